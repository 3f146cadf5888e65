"""The curves that users draw. They mirror the condenser file, so their angles are in degrees."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import Any

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, quarter_points
from mazegeom.support import checks
from mazegeom.support.arrays import Complex, Index, Real
from mazegeom.support.checks import LARGEST
from mazegeom.support.errors import InputError, brief

Point = Sequence[float]
PLAIN_SEQUENCES = (tuple, list)
PLAIN_NUMBERS = (float, int)
TURN_NOISE = 1e-11  # degrees; some hundred roundings of a full turn


@dataclass(frozen=True)
class Similarity:
    """z -> factor * z + shift, after a reflection in the x axis if `mirror`."""

    factor: complex = 1
    shift: complex = 0
    mirror: bool = False

    def point(self, p: Point) -> tuple[float, float]:
        z = self.factor * complex(p[0], -p[1] if self.mirror else p[1]) + self.shift
        return z.real, z.imag

    def angle(self, degrees: float) -> float:
        return (-degrees if self.mirror else degrees) + math.degrees(cmath.phase(self.factor))


def point(value: object, what: str, sizes: tuple[int, ...] = (2,)) -> tuple[float, ...]:
    items = checks.sequence(value, what)
    if len(items) not in sizes:
        form = "[x, y] or [x, y, bulge]" if 3 in sizes else "[x, y]"
        is_split = len(items) > max(sizes) and sum(type(item) is int for item in items) > max(sizes)
        remedy = " If those are decimal commas, write points." if is_split else ""
        raise InputError(f"{what} must be {form}, not {brief(value)}.{remedy}")
    each = f"Each number in {what[0].lower()}{what[1:]}"
    return tuple([checks.number(item, each) for item in items])


def _vertex(value: Any, k: int) -> tuple[float, ...]:
    """Point k of a polyline, with its bulge unless that is zero. A pair of plain numbers takes a short cut."""
    if type(value) in PLAIN_SEQUENCES and len(value) == 2:
        x, y = value
        if type(x) in PLAIN_NUMBERS and type(y) in PLAIN_NUMBERS and abs(x) <= LARGEST and abs(y) <= LARGEST:
            return x + 0.0, y + 0.0
    numbers = point(value, f"Point {k + 1} of a polyline", (2, 3))
    return numbers if len(numbers) == 3 and numbers[2] else numbers[:2]


def store(curve: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(curve, name, value)


@dataclass(frozen=True)
class Polyline:
    """Sides through `points`. A point's third number is the bulge, tan(sweep / 4), of the side that starts there."""

    points: Sequence[Point]
    closed: bool = False

    def __post_init__(self) -> None:
        given = self.points
        if type(given) not in PLAIN_SEQUENCES:
            given = checks.sequence(given, "A polyline's points")
        points = tuple(map(_vertex, given, count()))
        for other in points:
            if other[0] != points[0][0] or other[1] != points[0][1]:
                break
        else:
            raise InputError("A polyline needs at least two different points.")
        object.__setattr__(self, "points", points)
        if type(self.closed) is not bool:
            store(self, closed=checks.flag(self.closed, "A polyline's 'closed'"))


@dataclass(frozen=True)
class Fitted(Polyline):
    """A polyline that stands for a curve of another kind, such as a spline, and lies within `deviation` of it."""

    deviation: float = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        store(self, deviation=checks.positive(self.deviation, "A fitted curve's deviation"))


@dataclass(frozen=True)
class Arc:
    """An arc that runs anticlockwise from the angle `start` to the angle `end`, in degrees."""

    center: Point
    radius: float
    start: float
    end: float

    def __post_init__(self) -> None:
        store(
            self,
            center=point(self.center, "An arc's center"),
            radius=checks.positive(self.radius, "An arc's radius"),
            start=checks.number(self.start, "An arc's start"),
            end=checks.number(self.end, "An arc's end"),
        )
        if self.start == self.end:
            raise InputError(f"An arc starts and ends at {self.start:g} degrees. For a full turn, use a circle.")


