"""What every failure-probability method returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.special import ndtr, ndtri

from tailrel._checks import as_probability
from tailrel._result import Result
from tailrel._types import Array, RareSample

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["FailureEstimate"]


@dataclass(frozen=True, kw_only=True)
class FailureEstimate(Result):
    """A failure probability with its uncertainty and its cost.

    Attributes
    ----------
    pf
        The estimate. NaN only where `converged` is false and `message` says why.
    interval
        A 95% interval on `pf`; ``(0, 1)`` where the method knows nothing about its error.
    evaluations
        Model runs spent.
    converged
        Whether the method reached an answer that it stands behind.
    method
        The method's name.
    message
        Why the method did not converge, or a caveat on its answer.
    design_points
        The likeliest point of each failure region found, one per row, in the inputs' units.
    importance
        Each input's share in failure, summing to one; empty where the method has none.
    direction_cosines
        For each design point, its direction in standard normal space: positive for an input that
        leads to failure by being large, as a load does, and negative for one like a strength.
    names
        The inputs' names, in the order of the three arrays above.
    modes
        For a model with several responses, by name: the probability that each one fails as part of
        a failed cut set. In series, that is the mode's own probability of failure.
    warnings
        Reasons to doubt the model's set-up, such as runs that gave NaN.
    beta_draws, uncertainty
        For inputs from `InputModel.from_data`: a sample of the plausible values of `beta`, and its
        standard deviation due to the few ``"tests"`` and to the few ``"runs"``. `pf` is then the
        median, and `interval` includes both.
    """

    pf: float
    interval: tuple[float, float]
    evaluations: int
    converged: bool
    method: str
    message: str = ""
    design_points: Array = field(default_factory=lambda: np.empty((0, 0)))
    importance: Array = field(default_factory=lambda: np.empty(0))
    direction_cosines: Array = field(default_factory=lambda: np.empty((0, 0)), repr=False)
    names: tuple[str, ...] = field(default=(), repr=False)
    modes: "dict[str, FailureEstimate]" = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    beta_draws: Array = field(default_factory=lambda: np.empty(0), repr=False)
    uncertainty: dict[str, float] = field(default_factory=dict, repr=False)
    _rare: RareSample | None = field(default=None, repr=False, compare=False)
    _by_chains: bool = field(default=False, repr=False, compare=False)

    @classmethod
    def unanswered(cls, evaluations: int, method: str, message: str) -> Self:
        """Return the result of an analysis that learnt nothing, with the reason."""
        return cls(
            pf=np.nan,
            interval=(0.0, 1.0),
            evaluations=evaluations,
            converged=False,
            method=method,
            message=message,
        )

    @property
    def beta(self) -> float:
        """The reliability index, ``-Phi^-1(pf)``."""
        return float(-ndtri(self.pf))

    @property
    def shares(self) -> dict[str, float]:
        """The share of failures in which each mode takes part; shares may overlap."""
        whole = self.pf or np.inf
        return {name: min(mode.pf / whole, 1.0) for name, mode in self.modes.items()}

    def bound(self, confidence: float = 0.95) -> float:
        """Return a probability that the true one does not exceed, with the given confidence.

        It is 1 for a method that cannot know its error, such as FORM.
        """
        level, high = float(as_probability("confidence", confidence)), self.interval[1]
        if self.beta_draws.size:
            return float(ndtr(-np.quantile(self.beta_draws, 1 - level)))
        if high >= 1:
            return 1.0
        if not self.pf > 0:  # With no failure seen, a bound goes as the logarithm of its risk.
            return float(min(high * np.log1p(-level) / np.log(0.025), 1))
        reach = (ndtri(high) + self.beta) * ndtri(level) / ndtri(0.975)
        return float(ndtr(reach - self.beta))

    def summary(self) -> "pd.DataFrame":
        """Return every number of the result in one column, labelled by quantity and by name."""
        import pandas as pd

        answer, *others = self._tables()
        values = {(row, column): v for (row, column), v in answer.stack().items()}
        values |= {key: v for table in others for key, v in table.T.stack().items()}
        values["runs", "made"] = self.evaluations
        return pd.Series(values, name=self.method).dropna().to_frame()

    def by_input(self) -> "pd.DataFrame":
        """Return a row for each input, with its importance, design points and direction cosines."""
        import pandas as pd

        columns = {"importance": self.importance} if self.importance.size else {}
        for k, point in enumerate(self.design_points):
            number = f" {k + 1}" * (len(self.design_points) > 1)
            columns[f"design point{number}"] = point
            if self.direction_cosines.size:
                columns[f"direction cosine{number}"] = self.direction_cosines[k]
        return pd.DataFrame(columns, index=list(self.names) or None)

    @property
    def _remarks(self) -> list[str]:
        message = self.message if self.converged else f"not converged: {self.message}"
        return list(filter(None, [message, *self.warnings]))

    def _tables(self) -> "list[pd.DataFrame]":
        import pandas as pd

        low, high = (np.nan, np.nan) if self.interval == (0, 1) else self.interval
        answer = pd.DataFrame(
            [[self.pf, low, high], [self.beta, -ndtri(high), -ndtri(low)]],
            index=["pf", "beta"],
            columns=pd.Index(
                ["estimate", "95% low", "95% high"], name=f"{self.method}, {self.evaluations} runs"
            ),
        )
        shares = self.shares
        modes = [[each.pf, each.beta, shares[name]] for name, each in self.modes.items()]
        by_mode = pd.DataFrame(modes, list(self.modes), ["mode's pf", "mode's beta", "share"])
        split = pd.DataFrame({"std of beta due to": self.uncertainty})
        return [table for table in (answer, split, self.by_input(), by_mode) if not table.empty]
