"""Uniform and standard normal designs, with repetitions as leading axes."""

import inspect

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from tailrel._checks import one_of
from tailrel._types import Array, Rng

__all__ = ["latin_hypercube", "standard_normal"]


def latin_hypercube(shape: tuple[int, ...], *, rng: Rng = None) -> Array:
    """Return Latin hypercubes in the unit cube, of shape ``(..., points, variables)``.

    `scipy.stats.qmc.LatinHypercube` draws one design per call; a study needs thousands.
    """
    rng = np.random.default_rng(rng)
    return (shuffled_strata(shape, rng) + rng.random(shape)) / shape[-2]


def scrambled_sobol(variables: int, rng: Rng, *, bits: int = 30) -> qmc.Sobol:
    """Return scipy's engine for a Sobol sequence, whose seed is called `rng` only from 1.15 on."""
    name = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"
    return qmc.Sobol(variables, bits=bits, **{name: np.random.default_rng(rng)})


def shuffled_strata(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Return the stratum of each point of a Latin hypercube: every column is a permutation."""
    *batch, points, variables = shape
    strata = np.tile(np.arange(points), (*batch, variables, 1))
    return np.swapaxes(rng.permuted(strata, axis=-1, out=strata), -1, -2)


def standard_normal(shape: tuple[int, ...], *, sampling: str = "random", rng: Rng = None) -> Array:
    """Return standard normal points of shape ``(..., points, variables)``.

    `sampling` is ``"random"`` or ``"lhs"`` (Latin hypercube).
    """
    if one_of("sampling", sampling, ("random", "lhs")) == "lhs":
        return ndtri(latin_hypercube(shape, rng=rng))
    return np.random.default_rng(rng).standard_normal(shape)
