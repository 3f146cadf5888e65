"""A mesh made ready for the solver, and then given degrees: its blocks of elements, and the layout of their values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mazegeom.geometry.domain import Domain
from mazegeom.meshing.channels import Channels
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.strips import Strips
from mazegeom.meshing.triangles import Triangles
from mazegeom.solvers.algebra.clusters import cluster_tree
from mazegeom.solvers.algebra.system import Prolongation, SharedMatrices
from mazegeom.solvers.plane import numbering
from mazegeom.solvers.plane.channel_elements import ChannelFamily
from mazegeom.solvers.plane.elements import Elements, Family
from mazegeom.solvers.plane.formulation import FORMULATIONS, Constraints, CornerTerms, Formulation
from mazegeom.solvers.plane.strip_elements import StripFamily
from mazegeom.solvers.plane.triangle_elements import TriangleFamily
from mazegeom.support import limits
from mazegeom.support.arrays import Index, Mask, Real, starts
from mazegeom.support.threads import Workers

FAMILIES: dict[type, Callable[[Domain, Any], Family]] = {
    Triangles: TriangleFamily,
    Strips: StripFamily,
    Channels: ChannelFamily,
}


@dataclass(frozen=True, eq=False)
class Topology:
    """All that depends on the mesh, and not on the degrees."""

    mesh: Mesh
    condition: Index  # on each side
    constraints: dict[Formulation, Constraints]
    tree: Index  # of clusters
    families: list[Family]  # for the mesh's batches

    @staticmethod
    def of(mesh: Mesh, workers: Workers) -> Topology:
        sides = mesh.sides
        condition = mesh.domain.condition(sides.boundary)
        tree, potential, stream, *families = workers.run(
            lambda: cluster_tree(len(mesh), sides.cell[sides.leading], sides.cell[sides.twin[sides.leading]]),
            *(partial(formulation.constraints, sides, condition) for formulation in FORMULATIONS),
            *(partial(FAMILIES[type(batch)], mesh.domain, batch) for batch in mesh.batches),
        )
        return Topology(mesh, condition, dict(zip(FORMULATIONS, (potential, stream), strict=True)), tree, families)

    def free_sides(self, formulation: Formulation) -> Mask:
        """Those whose modes are unknowns of a problem."""
        return self.mesh.sides.has_modes & (self.condition != formulation.held)


@dataclass(frozen=True, eq=False)
class Block:
    elements: Elements
    cells: Index  # as the mesh numbers them
    first_cell: int  # of their batch
    first_value: int

    @property
    def size(self) -> int:
        """The number of values in each cell."""
        return self.elements.corners + self.elements.sides * (self.elements.degree - 1)

    def part(self, values: Real) -> Real:
        """A view (k, e, n) of the block's own among all values (k, values)."""
        own = values[:, self.first_value : self.first_value + len(self.cells) * self.size]
        return own.reshape(len(values), len(self.cells), self.size)

    def differences(self, values: Real, rows: slice = slice(None)) -> Real:
        """The values of some cells, less a constant in each. A constant has no energy, but would bring round-off."""
        own = self.part(values)[:, rows]
        result = own.copy()
        result[:, :, : self.elements.corners] -= own[:, :, :1]
        return result


class Space:
    """An edge takes the higher degree that its cells want, and a cell the highest of its edges.

    Edges that a needle ties together have one degree, or the lower would hold back the cells beyond the other.

    The values of all cells stand in one long vector, block after block.
    """

    def __init__(self, topology: Topology, wanted: Index, workers: Workers) -> None:
        self.topology = topology
        self.mesh = topology.mesh
        sides = self.mesh.sides
        highest = np.zeros(len(sides), np.intp)
        np.maximum.at(highest, sides.bundle, wanted[sides.cell])
        self.side_degree: Index = highest[sides.bundle]
        self.degree: Index = np.maximum.reduceat(self.side_degree, sides.first[:-1])
        limits.require("unknowns", self.side_degree.sum() / 2, "The number of unknowns")
        self.blocks = self._blocks(workers)
        self.cells: Index = np.concatenate([block.cells for block in self.blocks])
        self.position: Index = np.empty(len(self.cells), np.intp)  # of each cell in that order
        self.position[self.cells] = np.arange(len(self.cells))
        sizes = np.repeat([block.size for block in self.blocks], [len(block.cells) for block in self.blocks])
        self.values = int(sizes.sum())
        first_value = (np.cumsum(sizes) - sizes)[self.position]
        self._corner_row = (first_value - sides.first[:-1])[sides.cell] + np.arange(len(sides))

    def prolongation(self, formulation: Formulation) -> Prolongation:
        modes = (self.side_degree - 1) * self.topology.free_sides(formulation)
        corners = self.topology.constraints[formulation].corners
        return numbering.prolongation(self.mesh.sides, corners, modes, self.cells, self.degree, self.values)

    def at_corners(self, terms: CornerTerms, loads: Real) -> Real:
        """(k, values): the sums of some terms, for the conductors' potentials (k, conductors)."""
        rows = self._corner_row[terms.side]
        return np.array([np.bincount(rows, terms.sign * load[terms.conductor], self.values) for load in loads], float)

    def corner_values(self, values: Real) -> Real:
        """From one function's values to those at the tail of each side."""
        return values[self._corner_row]

    def times(self, matrices: Sequence[SharedMatrices], values: Real) -> Real:
        """K w, for the blocks' matrices and the values (k, values)."""
        parts = [own.times(block.differences(values)) for block, own in zip(self.blocks, matrices, strict=True)]
        return np.hstack([part.reshape(len(values), -1) for part in parts])

    def _blocks(self, workers: Workers) -> list[Block]:
        groups = []
        for family, first in zip(self.topology.families, self.mesh.first_cell.tolist(), strict=False):
            degree = self.degree[first : first + len(family.group)]
            key = family.group * (degree.max() + 1) + degree
            order = np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")  # small keys sort by radix
            groups += [(family, first, cells) for cells in np.split(order, np.flatnonzero(starts(key[order]))[1:])]

        def make(group: tuple[Family, int, Index]) -> Elements:
            family, first, cells = group
            return family.block(cells, int(self.degree[first + cells[0]]), workers)

        blocks = []
        first_value = 0
        for elements, (_, first, cells) in zip(workers.map(make, groups), groups, strict=True):
            blocks.append(Block(elements, first + cells, first, first_value))
            first_value += len(cells) * blocks[-1].size
        return blocks
