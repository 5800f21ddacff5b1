"""Stages that are the same in all but name, and may swap their options.

Of the designs that differ only by such swaps, the search needs just the one whose options rise.
"""

from collections import Counter

import numpy as np

from rrap.model.evaluator import Evaluator
from rrap.model.structure import Gate
from rrap.solvers.exact.table import Table
from rrap.types import Ints


def twins_of(evaluator: Evaluator, table: Table) -> Ints:
    """For each stage, the first one that is its twin."""
    twins, known = np.arange(table.diagram.size), dict[object, int]()
    places = None if table.diagram.is_series else _places(evaluator)
    sizes = np.diff(table.starts)
    outline = list(zip(sizes.tolist(), table.q[table.starts[:-1]].tolist(), strict=True))
    alike = Counter(outline)
    for stage in np.flatnonzero(table.unmerged & [alike[key] > 1 for key in outline]).tolist():
        rows = table.rows.take(table.members[table.starts[stage] : table.starts[stage + 1], 0])
        index = int(rows.subsystem[0])
        subsystem = evaluator.subsystems[index]
        own = [{**vars(item), "name": "", "parts": ""} for item in (subsystem, *subsystem.parts)]
        layout = rows.strategy, rows.active, rows.units, rows.part - evaluator.first_part[index]
        place = places[index] if places else None
        key = place, repr(own), *(field.tobytes() for field in layout)
        twins[stage] = known.setdefault(key, stage)
    return twins


def _places(evaluator: Evaluator) -> list[object]:
    """For each subsystem, its connections. Those with the same ones can change places."""
    structure = evaluator.structure
    if not isinstance(structure, Gate):
        before, after = (structure.neighbours(backwards=way) for way in (True, False))
        return [(frozenset(before[i]), frozenset(after[i])) for i in range(evaluator.size)]
    feeds: list[list[int]] = [[] for _ in range(evaluator.size)]
    gates = [structure]
    for number, gate in enumerate(gates):
        for source in gate.inputs:
            if isinstance(source, Gate):
                gates.append(source)
            else:
                feeds[source].append(number)
    return [tuple(numbers) for numbers in feeds]
