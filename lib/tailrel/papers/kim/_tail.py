"""The tail model of one sample, and the reliability that it implies (Sections II and III)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from tailrel._types import Array
from tailrel.tails.gpd import GpdTail
from tailrel.tails.sample import split_tail

_LARGEST_BETA = 8.0  # Stands for the infinite index of a tail that ends short of failure.


def fit_tail(
    samples: ArrayLike,
    *,
    level: float = 0.95,
    fit: str = "ls",
    positions: ArrayLike | str = "hazen",
) -> GpdTail:
    """Fit a GPD to the values above the point where the empirical CDF reaches `level`.

    Parameters
    ----------
    samples
        Values of the response along the last axis; leading axes are a batch.
    level
        The CDF at the threshold, ``F(g)`` in the paper.
    fit
        ``"ls"`` for least squares on the CDF (Eq. 5), ``"ls-quantile"`` for least squares on the
        response (Eq. 15), or ``"ml"`` for maximum likelihood.
    positions
        The empirical CDF: ``"hazen"`` is ``(i - 0.5) / N`` (Eq. 6). It may also be another rule of
        `tailrel.tails.sample.plotting_positions`, or the CDF of each sorted value.

    Returns
    -------
    GpdTail
        Its ``probability(limit)`` is Eq. 10, and its ``quantile(pf)`` the inverse measure, Eq. 13.

    References
    ----------
    N. H. Kim, P. Ramu and N. V. Queipo, AIAA paper 2006-1825, Section II.

    Examples
    --------
    The first row of the paper's Table 1, where the exact quantile is 3.7190:

    >>> from scipy import stats
    >>> tail = fit_tail(stats.norm.ppf((np.arange(500) + 0.5) / 500))
    >>> print(f"{tail.quantile(1e-4):.4f}")
    3.5578
    """
    sample = split_tail(samples, level=level, positions=positions)  # Eqs. 6 and 8
    return sample.fit_gpd(fit)  # Eq. 5 or 15


def reliability_index(tail: GpdTail, std: Array) -> Array:
    """Return the reliability index of a response that fails above zero, and has this `std`.

    Eq. 10 holds only while the threshold lies below zero. An optimiser may try a worse design, and
    the paper does not say what it does then. We start from the index at the threshold, and subtract
    how far the threshold lies past zero, in standard deviations.
    """
    beta = -ndtri(tail.probability(0.0))  # Eqs. 10 and 11
    return np.minimum(beta - np.maximum(tail.threshold, 0) / std, _LARGEST_BETA)
