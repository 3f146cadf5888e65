"""Fill the rosettes of a mesh with geometric layers in the plane (Babuška and Guo 1988), and a fan at each vertex.

    ring 0, the rim     a --------- b      A sector is bounded by two *lines*, which run from the rim to the vertex.
                         \\       . /       Each ring is `ratio` times as far from the vertex as the one before.
    ring 1                d --- c          Between two rings, a sector is the quadrilateral abcd, or the triangles
                           \\   /           abc and acd. The last ring and the vertex make the fan.
    the vertex               o

A cusp has no fan, and ends at its last ring. So does the rosette at infinity, whose rings grow.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.domain import Domain
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import Strips, depth
from mazegeom.meshing.graded.polygons import Layered, Polygons
from mazegeom.support.arrays import NONE, Complex, Index, Real

NARROW = 0.3  # radians; in a narrower sector, straight lines could run into a curved wall
CUSP = 1e-4  # a fan whose angle at the vertex is less than this of that at the rim is meshed as a cusp
CUSP_RINGS = np.array([0, 1, 2, 3.5, 5.5, 8, 11])  # in units of the decay length; the energy beyond is 3e-10
FAR_RATIO = 0.5  # towards infinity no ring is more than twice the one before, or its cells would be too bent
KEEPS_ITS_WIDTH = 0.6  # a sector that has less than this of its angle left at the vertex is closing like a cusp


@dataclass(frozen=True, eq=False)
class Grading:
    ratio: float  # of the radii of neighbouring rings
    layers: Index  # (W,) for each wedge; NONE for as many as leave an error of `remainder` in its fan
    finest: Real  # (W,) and where that decides, enough to make the fan this small
    remainder: float  # of the rosette's energy
    degree: int  # of the polynomials in the fan
    smallest: float  # no layer is narrower
    far: float  # the radius at which an unbounded mesh ends
    quads: bool


@dataclass(frozen=True, eq=False)
class _Side:
    """One side of each of many like cells. The three broadcast against each other."""

    start: Index
    sweep: Real | float
    boundary: Index | int


def far_boundary(domain: Domain) -> int:
    """The number of the circle at which an unbounded mesh ends: the next after the domain's own boundaries."""
    return len(domain.boundaries)


def layered(mesh: Mesh, grading: Grading) -> Layered:
    """Of a mesh without channels."""
    sides = mesh.sides
    triangles = mesh.triangles
    start = np.empty(sides.vertex.max() + 1, complex)
    start[sides.vertex] = mesh.nodes[sides.node]
    own = slice(0, triangles.nodes.size)
    on_rim = (sides.twin[own] >= own.stop).reshape(-1, 3)
    corners = sides.vertex[own].reshape(-1, 3)
    parts = [Polygons(corners, np.where(on_rim, 0, triangles.sweeps), triangles.boundary, triangles.subdomain)]
    vertices = [start]
    count = len(start)
    tips = []
    cusps = 0
    for strip in range(len(mesh.strips)):
        cell = len(triangles) + strip
        rosette = _Rosette(mesh, strip, grading, sides.vertex[sides.first[cell] : sides.first[cell + 1]], count)
        vertices.append(rosette.new_vertices())
        parts += rosette.layers(grading.quads)
        if rosette.has_fan:
            parts.append(rosette.fan())
        elif mesh.strips.finite[strip]:
            cusps += 1
        count += len(vertices[-1])
        tips.append(count - 1)
    return Layered(
        vertices=np.concatenate(vertices),
        triangles=Polygons.join(3, parts),
        quads=Polygons.join(4, parts),
        tips=np.array(tips, np.intp),
        cusps=cusps,
    )


def _rings(domain: Domain, strips: Strips, strip: int, grading: Grading) -> Real:
    """The values of ρ at the rings, from 1 at the rim."""
    if not strips.finite[strip]:
        last = min(strips.radius[strip] / grading.far, 0.8)
        count = math.ceil(math.log(last) / math.log(max(grading.ratio, FAR_RATIO)))
        return np.geomspace(1, last, count + 1)
    if strips.beta[strip] < CUSP:
        return depth(CUSP_RINGS / strips.rate[strip], strips.beta[strip])[0]
    count = grading.layers[strips.wedge[strip]]
    if count == NONE:
        count = _layers_needed(domain, grading, strips.wedge[strip], strips.radius[strip])
    rho = np.power(grading.ratio, np.arange(count + 1), dtype=float)
    narrowest = np.minimum(strips.sectors_of(strip).chart(rho).width.min(axis=0), 1) * rho * strips.radius[strip]
    return rho[: max(int((narrowest >= grading.smallest).sum()), 1)]


def _layers_needed(domain: Domain, grading: Grading, wedge: int, radius: float) -> int:
    """Inside ρ, a corner of weight w and exponent λ has w² ρ^2λ of the rosette's energy.

    Polynomials of degree p miss about p^-4λ of that.
    """
    weight = max(domain.wedges.singular_weight[wedge], 1e-9)
    log_rho = math.log(grading.remainder / weight**2) / (2 * domain.wedges.exponent[wedge])
    log_rho = min(log_rho + 2 * math.log(grading.degree), math.log(grading.finest[wedge] / radius))
    return max(math.ceil(log_rho / math.log(grading.ratio)), 1)


