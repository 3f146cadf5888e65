"""What a model's shapes are as they stand: solids or sheets, one extrusion or more; and their record."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mazegeom.adapters.cadquery import TOLERANCE
from mazegeom.adapters.kernel import box_of, compound, loose_faces, record_of, spelt
from mazegeom.geometry.model.cad_model import CadPart
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError

Named = list[tuple[str, Any]]  # shapes, each with the name of its part

SEAM = 100 * TOLERANCE  # mm: faces whose edges are this near are sewn together
CRACK = 1e-5  # of the size: the same, for the faces of a faulty solid or of facets
SAME_AREA = 1e-3  # relative: a repair that changes the area by more has made another shape


def with_shells_filled(named: Named) -> Named:
    """Return the parts with each closed surface as the solid that it bounds, unless there is something inside it."""
    import cadquery as cq

    surfaces = [_surfaces(loose_faces(shape)) for _, shape in named]
    if not any(closed for closed, _ in surfaces):
        return named
    items = [solid for _, shape in named for solid in shape.Solids()]
    items += [item for closed, others in surfaces for item in (*closed, *others)]
    found = []
    for (name, shape), (closed, others) in zip(named, surfaces, strict=True):
        filled = [_filled(shell, items) for shell in closed]
        found.append((name, cq.Compound.makeCompound([*shape.Solids(), *filled, *others]) if closed else shape))
    return found


def _surfaces(faces: list[Any]) -> tuple[list[Any], list[Any]]:
    """Return the closed shells that some faces make, and the faces that are left."""
    import cadquery as cq
    from OCP.BRep import BRep_Tool
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing

    normals = np.array([face.normalAt().toTuple() for face in faces if face.geomType() == "PLANE"]).reshape(-1, 3)
    if len(normals) == len(faces) and np.abs(np.cross(normals, normals[:1])).max(initial=0) < TOLERANCE:
        return [], faces  # all are flat and parallel, as in a drawing
    sewing = BRepBuilderAPI_Sewing(SEAM)
    for face in faces:
        sewing.Add(face.wrapped)
    sewing.Perform()
    sewn = cq.Shape.cast(sewing.SewedShape())
    shells = sewn.Shells() or [cq.Shell.makeShell([face]) for face in sewn.Faces()]
    closed = [shell for shell in shells if BRep_Tool.IsClosed_s(shell.wrapped)]
    used = {face for shell in closed for face in shell.Faces()}
    return closed, [face for face in sewn.Faces() if face not in used]


def _filled(shell: Any, items: Sequence[Any]) -> Any:
    """Return the solid within a closed shell; or if that holds any of the other items, the shell as a shield."""
    import cadquery as cq
    from OCP.BRepClass3d import BRepClass3d_SolidClassifier
    from OCP.TopAbs import TopAbs_State

    solid = cq.Solid.makeSolid(shell)
    classifier = BRepClass3d_SolidClassifier(solid.wrapped)
    box = solid.BoundingBox().wrapped
    for point in (vertex.Center().toPnt() for item in items if item is not shell for vertex in item.Vertices()):
        if not box.IsOut(point):
            classifier.Perform(point, SEAM)
            if classifier.State() == TopAbs_State.TopAbs_IN:
                return shell.clean()  # facets that lie in one plane become one face
    return solid


def recorded(shape: Any, label: str, kind: str = "", name: str = "") -> CadPart:
    """Return the solids and sheets of a shape as plain data."""
    return CadPart(record_of(shape, label), kind, name)


def mended(name: str, shape: Any) -> tuple[Any, bool]:
    """Return the solids and sheets of a part, valid and right side out, and whether any had to be mended."""
    items = shape.Solids() + loose_faces(shape)
    found = [item if _is_sound(item) else _mended(name, item) for item in items]
    return compound(found), any(new is not old for new, old in zip(found, items, strict=True))


def _is_sound(item: Any) -> bool:
    return item.isValid() and (item.ShapeType() == "Face" or item.Volume() > 0)


def _repairs(item: Any) -> Iterator[Any]:
    """Yield ever bolder repairs: the kernel's own, the solid turned right side out, and its faces sewn anew."""
    import cadquery as cq
    from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing

    fixed = item.copy().fix()
    yield fixed
    if item.Solids():
        yield cq.Shape.cast(fixed.wrapped.Reversed())
        sewing = BRepBuilderAPI_Sewing(CRACK * np.ptp(box_of(item, exact=False), axis=0).max())
        for face in item.Faces():
            sewing.Add(face.copy().fix().wrapped)
        sewing.Perform()
        shells = cq.Shape.cast(sewing.SewedShape()).Shells()
        if len(shells) == 1:
            yield cq.Solid.makeSolid(shells[0]).fix()


def _mended(name: str, item: Any) -> Any:
    for fixed in _repairs(item):
        pieces = fixed.Solids() if item.Solids() else fixed.Faces()
        if pieces and all(map(_is_sound, pieces)) and abs(fixed.Area() - item.Area()) <= SAME_AREA * fixed.Area():
            return fixed
    faulty = next((face for face in item.Faces() if not face.isValid()), item)
    raise InputError(
        f"Part {name!r} is no valid {item.ShapeType().lower()} near {spelt(box_of(faulty).mean(axis=0))}, and cannot "
        "be mended. Repair it in the CAD program, or give it the role ignore."
    )


def placing(axes: Real, scale: float) -> Real:
    """Return the matrix (3, 4) that takes a model's points to their coordinates along three axes, times a scale."""
    return np.column_stack([scale * axes, np.zeros(3)])
