"""Reduce marks to segments and arcs: fit the splines, apply the pens, and close the outlines of areas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.arrangement import cluster
from mazegeom.geometry.model.curves import Curve, EndlessLine, Polyline, curves_of, edges_of
from mazegeom.readers.drawings import pen as pens
from mazegeom.readers.drawings.fit import NOISE, Spline, fitted
from mazegeom.readers.drawings.marks import (
    FLAT,
    Affine,
    Clip,
    Mark,
    Rule,
    Run,
    Stroke,
    Trace,
    extent,
    handedness,
    stretched_arc,
    with_clips,
)
from mazegeom.support.arrays import Real, components, least
from mazegeom.support.errors import InputError

DEFAULT_FINENESS = 1e-5
COARSEST = 1e-2  # whatever `fit` says, a small curve keeps its shape
FINEST = 1e-12  # of the size; the tangents are known little better
SMALL_PART = 100  # a feature counts as at most this many times the size of a curve in it
TOUCHING = 1e-9  # of the size of all the splines: those whose ends are nearer form one feature
SHUT = 1e-11  # of an outline's size: a smaller gap in it is the rounding of its ends
NUDGE = 0.01  # of a side's length: by less than this its end is moved to close an outline


@dataclass(frozen=True)
class Fit:
    """Each spline is fitted to `fineness` times the size of its feature, and to `at_most` if that is less."""

    fineness: float = DEFAULT_FINENESS
    at_most: float = np.inf
    factor: float = 1.0  # by which a solve has tightened both

    @staticmethod
    def to(given: float | None) -> Fit:
        return Fit() if given is None else Fit(COARSEST, given)


@dataclass(frozen=True, eq=False)
class Flat:
    """Marks without splines or pens."""

    marks: list[Mark]
    tolerance: float | None  # the largest to which a spline was fitted


def curve_of(trace: Trace) -> Curve:
    """Return the curve of a trace that has been flattened, and so is no spline."""
    return cast(Curve, trace.curve)


def lines_of(marks: Sequence[Mark]) -> list[Stroke]:
    """Return every curve of flattened marks, whether it shows or not."""
    return [
        Stroke(curve_of(trace), *mark.paint, trace.deviation, mark.width, solid=mark.solid)
        for mark in marks
        for run in mark.runs
        for trace in run.traces
    ]


def flattened(marks: Sequence[Mark], fit: Fit) -> Flat:
    return _Flattener(marks, fit).flat()


def _feature_sizes(splines: Sequence[Spline]) -> Real:
    """A feature is a chain of splines, end to end. Two shapes that share a spline thus share its fit."""
    samples = [spline.samples for spline in splines]
    z = np.concatenate(samples)
    ends = np.array([spline.joints[[0, -1]] for spline in splines]).ravel()
    joint = cluster(ends - z[0], TOUCHING * extent(z) or 1.0, np.zeros(len(ends), np.intp))[1]
    count, chain = components(len(ends), joint[0::2], joint[1::2])
    feature = chain[joint[0::2]]
    of_sample = feature.repeat([len(own) for own in samples])
    width, height = ((-least(count, of_sample, -x) - least(count, of_sample, x))[feature] for x in (z.real, z.imag))
    return np.minimum(np.hypot(width, height), SMALL_PART * np.array([extent(own) for own in samples]))


def _traces(edges: Edges, deviation: float, backward: bool = False) -> list[Trace]:
    return [Trace(curve, backward, deviation) for curve in curves_of(edges[edges.a != edges.b])]


def _directed(trace: Trace) -> Edges:
    edges = edges_of([curve_of(trace)])
    return edges.reversed()[::-1] if trace.backward else edges


class _Flattener:
    def __init__(self, marks: Sequence[Mark], fit: Fit) -> None:
        self.marks = marks
        self.fit = fit
        self.tolerance: float | None = None
        self.fits: dict[Spline, tuple[list[Curve], float]] = {}
        self.clips: dict[Clip, Clip] = {}

    def flat(self) -> Flat:
        stretches = {}
        for mark in with_clips(self.marks):
            for trace in (trace for run in mark.runs for trace in run.traces):
                if isinstance(trace.curve, Spline):
                    stretches[trace.curve] = mark.pen.transform.stretch if mark.pen else 1.0
        self._fit(list(stretches), np.array(list(stretches.values())))
        return Flat([self._mark(mark) for mark in self.marks], self.tolerance)

    def _fit(self, splines: list[Spline], stretch: Real | float, size: float | None = None) -> None:
        """`stretch` takes their coordinates to the drawing's. `size` is that of their feature, if it is known."""
        if not splines:
            return
        sizes = np.maximum(_feature_sizes(splines) if size is None else np.full(len(splines), size), 1e-290)
        at_most = self.fit.at_most / stretch
        if (at_most < FINEST * sizes).any():
            largest = (sizes * stretch).max()
            raise InputError(
                f"`fit={self.fit.at_most:g}` is too fine for a curve of size {largest:.3g}. "
                f"Give at least {2 * FINEST * largest:.1g}."
            )
        noise = 4 * NOISE * np.array([np.abs(spline.joints).max() for spline in splines])
        wanted = self.fit.factor * np.minimum(self.fit.fineness * sizes, at_most)
        tolerances = np.maximum(wanted, np.maximum(FINEST * sizes, noise))
        self.tolerance = max(self.tolerance or 0.0, float((tolerances * stretch).max()))
        for spline, (edges, deviation) in zip(splines, fitted(splines, tolerances), strict=True):
            self.fits[spline] = curves_of(edges), deviation

    def _exact(self, traces: Sequence[Trace]) -> list[Trace]:
        found = []
        for trace in traces:
            if isinstance(trace.curve, Spline):
                curves, deviation = self.fits[trace.curve]
                found += [Trace(curve, trace.backward, trace.deviation + deviation) for curve in curves]
            else:
                found.append(trace)
        return found

    def _mark(self, mark: Mark) -> Mark:
        runs = [replace(run, traces=self._exact(run.traces)) for run in mark.runs]
        if mark.pen is not None:
            runs = [part for run in runs for part in self._stroked(run, mark)]
        elif mark.rule is not None:
            runs = [_closed(run) for run in runs if run.traces]
        rule = Rule.NONZERO if mark.pen and mark.pen.width else mark.rule
        return replace(mark, runs=runs, rule=rule, pen=None, clips=tuple(map(self._clip, mark.clips)))

    def _clip(self, clip: Clip) -> Clip:
        if clip not in self.clips:
            self.clips[clip] = Clip([self._mark(mark) for mark in clip.marks])
        return self.clips[clip]

    def _stroked(self, run: Run, mark: Mark) -> list[Run]:
        pen = mark.pen
        assert pen is not None
        edges = Edges.join(map(_directed, run.traces))
        if len(edges):
            shortest = SHUT * extent(np.append(edges.a, edges.b))  # such a side has no direction
            dashes = pens.dashed(edges[edges.chord > shortest], run.closed, pen)
            parts = [loop for dash in dashes for loop in (pens.outline(*dash, pen) if pen.width else dash[:1])]
        else:
            parts = pens.dot(run.dot, pen) if run.dot is not None and pen.width else []
        deviation = pen.transform.stretch * max((trace.deviation for trace in run.traces), default=0.0)
        return [Run(self._mapped(part, pen.transform, deviation)) for part in parts if len(part)]

    def _mapped(self, edges: Edges, by: Affine, deviation: float) -> list[Trace]:
        sign = handedness(by.x, by.y)
        a, b = (by.x * z.real + by.y * z.imag + by.shift for z in (edges.a, edges.b))
        image = Edges(a, b, sign * edges.sweep)
        if sign or not edges.sweep.any():
            return _traces(image, deviation)
        arcs = np.flatnonzero(np.abs(edges.sweep) >= FLAT).tolist()
        splines = [Spline.of(stretched_arc(edges.a[k], edges.b[k], edges.sweep[k], by)) for k in arcs]
        self._fit(splines, 1.0, extent(np.append(a, b)))
        chords = _traces(image[np.abs(edges.sweep) < FLAT], deviation)
        return chords + self._exact([Trace(spline, deviation=deviation) for spline in splines])


