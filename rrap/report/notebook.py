"""Results and analyses as a notebook shows them. Showing one never solves anything."""

from rrap.analysis.analyze import Analysis
from rrap.model.result import Result
from rrap.report import tables
from rrap.report.blocks.layout import lay_out
from rrap.report.blocks.svg import diagram_svgs
from rrap.report.design_page import tone
from rrap.report.figures import AMBER, GREEN, RED
from rrap.report.findings import findings
from rrap.report.page import render
from rrap.report.summary import figures, verdict

#: The most rows of a table, and the most subsystems that are drawn.
_MOST_ROWS, _MOST_BLOCKS = 60, 30


def result_html(result: Result) -> str:
    drawn = 0 < len(result.design) <= _MOST_BLOCKS
    return _fragment(
        result,
        facts=figures(result),
        diagram=diagram_svgs(lay_out(result)) if drawn else [],
        tables=[tables.materials(result), tables.resources(result)] if result.design else [],
        notes=result.notes,
    )


def analysis_html(analysis: Analysis) -> str:
    return _fragment(
        analysis.result,
        facts=[*figures(analysis.result), *findings(analysis)],
        diagram=[],
        tables=tables.of_analysis(analysis),
        notes=analysis.notes,
    )


def _fragment(result: Result, **context: object) -> str:
    return render(
        "notebook.html",
        title=result.problem.name,
        answer=verdict(result),
        colour={"good": GREEN, "caution": AMBER, "bad": RED}[tone(result)],
        violations=result.violations,
        most_rows=_MOST_ROWS,
        **context,
    )
