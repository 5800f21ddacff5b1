"""A network made ready to draw: its series and parallel groups merged, the rest in columns."""

import heapq
from collections import defaultdict

from rrap.model.structure import IN, OUT, Gate, Graph, all_of, any_of

#: Each round of merging nests gates one or two deeper.
_ROUNDS = 20


def merged(graph: Graph) -> tuple[Graph, dict[int, Gate | int]]:
    """An equivalent, smaller graph, and the gate or subsystem that each of its vertices is."""
    after = {v: set(others) - {v} for v, others in graph.neighbours().items()}
    before = {v: set(others) - {v} for v, others in graph.neighbours(backwards=True).items()}
    content: dict[int, Gate | int] = {v: v for v in sorted(after) if v >= 0}

    def remove(vertex: int) -> Gate | int:
        for other in after.pop(vertex):
            before[other].remove(vertex)
        for other in before.pop(vertex):
            after[other].remove(vertex)
        return content.pop(vertex)

    for _ in range(_ROUNDS):
        size = len(content)
        for first in [v for v in Graph(_edges(after)).reached() if v >= 0]:
            run = []
            while first in content and len(after[first]) == 1:
                (second,) = after[first]
                if second == OUT or len(before[second]) > 1:
                    break
                for onward in after[second] - {first}:
                    after[first].add(onward)
                    before[onward].add(first)
                run.append(remove(second))
            if run:
                content[first] = all_of(content[first], *run)
        alike = defaultdict(list)
        for vertex in content:
            alike[frozenset(before[vertex]), frozenset(after[vertex])].append(vertex)
        for first, *others in alike.values():
            if others:
                content[first] = any_of(content[first], *map(remove, others))
        if len(content) == size:
            break
    return Graph(_edges(after)), content


def layers_of(graph: Graph) -> dict[int, int]:
    """Each vertex's column. No edge stays within one, and only cycles make edges run backwards."""
    edges, after = set(graph.edges), graph.neighbours()
    before = graph.neighbours(backwards=True)
    nearest = [vertex for vertex in graph.reached() if vertex != OUT]
    rank = {vertex: position for position, vertex in enumerate(nearest)}
    waiting = {v: {u for u in before[v] if (v, u) not in edges} for v in nearest}
    ready = [rank[vertex] for vertex in nearest if not waiting[vertex]]
    unplaced = iter(nearest)
    layer: dict[int, int] = {}
    while len(layer) < len(nearest):
        # With none ready, a cycle is entered at its vertex nearest to IN.
        vertex = nearest[heapq.heappop(ready)] if ready else next(unplaced)
        if vertex in layer:
            continue
        placed = [layer[other] for other in (*before[vertex], *after[vertex]) if other in layer]
        layer[vertex] = 0 if vertex == IN else 1 + max(placed, default=0)
        for onward in after[vertex]:
            if vertex in waiting.get(onward, ()):
                waiting[onward].remove(vertex)
                if not waiting[onward]:
                    heapq.heappush(ready, rank[onward])
    return layer | {OUT: max(layer.values()) + 1}


def _edges(after: dict[int, set[int]]) -> tuple[tuple[int, int], ...]:
    return tuple((start, end) for start in sorted(after) for end in sorted(after[start]))
