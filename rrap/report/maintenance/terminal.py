"""A plan as terminal tables."""

from collections.abc import Sequence

from rich.console import RenderableType

from rrap.maintenance.results import Decision, Plan, Sweep
from rrap.report.maintenance import summary
from rrap.report.terminal import line, table


def plan_blocks(
    plan: Plan, decision: Decision | None, sweeps: Sequence[Sweep]
) -> list[RenderableType]:
    figures = summary.figures(plan)
    width = max(len(label) for label, _ in figures)
    blocks: list[RenderableType] = [
        line(plan.problem.name, "bold"),
        line(summary.verdict(plan), "yellow" if plan.interrupted else "green"),
        "",
        *(line(f"{label:{width}}  {text}") for label, text in figures),
    ]
    sections = [
        summary.policy_section(plan),
        summary.cause_section(plan),
        summary.comparison_section(plan),
        *([summary.fit_section(plan.problem.fit)] if plan.problem.fit else []),
        *map(summary.sweep_section, sweeps),
        *([summary.decision_section(decision)] if decision else []),
    ]
    for section in sections:
        if section.lines or section.rows:
            blocks += ["", line(section.title, "bold"), *map(line, section.lines)]
        if section.rows:
            blocks.append(table(section.headers, section.rows, left=section.left))
    return blocks
