"""Hierarchical polynomial bases on the reference interval and triangle (Karniadakis and Sherwin 2005, chapter 3).

The interval is 0 < x < 1, and the triangle x > 0, y > 0, x + y < 1. A basis of one degree is part of the next.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mazegeom.support.arrays import Real

Numbers = NDArray[Any]  # real, or complex for the step below

STEP = 1e-30  # Im f(x + ih) / h is a polynomial's derivative to round-off (Squire and Trapp 1998)


def jacobi(count: int, alpha: float, beta: float, s: Numbers, t: Numbers | float = 1.0) -> list[Numbers]:
    """The first `count` Jacobi polynomials, scaled to be polynomials in both arguments: tⁿ Pₙ(s / t). DLMF 18.9.1."""
    rows = [np.ones_like(s), ((alpha + beta + 2) * s + (alpha - beta) * t) / 2]
    t_squared = t * t
    for n in range(2, count):
        c = 2 * n + alpha + beta
        scale = 2 * n * (n + alpha + beta) * (c - 2)
        ahead = (c - 1) * c * (c - 2) / scale * s + (c - 1) * (alpha**2 - beta**2) / scale * t
        behind = 2 * (n + alpha - 1) * (n + beta - 1) * c / scale * t_squared
        rows.append(ahead * rows[-1] - behind * rows[-2])
    return rows[: max(count, 0)]


def _edge_modes(degree: int, a: Numbers, b: Numbers) -> list[Numbers]:
    """The modes of degrees 2 to `degree`, on the edge along which the barycentric coordinate a gives way to b.

    On that edge they are integrated Legendre polynomials, whose derivatives are orthonormal. Mode k, counted from 0,
    changes sign with the edge's direction if k is odd.
    """
    bubble = a * b
    kernels = jacobi(degree - 1, 1, 1, b - a, a + b)
    return [bubble * kernel * ((2 * k + 3) ** 0.5 / (k + 1)) for k, kernel in enumerate(kernels)]


def interval_basis(degree: int, x: Numbers) -> Numbers:
    """(degree + 1, q): the two ends, then the edge modes."""
    return np.array([1 - x, x, *_edge_modes(degree, 1 - x, x)])


def triangle_basis(degree: int, x: Numbers, y: Numbers) -> Numbers:
    """(n, q): three corners, the modes of each side, then the interior modes by rising degree."""
    a = 1 - x - y
    outline = [a, x, y, *_edge_modes(degree, a, x), *_edge_modes(degree, x, y), *_edge_modes(degree, y, a)]
    bubble = a * x * y
    along = [bubble * row for row in jacobi(degree - 2, 2, 2, x - a, x + a)]
    upward = [jacobi(degree - 2 - i, 2 * i + 5, 2, 2 * y - 1) for i in range(degree - 2)]
    interior = [along[i] * upward[i][total - i] for total in range(degree - 2) for i in range(total + 1)]
    return np.array(outline + interior)


def interval_derivatives(degree: int, x: Real) -> Real:
    """The derivatives (degree + 1, q). Those of the edge modes are the orthonormal Legendre polynomials, negated."""
    legendre = jacobi(degree, 0, 0, 2 * x - 1)
    return np.array([-legendre[0], legendre[0], *(-((2 * n + 1) ** 0.5) * legendre[n] for n in range(1, degree))])


def triangle_derivatives(degree: int, x: Real, y: Real) -> Real:
    """The derivatives (2, n, q) of the basis by x and by y."""
    both = triangle_basis(degree, np.append(x + STEP * 1j, x), np.append(y, y + STEP * 1j)).imag / STEP
    return np.array(np.hsplit(both, 2))
