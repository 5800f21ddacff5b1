"""A study's tables, as text for the terminal and the page."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rrap.report import terminal
from rrap.report.text import amount, reliability
from rrap.study.study import Case, Study, Summary

if TYPE_CHECKING:
    from rich.console import RenderableType

Table = tuple[list[str], list[list[str]]]

_NONE = "–"


def study_blocks(study: Study) -> list["RenderableType"]:
    blocks: list[RenderableType] = []
    for case in study.cases:
        blocks += [terminal.line(case.label, "bold"), terminal.line(optimum_line(case))]
        blocks += [terminal.table(*value_table(study, case)), ""]
        blocks += [terminal.table(*score_table(study, case)), ""]
    if len(study.mean_ranks) > 1 and len(study.cases) > 1:
        blocks += [terminal.line("All cases", "bold"), terminal.table(*rank_table(study)), ""]
    return [*blocks, *map(terminal.line, legend(study))]


def optimum_line(case: Case) -> str:
    if case.status == "infeasible":
        return "No design is feasible (proven)."
    if case.optimum is None:
        return "No feasible design is known."
    kind = "Proven optimum" if case.status == "optimal" else "Best known, not proven"
    if case.minimize is not None:
        return f"{kind}: {case.minimize} {amount(case.optimum, 7)}"
    return f"{kind}: unreliability {case.optimum:.6e}, reliability {reliability(case.optimum)}"


def value_table(study: Study, case: Case) -> Table:
    """The values that each algorithm reached."""
    value = "{:.5e}".format if case.minimize is None else amount
    rows = [
        [
            summary.algorithm,
            *(_cell(figure, value) for figure in (summary.best, summary.median, summary.worst)),
            _cell(summary.spread, "{:.1e}".format),
            f"{summary.feasible}/{summary.runs}",
        ]
        for summary in _summaries(study, case)
    ]
    return ["Algorithm", "Best", "Median", "Worst", "Spread", "Feasible"], rows


def score_table(study: Study, case: Case) -> Table:
    """How they compare with the optimum and the baseline, and what they took."""
    rows = [
        [
            summary.algorithm,
            _cell(summary.gap, "{:.1e}".format),
            f"{round(summary.hit_rate * summary.runs)}/{summary.runs}",
            _cell(summary.mpi, "{:z.2f}".format),
            _cell(summary.p_value, "{:.2g}".format),
            _cell(summary.evaluations, "{:.0f}".format),
            _cell(summary.seconds, "{:.2f}".format),
        ]
        for summary in _summaries(study, case)
    ]
    return ["Algorithm", "Gap", "Hits", "MPI %", "p", "Evaluations", "Seconds"], rows


def rank_table(study: Study) -> Table:
    rows = []
    for algorithm, rank in sorted(study.mean_ranks.items(), key=lambda item: item[1]):
        own = [summary for summary in study.summaries if summary.algorithm == algorithm]
        hits = sum(round(summary.hit_rate * summary.runs) for summary in own)
        rows.append([algorithm, f"{rank:.2f}", f"{hits}/{sum(summary.runs for summary in own)}"])
    return ["Algorithm", "Mean rank", "Hits"], rows


def legend(study: Study) -> list[str]:
    lines = [f"Gap: the median's, relative to the optimum. Hits: within {study.tolerance:g} of it."]
    if len(study.mean_ranks) > 1:
        lines.append(f"MPI (of the medians) and p (Mann-Whitney) are against {study.baseline}.")
    if study.friedman_p_value is not None:
        lines.append(f"Friedman's test that all rank alike: p = {study.friedman_p_value:.2g}.")
    return lines


def _summaries(study: Study, case: Case) -> list[Summary]:
    return [s for s in study.summaries if (s.problem, s.strategy) == (case.problem, case.strategy)]


def _cell(figure: float | None, form: Callable[[float], str]) -> str:
    return _NONE if figure is None else form(figure)
