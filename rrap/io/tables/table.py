"""A table's columns and rows, and its cells as text or numbers."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Number

from rrap.errors import ProblemError, shown, suggest
from rrap.io.tables.grid import Grid, Row, Unreadable, column_letters
from rrap.io.tables.headers import Column, after, bare, matching
from rrap.io.tables.numbers import NumberColumn, read_columns
from rrap.io.tables.numerals import DATE_FIX

_ERROR = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?)")


@dataclass
class Table:
    """The rows below a header. Methods take a row's index in `rows`, counted from 0."""

    #: The file, with its sheet if it has several.
    name: str
    #: Every column that has a header.
    columns: list[Column]
    rows: list[Row]
    grid: Grid
    #: The required columns, by the names they were asked for.
    required: dict[str, Column] = field(default_factory=dict)
    #: Titles and footnotes.
    remarks: list[Row] = field(default_factory=list)
    #: What the user should be told. Reading numbers adds to it.
    notes: list[str] = field(default_factory=list)
    #: The unit written in the cells of each column read as numbers, or "".
    cell_units: dict[Column, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> Column:
        """The column of that name, which must be there."""
        column = self.required.get(name) or self.find(name)
        if column is None:
            fix = suggest(name, (column.title for column in self.columns))
            raise ProblemError(f"{self.name}: there is no column {shown(name)}; {fix}")
        return column

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that any has, in any case or spacing."""
        found = matching(self.columns, names)
        return self.merge(found) if found else None

    def merge(self, repeats: Sequence[Column]) -> Column:
        """Make one column of several that mean the same, if they never disagree."""
        first, *others = repeats
        for other in others:
            both = (
                f"columns {column_letters(first.index)} ({shown(first.title)}) and "
                f"{column_letters(other.index)} ({shown(other.title)}) mean the same"
            )
            for index, (number, cells) in enumerate(self.rows):
                kept, repeated = cells[first.index], cells[other.index]
                if repeated in ("", kept):
                    continue
                if kept != "" or not first.closeness(other.title):
                    raise ProblemError(
                        f"{self.place(index)}: {both} but differ; remove or rename one"
                    )
                merged = [*cells[: first.index], repeated, *cells[first.index + 1 :]]
                self.rows[index] = Row(number, merged)
            self.columns.remove(other)
        return first

    def set_aside(self, indexes: Collection[int]) -> None:
        """Move totals or footnotes from `rows` to `remarks`, with a note. Later rows move up."""
        chosen = set(indexes)
        aside = [row for index, row in enumerate(self.rows) if index in chosen]
        if not aside:
            return
        self.rows = [row for index, row in enumerate(self.rows) if index not in chosen]
        self.remarks += aside
        listed = ", ".join(
            f"row {number} ({shown(next(cell for cell in cells if cell != ''))})"
            for number, cells in aside[:10]
        )
        more = f" and {len(aside) - 10} more" if len(aside) > 10 else ""
        self.notes.append(f"{self.name}: skipped as totals or remarks: {listed}{more}")

    def place(self, index: int, column: Column | None = None) -> str:
        """Where a row or cell is: "parts.csv, row 7, column 'Cost'"."""
        row = f"{self.name}, row {self.rows[index].number}"
        return row if column is None else f"{row}, column {shown(column.title)}"

    def cells(self, column: Column) -> list[object]:
        """The column's cells as the source gave them, with "" for an empty one."""
        return [row.cells[column.index] for row in self.rows]

    def texts(self, column: Column) -> list[str]:
        """The column's cells as trimmed text, with "" for an empty one and "7" for 7.0."""
        texts = []
        for index, cell in enumerate(self.cells(column)):
            try:
                texts.append(_text(cell))
            except ProblemError as error:
                raise ProblemError(f"{self.place(index, column)}: {error}") from None
        return texts

    def numbers(self, columns: Sequence[Column]) -> list[list[float | None]]:
        """Each column's finite numbers, with None for an empty cell.

        Ask for all the number columns in one call: one may settle what "1,200" means in another.
        A cell with a per cent sign is divided by 100. No other unit changes a value.
        """
        readers = [
            NumberColumn(self.cells(column), partial(self.place, column=column), _unit(column))
            for column in columns
        ]
        values = read_columns(readers, self.grid, self.notes)
        self.cell_units.update(zip(columns, (reader.unit for reader in readers), strict=True))
        return values


def _unit(column: Column) -> str:
    """What may be the header's unit: its brackets, or else whatever follows its first words."""
    if column.unit:
        return bare(column.unit)
    head = re.match(r".*[ _,/]", column.title[:200])
    rest = bare(after(column.title, head[0]) or "") if head else ""
    is_per = head and re.search(r"(/|per)[ _]?$", head[0], re.IGNORECASE)
    return "" if is_per or (len(rest) == 1 and rest.isalpha() and rest != "g") else rest


def _text(cell: object) -> str:
    if isinstance(cell, str):
        if _ERROR.fullmatch(cell):
            raise ProblemError(f"it holds the error {cell}; mend the formula or type the value")
        return cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell
    if isinstance(cell, Unreadable):
        raise ProblemError(cell.reason)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise ProblemError(f"{cell} {DATE_FIX}")
    if not isinstance(cell, Number):
        raise ProblemError(f"the cell must be text, not {shown(cell)}")
    return str(cell).removesuffix(".0")
