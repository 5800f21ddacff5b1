"""The ways to write a system's structure, read into a tree of gates or a directed graph."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rrap import checks
from rrap.errors import ProblemError, at, shown, suggest
from rrap.model.sizes import MAX_DEPTH, MAX_STRUCTURE_TERMS

#: The two terminals of a Graph. Every other vertex is a subsystem's index.
IN, OUT = -1, -2
NAMED = ("series", "parallel", "series-parallel", "bridge")


@dataclass(frozen=True)
class Gate:
    """Works when at least `required` of its inputs do. An input is a gate or a subsystem."""

    required: int
    inputs: tuple["Gate | int", ...]


@dataclass(frozen=True)
class Graph:
    """Works when working subsystems join IN to OUT along directed edges."""

    edges: tuple[tuple[int, int], ...]

    def neighbours(self, *, backwards: bool = False) -> dict[int, list[int]]:
        """Each vertex's successors, or its predecessors."""
        result: dict[int, list[int]] = {v: [] for edge in self.edges for v in edge}
        for edge in self.edges:
            result[edge[backwards]].append(edge[not backwards])
        return result

    def reached(self, *, backwards: bool = False) -> list[int]:
        """The vertices reached from IN, or backwards from OUT, nearest first."""
        neighbours = self.neighbours(backwards=backwards)
        found = [OUT if backwards else IN]
        seen = set(found)
        for vertex in found:
            new = [v for v in neighbours.get(vertex, ()) if v not in seen]
            seen.update(new)
            found.extend(new)
        return found


Structure: TypeAlias = Gate | Graph


def all_of(*inputs: Gate | int) -> Gate:
    return Gate(len(inputs), inputs)


def any_of(*inputs: Gate | int) -> Gate:
    return Gate(1, inputs)


def mentioned(gate: Gate | int) -> list[int]:
    """The subsystems of a gate, in order of first appearance."""
    if isinstance(gate, int):
        return [gate]
    return list(dict.fromkeys(index for child in gate.inputs for index in mentioned(child)))


def parse_structure(source: object, names: Sequence[str]) -> Structure:
    """The structure that `source` describes over the named subsystems, all of which it must use."""
    index = {name: position for position, name in enumerate(names)}
    # A name may be written in another case, unless two subsystems differ in nothing else.
    alike = Counter(name.casefold() for name in names)
    known = {name.casefold(): i for name, i in index.items() if alike[name.casefold()] == 1} | index
    structure: Structure
    if isinstance(source, str):
        structure = _named(source, index) or _Parser(source, known).parse()
    elif isinstance(source, Mapping) and len(checks.table(source, "it", ("paths", "edges"))) == 1:
        if "paths" in source:
            structure = any_of(*(all_of(*path) for path in _lists(source["paths"], "path", known)))
        else:
            structure = _graph(source["edges"], index, known)
    else:
        raise ProblemError(
            f'must be {", ".join(NAMED)}, an expression such as "a & (b | c)", or a table with '
            f"either paths or edges, not {shown(source)}"
        )
    used = set(mentioned(structure) if isinstance(structure, Gate) else structure.neighbours())
    for name, position in index.items():
        if position not in used:
            raise ProblemError(
                f"subsystem {shown(name)} is never used; add it to the structure or remove it"
            )
    return structure


def is_positional(source: object) -> bool:
    """Whether the structure's meaning depends on the order of the subsystems."""
    return isinstance(source, str) and _keyword(source) in ("series-parallel", "bridge")


def _keyword(source: str) -> str:
    return re.sub(r"[\s_]+", "-", source.strip().casefold())


def _named(source: str, index: Mapping[str, int]) -> Structure | None:
    name = _keyword(source)
    if name == "series":
        return all_of(*index.values())
    if name == "parallel":
        return any_of(*index.values())
    if name not in NAMED or (len(index) == 1 and source.strip() in index):
        return None
    if len(index) != 5:
        raise ProblemError(
            f"{name} needs five subsystems, not {len(index)}; "
            "write other layouts as an expression, paths or edges"
        )
    if name == "series-parallel":
        return any_of(all_of(0, 1), all_of(any_of(2, 3), 4))
    rails = ((IN, 0), (0, 1), (1, OUT), (IN, 2), (2, 3), (3, OUT))
    return Graph((*rails, (0, 4), (2, 4), (4, 1), (4, 3)))


def _lookup(name: object, index: Mapping[str, int], others: Iterable[str] = ()) -> int:
    key = checks.label(name, "a subsystem's name")
    found = index.get(key, index.get(key.casefold()))
    if found is None:
        raise ProblemError(f"unknown subsystem {shown(key)}; {suggest(key, [*index, *others])}")
    return found


def _lists(source: object, kind: str, index: Mapping[str, int]) -> list[list[int]]:
    result, terms = [], 0
    for number, entry in enumerate(checks.items(source, f"{kind}s"), 1):
        with at(f"{kind} {number}"):
            members = checks.items(entry, "it")
            if not members:
                raise ProblemError("is empty; list its subsystems or remove it")
            result.append([_lookup(name, index) for name in members])
        terms += len(members)
        if terms > MAX_STRUCTURE_TERMS:
            raise ProblemError(f"it names subsystems over {MAX_STRUCTURE_TERMS} times, the limit")
    return result


