"""Which resources a problem has, and the formula and part numbers behind each."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from rrap import checks
from rrap.errors import ProblemError, at, shown, suggest
from rrap.model.formula import RATE_VARIABLES, VARIABLES, Formula, compile_usage
from rrap.model.parts import PART_KEYS, Part
from rrap.model.sizes import MAX_RESOURCES

if TYPE_CHECKING:
    from rrap.model.problem import Problem

COMMON_RESOURCES = ("cost", "weight", "volume")
BUILT_IN = RATE_VARIABLES | set(VARIABLES)
_INSTEAD = {
    "failure_rate": "a formula calls it rate",
    "reliability": "a formula calls it r",
    "mission_time": "a formula calls it t",
    "mtbf": "write it in terms of rate, such as 1 / rate",
    "fit": "write 1e9 * rate",
}


def compile_formulas(
    usage: Mapping[str, object], known: frozenset[str] = frozenset()
) -> dict[str, Formula]:
    if len(usage) > MAX_RESOURCES:
        raise ProblemError(f"there are {len(usage)} usage formulas; the limit is {MAX_RESOURCES}")
    formulas = {}
    for name, source in usage.items():
        with at(f"usage of {shown(name)}"):
            formulas[name] = compile_usage(source, known)
    return formulas


def number_names(resources: Iterable[str], formulas: Mapping[str, Formula]) -> list[str]:
    """The numbers that a part may give: the resources, and whatever a formula reads."""
    read = sorted(name for formula in formulas.values() for name in formula.names)
    names = dict.fromkeys([*COMMON_RESOURCES, *resources, *formulas, *read])
    return [name for name in names if name not in BUILT_IN]


def resource_formulas(
    problem: "Problem", parts: list[tuple[str, Part]]
) -> tuple[dict[str, Formula], list[str]]:
    """Every resource's formula, and notes, once the (place, part) pairs give what those need."""
    given = frozenset(name for _, part in parts for name in part.numbers)
    written = compile_formulas(problem.usage, given - BUILT_IN)
    binding = [*filter(None, [problem.minimize]), *problem.limits]
    extra = [
        checks.text(name, "a resource") for name in checks.items(problem.resources, "resources")
    ]
    optional = [name for name in (*extra, *COMMON_RESOURCES) if name in given]
    names = list(dict.fromkeys([*binding, *written, *optional]))
    if len(names) > MAX_RESOURCES:
        raise ProblemError(f"there are {len(names)} resources; the limit is {MAX_RESOURCES}")
    for name in binding:
        if name not in written and name not in given - BUILT_IN:
            raise ProblemError(
                f"no part gives {shown(name)} and it has no usage formula; add one of those, or "
                f"{suggest(name, sorted({*written, *given}))}"
            )
    allowed = number_names(names, written)
    for name in sorted(given.difference(allowed)):
        place = next(place for place, part in parts if name in part.numbers)
        raise ProblemError(f"{place}: {unknown_key(name, [*PART_KEYS, *allowed])}")
    for resource, formula in written.items():
        for name in sorted(formula.names - BUILT_IN - given - {"shape"}):
            nearest = suggest(name, [*VARIABLES, "pi", *sorted(given)])
            fix = _INSTEAD.get(name, f"give it as a number of the parts, or {nearest}")
            raise ProblemError(f"usage of {shown(resource)}: unknown name {shown(name)}; {fix}")
        for name in sorted(formula.names - BUILT_IN - {"shape"}):
            _require(parts, name, f"the formula for {shown(resource)} reads it; add it")
    notes = []
    for name in names:
        for place, part in parts:
            if name in part.numbers and part.numbers[name].low < 0:
                raise ProblemError(f"{place}: {name} must be at least 0")
        if name in binding and name not in written:
            _require(parts, name, f"add it, or write {name} = 0 if it uses none")
        elif name not in written and not all(name in part.numbers for _, part in parts):
            notes.append(f"only some parts give {name}; its total leaves the others out")
    return {name: written.get(name) or Formula(("Mult", "n", name)) for name in names}, notes


def unknown_key(name: str, known: Iterable[str]) -> str:
    if name in BUILT_IN:
        hint = {"rate": "failure_rate", "r": "reliability", "t": "mission_time"}.get(name)
        return (
            f"unknown key {name!r}, which formulas reserve; did you mean {hint or 'max_units'!r}?"
        )
    return f"unknown key {shown(name)}; {suggest(name, known)}"


def _require(parts: list[tuple[str, Part]], name: str, fix: str) -> None:
    for place, part in parts:
        if name not in part.numbers:
            raise ProblemError(f"{place}: {shown(name)} is missing; {fix}")
