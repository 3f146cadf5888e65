"""The condenser: conductors, insulated edges and materials, exactly as the user gave them."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, Self, TypeVar

from mazegeom.geometry.curves import (
    Curve,
    EndlessLine,
    Point,
    Similarity,
    bounds_of,
    deviation_of,
    mapped,
    point,
    store,
)
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length

FLOATING: Literal["floating"] = "floating"
PERMITTIVITIES = (1e-30, 1e30)  # their ratios and squares still fit in a float
AXIS_NOISE = 1e-6  # an axis that is typed to seven digits counts as exact

NOT_GIVEN: Any = None  # the default of a needed argument that follows one with a default; it is refused
INFINITY = "infinity"  # the name of the conductor that infinity is

Shape = TypeVar("Shape", bound="Description")
Vector = tuple[float, float, float]
Heights = tuple[float, float]  # bottom and top


def _name(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"The name of {what} must be text that is not empty, not {brief(value)}.")
    return value.encode("utf-8", "replace").decode()


def _items(value: object, kind: Any, what: str, expected: str) -> tuple:
    items = checks.sequence(value, what)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"{what} must hold only {expected}, not {brief(item)}.")
    return items


def _curves(value: object, owner: str, z: object = None) -> tuple[Curve, ...]:
    """A prism without curves is endless in the plane."""
    curves = _items(value, Curve, f"The curves of {owner}", "polylines, arcs, circles and endless lines")
    if not curves and z is None:
        raise InputError(f"There are no curves in {owner}. Give it at least one, or remove it.")
    if z is not None and any(isinstance(curve, EndlessLine) for curve in curves):
        raise InputError(
            f"There is an endless line in {owner}, which has z. Give it ends; or for an endless layer, give no curves."
        )
    return curves


def _heights(value: object, owner: str, is_material: bool) -> Heights | None:
    """A conductor may be a sheet, and a material a half-space."""
    if value is None:
        return None
    what = f"The z of {owner}"
    given = checks.sequence(value, what)
    if len(given) != 2:
        raise InputError(f"{what} must be [bottom, top], not {brief(value)}.")
    bottom, top = (
        end if is_material and isinstance(end, float) and math.isinf(end) else checks.number(end, f"Each z of {owner}")
        for end in given
    )
    if bottom > top:
        raise InputError(f"{what} must be [bottom, top], but {bottom:g} is above {top:g}. Swap them.")
    if is_material and bottom == top:
        raise InputError(f"{what} leaves it no thickness. Give two different heights, or remove it.")
    return float(bottom), float(top)


def _permittivity(value: object, what: str) -> float:
    return checks.within(checks.positive(value, what), what, *PERMITTIVITIES)


@dataclass(frozen=True)
class Conductor:
    """Curves at one potential: a number, or "floating" for a conductor with no net charge. It must be given.

    With `z` = (bottom, top) it is a prism, or a sheet if they are equal. Closed outlines are then filled by the
    even-odd rule, open curves are upright sheets, and without curves it is endless.
    """

    name: str
    curves: Sequence[Curve] = ()
    potential: float | Literal["floating"] = NOT_GIVEN
    z: Heights | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        owner = f"conductor {_name(self.name, 'a conductor')!r}"
        if isinstance(self.potential, str) and self.potential.strip().lower() == FLOATING:
            store(self, potential=FLOATING)
        else:
            store(self, potential=checks.number(self.potential, f'The potential of {owner}, unless "floating",'))
        store(self, name=_name(self.name, "a conductor"), curves=_curves(self.curves, owner, self.z))
        store(self, z=_heights(self.z, owner, is_material=False))


@dataclass(frozen=True)
class Insulator:
    """Curves that no flux crosses."""

    curves: Sequence[Curve]

    def __post_init__(self) -> None:
        store(self, curves=_curves(self.curves, "an insulator"))


@dataclass(frozen=True)
class Material:
    """A permittivity, which must be given, that fills closed outlines by the even-odd rule.

    With `z` = (bottom, top) it is a prism, whose heights may be infinite. Without curves it is then endless.
    """

    name: str
    curves: Sequence[Curve] = ()
    permittivity: float = NOT_GIVEN
    z: Heights | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        owner = f"material {_name(self.name, 'a material')!r}"
        permittivity = _permittivity(self.permittivity, f"The permittivity of {owner}")
        store(self, name=_name(self.name, "a material"), curves=_curves(self.curves, owner, self.z))
        store(self, permittivity=permittivity, z=_heights(self.z, owner, is_material=True))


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


@dataclass(frozen=True, eq=False)
class Refit:
    """How to make a shape again with its splines and ellipses fitted more finely. `refitted` applies it."""

    curves: tuple[Sequence[Curve], ...]  # of each part, as they are now
    make: Callable[[float], Description | None]  # with every tolerance times a factor


@dataclass(frozen=True)
class Description:
    """The plain value that the stages pass. `Condenser`, which users hold, adds methods and documents the fields."""

    conductors: Sequence[Conductor]
    insulators: Sequence[Insulator] = ()
    materials: Sequence[Material] = ()
    units: str | None = None
    exterior: bool | None = None
    permittivity: float = 1.0
    frame_width: float | None = field(default=None, kw_only=True)
    placement: Placement | None = field(default=None, kw_only=True)
    infinity: float | None = field(default=None, kw_only=True)
    refit: Refit | None = field(
        default=None, kw_only=True, compare=False
    )  # it changes no curve, only how well one is known

    def __post_init__(self) -> None:
        insulators = _items(self.insulators, Insulator | Curve, "The insulators", "Insulator objects or curves")
        store(
            self,
            conductors=_items(self.conductors, Conductor, "The conductors", "Conductor objects"),
            insulators=tuple(item if isinstance(item, Insulator) else Insulator([item]) for item in insulators),
            materials=_items(self.materials, Material, "The materials", "Material objects"),
            units=None if self.units is None else units.unit(self.units),
            exterior=None if self.exterior is None else checks.flag(self.exterior, "'exterior'"),
            permittivity=_permittivity(self.permittivity, "The permittivity"),
            frame_width=None if self.frame_width is None else checks.positive(self.frame_width, "'frame_width'"),
            infinity=None if self.infinity is None else checks.number(self.infinity, "The potential 'infinity'"),
        )
        if self.placement is not None and not isinstance(self.placement, Placement):
            raise InputError(f"'placement' must be a Placement, not {brief(self.placement)}.")
        if any(table.z is not None for table in _tables(self)):
            _check_in_space(self)
        else:
            _check_in_plane(self)
        if len(set(potentials_of(self)) - {None}) < 2:
            lone = self.dimensions == 3 and potential_at_infinity(self) is not None and len(self.names) == 2
            remedy = "Infinity is one of them: give the other a number that differs." if lone else ""
            raise InputError(
                "No two conductors have different potentials, so there is no field. "
                + (remedy or "Put one at 0 and another at 1.")
            )

    def __repr__(self) -> str:
        return f"<Condenser of {', '.join(map(repr, self.names))}, {len(all_curves(self))} curves>"

    @property
    def names(self) -> list[str]:
        """The conductors' names, in order. In space, prisms may share one, and "infinity" may come last."""
        names = list(dict.fromkeys(conductor.name for conductor in self.conductors))
        return names if potential_at_infinity(self) is None else [*names, INFINITY]

    @property
    def dimensions(self) -> int:
        """3 if the conductors have heights, and else 2."""
        return 2 if self.conductors[0].z is None else 3

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """xmin, ymin, xmax, ymax of all curves but the endless ones."""
        return bounds_of(all_curves(self))

    def scaled(self, factor: float | None = None, *, size: Length | None = None) -> Self:
        """Scaled about the origin, heights too: by `factor`, or so that the conductors span `size` in x.

        A shape without units is then in mm.
        """
        if (factor is None) == (size is None):
            raise InputError("Give either a factor or a size to scale by.")
        if size is None:
            return self._mapped(Similarity(checks.positive(factor, "The factor")))
        xmin, ymin, xmax, ymax = bounds_of([curve for conductor in self.conductors for curve in conductor.curves])
        if xmax - xmin <= 1e-12 * (ymax - ymin):
            raise InputError("The conductors have no extent in x, so a size cannot scale them. Turn them first.")
        scale = units.length(size, self.units, "`size`") / (xmax - xmin)
        return replace(self._mapped(Similarity(scale)), units=self.units or "mm")

    def moved(self, x: float, y: float) -> Self:
        """Shifted by (x, y)."""
        return self._mapped(Similarity(1, complex(*point((x, y), "The shift"))))

    def rotated(self, degrees: float, about: Point = (0, 0)) -> Self:
        """Turned anticlockwise."""
        turn = cmath.rect(1, math.radians(checks.number(degrees, "The angle")))
        return self._mapped(Similarity(turn, complex(*point(about, "The centre")) * (1 - turn)))

    def mirrored(self) -> Self:
        """Reflected in the x axis."""
        return self._mapped(Similarity(mirror=True))

    def _mapped(self, by: Similarity) -> Self:
        return repeatable(self, partial(Description._image, by=by))

    def _image(self, by: Similarity) -> Self:
        stretch = 1.0 if by.factor.imag else abs(by.factor)  # a turn must leave the heights to the last bit

        def image(part: Any) -> Any:
            changes: dict[str, Any] = {"curves": [mapped(curve, by) for curve in part.curves]}
            if self.dimensions == 3:
                changes["z"] = (part.z[0] * stretch, part.z[1] * stretch)
            return replace(part, **changes)

        kinds = ("conductors", "insulators", "materials")
        parts: dict[str, Any] = {kind: list(map(image, getattr(self, kind))) for kind in kinds}
        frame_width = None if self.frame_width is None else self.frame_width * abs(by.factor)
        return replace(self, **parts, frame_width=frame_width)


