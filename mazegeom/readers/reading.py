"""What a reader is asked, and what it answers. Nothing heavy is imported here."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from mazegeom.geometry.model.curves import Point
from mazegeom.geometry.model.description import Description
from mazegeom.readers.contents import Contents
from mazegeom.support.errors import InputError, choices, place
from mazegeom.support.units import Length

Given = Mapping[str, object] | Sequence[str] | str  # roles: {"layer:top": 1}, ["layer:top=1"] or "layer:top=1"


@dataclass(frozen=True)
class ReadOptions:
    """The options of `load`. None leaves the choice to the file."""

    roles: Given | None = None
    enclose: float | None = None
    units: str | None = None
    snap: Length | None = None
    fit: Length | None = None
    strokes: str | None = None
    section: Length | Sequence[Length] | None = None  # a height in a STEP file, and a line in a layout
    in_space: bool | None = None  # solids are read as prisms, and are not cut
    layer: str | None = None
    stack: str | os.PathLike[str] | Mapping[str, Any] | None = None  # a stack file, or its tables
    cell: str | None = None
    window: str | Sequence[Length] | None = None

    @staticmethod
    def of(given: Mapping[str, Any]) -> ReadOptions:
        for name in given:
            if name not in READING:
                raise InputError(f"Unknown option {name!r}. {choices(name, READING)}")
        return ReadOptions(**given)

    def given(self) -> list[str]:
        """The names of those that ask something of a drawing. Any source takes `in_space`."""
        values = {name: getattr(self, name) for name in READING}
        if isinstance(self.roles, Mapping | Sequence) and not self.roles:
            values["roles"] = None
        return [name for name, value in values.items() if value is not None and name != "in_space"]


READING = tuple(option.name for option in fields(ReadOptions))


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
