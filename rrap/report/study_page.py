"""The HTML report of a study."""

from functools import partial

from rrap.io.files import PathLike, check_writable
from rrap.report import study as text
from rrap.report.design_page import check_report_name
from rrap.report.figures import WIDE, plot_svg
from rrap.report.page import write_page
from rrap.report.study_plots import check_study, plot_study
from rrap.study.study import Study


def write_study_report(study: Study, path: PathLike) -> None:
    """Write one self-contained HTML page with a study's tables and convergence plots."""
    check_study(study)
    check_report_name(path)
    check_writable(path)
    size = (WIDE[0], WIDE[1] if len(study.mean_ranks) < 15 else 5.0)
    cases = []
    for i, case in enumerate(study.cases):
        draw = partial(plot_study, study, case=i)
        cases.append(
            {
                "label": case.label,
                "optimum": text.optimum_line(case),
                "tables": (text.value_table(study, case), text.score_table(study, case)),
                "plot": case.optimum is not None
                and plot_svg(draw, f"Convergence on {case.label}", size=size),
            }
        )
    seeds = [run.seed for run in study.runs]
    write_page(
        path,
        "study.html",
        title="Algorithms compared",
        figures=[
            ("Cases", len(study.cases)),
            ("Proven optima", sum(case.status == "optimal" for case in study.cases)),
            ("Algorithms", len(study.mean_ranks)),
            ("Seeds", f"{min(seeds)} to {max(seeds)}"),
            ("Failed runs", sum(summary.failed for summary in study.summaries)),
        ],
        ranks=text.rank_table(study),
        legend=text.legend(study),
        notes=study.notes,
        cases=cases,
    )
