"""The second-order reliability method (SORM): FORM, corrected for the limit state's curvature."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from tailrel._types import Array
from tailrel.reliability.form import FormEstimate, form
from tailrel.reliability.limit_state import BudgetExceededError, LimitState

_STEP = 0.03  # In standard deviations. Second differences magnify rounding, so it is not smaller.
_LEAST_FACTOR = 0.2  # The formula has a pole at zero; here it already errs by 0.1 in beta.


@dataclass(frozen=True, kw_only=True)
class SormEstimate(FormEstimate):
    """A second-order estimate. Its `beta` is that of its `pf`, and not the design point's distance.

    The principal `curvatures` are positive where the limit state bends away from the origin.
    """

    curvatures: Array = field(default_factory=lambda: np.empty(0))


def sorm(limit_state: LimitState) -> FormEstimate:
    """Return the probability beyond the paraboloid that fits the limit state at the design point.

    With the distance ``beta`` and the curvatures ``k``, it is
    ``Phi(-beta) / sqrt(prod(1 + k phi(beta) / Phi(-beta)))`` (M. Hohenbichler and R. Rackwitz,
    Improvement of second-order reliability estimates by importance sampling, Journal of Engineering
    Mechanics 114, 1988). The curvatures of ``d`` inputs cost ``d (d + 1) / 2 + 2`` runs.
    """
    first = form(limit_state)
    if not first.standard_point.size:
        return replace(first, method="sorm")
    side, distance = (1 if first.beta >= 0 else -1), abs(first.beta)
    try:
        curvatures = side * _curvatures(
            limit_state, first.standard_point, first.direction_cosines[0]
        )
    except BudgetExceededError as error:
        reason = f"{error} before the curvatures were known; FORM gives beta = {first.beta:.3f}"
        return FormEstimate.unanswered(limit_state.evaluations, "sorm", reason)
    factors = 1 + curvatures * np.exp(norm.logpdf(distance) - norm.logsf(distance))
    beyond = ndtr(-distance) / np.sqrt(np.prod(np.where(factors > _LEAST_FACTOR, factors, np.nan)))
    if not beyond < 1:
        reason = "the limit state bends towards the origin too sharply for a paraboloid, or jumps"
        return FormEstimate.unanswered(limit_state.evaluations, "sorm", reason)
    changes = {
        "pf": float(beyond if side > 0 else 1 - beyond),
        "index": float(-side * ndtri(beyond)),
        "evaluations": limit_state.evaluations,
        "method": "sorm",
    }
    kept = {each.name: getattr(first, each.name) for each in fields(first)}
    return SormEstimate(**kept | changes, curvatures=np.sort(curvatures))


def _curvatures(margin: LimitState, u: Array, normal: Array) -> Array:
    """Return the principal curvatures at `u`, positive where the failure region is convex."""
    axes = _STEP * np.vstack([normal, null_space(normal[None]).T])
    i, j = np.triu_indices(len(u) - 1, 1)
    values = margin(u + np.vstack([0 * u, axes, -axes, axes[i + 1] + axes[j + 1]]))
    if not np.isfinite(values).all():
        return np.full(len(u) - 1, np.nan)
    centre, ahead, behind, both = np.split(values, [1, 1 + len(u), 1 + 2 * len(u)])
    differences = np.diag((ahead + behind - 2 * centre)[1:])
    differences[i, j] = differences[j, i] = both - ahead[i + 1] - ahead[j + 1] + centre
    slope = (ahead[0] - behind[0]) / (2 * _STEP)
    return -np.linalg.eigvalsh(differences) / _STEP**2 / slope
