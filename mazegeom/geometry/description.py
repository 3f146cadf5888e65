"""The condenser: conductors, insulated edges and materials, exactly as the user gave them."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from mazegeom.geometry.curves import Curve, Point, Similarity, bounds_of, mapped, point, store
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length

FLOATING: Literal["floating"] = "floating"
PERMITTIVITIES = (1e-30, 1e30)  # their ratios and squares still fit in a float
AXIS_NOISE = 1e-6  # an axis that is typed to seven digits counts as exact

Vector = tuple[float, float, float]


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


def _curves(value: object, owner: str) -> tuple[Curve, ...]:
    curves = _items(value, Curve, f"The curves of {owner}", "polylines, arcs, circles and endless lines")
    if not curves:
        raise InputError(f"There are no curves in {owner}. Give it at least one, or remove it.")
    return curves


def _permittivity(value: object, what: str) -> float:
    return checks.within(checks.positive(value, what), what, *PERMITTIVITIES)


@dataclass(frozen=True)
class Conductor:
    """Curves at one potential: a number, or "floating" for a conductor with no net charge."""

    name: str
    curves: Sequence[Curve]
    potential: float | Literal["floating"]

    def __post_init__(self) -> None:
        owner = f"conductor {_name(self.name, 'a conductor')!r}"
        if isinstance(self.potential, str) and self.potential.strip().lower() == FLOATING:
            store(self, potential=FLOATING)
        else:
            store(self, potential=checks.number(self.potential, f'The potential of {owner}, unless "floating",'))
        store(self, name=_name(self.name, "a conductor"), curves=_curves(self.curves, owner))


@dataclass(frozen=True)
class Insulator:
    """Curves that no flux crosses."""

    curves: Sequence[Curve]

    def __post_init__(self) -> None:
        store(self, curves=_curves(self.curves, "an insulator"))


@dataclass(frozen=True)
class Material:
    """A permittivity that fills closed outlines by the even-odd rule."""

    name: str
    curves: Sequence[Curve]
    permittivity: float

    def __post_init__(self) -> None:
        owner = f"material {_name(self.name, 'a material')!r}"
        permittivity = _permittivity(self.permittivity, f"The permittivity of {owner}")
        store(self, name=_name(self.name, "a material"), curves=_curves(self.curves, owner), permittivity=permittivity)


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
        )
        if self.placement is not None and not isinstance(self.placement, Placement):
            raise InputError(f"'placement' must be a Placement, not {brief(self.placement)}.")
        if len(self.conductors) < 2:
            raise InputError(f"A condenser needs at least two conductors, and this has {len(self.conductors)}.")
        for name, count in Counter(self.names).items():
            if count > 1:
                raise InputError(f"{count} conductors are named {name!r}. Rename them, or join their curves in one.")
        if len({conductor.potential for conductor in self.conductors} - {FLOATING}) < 2:
            raise InputError(
                "No two conductors have different potentials, so there is no field. Put one at 0 and another at 1."
            )

    def __repr__(self) -> str:
        return f"<Condenser of {', '.join(map(repr, self.names))}, {len(all_curves(self))} curves>"

    @property
    def names(self) -> list[str]:
        """The conductors' names, in order."""
        return [conductor.name for conductor in self.conductors]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """xmin, ymin, xmax, ymax of all curves but the endless ones."""
        return bounds_of(all_curves(self))

    def scaled(self, factor: float | None = None, *, size: Length | None = None) -> Self:
        """Scaled about the origin: by `factor`, or so that the conductors span `size` in x (mm if without units)."""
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
        def each(parts: Sequence[Any]) -> list[Any]:
            return [replace(part, curves=[mapped(curve, by) for curve in part.curves]) for part in parts]

        parts: dict[str, Any] = {name: each(getattr(self, name)) for name in ("conductors", "insulators", "materials")}
        frame_width = None if self.frame_width is None else self.frame_width * abs(by.factor)
        return replace(self, **parts, frame_width=frame_width)


def all_curves(description: Description) -> list[Curve]:
    """Those of the conductors, then of the insulators, then of the materials."""
    parts: tuple[Any, ...] = (*description.conductors, *description.insulators, *description.materials)
    return [curve for part in parts for curve in part.curves]


def potentials_of(description: Description) -> list[float | None]:
    """Each conductor's potential, or None if it floats."""
    return [None if isinstance(c.potential, str) else c.potential for c in description.conductors]
