"""The use of CadQuery: exact outlines to faces and checked solids."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.description import Placement
from mazegeom.support.arrays import Real, expand
from mazegeom.support.errors import InputError, MazegeomError

FLAT = 2e-8  # per mm; with less curvature, the centre is too far away to place an arc within the kernel's 1e-7 mm
NEARLY_FLAT = 1e-4  # with less, the kernel may find that an arc crosses its neighbour
TOLERANCE = 1e-7  # mm
SPECK = 1e-5  # mm: the kernel finds that a shorter arc crosses its neighbours
SPECK_SHARE = 1e-6  # of its loop's length
QUADRATURE = 1e-9  # relative; without it the kernel's volume of a spline's cylinder is a per cent off
FUSED_VOLUME = 1e-7  # relative: above the error of the kernel's integrals, and far below a lost prism
_PLACED = re.compile(rb"/\* mazegeom: placed at (.*?) \*/")
_COMMENT_OR_STRING = re.compile(rb"/\*.*?(?:\*/|\Z)|'[^']*'(?:[\r\n]*'[^']*')*", re.DOTALL)


def unwrapped(step: bytes) -> bytes:
    """A STEP file with each string on one line. Line ends mean nothing there, but the kernel reads them as text."""
    return _COMMENT_OR_STRING.sub(lambda found: found[0].translate(None, b"\r\n"), step)


def placed_text(placement: Placement) -> str:
    """A comment for a STEP file, by which its solids are read in the condenser's own axes again."""
    return f"mazegeom: placed at {json.dumps(list(vars(placement).values()))}"


def placement_in(step: bytes) -> Placement | None:
    found = _PLACED.search(step)
    try:
        return Placement(*json.loads(found[1])) if found else None
    except (ValueError, TypeError, RecursionError):
        raise InputError("The placement stored in the file is damaged. Export it again.") from None


def location(placement: Placement, scale: float = 1.0) -> Any:
    """From the condenser's axes to the model's. `scale` is the placement's unit, in mm."""
    import cadquery as cq

    normal = tuple(np.cross(placement.x_axis, placement.y_axis).tolist())
    return cq.Location(cq.Plane(tuple(scale * x for x in placement.origin), placement.x_axis, normal))


def transformed(shape: Any, by: Any) -> Any:
    """With a location worked into its coordinates, as not every program follows one."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform

    return cq.Shape.cast(BRepBuilderAPI_Transform(shape.wrapped, by.wrapped.Transformation(), True).Shape())


def mapped_shape(shape: Any, matrix: Real) -> Any:
    """Return the image of a shape under a similarity (3, 4), which may mirror it."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
    from OCP.gp import gp_Trsf

    similarity = gp_Trsf()
    similarity.SetValues(*matrix.ravel().tolist())
    return cq.Shape.cast(BRepBuilderAPI_Transform(shape.wrapped, similarity, True).Shape())


def _vector(z: complex) -> tuple[float, float, float]:
    return z.real, z.imag, 0.0


def _vertices(edges: Edges) -> dict[complex, Any]:
    """One for each place. A face whose hole touches its outline is valid only if they share the vertex."""
    import cadquery as cq

    return {z: cq.Vertex.makeVertex(*_vector(z)).wrapped for z in np.unique([edges.a, edges.b]).tolist()}


