"""Type aliases shared by every layer."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Rng: TypeAlias = int | np.random.Generator | None
#: Maps an ``(n, d)`` array of inputs to ``n`` responses, or to ``(n, m)`` for ``m`` failure modes.
Model: TypeAlias = Callable[[Array], Any]
#: A frozen scipy distribution, or anything with its methods.
Distribution: TypeAlias = Any


class Runs(NamedTuple):
    """Runs of a model: their `inputs` as rows, and their `responses`, with NaN where none came."""

    inputs: Array
    responses: Array


class RareSample(NamedTuple):
    """Points `x` that stand for failure, with `weights` for the whole and then for each mode.

    Where a column's entry in `sides` is -1, its points stand for survival instead.
    """

    x: Array
    weights: Array
    sides: Array
