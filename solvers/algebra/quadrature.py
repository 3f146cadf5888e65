"""Quadrature rules on the reference interval, the reference triangle and the half-line."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from mazegeom.support.arrays import Real

FIRST_STEP = -3.6  # there s is below 1e-17 of the shortest decay length
LENGTH = 28.0  # in decay lengths of the slowest mode; the energy beyond is below 1e-24


@dataclass(frozen=True, eq=False)
class LineRule:
    x: Real
    weights: Real


@dataclass(frozen=True, eq=False)
class TriangleRule:
    x: Real
    y: Real
    weights: Real


@cache
def interval_rule(count: int) -> LineRule:
    """Gauss's rule on [0, 1], exact to degree 2 count - 1."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return LineRule((x + 1) / 2, weights / 2)


@cache
def triangle_rule(count: int) -> TriangleRule:
    """Gauss's rule on the square, collapsed onto the triangle (Duffy 1982): exact to degree 2 count - 2."""
    line = interval_rule(count)
    return TriangleRule(
        x=np.outer(1 - line.x, line.x).ravel(),
        y=np.repeat(line.x, count),
        weights=np.outer((1 - line.x) * line.weights, line.weights).ravel(),
    )


def half_line_rule(fastest: float, step: float) -> LineRule:
    """A rule for sums of exp(-rs) with 1 <= r <= fastest, over s > 0. Every other point makes a coarser rule.

    It is the trapezoid rule in t, after the substitution s = exp(t - exp(-t)) / fastest (Takahasi and Mori 1974).
    """
    t = np.arange(FIRST_STEP, np.log(LENGTH * fastest) + step, step)
    s = np.exp(t - np.exp(-t)) / fastest
    return LineRule(s, step * s * (1 + np.exp(-t)))
