"""The views of solids of any form, by the CAD kernel's hidden lines and sections. This runs in the helper process."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import cadquery as cq
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepLib import BRepLib
from OCP.BRepTools import BRepTools_WireExplorer
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt
from OCP.HLRAlgo import HLRAlgo_Projector
from OCP.HLRBRep import HLRBRep_Algo, HLRBRep_HLRToShape
from OCP.TopAbs import TopAbs_REVERSED

from mazegeom.adapters.cadquery import mapped_shape
from mazegeom.adapters.kernel import box_of, compound, loose_faces
from mazegeom.exporters.drawings.dimensioned.facts import ROUND, Bore, merge
from mazegeom.exporters.drawings.dimensioned.page import Contour, figure
from mazegeom.exporters.drawings.dimensioned.views import ASIDE, Views, best_section
from mazegeom.exporters.solids.bodies import Component
from mazegeom.geometry.edges.arrays import Edges, area_of
from mazegeom.geometry.model.curves import curves_of
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import is_wall
from mazegeom.support.arrays import Real

PLAN, SIDE = np.array([1, 1j, 0]), np.array([1, 0, 1j])  # each takes a point to its view
UPRIGHT = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0]])  # takes the y axis to z
CHORDS = 24  # of a curve that is no line or arc
MOST_HIDDEN = 150  # lines; more would bury the view
MOST_LEVELS = 6  # of flat faces, the largest, above which a level section is tried
STEEPEST_DRAFT = 15.0  # degrees from the upright
NARROW = 0.1  # of the size: a face that is wider is no rounding or chamfer


def _flat(edge: Any, view: np.ndarray) -> Edges:
    """Return an edge that lies parallel to the view, from its first parameter to its last."""
    kind = edge.geomType()
    start, stop = edge.bounds()
    count = {"LINE": 1, "CIRCLE": math.ceil((stop - start) / 2)}.get(kind, CHORDS)
    points = edge.positions(np.linspace(start, stop, 2 * count + 1).tolist(), "parameter")
    z = np.array([point.toTuple() for point in points]) @ view
    a, middle, b = z[:-1:2], z[1::2], z[2::2]
    has_length = (a != middle) & (middle != b)
    a, middle, b = a[has_length], middle[has_length], b[has_length]
    return Edges.of(a, b, 2 * np.angle((b - middle) / (middle - a)) * (kind == "CIRCLE"))


def _seen(shape: Any, towards: tuple[int, int, int]) -> tuple[Edges, Edges]:
    """Return the visible lines, and the hidden ones, for an eye in this direction with x to its right."""
    algorithm = HLRBRep_Algo()
    algorithm.Add(shape.wrapped)
    algorithm.Projector(HLRAlgo_Projector(gp_Ax2(gp_Pnt(), gp_Dir(*towards), gp_Dir(1, 0, 0))))
    algorithm.Update()
    algorithm.Hide()
    lines = HLRBRep_HLRToShape(algorithm)

    def joined(*groups: Any) -> Edges:
        found = [group for group in groups if not group.IsNull()]
        for group in found:
            BRepLib.BuildCurves3d_s(group)
        return Edges.join(_flat(edge, PLAN) for group in found for edge in cq.Shape.cast(group).Edges())

    return joined(lines.VCompound(), lines.OutLineVCompound()), joined(lines.HCompound(), lines.OutLineHCompound())


def _loop(wire: Any, view: np.ndarray, sign: int) -> Edges:
    """Return a wire's edges in order, with an area of this sign."""
    explorer = BRepTools_WireExplorer(wire.wrapped)
    found = []
    while explorer.More():
        own = _flat(cq.Edge(explorer.Current()), view)
        found.append(own[::-1].reversed() if explorer.Orientation() == TopAbs_REVERSED else own)
        explorer.Next()
    loop = Edges.join(found)
    return loop if area_of(loop) * sign > 0 else loop[::-1].reversed()


def _cut(name: str, shape: Any, axis: int, place: float, box: Real) -> Part:
    """Return the section of the solids by a plane across the y or the z axis."""
    centre = np.where(np.arange(3) == axis, place, box.mean(axis=0))
    size = 2 * float(np.ptp(box, axis=0).max())
    plane = cq.Face.makePlane(size, size, tuple(centre), tuple(np.eye(3)[axis]))
    view = PLAN if axis == 2 else SIDE
    faces = [face for solid in shape.Solids() for face in plane.intersect(solid).Faces()]
    return Part(
        name,
        [[_loop(own.outerWire(), view, 1), *(_loop(wire, view, -1) for wire in own.innerWires())] for own in faces],
    )


def _levels(shape: Any, box: Real) -> list[float]:
    """Return the heights of the largest level faces, rising, with the two ends."""
    areas: Counter[float] = Counter()
    for face in shape.Faces():
        if face.geomType() == "PLANE" and abs(face.normalAt().z) > 1 - ROUND**2:
            areas[float(figure(round(face.Center().z, 9)))] += face.Area()
    ends = {float(figure(round(z, 6))) for z in box[:, 2]}
    return sorted(ends | {z for z, _ in areas.most_common(MOST_LEVELS)})


