"""The basis along a strip: sums of decaying exponentials, which span its whole infinite length at once.

The variable s is σ times the vertex's own, slowest rate, so the first exponential is exp(-s). By Müntz's formula
(Borwein and Erdélyi 1995, section 4.2), exponentials of the rates rₖ approximate exp(-rs) with the relative error

    Π |r - rₖ| / (r + rₖ).

Each next rate goes where that error, times the amplitude that such a mode can have, is greatest. The constants below
shape that guess. A poor guess costs degrees, and never a bound.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from mazegeom.meshing.cells.strips import depth
from mazegeom.solvers.algebra.quadrature import LineRule, half_line_rule
from mazegeom.support.arrays import Index, Real

STEP = 0.14  # of the trapezoid rule; at twice this step its error for exponentials is already below 1e-15
POINTS_FOR_A_WAVE = 1.6  # added to π / STEP for each function of a long basis, which has one more half-wave

# Which modes there are. They are sampled from just above the slowest to the fastest that the rim can excite.
JUST_FASTER = 1.1  # a nearer mode is caught by the slowest, to 5%, and by the rates beside it
SAMPLES = 400  # of a continuous range, so that neighbours differ by 1 or 2%
WAVES_FOR_A_DEGREE = 3.0  # polynomials of degree p on some sectors excite exponents up to about 3p
FEWEST_MODES = 12  # beyond two for each degree, so that the choice of rates never runs out
CURVATURE_POWER = 0.8  # a wall's curvature multiplies a mode by r. A little less allows for the class's spread.

# How strong they are at the rim.
FADE = 0.45  # a mode r^λ has about FADE^λ of the amplitude, as the next feature is 2.5 radii away
MOST_FADING = 1.5  # in a narrow fan, the next feature is near beside its width, so its exponent counts as this
CURVATURE_AMPLITUDE = 0.2  # a wall bends by κR/2, which is a third at most
DIGITS_FOR_A_DEGREE = 0.6  # the error of the rim's polynomials excites every mode, by 10^(-0.6 p)

# A narrowing wedge of another material: see `long_basis`.
RATES_FOR_REACH = 0.4  # more for each degree and each unit of τ; fitted to slabs of contrasts from 4 to 1e4
DISTINCT = 1e-5  # a function that the others approximate better than this would make the matrix nearly singular

# A fan with a wall term: see `robin_basis`.
ROBIN_STEPS = 12  # classes of exponents in each whole number, so that those of the usual angles are exact
ROBIN_RATES = 3  # more than the degree, for the logarithms
LOGARITHM = 10.0  # r log r is missed this many times as much as the mode that is JUST_FASTER than r

LARGEST_EXPONENT = 16  # narrower fans, cusps among them, all have the same modes in s


class Spectrum(IntEnum):
    """What the rates of a fan's modes can be, as multiples of the slowest."""

    WHOLE = 0  # 1, 2, 3, ... between walls of one kind
    ODD = 1  # 1, 3, 5, ... between a conductor and an insulated edge
    ANY = 2  # where materials meet


@dataclass(frozen=True, eq=False)
class RadialTable:
    """Functions at some points, each (n, q)."""

    values: Real
    derivatives: Real


@dataclass(frozen=True, eq=False)
class Radial:
    """Function 0 is 1 at the rim, and the others vanish there."""

    rates: Real

    def __len__(self) -> int:
        return len(self.rates)

    @cached_property
    def _weights(self) -> Real:
        """The functions in terms of the exponentials: differences of Müntz-Legendre functions, which are 1 at s = 0.

        Those are orthogonal, and Lₙ = Σₖ exp(-rₖs) Πⱼ<ₙ (rₖ + rⱼ) / Πⱼ≤ₙ,ⱼ≠ₖ (rₖ - rⱼ).
        """
        apart = self.rates[:, None] - self.rates + np.eye(len(self))
        together = np.column_stack([np.ones(len(self)), self.rates[:, None] + self.rates[:-1]])
        legendre = np.tril(np.cumprod(together / apart, axis=1).T)
        return np.diff(legendre, axis=0, prepend=0)

    def __call__(self, s: Real) -> RadialTable:
        fading = np.exp(-self.rates[:, None] * s)
        return RadialTable(self._weights @ fading, -(self._weights * self.rates) @ fading)

    @cached_property
    def rule(self) -> LineRule:
        return half_line_rule(self.rates.max(), STEP)

    @cached_property
    def table(self) -> RadialTable:
        """The functions at the points of the rule."""
        return self(self.rule.x)


