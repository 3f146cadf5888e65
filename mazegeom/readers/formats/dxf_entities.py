"""The geometry of each kind of DXF entity."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import EndlessLine, Polyline, edges_of
from mazegeom.readers.drawings.drawing import Affine, Drawing
from mazegeom.readers.drawings.fit import Smooth
from mazegeom.readers.drawings.marks import Rule
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.errors import InputError

KINDS = (
    "LINE",
    "XLINE",
    "CIRCLE",
    "ARC",
    "ELLIPSE",
    "SPLINE",
    "SOLID",
    "TRACE",
    "LWPOLYLINE",
    "POLYLINE",
    "HATCH",
    "MPOLYGON",
)
FLATNESS = 1e-6  # heights may differ by this much of the drawing's size
OVERRUN = math.radians(5)  # an arc that is this little past a whole turn was meant as one
TEXT_BOX = 8  # the flag of a hatch's boundary that keeps it clear of a text
MITRE = 20  # a sharper join in a wide polyline, reaching this many half widths, is cut off


def _z(point: Any) -> complex:
    return complex(point[0], point[1])


def _sweep(start: float, end: float) -> float:
    """Anticlockwise, in radians. Equal angles make no arc, and angles a turn apart a whole one."""
    turn = (end - start) % math.tau
    if end - start > math.tau and turn <= OVERRUN:
        return math.tau
    return math.tau if min(turn, math.tau - turn) < 1e-9 and abs(end - start) > 1 else turn


class Entities:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self._points: list[tuple[float, float, float, str]] = []
        self._matrix: Any = None
        self._name = ""

    def draw(self, entity: Any, matrix: Any) -> None:
        kind = entity.dxftype()
        if kind not in KINDS:
            self.drawing.cannot_read(f"{kind} entity")
            return
        self._matrix = matrix
        self._name = f"{kind} {entity.dxf.handle or ''} on layer {self.drawing.layer!r}"
        getattr(self, "_" + {"MPOLYGON": "hatch", "TRACE": "solid"}.get(kind, kind.lower()))(entity)

    def check_planar(self) -> None:
        if not self._points:
            return
        xyz = np.array([point[:3] for point in self._points])
        height = xyz[:, 2] - np.median(xyz[:, 2])
        worst = int(np.abs(height).argmax())
        if abs(height[worst]) > FLATNESS * np.ptp(xyz, axis=0).max():
            raise InputError(
                f"The drawing is not planar: {self._points[worst][3]} reaches z = {xyz[worst, 2]:.6g}, while most lies "
                f"at z = {np.median(xyz[:, 2]):.6g}. Flatten it onto the XY plane."
            )

    def _world(self, points: Any) -> list[complex]:
        """Points of the block's own space, to be drawn as they are returned."""
        self.drawing.transform = Affine()
        placed = list(self._matrix.transform_vertices(points))
        self._points += [(point.x, point.y, point.z, self._name) for point in placed]
        return [_z(point) for point in placed]

    def placement(self, entity: Any, elevation: float, points: list[complex]) -> None:
        """Draw in the entity's own plane, which holds the given points."""
        ocs = entity.ocs()
        self._world([ocs.to_wcs((z.real, z.imag, elevation)) for z in points])
        x, y = (_z(self._matrix.transform_direction(axis)) for axis in (ocs.ux, ocs.uy))
        offset = _z(entity.dxf.offset_vector) if entity.dxftype() == "MPOLYGON" else 0j
        origin = self._matrix.transform(ocs.to_wcs((offset.real, offset.imag, elevation)))
        self.drawing.transform = Affine(x, y, _z(origin))

    def _line(self, entity: Any) -> None:
        self.drawing.polyline(self._world([entity.dxf.start, entity.dxf.end]))

    def _xline(self, entity: Any) -> None:
        through = self._world([entity.dxf.start])[0]
        direction = _z(self._matrix.transform_direction(entity.dxf.unit_vector))
        self.drawing.add(EndlessLine((through.real, through.imag), math.degrees(cmath.phase(direction))))

    def _circle(self, entity: Any, start: float = 0.0, sweep: float = math.tau) -> None:
        centre = _z(entity.dxf.center)
        radius = abs(entity.dxf.radius)
        self.placement(
            entity, entity.dxf.center.z, [centre + cmath.rect(radius, start + sweep * k / 3) for k in range(3)]
        )
        self.drawing.arc(centre, radius, radius * 1j, start, sweep)

    def _arc(self, entity: Any) -> None:
        start = math.radians(entity.dxf.start_angle)
        end = math.radians(entity.dxf.end_angle)
        if end - start > math.tau > _sweep(start, end):
            self.drawing.warnings.append(
                f"{self._name} runs from {entity.dxf.start_angle:g} to {entity.dxf.end_angle:g} degrees, and is read "
                "as CAD programs show it, less the whole turns. If it is a circle, draw one."
            )
        self._circle(entity, start, _sweep(start, end))

    def _ellipse(self, entity: Any) -> None:
        dxf = entity.dxf
        axes = (entity.dxf.major_axis, entity.minor_axis)
        centre = self._world([dxf.center, *(dxf.center + axis for axis in axes)])[0]
        u, v = (_z(self._matrix.transform_direction(axis)) for axis in axes)
        self.drawing.arc(centre, u, v, dxf.start_param, _sweep(dxf.start_param, dxf.end_param) or math.tau)

    def _spline(self, entity: Any) -> None:
        if entity.closed and not entity.control_point_count() and entity.fit_point_count() > 2:
            self._loop_through(self._world(entity.fit_points))
            return
        spline = entity.construction_tool()
        self._bspline(spline, self._world(spline.control_points))

    def _loop_through(self, points: list[complex]) -> None:
        """The periodic cubic spline, with the chords for its parameter as in CAD programs."""
        from scipy.interpolate import CubicSpline

        z = np.array([*points, points[0]])
        z = z[np.append(np.abs(np.diff(z)) > 1e-12 * np.abs(z - z[0]).max(), True)]
        z[0] = z[-1]
        knots = np.append(0, np.abs(np.diff(z)).cumsum())
        curve = CubicSpline(knots, z - z[0], bc_type="periodic")
        self.drawing.add(Smooth(lambda t: (z[0] + curve(t), curve(t, 1)), knots))

    def _bspline(self, spline: Any, points: list[complex]) -> None:
        from scipy.interpolate import BSpline

        knots = np.array(spline.knots())
        weights = np.array(spline.weights() or np.ones(len(points)))
        curve = BSpline(knots, np.column_stack([(np.array(points) - points[0]) * weights, weights]), spline.degree)

        def at(t: Real) -> tuple[Complex, Complex]:
            (z, w) = curve(t).T
            (dz, dw) = curve(t, 1).T
            with np.errstate(divide="ignore", invalid="ignore"):
                return points[0] + z / w, (dz * w - z * dw) / w**2

        self.drawing.add(Smooth(at, np.unique(knots[spline.degree : len(points) + 1])))

    def _solid(self, entity: Any) -> None:
        with self._filled(Rule.NONZERO):
            self.drawing.polyline(self._world(entity.wcs_vertices()), closed=True)

    @contextmanager
    def _filled(self, rule: Rule | None) -> Iterator[None]:
        """No area hides another: the order in which a CAD program shows them says nothing of the part."""
        with self.drawing.tracing() as runs:
            yield
        self.drawing.mark(runs, rule=rule)

    def _lwpolyline(self, entity: Any) -> None:
        rows = [(complex(x, y), bulge, start, end) for x, y, bulge, start, end in entity.get_points("xybse")]
        self._path(entity, entity.dxf.elevation, rows, entity.closed, (entity.dxf.const_width,) * 2)

    def _polyline(self, entity: Any) -> None:
        vertices = [v for v in entity.vertices if not v.dxf.flags & 16]  # without a spline's control frame
        if entity.is_3d_polyline:
            self.drawing.polyline(self._world([v.dxf.location for v in vertices]), closed=entity.is_closed)
        elif entity.is_2d_polyline:
            rows = [(_z(v.dxf.location), v.dxf.bulge, v.dxf.start_width, v.dxf.end_width) for v in vertices]
            widths = entity.dxf.default_start_width, entity.dxf.default_end_width
            elevation = entity.dxf.elevation.z or (vertices[0].dxf.location.z if vertices else 0)
            self._path(entity, elevation, rows, entity.is_closed, widths)
        else:
            self.drawing.cannot_read("polygon mesh")

    def _path(
        self, entity: Any, elevation: float, rows: list[tuple], closed: bool, default: tuple[float, float]
    ) -> None:
        points = [row[0] for row in rows]
        bulges = [float(row[1]) for row in rows]
        self.placement(entity, elevation, points)
        widths = {float(w) for row in (rows if closed else rows[:-1]) for w in (row[2:] if any(row[2:]) else default)}
        if len(widths) > 1:
            raise InputError(f"The width of {self._name} varies along it. Give it one width, or draw its outline.")
        if not any(widths) or len(set(points)) < 2:
            self.drawing.polyline(points, bulges, closed)
            return
        centre_line = Polyline([(z.real, z.imag, bulge) for z, bulge in zip(points, bulges, strict=True)], closed)
        edges = edges_of([centre_line])
        half = abs(widths.pop()) / 2
        sides = [_left_side(edges, half, closed), _left_side(edges.reversed()[::-1], half, closed)]
        with self._filled(Rule.NONZERO):
            for side in sides if closed else [sides[0] + sides[1]]:
                self.drawing.polyline([z for z, _ in side], [bulge for _, bulge in side], closed=True)
                self.drawing.lift(closed=True)

    def _hatch(self, entity: Any) -> None:
        """A solid one is metal. Of a pattern, which may stand for any material, only the outline is read."""
        paths = list(
            entity.paths.rendering_paths(entity.dxf.get("hatch_style", 0) if entity.dxftype() == "HATCH" else 0)
        )
        with self._filled(Rule.EVEN_ODD if entity.dxf.solid_fill else None):
            for path in paths or entity.paths:
                if path.path_type_flags & TEXT_BOX:
                    self.drawing.skipped["box round a text"] += 1
                elif hasattr(path, "vertices"):
                    points = [_z(vertex) for vertex in path.vertices]
                    self.placement(entity, entity.dxf.elevation.z, points)
                    self.drawing.polyline(points, [vertex[2] for vertex in path.vertices], closed=True)
                else:
                    for edge in path.edges:
                        self._edge(entity, edge)
                self.drawing.lift(closed=True, unordered=True)
        if 0 < len(paths) < len(entity.paths):
            self.drawing.skipped["island that its hatch passes over"] += len(entity.paths) - len(paths)

    def _edge(self, entity: Any, edge: Any) -> None:
        """ezdxf turns a clockwise arc's angles into anticlockwise ones as it loads."""
        kind = type(edge).__name__
        if kind == "SplineEdge" and edge.periodic and not len(edge.control_points):
            self.placement(entity, entity.dxf.elevation.z, [_z(point) for point in edge.fit_points])
            self._loop_through([self.drawing.transform(_z(point)) for point in edge.fit_points])
        elif kind == "SplineEdge":
            spline = edge.construction_tool()
            self.placement(entity, entity.dxf.elevation.z, [_z(point) for point in spline.control_points])
            self._bspline(spline, [self.drawing.transform(_z(point)) for point in spline.control_points])
        elif kind == "LineEdge":
            self.placement(entity, entity.dxf.elevation.z, [_z(edge.start), _z(edge.end)])
            self.drawing.polyline([_z(edge.start), _z(edge.end)])
        else:
            round_ = kind == "ArcEdge"
            u, ratio = (edge.radius, 1) if round_ else (_z(edge.major_axis), edge.ratio)
            start, end = (
                map(math.radians, (edge.start_angle, edge.end_angle)) if round_ else (edge.start_param, edge.end_param)
            )
            self.placement(entity, entity.dxf.elevation.z, [_z(edge.center) + u * turn for turn in (1, 1j)])
            self.drawing.arc(_z(edge.center), u, u * 1j * ratio, start, _sweep(start, end) or math.tau)


def _left_side(edges: Edges, half: float, closed: bool) -> list[tuple[complex, float]]:
    """Points and bulges of one side of a wide polyline: mitred between straight sides, bevelled beside an arc."""
    first = 1j * edges.tangent(0)
    last = 1j * edges.tangent(1)
    side = []
    for k in range(len(edges)):
        before = last[k - 1]
        bulge = math.tan(edges.sweep[k] / 4)
        straight = edges.sweep[k] == edges.sweep[k - 1] == 0 and abs(before + first[k]) > 2 / MITRE
        if (closed or k) and (straight or abs(before - first[k]) < 1e-9):
            side.append((edges.a[k] + half * 2 / (before + first[k]).conjugate(), bulge))
        else:
            if closed or k:
                side.append((edges.a[k] + half * before, 0.0))
            side.append((edges.a[k] + half * first[k], bulge))
    return side if closed else [*side, (edges.b[-1] + half * last[-1], 0.0)]
