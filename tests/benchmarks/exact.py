"""Time the exact search and the front beside RePyability, and the command from start to end.

Run it from the checkout, with the benchmark extra: python -m tests.benchmarks.exact
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import rrap
from tests.benchmarks import peer
from tests.reference import CASES, problem_of


def timed(work, repeats=1):
    """The median seconds, and the last outcome."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        outcome = work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), outcome


def proven(problem, **options):
    result = rrap.solve(problem, method="exact", **options)
    assert result.status == "optimal", problem.name
    return result.unreliability


def compare(work, ours, theirs):
    """Both give a list of unreliabilities."""
    (own, found), (other, peers) = timed(ours, 3), timed(theirs)
    apart = max(abs(b / a - 1) for a, b in zip(found, peers, strict=True))
    print(f"| {work} | {own:.3f} | {other:.2f} | {other / own:.1f}× | {apart:.0e} |", flush=True)


def beside_the_peer():
    print("| Work | rrap, s | RePyability, s | Ratio | Largest relative difference |")
    print("| --- | --- | --- | --- | --- |")
    for name in ("series", "series-parallel", "bridge", "overspeed"):
        problem, theirs = rrap.load(name), peer.tunable(name)
        compare(name, lambda p=problem: [proven(p)], lambda f=theirs: [f()])

    diagram, parts = peer.fyffe()
    fyffe, weights = rrap.load("fyffe"), range(159, 192)
    budgets = [{"cost": 130, "weight": weight} for weight in weights]
    compare(
        "fyffe, 33 weights",
        lambda: [proven(fyffe.replace(limits=budget)) for budget in budgets],
        lambda: [
            1 - diagram.allocate_redundancy(parts, budget=budget, max_units=8).reliability
            for budget in budgets
        ],
    )

    def our_front(resources):
        front = rrap.front(fyffe, resources, up_to={name: fyffe.limits[name] for name in resources})
        assert front.complete
        return sorted(point.unreliability for point in front.points)

    def their_front():
        return diagram.redundancy_front(parts, budget=budgets[-1], max_units=8)

    def over_weight():
        designs = sorted((d.resources["weight"], 1 - d.reliability) for d in their_front())
        best = [designs[0][1]]
        best += (q for _, q in designs if q < best[-1] * (1 - 1e-12))
        return sorted(best)

    compare("fyffe, front over weight", lambda: our_front(["weight"]), over_weight)
    compare(
        "fyffe, front over cost and weight",
        lambda: our_front(["cost", "weight"]),
        lambda: sorted(1 - design.reliability for design in their_front()),
    )


def alone():
    print("\n| Problem | Gap 1e-4, s | Gap 1e-6, s |\n| --- | --- | --- |")
    for case in CASES:
        if case.problem.startswith(("gas-turbine", "fuzzy", "series-100", "erlang", "large")):
            problem = problem_of(case)
            seconds = [timed(lambda p=problem, g=g: proven(p, gap=g), 3)[0] for g in (1e-4, 1e-6)]
            name = ", ".join(filter(None, [case.problem, case.strategy]))
            print(f"| {name} | {seconds[0]:.2f} | {seconds[1]:.2f} |", flush=True)


def whole_process():
    print("\n| Command | Whole process, s |\n| --- | --- |")
    for words in (["--help"], ["solve", "gas-turbine"]):
        command = [Path(sys.executable).with_name("rrap"), *words]
        seconds, _ = timed(lambda c=command: subprocess.run(c, check=True, capture_output=True), 5)
        print(f"| `rrap {' '.join(words)}` | {seconds:.2f} |")


if __name__ == "__main__":
    proven(rrap.load("gas-turbine"))  # imports are not timed
    beside_the_peer()
    alone()
    whole_process()
