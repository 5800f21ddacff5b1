"""Maintenance files: their `kind`, their keys, and the histories that they name."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rrap import checks
from rrap.errors import ProblemError, at, shown
from rrap.io.documents import read_document, without_format
from rrap.io.files import PathLike
from rrap.io.shipped import locate
from rrap.maintenance.inspection.problem import InspectionProblem
from rrap.maintenance.problem import MaintenanceProblem, require
from rrap.maintenance.replacement.problem import ReplacementProblem
from rrap.maintenance.spares.problem import SparesProblem

if TYPE_CHECKING:
    from rrap.io.tables import TableSource

_KINDS: dict[str, type[MaintenanceProblem]] = {
    "inspection": InspectionProblem,
    "replacement": ReplacementProblem,
    "spares": SparesProblem,
}
#: By kind: the keys that a fit supplies, and those that steer it.
_FITS = {
    "replacement": (
        ("baseline", "coefficient", "states", "transitions"),
        ("readings", "bands", "step"),
    ),
    "spares": (("wear", "failure_level"), ("weights", "step")),
}


def load(
    source: PathLike | Mapping[str, Any], *, histories: "TableSource | None" = None
) -> MaintenanceProblem:
    """The problem in a TOML or JSON file, a shipped one by name, or a dict with a file's keys.

    `histories` takes the place of the file's own histories, or of the parameters that a fit
    supplies: a CSV or .xlsx path, a list of dict rows, or a DataFrame.
    """
    if isinstance(source, Mapping):
        return _problem(without_format(source), Path(), histories)
    if not isinstance(source, str | os.PathLike):
        raise ProblemError(f"expected a path, a problem's name or a dict, not {shown(source)}")
    path = locate(source)
    with at(source):
        return _problem({"name": path.stem} | read_document(path), path.parent, histories)


def input_files(source: PathLike) -> list[Path]:
    """A problem's file, and the histories that it names."""
    path = locate(source)
    with at(source):
        named = read_document(path).get("histories")
        return [path, _beside(path.parent, named)] if isinstance(named, str) else [path]


def _beside(folder: Path, name: str) -> Path:
    return folder / checks.text(name, "histories").replace("\\", "/")


def _problem(document: dict[str, Any], folder: Path, histories: Any) -> MaintenanceProblem:
    keys = {key: value for key, value in document.items() if value is not None}
    if "kind" not in keys:
        if {"subsystem", "catalogue"} & set(keys):
            raise ProblemError("this is an allocation problem; run it with rrap solve")
        raise ProblemError(
            'kind is missing; put kind = "inspection", "replacement" or "spares" at the top'
        )
    kind = checks.choice(keys.pop("kind"), "kind", _KINDS)
    fields = [field for field in dataclasses.fields(_KINDS[kind]) if field.name != "fit"]
    own = [field.name for field in fields]
    fitted, options = _FITS.get(kind, ((), ()))
    if not fitted and (histories is not None or "histories" in keys):
        raise ProblemError("only replacement and spares problems are fitted to histories")
    known = [*own, *options, "histories"] if fitted else own
    checks.table(keys, "the file", known)
    for name in ("costs", "policy", "fuzzy", "search"):
        for key in keys[name] if isinstance(keys.get(name), Mapping) else ():
            if key in known:
                raise ProblemError(
                    f"[{name}]: {key} belongs at the top of the file, above the first [table]; "
                    "move it there"
                )
    named = keys.pop("histories", None)
    if histories is None and named is not None:
        if both := [key for key in fitted if key in keys]:
            raise ProblemError(f"the histories supply {', '.join(both)}; keep one or the other")
        histories = _beside(folder, named) if isinstance(named, str) else named
    needed = [
        field.name
        for field in fields
        if field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
    ]
    if histories is None:
        for key in options:
            if key in keys and key not in own:
                raise ProblemError(f"{key} is for fitting to histories; name them, or remove it")
        hint = "; add what is missing, or name histories" if set(fitted) - set(keys) else ""
        require(keys, needed, "the file", hint)
        return _KINDS[kind](**keys)

    from rrap.io.histories import fit_replacement, fit_spares

    require(keys, [key for key in needed if key not in (*fitted, *options)], "the file")
    chosen = {key: keys.pop(key) for key in options if key in keys}
    fit = (fit_spares if kind == "spares" else fit_replacement)(histories, **chosen)
    return _KINDS[kind](**(keys | fit.parameters), fit=fit)
