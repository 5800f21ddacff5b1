"""Time the three shipped maintenance problems, and the fleet simulation by its size.

Each row runs in a new process, so that nothing is cached and its memory is its own. Times leave
out imports. Run it from the checkout: python -m tests.benchmarks.maintenance
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from rrap import maintenance
from rrap.maintenance.spares import estimate
from rrap.maintenance.spares.simulation import Draws
from tests.benchmarks.memory import peak_megabytes

TARGETS = {"inspection": "1 s", "replacement": "0.2 s", "spares": "30 s, 1 GB, ±1%"}


def solved(name, method):
    plan = maintenance.solve(maintenance.load(name), method=method)
    result = f"cost rate {plan.cost_rate:.7g}"
    if plan.cost_rate_interval:
        result += f" ±{plan.cost_rate_interval[1] / plan.cost_rate - 1:.2%}"
    if plan.current:
        result += f"; the paper's policy {plan.current.cost_rate:.7g}"
    return f"{name}.toml, {plan.method}", plan.seconds, result, "" if method else TARGETS[name]


def simulated(units):
    """One policy, with stock and crew in proportion, for a fixed number of fleets, in CPU time."""
    problem, size = replace(maintenance.load("spares"), units=units), units // 52
    policy = np.array([[7, 30 * size, 11 * size, 34300, 5 * size]], dtype=float)
    span, times = estimate.Span.of(problem), []
    for seed in range(3):
        started = time.process_time()
        draws = Draws(problem, 64, span.periods, np.random.SeedSequence(seed))
        estimate.amounts(problem, span, policy, draws)
        times.append(time.process_time() - started)
        del draws
    each = min(times) / (64 * units * span.periods)
    return f"simulating {units} units", min(times), f"{each * 1e9:.0f} ns a unit-period", "linear"


def row(work, *arguments):
    name, seconds, result, target = work(*arguments)
    megabytes = peak_megabytes()
    return f"| {name} | {seconds:.2f} s | {megabytes:.0f} MB | {result} | {target} |"


def main():
    methods = [None, "nelder-mead", "ga", *(["pso"] if find_spec("pymoo") else [])]
    jobs = [(solved, "inspection", method) for method in methods]
    jobs += [(solved, "replacement", None), (solved, "spares", None)]
    jobs += [(simulated, units) for units in (52, 156, 520)]
    print("| Work | Time | Memory | Result | Target |\n| --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for job in jobs:
            print(pool.submit(row, *job).result(), flush=True)


if __name__ == "__main__":
    main()
