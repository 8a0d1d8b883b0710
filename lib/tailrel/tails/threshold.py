"""Where does the tail start? Mean excess and GPD shape against the threshold (Coles 2001, 4.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailrel._missing import unmasked
from tailrel._types import Array
from tailrel.errors import InputError
from tailrel.tails.gpd_fit import fit_gpd

__all__ = ["ThresholdScan", "scan_thresholds"]

_FEWEST, _MOST = 8, 50_000


@dataclass(frozen=True)
class ThresholdScan:
    """Arrays with an entry for each threshold, rising; an error is one standard error.

    Above a threshold where a GPD holds, the mean excess is linear and the shape is constant. The
    shape's error is the asymptotic ``(1 + shape) / sqrt(k)``, with the shape taken as at least
    -0.5, below which that formula fails.
    """

    thresholds: Array
    exceedances: Array
    mean_excess: Array
    mean_excess_error: Array
    shape: Array
    shape_error: Array


def scan_thresholds(samples: ArrayLike) -> ThresholdScan:
    """Try some thirty thresholds in the upper half of one sample; negate it for the lower tail.

    >>> from scipy import stats
    >>> scan = scan_thresholds(stats.expon(0, 3).ppf((np.arange(5000) + 0.5) / 5000))
    >>> print(f"{np.median(scan.mean_excess):.1f}")
    3.0
    """
    values = np.sort(unmasked("samples", samples).ravel())
    rows = []
    if values.size >= 2 * _FEWEST:
        ranks = np.geomspace(_FEWEST, min(values.size // 2, _MOST), 30).round().astype(int)
        for threshold in np.unique(values[-ranks - 1]):
            excesses = values[np.searchsorted(values, threshold, "right") :] - threshold
            if (k := excesses.size) >= _FEWEST and excesses[0] < excesses[-1]:
                shape, mean = float(fit_gpd(excesses).shape), excesses.mean()
                errors = mean * np.std(excesses / mean, ddof=1), 1 + max(shape, -0.5)
                rows.append((threshold, k, mean, errors[0] / k**0.5, shape, errors[1] / k**0.5))
    if not rows:
        raise InputError(f"{values.size} values hold too few different ones to compare thresholds")
    return ThresholdScan(*map(np.array, zip(*rows, strict=True)))
