"""The tables of a condenser: conductors, insulators and materials, each checked as it is made."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from mazegeom.geometry.model.curves import Curve, EndlessLine, store
from mazegeom.geometry.model.solid import Solid
from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief, too_many_numbers

if TYPE_CHECKING:
    from mazegeom.geometry.model.description import Description

FLOATING: Literal["floating"] = "floating"
PERMITTIVITIES = (1e-30, 1e30)  # their ratios and squares still fit in a float
MOST_ANISOTROPY = 1e6  # graphite has 1e3; with more, the stretched cells lose all their digits
GREATEST_LOAD = 1e30  # its square, over ε₀², still fits in a float
AXIS_NOISE = 1e-6  # an axis that is typed to seven digits counts as exact

NOT_GIVEN: Any = None  # the default of an argument whose absence is noticed: it is refused, or else recorded
INFINITY = "infinity"  # the name of the conductor that infinity is

Shape = TypeVar("Shape", bound="Description")
Vector = tuple[float, float, float]
Heights = tuple[float, float]  # bottom and top
Permittivity = float | tuple[float, float]

# The keys that a table may have beside its place and its potential or permittivity.
PROPERTIES = {
    "conductor": ("film", "conductivity", "charge", "heat"),
    "insulated": ("heat_flux",),
    "material": ("loss_tangent", "axis", "heat_source", "charge_density"),
}
HEAT_LOADS = ("heat", "heat_flux", "heat_source")
LOADS = ("charge", "charge_density", *HEAT_LOADS)


def _name(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"The name of {what} must be text that is not empty, not {brief(value)}.")
    return value.encode("utf-8", "replace").decode()


def items_of(value: object, kind: Any, what: str, expected: str) -> tuple:
    items = checks.sequence(value, what)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{what} must hold only {expected}, not {brief(item)}.")
    return items


def _curves(value: object, owner: str, z: object = None) -> tuple[Curve, ...]:
    """A prism without curves is endless in the plane."""
    curves = items_of(value, Curve, f"The curves of {owner}", "polylines, arcs, circles and endless lines")
    if not curves and z is None:
        raise InputError(f"There are no curves in {owner}. Give it at least one, or remove it.")
    if z is not None and any(isinstance(curve, EndlessLine) for curve in curves):
        raise InputError(
            f"There is an endless line in {owner}, which has z. Give it ends; or for an endless layer, give no curves."
        )
    return curves


def _place(table: Conductor | Material, owner: str) -> None:
    """Check and store where a table lies. One that holds a solid has no curves, and its z is the solid's."""
    if table.solid is None:
        curves = _curves(table.curves, owner, table.z)
        store(table, curves=curves, z=_heights(table.z, owner, isinstance(table, Material)))
    else:
        _check_solid(table, owner)
        store(table, z=tuple(table.solid.box[:, 2].tolist()))


def _check_solid(table: Conductor | Insulator | Material, owner: str) -> None:
    if not isinstance(table.solid, Solid):
        raise InputError(f"The solid of {owner} must be that of a model that was read, not {brief(table.solid)}.")
    if table.curves:
        raise InputError(f"There are both curves and a solid in {owner}. Give the curves a table of their own.")
    store(table, curves=())


def _heights(value: object, owner: str, is_material: bool) -> Heights | None:
    """A conductor may be a sheet, and a material a half-space."""
    if value is None:
        return None
    what = f"The z of {owner}"
    given = checks.sequence(value, what)
    if len(given) != 2:
        raise InputError(f"{what} must be [bottom, top], not {brief(value)}.{too_many_numbers(len(given), 2)}")
    bottom, top = (
        end if is_material and isinstance(end, float) and math.isinf(end) else checks.number(end, f"Each z of {owner}")
        for end in given
    )
    if bottom > top:
        raise InputError(f"{what} must be [bottom, top], but {bottom:g} is above {top:g}. Swap them.")
    if is_material and bottom == top:
        raise InputError(f"{what} leaves it no thickness. Give two different heights, or remove it.")
    return float(bottom), float(top)


def checked_permittivity(value: object, what: str) -> float:
    return checks.within(checks.positive(value, what), what, *PERMITTIVITIES)


