"""Solve the 288 network instances of Feng, Chen, Che and Chu, and check them.

python -m tests.benchmarks.networks PATH/networks.json
"""

import json
import sys
import time
from pathlib import Path

import rrap


def problem_of(instance, paths):
    (cost, weight), limits = instance["use"], instance["limits"]
    subsystems = [
        rrap.Subsystem(
            f"s{i}",
            [
                rrap.Part(f"p{j}", reliability=r, cost=cost[i][j], weight=weight[i][j])
                for j, r in enumerate(parts)
            ],
            mixing=True,
            max_units=100,  # the instances have no cap; their limits allow far fewer
        )
        for i, parts in enumerate(instance["r"])
    ]
    return rrap.Problem(
        subsystems,
        structure={"paths": [[f"s{i}" for i in path] for path in paths]},
        limits={"cost": limits[0], "weight": limits[1]},
    )


def main(path):
    data = json.loads(Path(path).read_text())
    started, seconds, proven, worst = time.perf_counter(), [], 0, 0.0
    for case in data["cases"]:
        problem = problem_of(
            data["instances"][case["instance"]], data["paths"][str(case["system"])]
        )
        result = rrap.solve(problem, method="exact")
        seconds.append(result.seconds)
        proven += result.status == "optimal"
        worst = max(worst, abs(result.reliability - case["reliability"]))
    print("| Cases | Proven | Solving, s | With building, s | Slowest, s | Largest difference |")
    print("| --- | --- | --- | --- | --- | --- |")
    print(
        f"| {len(seconds)} | {proven} | {sum(seconds):.1f} | {time.perf_counter() - started:.1f} "
        f"| {max(seconds):.2f} | {worst:.1e} |"
    )


if __name__ == "__main__":
    main(sys.argv[1])
