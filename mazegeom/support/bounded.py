"""A number that carries its bounds, and the arithmetic that keeps them."""

from __future__ import annotations

import math
from typing import Self

UNBOUNDED = 1e300  # stands for the inverse of a lower bound of 0; JSON has no infinity


class Bounded(float):
    """A float, with the `lower` and `upper` bounds between which the true value lies.

    Python's own arithmetic on it gives a plain float.
    """

    lower: float
    upper: float

    def __new__(cls, value: float, lower: float, upper: float) -> Self:
        result = super().__new__(cls, value)
        result.lower = lower
        result.upper = upper
        return result

    def __reduce__(self) -> tuple[type, tuple[float, float, float]]:
        return type(self), (float(self), self.lower, self.upper)


class Estimated(Bounded):
    """A float with an estimate of its `error`. Its `lower` and `upper` are that far off, and are no sure bounds."""

    @staticmethod
    def of(value: float, error: float) -> Estimated:
        return Estimated(float(value), float(value - error), float(value + error))

    @property
    def error(self) -> float:
        return (self.upper - self.lower) / 2


def between(lower: float, upper: float) -> Bounded:
    """The midpoint."""
    return Bounded((lower + upper) / 2, lower, upper)


def around(value: float, error: float) -> Bounded:
    return Bounded(float(value), float(value - error), float(value + error))


def product(*factors: float) -> Bounded:
    """Of factors that are not negative. A plain float counts as exact."""
    lower = math.prod(factor.lower if isinstance(factor, Bounded) else factor for factor in factors)
    upper = math.prod(factor.upper if isinstance(factor, Bounded) else factor for factor in factors)
    return between(lower, upper)


def inverse(value: Bounded) -> Bounded:
    return between(1 / value.upper, 1 / value.lower if value.lower > 0 else UNBOUNDED)


def root(value: Bounded) -> Bounded:
    return between(math.sqrt(value.lower), math.sqrt(value.upper))
