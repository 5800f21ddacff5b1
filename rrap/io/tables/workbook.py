"""Rows from workbooks, through python-calamine."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from rrap.errors import ProblemError
from rrap.io.tables.grid import MAX_CELLS, TOO_LARGE, Grid, Money, Row, clean
from rrap.io.tables.xlsx import Survey, survey_sheets

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

MAX_UNPACKED_BYTES = 100_000_000

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "this is not a workbook, or it is damaged or cut short; save it again as .xlsx or CSV"
_BLIND = (
    "in this file format an error cell such as #N/A reads as empty; "
    "save it as .xlsx to have those found"
)
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    ExpatError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
)


def is_workbook(data: bytes) -> bool:
    """Whether the content is a workbook's, whatever the file is called."""
    return data.startswith((_ZIP, _COMPOUND))


def grids(data: bytes) -> list[Grid]:
    """Every worksheet."""
    import python_calamine as calamine

    if data.startswith(_COMPOUND) and "EncryptedPackage".encode("utf-16-le") in data:
        raise ProblemError("the workbook has a password; save a copy without one")
    surveys = _surveys(data) if data.startswith(_ZIP) else {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _grid(book, sheet.name, sheet.visible != calamine.SheetVisibleEnum.Visible, surveys)
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
    except calamine.PasswordError:
        raise ProblemError("the workbook has a password; save a copy without one") from None
    except BaseException as error:
        # A panic in calamine arrives as a BaseException whose class cannot be imported.
        expected = isinstance(error, calamine.CalamineError | OSError | OverflowError)
        if expected or type(error).__name__ == "PanicException":
            raise ProblemError(_DAMAGED) from None
        raise


def _surveys(data: bytes) -> dict[str, Survey]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ProblemError(
                    f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} "
                    "MB; copy the table to a new workbook, or save it as CSV"
                )
            if archive.testzip() is not None:  # also finds a member larger than it says it is
                raise ProblemError(_DAMAGED)
            return survey_sheets(archive)
    except ProblemError:
        raise
    except _ARCHIVE_ERRORS:
        raise ProblemError(_DAMAGED) from None


def _grid(book: "CalamineWorkbook", name: str, hidden: bool, surveys: dict[str, Survey]) -> Grid:
    survey = surveys.get(name) or Survey(notes=[_BLIND])
    if survey.fault:
        return Grid((), "sheet", sheet=name, hidden=hidden, fault=survey.fault)
    sheet = book.get_sheet_by_name(name)
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MAX_CELLS:
        return Grid((), "sheet", sheet=name, hidden=hidden, fault=f"it is too large: {TOO_LARGE}")
    return Grid(_rows(sheet, survey), "sheet", sheet=name, hidden=hidden, notes=(*survey.notes,))


def _rows(sheet: "CalamineSheet", survey: Survey) -> Iterator[Row]:
    rows: list[list[object]] = [
        [clean(cell) if isinstance(cell, str) else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    rows += [[] for _ in range(survey.height - len(rows))]
    for cells in rows:
        cells += [""] * (survey.width - len(cells))
    for (row, column), currency in survey.currencies.items():
        value = rows[row][column]
        if isinstance(value, float):
            rows[row][column] = money = Money(value)
            money.currency = currency
    for (row, column), unreadable in survey.unreadable.items():
        rows[row][column] = unreadable
    # A cell merged downward shows its value on each of its rows.
    filled_to: dict[int, int] = {}
    for (top, column), (bottom, _) in sorted(sheet.merged_cell_ranges or ()):
        for row in range(max(top + 1, filled_to.get(column, 0)), min(bottom + 1, len(rows))):
            if column < len(rows[row]) and any(cell != "" for cell in rows[row]):
                rows[row][column] = rows[top][column]
        filled_to[column] = max(bottom + 1, filled_to.get(column, 0))
    for number, cells in enumerate(rows, 1):
        yield Row(number, cells)
