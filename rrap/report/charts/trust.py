"""Plots of how far a design can be trusted: its fuzzy reliability, and its life."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rrap.analysis.analyze import Analysis
from rrap.analysis.life import TimePoint
from rrap.model.result import Result
from rrap.report.charts.common import analysis_of, legend_above, log_scale, say
from rrap.report.figures import BLUE, GREEN, INK, RED, axes
from rrap.report.findings import time_unit

#: Designs that fail less often than this are plotted by their chance of failure.
_RARE = 1e-3


def fuzzy_reliability(analysis: Analysis | Result, ax: Axes | None = None) -> Axes:
    """How possible each reliability is. Close to 1, the axis is the chance of failure instead."""
    analysis, ax = analysis_of(analysis), axes(ax)
    cuts = sorted(analysis.alpha_cuts, key=lambda cut: cut.alpha)
    result, target = analysis.result, analysis.target
    best, worst = cuts[0].unreliability
    rare = 0 < worst < _RARE
    low, high = np.array([cut.unreliability if rare else cut.reliability for cut in cuts]).T
    alphas = [cut.alpha for cut in cuts]
    ax.fill_betweenx(alphas, low, high, color=BLUE, alpha=0.18, linewidth=0)
    ax.plot([*low, *high[::-1]], [*alphas, *alphas[::-1]], color=BLUE)
    crisp = (result.unreliability if rare else result.reliability) or 0.0
    ax.axvline(crisp, color=INK, linewidth=1, linestyle=":", label="Defuzzified")
    if target is not None:
        needed = 1 - target if rare else target
        ax.axvline(needed, color=RED, linewidth=1.2, linestyle="--", label="Target")
    if rare and 0 < 30 * best < max(worst, 0 if target is None else 1 - target):
        log_scale(ax, "x")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5))
        ax.xaxis.set_major_formatter("{x:.9g}")
        ax.set_xlim(max(ax.get_xlim()[0], 0), min(ax.get_xlim()[1], 1))
    ax.set(xlabel="Chance of failure" if rare else "Reliability", ylabel="Possibility (alpha)")
    ax.set_ylim(0, 1.04)
    legend_above(ax)
    return ax


def reliability_over_time(analysis: Analysis | Result, ax: Axes | None = None) -> Axes:
    """The reliability over the system's life, in its fuzzy band, with the mission and the MTTF."""
    analysis, ax = analysis_of(analysis), axes(ax)
    points = sorted(analysis.over_time, key=lambda point: point.time)
    _curve(ax, analysis, points, [(p.reliability, *p.fuzzy_reliability) for p in points])
    if points[0].time <= analysis.mttf <= points[-1].time:
        ax.axvline(analysis.mttf, color=GREEN, linewidth=1.2, linestyle="-.", label="MTTF")
    ax.set(ylim=(0, 1.02), ylabel="Reliability")
    legend_above(ax, 2)
    return ax


def unreliability_over_time(analysis: Analysis | Result, ax: Axes | None = None) -> Axes:
    """The chance of failure during two missions, in its fuzzy band, on a logarithmic axis."""
    analysis, ax = analysis_of(analysis), axes(ax)
    mission = analysis.result.problem.mission_time or 1.0
    points = sorted((p for p in analysis.over_time if p.unreliability), key=lambda p: p.time)
    if not points:
        return say(ax, "The system cannot fail")
    early = [point for point in points if point.time <= 2 * mission]
    points = early if len(early) > 1 else points
    _curve(ax, analysis, points, [(p.unreliability, *p.fuzzy_unreliability) for p in points])
    if analysis.target is not None:
        ax.axhline(1 - analysis.target, color=RED, linewidth=1.2, linestyle="--", label="Target")
    log_scale(ax, "y")
    ax.set(ylabel="Chance of failure", ylim=(None, min(ax.get_ylim()[1], 1.1)))
    legend_above(ax, 2)
    return ax


def _curve(
    ax: Axes, analysis: Analysis, points: list[TimePoint], values: list[tuple[float, ...]]
) -> None:
    """`values` holds each point's crisp, least, likely and greatest value."""
    problem, times = analysis.result.problem, [point.time for point in points]
    crisp, low, _, high = np.array(values).T
    ax.plot(times, crisp, color=BLUE, label="Defuzzified" if analysis.uncertainty else "Design")
    if analysis.uncertainty:
        ax.fill_between(times, low, high, color=BLUE, alpha=0.18, lw=0, label="Low to high rates")
    mission, unit = problem.mission_time or 1.0, time_unit(problem)
    if mission <= times[-1]:
        ax.axvline(mission, color=INK, linewidth=1, linestyle=":", label="Mission")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.set(xlim=(0, times[-1] or None), xlabel=f"Time ({unit})" if unit else "Time")
