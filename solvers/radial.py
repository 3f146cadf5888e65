"""The basis along a strip: sums of decaying exponentials, which span its whole infinite length at once.

The slowest exponential is the vertex's own. For the others: a mode exp(-rs) is approximated with the relative error
Π |r - rate| / (r + rate), so each next rate goes where that error, times the amplitude that such a mode can have, is
greatest. The variable s is σ times the slowest rate.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mazegeom.arrays import Array

FADE = 0.45  # a mode r^λ has about FADE^λ of the amplitude at the rim, as the next feature is 2.5 radii away
STEP = 0.14  # of the trapezoid rule; at twice this step its error for exponentials is already below 1e-15
LENGTH = 28.0  # in s; the energy beyond is below 1e-24

# What the rates of a fan's modes can be, as multiples of the slowest.
WHOLE, ODD, ANY = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Radial:
    """Function 0 is 1 at the rim, and the others vanish there."""

    rates: Array

    @cached_property
    def _weights(self) -> Array:
        """Differences of Müntz-Legendre functions, which are nearly orthogonal, in terms of the exponentials."""
        rates, count = self.rates, len(self.rates)
        apart = rates[:, None] - rates + np.eye(count)
        together = np.column_stack([np.ones(count), (rates[:, None] + rates)[:, :-1]])
        legendre = np.tril(np.cumprod(together / apart, axis=1).T)
        return np.diff(legendre, axis=0, prepend=0)

    def __call__(self, s: Array) -> tuple[Array, Array]:
        """Values and slopes, each (n, q)."""
        fading = np.exp(-self.rates[:, None] * s)
        return self._weights @ fading, -(self._weights * self.rates) @ fading

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Points and weights on [0, ∞), by a double-exponential substitution. Every other point is a coarser rule."""
        return _rule(self.rates.max(), STEP)

    @cached_property
    def tables(self) -> tuple[Array, Array]:
        return self(self.rule[0])


@dataclass(frozen=True, eq=False)
class LongRadial(Radial):
    """A few slow rates, then many at even steps from 1. The latter give Jacobi polynomials, which are stable."""

    slow: int  # how many, with the first

    def __call__(self, s: Array) -> tuple[Array, Array]:
        from scipy.special import eval_jacobi

        even = np.r_[1, self.rates[self.slow :]][:, None]
        step, k = even[1] - 1, np.arange(len(even))[:, None]
        legendre = np.exp(-s) * eval_jacobi(k, 0, 2 / step - 1, 1 + 2 * np.expm1(-step * s))
        (value, slope), fall = Radial(self.rates[: self.slow])(s), even * legendre
        return np.vstack([value, np.diff(legendre, axis=0)]), np.vstack([slope, -fall[1:] - fall[:-1]])

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """Finer, as these functions oscillate more."""
        return _rule(self.rates.sum(), np.pi / (np.pi / STEP + 1.6 * len(self.rates)))


def _rule(fastest: float, step: float) -> tuple[Array, Array]:
    t = np.arange(-3.6, np.log(LENGTH * fastest) + step, step)
    s = np.exp(t - np.exp(-t)) / fastest
    return s, step * s * (1 + np.exp(-t))


def exponent_class(exponent: Array) -> Array:
    """Exponents within a factor of √2 share a basis."""
    return np.round(2 * np.log2(np.minimum(exponent, 16))).astype(int)


@lru_cache(maxsize=512)
def radial_basis(degree: int, size: int, spectrum: int, curved: bool, extra: int = 0) -> Radial:
    """For a fan whose exponent is in the class `size`. A basis with `extra` functions contains the one without."""
    exponent = 2 ** (size / 2)
    unit = min(exponent, 1.5)
    highest = max(3.0 * degree / unit, 2.0 * degree + 12)
    if spectrum == ANY:
        candidates = np.geomspace(1.1, highest, 400)
        amplitude = np.ones(len(candidates))
    else:
        candidates = np.arange(2.0 + spectrum, highest, 1 + spectrum)
        amplitude = np.ones(len(candidates))
        if curved:  # each power of r that the walls' curvature brings in is weaker, and falls between the modes
            between = np.geomspace(max(1 + 0.8 / exponent, 1.05), highest, 200)
            candidates, amplitude = np.r_[candidates, between], np.r_[amplitude, np.full(len(between), 0.2)]
    error = amplitude * np.maximum(FADE ** (unit * (candidates - 1)), 10 ** (-0.6 * degree))
    count = degree + (spectrum == ANY) * int(1 + degree / 4 * max(-np.log(exponent / 1.5), 0))
    rates = [1.0]
    for _ in range(count + extra):
        error = error * np.abs(candidates - rates[-1]) / (candidates + rates[-1])
        rates.append(candidates[error.argmax()])
    return Radial(np.array(rates))


@lru_cache(maxsize=64)
def long_basis(degree: int, size: int, reach: int, extra: int = 0) -> Radial:
    """For a fan whose field changes its form near τ = `reach`, where a narrowing wedge stops guiding it."""
    count, step = int(degree * (1 + 0.4 * reach)) + 1, min(2 / reach, 1) / 2 ** (size / 2)
    slow = radial_basis(degree, size, ANY, True).rates
    slow = slow[(slow == 1) | (slow < 0.6 * step)]
    return LongRadial(np.r_[slow, 1 + step * np.arange(1, count + extra + 1)], len(slow))
