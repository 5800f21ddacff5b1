"""Candidate parts from a spreadsheet: one row per part, grouped by subsystem."""

import math
import re
import unicodedata
from bisect import bisect
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from rrap.errors import ProblemError, at, shown
from rrap.io.catalogue_columns import ALIASES, RATES, Quantity, find_quantities
from rrap.io.catalogue_values import Value, read_values
from rrap.io.tables import Column, Table, TableSource, read_table
from rrap.io.tables.headers import fold
from rrap.io.tables.numerals import PLACEHOLDERS, is_numeral
from rrap.model.problem import check_size

_NAMES = {
    "subsystem": ("subsystem name", "subsystems", "subsystem id", "block", "stage"),
    "part": (
        *("part name", "parts", "part number", "part no", "part id"),
        *("component", "component name", "model", "name"),
    ),
}
_SUBSYSTEM_KEYS = (
    *("required", "min_units", "max_units", "strategy", "mixing"),
    *("switch", "switch_model", "dormancy", "spread"),
)
_DITTO = ('"', "''", "〃", "”", "“", "ditto")
_TOTAL = re.compile(r"\b((sub-?)?totals?|sum|summe|gesamt|ergebnis)\b", re.IGNORECASE)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)[^\W\d]")  # but not an error such as #REF!
_PROSE = re.compile(r"^[^\w]|[:.]$|: |(\S+ ){3}")
#: How far two rate columns of one row may differ, as one is often rounded from the other.
_ROUNDING = 0.01


@dataclass(frozen=True)
class Entry:
    """One part: where it stands, and its keys as a problem file would give them."""

    place: str
    keys: dict[str, object]


@dataclass(frozen=True)
class Catalogue:
    """The parts of each subsystem, in order of first appearance, and what the user should know."""

    parts: dict[str, list[Entry]]
    notes: tuple[str, ...]


def read_catalogue(
    source: TableSource, *, numbers: Collection[str], subsystems: Collection[str] = ()
) -> Catalogue:
    """The parts in a CSV file, a workbook, a list of rows or a DataFrame.

    `numbers` are the names, other than rates, that a part may give a number for.
    A key whose cell is empty is left out. `subsystems` are the spellings that the problem uses.
    """
    table = read_table(
        source,
        required=list(_NAMES),
        aliases=_NAMES,
        expected=[name for rate in RATES for name in (rate, *ALIASES.get(rate, ()))],
        label="the catalogue",
    )
    with at(table.name):
        check_size(0, sum(cell != "" for cell in table.cells(table["part"])))
    quantities = find_quantities(table, [*numbers, "shape"])
    if "shape" in quantities and "shape" not in numbers:
        cells = table.cells(next(iter(quantities["shape"].columns.values())))
        if not any(map(is_numeral, cells)):  # "round", "square": not a lifetime's shape
            del quantities["shape"]
    rates = [name for name in quantities if name in RATES]
    if not rates:
        titles = ", ".join(shown(column.title) for column in table.columns[:20])
        raise ProblemError(
            f"{table.name}: there is no rate column among {titles}; "
            "head one failure_rate, mtbf, fit or reliability"
        )
    _set_aside_non_parts(table, quantities)
    owners = _subsystem_of_each_row(table, quantities, subsystems)
    lifetime = None if "lifetime" in quantities else _lifetime_column(table)
    lifetimes = table.texts(lifetime) if lifetime else [""] * len(table)
    values = read_values(table, quantities)

    parts: dict[str, dict[str, Entry]] = {}
    for index, name in enumerate(table.texts(table["part"])):
        if not name:
            continue
        given = {key: value for key in values if (value := values[key][index]) is not None}
        _keep_one_rate(table, index, given, rates)
        entry = Entry(table.place(index), {"name": name, **given})
        if lifetimes[index] and lifetimes[index].casefold() not in PLACEHOLDERS:
            entry.keys["lifetime"] = lifetimes[index]
        first = parts.setdefault(owners[index], {}).setdefault(name, entry)
        if first.keys != entry.keys:
            raise ProblemError(
                f"{table.place(index, table['part'])}: {shown(owners[index])} already has a "
                f"part {shown(name)} ({first.place}); rename or remove one"
            )
    if not parts:
        raise ProblemError(f"{table.name}: there are no parts below the header")
    used = {lifetime, *table.required.values()}
    used.update(column for quantity in quantities.values() for column in quantity.columns.values())
    _note_ignored(table, [column for column in table.columns if column not in used])
    return Catalogue(
        {subsystem: list(entries.values()) for subsystem, entries in parts.items()},
        tuple(dict.fromkeys(table.notes)),
    )


def _name_key(name: str) -> str:
    """What two spellings of one subsystem's name share: "Feed pump." and "feed_pump" are one."""
    plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".:")
    return " ".join(plain.replace("_", " ").split()) or name


def _filled(table: Table, quantities: Collection[Quantity]) -> list[bool]:
    """For each row, whether it has anything in those quantities' columns."""
    indexes = [column.index for quantity in quantities for column in quantity.columns.values()]
    return [any(row.cells[index] != "" for index in indexes) for row in table.rows]


