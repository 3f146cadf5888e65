"""The condenser: conductors, insulated edges and materials, exactly as the user gave them.

The other stages import its tables and its refits from here too.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field, replace
from functools import partial
from typing import Any, Self

from mazegeom.geometry.model.cad_model import CadModel, geometry_of, with_model
from mazegeom.geometry.model.consistency import check_consistent
from mazegeom.geometry.model.curves import Curve, Point, Polyline, Similarity, bounds_of, mapped, point, store
from mazegeom.geometry.model.fittings import Fittings, check_fittings
from mazegeom.geometry.model.refits import Refit, refittable, refitted, repeatable
from mazegeom.geometry.model.tables import (
    FLOATING,
    INFINITY,
    NOT_GIVEN,
    Conductor,
    Heights,
    Insulator,
    Material,
    Permittivity,
    Placement,
    all_curves,
    checked_loss_tangent,
    checked_tensor,
    has_films,
    has_loads,
    has_solids,
    holds_infinity,
    is_anisotropic,
    is_thermal,
    items_of,
    loss_tangents,
    parts_of,
    potential_at_infinity,
    potentials_of,
    refuse_anisotropy,
    refuse_films,
    refuse_heat,
    refuse_loads,
    refuse_solids,
    with_curves,
)
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief
from mazegeom.support.units import Length

__all__ = [
    "FLOATING",
    "INFINITY",
    "Conductor",
    "Description",
    "Heights",
    "Insulator",
    "Material",
    "Placement",
    "all_curves",
    "has_films",
    "has_loads",
    "has_solids",
    "holds_infinity",
    "is_anisotropic",
    "is_thermal",
    "loss_tangents",
    "parts_of",
    "potential_at_infinity",
    "potentials_of",
    "refittable",
    "refitted",
    "refuse_anisotropy",
    "refuse_films",
    "refuse_heat",
    "refuse_loads",
    "refuse_solids",
    "repeatable",
    "with_curves",
]


@dataclass(frozen=True)
class Description:
    """The plain value that the stages pass. `Condenser`, which users hold, adds methods and documents the fields."""

    conductors: Sequence[Conductor]
    insulators: Sequence[Insulator] = ()
    materials: Sequence[Material] = ()
    units: str | None = None
    exterior: bool | None = None
    permittivity: Permittivity = NOT_GIVEN  # then it is 1
    frame_width: float | None = field(default=None, kw_only=True)
    placement: Placement | None = field(default=None, kw_only=True)
    infinity: float | None = field(default=None, kw_only=True)
    fittings: Fittings | None = field(default=None, kw_only=True)
    loss_tangent: float | None = field(default=None, kw_only=True)  # outside all materials
    # No permittivity was given. A vacuum is a fair default, but 1 W/(m K) is none, and so a solve for heat asks.
    permittivity_assumed: bool = field(default=False, kw_only=True, compare=False)
    voids: Sequence[Point] = field(default=(), kw_only=True)  # one in each face that holds neither field nor metal
    axis: float | None = field(default=None, kw_only=True)  # of an anisotropic permittivity outside all materials
    # The argument `revolved` is kept under another name, as a condenser has a method of that one.
    revolved: InitVar[bool | None] = field(default=None, kw_only=True)
    is_revolved: bool = field(default=False, kw_only=True)
    # These two say where the curves came from, and change none of them.
    refit: Refit | None = field(default=None, kw_only=True, compare=False)
    model: CadModel | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self, revolved: object) -> None:
        if revolved is not None and not callable(revolved):  # `replace` passes the method on
            store(self, is_revolved=checks.flag(revolved, "'revolved'"))
        insulators = items_of(self.insulators, Insulator | Curve, "The insulators", "Insulator objects or curves")
        is_missing = self.permittivity is NOT_GIVEN
        permittivity, axis = checked_tensor(1.0 if is_missing else self.permittivity, self.axis, "")
        store(
            self,
            conductors=items_of(self.conductors, Conductor, "The conductors", "Conductor objects"),
            insulators=tuple(item if isinstance(item, Insulator) else Insulator([item]) for item in insulators),
            materials=items_of(self.materials, Material, "The materials", "Material objects"),
            units=None if self.units is None else units.unit(self.units),
            exterior=None if self.exterior is None else checks.flag(self.exterior, "'exterior'"),
            permittivity=permittivity,
            axis=axis,
            permittivity_assumed=permittivity == 1 and (is_missing or self.permittivity_assumed),
            frame_width=None if self.frame_width is None else checks.positive(self.frame_width, "'frame_width'"),
            infinity=None if self.infinity is None else checks.number(self.infinity, "The potential 'infinity'"),
            loss_tangent=checked_loss_tangent(self.loss_tangent, "The loss tangent"),
            voids=tuple(point(item, "A void") for item in checks.sequence(self.voids, "'voids'")),
        )
        if self.placement is not None and not isinstance(self.placement, Placement):
            raise InputError(f"'placement' must be a Placement, not {brief(self.placement)}.")
        check_consistent(self)
        if self.fittings is not None:
            check_fittings(self.fittings, self.names)
        if self.model is not None and not isinstance(self.model, CadModel):
            raise InputError(f"'model' must be that of another condenser, not {brief(self.model)}.")
        if self.model is not None and self.model.derived != geometry_of(self):
            store(self, model=None)

    def __repr__(self) -> str:
        content = "CAD solids" if has_solids(self) else f"{len(all_curves(self))} curves"
        return f"<Condenser of {', '.join(map(repr, self.names))}, {content}>"

    @property
    def names(self) -> list[str]:
        """The conductors' names, in order. In space, prisms may share one, and "infinity" may come last."""
        names = list(dict.fromkeys(conductor.name for conductor in self.conductors))
        return names if potential_at_infinity(self) is None else [*names, INFINITY]

    @property
    def dimensions(self) -> int:
        """3 if it is revolved or its conductors have heights, and else 2."""
        return 3 if self.is_revolved or self.conductors[0].z is not None else 2

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """xmin, ymin, xmax, ymax of all curves and solids but the endless ones."""
        return _bounds(parts_of(self))

    def scaled(self, factor: float | None = None, *, size: Length | None = None) -> Self:
        """Scaled about the origin, heights too: by `factor`, or so that the conductors span `size` in x.

        A shape without units is then in mm.
        """
        if (factor is None) == (size is None):
            raise InputError("Give either a factor or a size to scale by.")
        if size is None:
            return self._mapped(Similarity(checks.positive(factor, "The factor")))
        if any(part.solid and not part.solid.is_box_tight for part in self.conductors):
            raise InputError("The solids have been turned, so their size in x is not known. Scale them first.")
        xmin, ymin, xmax, ymax = _bounds(self.conductors)
        if self.is_revolved:  # they span their diameter
            xmin = -xmax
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

        def axis_of(filling: Material | Description) -> float | None:
            if self.dimensions == 3 or not isinstance(filling.permittivity, tuple):
                return None
            turned = math.degrees(cmath.phase(by.factor)) + (filling.axis or 0.0) * (-1 if by.mirror else 1)
            return turned or filling.axis

        def image(part: Any) -> Any:
            if part.solid is not None:
                return replace(part, solid=part.solid.mapped(by, stretch))
            changes: dict[str, Any] = {"curves": [mapped(curve, by) for curve in part.curves]}
            if getattr(part, "z", None) is not None:
                changes["z"] = (part.z[0] * stretch, part.z[1] * stretch)
            if isinstance(part, Material):
                changes["axis"] = axis_of(part)
            return replace(part, **changes)

        kinds = ("conductors", "insulators", "materials")
        parts: dict[str, Any] = {kind: list(map(image, getattr(self, kind))) for kind in kinds}
        frame_width = None if self.frame_width is None else self.frame_width * abs(by.factor)
        fittings = None if self.fittings is None else self.fittings.mapped(by)
        voids = [by.point(void) for void in self.voids]
        result = replace(self, **parts, frame_width=frame_width, fittings=fittings, voids=voids, axis=axis_of(self))
        if self.is_revolved:  # a move of the section need not be one of the body
            return replace(result, model=None)
        return with_model(result, self.model and self.model.mapped(by, stretch))


def _bounds(parts: Sequence[Conductor | Insulator | Material]) -> tuple[float, float, float, float]:
    corners = [tuple(corner[:2]) for part in parts if part.solid for corner in part.solid.box.tolist()]
    diagonals = [Polyline(ends) for ends in zip(corners[::2], corners[1::2], strict=True)]
    return bounds_of([*(curve for part in parts for curve in part.curves), *diagonals])
