"""CadQuery solids and faces as prisms, with no cut by the kernel.

Every face of a stack of prisms is a *cap*, square to the axis, or a wall along it. A line along the axis enters or
leaves the solid at each cap that it meets. So the section at any height is the even-odd sum of the caps below it, and
its outline is made of the edges that bound an odd number of those caps. An upright sheet is the same with one
dimension less: its level edges are its caps.

All caps of all parts are drawn into one arrangement, so that edges which the kernel takes for one are exactly one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from mazegeom.adapters.cadquery import QUADRATURE
from mazegeom.adapters.kernel import loose_faces
from mazegeom.geometry.maps.arrangement import Graph, arrange
from mazegeom.geometry.maps.frame import Frame, frame_of
from mazegeom.geometry.maps.plane_map import enclosed_cells, map_curves
from mazegeom.geometry.model.curves import Curve, chains_of, with_deviation
from mazegeom.geometry.model.description import Heights
from mazegeom.readers.cad.edges import PLANES, axes_square_to, draw_edge
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.shaping.outlines.redraw import polylines
from mazegeom.shaping.solids.bodies import open_sets
from mazegeom.support.arrays import Index, Real, marked
from mazegeom.support.errors import InputError
from mazegeom.support.units import Length

SLANT = 1e-6  # radians; a face that is nearer than this to level or to upright is so
PROBES = (0.07, 0.29, 0.53, 0.71, 0.94)  # where a curved face or edge is sampled; uneven, so that no symmetry hides
OTHER_AXES = 12  # how many faces' normals are tried as the axis, after z, y and x
COARSEST_SNAP = 1e-5  # of the size: a file's own tolerance is trusted only so far
VOLUME_NOISE = 1e-6  # relative, of the kernel's integrals over planes and cylinders
SPLINE_VOLUME_NOISE = 1e-3  # and over other surfaces

Caps = dict[float, list[int]]  # the edges round an item's caps, by their height


class Outlines(NamedTuple):
    """The curves of one prism."""

    curves: list[Curve]
    z: Heights
    is_upright: bool = False  # they are open, and sheets stand on them


Tables = dict[str, list[Outlines]]  # by the part's name


class NoPrism(InputError):
    """A solid is no stack of prisms."""


@dataclass(frozen=True, eq=False)
class _Item:
    """A solid, or a face that belongs to none."""

    part: str
    shape: Any
    is_solid: bool
    faces: list[Any]
    normals: list[Real]  # (n, 3) samples of each face


@dataclass(frozen=True, eq=False)
class Prisms:
    tables: Tables
    axes: Real  # (3, 3) the x, y and z of the tables, in the model
    moved: float  # how far any edge or height was moved to meet another


@dataclass(frozen=True, eq=False)
class Sketch:
    """The arrangement of all caps, or of all sections."""

    graph: Graph
    frame: Frame
    scale: float  # of the tables' units in one of the model's
    reach: float  # the distance at which edges were taken to meet
    deviation: Real  # (E,) from the spline that an edge was fitted to

    def curves(self, edges: Index) -> list[Curve]:
        return self.as_fits(polylines(self.graph[edges], self.frame), edges)

    def as_fits(self, curves: list[Curve], edges: Index) -> list[Curve]:
        return [with_deviation(curve, float(self.deviation[edges].max())) for curve in curves]


def probed(face: Any) -> tuple[Real, Real]:
    """Return some points (n, 3) of a face's surface, and the normals there."""
    u0, u1, v0, v1 = face.uvBounds()
    shares = product(PROBES[:1] if face.geomType() == "PLANE" else PROBES, repeat=2)
    found = [face.normalAt(u0 + s * (u1 - u0), v0 + t * (v1 - v0)) for s, t in shares]
    return np.array([point.toTuple() for _, point in found]), np.array([normal.toTuple() for normal, _ in found])


def _items(part: str, shape: Any) -> list[_Item]:
    found = [(solid, True) for solid in shape.Solids()] + [(face, False) for face in loose_faces(shape)]
    return [_Item(part, item, solid, item.Faces(), [probed(face)[1] for face in item.Faces()]) for item, solid in found]


def _points(edge: Any) -> Real:
    return np.array([point.toTuple() for point in edge.positions([0, *PROBES, 1], "length")])


def _is_cap(normals: Real, up: Real) -> bool:
    return bool(np.abs(np.cross(normals, up)).max() < SLANT)


def _is_along(edge: Any, directions: Real) -> bool:
    """Whether it has no extent square to the directions, which are orthonormal rows."""
    offsets = _points(edge) - _points(edge)[0]
    return bool(np.abs(offsets - offsets @ directions.T @ directions).max() <= SLANT * np.abs(offsets).max())


def _faults(items: Sequence[_Item], axes: Real) -> bool:
    """Whether some face is neither a cap nor a wall, or an upright sheet has a sloping edge."""
    for item in items:
        for face, normals in zip(item.faces, item.normals, strict=True):
            if _is_cap(normals, axes[2]):
                continue
            edges = [] if item.is_solid else face.Edges()
            stepped = all(_is_along(edge, axes[:2]) or _is_along(edge, axes[2:]) for edge in edges)
            if np.abs(normals @ axes[2]).max() >= SLANT or not stepped:
                return True
    return False


