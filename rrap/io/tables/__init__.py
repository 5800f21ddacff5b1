"""Tables from CSV, workbooks, rows or a DataFrame, read as people save them.

    table = read_table("histories.csv", required=["unit", "age", "event"])
    units = table.texts(table["unit"])
    ages, iron = table.numbers([table["age"], table["iron"]])
    table.place(0, table["age"])  # "histories.csv, row 4, column 'Age (h)'"

Every ProblemError raised here already names the file, and the row and column if there are any.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from rrap.errors import at
from rrap.io.files import PathLike, read_bytes
from rrap.io.tables import delimited, records, workbook
from rrap.io.tables.headers import Column
from rrap.io.tables.layout import extract
from rrap.io.tables.table import Table

__all__ = ["Column", "Table", "TableSource", "read_table"]

#: A path, rows (mappings, or lists below a list of headers), or a DataFrame.
TableSource: TypeAlias = PathLike | Iterable[Any]


def read_table(
    source: TableSource,
    *,
    required: Sequence[str],
    aliases: Mapping[str, Sequence[str]] | None = None,
    expected: Sequence[str] = (),
    label: str = "the table",
) -> Table:
    """The table whose header row holds every `required` column.

    `aliases` gives other headers for a column, the preferred ones first. Among several sheets
    with such a header, those that also have one of the `expected` columns are preferred.
    `label` stands for the file's name in messages about rows or a DataFrame.
    """
    wanted = {name: (name, *(aliases or {}).get(name, ())) for name in required}
    if isinstance(source, str | os.PathLike):
        label = os.fspath(source)
        with at(label):
            data = read_bytes(source)
            grids = workbook.grids(data) if workbook.is_workbook(data) else delimited.grids(data)
    else:
        with at(label):
            grids = [records.grid(source)]
    return extract(label, grids, wanted, expected)
