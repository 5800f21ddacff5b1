"""One run of the genetic algorithm."""

import logging
from typing import Any, NamedTuple

import numpy as np

from rrap.model.problem import Problem, evaluator_of
from rrap.model.rows import Rows
from rrap.solvers.clock import Clock
from rrap.solvers.encoding import Encoding
from rrap.solvers.genetic.breeding import Breeding
from rrap.solvers.genetic.first import first_generation
from rrap.solvers.genetic.fitness import Tally, standing
from rrap.solvers.genetic.loop import ArrayGA
from rrap.solvers.genetic.settings import Settings
from rrap.solvers.goal import Goal
from rrap.solvers.local_search import improve
from rrap.types import Floats, Ints

# PyGAD logs each exception before it raises it. This logger is outside the tree, and silent.
_LOGGER = logging.Logger(__name__)
_LOGGER.addHandler(logging.NullHandler())

#: The share of a time limit that is left to the last local search.
_RESERVE = 0.3
#: The distinct designs from which a local search starts.
_ELITES = 4
#: The random designs that join them midway, on a network.
_STRANGERS = 8
#: The share of the population that may have the same counts, parts and strategies.
_CROWD = 0.25


class Evolution(NamedTuple):
    #: The best feasible design, if one was found.
    rows: Rows | None
    #: The best value after each generation; None until a design is feasible.
    history: tuple[float | None, ...]
    evaluations: int


def evolve(
    problem: Problem, settings: Settings, seed: int, clock: Clock, start: Rows | None = None
) -> Evolution:
    """Breed designs until the generations or the clock run out. `start` joins the first ones."""
    return Run(problem, settings, seed, clock).evolve(start)