def _graph(source: object, index: Mapping[str, int], known: Mapping[str, int]) -> Graph:
    if "in" in index or "out" in index:
        raise ProblemError("with edges, 'in' and 'out' are the terminals; rename that subsystem")
    edges = _lists(source, "edge", {**known, "in": IN, "out": OUT})
    for number, edge in enumerate(edges, 1):
        if len(edge) != 2:
            raise ProblemError(f'edge {number}: must be a pair, such as ["in", "pump"]')
        if edge[0] == OUT or edge[1] == IN:
            raise ProblemError(f"edge {number}: edges run from 'in' to 'out'; turn this one round")
        if edge == [IN, OUT]:
            raise ProblemError(f"edge {number}: it bypasses every subsystem; remove it")
    graph = Graph(tuple(dict.fromkeys((start, end) for start, end in edges)))
    present = graph.neighbours()
    for backwards, lack in ((False, "is not reached from 'in'"), (True, "does not lead to 'out'")):
        reached = set(graph.reached(backwards=backwards))
        for name, position in index.items():
            if position in present and position not in reached:
                raise ProblemError(f"subsystem {shown(name)} {lack}; add the missing edge")
    return graph


class _Parser:
    """Recursive descent over `a & (b | c) & atleast(2, d, e, f)`; & binds tighter than |."""

    _TOKEN = re.compile(r"""\s*(&&?|\|\|?|[(),]|"[^"]*"|'[^']*'|[^&|(),\s][^&|(),]*)""")

    def __init__(self, source: str, index: Mapping[str, int]) -> None:
        self._index, self._position = index, 0
        self._tokens = [token.strip() for token in self._TOKEN.findall(source.rstrip())]
        if len(self._tokens) > MAX_STRUCTURE_TERMS:
            raise ProblemError(f"it has more than {MAX_STRUCTURE_TERMS} terms, the limit")

    def parse(self) -> Gate:
        result = self._either(0)
        if self._position < len(self._tokens):
            raise self._expected("& or |")
        return result if isinstance(result, Gate) else all_of(result)

    def _accept(self, *wanted: str) -> bool:
        found = self._position < len(self._tokens) and self._tokens[self._position] in wanted
        self._position += found
        return found

    def _expected(self, what: str) -> ProblemError:
        before = " ".join(self._tokens[max(self._position - 3, 0) : self._position])
        ahead = self._tokens[self._position : self._position + 1]
        return ProblemError(
            f"expected {what} {f'after {shown(before)}' if before else 'at the start'}, but found "
            f"{shown(ahead[0]) if ahead else 'the end'}; put a name that holds & | ( ) or a comma "
            "in quotes"
        )

    def _either(self, depth: int) -> Gate | int:
        if depth > MAX_DEPTH:
            raise ProblemError(f"its brackets are nested more than {MAX_DEPTH} deep, the limit")
        branches = [self._both(depth)]
        while self._accept("|", "||"):
            branches.append(self._both(depth))
        return any_of(*branches) if len(branches) > 1 else branches[0]

    def _both(self, depth: int) -> Gate | int:
        terms = [self._term(depth)]
        while self._accept("&", "&&"):
            terms.append(self._term(depth))
        return all_of(*terms) if len(terms) > 1 else terms[0]

    def _term(self, depth: int) -> Gate | int:
        if self._accept("("):
            inner = self._either(depth + 1)
            if not self._accept(")"):
                raise self._expected("')'")
            return inner
        if self._position == len(self._tokens) or self._tokens[self._position][0] in "&|),":
            raise self._expected("a subsystem's name")
        name = self._tokens[self._position]
        self._position += 1
        if name.casefold() in ("atleast", "at_least") and self._accept("("):
            return self._at_least(depth)
        if name not in self._index and name[0] in "'\"" and name[0] == name[-1]:
            name = name[1:-1]
        if name not in self._index and sum(word in self._index for word in name.split()) > 1:
            raise ProblemError(f"{shown(name)}: join subsystems with & (series) or | (parallel)")
        return _lookup(name, self._index, NAMED if len(self._tokens) == 1 else ())

    def _at_least(self, depth: int) -> Gate:
        count = "".join(self._tokens[self._position : self._position + 1])
        if not re.fullmatch("[0-9]{1,9}", count):
            raise self._expected("a whole number, as in atleast(2, a, b, c),")
        self._position += 1
        inputs = []
        while self._accept(","):
            inputs.append(self._either(depth + 1))
        if not self._accept(")"):
            raise self._expected("',' or ')'")
        if not 1 <= int(count) <= len(inputs):
            raise ProblemError(
                f"atleast({count}, ...) has {len(inputs)} inputs; its count must be from 1 to that"
            )
        return Gate(int(count), tuple(inputs))