def _tables(description: Description) -> list[Conductor | Material]:
    return [*description.conductors, *description.materials]


def _check_in_plane(description: Description) -> None:
    if len(description.conductors) < 2:
        raise InputError(f"A condenser needs at least two conductors, and this has {len(description.conductors)}.")
    for name, count in Counter(conductor.name for conductor in description.conductors).items():
        if count > 1:
            raise InputError(f"{count} conductors are named {name!r}. Rename them, or join their curves in one.")
    if description.infinity is not None:
        raise InputError("In the plane, infinity cannot be a conductor. Leave out 'infinity', or give everything z.")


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
    if description.insulators:
        raise InputError(
            "There is an insulator, but in space the field fills all that is not metal. Remove it, or draw a "
            "material of low permittivity in its place."
        )
    if description.exterior is False or description.frame_width is not None:
        key = "exterior" if description.exterior is False else "frame_width"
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


def _check_endless(description: Description) -> None:
    endless = list({item.name: item for item in description.conductors if not item.curves}.values())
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


def refittable(description: Shape, make: Callable[[float], Description | None]) -> Shape:
    return replace(description, refit=Refit(tuple(part.curves for part in parts_of(description)), make))


def repeatable(description: Description, change: Callable[[Any], Shape]) -> Shape:
    """Apply a change, and remember it for any finer fit. So that a condenser can be pickled, it must be no lambda."""
    changed = change(description)
    if description.refit is None:
        return changed
    return refittable(changed, partial(_changed_after_refit, description, change))


