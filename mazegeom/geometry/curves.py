"""The curves that users draw. They mirror the condenser file, so their angles are in degrees."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges import Edges, arc_edges
from mazegeom.support import checks
from mazegeom.support.errors import InputError, brief

Point = Sequence[float]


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
        raise InputError(f"{what} must be {form}, not {brief(value)}.")
    return tuple(checks.number(item, f"Each number in {what[0].lower()}{what[1:]}") for item in items)


def store(curve: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(curve, name, value)


@dataclass(frozen=True)
class Polyline:
    """Sides through `points`. A point's third number is the bulge, tan(sweep / 4), of the side that starts there."""

    points: Sequence[Point]
    closed: bool = False

    def __post_init__(self) -> None:
        given = checks.sequence(self.points, "A polyline's points")
        points = [point(p, f"Point {k + 1} of a polyline", (2, 3)) for k, p in enumerate(given)]
        if len({p[:2] for p in points}) < 2:
            raise InputError("A polyline needs at least two different points.")
        points = [p if len(p) == 3 and p[2] else p[:2] for p in points]
        store(self, points=tuple(points), closed=checks.flag(self.closed, "A polyline's 'closed'"))

    def _edges(self, origin: complex) -> Edges:
        z = np.array([complex(p[0], p[1]) for p in self.points]) - origin
        bulge = np.array([p[2] if len(p) > 2 else 0.0 for p in self.points])
        a, b = (z, np.roll(z, -1)) if self.closed else (z[:-1], z[1:])
        a, b, bulge = (values[: len(a)][a != b] for values in (a, b, bulge))
        if np.abs(bulge).max(initial=0) <= 1:
            return Edges(a, b, 4 * np.arctan(bulge))
        # A side past a half turn is halved at its middle, which the bulge gives exactly.
        long = np.abs(bulge) > 1
        middle = (a + b) / 2 - 0.5j * (b - a) * bulge
        keep = np.column_stack([np.ones(len(a), bool), long])
        tails, heads = np.column_stack([a, middle]), np.column_stack([np.where(long, middle, b), b])
        return Edges(tails[keep], heads[keep], np.repeat(np.where(long, 2, 4) * np.arctan(bulge), 1 + long))

    def _mapped(self, by: Similarity) -> Polyline:
        sign = -1 if by.mirror else 1
        return Polyline([(*by.point(p), *(sign * bulge for bulge in p[2:])) for p in self.points], self.closed)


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

    @property
    def _sweep(self) -> float:
        """In degrees. Ends a whole turn apart, give or take their rounding, make a full circle."""
        turn = (self.end - self.start) % 360
        return 360 if turn < 1e-11 and abs(self.end - self.start) > 180 else turn

    def _edges(self, origin: complex) -> Edges:
        start = math.radians(math.remainder(self.start, 360))
        return arc_edges(complex(*self.center) - origin, self.radius, start, math.radians(self._sweep))

    def _mapped(self, by: Similarity) -> Arc:
        ends = (self.end, self.start) if by.mirror else (self.start, self.end)
        return Arc(by.point(self.center), self.radius * abs(by.factor), by.angle(ends[0]), by.angle(ends[1]))


@dataclass(frozen=True)
class Circle:
    """A whole circle."""

    center: Point
    radius: float

    def __post_init__(self) -> None:
        radius = checks.positive(self.radius, "A circle's radius")
        store(self, center=point(self.center, "A circle's center"), radius=radius)

    def _edges(self, origin: complex) -> Edges:
        return arc_edges(complex(*self.center) - origin, self.radius, 0, 2 * math.pi)

    def _mapped(self, by: Similarity) -> Circle:
        return Circle(by.point(self.center), self.radius * abs(by.factor))


@dataclass(frozen=True)
class EndlessLine:
    """A line without ends, at `angle` degrees to the x axis. As an outline it encloses the half-plane on its left."""

    through: Point
    angle: float = 0.0

    def __post_init__(self) -> None:
        angle = checks.number(self.angle, "An endless line's angle")
        store(self, through=point(self.through, "An endless line's 'through'"), angle=angle)

    @property
    def _direction(self) -> complex:
        quarters, rest = divmod(self.angle, 90)
        return cmath.rect(1, math.radians(rest)) * (1, 1j, -1, -1j)[int(quarters) % 4]

    def _edges(self, origin: complex) -> Edges:
        """None: the part that counts depends on the rest of the drawing."""
        return Edges.join([])

    def _mapped(self, by: Similarity) -> EndlessLine:
        return EndlessLine(by.point(self.through), by.angle(self.angle) + 180 * by.mirror)


Curve = Polyline | Arc | Circle | EndlessLine
KINDS: dict[str, type[Curve]] = {"polyline": Polyline, "arc": Arc, "circle": Circle, "endless": EndlessLine}


def direction_of(line: EndlessLine) -> complex:
    """The unit tangent, exact along the axes."""
    return line._direction


def sweep_of(arc: Arc) -> float:
    """In degrees. Ends a whole turn apart, give or take their rounding, make a full circle."""
    return arc._sweep


def mapped(curve: Curve, by: Similarity) -> Curve:
    """The image of a curve."""
    return curve._mapped(by)


def edges_of(curves: Sequence[Curve], origin: complex = 0) -> Edges:
    """The bounded curves as edges, measured from `origin`."""
    edges = Edges.join(curve._edges(origin) for curve in curves)
    return edges[edges.a != edges.b]


def curves_of(edges: Edges) -> list[Curve]:
    """Edges as polylines; those that follow one another end to start share one."""
    curves: list[Curve] = []
    breaks = np.flatnonzero(edges.a[1:] != edges.b[:-1]) + 1
    for run in np.split(np.arange(len(edges)), breaks) if len(edges) else []:
        a, last = edges.a[run], complex(edges.b[run[-1]])
        points = np.column_stack([a.real, a.imag, np.tan(edges.sweep[run] / 4)]).tolist()
        closed = bool(a[0] == last)
        curves.append(Polyline(points if closed else [*points, [last.real, last.imag]], closed))
    return curves


def bounds_of(curves: Sequence[Curve]) -> tuple[float, float, float, float]:
    edges = edges_of(curves)
    if not len(edges):
        raise InputError(
            "There is no curve of finite, measurable size: all are endless, or vanish beside their coordinates. "
            "Add a bounded one, or move the drawing towards the origin."
        )
    return edges.bounds()
