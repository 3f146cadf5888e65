"""Arrays of segments and circular arcs. No formula passes through a centre, so nearly flat arcs stay exact."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mazegeom.geometry.edges.edge_table import EdgeTable
from mazegeom.support.arrays import Complex, Index, Real, cross, expand, interleaved

SWEEP_NOISE = 1e-9  # a sweep that is past a whole number of parts by this share of one needs no further part


def sinc(x: Any) -> Real:
    """Return sin x / x."""
    x = np.where(x == 0, 1e-20, x)
    return np.sin(x) / x


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges from `a` to `b` (complex) that turn left by `sweep` radians, with |sweep| <= π; zero is a segment.

    The parameter t runs from 0 to 1 in proportion to length. Arguments broadcast against the edges.
    """

    a: Complex
    b: Complex
    sweep: Real

    @staticmethod
    def of(a: Any, b: Any, sweep: Any = 0.0) -> Edges:
        a, b, sweep = np.broadcast_arrays(*map(np.atleast_1d, (a, b, sweep)))
        return Edges(a.astype(complex), b.astype(complex), sweep.astype(float))

    @staticmethod
    def join(parts: Iterable[Edges]) -> Edges:
        every = [Edges(np.empty(0, complex), np.empty(0, complex), np.empty(0)), *parts]
        return Edges(
            a=np.concatenate([part.a for part in every]),
            b=np.concatenate([part.b for part in every]),
            sweep=np.concatenate([part.sweep for part in every]),
        )

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, index: Any) -> Edges:
        return Edges(self.a[index], self.b[index], self.sweep[index])

    def __reduce__(self) -> tuple[type[Edges], tuple[Complex, Complex, Real]]:
        """Pickle the edges without what is cached."""
        return Edges, (self.a, self.b, self.sweep)

    @cached_property
    def table(self) -> EdgeTable:
        """The edges of a flat array, as the kernels take them."""
        return EdgeTable(np.array(self.a, complex), np.array(self.b, complex), np.array(self.sweep, float))

    @cached_property
    def chord(self) -> Real:
        return np.abs(self.b - self.a)

    @cached_property
    def length(self) -> Real:
        return self.chord / sinc(self.sweep / 2)

    @cached_property
    def curvature(self) -> Real:
        return 2 * np.sin(self.sweep / 2) / self.chord

    @cached_property
    def heading(self) -> Complex:
        """The unit tangent at the middle."""
        return (self.b - self.a) / self.chord

    @cached_property
    def middle(self) -> Complex:
        return (self.a + self.b) / 2 - 0.5j * (self.b - self.a) * np.tan(self.sweep / 4)

    @property
    def sagitta(self) -> Real:
        return self.chord / 2 * np.abs(np.tan(self.sweep / 4))

    def at(self, t: Any) -> Complex:
        """The chord to the point at t is sin(t h) / sin h of the whole, turned by (t - 1) h, for h = sweep / 2."""
        half = self.sweep / 2
        return self.a + (self.b - self.a) * (t * sinc(t * half) / sinc(half) * np.exp(1j * (t - 1) * half))

    def tangent(self, t: Any) -> Complex:
        return self.heading * np.exp(1j * (t - 0.5) * self.sweep)

    def local(self, z: Any) -> Complex:
        """Points in the frame that has the middle at 0 and the heading along x."""
        return (z - self.middle) * self.heading.conj()

    def position(self, z: Any) -> Real:
        """The parameter of the nearest point on the whole line or circle."""
        w = self.local(z)
        k = self.curvature
        straight = k == 0
        along = np.where(straight, w.real, np.arctan2(k * w.real, 1 - k * w.imag) / np.where(straight, 1, k))
        return 0.5 + along / self.length

    def offset_of(self, z: Any) -> Real:
        """The distance to the whole line or circle, positive on the left: (1 - |1 + i k w|) / k, without 0 / 0."""
        w = self.local(z)
        k = self.curvature
        return (2 * w.imag - k * np.abs(w) ** 2) / (1 + np.abs(1 + 1j * k * w))

    def nearest(self, z: Any) -> Real:
        return np.clip(self.position(z), 0, 1)

    def distance(self, z: Any) -> Real:
        t = self.position(z)
        beside = np.abs(self.offset_of(z))
        return np.where(t <= 0, np.abs(z - self.a), np.where(t >= 1, np.abs(z - self.b), beside))

    def between(self, start: Any, stop: Any) -> Edges:
        """The parts between two parameters. The original ends are kept to the last bit."""
        return Edges(self.at(start), np.where(stop == 1, self.b, self.at(stop)), self.sweep * (stop - start))

    def divided(self, max_sweep: float) -> tuple[Edges, Index]:
        """Return equal parts that turn by at most `max_sweep`, and the edge that each came from."""
        if np.abs(self.sweep).max(initial=0) <= max_sweep:
            return self, np.arange(len(self))
        counts = np.maximum(np.ceil(np.abs(self.sweep) / max_sweep - SWEEP_NOISE), 1).astype(int)
        owner, rank = expand(counts)
        return self[owner].between(rank / counts[owner], (rank + 1) / counts[owner]), owner

    def halves(self) -> Edges:
        """Both directions of each edge: 2e runs forward and 2e + 1 back."""
        return Edges(interleaved(self.a, self.b), interleaved(self.b, self.a), interleaved(self.sweep, -self.sweep))

    def reversed(self) -> Edges:
        return Edges(self.b, self.a, -self.sweep)

    def mapped(self, factor: complex, shift: complex) -> Edges:
        return Edges(self.a * factor + shift, self.b * factor + shift, self.sweep)

    def area(self, about: Any = 0) -> Real:
        """The signed area swept as seen from a point; it sums to the area inside a closed outline."""
        return cross(self.a - about, self.b - about) / 2 + self.lens

    @cached_property
    def lens(self) -> Real:
        """The signed area between an edge and its chord: length² (s - sin s) / 2s², for the sweep s."""
        s = self.sweep
        if not s.any():
            return np.zeros(s.shape)
        flat = np.abs(s) < 0.05  # the series avoids the cancellation, and its next term is below rounding
        square = s * s
        series = s / 6 * (1 - square / 20 * (1 - square / 42 * (1 - square / 72)))
        return np.where(flat, series, (s - np.sin(s)) / np.where(flat, 1, square)) * self.length**2 / 2

    def extreme(self, direction: complex) -> Complex:
        """The point of each edge of a flat array that lies farthest in a direction."""
        return self.table.extremes(direction)

    def bounds(self) -> tuple[float, float, float, float]:
        """Return xmin, ymin, xmax and ymax of all the edges."""
        return (
            float(self.extreme(-1).real.min()),
            float(self.extreme(-1j).imag.min()),
            float(self.extreme(1).real.max()),
            float(self.extreme(1j).imag.max()),
        )


