"""A plan wrapped on a cylinder about the z axis: its x runs round the cylinder, and its y along the axis."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from mazegeom.adapters import boundary
from mazegeom.adapters.boundary import Edge, Use
from mazegeom.adapters.cadquery import without_specks
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.shaping.outlines.plans import Part
from mazegeom.support.arrays import Complex, Real


def wrapped_solids(plan: Part, inner: float, outer: float) -> list[Any]:
    """Return the solids between two radii, with walls square to the cylinder. Lengths are true at the inner one."""
    from OCP.Geom import Geom_CylindricalSurface

    solids = []
    for patch in plan.patches:
        walls = [_Wall(without_specks(loop), (inner, outer)) for loop in patch]
        axes = boundary.frame((0, 0, 0), (0, 0, 1), (-1, 0, 0))  # the plan's x = 0 is at the angle π, far from the seam
        foot = boundary.face(Geom_CylindricalSurface(axes, inner), [wall.foot() for wall in walls], is_reversed=True)
        top = boundary.face(Geom_CylindricalSurface(axes, outer), [wall.top() for wall in walls])
        solids.append(boundary.solid(plan.name, [foot, top, *(face for wall in walls for face in wall.faces())]))
    return solids


class _Wall:
    """The faces that stand on one loop."""

    def __init__(self, loop: Edges, radii: tuple[float, float]) -> None:
        self.radius = radii[0]
        corners = np.stack([self._placed(loop.a, own) for own in radii], axis=1)  # (n, 2, 3)
        vertices = [list(map(boundary.vertex, ends)) for ends in corners]
        self.posts = [boundary.segment(ends, points) for ends, points in zip(vertices, corners, strict=True)]
        self.rims: list[list[Edge]] = []  # the inner and the outer one of each edge
        self.courses = []  # on the cylinders
        for k in range(len(loop)):
            shares = boundary.samples(partial(self._along, loop[k], radii[1]))
            plan = loop[k].at(shares)
            ends = zip(vertices[k], vertices[(k + 1) % len(loop)], strict=True)
            self.rims.append(
                [boundary.spline(own, shares, self._placed(plan, r)) for own, r in zip(ends, radii, strict=True)]
            )
            self.courses.append(np.column_stack([np.pi + plan.real / self.radius, plan.imag]))

    def _placed(self, plan: Complex, radius: float) -> Real:
        angle = plan.real / self.radius
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), plan.imag])

    def _along(self, edge: Edges, radius: float, shares: Real) -> Real:
        return self._placed(edge.at(shares), radius)

    def foot(self) -> list[Use]:
        return [Use(near, False, course) for (near, _), course in zip(self.rims, self.courses, strict=True)][::-1]

    def top(self) -> list[Use]:
        return [Use(far, True, course) for (_, far), course in zip(self.rims, self.courses, strict=True)]

    def faces(self) -> list[Any]:
        faces = []
        for (near, far), start, end in zip(self.rims, self.posts, self.posts[1:] + self.posts[:1], strict=True):
            loop = [
                Use(near, True, np.column_stack([near.shares, np.zeros_like(near.shares)])),
                Use(end, True, np.array([[1.0, 0.0], [1.0, 1.0]])),
                Use(far, False, np.column_stack([far.shares, np.ones_like(far.shares)])),
                Use(start, False, np.array([[0.0, 0.0], [0.0, 1.0]])),
            ]
            faces.append(boundary.face(boundary.ruled(near, far), [loop]))
        return faces
