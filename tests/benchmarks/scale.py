"""How far the exact search scales: generated problems, each in its own process, for up to 60 s.

Run it from the checkout: python -m tests.benchmarks.scale
"""

import multiprocessing

import rrap
from tests.benchmarks.generated import catalogue, ladder, mesh, tunable
from tests.benchmarks.memory import peak_megabytes

SEEDS = range(3)
WORK = {
    "series of 1,000, tunable": lambda s: tunable(1000, s),
    "series of 1,000, catalogue": lambda s: catalogue(1000, s),
    "series of 50, mixes of 20 parts": lambda s: catalogue(50, s, parts=20, mixing=True),
    "layers of 20, catalogue": lambda s: catalogue(20, s, ladder(20, s)),
    "layers of 30, catalogue": lambda s: catalogue(30, s, ladder(30, s)),
    "mesh of 20, catalogue": lambda s: catalogue(20, s, mesh(20, s)),
    "mesh of 30, catalogue": lambda s: catalogue(30, s, mesh(30, s)),
    "layers of 8, tunable": lambda s: tunable(8, s, ladder(8, s)),
    "layers of 12, tunable": lambda s: tunable(12, s, ladder(12, s)),
    "mesh of 12, tunable": lambda s: tunable(12, s, mesh(12, s)),
}


def measure(name, seed):
    """The time of the proof or else the gap, and the peak memory."""
    result = rrap.solve(WORK[name](seed), method="exact", time_limit=60)
    outcome = f"{result.seconds:.1f} s" if result.status == "optimal" else f"gap {result.gap:.2g}"
    return outcome, peak_megabytes()


if __name__ == "__main__":
    print("| Problem | Seed 0 | Seed 1 | Seed 2 | Peak MB |\n| --- | --- | --- | --- | --- |")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in WORK:
            outcomes, peaks = zip(*(pool.apply(measure, (name, s)) for s in SEEDS), strict=True)
            print(f"| {name} | {' | '.join(outcomes)} | {max(peaks):.0f} |", flush=True)
