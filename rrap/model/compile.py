"""Compiling a structure to a reduced, ordered binary decision diagram."""

from collections.abc import Sequence

import numpy as np

from rrap.errors import ProblemError
from rrap.model.diagram import FAILED, WORKS, Diagram
from rrap.model.sizes import MAX_DIAGRAM_NODES, MAX_DIAGRAM_STEPS
from rrap.model.structure import IN, OUT, Gate, Graph, Structure, mentioned


class _TooLargeError(Exception):
    pass


def compile_structure(structure: Structure, size: int) -> Diagram:
    """The smallest diagram among a few natural orders of the `size` subsystems."""
    if isinstance(structure, Gate):
        orders = [mentioned(structure), list(range(size))]
    else:
        orders = [[v for v in o if v >= 0] for o in (_branchwise(structure), structure.reached())]
    best: Diagram | None = None
    steps = MAX_DIAGRAM_STEPS
    for order in dict.fromkeys(map(tuple, orders)):
        builder = _Builder(order, steps)
        try:
            diagram = builder.finish(builder.structure(structure))
        except _TooLargeError:
            continue
        if best is None or diagram.nodes < best.nodes:
            best, steps = diagram, min(steps, 2 * builder.steps)
        if best.nodes <= size:
            break
    if best is None:
        raise ProblemError(
            f"its decision diagram passes the limit of {MAX_DIAGRAM_NODES} nodes or "
            f"{MAX_DIAGRAM_STEPS} steps; write it with fewer cross-links or repeated names, or "
            "list neighbouring subsystems next to each other"
        )
    return best


def reordered(diagram: Diagram, order: Sequence[int]) -> Diagram:
    """The same structure with its subsystems tested in `order`, unless that is much larger."""
    builder = _Builder(order, 30_000)
    built = [FAILED, WORKS]
    try:
        for subsystem, failed, works in diagram.node_table():
            through = builder.both(builder.variable(subsystem), built[works])
            built.append(builder.either(built[failed], through))
        result = builder.finish(built[-1])
    except _TooLargeError:
        return diagram
    return result if result.nodes <= 3 * diagram.nodes + 50 else diagram


def _branchwise(graph: Graph) -> list[int]:
    """An order along the flow that keeps each branch together: reversed depth-first finish."""
    successors = graph.neighbours()
    finished, seen, stack = [], {IN}, [IN]
    while stack:
        if not successors[stack[-1]]:
            finished.append(stack.pop())
        elif (vertex := successors[stack[-1]].pop()) not in seen:
            seen.add(vertex)
            stack.append(vertex)
    return finished[::-1]


class _Builder:
    """Shared nodes (level, if failed, if working), combined without recursion."""

    def __init__(self, order: Sequence[int], allowed_steps: int) -> None:
        self.steps, self._allowed, self._order = 0, allowed_steps, list(order)
        self._level = {subsystem: level for level, subsystem in enumerate(order)}
        self._nodes = [(len(order), FAILED, FAILED), (len(order), WORKS, WORKS)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._known: tuple[dict[tuple[int, int], int], ...] = ({}, {})

    def variable(self, subsystem: int) -> int:
        return self._node(self._level[subsystem], FAILED, WORKS)

    def both(self, a: int, b: int) -> int:
        return self._apply(FAILED, a, b)

    def either(self, a: int, b: int) -> int:
        return self._apply(WORKS, a, b)

    def structure(self, structure: Structure | int) -> int:
        if isinstance(structure, int):
            return self.variable(structure)
        if isinstance(structure, Graph):
            return self._graph(structure)
        return self._at_least(structure.required, [self.structure(i) for i in structure.inputs])

    def finish(self, root: int) -> Diagram:
        found, seen = [root], {FAILED, WORKS, root}
        for node in found:
            new = [child for child in self._nodes[node][1:] if child not in seen]
            seen.update(new)
            found.extend(new)
        if len(found) > MAX_DIAGRAM_NODES:
            raise _TooLargeError
        found.sort(key=lambda node: -self._nodes[node][0])
        number = {node: position for position, node in enumerate([FAILED, WORKS, *found])}
        rows = [self._nodes[node] for node in found]
        table = [(self._order[level], number[a], number[b]) for level, a, b in rows]
        return Diagram(len(self._order), np.array(table))

    def _at_least(self, required: int, inputs: list[int]) -> int:
        # From the bottom up, so that each input is laid on top of what is built.
        inputs.sort(key=lambda node: -self._nodes[node][0])
        enough = [WORKS] + [FAILED] * required
        for done, node in enumerate(inputs):
            fewest = max(1, required - (len(inputs) - done - 1))
            for count in range(min(required, done + 1), fewest - 1, -1):
                enough[count] = self.either(enough[count], self.both(node, enough[count - 1]))
        return enough[required]

    def _graph(self, graph: Graph) -> int:
        """The least fixed point of: a vertex leads out if it works and a successor leads out."""
        successors = graph.neighbours()
        leads_out = dict.fromkeys(successors, FAILED) | {OUT: WORKS}
        sweep, changed = self._order[::-1], True
        while changed:
            changed = False
            for vertex in sweep:
                onward = self._at_least(1, [leads_out[v] for v in successors[vertex]])
                node = self.both(self.variable(vertex), onward)
                changed |= node != leads_out[vertex]
                leads_out[vertex] = node
            sweep.reverse()
        return self._at_least(1, [leads_out[vertex] for vertex in successors[IN]])

    def _node(self, level: int, failed: int, works: int) -> int:
        if failed == works:
            return failed
        key = (level, failed, works)
        if key not in self._unique:
            self._unique[key] = len(self._nodes)
            self._nodes.append(key)
        return self._unique[key]

    def _apply(self, absorbing: int, first: int, second: int) -> int:
        known, nodes = self._known[absorbing], self._nodes

        def look(a: int, b: int) -> int | None:
            if a > b:
                a, b = b, a
            if a <= WORKS:
                return absorbing if a == absorbing else b
            return a if a == b else known.get((a, b))

        self.steps += 1
        stack = [(first, second)]
        while (result := look(first, second)) is None:
            a, b = stack[-1]
            (level_a, failed_a, works_a), (level_b, failed_b, works_b) = nodes[a], nodes[b]
            if level_a < level_b:
                failed_b = works_b = b
            elif level_b < level_a:
                failed_a = works_a = a
            if (failed := look(failed_a, failed_b)) is None:
                stack.append((failed_a, failed_b))
            elif (works := look(works_a, works_b)) is None:
                stack.append((works_a, works_b))
            else:
                known[(a, b) if a < b else (b, a)] = self._node(
                    min(level_a, level_b), failed, works
                )
                stack.pop()
            self.steps += 1
            if self.steps > self._allowed:
                raise _TooLargeError
        if self.steps > self._allowed:
            raise _TooLargeError
        return result
