"""What a policy says about one unit today."""

import math
from collections.abc import Mapping

import numpy as np

from rrap import checks
from rrap.errors import ProblemError
from rrap.maintenance.problem import require
from rrap.maintenance.replacement.cycle import Rules
from rrap.maintenance.replacement.life import Hazard, Life
from rrap.maintenance.replacement.problem import MAX_SCORE, ReplacementProblem
from rrap.maintenance.results import Decision, Plan, Policy


def decide(plan: Plan, *, age: float, reading: float | Mapping[str, float]) -> Decision:
    """Whether to replace a unit that has just shown `reading` at `age`, or by when.

    The reading is in the unit of `states`. For a model fitted on several readings, give them
    by name.
    """
    if not isinstance(plan, Plan) or not isinstance(plan.problem, ReplacementProblem):
        raise ProblemError("a decision by age and reading needs the plan of a replacement problem")
    problem = plan.problem._crisp()
    age = checks.number(age, "age", least=0, most=1e12 * problem.step)
    value = condition(problem, reading)
    policy, notes = plan.policy, []
    hazard, state, opens, closes = window(problem, policy, value)
    stands_for = problem.states[state]
    if hazard.scores[state] != problem.coefficient * stands_for:
        stands_for = value
        notes.append("the reading is worse than every state, so its own hazard is used")
    elif not math.isclose(value, stands_for, rel_tol=1e-9):
        notes.append(f"the reading {value:.6g} counts as the state {stands_for:.6g}")
    due = max(opens, age) if age <= closes else math.inf
    inspection = _next_inspection(policy, age)

    life = Life(problem, hazard, age=age, state=state)
    step, survival, _ = life.into_step(np.array(min(due, inspection)))
    return Decision(
        age=age,
        reading=value,
        state=stands_for,
        replace_now=due == age,
        replace_by=due if due < math.inf else None,
        next_inspection=inspection if inspection < due else None,
        remaining_life=life.mean,
        failure_probability=0.0 if due == age else float(1 - life.alive[step] @ survival),
        notes=tuple(notes),
    )


def window(
    problem: ReplacementProblem, policy: Policy, value: float
) -> tuple[Hazard, int, float, float]:
    """For a unit in this condition: its hazard, its state, and the ages that call for replacing."""
    hazard, state = Hazard(problem), _state(problem, value)
    if problem.coefficient * value > hazard.scores.max() + 1e-9:
        # No state is this bad, and rounding the reading down would promise too long a life.
        hazard.scores[state] = problem.coefficient * value
    if policy["limit"] is not None:
        policy = policy | {"replacement_ages": None}
    rules = Rules.of_policy(problem, hazard, policy)
    return hazard, state, float(rules.opens[0, state]), float(rules.closes[0, state])


def condition(problem: ReplacementProblem, reading: object) -> float:
    """The reading, or the weighted sum of named readings, in the unit of `states`."""
    weights = problem.fit.weights if problem.fit else {}
    if isinstance(reading, Mapping):
        if not weights:
            raise ProblemError("this problem's reading has no name; give the number alone")
        spelled = {
            checks.choice(name, "reading", weights): value for name, value in reading.items()
        }
        require(spelled, weights, "the reading")
        value = sum(checks.number(spelled[name], name) * weights[name] for name in weights)
    elif len(weights) > 1:
        raise ProblemError(f"the model was fitted on {', '.join(weights)}; give each by its name")
    else:
        value = checks.number(reading, "reading")
    if abs(problem.coefficient * value) > MAX_SCORE:
        raise ProblemError(
            f"the reading {value:.6g} is far outside the states, {min(problem.states):.6g} to "
            f"{max(problem.states):.6g}; check its unit"
        )
    return value


def _state(problem: ReplacementProblem, value: float) -> int:
    """The index of the reading's band; without bands, of the nearest state, or the worse of two."""
    states = np.array(problem.states)
    if problem.fit and len(problem.fit.bands) == len(states) - 1:
        return int(np.argsort(states)[np.searchsorted(problem.fit.bands, value, side="right")])
    return int(np.lexsort((-problem.coefficient * states, np.abs(states - value)))[0])


def _next_inspection(policy: Policy, age: float) -> float:
    if policy["times"] is None:
        return float((math.floor(age / policy["interval"] + 1e-9) + 1) * policy["interval"])
    return min((time for time in policy["times"] if time > age * (1 + 1e-9)), default=math.inf)
