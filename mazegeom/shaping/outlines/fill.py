"""What fills each cell of an overlay, and what that makes of the edges between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.partition import EdgeKind
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.support.arrays import NONE, Index, Mask, distinct_pairs, either


@dataclass(frozen=True, eq=False)
class Fill:
    """A cell holds the field, or a conductor's metal, or is void."""

    field: Mask
    conductor: Index  # NONE without metal

    @staticmethod
    def of(overlay: RefinedPartition) -> Fill:
        """Return what fills each cell in the partition."""
        return Fill(overlay.field, overlay.partition.body[overlay.parent])

    def __getitem__(self, cells: Index) -> Fill:
        return Fill(self.field[cells], self.conductor[cells])

    @property
    def metal(self) -> Mask:
        return self.conductor != NONE

    @property
    def void(self) -> Mask:
        return ~self.field & ~self.metal

    def with_metal(self, cells: Index | Mask, conductor: Index) -> Fill:
        """Return the fill with metal in some cells.

        A cell that is given more than once gets the last of its conductors.
        """
        return self._with(cells, False, conductor)

    def with_field(self, cells: Index | Mask) -> Fill:
        return self._with(cells, True, NONE)

    def _with(self, cells: Index | Mask, field: bool, conductor: Index | int) -> Fill:
        result = Fill(self.field.copy(), self.conductor.copy())
        result.field[cells] = field
        result.conductor[cells] = conductor
        return result


@dataclass(frozen=True, eq=False)
class Roles:
    """What each edge of an overlay is to be. One that is no longer needed is an interface."""

    kind: Index  # the `EdgeKind`
    conductor: Index  # NONE for an edge of another kind

    def assign(self, edges: Index | Mask, kind: EdgeKind, conductor: Index | int = NONE) -> None:
        self.kind[edges] = kind
        self.conductor[edges] = conductor


def roles_between(overlay: RefinedPartition, fill: Fill) -> Roles:
    """Return the roles that a fill gives the edges.

    An edge between metal and field is the conductor's, and one inside metal goes. Most others stay as they are.
    """
    roles = Roles(overlay.kind, overlay.conductor)
    sides = fill[overlay.sides]
    metal = sides.conductor.max(axis=1)
    by_metal = metal != NONE
    roles.assign(by_metal & (sides.conductor[:, 0] == sides.conductor[:, 1]), EdgeKind.INTERFACE)
    surface = by_metal & either(sides.field)
    roles.assign(surface, EdgeKind.CONDUCTOR, metal[surface])

    # A buried insulated edge becomes the conductor's back, unless that would bring a field to the hollow behind it.
    buried = np.flatnonzero((overlay.kind == EdgeKind.INSULATED) & by_metal & either(sides.void))
    behind = overlay.parent[overlay.sides[buried][sides.void[buried]]]
    backs = buried[~_contested(overlay, behind, metal[buried])]
    roles.assign(backs, EdgeKind.CONDUCTOR, metal[backs])

    roles.assign(overlay.kind == EdgeKind.FAR, EdgeKind.INTERFACE)
    return roles


def _contested(overlay: RefinedPartition, hollow: Index, conductor: Index) -> Mask:
    """Return which of some cells of the partition would hold a field, if each were touched by its `conductor`."""
    partition = overlay.partition
    cell = np.concatenate([hollow, hollow])
    claimant = np.concatenate([conductor, partition.neighbour[hollow]])
    claimed = distinct_pairs(cell[claimant != NONE], claimant[claimant != NONE])[0]
    n_claims = np.bincount(partition.face[claimed], minlength=len(partition.face))
    return (n_claims[partition.face[hollow]] > 1) & ~partition.unbounded[hollow]
