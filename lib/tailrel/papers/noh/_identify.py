"""From one or two columns of data to an input model, by the Bayesian method (Section 4.3)."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import ndtri

from tailrel._checks import as_count, as_finite, as_probability, one_of
from tailrel._missing import Codes, code_warnings, with_gaps
from tailrel._result import Result
from tailrel._types import Array, Distribution
from tailrel.errors import InputError, TailrelWarning
from tailrel.inputs import copulas
from tailrel.inputs._misfit import copula_misfit, misfit_distance
from tailrel.inputs._names import checked_names
from tailrel.inputs.marginals import CANDIDATES, POSITIVE, marginal
from tailrel.inputs.model import InputModel
from tailrel.papers.noh import _weights

if TYPE_CHECKING:
    import pandas as pd

_FEWEST = 5
_FEW = 20  # Fewer rows than this get a warning.
_TIED_SHARE = 0.2  # And so does a value that makes up more than this share of its column.
_STRAY_SHARE = 0.01  # So few negative values are warned of, if without them
_CLEAR_WEIGHT = 0.99  # the families of positive values would have this weight.
#: The copulas are weighed on this many pairs at most; Kendall's tau comes from all of them.
_MOST_PAIRS = 20_000


@dataclass(frozen=True)
class MarginalFit:
    """One column's likeliest family, the weights of all seven, and its sample moments."""

    family: str
    weights: dict[str, float]
    mean: float
    std: float
    std_upper: float

    def distribution(self, deviation: str = "estimated") -> Distribution:
        """Return the distribution, with `std` (``"estimated"``) or `std_upper` (``"upper"``)."""
        upper = one_of("deviation", deviation, ("estimated", "upper")) == "upper"
        return marginal(self.family, self.mean, self.std_upper if upper else self.std)


@dataclass(frozen=True)
class CopulaFit:
    """A pair's likeliest copula, the sample's Kendall's tau, and the weights of all nine."""

    family: str
    tau: float
    weights: dict[str, float]

    def copula(self) -> copulas.Copula:
        """Return the copula itself."""
        return copulas.copula(self.family, None if self.family == "independent" else self.tau)


@dataclass(frozen=True)
class Identification(Result):
    """What `identify` found.

    Attributes
    ----------
    n, confidence
        The number of rows, and the confidence level behind each ``std_upper``.
    marginals
        The fit of each column, by name.
    copula
        The fit of the pair; None for one column.
    warnings
        Reasons to doubt the result, which were also issued as `TailrelWarning`.
    """

    n: int
    confidence: float
    marginals: dict[str, MarginalFit]
    copula: CopulaFit | None
    warnings: tuple[str, ...]
    _data: Array | None = field(default=None, repr=False, compare=False)

    def input_model(self, deviation: str = "estimated") -> InputModel:
        """Return the model, with ``"estimated"`` standard deviations or ``"upper"`` ones."""
        model = InputModel(
            [fit.distribution(deviation) for fit in self.marginals.values()],
            copulas={(0, 1): self.copula.copula()} if self.copula else None,
            names=list(self.marginals),
        )
        model.rows = self.n
        return model

    def to_dict(self) -> dict[str, Any]:
        """Return everything as plain values, ready for JSON."""
        fields = asdict(self) | {"warnings": list(self.warnings)}
        return {name: value for name, value in fields.items() if name != "_data"}

    def summary(self) -> "pd.DataFrame":
        """Return the likeliest family of each column and of the pair, with its weight and fit."""
        import pandas as pd

        fits: dict[str, MarginalFit | CopulaFit] = dict(self.marginals)
        if self.copula:
            fits[" and ".join(fits)] = self.copula
        rows = [asdict(fit) | {"weights": fit.weights[fit.family]} for fit in fits.values()]
        return pd.DataFrame(rows, index=list(fits)).rename(columns={"weights": "weight"})


