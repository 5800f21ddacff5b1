"""How far the exact search scales: generated problems, each in its own process, for up to 60 s.

Run it from the checkout: python -m tests.benchmarks.scale
"""

import multiprocessing
import resource

import rrap
from tests.benchmarks.generated import catalogue, ladder, mesh, tunable

WORK = {
    "series of 1,000 tunable": lambda: tunable(1000),
    "series of 1,000 catalogue, 4 parts each": lambda: catalogue(1000),
    "series of 50 catalogue, 20 parts each, mixing": lambda: catalogue(50, parts=20, mixing=True),
    "layered network of 20 catalogue": lambda: catalogue(20, structure=ladder(20, 0)),
    "layered network of 30 catalogue": lambda: catalogue(30, structure=ladder(30, 0)),
    "wide mesh of 20 catalogue": lambda: catalogue(20, structure=mesh(20, 0)),
    "wide mesh of 30 catalogue": lambda: catalogue(30, structure=mesh(30, 0)),
    "layered network of 8 tunable": lambda: tunable(8, structure=ladder(8, 0)),
    "layered network of 12 tunable": lambda: tunable(12, structure=ladder(12, 0)),
}


def measure(name):
    result = rrap.solve(WORK[name](), method="exact", time_limit=60)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"| {name} | {result.status} | {result.seconds:.1f} | {result.gap:.1e} | {megabytes:.0f} |"
    )


if __name__ == "__main__":
    print("| Problem | Status | Seconds | Gap | Peak MB |\n| --- | --- | --- | --- | --- |")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for line in pool.imap(measure, WORK):
            print(line, flush=True)
