"""A plan as solids with a finish. Every face is a plane, cylinder, cone, sphere or torus.

A wall's side follows a *profile* of one or two *bands*: the flank, and the rim. Each edge of the plan sweeps one face
in each band, and each corner a *seam* between two faces. The kernel's own drafts and fillets fail on ordinary mazes,
one of them with a valid solid of a wrong shape.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from mazegeom.adapters import boundary
from mazegeom.adapters.boundary import ENDS, Edge, Use
from mazegeom.adapters.cadquery import TOLERANCE, without_specks
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.shaping.as_built.draft import Front
from mazegeom.shaping.as_built.finish import Finish
from mazegeom.shaping.outlines.plans import Part
from mazegeom.support.arrays import Mask, Real, cross

UP = np.array([0.0, 0.0, 1.0])
TANGENT = 1e-8  # radians: at a smaller turn in plan, a seam is the profile itself
ON_AXIS = 1e-4  # of an arc's radius: nearer to its centre, a point has no angle

Chart = Callable[[Real, Real], Real]  # u and v (n, 2) from the shares along an edge, and up a band


def finished(plan: Part, height: float, finish: Finish, word: str = "draft") -> list[Any]:
    """Return the solids from z = 0 up to a height, of a plan in mm."""
    plan = Part(plan.name, [list(map(_plain, patch)) for patch in plan.patches])
    profile, fronts = finish.fronts(plan, height, word)
    solids = []
    for patch in fronts:
        walls = [_Wall(front, profile) for front in patch]
        foot = boundary.face(_level(0.0), [wall.outline(0, False) for wall in walls], is_reversed=True)
        top = boundary.face(_level(height), [wall.outline(len(profile), True) for wall in walls])
        solids.append(boundary.solid(plan.name, [foot, top, *(face for wall in walls for face in wall.faces())]))
    return solids


def _plain(loop: Edges) -> Edges:
    """Return the loop without what the kernel cannot tell from a point, or from a line."""
    loop = without_specks(loop)
    return Edges(loop.a, loop.b, np.where(loop.sagitta < TOLERANCE, 0.0, loop.sweep))


def _level(z: float) -> Any:
    from OCP.Geom import Geom_Plane

    return Geom_Plane(boundary.frame(z * UP, UP, (1, 0, 0)))


def _xyz(plan: Any, z: Any = 0.0) -> Real:
    return np.stack(np.broadcast_arrays(np.real(plan), np.imag(plan), z), axis=-1)


class _Wall:
    """The faces that one loop sweeps. A *stage* runs along the profile: from k to k + 1 in band k."""

    def __init__(self, front: Front, profile: Edges) -> None:
        self.front = front
        self.profile = profile
        self.corners = front.corners
        self.vanishes = np.array([self._stage_at(distance) for distance in front.vanishes.tolist()])  # of each edge
        self.appears = front.is_added * np.count_nonzero(profile.b.real == 0)  # the stage after which it has a length
        self.vertices: dict[tuple[float, int], Any] = {}
        self.rims = [self._rim(stage) for stage in range(len(profile) + 1)]
        self.seams: dict[tuple[int, int, bool], list[tuple[Edge, Real]]] = defaultdict(list)
        for corner in np.argsort(np.abs(front.born), kind="stable").tolist():
            self._add_seams(corner)

    def _stage_at(self, distance: float) -> float:
        """Return the first stage at which the profile has moved in by a distance."""
        from scipy.optimize import brentq

        if not distance or math.isinf(distance):
            return abs(distance)
        band = int(np.searchsorted(np.abs(self.profile.b.real), abs(distance)))
        if distance == self.profile.b[band].real:
            return band + 1.0
        return band + brentq(lambda t: self.profile[band].at(t).real - distance, 0, 1, xtol=1e-14)

    def _on_profile(self, stage: Any) -> Any:
        """Return inset + i z."""
        band = np.minimum(np.floor(stage).astype(int), len(self.profile) - 1)
        return np.where(stage == band + 1, self.profile.b[band], self.profile[band].at(stage - band))

    def _has_length(self, stage: float) -> Mask:
        return (self.vanishes > stage) & ~(self.front.is_added & (stage <= self.appears))

    def _vertex(self, stage: float, edge: int, xyz: Real) -> Any:
        """Return the vertex at the end of an edge, which is also that of any that vanish there."""
        left = np.flatnonzero(self._has_length(stage))
        key = stage, int(left[np.searchsorted(left, edge, side="right") - 1])
        if key not in self.vertices:
            self.vertices[key] = boundary.vertex(xyz)
        return self.vertices[key]

    def _rim(self, stage: int) -> dict[int, Edge]:
        """Return the level edges between two bands, by the plan's edge."""
        at = complex(self._on_profile(stage))
        edges = self.front.pairs[self.front.present(at.real)]
        moved = self.front.at(at.real)
        found = {}
        for k, (before, edge) in enumerate(edges.tolist()):
            if not self._has_length(stage)[edge]:
                continue
            points = _xyz(np.array([moved.a[k], moved.b[k]]), at.imag)
            ends = [self._vertex(stage, before, points[0]), self._vertex(stage, edge, points[1])]
            own = self.front.loop[edge]
            if own.sweep:
                found[edge] = boundary.arc(ends, points, _xyz(_centre(own), at.imag), UP, float(moved.sweep[k]))
            else:
                found[edge] = boundary.segment(ends, points)
        return found

    def outline(self, stage: int, is_forward: bool) -> list[Use]:
        uses = [Use(edge, is_forward) for edge in self.rims[stage].values()]
        return uses if is_forward else uses[::-1]

    def _add_seams(self, corner: int) -> None:
        before, after = self.front.pairs[corner].tolist()
        first = self._stage_at(float(self.front.born[corner]))
        last = min(self.vanishes[before], self.vanishes[after], len(self.profile))
        stages = sorted({first, last, *range(math.ceil(first), math.floor(last) + 1)})
        for low, high in pairwise(stages):
            if high <= self.appears[after]:
                continue
            real = np.flatnonzero(self.appears < high)  # the seam is shared with the last of these
            left = int(real[np.searchsorted(real, before, side="right") - 1])
            seam = self._seam(corner, low, high)
            shares = low - int(low) + (high - low) * seam.shares
            self.seams[left, int(low), True].append((seam, shares))
            self.seams[after, int(low), False].append((seam, shares))

    def _seam(self, corner: int, low: float, high: float) -> Edge:
        own = self.corners[[corner]]

        def path(shares: Real) -> Real:
            at = self._on_profile(low * (1 - shares) + high * shares)
            return _xyz(own.at(at.real), at.imag)

        points = path(ENDS)
        before = int(self.front.pairs[corner, 0])
        ends = [self._vertex(low, before, points[0]), self._vertex(high, before, points[1])]
        band = self.profile[int(low)]
        arriving, leaving = (tangent[0] for tangent in own.tangents)
        is_tangent = abs(cross(arriving, leaving)) < TANGENT
        is_mitre_straight = is_tangent or not (own.before.sweep[0] or own.after.sweep[0])
        if not band.sweep and (is_mitre_straight or band.a.real == band.b.real):
            return boundary.segment(ends, points)
        if is_tangent:
            centre = _centre(band)
            axis = _xyz(own.start[0] + 1j * leaving * (centre.real - own.born[0]), centre.imag)
            return boundary.arc(ends, points, axis, _xyz(leaving), float(band.sweep) * (high - low))
        shares = boundary.samples(path)
        return boundary.spline(ends, shares, path(shares))

    def faces(self) -> list[Any]:
        return [self._face(edge, band) for edge, band, is_at_end in list(self.seams) if is_at_end]

    def _face(self, number: int, band: int) -> Any:
        edge = self.front.loop[number]
        surface, chart, is_reversed = (_round_arc if edge.sweep else _along_line)(edge, self.profile[band])

        def use(item: Edge, shares: Real, is_forward: bool) -> Use:
            plan = item.points[:, 0] + 1j * item.points[:, 1]
            along = edge.position(plan)
            if edge.sweep and abs((plan[-1] - _centre(edge)) * edge.curvature) < ON_AXIS:
                along[-1] = along[-2]
            return Use(item, is_forward, chart(along, shares))

        rising = [use(seam, shares, True) for seam, shares in self.seams[number, band, True]]
        falling = [use(seam, shares, False) for seam, shares in reversed(self.seams[number, band, False])]
        uses = [use(self.rims[band][number], np.zeros(2), True)] if number in self.rims[band] else []
        uses += rising
        tip = rising[-1].edge.points[-1]
        if number in self.rims[band + 1]:
            uses.append(use(self.rims[band + 1][number], np.ones(2), False))
        elif edge.sweep and abs((complex(*tip[:2]) - _centre(edge)) * edge.curvature) < ON_AXIS:
            apex = boundary.pole(self._vertex(self.vanishes[number], number, tip), tip)
            courses: Any = [rising[-1].course, falling[0].course]
            uses.append(Use(apex, True, np.array([course[-1] for course in courses])))
        return boundary.face(surface, [uses + falling], is_reversed)


