"""The one record that every writer is given: a shape, the options, and what has been found of the shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

from mazegeom.geometry.model.description import Description
from mazegeom.options import Options, thread_count
from mazegeom.shapes.interface import Shape
from mazegeom.shapes.plane import DomainShape, PlaneShape
from mazegeom.shapes.prisms import PrismShape
from mazegeom.shapes.solids import SolidShape
from mazegeom.solvers.interface import Field
from mazegeom.support import units

if TYPE_CHECKING:
    from mazegeom.exporters.circuits.model import LineModel
    from mazegeom.solvers.plane.field import PlaneField
    from mazegeom.solvers.prisms.field import PrismField
    from mazegeom.solvers.solids.field import SolidField

ItsShape = TypeVar("ItsShape", bound=Shape | DomainShape, covariant=True)
ItsField = TypeVar("ItsField", bound=Field, covariant=True)


@dataclass(frozen=True)
class Marks:
    """What a picture of a reading shows besides the shape."""

    pieces: Sequence[complex] = ()  # in the order of their numbers
    repairs: Sequence[complex] = ()
    gaps: Sequence[complex] = ()


@dataclass(frozen=True, eq=False)
class Subject(Generic[ItsShape, ItsField]):
    shape: ItsShape
    options: Options
    result: ItsField | None = None  # if the shape has been solved
    line: LineModel | None = None  # if it has been solved as a transmission line
    name: str = ""  # of the shape, if its source has one
    marks: Marks | None = None
    meshes: dict[Any, Any] = field(default_factory=dict)  # by their settings, so that several files share one

    @property
    def has_conductors(self) -> bool:
        """False for a plain domain."""
        return isinstance(self.shape, Shape)

    @property
    def condenser(self) -> Description:
        assert isinstance(self.shape, Shape), "the table gives a plain domain only to the writers of meshes"
        return self.shape.condenser

    @property
    def solved(self) -> ItsField:
        assert self.result is not None, "only the writers of a field ask for it"
        return self.result

    @property
    def title(self) -> str:
        """A shape that has no name goes by its conductors'."""
        if self.options.title is not None:
            return self.options.title
        return self.name or (", ".join(self.condenser.names) if self.has_conductors else "")

    @property
    def units(self) -> str | None:
        return self.shape.units

    @property
    def millimetres(self) -> float:
        """The length of the shape's unit, in mm."""
        return units.millimetres(self.units)

    @property
    def threads(self) -> int:
        return thread_count(self.options.threads)

    def length(self, option: str) -> float | None:
        """The option of this name, in the shape's unit."""
        return self.options.in_units(option, self.units)


# A writer says by its annotation for which kinds of shape the table names it.
PlaneSubject: TypeAlias = Subject[PlaneShape, "PlaneField"]
FlatSubject: TypeAlias = Subject[PlaneShape | DomainShape, "PlaneField"]
PrismSubject: TypeAlias = Subject[PrismShape, "PrismField"]
SolidSubject: TypeAlias = Subject[SolidShape, "SolidField"]
AnySubject: TypeAlias = Subject[Any, Any]
