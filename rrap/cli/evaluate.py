"""`rrap evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from rrap.cli import allocation, common, outputs
from rrap.errors import at


def evaluate(
    problem: allocation.ProblemArgument,
    design: Annotated[
        Path, typer.Argument(metavar="DESIGN.json", help='A result, or just {"design": [...]}.')
    ],
    limit: allocation.LimitOption = None,
    target: allocation.TargetOption = None,
    minimize: allocation.MinimizeOption = None,
    defuzzify: allocation.DefuzzifyOption = None,
    catalogue: allocation.CatalogueOption = None,
    json: common.JsonOption = False,
    output: allocation.OutputOption = None,
    report: common.ReportOption = None,
    bom: outputs.BomOption = None,
    analyze: outputs.AnalyzeOption = False,
    analysis_time: outputs.AnalysisTimeOption = None,
) -> None:
    """Work out the reliability and resource use of a given design.

    The exit status is 1 if it breaks a limit or misses the target.
    """
    from rrap.io.documents import parse_file, without_format
    from rrap.model.evaluation import evaluate as evaluate_design

    loaded = allocation.load_problem(
        problem,
        catalogue=catalogue,
        limit=limit,
        defuzzify=defuzzify,
        target=target,
        minimize=minimize,
    )
    wanted = outputs.Outputs(json, output, report, bom, analyze, analysis_time)
    wanted.check(allocation.input_files(problem, catalogue), design)
    with at(design):
        content = parse_file(design)
        result = evaluate_design(
            loaded, content if isinstance(content, list) else without_format(content)
        )
    wanted.finish(result)