def _bores(shape: Any, others: Sequence[Any]) -> list[Bore]:
    """Return the upright holes that are whole cylinders, and in which none of the solids stands."""
    turns: dict[tuple[float, ...], float] = defaultdict(float)
    for face in (face for face in shape.Faces() if face.geomType() == "CYLINDER"):
        cylinder = BRepAdaptor_Surface(face.wrapped).Cylinder()
        u0, u1, v0, v1 = face.uvBounds()
        normal, point = face.normalAt((u0 + u1) / 2, (v0 + v1) / 2)
        x, y, _ = cylinder.Location().Coord()
        if abs(cylinder.Axis().Direction().Z()) > 1 - ROUND**2 and normal.dot(point - cq.Vector(x, y, point.z)) < 0:
            turns[tuple(np.round([x, y, 2 * cylinder.Radius(), *box_of(face)[:, 2]], 6).tolist())] += u1 - u0
    found: list[Bore] = []
    for (x, y, diameter, bottom, top), turn in sorted(turns.items(), key=lambda item: (-item[0][2], item[0][3])):
        if turn > 2 * math.pi - ROUND and not any(solid.isInside((x, y, (bottom + top) / 2)) for solid in others):
            merge(found, Bore(complex(x, y), diameter, (bottom, top)))
    return found


def _finish_notes(shape: Any, size: float) -> list[str]:
    """Return the drafts, the chamfers and the roundings, as the faces have them."""
    drafts, chamfers, radii = set(), set(), set()
    for face in shape.Faces():
        kind, surface = face.geomType(), BRepAdaptor_Surface(face.wrapped)
        if kind == "TORUS":
            radii.add(surface.Torus().MinorRadius())
        elif kind == "CYLINDER" and abs(surface.Cylinder().Axis().Direction().Z()) < 0.5:
            turn = np.diff(face.uvBounds()[:2])[0]
            radii |= {surface.Cylinder().Radius()} if turn < 0.9 * math.pi else set()
        elif kind == "PLANE" or (kind == "CONE" and abs(surface.Cone().Axis().Direction().Z()) > 1 - ROUND):
            u0, u1, v0, v1 = face.uvBounds()
            slope = round(math.degrees(math.asin(min(abs(face.normalAt((u0 + u1) / 2, (v0 + v1) / 2)[0].z), 1))), 2)
            if 0 < slope <= STEEPEST_DRAFT:
                drafts.add(f"{slope:g}°")
            elif 0 < slope < 90 and (height := np.ptp(box_of(face)[:, 2])) < NARROW * size:
                chamfers.add(f"{height:.3g} high at {slope:g}°")
    rounded = {f"R{radius:.3g}" for radius in radii if radius < NARROW * size}
    named = {"Draft": drafts, "Chamfers": chamfers, "Roundings": rounded}
    return [f"{name}: {', '.join(sorted(found))}." for name, found in named.items() if found] or [
        "No draft. The rims are sharp."
    ]


def of_solids(parts: Sequence[Component], is_turned: bool) -> Views:
    """A body that `is_turned` about the y axis is stood upright."""
    matrix = (UPRIGHT if is_turned else np.eye(3, 4)) / parts[0].scale
    shapes = [mapped_shape(compound(part.shapes()), matrix) for part in parts]
    whole = compound(shapes)
    box = box_of(whole)
    size = float(np.ptp(box, axis=0).max())
    outlines, (side, hidden) = _seen(whole, (0, 0, 1))[0], _seen(whole, (0, -1, 0))

    # The sizes are taken just above a level face, and so at the foot of any draft: where the section has most to show.
    levels = _levels(whole, box)
    made = [(part.name, shape) for part, shape in zip(parts, shapes, strict=True) if is_wall(part.body)]
    made = made or [(part.name, shape) for part, shape in zip(parts, shapes, strict=True)]
    notes = _finish_notes(whole, size)
    middle = [float(box[:, 2].mean())]
    places = levels[:-1] + middle if notes[0].startswith("Draft") else middle + levels[:-1]  # of equals, the first
    cuts = [[_cut(name, shape, 2, place + 100 * ASIDE * size, box) for name, shape in made] for place in places]
    best = max(range(len(cuts)), key=lambda k: sum(len(plan.outline) for plan in cuts[k]))
    y = best_section(cuts[best], outlines)
    return Views(
        plan=[Contour("plan", "", curves_of(outlines), [])],
        outlines=outlines,
        walls=[plan for plan in cuts[best] if plan.patches],
        holes=[bore for shape in shapes for bore in _bores(shape, whole.Solids())],
        side=side,
        hidden=hidden[: len(hidden) * (len(hidden) <= MOST_HIDDEN)],
        section_y=y,
        section=[
            (k, [loop for patch in _cut("", shape, 1, y, box).patches for loop in patch])
            for k, shape in enumerate(shapes)
        ],
        steps=dict.fromkeys(levels, float(box[1, 0])),
        extents=[(tuple(box_of(own)[:, 2].round(6).tolist()), len(own.Solids() + loose_faces(own))) for own in shapes],
        notes=notes,
        level=places[best],
    )
