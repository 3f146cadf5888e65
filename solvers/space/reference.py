"""Polynomials on the reference interval, triangle and square.

Scalar functions are Lagrange's on Gauss-Lobatto points, so a constant has the same value at every unknown. Fluxes are
those of Raviart and Thomas (1977), whose divergence and normal component have one degree less than `degree`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from mazegeom.meshing.lagrange import UNIT_CORNERS, node_grid
from mazegeom.solvers.plane.rules import TriangleRule, interval_rule, triangle_rule
from mazegeom.support.arrays import Real


@dataclass(frozen=True, eq=False)
class Table:
    """Functions at some points, each (n, q)."""

    values: Real
    by_x: Real
    by_y: Real


@dataclass(frozen=True, eq=False)
class Fluxes:
    """Vector functions at some points, each (n, q)."""

    x: Real
    y: Real
    divergence: Real


@cache
def tile_rule(corners: int, count: int) -> TriangleRule:
    """Gauss's rule with count² points, on the triangle or the square."""
    if corners == 3:
        return triangle_rule(count)
    line = interval_rule(count)
    return TriangleRule(np.repeat(line.x, count), np.tile(line.x, count), np.kron(line.weights, line.weights))


@cache
def lobatto_points(degree: int) -> Real:
    """On [0, 1]; for the degree 0, the middle."""
    if degree == 0:
        return np.array([0.5])
    inner = np.sort(legendre.legroots(legendre.legder(np.eye(degree + 1)[degree])))
    return np.concatenate([[0], (inner - inner[::-1]) / 4 + 0.5, [1]])


def orthonormal(degree: int, x: Real) -> tuple[Real, Real]:
    """Legendre's polynomials up to a degree, normalised on [0, 1]: their values and slopes, (degree + 1, q)."""
    series = np.diag(np.sqrt(2 * np.arange(degree + 1.0) + 1))
    return legendre.legval(2 * x - 1, series), legendre.legval(2 * x - 1, legendre.legder(series, scl=2))


def lagrange(nodes: Real, x: Real) -> tuple[Real, Real]:
    """On the interval: values and slopes, (nodes, q)."""
    to_nodal = np.linalg.inv(orthonormal(len(nodes) - 1, nodes)[0])
    values, slopes = orthonormal(len(nodes) - 1, x)
    return to_nodal @ values, to_nodal @ slopes


def scalars(corners: int, degree: int, x: Real, y: Real) -> Table:
    """P of this degree on the triangle, or Q on the square. The nodes are in the order of `node_grid`."""
    i, j = node_grid(corners, degree).T
    if corners == 4:
        along_x = lagrange(lobatto_points(degree), x)
        along_y = lagrange(lobatto_points(degree), y)
        return Table(along_x[0][i] * along_y[0][j], along_x[1][i] * along_y[0][j], along_x[0][i] * along_y[1][j])
    to_nodal = _bernstein_to_nodal(degree)
    table = _bernstein(degree, x, y)
    return Table(to_nodal @ table.values, to_nodal @ table.by_x, to_nodal @ table.by_y)


@cache
def _bernstein_to_nodal(degree: int) -> Real:
    """The triangle's nodes are those of Blyth and Pozrikidis (2006), which are Lobatto's along each side."""
    i, j = node_grid(3, degree).T
    first, second, third = (lobatto_points(degree)[k] for k in (i, j, degree - i - j))
    x = (1 + 2 * first - second - third) / 3
    y = (1 + 2 * second - first - third) / 3
    return np.linalg.inv(_bernstein(degree, x, y).values)


def _bernstein(degree: int, x: Real, y: Real) -> Table:
    """A multinomial coefficient times xⁱ yʲ (1 - x - y)ᵏ, with i + j + k = degree."""
    i, j = node_grid(3, degree).T
    k = degree - i - j
    factor = np.array([math.comb(degree, a) * math.comb(degree - a, b) for a, b in zip(i, j, strict=True)])[:, None]
    # The row -1 is read only where a factor of 0 stands before it.
    xs, ys, rests = (np.vander(t, degree + 1, increasing=True).T for t in (x, y, 1 - x - y))
    by_rest = k[:, None] * xs[i] * ys[j] * rests[k - 1]
    return Table(
        values=factor * xs[i] * ys[j] * rests[k],
        by_x=factor * (i[:, None] * xs[i - 1] * ys[j] * rests[k] - by_rest),
        by_y=factor * (j[:, None] * xs[i] * ys[j - 1] * rests[k] - by_rest),
    )


def fluxes(corners: int, degree: int, x: Real, y: Real) -> Fluxes:
    """With d = degree - 1: Q(d + 1, d) times Q(d, d + 1) on the square, and P(d)² + (x, y) P(d) on the triangle."""
    if corners == 4:
        xs, x_slopes = orthonormal(degree, x)
        ys, y_slopes = orthonormal(degree, y)
        along_x, by_x = ((factor[:, None] * ys[:-1]).reshape(-1, len(x)) for factor in (xs, x_slopes))
        along_y, by_y = ((factor[:, None] * xs[:-1]).reshape(-1, len(x)) for factor in (ys, y_slopes))
        nothing = np.zeros(along_x.shape)
        return Fluxes(np.vstack([along_x, nothing]), np.vstack([nothing, along_y]), np.vstack([by_x, by_y]))
    low = scalars(3, degree - 1, x, y)
    # No mixture of the functions with their nodes on one side has a lower degree, so those complete the space.
    outer = node_grid(3, degree - 1).sum(axis=1) == degree - 1
    radial = low.values[outer]
    nothing = np.zeros(low.values.shape)
    return Fluxes(
        x=np.vstack([low.values, nothing, x * radial]),
        y=np.vstack([nothing, low.values, y * radial]),
        divergence=np.vstack([low.by_x, low.by_y, 2 * radial + x * low.by_x[outer] + y * low.by_y[outer]]),
    )


@cache
def weak_gradient(corners: int, degree: int) -> Real:
    """G (fluxes, unknowns), with σᵀG w = -∫ w div σ + ∮ ŵ σ·n. Piola's map leaves it the same on every tile.

    The unknowns are those of w, of one degree less, and then the values of ŵ at Gauss's points along each side.
    """
    rule = tile_rule(corners, degree + 1)
    inside = scalars(corners, degree - 1, rule.x, rule.y).values
    blocks = [-fluxes(corners, degree, rule.x, rule.y).divergence * rule.weights @ inside.T]
    line = interval_rule(degree)
    unit = UNIT_CORNERS[corners]
    for start, (dx, dy) in zip(unit, np.roll(unit, -1, axis=0) - unit, strict=True):
        on_side = fluxes(corners, degree, start[0] + dx * line.x, start[1] + dy * line.x)
        blocks.append((dy * on_side.x - dx * on_side.y) * line.weights)
    return np.hstack(blocks)


@cache
def scalars_on_rule(corners: int, degree: int, count: int) -> Table:
    rule = tile_rule(corners, count)
    return scalars(corners, degree, rule.x, rule.y)


@cache
def fluxes_on_rule(corners: int, degree: int, count: int) -> Fluxes:
    rule = tile_rule(corners, count)
    return fluxes(corners, degree, rule.x, rule.y)


@cache
def scalar_mass(corners: int, degree: int) -> Real:
    values = scalars_on_rule(corners, degree, degree + 1).values
    return values * tile_rule(corners, degree + 1).weights @ values.T
