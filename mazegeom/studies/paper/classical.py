"""The classical bounds on the capacity of a connected K in a domain without holes, by the hyperbolic metric.

Each is the capacity of the extremal set in the unit disk. See Nasser, Rainio and Vuorinen, arXiv:2011.06293 for the
diameter and arXiv:2103.10237 for the perimeter, whose bounds are Gehring's (1971).
"""

from __future__ import annotations

import math

from scipy.special import ellipk, ellipkm1

LONG = 40.0  # beyond this length the terms that the asymptotic forms leave out are below rounding


def least_by_diameter(diameter: float) -> float:
    """That of a geodesic segment: 2π / μ(tanh(t / 2)), with Grötzsch's modulus μ(r) = πK(r') / 2K(r)."""
    if diameter > LONG:
        return 4 / math.pi * (diameter + math.log(4))
    complement = math.cosh(diameter / 2) ** -2
    return float(4 * ellipkm1(complement) / ellipk(complement))


def log10_most_by_diameter(diameter: float) -> float:
    """Of that of the disk which holds any set so wide, by Jung's theorem: sinh(radius) = 2/√3 sinh(t / 2)."""
    if diameter > LONG:
        return math.log10(2 * math.pi / math.sqrt(3)) + diameter / 2 / math.log(10)
    return math.log10(most_by_perimeter(4 * math.pi / math.sqrt(3) * math.sinh(diameter / 2)))


def most_by_perimeter(perimeter: float) -> float:
    """That of a disk: 2π / log(√(1 + (2π/L)²) + 2π/L)."""
    return 2 * math.pi / math.asinh(2 * math.pi / perimeter)


def least_if_convex(perimeter: float) -> float:
    """That of a geodesic segment with this perimeter. It bounds only sets that are convex in the metric."""
    return least_by_diameter(perimeter / 2)
