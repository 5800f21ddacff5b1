"""What calamine does not tell about an .xlsx sheet.

It reads an error or an uncalculated formula as an empty cell, drops the currency of a cell's
format, and allocates the whole rectangle up to the last cell. So each sheet is surveyed first.
"""

import posixpath
import re
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from rrap.io.tables.grid import MAX_CELLS, MAX_ROWS, TOO_LARGE, Unreadable, column_letters
from rrap.io.tables.units import currency

_UNCALCULATED = Unreadable(
    "its formula has no saved result; open the workbook in a spreadsheet program and save it again"
)


@dataclass
class Survey:
    """A sheet's extent and its special cells, by zero-based (row, column)."""

    height: int = 0
    width: int = 0
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    currencies: dict[tuple[int, int], str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    fault: str = ""


def survey_sheets(archive: ZipFile) -> dict[str, Survey]:
    """Each sheet's survey by its name; nothing if the archive is another kind of workbook."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        return {}

    def part(path: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(members[path]))

    book = part("xl/workbook.xml")
    targets = {
        link.get("Id"): link.get("Target", "") for link in part("xl/_rels/workbook.xml.rels")
    }
    styles = _currency_styles(part("xl/styles.xml")) if "xl/styles.xml" in members else {}
    # Libraries that cannot calculate save 0 for each formula, and ask for a calculation on loading.
    stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    surveys = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/").lower()
        if path in members:
            scanner = _Scanner(styles, stale)
            surveys[sheet.get("name", "")] = scanner.scan(archive.read(members[path]))
    return surveys


def _currency_styles(styles: ElementTree.Element) -> dict[str, str]:
    """The currency that each cell style shows, for those that name one."""
    shown = {}
    for form in styles.iterfind("{*}numFmts/{*}numFmt"):
        # [$€-407] is a currency, [$-407] only a language, and _€ a gap as wide as the sign.
        code = re.sub(
            r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|_.", r" \1 ", form.get("formatCode", "")[:255]
        )
        words = re.findall(r"[^\s\d#.,;\"\\()*?@+-]+", code)
        shown[form.get("numFmtId")] = next(filter(None, map(currency, words)), "")
    formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): shown[form] for index, form in enumerate(formats) if shown.get(form)}


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    index = 0
    for letter in letters[:4].upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


class _TooLarge(Exception):
    pass


class _Scanner:
    """One pass over a sheet's XML."""

    def __init__(self, styles: dict[str, str], stale: bool) -> None:
        self.survey = Survey()
        self.styles, self.stale = styles, stale
        self.row = self.column = -1
        self.cell: dict[str, str] = {}
        self.tag = self.value = ""
        self.has_formula = self.row_is_hidden = False
        self.hidden_rows: set[int] = set()

    def scan(self, xml: bytes) -> Survey:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.text
        try:
            parser.Parse(xml, True)
        except _TooLarge:
            self.survey.fault = (
                f"it reaches to cell {column_letters(self.survey.width - 1)}{self.survey.height}, "
                f"and {TOO_LARGE}; delete stray cells far from the table"
            )
        if self.hidden_rows:
            self.survey.notes.append(
                f"hidden or filtered rows are read too ({len(self.hidden_rows)}, from row "
                f"{min(self.hidden_rows) + 1}); delete them to leave them out"
            )
        return self.survey

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.tag = tag = name.rpartition(":")[2]
        if tag == "c":
            self.cell, self.value, self.has_formula = attributes, "", False
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self.row, self.column = int(address[len(letters) :]) - 1, _column_index(letters)
            else:
                self.column += 1
        elif tag == "f":
            self.has_formula = True
        elif tag == "is":
            self.value = "text"
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            self.row_is_hidden = attributes.get("hidden") in ("1", "true")

    def text(self, data: str) -> None:
        if self.tag == "v":
            self.value = (self.value + data)[:50]

    def end(self, name: str) -> None:
        self.tag = ""
        if name.rpartition(":")[2] != "c":
            return
        survey, kind, where = self.survey, self.cell.get("t"), (self.row, self.column)
        if not (self.value or self.has_formula or kind):
            return
        survey.height = max(survey.height, self.row + 1)
        survey.width = max(survey.width, self.column + 1)
        if survey.height > MAX_ROWS or survey.height * survey.width > MAX_CELLS:
            raise _TooLarge
        if self.row_is_hidden:
            self.hidden_rows.add(self.row)
        unsaved = (not self.value and kind != "str") or (self.stale and self.value == "0")
        if kind == "e":
            reason = f"it holds the error {self.value}; mend the formula or type the value"
            survey.unreadable[where] = Unreadable(reason)
        elif self.has_formula and unsaved:
            survey.unreadable[where] = _UNCALCULATED
        elif sign := self.styles.get(self.cell.get("s", "")):
            survey.currencies[where] = sign
