"""A result in words and as rows of text, for the terminal and for pages alike."""

from rrap.model.design import Allocation
from rrap.model.parts import Subsystem
from rrap.model.result import Result
from rrap.report.text import amount, reliability

_METHODS = {"exact": "exact search", "ga": "genetic algorithm"}


def verdict(result: Result) -> str:
    """What is known about the design, and how."""
    if result.method == "evaluate":
        return "The design is not feasible" if result.violations else "The design is feasible"
    how = f"{_METHODS.get(result.method, result.method)}, {result.seconds:.2f} s"
    if result.seed is not None:
        how += f", seed {result.seed}"
    if result.status == "infeasible":
        return f"Infeasible: it is proven that no design meets the requirements ({how})"
    if result.status == "unknown":
        return f"Unknown: no feasible design was found, and none was ruled out ({how})"
    if result.gap is None:
        return f"Feasible, not proven optimal ({how})"
    if result.status == "optimal":
        within = "" if result.gap < 1e-10 else f" within a gap of {result.gap:.2g}"
        return f"Optimal, proven{within} ({how})"
    return f"Feasible, not proven optimal: the gap to the proven bound is {result.gap:.2g} ({how})"


def figures(result: Result) -> list[tuple[str, str]]:
    """The headline figures as (label, text)."""
    if result.unreliability is None or result.fuzzy_unreliability is None:
        return []
    problem = result.problem
    target = "" if problem.target is None else f" (target {problem.target})"
    rows = [
        ("Reliability", reliability(result.unreliability) + target),
        ("Unreliability", f"{result.unreliability:.6g}"),
    ]
    best, likely, worst = result.fuzzy_unreliability
    if best < worst:
        low, mode, high = map(reliability, (worst, likely, best))
        rows.append(("Fuzzy reliability", f"{low} low, {mode} likely, {high} high"))
    if problem.minimize is not None:
        rows.insert(0, (f"Total {problem.minimize}", amount(result.usage[problem.minimize])))
    if result.bound is not None and result.status != "optimal":
        rows.append((f"Bound on {problem.minimize or 'unreliability'}", amount(result.bound)))
    return rows


def strategy_label(subsystem: Subsystem, allocation: Allocation) -> str:
    label = allocation.strategy
    if allocation.strategy == "mixed":
        label += f" {allocation.active_units}+{allocation.units - allocation.active_units}"
    if subsystem.required > 1:
        label += f", {subsystem.required} needed"
    return label


def resource_rows(result: Result) -> list[list[str]]:
    """Each resource: its name, use, limit, slack and the share of the limit used."""
    rows, limits, slack = [], result.limits, result.slack
    for name, used in result.usage.items():
        if name not in limits:
            rows.append([name, amount(used), "none", "", ""])
            continue
        spare = 0.0 if -1e-12 <= slack[name] / (limits[name] or 1e-300) < 1e-8 else slack[name]
        share = f"{used / limits[name]:.1%}" if limits[name] else ""
        rows.append([name, amount(used), amount(limits[name]), amount(spare), share])
    return rows
