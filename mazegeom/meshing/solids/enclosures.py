"""Find the fine features of a model, such as threads and lettering, and a plain box or tube round each.

A capacity grows with its conductors and its permittivities. So the part with such an *enclosure* filled bounds the true
one from above, and the part with it emptied from below. One mesh serves both: the enclosure has cells of its own, and
each problem gives them its own extreme. It needs the CAD kernel.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.GCPnts import GCPnts_TangentialDeflection
from scipy.spatial import cKDTree

from mazegeom.adapters import kernel
from mazegeom.adapters.nearness import Surface
from mazegeom.geometry.regions.scene import Scene
from mazegeom.meshing.solids.coarse import Enclosure
from mazegeom.support.arrays import NONE, Real, components

FINE = 0.02  # of the scene's size: a face that is narrower is a fine one
THIN = 0.06  # likewise: an enclosure is no thicker
COMPACT = 0.1  # of the scene's size: a fine face no longer than that, or one that winds, is part of a feature
WINDING = 4  # radians through which the edges of a face turn, as on a thread
BUSY = 150  # the least cost of a feature that is worth enclosing: its edges, and their turns in radians
CLEARANCE = 0.1  # of its thickness, round a feature; so no face of the enclosure touches one of the feature's
ROUND_TROUBLE = 0.01  # of the scene's size, on each side of a place that cannot be meshed
VOLUME_ERROR = 0.01  # of the kernel's quadrature on splines
STEP = 0.25  # radians between the points by which a feature is measured


@dataclass(frozen=True, eq=False)
class Candidate:
    solid: Any
    volume: float
    thickness: float
    centre: Real
    form: str


@dataclass(frozen=True)
class Trouble:
    """A place that could not be meshed."""

    place: tuple[float, ...]
    label: str
    conductor: int


def enclosed(
    scene: Scene,
    shapes: Sequence[Any],
    size: float,
    scale: float,
    released: Collection[Enclosure],
    troubles: Sequence[Trouble],
) -> tuple[list[Any], dict[Enclosure, Any]]:
    """Return the bodies' shapes with the enclosures cut out of them, and the solid of each enclosure.

    A face with a role, or a source, would lose its area or its volume in an enclosure. Such a scene has none.
    """
    shapes = list(shapes)
    found: dict[Enclosure, Any] = {}
    if not scene.is_open or scene.patches or scene.sources:
        return shapes, found
    wanted = [
        (candidate, body.label, body.conductor, False)
        for body, shape in zip(scene.bodies, shapes, strict=True)
        for candidate in features_of(shape, size)
    ]
    cube = ROUND_TROUBLE * size * np.array([[-1, -1, -1], [1, 1, 1]])
    wanted += [
        (box_round(trouble.place + cube, np.eye(3)), trouble.label, trouble.conductor, True) for trouble in troubles
    ]
    for candidate, label, conductor, is_needed in wanted:
        centre = tuple((candidate.centre / scale).tolist())
        enclosure = Enclosure(label, conductor, candidate.form, centre, candidate.thickness / scale, is_needed)
        others = [
            shape for body, shape in zip(scene.bodies, shapes, strict=True) if body.conductor not in (NONE, conductor)
        ]
        others += [solid for other, solid in found.items() if other.conductor != conductor]
        if enclosure in released or (conductor != NONE and _would_short(candidate.solid, conductor, others, scene)):
            continue
        rest = [
            _without(shape, candidate) if body.conductor in (NONE, conductor) else shape
            for body, shape in zip(scene.bodies, shapes, strict=True)
        ]
        if all(shape is not None for shape in rest):
            shapes = rest
            found[enclosure] = candidate.solid
    return shapes, found


def _would_short(solid: Any, conductor: int, others: Sequence[Any], scene: Scene) -> bool:
    own = Surface(solid)
    bottom, top = own.box[:, 2]
    slabs = (slab for slab in scene.slabs if slab.conductor not in (NONE, conductor))
    return any(slab.bottom <= top and bottom <= slab.top for slab in slabs) or any(
        own.contact(Surface(other)) for other in others
    )


def _without(shape: Any, candidate: Candidate) -> Any:
    """Return what an enclosure leaves of a shape; None if that is nothing, or the kernel's result is not credible."""
    (low, high), (own_low, own_high) = kernel.box_of(shape, False), kernel.box_of(candidate.solid, False)
    if (low > own_high).any() or (high < own_low).any():
        return shape
    try:
        solids = [own for solid in shape.Solids() for own in solid.cut(candidate.solid).Solids()]
        sheets = [own for face in kernel.loose_faces(shape) for own in face.cut(candidate.solid).Faces()]
    except ValueError:  # the kernel has given up
        return None
    before, after = (sum(solid.Volume() for solid in own) for own in (shape.Solids(), solids))
    is_credible = -VOLUME_ERROR * before <= before - after <= candidate.volume + VOLUME_ERROR * before
    is_valid = all(solid.isValid() for solid in solids)
    return kernel.compound(solids + sheets) if (solids or sheets) and is_credible and is_valid else None