def _centre(arc: Edges) -> complex:
    return complex(arc.middle + 1j * arc.heading / arc.curvature)


def _along_line(edge: Edges, band: Edges) -> tuple[Any, Chart, bool]:
    """Return the surface that a segment sweeps in a band, its chart, and whether its normal points into the solid."""
    from OCP.Geom import Geom_CylindricalSurface, Geom_Plane

    along, inward = _xyz(edge.heading), _xyz(1j * edge.heading)
    if not band.sweep:
        origin = _xyz(edge.middle + 1j * edge.heading * band.a.real, band.a.imag)
        slope = band.heading.real * inward + band.heading.imag * UP
        plane = Geom_Plane(boundary.frame(origin, np.cross(along, slope), along))
        return plane, lambda s, t: np.column_stack([(s - 0.5) * edge.length, t * band.length]), False
    centre = _centre(band)
    origin = _xyz(edge.middle + 1j * edge.heading * centre.real, centre.imag)
    cylinder = Geom_CylindricalSurface(boundary.frame(origin, -along, -inward), float(-1 / band.curvature))
    return cylinder, lambda s, t: np.column_stack([_elevation(band, t), (0.5 - s) * edge.length]), False


def _elevation(fillet: Edges, shares: Real) -> Real:
    """Return the angle of the outward normal above the level."""
    return np.pi / 2 + fillet.sweep * (1 - shares)


