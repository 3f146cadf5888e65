"""Fit smooth curves with tangent-continuous arcs (biarcs; Bolton 1975), and measure what is left."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.frame import EPSILON
from mazegeom.support import limits
from mazegeom.support.arrays import Complex, Index, Real, expand, starts
from mazegeom.support.errors import InputError

DEGREE = 15  # of the series on a span; it holds a quarter of an ellipse to rounding
NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
NOISE = 16 * EPSILON  # of the coordinates: what the evaluation of a curve may lose
ROUNDS = 40  # of subdivision

PROBES = np.linspace(0, 1, 17)[1:-1, None]
BETWEEN_PROBES = 1.1  # a biarc's error has two humps, whose tops the probes miss by a few per cent
MOST_PARTS = 8  # into which a span is cut in one round: the error of a long span forecasts little
HALTED = 1e-7  # of the chord: at a lower speed, the direction is taken a little way inside
INSET = 1e-6  # of the span
END_ZONE = 2e-5  # of a span: an extreme this near its end lies beyond it only by the square of that
NO_ANGLE = 1e-12  # radians; the noise of a straight curve's tangent


@dataclass(frozen=True, eq=False)
class Smooth:
    """`at` gives points and derivatives (complex) for an array of parameters. Corners may occur only at the knots."""

    at: Callable[[Real], tuple[Complex, Complex]]
    knots: Real


@dataclass(frozen=True, eq=False)
class Spline:
    """A smooth curve as plain numbers, true to rounding: on each span, a Chebyshev series added to its start."""

    joints: Complex  # (S + 1,)
    series: Complex  # (S, DEGREE + 1)

    @staticmethod
    def of(curve: Smooth) -> Spline:
        """Halve the spans until the last terms of their series are noise."""
        knots = np.asarray(curve.knots, float)
        for _ in range(ROUNDS):
            t = knots[:-1, None] + np.diff(knots)[:, None] * (NODES + 1) / 2
            t[:, -1] = knots[1:]
            z = curve.at(t.ravel())[0].reshape(t.shape)
            if not (z.size and (np.abs(z) < 1e100).all()):
                raise InputError("A spline or ellipse has points that are not finite. Correct or remove it.")
            series = (z - z[:, :1]) @ TO_SERIES.T
            noise = NOISE * np.abs(z).max()
            rough = np.abs(series[:, -3:]).max(axis=1) > noise
            if not rough.any():
                series[np.abs(series) < noise / DEGREE] = 0
                return Spline(np.append(z[:, 0], z[-1, -1]), series)
            if len(knots) > 64 * (len(curve.knots) + ROUNDS):
                break
            knots = np.union1d(knots, (knots[:-1] + knots[1:])[rough] / 2)
        raise InputError("A spline could not be followed: it jumps or is not finite. Redraw it.")

    @cached_property
    def samples(self) -> Complex:
        return (self.joints[:-1, None] + self.series @ chebyshev.chebvander(np.linspace(-1, 1, 5), DEGREE).T).ravel()


def ellipse(centre: complex, u: complex, v: complex, start: float, sweep: float) -> Smooth:
    def at(t: Real) -> tuple[Complex, Complex]:
        cos = np.cos(start + sweep * t)
        sin = np.sin(start + sweep * t)
        return centre + u * cos + v * sin, sweep * (v * cos - u * sin)

    return Smooth(at, np.linspace(0, 1, math.ceil(abs(sweep) / 1.6) + 1))


def bezier(points: Sequence[complex]) -> Smooth:
    def at(t: Real) -> tuple[Complex, Complex]:
        """De Casteljau's scheme, which gives the ends to the last bit."""
        z = np.array(points, complex)[:, None]
        while len(z) > 2:
            z = (1 - t) * z[:-1] + t * z[1:]
        return (1 - t) * z[0] + t * z[1], (len(points) - 1) * (z[1] - z[0])

    return Smooth(at, np.array([0.0, 1.0]))


