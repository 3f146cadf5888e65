"""Strips: the fans of the rosettes, in the chart log(z - z₀) = log R - τ + iφ, or its inverse at infinity.

          wall                          φ
         /   ` rim                      ^   wall
        /      \\                        +----------------------
    z₀ <  - - - |            to     rim |  sector 1      τ -> ∞ at z₀
        \\      /                        |- - - - - - - - - - - -
         \\   ,                          |  sector 0
          wall                          +----------------------> τ

With ρ = exp(-τ) running from 1 at the rim to 0 at the vertex, a wall of curvature κ is φ = φ₀ + asin(κRρ/2). The
coordinate σ along a strip is nearly the conformal distance from the rim: 1/ρ = 1 + expm1(βσ)/β, with β the fan's
angle at the vertex over its angle at the rim. That gives σ = τ at a straight corner and 1/ρ = 1 + σ at a cusp, and
in either the potential is a sum of decaying exponentials of σ.

A place's part is its sector, x runs across that from 0 to 1, and y is ρ.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from mazegeom.meshing.cells.interface import Boxes, CellOutlines, Places, Refinement, Tiling
from mazegeom.meshing.cells.triangles import FINER
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, expand

GAIN = 12.0  # what one degree gains in a strip, fitted on a dozen shapes
CENTRE = 1e-150  # a point at a rosette's very centre is taken to have this ρ
ENDLESS = 1e300  # the box of a strip at infinity reaches this far
BOX_STEPS = 8  # sides of the polygon round a sector, so that it is close even for a whole turn
AREA_RULE = np.polynomial.legendre.leggauss(12)  # exact to round-off, as a wall turns by less than 0.7 in a rosette


@dataclass(frozen=True, eq=False)
class SectorChart:
    """A sector spans from φ = start to start + width. The rates are their derivatives by τ."""

    start: Real
    width: Real
    start_rate: Real
    width_rate: Real


@dataclass(frozen=True, eq=False)
class Sectors:
    """One for each edge of a rim, in order."""

    strip: Index  # (s,)
    nodes: Index  # (s, 2) the ends of the edge
    subdomain: Index  # (s,)
    direction: Real  # (s,) of the wedge's first wall
    angle: Real  # (s,) of the wedge at the vertex
    bends: Real  # (s, 2) κR/2 of the wedge's walls
    span: Real  # (s, 2) fractions of the wedge

    def __len__(self) -> int:
        return len(self.strip)

    def __getitem__(self, index: Index | slice) -> Sectors:
        return Sectors(**{field.name: getattr(self, field.name)[index] for field in fields(self)})

    @property
    def share(self) -> Real:
        """Each sector's share of its wedge."""
        return self.span[..., 1] - self.span[..., 0]

    def chart(self, rho: Real) -> SectorChart:
        """Return the sectors' angles at some ρ, whose last axis is an extra one."""
        first_sine = self.bends[..., :1] * rho
        second_sine = self.bends[..., 1:] * rho
        first = np.arcsin(first_sine)
        first_rate = -first_sine / np.sqrt(1 - first_sine**2)
        wedge = self.angle[..., None] + (np.arcsin(second_sine) - first)
        wedge_rate = -second_sine / np.sqrt(1 - second_sine**2) - first_rate
        before = self.span[..., :1]
        share = self.share[..., None]
        return SectorChart(
            start=self.direction[..., None] + first + before * wedge,
            width=share * wedge,
            start_rate=first_rate + before * wedge_rate,
            width_rate=share * wedge_rate,
        )

    @cached_property
    def rim_angle(self) -> Real:
        return self.share * (self.angle + np.arcsin(self.bends[..., 1]) - np.arcsin(self.bends[..., 0]))


