"""Invented histories, drawn from models whose parameters are known."""

import csv
import itertools

import numpy as np

TRANSITIONS = np.array([[0.8, 0.17, 0.03], [0.05, 0.75, 0.2], [0, 0.1, 0.9]])


def hazard_rows(lives, seed, *, every=1, load_effect=None):
    """Shape 2, scale 2000, coefficient 0.07 on iron of 5, 15 or 25, which moves every 100."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(lives):
        state, stop, load = 0, rng.uniform(200, 2500), round(rng.normal(50, 10), 1)
        others = {} if load_effect is None else {"load": load}

        def add(age, event, iron=None, unit=unit, others=others):
            rows.append({"unit": f"U{unit}", "age": age, "event": event, "iron": iron, **others})

        add(0, "B", 5)
        for step in itertools.count(1):
            risk = np.exp(0.07 * (5 + 10 * state) + (load_effect or 0) * load)
            fails = 2000 * np.sqrt(((step - 1) / 20) ** 2 + rng.exponential() / risk)
            if min(fails, stop) < 100 * step:
                add(round(min(fails, stop), 4), "EF" if fails < stop else "ES")
                break
            state = TRANSITIONS[state].cumsum().searchsorted(rng.random(), side="right")
            if step % every == 0:
                add(100 * step, "*", 5 + 10 * int(state))
    return rows


def wear_rows(lives, seed):
    """Gamma wear of shape 0.74 and scale 10 a period, failing at a Weibull of 1.5 and 3000.

    Wear is 4 × iron + soot. Samples are uneven, and the oil is changed at every fifth.
    """
    rng, rows = np.random.default_rng(seed), []
    for unit in range(lives):
        total = np.cumsum(rng.gamma(0.74, 10, rng.integers(100, 1200)))
        end = min(np.searchsorted(total, 3000 * rng.weibull(1.5)) + 1, len(total))
        ages = np.cumsum(rng.integers(5, 20, 240))
        drained = 0.0
        rows.append({"unit": unit, "age": 0, "event": "B", "iron": None, "soot": None})
        for count, age in enumerate([*ages[ages < end], end], 1):
            last = "EF" if end < len(total) else "ES"
            event = last if age == end else "OC" if count % 5 == 0 else "*"
            in_oil = float(total[age - 1] - drained)
            readings = {"iron": in_oil / 8, "soot": in_oil / 2}
            rows.append({"unit": unit, "age": int(age), "event": event, **readings})
            drained = total[age - 1] if event == "OC" else drained
    return rows


def write_csv(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path