def _set_aside_non_parts(table: Table, quantities: dict[str, Quantity]) -> None:
    """Skip subtotals, footnotes and rows that are commented out."""
    has_numbers = _filled(table, quantities.values())
    has_rate = _filled(table, [quantities[rate] for rate in RATES if rate in quantities])
    subsystems, names = table.cells(table["subsystem"]), table.cells(table["part"])
    summed = {"", "grand", "system", "parts", *quantities, *(fold(str(s)) for s in subsystems)}
    aside = []
    below_data = True  # whether no row from here down has a number
    for index in reversed(range(len(table))):
        subsystem, name = str(subsystems[index]), str(names[index])
        below_data = below_data and not has_numbers[index]
        heads_group = not name and index + 1 < len(table) and subsystems[index + 1] == ""
        if _COMMENT.match(subsystem):
            aside.append(index)
        elif has_numbers[index]:
            rest, totals = _TOTAL.subn("", name or subsystem)
            if totals and fold(rest) in summed and not (name and has_rate[index]):
                aside.append(index)
        elif not subsystem and not name:
            aside.append(index)
        elif heads_group and not below_data:
            continue
        elif _PROSE.search(subsystem or name) and (below_data or not name):
            aside.append(index)
    # Whatever follows a blank row at the end, without a number, is a footer.
    last = max((index for index, filled in enumerate(has_numbers) if filled), default=len(table))
    for index in range(last + 1, len(table)):
        is_whole = subsystems[index] != "" and names[index] != ""
        if table.rows[index].number > table.rows[last].number + index - last and not is_whole:
            aside.append(index)
    table.set_aside(aside)


def _spellings(written: list[str], declared: Collection[str]) -> dict[str, str]:
    """The subsystem that each written name means: a declared one, or its plainest spelling."""
    names = [name for name, _ in Counter(written).most_common()]
    chosen: dict[str, str] = {}
    for name in [*declared, *sorted(names, key=lambda name: name.casefold() != _name_key(name))]:
        chosen.setdefault(_name_key(name), name)
    return {name: name if name in declared else chosen[_name_key(name)] for name in names}


def _subsystem_of_each_row(
    table: Table, quantities: dict[str, Quantity], declared: Collection[str]
) -> list[str]:
    """Each row's subsystem: an empty cell continues the one above."""
    written, names = table.texts(table["subsystem"]), table.texts(table["part"])
    has_numbers = _filled(table, quantities.values())
    spellings = _spellings(written, declared)
    # A skipped total or commented part ends its group: the rows below may have been its own.
    where = table["subsystem"].index
    breaks = sorted(
        number
        for number, cells in table.remarks
        if any(cells[where : where + 1]) and any(map(is_numeral, cells))
    )
    subsystems, current, group = [], "", 0
    for index, (subsystem, name) in enumerate(zip(written, names, strict=True)):
        previous, group = group, bisect(breaks, table.rows[index].number)
        current = current if group == previous else ""
        if subsystem and subsystem.casefold() not in _DITTO:
            current = spellings[subsystem]
            if current != subsystem:
                table.notes.append(
                    f"{table.name}: the subsystem {shown(subsystem)} is read as {shown(current)}"
                )
        if not current:
            raise ProblemError(
                f"{table.place(index, table['subsystem'])}: the cell is empty; "
                "name the subsystem, at least on the first row of its parts"
            )
        if not name and has_numbers[index]:
            raise ProblemError(
                f"{table.place(index, table['part'])}: the cell is empty; "
                "name the part, or delete the row if it is a total"
            )
        subsystems.append(current)
    with_parts = {subsystem for subsystem, name in zip(subsystems, names, strict=True) if name}
    for index, subsystem in enumerate(subsystems):
        below = subsystems[index + 1] if index + 1 < len(table) else None
        is_heading = below and fold(subsystem).startswith(fold(below))  # "Pumps" above "pump"
        if subsystem not in with_parts and not is_heading:
            raise ProblemError(
                f"{table.place(index, table['subsystem'])}: {shown(subsystem)} has no parts; "
                "add them, or start the cell with '# ' if it is a heading or a remark"
            )
    return subsystems


def _lifetime_column(table: Table) -> Column | None:
    """The column of lifetime distributions. One of service lives in years is something else."""
    column = table.find("lifetime distribution", "life distribution", "lifetime")
    words = column and any(str(cell)[:1].isalpha() for cell in table.cells(column))
    return column if words else None


def _keep_one_rate(table: Table, index: int, given: dict[str, Value], rates: list[str]) -> None:
    """Drop a rate that only restates another, and refuse one that contradicts it."""
    present = [rate for rate in rates if rate in given]
    if len(present) < 2:
        return
    kept, *others = sorted(present, key=lambda rate: not isinstance(given[rate], list))
    ours = _per_hour(kept, given[kept])
    for other in others:
        theirs = _per_hour(other, given.pop(other))
        pairs = zip(ours if len(ours) == len(theirs) else ours[1:2], theirs, strict=True)
        if "reliability" in present or not all(math.isclose(*p, rel_tol=_ROUNDING) for p in pairs):
            doubt = "" if "reliability" in present else ", and they disagree"
            raise ProblemError(
                f"{table.place(index)}: both {kept} and {other} are given{doubt}; "
                "empty one of the cells, or rename one column to have it ignored"
            )
        table.notes.append(f"{table.name}: where {kept} and {other} agree, {kept} is used")


def _per_hour(key: str, value: Value) -> list[float]:
    vertices = value if isinstance(value, list) else [value]
    return sorted(1 / v if key == "mtbf" else v * 1e-9 if key == "fit" else v for v in vertices)


def _note_ignored(table: Table, ignored: list[Column]) -> None:
    if ignored:
        titles = ", ".join(shown(column.title) for column in ignored)
        table.notes.append(f"{table.name}: ignored columns: {titles}")
    keys = [key for key in _SUBSYSTEM_KEYS if any(column.closeness(key) for column in ignored)]
    if keys:
        table.notes.append(
            f"{table.name}: a catalogue cannot set {', '.join(keys)}; that belongs in the "
            "problem file, under [defaults] or in a [[subsystem]] table of the same name"
        )
