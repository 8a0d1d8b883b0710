"""The map ``x = F^-1(Phi(z))`` of one variable and its inverse, in closed form where one exists."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from tailrel._bisection import bisect
from tailrel._types import Array, Distribution
from tailrel.inputs._numerics import TINY, Z_MAX, log_log, log_log_score, score

#: Beyond this score, an inverse survival function written as ``ppf(1 - q)`` has lost digits.
_FAR = 6.0
#: A discrete distribution's quantile function has only the digits of ``1 - q``.
_FARTHEST_DISCRETE = 8.0
#: Beyond this shape, Wilson and Hilferty's cube root beats scipy's gamma tails.
_HUGE_SHAPE = 3e5


class Law(NamedTuple):
    """Both maps of a scipy distribution at zero location and unit scale, given its shapes."""

    from_normal: Callable[..., Array]
    to_normal: Callable[..., Array]


def _exp(x: Array) -> Array:
    return np.exp(np.minimum(x, 690))


def _log(x: Array) -> Array:
    return np.log(np.maximum(x, TINY))


def _gamma_from_normal(z: Array, shape: Array) -> Array:
    z, shape = np.broadcast_arrays(z, shape)
    tail, upper, x = special.ndtr(-np.minimum(np.abs(z), Z_MAX)), z > 0, np.empty(z.shape)
    x[upper] = special.gammainccinv(shape[upper], tail[upper])
    x[~upper] = special.gammaincinv(shape[~upper], tail[~upper])
    huge = shape > _HUGE_SHAPE
    k = shape[huge]
    x[huge] = k * np.maximum(1 - 1 / (9 * k) + z[huge] / np.sqrt(9 * k), 0) ** 3
    return x


def _gamma_to_normal(x: Array, shape: Array) -> Array:
    x = np.maximum(x, 0)
    exact = score(special.gammainc(shape, x), special.gammaincc(shape, x))
    cube_root = (np.cbrt(x / shape) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    return np.where(shape > _HUGE_SHAPE, cube_root, exact)


LAWS = {
    "norm": Law(lambda z: z, lambda x: x),
    "lognorm": Law(lambda z, s: _exp(s * z), lambda x, s: _log(x) / s),
    "uniform": Law(special.ndtr, lambda x: score(x, 1 - x)),
    "expon": Law(lambda z: -special.log_ndtr(-z), lambda x: -log_log_score(_log(x))),
    "gumbel_r": Law(lambda z: -log_log(z), lambda x: log_log_score(-x)),
    "gumbel_l": Law(lambda z: log_log(-z), lambda x: -log_log_score(x)),
    "weibull_min": Law(
        lambda z, c: _exp(log_log(-z) / c), lambda x, c: -log_log_score(c * _log(x))
    ),
    "invweibull": Law(lambda z, c: _exp(-log_log(z) / c), lambda x, c: log_log_score(-c * _log(x))),
    "gamma": Law(_gamma_from_normal, _gamma_to_normal),
}


def scipy_name(marginal: Distribution) -> str | None:
    """Return the name in `scipy.stats` of a frozen distribution; None for a user's own."""
    law = getattr(marginal, "dist", None)
    name = str(getattr(law, "name", ""))
    return name if law is not None and type(law) is type(getattr(stats, name, None)) else None


def is_discrete(marginal: Distribution) -> bool:
    """Return whether a distribution takes separate values, as a count or a constant does."""
    return hasattr(getattr(marginal, "dist", marginal), "pmf")


def parameters(marginal: Distribution) -> dict[str, float]:
    """Return the shapes, ``loc`` and any ``scale`` of a frozen scipy distribution, in order."""
    placement = ["loc"] if is_discrete(marginal) else ["loc", "scale"]
    names = [*(marginal.dist.shapes or "").replace(",", " ").split(), *placement]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, marginal.args, strict=False))
    return {name: float((given | marginal.kwds)[name]) for name in names}


def from_normal(marginal: Distribution, z: Array) -> Array:
    """Map scores through any distribution's quantile function, each from its nearer tail."""
    if is_discrete(marginal):
        return marginal.ppf(special.ndtr(np.clip(z, -_FARTHEST_DISCRETE, _FARTHEST_DISCRETE)))
    x = np.empty(z.shape)
    for side, quantile, beyond in (
        (1, marginal.isf, marginal.sf),
        (-1, marginal.ppf, marginal.cdf),
    ):
        here = z > 0 if side == 1 else z <= 0
        if here.any():
            depth = np.minimum(np.abs(z[here]), Z_MAX)
            tail = special.ndtr(-depth)
            with np.errstate(all="ignore"):
                values = np.array(quantile(tail), dtype=float)
                if (far := depth > _FAR).any():
                    values[far] = _mend(values[far], tail[far], side, quantile, beyond)
            x[here] = values
    return x


def to_normal(marginal: Distribution, x: Array) -> Array:
    """Invert `from_normal`; a discrete value gets the median of the scores that lead to it."""
    if is_discrete(marginal):
        half = marginal.pmf(x) / 2
        return score(marginal.cdf(x) - half, marginal.sf(x) + half)
    with np.errstate(all="ignore"):
        below = np.array(marginal.cdf(x), dtype=float)
        above, upper = np.array(1 - below), below > 0.999
        if upper.any():
            above[upper] = marginal.sf(x[upper])
    return score(below, above)


def _mend(
    x: Array, tail: Array, side: int, quantile: Callable[..., Array], beyond: Callable[..., Array]
) -> Array:
    """Replace far quantiles that do not give their tail probability back, by bisection."""
    wrong = ~(np.abs(beyond(x) - tail) < 1e-7 * tail)
    if not wrong.any():
        return x
    anchor, centre, end = quantile(np.array([special.ndtr(-_FAR), 0.5, 0.0]))
    if np.isfinite(end):  # Next to a bound, rounding alone spoils the round trip.
        return np.where(np.isfinite(x), x, end)

    # Search outwards from the last quantile that can be trusted, on a logarithmic scale.
    def point(stretch: Array) -> Array:
        return anchor + side * abs(anchor - centre) * np.expm1(stretch)

    _, high = bisect(lambda stretch: beyond(point(stretch)) > tail[wrong], 0, 128, steps=52)
    x[wrong] = point(high)
    return x