@dataclass(frozen=True, eq=False)
class Strips:
    sectors: Sectors
    first_sector: Index  # (S + 1,)
    wedge: Index  # (S,) the first of the fan
    vertex: Index  # (S,)
    centre: Complex  # (S,)
    radius: Real  # (S,)
    sense: Index  # (S,) 1, or -1 at infinity
    walls: Index  # (S, 2) boundaries; NONE for a ring, which goes all round its vertex
    closing: Index  # (S,) the boundary that stands for both walls: one with given values, such as infinity, if any
    filmed: Mask  # (S,) a wall has a film
    beta: Real  # (S,)
    rate: Real  # (S,) the slowest decay in σ
    snap_error: Real  # (S,)

    def __len__(self) -> int:
        return len(self.wedge)

    @property
    def finite(self) -> Mask:
        return self.sense > 0

    @property
    def sector_counts(self) -> Index:
        return np.diff(self.first_sector)

    def sectors_of(self, strip: int) -> Sectors:
        return self.sectors[self.first_sector[strip] : self.first_sector[strip + 1]]

    def to_plane(self, strip: Index | int, rho: Real, phi: Real) -> Complex:
        sense = self.sense[strip]
        return self.centre[strip] + self.radius[strip] * rho**sense * np.exp(1j * sense * phi)

    def outline(self) -> CellOutlines:
        """The rim, and unless it is a ring, one side without modes for both walls. With a film each has its own."""
        counts = self.sector_counts
        sides = counts + (self.closing != NONE) + self.filmed
        strip, rank = expand(sides)
        closes = rank >= counts[strip]
        node = self.sectors.nodes[self.first_sector[strip] + np.minimum(rank, counts[strip] - 1), closes.astype(int)]
        boundary = np.where(closes, np.where(self.filmed, self.walls[:, 1], self.closing)[strip], NONE)
        from_vertex = rank > counts[strip]
        boundary[from_vertex] = self.walls[self.filmed, 0]
        node[from_vertex] = np.where(self.finite[self.filmed], self.vertex[self.filmed], node[from_vertex])
        return CellOutlines(sides, node, boundary, ~closes, np.zeros(len(node), bool))

    def areas(self) -> Real:
        """Return the area of each strip, R² ∫ width(ρ) ρ dρ."""
        rho = (AREA_RULE[0] + 1) / 2
        of_sectors = self.sectors.chart(rho).width @ (rho * AREA_RULE[1] / 2)
        return np.bincount(self.sectors.strip, of_sectors, len(self)) * self.radius**2 * self.finite

    def centres(self) -> Complex:
        return np.where(self.finite, self.centre, 2 * self.radius)

    def displacement(self, rounding: float) -> Real:
        opening = np.bincount(self.sectors.strip, self.sectors.rim_angle, len(self))
        return (rounding + self.snap_error) / (self.radius * np.minimum(opening, 1))

    def gains(self, singular_points: Complex) -> Real:
        return np.full(len(self), GAIN)

    def refinement(self, cells: Index) -> Refinement:
        """Ask for narrower sectors, in a smaller rosette."""
        sectors = self.sectors[np.flatnonzero(np.isin(self.sectors.strip, cells))]
        rim = sectors.chart(np.ones(1))
        middles = self.to_plane(sectors.strip, np.ones(1), rim.start[:, 0] + rim.width[:, 0] / 2)
        sizes = FINER * self.radius[sectors.strip] * sectors.rim_angle
        return Refinement(middles, sizes, rosettes=self.vertex[cells])

    def boxes(self) -> Boxes:
        """Return a box round each sector's vertex and a polygon outside its rim, widened by the bend of the walls."""
        sectors = self.sectors
        strip = sectors.strip
        bend = np.arcsin(np.abs(sectors.bends).max(axis=1, initial=0))
        start = sectors.direction + sectors.span[:, 0] * sectors.angle - bend
        step = (sectors.share * sectors.angle + 2 * bend) / BOX_STEPS
        rim = np.exp(1j * (start[:, None] + step[:, None] * np.arange(BOX_STEPS + 1))) / np.cos(step / 2)[:, None]
        outline = np.column_stack([np.zeros(len(strip)), self.radius[strip, None] * rim]) + self.centre[strip, None]
        outline[~self.finite[strip], :2] = ENDLESS * np.array([-1 - 1j, 1 + 1j])
        return Boxes.round(strip, np.arange(len(strip)), outline)

    def locate(self, cell: Index, part: Index, z: Complex) -> tuple[Places, Real]:
        radius = self.radius[cell]
        sense = self.sense[cell]
        offset = z - self.centre[cell]
        unclipped = np.maximum(np.abs(offset) / radius, CENTRE) ** sense
        rho = unclipped.clip(CENTRE, 1)
        chart = self.sectors[part].chart(rho[:, None])
        width = chart.width[:, 0]
        turn = sense * np.angle(offset) - (chart.start[:, 0] + width / 2)
        turn -= 2 * np.pi * np.round(turn / (2 * np.pi))
        beside = (np.abs(turn) - width / 2) * radius * rho**sense
        x = (0.5 + turn / np.maximum(width, 1e-300)).clip(0, 1)
        return Places(cell, part, x, rho), np.maximum(beside, (unclipped - 1) * radius)

    def points(self, places: Places) -> Complex:
        chart = self.sectors[places.part].chart(places.y[:, None])
        return self.to_plane(places.cell, places.y, chart.start[:, 0] + places.x * chart.width[:, 0])

    def subdomains(self, places: Places) -> Index:
        return self.sectors.subdomain[places.part]

    def tiling(self, steps: int) -> Tiling:
        """Return triangles whose ρ is graded as the square, which follows the field at a slit's tip."""
        sector = np.flatnonzero(self.finite[self.sectors.strip])
        even = Tiling.of(self.sectors.strip[sector], sector, 4, steps)
        return replace(even, places=replace(even.places, y=np.maximum(even.places.y**2, 1e-12)))


def depth(sigma: Real, beta: Real | float) -> tuple[Real, Real]:
    """Return ρ and dτ/dσ at the distance σ from the rim."""
    x = beta * sigma
    fade = np.exp(-x)
    scale = fade + sigma * np.divide(-np.expm1(-x), x, out=np.ones_like(x), where=x != 0)
    return fade / scale, 1 / scale


def distance(rho: Real, beta: Real | float) -> Real:
    """Return the σ at which a strip has this ρ: the inverse of `depth`."""
    far = 1 / rho - 1
    x = beta * far
    return far * np.divide(np.log1p(x), x, out=np.ones_like(x), where=x != 0)