def std_interval(std: ArrayLike, n: int, confidence: float = 0.95) -> tuple[Array, Array]:
    """Return the two-sided chi-square interval of a standard deviation estimated from `n` values.

    It is exact for normal data, and too narrow for heavy tails.

    Parameters
    ----------
    std, n
        The sample's standard deviation (Eq. 18), or an array of them, and its size.
    confidence
        The chance that the interval holds the true value.

    Returns
    -------
    tuple of numpy.ndarray
        The lower and the upper end.

    References
    ----------
    Y. Noh, K. K. Choi, I. Lee and D. Gorsich, Reliability-based design optimization with confidence
    level using copula under input uncertainty, Eq. 24.

    Examples
    --------
    >>> print("{:.3f} {:.3f}".format(*std_interval(1.0, 30)))
    0.796 1.344
    """
    freedom = as_count("n", n, minimum=2) - 1
    tail = (1 - float(as_probability("confidence", confidence))) / 2
    scaled = as_finite("std", std) * np.sqrt(freedom)
    lower, upper = np.sqrt([stats.chi2.isf(tail, freedom), stats.chi2.ppf(tail, freedom)])
    return scaled / lower, scaled / upper  # Eq. 24


def identify(
    data: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    confidence: float = 0.95,
    missing: Codes = None,
) -> Identification:
    """Weigh seven marginals for each column and, for two columns, nine copulas.

    Parameters
    ----------
    data
        ``n`` values, or an ``(n, 1)`` or ``(n, 2)`` array or data frame; at least five rows.
    names
        The columns' names; a data frame's own, or ``x1, x2``, by default.
    confidence
        The level of the two-sided interval whose upper end is ``std_upper``.
    missing
        A number or a word that stands for a missing value, or a list of them. A row with such a
        value, or with a masked one, is left out.

    Returns
    -------
    Identification
        The likeliest family of each column and of the pair, with the weights of all candidates.
        Its ``input_model()`` takes them as exact; `tailrel.InputModel.from_data` keeps their doubt.

    Warns
    -----
    TailrelWarning
        If the sample is small or heavily tied, if a value looks like a code or rules families out,
        or if even the likeliest copula or marginal fits badly. In that last case the copulas are
        weighed on ranks, which need no marginal.

    References
    ----------
    Y. Noh, K. K. Choi, I. Lee and D. Gorsich, Reliability-based design optimization with confidence
    level using copula under input uncertainty, Sections 4.3 and 5.2.

    Examples
    --------
    >>> pairs = copulas.copula("clayton", 0.6).sample(200, rng=0)
    >>> found = identify(stats.gumbel_r(10, 2).ppf(pairs), names=["wind", "wave"])
    >>> found.copula.family, found.input_model("upper").names
    ('clayton', ('wind', 'wave'))
    """
    columns = _checked_columns(data, names, missing)
    n = len(next(iter(columns.values())))
    fits = {name: _fit_marginal(x, confidence) for name, x in columns.items()}
    scores, messages, misfit = [], [], False
    if n < _FEW:
        messages.append(
            f"{n} rows can hardly tell families apart; read the weights, not the winner"
        )
    for name, x in columns.items():
        fitted = fits[name].distribution()
        scores.append(InputModel([fitted]).to_standard(x[:, None])[:, 0])
        messages += _odd_values(name, x)
        if gap := misfit_distance(x, fitted):
            misfit = True
            messages.append(
                f"no candidate fits {name} well: the CDF of the likeliest, {fits[name].family}, is "
                f"up to {gap:.2f} from the data's, so its tails should not be trusted"
            )
    pair = _fit_copula(columns, None if misfit else scores) if len(columns) == 2 else None
    if pair and (sign := copula_misfit(columns, pair.copula())):
        messages.append(
            f"no candidate copula fits, so joint extremes should not be trusted: the likeliest is "
            f"{pair.family}, but {sign}"
        )
    for message in messages:
        warnings.warn(message, TailrelWarning, stacklevel=2)
    kept = np.column_stack(list(columns.values()))
    return Identification(n, float(confidence), fits, pair, tuple(messages), kept)


