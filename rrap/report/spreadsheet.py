"""CSV files that a spreadsheet opens as they were meant."""

import csv
import io
from collections.abc import Iterable

from rrap.io.files import PathLike, write_atomic
from rrap.report.text import printable

#: A spreadsheet reads a cell that starts with one of these as a formula.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_csv(path: PathLike, rows: Iterable[Iterable[str | float | None]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    write_atomic(path, "\ufeff" + text.getvalue())


def _cell(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:.15g}"
    text = printable(value)
    return "'" + text if text.startswith(_FORMULA_STARTS) else text
