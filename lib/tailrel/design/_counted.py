"""Count the runs of all the constraints of a design problem together."""

import copy
from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from tailrel._types import Array
from tailrel.design.problem import DesignProblem
from tailrel.reliability._runs import RunCounter


class CountedRuns(RunCounter):
    """The runs made through `problem`, a copy of the one given."""

    def __init__(self, problem: DesignProblem, budget: int | None = None) -> None:
        super().__init__(budget)
        self.problem = copy.copy(problem)
        self.problem.constraints = tuple(partial(self._run, each) for each in problem.constraints)

    def _run(
        self, constraint: Callable[[Array, Array], ArrayLike], x: Array, design: Array
    ) -> ArrayLike:
        self.charge(len(x))
        return constraint(x, design)
