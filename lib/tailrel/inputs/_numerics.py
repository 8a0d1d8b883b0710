"""Small numerical tools that keep their precision far into the tails."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expit, log_ndtr, ndtri, ndtri_exp

from tailrel._types import Array

#: The largest normal score whose tail probability is still an ordinary double.
Z_MAX = 37.0
TINY = 1e-300
_TOLERANCE, _MOST_STEPS = 1e-12, 100  # Of the search for a root: its relative error, and its cap.
# The tanh-sinh rule's step, and the reach beyond which its weights are below rounding error.
_STEP, _REACH = 1 / 64, 3.25


def softplus(x: Array) -> Array:
    """Return ``log(1 + exp(x))``; several times faster than `numpy.logaddexp`."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), 700)))


def log_expm1(x: Array) -> Array:
    """Return ``log(exp(x) - 1)`` for ``x >= 0``, the inverse of `softplus`."""
    return x + np.log(-np.expm1(-np.maximum(x, TINY)))


def score(below: Array, above: Array) -> Array:
    """Return the normal score of a probability given with its complement, from the smaller."""
    return np.copysign(ndtri(np.maximum(np.minimum(below, above), TINY)), below - above)


def log_log(z: Array) -> Array:
    """Return ``log(-log(Phi(z)))`` for any ``z``."""
    near = np.log(-log_ndtr(np.minimum(z, Z_MAX)))
    return np.where(z > Z_MAX, log_ndtr(-z), near) if (z > Z_MAX).any() else near


def log_log_score(y: Array) -> Array:
    """Invert `log_log`."""
    near = ndtri_exp(-np.exp(np.clip(y, -600, 600)))
    return np.where(y < -600, -ndtri_exp(np.minimum(y, -600)), near) if (y < -600).any() else near


def integrate_from_zero(function: Callable[[Array], Array], high: Array) -> Array:
    """Return the integrals from zero to each `high`, by the tanh-sinh rule.

    The `function` gets the nodes along a new last axis. They crowd at both ends, where a far tail
    has all its mass. scipy offers this rule only from version 1.15, which Pyodide does not have.
    """
    t = np.arange(-_REACH, _REACH + _STEP, _STEP)
    nodes, rest = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    weights = _STEP * np.pi * np.cosh(t) * nodes * rest
    return high * (function(np.multiply.outer(high, nodes)) @ weights)


def invert(
    function: Callable[[Array], Array], target: ArrayLike, low: ArrayLike, high: ArrayLike
) -> Array:
    """Return where a monotone `function` equals each `target`, between `low` and `high`."""
    if np.ndim(target) == 0:
        root = brentq(lambda x: function(np.asarray(x)) - target, low, high, xtol=TINY, maxiter=500)
        return np.asarray(root)
    # False position, by the rule of Anderson and Bjorck. scipy's root finder for arrays spends
    # several times as long on its own bookkeeping as these functions take.
    a, b, goal = np.broadcast_arrays(low, high, target)
    at_a, at_b = function(a) - goal, function(b) - goal
    for _ in range(_MOST_STEPS):
        moving = (at_b != 0) & (at_a != at_b) & (np.abs(b - a) > _TOLERANCE * np.abs(b))
        step = np.divide(at_b * (b - a), at_a - at_b, out=np.zeros(b.shape), where=moving)
        if not (np.abs(step) > _TOLERANCE * np.abs(b)).any():
            break
        at_new = function(b + step) - goal
        # If the root is still between the new point and a, the value at a is scaled down. Otherwise
        # a would never move, and the steps would shrink long before they reach the root.
        shrink = 1 - np.divide(at_new, at_b, out=np.zeros(b.shape), where=moving)
        crossed = shrink > 1
        a, at_a = (
            np.where(crossed, b, a),
            np.where(crossed, at_b, at_a * np.where(shrink > 0, shrink, 0.5)),
        )
        b, at_b = b + step, at_new
    return b
