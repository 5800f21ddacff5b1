"""Problem files: their keys, inheritance from [defaults], and the parts of a catalogue."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from rrap import checks
from rrap.errors import ProblemError, at, shown, suggest
from rrap.fuzzy import Triangular, triangle
from rrap.io.documents import read_document, without_format
from rrap.io.files import PathLike
from rrap.io.shipped import locate
from rrap.model.lifetimes import LIFETIMES
from rrap.model.parts import (
    MEASURES,
    PART_KEYS,
    SUBSYSTEM_KEYS,
    Part,
    Subsystem,
    clean_quality,
    clean_setting,
    clean_spread,
)
from rrap.model.problem import Problem, check_size
from rrap.model.resources import compile_formulas, number_names, unknown_key

_SETTINGS = ("name", "mission_time", "structure", "minimize", "target", "limits", "usage")
_TOP_KEYS = (*_SETTINGS, "format", "catalogue", "fuzzy", "defaults", "subsystem")

Keys = dict[str, Any]


def load(source: PathLike | Mapping[str, Any], *, catalogue: object = None) -> Problem:
    """The problem in a TOML or JSON file, a shipped one by name, or a dict with a file's keys.

    `catalogue` supplies parts in place of the file's own catalogue: a CSV or .xlsx path, a list
    of dict rows, or a DataFrame.
    """
    if isinstance(source, Mapping):
        return _problem(without_format(source), Path(), catalogue)
    if not isinstance(source, str | os.PathLike):
        raise ProblemError(f"expected a path, a problem's name or a dict, not {shown(source)}")
    path = locate(source)
    with at(source):
        return _problem({"name": path.stem} | read_document(path), path.parent, catalogue)


def _problem(document: Keys, folder: Path, catalogue: object) -> Problem:
    if "kind" in document:
        raise ProblemError(
            "this is a maintenance file, as it has a kind; run it with rrap maintain"
        )
    for key in document:
        if key in SUBSYSTEM_KEYS or key in PART_KEYS:
            raise ProblemError(f"{key} belongs under [defaults] or a [[subsystem]]; move it there")
    checks.table(document, "the file", _TOP_KEYS)
    settings = {key: document[key] for key in _SETTINGS if document.get(key) is not None}
    fuzzy = checks.table(document.get("fuzzy", {}), "[fuzzy]", ("defuzzify", "alpha", "price_at"))
    resources = list(checks.table(settings.get("limits", {}), "[limits]"))
    for key in set(resources) & {"target", "minimize", "mission_time"}:
        if key not in settings:
            raise ProblemError(f"[limits]: {_misplaced(key)}")
    if "minimize" in settings:
        resources.append(checks.text(settings["minimize"], "minimize"))
    formulas = compile_formulas(checks.table(settings.get("usage", {}), "[usage]"))
    numbers = [name for name in number_names(resources, formulas) if name not in PART_KEYS]
    with at("[defaults]"):
        defaults = _clean(document.get("defaults", {}), numbers, (*SUBSYSTEM_KEYS, "part"))

    listed: dict[str, list[tuple[str, Keys]]] = {}
    notes: tuple[str, ...] = ()
    if catalogue is None and document.get("catalogue") is not None:
        catalogue = folder / checks.text(document["catalogue"], "catalogue").replace("\\", "/")
    if catalogue is not None:
        from rrap.io.catalogue import read_catalogue

        found = read_catalogue(catalogue, numbers=numbers)  # type: ignore[arg-type,unused-ignore]
        listed = {name: [(e.place, e.keys) for e in rows] for name, rows in found.parts.items()}
        notes = found.notes

    entries = _tables(document.get("subsystem", []), "subsystem")
    check_size(len(entries), sum(map(len, listed.values())))
    named = [_named(entry, number) for number, entry in enumerate(entries, 1)]
    in_file = {name for name, _ in named}
    named += [(name, {}) for name in listed if name not in in_file]
    if not named:
        raise ProblemError("there are no subsystems; add a [[subsystem]] table or a catalogue")
    check_size(len(named), 0)
    subsystems, parts = [], 0
    for name, entry in named:
        with at(f"subsystem {shown(name)}"):
            own = _clean(entry, numbers, (*SUBSYSTEM_KEYS, "part"))
            if listed and name not in listed and not {"part", *MEASURES} & {*own, *defaults}:
                others = [other for other in listed if other not in in_file] or listed
                raise ProblemError(f"the catalogue has no parts for it; {suggest(name, others)}")
            keys = _inherit(defaults, own)
            if name in listed and "part" not in own:
                keys.pop("part", None)
            inline = _tables(keys.pop("part", []), "part")
            check_size(0, parts := parts + len(inline))
            rows = [("", row) for row in inline] + listed.get(name, [])
            options = {key: keys.pop(key) for key in SUBSYSTEM_KEYS if key in keys}
            candidates = [_part(keys, *row, numbers) for row in rows] or [Part(name, **keys)]
        subsystems.append(Subsystem(name, candidates, **options))
    return Problem(subsystems, **settings, **fuzzy, notes=notes)


def _tables(value: object, name: str) -> list[Any]:
    if isinstance(value, Mapping):
        raise ProblemError(f"{name} must be a list of tables; in TOML, write [[...]] for each")
    return checks.items(value, name)


def _named(entry: object, number: int) -> tuple[str, Keys]:
    with at(f"subsystem {number}"):
        keys = checks.table(entry, "it")
        return _pop_name(keys), keys


def _pop_name(keys: Keys) -> str:
    if "name" not in keys:
        raise ProblemError('name is missing; add it, such as name = "pump"')
    name = keys.pop("name")
    return str(name) if type(name) is int and abs(name) < 1e30 else checks.text(name, "name")


def _part(inherited: Keys, place: str, entry: object, numbers: list[str]) -> Part:
    with at(place) if place else nullcontext():
        own = checks.table(entry, "a part")
        with at("a part"):
            name = _pop_name(own)
        with at(f"part {shown(name)}"):
            keys = _inherit(inherited, _clean(own, numbers, ()))
        return Part(name, **keys)


def _clean(table: object, numbers: list[str], settings: tuple[str, ...]) -> Keys:
    """The table with each value checked where it is written, and JSON's nulls left out."""
    keys = checks.table(table, "it")
    clean: Keys = {}
    for key, value in keys.items():
        if key not in (*settings, *PART_KEYS, *numbers):
            if key in SUBSYSTEM_KEYS:
                raise ProblemError(f"{key} belongs to the subsystem, not to a part; move it there")
            if key in _TOP_KEYS:
                raise ProblemError(_misplaced(key))
            raise ProblemError(unknown_key(key, (*settings, *PART_KEYS, *numbers)))
        if value is None:
            continue
        if key in MEASURES:
            value = clean_quality(key, value)
        elif key == "spread":
            value = clean_spread(value)
        elif key == "lifetime":
            value = checks.choice(value, key, LIFETIMES)
        elif key in settings and key != "part":
            value = clean_setting(key, value)
        elif key in numbers and key != "part":
            value = triangle(value, key)
        clean[key] = value
    if len(given := [measure for measure in MEASURES if measure in clean]) > 1:
        raise ProblemError(f"it has {' and '.join(given)}; keep only one of them")
    return clean


def _misplaced(key: str) -> str:
    return f"{key} belongs at the top of the file, above the first [table]; move it there"


def _inherit(outer: Keys, own: Keys) -> Keys:
    """`own` over `outer`, leaving out inherited keys that its own ones make meaningless."""
    dropped: list[str] = []
    for measure in MEASURES:
        if measure in own:
            dropped += MEASURES
            if isinstance(own[measure], Triangular) and not own[measure].is_crisp:
                dropped.append("spread")
    if own.get("lifetime") == "exponential":
        dropped.append("shape")
    return {key: value for key, value in outer.items() if key not in dropped} | own
