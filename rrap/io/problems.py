"""Problem files: their keys, inheritance from [defaults], and the parts of a catalogue."""

import os
from collections.abc import Collection, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from rrap import checks
from rrap.errors import ProblemError, at, shown, suggest
from rrap.fuzzy import Triangular, triangle
from rrap.io.documents import read_document, without_format
from rrap.io.files import PathLike
from rrap.io.shipped import locate
from rrap.io.typos import unquoted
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
from rrap.model.resources import COMMON_RESOURCES, compile_formulas, number_names, unknown_key
from rrap.model.structure import is_positional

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
        document = read_document(path, screen=_count_tables)
        if document.get("name") in (None, ""):
            document["name"] = path.stem
        return _problem(document, path.parent, catalogue)


def _count_tables(text: str) -> None:
    check_size(*(f"\n{text}".count(f"\n[[{name}]]") for name in ("subsystem", "subsystem.part")))


def _problem(document: Keys, folder: Path, catalogue: object) -> Problem:
    if "kind" in document:
        raise ProblemError(
            "this is a maintenance file, as it has a kind; run it with rrap maintain"
        )
    for key in document:
        if key in SUBSYSTEM_KEYS or key in PART_KEYS:
            raise ProblemError(f"{key} belongs under [defaults] or a [[subsystem]]; move it there")
    checks.table(document, "the file", _TOP_KEYS)
    document = _given(document, numbers=("mission_time", "target", "limits"))
    settings = {key: document[key] for key in _SETTINGS if key in document}
    fuzzy = checks.table(document.get("fuzzy", {}), "[fuzzy]", ("defuzzify", "alpha", "price_at"))
    fuzzy = _given(fuzzy, numbers=("alpha",))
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

    entries = _tables(document.get("subsystem", []), "subsystem")
    check_size(len(entries), 0)
    named = [_named(entry, number) for number, entry in enumerate(entries, 1)]
    in_file = dict(named)
    listed: dict[str, list[tuple[str, Keys]]] = {}
    notes: tuple[str, ...] = ()
    if catalogue is None and "catalogue" in document:
        catalogue = folder / checks.text(document["catalogue"], "catalogue").replace("\\", "/")
    if catalogue is not None:
        from rrap.io.catalogue import read_catalogue

        found = read_catalogue(catalogue, numbers=numbers, subsystems=in_file)  # type: ignore[arg-type,unused-ignore]
        listed = {name: [(e.place, e.keys) for e in rows] for name, rows in found.parts.items()}
        notes = found.notes

    named += [(name, {}) for name in listed if name not in in_file]
    if not named:
        raise ProblemError("there are no subsystems; add a [[subsystem]] table or a catalogue")
    check_size(len(named), parts := sum(map(len, listed.values())))
    if is_positional(settings.get("structure")) and len(named) > len(in_file):
        _check_order([name for name, _ in named], list(listed))
    read = {name for formula in formulas.values() for name in formula.names}
    needed = [n for n in numbers if n in read or (n in resources and n not in formulas)]
    subsystems = []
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
            _check_cells(
                [place for place, _ in rows], candidates, needed, [*resources, *COMMON_RESOURCES]
            )
        subsystems.append(Subsystem(name, candidates, **options))
    return Problem(subsystems, **settings, **fuzzy, notes=notes)


def _given(table: Keys, *, numbers: Collection[str]) -> Keys:
    """The table without JSON's nulls, and with the values of `numbers` taken out of quotes."""
    return {k: unquoted(v) if k in numbers else v for k, v in table.items() if v is not None}


def _check_order(names: list[str], in_catalogue: list[str]) -> None:
    if names != in_catalogue:
        raise ProblemError(
            "structure: it goes by the order of the subsystems, which the [[subsystem]] tables "
            "and the catalogue leave in doubt; give each subsystem a table, in order, or write "
            "the structure with names"
        )


def _check_cells(
    places: list[str], parts: list[Part], needed: list[str], resources: list[str]
) -> None:
    """Refuse a catalogue's missing or negative number here, where its row is known."""
    for place, part in zip(places, parts, strict=False):
        for name in needed if place else ():
            if name not in part.numbers:
                raise ProblemError(
                    f"{place}: part {shown(part.name)} has no {shown(name)}; "
                    "give it in a column of that name, as 0 if there is none"
                )
        for name in resources if place else ():
            if name in part.numbers and part.numbers[name].low < 0:
                raise ProblemError(f"{place}: {name} must be at least 0")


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
    return checks.label(keys.pop("name"), "name")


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
        if key not in ("lifetime", "strategy", "switch_model", "mixing", "part"):
            value = unquoted(value)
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
