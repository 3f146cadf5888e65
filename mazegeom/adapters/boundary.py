"""Solids put together from their vertices, edges and faces, with no search or cut by the CAD kernel.

Neighbouring faces are given the same edge, so nothing is sewn. On a curved face each edge also has its course in the
surface's own parameters (u, v).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mazegeom.adapters.cadquery import TOLERANCE, fault
from mazegeom.support.arrays import Real

DEGREE = 5  # of a spline
SAMPLE_COUNTS = (9, 17, 33, 65, 129)  # through which a spline is passed, until it is within the kernel's tolerance
ENDS = np.array([0.0, 1.0])


@dataclass(frozen=True, eq=False)
class Edge:
    """The kernel's edge, whose parameter runs from 0 to `span`, and the points by which a face learns its course."""

    wrapped: Any
    span: float
    shares: Real  # (n,) of the span; only the ends, if the course on each face is straight and even
    points: Real  # (n, 3)


class Use(NamedTuple):
    """An edge in the outline of a face."""

    edge: Edge
    is_forward: bool
    course: Real | None = None  # (n, 2) u and v at the edge's points; None on a plane


def point(xyz: Any) -> Any:
    from OCP.gp import gp_Pnt

    return gp_Pnt(*map(float, xyz))


def frame(origin: Any, z: Any, x: Any) -> Any:
    """Return the right-handed axes with this origin, and these directions of z and x."""
    from OCP.gp import gp_Ax3, gp_Dir

    return gp_Ax3(point(origin), gp_Dir(*map(float, z)), gp_Dir(*map(float, x)))


def vertex(xyz: Any) -> Any:
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex

    return BRepBuilderAPI_MakeVertex(point(xyz)).Vertex()


def _edge(curve: Any, ends: Sequence[Any], span: float, shares: Real, points: Real) -> Edge:
    from OCP.BRep import BRep_Builder
    from OCP.TopAbs import TopAbs_Orientation
    from OCP.TopoDS import TopoDS_Edge

    builder = BRep_Builder()
    edge = TopoDS_Edge()
    if curve is None:
        builder.MakeEdge(edge)
        builder.Degenerated(edge, True)
    else:
        builder.MakeEdge(edge, curve, TOLERANCE)
    builder.Add(edge, ends[0].Oriented(TopAbs_Orientation.TopAbs_FORWARD))
    builder.Add(edge, ends[1].Oriented(TopAbs_Orientation.TopAbs_REVERSED))
    builder.Range(edge, 0.0, span)
    return Edge(edge, span, shares, points)


def segment(ends: Sequence[Any], points: Real) -> Edge:
    """Return the straight edge between two vertices, which are at the `points` (2, 3)."""
    from OCP.Geom import Geom_Line
    from OCP.gp import gp_Dir

    way = points[1] - points[0]
    return _edge(Geom_Line(point(points[0]), gp_Dir(*way)), ends, float(np.linalg.norm(way)), ENDS, points)


def arc(ends: Sequence[Any], points: Real, centre: Real, axis: Real, sweep: float) -> Edge:
    """Return the edge that turns about an axis by an angle, which may be negative."""
    from OCP.Geom import Geom_Circle

    spoke = points[0] - centre
    circle = Geom_Circle(frame(centre, np.sign(sweep) * axis, spoke).Ax2(), float(np.linalg.norm(spoke)))
    return _edge(circle, ends, abs(sweep), ENDS, points)


def pole(at: Any, xyz: Real) -> Edge:
    """Return the edge of no length at a cone's apex or a sphere's pole."""
    return _edge(None, [at, at], 1.0, ENDS, np.array([xyz, xyz]))


def samples(path: Callable[[Real], Real]) -> Real:
    """Return parameters from 0 to 1 through whose points a spline follows a path; denser towards the ends."""
    from scipy.interpolate import make_interp_spline

    for count in SAMPLE_COUNTS:
        finer = (1 - np.cos(np.linspace(0, np.pi, 2 * count - 1))) / 2
        points = path(finer)
        fitted = make_interp_spline(finer[::2], points[::2], DEGREE)
        if np.abs(fitted(finer[1::2]) - points[1::2]).max() < TOLERANCE / 2:
            break
    return finer[::2]


