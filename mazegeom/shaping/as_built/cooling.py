"""A drawn profile as a heat sink: a metal's conductivity inside it, and air on its surface."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import EndlessLine, edges_of
from mazegeom.geometry.model.description import Description, all_curves, has_films, has_loads, potentials_of
from mazegeom.geometry.regions.partition import Partition, find_partition
from mazegeom.shaping.measures.measure import Narrowest, thinnest_of
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.bodies import COOLED
from mazegeom.support import checks, units
from mazegeom.support.arrays import marked, pairs
from mazegeom.support.errors import InputError, warn

STILL_AIR = "still-air"
USUAL_RISE = 50.0  # K above the room
ROOM = 298.15  # K
GRAVITY = 9.81  # m/s²
PRANDTL = 0.71
LAMINAR = 1e9  # the Rayleigh number on the height up to which the flow stays so
FINNED = 1.5  # a source whose outline is this much longer than the cooled one is likely the profile itself
HULL_STEP = 0.02  # radians of an arc for each side of the hull
ON_HULL = 1e-6  # of the drawing's size


def cooled(
    condenser: Description,
    film: float | str | None,
    conductivity: float | None,
    height: float | None,
    rise: float | None,
) -> Description:
    """The film goes on the conductors that have one, or else on those at the lowest potential."""
    if conductivity is not None:
        condenser = replace(
            condenser, permittivity=checks.positive(conductivity, "`thermal_conductivity`"), permittivity_assumed=False
        )
    if rise is not None and film != STILL_AIR:
        raise InputError(
            f'`rise` is the temperature that drives still air. Give `film="{STILL_AIR}"`, or leave it out.'
        )
    if film is None:
        return condenser
    if condenser.permittivity_assumed and not (condenser.materials or has_films(condenser)):
        raise InputError(
            "A film needs the conductivity of the part, in W/(m K). Give `thermal_conductivity`, such as 200."
        )
    if not has_films(condenser):
        _refuse_inside_out(_with_film(condenser, 1.0))
    if film != STILL_AIR:
        return _with_film(condenser, checks.positive(film, "`film`"))
    if condenser.is_revolved:
        raise InputError(
            "The estimate for still air is for upright fins, and no body of revolution. Give `film` as a number."
        )
    if rise is None and has_loads(condenser):
        raise InputError(
            "With given heat, still air needs a guess at the temperature above the room. Give `rise`, in K."
        )
    if height is None:
        raise InputError("Still air rises along the fins, so their length counts. Give `height`, such as 50mm.")
    if rise is None:  # potentials from 0 to 1 stand for no temperatures
        span = float(np.ptp([potential for potential in potentials_of(condenser) if potential is not None]))
        rise = USUAL_RISE if span == 1 else span
    rise = checks.within(rise, "`rise`, by default the difference of the temperatures,", 0.1, 300)
    warn(
        f"The film of still air is an estimate, by a correlation for upright fins {rise:g} K above the room, without "
        "radiation. The bounds are those for that film, and do not include its error."
    )
    partition = find_partition(_with_film(condenser, 1.0))
    return _with_film(condenser, still_air_film(partition, units.metres(height, condenser.units), rise))


def cooled_solids(
    condenser: Description, film: float | str | None, conductivity: float | None, rise: float | None
) -> Description:
    """The same for CAD solids, where a film lies on faces. In a closed part, the conductivity is the materials'."""
    if film == STILL_AIR or rise is not None:
        raise InputError("Still air is estimated from a profile, and these solids have none. Give `film` as a number.")
    if film is not None:
        condenser = _with_film(condenser, checks.positive(film, "`film`"))
        if not has_films(condenser):
            raise InputError("`film` goes on the coldest faces, and no face has a role. Give one, as in face:rest=25.")
        condenser = replace(condenser, exterior=bool(condenser.exterior))
    if conductivity is None:
        return condenser
    value = checks.positive(conductivity, "`thermal_conductivity`")
    if condenser.exterior is not False:
        return replace(condenser, permittivity=value, permittivity_assumed=False)
    if len({material.permittivity for material in condenser.materials}) > 1:
        raise InputError("The parts differ in conductivity, so `thermal_conductivity` names none. Give each its own.")
    return replace(condenser, materials=[replace(material, permittivity=value) for material in condenser.materials])


