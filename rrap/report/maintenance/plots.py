"""Plots of a plan's costs, and of a sweep."""

import numpy as np
from matplotlib.axes import Axes

from rrap.errors import ProblemError, shown
from rrap.maintenance.results import Plan, Sweep
from rrap.report.figures import BLUE, GREY, PALETTE, RED, axes
from rrap.report.maintenance.summary import compared, rate_unit
from rrap.report.text import amount


def checked_plan(plan: object) -> Plan:
    if not isinstance(plan, Plan):
        raise ProblemError(f"expected a plan from rrap.maintenance.solve, not {shown(plan)}")
    return plan


def legend_above(ax: Axes, columns: int = 4) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderpad=0)


def plot_costs(plan: Plan, ax: Axes | None = None) -> Axes:
    """The cost rate by cause, of the plan and of each policy that it is compared with."""
    outcomes = compared(checked_plan(plan))
    ax = axes(ax)
    ends = np.zeros(len(outcomes))
    for cause, colour in zip(plan.cost_by_cause, (*PALETTE, GREY), strict=False):
        rates = [outcome.cost_by_cause[cause] for outcome in outcomes.values()]
        bars = ax.barh(list(outcomes), rates, 0.6, left=ends, color=colour, label=cause)
        ends = ends + rates
    ax.bar_label(bars, [amount(end, 4) for end in ends], padding=4)
    ax.set(xlabel=f"Cost {rate_unit(plan)}", xlim=(0, 1.12 * ends.max() or 1))
    ax.set_ylim(len(outcomes) - 0.5, -0.5)
    ax.grid(False, axis="y")
    legend_above(ax)
    return ax


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """The cost rate of the best policy at each value, and of the base policy kept."""
    if not isinstance(sweep, Sweep):
        raise ProblemError(f"expected the result of rrap.maintenance.sweep, not {shown(sweep)}")
    ax = axes(ax)
    values = [point.value for point in sweep.points]
    best = [point.best.cost_rate for point in sweep.points]
    kept = [point.kept.cost_rate for point in sweep.points]
    ax.plot(values, best, "o-", color=BLUE, markersize=4, label="best policy", zorder=3)
    ax.plot(values, kept, "s--", color=RED, markersize=4, label="base policy kept")
    ax.fill_between(values, best, kept, color=RED, alpha=0.12, linewidth=0, label="loss")
    ax.axvline(sweep.base_value, color=GREY, linestyle=":", label="base value")
    ax.set(xlabel=sweep.parameter, ylabel="Cost rate")
    if min(best) > 0 and max(kept) > 20 * min(best):
        ax.set_yscale("log")
    legend_above(ax)
    return ax
