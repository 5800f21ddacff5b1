"""A result as terminal tables."""

from rich.console import RenderableType

from rrap.model.problem import evaluator_of
from rrap.model.result import Result
from rrap.report.summary import figures, resource_rows, strategy_label, verdict
from rrap.report.terminal import line, table
from rrap.report.text import reliability

_STYLES = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}


def result_blocks(result: Result) -> list[RenderableType]:
    blocks: list[RenderableType] = [
        line(result.problem.name, "bold"),
        line(verdict(result), _STYLES[result.status]),
        *(line(f"- {violation}", "red") for violation in result.violations),
    ]
    if not result.design:
        return blocks
    width = max(len(label) for label, _ in figures(result))
    blocks += ["", *(line(f"{label:{width}}  {text}") for label, text in figures(result))]
    blocks += ["", _design_table(result)]
    if any(not part.failure_rate.is_crisp for entry in result.design for part in entry.parts):
        method = result.problem.defuzzify
        blocks.append(line(f"Rates and reliabilities are defuzzified ({method}).", "dim"))
    if result.usage:
        blocks += [
            "",
            table(["Resource", "Used", "Limit", "Slack", "Share"], resource_rows(result)),
        ]
    return blocks


def _design_table(result: Result) -> RenderableType:
    evaluator = evaluator_of(result.problem)
    rows = []
    for subsystem, allocation in zip(result.problem.subsystems, result.design, strict=True):
        chance = reliability(result.subsystem_unreliability[subsystem.name])
        name, strategy = subsystem.name, strategy_label(subsystem, allocation)
        for part in allocation.parts:
            rate = f"{evaluator.crisp(part.failure_rate):.4e}"
            rows.append([name, part.name, strategy, str(part.units), rate, chance])
            name = strategy = chance = ""
    headers = ["Subsystem", "Part", "Strategy", "Units", "Failure rate", "Reliability"]
    if all(row[0] == row[1] for row in rows):
        return table(headers[:1] + headers[2:], [row[:1] + row[2:] for row in rows], left=2)
    return table(headers, rows, left=3)
