"""What triangles offer to a wall term: a rule on their three sides, and the traces of their values there.

Only the values on a side have a trace on it, so the interior condenses as it does without the term. After its own
values, each triangle has that of an ambient for each side.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.plane.elements.basis import interval_basis, interval_derivatives
from mazegeom.solvers.plane.forms.form import WallQuadrature
from mazegeom.solvers.plane.forms.terms import Traces, WallPoints
from mazegeom.support.arrays import Index, Real


@cache
def side_rule(counts: tuple[int, ...]) -> tuple[Real, Real, Real]:
    """The points of one or two Gauss rules in turn; and on those, the weights of the first and those of the last."""
    rules = [interval_rule(count) for count in counts]
    t = np.concatenate([rule.x for rule in rules])
    fine = np.pad(rules[0].weights, (0, len(t) - counts[0]))
    coarse = np.pad(rules[-1].weights, (len(t) - counts[-1], 0))
    return t, fine, coarse


def side_quadrature(triangles: Triangles, cells: Index, counts: tuple[int, ...]) -> WallQuadrature:
    """The rule on the three sides in turn, with so many points. A side's parameter goes with its length."""
    t, fine, coarse = side_rule(counts)
    sides = triangles.sides[cells]
    points = WallPoints(
        boundary=triangles.boundary[cells].repeat(len(t), axis=1),
        z=sides[:, :, None].at(t).reshape(len(cells), -1),
        speed=sides.length.repeat(len(t), axis=1),
    )
    return WallQuadrature(points, np.tile(fine, (len(cells), 3)), np.tile(coarse, (len(cells), 3)))


@cache
def side_traces(degree: int, counts: tuple[int, ...]) -> Traces:
    """The traces (n, q) of a triangle's values, at the points of `side_quadrature`."""
    t = side_rule(counts)[0]
    value, derivative = np.zeros((2, 3 * degree + 3, 3, len(t)))
    for side in range(3):
        own = [side, (side + 1) % 3, *(3 + side * (degree - 1) + np.arange(degree - 1))]
        value[own, side] = interval_basis(degree, t)
        value[3 * degree + side, side] = -1  # the ambient
        derivative[own, side] = interval_derivatives(degree, t)
    return Traces(value.reshape(len(value), -1), derivative.reshape(len(value), -1))
