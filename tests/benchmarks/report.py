"""Time `rrap solve` with and without a report, from the start of the process to its end.

Run: python tests/benchmarks/report.py
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HEADER = "subsystem,part,failure_rate_low,failure_rate,failure_rate_high,cost,weight"
GOALS = {
    "least cost": 'minimize = "cost"\ntarget = 0.99\n[limits]\nweight = 1100',
    "most reliable": "[limits]\ncost = 30000\nweight = 1100",
}


def write_catalogue_problem(folder, goal, subsystems=50, parts=20):
    """A series of invented parts, of which the dearer ones tend to fail less."""
    random = np.random.default_rng(0)
    with open(folder / "parts.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER.split(","))
        for i, j in np.ndindex(subsystems, parts):
            rate = 10 ** random.uniform(-6.5, -4.5)
            low, high = rate * random.uniform(0.5, 0.9), rate * random.uniform(1.2, 2.5)
            cost = round(0.4 * rate**-0.5 * random.uniform(0.7, 1.4), 2)
            weight = round(random.uniform(2, 25), 1)
            writer.writerow([f"block {i + 1}", f"P-{i + 1}-{j + 1}", low, rate, high, cost, weight])
    path = folder / "catalogue.toml"
    path.write_text(f'mission_time = 8760\ncatalogue = "parts.csv"\n{GOALS[goal]}\n')
    return path


def timed(*arguments):
    started = time.perf_counter()
    command = [sys.executable, "-m", "rrap", "solve", "--json", *map(str, arguments)]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - started, json.loads(output)


def row(name, problem, folder):
    page = folder / "report.html"
    alone, result = timed(problem)
    whole, reported = timed(problem, "--analyze", "--report", page)
    analysis = reported["analysis"]
    proofs = [e["proven"] for e in (*analysis["limit_gains"], analysis["safe_choice"]) if e]
    print(
        f"| {name} | {result['status']} | {alone:.1f} s | {whole:.1f} s "
        f"| {sum(proofs)} of {len(proofs)} | {page.stat().st_size / 1000:.0f} kB |",
        flush=True,
    )


def main():
    print("| Problem | Status | Solved | Solved and reported | Comparisons proven | Page |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for goal in GOALS:
            row(f"50 subsystems × 20 parts, {goal}", write_catalogue_problem(folder, goal), folder)
        for shipped in ("cooling-loop", "gas-turbine", "fuzzy-bridge", "series-100"):
            row(shipped, shipped, folder)


if __name__ == "__main__":
    main()
