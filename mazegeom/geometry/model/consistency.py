"""What the tables of a condenser must have in common, in the plane and in space."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from mazegeom.geometry.model.curves import EndlessLine, bounds_of, deviation_of
from mazegeom.geometry.model.loads import check_loads
from mazegeom.geometry.model.tables import (
    INFINITY,
    Conductor,
    Material,
    has_loads,
    has_solids,
    holds_infinity,
    parts_of,
    potential_at_infinity,
    potentials_of,
)
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.geometry.model.description import Description

ON_AXIS = 1e-11  # of the drawing's size: a curve that passes the axis by less still meets it
_HOLD_A_SURFACE = "Give a surface a potential or a temperature."


def check_consistent(description: Description) -> None:
    if description.is_revolved:
        _check_revolved(description)
    elif any(table.z is not None for table in _tables(description)):
        _check_in_space(description)
    else:
        _check_in_plane(description)
    _check_units(description)
    if description.dimensions == 3:
        _check_no_axis(description)
    if has_loads(description):
        check_loads(description)
    elif len(set(potentials_of(description)) - {None}) < 2:
        lone = potential_at_infinity(description) is not None and len(description.names) == 2
        remedy = "Infinity is one of them: give the other a number that differs." if lone else ""
        raise InputError(
            "No two conductors have different potentials, so there is no field. "
            + (remedy or "Put one at 0 and another at 1.")
        )


def _tables(description: Description) -> list[Conductor | Material]:
    return [*description.conductors, *description.materials]


def _check_in_plane(description: Description) -> None:
    if not description.conductors and has_loads(description):
        raise InputError(f"The load has nowhere to go, as there is no conductor. {_HOLD_A_SURFACE}")
    if len(description.conductors) < 2 and not has_loads(description):
        raise InputError(
            f"A condenser needs at least two conductors, and this has {len(description.conductors)}. "
            "To mesh a region that has no conductors, make a Domain, or give `domain=True`."
        )
    _check_names_differ(description)
    if description.infinity is not None:
        raise InputError("In the plane, infinity cannot be a conductor. Leave out 'infinity', or give everything z.")


def _check_names_differ(description: Description) -> None:
    for name, count in Counter(conductor.name for conductor in description.conductors).items():
        if count > 1:
            raise InputError(f"{count} conductors are named {name!r}. Rename them, or join their curves in one.")


def _check_revolved(description: Description) -> None:
    if not description.conductors and (description.infinity is None or not has_loads(description)):
        raise InputError(f"A condenser needs at least one conductor, and this has none. {_HOLD_A_SURFACE}")
    if has_solids(description) or any(table.z is not None for table in _tables(description)):
        raise InputError("Only a drawing in the plane can be revolved, and this is a part in space already.")
    _check_names_differ(description)
    _check_right_of_axis(description)
    if description.infinity is not None:
        for conductor in filter(holds_infinity, description.conductors):
            if conductor.potential != description.infinity:
                raise InputError(
                    f"Conductor {conductor.name!r} is an endless plane, so it holds infinity at its own potential. "
                    "Leave out 'infinity', or give the plane an edge."
                )
        if description.exterior is False:
            raise InputError("With exterior = false, no field reaches infinity. Leave out one of the two keys.")
    if description.names.count(INFINITY) > 1:
        raise InputError(f"A conductor is named {INFINITY!r}, and so is infinity itself. Rename it.")


def _check_right_of_axis(description: Description) -> None:
    """Each curve must lie at a radius of 0 or more, and each endless line must turn into a plane."""
    size = max(map(abs, description.bounds))
    for part in parts_of(description):
        owner = f"{type(part).__name__.lower()} {part.name!r}" if part.name else "an insulator"
        for line in (curve for curve in part.curves if isinstance(curve, EndlessLine)):
            if line.angle % 180:
                raise InputError(
                    f"An endless line of {owner} runs at {line.angle:g} degrees. In a body of revolution it must be "
                    "square to the axis, at 0 degrees, and is then a plane. Give a cone or a cylinder its ends."
                )
        bounded = [curve for curve in part.curves if not isinstance(curve, EndlessLine)]
        least = bounds_of(bounded)[0] if bounded else 0.0
        if least < -(ON_AXIS * size + deviation_of(bounded)):
            raise InputError(
                f"A curve of {owner} reaches x = {least:.6g}, but x is the radius, and cannot be negative. Draw only "
                "the half of the section at x >= 0, with the axis at x = 0."
            )


def _check_no_axis(description: Description) -> None:
    if description.axis is not None or any(material.axis is not None for material in description.materials):
        raise InputError(
            "In space, two permittivities are those sideways and along the axis, so there is no 'axis'. Leave it out."
        )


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
    is_alone = endless and all(item.name == endless[0].name for item in description.conductors)
    if is_alone and not has_loads(description):
        raise InputError(f"The endless conductor {endless[0].name!r} is the only one, so there is no field. Add one.")
