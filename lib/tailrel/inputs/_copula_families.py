"""The formulas of the nine copulas, for arrays of parameters.

Points are normal scores, ``z = Phi^-1(u)``: a probability next to 1 cannot be stored, but its score
can. Each formula is arranged so that nothing cancels in either tail. The families and their maps to
Kendall's tau are those of Nelsen, An Introduction to Copulas (1999).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp, spence, xlogy

from tailrel._types import Array
from tailrel.inputs._numerics import TINY, integrate_from_zero, invert, log_expm1, score, softplus

#: Stands in for a parameter of zero where the formulas reach independence only as a limit.
_NEAR_ZERO = 1e-12


class Family(ABC):
    """A family of exchangeable copulas with one parameter ``theta``."""

    #: The values of Kendall's tau that it reaches; an end at -1 or 1 is left out.
    domain: tuple[float, float] = (-1.0, 1.0)

    @abstractmethod
    def theta(self, tau: Array) -> Array:
        """Return the parameter with this Kendall's tau."""

    @abstractmethod
    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        """Return ``C(u, v)``."""

    @abstractmethod
    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        """Return the logarithm of the density."""

    @abstractmethod
    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        """Return the score of ``h(v | u) = dC/du``, which is independent of `z1`."""

    @abstractmethod
    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        """Invert `decouple`."""


class Gaussian(Family):
    def theta(self, tau: Array) -> Array:
        return np.clip(np.sin(np.pi / 2 * tau), 1e-15 - 1, 1 - 1e-15)

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        # Plackett's identity, integrated up from a correlation of -1: every term is positive.
        h, k = np.expand_dims(z1, -1), np.expand_dims(z2, -1)

        def slope(angle: Array) -> Array:
            gap = (h + k) / np.maximum(np.sin(angle), 1e-100)
            return np.exp(h * k / (1 + np.cos(angle)) - gap**2 / 2) / (2 * np.pi)

        area = integrate_from_zero(slope, np.arccos(-theta))
        return area + np.maximum(ndtr(np.minimum(z1, z2)) - ndtr(-np.maximum(z1, z2)), 0)

    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        return (z2**2 - self.decouple(z1, z2, theta) ** 2 - np.log1p(-(theta**2))) / 2

    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        return (z2 - theta * z1) / np.sqrt(1 - theta**2)

    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        return theta * z1 + np.sqrt(1 - theta**2) * w


class Independent(Gaussian):
    domain = (0.0, 0.0)

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        return ndtr(z1) * ndtr(z2)


class Frank(Family):
    """A negative parameter is the positive one with ``u`` reflected."""

    def theta(self, tau: Array) -> Array:
        size = np.maximum(np.abs(tau), _NEAR_ZERO)
        return np.copysign(invert(self._tau, size, 8 * size, 10 * size / (1 - size)), tau)

    @staticmethod
    def _tau(theta: Array) -> Array:
        rest = -np.expm1(-theta)
        debye = (np.pi**2 / 6 + theta * np.log(rest) - spence(rest)) / theta
        series = theta / 9 - theta**3 / 900 + theta**5 / 52920 - theta**7 / 2721600
        return np.where(theta < 0.2, series, 1 - 4 / theta * (1 - debye))

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        size, u, v = np.abs(theta), ndtr(z1), ndtr(z2)
        ratio = log_expm1(size * u) + log_expm1(size * v) - log_expm1(size)
        ends = size * (1 - u - v) + ratio
        shifted = softplus(self._logit(z1, z2, size)) + log_expm1(size * ndtr(-z2))
        # The direct form cancels where C is large; the other where it is small.
        direct = -np.log1p(-np.exp(np.minimum(ends, -0.5)))
        positive = np.where(ends < -0.5, direct, log_expm1(size) - shifted)
        return np.where(theta < 0, softplus(ratio), positive) / size

    @staticmethod
    def _logit(z1: Array, z2: Array, theta: Array) -> Array:
        size, u, above = np.abs(theta), ndtr(np.sign(theta) * z1), ndtr(-z2)
        return log_expm1(size * ndtr(z2)) - log_expm1(size * above) + size * (above - u)

    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        size, v = np.abs(theta), ndtr(z2)
        u = np.where(theta < 0, ndtr(-z1), ndtr(z1))
        top, gap = np.maximum(u, v), size * np.abs(u - v)
        root = -np.expm1(-size * top) - np.exp(-gap) * np.expm1(size * (top - 1))
        return np.log(-size * np.expm1(-size)) - gap - 2 * np.log(root)

    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        logit = self._logit(z1, z2, theta)
        return np.copysign(ndtri_exp(-softplus(np.abs(logit))), logit)

    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        size, z1 = np.abs(theta), np.sign(theta) * z1
        logit, whole = log_ndtr(w) - log_ndtr(-w), log_expm1(size)
        below = softplus(whole - softplus(size * ndtr(-z1) - logit)) / size
        above = softplus(whole - softplus(size * ndtr(z1) + logit)) / size
        return score(below, above)