class _Spans:
    """The spans of many splines, each with a parameter from -1 to 1. Points are measured from their span's start."""

    def __init__(self, splines: Sequence[Spline]) -> None:
        self.spline = expand(np.array([len(spline.series) for spline in splines]))[0]
        self.start = np.concatenate([spline.joints[:-1] for spline in splines])
        self.end = np.concatenate([spline.joints[1:] for spline in splines])
        self.series = np.concatenate([spline.series for spline in splines]).T
        self.derivatives = chebyshev.chebder(self.series)

    def at(self, span: Index, t: Real) -> Complex:
        return chebyshev.chebval(t, self.series[:, span], tensor=False)

    def placed(self, span: Index, t: Real) -> Complex:
        """In the drawing, with the span's own ends to the last bit."""
        return np.where(t == 1, self.end[span], self.start[span] + np.where(t == -1, 0, self.at(span, t)))

    def between_extremes(self) -> tuple[Index, Real, Real]:
        """The spans, cut where x or y turns back, with the parameters of each part.

        The box round the arcs is then that round the curve, so a size or an enclosure does not depend on the fit.
        """
        count = len(self.spline)
        grid = np.linspace(-1 + END_ZONE, 1 - END_ZONE, 2 * DEGREE)
        series = np.hstack([self.derivatives.real, self.derivatives.imag])
        derivatives = chebyshev.chebval(grid, series)
        matters = np.abs(derivatives).max(axis=1) > NO_ANGLE * np.tile(np.abs(self.derivatives).sum(axis=0), 2)
        row, step = np.nonzero(((derivatives[:, :-1] > 0) != (derivatives[:, 1:] > 0)) & matters[:, None])
        low = grid[step]
        high = grid[step + 1]
        for _ in range(ROUNDS):
            middle = (low + high) / 2
            before = (chebyshev.chebval(middle, series[:, row], tensor=False) > 0) == (derivatives[row, step] > 0)
            low = np.where(before, middle, low)
            high = np.where(before, high, middle)
        span = np.concatenate([np.arange(count), row % count])
        start = np.concatenate([np.full(count, -1.0), low])
        order = np.lexsort((start, span))
        order = order[starts(span[order]) | (np.diff(start[order], prepend=-1) > END_ZONE / 2)]  # a cusp counts once
        is_last = np.append(starts(span[order])[1:], True)
        return span[order], start[order], np.where(is_last, 1.0, np.roll(start[order], -1))

    def angle(self, span: Index, t: Real, towards: Real, chord: Complex) -> Real:
        """From the chord to the tangent at one of its ends."""
        derivatives = self.derivatives[:, span]
        tangent = chebyshev.chebval(t, derivatives, tensor=False)
        halted = np.abs(tangent * (towards - t)) < HALTED * np.abs(chord)
        tangent[halted] = chebyshev.chebval((t + INSET * (towards - t))[halted], derivatives[:, halted], tensor=False)
        angle = np.angle(tangent * chord.conj())
        return np.where(np.abs(angle) < NO_ANGLE, 0, angle).clip(-1, 1)


def _biarcs(a: Complex, b: Complex, first: Real, last: Real) -> tuple[Edges, Edges]:
    """Two arcs from a to b that meet half way, and leave and arrive at these angles to the chord."""
    joint = Edges(a, b, last - first).middle
    return Edges(a, joint, (first - last) / 2 - 2 * first), Edges(joint, b, 2 * last + (first - last) / 2)


def fitted(splines: Sequence[Spline], tolerances: Real) -> list[tuple[Edges, float]]:
    """For each spline, arcs within its tolerance, and how far from it they may in fact lie.

    A biarc's error falls as the cube of its length, which says into how many parts a span must be cut.
    """
    if not splines:
        return []
    spans = _Spans(splines)
    span, start, stop = spans.between_extremes()
    deviation = np.zeros(len(splines))
    done: list[tuple[Index, Real, Edges]] = []
    for _ in range(ROUNDS):
        limits.require("curves", 2 * len(span) + sum(len(part[0]) for part in done), "The number of fitted arcs")
        a = spans.at(span, start)
        b = spans.at(span, stop)
        z = spans.at(span, start + PROBES * (stop - start))
        first = spans.angle(span, start, stop, b - a)
        last = spans.angle(span, stop, start, b - a)
        with np.errstate(invalid="ignore", divide="ignore"):
            error = BETWEEN_PROBES * np.minimum(*(arc.distance(z) for arc in _biarcs(a, b, first, last))).max(axis=0)
            off_chord = BETWEEN_PROBES * Edges.of(a, b).distance(z).max(axis=0)

        tolerance = tolerances[spans.spline[span]]
        reach = BETWEEN_PROBES * np.abs(z - a).max(axis=0)
        tiny = reach <= tolerance / 2  # as at a cusp, where no arc would follow
        straight = tiny | (off_chord <= NOISE * np.abs(spans.start[span] + b) + NO_ANGLE * reach)
        bent = (error <= tolerance) & ~straight
        good = straight | bent
        left = np.where(tiny, reach, np.where(straight, 0, error))
        np.maximum.at(deviation, spans.spline[span[good]], left[good])

        a = spans.placed(span, start)
        b = spans.placed(span, stop)
        before, after = _biarcs(a, b, first, last)
        done.append((span[straight], start[straight], Edges.of(a, b)[straight]))
        done.append((span[bent], start[bent], before[bent]))
        done.append((span[bent], (start + stop)[bent] / 2, after[bent]))
        if good.all():
            return list(zip(_in_order(done, spans, len(splines)), deviation.tolist(), strict=True))

        excess = np.nan_to_num(error / tolerance, nan=1.0)[~good]
        parts = np.ceil(1.05 * np.cbrt(excess)).clip(2, None)
        parts = np.where(parts > MOST_PARTS, np.minimum(np.ceil(np.sqrt(parts)), MOST_PARTS), parts).astype(int)
        owner, rank = expand(parts)
        span, start, stop = (values[~good][owner] for values in (span, start, stop))
        step = (stop - start) / parts[owner]
        stop = np.where(rank + 1 == parts[owner], stop, start + (rank + 1) * step)
        start = start + rank * step
    raise InputError("A spline could not be fitted with arcs: it jumps or is not finite. Redraw it, or raise `fit`.")


def _in_order(done: list[tuple[Index, Real, Edges]], spans: _Spans, count: int) -> list[Edges]:
    """The arcs of each spline, from those of each round with their spans and parameters."""
    span = np.concatenate([part[0] for part in done])
    order = np.lexsort((np.concatenate([part[1] for part in done]), span))
    edges = Edges.join(part[2] for part in done)[order]
    real = edges.a != edges.b
    edges = edges[real]
    firsts = np.searchsorted(spans.spline[span[order][real]], np.arange(count + 1))
    return [edges[start:stop] for start, stop in pairwise(firsts.tolist())]
