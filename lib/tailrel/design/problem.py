"""The statement of a design problem under uncertainty, and of its solution."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from tailrel._checks import as_bounds, as_finite, as_floats, as_probability, one_of
from tailrel._types import Array
from tailrel.errors import InputError, ModelError
from tailrel.inputs.model import InputModel, Inputs, as_input_model
from tailrel.reliability.limit_state import LimitState, checked_response, failure_sign

__all__ = ["DesignProblem", "DesignResult"]


class DesignProblem:
    """Minimise ``cost(d)`` subject to ``P[g(x, d) > 0] <= pf`` for each constraint ``g``.

    Parameters
    ----------
    cost
        Maps a design (one value per design variable) to a number.
    constraints
        Functions ``g(x, d)`` of an ``(n, k)`` array of inputs and one design, which return
        ``n`` values and fail above zero. One that returns ``(n, m)``, or a dict of ``m`` columns,
        gives ``m`` constraints from each run.
    inputs
        The distribution of ``x``: a list or a dict of distributions, or an `InputModel`. Where
        the design sets the means of some inputs, give a function of the design that returns it.
    bounds
        ``(lower, upper)`` for each design variable.
    pf, beta
        The target failure probability, or else the target reliability index: one for all
        constraints, one for each function, or one for each column.
    start
        The first design tried; the middle of the box by default.
    fails
        ``"below"`` if the constraints fail below zero instead, as strength minus load does.
    deterministic
        Functions ``h(d)`` of the design alone, which return one number or several, and fail on the
        same side of zero. They cost no runs.

    Examples
    --------
    A bar of area ``d[0]`` whose stress may pass its strength once in 10,000 times:

    >>> from scipy import stats
    >>> load, strength = stats.gumbel_r(900, 120), stats.norm(250, 15)
    >>> problem = DesignProblem(
    ...     cost=lambda d: d[0],
    ...     constraints=[lambda x, d: x[:, 0] / d[0] - x[:, 1]],
    ...     inputs=[load, strength],
    ...     bounds=[(1, 20)],
    ...     pf=1e-4,
    ... )
    >>> problem.start
    array([10.5])
    """

    def __init__(
        self,
        cost: Callable[[Array], float],
        constraints: Sequence[Callable[[Array, Array], ArrayLike]],
        inputs: Inputs | Callable[[Array], Inputs],
        bounds: ArrayLike,
        *,
        pf: ArrayLike | None = None,
        start: ArrayLike | None = None,
        beta: ArrayLike | None = None,
        fails: str = "above",
        deterministic: Sequence[Callable[[Array], ArrayLike]] = (),
    ) -> None:
        self.cost = cost
        self.constraints, self.deterministic = _as_tuple(constraints), _as_tuple(deterministic)
        if not callable(cost) or not self.constraints or not all(map(callable, self.constraints)):
            raise InputError("a design problem needs a cost function and a constraint function")
        self._inputs = inputs if callable(inputs) else as_input_model(inputs)
        self.bounds = as_bounds(bounds)
        if not all(map(callable, self.deterministic)):
            raise InputError("deterministic must be a list of functions of the design")
        self.sign = failure_sign(one_of("fails", fails, ("above", "below")))
        self.pf = _targets(pf, beta, len(self.constraints))
        lower, upper = self.bounds.T
        self.start = (lower + upper) / 2 if start is None else as_finite("start", start)
        if self.start.shape != lower.shape or ((self.start < lower) | (self.start > upper)).any():
            raise InputError(f"start must be a design within the bounds, not {start!r}")

    def design_at(self, point: Array) -> Array:
        """Return points ``(..., variables)`` of the unit box as designs within the bounds."""
        lower, upper = self.bounds.T
        return np.clip(lower + (upper - lower) * point, lower, upper)

    def point_of(self, design: Array) -> Array:
        """Invert `design_at`."""
        lower, upper = self.bounds.T
        return (design - lower) / (upper - lower)

    def cost_at(self, design: Array) -> float:
        """Return the cost of `design`, checked to be one finite number."""
        cost = as_floats("the cost", self.cost(design))
        if cost.size != 1 or not np.isfinite(cost).all():
            raise InputError(f"the cost must be one finite number; at {design} it is {cost}")
        return float(cost.item())

    def inputs_at(self, design: Array) -> InputModel:
        """Return the distribution of the inputs at `design`."""
        return as_input_model(self._inputs(design)) if callable(self._inputs) else self._inputs

    def limit_state(self, index: int, design: Array, *, budget: int | None = None) -> LimitState:
        """Return constraint number `index` at `design`, as the reliability methods take it."""
        model = partial(run_constraint, self, index, design)
        return LimitState(model, self.inputs_at(design), budget=budget)

    def margins(self, index: int, u: Array, designs: Array) -> Array:
        """Return constraint number `index` at each pair of a standard normal point and a design."""
        return np.array([self.limit_state(index, d)(at) for at, d in zip(u, designs, strict=True)])


def _as_tuple(functions: Any) -> tuple[Callable[..., Any], ...]:
    return tuple(functions) if isinstance(functions, Iterable) else (functions,)


def _targets(pf: ArrayLike | None, beta: ArrayLike | None, functions: int) -> Array:
    """Return a target for each function, or more; only a run can count their columns."""
    if pf is not None and beta is None:
        targets = as_probability("pf", pf)
    elif beta is not None and pf is None:
        targets = as_probability("the pf that beta stands for", ndtr(-as_finite("beta", beta)))
    else:
        raise InputError("give the target as either pf or beta")
    if targets.ndim > 1 or (targets.size != 1 and targets.size < functions):
        raise InputError(f"pf must be one number or {functions}, one a constraint")
    return np.broadcast_to(targets, max(functions, targets.size))


def run_constraint(problem: DesignProblem, number: int, design: Array, x: Array) -> Array:
    """Return a constraint at the rows of `x`; an unusable answer names it and the design."""
    if problem.deterministic:  # The papers' routes all come here, and would ignore them.
        raise InputError("only optimize_design with method 'auto' takes deterministic constraints")
    if len(problem.pf) != len(problem.constraints):
        raise InputError(f"pf must be one number or {len(problem.constraints)}, one a constraint")
    response = problem.constraints[number](x, design)
    try:
        return problem.sign * checked_response(response, x)
    except ModelError as error:
        where = f"constraint {number + 1} at design {np.asarray(design).tolist()}"
        raise ModelError(f"{where}: {error}") from None


@dataclass(frozen=True, kw_only=True)
class DesignResult:
    """An optimised design.

    Attributes
    ----------
    design, cost
        The design reached, and its cost.
    evaluations
        Model runs spent, summed over the constraints' functions.
    converged
        Whether the search ended at a design that meets the constraints as the route sees them.
    message
        Why it did not converge, or a caveat.
    history
        The design at each iteration, one per row.
    nominal_cost
        For a design to a confidence: the least cost without it, estimated from the same runs.
    """

    design: Array
    cost: float
    evaluations: int
    converged: bool
    message: str = ""
    history: Array = field(default_factory=lambda: np.empty((0, 0)))
    nominal_cost: float = field(default=np.nan, repr=False)
