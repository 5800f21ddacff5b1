"""A narrow network, whose stages are decided in the order of its diagram.

The decided stages then matter only through the chance of reaching each of the few nodes that cross
the divide. However the open stages turn out, those nodes fail in one of a few patterns. So a
partial design that is no more likely to fail under each pattern, and uses no more, dominates.
"""

import numpy as np

from rrap.model.diagram import FAILED, WORKS, Diagram
from rrap.types import Floats

#: With more crossing nodes than this, or more patterns, few designs dominate others.
_MOST_NODES, _MOST_PATTERNS = 16, 5


class Frontier:
    def __init__(self, diagram: Diagram) -> None:
        self.order = np.array(diagram.order)
        depth = {stage: position for position, stage in enumerate(diagram.order)}
        #: For each depth, the nodes that test its stage: their children if failed and if working.
        self.tests: list[dict[int, tuple[int, int]]] = [{} for _ in depth]
        for node, (stage, failed, works) in enumerate(diagram.node_table(), 2):
            self.tests[depth[stage]][node] = failed, works
        #: For each number of decided stages, the nodes that cross the divide, outcomes among them.
        self.crossing = [[diagram.nodes + 1]]
        for tests in self.tests:
            onward = (tests.get(node, [node]) for node in self.crossing[-1])
            self.crossing.append(sorted(set().union(*onward)))
        self.narrow = len(depth) == diagram.size and max(map(len, self.crossing)) <= _MOST_NODES
        #: For the numbers of decided stages with few patterns: (crossing node, pattern).
        self.patterns = self._find_patterns() if self.narrow else {}

    def reach(self, q: Floats) -> Floats:
        """For each row of decided q, the chance of arriving at each crossing node."""
        chance = {self.crossing[0][0]: np.ones(len(q))}
        for tests, fails in zip(self.tests, np.ascontiguousarray(q.T), strict=False):
            for node, (failed, works) in tests.items():
                here = chance.pop(node)
                chance[failed] = chance.get(failed, 0.0) + here * fails
                chance[works] = chance.get(works, 0.0) + here * (1 - fails)
        return np.column_stack([chance[node] for node in self.crossing[q.shape[1]]])

    def risks(self, q: Floats) -> Floats:
        """For each row of decided q, the chance of failure under each of `patterns`."""
        return self.reach(q) @ self.patterns[q.shape[1]]

    def _find_patterns(self) -> dict[int, Floats]:
        found, patterns = {}, {frozenset([FAILED])}
        for depth in range(len(self.tests) - 1, 0, -1):
            nodes, tests = self.crossing[depth], self.tests[depth]
            patterns = {
                frozenset(node for node in nodes if tests.get(node, (node, node))[side] in after)
                for after in patterns
                for side in (FAILED, WORKS)
            }
            # Where all the nodes fail, or none, all designs fare alike.
            telling = sorted(sorted(p) for p in patterns if 0 < len(p) < len(nodes))
            if len(telling) <= _MOST_PATTERNS:
                found[depth] = np.array([[node in p for p in telling] for node in nodes], float)
        return found
