"""What a condenser is and how it was read, found without a mesh."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.model.curves import Point
from mazegeom.geometry.regions.domain import Corner
from mazegeom.readers.contents import Contents, Layer, Net
from mazegeom.readers.reading import Reading, Repair
from mazegeom.shapes.interface import Shape
from mazegeom.shapes.table import kind_of, shape_of
from mazegeom.solving import routed

if TYPE_CHECKING:
    from mazegeom.shaping.measures.measure import Narrowest


@dataclass(frozen=True)
class Clearance:
    """A least distance in the condenser's units, its middle, and the conductors that it parts or crosses."""

    width: float
    x: float
    y: float
    conductors: tuple[str, ...]


@dataclass(frozen=True)
class ClearanceInSpace(Clearance):
    z: float


@dataclass(frozen=True)
class Inspection:
    """All that the command `inspect` prints. Only a drawing has notes, repairs, gaps, pieces and a fit.

    A part in space has `levels` and no corners, and its clearances have a `z` too.
    """

    conductors: list[str]
    units: str | None
    bounds: tuple[float, float, float, float]  # xmin, ymin, xmax, ymax
    corners: list[Corner]
    unbounded: bool
    area: float | None  # of the field region
    condenser: Condenser = field(repr=False)
    notes: list[str]  # how the roles were found, what was skipped, and the like
    repairs: list[Repair]
    gaps: list[Repair]  # small ones that were left open
    pieces: list[Point]  # a point on each; the selector piece:1 names the first
    fit: float | None  # how near the arcs stay to the splines and ellipses that they replace
    levels: list[float] = field(default_factory=list)  # the heights at which anything starts or ends
    contents: Contents | None = field(default=None, repr=False)  # of a board or a chip

    @property
    def layers(self) -> list[Layer]:
        """Of a board or a chip."""
        return self.contents.layers if self.contents else []

    @property
    def nets(self) -> list[Net]:
        """Of a board or a chip: all of them, whether they were chosen or not."""
        return self.contents.nets if self.contents else []

    @cached_property
    def overall_size(self) -> list[float]:
        """Of the part along each axis, with its walls, frames and terminals."""
        return shape_of(self.condenser).extent(None)

    @cached_property
    def method(self) -> str:
        """The route that a solve takes: "plane", "revolved", "prisms" or "solids"."""
        return kind_of(routed(self.condenser)).name.lower()

    @cached_property
    def smallest_gap(self) -> Clearance | None:
        """Between two conductors; None for a lone one in space."""
        return clearance(shape_of(self.condenser).smallest_gap())

    @cached_property
    def thinnest_wall(self) -> Clearance | None:
        """Across a conductor's solid, in plan; None if there is none."""
        return clearance(shape_of(self.condenser).thinnest_wall())


def inspection_of(shape: Shape, reading: Reading) -> Inspection:
    condenser = public(shape.condenser)
    survey = shape.survey()
    return Inspection(
        conductors=condenser.names,
        units=condenser.units,
        bounds=condenser.bounds,
        corners=survey.corners,
        unbounded=survey.area is None and not survey.is_closed,
        area=survey.area,
        condenser=condenser,
        notes=reading.notes,
        repairs=reading.repairs,
        gaps=reading.gaps,
        pieces=reading.pieces,
        fit=reading.fit,
        levels=survey.levels,
        contents=reading.contents,
    )


def clearance(found: Narrowest | None) -> Clearance | None:
    if found is None:
        return None
    if found.z is None:
        return Clearance(found.width, found.at.real, found.at.imag, found.names)
    return ClearanceInSpace(found.width, found.at.real, found.at.imag, found.names, found.z)
