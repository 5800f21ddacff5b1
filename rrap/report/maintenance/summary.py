"""A plan in words and as rows of text, for the terminal and for the page alike."""

from dataclasses import dataclass, field
from itertools import pairwise

from rrap.maintenance.planning import runs_to_failure
from rrap.maintenance.replacement.problem import ReplacementProblem
from rrap.maintenance.results import Decision, Fit, Outcome, Plan, Policy, Sweep
from rrap.report.text import amount

_METHODS = {
    "gradient": "gradient search",
    "nelder-mead": "Nelder-Mead",
    "ga": "genetic algorithm",
    "pso": "particle swarm",
    "interval": "search over interval and limit",
    "age-based": "search over inspection ages and limit",
}
_ALTERNATIVES = {
    "age_based": "Age-based",
    "periodic": "Best periodic",
    "current": "Current",
    "run_to_failure": "Run to failure",
}
_FLEET = {
    "interval": "Inspect each unit every (periods)",
    "threshold": "Replace it from a wear of",
    "max_stock": "Stock level S",
    "reorder_point": "Reorder point s",
    "crew": "Crew",
}


@dataclass(frozen=True)
class Section:
    """Sentences, and then a table whose first `left` columns are text."""

    title: str
    lines: list[str] = field(default_factory=list)
    headers: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    left: int = 1


def rate_unit(plan: Plan) -> str:
    return "per unit and period" if plan.problem.kind == "spares" else "per unit of time"


def verdict(plan: Plan) -> str:
    how = f"{_METHODS[plan.method]}, {plan.seconds:.2f} s"
    how += "" if plan.seed is None else f", seed {plan.seed}"
    found = "Interrupted; best so far" if plan.interrupted else "Best policy found"
    return f"{found}: {described(plan.policy)} ({how})"


def described(policy: Policy) -> str:
    """A policy of any kind in a few words."""
    if "crew" in policy:
        return (
            f"inspect every {policy['interval']}, replace from {amount(policy['threshold'])}, "
            f"stock ({policy['max_stock']}, {policy['reorder_point']}), crew {policy['crew']}"
        )
    if runs_to_failure(policy):
        return "run to failure"
    times, ages = policy["times"], policy.get("replacement_ages")
    if times is None:
        when = f"inspect every {amount(policy['interval'])}"
    elif len(times) <= 2:
        when = f"inspect at {' and '.join(map(amount, times))}" if times else "no inspection"
    else:
        when = f"{len(times)} inspections from {amount(times[0])} to {amount(times[-1])}"
    if ages is None:
        return when
    if times == []:
        return f"{when}, replace at age {amount(ages[0])}"
    if policy["limit"] is not None:
        return f"{when}, limit {amount(policy['limit'])}"
    return f"{when}, " + ("replace at set ages" if any(a is not None for a in ages) else "no limit")


def figures(plan: Plan) -> list[tuple[str, str]]:
    """The headline figures as (label, text)."""
    rows = [(f"Cost {rate_unit(plan)}", amount(plan.cost_rate))]
    if plan.cost_rate_interval:
        rows.append(("95% confidence interval", " to ".join(map(amount, plan.cost_rate_interval))))
    if plan.fuzzy_cost_rate:
        low, likely, high = (amount(value, 4) for value in plan.fuzzy_cost_rate)
        rows.append(("Fuzzy cost rate", f"{low} low, {likely} likely, {high} high"))
    if plan.current and plan.current.cost_rate > 0:
        rows.append(
            ("Saving on current policy", f"{1 - plan.cost_rate / plan.current.cost_rate:.1%}")
        )
    if plan.availability is not None:
        down = 1 - plan.availability
        rows.append(("Availability", "above 99.9999%" if down < 1e-6 else f"{1 - down:.4%}"))
    if plan.failure_probability is not None and plan.cycle_length is not None:
        rows.append(("Lives that end in failure", _share(plan.failure_probability)))
        rows.append(("Mean time between renewals", amount(plan.cycle_length, 4)))
    if plan.polluting_share is not None:
        rows.append(("Time spent polluting", _share(plan.polluting_share)))
    return rows


def _share(value: float | None) -> str:
    return "" if value is None else f"{100 * round(value, 12) + 0.0:.3g}%"


def _change(rate: float, base: float) -> str:
    return f"{round(rate / base - 1, 9) + 0.0:+.2%}" if base > 0 else ""


def policy_section(plan: Plan) -> Section:
    policy, problem = plan.policy, plan.problem
    if problem.kind == "spares":
        order = policy["max_stock"] - policy["reorder_point"]
        line = f"Order {order} whenever stock is {policy['reorder_point']} or less and none is due."
        shown = [plan, plan.current] if plan.current else [plan]
        rows = [[label, *(amount(o.policy[key]) for o in shown)] for key, label in _FLEET.items()]
        return Section("Policy", [line], ["Decision", "Best", "Current"][: len(shown) + 1], rows)
    if runs_to_failure(policy):
        return Section("Policy", ["Do not inspect. Replace each unit when it fails."])
    if not isinstance(problem, ReplacementProblem):
        rows = [
            [str(number), amount(time), amount(time - before)]
            for number, (before, time) in enumerate(pairwise([0.0, *policy["times"]]), 1)
        ]
        line = "Repair when an inspection shows the alarm. After the last one, run to failure."
        return Section("Policy", [line], ["Inspection", "Age", "Gap"], rows, left=0)
    return _replacement_section(plan, problem)


