"""The chosen operators, in the form in which PyGAD calls them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from rrap.errors import ProblemError, shown
from rrap.solvers.encoding import Encoding
from rrap.solvers.genetic.operators import CROSSOVERS, MUTATIONS, SELECTIONS
from rrap.solvers.genetic.settings import Settings
from rrap.types import Floats, Ints


class Breeding:
    """One parent is selected for each offspring. The first become children, the rest mutants."""

    def __init__(self, settings: Settings, encoding: Encoding, rng: Generator) -> None:
        self.survivors, self._children, mutants = settings.sizes(encoding.size)
        self.offspring = self._children + mutants
        self._rng = rng
        self._gene_rate = settings.gene_rate or min(0.2, 2 / encoding.size)
        select, cross, mutate = settings.selection, settings.crossover, settings.mutation
        self._select = SELECTIONS[select] if isinstance(select, str) else select
        self._cross = CROSSOVERS[cross] if isinstance(cross, str) else cross
        self._mutate = MUTATIONS[mutate](encoding) if isinstance(mutate, str) else mutate

    def select(self, values: Floats) -> Ints:
        """The parents' positions among the survivors, in random order."""
        answer = self._select(values, self.offspring, self._rng)
        chosen = _array(answer, (self.offspring,), "selection")
        if np.any((chosen < 0) | (chosen >= len(values)) | (chosen != np.rint(chosen))):
            raise ProblemError(
                f"the selection function must return whole positions from 0 to {len(values) - 1}"
            )
        return self._rng.permutation(chosen.astype(int))

    def cross(self, parents: Floats, size: object, ga: object) -> Floats:
        mates = np.roll(parents, -1, axis=0)[: self._children]
        return self._replaced(parents, slice(self._children), "crossover", self._cross, mates)

    def mutate(self, offspring: Floats, ga: object) -> Floats:
        mutants = slice(self._children, None)
        return self._replaced(offspring, mutants, "mutation", self._mutate, self._gene_rate)

    def _replaced(
        self, genes: Floats, some: slice, name: str, operator: Callable[..., Any], argument: object
    ) -> Floats:
        result = genes.copy()
        if len(result[some]):
            answer = operator(result[some], argument, self._rng)
            result[some] = _array(answer, result[some].shape, name).clip(0, 1)
        return result


def _array(answer: Any, shape: tuple[int, ...], name: str) -> Floats:
    try:
        array = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(())
    if array.shape != shape:
        found = f"one of shape {array.shape}" if array.ndim else shown(answer)
        raise ProblemError(
            f"the {name} function must return an array of shape {shape}, not {found}"
        )
    if np.isnan(array).any():
        raise ProblemError(f"the {name} function returned NaN; it must return numbers")
    return array