class _Rosette:
    """The cells in one strip. Arrays have the axes ring (or layer), and line (or sector)."""

    def __init__(self, mesh: Mesh, strip: int, grading: Grading, rim: Index, first_new: int) -> None:
        """`rim` holds the vertices of ring 0. The new vertices are numbered from `first_new`."""
        strips = mesh.strips
        self.strips = strips
        self.strip = strip
        self.sectors = strips.sectors_of(strip)
        self.rho = _rings(mesh.domain, strips, strip, grading)
        self.chart = self.sectors.chart(self.rho)
        self.has_fan = bool(strips.finite[strip] and strips.beta[strip] >= CUSP)
        self.narrow = self.chart.width[:, 0] < NARROW
        self.end = int(strips.closing[strip]) if strips.finite[strip] else far_boundary(mesh.domain)

        # In a ring that goes all round, the last line is the first again.
        count = len(self.sectors)
        self.lines = len(rim)
        line = np.arange(count + 1) % self.lines
        inner = first_new + np.arange(len(self.rho) - 1)[:, None] * self.lines + line
        self.vertex = np.vstack([rim[line], inner])
        self.tip = first_new + (len(self.rho) - 1) * self.lines
        self.wall = np.full(count + 1, NONE)
        self.wall[[0, -1]] = strips.walls[strip]
        self.inward = self._inward_sweeps()

    def new_vertices(self) -> Complex:
        angles = np.vstack([self.chart.start, self.chart.start[-1] + self.chart.width[-1]]).T
        z = self.strips.to_plane(self.strip, self.rho[1:, None], angles[1:, : self.lines]).ravel()
        return np.append(z, self.strips.centre[self.strip]) if self.has_fan else z

    def layers(self, quads: bool) -> list[Polygons]:
        a = self.vertex[:-1, :-1]
        b = self.vertex[:-1, 1:]
        c = self.vertex[1:, 1:]
        d = self.vertex[1:, :-1]
        inner_boundary = np.full(a.shape, NONE)
        inner_sweep = np.zeros(a.shape)
        if not self.has_fan:
            inner_boundary[-1] = self.end
        if not self.strips.finite[self.strip]:
            inner_sweep[-1] = self.chart.width[:, -1]  # along the far circle
        ab = _Side(a, 0.0, NONE)
        bc = _Side(b, self.inward[:-1, 1:], self.wall[1:])
        cd = _Side(c, inner_sweep, inner_boundary)
        da = _Side(d, -self.inward[:-1, :-1], self.wall[:-1])
        if quads:
            return [self._polygons(ab, bc, cd, da)]
        # In a narrow sector the diagonal bends like the line that it stays nearest to.
        across = self.chart.width.T * self.rho[:, None]
        diagonal = (bc.sweep * across[1:] - da.sweep * across[:-1]) / (across[1:] + across[:-1]) * self.narrow
        return [self._polygons(ab, bc, _Side(c, -diagonal, NONE)), self._polygons(_Side(a, diagonal, NONE), cd, da)]

    def fan(self) -> Polygons:
        """Where a sector is narrower than its lines are bent, as in a cusp of one material, they are made straight."""
        bent = np.abs(self.inward[-1, 1:]) + np.abs(self.inward[-1, :-1])
        at_vertex = self.sectors.angle * self.sectors.share
        wide = at_vertex > np.maximum(KEEPS_ITS_WIDTH * self.chart.width[:, -1], bent)
        beyond_ends = wide[[-1, 0]] | (self.wall[0] != NONE)
        sweep = self.inward[-1] * np.append(beyond_ends[0], wide) * np.append(wide, beyond_ends[1])
        return self._polygons(
            _Side(self.vertex[-1, :-1], 0.0, NONE),
            _Side(self.vertex[-1, 1:], sweep[1:], self.wall[1:]),
            _Side(np.full(len(wide), self.tip), -sweep[:-1], self.wall[:-1]),
        )

    def _inward_sweeps(self) -> Real:
        """How far each line turns from each ring to the next, and from the last to the vertex.

        A line that is a wall, or bounds a narrow sector, is a circle through the vertex: φ = φ₀ + asin(bend ρ).
        """
        bends = np.vstack([self.sectors.bends, self.sectors.bends[-1]])
        share = np.append(self.sectors.span[:, 0], 1)
        curved = (share == 0) | (share == 1) | np.append(self.narrow, False) | np.append(False, self.narrow)
        bend = (bends[:, 0] * (1 - share) + bends[:, 1] * share) * (curved & self.strips.finite[self.strip])
        return 2 * np.diff(np.arcsin(np.append(self.rho, 0)[:, None] * bend), axis=0)

    def _polygons(self, *sides: _Side) -> Polygons:
        shape = (*sides[0].start.shape, len(sides))
        corners = np.empty(shape, np.intp)
        sweeps = np.empty(shape)
        boundary = np.empty(shape, np.intp)
        for k, side in enumerate(sides):
            corners[..., k] = side.start
            sweeps[..., k] = side.sweep
            boundary[..., k] = side.boundary
        subdomain = np.empty(shape[:-1], np.intp)
        subdomain[:] = self.sectors.subdomain
        flat = (-1, len(sides))
        return Polygons(corners.reshape(flat), sweeps.reshape(flat), boundary.reshape(flat), subdomain.ravel())
