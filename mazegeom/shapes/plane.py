"""Shapes in the plane: a condenser's cross-section, and a plain domain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from mazegeom.geometry.edges.arrays import Edges, polygon, rectangle
from mazegeom.geometry.model.description import Description, has_films, is_thermal
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.geometry.regions.omissions import omissions
from mazegeom.geometry.regions.plain import PlainDomain, find_domain
from mazegeom.geometry.regions.region import Region, find_region
from mazegeom.options.declaration import Kind
from mazegeom.shapes.interface import Shape, Survey
from mazegeom.support.arrays import both
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.shaping.measures.measure import Narrowest
    from mazegeom.shaping.solids.parts import Part


@dataclass(frozen=True, eq=False)
class PlaneShape(Shape):
    kind = Kind.PLANE
    region: Region

    @classmethod
    def of(cls, condenser: Description) -> PlaneShape:
        return cls(condenser, find_region(condenser))

    @property
    def domain(self) -> TaggedDomain:
        return self.region.domain

    @cached_property
    def conductors(self) -> list[Part]:
        """The outline of each conductor's metal."""
        from mazegeom.shaping.solids.parts import conductor_parts

        return conductor_parts(self.region.partition)

    def depth(self, height: float | None) -> float | None:
        return height

    def extent(self, height: float | None) -> list[float]:
        """With its frames, terminals and the margin of its base."""
        from mazegeom.shaping.solids.frames import framed

        outlines = [rectangle(self.condenser.bounds)]
        if not self.region.partition.endless.any():
            overlay, fill = framed(self.region.partition)
            outlines += [loop for patch in overlay.patches(fill.metal) for loop in patch]
        if self.condenser.fittings and self.condenser.fittings.base:
            outlines.append(polygon([complex(*corner) for corner in self.condenser.fittings.base]))
        xmin, ymin, xmax, ymax = Edges.join(outlines).bounds()
        return [xmax - xmin, ymax - ymin, *([height] if height else [])]

    def survey(self) -> Survey:
        domain = self.domain
        return Survey(domain.corners(), None if domain.unbounded else domain.area * domain.frame.scale**2)

    def smallest_gap(self) -> Narrowest | None:
        from mazegeom.shaping.as_built import cooling
        from mazegeom.shaping.measures import measure

        partition = self.region.partition
        if has_films(self.condenser):
            return cooling.air_gap(partition)
        return min(measure.closing_gaps(partition, None), key=lambda gap: gap.width, default=None)

    def thinnest_wall(self) -> Narrowest | None:
        from mazegeom.shaping.as_built import cooling
        from mazegeom.shaping.measures import measure

        partition = self.region.partition
        return cooling.metal_wall(partition) if is_thermal(self.condenser) else measure.thinnest_wall(partition)

    def reaches_background(self) -> bool:
        partition = self.region.partition
        return bool((partition.field & (partition.material == 0)).any())

    def check_for_heat(self) -> None:
        """A film parts a solid from its ambient. With the field on both its sides, the open plane was meant as that."""
        partition = self.region.partition
        buried = partition.filmed & both(partition.field[partition.sides])
        if buried.any() and self.domain.unbounded and self.condenser.exterior is None:
            where = partition.frame.place(partition.graph.edges.middle[buried.argmax()])
            raise InputError(
                f"The film at {where} has the field on both sides, so heat would flow round the part, through the open "
                "plane. Close the part's free sides with insulated edges; or set exterior = true, if that is meant."
            )
        super().check_for_heat()

    def omissions(self) -> Sequence[str]:
        return list(omissions(self.region.partition))


@dataclass(frozen=True, eq=False)
class RevolvedShape(PlaneShape):
    """A body of revolution, by the half of its section at x >= 0."""

    kind = Kind.REVOLVED

    def depth(self, height: float | None) -> float:
        """Its capacity is a length already."""
        return 1.0

    def extent(self, height: float | None) -> list[float]:
        _, ymin, radius, ymax = self.condenser.bounds
        return [2 * radius, ymax - ymin, 2 * radius]

    def thinnest_wall(self) -> None:
        """A wall is measured in plan, where the axis would count as a side."""


@dataclass(frozen=True, eq=False)
class DomainShape:
    """It has no conductors, and so it is only meshed. To a mesh's writer it looks like a `PlaneShape`."""

    kind: ClassVar[Kind] = Kind.DOMAIN
    placement: ClassVar[None] = None
    floats: ClassVar[bool] = False
    plain: PlainDomain

    @property
    def units(self) -> str | None:
        return self.plain.units

    @cached_property
    def domain(self) -> TaggedDomain:
        return find_domain(self.plain)

    def smallest_gap(self) -> None:
        """There are no conductors for one to lie between."""
