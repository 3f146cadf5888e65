"""The solver's mesh: batches of cells of each kind, and how their sides meet. It has no degree."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.adjacency import twins
from mazegeom.meshing.cells.channels import Channels
from mazegeom.meshing.cells.interface import CellBatch, Places, Refinement
from mazegeom.meshing.cells.strips import Strips
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, components


@dataclass(frozen=True, eq=False)
class Sides:
    """The sides of all cells, as half-edges with their cell on the left."""

    first: Index  # (cells + 1,) each cell's sides stand together, anticlockwise
    cell: Index  # (H,)
    ahead: Index  # (H,) the next side of the cell
    twin: Index  # (H,) NONE on a wall
    boundary: Index  # (H,) NONE between two cells
    has_modes: Mask  # (H,) see `CellOutlines`
    tied: Mask  # (H,) see `CellOutlines`
    node: Index  # (H,) at the tail
    vertex: Index  # (H,) the same with the walls opened: each side of a slit has its own

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def leading(self) -> Index:
        """One of the two half-edges of each edge between cells."""
        return np.flatnonzero(self.twin > np.arange(len(self)))

    @cached_property
    def bundle(self) -> Index:
        """A number that the two halves of an edge share, and so do the edges that needles tie together."""
        tied = np.flatnonzero(self.tied)
        same_cell = np.flatnonzero(self.cell[tied[:-1]] == self.cell[tied[1:]])
        here = np.append(self.leading, tied[same_cell])
        return components(len(self), here, np.append(self.twin[self.leading], tied[same_cell + 1]))[1]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells are numbered through the batches in turn."""

    domain: TaggedDomain
    nodes: Complex  # in working coordinates; the domain's vertices come first
    triangles: Triangles
    strips: Strips
    channels: Channels

    @cached_property
    def batches(self) -> list[CellBatch]:
        """The batches that are not empty."""
        every: list[CellBatch] = [self.triangles, self.strips, self.channels]
        return [batch for batch in every if len(batch)]

    @cached_property
    def first_cell(self) -> Index:
        """The first cell of each batch, and then the number of all cells."""
        return np.cumsum([0, *(len(batch) for batch in self.batches)])

    def __len__(self) -> int:
        return int(self.first_cell[-1])

    def cells_of(self, batch: CellBatch) -> slice:
        k = self.batches.index(batch)
        return slice(int(self.first_cell[k]), int(self.first_cell[k + 1]))

    def of_each_cell(self, measure: Callable[[CellBatch], Real]) -> Real:
        return np.concatenate([measure(batch) for batch in self.batches])

    def centres(self) -> Complex:
        return np.concatenate([batch.centres() for batch in self.batches])

    def subdomains(self, places: Places) -> Index:
        """Return the subdomains at places whose cells are numbered through the mesh."""
        return self._at(places, np.full(len(places), NONE), lambda batch: batch.subdomains)

    def points(self, places: Places) -> Complex:
        """Return where such places are."""
        return self._at(places, np.full(len(places), np.nan, complex), lambda batch: batch.points)

    def _at(self, places: Places, result: np.ndarray, method: Callable[[CellBatch], Callable]) -> np.ndarray:
        for batch, first in zip(self.batches, self.first_cell, strict=False):
            own = np.flatnonzero((places.cell >= first) & (places.cell < first + len(batch)))
            result[own] = method(batch)(replace(places[own], cell=places.cell[own] - first))
        return result

    def refinements(self, cells: Mask) -> list[Refinement]:
        return [batch.refinement(np.flatnonzero(cells[self.cells_of(batch)])) for batch in self.batches]

    @cached_property
    def sides(self) -> Sides:
        outlines = [batch.outline() for batch in self.batches]
        counts = np.concatenate([outline.sides for outline in outlines])
        node = np.concatenate([outline.node for outline in outlines])
        boundary = np.concatenate([outline.boundary for outline in outlines])
        first = np.append(0, np.cumsum(counts))
        ahead = np.arange(1, len(node) + 1)
        ahead[first[1:] - 1] = first[:-1]
        twin = twins(node, node[ahead], boundary == NONE, len(self.nodes))
        inner = np.flatnonzero(twin != NONE)
        return Sides(
            first=first,
            cell=np.repeat(np.arange(len(counts)), counts),
            ahead=ahead,
            twin=twin,
            boundary=boundary,
            has_modes=np.concatenate([outline.has_modes for outline in outlines]),
            tied=np.concatenate([outline.tied for outline in outlines]),
            node=node,
            vertex=components(len(node), inner, ahead[twin[inner]])[1],
        )
