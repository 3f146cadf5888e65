"""The tables of a condenser: conductors, insulators and materials, each checked as it is made."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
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
AXIS_NOISE = 1e-6  # an axis that is typed to seven digits counts as exact

NOT_GIVEN: Any = None  # the default of an argument whose absence is noticed: it is refused, or else recorded
INFINITY = "infinity"  # the name of the conductor that infinity is

Shape = TypeVar("Shape", bound="Description")
Vector = tuple[float, float, float]
Heights = tuple[float, float]  # bottom and top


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
    """

    name: str
    curves: Sequence[Curve] = ()
    potential: float | Literal["floating"] = NOT_GIVEN
    z: Heights | None = field(default=None, kw_only=True)
    film: float | None = field(default=None, kw_only=True)
    conductivity: float | None = field(default=None, kw_only=True)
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
    """Curves that no flux crosses; or in a CAD model, the faces that `solid` holds."""

    curves: Sequence[Curve] = ()
    solid: Solid | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.solid is None:
            store(self, curves=_curves(self.curves, "an insulator"))
        else:
            _check_solid(self, "an insulator")


@dataclass(frozen=True)
class Material:
    """A permittivity, which must be given, that fills closed outlines by the even-odd rule.

    With `z` = (bottom, top) it is a prism, whose heights may be infinite. Without curves it is then endless.
    """

    name: str
    curves: Sequence[Curve] = ()
    permittivity: float = NOT_GIVEN
    z: Heights | None = field(default=None, kw_only=True)
    loss_tangent: float | None = field(default=None, kw_only=True)
    solid: Solid | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        owner = f"material {_name(self.name, 'a material')!r}"
        permittivity = checked_permittivity(self.permittivity, f"The permittivity of {owner}")
        store(self, name=_name(self.name, "a material"), permittivity=permittivity)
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


def properties_of(table: Conductor | Material) -> dict[str, float]:
    """Those of its film, conductivity and loss tangent that it has."""
    found = {name: getattr(table, name, None) for name in ("film", "conductivity", "loss_tangent")}
    return {name: value for name, value in found.items() if value is not None}


def has_films(description: Description) -> bool:
    """Then it is a problem of heat, and each permittivity is a conductivity in W/(m K)."""
    return any(conductor.film is not None for conductor in description.conductors)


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
    """If infinity is a conductor of its own: because `infinity` says so, or for a lone conductor."""
    conductors = description.conductors
    if any(conductor.is_endless for conductor in conductors):  # that holds infinity instead
        return None
    if description.exterior is False and has_solids(description):  # the field ends with the materials
        return None
    if description.infinity is None and all(conductor.name == conductors[0].name for conductor in conductors):
        return 0.0
    return description.infinity


def potentials_of(description: Description) -> list[float | None]:
    """The potential of each of the `names`, or None if it floats."""
    by_name = {c.name: None if isinstance(c.potential, str) else c.potential for c in description.conductors}
    at_infinity = potential_at_infinity(description)
    return [*by_name.values()] if at_infinity is None else [*by_name.values(), at_infinity]
