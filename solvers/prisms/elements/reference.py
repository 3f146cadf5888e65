"""Polynomials on the reference interval, triangle and square.

Along a side the functions are hierarchical, so that tiles of different degrees can meet. Fluxes are those of Raviart
and Thomas (1977), whose divergence and normal component have one degree less than `degree`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from mazegeom.meshing.cells.lagrange import UNIT_CORNERS, node_grid, side_nodes
from mazegeom.solvers.algebra.quadrature import TriangleRule, interval_rule, triangle_rule
from mazegeom.support.arrays import Index, Real


@dataclass(frozen=True, eq=False)
class TileTable:
    """Functions at some points, each (n, q)."""

    values: Real
    d_dx: Real
    d_dy: Real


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
    return TriangleRule(np.repeat(line.x, count), np.tile(line.x, count), np.outer(line.weights, line.weights).ravel())


@cache
def lobatto_points(degree: int) -> Real:
    """Lobatto's points on [0, 1]; for the degree 0, the middle."""
    if degree == 0:
        return np.array([0.5])
    inner = np.sort(legendre.legroots(legendre.legder(np.eye(degree + 1)[degree])))
    return np.concatenate([[0], (inner - inner[::-1]) / 4 + 0.5, [1]])


def orthonormal(degree: int, x: Real) -> tuple[Real, Real]:
    """Legendre's polynomials up to a degree, normalised on [0, 1]: their values and derivatives, (degree + 1, q)."""
    series = np.diag(np.sqrt(2 * np.arange(degree + 1.0) + 1))
    return legendre.legval(2 * x - 1, series), legendre.legval(2 * x - 1, legendre.legder(series, scl=2)).astype(float)


def lagrange(nodes: Real, x: Real) -> tuple[Real, Real]:
    """Lagrange's polynomials on some nodes of the interval: their values and derivatives, (nodes, q)."""
    to_nodal = np.linalg.inv(orthonormal(len(nodes) - 1, nodes)[0])
    values, derivatives = orthonormal(len(nodes) - 1, x)
    return to_nodal @ values, to_nodal @ derivatives


def scalars(corners: int, degree: int, x: Real, y: Real) -> TileTable:
    """Lagrange's functions on the `nodes`: P of this degree on the triangle, or Q on the square."""
    i, j = node_grid(corners, degree).T
    if corners == 4:
        along_x = lagrange(lobatto_points(degree), x)
        along_y = lagrange(lobatto_points(degree), y)
        return TileTable(along_x[0][i] * along_y[0][j], along_x[1][i] * along_y[0][j], along_x[0][i] * along_y[1][j])
    to_nodal = _bernstein_to_nodal(degree)
    table = _bernstein(degree, x, y)
    return TileTable(to_nodal @ table.values, to_nodal @ table.d_dx, to_nodal @ table.d_dy)


def nodes(corners: int, degree: int) -> tuple[Real, Real]:
    """Lobatto's points in the order of `node_grid`, spread over the triangle as by Blyth and Pozrikidis (2006)."""
    i, j = node_grid(corners, degree).T
    points = lobatto_points(degree)
    if corners == 4:
        return points[i], points[j]
    first, second, third = (points[k] for k in (i, j, degree - i - j))
    return (1 + 2 * first - second - third) / 3, (1 + 2 * second - first - third) / 3


@cache
def potentials_at_nodes(corners: int, degree: int) -> Real:
    """(functions, nodes) of the continuous functions: one for each corner, then those of each side, then the inner.

    A corner's is linear. Along its own side, function k of a side is the integral of Legendre's polynomial k + 1.
    """
    result = np.eye(len(node_grid(corners, degree)))
    result[:corners] = scalars(corners, 1, *nodes(corners, degree)).values
    if degree == 1:
        return result
    series = legendre.legint(np.diag(np.sqrt(2 * np.arange(degree) + 1.0))[:, 1:], lbnd=-1, scl=0.5)
    for side in side_nodes(corners, degree)[:, 2:]:
        result[np.ix_(side, side)] = legendre.legval(2 * lobatto_points(degree)[1:-1] - 1, series)
    return result


def potentials(corners: int, degree: int, x: Real, y: Real) -> TileTable:
    at_nodes = potentials_at_nodes(corners, degree)
    table = scalars(corners, degree, x, y)
    return TileTable(at_nodes @ table.values, at_nodes @ table.d_dx, at_nodes @ table.d_dy)


@cache
def _bernstein_to_nodal(degree: int) -> Real:
    return np.linalg.inv(_bernstein(degree, *nodes(3, degree)).values).astype(float)


