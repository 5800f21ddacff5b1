"""The shipped benchmark problems restated for RePyability, the peer that we time against."""

import math
import tomllib

from repyability import NonRepairableRBD
from repyability.rbd.redundancy_allocation import ComponentOption
from surpyval import FixedEventProbability

from rrap.io.shipped import locate

EDGES = {
    "series-parallel": "in-s1 s1-s2 s2-out in-s3 in-s4 s3-s5 s4-s5 s5-out",
    "bridge": "in-s1 in-s3 s1-s2 s3-s4 s1-s5 s3-s5 s5-s2 s5-s4 s2-out s4-out",
}


def _read(name):
    data = tomllib.loads(locate(name).read_text())
    names = [subsystem["name"] for subsystem in data["subsystem"]]
    if data["structure"] == "series":
        edges = list(zip(["in", *names], [*names, "out"], strict=True))
    else:
        edges = [tuple(edge.split("-")) for edge in EDGES[data["structure"]].split()]
    models = {name: FixedEventProbability.from_params(0.1) for name in names}
    return data, NonRepairableRBD(edges, models)


def tunable(name):
    """A function that solves one of the four classic problems and returns its unreliability."""
    data, diagram = _read(name)

    def use(part):
        return lambda r, n: {
            "volume": part["v"] * n**2,
            "cost": part["alpha"] * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4)),
            "weight": part["w"] * n * math.exp(n / 4),
        }

    uses = {part["name"]: use(part) for part in data["subsystem"]}
    options = {"budget": data["limits"], "bounds": (0.5, 0.999999), "max_units": 10}
    return lambda: 1 - diagram.allocate_reliability_redundancy(uses, **options).reliability


def fyffe():
    """The diagram and the candidate parts of the Fyffe benchmark."""
    data, diagram = _read("fyffe")
    return diagram, {
        subsystem["name"]: [
            ComponentOption(
                part["name"],
                part["reliability"],
                cost={"cost": part["cost"], "weight": part["weight"]},
            )
            for part in subsystem["part"]
        ]
        for subsystem in data["subsystem"]
    }
