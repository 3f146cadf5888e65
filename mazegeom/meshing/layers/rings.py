r"""Fill the rosettes of a coarse mesh with rings that shrink to their corners (Babuška and Guo 1988).

    ring 0, the rim     a --------- b      A *spoke* runs from a node of the rim to the corner, and follows its wall
                         \         /       if it lies on one. Between two spokes and two rings lies a quadrilateral.
    ring 1                d ----- c        The last ring and the corner make a fan.
                            \   /
    the corner                o

All is done in the rosette's chart (see `cells/strips.py`): z = z₀ + R ρ exp(iφ), or its inverse at infinity, where the
rings grow. A ring has constant ρ, and a spoke keeps its share of the angle between the walls.

A wall of curvature κ is the circle φ = φ₀ + asin(κRρ/2) through z₀. Seen from a point of a circle, an arc of it spans
half its sweep. So a spoke's sweep between two rings is twice its change of φ, and a ring's is its change of φ itself.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import Strips
from mazegeom.meshing.layers.tile_maps import TileShape
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.layers.tiles import Side, Tiles, by_shape
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, distinct, expand, firsts, least, marked, taken

NARROW = 0.3  # radians; in a narrower sector, straight spokes could run into a curved wall
KEEPS_ITS_WIDTH = 0.6  # a sector that has less than this of its angle left at the corner is closing like a cusp


@dataclass(frozen=True, eq=False)
class Rings:
    """The rings of all rosettes, from each one's rim inward."""

    count: Index  # (S,) with the rim
    rho: Real  # for each ring of each rosette in turn; 1 on the rim
    has_fan: Mask  # (S,) without one, as at infinity, the mesh ends at the last ring
    end_wall: Index  # (S,) the boundary that the last ring then lies on, or NONE

    @property
    def first(self) -> Index:
        """(S,) where each rosette's rim is in `rho`."""
        return np.cumsum(self.count) - self.count


def least_rho(strips: Strips, width: float) -> Real:
    """Return for each rosette the ρ inside which one of its sectors is narrower than a width.

    A sector's angle goes nearly linearly from α at the corner to α + δ at the rim, so its width is R ρ (α + δ ρ). The
    root of that quadratic is taken in the form that holds for δ = 0, and at a cusp, where α = 0.
    """
    sectors = strips.sectors
    relative = width / strips.radius[sectors.strip]
    alpha = np.maximum(sectors.share * sectors.angle, 0)
    delta = np.maximum(sectors.rim_angle - alpha, 0)
    rho = 2 * relative / (alpha + np.sqrt(alpha**2 + 4 * delta * relative))
    return -least(len(strips), sectors.strip, -rho)


def ringed(mesh: Mesh, rings: Rings, *, slit: bool, straight: bool) -> tuple[TileMesh, Index]:
    """Return the tiles of a mesh without channels, and for each rosette the vertex at its corner or nearest to it.

    With `slit`, the mesh is cut open along the walls, so that each side has its own vertices. Otherwise rosettes that
    a wall parts share their spokes on it, and must have the same rings. With `straight`, a side is curved only if it
    must be: on an edge of the domain, on the far circle, and along a narrow sector.
    """
    strips = mesh.strips
    sides = mesh.sides
    tails, vertices = sides.node, mesh.nodes
    if slit:
        tails, vertices = sides.vertex, mesh.nodes[sides.node[firsts(sides.vertex.max() + 1, sides.vertex)]]

    spokes = _Spokes.of(mesh, tails)
    grid = _Grid(strips, rings, spokes, len(vertices))
    vertices = np.append(vertices, grid.new_vertices())
    last_spoke = spokes.of_sector[strips.first_sector[1:] - 1, 1]
    tips = grid.vertex[grid.at(last_spoke, rings.count - 1)]
    if slit:
        tips[rings.has_fan] = len(vertices) + np.arange(rings.has_fan.sum())
        vertices = np.append(vertices, strips.centre[rings.has_fan])
    else:
        tips[rings.has_fan] = strips.vertex[rings.has_fan]

    triangles = mesh.triangles
    own = slice(triangles.nodes.size)
    coarse = Tiles(
        shape=TileShape.TRIANGLE,
        corners=tails[own].reshape(-1, 3),
        sweeps=triangles.sweeps,
        wall=triangles.boundary,
        subdomain=triangles.subdomain,
        tip=np.full(len(triangles), NONE),
    )
    if straight:
        on_rim = (sides.twin[own] >= own.stop).reshape(-1, 3)
        coarse = replace(coarse, sweeps=np.where(on_rim, 0, coarse.sweeps))
        grid.straighten()
    far_radii = (strips.radius / rings.rho[rings.first + rings.count - 1])[~strips.finite]
    batches = by_shape([coarse, grid.quadrilaterals(), grid.fans(tips)])
    return TileMesh(vertices, batches, float(far_radii.min(initial=np.inf))), tips