def _replacement_section(plan: Plan, problem: ReplacementProblem) -> Section:
    policy, ages = plan.policy, plan.policy["replacement_ages"]
    if policy["times"] == []:
        lines = [f"No inspection pays. Replace each unit at age {amount(ages[0])}."]
    else:
        lines = [f"Inspect {_when(policy)}. Replace by the state last seen, at the age below."]
    if plan.age_based and plan.age_based.cost_rate < plan.cost_rate * (1 - 1e-6):
        other = plan.age_based.policy
        saving = _share(1 - plan.age_based.cost_rate / plan.cost_rate)
        lines.append(f"The method age-based saves {saving}: it inspects {_when(other)}.")
    if policy["times"] == []:
        return Section("Policy", lines)
    edges = ["", *map(amount, problem.fit.bands), ""] if problem.fit else []
    rows: list[list[str]] = []
    for index, state in sorted(enumerate(problem.states), key=lambda pair: pair[1]):
        age, until = ages[index], (policy["replace_until"] or [None] * len(ages))[index]
        when = "never" if age is None else amount(age)
        when += "" if age is None or until is None else f" to {amount(until)}"
        band = edges[len(rows) : len(rows) + 2] if len(edges) == len(ages) + 1 else []
        rows.append([amount(state), *band, when])
    headers = ["State", *["Readings from", "below"][: len(rows[0]) - 2], "Replace at age"]
    return Section("Policy", lines, headers, rows, left=0)


def _when(policy: Policy) -> str:
    if policy["times"] is None:
        return f"every {amount(policy['interval'])}"
    return f"at ages {', '.join(map(amount, policy['times']))}" if policy["times"] else "never"


def cause_section(plan: Plan) -> Section:
    rows = [
        [
            cause.capitalize(),
            amount(rate),
            f"{rate / plan.cost_rate:.1%}" if plan.cost_rate else "",
            *([amount(plan.current.cost_by_cause[cause])] if plan.current else []),
        ]
        for cause, rate in plan.cost_by_cause.items()
    ]
    headers = ["Cause", "Cost rate", "Share", "Current policy"][: len(rows[0])]
    return Section("Cost by cause", [], headers, rows)


def compared(plan: Plan) -> dict[str, Outcome]:
    """The plan and each policy that it is compared with, by label."""
    others = {label: getattr(plan, name) for name, label in _ALTERNATIVES.items()}
    return {"This plan": plan} | {
        label: other
        for label, other in others.items()
        if other and (other.policy != plan.policy or label == "Current")
    }


def comparison_section(plan: Plan) -> Section:
    rows = [
        [
            label,
            described(outcome.policy),
            _rate(outcome),
            "" if outcome is plan else _change(outcome.cost_rate, plan.cost_rate),
            _share(outcome.failure_probability),
        ]
        for label, outcome in compared(plan).items()
    ]
    headers = ["Policy", "Rule", "Cost rate", "Change", "Failures"]
    return Section("Policies compared", [], headers, rows if len(rows) > 1 else [], left=2)


def _rate(outcome: Outcome) -> str:
    if outcome.cost_rate_interval is None:
        return amount(outcome.cost_rate)
    half = outcome.cost_rate_interval[1] - outcome.cost_rate
    return f"{amount(outcome.cost_rate, 4)} ± {amount(half, 2) if half > 1e-9 else 0}"


def decision_section(decision: Decision) -> Section:
    due, look = decision.replace_by, decision.next_inspection
    if decision.replace_now:
        action = "Replace it now."
    elif due is None:
        action = "Keep it running" + (f", and inspect it at age {amount(look)}." if look else ".")
    elif look is None:
        action = f"Keep it running, and replace it at age {amount(due)}."
    else:
        action = (
            f"Keep it running, and inspect it at age {amount(look)}. "
            f"If its state stays the same, replace it at age {amount(due)}."
        )
    lines = [action]
    if not decision.replace_now and (due or look):
        risk = _share(decision.failure_probability)
        lines.append(f"The chance that it fails before age {amount(look or due or 0)} is {risk}.")
    lines.append(
        f"Left to run, its expected remaining life is {amount(decision.remaining_life, 4)}."
    )
    title = f"The unit at age {amount(decision.age)} with reading {amount(decision.reading)}"
    return Section(title, lines)


def fit_section(fit: Fit) -> Section:
    line = (
        f"{fit.lives} lives, of which {fit.failures} failed and {fit.lives - fit.failures} are "
        f"censored. Log-likelihood {amount(fit.log_likelihood)}."
    )
    rows = [
        [name, amount(value, 5), amount(fit.standard_errors[name], 2)]
        for name, value in fit.estimates.items()
    ]
    return Section(
        "Fit to the histories", [line], ["Parameter", "Estimate", "Standard error"], rows
    )


def sweep_section(sweep: Sweep) -> Section:
    rows = [
        [
            amount(point.value) + " (base)" * (point.value == sweep.base_value),
            described(point.best.policy),
            _rate(point.best),
            _rate(point.kept),
            _change(point.kept.cost_rate, point.best.cost_rate),
        ]
        for point in sweep.points
    ]
    lines = ["The sweep was interrupted."] * sweep.interrupted
    headers = ["Value", "Best policy", "Cost rate", "Base policy", "Loss"]
    return Section(f"Sweep of {sweep.parameter}", lines, headers, rows, left=2)
