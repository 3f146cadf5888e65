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
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.domain import Domain
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.strips import Strips, depth
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, cross

NARROW = 0.3  # radians; in a narrower sector, straight lines could run into a curved wall
CUSP = 1e-4  # a fan whose angle at the vertex is less than this of that at the rim is meshed as a cusp
CUSP_RINGS = np.array([0, 1, 2, 3.5, 5.5, 8, 11])  # in units of the decay length; the energy beyond is 3e-10
FAR_RATIO = 0.5  # towards infinity no ring is more than twice the one before, or its cells would be too bent
KEEPS_ITS_WIDTH = 0.6  # a sector that has less than this of its angle left at the vertex is closing like a cusp


@dataclass(frozen=True)
class Grading:
    ratio: float  # of the radii of neighbouring rings
    layers: int | None  # None: as many as leave `remainder` of a rosette's energy in its fan
    remainder: float
    smallest: float  # no layer is narrower
    far: float  # the radius at which an unbounded mesh ends
    quads: bool


@dataclass(frozen=True, eq=False)
class Polygons:
    """Cells with one number of corners. Side k runs from corner k to the next."""

    corners: Index  # (e, c)
    sweeps: Real  # (e, c)
    boundary: Index  # (e, c) NONE inside the mesh; see `far_boundary`
    subdomain: Index  # (e,)

    def __len__(self) -> int:
        return len(self.subdomain)

    def __getitem__(self, index: Index | Mask) -> Polygons:
        return Polygons(self.corners[index], self.sweeps[index], self.boundary[index], self.subdomain[index])

    @staticmethod
    def join(count: int, parts: list[Polygons]) -> Polygons:
        """Those of the parts that have `count` corners."""
        nothing = np.empty((0, count), np.intp)
        chosen = [Polygons(nothing, np.empty((0, count)), nothing, nothing[:, 0])]
        chosen += [part for part in parts if part.corners.shape[1] == count]
        return Polygons(
            corners=np.concatenate([part.corners for part in chosen]),
            sweeps=np.concatenate([part.sweeps for part in chosen]),
            boundary=np.concatenate([part.boundary for part in chosen]),
            subdomain=np.concatenate([part.subdomain for part in chosen]),
        )


@dataclass(frozen=True, eq=False)
class Layered:
    """Only true walls are curved, and the lines that run along a narrow sector."""

    vertices: Complex  # each side of a slit has its own
    triangles: Polygons
    quads: Polygons
    tips: Index  # (S,) the vertex at, or nearest to, each strip's corner
    cusps: int  # how many were cut short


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
    if grading.layers is not None:
        count = grading.layers
    else:  # inside ρ, a corner of weight w and exponent λ has w² ρ^2λ of the rosette's energy
        weight = max(domain.wedges.singular_weight[strips.wedge[strip]], 1e-9)
        log_rho = math.log(grading.remainder / weight**2) / (2 * domain.wedges.exponent[strips.wedge[strip]])
        count = max(math.ceil(log_rho / math.log(grading.ratio)), 1)
    rho = np.power(grading.ratio, np.arange(count + 1), dtype=float)
    narrowest = np.minimum(strips.sectors_of(strip).chart(rho).width.min(axis=0), 1) * rho * strips.radius[strip]
    return rho[: max(int((narrowest >= grading.smallest).sum()), 1)]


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


def with_slivers(mesh: Layered) -> Layered:
    """Each triangle with one curved side becomes two straight ones, and a sliver along that side."""
    cells = mesh.triangles
    rows = np.arange(len(cells))[:, None]
    turned = (np.abs(cells.sweeps).argmax(axis=1)[:, None] + np.arange(3)) % 3
    corners = cells.corners[rows, turned]
    sweeps = cells.sweeps[rows, turned]
    boundary = cells.boundary[rows, turned]
    a, b, c = mesh.vertices[corners].T
    # The apex clears the side's end tangents, which meet two sagittas from the chord.
    sagittas = np.where(sweeps[:, 0] < 0, 3, 1)
    apex = (a + b) / 2 + 0.5j * (b - a) * np.tan(np.abs(sweeps[:, 0]) / 4) * sagittas
    roomy = np.minimum(cross(c - b, apex - b), cross(a - c, apex - c)) > 0.1 * cross(b - a, c - a)
    split = roomy & ((sweeps != 0).sum(axis=1) == 1) & (np.abs(sweeps[:, 0]) > 1e-3)  # flatter is straight enough
    new = len(mesh.vertices) + np.arange(split.sum())
    parts = [cells[~split]]
    for k in range(3):
        parts.append(
            Polygons(
                corners=np.column_stack([corners[split, k], corners[split, (k + 1) % 3], new]),
                sweeps=np.outer(sweeps[split, k], [1, 0, 0]),
                boundary=np.where([True, False, False], boundary[split, k, None], NONE),
                subdomain=cells.subdomain[split],
            )
        )
    return replace(mesh, vertices=np.append(mesh.vertices, apex[split]), triangles=Polygons.join(3, parts))