def _edges(edges: Edges, vertices: dict[complex, Any]) -> list[Any]:
    """Arcs are made from their centres: the kernel finds a poor one from three points that are nearly in line."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge
    from OCP.gp import gp_Ax2, gp_Circ, gp_Dir, gp_Pnt

    result = []
    for a, b, middle, way, k in zip(edges.a, edges.b, edges.middle, edges.heading, edges.curvature, strict=True):
        curve = []
        if abs(k) > FLAT:
            axes = gp_Ax2(
                gp_Pnt(*_vector(middle + 1j * way / k)),
                gp_Dir(0, 0, np.sign(k)),
                gp_Dir(*_vector(1j * way * k / abs(k))),
            )
            curve = [gp_Circ(axes, 1 / abs(k))]
        result.append(cq.Edge(BRepBuilderAPI_MakeEdge(*curve, vertices[a], vertices[b]).Edge()))
    return result


def _blur(outline: Edges) -> float:
    """The area that the kernel cannot hold: it finds an arc from a far centre, or takes it for a line."""
    k = np.abs(outline.curvature)
    return float(outline.length @ np.where(k > FLAT, 2e-15 / np.maximum(k, FLAT), outline.sagitta))


def sheets(edges: Edges, bottom: float, height: float) -> Any:
    """Edges swept upward into faces; with a height of 0, the edges themselves."""
    import cadquery as cq
    from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism

    flat = cq.Compound.makeCompound(_edges(edges, _vertices(edges))).translate((0, 0, bottom))
    return (
        cq.Shape.cast(BRepPrimAPI_MakePrism(flat.wrapped, cq.Vector(0, 0, height).wrapped).Shape()) if height else flat
    )


def _wire(loop: Edges, vertices: dict[complex, Any], touching: bool) -> Any:
    """A closed wire. A loop that is one circle becomes one edge, unless loops touch."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeWire

    if not touching and np.abs(loop.curvature).min() > FLAT:
        centres = loop.middle + 1j * loop.heading / loop.curvature
        radius = float(np.mean(1 / loop.curvature))
        if np.abs(centres - centres[0]).max() < 1e-12 * abs(radius):
            normal = cq.Vector(0, 0, np.sign(radius))
            return cq.Wire.assembleEdges([cq.Edge.makeCircle(abs(radius), _vector(centres.mean()), normal)])
    builder = BRepBuilderAPI_MakeWire()
    for edge in _edges(loop, vertices):
        builder.Add(edge.wrapped)
    return cq.Wire(builder.Wire())


def _faceted(loop: Edges) -> Edges:
    """With its flattest arcs as chords that stay within the kernel's tolerance of them."""
    flat = np.abs(loop.curvature) < NEARLY_FLAT
    counts = np.where(flat, np.ceil(np.sqrt(loop.sagitta / TOLERANCE)).clip(1, 1000), 1).astype(int)
    owner, rank = expand(counts)
    parts = loop[owner].between(rank / counts[owner], (rank + 1) / counts[owner])
    return Edges(parts.a, parts.b, np.where(flat[owner], 0, parts.sweep))


def without_specks(loop: Edges) -> Edges:
    """Without the edges that the kernel takes for points, such as the round join that a wall gets at a slight kink.

    A loop that is itself nearly so small stays as it is, and is refused.
    """
    kept = loop[loop.chord > min(SPECK, SPECK_SHARE * float(loop.length.sum()))]
    return loop if len(kept) == len(loop) else Edges(kept.a, np.roll(kept.a, -1), kept.sweep)


def _face(name: str, loops: list[Edges]) -> Any:
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
    from OCP.gp import gp_Pln

    try:
        vertices = _vertices(outline := Edges.join(loops))
        outer, *holes = (_wire(loop, vertices, len(vertices) < len(outline)).wrapped for loop in loops)
        builder = BRepBuilderAPI_MakeFace(gp_Pln(), outer, False)
        for hole in holes:
            builder.Add(hole)
        return cq.Face(builder.Face())
    except Exception as error:  # the kernel's errors share no base class
        raise fault(name, f"its shortest edge is {min(loop.chord.min() for loop in loops):.2g} mm long") from error


def _nearly_flat(loops: list[Edges]) -> bool:
    return any(((loop.sweep != 0) & (np.abs(loop.curvature) < NEARLY_FLAT)).any() for loop in loops)


def faces(name: str, patches: list[list[Edges]]) -> list[Any]:
    """Planar faces, from loops that have them on their left."""
    patches = [list(map(without_specks, loops)) for loops in patches]
    found = [_face(name, loops) for loops in patches]
    return [
        _face(name, list(map(_faceted, loops))) if _nearly_flat(loops) and not face.isValid() else face
        for face, loops in zip(found, patches, strict=True)
    ]


