"""What a reader is asked, and what it answers. Nothing heavy is imported here."""

from __future__ import annotations

from dataclasses import dataclass, field

from mazegeom.geometry.model.curves import Point
from mazegeom.geometry.model.description import Description
from mazegeom.readers.contents import Contents
from mazegeom.support.errors import place


@dataclass(frozen=True)
class Repair:
    """A change that healing made to a drawing, or a gap that it left."""

    kind: str  # gap, overlap, duplicate or zero-length
    x: float
    y: float
    size: float = 0.0

    def __str__(self) -> str:
        words = {
            "gap": f"closed a gap of {self.size:.2g}",
            "overlap": "merged overlapping curves",
            "duplicate": "dropped a repeated curve",
            "zero-length": f"dropped a piece of length {self.size:.2g}",
        }
        return f"{words[self.kind]} at {place(complex(self.x, self.y))}"


@dataclass(frozen=True)
class Reading:
    """A condenser, and how it was read."""

    condenser: Description
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    repairs: list[Repair] = field(default_factory=list)
    gaps: list[Repair] = field(default_factory=list)  # left open
    pieces: list[Point] = field(default_factory=list)  # a point on each, in the order of their numbers
    fit: float | None = None
    contents: Contents | None = None  # of a layout
    has_scale: bool = True  # False if nothing in a drawing says how large its unit is