def _refuse_inside_out(condenser: Description) -> None:
    """Fins on the source's outline suggest that the user takes that for the metal, and the field for the air."""
    if condenser.dimensions == 3 or any(isinstance(curve, EndlessLine) for curve in all_curves(condenser)):
        return
    longest = max(condenser.conductors, key=lambda item: float(edges_of(item.curves).length.sum()))
    air = next(item for item in condenser.conductors if item.film is not None)
    if edges_of(longest.curves).length.sum() > FINNED * edges_of(air.curves).length.sum() and longest.film is None:
        raise InputError(
            f"`film` would cool {air.name!r}, and take all between that and {longest.name!r} for the metal; yet "
            f"{longest.name!r} has the fins. If it is a profile that stands in air, give it the film and draw its "
            f"source inside it, as the family heat-sink does. If {air.name!r} is the cooled one, give it the film "
            "yourself: by a role such as 25,film:10, or by the key film in a condenser file."
        )


def _with_film(condenser: Description, film: float) -> Description:
    lowest = min(potential for potential in potentials_of(condenser) if potential is not None)
    had_films = has_films(condenser)
    conductors = [
        replace(item, film=film) if (item.film is not None if had_films else item.potential == lowest) else item
        for item in condenser.conductors
    ]
    return replace(condenser, conductors=conductors)


def channel_film(gap: float, height: float, rise: float) -> float:
    """In W/(m² K), between upright isothermal plates (Bar-Cohen and Rohsenow 1984). Lengths are in metres.

        Nu = h gap / k = (576 / El² + 2.873 / √El)^(-1/2),     El = Ra(gap) gap / height

    Written as h it has the limit 0.59 k Ra(height)^(1/4) / height for an infinite gap, which is the lone plate.
    """
    kelvins = ROOM + rise / 2
    # Dry air at one atmosphere, by power laws through its values at 300 K and 400 K.
    conductivity = 0.0263 * (kelvins / 300) ** 0.87
    viscosity = 15.89e-6 * (kelvins / 300) ** 1.77  # m²/s
    buoyancy = GRAVITY * rise / kelvins * PRANDTL / viscosity**2  # Ra over the cube of a length
    if buoyancy * height**3 > LAMINAR:
        raise InputError(
            "At this `height` still air turns turbulent, beyond the correlation's range. Give `film` as a number."
        )
    drive = buoyancy / height  # El over gap⁴
    return conductivity / np.sqrt(576 / drive**2 / gap**6 + 2.873 / np.sqrt(drive))


def still_air_film(partition: Partition, height: float, rise: float) -> float:
    """The mean over the cooled surface. What lies on the profile's convex hull is a lone plate.

    The rest lines channels, whose gap is twice their area over their wall: that of plates with as much air to a wall.
    """
    from scipy.spatial import ConvexHull

    if (partition.field & partition.unbounded).any():
        raise InputError("Still air needs a closed profile, and this part is endless. Give `film` as a number.")
    halves = partition.graph.halves
    outline = halves[partition.borders_field].divided(HULL_STEP)[0]
    hull = ConvexHull(pairs(outline.a))
    by_film = partition.filmed.repeat(2)
    cooled_sides = halves[by_film & partition.borders_field].divided(HULL_STEP)[0]
    depth = -(pairs(cooled_sides.middle) @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
    sheltered = float(cooled_sides.length[depth > ON_HULL].sum())
    share = sheltered / float(cooled_sides.length.sum())

    air = ~partition.field & (
        partition.unbounded | marked(len(partition.face), partition.face[partition.cell[by_film]])[partition.face]
    )
    solid = halves[~air[partition.cell]].divided(HULL_STEP)[0]
    channels = hull.volume - Edges.of(solid.a, solid.b).area().sum()  # both by their chords
    lone = channel_film(np.inf, height, rise)
    if not sheltered or channels <= 0:
        return float(lone)
    gap = units.metres(2 * channels / sheltered * partition.frame.scale, partition.condenser.units)
    return float(share * channel_film(gap, height, rise) + (1 - share) * lone)


def air_gap(partition: Partition) -> Narrowest | None:
    """The least distance between two cooled sides that face each other across the air."""
    air = next(item.name for item in partition.condenser.conductors if item.film is not None)
    return _across(
        partition, partition.graph.halves[partition.filmed.repeat(2) & partition.borders_field].reversed(), air
    )


def metal_wall(partition: Partition) -> Narrowest | None:
    """The least thickness of a part that conducts heat, which is the field itself."""
    walls = np.repeat(partition.field[partition.sides].sum(axis=1) == 1, 2)
    return _across(partition, partition.graph.halves[walls & partition.borders_field], COOLED.name)


def _across(partition: Partition, outline: Edges, name: str) -> Narrowest | None:
    return thinnest_of(Part(name, [[partition.frame.outward_edges(outline)]])) if len(outline) else None
