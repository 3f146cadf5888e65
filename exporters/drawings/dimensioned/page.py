"""What stands on a sheet, for any format. Places are in mm on the paper, from its lower left corner."""

from __future__ import annotations

from dataclasses import dataclass, field

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import Curve

LETTER = 2.0  # mm: the height of a capital
ARROW = 2.2  # mm: the length of an arrowhead
CLEAR = 0.9  # mm between a dimension's line and its figure, and between the part and an extension line

# Each kind of line: its width in mm, and its dashes and gaps (ISO 128). They are the layers of a DXF file too.
PENS: dict[str, tuple[float, tuple[float, ...]]] = {
    "border": (0.5, ()),
    "side": (0.25, ()),
    "hidden": (0.18, (1.5, 0.7)),
    "centres": (0.13, (3.0, 0.6, 0.3, 0.6)),
    "dimensions": (0.18, ()),
    "notes": (0.18, ()),
}


def figure(value: float) -> str:
    """A size as it is written: to a micron in 100 mm, which no shop holds."""
    return f"{float(f'{value:.5g}') + 0.0:.10g}"


@dataclass(frozen=True)
class Text:
    at: complex  # the left end of its baseline
    words: str
    height: float = LETTER


@dataclass(frozen=True)
class Dimension:
    """The distance between two points, along x or along y."""

    first: complex
    second: complex
    line: float  # the y of its line; or if it is vertical, the x
    is_vertical: bool


@dataclass(frozen=True)
class Leader:
    tip: complex
    tail: complex  # its words follow on the right


@dataclass(frozen=True, eq=False)
class Contour:
    """One prism's plan, or some upright sheets, in the condenser's own coordinates."""

    name: str
    colour: str
    curves: list[Curve]
    loops: list[Edges]  # of what is filled


@dataclass(eq=False)
class Page:
    size: complex
    scale: float  # mm on the paper to one of the condenser's units
    origin: complex  # where the plan has the condenser's origin
    ratio: str  # the scale as it is written
    shapes: list[Contour] = field(default_factory=list)  # from the bottom up
    tints: list[tuple[str, list[Edges]]] = field(default_factory=list)  # a colour, and the loops that it fills
    lines: list[tuple[str, Edges]] = field(default_factory=list)  # with the name of the pen
    dimensions: list[Dimension] = field(default_factory=list)
    leaders: list[Leader] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def on_paper(self, z: complex) -> complex:
        return self.origin + self.scale * z

    def add_line(self, pen: str, start: complex, end: complex) -> None:
        self.lines.append((pen, Edges.of(start, end)))
