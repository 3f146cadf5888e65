"""A mesh made ready for the solver, and then given degrees: its blocks of elements, and the order of their values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mazegeom.meshing.cells.channels import Channels
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import Strips
from mazegeom.meshing.cells.triangles import Triangles
from mazegeom.solvers.algebra.clusters import cluster_tree
from mazegeom.solvers.algebra.system import Prolongation, SharedMatrices
from mazegeom.solvers.plane import memory
from mazegeom.solvers.plane.elements import axis, numbering
from mazegeom.solvers.plane.elements.channel_elements import ChannelFamily
from mazegeom.solvers.plane.elements.general_strip_family import GeneralStripFamily
from mazegeom.solvers.plane.elements.general_triangles import GeneralTriangleFamily
from mazegeom.solvers.plane.elements.interface import Elements, Family, Loaded
from mazegeom.solvers.plane.elements.strip_elements import StripFamily
from mazegeom.solvers.plane.elements.triangle_elements import TriangleFamily
from mazegeom.solvers.plane.forms.form import Form, terms_of
from mazegeom.solvers.plane.forms.formulation import (
    FORMULATIONS,
    POTENTIAL,
    STREAM,
    Constraints,
    CornerTerms,
    Formulation,
)
from mazegeom.solvers.plane.forms.terms import Term
from mazegeom.support import limits
from mazegeom.support.arrays import NONE, Index, Mask, Real, starts
from mazegeom.support.threads import Workers

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CELLS_FOR_THREADS = 4000  # in a smaller mesh, setting up is all calls and no arithmetic
MIDDLING_DEGREE = 7  # at which the families' efforts were measured

FAMILIES: dict[type, Callable[[Form, Any], Family]] = {
    Triangles: TriangleFamily,
    Strips: StripFamily,
    Channels: ChannelFamily,
}
GENERAL_FAMILIES = FAMILIES | {Triangles: GeneralTriangleFamily, Strips: GeneralStripFamily}  # if a form needs them


@dataclass(frozen=True, eq=False)
class Topology:
    """All that depends on the mesh, and not on the degrees."""

    mesh: Mesh
    form: Form
    condition: Index  # on each side
    constraints: dict[Formulation, Constraints]
    tree: Index  # of clusters
    families: list[Family]  # for the mesh's batches

    @staticmethod
    def of(mesh: Mesh, workers: Workers, terms: Sequence[Term] | None = None) -> Topology:
        """The topology of a mesh, for a form with these terms: by default those that its domain asks for."""
        sides = mesh.sides
        condition = mesh.domain.condition(sides.boundary)
        form = Form(mesh.domain, terms_of(mesh.domain) if terms is None else terms)
        makers = FAMILIES if form.is_conformal else GENERAL_FAMILIES
        _, tree, potential, stream, *families = workers.worth(len(mesh) / CELLS_FOR_THREADS).run(
            lambda: sides.bundle,
            lambda: cluster_tree(len(mesh), sides.cell[sides.leading], sides.cell[sides.twin[sides.leading]]),
            *(partial(formulation.constraints, sides, condition) for formulation in FORMULATIONS),
            *(partial(makers[type(batch)], form, batch) for batch in mesh.batches),
        )
        return Topology(mesh, form, condition, {POTENTIAL: potential, STREAM: stream}, tree, families)

    def free_sides(self, formulation: Formulation) -> Mask:
        """Which sides have modes that are unknowns of a problem."""
        return self.mesh.sides.has_modes & (self.condition != formulation.essential)


@dataclass(frozen=True, eq=False)
class ElementBlock:
    elements: Elements
    cells: Index  # as the mesh numbers them
    first_cell: int  # of their batch
    first_value: int

    @property
    def size(self) -> int:
        """The number of values in each cell."""
        return self.elements.corners + self.elements.sides * (self.elements.degree - 1) + self.ambients + self.loads

    @property
    def ambients(self) -> int:
        """How many of those belong to ambients."""
        return self.elements.ambients.shape[1]

    @property
    def loads(self) -> int:
        """How many, after those, are the densities of loads."""
        return self.elements.loads if isinstance(self.elements, Loaded) else 0

    @property
    def ambient_values(self) -> slice:
        stop = self.size - self.loads
        return slice(stop - self.ambients, stop)

    def part(self, values: Real) -> Real:
        """A view (k, e, n) of the block's own values, among all values (k, values)."""
        own = values[:, self.first_value : self.first_value + len(self.cells) * self.size]
        return own.reshape(len(values), len(self.cells), self.size)

    def differences(self, values: Real, rows: slice = slice(None)) -> Real:
        """The values of some cells, less a constant in each. A constant has no energy, but would bring round-off."""
        own = self.part(values)[:, rows]
        result = own.copy()
        result[:, :, : self.elements.corners] -= own[:, :, :1]
        result[:, :, self.ambient_values] -= own[:, :, :1]
        return result