class FGM(Family):
    """Farlie-Gumbel-Morgenstern: given ``u``, the density is linear in ``v``."""

    domain = (-2 / 9, 2 / 9)

    def theta(self, tau: Array) -> Array:
        return np.clip(4.5 * tau, -1, 1)

    @staticmethod
    def _ends(z1: Array, theta: Array) -> tuple[Array, Array]:
        u, rest = ndtr(z1), ndtr(-z1)
        return rest * (1 + theta) + u * (1 - theta), rest * (1 - theta) + u * (1 + theta)

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        return ndtr(z1) * ndtr(z2) * _damping(z1, z2, -theta)

    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        low, high = self._ends(z1, theta)
        return np.log(low * ndtr(-z2) + high * ndtr(z2))

    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        (low, high), v, rest = self._ends(z1, theta), ndtr(z2), ndtr(-z2)
        return score(v * (v + low * rest), rest * (rest + high * v))

    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        low, high = self._ends(z1, theta)
        return score(_root(1 - low, low, ndtr(w)), _root(1 - high, high, ndtr(-w)))


class AMH(Family):
    """Ali-Mikhail-Haq."""

    domain = (5 / 3 - 8 / 3 * float(np.log(2)), 1 / 3)

    def theta(self, tau: Array) -> Array:
        ends = self._tau(np.array([-1, 1 - 1e-15]))
        return invert(self._tau, np.clip(tau, *ends), -1.0, 1 - 1e-15)

    @staticmethod
    def _tau(theta: Array) -> Array:
        small = np.abs(theta) < 0.02
        t = np.where(small, 0.5, theta)
        series = sum(4 / 3 * theta**k / (k * (k + 1) * (k + 2)) for k in range(1, 7))
        return np.where(small, series, 1 - 2 * (t + xlogy((1 - t) ** 2, 1 - t)) / (3 * t**2))

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        return ndtr(z1) * ndtr(z2) / _damping(z1, z2, theta)

    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        u, v, a, b = ndtr(z1), ndtr(z2), ndtr(-z1), ndtr(-z2)
        corners = (1 - theta) ** 2 * a * b + (1 - theta) * (a * v + u * b) + (1 + theta) * u * v
        return np.log(corners) - 3 * np.log(_damping(z1, z2, theta))

    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        (low, high), v, rest = self._ends(z1, theta), ndtr(z2), ndtr(-z2)
        square = _damping(z1, z2, theta) ** 2
        below, above = v * (v + (1 - theta) * rest), rest * (low**2 * rest + high * v)
        return score(below / square, above / square)

    @staticmethod
    def _ends(z1: Array, theta: Array) -> tuple[Array, Array]:
        u, rest = ndtr(z1), ndtr(-z1)
        return u + (1 - theta) * rest, (1 + theta) * u + (1 - theta) * rest

    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        # The odds r = v / (1 - v) solve q r^2 + (q (1 - theta) - p high) r = p low^2.
        (low, high), p, q = self._ends(z1, theta), ndtr(w), ndtr(-w)
        odds = _root(q, q * (1 - theta) - p * high, p * low**2)
        return score(odds / (1 + odds), 1 / (1 + odds))


class Gumbel(Family):
    """With ``a = -log u`` and ``-log C = a exp(t)``, ``-log h = a expm1(t) + (theta - 1) t``."""

    domain = (0.0, 1.0)

    def theta(self, tau: Array) -> Array:
        return 1 / (1 - tau)

    @staticmethod
    def _parts(z1: Array, z2: Array, theta: Array) -> tuple[Array, Array, Array, Array]:
        a, b = -log_ndtr(z1), -log_ndtr(z2)
        ratio = np.log(b) - np.log(a)
        return a, b, ratio, softplus(theta * ratio) / theta

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        a, _, _, t = self._parts(z1, z2, theta)
        return np.exp(-a * np.exp(t))

    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        a, b, ratio, t = self._parts(z1, z2, theta)
        total = a * np.exp(t)
        return a + b - total + (theta - 1) * (ratio - 2 * t) + np.log1p((theta - 1) / total)

    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        a, _, _, t = self._parts(z1, z2, theta)
        return _score_of_depth(a * np.expm1(t) + (theta - 1) * t)

    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        a, depth = -log_ndtr(z1), -log_ndtr(w)
        start = np.log1p(depth / a)
        t = _newton(lambda t: (a * np.expm1(t), a * np.exp(t)), theta - 1, depth, start)
        return _score_of_depth(np.exp(np.log(a) + log_expm1(theta * t) / theta))


