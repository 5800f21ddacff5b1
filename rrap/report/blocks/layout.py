"""A result's block diagram as rows, between which a page may break."""

from dataclasses import dataclass

from rrap.model.problem import evaluator_of
from rrap.model.result import Result
from rrap.model.structure import IN, OUT, Gate, Graph
from rrap.report.blocks.drawing import FRAME, REPEAT, Drawing, tag
from rrap.report.blocks.gates import chain, draw_gate, in_series, wrapped
from rrap.report.blocks.graphs import layers_of, merged
from rrap.report.blocks.network import draw_network, runs_forwards
from rrap.report.blocks.units import name_block, subsystem_block

WIDTH = 940.0
#: The most repeated blocks, or stretches of wire beyond four for each block, that can be followed.
MOST_CLUTTER = 1_500
_ROOM = WIDTH - 84


@dataclass(frozen=True)
class BlockDiagram:
    rows: list[Drawing]
    #: How to read it.
    caption: str

    @property
    def width(self) -> float:
        return max(row.width for row in self.rows)


class _Blocks:
    """Draws a subsystem in full the first time, and by name after that."""

    def __init__(self, result: Result) -> None:
        self._result, self._drawn, self.repeats = result, set[int](), False

    def __call__(self, index: int) -> Drawing:
        result, subsystem = self._result, self._result.problem.subsystems[index]
        if index in self._drawn:
            self.repeats = True
            return name_block(subsystem.name, REPEAT)
        self._drawn.add(index)
        if not result.design:
            return name_block(subsystem.name, FRAME)
        failure = result.subsystem_unreliability[subsystem.name]
        return subsystem_block(subsystem, result.design[index], failure)


def lay_out(result: Result) -> BlockDiagram:
    structure, blocks = evaluator_of(result.problem).structure, _Blocks(result)
    size = len(result.problem.subsystems)
    if isinstance(structure, Graph):
        rows = _network(structure, blocks)
    else:
        rows = _series(structure, blocks) if _mentions(structure) <= size + MOST_CLUTTER else []
    if rows:
        key = ["The system works while working blocks join “in” to “out”."]
        if len(rows) > 1:
            key.append("A numbered wire goes on at the same number in the next row.")
    else:
        rows = [chain(row, wired=False) for row in wrapped([*map(blocks, range(size))], WIDTH)]
        key = ["The structure has too many links to draw, so its blocks are shown without them."]
    if blocks.repeats:
        key.append("A name in a dashed frame is the same subsystem again, not a copy of it.")
    if result.design:
        key.append("Filled units run from the start.")
    if any(allocation.active_units < allocation.units for allocation in result.design):
        key.append("Dashed units are spares that wait behind a switch.")
    return BlockDiagram(rows, " ".join(key))


def _mentions(node: Gate | int) -> int:
    return 1 if isinstance(node, int) else sum(map(_mentions, node.inputs))


def _series(structure: Gate | int, blocks: _Blocks) -> list[Drawing]:
    rows = wrapped([draw_gate(node, blocks, _ROOM) for node in in_series(structure)], _ROOM)
    marks = ["in", *map(str, range(1, len(rows))), "out"]
    return [chain([tag(marks[i]), *row, tag(marks[i + 1])]) for i, row in enumerate(rows)]


def _network(whole: Graph, blocks: _Blocks) -> list[Drawing]:
    graph, content = merged(whole)
    if len(content) == 1:
        return _series(content.popitem()[1], blocks)
    layer = layers_of(graph)
    if sum(abs(layer[a] - layer[b]) for a, b in graph.edges) > 4 * len(content) + MOST_CLUTTER:
        return []
    drawn = {vertex: draw_gate(node, blocks, _ROOM - 80) for vertex, node in content.items()}
    if not runs_forwards(graph, layer):
        drawn |= {v: _framed(drawn[v]) for v, node in content.items() if isinstance(node, Gate)}
    return draw_network(graph, layer, drawn | {IN: tag("in"), OUT: tag("out")}, WIDTH)


def _framed(group: Drawing) -> Drawing:
    """A group as one block, at whose sides wires can end."""
    block = Drawing(group.width + 12, group.height + 12, group.axis + 6)
    block.box(0, 0, block.width, block.height, FRAME._replace(fill="#ffffff"))
    block.wire((0, block.axis), (6, block.axis))
    block.wire((block.width - 6, block.axis), (block.width, block.axis))
    block.place(group, 6, block.axis)
    return block