def _outline(face: Any) -> tuple[Real, float]:
    """Return points on a face's edges, and how far those turn in all."""
    points, turning = [], 0.0
    for edge in face.Edges():
        steps = GCPnts_TangentialDeflection(BRepAdaptor_Curve(edge.wrapped), STEP, 1e100)
        points += [steps.Value(k + 1).Coord() for k in range(steps.NbPoints())]
        turning += STEP * (steps.NbPoints() - 2)
    return np.array(points).reshape(-1, 3), turning


def features_of(shape: Any, size: float) -> Iterator[Candidate]:
    """Yield the least enclosure of each busy cluster of fine faces, if it is thin."""
    faces = shape.Faces()
    widths = np.array([2 * face.Area() / max(sum(edge.Length() for edge in face.Edges()), 1e-300) for face in faces])
    fine = []
    for face in (faces[k] for k in np.flatnonzero(widths < FINE * size)):
        points, turning = _outline(face)
        is_compact = len(points) and np.ptp(points, axis=0).max() < COMPACT * size
        if is_compact or (turning > WINDING and face.geomType() not in ("PLANE", "TORUS")):
            fine.append((face, points, len(face.Edges()) + turning))
    if sum(cost for *_, cost in fine) < BUSY:
        return
    points = np.concatenate([own for _, own, _ in fine])
    owner = np.repeat(np.arange(len(fine)), [len(own) for _, own, _ in fine])
    # Points in one cell of a grid count as one, so that the pairs stay few.
    cells, first, cell = np.unique(np.round(points / (FINE * size / 2)), axis=0, return_index=True, return_inverse=True)
    near = cKDTree(cells).query_pairs(2.5, output_type="ndarray")
    links = np.vstack([owner[first[near]], np.column_stack([owner, owner[first[cell]]])])
    count, cluster = components(len(fine), *links.T)
    costs = np.bincount(cluster, [cost for *_, cost in fine], count)
    for busy in np.flatnonzero(costs >= BUSY):
        own = [fine[k][0] for k in np.flatnonzero(cluster == busy)]
        corners = {vertex for face in own for vertex in face.Vertices()}
        beside = [face for face in faces if not corners.isdisjoint(face.Vertices())]
        found = min(_candidates(points[cluster[owner] == busy], beside), key=lambda candidate: candidate.volume)
        if found.thickness < THIN * size:
            yield found


def _candidates(points: Real, beside: Sequence[Any]) -> Iterator[Candidate]:
    """Yield boxes and tubes that are aligned with the largest faces there."""
    centre = points.mean(axis=0)
    yield box_round(points, np.linalg.eigh(np.cov(points.T))[1].T)
    for face in sorted(beside, key=lambda face: -face.Area())[:12]:
        surface = BRepAdaptor_Surface(face.wrapped)
        if face.geomType() == "PLANE":
            normal = np.array(surface.Plane().Axis().Direction().Coord())
            flat = (points - centre) - np.outer((points - centre) @ normal, normal)
            along = np.linalg.eigh(flat.T @ flat)[1][:, -1]
            yield box_round(points, np.array([along, np.cross(normal, along), normal]))
        elif face.geomType() in ("CYLINDER", "CONE"):
            axis = (surface.Cylinder() if face.geomType() == "CYLINDER" else surface.Cone()).Axis()
            yield _tube_round(points, np.array(axis.Location().Coord()), np.array(axis.Direction().Coord()))


def box_round(points: Real, axes: Real) -> Candidate:
    axes = np.array([axes[0], axes[1], np.cross(axes[0], axes[1])])
    along = points @ axes.T
    extents = np.ptp(along, axis=0)
    clearance = CLEARANCE * max(extents.min(), 0.01 * extents.max())
    extents += 2 * clearance
    corner = (along.min(axis=0) - clearance) @ axes
    frame = cq.Plane(tuple(corner), tuple(axes[0]), tuple(axes[2]))
    solid = cq.Solid.makeBox(*extents).moved(frame.location)
    return Candidate(solid, float(extents.prod()), float(extents.min()), corner + extents @ axes / 2, "box")


def _tube_round(points: Real, origin: Real, direction: Real) -> Candidate:
    heights = (points - origin) @ direction
    radii = np.linalg.norm(np.cross(points - origin, direction), axis=1)
    clearance = CLEARANCE * max(min(np.ptp(radii), np.ptp(heights)), 0.1 * radii.max())
    inner, outer = radii.min() - clearance, radii.max() + clearance
    length = np.ptp(heights) + 2 * clearance
    foot = origin + (heights.min() - clearance) * direction
    solid = cq.Solid.makeCylinder(outer, length, tuple(foot), tuple(direction))
    if inner > clearance:
        solid = solid.cut(cq.Solid.makeCylinder(inner, length, tuple(foot), tuple(direction))).Solids()[0]
    thickness = min(outer - max(inner, 0), length)
    return Candidate(solid, solid.Volume(), float(thickness), foot + length / 2 * direction, "tube")