@dataclass(frozen=True, eq=False)
class LongRadial(Radial):
    """A few chosen rates, then many at even steps from 1.

    For even steps d, the Müntz-Legendre functions are exp(-s) Pₖ^(0, 2/d - 1)(2 exp(-ds) - 1), which Jacobi's
    recurrence evaluates stably. Their derivatives obey Lₖ' - Lₖ₋₁' = -(rₖLₖ + rₖ₋₁Lₖ₋₁).
    """

    chosen: int  # how many, with the first

    def __call__(self, s: Real) -> RadialTable:
        from scipy.special import eval_jacobi

        even = np.append(1, self.rates[self.chosen :])[:, None]
        step = even[1] - 1
        legendre = np.exp(-s) * eval_jacobi(np.arange(len(even))[:, None], 0, 2 / step - 1, 1 + 2 * np.expm1(-step * s))
        falling = even * legendre
        first = Radial(self.rates[: self.chosen])(s)
        return RadialTable(
            values=np.vstack([first.values, np.diff(legendre, axis=0)]),
            derivatives=np.vstack([first.derivatives, -falling[1:] - falling[:-1]]),
        )

    @cached_property
    def rule(self) -> LineRule:
        """A finer rule than the usual one, as these functions oscillate more."""
        return half_line_rule(self.rates.sum(), np.pi / (np.pi / STEP + POINTS_FOR_A_WAVE * len(self)))


@dataclass(frozen=True, eq=False)
class RobinRadial(Radial):
    """The first rate is that of r itself. Slower ones come last, so the functions before them decay as r does."""

    fast: int  # how many those are


def exponent_class(exponent: Real) -> Index:
    """The class of each exponent. Those within a factor of √2 have one class, and share a basis."""
    return np.round(2 * np.log2(np.minimum(exponent, LARGEST_EXPONENT))).astype(np.intp)


def class_exponent(number: int) -> float:
    return float(2 ** (number / 2))