class BB1(Family):
    """``C = (1 + s)^(-1/alpha)``, with ``s`` the delta-norm of ``u^-alpha - 1``, ``v^-alpha - 1``.

    Clayton, A12 and A14 are three curves through its two parameters.
    """

    @abstractmethod
    def _shapes(self, theta: Array) -> tuple[Array | float, Array | float]:
        """Return ``alpha`` and ``delta``."""

    def _parts(self, z1: Array, z2: Array, theta: Array) -> tuple[Array, Array, Array]:
        """Return the logarithms of the two terms ``x`` and ``y``, and ``t = log(s / x)``."""
        alpha, delta = self._shapes(theta)
        x, y = log_expm1(-alpha * log_ndtr(z1)), log_expm1(-alpha * log_ndtr(z2))
        return x, y, softplus(delta * (y - x)) / delta

    def cdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        x, _, t = self._parts(z1, z2, theta)
        return np.exp(-softplus(x + t) / self._shapes(theta)[0])

    def logpdf(self, z1: Array, z2: Array, theta: Array) -> Array:
        (alpha, delta), (x, y, t) = self._shapes(theta), self._parts(z1, z2, theta)
        last = np.log(alpha * delta + 1 + alpha * (delta - 1) * np.exp(-(x + t)))
        margins = (alpha + 1) * (log_ndtr(z1) + log_ndtr(z2))
        return (delta - 1) * (y - x - 2 * t) - (1 / alpha + 2) * softplus(x + t) + last - margins

    def decouple(self, z1: Array, z2: Array, theta: Array) -> Array:
        (alpha, delta), (x, _, t) = self._shapes(theta), self._parts(z1, z2, theta)
        growth = softplus(log_expm1(t) - softplus(-x))
        return _score_of_depth((1 / alpha + 1) * growth + (delta - 1) * t)

    def couple(self, z1: Array, w: Array, theta: Array) -> Array:
        (alpha, delta), depth = self._shapes(theta), -log_ndtr(w)
        x, power = log_expm1(-alpha * log_ndtr(z1)), 1 / alpha + 1
        share = -softplus(-x)

        def first_term(t: Array) -> tuple[Array, Array]:
            growth = softplus(log_expm1(t) + share)
            return power * growth, power * np.exp(share + t - growth)

        t = softplus(log_expm1(depth / power) - share)
        t = _newton(first_term, np.asarray(delta - 1), depth, t)
        return _score_of_depth(softplus(x + log_expm1(delta * t) / delta) / alpha)


class Clayton(BB1):
    domain = (0.0, 1.0)

    def theta(self, tau: Array) -> Array:
        return np.maximum(2 * tau / (1 - tau), _NEAR_ZERO)

    def _shapes(self, theta: Array) -> tuple[Array, float]:
        return theta, 1.0


class A12(BB1):
    domain = (1 / 3, 1.0)

    def theta(self, tau: Array) -> Array:
        return np.maximum(2 / (3 * (1 - tau)), 1)

    def _shapes(self, theta: Array) -> tuple[float, Array]:
        return 1.0, theta


class A14(BB1):
    domain = (1 / 3, 1.0)

    def theta(self, tau: Array) -> Array:
        return np.maximum(1 / (1 - tau) - 0.5, 1)

    def _shapes(self, theta: Array) -> tuple[Array, Array]:
        return 1 / theta, theta


FORMULAS: dict[str, Family] = {
    family.__name__.lower(): family()
    for family in (Clayton, AMH, Gumbel, Frank, A12, A14, FGM, Gaussian, Independent)
}


def _damping(z1: Array, z2: Array, theta: Array) -> Array:
    """Return ``1 - theta (1 - u)(1 - v)`` as a sum of positive terms."""
    rest = ndtr(-z1)
    return ndtr(z1) + rest * ndtr(z2) + (1 - theta) * (rest * ndtr(-z2))


def _root(a: Array, b: Array, c: Array) -> Array:
    """Return the least positive root of ``a x^2 + b x = c``, for ``c > 0``."""
    half = np.maximum((np.abs(b) + np.sqrt(np.maximum(b**2 + 4 * a * c, 0))) / 2, TINY)
    return np.where(b < 0, half / np.maximum(a, TINY), c / half)


def _score_of_depth(depth: Array) -> Array:
    """Return the score of the probability ``exp(-depth)``."""
    return ndtri_exp(-np.maximum(depth, TINY))


def _newton(
    convex: Callable[[Array], tuple[Array, Array]], slope: Array, target: Array, start: Array
) -> Array:
    """Solve ``convex(t) + slope t = target``, given the root `start` for a slope of zero.

    Either term alone overshoots the root, and from above Newton's method cannot fail.
    """
    if not slope.any():
        return start
    t = np.minimum(start, target / np.maximum(slope, TINY))
    for _ in range(60):
        value, derivative = convex(t)
        step = (value + slope * t - target) / (derivative + slope)
        t = t - step
        if (np.abs(step) <= 1e-9 * t + TINY).all():
            break
    return t
