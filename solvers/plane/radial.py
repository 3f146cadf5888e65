"""The basis along a strip: sums of decaying exponentials, which span its whole infinite length at once.

The slowest exponential is the vertex's own. For the others: a mode exp(-rs) is approximated with the relative error
Π |r - rate| / (r + rate), so each next rate goes where that error, times the amplitude that such a mode can have, is
greatest. The variable s is σ times the slowest rate.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mazegeom.support.arrays import Array

FADE = 0.45  # a mode r^λ has about FADE^λ of the amplitude at the rim, as the next feature is 2.5 radii away
STEP = 0.14  # of the trapezoid rule; at twice this step its error for exponentials is already below 1e-15
LENGTH = 28.0  # in s; the energy beyond is below 1e-24
DISTINCT = 1e-5  # a function that the others approximate better than this would make the matrix nearly singular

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
    """A few rates of their own, then many at even steps from 1. The latter give stable Jacobi polynomials."""

    own: int  # how many, with the first

    def __call__(self, s: Array) -> tuple[Array, Array]:
        from scipy.special import eval_jacobi

        even = np.r_[1, self.rates[self.own :]][:, None]
        step, k = even[1] - 1, np.arange(len(even))[:, None]
        legendre = np.exp(-s) * eval_jacobi(k, 0, 2 / step - 1, 1 + 2 * np.expm1(-step * s))
        (value, slope), fall = Radial(self.rates[: self.own])(s), even * legendre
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


def _modes(degree: int, exponent: float, spectrum: int, curved: bool) -> tuple[Array, Array]:
    """The rates that a fan's faster modes may have, and their amplitudes at the rim."""
    unit = min(exponent, 1.5)
    highest = max(3.0 * degree / unit, 2.0 * degree + 12)
    if spectrum == ANY:
        modes = np.geomspace(1.1, highest, 400)
        amplitude = np.ones(len(modes))
    else:
        modes = np.arange(2.0 + spectrum, highest, 1 + spectrum)
        amplitude = np.ones(len(modes))
        if curved:  # each power of r that the walls' curvature brings in is weaker, and falls between the modes
            between = np.geomspace(max(1 + 0.8 / exponent, 1.05), highest, 200)
            modes, amplitude = np.r_[modes, between], np.r_[amplitude, np.full(len(between), 0.2)]
    return modes, amplitude * np.maximum(FADE ** (unit * (modes - 1)), 10 ** (-0.6 * degree))


def _missed(modes: Array, rates: Array | list[float]) -> Array:
    """The relative error with which exponentials of these rates approximate each mode."""
    return (np.abs(modes[:, None] - rates) / (modes[:, None] + rates)).prod(axis=1)


@lru_cache(maxsize=512)
def radial_basis(degree: int, size: int, spectrum: int, curved: bool, extra: int = 0) -> Radial:
    """For a fan whose exponent is in the class `size`. A basis with `extra` functions contains the one without."""
    exponent = 2 ** (size / 2)
    modes, amplitude = _modes(degree, exponent, spectrum, curved)
    count = degree + (spectrum == ANY) * int(1 + degree / 4 * max(-np.log(exponent / 1.5), 0))
    rates = [1.0]
    for _ in range(count + extra):
        rates.append(modes[(amplitude * _missed(modes, rates)).argmax()])
    return Radial(np.array(rates))


@lru_cache(maxsize=64)
def long_basis(degree: int, size: int, reach: int, extra: int = 0) -> Radial:
    """For a fan whose field changes its form near τ = `reach`, where a narrowing wedge stops guiding it.

    Even steps follow that change, but are slow to catch a mode that falls between them. Such modes get their own rates.
    """
    exponent = 2 ** (size / 2)
    count, step = int(degree * (1 + 0.4 * reach)) + 1, min(2 / reach, 1) / exponent
    even = 1 + step * np.arange(1, count + extra + 1)
    modes, amplitude = _modes(degree, exponent, ANY, True)
    own = [1.0]
    for _ in range(degree):
        missed = _missed(modes, np.r_[own, even[:count]])
        if missed.max() < DISTINCT:
            break
        own.append(modes[(amplitude * missed * (missed >= DISTINCT)).argmax()])
    return LongRadial(np.r_[own, even], len(own))
