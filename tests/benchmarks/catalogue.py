"""How the time to read a catalogue of generated parts grows with its rows.

Run it from the checkout: python -m tests.benchmarks.catalogue
"""

import csv
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

import rrap

HEADER = [
    *("subsystem", "part", "failure_rate_low", "failure_rate", "failure_rate_high"),
    *("cost", "weight"),
]
PARTS = 20
SEEDS = itertools.count(1)


def rows(subsystems, seed):
    """Parts that cost more, with scatter, the more reliable and the lighter they are."""
    random = np.random.default_rng(seed)
    for subsystem in range(subsystems):
        for part in range(PARTS):
            rate, weight = 10 ** random.uniform(-6.3, -4.7), random.uniform(3, 25)
            cost = 3 * rate**-0.45 * weight**-0.3 * random.uniform(0.7, 1.4)
            triangle = rate * np.array([random.uniform(0.4, 0.9), 1, random.uniform(1.2, 3)])
            rates = [float(f"{vertex:.3g}") for vertex in triangle]
            yield [
                f"S{subsystem}",
                f"P{subsystem}-{part}",
                *rates,
                round(cost, 2),
                round(weight, 1),
            ]


def save(path, subsystems, seed):
    table = [HEADER, *rows(subsystems, seed)]
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(table)
    else:
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)


def reading(path, subsystems):
    """The least CPU time of three loads, each of new parts so that no cache helps."""
    times = []
    for _ in range(3):
        save(path, subsystems, next(SEEDS))
        started = time.process_time()
        rrap.load({"mission_time": 8760}, catalogue=path)
        times.append(time.process_time() - started)
    return min(times)


def main(folder):
    print("| Format | 1,000 rows | 10,000 rows | Ratio |\n| --- | --- | --- | --- |")
    for suffix in (".csv", ".xlsx"):
        small, large = (reading(folder / f"parts{suffix}", size) for size in (50, 500))
        print(f"| {suffix} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
