"""What the tables of a condenser must have in common, in the plane and in space."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from mazegeom.geometry.model.tables import (
    INFINITY,
    Conductor,
    Material,
    has_solids,
    potential_at_infinity,
    potentials_of,
)
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.geometry.model.description import Description


def check_consistent(description: Description) -> None:
    if any(table.z is not None for table in _tables(description)):
        _check_in_space(description)
    else:
        _check_in_plane(description)
    _check_units(description)
    if len(set(potentials_of(description)) - {None}) < 2:
        lone = potential_at_infinity(description) is not None and len(description.names) == 2
        remedy = "Infinity is one of them: give the other a number that differs." if lone else ""
        raise InputError(
            "No two conductors have different potentials, so there is no field. "
            + (remedy or "Put one at 0 and another at 1.")
        )


def _tables(description: Description) -> list[Conductor | Material]:
    return [*description.conductors, *description.materials]


def _check_in_plane(description: Description) -> None:
    if len(description.conductors) < 2:
        raise InputError(
            f"A condenser needs at least two conductors, and this has {len(description.conductors)}. "
            "To mesh a region that has no conductors, make a Domain, or give `domain=True`."
        )
    for name, count in Counter(conductor.name for conductor in description.conductors).items():
        if count > 1:
            raise InputError(f"{count} conductors are named {name!r}. Rename them, or join their curves in one.")
    if description.infinity is not None:
        raise InputError("In the plane, infinity cannot be a conductor. Leave out 'infinity', or give everything z.")


def _check_units(description: Description) -> None:
    for conductor in description.conductors:
        if conductor.film is not None and description.units is None:
            raise InputError(
                f"Conductor {conductor.name!r} has a film, so the result depends on the true size, but the shape has "
                'no units. Give `units`, such as mm; in a condenser file, units = "mm".'
            )


def _check_in_space(description: Description) -> None:
    if not description.conductors:
        raise InputError("A condenser needs at least one conductor, and this has none.")
    for table in _tables(description):
        if table.z is None:
            other = next(other for other in _tables(description) if other.z is not None)
            raise InputError(
                f"The {type(table).__name__.lower()} {table.name!r} has no z, but {other.name!r} has. Give "
                "z = [bottom, top] to every conductor and material, or to none."
            )
    if any(insulator.solid is None for insulator in description.insulators):
        raise InputError(
            "There is an insulator, but in space the field fills all that is not metal. Remove it, or draw a "
            "material of low permittivity in its place."
        )
    if has_solids(description):
        _check_solids(description)
    is_closed = description.exterior is False and not has_solids(description)
    if is_closed or description.frame_width is not None or description.voids:
        key = "exterior" if is_closed else "voids" if description.voids else "frame_width"
        raise InputError(f"{key!r} is for a shape in the plane, and this one has z. Leave it out.")
    first: dict[str, Conductor] = {}
    for conductor in description.conductors:
        if first.setdefault(conductor.name, conductor).potential != conductor.potential:
            raise InputError(
                f"The prisms named {conductor.name!r} are one conductor, but have the potentials "
                f"{first[conductor.name].potential} and {conductor.potential}. Give them one, or rename one of them."
            )
    if INFINITY in first and potential_at_infinity(description) is not None:
        raise InputError(f"A conductor is named {INFINITY!r}, and so is infinity itself. Rename it.")
    _check_endless(description)


def _check_solids(description: Description) -> None:
    materials = description.materials
    is_unbounded = any(table.is_endless for table in _tables(description)) or description.infinity is not None
    if description.exterior is False and (is_unbounded or not materials):
        raise InputError(
            "With exterior = false the field is the inside of the materials. Make some part a material, and leave "
            "out 'infinity' and all that is endless."
        )
    for k, layer in enumerate(materials):
        if layer.is_endless and any(earlier.solid for earlier in materials[:k]):
            raise InputError(f"The endless material {layer.name!r} would cover solids. Put it before them.")


def _check_endless(description: Description) -> None:
    endless = list({item.name: item for item in description.conductors if item.is_endless}.values())
    if len(endless) > 1:
        raise InputError(
            f"Conductors {endless[0].name!r} and {endless[1].name!r} are both endless, so the capacity between them "
            "is infinite. Give one of them an outline, or give them one name."
        )
    if endless and description.infinity not in (None, endless[0].potential):
        raise InputError(
            f"Conductor {endless[0].name!r} is endless, so it holds infinity at its own potential. "
            "Leave out 'infinity', or give the conductor an outline."
        )
    if endless and all(item.name == endless[0].name for item in description.conductors):
        raise InputError(f"The endless conductor {endless[0].name!r} is the only one, so there is no field. Add one.")
