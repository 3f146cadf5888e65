"""CadQuery shapes as drawings: planar faces and wires, or a section of solids."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np

from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.fit import Smooth
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.errors import InputError

FLATNESS = 1e-6  # of the size
CUT_AT = "the solids are cut at"  # how the note on a section begins
PLANES = {"z": ((1, 0, 0), (0, 1, 0)), "y": ((1, 0, 0), (0, 0, 1)), "x": ((0, 1, 0), (0, 0, 1))}  # x and y, by normal


def _xyz(point: Any) -> Real:
    return np.array([point.X(), point.Y(), point.Z()])


def plane_of(edges: list[Any]) -> Real:
    """The two axes (2, 3) of the plane that holds all the edges: global ones if it is square to an axis."""
    points = np.array([point.toTuple() for edge in edges for point in edge.positions(np.linspace(0, 1, 5), "length")])
    size = np.ptp(points, axis=0).max()
    for axes in map(np.array, PLANES.values()):
        if np.ptp(points @ np.cross(*axes)) <= FLATNESS * size:
            return axes * 1.0
    normal = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][2]
    if np.ptp(points @ normal) > FLATNESS * size:
        raise InputError(
            f"The faces and curves are not planar: they leave their best plane by {np.ptp(points @ normal):.3g} mm. "
            "Give those of one plane only, or solids."
        )
    return axes_square_to(normal)


def axes_square_to(normal: Real) -> Real:
    """Two of them, (2, 3), for a unit vector or its opposite."""
    normal = normal * np.sign(normal[np.abs(normal).argmax()])
    first = np.eye(3)[int(abs(normal[0]) > 0.9)]
    first = first - normal * (first @ normal)
    return np.array([first, np.cross(normal, first)]) / np.linalg.norm(first)


def draw_edge(drawing: Drawing, edge: Any, axes: Real) -> None:
    from OCP.BRepAdaptor import BRepAdaptor_Curve
    from OCP.gp import gp_Pnt, gp_Vec

    curve = BRepAdaptor_Curve(edge.wrapped)
    flat = axes[0] + 1j * axes[1]
    start = curve.FirstParameter()
    end = curve.LastParameter()
    kind = edge.geomType()

    def at(t: Real) -> tuple[Complex, Complex]:
        point = gp_Pnt()
        slope = gp_Vec()
        found = np.empty((2, len(t)), complex)
        for k, value in enumerate(t.tolist()):
            curve.D1(value, point, slope)
            found[:, k] = drawing.transform(_xyz(point) @ flat), drawing.transform.vector(_xyz(slope) @ flat)
        return found[0], found[1]

    if kind == "LINE":
        drawing.polyline([complex(_xyz(curve.Value(t)) @ flat) for t in (start, end)])
    elif kind == "CIRCLE" and end - start < 1:  # by its ends, as the centre of a flat arc is far away
        a, middle, b = (complex(_xyz(curve.Value(t)) @ flat) for t in (start, (start + end) / 2, end))
        drawing.polyline([a, b], [math.copysign(math.tan((end - start) / 4), ((b - middle) / (middle - a)).imag), 0])
    elif kind in ("CIRCLE", "ELLIPSE"):
        conic = curve.Circle() if kind == "CIRCLE" else curve.Ellipse()
        radii = (conic.Radius(),) * 2 if kind == "CIRCLE" else (conic.MajorRadius(), conic.MinorRadius())
        u, v = (
            r * complex(_xyz(axis.Direction()) @ flat)
            for r, axis in zip(radii, (conic.XAxis(), conic.YAxis()), strict=True)
        )
        drawing.arc(complex(_xyz(conic.Location()) @ flat), u, v, start, end - start)
    else:
        spline = curve.BSpline() if kind == "BSPLINE" else None
        knots = [spline.Knot(k + 1) for k in range(spline.NbKnots())] if spline else np.linspace(start, end, 5)
        drawing.add(Smooth(at, np.unique(np.clip([start, *knots, end], start, end))))


def _axis(solids: list[Any]) -> tuple[str, bool]:
    """The axis along which the solids are prisms, and whether there is one."""
    found = []
    for face in (face for solid in solids for face in solid.Faces()):
        u0, u1, v0, v1 = face.uvBounds()
        found += [face.normalAt(u0 + t * (u1 - u0), v0 + t * (v1 - v0))[0].toTuple() for t in (0.21, 0.67)]
    normals = np.array(found)
    for name in PLANES:
        along = np.abs(normals[:, "xyz".index(name)])
        if (np.minimum(along, np.abs(1 - along)) < 1e-7).all():
            return name, True
    return "z", False


def is_one_extrusion(solids: list[Any]) -> bool:
    """Whether every section that meets one of the solids is the same."""
    axis, prisms = _axis(solids)
    heights = [vertex.toTuple()["xyz".index(axis)] for solid in solids for vertex in solid.Vertices()]
    return prisms and np.count_nonzero(np.diff(np.sort(heights)) > FLATNESS * np.ptp(heights)) == 1


def _span(shape: Any, axis: str) -> tuple[float, float]:
    box = shape.BoundingBox()
    return getattr(box, axis + "min"), getattr(box, axis + "max")


def _cut(name: str, solid: Any, axis: str, level: float, prism: bool) -> list[Any]:
    """The edges of a section. A plain prism gives those of its foot, as the kernel's cut can lose a whole solid."""
    import cadquery as cq

    low, high = _span(solid, axis)
    near = FLATNESS * (high - low) + 1e-6
    if not low - near <= level <= high + near:
        return []
    caps = [(span[0], face) for face in solid.Faces() if np.ptp(span := _span(face, axis)) < near] if prism else []
    if caps and all(min(height - low, high - height) < near for height, _ in caps):
        foot = Counter(edge for height, face in caps if height - low < near for edge in face.Edges())
        return [edge for edge, times in foot.items() if times == 1]
    normal = np.eye(3)["xyz".index(axis)]
    edges = solid.intersect(cq.Face.makePlane(basePnt=tuple(normal * level), dir=tuple(normal))).Edges()
    if not edges and low + near < level < high - near:
        raise InputError(
            f"The CAD kernel cannot cut {name!r} at {axis} = {level:.6g} mm. Give another `section`, or save the "
            "section itself as faces."
        )
    return edges


