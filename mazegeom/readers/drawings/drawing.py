"""A drawing: lines and painted areas with layers and colours, but as yet no roles. Readers make one as with a pen."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from mazegeom.geometry.model.cad_model import CadModel
from mazegeom.geometry.model.curves import Arc, Circle, Curve, Polyline, edges_of
from mazegeom.geometry.model.stored import Stored
from mazegeom.readers.drawings.fit import Smooth, Spline, ellipse
from mazegeom.readers.drawings.flatten import Fit, flattened, lines_of
from mazegeom.readers.drawings.marks import (
    FLAT,
    Affine,
    Mark,
    Nib,
    Paint,
    Run,
    Stroke,
    Trace,
    handedness,
    stretched_arc,
    stroke_edges,
)
from mazegeom.support import limits, units
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import InputError
from mazegeom.support.units import Length

__all__ = ["Affine", "Drawing", "Stroke", "stroke_edges"]


@dataclass
class Drawing:
    """A reader sets `layer`, `colour` and `transform`, and then draws. Each curve is a line of its own.

    For anything else, such as an area, it draws within `tracing`, and gives the runs to `mark`:

        with drawing.tracing() as runs:
            drawing.polyline(corners, closed=True)
        drawing.mark(runs, rule=Rule.NONZERO, clear=True)
    """

    units: str | None = None
    stored: Stored | None = None
    has_scale: bool = True  # False if nothing says how large a unit is
    parts: bool = False  # whether each layer is a named part of a model
    model: CadModel | None = None  # of which this is the one cross-section; its parts have no roles yet
    other_layers: set[str] = field(default_factory=set)  # that a role may name, even if nothing is drawn on them
    faces: set[str] = field(default_factory=set)  # the layers that are parts with an area, and not bare curves
    layer: str = "0"
    colour: str = "#000000"
    aside: str = ""  # why what is being drawn is no part of the shape
    deviation: float = 0.0  # of what is being drawn, if the file says that it is a fit
    transform: Affine = field(default_factory=Affine)
    skipped: Counter[str] = field(default_factory=Counter)  # what is no geometry, or is hidden
    unread: Counter[tuple[str, str]] = field(default_factory=Counter)  # what cannot be read: its layer, and what it is
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # that help if its roles are not clear
    blur: float = 0.0  # how far apart the format itself may leave two ends that meet
    page: tuple[complex, complex] | None = None  # its lower left and upper right corners
    fit: float | None = None  # the largest tolerance, once `strokes` has fitted any curve
    marks: list[Mark] = field(default_factory=list)
    # If it is left to the interpreter which strokes are painted: the drawing with those of some pens at their width.
    widened: Callable[[Collection[Nib]], Drawing] | None = None
    solid: int = NONE  # the solid or face of a model whose outline is being drawn
    _runs: list[Run] | None = None
    _count: int = 0
    _precision: float = math.inf

    @property
    def paints(self) -> list[Paint]:
        """All that a role can select."""
        empty = [*(layer for layer, _ in self.unread), *sorted(self.other_layers)]
        return list(dict.fromkeys([*(mark.paint for mark in self.marks), *map(Paint, empty)]))

    @property
    def left_out(self) -> Counter[str]:
        """All that the reader made no mark of."""
        return sum((Counter({what: count}) for (_, what), count in self.unread.items()), self.skipped)

    def cannot_read(self, what: str) -> None:
        """Note geometry that the reader must leave out or simplify. It counts unless it is set aside anyway."""
        if self.aside:
            self.skipped[self.aside] += 1
        else:
            self.unread[self.layer, what] += 1

    @contextmanager
    def tracing(self) -> Iterator[list[Run]]:
        """What is drawn meanwhile goes into the last of these runs."""
        outer = self._runs
        runs = self._runs = [Run()]
        try:
            yield runs
        finally:
            self._runs = outer
            runs[:] = [run for run in runs if run.traces or run.dot is not None]

    def lift(self, closed: bool = False, unordered: bool = False) -> None:
        """End the run that is being traced."""
        assert self._runs is not None
        self._runs[-1].closed = closed
        self._runs[-1].unordered = unordered
        self._runs.append(Run())

    def mark(self, runs: Sequence[Run], paint: Paint | None = None, **how: Any) -> None:
        """Paint over all that is there. The keywords are fields of `Mark`."""
        if runs:
            paint = paint or Paint(self.layer, self.colour)
            self.marks.append(Mark(runs, paint, aside=self.aside, precision=self._precision, solid=self.solid, **how))
        self._precision = math.inf

    def add(self, curve: Curve | Smooth, backward: bool = False) -> None:
        """A curve in the drawing's own coordinates."""
        self._count += 1
        limits.require("curves", self._count, "The number of curves")
        trace = Trace(Spline.of(curve) if isinstance(curve, Smooth) else curve, backward, self.deviation)
        if self._runs is None:
            self.mark([Run([trace])])
        else:
            self._runs[-1].traces.append(trace)

    def _dot(self, z: complex) -> None:
        if self._runs is None:
            self.mark([Run(dot=z)])
        else:
            self._runs[-1].dot = z

    def _note_precision(self, points: Sequence[complex]) -> None:
        scale = abs(self.transform.x)
        for value in (part for z in points[:20] for part in (z.real, z.imag)):
            if not math.isfinite(value):
                raise InputError(f"A coordinate on layer {self.layer!r} is {value}. Correct or remove that curve.")
            places = next((d for d in range(9) if abs(round(value, d) - value) <= 1e-12 * abs(value)), 16)
            self._precision = min(self._precision, scale * 10.0**-places)

    def polyline(self, points: Sequence[complex], bulges: Sequence[float] = (), closed: bool = False) -> None:
        self._note_precision(points)
        z = [self.transform(point) for point in points]
        bulges = list(bulges) or [0.0] * len(points)
        sign = handedness(self.transform.x, self.transform.y)
        if len(set(z)) < 2:
            if z:
                self._dot(z[0])
        elif sign or not any(bulges):
            self.add(Polyline([(w.real, w.imag, bulge * sign) for w, bulge in zip(z, bulges, strict=True)], closed))
        else:  # stretched, so each arc is part of an ellipse
            edges = edges_of([Polyline([(p.real, p.imag, b) for p, b in zip(points, bulges, strict=True)], closed)])
            for a, b, sweep in zip(edges.a.tolist(), edges.b.tolist(), edges.sweep.tolist(), strict=True):
                if abs(sweep) < FLAT:
                    self.polyline([a, b])
                else:
                    self.add(stretched_arc(a, b, sweep, self.transform))

    def arc(self, centre: complex, u: complex, v: complex, start: float, sweep: float) -> None:
        """centre + u cos t + v sin t, for t from `start` through `sweep` radians."""
        self._note_precision([centre, u])
        centre = self.transform(centre)
        u = self.transform.vector(u)
        v = self.transform.vector(v)
        sign = handedness(u, v)
        xy = (centre.real, centre.imag)
        if not (u or v) or abs(sweep) < 1e-14:
            self._dot(centre + u * math.cos(start) + v * math.sin(start))
        elif not sign:
            self.add(ellipse(centre, u, v, start, sweep))
        elif abs(sweep) > 2 * math.pi - 1e-12:
            self.add(Circle(xy, abs(u)), backward=sign * sweep < 0)
        else:
            ends = sorted(math.degrees(cmath.phase(u) + sign * t) for t in (start, start + sweep))
            self.add(Arc(xy, abs(u), *ends), backward=sign * sweep < 0)

    def fit_arcs(self, given: Length | None) -> float | None:
        """Check that there are curves, and return `fit` in the drawing's units. They are fitted when they are used."""
        fit = None if given is None else units.length(given, self.units, "`fit`")
        if not any(run.traces or mark.pen for mark in self.marks for run in mark.runs):
            raise no_curves(self.left_out)
        return fit

    def strokes(self, fit: Length | None) -> list[Stroke]:
        """All curves as segments and arcs, neither painted nor healed."""
        flat = flattened(self.marks, Fit.to(self.fit_arcs(fit)))
        self.fit = flat.tolerance
        return lines_of(flat.marks)


def no_curves(others: Counter[str], remedy: str = "") -> InputError:
    other = ", ".join(f"{count} {what}" for what, count in others.items())
    return InputError(
        f"There are no curves in the drawing{f', only {other}' if other else ''}. "
        + (remedy or "Draw the conductors as lines, arcs or splines on a visible layer.")
    )
