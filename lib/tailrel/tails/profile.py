"""Profile-likelihood intervals for a GPD fit (Coles 2001, section 4.3.3).

The interval of any quantity is its range over the parameters whose likelihood is close enough to
the best. With ``theta = shape / scale`` fixed and the shape at ``r`` times its best value, the
log-likelihood of k excesses falls by ``k (log r + 1 / r - 1)``. So the edge of that region follows
from Lambert's function, and one search in ``theta`` serves every interval.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import lambertw, ndtri

from tailrel._checks import as_probability
from tailrel._missing import unmasked
from tailrel._types import Array
from tailrel.tails.gpd import excess_at
from tailrel.tails.gpd_fit import fit_gpd

__all__ = ["ProfileRegion", "profile_region"]

_NODES = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
_SEARCH = (-30.0, 200.0)  # In log(1 + theta), with the largest excess as the unit.


@dataclass(frozen=True)
class ProfileRegion:
    """Points ``(shapes, scales)`` round the edge of a likelihood region; shapes are at least -1."""

    shapes: Array
    scales: Array

    @property
    def shape(self) -> tuple[float, float]:
        """The interval of the shape."""
        return float(self.shapes.min()), float(self.shapes.max())

    @property
    def scale(self) -> tuple[float, float]:
        """The interval of the scale."""
        return float(self.scales.min()), float(self.scales.max())

    def excess(self, survival: ArrayLike) -> tuple[Array, Array]:
        """Return the interval of the excess passed with conditional probability `survival`."""
        with np.errstate(over="ignore"):
            edge = excess_at(np.asarray(survival)[..., None], self.shapes, self.scales)
        return edge.min(axis=-1), edge.max(axis=-1)


def profile_region(excesses: ArrayLike, confidence: float = 0.95) -> ProfileRegion:
    """Return the region that gives two-sided intervals at `confidence`, for one sample.

    >>> from scipy import stats
    >>> excesses = stats.expon.ppf((np.arange(400) + 0.5) / 400)
    >>> print("{:.2f} {:.2f}".format(*profile_region(excesses).shape))
    -0.09 0.11
    """
    z = unmasked("excesses", excesses).ravel()
    fit, unit = fit_gpd(z), z.max()
    z = z[z > 0] / unit
    fall = ndtri((1 + as_probability("confidence", confidence)) / 2) ** 2 / (2 * z.size)
    floor = -np.log(fit.scale / unit) - fit.shape - 1 - fall  # Mean log-likelihood at the edge.

    def best(t: float) -> tuple[float, float]:
        """Return the best shape and scale at this ratio of the two, even below -1."""
        theta = np.expm1(t) or 1e-12
        shape = np.log1p(theta * z).mean()
        return shape, shape / theta

    def spare(t: float) -> float:
        shape, scale = best(t)
        return (-np.log(scale) - shape - 1 if shape > -1 else np.log(-shape / scale)) - floor

    centre = np.log(max(1 + fit.shape * unit / fit.scale, np.exp(_SEARCH[0])))
    low, high = (
        end if spare(end) >= 0 else brentq(spare, end, centre, xtol=1e-9) for end in _SEARCH
    )
    shape, scale = np.transpose([best(t) for t in low + (high - low) * _NODES])
    room = (-np.log(scale) - shape - 1 - floor) + 1e-12
    argument = -np.exp(-1 - np.maximum(room, 1e-12))
    ratios = np.stack([-1 / lambertw(argument, branch).real for branch in (-1, 0)])
    ratios = np.minimum(ratios, np.where(shape < 0, -1 / shape, np.inf))
    inside = room >= -1e-7
    return ProfileRegion(
        (ratios * shape)[:, inside].ravel(), (ratios * scale * unit)[:, inside].ravel()
    )