def _odd_values(name: str, x: Array) -> Iterator[str]:
    """Yield a sentence for each value that sways the choice of family."""
    values, counts = np.unique(x, return_counts=True)
    if counts.max() > max(_TIED_SHARE * len(x), 2):
        yield (
            f"{counts.max()} of the {len(x)} values of {name} equal {values[counts.argmax()]:g}, "
            "which no continuous family describes"
        )
    yield from code_warnings(np.repeat(values, counts), f" in {name}")
    rest = x[x > 0]
    suspect = values[0] == 0
    if not suspect and 0 < len(x) - len(rest) <= max(_STRAY_SHARE * len(x), 1) and np.ptp(rest):
        weights = _fit_marginal(rest).weights
        suspect = sum(weights[family] for family in POSITIVE) > _CLEAR_WEIGHT
    if suspect:
        yield (
            f"{name} is zero or less in {len(x) - len(rest)} of {len(x)} rows, which rules out the "
            f"families {', '.join(POSITIVE)}; if {values[0]:g} marks a missing value, give "
            f"missing={values[0]:g} (--missing {values[0]:g})"
        )


def _checked_columns(
    data: ArrayLike, names: Sequence[str] | None, missing: Codes
) -> dict[str, Array]:
    x, gaps = with_gaps("data", data, missing)
    x = x[:, None] if x.ndim == 1 else x
    if x.ndim != 2 or x.shape[1] not in (1, 2):
        raise InputError(f"data must be one or two columns; their shape is {x.shape}")
    x = x[~gaps.reshape(x.shape).any(axis=1)]
    if len(x) < _FEWEST:
        raise InputError(f"identification needs at least {_FEWEST} rows, not {len(x)}")
    if names is None and hasattr(data, "columns"):
        names = [str(name) for name in data.columns]
    columns = dict(zip(checked_names(names, x.shape[1]), x.T, strict=True))
    for name, values in columns.items():
        as_finite(name, values)
        if values.max() - values.min() <= 1e-13 * np.abs(values).max():
            raise InputError(
                f"{name} is constant ({values[0]:g}), so it has no distribution to fit"
            )
    return columns


def _fit_marginal(x: Array, confidence: float = 0.95) -> MarginalFit:
    unit = 2.0 ** np.floor(np.log2(np.abs(x).max()))  # Exact, and keeps the squares in range.
    y = x / unit
    family, weights = _winner(CANDIDATES, _weights.marginal_weights(y[None])[0])
    std = float(y.std(ddof=1) * unit)  # Eq. 18
    upper = float(std_interval(std, len(x), confidence)[1])
    return MarginalFit(family, weights, float(y.mean() * unit), std, upper)


def _fit_copula(columns: dict[str, Array], scores: list[Array] | None) -> CopulaFit:
    x, y = columns.values()
    tau = float(stats.kendalltau(x, y).statistic)  # Eq. 4
    if abs(tau) > 1 - 1e-12:
        first, second = columns
        raise InputError(
            f"{first} and {second} are perfectly dependent (Kendall's tau is {tau:.0f}), so no "
            "copula density exists; write one as a function of the other"
        )
    z = np.array(scores or [ndtri(stats.rankdata(column) / (len(x) + 1)) for column in (x, y)])
    if len(x) > _MOST_PAIRS:
        # The subsample is drawn from the sorted pairs with a fixed seed, so that the result depends
        # on the data alone, and not on their order.
        z = z[:, np.random.default_rng(0).choice(np.lexsort(z), _MOST_PAIRS, replace=False)]
    weights = _weights.copula_weights(z[:1], z[1:], np.array([tau]))[0]
    family, by_name = _winner(copulas.FAMILIES, weights)
    return CopulaFit(family, tau, by_name)


def _winner(families: Iterable[str], weights: Array) -> tuple[str, dict[str, float]]:
    by_name = dict(zip(families, weights.tolist(), strict=True))
    return max(by_name, key=by_name.__getitem__), by_name
