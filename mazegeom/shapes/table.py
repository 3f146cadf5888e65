"""The one place that asks which kind of shape a condenser is."""

from __future__ import annotations

from mazegeom.geometry.model.description import Description, has_solids
from mazegeom.options.declaration import Kind
from mazegeom.shapes.interface import Shape
from mazegeom.shapes.plane import PlaneShape
from mazegeom.shapes.prisms import PrismShape
from mazegeom.shapes.solids import SolidShape

SHAPES: dict[Kind, type[Shape]] = {shape.kind: shape for shape in (PlaneShape, PrismShape, SolidShape)}


def kind_of(condenser: Description) -> Kind:
    if has_solids(condenser):
        return Kind.SOLIDS
    return Kind.PRISMS if condenser.dimensions == 3 else Kind.PLANE


def shape_of(condenser: Description) -> Shape:
    return SHAPES[kind_of(condenser)].of(condenser)
