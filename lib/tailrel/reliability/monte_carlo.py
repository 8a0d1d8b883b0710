"""Plain Monte Carlo, and importance sampling about known design points."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, logsumexp, ndtri

from tailrel._checks import as_finite
from tailrel._types import Rng
from tailrel.errors import InputError
from tailrel.reliability.limit_state import LimitState
from tailrel.reliability.result import FailureEstimate

__all__ = ["importance_sampling", "monte_carlo"]

_BLOCK = 50_000
_FEWEST_EFFECTIVE = 10


def monte_carlo(limit_state: LimitState, *, rng: Rng = None) -> FailureEstimate:
    """Spend the budget on random points, and return the share that fails.

    Parameters
    ----------
    limit_state
        The model and its inputs, with a budget.
    rng
        A seed or a generator.

    Returns
    -------
    FailureEstimate
        The interval is exact (Clopper-Pearson). With no failure, `converged` is false and only the
        interval's upper end says anything.

    Examples
    --------
    >>> from scipy import stats
    >>> result = monte_carlo(LimitState(lambda x: x - 9, [stats.norm()], budget=1000), rng=0)
    >>> print(result.converged, f"{result.interval[1]:.4f}")
    False 0.0037
    """
    rng, size = np.random.default_rng(rng), sample_size(limit_state)
    failures = sum(
        int(np.count_nonzero(limit_state(rng.standard_normal((n, limit_state.dimension))) > 0))
        for n in _blocks(size)
    )
    estimate = counted(failures, size, limit_state.evaluations, "monte-carlo")
    return with_mode_counts(estimate, limit_state)


def importance_sampling(
    limit_state: LimitState, centres: ArrayLike, *, rng: Rng = None
) -> FailureEstimate:
    """Spend the budget on unit normals about `centres`, and weigh the failures back.

    Parameters
    ----------
    limit_state
        The model and its inputs, with a budget.
    centres
        One point of standard normal space, such as FORM's, or several as rows.
    rng
        A seed or a generator.

    Returns
    -------
    FailureEstimate
        It is unbiased, but its interval cannot show a failure region far from every centre.

    Examples
    --------
    >>> from scipy import stats
    >>> margin = LimitState(lambda x: x, [stats.norm()], limit=4, budget=2000)
    >>> print(f"{importance_sampling(margin, [4.0], rng=0).beta:.1f}")
    4.0
    """
    points = np.atleast_2d(as_finite("centres", centres))
    if points.shape[1:] != (limit_state.dimension,) or not points.size:
        raise InputError(f"centres must be rows of {limit_state.dimension} numbers")
    rng, size = np.random.default_rng(rng), sample_size(limit_state)
    total = squares = 0.0
    for n in _blocks(size):
        u = points[rng.integers(len(points), size=n)] + rng.standard_normal((n, points.shape[1]))
        log_ratio = u[limit_state(u) > 0] @ points.T - (points**2).sum(axis=1) / 2
        if len(log_ratio):
            weights = len(points) * np.exp(-logsumexp(log_ratio, axis=1))
            total, squares = total + weights.sum(), squares + weights @ weights
    effective = total**2 / squares if squares else 0.0
    pf, interval = min(total / max(size, 1), 1.0), (0.0, 1.0)
    converged = bool(effective >= _FEWEST_EFFECTIVE)
    if converged:
        factor = np.exp(ndtri(0.975) * np.sqrt(max(1 / effective - 1 / size, 0)))
        interval = (float(pf / factor), float(min(pf * factor, 1)))
    return FailureEstimate(
        pf=float(pf),
        interval=interval,
        evaluations=limit_state.evaluations,
        converged=converged,
        method="importance-sampling",
        message="" if converged else f"the estimate rests on {effective:.0f} effective failures",
    )


def sample_size(limit_state: LimitState) -> int:
    """Return what is left of the budget, which a sampling method cannot do without."""
    if limit_state.budget is None:
        raise InputError("a sampling method needs a budget: the number of evaluations to spend")
    return limit_state.remaining


def count_interval(failures: int, size: int) -> tuple[float, float]:
    """Return the exact 95% interval on a probability seen `failures` times in `size`."""
    lower = betaincinv(failures, size - failures + 1, 0.025) if failures else 0.0
    upper = betaincinv(failures + 1, size - failures, 0.975) if failures < size else 1.0
    return float(lower), float(upper)


def counted(
    failures: int, size: int, evaluations: int, method: str, message: str = ""
) -> FailureEstimate:
    """Return the estimate that a plain count of failures gives."""
    interval = count_interval(failures, size)
    if not failures:
        bound = f"none of {size} samples failed, which shows only that Pf < {interval[1]:.2g}"
        message = f"{message}; {bound}" if message else bound
    return FailureEstimate(
        pf=failures / size if size else np.nan,
        interval=interval,
        evaluations=evaluations,
        converged=failures > 0,
        method=method,
        message=message,
    )


def with_mode_counts(whole: FailureEstimate, limit_state: LimitState) -> FailureEstimate:
    """Add each mode's part to an estimate whose failing runs are a fair sample of failure."""
    if len(limit_state.system.names) < 2 or not np.ndim(limit_state.mode_failures):
        return whole
    (failures, *counts), parts = limit_state.mode_failures, {}
    for name, count in zip(limit_state.system.names, counts, strict=True):
        low, high = np.multiply(whole.interval, count_interval(count, failures)).tolist()
        pf = whole.pf * count / max(failures, 1)
        parts[name] = replace(whole, pf=float(pf), interval=(low, high), modes={})
    return replace(whole, modes=parts)


def _blocks(size: int) -> Iterator[int]:
    return (min(_BLOCK, size - done) for done in range(0, size, _BLOCK))
