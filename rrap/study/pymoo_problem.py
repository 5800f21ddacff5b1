"""A search space as a problem of pymoo, which is optional and so is imported only from here."""

from typing import TYPE_CHECKING, Any

from pymoo.core.problem import Problem

from rrap.types import Floats

if TYPE_CHECKING:
    from rrap.study.space import SearchSpace


class PymooProblem(Problem):  # type: ignore[misc]
    def __init__(self, space: "SearchSpace") -> None:
        # Whole variables are rounded, so half a step more gives their ends a full share.
        margin = 0.499 * space.integrality
        super().__init__(
            n_var=len(space.names),
            n_ieq_constr=len(space.constraint_names),
            xl=space.bounds[:, 0] - margin,
            xu=space.bounds[:, 1] + margin,
        )
        self._space = space

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self._space.objective(x)
        if self.n_ieq_constr:
            out["G"] = self._space.constraints(x)
