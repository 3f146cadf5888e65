"""The chosen nets and the dielectrics of a layout, each as islands between two heights."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island, PaintedShape, islands_of, shapes_of, within
from mazegeom.geometry.model.curves import Curve, curves_of
from mazegeom.geometry.model.description import Conductor, Description, Heights, Material
from mazegeom.geometry.model.stored import Role
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import Artwork
from mazegeom.readers.layouts.nets import Copper
from mazegeom.readers.layouts.stackup import Dielectric, Stackup
from mazegeom.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Prism:
    role: Role
    islands: Sequence[Island] | None  # None if it is endless
    z: Heights
    is_via: bool = False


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


def in_space(prisms: Sequence[Prism]) -> list[Conductor | Material]:
    return [prism.role.table(curves_in(prism.islands or []), prism.z) for prism in prisms]


def prisms_of(artwork: Artwork, stackup: Stackup, roles: Mapping[Copper, Role], window: Edges | None) -> list[Prism]:
    """The nets have been cut to the window already."""
    nets_of: dict[Role, list[Copper]] = defaultdict(list)
    for net, role in roles.items():
        nets_of[role].append(net)
    found = []
    for role, nets in nets_of.items():
        for metal in stackup.metals:
            islands = [island for net in nets for island in net.islands.get(metal.layer, ())]
            if islands:
                found.append(Prism(_with(role, "conductivity", metal.conductivity), islands, metal.z))
        found += _vias(artwork, stackup, role, [number for net in nets for number in net.holes], window)
    for material in stackup.materials:
        followed = [island for net in roles for island in net.islands.get(material.follows or "", ())]
        found += _dielectric(artwork, stackup, material, followed)
    return [prism for prism in found if prism.islands is None or prism.islands]


def _with(role: Role, name: str, value: float | None) -> Role:
    return replace(role, properties=(*role.properties, (name, value))) if value else role


def _vias(artwork: Artwork, stackup: Stackup, role: Role, holes: Sequence[int], window: Edges | None) -> list[Prism]:
    """Each is solid, from its top layer to its bottom one, and of the first one's metal."""
    shapes: dict[tuple[Heights, float | None], list[PaintedShape]] = defaultdict(list)
    for hole in (artwork.holes[number] for number in holes):
        metals = [metal for metal in stackup.metals if metal.layer in hole.layers]
        if len(metals) > 1:
            z = min(metal.z[0] for metal in metals), max(metal.z[1] for metal in metals)
            shapes[z, metals[0].conductivity].append(PaintedShape(hole.edges))
    found = []
    for (z, conductivity), own in shapes.items():
        islands = islands_of(own) if window is None else within(islands_of(own), window)
        found.append(Prism(_with(role, "conductivity", conductivity), islands, z, is_via=True))
    return found


def _outline(artwork: Artwork, material: Dielectric) -> list[Island] | None:
    if material.layer is None:
        return None if material.window is None else islands_of([PaintedShape(material.window)])
    islands = islands_of(artwork.sheets[material.layer].shapes())
    if not islands:
        raise InputError(
            f"The layer {material.layer} encloses nothing, and is the outline of {material.name!r}. Draw it closed."
        )
    return islands if material.window is None else within(islands, material.window)


def _dielectric(artwork: Artwork, stackup: Stackup, material: Dielectric, followed: Sequence[Island]) -> list[Prism]:
    """A coat is a flat layer, and a shell round the metal that it follows: that metal grown by its thickness."""
    role = _with(Role("material", material.name, material.permittivity), "loss_tangent", material.loss_tangent)
    outline = _outline(artwork, material)
    openings = islands_of(artwork.sheets[material.openings].shapes()) if material.openings else []
    if material.follows:  # the openings over metal that is left out go with it
        openings = _touching(openings, followed)
    holes = shapes_of(openings, clear=True)
    if outline is not None:
        found = [Prism(role, islands_of([*shapes_of(outline), *holes]), material.z)]
    elif openings:  # an endless layer can have no holes, so they are filled with what is outside
        outside = _with(Role("material", "openings", stackup.permittivity), "loss_tangent", stackup.loss_tangent)
        found = [Prism(role, None, material.z), Prism(outside, openings, material.z)]
    else:
        found = [Prism(role, None, material.z)]
    if not followed:
        return found

    thickness = material.z[1] - material.z[0]
    bottom, top = next(metal.z for metal in stackup.metals if metal.layer == material.follows)
    z = (bottom, top + thickness) if material.z[0] == bottom else (bottom - thickness, top)
    shell = islands_of([*(PaintedShape(figures.coated(island.loops, thickness)) for island in followed), *holes])
    if outline is not None:
        shell = within(shell, Edges.join(island.edges for island in outline))
    return [*found, Prism(role, shell, z)]


def _touching(islands: Sequence[Island], others: Sequence[Island]) -> list[Island]:
    if not islands or not others:
        return []
    tree = shapely.STRtree([island.polygon for island in islands])
    found = tree.query([other.polygon for other in others], predicate="intersects")[1]
    return [islands[k] for k in sorted(set(found.tolist()))]
