"""What a condenser is and how it was read, found without a mesh."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from mazegeom.condenser import Condenser, public
from mazegeom.geometry.curves import Point
from mazegeom.geometry.domain import Corner
from mazegeom.geometry.layout import Layout, lay_out
from mazegeom.geometry.region import Region
from mazegeom.readers.reading import Reading, Repair

if TYPE_CHECKING:
    from mazegeom.shaping.measure import Narrowest


@dataclass(frozen=True)
class Clearance:
    """A least distance in the condenser's units, its middle, and the conductors that it parts or crosses."""

    width: float
    x: float
    y: float
    conductors: tuple[str, ...]


@dataclass(frozen=True)
class Inspection:
    """All that the command `inspect` prints. Only a drawing has notes, repairs, gaps, pieces and a fit."""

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

    @cached_property
    def smallest_gap(self) -> Clearance:
        """Between two conductors."""
        return smallest_gap(lay_out(self.condenser))

    @cached_property
    def thinnest_wall(self) -> Clearance | None:
        """Across a conductor's solid; None if there is none."""
        return thinnest_wall(lay_out(self.condenser))


def inspection_of(region: Region, reading: Reading) -> Inspection:
    condenser = public(region.condenser)
    domain = region.domain
    return Inspection(
        conductors=condenser.names,
        units=condenser.units,
        bounds=condenser.bounds,
        corners=domain.corners(),
        unbounded=domain.unbounded,
        area=None if domain.unbounded else domain.area * domain.frame.scale**2,
        condenser=condenser,
        notes=reading.notes,
        repairs=reading.repairs,
        gaps=reading.gaps,
        pieces=reading.pieces,
        fit=reading.fit,
    )


def smallest_gap(layout: Layout) -> Clearance:
    from mazegeom.shaping import measure

    return _clearance(measure.smallest_gap(layout))


def thinnest_wall(layout: Layout) -> Clearance | None:
    from mazegeom.shaping import measure

    found = measure.thinnest_wall(layout)
    return None if found is None else _clearance(found)


def _clearance(found: Narrowest) -> Clearance:
    return Clearance(found.width, found.at.real, found.at.imag, tuple(found.names))
