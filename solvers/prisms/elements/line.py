"""One method's functions of z. Each cell has its own degree, and neighbours share the unknown at their node."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mazegeom.meshing.prisms.heights import Heights
from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.methods import Method
from mazegeom.support.arrays import Index, Real


class VerticalBasis:
    def __init__(self, heights: Heights, degrees: Index, method: Method) -> None:
        self.heights = heights
        self.degrees = degrees
        self.nodes = {degree: method.line_nodes(degree) for degree in np.unique(degrees).tolist()}
        self.tables = {degree: method.line_tables(degree) for degree in self.nodes}
        steps = [len(self.nodes[degree]) - 1 for degree in degrees.tolist()]
        self.at_nodes: Index = np.cumsum([0, *steps])  # the unknown at each node of the mesh

    def __len__(self) -> int:
        return int(self.at_nodes[-1]) + 1

    @cached_property
    def tier(self) -> Index:
        """The tier (Z,) in which each unknown lies."""
        result = np.append(np.repeat(2 * self.heights.slab, np.diff(self.at_nodes)), 0)
        result[self.at_nodes] = self.heights.node_tier
        return result

    @cached_property
    def points(self) -> Real:
        """(Z,) the heights at which the unknowns are the function's values."""
        cells = zip(self.heights.nodes, self.heights.lengths, self.degrees.tolist(), strict=False)
        within = [bottom + length * self.nodes[degree][:-1] for bottom, length, degree in cells]
        return np.concatenate([*within, self.heights.nodes[-1:]])

    @property
    def open_ends(self) -> list[int]:
        """The unknowns on the lids of the far cylinder."""
        return [end for end, is_open in zip((0, len(self) - 1), self.heights.open_ends, strict=True) if is_open]

    def span(self, cells: range) -> slice:
        """The unknowns of a run of cells."""
        return slice(int(self.at_nodes[cells.start]), int(self.at_nodes[cells.stop]) + 1)

    def values(self, cells: range) -> tuple[Real, Index]:
        """V on a run of cells, (rows, their unknowns), and the cell of each row. A cell's last row is its highest."""
        return self._stacked(0, np.sqrt(self.heights.lengths), cells)

    def derivatives(self, cells: range) -> tuple[Real, Index]:
        """D on a run of cells, and the cell of each row, as for `values`."""
        return self._stacked(1, 1 / np.sqrt(self.heights.lengths), cells)

    def _stacked(self, which: int, scale: Real, cells: range) -> tuple[Real, Index]:
        span = self.span(cells)
        cell = np.repeat(cells, self.degrees[cells] + 1)
        result = np.zeros((len(cell), span.stop - span.start))
        for k in cells:
            columns = slice(self.at_nodes[k] - span.start, self.at_nodes[k + 1] + 1 - span.start)
            result[cell == k, columns] = scale[k] * self.tables[self.degrees[k]][which]
        return result, cell

    def interpolation(self, z: Real) -> tuple[Real, Real]:
        """(m, Z): from a continuous function's unknowns to its values and derivatives at heights in the mesh."""
        heights = self.heights
        cell = (np.searchsorted(heights.nodes, z, side="right") - 1).clip(0, len(heights) - 1)
        values = np.zeros((len(z), len(self)))
        derivatives = np.zeros((len(z), len(self)))
        for degree, nodes in self.nodes.items():
            own = np.flatnonzero(self.degrees[cell] == degree)
            length = heights.lengths[cell[own]]
            local_values, local_derivatives = reference.lagrange(nodes, (z[own] - heights.nodes[cell[own]]) / length)
            columns = self.at_nodes[cell[own]] + np.arange(len(nodes))[:, None]
            values[own, columns] = local_values
            derivatives[own, columns] = local_derivatives / length
        return values, derivatives