def _changed_after_refit(description: Description, change: Callable, factor: float) -> Description | None:
    finer = refitted(description, factor)
    return None if finer is None else change(finer)


def refitted(description: Shape, factor: float) -> Shape | None:
    """The shape with its fits tightened by a factor. None if that cannot be done, as for curves that were stored.

    Parts are recognised by their curves, so they may since have been renamed, reordered, dropped or added to.
    """
    refit = description.refit
    fitted = [part.curves for part in parts_of(description) if deviation_of(part.curves)]
    if refit is None or not fitted or not set(fitted) <= set(refit.curves):
        return None
    finer = refit.make(factor)
    if finer is None or len(parts_of(finer)) != len(refit.curves):
        return None
    renewed = {old: new.curves for old, new in zip(refit.curves, parts_of(finer), strict=True)}
    return replace(with_curves(description, lambda part: renewed.get(part.curves, part.curves)), refit=None)


def potential_at_infinity(description: Description) -> float | None:
    """If infinity is a conductor of its own: because `infinity` says so, or for a lone conductor."""
    conductors = description.conductors
    if not all(conductor.curves for conductor in conductors):  # an endless one holds infinity instead
        return None
    if description.infinity is None and all(conductor.name == conductors[0].name for conductor in conductors):
        return 0.0
    return description.infinity


def potentials_of(description: Description) -> list[float | None]:
    """The potential of each of the `names`, or None if it floats."""
    by_name = {c.name: None if isinstance(c.potential, str) else c.potential for c in description.conductors}
    at_infinity = potential_at_infinity(description)
    return [*by_name.values()] if at_infinity is None else [*by_name.values(), at_infinity]
