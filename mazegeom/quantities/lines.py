"""Physical quantities that follow from capacities, each as an interval."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mazegeom.solution import Solution

Interval = tuple[float, float]

LIGHT = 299_792_458.0  # m/s, exact
EPSILON_0: Interval = (8.8541878174e-12, 8.8541878202e-12)  # F/m: CODATA 2022, within its standard uncertainty


def product(first: Interval, second: Interval) -> Interval:
    """Of intervals that are not negative."""
    return first[0] * second[0], first[1] * second[1]


def inverse(interval: Interval) -> Interval:
    return 1 / interval[1], 1 / interval[0] if interval[0] > 0 else 1e300


def scaled(interval: Interval, factor: float) -> Interval:
    return product(interval, (factor, factor))


@dataclass(frozen=True)
class Mode:
    """A quasi-TEM mode of a lossless, non-magnetic line."""

    impedance: Interval  # ohm
    inductance: Interval  # H/m
    capacitance: Interval  # F/m
    effective_permittivity: Interval


def mode(filled: Interval, empty: Interval) -> Mode:
    """From the capacities with the materials and in a vacuum."""
    mean = product(filled, empty)
    admittance = scaled(product((math.sqrt(mean[0]), math.sqrt(mean[1])), EPSILON_0), LIGHT)
    inductance = inverse(scaled(product(empty, EPSILON_0), LIGHT**2))
    return Mode(inverse(admittance), inductance, product(filled, EPSILON_0), product(filled, inverse(empty)))


def symmetric_pair(filled: Solution, empty: Solution) -> tuple[int, int] | None:
    """Two conductors with equal capacities of their own, while all the others are at potential 0."""
    given = [conductor.potential for conductor in filled.condenser.conductors]
    live = {k for k, potential in enumerate(given) if potential != 0}
    if len(given) < 3 or len(live) > 2 or "floating" in given:
        return None
    for i, j in combinations(range(len(given)), 2):
        close = [
            abs(s.matrix[i, i] - s.matrix[j, j]) <= s.matrix_error[i, i] + s.matrix_error[j, j] for s in (filled, empty)
        ]
        if live <= {i, j} and all(close):
            return i, j
    return None


def modes(filled: Solution, empty: Solution) -> dict[str, Mode]:
    """The mode that the condenser's own potentials drive, and those of a symmetric pair, for one of its conductors."""
    result = {"driven": mode((filled.lower, filled.upper), (empty.lower, empty.upper))}
    pair = symmetric_pair(filled, empty)
    for name, sign in (("even", 1), ("odd", -1)) if pair else ():
        block, drive, intervals = np.ix_(pair or (), pair or ()), np.array([1, sign]), []
        for solution in (filled, empty):
            value, error = drive @ solution.matrix[block] @ drive / 2, solution.matrix_error[block].sum() / 2
            intervals.append((max(float(value - error), 0.0), float(value + error)))
        result[name] = mode(*intervals)
    return result
