"""A part in space whose walls are upright and whose tops are flat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.stack import Stack, find_stack
from mazegeom.options.declaration import Kind
from mazegeom.shapes.interface import Shape, Survey
from mazegeom.shapes.solids import SolidShape

if TYPE_CHECKING:
    from mazegeom.shaping.measures.measure import Narrowest


@dataclass(frozen=True, eq=False)
class PrismShape(Shape):
    kind = Kind.PRISMS
    stack: Stack

    @classmethod
    def of(cls, condenser: Description) -> PrismShape:
        return cls(condenser, find_stack(condenser))

    def for_stresses(self) -> Shape:
        return SolidShape.of(self.condenser)

    def depth(self, height: float | None) -> float:
        """Its capacity is a length already."""
        return 1.0

    def survey(self) -> Survey:
        return Survey(levels=self.stack.levels.tolist())

    def smallest_gap(self) -> Narrowest | None:
        from mazegeom.shaping.as_built import sections

        return sections.smallest_gap(self.stack)

    def thinnest_wall(self) -> Narrowest | None:
        from mazegeom.shaping.as_built import sections

        return sections.thinnest_wall(self.stack)

    def reaches_background(self) -> bool:
        return bool(((self.stack.permittivity > 0) & (self.stack.material == 0)).any())
