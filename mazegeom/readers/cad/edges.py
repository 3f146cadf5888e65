"""The CAD kernel's edges as the curves of a drawing, and the plane that holds them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.fit import Smooth
from mazegeom.support.arrays import Complex, Real

FLATNESS = 1e-6  # of the size
PLANES = {"z": ((1, 0, 0), (0, 1, 0)), "y": ((1, 0, 0), (0, 0, 1)), "x": ((0, 1, 0), (0, 0, 1))}  # x and y, by normal


def _xyz(point: Any) -> Real:
    return np.array([point.X(), point.Y(), point.Z()])


def plane_of(edges: list[Any]) -> Real | None:
    """Return two axes (2, 3) of the plane that holds all the edges, if one does: global ones where they will do."""
    points = np.array([point.toTuple() for edge in edges for point in edge.positions(np.linspace(0, 1, 5), "length")])
    size = np.ptp(points, axis=0).max()
    for axes in map(np.array, PLANES.values()):
        if np.ptp(points @ np.cross(*axes)) <= FLATNESS * size:
            return axes * 1.0
    normal = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][2]
    return axes_square_to(normal) if np.ptp(points @ normal) <= FLATNESS * size else None


def axes_square_to(normal: Real) -> Real:
    """Return two axes (2, 3) square to a unit vector, which are the same for its opposite."""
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