def quarter_points(radius: float, start: float, sweep: float) -> list[complex]:
    """Return the vectors from an arc's centre to the ends of its equal parts of at most a quarter turn.

    Angles are in radians.
    """
    count = max(math.ceil(abs(sweep) / (math.pi / 2) - SWEEP_NOISE), 1)
    points = [cmath.rect(radius, start + sweep * k / count) for k in range(count + 1)]
    if abs(sweep) == 2 * math.pi:
        points[-1] = points[0]
    return points


def arc_edges(center: complex, radius: float, start: float, sweep: float) -> Edges:
    """An arc given in radians, as edges of at most a quarter turn."""
    z = center + np.array(quarter_points(radius, start, sweep))
    count = len(z) - 1
    return Edges(z[:-1], z[1:], np.full(count, sweep / count))


def polygon(corners: Sequence[complex]) -> Edges:
    """Return the closed loop of segments through some corners."""
    return Edges.of(corners, np.roll(corners, -1))


def rectangle(bounds: tuple[float, float, float, float], margin: float = 0.0) -> Edges:
    """Return the anticlockwise loop round xmin, ymin, xmax, ymax, at a margin."""
    xmin, ymin, xmax, ymax = np.add(bounds, [-margin, -margin, margin, margin])
    return polygon([complex(xmin, ymin), complex(xmax, ymin), complex(xmax, ymax), complex(xmin, ymax)])


def area_of(loops: Edges) -> float:
    """Return the area inside closed loops, which is negative if they run clockwise."""
    return float(loops.area(loops.a[0]).sum()) if len(loops) else 0.0
