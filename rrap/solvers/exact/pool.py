"""The cuts that hold for a whole table, with each option's term in each, and how they are found."""

import itertools

import numpy as np

from rrap.solvers.arrays import group_argmin, group_min
from rrap.solvers.clock import Clock
from rrap.solvers.exact.cuts import Cuts, make_cuts, tangent_at, tangent_terms
from rrap.solvers.exact.frontier import Frontier
from rrap.solvers.exact.levels import Levels, log_of
from rrap.solvers.exact.multipliers import relax
from rrap.solvers.exact.outlook import Outlook
from rrap.solvers.exact.table import Table
from rrap.solvers.goal import Goal
from rrap.types import Floats, Ints

MAX_CUTS = 160
#: The most cells of a series, and of a network, where each cut takes far more work.
_MAX_CELLS, _SHARP_CELLS = 2_500_000, 50_000


class Pool:
    def __init__(self, goal: Goal, table: Table, clock: Clock) -> None:
        self.goal, self.table, self._clock = goal, table, clock
        self.levels = Levels(goal, table.diagram)
        middle = np.exp(np.add.reduceat(log_of(table.q), table.starts[:-1]) / np.diff(table.starts))
        #: The relaxed optimum so far: log q of each stage, and the total use.
        self._log_q, self._use = log_of(np.maximum(middle, 1e-3)), np.zeros(0)
        own = np.eye(len(goal.limits))[[goal.objective]]
        self.cuts = make_cuts(self.levels, own, *tangent_at(self.levels, middle[None]))
        #: (option, cut). The first cut is the strongest at the root.
        self.terms = self.terms_of(self.cuts)
        #: A stronger bound than any cut, if the network is narrow.
        self.outlook: Outlook | None = None

    def terms_of(self, cuts: Cuts) -> Floats:
        """Each option's least term in each cut."""
        table, count = self.table, len(cuts.constant)
        cells, step = table.cells, max(100_000 // len(table.cells.q), 1)
        stage, terms = table.stage[cells.owner], np.empty((len(table.stage), count))
        for start in range(0, count, step):
            self._clock.check()
            some = np.arange(start, min(start + step, count))
            values = cuts.failure_terms(some[:, None], stage, cells.q)
            values += cuts.prices[some] @ cells.least.T
            if len(cells.q) > len(table.stage):
                values = group_min(values, table.cell_starts, axis=1)
            terms[:, some] = values.T
        return terms

    def add(self, cuts: Cuts) -> None:
        """Add cuts. When there are too many, the strongest at the root and the newest stay."""
        terms = np.hstack([self.terms, self.terms_of(cuts)])
        cuts = Cuts._make(map(np.concatenate, zip(self.cuts, cuts, strict=True)))
        roots = cuts.bounds(cuts.constant + group_min(terms, self.table.starts).sum(axis=0))
        most = max(min(MAX_CUTS, 20_000_000 // len(terms)), 4)
        order = np.argsort(-roots, kind="stable")
        keep = np.append(order[: most // 2], np.sort(order[most // 2 :])[-(most // 2) :])
        self.cuts, self.terms = cuts.take(keep), terms[:, keep]

    @property
    def root(self) -> float:
        """The bound on the whole table."""
        totals = self.cuts.constant + group_min(self.terms, self.table.starts).sum(axis=0)
        root = float(self.cuts.bounds(totals).max())
        return max(root, self.outlook.root) if self.outlook else root

    def bounds(self, choices: Ints) -> Floats:
        """The bound on each design, given as one option for each stage."""
        totals = self.cuts.constant + sum(self.terms[column] for column in choices.T)
        return np.asarray(self.cuts.bounds(totals).max(axis=1))

    def start_points(self) -> Floats:
        """For each row of the table, the log modes that the first cut likes best."""
        table = self.table
        best = group_argmin(self._cell_terms(self.cuts)[1], table.cell_starts)
        points = np.zeros(table.rows.rate.shape)
        points[table.members[:, 0], : table.cells.low.shape[1]] = table.cells.low[best]
        return points

    def price_sum(self, accuracy: float) -> None:
        """For an additive level, add the best cut and some near it, on cells of this accuracy."""
        cut, value = self._relaxed()
        if self.table.tuned.any():
            self.refine(cut, max(accuracy, 3e-8) * value / self.table.diagram.size)
            self.cuts = self.cuts.take(np.zeros(1, dtype=int))
            self.terms = self.terms_of(self.cuts)
        self.add(cut)
        self._surround(value)

    def _surround(self, value: float) -> None:
        """Add cuts with weights near the first one's, for nodes that have spent unevenly."""
        held = np.flatnonzero(self.levels.capped & (self.goal.limits > 0) & (self.levels.caps != 0))
        weights = self.cuts.weights[0]
        if not len(held) or self.cuts.hard[0]:
            return
        ways = np.eye(len(weights))[held]
        pairs = [a + sign * b for a, b in itertools.combinations(ways[:3], 2) for sign in (1, -1)]
        ways = np.vstack([ways, *pairs])
        unit = np.zeros(len(weights))
        unit[held] = np.maximum(weights[held], 0.2 * value / np.abs(self.levels.caps[held]))
        steps = np.array([0.6, 0.2, 0.05, 0.01][: 2 + (self.table.diagram.size > 10) * 2])
        moves = (np.append(steps, -steps)[:, None, None] * ways * unit).reshape(-1, len(weights))
        near = np.unique(np.maximum(weights + moves, 0), axis=0)[:MAX_CUTS]
        self.add(self._plain(near))

    def price_network(self, rounds: int) -> None:
        """Frank-Wolfe steps on the relaxation, each of which gives a cut."""
        table, levels = self.table, self.levels
        cells, stage = table.cells, table.stage[table.cells.owner]
        items, found = np.vstack([cells.q, cells.use.T]), []
        logs, steps = log_of(cells.q), 0.7 ** np.arange(16)[:, None]
        for _ in range(rounds):
            tangent, offset = tangent_at(levels, np.exp(self._log_q)[None])
            items[0] = tangent_terms(tangent, (0, stage), cells.q)
            starts = table.cell_starts[table.starts]
            weights, designs, shares = relax(levels, items, starts, offset[0], 1e-3, self._clock)
            found.append((weights[None], tangent, offset))
            if not weights[levels.objective]:
                break
            log_q, use = shares @ logs[designs], shares @ cells.use[designs].sum(axis=1)
            if len(self._use) != len(use):
                self._use, steps_now = use, steps[2:3]
            else:
                steps_now = steps
            line = self._log_q + steps_now * (log_q - self._log_q)
            uses = self._use + steps_now * (use - self._use)
            best = (weights[0] * levels.level(np.exp(line)) + uses @ weights[1:]).argmin()
            self._log_q, self._use = line[best], uses[best]
        self.add(make_cuts(levels, *map(np.concatenate, zip(*found, strict=True))))

    def sharpen(self, threshold: float) -> None:
        """Divide the cells of a network that the first cut leaves within reach of `threshold`."""
        table, cuts = self.table, self.cuts
        lower = self._cell_terms(cuts)[0]
        least = group_min(lower, table.cell_starts[table.starts])
        bound = cuts.constant[0] + least.sum() + lower - least[table.stage[table.cells.owner]]
        open_ = (table.cells.widths > 0) & (bound < threshold)
        if (pieces := min(4, _SHARP_CELLS // max(int(open_.sum()), 1))) > 1:
            self.table = table.divided(self.goal, np.where(open_, pieces, 1), self._clock)
            self.terms = self.terms_of(cuts)

    def look_ahead(self, threshold: float) -> None:
        """Find or improve a network's outlook, if it beats the cuts."""
        levels, weights = self.levels, self.cuts.weights[0]
        outlook = self.outlook or Outlook(levels, self.table, Frontier(levels.diagram), self._clock)
        if outlook.frontier.narrow and self.root < threshold < np.inf and weights[0] > 0:
            outlook.price(weights, threshold)
            if outlook.root >= self.root:
                self.outlook = outlook

    def _plain(self, weights: Floats) -> Cuts:
        """Cuts for an additive level, whose tangent is the same everywhere."""
        q = np.full((len(weights), self.table.diagram.size), 0.999)
        return make_cuts(self.levels, weights, *tangent_at(self.levels, q))

    def _relaxed(self) -> tuple[Cuts, float]:
        """The best cut for an additive level, and the scale of the objective there."""
        table = self.table
        items = np.vstack([self.levels.terms(table.cells.q), table.cells.use.T])
        starts = table.cell_starts[table.starts]
        weights, designs, shares = relax(self.levels, items, starts, 0.0, 1e-6, self._clock)
        totals = items[:, designs].sum(axis=2) @ shares
        cut = self._plain(weights[None])
        if not (self.levels.series or self.goal.objective or cut.hard[0]):
            return cut, 1.0
        return cut, abs(cut.weights[0] @ totals if cut.hard[0] else totals[self.goal.objective])

    def _cell_terms(self, cuts: Cuts) -> tuple[Floats, Floats]:
        """The first cut's least term in each cell, and its term at the cell's low corner."""
        cells = self.table.cells
        failure = cuts.failure_terms(np.zeros(1, int), self.table.stage[cells.owner], cells.q)
        return failure + cells.least @ cuts.prices[0], failure + cells.use @ cuts.prices[0]

    def refine(self, cut: Cuts, tolerance: float) -> None:
        """Divide cells until the cut's term of each promising option is within `tolerance`."""
        for _ in range(12):
            table, owner = self.table, self.table.cells.owner
            lower, real = self._cell_terms(cut)
            best = group_min(real, table.cell_starts)
            behind = best - group_min(best, table.starts)[table.stage]
            allowed = (tolerance + 0.15 * behind)[owner] + 0.5 * (real - best[owner])
            pieces = np.ceil(((real - lower) / allowed).clip(1, 6))
            pieces = np.where(table.cells.widths > 1e-9, np.nan_to_num(pieces, nan=1), 1).astype(
                int
            )
            if pieces.max() == 1 or pieces.sum() > min(_MAX_CELLS, 6000 * (table.diagram.size + 5)):
                return
            self.table = table.divided(self.goal, pieces, self._clock)
