"""Inspection histories from a table, and the models fitted to them."""

from collections.abc import Mapping, Sequence

import numpy as np

from rrap import checks
from rrap.errors import ProblemError, at, shown
from rrap.io.maintenance_events import Record, event_of, lives_of
from rrap.io.tables import Column, Table, TableSource, read_table
from rrap.io.tables.headers import fold
from rrap.io.tables.numerals import PLACEHOLDERS, is_numeral
from rrap.maintenance.fitting.lives import History
from rrap.maintenance.laws import LARGEST
from rrap.maintenance.results import Fit

MAX_READINGS = 20
_ALIASES = {
    "unit": ("unit id", "unit no", "unit name", "ident", "asset", "equipment", "machine", "id"),
    "age": ("working age", "operating hours", "hours", "time", "period"),
    "event": ("event type", "event code", "status"),
}
#: Columns that hold numbers but are no readings, unless they are asked for by name.
_LABELS = {"id", "no", "nr", "row", "index", "date", "year", "sampleid", "sampleno", "serial"}


def fit_replacement(
    histories: TableSource,
    *,
    readings: str | Sequence[str] | None = None,
    step: float | None = None,
    bands: int | Sequence[float] | None = None,
) -> Fit:
    """The replacement model that is likeliest for a CSV or .xlsx file, rows or a DataFrame.

    `readings` names the columns to use; by default, all that hold numbers. `step` defaults to the
    usual gap between readings. `bands` is the number of states, or the readings at which the
    second and later ones begin. Use the result as
    `ReplacementProblem(**fit.parameters, fit=fit, costs=...)`.
    """
    from rrap.maintenance.fitting import replacement

    step, edges = _step(step), replacement.checked_bands(bands)
    if readings is not None:
        given = [readings] if isinstance(readings, str) else checks.items(readings, "readings")
        readings = [checks.text(name, "each of readings") for name in given]
    table, names, lives = _read(histories, readings, "readings")
    with at(table.name):
        return replacement.fit(lives, names, step, edges, table.notes)


def fit_spares(
    histories: TableSource, *, weights: Mapping[str, float] | None = None, step: float | None = None
) -> Fit:
    """The `wear` and `failure_level` that are likeliest for a file, rows or a DataFrame.

    Wear is the sum of the readings times their `weights`, which one reading does not need.
    `step` is the age that one period stands for, by default 1. Use the result as
    `SparesProblem(**fit.parameters, fit=fit, units=..., lead_time=..., costs=...)`.
    """
    from rrap.maintenance.fitting import spares

    step, factors = _step(step), None
    if weights is not None:
        stated = checks.table(weights, "weights")
        factors = [
            checks.number(v, f"weights.{k}", above=0, most=LARGEST) for k, v in stated.items()
        ]
    table, names, lives = _read(histories, None if weights is None else list(weights), "weights")
    with at(table.name):
        if factors is None and len(names) > 1:
            example = ", ".join(f'"{name}" = 1' for name in names)
            raise ProblemError(
                f"there are several readings; say how they add up to wear, as in "
                f"weights = {{ {example} }}"
            )
        return spares.fit(lives, dict(zip(names, factors or [1.0], strict=True)), step, table.notes)


def _step(step: object) -> float | None:
    return None if step is None else checks.number(step, "step", least=1 / LARGEST, most=LARGEST)


def _read(
    source: TableSource, wanted: Sequence[str] | None, key: str
) -> tuple[Table, list[str], list[History]]:
    """The table, the names of its readings, and its lives. `key` is what chose the readings."""
    table = read_table(
        source, required=list(_ALIASES), aliases=_ALIASES, expected=wanted or (), label="histories"
    )
    columns = _guessed(table, key) if wanted is None else [table[name] for name in wanted]
    if not 1 <= len(columns) <= MAX_READINGS:
        raise ProblemError(
            f"{table.name}: a fit takes 1 to {MAX_READINGS} columns of readings, not "
            f"{len(columns)}; add one beside unit, age and event, or name them in {key}"
        )
    if len({*columns, *table.required.values()}) < len(columns) + len(table.required):
        raise ProblemError(f"{key} must name each column once, and not unit, age or event")
    names = list(wanted or (column.name for column in columns))
    if len(set(names)) < len(names):
        names = [column.title for column in columns]
    ages, *values = table.numbers([table["age"], *columns])
    readings = np.array(values, dtype=float).T
    for row, column in np.argwhere(np.abs(readings) > LARGEST)[:1]:
        raise ProblemError(
            f"{table.place(row, columns[column])}: the reading is beyond {LARGEST:g}"
        )
    lives = [
        History(
            ages=np.array([record.age - start for record in life]),
            readings=readings[[record.row for record in life]],
            oil_changes=np.array([record.event == "OC" for record in life]),
            failed=any(record.event == "EF" for record in life),
        )
        for start, life in lives_of(table, _records(table, ages, values))
    ]
    return table, names, lives


def _guessed(table: Table, key: str) -> list[Column]:
    """The other columns that hold mostly numbers."""
    chosen, ignored = [], []
    for column in list(table.columns):
        if column in table.required.values() or column not in table.columns:
            continue
        cells = [
            c for c in table.cells(column) if c != "" and str(c).casefold() not in PLACEHOLDERS
        ]
        is_numeric = 2 * sum(is_numeral(str(cell)) for cell in cells) > len(cells)
        if is_numeric and fold(column.name) not in _LABELS:
            chosen.append(table[column.title])
        else:
            ignored.append(shown(column.title))
    if len(chosen) > 1 and key == "readings":
        used = ", ".join(shown(column.title) for column in chosen)
        table.notes.append(f"{table.name}: fitted on {used}; set readings to choose among them")
    if ignored:
        table.notes.append(f"{table.name}: ignored columns: {', '.join(ignored)}")
    return chosen


def _records(
    table: Table, ages: Sequence[float | None], readings: Sequence[Sequence[float | None]]
) -> list[list[Record]]:
    """Each unit's records, in the table's order. A row without a unit has the one above."""
    units: dict[str, list[Record]] = {}
    unit, repeats = "", []
    last: dict[str, tuple[object, ...]] = {}
    rows = zip(
        table.texts(table["unit"]), ages, table.texts(table["event"]), *readings, strict=True
    )
    for row, (name, age, text, *values) in enumerate(rows):
        unit = name.casefold() or unit
        column = "unit"
        try:
            if not unit:
                raise ProblemError("it is empty; name the unit")
            column = "event"
            event = event_of(text, any(value is not None for value in values))
            column = "age"
            if age is None and event != "B":
                raise ProblemError("it is empty; give the unit's age at this event")
            age = checks.number(age or 0, "the age", least=0, most=LARGEST)
        except ProblemError as error:
            raise ProblemError(f"{table.place(row, table[column])}: {error}") from None
        content = (age, event, *values)
        if last.get(unit) == content:
            repeats.append(row)
        else:
            units.setdefault(unit, []).append(Record(age, event, row))
        last[unit] = content
    if repeats:
        more = f", as are {len(repeats) - 1} more" if len(repeats) > 1 else ""
        table.notes.append(f"{table.place(repeats[0])}: a repeated row is skipped{more}")
    return list(units.values())
