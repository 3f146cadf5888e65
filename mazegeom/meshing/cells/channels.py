"""Channels: stretches of field between two walls that slide along themselves, each one cell whatever its length.

Parallel lines slide by a translation, concentric arcs by a rotation, and lines that meet by a dilation. In all three
the map z = origin + heading (exp(γw) - 1) / γ is conformal, and takes a rectangle of w = s + iy onto the channel:

    3 +<------- second wall -------+ 2      y = width
      |                            |        γ = 0 between parallel lines,
     rim                          rim       iκ along a first wall of curvature κ,
      |                            |        and 1 / (distance from the apex) between lines that meet.
    0 +-------- first wall ------->+ 1      y = 0
    s = 0                     s = length

No formula passes through the centre or the apex, so walls that are nearly parallel stay exact.

A place's x runs across from 0 to 1, in proportion to length along a rim, and its y is s.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.meshing.cells.interface import Boxes, CellOutlines, Places, Refinement, Tiling
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand

GAIN = 16.0  # what one degree gains in a channel: ρ² for a corner that is 0.8 widths from the rim, along a wall
PART_TURN = 0.25  # of |γ| s along one part, so that its box is not mostly empty
NEARLY_STILL = 1e-100  # stands for γ = 0 in the formulas that divide by γ


def grown(rate: Real, s: Real) -> Real:
    """Return (exp(rate s) - 1) / rate."""
    safe = np.where(rate == 0, NEARLY_STILL, rate)
    return np.expm1(safe * s) / safe


def ungrown(rate: Real, length: Real) -> Real:
    """The inverse of `grown`; huge, but finite, at and past the apex."""
    safe = np.where(rate == 0, NEARLY_STILL, rate)
    return np.log1p(np.maximum(safe * length, -1 + 1e-16)) / safe


@dataclass(frozen=True, eq=False)
class Flows:
    """The conformal maps of some channels."""

    origin: Complex
    heading: Complex  # dz/dw at the origin
    gamma: Complex

    def __getitem__(self, index: Index | Mask | tuple) -> Flows:
        return Flows(self.origin[index], self.heading[index], self.gamma[index])

    def to_plane(self, w: Complex | Real) -> Complex:
        safe = np.where(self.gamma == 0, NEARLY_STILL, self.gamma)
        return self.origin + self.heading * (np.expm1(safe * w) / safe)

    def derivative(self, w: Complex | Real) -> Complex:
        """Return dz/dw."""
        return self.heading * np.exp(self.gamma * w)

    def from_plane(self, z: Complex) -> Complex:
        """Return the w of some points, within half a turn of the origin.

        NumPy's own log1p loses a small complex argument.
        """
        safe = np.where(self.gamma == 0, NEARLY_STILL, self.gamma)
        t = safe * (z - self.origin) / self.heading
        logarithm = np.log1p(np.maximum(2 * t.real + t.real**2 + t.imag**2, -1 + 1e-16)) / 2
        return (logarithm + 1j * np.arctan2(t.imag, 1 + t.real)) / safe

    def moved(self, s: Real) -> Flows:
        """The same maps, of w - s."""
        return Flows(self.to_plane(s), self.derivative(s), self.gamma)


@dataclass(frozen=True, eq=False)
class Parts:
    """Rectangles of w that turn or widen little."""

    channel: Index
    middle: Real  # s
    half_length: Real

    @staticmethod
    def of(gamma: Complex, start: Real, stop: Real, turn: float) -> Parts:
        counts = np.maximum(np.ceil(np.abs(gamma) * (stop - start) / turn), 1).astype(np.intp)
        channel, rank = expand(counts)
        length = ((stop - start) / counts)[channel]
        return Parts(channel, start[channel] + (rank + 0.5) * length, length / 2)


@dataclass(frozen=True, eq=False)
class Channels:
    flows: Flows  # with headings of length 1
    length: Real  # (C,)
    width: Real  # (C,)
    nodes: Index  # (C, 4)
    walls: Index  # (C, 2) boundaries
    subdomain: Index  # (C,)
    snap_error: Real  # (C,) how far the true walls and the nodes lie from the image of the rectangle

    def __len__(self) -> int:
        return len(self.length)

    @property
    def rim_length(self) -> Real:
        """The length of the rim at s = 0. Along a rim |dz/dw| = exp(-κy)."""
        return grown(-self.flows.gamma.imag, self.width)

    @property
    def taper(self) -> Real:
        """1 less the second wall's radius over the first's. With it, dy/dx = rim_length / (1 - taper x)."""
        return self.flows.gamma.imag * self.rim_length

    def chart(self, places: Places) -> Complex:
        """Return the w of some places."""
        return places.y + 1j * ungrown(-self.flows.gamma.imag[places.cell], places.x * self.rim_length[places.cell])

    def outline(self) -> CellOutlines:
        boundary = np.full((len(self), 4), NONE)
        boundary[:, ::2] = self.walls
        rim = boundary.ravel() == NONE
        return CellOutlines(np.full(len(self), 4), self.nodes.ravel(), boundary.ravel(), rim, np.zeros(len(rim), bool))

    def areas(self) -> Real:
        """∬|dz/dw|²."""
        gamma = self.flows.gamma
        return grown(2 * gamma.real, self.length) * grown(-2 * gamma.imag, self.width)

    def centres(self) -> Complex:
        return self.flows.to_plane((self.length + 1j * self.width) / 2)

    def displacement(self, rounding: float) -> Real:
        narrowing = np.exp(np.minimum(self.flows.gamma.real * self.length, 0))
        return (rounding + self.snap_error) / (self.rim_length * narrowing)

    def gains(self, singular_points: Complex) -> Real:
        return np.full(len(self), GAIN)

    def refinement(self, cells: Index) -> Refinement:
        """A spot on each rim, from which the next channel keeps its distance."""
        flows = self.flows[cells, None]
        rims = self.length[cells, None] * [0, 1] + 0.5j * self.width[cells, None]
        return Refinement(
            flows.to_plane(rims).ravel(), (np.abs(flows.derivative(rims)) * self.width[cells, None]).ravel()
        )

    def boxes(self) -> Boxes:
        """The part is the row in `_parts`. Walls and rims stay within their end tangents."""
        parts = self._parts()
        flows = self.flows[parts.channel].moved(parts.middle)[:, None]
        across = 1j * self.width[parts.channel, None]
        along = parts.half_length[:, None]
        corners = along * [-1, 1, 1, -1] + across * [0, 0, 1, 1]
        z = flows.to_plane(corners)
        ahead = np.roll(z, -1, axis=1)
        sweeps = (flows.gamma * (np.roll(corners, -1, axis=1) - corners)).imag
        peaks = (z + ahead) / 2 - 0.5j * (ahead - z) * np.tan(sweeps / 2)
        return Boxes.round(parts.channel, np.arange(len(z)), np.hstack([z, peaks]))

    def locate(self, cell: Index, part: Index, z: Complex) -> tuple[Places, Real]:
        parts = self._parts()
        flows = self.flows[parts.channel].moved(parts.middle)[part]
        w = flows.from_plane(z)
        s = parts.middle[part] + w.real
        width = self.width[cell]
        past_rims = np.maximum(-s, s - self.length[cell])
        past_walls = np.maximum(-w.imag, w.imag - width)
        x = grown(-flows.gamma.imag, w.imag.clip(0, width)) / self.rim_length[cell]
        places = Places(cell, part, x, s.clip(0, self.length[cell]))
        return places, np.maximum(past_rims, past_walls) * np.abs(flows.heading)

    def points(self, places: Places) -> Complex:
        return self.flows[places.cell].to_plane(self.chart(places))

    def subdomains(self, places: Places) -> Index:
        return self.subdomain[places.cell]

    def tiling(self, steps: int) -> Tiling:
        """The first and the last width, where the field is not yet uniform, are tiled by themselves."""
        end = np.minimum(self.width, self.length / 3)
        zero = np.zeros(len(self))
        start = np.concatenate([zero, end, self.length - end])
        stop = np.concatenate([end, self.length - end, self.length])
        parts = Parts.of(np.tile(self.flows.gamma, 3), start, stop, PART_TURN)
        even = Tiling.of(parts.channel % max(len(self), 1), np.arange(len(parts.channel)), 4, steps)
        part = even.places.part
        s = parts.middle[part] + parts.half_length[part] * (2 * even.places.y - 1)
        return replace(even, places=replace(even.places, y=s.clip(0, self.length[even.places.cell])))

    def divided(self, aspect: float, nodes: Complex) -> tuple[Channels, Complex]:
        """Return equal pieces that are at most `aspect` times as long as wide, and the nodes with theirs added."""
        counts = np.ceil(self.length / self.width / aspect).astype(np.intp)
        whole, rank = expand(counts)
        length = (self.length / counts)[whole]
        flows = self.flows[whole].moved(rank * length)
        stretch = np.abs(flows.heading)
        flows = Flows(flows.origin, flows.heading / stretch, flows.gamma / stretch)
        width = self.width[whole] * stretch
        later = np.flatnonzero(rank)
        rims = np.column_stack([flows.origin, flows.to_plane(1j * width.astype(complex))])[later]
        corners = self.nodes[whole]
        on_first_wall = len(nodes) + 2 * np.arange(len(later))
        corners[later, 0] = corners[later - 1, 1] = on_first_wall
        corners[later, 3] = corners[later - 1, 2] = on_first_wall + 1
        pieces = Channels(
            flows, length * stretch, width, corners, self.walls[whole], self.subdomain[whole], self.snap_error[whole]
        )
        return pieces, np.append(nodes, rims)

    def _parts(self) -> Parts:
        return Parts.of(self.flows.gamma, np.zeros(len(self)), self.length, PART_TURN)
