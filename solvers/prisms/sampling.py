"""The potential and its gradient at any points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.meshing.cells.locate import ROUNDINGS
from mazegeom.meshing.prisms.heights import level_rounding
from mazegeom.meshing.prisms.locate import Found, TileLocator
from mazegeom.meshing.prisms.prism_mesh import PrismMesh
from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.line import VerticalBasis
from mazegeom.solvers.prisms.elements.numbering import Numbering
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, taken


@dataclass(frozen=True, eq=False)
class PrismPotential:
    """A function of the potential method."""

    mesh: PrismMesh
    numbering: Numbering
    line: VerticalBasis
    unknowns: Real  # (N, Z)
    beyond: float  # its value outside the mesh


class Sampler:
    """Evaluates a potential in working coordinates. Threads may share one."""

    def __init__(self, potential: PrismPotential, is_metal: Callable[[Complex, Real], Mask] | None = None) -> None:
        """`is_metal` tells the true metal, if the mesh has more."""
        self._is_metal = is_metal
        self._mesh = potential.mesh
        self._function = potential.unknowns
        self._beyond = potential.beyond
        self._line = potential.line
        self._blocks = potential.numbering.blocks
        self._constant = potential.numbering.constant
        self._locator = TileLocator(self._mesh.plan)
        self._walls = EdgeIndex(self._mesh.footprint.domain.graph.edges)
        self._block = np.empty(len(self._mesh.plan), np.intp)
        self._row = np.empty(len(self._mesh.plan), np.intp)
        for k, block in enumerate(self._blocks):
            self._block[block.tiles] = k
            self._row[block.tiles] = np.arange(len(block.tiles))

    def on_grid(self, z: Complex, heights: Real) -> tuple[Real, Real]:
        """The value (n, m) and the gradient (n, m, 3), at all pairs of a point (n,) and a height (m,)."""
        value, d_dx, d_dy = self._columns(self._locator(z))
        values, derivatives = self._in_z(heights)
        return self._beyond + value @ values.T, np.stack(
            [d_dx @ values.T, d_dy @ values.T, value @ derivatives.T], axis=2
        )

    def at_points(self, z: Complex, heights: Real) -> tuple[Real, Real]:
        """The value (n,) and the gradient (n, 3), at a height (n,) over each point; NaN in metal or at a NaN."""
        places, heights, in_metal = self._off_the_metal(z, heights)
        if self._is_metal is not None:
            in_metal[in_metal] = self._is_metal(z[in_metal], heights[in_metal])
        value, d_dx, d_dy = self._columns(places)
        values, derivatives = self._in_z(heights)
        pairs = ((value, values), (d_dx, values), (d_dy, values), (value, derivatives))
        found = np.column_stack([np.einsum("nz,nz->n", *pair) for pair in pairs])
        found[in_metal | np.isnan(z) | np.isnan(heights)] = np.nan
        return self._beyond + found[:, 0], found[:, 1:]

    def _off_the_metal(self, z: Complex, heights: Real) -> tuple[Found, Real, Mask]:
        """The places and heights, with those on a surface of metal moved just into the field; and which are inside."""
        footprint = self._mesh.footprint
        domain = footprint.domain
        places = self._locator(z)
        column = taken(self._mesh.plan.subdomain, places.tile, footprint.far_column)
        reach = ROUNDINGS * max(level_rounding(footprint), domain.frame.rounding)
        slabs = np.searchsorted(footprint.levels, [heights - reach, heights + reach])
        below, above = footprint.permittivity[column, slabs] == 0
        heights = heights + reach * (1.0 * below - above)
        inside = below & above

        own = np.flatnonzero(inside & (places.tile != NONE))
        reach += domain.graph.snap_error.max(initial=0)
        point, wall = self._walls.near_points(z[own], reach)
        beside = domain.subdomain.reshape(-1, 2)[wall]
        pair, side = np.nonzero(footprint.permittivity[beside, slabs[0, own[point], None]] > 0)
        point = own[point[pair]]
        edges = domain.graph.edges[wall[pair]]
        outward = 1j * (1 - 2 * side) * edges.tangent(edges.nearest(z[point]))
        moved = self._locator(z[point] + ROUNDINGS * reach * outward)
        places.tile[point] = moved.tile
        places.x[point] = moved.x
        places.y[point] = moved.y
        inside[point] = False
        return places, heights, inside

    def _in_z(self, heights: Real) -> tuple[Real, Real]:
        """(m, Z) the functions of z and their derivatives, which are 0 outside the mesh."""
        mesh = self._line.heights
        flipped = mesh.mirrored & (heights < 0)
        own = np.where(flipped, -heights, heights)
        inside = (own >= mesh.nodes[0]) & (own <= mesh.nodes[-1])
        values, derivatives = self._line.interpolation(np.where(inside, own, mesh.nodes[0]))
        return values * inside[:, None], derivatives * np.where(flipped, -1.0 * inside, inside)[:, None]

    def _columns(self, found: Found) -> Real:
        """(3, n, Z): over each point, the unknowns in z of u less `beyond`, of ∂u/∂x and of ∂u/∂y."""
        result = np.zeros((3, len(found.tile), len(self._line)))
        inside = np.flatnonzero(found.tile != NONE)
        block_of = self._block[found.tile[inside]]
        for k in np.unique(block_of).tolist():
            own = inside[block_of == k]
            result[:, own] = self._in_block(k, self._row[found.tile[own]], found.x[own], found.y[own])
        return result

    def _in_block(self, k: int, rows: Index, x: Real, y: Real) -> Real:
        block = self._blocks[k]
        table = reference.potentials(block.corners, block.degree, x, y)
        jets = block.maps[rows].jets(x[:, None], y[:, None])
        gradient = 1j * (jets.dz_dx * table.d_dy.T - jets.dz_dy * table.d_dx.T) / np.maximum(jets.jacobian, 1e-300)
        weights = np.stack([table.values.T, gradient.real, gradient.imag], axis=1) * block.signs[rows, None]
        # From differences, so that in metal the gradient is exactly 0.
        local = self._function[block.unknowns[rows]]
        first = local[:, 0].copy()
        local -= first[:, None] * self._constant[block.unknowns[rows], None]
        result = (weights @ local).transpose(1, 0, 2)
        result[0] += first - self._beyond
        return result
