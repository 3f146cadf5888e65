"""A part in space whose solids have any form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mazegeom.geometry.model.description import Description
from mazegeom.geometry.regions.scene import Scene
from mazegeom.options.declaration import Kind
from mazegeom.shapes.interface import Shape, Survey

if TYPE_CHECKING:
    from mazegeom.shaping.measures.measure import Narrowest


@dataclass(frozen=True, eq=False)
class SolidShape(Shape):
    kind = Kind.SOLIDS
    scene: Scene

    @classmethod
    def of(cls, condenser: Description) -> SolidShape:
        """It takes any condenser in space: prisms too, which have a quicker solver of their own."""
        from mazegeom.shapes.scenes import scene_of

        return cls(condenser, scene_of(condenser))

    @property
    def permittivity(self) -> float | tuple[float, float]:
        return (self.condenser if self.scene.is_open else self.condenser.materials[0]).permittivity

    def depth(self, height: float | None) -> float:
        """Its capacity is a length already."""
        return 1.0

    def survey(self) -> Survey:
        return Survey(is_closed=not self.scene.is_open)

    def smallest_gap(self) -> Narrowest | None:
        from mazegeom.shapes.scenes import smallest_gap

        return smallest_gap(self.scene, self.condenser.names)

    def thinnest_wall(self) -> None:
        """A wall is measured in plan, and these solids have none."""

    def reaches_background(self) -> bool:
        return self.scene.is_open
