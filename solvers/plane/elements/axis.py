"""What the axis of a body of revolution asks of the stream function.

Its energy ∫|∇ψ|²/r is finite only if ∇ψ vanishes on the axis, as the true one's does. Along the axis ψ is constant,
as on any insulated wall. The derivative across is taken away in two steps:

- On each side that ends on the axis, the lowest mode is no unknown. It makes the derivative vanish at that end.
- In a cell with a side on the axis, that derivative is then a polynomial that vanishes at both ends of the side. Some
  interior functions are spent to cancel it.

A cell that touches the axis only at a corner needs no more than a rule that collapses there.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.plane.elements.basis import interval_derivatives, triangle_derivatives
from mazegeom.support.arrays import Complex, Mask, Real

LEAST_DEGREE = 3  # a side may have both ends on the axis, and then spends two modes
ROUNDINGS = 4  # a node this near to the axis is on it
REFERENCE_CORNERS = np.array([0, 1, 1j])
# Three more Gauss points take the error in ∫dr/r down by exp(-12 √(least r / greatest r)). Once that is more than
# a half, the difference of two rules understates the error of the finer, by at most this times the root of the ratio.
UNDERSTATEMENT = 1 / 6


def is_on_axis(domain: TaggedDomain, z: Complex) -> Mask:
    return (np.abs(z.real) <= ROUNDINGS * domain.frame.rounding) & domain.is_revolved


@cache
def flat_ends(degree: int, at_tail: bool, at_head: bool) -> Real:
    """(ends, degree + 1): the lowest modes of a side in terms of all its values, if its derivative vanishes there."""
    slopes = interval_derivatives(degree, np.array([0.0, 1.0])[[at_tail, at_head]]).T
    spent = slice(2, 2 + len(slopes))
    result = np.asarray(-np.linalg.solve(slopes[:, spent], slopes), float)
    result[:, spent] = 0
    return result


def flat_across(degree: int, at_tail: bool, at_head: bool) -> Real:
    """(n, n): each polynomial across a sector, made flat at those ends by the lowest modes, which become 0."""
    result = np.eye(degree + 1)
    if at_tail or at_head:
        spent = flat_ends(degree, at_tail, at_head)
        result[:, 2 : 2 + len(spent)] = spent.T
    return result


@cache
def flat_on_side(degree: int, side: int) -> Real:
    """(fewer, n): a triangle's functions that have no derivative across one side, in terms of its whole basis.

    The values come first, each with the interior functions that cancel its derivative. Of the others, degree - 2 go.
    """
    tail, head, apex = np.roll(REFERENCE_CORNERS, -side)
    z = tail + (head - tail) * interval_rule(degree + 1).x
    d_dx, d_dy = triangle_derivatives(degree, z.real, z.imag)
    across = (apex - tail).real * d_dx + (apex - tail).imag * d_dy
    of_values, of_interior = np.split(across, [3 * degree])
    scale = 1 / np.linalg.norm(of_interior, axis=1)
    left, sizes, right = np.linalg.svd(of_interior * scale[:, None])
    spent = degree - 2
    cancelling = -(of_values @ right[:spent].T / sizes[:spent]) @ left[:, :spent].T
    result = np.zeros((len(across) - spent, len(across)))
    result[: 3 * degree, : 3 * degree] = np.eye(3 * degree)
    result[:, 3 * degree :] = np.vstack([cancelling, left[:, spent:].T]) * scale
    return result


def quadrature_distrust(domain: TaggedDomain, triangles: Triangles) -> Real:
    """The factor on each triangle's estimate of the quadrature's error, for 1/r where a corner nears the axis."""
    if not domain.is_revolved:
        return np.ones(len(triangles))
    radii = triangles.corners.real
    least = np.where(is_on_axis(domain, triangles.corners), np.inf, radii).min(axis=1)
    return np.maximum(UNDERSTATEMENT * np.sqrt(radii.max(axis=1) / least), 1)
