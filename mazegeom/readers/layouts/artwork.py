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
class DrawnLayer:
    """Its shapes are made when they are needed, as a chip may hold far more than is ever asked for."""

    kind: str  # metal, mask (the shapes are its openings) or edge (they fill the board)
    count: int
    shapes: Callable[[], Sequence[PaintedShape]]

    @staticmethod
    def of(kind: str, shapes: Sequence[PaintedShape]) -> DrawnLayer:
        return DrawnLayer(kind, len(shapes), lambda: shapes)


@dataclass(frozen=True, eq=False)
class DrilledHole:
    """A plated hole is solid metal through its layers. Any other takes away the metal, the laminate and the mask."""

    edges: Edges
    plated: bool
    layers: tuple[str, ...]
    net: str | None = None
    guessed_in: str | None = None  # its drill file, if that leaves unsaid whether it is plated or how deep it goes


@dataclass(frozen=True)
class NetLabel:
    text: str
    at: complex
    layer: str
    inherited: bool = False  # from a placed cell, whose every copy has it


@dataclass(frozen=True, eq=False)
class Unread:
    """Something on a layer whose shape the file does not give. A reading that it may matter to stops and asks."""

    layer: str
    problem: str  # a sentence, without its full stop
    remedy: str  # likewise
    outline: Edges | None = None  # what encloses it; None if it may be anywhere
    is_loose_metal: bool = False  # then `rest=ignore` leaves it out, like all copper without a net


@dataclass
class Artwork:
    units: str
    grid: float  # the step of the file's coordinates
    is_board: bool
    layers: dict[str, DrawnLayer] = field(default_factory=dict)  # a board's metal comes from the top down
    holes: list[DrilledHole] = field(default_factory=list)
    labels: list[NetLabel] = field(default_factory=list)
    potentials: dict[str, str] = field(default_factory=dict)  # by net, in a file of our own
    stackup: Callable[[], Stackup] | None = None  # the board's own; a fault in it counts only if it is used
    unread: list[Unread] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def metal(self) -> list[str]:
        return [name for name, layer in self.layers.items() if layer.kind == "metal"]

    @property
    def drawn_metal(self) -> list[str]:
        """The metal layers that are not empty."""
        return [name for name in self.metal if self.layers[name].count]

    def layer(self, wanted: object, what: str, among: Sequence[str] | None = None) -> str:
        """Return a layer's name as the file spells it. F_Cu stands for F.Cu, and 68 for 68/0."""
        known = list(self.layers if among is None else among)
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
        self.most = limits.limit("curves")

    def spend(self, edges: int) -> None:
        self.edges += edges
        if self.edges > self.most:
            limits.require("curves", self.edges, "The number of segments and arcs, with all copies")

    def foresee(self, edges: int) -> None:
        """Refuse a file at once, by a quick count of the edges that it has at least."""
        limits.require("curves", edges, "The number of segments and arcs, counted in part")
