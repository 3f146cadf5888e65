"""The chosen nets of a layout, each as islands between two heights; and the description that prisms make."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island, PaintedShape, islands_of, within
from mazegeom.geometry.model.curves import Curve, curves_of
from mazegeom.geometry.model.description import Conductor, Description, Heights, Material
from mazegeom.geometry.model.stored import Role
from mazegeom.readers.layouts.artwork import DrilledHole
from mazegeom.readers.layouts.nets import Copper
from mazegeom.readers.layouts.stackup import Stackup


@dataclass(frozen=True, eq=False)
class IslandPrism:
    role: Role
    islands: Sequence[Island] | None  # None if it is endless
    z: Heights
    is_via: bool = False

    @property
    def table(self) -> Conductor | Material:
        return self.role.table(curves_in(self.islands or []), self.z)


def curves_in(islands: Sequence[Island]) -> list[Curve]:
    return [curve for island in islands for loop in island.loops for curve in curves_of(loop)]


def described(tables: Sequence[Conductor | Material], units: str, stackup: Stackup) -> Description:
    return Description(
        conductors=[table for table in tables if isinstance(table, Conductor)],
        materials=[table for table in tables if isinstance(table, Material)],
        units=units,
        permittivity=stackup.permittivity,
        loss_tangent=stackup.loss_tangent or None,
    )


def with_property(role: Role, name: str, value: float | None) -> Role:
    return replace(role, properties=(*role.properties, (name, value))) if value else role


def metal_prisms(
    roles: Mapping[Copper, Role], holes: Sequence[DrilledHole], stackup: Stackup, window: Edges | None
) -> list[IslandPrism]:
    """Return the prisms of each conductor: one on each of its layers, and then its vias, cut to the window."""
    nets_of: dict[Role, list[Copper]] = defaultdict(list)
    for net, role in roles.items():
        nets_of[role].append(net)
    found = []
    for role, nets in nets_of.items():
        for metal in stackup.metals:
            islands = [island for net in nets for island in net.islands.get(metal.layer, ())]
            found.append(IslandPrism(with_property(role, "conductivity", metal.conductivity), islands, metal.z))
        found += _vias(role, [holes[number] for net in nets for number in net.holes], stackup, window)
    return [prism for prism in found if prism.islands]


def heights_of(hole: DrilledHole, stackup: Stackup) -> Heights | None:
    """Return the heights from a hole's bottom layer to its top one; or None if the stack has fewer than two of them."""
    metals = [metal for metal in stackup.metals if metal.layer in hole.layers]
    return (min(metal.z[0] for metal in metals), max(metal.z[1] for metal in metals)) if len(metals) > 1 else None


def _vias(role: Role, holes: Sequence[DrilledHole], stackup: Stackup, window: Edges | None) -> list[IslandPrism]:
    """Each is solid, and of its first layer's metal."""
    shapes: dict[tuple[Heights, float | None], list[PaintedShape]] = defaultdict(list)
    for hole in holes:
        if z := heights_of(hole, stackup):
            conductivity = next(metal.conductivity for metal in stackup.metals if metal.layer in hole.layers)
            shapes[z, conductivity].append(PaintedShape(hole.edges))
    found = []
    for (z, conductivity), own in shapes.items():
        islands = islands_of(own) if window is None else within(islands_of(own), window)
        found.append(IslandPrism(with_property(role, "conductivity", conductivity), islands, z, is_via=True))
    return found
