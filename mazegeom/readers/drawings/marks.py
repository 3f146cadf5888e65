"""What a drawing is made of: marks, in the order in which they are painted. And the strokes that they come to."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.model.curves import Curve, bounds_of, chains_of
from mazegeom.readers.drawings.fit import Smooth, Spline
from mazegeom.support.arrays import NONE, Complex, Index, Real

HIDDEN_LINE = "hidden line"  # why evenly dashed lines are set aside
FLAT = 1e-7  # radians; under a stretch, an arc of less is taken for its chord
ROUND = 1e-12  # an ellipse whose axes differ by less is a circle


@dataclass(frozen=True)
class Affine:
    """z -> x * Re z + y * Im z + shift."""

    x: complex = 1
    y: complex = 1j
    shift: complex = 0

    def __call__(self, z: complex) -> complex:
        return self.vector(z) + self.shift

    def vector(self, z: complex) -> complex:
        return self.x * z.real + self.y * z.imag

    def __matmul__(self, inner: Affine) -> Affine:
        return Affine(self.vector(inner.x), self.vector(inner.y), self(inner.shift))

    def inverse(self) -> Affine:
        linear = Affine(
            complex(self.y.imag, -self.x.imag) / self.determinant, complex(-self.y.real, self.x.real) / self.determinant
        )
        return linear @ Affine(shift=-self.shift)

    @property
    def stretch(self) -> float:
        """The most by which it lengthens anything."""
        return (abs(self.x - 1j * self.y) + abs(self.x + 1j * self.y)) / 2

    @property
    def determinant(self) -> float:
        return (self.x.conjugate() * self.y).imag


def handedness(u: complex, v: complex) -> int:
    """1 or -1 if v is u turned a right angle left or right; else 0."""
    return next((sign for sign in (1, -1) if abs(v - sign * 1j * u) <= ROUND * abs(u)), 0)


def stretched_arc(a: complex, b: complex, sweep: float, by: Affine) -> Smooth:
    """The part of an ellipse that a circular arc becomes. It is found from the ends, as the centre may be far away."""
    arc = Edges.of(0, b - a, sweep)
    start = by(a)

    def at(t: Real) -> tuple[Complex, Complex]:
        z = arc.at(t)
        slope = arc.length * arc.tangent(t)
        return np.where(t == 1, by(b), start + by.x * z.real + by.y * z.imag), by.x * slope.real + by.y * slope.imag

    return Smooth(at, np.array([0.0, 1.0]))


@dataclass(frozen=True, eq=False)
class Trace:
    """A curve as the pen followed it."""

    curve: Curve | Spline
    backward: bool = False
    deviation: float = 0.0  # how far it may lie from the spline or ellipse that it stands for


@dataclass(eq=False)
class Run:
    """Traces that follow one another without the pen being lifted. With none, it is a dot."""

    traces: list[Trace] = field(default_factory=list)
    closed: bool = False
    dot: complex | None = None
    unordered: bool = False  # the traces form a loop, but come in any order and direction


class Rule(Enum):
    """Which points an outline fills, by the number of times that it winds round them."""

    NONZERO = "nonzero"
    EVEN_ODD = "evenodd"


@dataclass(frozen=True, eq=False)
class Clip:
    """A window: all that some areas paint, less what the clear ones among them take away."""

    marks: Sequence[Mark]


@dataclass(frozen=True)
class Pen:
    """How runs are stroked, in SVG's words. The runs and lengths are in coordinates that `transform` then maps."""

    width: float = 0.0  # 0 leaves the centre line
    cap: str = "butt"  # or round, or square
    join: str = "miter"  # or round, or bevel
    miter_limit: float = 4.0
    dashes: tuple[float, ...] = ()  # on and off in turn
    dash_offset: float = 0.0
    transform: Affine = Affine()


class Paint(NamedTuple):
    """All by which a role can select. Areas of one paint unite."""

    layer: str = "0"
    colour: str = "#000000"
    fill: str = ""  # of a shape whose outline has another colour


class Nib(NamedTuple):
    """Strokes that share these are all painted at their width, or all read as their centre lines."""

    layer: str
    colour: str
    width: float


@dataclass(frozen=True, eq=False)
class Mark:
    """Lines, or with a `rule` an area, whose runs are closed by straight sides if need be. A wide pen makes one too.

    A clear area takes away the paint beneath it, and an opaque one hides it.
    """

    runs: Sequence[Run]
    paint: Paint
    rule: Rule | None = None
    pen: Pen | None = None
    clips: tuple[Clip, ...] = ()  # it shows only through all of these
    clear: bool = False
    opaque: bool = False
    width: float = 0.0  # with which a viewer shows its lines, and which is left out
    aside: str = ""  # why it is taken to be no part of the shape, such as "centre line"
    precision: float = math.inf  # the last decimal place that its coordinates use
    solid: int = NONE  # the solid or face of a model that it is part of the outline of


@dataclass(frozen=True)
class Stroke:
    """A curve of the shape: a line that shows, or part of the outline of a body (a connected painted area)."""

    curve: Curve
    layer: str
    colour: str  # "#rrggbb"
    fill: str = ""
    deviation: float = 0.0
    width: float = 0.0
    body: int = NONE
    cut: bool = False  # the body ends here only because other paint hides it
    over: tuple[int, ...] = ()  # the bodies of other paints on which it lies
    source: int = NONE  # its number before healing
    role: int = NONE
    solid: int = NONE  # as its mark has it

    @property
    def nib(self) -> Nib:
        return Nib(self.layer, self.colour, self.width)

    @property
    def paint(self) -> Paint:
        return Paint(self.layer, self.colour, self.fill)


def with_clips(marks: Sequence[Mark]) -> list[Mark]:
    """The marks, and then those of each clip that they use, however indirectly."""
    found = list(marks)
    seen = set()
    for mark in found:  # which grows
        for clip in mark.clips:
            if clip not in seen:
                seen.add(clip)
                found += clip.marks
    return found


def extent(z: Complex) -> float:
    """The diagonal of the box round some points."""
    return float(math.hypot(np.ptp(z.real), np.ptp(z.imag)))


def stroke_edges(strokes: Sequence[Stroke], origin: complex = 0) -> tuple[Edges, Index]:
    """The edges of all strokes, and the stroke of each."""
    return chains_of([stroke.curve for stroke in strokes]).edges(origin)


def size_of(strokes: Sequence[Stroke]) -> float:
    """The diagonal of the box round the bounded strokes."""
    xmin, ymin, xmax, ymax = bounds_of([stroke.curve for stroke in strokes])
    return math.hypot(xmax - xmin, ymax - ymin)
