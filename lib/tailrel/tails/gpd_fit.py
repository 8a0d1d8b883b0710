"""Fit the generalized Pareto distribution to one sample of excesses, or to thousands at once."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tailrel._checks import as_finite, as_probability, one_of
from tailrel._missing import with_gaps
from tailrel._result import Result
from tailrel._types import Array
from tailrel.errors import InputError
from tailrel.tails._gpd_likelihood import maximise_likelihood
from tailrel.tails._gpd_squares import cdf_residuals, minimise_squares, quantile_residuals

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["MIN_EXCEEDANCES", "GpdFit", "fit_gpd"]

#: The shortest tail to which two parameters are fitted.
MIN_EXCEEDANCES = 5
AT_BOUNDARY = (
    "the GPD fit is at its boundary (shape -1 or less) and ends at about the most extreme value; "
    "that is not evidence that the response ends there"
)
_RESIDUALS = {"ls": cdf_residuals, "ls-quantile": quantile_residuals}
_BLOCK = 30_000  # Values fitted at a time, so that the work arrays stay in cache.


@dataclass(frozen=True)
class GpdFit(Result):
    """Fitted parameters: numbers for one sample, arrays for a batch.

    Attributes
    ----------
    shape, scale
        As ``c`` and ``scale`` of `scipy.stats.genpareto`.
    exceedances
        The number of positive excesses used.
    """

    shape: Array
    scale: Array
    exceedances: Array
    _excesses: Array | None = field(default=None, repr=False, compare=False)

    @property
    def at_boundary(self) -> Array:
        """Whether the shape is -1 or less. Such a tail ends abruptly; do not extrapolate it."""
        return self.shape <= -1

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the fit. They are not issued, since a study makes thousands of fits."""
        return (AT_BOUNDARY,) if np.any(self.at_boundary) else ()

    def summary(self) -> "pd.DataFrame":
        """Return the shape, the scale and the number of excesses, in a row for each sample."""
        import pandas as pd

        names = ("shape", "scale", "exceedances")
        return pd.DataFrame({name: np.ravel(getattr(self, name)) for name in names})


def fit_gpd(
    excesses: ArrayLike, *, method: str = "ml", positions: ArrayLike | None = None
) -> GpdFit:
    """Fit a GPD with location zero to excesses over a threshold.

    Parameters
    ----------
    excesses
        Non-negative values along the last axis; leading axes are a batch. Zeros are not
        exceedances and are left out, as masked values are, so either can pad a short sample.
    method
        ``"ml"``: maximum likelihood with the shape kept at or above -1, below which the likelihood
        has no maximum. ``"ls"``: least squares on the CDF. ``"ls-quantile"``: least squares on the
        quantiles, weighted by the tail probability. None depends on the data's units.
    positions
        For least squares, the conditional CDF assigned to each excess. By default the i-th
        smallest of k has ``i / (k + 1)``.

    Returns
    -------
    GpdFit
        The ``shape``, positive for a heavy tail, and the ``scale``, with the shape of the batch.

    References
    ----------
    S. D. Grimshaw, Computing maximum likelihood estimates for the generalized Pareto distribution,
    Technometrics 35 (1993), for ``"ml"``. The others are Eqs. 5 and 15 of `tailrel.papers.kim`.

    Examples
    --------
    >>> from scipy import stats
    >>> fit = fit_gpd(stats.genpareto(0.2, scale=3).ppf((np.arange(2000) + 0.5) / 2000))
    >>> print(f"{fit.shape:.2f} {fit.scale:.2f}")
    0.20 3.00
    """
    one_of("method", method, ("ml", *_RESIDUALS))
    values = as_finite("excesses", with_gaps("excesses", excesses)[0])
    if values.shape[1:] == (1,):  # One sample, given as a column.
        values = values[:, 0]
    if values.ndim == 0 or values.size == 0:
        raise InputError(f"excesses must be an array of at least {MIN_EXCEEDANCES} values")
    z = values.reshape(-1, values.shape[-1])
    count, largest = np.count_nonzero(z, axis=1), z.max(axis=1)
    _check_samples(z, count, largest)
    z = z / largest[:, None]
    if method == "ml" and positions is not None:
        raise InputError("positions apply to least squares only, not to method 'ml'")
    if method != "ml":
        z, survival = _plotting_survival(z, count, positions, values.shape)

    shape, scale = np.empty(len(z)), np.empty(len(z))
    height = max(1, _BLOCK // z.shape[1])
    for rows in (slice(first, first + height) for first in range(0, len(z), height)):
        if method == "ml":
            shape[rows], scale[rows] = maximise_likelihood(z[rows], count[rows])
        else:
            shape[rows], scale[rows] = minimise_squares(z[rows], survival[rows], _RESIDUALS[method])
    shape, scale, count = (
        a.reshape(values.shape[:-1])[()] for a in (shape, scale * largest, count)
    )
    return GpdFit(shape, scale, count, values if values.ndim == 1 else None)


def _check_samples(z: Array, count: Array, largest: Array) -> None:
    if z.min() < 0:
        raise InputError(f"excesses cannot be negative, but one is {z.min():g}")

    def sample(bad: Array) -> str:
        return f"sample {np.argmax(bad)} of the batch" if len(z) > 1 else "the tail"

    if (short := count < MIN_EXCEEDANCES).any():
        raise InputError(
            f"{sample(short)} is too short: {count[short][0]} values lie strictly above the "
            f"threshold, and a fit needs {MIN_EXCEEDANCES}"
        )
    if (flat := np.count_nonzero(z == largest[:, None], axis=1) == count).any():
        raise InputError(f"{sample(flat)} is constant: every excess equals {largest[flat][0]:g}")


def _plotting_survival(
    z: Array, count: Array, positions: ArrayLike | None, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """Pair each excess with its empirical chance of being passed; padding gets one."""
    if positions is None:
        survival = np.arange(z.shape[1], 0, -1) / (count[:, None] + 1)
        z = np.sort(z, axis=1)
        return z, np.where(z > 0, survival, 1.0)
    try:
        cdf = np.broadcast_to(as_finite("positions", positions), shape).reshape(z.shape)
    except ValueError as error:
        raise InputError(f"positions must give one number per excess: {error}") from None
    as_probability("positions", cdf[z > 0])
    return z, np.where(z > 0, 1 - cdf, 1.0)
