"""What every kind of shape with conductors can say of itself."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from mazegeom.geometry.model.description import FLOATING, Description, Placement, has_films, is_thermal, parts_of
from mazegeom.geometry.regions.domain import Corner
from mazegeom.options.declaration import Kind
from mazegeom.support.errors import InputError

if TYPE_CHECKING:
    from mazegeom.shaping.measures.measure import Narrowest


@dataclass(frozen=True)
class Survey:
    """The field region of a shape, in its units."""

    corners: list[Corner] = field(default_factory=list)
    area: float | None = None  # None if it is unbounded, or in space
    levels: list[float] = field(default_factory=list)  # the heights at which anything starts or ends
    is_closed: bool = False  # in space: the field is only the inside of the materials


def _heights(part: Any) -> Sequence[float]:
    return part.solid.box[:, 2].tolist() if part.solid else () if getattr(part, "is_endless", True) else part.z


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """What the user gave is kept whole in `condenser`. Each kind derives from it what its own solver works on."""

    kind: ClassVar[Kind]
    condenser: Description

    @classmethod
    @abstractmethod
    def of(cls, condenser: Description) -> Shape:
        """Refuses a condenser that has no field to solve for, such as one whose conductors touch."""

    @property
    def units(self) -> str | None:
        return self.condenser.units

    @property
    def placement(self) -> Placement | None:
        return self.condenser.placement

    @property
    def floats(self) -> bool:
        """Whether only a solve can tell the potential of some conductor."""
        return any(conductor.potential == FLOATING for conductor in self.condenser.conductors)

    @property
    def permittivity(self) -> float | tuple[float, float]:
        """The one that a shape factor leaves out."""
        return self.condenser.permittivity

    def for_stresses(self) -> Shape:
        """The same shape, of a kind whose solver finds the peak field and the forces."""
        return self

    @abstractmethod
    def depth(self, height: float | None) -> float | None:
        """The factor that turns its capacity into that of the whole part, a length in its units; None if unknown."""

    def extent(self, height: float | None) -> list[float]:
        """The overall size of the part along each axis, without what is endless."""
        xmin, ymin, xmax, ymax = self.condenser.bounds
        z = [own for part in parts_of(self.condenser) for own in _heights(part) if math.isfinite(own)]
        return [xmax - xmin, ymax - ymin, max(z) - min(z)]

    @abstractmethod
    def survey(self) -> Survey: ...

    @abstractmethod
    def smallest_gap(self) -> Narrowest | None:
        """Between two conductors, or in the air of a heat sink; None for a lone conductor."""

    @abstractmethod
    def thinnest_wall(self) -> Narrowest | None:
        """Across what is solid, in plan; None if nothing is."""

    @abstractmethod
    def reaches_background(self) -> bool:
        """Whether some of the field lies in no material."""

    def check_for_heat(self) -> None:
        """Refuse to let heat flow where nobody has said how well it can. A shape factor alone needs no conductivity."""
        condenser = self.condenser
        if not (condenser.permittivity_assumed and self.reaches_background()):
            return
        if condenser.materials:
            raise InputError(
                "Heat would flow outside the materials too, where no conductivity is given. If it does, give "
                "`thermal_conductivity`, in W/(m K). If not, close their free sides with insulated edges."
            )
        if is_thermal(condenser):
            raise InputError(
                f"{'A film' if has_films(condenser) else 'Given heat'} needs the conductivity of the part, in W/(m K). "
                "Give `thermal_conductivity`, such as 200; in a condenser that is its permittivity."
            )

    def omissions(self) -> Sequence[str]:
        """A sentence for each part of the condenser that the field leaves out, although it seems to be meant."""
        return ()