def fault(name: str, reason: str) -> MazegeomError:
    return MazegeomError(
        f"No valid solid could be made for {name!r}: {reason}. The CAD kernel merges points within 1e-7 mm. "
        "Make the part larger, or remove features as small as that."
    )


def _prism(name: str, loops: list[Edges], bottom: float, height: float) -> Any:
    import cadquery as cq
    from OCP.BRepAlgoAPI import BRepAlgoAPI_Check

    face = _face(name, loops).translate((0, 0, bottom))
    shape = cq.Solid.extrudeLinear(face, (0, 0, height)) if height else face
    # A prism is sound if its face is, and checking the face for crossings is much quicker.
    if not shape.isValid() or not BRepAlgoAPI_Check(face.wrapped).IsValid() or len(shape.Solids()) != bool(height):
        raise fault(name, "the kernel's own check fails")
    expected = sum(loop.area(loop.a[0]).sum() for loop in loops) * (height or 1)
    found = shape.Volume() if height else shape.Area()
    blur = _blur(Edges.join(loops)) * (height or 1)
    reach = max(np.abs(loops[0].a).max(), height) / np.sqrt(expected / (height or 1))
    if abs(found - expected) > (1e-9 + 1e-13 * reach) * expected + blur:
        raise fault(name, f"its size is {found:.12g} where {expected:.12g} is exact")
    return shape


def _mended_prism(name: str, loops: list[Edges], bottom: float, height: float) -> Any:
    """The exact one if the kernel can hold it; else without specks, and at last with chords for its flattest arcs."""
    plain = list(map(without_specks, loops))
    attempts = [loops]
    if sum(map(len, plain)) < sum(map(len, loops)):
        attempts.append(plain)
    if _nearly_flat(plain):
        attempts.append(list(map(_faceted, plain)))
    for attempt in attempts[:-1]:
        with suppress(MazegeomError):
            return _prism(name, attempt, bottom, height)
    return _prism(name, attempts[-1], bottom, height)


def solids(name: str, patches: list[list[Edges]], scale: float, bottom: float, height: float) -> list[Any]:
    """Checked prisms, in mm. With a height of 0, checked faces."""
    result = []
    for loops in ([loop.mapped(scale, 0) for loop in patch] for patch in patches):
        result.append(_mended_prism(name, loops, bottom, height))
    return result


def turned(name: str, patches: list[list[Edges]], lines: Edges | None, scale: float) -> tuple[list[Any], list[Any]]:
    """The solids and the sheets, in mm, that some patches and lines make as they turn about the y axis."""
    import cadquery as cq
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeRevol
    from OCP.gp import gp_Ax1, gp_Dir, gp_Pnt

    def whole_turn(shape: Any) -> Any:
        builder = BRepPrimAPI_MakeRevol(shape.wrapped, gp_Ax1(gp_Pnt(), gp_Dir(0, 1, 0)))
        result = cq.Shape.cast(builder.Shape()) if builder.IsDone() else None
        if result is None or not result.isValid():
            raise fault(name, "the kernel's own check of its turn fails")
        return result

    found = [whole_turn(face) for face in solids(name, patches, scale, 0.0, 0.0)]
    return found, [] if lines is None else whole_turn(sheets(lines.mapped(scale, 0), 0.0, 0.0)).Faces()


def fused(solids: list[Any]) -> list[Any]:
    """Solids that do not overlap, with those that share a face as one.

    They stay apart if the union is invalid or has another volume, as it may where two touch along a line.
    """
    union = solids[-1].fuse(*solids[:-1]).clean()
    expected = sum(solid.Volume() for solid in solids)
    sound = union.isValid() and abs(union.Volume() - expected) <= FUSED_VOLUME * expected
    return union.Solids() if sound else solids