def _ends(trace: Trace) -> tuple[complex, complex]:
    curve = curve_of(trace)
    if isinstance(curve, Polyline):
        start = complex(*curve.points[0][:2])
        end = start if curve.closed else complex(*curve.points[-1][:2])
    else:
        assert not isinstance(curve, EndlessLine)
        edges = edges_of([curve])
        start, end = (complex(edges.a[0]), complex(edges.b[-1])) if len(edges) else (complex(*curve.center),) * 2
    return (end, start) if trace.backward else (start, end)


def _chained(traces: list[Trace]) -> list[Trace]:
    """In order: each is followed by the one with the nearest end."""
    ends = np.array([_ends(trace) for trace in traces])
    chain = [traces[0]]
    here = ends[0, 1]
    ends[0] = np.inf
    for _ in traces[1:]:
        k, flipped = divmod(int(np.abs(ends - here).argmin()), 2)
        chain.append(replace(traces[k], backward=traces[k].backward != bool(flipped)))
        here = ends[k, 1 - flipped]
        ends[k] = np.inf
    return chain


def _closed(run: Run) -> Run:
    """A gap is closed by a straight side, or if it is slight, by moving the end of the side next to it."""
    traces = _chained(run.traces) if run.unordered else list(run.traces)
    ends = [_ends(trace) for trace in traces]
    shut = SHUT * extent(np.array(ends))
    closed = []
    for k, trace in enumerate(traces):
        here = ends[k][1]
        there = ends[(k + 1) % len(traces)][0]
        if abs(there - here) <= shut:
            closed.append(trace)
            continue
        edges = _directed(trace)
        if len(edges) and abs(there - here) < NUDGE * edges.chord[-1] and not trace.deviation:
            closed += _traces(Edges(edges.a, np.append(edges.b[:-1], there), edges.sweep), 0.0)
        else:
            closed += [trace, *_traces(Edges.of(here, there), 0.0)]
    return Run(closed, closed=True)