class Principal(tuple[float, float]):
    """The two principal values of an anisotropic permittivity. It is formatted as a number is."""

    def __format__(self, spec: str) -> str:
        return "/".join(format(value, spec) for value in self)


def checked_tensor(value: object, axis: object, owner: str) -> tuple[Permittivity, float | None]:
    """The permittivity of a material or of the background, and the angle of its first principal value."""
    what = f"The permittivity{owner}"
    if isinstance(value, str) or not isinstance(value, Iterable):
        if axis is not None:
            raise InputError(f"{what} is one number, and so has no axis. Give two values, as in [4, 1], or no axis.")
        return checked_permittivity(value, what), None
    values = checks.sequence(value, what)
    if len(values) != 2:
        raise InputError(f"{what} must be a number or two principal values, as in [4, 1], not {brief(value)}.")
    pair = Principal(checked_permittivity(part, f"Each principal value of the permittivity{owner}") for part in values)
    if max(pair) > MOST_ANISOTROPY * min(pair):
        raise InputError(f"{what} is {pair:g}. Its principal values must be within a factor of {MOST_ANISOTROPY:g}.")
    return pair, None if axis is None else checks.number(axis, f"The axis{owner}")


def _store_loads(table: Conductor | Insulator | Material, owner: str, *keys: str) -> None:
    """Check and store those of these loads that a table has. It may have one."""
    given = {key: value for key in keys if (value := getattr(table, key)) is not None}
    if len(given) > 1:
        raise InputError(f"There are both {' and '.join(map(repr, given))} on {owner}. Give one of them.")
    for key, value in given.items():
        store(table, **{key: checks.within(value, f"The {key} of {owner}", -GREATEST_LOAD, GREATEST_LOAD)})


def checked_loss_tangent(value: object, what: str) -> float | None:
    """Losses are found to first order, which means nothing for a tangent above 1."""
    return None if value is None else checks.within(value, what, 0, 1)


def _coefficient(value: object, what: str) -> float | None:
    """A film or a conductivity, if there is one."""
    return None if value is None else checked_permittivity(value, what)


@dataclass(frozen=True)
class Conductor:
    """Curves at one potential: a number, or "floating" for a conductor with no net charge. It must be given.

    With `z` = (bottom, top) it is a prism, or a sheet if they are equal. Closed outlines are then filled by the
    even-odd rule, open curves are upright sheets, and without curves it is endless.

    With a `film` it is an ambient behind that heat-transfer coefficient, in W/(m² K), and may touch other conductors.
    Its `conductivity`, in S/m, gives a line's losses. One that is read from a CAD model may hold a `solid` instead of
    curves.

    A floating one may have a net `charge` in C, or give off `heat` in W. In the plane those are for each metre.
    """

    name: str
    curves: Sequence[Curve] = ()
    potential: float | Literal["floating"] = NOT_GIVEN
    z: Heights | None = field(default=None, kw_only=True)
    film: float | None = field(default=None, kw_only=True)
    conductivity: float | None = field(default=None, kw_only=True)
    charge: float | None = field(default=None, kw_only=True)
    heat: float | None = field(default=None, kw_only=True)
    solid: Solid | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        owner = f"conductor {_name(self.name, 'a conductor')!r}"
        if isinstance(self.potential, str) and self.potential.strip().lower() == FLOATING:
            store(self, potential=FLOATING)
        else:
            store(self, potential=checks.number(self.potential, f'The potential of {owner}, unless "floating",'))
        store(self, name=_name(self.name, "a conductor"))
        _place(self, owner)
        store(self, film=_coefficient(self.film, f"The film of {owner}"))
        store(self, conductivity=_coefficient(self.conductivity, f"The conductivity of {owner}"))
        _store_loads(self, owner, "charge", "heat")
        if self.potential != FLOATING and (self.charge, self.heat) != (None, None):
            key = "charge" if self.heat is None else "heat"
            raise InputError(
                f'Both a potential and its {key} are given to {owner}. Make it "floating", or give no {key}.'
            )
        if self.film is not None and self.z is not None and not (self.solid and self.solid.is_patch):
            raise InputError(
                f"There is a film on {owner}, and in space a film lies on faces of a material. Name those, as in "
                "face:rest=25,film:10."
            )

    @property
    def is_endless(self) -> bool:
        return not self.curves and self.solid is None


