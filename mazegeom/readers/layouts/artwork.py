"""What every reader of a layout makes: layers of painted shapes, with holes, labels and perhaps a stack-up."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.support import limits
from mazegeom.support.errors import InputError, choices

if TYPE_CHECKING:
    from mazegeom.readers.layouts.stackup import Stackup

# A board's layers have KiCad's names, whatever the format.
TOP = "F.Cu"
BOTTOM = "B.Cu"
EDGE = "Edge.Cuts"
MASKS = {TOP: "F.Mask", BOTTOM: "B.Mask"}

POTENTIAL = "potential="  # how our own files note a net's potential, in an attribute or a property


@dataclass(frozen=True)
class Sheet:
    """One layer. Its shapes are made when they are needed, as a chip may hold far more than is ever asked for."""

    kind: str  # metal, mask (the shapes are its openings) or edge (they fill the board)
    count: int
    shapes: Callable[[], Sequence[PaintedShape]]

    @staticmethod
    def of(kind: str, shapes: Sequence[PaintedShape]) -> Sheet:
        return Sheet(kind, len(shapes), lambda: shapes)


@dataclass(frozen=True, eq=False)
class Hole:
    """A plated hole is solid metal through its layers. Any other takes the metal away."""

    edges: Edges
    plated: bool
    layers: tuple[str, ...]
    net: str | None = None


@dataclass(frozen=True)
class Label:
    text: str
    at: complex
    layer: str
    inherited: bool = False  # from a placed cell, whose every copy has it


@dataclass
class Artwork:
    units: str
    grid: float  # the step of the file's coordinates
    is_board: bool
    sheets: dict[str, Sheet] = field(default_factory=dict)  # a board's metal comes from the top down
    holes: list[Hole] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    potentials: dict[str, str] = field(default_factory=dict)  # by net, in a file of our own
    stackup: Stackup | None = None  # the board's own
    thickness: float | None = None  # of a board that gives no more than that
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def metal(self) -> list[str]:
        return [name for name, sheet in self.sheets.items() if sheet.kind == "metal"]

    def layer(self, wanted: object, what: str, among: Sequence[str] | None = None) -> str:
        """A layer as the file spells it. F_Cu stands for F.Cu, and 68 for 68/0."""
        known = list(self.sheets if among is None else among)
        loosely = {re.sub("[_.]", "", name.lower()): name for name in known}
        key = re.sub(r"[_.\s]", "", str(wanted).lower())
        found = loosely.get(key, loosely.get(f"{key}/0"))
        if found is None:
            raise InputError(f"{what} names the layer {str(wanted)!r}, which is not there. {choices(wanted, known)}")
        return found


class Budget:
    """Counts the edges of a file as they are made, and those of copies before they are."""

    def __init__(self) -> None:
        self.edges = 0

    def spend(self, edges: int) -> None:
        self.edges += edges
        limits.require("curves", self.edges, "The number of segments and arcs, with all copies")
