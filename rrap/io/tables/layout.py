"""Where the table is: its sheet or delimiter, its header, and the rows that are not data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

from rrap.errors import ProblemError, at, shown
from rrap.io.tables.grid import MAX_CELLS, MAX_ROWS, TOO_LARGE, Grid, Row, column_letters
from rrap.io.tables.headers import Column, after, fold, matching
from rrap.io.tables.numerals import is_numeral
from rrap.io.tables.table import Table
from rrap.io.tables.units import known_unit

HEADER_WITHIN = 100
MAX_COLUMNS = 1000

_TOTAL = re.compile(
    r"(grand |sub-? ?)?totals?|sum|summe|gesamt(summe)?|somme|totale|итого|合计|合計",
    re.IGNORECASE,
)
_REMARK = re.compile(r"[#*†‡]|//|(notes?|sources?|remarks?|nb)\b ?\d* ?:", re.IGNORECASE)
_RULE = re.compile(r":?-{3,}:?|={3,}|_{3,}")
_BOUND = re.compile(r"(low|high|(most )?likely|min|max|lower|upper|nominal|typical)\b", re.I)


@dataclass
class _Search:
    """The search of one grid for the header."""

    grid: Grid
    rest: Iterator[Row]
    above: list[Row] = field(default_factory=list)
    #: The header, or else the row that came nearest to being it.
    header: Row | None = None
    missing: list[str] = field(default_factory=list)
    error: ProblemError | None = None


def extract(
    label: str, grids: Sequence[Grid], wanted: Mapping[str, Sequence[str]], expected: Sequence[str]
) -> Table:
    """The one table in the grids whose header has the wanted columns."""
    with at(label):
        search, header = _choose([_search(grid, wanted) for grid in grids], expected)
    grid = search.grid
    name = f"{label}, sheet {shown(grid.sheet)}" if grid.sheet and len(grids) > 1 else label
    with at(name):
        rows = _limited(search.rest, len(header.cells))
    titles = _titles(header)
    anchors = [matching(_columns(titles), names)[0].index for names in wanted.values()]
    if search.above and any(_BOUND.fullmatch(title) for title in titles):
        titles = _under_spans(_titles(search.above[-1]), titles)
    while rows and _continues_header(rows[0], header, anchors):
        titles = _joined(titles, _titles(rows.pop(0)))
    table = Table(name, _columns(titles), rows, grid, remarks=search.above)
    table.notes += [f"{name}: {note}" for note in grid.notes]
    table.notes += [
        f"{label}: sheet {shown(g.sheet)} is not read: {g.fault}" for g in grids if g.fault
    ]
    _drop_repeated_headers(table, header, anchors)
    table.set_aside([i for i, row in enumerate(table.rows) if _is_remark(row, anchors)])
    _square(table, titles)
    if not table.rows:
        raise ProblemError(f"{name}: there are no rows below the header")
    for key, names in wanted.items():
        table.required[key] = table.merge(matching(table.columns, names))
    return table


def _titles(row: Row) -> list[str]:
    return [cell if isinstance(cell, str) else "" for cell in row.cells]


def _columns(titles: Sequence[str]) -> list[Column]:
    return [Column(index, title) for index, title in enumerate(titles[:MAX_COLUMNS]) if title]


def _has_content(cell: object) -> bool:
    """Whether the cell is neither empty nor a piece of a line drawn across the table."""
    return not isinstance(cell, str) or not (cell == "" or _RULE.fullmatch(cell))


def _search(grid: Grid, wanted: Mapping[str, Sequence[str]]) -> _Search:
    filled = (row for row in grid.rows if any(map(_has_content, row.cells)))
    search = _Search(grid, filled, missing=list(wanted))
    best = (-1, 0)
    try:
        for row in islice(filled, HEADER_WITHIN):
            columns = _columns(_titles(row))
            missing = [name for name, names in wanted.items() if not matching(columns, names)]
            score = (len(wanted) - len(missing), len(columns))
            if score > best:
                best, search.header, search.missing = score, row, missing
            if not missing:
                break
            search.above.append(row)
    except ProblemError as error:
        search.error = error
    return search


def _choose(searches: list[_Search], expected: Sequence[str]) -> tuple[_Search, Row]:
    found = [(search, search.header) for search in searches if search.header and not search.missing]
    if not found:
        raise _no_header(searches)
    found = [pair for pair in found if not pair[0].grid.hidden] or found
    found = [
        (search, header)
        for search, header in found
        if any(after(title, name) is not None for title in _titles(header) for name in expected)
    ] or found
    if len(found) > 1 and found[0][0].grid.kind == "sheet":
        sheets = ", ".join(shown(search.grid.sheet) for search, _ in found[:10])
        raise ProblemError(
            f"several sheets hold such a table ({sheets}); put all the rows on one sheet, "
            "and hide or delete the others"
        )
    return found[0]


def _no_header(searches: list[_Search]) -> ProblemError:
    for search in searches:
        if search.grid.fault:
            return ProblemError(f"sheet {shown(search.grid.sheet)}: {search.grid.fault}")
        if search.error:
            return search.error
    tried = [(search, search.header) for search in searches if search.header]
    if not tried:
        return ProblemError("there are no rows")
    search, row = min(tried, key=lambda pair: (len(pair[0].missing), -len(pair[1].cells)))
    if len(row.cells) > MAX_COLUMNS:
        return ProblemError(f"row {row.number} has more than the limit of {MAX_COLUMNS:,} columns")
    sheet = f" of sheet {shown(search.grid.sheet)}" if search.grid.sheet else ""
    where = f"the nearest to a header is row {row.number}{sheet}, with" if row.number else "found"
    cells = ", ".join([shown(cell) for cell in row.cells if cell != ""][:12])
    return ProblemError(
        f"no column is headed {' or '.join(map(repr, search.missing))} ({where} {cells}); "
        f"add or rename it, in a header among the first {HEADER_WITHIN} rows"
    )


def _limited(rest: Iterator[Row], width: int) -> list[Row]:
    if width > MAX_COLUMNS:
        raise ProblemError(f"the header has more than the limit of {MAX_COLUMNS:,} columns")
    most = min(MAX_ROWS, MAX_CELLS // width)
    rows = list(islice(rest, most + 1))
    if len(rows) > most:
        raise ProblemError(f"the table is too large: {TOO_LARGE}")
    return rows


def _cell(row: Row, index: int) -> object:
    return row.cells[index] if index < len(row.cells) else ""


def _continues_header(row: Row, header: Row, anchors: Sequence[int]) -> bool:
    """Whether the row gives units, or "low, likely, high", for the header above it."""
    own = [(i, cell) for i, cell in enumerate(row.cells) if cell not in ("", _cell(header, i))]
    return (
        bool(own)
        and len(row.cells) <= len(header.cells) + 2
        and own[0][0] > anchors[0]
        and all(isinstance(cell, str) for _, cell in own)
        and not any(is_numeral(cell) and not str(cell).startswith("1/") for _, cell in own)
        and all(_may_be_unit(str(cell)) for i, cell in own if i in anchors)
    )


def _may_be_unit(text: str) -> bool:
    return not fold(text) or text[0] in "([" or bool(known_unit(text))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    upper = upper + [""] * (len(lower) - len(upper))
    lower = _under_spans(upper, lower + [""] * (len(upper) - len(lower)))
    return [
        top
        if not fold(below) and "%" not in below and below not in "$€£"
        else below
        if below.startswith(top)
        else f"{top} ({below.strip('()[]')})"
        if below
        else top
        for top, below in zip(upper, lower, strict=True)
    ]


def _under_spans(upper: list[str], lower: list[str]) -> list[str]:
    """The lower titles, with "low" and the like prefixed by the title that spans them."""
    titles, span = [], ""
    for index, title in enumerate(lower):
        span = upper[index] if index < len(upper) and upper[index] else span
        span = span if _BOUND.match(title) else ""
        titles.append(f"{span} {title}".strip())
    return titles


def _drop_repeated_headers(table: Table, header: Row, anchors: Sequence[int]) -> None:
    def words(row: Row) -> str:
        return "\n".join(title.casefold() for title in _titles(row)).rstrip()

    marks = [(index, str(header.cells[index]).casefold()) for index in anchors]
    kept = []
    for index, row in enumerate(table.rows):
        if any(str(_cell(row, column)).casefold() != mark for column, mark in marks):
            kept.append(row)
        elif words(row) != words(header):
            raise ProblemError(
                f"{table.place(index)}: a second header differs from the first; "
                "put all the rows under one header"
            )
    table.rows = kept


def _is_remark(row: Row, anchors: Sequence[int]) -> bool:
    """Whether the row is plainly a total, a comment or a footnote."""
    first = next(cell for cell in row.cells if cell != "")
    if not isinstance(first, str):
        return False
    is_mean = first.casefold() in ("average", "mean") and first == _cell(row, anchors[0])
    if is_mean or _TOTAL.fullmatch(first.rstrip(": ")):
        return any(_cell(row, index) == "" for index in anchors)
    if first.startswith(("# ", "//")) and not first[2:3].isdigit():
        return True
    return bool(_REMARK.match(first)) and not any(map(is_numeral, row.cells))


def _square(table: Table, titles: list[str]) -> None:
    """Give every row the header's length, and refuse rows whose cells may have slipped."""
    width, delimiter = len(titles), table.grid.delimiter
    regular = [row for row in table.rows if len(row.cells) <= width]
    last_is_used = any(_cell(row, width - 1) != "" for row in regular)
    for index, (number, cells) in enumerate(table.rows):
        if len(cells) > width:
            # A cell split in two pushes an empty last cell over the edge, like a spare comma.
            slipped = bool(regular) and (
                (cells[width - 1] != "" and not last_is_used)
                or (delimiter == "," and _has_split_number(cells))
            )
            if slipped or any(cell != "" for cell in cells[width:]):
                fix = (
                    f"put quotes around any cell with {delimiter!r} in it, or " if delimiter else ""
                )
                raise ProblemError(
                    f"{table.place(index)}: it has {len(cells)} cells, but the header has "
                    f"{width}; {fix}give each column a header"
                )
        if len(cells) != width:
            table.rows[index] = Row(number, [*cells[:width], *[""] * (width - len(cells))])
    untitled = [
        column_letters(index)
        for index, title in enumerate(titles)
        if not title and any(row.cells[index] != "" for row in table.rows)
    ]
    if untitled:
        table.notes.append(f"{table.name}: ignored columns without a header: {', '.join(untitled)}")


def _has_split_number(cells: Sequence[object]) -> bool:
    return any(
        re.fullmatch(r"\D{0,4}[1-9]\d{0,2},\d{3}(\.\d+)?", f"{left},{right}")
        for left, right in pairwise(cells)
        if is_numeral(left)
    )
