"""A sorted sample with its empirical CDF, split at a threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailrel._checks import as_finite, as_probability, one_of
from tailrel._missing import unmasked
from tailrel._types import Array
from tailrel.errors import InputError
from tailrel.tails.gpd import GpdTail
from tailrel.tails.gpd_fit import MIN_EXCEEDANCES, fit_gpd

__all__ = ["TailSample", "plotting_positions", "split_tail"]


def plotting_positions(n: int, rule: str = "weibull") -> Array:
    """Return the empirical CDF: ``i / (n + 1)`` (weibull), ``(i - 0.5) / n`` (hazen) or ``i / n``.

    The last, ``"step"``, reaches one and so suits maximum likelihood only.
    """
    rank = np.arange(1, n + 1)
    offset, extra = {"weibull": (0, 1), "hazen": (0.5, 0), "step": (0, 0)}[
        one_of("plotting position", rule, ("weibull", "hazen", "step"))
    ]
    return (rank - offset) / (n + extra)


@dataclass(frozen=True)
class TailSample:
    """Sorted `values` along the last axis, their CDF `positions`, and where the tail starts.

    `threshold` and `fraction`, the probability above it, have the shape of the batch.
    """

    values: Array
    positions: Array
    threshold: Array
    fraction: Array

    @property
    def exceedances(self) -> Array:
        """The number of values strictly above the threshold."""
        return np.count_nonzero(self.values > self.threshold[..., None], axis=-1)

    def fit_gpd(self, method: str = "ml") -> GpdTail:
        """Return the tail with a GPD fitted to the excesses; see `tailrel.fit_gpd`."""
        top = slice(-max(int(np.max(self.exceedances)), 1), None)
        excesses = np.maximum(self.values[..., top] - self.threshold[..., None], 0)
        share = np.maximum(self.fraction[..., None], 1e-300)  # An empty tail is refused by the fit.
        positions = 1 - (1 - self.positions[..., top]) / share
        fit = fit_gpd(excesses, method=method, positions=None if method == "ml" else positions)
        return GpdTail(self.threshold[()], self.fraction[()], fit.shape, fit.scale)


def split_tail(
    samples: ArrayLike,
    *,
    level: float = 0.9,
    threshold: float | None = None,
    positions: ArrayLike | str = "weibull",
) -> TailSample:
    """Sort samples along the last axis and mark their upper tail.

    Parameters
    ----------
    samples
        Values along the last axis; leading axes are a batch.
    level
        The CDF at the threshold, which is interpolated between the two values beside it (Kim et
        al. 2006, Eq. 8). Where ties at the threshold shorten the tail, its share is counted again.
    threshold
        A response at which to split instead; the tail's share is then the observed one.
    positions
        A rule of `plotting_positions`, or the CDF of each sorted value.

    Returns
    -------
    TailSample
        Ready for its own ``fit_gpd``, or for `tailrel.papers.ramu.fit_median`.

    Examples
    --------
    >>> tail = split_tail(np.arange(1.0, 101.0), level=0.9, positions="hazen")
    >>> print(f"{tail.threshold:.1f} {tail.exceedances}")
    90.5 10
    """
    values = np.sort(np.atleast_1d(unmasked("samples", samples)), axis=-1)
    n = values.shape[-1]
    if n <= MIN_EXCEEDANCES:
        raise InputError(f"a sample of {n} values is too small to have a tail")
    cdf = plotting_positions(n, positions) if isinstance(positions, str) else np.asarray(positions)
    if threshold is not None:
        start = np.broadcast_to(as_finite("threshold", threshold), values.shape[:-1])
        return TailSample(values, cdf, start, np.asarray(np.mean(values > start[..., None], -1)))

    as_probability("level", level)
    below = np.count_nonzero(cdf <= level + 1e-12, axis=-1)
    pair = np.clip(np.broadcast_to(below, values.shape[:-1]), 1, n - 1)[..., None] + [-1, 0]
    y = np.take_along_axis(values, pair, axis=-1)
    p = np.take_along_axis(np.broadcast_to(cdf, values.shape), pair, axis=-1)
    weight = np.clip((level - p[..., 0]) / (p[..., 1] - p[..., 0]), 0, 1)
    start = np.asarray(y[..., 0] + weight * (y[..., 1] - y[..., 0]))
    above = np.count_nonzero(values > start[..., None], axis=-1)
    return TailSample(values, cdf, start, np.where(above == n - below, 1 - level, above / n))