def _round_arc(edge: Edges, band: Edges) -> tuple[Any, Chart, bool]:
    """The same for an arc. The angle u is π at its middle."""
    from OCP import Geom

    side = float(np.sign(edge.sweep))  # 1 if the solid is inside the circle
    back = _xyz(side * 1j * edge.heading)

    def axes(z: float) -> Any:
        return boundary.frame(_xyz(_centre(edge), z), UP, back)

    def radius(inset: float) -> float:
        return side * (1 / float(edge.curvature) - inset)

    def chart(v: Callable[[Real], Real]) -> Chart:
        return lambda s, t: np.column_stack([np.pi + (s - 0.5) * edge.sweep, v(t)])

    if not band.sweep:
        lean = math.atan2(-side * band.heading.real, band.heading.imag)
        foot = axes(float(band.a.imag)), radius(float(band.a.real))
        surface = Geom.Geom_ConicalSurface(foot[0], lean, foot[1]) if lean else Geom.Geom_CylindricalSurface(*foot)
        return surface, chart(lambda t: t * band.length), side < 0
    centre = _centre(band)
    major, minor = radius(centre.real), float(-1 / band.curvature)
    if side < 0:
        torus = Geom.Geom_ToroidalSurface(axes(centre.imag), major, minor)
        return torus, chart(lambda t: np.pi - _elevation(band, t)), False
    if abs(major) < TOLERANCE:
        surface = Geom.Geom_SphericalSurface(axes(centre.imag), minor)
    elif major > 0:
        surface = Geom.Geom_ToroidalSurface(axes(centre.imag), major, minor)
    else:  # the fillet's centre lies beyond the axis, which no torus allows
        meridian = boundary.frame(_xyz(_centre(edge), centre.imag) + major * back, np.cross(back, UP), back)
        profile = Geom.Geom_TrimmedCurve(Geom.Geom_Circle(meridian.Ax2(), minor), 0.0, math.acos(-major / minor))
        surface = Geom.Geom_SurfaceOfRevolution(profile, axes(centre.imag).Axis())
    return surface, chart(lambda t: _elevation(band, t)), False
