"""Slow, obvious simulations of the three models. They share no code with the package."""

import math

import numpy as np


def ratio(costs, lengths):
    """The long-run cost rate of simulated cycles, and its standard error."""
    rate = costs.sum() / lengths.sum()
    return rate, np.std(costs - rate * lengths) / lengths.mean() / math.sqrt(len(costs))


def inspection_cycles(alarm, failure, delay, times, costs):
    """The cost and length of a cycle for each draw of T, X and H."""
    end, failed = alarm + failure, np.ones(len(alarm), dtype=bool)
    inspections, found = np.zeros(len(alarm)), np.zeros(len(alarm), dtype=bool)
    for time in times:
        made = ~found & (alarm + failure > time)
        inspections += made
        shows = made & (alarm <= time)
        saved = shows & (alarm + failure > time + delay)
        end, failed, found = np.where(saved, time + delay, end), failed & ~saved, found | shows
    repair = np.where(failed, costs["corrective"], costs["preventive"])
    return repair + costs["inspection"] * inspections + costs["penalty"] * (end - alarm), end


def replacement_cycles(keys, policy, count, rng, age=0.0, state=0):
    """The cost, length and failure of each cycle, followed one step of the condition at a time."""
    shape, scale, step = keys["baseline"]["shape"], keys["baseline"]["scale"], keys["step"]
    risk = np.exp(keys["coefficient"] * np.array(keys["states"], dtype=float))
    thresholds = np.cumsum(keys["transitions"], axis=1)
    opens, closes = (
        np.array([math.inf if a is None else a for a in policy.get(key) or [None] * len(risk)])
        for key in ("replacement_ages", "replace_until")
    )
    true, seen = np.full(count, state), np.full(count, state)
    end, failed, inspections = np.zeros(count), np.zeros(count, dtype=bool), np.zeros(count)
    running, index = np.arange(count), math.floor(age / step)
    while len(running):
        index += 1
        start, stop = max((index - 1) * step, age), index * step
        wear = (start / scale) ** shape + rng.exponential(size=len(running)) / risk[true[running]]
        fails = scale * wear ** (1 / shape)
        due = np.maximum(opens[seen[running]], start)
        due[due > closes[seen[running]]] = math.inf
        end[running], failed[running] = np.minimum(fails, due), fails < due
        running = running[end[running] > stop]
        true[running] = (rng.random((len(running), 1)) > thresholds[true[running]]).sum(axis=1)
        if policy.get("times") is None:
            is_inspected = index % round(policy["interval"] / step) == 0
        else:
            is_inspected = any(abs(time - stop) < step / 2 for time in policy["times"])
        if is_inspected:
            seen[running] = true[running]
            inspections[running] += 1
    costs = keys["costs"]
    repair = np.where(failed, costs["corrective"], costs["preventive"])
    return repair + costs["inspection"] * inspections, end - age, failed


def fleet(policy, growth, level, leads, warm_up=0):
    """What one fleet, all new and fully stocked, counts up after the warm-up.

    growth[period][unit] is an increment, level(unit, life) a failure level, and `leads` holds
    the lead time of each order in turn.
    """
    units, leads = len(growth[0]), iter(leads)
    age, wear, life, state = [0] * units, [0.0] * units, [0] * units, ["working"] * units
    stock, due = policy["max_stock"], None
    causes = "preventive corrective inspection order holding downtime labour no_spare no_worker"
    total = dict.fromkeys(causes.split(), 0)
    for period in range(len(growth)):
        if period == warm_up:
            total = dict.fromkeys(total, 0)
        if due == period:
            stock, due = stock + policy["max_stock"] - policy["reorder_point"], None
        workers = policy["crew"]
        for unit in range(units):
            age[unit] += 1
            wear[unit] += growth[period][unit]
            if state[unit] != "failed" and wear[unit] >= level(unit, life[unit]):
                state[unit] = "failed"
            if state[unit] == "working" and age[unit] % policy["interval"] == 0:
                total["inspection"] += 1
                if wear[unit] >= policy["threshold"]:
                    state[unit] = "worn"
            if state[unit] != "working" and stock and workers:
                total["corrective" if state[unit] == "failed" else "preventive"] += 1
                stock, workers = stock - 1, workers - 1
                age[unit], wear[unit], life[unit], state[unit] = 0, 0.0, life[unit] + 1, "working"
            elif state[unit] != "working":
                total["no_worker" if stock else "no_spare"] += 1
                total["downtime"] += state[unit] == "failed"
            if stock <= policy["reorder_point"] and due is None:
                total["order"] += 1
                due = period + next(leads)
        total["holding"] += stock
        total["labour"] += policy["crew"]
    return total