def _modes(degree: int, exponent: float, spectrum: Spectrum, curved: bool) -> tuple[Real, Real]:
    """The rates that a fan's faster modes may have, and their amplitudes at the rim."""
    unit = min(exponent, MOST_FADING)
    fastest = max(WAVES_FOR_A_DEGREE * degree / unit, 2.0 * degree + FEWEST_MODES)
    if spectrum == Spectrum.ANY:
        rates = np.geomspace(JUST_FASTER, fastest, SAMPLES)
    elif spectrum == Spectrum.ODD:
        rates = np.arange(3.0, fastest, 2)
    else:
        rates = np.arange(2.0, fastest)
    amplitudes = np.ones(len(rates))
    if curved and spectrum != Spectrum.ANY:  # the powers of r that curvature brings in fall between the modes
        slowest = max(1 + CURVATURE_POWER / exponent, (1 + JUST_FASTER) / 2)
        between = np.geomspace(slowest, fastest, SAMPLES // 2)
        rates = np.append(rates, between)
        amplitudes = np.append(amplitudes, np.full(len(between), CURVATURE_AMPLITUDE))
    return rates, amplitudes * np.maximum(FADE ** (unit * (rates - 1)), 10 ** (-DIGITS_FOR_A_DEGREE * degree))


def muntz_error(modes: Real, rates: Real | list[float]) -> Real:
    """The relative error with which exponentials of these rates approximate each mode."""
    return (np.abs(modes[:, None] - rates) / (modes[:, None] + rates)).prod(axis=1)


@lru_cache(maxsize=512)
def radial_basis(degree: int, size: int, spectrum: Spectrum, curved: bool, extra: int = 0) -> Radial:
    """The basis for a fan whose exponent is in the class `size`. One with `extra` functions contains that without.

    Between materials, a small exponent leaves a wide range of rates, and the error falls only with their number over
    the logarithm of that range.
    """
    exponent = class_exponent(size)
    modes, amplitudes = _modes(degree, exponent, spectrum, curved)
    count = degree + extra
    if spectrum == Spectrum.ANY:
        count += int(1 + degree / 4 * max(np.log(MOST_FADING / exponent), 0))
    rates = [1.0]
    for _ in range(count):
        amplitudes = amplitudes * muntz_error(modes, rates[-1:])
        rates.append(modes[amplitudes.argmax()])
    return Radial(np.array(rates))


@lru_cache(maxsize=64)
def long_basis(degree: int, size: int, reach: int, extra: int = 0) -> Radial:
    """The basis for a fan whose field changes its form near τ = `reach`, where a narrowing wedge stops guiding it.

    Even steps of 2 / reach put that change in the middle of Jacobi's interval, but are slow to catch a mode that falls
    between them. Such modes get rates of their own.
    """
    exponent = class_exponent(size)
    count = int(degree * (1 + RATES_FOR_REACH * reach)) + 1
    even = 1 + min(2 / reach, 1) / exponent * np.arange(1, count + extra + 1)
    modes, amplitudes = _modes(degree, exponent, Spectrum.ANY, True)
    chosen = [1.0]
    for _ in range(degree):
        missed = muntz_error(modes, np.append(chosen, even[:count]))
        if missed.max() < DISTINCT:
            break
        chosen.append(modes[(amplitudes * missed * (missed >= DISTINCT)).argmax()])
    return LongRadial(np.append(chosen, even), len(chosen))


def robin_class(exponent: Real) -> Real:
    """The exponent for which a fan with a wall term gets its basis. A cusp's modes start from its own rate."""
    finite = np.where(np.isinf(exponent), 1, exponent)
    ratio = np.round(ROBIN_STEPS * np.maximum(finite, 1 / finite)) / ROBIN_STEPS
    return np.where(finite < 1, 1 / ratio, ratio)


@lru_cache(maxsize=256)
def robin_basis(degree: int, exponent: float) -> RobinRadial:
    """The basis for a fan with a wall term. Its spectrum is taken as continuous.

    Such a term ties u to its own normal derivative, as Robin's condition does. That multiplies each mode, the constant
    too, by r and by r log r.
    The variable s goes with the slower of r and r^exponent. Here all rates are first found as powers of r.
    """
    slowest = min(exponent, 1)
    fading = min(MOST_FADING / exponent, 1)
    fastest = max(WAVES_FOR_A_DEGREE * degree, 2.0 * degree + FEWEST_MODES) / fading
    modes = np.append(np.geomspace(JUST_FASTER * slowest, fastest, SAMPLES), JUST_FASTER)
    amplitudes = np.maximum(FADE ** (fading * (modes - slowest)), 10 ** (-DIGITS_FOR_A_DEGREE * degree))
    amplitudes[-1] *= LOGARITHM
    powers = list({1.0, exponent})
    for _ in range(degree + ROBIN_RATES + int(degree / 4 * abs(np.log(exponent))) - len(powers)):
        powers.append(modes[(amplitudes * muntz_error(modes, powers)).argmax()])
    powers.sort(key=lambda power: (power < 1, power != 1))
    return RobinRadial(np.array(powers) / slowest, fast=sum(power >= 1 for power in powers))


@lru_cache(maxsize=64)
def multipole_basis(degree: int, slowest: float, reach: int) -> Radial:
    """The basis at infinity in a body of revolution, whose modes are whole powers of ρ. See `WeightedRadial`.

    An endless layer of some `reach` brings powers between those, as in `long_basis`.
    """
    count = int((degree + 1) * (1 + RATES_FOR_REACH * reach))
    step = 1 / max(np.ceil(reach / 2), 1)
    return LongRadial(1 + step / slowest * np.arange(count + 1), chosen=1)


@dataclass(frozen=True, eq=False)
class WeightedRadial(Radial):
    """Another basis, times a power of ρ.

    Where the coefficient goes as ρ^k, a mode whose energy goes as ρ^2λ has u ~ ρ^(λ - k/2) and ψ ~ ρ^(λ + k/2). On the
    axis of a body of revolution k is 1, and at its infinity -1. So one set of rates, and one rule, serve both problems.
    """

    plain: Radial
    power: float
    beta: float  # of the strip
    rate: float

    def __call__(self, s: Real) -> RadialTable:
        table = self.plain(s)
        rho, speed = depth(s / self.rate, self.beta)
        factor = rho**self.power
        derivatives = table.derivatives - self.power * speed / self.rate * table.values
        return RadialTable(table.values * factor, derivatives * factor)

    @cached_property
    def rule(self) -> LineRule:
        return self.plain.rule