@dataclass(frozen=True)
class Insulator:
    """Curves that no flux crosses; or in a CAD model, the faces that `solid` holds.

    With a `heat_flux`, that many W/m² enter the field there instead. The mean temperature is then reported by `name`.
    """

    curves: Sequence[Curve] = ()
    name: str | None = field(default=None, kw_only=True)
    heat_flux: float | None = field(default=None, kw_only=True)
    solid: Solid | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.solid is None:
            store(self, curves=_curves(self.curves, "an insulator"))
        else:
            _check_solid(self, "an insulator")
        store(self, name=None if self.name is None else _name(self.name, "an insulator"))
        _store_loads(self, "an insulator" if self.name is None else f"insulator {self.name!r}", "heat_flux")


@dataclass(frozen=True)
class Material:
    """A permittivity, which must be given, that fills closed outlines by the even-odd rule.

    With `z` = (bottom, top) it is a prism, whose heights may be infinite. Without curves it is then endless.

    An anisotropic one has two principal values. In the plane, `axis` is the first one's angle from x in degrees. In
    space they are sideways and along the axis. A `heat_source` in W/m³, or a `charge_density` in C/m³, is uniform.
    """

    name: str
    curves: Sequence[Curve] = ()
    permittivity: Permittivity = NOT_GIVEN
    z: Heights | None = field(default=None, kw_only=True)
    loss_tangent: float | None = field(default=None, kw_only=True)
    axis: float | None = field(default=None, kw_only=True)
    heat_source: float | None = field(default=None, kw_only=True)
    charge_density: float | None = field(default=None, kw_only=True)
    solid: Solid | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        owner = f"material {_name(self.name, 'a material')!r}"
        permittivity, axis = checked_tensor(self.permittivity, self.axis, f" of {owner}")
        store(self, name=_name(self.name, "a material"), permittivity=permittivity, axis=axis)
        _store_loads(self, owner, "heat_source", "charge_density")
        _place(self, owner)
        store(self, loss_tangent=checked_loss_tangent(self.loss_tangent, f"The loss tangent of {owner}"))

    @property
    def is_endless(self) -> bool:
        return not self.curves and self.solid is None


@dataclass(frozen=True)
class Placement:
    """Where a condenser's plane lies in space: its point (x, y) is at origin + x * x_axis + y * y_axis."""

    origin: Vector = (0.0, 0.0, 0.0)
    x_axis: Vector = (1.0, 0.0, 0.0)
    y_axis: Vector = (0.0, 1.0, 0.0)

    def __post_init__(self) -> None:
        store(self, **{name: _vector(value, f"The {name} of a placement") for name, value in vars(self).items()})
        lengths = (math.hypot(*self.x_axis), math.hypot(*self.y_axis))
        overlap = sum(x * y for x, y in zip(self.x_axis, self.y_axis, strict=True))
        if max(abs(lengths[0] - 1), abs(lengths[1] - 1), abs(overlap)) > AXIS_NOISE:
            raise InputError("The axes of a placement must have the length 1, and be square to each other.")


def _vector(value: object, what: str) -> tuple[float, ...]:
    parts = checks.sequence(value, what)
    if len(parts) != 3:
        raise InputError(f"{what} must be three numbers, not {brief(value)}.")
    return tuple(checks.number(part, what) for part in parts)


def properties_of(table: Conductor | Insulator | Material) -> dict[str, float]:
    """Those of the `PROPERTIES` that it has."""
    found = {name: getattr(table, name, None) for names in PROPERTIES.values() for name in names}
    return {name: value for name, value in found.items() if value is not None}


def has_films(description: Description) -> bool:
    return any(conductor.film is not None for conductor in description.conductors)


def has_loads(description: Description, keys: Sequence[str] = LOADS) -> bool:
    """Whether any table has one of these loads."""
    return any(getattr(part, key, None) is not None for part in parts_of(description) for key in keys)


def is_thermal(description: Description) -> bool:
    """Whether it is a problem of heat. Each permittivity is then a conductivity in W/(m K)."""
    return has_films(description) or has_loads(description, HEAT_LOADS)


