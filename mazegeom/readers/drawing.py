"""A drawing: curves with layers and colours, but as yet no roles. And the pen with which readers make one."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mazegeom.geometry.curves import Arc, Circle, Curve, Polyline, bounds_of, edges_of
from mazegeom.geometry.edges import Edges
from mazegeom.geometry.stored import Stored
from mazegeom.readers.fit import Smooth, ellipse, fitted
from mazegeom.support import limits, units
from mazegeom.support.arrays import Complex, Index
from mazegeom.support.errors import InputError
from mazegeom.support.units import Length

ROUND = 1e-12  # an ellipse whose axes differ by less is a circle
DEFAULT_FIT = 1e-5  # of the drawing's size


@dataclass(frozen=True)
class Stroke:
    curve: Curve
    layer: str
    colour: str  # "#rrggbb"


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


def _handedness(u: complex, v: complex) -> int:
    """1 or -1 if v is u turned a right angle left or right; else 0."""
    return next((sign for sign in (1, -1) if abs(v - sign * 1j * u) <= ROUND * abs(u)), 0)


@dataclass
class Drawing:
    """A reader sets `layer`, `colour` and `transform`, and then draws."""

    units: str | None = None
    stored: Stored | None = None
    parts: bool = False  # whether each layer is a named part of a model
    layer: str = "0"
    colour: str = "#000000"
    transform: Affine = field(default_factory=Affine)
    skipped: Counter[str] = field(default_factory=Counter)  # what is no geometry, or is hidden
    lost: Counter[str] = field(default_factory=Counter)  # geometry that cannot be read
    notes: list[str] = field(default_factory=list)
    points: list[complex] = field(default_factory=list)  # where a curve had no length
    precision: float = math.inf  # the last decimal place that the file's coordinates use
    blur: float = 0.0  # how far apart the format itself may leave two ends that meet
    fit: float | None = None  # the tolerance, once any curve has been fitted
    _drawn: list[tuple[Curve | Smooth, str, str]] = field(default_factory=list)

    def add(self, curve: Curve | Smooth) -> None:
        self._drawn.append((curve, self.layer, self.colour))
        limits.require("curves", len(self._drawn), "The number of curves")

    def _note_precision(self, points: Sequence[complex]) -> None:
        scale = abs(self.transform.x)
        for value in (part for z in points[:20] for part in (z.real, z.imag)):
            if not math.isfinite(value):
                raise InputError(f"A coordinate on layer {self.layer!r} is {value}. Correct or remove that curve.")
            places = next((d for d in range(9) if abs(round(value, d) - value) <= 1e-12 * abs(value)), 16)
            self.precision = min(self.precision, scale * 10.0**-places)

    def polyline(self, points: Sequence[complex], bulges: Sequence[float] = (), closed: bool = False) -> None:
        self._note_precision(points)
        z = [self.transform(point) for point in points]
        bulges = list(bulges) or [0.0] * len(points)
        sign = _handedness(self.transform.x, self.transform.y)
        if len(set(z)) < 2:
            self.points += z[:1]
        elif sign or not any(bulges):
            self.add(Polyline([(w.real, w.imag, bulge * sign) for w, bulge in zip(z, bulges, strict=True)], closed))
        else:  # stretched, so each arc is part of an ellipse
            edges = edges_of([Polyline([(p.real, p.imag, b) for p, b in zip(points, bulges, strict=True)], closed)])
            for a, b, sweep in zip(edges.a.tolist(), edges.b.tolist(), edges.sweep.tolist(), strict=True):
                if abs(sweep) < 1e-7:
                    self.polyline([a, b])
                else:
                    spoke = (b - a) / (cmath.exp(1j * sweep) - 1)
                    self.arc(a - spoke, spoke, 1j * spoke, 0, sweep)

    def arc(self, centre: complex, u: complex, v: complex, start: float, sweep: float) -> None:
        """centre + u cos t + v sin t, for t from `start` through `sweep` radians."""
        self._note_precision([centre, u])
        centre = self.transform(centre)
        u = self.transform.vector(u)
        v = self.transform.vector(v)
        sign = _handedness(u, v)
        xy = (centre.real, centre.imag)
        if not (u or v) or abs(sweep) < 1e-14:
            self.points.append(centre + u * math.cos(start) + v * math.sin(start))
        elif not sign:
            self.add(ellipse(centre, u, v, start, sweep))
        elif abs(sweep) > 2 * math.pi - 1e-12:
            self.add(Circle(xy, abs(u)))
        else:
            ends = sorted(math.degrees(cmath.phase(u) + sign * t) for t in (start, start + sweep))
            self.add(Arc(xy, abs(u), *ends))

    def fit_arcs(self, given: Length | None) -> None:
        """Replace the smooth curves by arcs."""
        fit = None if given is None else units.length(given, self.units, "`fit`")
        if not self._drawn:
            other = ", ".join(f"{count} {what}" for what, count in (self.skipped + self.lost).items())
            raise InputError(
                f"There are no curves in the drawing{f', only {other}' if other else ''}. "
                "Draw the conductors as lines, arcs or splines on a visible layer."
            )
        smooth = [curve for curve, _, _ in self._drawn if isinstance(curve, Smooth)]
        if not smooth:
            return
        exact = edges_of([curve for curve, _, _ in self._drawn if not isinstance(curve, Smooth)])
        size = extent(np.concatenate([exact.a, exact.middle, exact.b, *(curve.samples() for curve in smooth)]))
        if fit is not None and fit < 1e-10 * size:
            raise InputError(
                f"`fit={fit:g}` is too fine for a drawing of size {size:.3g}. Give at least {1e-10 * size:.1g}."
            )
        self.fit = fit or float(f"{DEFAULT_FIT * size:.0e}")
        self._drawn = [
            (part, layer, colour)
            for curve, layer, colour in self._drawn
            for part in (fitted(curve, self.fit) if isinstance(curve, Smooth) else [curve])
        ]

    def strokes(self, fit: Length | None) -> list[Stroke]:
        """All curves as segments and arcs."""
        self.fit_arcs(fit)
        return [Stroke(curve, *rest) for curve, *rest in self._drawn if not isinstance(curve, Smooth)]


def extent(z: Complex) -> float:
    """The diagonal of the box round some points."""
    return float(math.hypot(np.ptp(z.real), np.ptp(z.imag)))


def stroke_edges(strokes: Sequence[Stroke], origin: complex = 0) -> tuple[Edges, Index]:
    """The edges of all strokes, and the stroke of each."""
    parts = [edges_of([stroke.curve], origin) for stroke in strokes]
    return Edges.join(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])


def size_of(strokes: Sequence[Stroke]) -> float:
    """The diagonal of the box round the bounded strokes."""
    xmin, ymin, xmax, ymax = bounds_of([stroke.curve for stroke in strokes])
    return math.hypot(xmax - xmin, ymax - ymin)
