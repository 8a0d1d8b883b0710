"""Whether the values of a record depend on their neighbours, and over how many steps.

Two series are examined: the normal scores of the values, which show a drifting or alternating
level, and their squares, which show bursts of scatter. Scores owe nothing to the distribution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri

from tailrel._types import Array

_SORTED_SHARE = 0.85  # If this share of the steps go one way, the rows are sorted, or sorted lots.
_MOST_LEVELS = 1000  # A long record is ranked among this many of its values, which is quicker.
_LAGS, _FALSE_ALARMS = 20, 0.002  # Of the test of each series, at its first lag and over all.
_HARMLESS = 0.05  # A long record shows weaker correlations too, which matter little.
_FEWEST_BLOCKS = 12  # The variance of fewer block means is mostly noise.


@dataclass(frozen=True)
class Memory:
    """What the order of a record shows.

    Attributes
    ----------
    correlated, bursts
        Whether the level, and the scatter, are correlated beyond doubt.
    time
        The correlation time: how many values tell as much as one independent value.
    """

    correlated: bool
    bursts: bool
    time: float


def measure_memory(values: Array) -> Memory | None:
    """Return the memory of values in their recorded order, or None if they have been sorted."""
    ups, downs = (np.count_nonzero(f(values[1:], values[:-1])) for f in (np.greater, np.less))
    if max(ups, downs) >= _SORTED_SHARE * (ups + downs):
        return None
    levels = np.searchsorted(np.unique(values[:: 1 + len(values) // _MOST_LEVELS]), values)
    counts = np.maximum(np.bincount(levels), 1)
    scores = ndtri((np.cumsum(counts) - counts / 2) / counts.sum())
    level, scatter = (_examine(score[levels]) for score in (scores, scores**2))
    return Memory(level[0], scatter[0], max(level[1], scatter[1]))


def _examine(series: Array) -> tuple[bool, float]:
    """Return whether a series is correlated, and its correlation time."""
    if np.ptp(series) == 0:
        return False, 1.0
    series = (series - series.mean()) / series.std()
    n = len(series)
    lags = np.arange(1, min(_LAGS, n // 4) + 1)
    links = np.array([series[lag:] @ series[:-lag] for lag in lags]) / n
    statistics = np.cumsum(n * (n + 2) * links**2 / (n - lags))  # Ljung and Box's.
    clear = (statistics > chdtri(lags, _FALSE_ALARMS))[[0, -1]].any()
    # The method of batch means: the mean of a block longer than the memory has the variance
    # time / length. The largest time over all lengths is taken, so that no slow swing is missed.
    time, length = 1.0, 1
    while len(series) >= 2 * _FEWEST_BLOCKS:
        series, length = (series[:-1:2] + series[1::2]) / 2, 2 * length
        time = max(time, length * float(series.var(ddof=1)))
    return bool(clear and np.abs(links).max() > _HARMLESS), time