def permittivities_of(description: Description) -> list[Permittivity]:
    """Outside all materials, and then in each."""
    return [description.permittivity, *(material.permittivity for material in description.materials)]


def is_anisotropic(description: Description) -> bool:
    return any(isinstance(value, tuple) for value in permittivities_of(description))


def principal_values(permittivity: Permittivity) -> tuple[float, float]:
    """Both, which for an isotropic one are the same."""
    return permittivity if isinstance(permittivity, tuple) else (permittivity, permittivity)


def holds_infinity(conductor: Conductor) -> bool:
    """Whether it reaches infinity, as an endless layer or an endless line does."""
    return conductor.is_endless or any(isinstance(curve, EndlessLine) for curve in conductor.curves)


def has_solids(description: Description) -> bool:
    """Whether some table holds a CAD solid in place of curves."""
    return any(part.solid is not None for part in parts_of(description))


def refuse_solids(description: Description, what: str) -> None:
    """For all that works on the curves of a plan."""
    for part in parts_of(description):
        if part.solid is not None:
            raise InputError(
                f"{what} needs a plan, and the part {part.solid.label!r} is a solid that has none. Change it in the "
                "CAD program, or take one `section`."
            )


def loss_tangents(description: Description) -> list[float]:
    """Outside all materials, and then in each."""
    return [description.loss_tangent or 0.0, *(material.loss_tangent or 0.0 for material in description.materials)]


def refuse_films(description: Description, what: str) -> None:
    """For all that cannot honour a film."""
    for conductor in description.conductors:
        if conductor.film is not None:
            raise InputError(
                f"{what} cannot allow for the film on conductor {conductor.name!r}. Solve the shape in the plane, as "
                "a problem of heat, or take the film away."
            )


def refuse_heat(description: Description, what: str) -> None:
    """For all that is electrical."""
    refuse_films(description, what)
    refuse_loads(description, what, HEAT_LOADS)


def refuse_loads(description: Description, what: str, keys: Sequence[str] = LOADS) -> None:
    """For all that cannot honour these loads."""
    for part in parts_of(description):
        for key in (key for key in keys if getattr(part, key, None) is not None):
            raise InputError(f"{what} cannot allow for the {key} of {part.name or 'an insulator'!r}. Take that away.")


def refuse_anisotropy(description: Description, what: str) -> None:
    """For all that takes one permittivity in each material."""
    if is_anisotropic(description):
        raise InputError(f"{what} cannot allow for an anisotropic material. Give each permittivity one value.")


def parts_of(description: Description) -> list[Conductor | Insulator | Material]:
    return [*description.conductors, *description.insulators, *description.materials]


def all_curves(description: Description) -> list[Curve]:
    """Those of the conductors, then of the insulators, then of the materials."""
    return [curve for part in parts_of(description) for curve in part.curves]


def with_curves(description: Shape, curves: Callable[[Any], Sequence[Curve]]) -> Shape:
    """With the curves that a function gives for each part."""
    kinds = ("conductors", "insulators", "materials")
    parts: Any = {kind: [replace(part, curves=curves(part)) for part in getattr(description, kind)] for kind in kinds}
    return replace(description, **parts)


def potential_at_infinity(description: Description) -> float | None:
    """If infinity is a conductor of its own: because `infinity` says so, or for a lone conductor.

    A lone conductor that takes up given heat needs no second one.
    """
    conductors = description.conductors
    if description.dimensions == 2 or any(map(holds_infinity, conductors)):
        return None
    if description.exterior is False:  # the field ends with the materials, or with an outline
        return None
    if description.infinity is None and all(conductor.name == conductors[0].name for conductor in conductors):
        is_heat_sink = conductors[0].potential != FLOATING and has_loads(description, HEAT_LOADS)
        return None if is_heat_sink else 0.0
    return description.infinity


def potentials_of(description: Description) -> list[float | None]:
    """The potential of each of the `names`, or None if it floats."""
    by_name = {c.name: None if isinstance(c.potential, str) else c.potential for c in description.conductors}
    at_infinity = potential_at_infinity(description)
    return [*by_name.values()] if at_infinity is None else [*by_name.values(), at_infinity]
