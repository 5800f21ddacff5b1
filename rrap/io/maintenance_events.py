"""The events of a history, and how a unit's records fall into lives."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from rrap.errors import ProblemError, shown
from rrap.io.tables import Table
from rrap.io.tables.headers import fold

_EVENTS = {
    spelling: event
    for event, spellings in {
        "B": "b begin beginning start new installed",
        "*": "inspection inspected sample",
        "OC": "oc oilchange",
        "EF": "ef failure failed",
        "ES": "es suspension suspended censored",
    }.items()
    for spelling in spellings.split()
}
_ENDS = ("EF", "ES")
#: The order of a life's events at one age: a sample is taken before the oil is changed.
_RANK = {"B": 0, "*": 1, "OC": 2, "EF": 3, "ES": 3}


class Record(NamedTuple):
    age: float
    event: str
    #: Its index among the table's rows.
    row: int


#: The age at which a life began, and its records.
Life: TypeAlias = tuple[float, list[Record]]


def event_of(text: str, has_reading: bool) -> str:
    """The code of an event as written. Readings without an event are an inspection."""
    if text == "*" or (not text and has_reading):
        return "*"
    if fold(text) not in _EVENTS:
        raise ProblemError(
            f"{f'unknown event {shown(text)}' if text else 'it is empty'}; use B (begin), "
            "* (inspection), OC (oil change), EF (failure) or ES (suspension)"
        )
    return _EVENTS[fold(text)]


def lives_of(table: Table, units: Sequence[list[Record]]) -> list[Life]:
    """Every life with some length. The rows may be oldest first, newest first, or in no order."""
    try:
        lives = [life for records in units for life in _split(table, records, as_written=True)]
    except ProblemError:
        if not (lives := _reordered(table, units)):
            raise
    late = [records[0].row for start, records in lives if start > 0]
    if late:
        table.notes.append(
            f"{table.place(late[0])}: a life begins at an age above 0, so the ages are taken as "
            "a meter's, and each life counts from its B row"
        )
    for start, records in lives:
        records.sort(key=lambda record: (record.age, _RANK[record.event]))
        if records[-1].event == "EF" and records[-1].age == start:
            raise ProblemError(
                f"{table.place(records[-1].row)}: the unit fails at age 0, which the model does "
                "not allow; correct the age, or remove this life"
            )
    return [(start, records) for start, records in lives if records[-1].age > start]


def _reordered(table: Table, units: Sequence[list[Record]]) -> list[Life]:
    orders: dict[str, Callable[[list[Record]], list[Record]]] = {
        "newest first": lambda records: records[::-1],
        "not in order of age": _by_age,
    }
    for name, order in orders.items():
        with suppress(ProblemError):
            is_whole = order is not _by_age
            lives = [life for one in units for life in _split(table, order(one), is_whole)]
            table.notes.append(f"{table.name}: the rows are {name}, and were put in order")
            return lives
    return []


def _by_age(records: list[Record]) -> list[Record]:
    """On a meter's ages, a life begins at the age at which the one before it ended."""
    ends = {record.age for record in records if record.event in _ENDS}
    return sorted(
        records, key=lambda r: (r.age, 4 if r.event == "B" and r.age in ends else _RANK[r.event])
    )


def _split(table: Table, records: list[Record], as_written: bool) -> list[Life]:
    """One unit's lives. Only an order that its author gave can show an unmarked end or start."""
    lives: list[Life] = []
    end: Record | None = None
    is_marked = any(record.event == "B" for record in records)
    for record in records:
        last = lives[-1][1][-1] if lives else None
        fault = ""
        if last is None or record.event == "B":
            if last and not end and not (as_written and last.age > lives[-1][0]):
                fault = "a life begins, but the one before it has no end; add an EF or ES row"
            if last and not end and last.age == record.age and len(lives[-1][1]) == 1:
                fault, lives[-1] = "", (record.age, lives[-1][1])  # read, then marked as new
            else:
                lives.append((record.age if record.event == "B" else 0.0, []))
            end = None
        elif end and record.age == end.age and record.event in _ENDS:
            fault = "the life has already ended at this age; keep one of the two rows"
        elif end and record.age != end.age:
            if is_marked or not as_written or record.age > end.age:
                fault = (
                    f"the unit's life ended at age {end.age:g}, in row "
                    f"{table.rows[end.row].number}; begin its next life with a B row"
                )
            lives.append((0.0, []))
            end = None
        elif record.age < last.age:
            fault = (
                f"the age falls from {last.age:g} to {record.age:g} within one life; "
                "correct it, or end the life with EF or ES and begin the next with B"
            )
        if fault:
            raise ProblemError(f"{table.place(record.row)}: {fault}")
        lives[-1][1].append(record)
        end = record if record.event in _ENDS else end
    return lives
