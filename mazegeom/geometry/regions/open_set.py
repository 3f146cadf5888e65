"""A domain in the sense of function theory: one face of some curves, bounded or not, with no conditions on its walls.

It lies on the Riemann sphere. If no endless line bounds it, and it is unbounded, infinity is one of its points.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.plane_map import PlaneMap, map_curves
from mazegeom.geometry.maps.points import cells_at, points_within
from mazegeom.geometry.model.curves import Circle, Curve, EndlessLine, bounds_of
from mazegeom.geometry.regions.domain import Boundary, Condition, Subdomain, TaggedDomain, domain_of
from mazegeom.geometry.regions.outline import enclosed
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components, distinct_pairs, either, marked
from mazegeom.support.errors import InputError, place

AT_INFINITY = complex(np.inf, 0)  # as a pole
ON_A_WALL = 64  # roundings
COLLAR = 0.4  # the radius of the circle round a pole, over its distance from the walls; as a rosette's share
SMALLEST_COLLAR = 1e-8  # of the drawing's size: a hundred times the distance at which curves meet
FARTHEST = 1e6  # times the size of the curves; beside a larger drawing they would lose their finer features
SUBDOMAINS = (Subdomain("domain", 1.0), Subdomain("collar", 1.0))


@dataclass(frozen=True, eq=False)
class Walls:
    """Some curves, and which cells of their plane map may be the domain."""

    curves: tuple[Curve, ...]
    allowed: Callable[[PlaneMap], Mask]
    remedy: str = "Move it into the domain."  # for a point outside

    @staticmethod
    def bounding(curves: Sequence[Curve]) -> Walls:
        """The face that has all the curves for its boundary, and a bounded one before all.

        If there is none, it is any face that they enclose, or between endless lines any at all.
        """
        remedy = "Move it into the domain, or ask for the other side by metrics.Exterior(curves)."
        return Walls(tuple(curves), _bounded_by_all, remedy)

    @staticmethod
    def enclosing(curves: Sequence[Curve]) -> Walls:
        return Walls(tuple(curves), lambda plane: enclosed(plane, ~plane.far))

    @staticmethod
    def from_outside(curves: Sequence[Curve]) -> Walls:
        return Walls(tuple(curves), _unbounded)

    @staticmethod
    def round(curves: Sequence[Curve], marks: Complex) -> Walls:
        """The faces that hold some points."""
        return Walls(tuple(curves), lambda plane: marked(plane.n_cells, _cells(plane, marks)))

    def faces(self, z: Complex) -> tuple[PlaneMap, Index]:
        """The plane map, and the cell of each point. A point that is not in the domain is refused."""
        holding = _box_round(z, self.curves)
        plane = map_curves([self.curves], holding)
        on_wall = _depths(plane, EdgeIndex(plane.graph.edges[~plane.far]), z) <= 0
        if on_wall.any():
            raise InputError(f"The point {place(z[on_wall][0])} lies on the boundary. Move it into the domain.")
        cell = _cells(plane, z)
        outside = ~self.allowed(plane)[cell]
        if outside.any():
            raise InputError(f"The point {place(z[outside][0])} lies outside the domain. {self.remedy}")
        return plane, cell

    def at(self, z: Complex) -> OpenSet:
        """The one face that holds some points."""
        plane, cell = self.faces(z)
        if (cell != cell[0]).any():
            raise InputError(
                f"The boundary parts {place(z[0])} from {place(z[cell != cell[0]][0])}. Keep to one part of the domain."
            )
        return OpenSet(self.curves, _box_round(z, self.curves), plane, int(cell[0]))

    def beside(self, *parts: Sequence[Curve]) -> list[OpenSet]:
        """The faces that may be the domain, if it has all these parts on its walls.

        Of the two sides of an endless line it is the left one, where that settles it.
        """
        holding = tuple(curve for part in parts for curve in part)
        plane = map_curves([self.curves], holding)
        found = [OpenSet(self.curves, holding, plane, cell) for cell in np.flatnonzero(self.allowed(plane)).tolist()]
        if len(found) > 1:
            found = [region for region in found if all(map(region.has_on_its_walls, parts))]
        lines = [plane.frame.outward_edges(plane.frame.chord(line)) for line, _ in plane.lines]
        return [each for each in found if all(line.offset_of(each.inner_point) > 0 for line in lines)] or found


@dataclass(frozen=True, eq=False)
class OpenSet:
    """One cell of the plane map of some curves."""

    curves: tuple[Curve, ...]
    holding: tuple[Curve, ...]  # what else must lie well inside the far circle
    plane: PlaneMap
    cell: int

    @cached_property
    def is_wall(self) -> Mask:
        """Which edges of the plane map bound it."""
        return either(self.plane.sides == self.cell) & ~self.plane.far

    @cached_property
    def index(self) -> EdgeIndex:
        """Of its walls, in the working coordinates of the plane map."""
        return EdgeIndex(self.plane.graph.edges[self.is_wall])

    @cached_property
    def holes(self) -> int:
        """One less than the number of connected parts of its boundary."""
        return int(_parts_of(self.plane, self.is_wall).max())

    @cached_property
    def inner_point(self) -> complex:
        return complex(points_within(self.plane, np.where(np.arange(self.plane.n_cells) == self.cell, 0, NONE))[1][0])

    def depths(self, z: Complex) -> Real:
        """The distance from each point to the walls; 0 within rounding."""
        return _depths(self.plane, self.index, z)

    def has_on_its_walls(self, curves: Sequence[Curve]) -> bool:
        plane, inside = self._mapped([curves])
        return bool(either(inside[plane.sides[plane.edges_of(1)]]).any())

    def tagged(
        self, parts: Sequence[Sequence[Curve]] = (), rest: Condition = Condition.DIRICHLET, pole: complex | None = None
    ) -> TaggedDomain:
        """The domain whose first boundaries are some parts of its walls, with given values. The last is the rest.

        Without such `parts`, each connected part of the walls is a boundary.
        A `pole` gets a *collar*: a disk round it that is subdomain 1.
        """
        collar = [] if pole is None else [self.collar(pole)]
        plane, inside = self._mapped([*parts, collar])
        is_wall = (plane.group == 0) & either(inside[plane.sides])
        boundary = np.where(is_wall, len(parts), NONE)
        for k in range(len(parts)):
            edges = plane.edges_of(k + 1)
            if not len(edges):
                raise InputError("The curves are too short to be told from a point, beside the domain. Lengthen them.")
            if not is_wall[edges].all():
                raise InputError(
                    f"A curve is no part of the domain's boundary at {place(plane.middle(edges[~is_wall[edges]][0]))}. "
                    "Give only curves that run along it."
                )
            if (boundary[edges] < k).any():
                where = place(plane.middle(edges[boundary[edges] < k][0]))
                raise InputError(f"The two parts of the boundary overlap at {where}. Leave a gap between them.")
            boundary[edges] = k
        if not parts:
            boundary[is_wall] = _parts_of(plane, is_wall)
        subdomain = np.where(inside, 0, NONE)
        if pole is not None:
            subdomain[_cells(plane, np.array([pole]))] = 1
        boundaries = [Boundary(f"part {k + 1}", Condition.DIRICHLET) for k in range(len(parts) or self.holes)]
        return domain_of(plane, [*boundaries, Boundary("rest", rest)], SUBDOMAINS, boundary, subdomain[plane.cell])

    def collar(self, pole: complex) -> Circle:
        """The circle that parts a pole from the walls."""
        xmin, ymin, xmax, ymax = bounds_of([*self.curves, *self.holding])
        size = abs(complex(xmax - xmin, ymax - ymin))
        if cmath.isinf(pole):
            return Circle(((xmin + xmax) / 2, (ymin + ymax) / 2), size / 2 / COLLAR)
        radius = COLLAR * float(self.depths(np.array([pole]))[0])
        if radius < max(SMALLEST_COLLAR * size, 100 * self.plane.eps * self.plane.frame.scale):
            raise InputError(
                f"The point {place(pole)} is too near the boundary, beside the domain's size, to be a pole. "
                "Move it further in."
            )
        if radius > FARTHEST * size:
            raise InputError(f"The point {place(pole)} is too far from the boundary, beside its size. Move it nearer.")
        return Circle((pole.real, pole.imag), radius)

    def _mapped(self, groups: Sequence[Sequence[Curve]]) -> tuple[PlaneMap, Mask]:
        """The plane map of its curves and of further groups, and which cells of that lie in it."""
        plane = map_curves([self.curves, *groups], self.holding)
        face = plane.joined(plane.group > 0)
        return plane, face == face[_cells(plane, np.array([self.inner_point]))]


def _box_round(z: Complex, curves: Sequence[Curve]) -> tuple[Curve, ...]:
    """A circle round some points, if there are endless lines: the field between those is resolved only that far."""
    lines = [curve for curve in curves if isinstance(curve, EndlessLine)]
    if not lines:
        return ()
    centre = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
    turned = [(centre - complex(*line.through)) * cmath.rect(1, -np.radians(line.angle)) for line in lines]
    radius = max(np.abs(z - centre).max(), *(abs(offset.imag) for offset in turned))
    return (Circle((centre.real, centre.imag), radius or abs(centre) or 1),)


def _cells(plane: PlaneMap, z: Complex) -> Index:
    """The cell of each point. One beyond the far circle is taken back along its ray."""
    inward = plane.frame.inward(np.where(np.isinf(z), plane.frame.outward(plane.frame.far), z))
    limit = 0.99 * plane.frame.far
    return cells_at(plane, plane.frame.outward(inward * (limit / np.maximum(np.abs(inward), limit))))


def _depths(plane: PlaneMap, walls: EdgeIndex, z: Complex) -> Real:
    depth = walls.closest(plane.frame.inward(z))[1]
    return np.where(depth > ON_A_WALL * plane.frame.rounding, depth * plane.frame.scale, 0)


def _unbounded(plane: PlaneMap) -> Mask:
    cells = marked(plane.n_cells, plane.sides[plane.far].ravel())
    cells[OUTSIDE] = False
    return cells


def _bounded_by_all(plane: PlaneMap) -> Mask:
    walls = np.flatnonzero(~plane.far)
    touched = np.bincount(distinct_pairs(plane.sides[walls], walls[:, None])[0], minlength=plane.n_cells)
    whole = touched == len(walls)
    bounded = (touched > 0) & ~_unbounded(plane)
    choices = (whole & bounded, whole, bounded & (not plane.lines), touched > 0)
    return next(cells for cells in choices if cells.any())


def _parts_of(plane: PlaneMap, is_wall: Mask) -> Index:
    """For each of some walls, the number of its connected part. Endless lines meet at infinity."""
    vertices = plane.graph.vertices
    ends = np.where(plane.frame.at_infinity(vertices), len(vertices), np.arange(len(vertices)))[
        plane.graph.ends[is_wall]
    ]
    return np.unique(components(len(vertices) + 1, *ends.T)[1][ends[:, 0]], return_inverse=True)[1]
