"""Signs that a distribution or a copula, although the likeliest of its kind, does not fit."""

from collections.abc import Iterator
from itertools import compress, product

import numpy as np
from scipy.special import bdtrc
from scipy.stats import rankdata

from tailrel._types import Array, Distribution
from tailrel.inputs.copulas import FAMILIES, Copula

_KOLMOGOROV = 1.36  # Over sqrt(n), the 5% point of the largest distance between the CDFs.
_VON_MISES = 0.17  # About the 1% point of the sum of squared distances, for a fitted CDF.
_HARMLESS_DISTANCE = 0.02  # A large sample shows smaller distances too, which matter little.
_COPULA_DISTANCE, _COPULA_CELLS = 0.7, 10  # The like of the first for a copula, on this grid.
_DECISIVE, _HARMLESS_GAIN = 6, 0.01  # Gains in log-likelihood that matter: in all, and per pair.
_MOST_PAIRS = 5000  # More would add time and decide nothing.
_CORNERS = (0.02, 0.05, 0.15)  # The shares of each variable that make a corner of the pairs.
_CORNER_LEVEL = 1e-3  # A corner is crowded if the copula would fill it so as seldom as this,
_HARMLESS_EXCESS = 1.2  # and if it holds this many times too many pairs.


def misfit_distance(x: Array, fitted: Distribution) -> float:
    """Return Kolmogorov's distance of a sample from `fitted`, or zero if it is of no concern."""
    gap = _gaps(x, fitted).max()
    return float(gap) if gap > max(_KOLMOGOROV / np.sqrt(len(x)), _HARMLESS_DISTANCE) else 0.0


def broad_misfit(x: Array, fitted: Distribution) -> float:
    """Return the same distance, but judged by Cramer and von Mises's sum, which sees two peaks."""
    gaps = _gaps(x, fitted)
    return (
        float(gaps.max()) if gaps @ gaps > _VON_MISES and gaps.max() > _HARMLESS_DISTANCE else 0.0
    )


def _gaps(x: Array, fitted: Distribution) -> Array:
    # Ties are allowed for by comparing with the middle of each step.
    return np.abs(fitted.cdf(x) - (rankdata(x) - 1 / 2) / len(x))


def copula_distance(pairs: Array, simulated: Array, tries: int) -> float:
    """Return the largest gap between two samples' copulas, or zero if it is of no concern.

    The bar is higher if this is one of many `tries`.
    """
    edges = np.linspace(0, 1, _COPULA_CELLS + 1)

    def copula(sample: Array) -> Array:
        u = (rankdata(sample, axis=0, method="ordinal") - 1 / 2) / len(sample)
        return np.histogram2d(u[:, 0], u[:, 1], edges)[0].cumsum(0).cumsum(1) / len(sample)

    gap = np.abs(copula(pairs) - copula(simulated)).max()
    chance = np.sqrt((_COPULA_DISTANCE**2 + np.log(tries) / 10) / len(pairs))
    return float(gap) if gap > max(chance, _HARMLESS_DISTANCE) else 0.0


def copula_misfit(columns: dict[str, Array], fitted: Copula) -> str | None:
    """Return what speaks against `fitted`: a mirrored candidate, or else a crowded corner."""
    chance, corner = min(_corners(columns, fitted), default=(1.0, ""))
    return _better_mirrored(columns, fitted.tau) or (corner if chance < _CORNER_LEVEL else None)


def _better_mirrored(columns: dict[str, Array], tau: float) -> str | None:
    """Name a family that is far likelier than any, once a column or both are negated."""
    ranks = [rankdata(x[:: 1 + len(x) // _MOST_PAIRS]) for x in columns.values()]
    u, best = np.array(ranks) / (len(ranks[0]) + 1), {}
    for flips in product((False, True), repeat=2):
        pairs, turned = np.where(np.c_[list(flips)], 1 - u, u), tau * (-1) ** sum(flips)
        able = [family for family, (low, high) in FAMILIES.items() if low < turned < high]
        best[flips] = max((Copula(f, turned).logpdf(*pairs).sum(), f) for f in able)
    flips = max(best, key=best.__getitem__)
    if best[flips][0] - best[False, False][0] < max(_DECISIVE, _HARMLESS_GAIN * u.shape[1]):
        return None
    return f"{best[flips][1]} fits far better with {' and '.join(compress(columns, flips))} negated"


def _corners(columns: dict[str, Array], fitted: Copula) -> Iterator[tuple[float, str]]:
    """Yield a p-value and a description of each corner that holds too many pairs."""
    (first, x), (second, y) = columns.items()
    for share, x_side, y_side in product(_CORNERS, ("small", "large"), ("small", "large")):
        (in_x, u), (in_y, v) = _end(x, share, x_side), _end(y, share, y_side)
        mass = np.diff(np.diff(fitted.cdf(u[:, None], v), axis=0)).item()
        seen, most = np.sum(in_x & in_y), min(in_x.sum(), in_y.sum())
        if seen > _HARMLESS_EXCESS * (expected := max(len(x) * mass, 0)):
            yield (
                bdtrc(seen - 1, most, expected / most),
                f"{x_side} {first} comes with {y_side} {second} in {seen} rows, where it expects "
                f"{expected:.1f}",
            )


def _end(x: Array, share: float, side: str) -> tuple[Array, Array]:
    """Return which values make up that end of a sample, and the range of the CDF that they fill."""
    if side == "small":
        inside = x <= np.quantile(x, share)
        return inside, np.array([0, inside.mean()])
    inside = x >= np.quantile(x, 1 - share)
    return inside, np.array([1 - inside.mean(), 1])