class Run:
    """What PyGAD calls back: the fitness, the selection, and the step after each generation."""

    def __init__(self, problem: Problem, settings: Settings, seed: int, clock: Clock) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        self._encoding = Encoding(evaluator_of(problem), linear=settings.linear_rates)
        self.tally = Tally(Goal.of(problem))
        self._rng = np.random.default_rng(seed)
        self._breeding = Breeding(settings, self._encoding, self._rng)
        evaluator = self._encoding.evaluator
        self._keys = self._rng.integers(2**62, size=(3, len(evaluator.parts)))
        #: For each member of the population, a hash of everything but its rates.
        self._layouts: Ints = np.zeros(self._breeding.survivors + self._breeding.offspring, int)
        self._tunable = bool(evaluator.tunable.any())
        self._history: list[float | None] = []
        self._started, self._seconds = clock.elapsed, clock.remaining
        self._done, self._searched = 0.0, False

    def arguments(self, start: Rows | None = None) -> dict[str, Any]:
        """The arguments of `pygad.GA`. Its population is the survivors and their offspring."""
        size = len(self._layouts)
        genes = first_generation(self._encoding, size, self._rng)
        if start is not None:
            genes[-1] = self._adopt(start)
        return {
            "initial_population": genes,
            "num_generations": self._settings.generations,
            "keep_elitism": self._breeding.survivors,
            "num_parents_mating": self._breeding.offspring,
            "fitness_func": self._fitness,
            "fitness_batch_size": size,
            "parent_selection_type": self._select,
            "crossover_type": self._breeding.cross,
            "mutation_type": self._breeding.mutate,
            "on_generation": self._after_generation,
            "random_seed": int(self._rng.integers(2**32)),
            "logger": _LOGGER,
            "suppress_warnings": True,
        }

    def evolve(self, start: Rows | None = None) -> Evolution:
        with self._clock.guard():
            _CrowdedGA(self, start).run()
        tally, history = self.tally, self._history
        if tally.value is not None and history[-1:] != [tally.value]:  # stopped in a generation
            history = [*history[: self._settings.generations - 1], tally.value]
        return Evolution(tally.rows, tuple(history), tally.evaluations)

    def uncrowded(self, order: Ints) -> Ints:
        """The ranking, with the surplus of each layout moved to the back."""
        if not self._settings.crowding:
            return order
        allowed = 1.0
        if self._tunable:
            # Towards the end one layout may take over, so that its rates converge.
            allowed = self._breeding.survivors * (_CROWD if self._done < 0.7 else 1)
        surplus = _occurrence(self._layouts[order]) >= allowed
        return np.concatenate([order[~surplus], order[surplus]])

    def _fitness(self, ga: Any, genes: Floats, positions: Any) -> Floats:
        if ga.last_generation_elitism_indices is not None:
            kept = self._layouts[ga.last_generation_elitism_indices]
            self._layouts[: len(kept)] = kept
        fitness, self._layouts[positions] = self._evaluate(genes)
        return fitness

    def _evaluate(self, genes: Floats) -> tuple[Floats, Ints]:
        fitness, layouts = [], []
        for block in self._encoding.blocks(genes):
            if self.tally.evaluations > 1:  # however short the time, some designs are tried
                self._clock.check()
            rows = self._encoding.decode(self._encoding.from_unit(block))
            fitness.append(self.tally.score(rows)[0])
            keys = (self._keys[0][rows.part] * rows.units).sum(axis=1)
            keys += self._keys[1][rows.subsystem] * rows.active
            spares = rows.active < rows.units[:, 0]
            keys += self._keys[2][rows.subsystem] * rows.strategy * spares
            layouts.append(keys.reshape(len(block), -1).sum(axis=1))
        return np.concatenate(fitness), np.concatenate(layouts)

    def _adopt(self, design: Rows) -> Floats:
        """The genes of a design from elsewhere, which is remembered exactly as it came."""
        self.tally.score(design)
        return np.asarray(self._encoding.to_unit(self._encoding.encode(design)[0]))

    def _select(self, fitness: Floats, count: int, ga: Any) -> tuple[Floats, Ints]:
        _, survivors = ga.steady_state_selection(fitness, self._breeding.survivors)
        parents = survivors[self._breeding.select(standing(self.tally.goal, fitness[survivors]))]
        return ga.population[parents], parents

    def _after_generation(self, ga: Any) -> str | None:
        settings, clock = self._settings, self._clock
        seconds = self._seconds * (1 - _RESERVE * settings.local_search)
        spent = (clock.elapsed - self._started) / max(seconds, 1e-9)
        self._done = max(ga.generations_completed / settings.generations, spent)
        if settings.local_search:
            # Where time is short, local search gains far more in it than generations do.
            if not self._searched and (self._done >= 0.5 or spent >= 0.15):
                self._searched = True
                self._search(ga, 0 if self._encoding.evaluator.diagram.is_series else _STRANGERS)
            elif self._done >= 1:
                self._search(ga, 0)
        value = self.tally.value
        self._history.append(value)
        what = self._problem.minimize or "unreliability"
        best = "nothing feasible yet" if value is None else f"{what} {value:.6g}"
        clock.tell(f"Generation {ga.generations_completed}: {best}", self._done)
        return "stop" if self._done >= 1 or clock.expired else None

    def _search(self, ga: Any, strangers: int) -> None:
        """Search locally around the best layouts. The result replaces the worst member.

        A network has far-apart optima, one for each route on which the budget can be spent, and a
        population settles on one. Random strangers bring the others' counts within reach.
        """
        order = np.argsort(-ga.last_generation_fitness, kind="stable")
        elites = ga.population[order[_occurrence(self._layouts[order]) == 0][:_ELITES]]
        starts = np.vstack([elites, self._rng.random((strangers, self._encoding.size))])
        designs = self._encoding.decode(self._encoding.from_unit(starts))
        improved, evaluations = improve(self._problem, designs, self._clock)
        self.tally.evaluations += evaluations
        if improved is not None:
            worst = order[-1:]
            ga.population[worst] = genes = self._adopt(improved)[None]
            ga.last_generation_fitness[worst], self._layouts[worst] = self._evaluate(genes)


class _CrowdedGA(ArrayGA):
    def __init__(self, run: Run, start: Rows | None) -> None:
        super().__init__(**run.arguments(start))
        self._uncrowded = run.uncrowded

    def ranking(self, fitness: Floats) -> Ints:
        return self._uncrowded(super().ranking(fitness))


def _occurrence(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    ordered, result = keys[order], np.empty_like(order)
    result[order] = np.arange(len(keys)) - np.searchsorted(ordered, ordered)
    return result
