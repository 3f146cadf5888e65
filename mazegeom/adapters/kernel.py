"""Questions to the CAD kernel about shapes of any form: their record, their extent, and where they come nearest."""

from __future__ import annotations

import io
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mazegeom.adapters.cadquery import mapped_shape
from mazegeom.geometry.model.solid import UNMOVED, Solid
from mazegeom.support.arrays import Real

REMEMBERED = 256  # solids
SLIGHT = 1e-6  # of the smaller solid: a thinner overlap is rounding


class Approach(NamedTuple):
    """How near two shapes come, and the middle of the shortest way between them."""

    distance: float
    at: tuple[float, float, float]


def compound(shapes: Sequence[Any]) -> Any:
    import cadquery as cq

    return cq.Compound.makeCompound(list(shapes))


def loose_faces(shape: Any) -> list[Any]:
    """Return the faces that belong to no solid."""
    bound = {face for solid in shape.Solids() for face in solid.Faces()}
    return [face for face in shape.Faces() if face not in bound]


def brep_of(shape: Any) -> bytes:
    """Return the solids and sheets of a shape in the kernel's binary format."""
    data = io.BytesIO()
    compound(shape.Solids() + loose_faces(shape)).copy(mesh=False).exportBin(data)
    return data.getvalue()


def from_brep(brep: bytes) -> Any:
    import cadquery as cq

    return cq.Shape.importBin(io.BytesIO(brep))


def box_of(shape: Any, exact: bool = True) -> Real:
    """Return the least and the greatest coordinates (2, 3). Unless `exact`, they are quick and may lie wide."""
    from OCP.Bnd import Bnd_Box
    from OCP.BRepBndLib import BRepBndLib

    box = Bnd_Box()
    if exact:
        BRepBndLib.AddOptimal_s(shape.wrapped, box, False, False)
        box.SetGap(0.0)
    else:
        BRepBndLib.Add_s(shape.wrapped, box, False)
    return np.array([box.CornerMin().Coord(), box.CornerMax().Coord()])


@lru_cache(maxsize=REMEMBERED)
def _exact_box(item: Any) -> Real:
    return box_of(item)


def extent_of(shape: Any) -> Real:
    """Return the exact box (2, 3) of a part. That of each solid is remembered, as it may take a second to find."""
    corners = np.concatenate([_exact_box(item) for item in shape.Solids() + loose_faces(shape) or [shape]])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def record_of(shape: Any, label: str, is_patch: bool = False) -> Solid:
    """Return the solids and sheets of a shape as plain data."""
    box: Any = tuple(extent_of(shape).ravel().tolist())
    return Solid(label, brep_of(shape), box, is_patch)


def shape_of(solid: Solid, scale: float = 1.0) -> Any:
    """Return the shapes of a record in the condenser's coordinates, times a scale."""
    shape = from_brep(solid.brep)
    return shape if (solid.rows, scale) == (UNMOVED, 1.0) else mapped_shape(shape, scale * solid.matrix)


def placed_brep(solid: Solid) -> bytes:
    return brep_of(shape_of(solid))


def spelt(point: Any, digits: int = 6) -> str:
    """Return a place in space as a message gives it."""
    rounded = np.round(point, digits - int(np.log10(np.abs(point).max() or 1.0))) + 0.0
    return f"({', '.join(f'{value:.{digits}g}' for value in rounded)})"


def tolerance_of(shape: Any) -> float:
    """Return how far apart the shape itself lets two points be that are one."""
    from OCP.BRep import BRep_Tool

    return max(BRep_Tool.Tolerance_s(vertex.wrapped) for vertex in shape.Vertices())


def approach(first: Any, second: Any) -> Approach | None:
    """Return where two shapes come nearest, as the kernel finds it in one search; None if that fails."""
    from OCP.BRepExtrema import BRepExtrema_DistShapeShape
    from OCP.Extrema import Extrema_ExtFlag

    search = BRepExtrema_DistShapeShape(first.wrapped, second.wrapped, Extrema_ExtFlag.Extrema_ExtFlag_MIN)
    if not search.IsDone():
        return None
    x, y, z = (np.add(search.PointOnShape1(1).Coord(), search.PointOnShape2(1).Coord()) / 2).tolist()
    return Approach(search.Value(), (x, y, z))


def shared_volume(first: Any, second: Any) -> float:
    """Return the volume that two shapes have in common; 0 if they only touch, or the kernel cannot tell."""
    pairs = [(a, b) for a in first.Solids() for b in second.Solids()]
    boxes = {solid: box_of(solid, exact=False) for solid in (*first.Solids(), *second.Solids())}
    total = 0.0
    for a, b in pairs:
        shared = np.minimum(boxes[a][1], boxes[b][1]) - np.maximum(boxes[a][0], boxes[b][0])
        if shared.min() > SLIGHT * shared.max() > 0:
            with suppress(ValueError):  # CadQuery's word for a null shape
                total += sum(solid.Volume() for solid in a.copy().intersect(b.copy()).Solids())
    return (
        total if total > SLIGHT * min(sum(solid.Volume() for solid in own.Solids()) for own in (first, second)) else 0.0
    )