def _section(
    drawing: Drawing, parts: list[tuple[str, Any]], level: float | None
) -> tuple[list[tuple[str, list]], Real]:
    solids = [solid for _, shape in parts for solid in shape.Solids()]
    axis, prisms = _axis(solids)
    spans = np.array([_span(solid, axis) for solid in solids])
    if level is None:  # where most solids are cut, and of such layers the thickest
        steps = np.unique(spans.round(6))
        middles = (steps[1:] + steps[:-1]) / 2
        cut = ((spans[:, :1] < middles) & (middles < spans[:, 1:])).sum(axis=0)
        level = float(middles[np.lexsort((np.diff(steps), cut))[-1]])
    found = []
    for name, shape in parts:
        edges = [edge for solid in shape.Solids() for edge in _cut(name, solid, axis, level, prisms)]
        if edges:
            found.append((name, edges))
        else:
            drawing.skipped[f"part {name!r}, which the section misses"] += 1
    varies = "" if prisms else "; they are not prisms, so other sections differ"
    drawing.notes.append(f"{CUT_AT} {axis} = {level:.6g} mm (`section` moves that){varies}")
    return found, np.array(PLANES[axis], float)


def draw_parts(drawing: Drawing, parts: list[tuple[str, Any]], level: float | None = None) -> None:
    """Each named shape on a layer of that name."""
    if any(shape.Solids() for _, shape in parts):
        named, axes = _section(drawing, parts, level)
    else:
        named = [(name, shape.Edges()) for name, shape in parts]
        axes = (
            plane_of([edge for _, edges in named for edge in edges])
            if any(edges for _, edges in named)
            else np.eye(2, 3)
        )
    drawing.parts = True
    drawing.faces = {name for name, shape in parts if shape.Faces()} & {name for name, _ in named}
    for name, edges in named:
        drawing.layer = name
        for edge in edges:
            draw_edge(drawing, edge, axes)


def separated(name: str, shape: Any) -> list[tuple[str, Any]]:
    """A lone shape with several solids, or else several faces, is that many parts."""
    pieces, word = (shape.Solids(), "solid") if shape.Solids() else (shape.Faces(), "face")
    return [(f"{word}{k}", piece) for k, piece in enumerate(pieces, 1)] if len(pieces) > 1 else [(name, shape)]
