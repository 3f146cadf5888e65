"""Arrays of segments and circular arcs. No formula passes through a centre, so nearly flat arcs stay exact."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mazegeom.support.arrays import Array, cross, expand


def sinc(x: Any) -> Array:
    return np.sinc(x / np.pi)


@dataclass(frozen=True, eq=False)
class Edges:
    """Edges from `a` to `b` (complex) that turn left by `sweep` radians, with |sweep| <= π; zero is a segment.

    The parameter t runs from 0 to 1 in proportion to length. Arguments broadcast against the edges.
    """

    a: Array
    b: Array
    sweep: Array

    @staticmethod
    def of(a: Any, b: Any, sweep: Any = 0.0) -> Edges:
        a, b, sweep = np.broadcast_arrays(*map(np.atleast_1d, (a, b, sweep)))
        return Edges(a.astype(complex), b.astype(complex), sweep.astype(float))

    @staticmethod
    def join(parts: Iterable[Edges]) -> Edges:
        every = [Edges.of([], []), *parts]
        return Edges(*(np.concatenate([getattr(part, name) for part in every]) for name in ("a", "b", "sweep")))

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, index: Any) -> Edges:
        return Edges(self.a[index], self.b[index], self.sweep[index])

    @cached_property
    def chord(self) -> Array:
        return np.abs(self.b - self.a)

    @cached_property
    def length(self) -> Array:
        return self.chord / sinc(self.sweep / 2)

    @cached_property
    def curvature(self) -> Array:
        return 2 * np.sin(self.sweep / 2) / self.chord

    @cached_property
    def heading(self) -> Array:
        """The unit tangent at the middle."""
        return (self.b - self.a) / self.chord

    @cached_property
    def middle(self) -> Array:
        return (self.a + self.b) / 2 - 0.5j * (self.b - self.a) * np.tan(self.sweep / 4)

    @property
    def sagitta(self) -> Array:
        return self.chord / 2 * np.abs(np.tan(self.sweep / 4))

    def at(self, t: Any) -> Array:
        half = self.sweep / 2
        return self.a + (self.b - self.a) * (t * sinc(t * half) / sinc(half) * np.exp(1j * (t - 1) * half))

    def tangent(self, t: Any) -> Array:
        return self.heading * np.exp(1j * (t - 0.5) * self.sweep)

    def local(self, z: Any) -> Array:
        """Points in the frame that has the middle at 0 and the heading along x."""
        return (z - self.middle) * self.heading.conj()

    def position(self, z: Any) -> Array:
        """The parameter of the nearest point on the whole line or circle."""
        w, k = self.local(z), self.curvature
        straight = k == 0
        along = np.where(straight, w.real, np.arctan2(k * w.real, 1 - k * w.imag) / np.where(straight, 1, k))
        return 0.5 + along / self.length

    def offset_of(self, z: Any) -> Array:
        """The distance to the whole line or circle, positive on the left."""
        w, k = self.local(z), self.curvature
        return (2 * w.imag - k * np.abs(w) ** 2) / (1 + np.abs(1 + 1j * k * w))

    def nearest(self, z: Any) -> Array:
        return np.clip(self.position(z), 0, 1)

    def distance(self, z: Any) -> Array:
        t = self.position(z)
        beside = np.abs(self.offset_of(z))
        return np.where(t <= 0, np.abs(z - self.a), np.where(t >= 1, np.abs(z - self.b), beside))

    def between(self, start: Any, stop: Any) -> Edges:
        """The parts between two parameters. The original ends are kept to the last bit."""
        return Edges(self.at(start), np.where(stop == 1, self.b, self.at(stop)), self.sweep * (stop - start))

    def divided(self, max_sweep: float) -> tuple[Edges, Array]:
        """Equal parts that turn by at most `max_sweep`, and the edge that each came from."""
        counts = np.maximum(np.ceil(np.abs(self.sweep) / max_sweep - 1e-9), 1).astype(int)
        owner, rank = expand(counts)
        return self[owner].between(rank / counts[owner], (rank + 1) / counts[owner]), owner

    def halves(self) -> Edges:
        """Both directions of each edge: 2e runs forward and 2e + 1 back."""
        ends = np.column_stack([self.a, self.b])
        return Edges(ends.ravel(), ends[:, ::-1].ravel(), np.outer(self.sweep, [1, -1]).ravel())

    def reversed(self) -> Edges:
        return Edges(self.b, self.a, -self.sweep)

    def mapped(self, factor: complex, shift: complex) -> Edges:
        return Edges(self.a * factor + shift, self.b * factor + shift, self.sweep)

    def area(self, about: Any = 0) -> Array:
        """The signed area swept as seen from a point; it sums to the area inside a closed outline."""
        s = self.sweep
        flat = np.abs(s) < 0.05  # the series avoids the cancellation in s - sin s
        safe = np.where(flat, 1, s)
        lens = np.where(flat, s / 6 * (1 - s**2 / 20 * (1 - s**2 / 42 * (1 - s**2 / 72))), (s - np.sin(s)) / safe**2)
        return (cross(self.a - about, self.b - about) + lens * self.length**2) / 2

    def extreme(self, direction: complex) -> Array:
        """The point of each edge that lies farthest in a direction."""
        end = np.where(((self.b - self.a) * np.conj(direction)).real > 0, self.b, self.a)
        turn = np.angle(1j * np.sign(self.sweep) * direction * self.heading.conj())
        inside = np.abs(turn) < np.abs(self.sweep) / 2
        return np.where(inside, self.at(0.5 + np.where(inside, turn, 0) / np.where(inside, self.sweep, 1)), end)

    def bounds(self) -> tuple[float, float, float, float]:
        """xmin, ymin, xmax, ymax."""
        low = float(self.extreme(-1).real.min()), float(self.extreme(-1j).imag.min())
        return *low, float(self.extreme(1).real.max()), float(self.extreme(1j).imag.max())


def arc_edges(center: complex, radius: float, start: float, sweep: float) -> Edges:
    """An arc given in radians, as edges of at most a quarter turn."""
    count = max(int(np.ceil(abs(sweep) / (np.pi / 2) - 1e-9)), 1)
    z = center + radius * np.exp(1j * (start + sweep * np.arange(count + 1) / count))
    if abs(sweep) == 2 * np.pi:
        z[-1] = z[0]
    return Edges.of(z[:-1], z[1:], sweep / count)
