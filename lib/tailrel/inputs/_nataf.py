"""Nataf's model: any marginals, joined by the correlation of their normal scores.

P.-L. Liu and A. Der Kiureghian, Multivariate distribution models with prescribed marginals and
covariances, Probabilistic Engineering Mechanics 1 (1986).
"""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.optimize import brentq

from tailrel._checks import as_finite, one_of
from tailrel._types import Array, Distribution
from tailrel.errors import InputError
from tailrel.inputs import _normal_maps as maps
from tailrel.inputs._variables import Constant

KINDS = ("pearson", "spearman", "kendall", "normal")

_SCORES = np.linspace(-8, 8, 3200)  # The grid on which each marginal is integrated.
_TERMS = 60  # Of its expansion in Hermite polynomials.
_ROUNDING = 1e-8  # A typed or computed matrix may be this far from symmetric.
_LEAST_EIGENVALUE = 1e-10
_AT_FAULT = 0.3  # Inputs with this share of the largest part in an impossibility are named.


def normal_correlation(
    given: Any, kind: str, marginals: Sequence[Distribution], names: Sequence[str]
) -> Array:
    """Return the correlation of the normal scores that gives the inputs the one `given`."""
    matrix = _as_matrix(given, names)
    for i, marginal in enumerate(marginals):
        if np.count_nonzero(matrix[i]) == 1:
            continue
        if isinstance(marginal, Constant):
            raise InputError(f"input {names[i]} is a constant, so it cannot be correlated")
        if maps.is_discrete(marginal) and kind in ("spearman", "kendall"):
            raise InputError(
                f"input {names[i]} is discrete, and its ties leave a rank correlation ambiguous; "
                "give the correlation as 'pearson' or 'normal'"
            )
    if kind == "pearson":
        _refuse_impossible(matrix, names, "no random variables can have these correlations")
        matrix = _from_pearson(matrix, marginals, names)
    elif kind == "spearman":
        matrix = 2 * np.sin(np.pi / 6 * matrix)
    elif kind == "kendall":
        matrix = np.sin(np.pi / 2 * matrix)
    np.fill_diagonal(matrix, 1)
    _refuse_impossible(matrix, names, "no normal scores can give these correlations")
    return matrix


def _as_matrix(given: Any, names: Sequence[str]) -> Array:
    """Return a matrix in the inputs' order, from one without labels, one with them, or pairs."""
    matrix = np.eye(len(names))

    def place(name: object) -> int:
        return names.index(one_of("input in the correlation:", name, names))

    if isinstance(given, Mapping):
        for pair, value in given.items():
            if not isinstance(pair, tuple) or len(set(pair)) != 2 or len(pair) != 2:
                raise InputError(f"a correlation joins a pair of inputs, not {pair!r}")
            i, j = map(place, pair)
            matrix[i, j] = float(as_finite("correlation", value))
            matrix[j, i] = matrix[j, i] or matrix[i, j]
    elif hasattr(given, "columns") and all(isinstance(label, str) for label in given.columns):
        labels = list(given.columns)
        rows = labels if set(given.index) == set(labels) else given.index
        places = list(map(place, labels))
        matrix[np.ix_(places, places)] = _square(given.loc[rows], len(labels))
    else:
        matrix = _square(given, len(names))
    for i, j in itertools.combinations_with_replacement(range(len(names)), 2):
        which, value = f"the correlation of {names[i]} and {names[j]}", matrix[i, j]
        if i == j and abs(value - 1) > _ROUNDING:
            raise InputError(f"the correlation of {names[i]} with itself must be 1, not {value:g}")
        if abs(value - matrix[j, i]) > _ROUNDING:
            raise InputError(f"{which} is not symmetric: {value:g} and {matrix[j, i]:g}")
        if i != j and not -1 < value < 1:
            raise InputError(f"{which} must lie strictly between -1 and 1, not {value:g}")
    return (matrix + matrix.T) / 2


def _square(given: Any, size: int) -> Array:
    matrix = as_finite("correlation", given)
    if matrix.shape != (size, size):
        raise InputError(f"correlation must be a {size} by {size} matrix, not {matrix.shape}")
    return matrix


def _refuse_impossible(matrix: Array, names: Sequence[str], cause: str) -> None:
    """Refuse a matrix that would give some combination of the inputs no variance, or less."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < _LEAST_EIGENVALUE:
        parts = np.abs(vectors[:, 0])
        at_fault = ", ".join(np.array(names)[parts > _AT_FAULT * parts.max()])
        raise InputError(
            f"{cause}: the matrix is not positive definite (its least eigenvalue is "
            f"{values[0]:.2g}). The conflict is mainly among {at_fault}"
        )


def _from_pearson(matrix: Array, marginals: Sequence[Distribution], names: Sequence[str]) -> Array:
    """Solve Mehler's series for each pair.

    If two standardised inputs have the coefficients ``a`` and ``b`` in Hermite polynomials of their
    scores, and the scores have the correlation ``r``, the inputs have ``sum(a[k] b[k] r**k)``.
    """
    expansion = functools.cache(lambda i: _hermite_coefficients(marginals[i], names[i]))
    normal = matrix.copy()
    for i, j in np.argwhere(np.triu(matrix, 1)):
        series = expansion(i) * expansion(j)
        least, greatest = polyval([-1, 1], series)
        if not least < matrix[i, j] < greatest:
            raise InputError(
                f"with their distributions, the correlation of {names[i]} and {names[j]} must lie "
                f"between {least:.3f} and {greatest:.3f}, not at {matrix[i, j]:g}"
            )
        series[0] = -matrix[i, j]
        normal[i, j] = normal[j, i] = brentq(polyval, -1, 1, args=(series,))
    return normal


def _hermite_coefficients(marginal: Distribution, name: str) -> Array:
    law = maps.scipy_name(marginal)
    if law in maps.LAWS:  # A closed form is quicker, and location and scale do not matter.
        x = maps.LAWS[law].from_normal(_SCORES, *[*maps.parameters(marginal).values()][:-2])
    else:
        x = maps.from_normal(marginal, _SCORES)
    if law != "norm" and hasattr(marginal, "std") and not 0 < marginal.std() < np.inf:
        raise InputError(
            f"input {name} has no finite, positive variance, and so no Pearson correlation; "
            "give the correlation as 'spearman', 'kendall' or 'normal'"
        )
    weights, polynomials = _quadrature()
    x = x - weights @ x
    return polynomials @ (weights * x) / np.sqrt(weights @ x**2)


@functools.cache
def _quadrature() -> tuple[Array, Array]:
    """Return the normal weights of the grid, and the orthonormal Hermite polynomials on it."""
    weights, rows = np.exp(-(_SCORES**2) / 2), [np.ones_like(_SCORES), _SCORES]
    for k in range(1, _TERMS):
        rows.append((_SCORES * rows[k] - np.sqrt(k) * rows[k - 1]) / np.sqrt(k + 1))
    return weights / weights.sum(), np.array(rows)