@dataclass(frozen=True)
class Circle:
    """A whole circle."""

    center: Point
    radius: float

    def __post_init__(self) -> None:
        radius = checks.positive(self.radius, "A circle's radius")
        store(self, center=point(self.center, "A circle's center"), radius=radius)


@dataclass(frozen=True)
class EndlessLine:
    """A line without ends, at `angle` degrees to the x axis. As an outline it encloses the half-plane on its left."""

    through: Point
    angle: float = 0.0

    def __post_init__(self) -> None:
        angle = checks.number(self.angle, "An endless line's angle")
        store(self, through=point(self.through, "An endless line's 'through'"), angle=angle)


Curve = Polyline | Arc | Circle | EndlessLine
KINDS: dict[str, type[Curve]] = {
    "polyline": Polyline,
    "arc": Arc,
    "circle": Circle,
    "endless": EndlessLine,
    "fitted": Fitted,
}


def direction_of(line: EndlessLine) -> complex:
    """The unit tangent, exact along the axes."""
    quarters, rest = divmod(line.angle, 90)
    return cmath.rect(1, math.radians(rest)) * (1, 1j, -1, -1j)[int(quarters) % 4]


def sweep_of(arc: Arc) -> float:
    """In degrees. Ends a whole turn apart, give or take their rounding, make a full circle, and so does more."""
    if arc.end - arc.start >= 360:
        return 360
    turn = (arc.end - arc.start) % 360
    return 360 if turn < TURN_NOISE and abs(arc.end - arc.start) > 180 else turn


def mapped(curve: Curve, by: Similarity) -> Curve:
    """The image of a curve."""
    if isinstance(curve, Polyline):
        sign = -1 if by.mirror else 1
        points = [by.point(p) if len(p) == 2 else (*by.point(p), sign * p[2]) for p in curve.points]
        if isinstance(curve, Fitted):
            return Fitted(points, curve.closed, deviation=curve.deviation * abs(by.factor))
        return Polyline(points, curve.closed)
    if isinstance(curve, EndlessLine):
        reversal = 180 if by.mirror else 0  # so that the same half-plane stays on its left
        return EndlessLine(by.point(curve.through), by.angle(curve.angle) + reversal)
    center = by.point(curve.center)
    radius = curve.radius * abs(by.factor)
    if isinstance(curve, Circle):
        return Circle(center, radius)
    if by.mirror:
        return Arc(center, radius, by.angle(curve.end), by.angle(curve.start))
    return Arc(center, radius, by.angle(curve.start), by.angle(curve.end))


@dataclass(frozen=True, eq=False)
class Chains:
    """Bounded curves as chains of nodes. An edge runs from each node to the next of the same curve.

    A node lies at `anchor` + `offset`. The anchor is a point as it was given, such as an arc's centre, so an origin
    near it can be taken from it with no loss of digits.
    """

    anchor: Complex  # (N,)
    offset: Complex  # (N,)
    sweep: Real  # (N,) of the edge that starts at the node
    curve: Index  # (N,)

    def edges(self, origin: complex = 0) -> tuple[Edges, Index]:
        """The edges that have a length, measured from `origin`, and the curve of each."""
        z = (self.anchor - origin) + self.offset
        tail = ((self.curve[:-1] == self.curve[1:]) & (z[:-1] != z[1:])).nonzero()[0]
        return Edges(z[tail], z[tail + 1], self.sweep[tail]), self.curve[tail]

    def bounds(self) -> tuple[float, float, float, float]:
        """xmin, ymin, xmax, ymax."""
        edges = self.edges()[0]
        if not len(edges):
            raise InputError(
                "There is no curve of finite, measurable size: all are endless, or vanish beside their coordinates. "
                "Add a bounded one, or move the drawing towards the origin."
            )
        return edges.bounds()


