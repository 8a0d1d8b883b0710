"""Signs that a distribution or a copula, although the likeliest of its kind, does not fit."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.special import bdtrc

from tailrel._types import Array, Distribution
from tailrel.inputs.copulas import Copula

_KOLMOGOROV = 1.36  # Over sqrt(n), the 5% point of the largest distance between the CDFs.
_HARMLESS_DISTANCE = 0.02  # A large sample shows smaller distances too, which matter little.
_CORNERS = (0.02, 0.05, 0.15)  # The shares of each variable that make a corner of the pairs.
_CORNER_LEVEL = 1e-3  # A corner is crowded if the copula would fill it so as seldom as this,
_HARMLESS_EXCESS = 1.2  # and if it holds this many times too many pairs.


def misfit_distance(x: Array, fitted: Distribution) -> float:
    """Return Kolmogorov's distance of a sample from `fitted`, or zero if it is of no concern."""
    values, counts = np.unique(x, return_counts=True)
    # Ties are allowed for by comparing with the middle of each step.
    gap = np.abs(fitted.cdf(values) - (np.cumsum(counts) - counts / 2) / len(x)).max()
    return float(gap) if gap > max(_KOLMOGOROV / np.sqrt(len(x)), _HARMLESS_DISTANCE) else 0.0


def crowded_corner(columns: dict[str, Array], fitted: Copula) -> str | None:
    """Describe the corner in which extremes come together far more often than `fitted` allows."""
    chance, text = min(_corners(columns, fitted), default=(1.0, ""))
    return text if chance < _CORNER_LEVEL else None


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
