"""Polynomials on a segment, a triangle and a tetrahedron. Points are given by their barycentric coordinates λ.

Bernstein's basis is the one that is evaluated. Any other is a matrix of coefficients in it.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import combinations, product

import numpy as np

from mazegeom.support.arrays import Index, Real

EDGES = np.array(list(combinations(range(4), 2)))
FACES = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])  # face f lies opposite vertex f
SIDES = np.array([[0, 1], [0, 2], [1, 2]])  # of a triangle


@cache
def exponents(degree: int, corners: int = 4) -> Index:
    """Return all rows of `corners` whole numbers whose sum is the degree."""
    heads = [head for head in product(range(degree + 1), repeat=corners - 1) if sum(head) <= degree]
    return np.array([(degree - sum(head), *head) for head in heads])


def lattice(degree: int, corners: int = 4) -> Real:
    """Return the equally spaced points that determine a polynomial of this degree."""
    return exponents(degree, corners) / degree if degree else np.full((1, corners), 1 / corners)


@cache
def _multinomials(degree: int, corners: int) -> Real:
    rows = exponents(degree, corners).tolist()
    return np.array([math.factorial(degree) / math.prod(map(math.factorial, row)) for row in rows])


def bernstein(degree: int, at: Real) -> Real:
    """Return the values (..., n) of the polynomials (degree! / α!) λ^α at the points (..., corners)."""
    corners = at.shape[-1]
    powers = np.ones((corners, degree + 1, *at.shape[:-1]))
    for power in range(degree):
        powers[:, power + 1] = powers[:, power] * np.moveaxis(at, -1, 0)
    first, *others = exponents(degree, corners).T
    values = powers[0, first]
    for corner, own in enumerate(others, 1):
        values *= powers[corner, own]
    return np.moveaxis(values, 0, -1) * _multinomials(degree, corners)


@cache
def differentiation(degree: int, corners: int = 4) -> Real:
    """Return (corners - 1, m, n): from coefficients to those of the derivative from corner 0 towards each other."""
    position = {tuple(row): k for k, row in enumerate(exponents(degree, corners).tolist())}
    lower = exponents(degree - 1, corners)
    by_corner = np.zeros((corners, len(lower), len(position)))
    for corner, step in enumerate(np.eye(corners, dtype=int)):
        raised = [position[tuple(row)] for row in (lower + step).tolist()]
        by_corner[corner, np.arange(len(lower)), raised] = degree
    return by_corner[1:] - by_corner[0]


def bernstein_gradients(degree: int, at: Real) -> Real:
    """Return the derivatives (q, corners - 1, n) at the points (q, corners)."""
    return (bernstein(degree - 1, at) @ differentiation(degree, at.shape[-1])).transpose(1, 0, 2)


@cache
def interpolation(degree: int, corners: int = 4) -> Real:
    """Return the matrix from values on the lattice to coefficients in Bernstein's basis."""
    return np.linalg.inv(bernstein(degree, lattice(degree, corners))).astype(float)


def _legendre(count: int, x: Real, scale: Real) -> list[Real]:
    """Return scale^j P_j(x / scale) for j < count. They are polynomials in x and the scale."""
    found = [np.ones_like(x), x]
    for j in range(1, count - 1):
        found.append(((2 * j + 1) * x * found[j] - j * scale**2 * found[j - 1]) / (j + 1))
    return found


def bubble_count(degree: int | Index, corners: int) -> Index:
    """Return how many polynomials of this degree vanish on the whole boundary of a simplex."""
    count = np.ones_like(degree)
    for k in range(1, corners):
        count = count * np.maximum(degree - k, 0) // k
    return count


def legendre_products(degree: int, at: Real) -> Real:
    """Return a basis (q, n) of the polynomials up to this degree, by rising degree, that is well conditioned."""
    corners = at.shape[1]
    sums = np.cumsum(at, axis=1)
    factors = [_legendre(degree + 1, at[:, k] - sums[:, k - 1], sums[:, k]) for k in range(1, corners)]
    orders = [row for total in range(degree + 1) for row in exponents(total, corners - 1).tolist()]
    values = np.empty((len(at), len(orders)))
    for column, row in enumerate(orders):
        values[:, column] = np.prod([factor[j] for factor, j in zip(factors, row, strict=True)], axis=0)
    return values


def bubbles(degree: int, at: Real) -> Real:
    """Return the polynomials (q, n) that vanish on the whole boundary, by rising degree.

    `at` may be some of a larger simplex's coordinates. They are then the functions of that edge or face.
    """
    return legendre_products(degree - at.shape[1], at) * at.prod(axis=1, keepdims=True)


@cache
def hierarchical(degree: int, corners: int = 4) -> Real:
    """Return the basis (Bernstein's, n) of the vertices, edges, faces and interior, in that order (Szabó and Babuška).

    Two cells agree on a shared edge or face if each lists its vertices by rising number.
    """
    at = lattice(degree, corners)
    parts = {2: [[0, 1]], 3: [*SIDES, [0, 1, 2]], 4: [*EDGES, *FACES, [0, 1, 2, 3]]}[corners]
    return interpolation(degree, corners) @ np.hstack([at, *(bubbles(degree, at[:, part]) for part in parts)])


def determinants(matrices: Real) -> Real:
    """Return those of matrices (..., 3, 3). LAPACK takes ten times as long on so small ones."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(matrices, (-2, -1), (0, 1))
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)


def cofactors(matrices: Real) -> Real:
    """Return det M times the inverse of Mᵀ, for matrices (..., 3, 3)."""
    result = np.empty(matrices.shape)
    for i, j in product(range(3), repeat=2):
        i1, i2, j1, j2 = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
        result[..., i, j] = (
            matrices[..., i1, j1] * matrices[..., i2, j2] - matrices[..., i1, j2] * matrices[..., i2, j1]
        )
    return result