class _Nodes:
    """The nodes of `Chains` as they are gathered. Offsets and sweeps are listed, by node, only where they are not 0."""

    def __init__(self) -> None:
        self.anchors: list[complex] = []
        self.offsets: dict[int, complex] = {}
        self.sweeps: dict[int, float] = {}

    def add_polyline(self, polyline: Polyline) -> None:
        points = (*polyline.points, polyline.points[0]) if polyline.closed else polyline.points
        for k, p in enumerate(points):
            self.anchors.append(complex(p[0], p[1]))
            if len(p) == 3 and k + 1 < len(points):
                self.bend(p[2], complex(points[k + 1][0], points[k + 1][1]))

    def bend(self, bulge: float, end: complex) -> None:
        """Make an arc of the side from the last node to `end`."""
        node = len(self.anchors) - 1
        sweep = 4 * math.atan(bulge)
        if abs(bulge) <= 1:
            self.sweeps[node] = sweep
            return
        # A side past a half turn is halved at its middle, which the bulge gives exactly.
        start = self.anchors[node]
        self.anchors.append(start)
        self.offsets[node + 1] = (end - start) * complex(0.5, -0.5 * bulge)
        self.sweeps[node] = self.sweeps[node + 1] = sweep / 2

    def add_arc(self, center: Point, radius: float, start: float, sweep: float) -> None:
        offsets = quarter_points(radius, start, sweep)
        part = sweep / (len(offsets) - 1)
        for node, offset in enumerate(offsets, len(self.anchors)):
            self.offsets[node] = offset
            self.sweeps[node] = part
        self.anchors += [complex(*center)] * len(offsets)


def chains_of(curves: Sequence[Curve]) -> Chains:
    """An endless line has no nodes: the part of it that counts depends on the rest of the drawing."""
    nodes = _Nodes()
    sizes = []
    for curve in curves:
        before = len(nodes.anchors)
        if isinstance(curve, Polyline):
            nodes.add_polyline(curve)
        elif isinstance(curve, Arc):
            start = math.radians(math.remainder(curve.start, 360))
            nodes.add_arc(curve.center, curve.radius, start, math.radians(sweep_of(curve)))
        elif isinstance(curve, Circle):
            nodes.add_arc(curve.center, curve.radius, 0, 2 * math.pi)
        sizes.append(len(nodes.anchors) - before)
    offset = np.zeros(len(nodes.anchors), complex)
    sweep = np.zeros(len(nodes.anchors))
    if nodes.sweeps:
        offset[list(nodes.offsets)] = list(nodes.offsets.values())
        sweep[list(nodes.sweeps)] = list(nodes.sweeps.values())
    return Chains(np.array(nodes.anchors, complex), offset, sweep, np.arange(len(sizes)).repeat(sizes))


def edges_of(curves: Sequence[Curve], origin: complex = 0) -> Edges:
    """The bounded curves as edges, measured from `origin`."""
    return chains_of(curves).edges(origin)[0]


def bounds_of(curves: Sequence[Curve]) -> tuple[float, float, float, float]:
    """xmin, ymin, xmax, ymax of the bounded curves."""
    return chains_of(curves).bounds()


def deviation_of(curves: Iterable[Curve]) -> float:
    """The farthest that any of them may lie from the curve that it stands for; 0 if all are exact."""
    return max((curve.deviation for curve in curves if isinstance(curve, Fitted)), default=0.0)


def with_deviation(curve: Curve, deviation: float) -> Curve:
    """The same points, as a fit. An endless line stays exact."""
    if not deviation or isinstance(curve, EndlessLine):
        return curve
    line = curve if isinstance(curve, Polyline) else curves_of(edges_of([curve]))[0]
    assert isinstance(line, Polyline)
    return Fitted(line.points, line.closed, deviation=deviation)


def curves_of(edges: Edges) -> list[Curve]:
    """Edges as polylines; those that follow one another end to start share one."""
    if not len(edges):
        return []
    vertices = np.column_stack([edges.a.real, edges.a.imag, np.tan(edges.sweep / 4)]).tolist()
    points = [vertex if vertex[2] else vertex[:2] for vertex in vertices]
    breaks = (np.flatnonzero(edges.a[1:] != edges.b[:-1]) + 1).tolist()
    curves: list[Curve] = []
    for start, stop in pairwise([0, *breaks, len(edges)]):
        last = complex(edges.b[stop - 1])
        if last == edges.a[start]:
            curves.append(Polyline(points[start:stop], closed=True))
        else:
            curves.append(Polyline([*points[start:stop], [last.real, last.imag]]))
    return curves
