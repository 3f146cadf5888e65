"""The faces of a mesh of prisms at which the field ends: on metal, on sheets, and far away."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.support.arrays import NONE, Index, Mask, taken

FAR = -2  # in place of a conductor


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Each face's conductor, or FAR, or NONE if the field does not end there. A sheet has one face for both sides."""

    flat: Index  # (tiles, nodes in z)
    field_below: Mask  # (tiles, nodes in z)
    field_above: Mask
    upright: Index  # (sides, cells in z), on a side that has the field on its left
    field_behind: Mask  # (sides, cells in z) on the right as well

    @property
    def flat_sheets(self) -> Index:
        return np.where(self.field_below & self.field_above, self.flat, NONE)

    @property
    def upright_sheets(self) -> Index:
        return np.where(self.field_behind, self.upright, NONE)


def surfaces_of(lattice: Lattice) -> Surfaces:
    footprint = lattice.prisms.footprint
    heights = lattice.prisms.heights
    plan = lattice.prisms.plan
    field = lattice.metal == NONE
    below = np.pad(field, [(0, 0), (1, 0)])
    above = np.pad(field, [(0, 0), (0, 1)])
    flat = footprint.conductor[:, heights.node_tier][plan.subdomain]
    flat[(flat == NONE) & (below != above)] = FAR

    sides = plan.sides
    outermost = (sides.twin == NONE)[:, None]
    beyond = np.where(outermost, FAR, lattice.metal[sides.tile[sides.twin]])
    sheet = np.column_stack([taken(footprint.upright[:, 2 * slab], sides.wall, NONE) for slab in heights.slab])
    upright = np.where((beyond == NONE) & sides.leads[:, None], sheet, beyond)
    return Surfaces(
        flat=np.where(below | above, flat, NONE),
        field_below=below,
        field_above=above,
        upright=np.where(field[sides.tile], upright, NONE),
        field_behind=beyond == NONE,
    )
