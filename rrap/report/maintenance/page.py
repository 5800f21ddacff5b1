"""A plan as one self-contained HTML page."""

from collections.abc import Iterable, Mapping
from functools import partial

from rrap.errors import ProblemError
from rrap.fuzzy import Triangular
from rrap.io.files import PathLike
from rrap.maintenance.problem import MaintenanceProblem
from rrap.maintenance.replacement.problem import ReplacementProblem
from rrap.maintenance.results import Decision, Plan, Sweep
from rrap.report.figures import WIDE, plot_svg
from rrap.report.maintenance import summary
from rrap.report.maintenance.plots import checked_plan, plot_costs, plot_sweep
from rrap.report.maintenance.policies import plot_policy
from rrap.report.page import render, write_page
from rrap.report.text import amount

_KINDS = {
    "inspection": (
        "Inspection schedule",
        "The inspections, against the share of units past the alarm level at each age.",
    ),
    "replacement": (
        "Control-limit replacement",
        "The decision chart. Find a unit by its age and its last reading.",
    ),
    "spares": (
        "Spares, crew and maintenance",
        "The preventive threshold, against the share of units that fail before each level of wear.",
    ),
}
_ASSUMPTIONS = {
    "inspection": (
        "The time to the alarm, the time from there to failure and the delay are independent.",
        "An inspection takes no time and always shows a crossing. A failure shows itself.",
        "Either repair makes the unit as good as new, and the schedule starts again.",
    ),
    "replacement": (
        "The hazard is the Weibull baseline times exp(coefficient × state).",
        "A new unit is in the first state, which changes only at multiples of the step.",
        "An inspection shows the state without error. Inspections and replacements take no time.",
    ),
    "spares": (
        "Units wear independently. Each life has its own failure level, which no inspection shows.",
        "A replacement takes one spare and one worker for a period. Units are served in a fixed "
        "order, and a unit that waits may fail meanwhile.",
        "One order is out at a time, and its lead time is rounded up to at least one period.",
        "Figures are simulated after a warm-up, on other random numbers than chose the policy. The "
        "confidence interval covers the simulation's error only.",
    ),
}


def write_report(
    plan: Plan, path: PathLike, *, decision: Decision | None = None, sweeps: Iterable[Sweep] = ()
) -> None:
    """Write a page that works offline and prints well, with any decision and sweeps."""
    problem = checked_plan(plan).problem
    swept = [sweeps] if isinstance(sweeps, Sweep) else list(sweeps)
    if not all(isinstance(sweep, Sweep) for sweep in swept):
        raise ProblemError("sweeps must be results of rrap.maintenance.sweep")
    kind, caption = _KINDS[problem.kind]
    bars = (WIDE[0], 1.1 + 0.4 * len(summary.compared(plan)))
    write_page(
        path,
        "maintenance.html",
        title=problem.name,
        kind=kind,
        answer=summary.verdict(plan),
        tone="caution" if plan.interrupted else "good",
        figures=summary.figures(plan),
        notes=[*plan.notes, *(decision.notes if decision else ())],
        policy_plot=plot_svg(partial(plot_policy, plan, decision=decision), caption),
        policy_caption=caption,
        decision=decision and summary.decision_section(decision),
        policy=summary.policy_section(plan),
        causes=summary.cause_section(plan),
        comparison=summary.comparison_section(plan),
        cost_plot=plot_svg(partial(plot_costs, plan), "The cost rate by cause", size=bars),
        sweeps=[
            (summary.sweep_section(one), plot_svg(partial(plot_sweep, one), f"Sweep {number}"))
            for number, one in enumerate(swept, 1)
        ],
        fit=problem.fit and summary.fit_section(problem.fit),
        inputs=_inputs(problem),
        transitions=_transitions(problem) if isinstance(problem, ReplacementProblem) else None,
        assumptions=_assumptions(problem),
    )


def plan_html(plan: Plan) -> str:
    """The plan as a notebook shows it."""
    sections = [summary.policy_section(plan), summary.comparison_section(plan)]
    context = {"answer": summary.verdict(plan), "figures": summary.figures(plan)}
    return render("maintenance_notebook.html", plan=plan, sections=sections, **context)


def _inputs(problem: MaintenanceProblem) -> list[list[str]]:
    names = [*problem._variable, "step", "search", "costs"]
    values = {name: getattr(problem, name, {}) for name in names}
    return [[name, _stated(value)] for name, value in values.items() if value != {}]


def _stated(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(
            item if key == "distribution" else f"{key} {_stated(item)}"
            for key, item in value.items()
        )
    if isinstance(value, Triangular):
        return f"[{', '.join(map(amount, value))}]"
    if isinstance(value, int | float):
        return amount(value, 8)
    name = getattr(getattr(value, "dist", None), "name", "distribution")
    return f"SciPy {name} with mean {amount(value.mean())}"  # type: ignore[attr-defined]


def _transitions(problem: ReplacementProblem) -> summary.Section:
    states = [amount(state, 4) for state in problem.states]
    rows = [
        [state, *(f"{chance:.4f}" for chance in row)]
        for state, row in zip(states, problem.transitions, strict=True)
    ]
    return summary.Section("", [], ["From state", *(f"to {state}" for state in states)], rows)


def _assumptions(problem: MaintenanceProblem) -> list[str]:
    lines = [
        *_ASSUMPTIONS[problem.kind],
        "Costs are long-run averages, without discounting.",
        "The policy is the best that the search found. It is not proven optimal.",
    ]
    if problem._triangles():
        lines.append(
            f"Triangles are defuzzified for the search ({problem.fuzzy['defuzzify']}). The fuzzy "
            "cost rate is the range of this policy's cost over them."
        )
    if problem.fit:
        lines.append(
            "Fitted parameters are taken as exact. Sweep them to see what their errors cost."
        )
    return lines