@dataclass(frozen=True, eq=False)
class _Spokes:
    """A spoke at each vertex of the rims. Its place is told by the sector that starts at it, if one does."""

    rim: Index  # its vertex
    sector: Index
    ends_sector: Mask  # no sector starts at it, as on a rosette's last wall
    wall: Index  # the boundary that it lies on, or NONE
    on_edge: Mask  # it lies on an edge of the domain: a wall, or a border between subdomains
    of_sector: Index  # (s, 2) the spokes at which each sector starts and ends

    @staticmethod
    def of(mesh: Mesh, tails: Index) -> _Spokes:
        """Return the spokes, given the vertex at the tail of each of the mesh's sides."""
        strips = mesh.strips
        sectors = strips.sectors
        n_sectors = len(sectors)
        first_sector = strips.first_sector[sectors.strip]
        side = mesh.sides.first[len(mesh.triangles) + sectors.strip] + np.arange(n_sectors) - first_sector
        rim, spoke = distinct(np.append(tails[side], tails[mesh.sides.ahead[side]]))
        end, sector = np.divmod(firsts(len(rim), spoke), n_sectors)

        # A rosette's wedges are numbered in turn, and each spans from one edge of the domain to the next.
        n_wedges = np.cumsum(sectors.span[:, 0] == 0)
        wedge = strips.wedge[sectors.strip] + n_wedges - n_wedges[first_sector]
        on_edge = sectors.span[sector, end] == end
        edge = np.where(on_edge, mesh.domain.wedges.rays[wedge[sector], end] // 2, NONE)
        wall = taken(mesh.domain.boundary, edge, NONE)
        return _Spokes(rim, sector, end == 1, wall, on_edge, spoke.reshape(2, n_sectors).T)


class _Grid:
    """The points at which the spokes cross the rings: those of each spoke in turn, from the rim inward."""

    def __init__(self, strips: Strips, rings: Rings, spokes: _Spokes, n_vertices: int) -> None:
        """The points off the rims are numbered as vertices from `n_vertices`."""
        self.strips = strips
        self.rings = rings
        self.spokes = spokes
        strip_of_spoke = strips.sectors.strip[spokes.sector]
        n_points = rings.count[strip_of_spoke]
        self._first = np.cumsum(n_points) - n_points
        self.spoke, self.ring = expand(n_points)
        self.strip = strip_of_spoke[self.spoke]
        self.is_last = self.ring == n_points[self.spoke] - 1
        self.vertex = np.where(self.ring == 0, spokes.rim[self.spoke], n_vertices + np.cumsum(self.ring > 0) - 1)

        self.rho = rings.rho[rings.first[self.strip] + self.ring]
        self.phi, self.width = self._angles(self.spoke, self.rho)
        next_phi = np.roll(self.phi, -1)
        next_phi[self.is_last] = self._angles(np.arange(len(n_points)), np.zeros(len(n_points)))[0]

        # From each point, the sweep of its spoke to the next ring or the corner, and of its ring to the next spoke.
        self.spoke_sweep = np.where(strips.finite[self.strip], 2 * (next_phi - self.phi), 0)
        self.ring_sweep = strips.sense[self.strip] * self.width

    def _angles(self, spoke: Index, rho: Real) -> tuple[Real, Real]:
        """Return φ on some spokes, and the angle of their sectors there."""
        chart = self.strips.sectors[self.spokes.sector[spoke]].chart(rho[:, None])
        return chart.start[:, 0] + self.spokes.ends_sector[spoke] * chart.width[:, 0], chart.width[:, 0]

    def at(self, spoke: Index, ring: Index) -> Index:
        """Return the points at which some spokes cross some rings."""
        return self._first[spoke] + ring

    def new_vertices(self) -> Complex:
        new = self.ring > 0
        return self.strips.to_plane(self.strip[new], self.rho[new], self.phi[new])

    def straighten(self) -> None:
        """Make chords of the rings but the far circle, and of the spokes that are well clear of any wall."""
        sectors = self.strips.sectors
        start, end = self.spokes.of_sector.T
        self.ring_sweep[self.strips.finite[self.strip] | ~self.is_last] = 0

        narrow = sectors.rim_angle < NARROW
        curved = self.spokes.on_edge | marked(len(self.spokes.rim), self.spokes.of_sector[narrow])
        self.spoke_sweep[~curved[self.spoke]] = 0

        # A fan that is narrower than its spokes are bent, as in a cusp of one material, would fold at the corner.
        last_ring = self.rings.count[sectors.strip] - 1
        d = self.at(start, last_ring)
        c = self.at(end, last_ring)
        bent = np.abs(self.spoke_sweep[d]) + np.abs(self.spoke_sweep[c])
        closing = sectors.angle * sectors.share <= np.maximum(KEEPS_ITS_WIDTH * self.width[d], bent)
        self.spoke_sweep[np.append(d[closing], c[closing])] = 0

    def quadrilaterals(self) -> Tiles:
        """Return the tiles dabc between the rings. Their sides 0 and 2 lie on spokes."""
        sectors = self.strips.sectors
        sector, ring = expand(self.rings.count[sectors.strip] - 1)
        start, end = self.spokes.of_sector[sector].T
        a = self.at(start, ring)
        b = self.at(end, ring)
        c = b + 1
        d = a + 1
        strip = sectors.strip[sector]
        ends_mesh = self.is_last[d] & ~self.rings.has_fan[strip]
        sides = [
            Side(self.vertex[d], -self.spoke_sweep[a], self.spokes.wall[start]),
            Side(self.vertex[a], self.ring_sweep[a]),
            Side(self.vertex[b], self.spoke_sweep[b], self.spokes.wall[end]),
            Side(self.vertex[c], -self.ring_sweep[d], np.where(ends_mesh, self.rings.end_wall[strip], NONE)),
        ]
        return Tiles.of(TileShape.QUAD, sides, sectors.subdomain[sector])

    def fans(self, tips: Index) -> Tiles:
        """Return the tiles odc at the corners, which are the vertices `tips`."""
        sectors = self.strips.sectors
        sector = np.flatnonzero(self.rings.has_fan[sectors.strip])
        strip = sectors.strip[sector]
        start, end = self.spokes.of_sector[sector].T
        d = self.at(start, self.rings.count[strip] - 1)
        c = self.at(end, self.rings.count[strip] - 1)
        sides = [
            Side(tips[strip], -self.spoke_sweep[d], self.spokes.wall[start]),
            Side(self.vertex[d], self.ring_sweep[d]),
            Side(self.vertex[c], self.spoke_sweep[c], self.spokes.wall[end]),
        ]
        return Tiles.of(TileShape.FAN, sides, sectors.subdomain[sector], tip=self.strips.vertex[strip])