def _likely_axes(items: Sequence[_Item]) -> list[Real]:
    """Return frames (3, 3) whose last axes are z, y, x and then the normals of the largest flat faces."""
    flat = [
        (-face.Area(), own[0])
        for item in items
        for face, own in zip(item.faces, item.normals, strict=True)
        if _is_cap(own, own[0])
    ]
    normals = np.array([normal for _, normal in sorted(flat, key=lambda face: round(face[0], 6))]).reshape(-1, 3)
    distinct = np.sort(np.unique(np.abs(normals).round(6), axis=0, return_index=True)[1])
    planes = [*(np.array(own, float) for own in PLANES.values()), *map(axes_square_to, normals[distinct[:OTHER_AXES]])]
    return [np.vstack([plane, np.cross(*plane)]) for plane in planes]


def extrusion_axes(shapes: Sequence[Any]) -> Real | None:
    """Return a frame (3, 3) along whose last axis the solids all run from one height to another, if there is one."""
    items = [item for shape in shapes for item in _items("", shape)]
    if not items or not all(item.is_solid for item in items):
        return None
    corners = np.array([vertex.toTuple() for item in items for vertex in item.shape.Vertices()])
    noise = min(_tolerance(items), COARSEST_SNAP * np.ptp(corners, axis=0).max())
    for axes in _likely_axes(items):
        if not _faults(items, axes):
            caps = [edges for item in items for edges in _caps(item, axes)]
            heights = np.array([edges[0].startPoint().toTuple() for edges in caps]).reshape(-1, 3) @ axes[2]
            if len(np.unique(_levelled(heights, max(noise, SLANT * np.ptp(heights))))) == 2:
                return axes
    return None


def is_prismatic(shapes: Sequence[Any], axes: Real) -> bool:
    """Whether all faces are level or upright in a frame."""
    return not _faults([item for shape in shapes for item in _items("", shape)], axes)


def _find_axes(items: Sequence[_Item]) -> Real:
    """Return the first of the likely frames in which all the items are prisms."""
    for axes in _likely_axes(items):
        if not _faults(items, axes):
            return axes
    raise NoPrism("The parts are no stack of prisms along one axis.")


def _place(shape: Any, scale: float) -> str:
    return "({:.6g}, {:.6g}, {:.6g})".format(*(np.array(shape.Center().toTuple()) * scale).round(9) + 0.0)


def _caps(item: _Item, axes: Real) -> list[list[Any]]:
    """Return the edges of each cap of an item."""
    caps = [face.Edges() for face, normals in zip(item.faces, item.normals, strict=True) if _is_cap(normals, axes[2])]
    if caps or item.is_solid:
        return caps
    return [[edge] for edge in item.shape.Edges() if _is_along(edge, axes[:2])]


def _tolerance(items: Sequence[_Item]) -> float:
    """How far apart the model itself lets two points be that are one."""
    from OCP.BRep import BRep_Tool

    return 2 * max(BRep_Tool.Tolerance_s(vertex.wrapped) for item in items for vertex in item.shape.Vertices())


def _levelled(heights: Real, snap: float) -> Real:
    """Heights within `snap` of each other become the lowest of them."""
    ordered = np.sort(heights)
    levels = ordered[np.diff(ordered, prepend=-np.inf) > snap]
    return levels[np.searchsorted(levels, heights, side="right") - 1]


