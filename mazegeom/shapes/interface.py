"""What every kind of shape with conductors can say of itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from mazegeom.geometry.model.description import FLOATING, Description, Placement
from mazegeom.geometry.regions.domain import Corner
from mazegeom.options.declaration import Kind

if TYPE_CHECKING:
    from mazegeom.shaping.measures.measure import Narrowest


@dataclass(frozen=True)
class Survey:
    """The field region of a shape, in its units."""

    corners: list[Corner] = field(default_factory=list)
    area: float | None = None  # None if it is unbounded, or in space
    levels: list[float] = field(default_factory=list)  # the heights at which anything starts or ends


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

    @abstractmethod
    def depth(self, height: float | None) -> float | None:
        """The factor that turns its capacity into that of the whole part, a length in its units; None if unknown."""

    @abstractmethod
    def survey(self) -> Survey: ...

    @abstractmethod
    def smallest_gap(self) -> Narrowest | None:
        """Between two conductors, or in the air of a heat sink; None for a lone conductor."""

    @abstractmethod
    def thinnest_wall(self) -> Narrowest | None:
        """Across what is solid, in plan; None if nothing is."""

    def omissions(self) -> Sequence[str]:
        """A sentence for each part of the condenser that the field leaves out, although it seems to be meant."""
        return ()
