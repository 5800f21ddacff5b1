"""Why no design is feasible: which limit fails, and the least that would do."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from rrap.solvers.clock import Clock
from rrap.solvers.exact.run import search_exactly
from rrap.solvers.goal import Goal, Record

_SECONDS = 20.0


def shortfalls(goal: Goal, clock: Clock) -> tuple[str, ...]:
    """For a goal that is proven infeasible, the changes that would each make it feasible."""
    clock = clock.within(_SECONDS)
    limited = np.flatnonzero(goal.limits < math.inf).tolist()

    def least(base: Goal, amount: int) -> Record:
        record = Record(base.minimizing(amount))
        search_exactly(record, 1e-5, clock.within(clock.remaining / 3))
        return record

    alone = [(amount, least(goal, amount)) for amount in limited]
    messages = [
        _message(goal, amount, record, " under the other limits" * (len(limited) > 1))
        for amount, record in alone
        if record.rows is not None
    ]
    if messages:
        return tuple(messages)
    if not all(record.infeasible for _, record in alone):
        return ("no design will do, and time ran out before it was found what would",)
    # No one change is enough. Bring the limits back one by one, the target last, and raise each
    # just as far as it must go.
    eased = replace(goal, limits=np.full(len(goal.limits), math.inf))
    for amount in sorted(limited, key=lambda amount: amount == 0):
        record = least(eased, amount)
        if record.rows is None:
            return ("no design meets the limits, and more than one of them must be eased",)
        needed = goal.limits[amount]
        if record.value > goal.caps[amount]:
            proviso = " with that change" if messages else ""
            messages.append(_message(goal, amount, record, proviso))
            needed = float(_rounded_up(record.value)) if amount else record.value
        eased = eased.limited(amount, needed)
    return tuple(messages) or ("no design meets the limits",)


def _message(goal: Goal, amount: int, record: Record, proviso: str) -> str:
    found = "" if record.gap <= 1e-4 else " found"
    if amount:
        return (
            f"the limit of {goal.limits[amount]:.12g} on {goal.name(amount)} is too low; "
            f"the least{found} that would do{proviso} is {_rounded_up(record.value):f}"
        )
    failure = -math.expm1(-record.value)
    if failure < 0.5:
        best = 1 - _rounded_up(max(failure, 1e-15), 4)
    else:
        best = Context(prec=4, rounding=ROUND_FLOOR).create_decimal(math.exp(-record.value))
    return (
        f"the target of {math.exp(-goal.limits[0]):.14g} is out of reach; "
        f"the best reliability{found}{proviso} is {best:g}"
    )


def _rounded_up(value: float, digits: int = 6) -> Decimal:
    """Rounded so that the figure shown does suffice, but without float noise."""
    return (
        Context(prec=max(digits, len(f"{value:.0f}")), rounding=ROUND_CEILING)
        .create_decimal(f"{value:.14g}")
        .normalize()
    )
