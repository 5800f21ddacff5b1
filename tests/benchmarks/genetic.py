"""How often, and how fast, the default genetic algorithm reaches the optimum.

Run it from the checkout: python -m tests.benchmarks.genetic [--seeds N] [--generated N]
"""

import argparse
import statistics
import time
from dataclasses import replace

import numpy as np

import rrap
from tests.benchmarks.memory import peak_megabytes
from tests.reference import CASES, problem_of

TOLERANCE = 1e-6
SHIPPED = (
    *("gas-turbine", "fuzzy-series-parallel", "fuzzy-bridge"),
    *("series", "series-parallel", "bridge", "overspeed"),
)
USAGE = {
    "volume": "v * n**2",
    "cost": "alpha * (-t / log(r))**beta * (n + exp(n / 4))",
    "weight": "w * n * exp(n / 4)",
}
STRATEGIES = ("active", "cold", ["active", "cold"], "mixed")


def generated(number):
    """Invented data: lopsided triangles, under budgets only a little above the least possible."""
    rng = np.random.default_rng(number)
    structure = ("series", "series-parallel", "bridge")[number % 3]
    catalogue = number % 5 == 4
    subsystems = []
    for i in range(rng.integers(4, 9) if structure == "series" else 5):
        parts = [_listed(rng, j) for j in range(4)] if catalogue else [_tunable(rng)]
        subsystems.append(
            rrap.Subsystem(
                f"s{i}",
                parts,
                strategy=STRATEGIES[number % 4],
                switch=rng.uniform(0.9, 0.999),
                required=1 + int(rng.random() < 0.15),
                max_units=8,
                mixing=catalogue,
            )
        )
    usage = {} if catalogue else USAGE
    problem = rrap.Problem(subsystems, mission_time=1000, structure=structure, usage=usage)
    space = rrap.SearchSpace(problem)
    lean = space.result(space.bounds[:, 0]).usage
    room = (1.05, 1.5) if number % 7 == 0 else (1.5, 5)
    problem = replace(problem, limits={k: use * rng.uniform(*room) for k, use in lean.items()})
    goal = "reliability"
    if number % 4 == 1:
        failure = rrap.solve(problem).unreliability
        problem, goal = replace(problem, minimize="cost", target=(1 - failure) ** 1.5), "cost"
    kind = "catalogue" if catalogue else "tunable"
    return f"generated {number}: {len(subsystems)} {kind}, {structure}, {goal}", problem


def _tunable(rng):
    return rrap.Part(
        "part",
        reliability=rrap.Tunable(rng.uniform(0.5, 0.8), 0.999999),
        spread=[rng.uniform(0.1, 1), rng.uniform(1.5, 6)],
        alpha=10 ** rng.uniform(-5.7, -4),
        beta=rng.uniform(1.2, 1.8),
        v=rng.uniform(1, 5),
        w=rng.uniform(3, 10),
    )


def _listed(rng, number):
    rate = 10 ** rng.uniform(-4.7, -3.7)
    return rrap.Part(
        f"p{number}",
        failure_rate=[rate * rng.uniform(0.1, 1), rate, rate * rng.uniform(1.5, 6)],
        cost=rng.uniform(1, 2) * (1e-3 / rate) ** 0.5,
        weight=rng.uniform(3, 10),
    )


def measure(label, problem, optimum, seeds):
    """Print the problem's row, and give its hits."""
    started = time.process_time()
    results = [rrap.solve(problem, method="ga", seed=seed) for seed in range(seeds)]
    processor = (time.process_time() - started) / seeds
    gaps = [np.inf if result.value is None else result.value / optimum - 1 for result in results]
    assert min(gaps) > -2 * TOLERANCE, f"{label}: a run beats the optimum"
    hits, seconds = sum(gap <= TOLERANCE for gap in gaps), [result.seconds for result in results]
    print(
        f"| {label} | {hits}/{seeds} | {max(gaps):.0e} | {statistics.median(seconds):.2f} "
        f"| {max(seconds):.2f} | {processor:.2f} |",
        flush=True,
    )
    return hits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--generated", type=int, default=15, help="how many problems to generate")
    options = parser.parse_args()
    print("| Problem | Within 1e-6 | Worst gap | Median, s | Longest, s | Processor, s |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    hits = [
        measure(str(case), problem_of(case), case.unreliability, options.seeds)
        for case in CASES
        if case.problem in SHIPPED
    ]
    # Taken before any exact search can add to it.
    peak = peak_megabytes()
    for number in range(options.generated):
        label, problem = generated(number)
        exact = rrap.solve(problem, method="exact", gap=1e-6, time_limit=60)
        label += "" if exact.status == "optimal" else " (not proven)"
        hits.append(measure(label, problem, exact.value, options.seeds))
    print(
        f"\nFewest hits: {min(hits)} of {options.seeds}. Peak memory on the shipped problems:",
        end=" ",
    )
    print(f"{peak:.0f} MB.")


if __name__ == "__main__":
    main()
