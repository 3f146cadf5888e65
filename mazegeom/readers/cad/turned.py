"""Solids that are one body of revolution, on any axis, as the half of its section.

A face is turned about an axis if all its normals meet that axis. Each solid and sheet is then cut by a half-plane, and
its volume or area is checked against the section's by the rules of Pappus, so that a part of a turn does not pass.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mazegeom.adapters import helper, kernel
from mazegeom.adapters.cadquery import QUADRATURE, TOLERANCE, mapped_shape
from mazegeom.geometry.model.cad_model import CadModel, CadPart, with_model
from mazegeom.geometry.model.curves import Curve
from mazegeom.geometry.model.description import Conductor, Description, Material, Placement, is_anisotropic, parts_of
from mazegeom.geometry.model.solid import Solid
from mazegeom.geometry.model.stored import role_of
from mazegeom.geometry.regions.region import find_region
from mazegeom.readers.cad.edges import axes_square_to
from mazegeom.readers.cad.prisms import SLANT, VOLUME_NOISE, probed, sketch_of
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError

MERIDIAN = 0.7  # radians from the first radial axis: the cut avoids the seams, which lie at round angles
SPLINE_ERROR = 1e-6  # of the size: how far the kernel's spline may lie from the circle in which a torus is cut
COAXIAL = 1e-8  # of the size: how far a normal may pass the axis; the section is solved to about this


class Section(NamedTuple):
    matrix: Real  # (3, 4) takes the solids' coordinates to those in which y is the axis
    curves: list[list[list[Curve]]]  # of each part, for each of its solids and sheets
    solids: list[Solid]  # the parts, unmoved


def as_revolved(condenser: Description) -> Description | None:
    """Return the same condenser as a body of revolution of lines and arcs, with its model; None if it is no such body.

    Only whole parts in open space are looked at: no faces with roles, and no prisms beside them.
    """
    solids = [table.solid for table in parts_of(condenser) if table.solid and not table.solid.is_patch]
    if len(solids) < len(parts_of(condenser)) or condenser.exterior is False:
        return None
    with suppress(helper.KernelCrash, InputError):  # the solver for solids may still take them, or say what is wrong
        n_bytes = sum(len(solid.brep) for solid in solids)
        section = helper.call(_section, solids, size=n_bytes / helper.BYTES_PER_UNIT_OF_WORK)
        if section is not None and (section.matrix[1, 2] == 1 or not is_anisotropic(condenser)):
            revolved = _revolved(condenser, section)
            find_region(revolved)
            return revolved
    return None


def _revolved(condenser: Description, section: Section) -> Description:
    """A material has a table for each solid, as outlines that overlap would cancel."""
    tables: list[Conductor | Material] = [*condenser.conductors, *condenser.materials]
    metal: dict[Any, list[Curve]] = defaultdict(list)
    materials = []
    for table, items in zip(tables, section.curves, strict=True):
        if isinstance(table, Conductor):
            metal[role_of(table)] += [curve for curves in items for curve in curves]
        else:
            materials += [replace(table, curves=curves, z=None, solid=None) for curves in items]
    revolved = replace(
        condenser,
        conductors=[role.table(curves) for role, curves in metal.items()],
        materials=materials,
        is_revolved=True,
        placement=_placement(condenser.placement or Placement(), section.matrix),
    )
    parts = [
        CadPart(solid, role_of(table).kind, table.name) for table, solid in zip(tables, section.solids, strict=True)
    ]
    return with_model(revolved, CadModel(parts, section.matrix))


def _placement(outer: Placement, matrix: Real) -> Placement:
    """Return where the section's axes lie, if the solids' own lie as `outer` says."""
    axes = np.array([outer.x_axis, outer.y_axis, np.cross(outer.x_axis, outer.y_axis)])
    origin = outer.origin - matrix[:, 3] @ matrix[:, :3] @ axes
    return Placement(*(tuple(vector.tolist()) for vector in (origin, *(matrix[:2, :3] @ axes))))


def _axis(faces: Sequence[Any], size: float) -> tuple[Real, Real] | None:
    """Return a point and a direction: the one axis that the faces may have."""
    from OCP.BRep import BRep_Tool
    from OCP.BRepAdaptor import BRepAdaptor_Surface

    centres, normals, rims = [], [], []
    for face in faces:
        surface, kind = BRepAdaptor_Surface(face.wrapped), face.geomType()
        if kind in ("CYLINDER", "CONE", "TORUS", "REVOLUTION"):
            axis = surface.AxeOfRevolution() if kind == "REVOLUTION" else getattr(surface, kind.title())().Axis()
            return np.array(axis.Location().Coord()), np.array(axis.Direction().Coord())
        if kind == "SPHERE":
            centres.append(np.array(surface.Sphere().Location().Coord()))
            circles = [edge for edge in face.Edges() if edge.geomType() == "CIRCLE"]
            rims += [edge for edge in circles if not BRep_Tool.IsClosed_s(edge.wrapped, face.wrapped)]  # no seam
        elif kind == "PLANE":
            normals.append(np.array(face.normalAt().toTuple()))
    if not centres:
        return None
    apart = [centre - centres[0] for centre in centres if np.linalg.norm(centre - centres[0]) > COAXIAL * size]
    way = [*normals, *apart, *(np.array(rim.normal().toTuple()) for rim in rims), np.array([0.0, 0.0, 1.0])][0]
    return centres[0], way / np.linalg.norm(way)


def _is_turned(face: Any, origin: Real, way: Real, size: float) -> bool:
    points, normals = probed(face)
    if face.geomType() == "PLANE":
        return bool(np.abs(np.cross(normals, way)).max() < SLANT)
    return bool(np.abs((np.cross(way, points - origin) * normals).sum(axis=1)).max() < COAXIAL * size)


def _section(solids: Sequence[Solid]) -> Section | None:
    shapes = list(map(kernel.shape_of, solids))
    faces = [face for shape in shapes for face in shape.Faces()]
    size = float(np.ptp(np.concatenate([solid.box for solid in solids]), axis=0).max())
    axis = _axis(faces, size)
    if axis is None or not all(_is_turned(face, *axis, size) for face in faces):
        return None
    radial, across = axes_square_to(axis[1].round(14))
    way = np.cross(radial, across)
    axes = np.array([radial, way, -across]) + 0.0
    matrix = np.column_stack([axes, -(axes @ axis[0]) * (1, 0, 1)])
    upright = [mapped_shape(shape, matrix) for shape in shapes]
    items = [(k, item) for k, shape in enumerate(upright) for item in shape.Solids() + kernel.loose_faces(shape)]
    cuts = [_cut(item, size) for _, item in items]
    if not all(cuts):
        return None
    reach = max(10 * TOLERANCE, *(2 * kernel.tolerance_of(item) for _, item in items))
    plane = np.array([[np.cos(MERIDIAN), 0, np.sin(MERIDIAN)], [0, 1, 0]])
    sketch, edges = sketch_of(Drawing("mm"), cuts, plane, None, lambda _: min(reach, SLANT * size))
    graph, frame = sketch.graph, sketch.frame
    is_on_axis = np.abs(frame.outward(graph.vertices).real) <= sketch.reach
    vertices = np.where(is_on_axis, frame.inward(np.zeros(1, complex)).real + 1j * graph.vertices.imag, graph.vertices)
    sketch = replace(sketch, graph=replace(graph, vertices=vertices))
    along_axis = np.flatnonzero(np.abs(frame.outward(graph.edges.middle).real) <= sketch.reach)
    curves: list[list[list[Curve]]] = [[] for _ in solids]
    for (k, _), own in zip(items, edges, strict=True):
        curves[k].append(sketch.curves(np.setdiff1d(own, along_axis)))
    return Section(
        matrix, curves, [kernel.record_of(shape, own.label) for shape, own in zip(shapes, solids, strict=True)]
    )


def _cut(item: Any, size: float) -> list[Any]:
    """Return the edges of a solid's or a sheet's section; none unless they are lines and arcs that sweep all of it."""
    import cadquery as cq

    out = np.array([np.cos(MERIDIAN), 0, np.sin(MERIDIAN)])
    low, high = kernel.box_of(item, exact=False)[:, 1] + (-size, size)
    corners = [(*(2 * size * far * out + (0, y, 0)),) for far, y in ((0, low), (1, low), (1, high), (0, high))]
    half_plane = cq.Face.makeFromWires(cq.Wire.makePolygon(corners, close=True))
    if item.Solids():
        pieces, expected = half_plane.intersect(item).Faces(), item.Volume(QUADRATURE)
    else:
        pieces, expected = _crossing(half_plane, item).Edges(), item.Area()
    swept = sum(2 * np.pi * (_first_moment(piece) @ out) for piece in pieces)
    tori = [face for face in item.Faces() if face.geomType() == "TORUS"]
    edges = [
        edge if edge.geomType() in ("LINE", "CIRCLE") else _as_meridian(edge, tori, out, size)
        for piece in pieces
        for edge in piece.Edges()
    ]
    return edges if all(edges) and abs(swept - expected) <= VOLUME_NOISE * expected else []


def _first_moment(piece: Any) -> Real:
    """Return ∫x over a face or along an edge."""
    from OCP.BRepGProp import BRepGProp
    from OCP.GProp import GProp_GProps

    sums = GProp_GProps()
    if piece.Faces():
        BRepGProp.SurfaceProperties_s(piece.wrapped, sums, QUADRATURE)
    else:
        BRepGProp.LinearProperties_s(piece.wrapped, sums)
    return sums.Mass() * np.array(sums.CentreOfMass().Coord())


def _as_meridian(edge: Any, tori: list[Any], out: Real, size: float) -> Any | None:
    """Return the arc of a torus that a spline stands for, if it does.

    The kernel cuts a torus in a circle only if the plane passes within 1e-14 of its centre, whatever its size.
    """
    import cadquery as cq
    from OCP.BRepAdaptor import BRepAdaptor_Surface

    points = np.array([point.toTuple() for point in edge.positions([0, 0.25, 0.5, 0.75, 1])])
    for face in tori:
        torus = BRepAdaptor_Surface(face.wrapped).Torus()
        centre, radius = torus.MajorRadius() * out + (0, torus.Location().Y(), 0), torus.MinorRadius()
        distances = np.linalg.norm(points - centre, axis=1, keepdims=True)
        if np.abs(distances - radius).max() < SPLINE_ERROR * size:
            if edge.IsClosed():
                return cq.Edge.makeCircle(radius, tuple(centre), tuple(np.cross(out, (0, 1, 0))))
            return cq.Edge.makeThreePointArc(*map(tuple, (centre + radius * (points - centre) / distances)[::2]))
    return None


def _crossing(first: Any, second: Any) -> Any:
    import cadquery as cq
    from OCP.BRepAlgoAPI import BRepAlgoAPI_Section

    return cq.Shape.cast(BRepAlgoAPI_Section(first.wrapped, second.wrapped).Shape())