class FunctionSpace:
    """The functions on a mesh, of the degree that each cell wants or more.

    An edge takes the higher degree that its cells want, and a cell the highest of its edges.
    Edges that a needle ties together have one degree, or the lower would hold back the cells beyond the other.

    The values of all cells stand in one long vector, block after block.
    """

    def __init__(self, topology: Topology, wanted: Index, workers: Workers) -> None:
        self.topology = topology
        self.mesh = topology.mesh
        sides = self.mesh.sides
        highest = np.zeros(len(sides), np.intp)
        if not topology.form.is_conformal:
            wanted = np.maximum(wanted, axis.LEAST_DEGREE)
        np.maximum.at(highest, sides.bundle, wanted[sides.cell])
        self.side_degree: Index = highest[sides.bundle]
        self.degree: Index = np.maximum.reduceat(self.side_degree, sides.first[:-1])
        limits.require("unknowns", self.side_degree.sum() / 2, "The number of unknowns")
        memory.require_for_degrees(self.side_degree)
        self.blocks = self._blocks(workers)
        self.cells: Index = np.concatenate([block.cells for block in self.blocks])
        self.position: Index = np.empty(len(self.cells), np.intp)  # of each cell in that order
        self.position[self.cells] = np.arange(len(self.cells))
        counts = [len(block.cells) for block in self.blocks]
        self._block_degree = np.repeat([block.elements.degree for block in self.blocks], counts)[self.position]
        self._extras = np.repeat([block.ambients + block.loads for block in self.blocks], counts)[self.position]
        sizes = np.repeat([block.size for block in self.blocks], counts)
        self.values = int(sizes.sum())
        first_value = (np.cumsum(sizes) - sizes)[self.position]
        self._corner_row = (first_value - sides.first[:-1])[sides.cell] + np.arange(len(sides))

    def prolongation(self, formulation: Formulation) -> Prolongation:
        modes = (self.side_degree - 1) * self.topology.free_sides(formulation)
        corners = self.topology.constraints[formulation].corners
        found = numbering.prolongation(
            self.mesh.sides, corners, modes, self.cells, self._block_degree, self._extras, self.values
        )
        return found.after(self.flattening) if formulation is STREAM and self.mesh.domain.is_revolved else found

    def side_values(self, sides: Index, degree: int) -> Index:
        """(sides, degree + 1): the rows of both corners and of the first modes, on some sides that have as many."""
        every = self.mesh.sides
        cell = every.cell[sides]
        earlier = np.append(0, np.cumsum(every.has_modes))
        first_corner = self._corner_row[every.first[cell]]
        first_mode = first_corner + np.diff(every.first)[cell]
        first_mode += (earlier[sides] - earlier[every.first[cell]]) * (self._block_degree[cell] - 1)
        ends = [self._corner_row[sides], self._corner_row[every.ahead[sides]]]
        return np.column_stack([*ends, first_mode[:, None] + np.arange(degree - 1)])

    @cached_property
    def flattening(self) -> csr_array:
        """The map on the values that makes each side flat where it ends on the axis. See `axis.py`."""
        from scipy.sparse import csr_array

        sides = self.mesh.sides
        at_tail = axis.is_on_axis(self.mesh.domain, self.mesh.nodes[sides.node])
        at_head = at_tail[sides.ahead]
        chosen = np.flatnonzero(sides.has_modes & (at_tail | at_head) & (sides.boundary != self.mesh.domain.axis))
        kinds, kind = np.unique(np.c_[self.side_degree, at_tail, at_head][chosen], axis=0, return_inverse=True)
        is_spent = np.zeros(self.values, bool)
        entries = []
        for k, (degree, tail, head) in enumerate(kinds.tolist()):
            own = self.side_values(chosen[kind.ravel() == k], degree)
            for mode, factors in enumerate(axis.flat_ends(degree, bool(tail), bool(head))):
                is_spent[own[:, 2 + mode]] = True
                entries.append((np.tile(factors, len(own)), own[:, 2 + mode].repeat(degree + 1), own.ravel()))
        rest = np.flatnonzero(~is_spent)
        factors, rows, columns = map(np.concatenate, zip(*entries, (np.ones(len(rest)), rest, rest), strict=True))
        return csr_array((factors, (rows, columns)), shape=(self.values, self.values))

    def given(self, formulation: Formulation, loads: Real) -> Real:
        """(k, values): the given values and the densities, for the cases (k, terminals)."""
        values = self.at_corners(self.topology.constraints[formulation].given, loads)
        for block in self.blocks:
            if block.ambients and formulation.sees_ambients:
                conductor = block.elements.ambients
                block.part(values)[:, :, block.ambient_values] = np.where(conductor == NONE, 0, loads[:, conductor])
            if block.loads:
                block.part(values)[:, :, -block.loads :] = loads[:, None, -block.loads :]
        return values

    def at_corners(self, terms: CornerTerms, loads: Real) -> Real:
        """(k, values): the sums of some terms, for the conductors' potentials (k, conductors)."""
        rows = self._corner_row[terms.side]
        return np.array([np.bincount(rows, terms.sign * load[terms.conductor], self.values) for load in loads], float)

    def corner_values(self, values: Real) -> Real:
        """One function's value at the tail of each side."""
        return values[self._corner_row]

    def times(self, matrices: Sequence[SharedMatrices], values: Real) -> Real:
        """K w, for the blocks' matrices and the values (k, values)."""
        parts = [own.times(block.differences(values)) for block, own in zip(self.blocks, matrices, strict=True)]
        return np.hstack([part.reshape(len(values), -1) for part in parts])

    def _blocks(self, workers: Workers) -> list[ElementBlock]:
        plans = []
        for family, first in zip(self.topology.families, self.mesh.first_cell.tolist(), strict=False):
            plans += _planned(family, first, self.degree[first : first + len(family.group)])
        made = workers.map(lambda plan: plan.family.block(plan.cells, plan.degree, workers), plans)
        blocks = []
        first_value = 0
        for plan, elements in zip(plans, made, strict=True):
            blocks.append(ElementBlock(elements, plan.first_cell + plan.cells, plan.first_cell, first_value))
            first_value += len(plan.cells) * blocks[-1].size
        return blocks


@dataclass(eq=False)
class _Plan:
    family: Family
    first_cell: int  # of its batch
    cells: Index  # in the batch
    degree: int


def _planned(family: Family, first_cell: int, degree: Index) -> list[_Plan]:
    """A block for each group and degree. A few cells join the block of a higher degree, if that is less work.

    Their sides keep their own degrees, so they bring no more unknowns. A cell's work goes as the cube of its degree.
    """
    key = family.group * (degree.max() + 1) + (degree.max() - degree)
    order = np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")  # small keys sort by radix
    plans: list[_Plan] = []
    for cells in np.split(order, np.flatnonzero(starts(key[order]))[1:]):
        own = int(degree[cells[0]])
        same_group = plans and family.group[plans[-1].cells[0]] == family.group[cells[0]]
        if same_group and family.effort(cells) * (plans[-1].degree ** 3 - own**3) < MIDDLING_DEGREE**3:
            plans[-1].cells = np.append(plans[-1].cells, cells)
        else:
            plans.append(_Plan(family, first_cell, cells, own))
    return plans
