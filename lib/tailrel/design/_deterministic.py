"""Constraints on the design alone, which need no run of a model."""

import numpy as np
from scipy.stats import qmc

from tailrel._checks import as_finite
from tailrel._types import Array
from tailrel.design._step import TOLERANCE
from tailrel.design.problem import DesignProblem

_SCAN_POINTS = 32  # Designs over which each constraint's spread is measured.
_UNITS_PER_SPREAD = 20  # So scaled, a slack changes over the box about as an index does.


class Deterministic:
    """The slacks of a problem's deterministic constraints, at points of the unit box."""

    def __init__(self, problem: DesignProblem) -> None:
        self._problem = problem
        scan = qmc.Sobol(len(problem.bounds), scramble=False).random(_SCAN_POINTS)
        spreads = np.std([self._margins(point) for point in scan], axis=0)
        self._unit = np.where(spreads > 0, spreads, 1) / _UNITS_PER_SPREAD

    def slack(self, point: Array) -> Array:
        """Return each slack, less the shortfall that a step of the search allows itself."""
        return -self._margins(point) / self._unit - TOLERANCE

    def violated(self, design: Array) -> tuple[int, ...]:
        """Return the numbers, from one, of the constraints that a design does not meet."""
        lower, upper = self._problem.bounds.T
        slack = self.slack((design - lower) / (upper - lower))
        return tuple((np.flatnonzero(slack < -2 * TOLERANCE) + 1).tolist())

    def _margins(self, point: Array) -> Array:
        design = self._problem.design_at(point)
        name = f"a deterministic constraint at design {design.tolist()}"
        values = [as_finite(name, each(design)).ravel() for each in self._problem.deterministic]
        return self._problem.sign * np.concatenate([[], *values])
