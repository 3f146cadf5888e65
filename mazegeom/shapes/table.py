"""The one place that asks which kind of shape a condenser is."""

from __future__ import annotations

from mazegeom.geometry.model.description import Description, has_loads, has_solids
from mazegeom.options.declaration import Kind
from mazegeom.shapes.interface import Shape
from mazegeom.shapes.plane import PlaneShape, RevolvedShape
from mazegeom.shapes.prisms import PrismShape
from mazegeom.shapes.solids import SolidShape

SHAPES: dict[Kind, type[Shape]] = {shape.kind: shape for shape in (PlaneShape, RevolvedShape, PrismShape, SolidShape)}


def kind_of(condenser: Description) -> Kind:
    if has_solids(condenser):
        return Kind.SOLIDS
    if condenser.is_revolved:
        return Kind.REVOLVED
    if condenser.dimensions == 2:
        return Kind.PLANE
    return Kind.SOLIDS if has_loads(condenser, ("heat_source", "charge_density")) else Kind.PRISMS


def shape_of(condenser: Description) -> Shape:
    return SHAPES[kind_of(condenser)].of(condenser)
