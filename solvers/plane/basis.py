"""Hierarchical polynomial bases and quadrature on the reference interval and triangle."""

from __future__ import annotations

from functools import cache

import numpy as np

from mazegeom.support.arrays import Array


def jacobi(count: int, alpha: float, beta: float, s: Array, t: Array | float = 1.0) -> list[Array]:
    """The first Jacobi polynomials, as t^n P_n(s / t)."""
    rows = [np.ones_like(s), ((alpha + beta + 2) * s + (alpha - beta) * t) / 2]
    for n in range(2, count):
        c = 2 * n + alpha + beta
        scale = 2 * n * (n + alpha + beta) * (c - 2)
        ahead = (c - 1) * c * (c - 2) / scale * s + (c - 1) * (alpha**2 - beta**2) / scale * t
        rows.append(ahead * rows[-1] - 2 * (n + alpha - 1) * (n + beta - 1) * c / scale * t * t * rows[-2])
    return rows[: max(count, 0)]


def _edge_modes(degree: int, a: Array, b: Array) -> list[Array]:
    """Degrees 2 to `degree`, of like energy. Mode k changes sign with the edge's direction if k is odd."""
    kernels = jacobi(degree - 1, 1, 1, b - a, a + b)
    return [a * b * kernel * ((2 * k + 3) ** 0.5 / (k + 1)) for k, kernel in enumerate(kernels)]


def interval_basis(degree: int, x: Array) -> Array:
    """(degree + 1, q): the two ends, then the edge modes."""
    return np.array([1 - x, x, *_edge_modes(degree, 1 - x, x)])


def triangle_basis(degree: int, x: Array, y: Array) -> Array:
    """(n, q): three corners, the modes of each side, then the interior modes by rising degree."""
    a = 1 - x - y
    rows = [a, x, y, *_edge_modes(degree, a, x), *_edge_modes(degree, x, y), *_edge_modes(degree, y, a)]
    along = [a * x * y * row for row in jacobi(degree - 2, 2, 2, x - a, x + a)]
    up = [jacobi(degree - 2 - i, 2 * i + 5, 2, 2 * y - 1) for i in range(degree - 2)]
    return np.array(rows + [along[i] * up[i][total - i] for total in range(degree - 2) for i in range(total + 1)])


STEP = 1e-30  # a complex step gives a polynomial's derivative to round-off


def interval_slopes(degree: int, x: Array) -> Array:
    return interval_basis(degree, x + STEP * 1j).imag / STEP


def triangle_slopes(degree: int, x: Array, y: Array) -> Array:
    """(2, n, q)."""
    return (
        np.array([triangle_basis(degree, x + STEP * dx, y + STEP * dy).imag for dx, dy in ((1j, 0j), (0j, 1j))]) / STEP
    )


@cache
def interval_rule(count: int) -> tuple[Array, Array]:
    """Gauss points and weights on [0, 1], exact to degree 2 count - 1."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return (x + 1) / 2, weights / 2


@cache
def triangle_rule(count: int) -> tuple[Array, Array, Array]:
    """x, y and weights of the collapsed Gauss rule, exact to degree 2 count - 2."""
    t, weights = interval_rule(count)
    return np.outer(1 - t, t).ravel(), np.repeat(t, count), np.outer((1 - t) * weights, weights).ravel()
