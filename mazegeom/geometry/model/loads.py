"""The loads of a condenser as the solvers take them: over ε₀ if they are charges, and for its own unit of length."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from mazegeom.geometry.model.tables import (
    HEAT_LOADS,
    LOADS,
    Conductor,
    Insulator,
    Material,
    has_loads,
    is_thermal,
    parts_of,
    potentials_of,
    properties_of,
)
from mazegeom.support import units
from mazegeom.support.arrays import NONE
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.geometry.model.description import Description

UNNAMED = "heat_flux"  # the name of an insulator's flux, if it has none
# Each load is given for each metre to this power. A conductor's is for all of it, or in the plane for each metre.
_POWERS = {"heat_flux": 2, "heat_source": 3, "charge_density": 3}


@dataclass(frozen=True)
class DistributedLoad:
    """A uniform flux or source. Tables that share a name share the load."""

    name: str
    density: float


def load_of(table: Conductor | Insulator | Material) -> tuple[str, float] | None:
    """Return the key and the value of its load, if it has one."""
    return next(((key, value) for key, value in properties_of(table).items() if key in LOADS), None)


def _in_own_units(description: Description, key: str, value: float) -> float:
    """A capacity is a length in space, and a pure number in the plane. A load must go with that."""
    power = _POWERS.get(key, 3 - description.dimensions) - 1
    return value * units.metres(1, description.units) ** power / (1.0 if key in HEAT_LOADS else EPSILON_0)


def given_charges(description: Description) -> list[float] | None:
    """Return the charge or the heat of each of the `names`; None if none is given."""
    given = {item.name: _in_own_units(description, *load) for item in description.conductors if (load := load_of(item))}
    return [given.get(name, 0.0) for name in description.names] if given else None


def over_length(description: Description, length: float) -> Description:
    """Return an extruded part with its conductors' loads, which were for each metre, for all of it."""
    if not has_loads(description, ("charge", "heat")):
        return description
    metres = units.metres(length, description.units)

    def whole(item: Conductor) -> Conductor:
        return replace(item, charge=item.charge and item.charge * metres, heat=item.heat and item.heat * metres)

    return replace(description, conductors=list(map(whole, description.conductors)))


def distributed_loads(description: Description) -> list[DistributedLoad]:
    """Return the fluxes and then the sources."""
    tables: list[Insulator | Material] = [*description.insulators, *description.materials]
    found = {item.name or UNNAMED: _in_own_units(description, *load) for item in tables if (load := load_of(item))}
    return [DistributedLoad(name, density) for name, density in found.items()]


def load_numbers(description: Description) -> tuple[list[int], list[int]]:
    """Return the number of the distributed load on each insulator, and in each subdomain; NONE where there is none."""
    names = [load.name for load in distributed_loads(description)]

    def number(table: Insulator | Material) -> int:
        return names.index(table.name or UNNAMED) if load_of(table) else NONE

    return [*map(number, description.insulators)], [NONE, *map(number, description.materials)]


def check_loads(description: Description) -> None:
    """Refuse loads that lack a scale, contradict each other, or have nowhere to go."""
    loaded = [(part, load) for part in parts_of(description) if (load := load_of(part))]
    first, (key, _) = loaded[0]
    if description.units is None:
        raise InputError(
            f"The {key} of {first.name or 'an insulator'!r} is in SI units, so the result depends on the true size, "
            'but the shape has no units. Give `units`, such as mm; in a condenser file, units = "mm".'
        )
    if is_thermal(description) and has_loads(description, ("charge", "charge_density")):
        raise InputError(
            "A charge is given in a problem of heat, which a film or a given heat makes it. Give one kind."
        )
    for material in description.materials:
        if (own := load_of(material)) and material.z and (material.is_endless or math.inf in map(abs, material.z)):
            raise InputError(f"The {own[0]} of {material.name!r} is endless, and so is its potential. Give it ends.")
    by_name: dict[tuple[bool, str], tuple[str, float]] = {}
    for part, load in loaded:
        name = part.name or UNNAMED
        other = by_name.setdefault((isinstance(part, Conductor), name), load)
        if other != load:
            raise InputError(
                f"The name {name!r} stands for two loads, {other[0]} {other[1]:g} and {load[0]} {load[1]:g}. Give each "
                "a name of its own."
            )
    fixed = set(potentials_of(description)) - {None}
    if not fixed:
        raise InputError(nowhere_to_go(key, first.name, "every conductor floats"))
    if len(fixed) == 1 and not any(value for _, (_, value) in loaded):
        raise InputError("Every load is 0, and no two potentials differ, so there is no field. Give one a value.")


def nowhere_to_go(key: str, name: str | None, because: str) -> str:
    """Return the message for a load that reaches no fixed potential."""
    owner = f"The {key} of {name or 'an insulator'!r}"
    if key in HEAT_LOADS:
        return f"{owner} has nowhere to go: {because}. Give a surface a temperature, or a film such as 25,film:10."
    return f"{owner} gives no one potential: {because}. Hold a conductor there at a potential, such as 0."
