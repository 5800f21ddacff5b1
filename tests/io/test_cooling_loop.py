"""The tutorial's example, solved by enumeration from its CSV with formulas written out here."""

import csv
import math

import numpy as np
import pytest

import rrap
from rrap.io.shipped import shipped_file

#: Each subsystem's fewest and most units, and its switch if it may use cold standby.
RULES = {
    "pump": (1, 4, 0.98),
    "valve": (1, 4, None),
    "chiller": (1, 2, None),
    "tower": (1, 2, None),
    "sensor": (2, 5, None),
    "controller": (1, 4, 0.9),
}


def options(subsystem, columns):
    """The reliability, cost and weight of each way to build it, at the mean of those columns."""
    lines = shipped_file("cooling-loop").with_suffix(".csv").read_text().splitlines()
    k, most, switch = RULES[subsystem]
    for part in csv.DictReader(lines[1:]):
        x = 8760 * np.mean([float(part[f"failure_rate{column}"]) for column in columns])
        r = math.exp(-x)
        for n in range(k, most + 1) if part["subsystem"] == subsystem else ():
            use = n * float(part["cost"]), n * float(part["weight"])
            yield sum(math.comb(n, j) * r**j * (1 - r) ** (n - j) for j in range(k, n + 1)), *use
            if switch and n > 1:
                yield r * (1 + switch * sum(x**j / math.factorial(j) for j in range(1, n))), *use


@pytest.mark.parametrize(
    ("defuzzify", "columns", "cost"),
    [
        ("mode", [""], 16370),
        ("centroid", ["_low", "", "_high"], 17630),
        ("pessimistic", ["_high"], 22190),
    ],
)
def test_the_tutorials_three_optima(defuzzify, columns, cost):
    tables = [np.array(list(options(subsystem, columns))) for subsystem in RULES]
    r, costs, weights = (np.ix_(*(table[:, i] for table in tables)) for i in range(3))
    reliability = r[0] * r[1] * (1 - (1 - r[2]) * (1 - r[3])) * r[4] * r[5]
    assert sum(costs)[(reliability >= 0.99) & (sum(weights) <= 900)].min() == cost
    result = rrap.solve(rrap.load("cooling-loop").replace(defuzzify=defuzzify))
    assert (result.status, result.usage["cost"]) == ("optimal", cost)