def sketch_of(
    drawing: Drawing, groups: Sequence[Sequence[Any]], plane: Real, fit: Length | None, snap: Callable[[float], float]
) -> tuple[Sketch, list[list[int]]]:
    """Return the arrangement of some groups of edges, as seen along two axes (2, 3), and each group's edges in it.

    `snap` gives the distance at which edges meet, from the size of them all.
    """
    for number, edges in enumerate(groups):
        drawing.layer = str(number)
        for edge in edges:
            draw_edge(drawing, edge, plane)
    strokes = drawing.strokes(fit)
    curves = [stroke.curve for stroke in strokes]
    frame = frame_of(curves)
    reach = max(snap(frame.scale), 2 * (drawing.fit or 0), frame.eps * frame.scale)  # two fits of a spline must meet
    drawn, curve = chains_of(curves).edges(frame.origin)
    arranged = arrange(drawn.mapped(1 / frame.scale, 0), reach / frame.scale)
    members: list[list[int]] = [[] for _ in groups]
    for number, edge in zip(curve[arranged.source].tolist(), (arranged.half // 2).tolist(), strict=True):
        members[int(strokes[number].layer)].append(edge)

    deviation = np.zeros(len(arranged.graph.sweep))
    np.maximum.at(
        deviation, arranged.half // 2, np.array([stroke.deviation for stroke in strokes])[curve[arranged.source]]
    )
    if deviation.any():  # the reach is then that of the fits
        deviation += arranged.graph.snap_error * frame.scale
    return Sketch(arranged.graph, frame, abs(drawing.transform.x), reach, deviation), members


def find_prisms(drawing: Drawing, parts: Sequence[tuple[str, Any]], fit: Length | None, snap: float | None) -> Prisms:
    """The drawing is empty. It gives the scale, fits the splines, and then says how closely."""
    scale = abs(drawing.transform.x)
    items = [item for name, shape in parts for item in _items(name, shape)]
    axes = _find_axes(items)
    caps = [(k, edges) for k, item in enumerate(items) for edges in _caps(item, axes)]

    def snap_at(size: float) -> float:
        return max(drawing.blur, min(_tolerance(items) * scale, COARSEST_SNAP * size)) if snap is None else snap

    sketch, members = sketch_of(drawing, [edges for _, edges in caps], axes[:2], fit, snap_at)
    exact = np.array([np.array(edges[0].startPoint().toTuple()) @ axes[2] * scale for _, edges in caps])
    heights = _levelled(exact, snap_at(sketch.frame.scale)) + 0.0
    bounding: list[Caps] = [defaultdict(list) for _ in items]
    for (k, _), height, edges in zip(caps, heights.tolist(), members, strict=True):
        if edges:
            bounding[k][height] += edges
    moved = max(sketch.graph.snap_error.max(initial=0) * sketch.frame.scale, (exact - heights).max())
    return Prisms(_tables(items, bounding, sketch, axes[2]), axes, float(moved))


def _tables(items: Sequence[_Item], caps: Sequence[Caps], sketch: Sketch, up: Real) -> Tables:
    """A part's upright faces of one height go together, as the kernel makes a face of each edge."""
    tables: Tables = {item.part: [] for item in items}
    standing: dict[tuple[str, Heights], list[Index]] = defaultdict(list)
    for item, own in zip(items, caps, strict=True):
        is_flat = not item.is_solid and _is_cap(item.normals[0], up)
        sections = [(_odd(edges), (z, z)) for z, edges in own.items()] if is_flat else _sections(item, own, sketch)
        if not sections or not all(len(edges) for edges, _ in sections):
            raise InputError(
                f"Part {item.part!r} is thinner than {sketch.reach:.2g} at {_place(item.shape, sketch.scale)}, the "
                "distance at which edges are taken to meet. Give a smaller `snap` or `fit`, or make it a face."
            )
        if item.is_solid:
            _check_volume(item, sections, sketch)
        for edges, z in sections:
            if item.is_solid or is_flat:
                tables[item.part].append(Outlines(sketch.curves(edges), z))
            else:
                standing[item.part, z].append(edges)
    for (name, z), found in standing.items():
        edges = np.unique(np.concatenate(found))
        tables[name] += [
            Outlines(sketch.as_fits(own, edges), z, True) for own in open_sets(sketch.graph[edges], sketch.frame)
        ]
    return tables


def _odd(edges: Sequence[int]) -> Index:
    numbers, counts = np.unique(np.array(edges, np.intp), return_counts=True)
    return numbers[counts % 2 == 1]


def _sections(item: _Item, caps: Caps, sketch: Sketch) -> list[tuple[Index, Heights]]:
    """The outline between each two heights. Above the last cap nothing may be left."""
    left_over = _odd([edge for edges in caps.values() for edge in edges])
    if len(left_over):
        raise _unjoined(item, "its top and bottom differ", sketch.graph.edges.middle[left_over[0]], sketch)
    sections = []
    outline = _odd([])
    for bottom, top in pairwise(sorted(caps)):
        outline = _odd([*outline.tolist(), *caps[bottom]])
        loose = _odd(sketch.graph.ends[outline].ravel().tolist())
        if item.is_solid and len(loose):
            raise _unjoined(item, "its outline is open", sketch.graph.vertices[loose[0]], sketch)
        sections.append((outline, (bottom, top)))
    return sections


def _unjoined(item: _Item, fault: str, at: complex, sketch: Sketch) -> NoPrism:
    return NoPrism(f"Part {item.part!r} is no prism: {fault} at {sketch.frame.place(at)} in plan.")


def _check_volume(item: _Item, sections: list[tuple[Index, Heights]], sketch: Sketch) -> None:
    """The prisms, as the solver will fill them, against the kernel's own volume. Any surface may be off by `reach`."""
    scale = sketch.scale
    volume = 0.0
    for edges, (bottom, top) in sections:
        plane = map_curves([sketch.curves(edges)])
        inside = marked(len(plane.cell), enclosed_cells(plane, 0, [f"part {item.part!r}"])[0])
        volume += plane.graph.halves.area()[inside[plane.cell]].sum() * plane.frame.scale**2 * (top - bottom)
    expected = abs(item.shape.Volume(QUADRATURE)) * scale**3
    simple = all(face.geomType() in ("PLANE", "CYLINDER") for face in item.faces)
    noise = VOLUME_NOISE if simple else SPLINE_VOLUME_NOISE
    if abs(volume - expected) > noise * expected + sketch.reach * item.shape.Area() * scale**2:
        where = _place(item.shape, scale)
        raise NoPrism(f"The solid at {where} has the volume {expected:.8g}, and its sections make {volume:.8g}.")
