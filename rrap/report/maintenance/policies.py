"""A picture of each kind of policy."""

import math

import numpy as np
from matplotlib.axes import Axes

from rrap.errors import ProblemError
from rrap.maintenance.inspection.problem import InspectionProblem
from rrap.maintenance.laws import law
from rrap.maintenance.replacement.cycle import extra_cost
from rrap.maintenance.replacement.decision import window
from rrap.maintenance.replacement.life import Hazard
from rrap.maintenance.replacement.problem import ReplacementProblem
from rrap.maintenance.results import Decision, Plan
from rrap.maintenance.spares.problem import SparesProblem
from rrap.report.figures import AMBER, BLUE, GREEN, GREY, INK, RED, axes, literal
from rrap.report.maintenance.plots import checked_plan, legend_above


def plot_policy(plan: Plan, ax: Axes | None = None, *, decision: Decision | None = None) -> Axes:
    """The inspection schedule, the decision chart, or the fleet's threshold, by the plan's kind.

    A `decision` is marked on the chart of a replacement plan.
    """
    problem = checked_plan(plan).problem._crisp()
    if decision is not None and not (
        isinstance(decision, Decision) and problem.kind == "replacement"
    ):
        raise ProblemError("decision must come from decide, for a replacement plan")
    ax = axes(ax)
    if isinstance(problem, InspectionProblem):
        _schedule(ax, plan, problem)
    elif isinstance(problem, ReplacementProblem):
        _decision_chart(ax, plan, problem, decision)
    elif isinstance(problem, SparesProblem):
        _threshold(ax, plan, problem)
    legend_above(ax, 3)
    return ax


def _schedule(ax: Axes, plan: Plan, problem: InspectionProblem) -> None:
    alarm, times = law(problem.time_to_alarm), np.array(plan.policy["times"])
    ages = np.linspace(0, 1.1 * max([float(alarm.quantile(0.999)), *times]), 600)
    ax.plot(ages, 1 - alarm.survival(ages), color=INK, label="past the alarm level")
    if len(times):
        ax.vlines(times, 0, 1 - alarm.survival(times), color=BLUE, linewidth=0.8)
        ax.plot(
            times, 1 - alarm.survival(times), "o", color=BLUE, markersize=4, label="inspections"
        )
    if plan.current and (own := plan.current.policy["times"]):
        ax.plot(own, [0] * len(own), "^", color=AMBER, label="current policy", zorder=3)
    ax.set(xlabel="Age", ylabel="Share of units", xlim=(0, ages[-1]))


def _decision_chart(
    ax: Axes, plan: Plan, problem: ReplacementProblem, decision: Decision | None
) -> None:
    policy, hazard = plan.policy, Hazard(problem)
    marks = [*problem.states, *([decision.reading] if decision else [])]
    margin = 0.15 * (float(np.ptp(marks)) or max(abs(marks[0]), 1.0))
    readings = np.linspace(min(marks) - margin, max(marks) + margin, 400)
    length = plan.run_to_failure.cycle_length if plan.run_to_failure else plan.cycle_length
    length = length or problem.step
    due = [age for age in policy["replacement_ages"] if age is not None and age < 4 * length]
    if len(due) < len(problem.states) or hazard.shape <= 1:
        due.append(1.5 * length)
    oldest = 1.35 * max([*due, decision.age if decision else 0])
    windows = [window(problem, policy, value)[2:] for value in readings]
    opens, closes = np.minimum(windows, oldest).T
    ax.fill_betweenx(readings, 0, opens, color=GREEN, alpha=0.13, linewidth=0, label="keep running")
    ax.fill_betweenx(readings, closes, oldest, color=GREEN, alpha=0.13, linewidth=0)
    ax.fill_betweenx(readings, opens, closes, color=RED, alpha=0.25, linewidth=0, label="replace")
    if policy["limit"] is not None and problem.coefficient:
        ages = np.linspace(0, oldest, 400)[1:]
        excess = math.log(policy["limit"] / extra_cost(problem)) - hazard.log_rate(ages)[:, 0]
        curve = problem.states[0] + excess / problem.coefficient
        ax.plot(ages, curve, color=RED, linestyle="--", linewidth=1.2, label="control limit")
    ax.hlines(problem.states, 0, oldest, color=GREY, linewidth=0.7, label="states")
    times = policy["times"]
    if times is None:
        times = np.arange(1, min(oldest / policy["interval"], 1000)) * policy["interval"]
    if 0 < len(times) < 999:
        floor = np.full(len(times), readings[0])
        ax.plot(times, floor, "|", color=BLUE, markersize=14, label="inspections")
    if decision:
        ax.plot(decision.age, decision.reading, "*", color=INK, markersize=12, label="this unit")
    names = list(problem.fit.weights) if problem.fit else ["Reading"]
    label = literal(names[0], 40) if len(names) == 1 else "Condition (Σ coefficient × reading)"
    ax.set(xlabel="Age", ylabel=label, xlim=(0, oldest), ylim=(readings[0], readings[-1]))
    ax.grid(False)


def _threshold(ax: Axes, plan: Plan, problem: SparesProblem) -> None:
    level, threshold = law(problem.failure_level), plan.policy["threshold"]
    wear = np.linspace(0, 1.1 * max(float(level.quantile(0.99)), threshold), 600)
    ax.plot(wear, 1 - level.survival(wear), color=INK, label="failed by this wear")
    ax.axvline(threshold, color=BLUE, label="threshold")
    if plan.current and plan.current.policy["threshold"] < wear[-1]:
        ax.axvline(plan.current.policy["threshold"], color=AMBER, ls="--", label="current policy")
    ax.set(xlabel="Wear", ylabel="Share of units", xlim=(0, wear[-1]))