def _spline(parameters: Real, values: Real) -> tuple[Real, Any, Any, int]:
    """Return the poles, knots, multiplicities and degree of the spline through some values."""
    from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
    from scipy.interpolate import make_interp_spline

    fitted = make_interp_spline(parameters, values, min(DEGREE, len(values) - 1))
    knots, counts = np.unique(fitted.t, return_counts=True)
    return (
        fitted.c,
        _array(TColStd_Array1OfReal, knots.tolist()),
        _array(TColStd_Array1OfInteger, counts.tolist()),
        fitted.k,
    )


def _array(kind: Any, values: Sequence[Any]) -> Any:
    array = kind(1, len(values))
    for k, value in enumerate(values, 1):
        array.SetValue(k, value)
    return array


def spline(ends: Sequence[Any], shares: Real, points: Real) -> Edge:
    """Return the edge through some points (n, 3), which it passes at these parameters from 0 to 1."""
    from OCP.Geom import Geom_BSplineCurve
    from OCP.TColgp import TColgp_Array1OfPnt

    poles, *knots = _spline(shares, points)
    return _edge(
        Geom_BSplineCurve(_array(TColgp_Array1OfPnt, list(map(point, poles))), *knots), ends, 1.0, shares, points
    )


def ruled(near: Edge, far: Edge) -> Any:
    """Return the surface between two splines of the same parameters: u runs along them, and v from 0 to 1 across."""
    from OCP.Geom import Geom_BSplineSurface
    from OCP.TColgp import TColgp_Array2OfPnt

    poles, u_knots, u_counts, degree = _spline(near.shares, np.stack([near.points, far.points], axis=1))
    _, v_knots, v_counts, _ = _spline(ENDS, ENDS)
    net = TColgp_Array2OfPnt(1, len(poles), 1, 2)
    for i, j in np.ndindex(len(poles), 2):
        net.SetValue(i + 1, j + 1, point(poles[i, j]))
    return Geom_BSplineSurface(net, u_knots, v_knots, u_counts, v_counts, degree, 1)


def face(surface: Any, loops: Sequence[Sequence[Use]], is_reversed: bool = False) -> Any:
    """Return a face whose loops have it on their left, as seen from outside. The outer loop comes first.

    If `is_reversed`, the surface's own normal points into the solid.
    """
    from OCP.BRep import BRep_Builder
    from OCP.Geom2d import Geom2d_BSplineCurve
    from OCP.gp import gp_Pnt2d
    from OCP.TColgp import TColgp_Array1OfPnt2d
    from OCP.TopoDS import TopoDS_Face, TopoDS_Wire

    builder = BRep_Builder()
    result = TopoDS_Face()
    builder.MakeFace(result, surface, TOLERANCE)
    for loop in loops:
        wire = TopoDS_Wire()
        builder.MakeWire(wire)
        for edge, is_forward, course in reversed(loop) if is_reversed else loop:
            if course is not None:
                poles, *knots = _spline(edge.span * edge.shares, course)
                curve = Geom2d_BSplineCurve(_array(TColgp_Array1OfPnt2d, [gp_Pnt2d(*uv) for uv in poles]), *knots)
                builder.UpdateEdge(edge.wrapped, curve, result, TOLERANCE)
            builder.Add(wire, edge.wrapped if is_forward != is_reversed else edge.wrapped.Reversed())
        wire.Closed(True)
        builder.Add(result, wire)
    return result.Reversed() if is_reversed else result


def solid(name: str, faces: Sequence[Any]) -> Any:
    """Return the checked solid within faces that close."""
    import cadquery as cq
    from OCP.BRep import BRep_Builder
    from OCP.BRepLib import BRepLib
    from OCP.TopoDS import TopoDS_Shell, TopoDS_Solid

    builder = BRep_Builder()
    shell = TopoDS_Shell()
    builder.MakeShell(shell)
    for item in faces:
        builder.Add(shell, item)
    shell.Closed(True)
    result = TopoDS_Solid()
    builder.MakeSolid(result)
    builder.Add(result, shell)
    BRepLib.UpdateInnerTolerances_s(result)
    made = cq.Solid(result)
    if not made.isValid() or made.Volume() <= 0:
        faulty = next((item for item in made.Faces() if not item.isValid()), made)
        x, y, _ = faulty.Vertices()[0].toTuple()
        raise fault(name, f"the kernel's own check fails near ({x:.6g}, {y:.6g}) mm")
    return made