def _bernstein(degree: int, x: Real, y: Real) -> TileTable:
    """A multinomial coefficient times xⁱ yʲ (1 - x - y)ᵏ, with i + j + k = degree."""
    i, j = node_grid(3, degree).T
    k = degree - i - j
    factor = np.array([math.comb(degree, a) * math.comb(degree - a, b) for a, b in zip(i, j, strict=True)])[:, None]
    # The row -1 is read only where a factor of 0 stands before it.
    xs, ys, rests = (np.vander(t, degree + 1, increasing=True).T for t in (x, y, 1 - x - y))
    by_rest = k[:, None] * xs[i] * ys[j] * rests[k - 1]
    return TileTable(
        values=factor * xs[i] * ys[j] * rests[k],
        d_dx=factor * (i[:, None] * xs[i - 1] * ys[j] * rests[k] - by_rest),
        d_dy=factor * (j[:, None] * xs[i] * ys[j - 1] * rests[k] - by_rest),
    )


def fluxes(corners: int, degree: int, x: Real, y: Real) -> Fluxes:
    """The fluxes at some points.

    With d = degree - 1, they are Q(d + 1, d) times Q(d, d + 1) on the square, and P(d)² + (x, y) P(d) on the triangle.
    """
    if corners == 4:
        xs, x_derivatives = orthonormal(degree, x)
        ys, y_derivatives = orthonormal(degree, y)
        along_x, d_dx = ((factor[:, None] * ys[:-1]).reshape(-1, len(x)) for factor in (xs, x_derivatives))
        along_y, d_dy = ((factor[:, None] * xs[:-1]).reshape(-1, len(x)) for factor in (ys, y_derivatives))
        nothing = np.zeros(along_x.shape)
        return Fluxes(np.vstack([along_x, nothing]), np.vstack([nothing, along_y]), np.vstack([d_dx, d_dy]))
    low = scalars(3, degree - 1, x, y)
    # No mixture of the functions with their nodes on one side has a lower degree, so those complete the space.
    outer = node_grid(3, degree - 1).sum(axis=1) == degree - 1
    radial = low.values[outer]
    return Fluxes(
        x=np.vstack([low.values, 0 * low.values, x * radial]),
        y=np.vstack([0 * low.values, low.values, y * radial]),
        divergence=np.vstack([low.d_dx, low.d_dy, 2 * radial + x * low.d_dx[outer] + y * low.d_dy[outer]]),
    )


@cache
def weak_gradient(corners: int, degree: int) -> Real:
    """G (fluxes, unknowns), with σᵀG w = -∫ w div σ + ∮ ŵ σ·n. Piola's map leaves it the same on every tile.

    The unknowns are those of w, of one degree less, and then Legendre's coefficients of ŵ along each side.
    """
    rule = tile_rule(corners, degree + 1)
    inside = scalars(corners, degree - 1, rule.x, rule.y).values
    blocks = [-fluxes(corners, degree, rule.x, rule.y).divergence * rule.weights @ inside.T]
    for x, y, (dx, dy) in _points_on_sides(corners, degree):
        on_side = fluxes(corners, degree, x, y)
        blocks.append((dy * on_side.x - dx * on_side.y) @ _side_moments(degree))
    return np.hstack(blocks)


@cache
def projection(corners: int, degree: int) -> Real:
    """The matrix from a continuous function's coefficients to the unknowns of `weak_gradient` with its moments."""
    rule = tile_rule(corners, degree + 1)
    inside = scalars(corners, degree - 1, rule.x, rule.y).values * rule.weights
    moments = inside @ potentials(corners, degree, rule.x, rule.y).values.T
    blocks = [np.linalg.solve(scalar_mass(corners, degree - 1), moments)]
    for x, y, _ in _points_on_sides(corners, degree):
        blocks.append((potentials(corners, degree, x, y).values @ _side_moments(degree)).T)
    return np.vstack(blocks)


def _points_on_sides(corners: int, degree: int) -> list[tuple[Real, Real, Index]]:
    """For each side: x and y at Gauss's points, and its direction."""
    t = interval_rule(degree).x
    unit = UNIT_CORNERS[corners]
    ways = np.roll(unit, -1, axis=0) - unit
    return [(start[0] + way[0] * t, start[1] + way[1] * t, way) for start, way in zip(unit, ways, strict=True)]


def _side_moments(degree: int) -> Real:
    """The matrix from values at Gauss's points on a side to the moments against Legendre's polynomials."""
    line = interval_rule(degree)
    return (orthonormal(degree - 1, line.x)[0] * line.weights).T


@cache
def potentials_on_rule(corners: int, degree: int, count: int) -> TileTable:
    rule = tile_rule(corners, count)
    return potentials(corners, degree, rule.x, rule.y)


@cache
def scalars_on_rule(corners: int, degree: int, count: int) -> TileTable:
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
