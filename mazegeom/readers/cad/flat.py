"""A model as a drawing in the plane: its flat faces and wires, or one cross-section of its solids."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from mazegeom.adapters.cadquery import mapped_shape
from mazegeom.geometry.model.cad_model import CadModel
from mazegeom.readers.cad.edges import FLATNESS, PLANES, draw_edge, plane_of
from mazegeom.readers.cad.prisms import extrusion_axes, is_prismatic
from mazegeom.readers.cad.solids import Named, placing, recorded
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.support.arrays import NONE, Real
from mazegeom.support.errors import InputError

NEAR_A_CAP = 1e-6  # mm: a cut this near the end of a solid still meets it
NAMED = 3  # parts in one message
FRAMES = {name: np.vstack([plane, np.cross(*plane)]) * 1.0 for name, plane in PLANES.items()}


def is_flat(shapes: Collection[Any]) -> bool:
    """Whether one drawing stands for all the shapes: they are one extrusion, or lie in a plane, or are bare curves."""
    if any(shape.Solids() for shape in shapes):
        return extrusion_axes(list(shapes)) is not None
    faces = [face for shape in shapes for face in shape.Faces()]
    if any(face.geomType() in ("CYLINDER", "CONE", "SPHERE", "TORUS") for face in faces):
        return False
    return not faces or plane_of([edge for face in faces for edge in face.Edges()]) is not None


def draw_parts(drawing: Drawing, parts: Named, level: float | None = None, ignored: Collection[str] = ()) -> None:
    """Draw each named shape on a layer of that name. Solids are cut at a `level`, unless they are one extrusion.

    The `ignored` parts do not count in the choice of the section.
    """
    drawing.parts = True
    drawing.other_layers = set(ignored)
    if any(shape.Solids() for name, shape in parts if name not in ignored):
        _draw_section(drawing, parts, level, ignored)
        return
    parts = [(name, shape) for name, shape in parts if not shape.Solids()]
    edges = [edge for name, shape in parts if name not in ignored for edge in shape.Edges()]
    axes = plane_of(edges) if edges else np.eye(2, 3)
    if axes is None:
        raise InputError("The faces and curves are not planar. Give those of one plane only, or solids.")
    drawing.faces = {name for name, shape in parts if shape.Faces()}
    areas = [(name, face.Edges()) for name, shape in parts for face in shape.Faces()]
    bound = {(name, edge) for name, edges in areas for edge in edges}
    lines = [(name, [edge for edge in shape.Edges() if (name, edge) not in bound]) for name, shape in parts]
    _draw(drawing, [name for name, _ in parts], areas, lines, axes)


def _draw(drawing: Drawing, names: list[str], areas: Named, lines: Named, axes: Real) -> None:
    """Each of the `areas` is the outline of one face, or of the section of one solid. Layers come as in `names`."""
    order = {name: k for k, name in enumerate(dict.fromkeys(names))}
    numbered = [*enumerate(areas), *((NONE, own) for own in lines)]
    for number, (name, edges) in sorted(numbered, key=lambda item: order[item[1][0]]):
        drawing.solid = number
        drawing.layer = name
        for edge in edges:
            draw_edge(drawing, edge, axes)


def _span(shape: Any) -> tuple[float, float]:
    box = shape.BoundingBox()
    return box.zmin, box.zmax


def _draw_section(drawing: Drawing, parts: Named, level: float | None, ignored: Collection[str]) -> None:
    used = [shape for name, shape in parts if name not in ignored]
    extrusion = extrusion_axes(used)
    if level is None and extrusion is None:
        raise InputError(
            "The sections of the solids differ, so no one of them stands for the model. Give the height of one as "
            "`section`, or select a face."
        )
    axes = extrusion
    if axes is None or level is not None:  # a level is along a global axis
        axes = next((frame for frame in FRAMES.values() if is_prismatic(used, frame)), FRAMES["z"])
    axis = next((name for name, frame in FRAMES.items() if np.array_equal(frame, axes)), None)
    is_upright = axis == "z"
    upright = [(name, shape if is_upright else mapped_shape(shape, placing(axes, 1.0))) for name, shape in parts]

    if level is None:
        bottom, top = _span(next(solid for name, shape in upright if name not in ignored for solid in shape.Solids()))
        height = (bottom + top) / 2
        scale = abs(drawing.transform.x)
        own = [recorded(shape, name) for name, shape in parts if name not in ignored and shape.Solids()]
        drawing.model = CadModel(own, placing(axes, scale), (scale * bottom, scale * top))
        along = axis or "({:.6g}, {:.6g}, {:.6g})".format(*axes[2].round(9) + 0.0)
        drawing.notes.append(f"the solids are one extrusion along {along}, and give their cross-section")
        drawing.remarks.append("For the solids in space, and not their cross-section, give `in_space=True`.")
    else:
        height = level * axes[2].sum()  # the frame for y has its last axis along -y
        others = "" if extrusion is not None else "; other sections differ"
        drawing.notes.append(f"the solids are cut at {axis} = {level:.6g} mm{others}")

    areas = [(name, _cut(name, solid, height)) for name, shape in upright for solid in shape.Solids()]
    drawing.faces = {name for name, edges in areas if edges}
    missed = list(dict.fromkeys(name for name, _ in parts if name not in drawing.faces))
    if missed:
        names = ", ".join([*map(repr, missed[:NAMED]), *["..."] * (len(missed) > NAMED)])
        drawing.skipped[f"part{'s' * (len(missed) > 1)} that the section misses ({names})"] = len(missed)
    if not drawing.faces - set(ignored):
        raise InputError(f"The section at {axis} = {level:.6g} mm misses every solid. Give another `section`.")
    _draw(drawing, [name for name, _ in parts], areas, [], np.eye(2, 3))


def _cut(name: str, solid: Any, height: float) -> list[Any]:
    """Return the edges of a section. A plain prism gives those of its foot, as the kernel's cut can lose a solid."""
    import cadquery as cq

    low, high = _span(solid)
    near = FLATNESS * (high - low) + NEAR_A_CAP
    if not low - near <= height <= high + near:
        return []
    caps = [(span[0], face) for face in solid.Faces() if np.ptp(span := _span(face)) < near]
    if caps and all(min(z - low, high - z) < near for z, _ in caps) and is_prismatic([solid], np.eye(3)):
        foot = Counter(edge for z, face in caps if z - low < near for edge in face.Edges())
        return [edge for edge, times in foot.items() if times == 1]
    edges = solid.intersect(cq.Face.makePlane(basePnt=(0, 0, height), dir=(0, 0, 1))).Edges()
    if not edges and low + near < height < high - near:
        raise InputError(
            f"The CAD kernel cannot cut {name!r} there. Give another `section`, or save the section itself as faces."
        )
    return edges


def separated(name: str, shape: Any) -> Named:
    """Return a lone shape of several solids, or else of several faces, as that many parts."""
    pieces, word = (shape.Solids(), "solid") if shape.Solids() else (shape.Faces(), "face")
    return [(f"{word}{k}", piece) for k, piece in enumerate(pieces, 1)] if len(pieces) > 1 else [(name, shape)]
