"""Where in the solver's mesh the nodes of an exported mesh are sampled."""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.maps.frame import Frame
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.meshing.cells.locate import Locator
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, cell_groups
from mazegeom.support.arrays import NONE, Complex
from mazegeom.support.errors import MeshError

NUDGE = 1e-6  # of the way to the neighbouring nodes; the step back is made along the gradient
ROUNDINGS = 64  # and at least this far, so that the nudge outlasts the rounding of the coordinates


def nudges(mesh: PlaneMesh, frame: Frame, z: Complex) -> Complex:
    """For each node, a short step into one of its cells, which says on which side of a slit or interface it is.

    From a singular corner, where the field is infinite, it is half a node spacing.
    """
    step = np.zeros(len(z), complex)
    for corners, cells in cell_groups(mesh):
        grid = node_grid(corners, mesh.order)
        offset = grid[:, None] - grid
        near = np.abs(offset).max(axis=2) <= 1
        if corners == 3:
            near &= np.abs(offset.sum(axis=2)) <= 1
        towards_mean = near / near.sum(axis=0) - np.eye(len(grid))
        step[cells] = (z[cells] - z[cells[:, :1]]) @ towards_mean
    share = np.clip(ROUNDINGS * frame.rounding / np.maximum(np.abs(step), 1e-300), NUDGE, 0.5)
    share[mesh.corner_nodes] = 0.5
    step *= share
    return step


def nudged_places(locator: Locator, frame: Frame, z: Complex, nudge: Complex) -> tuple[Places, Complex]:
    """The places of some nodes, and the nudges that were kept.

    On a curved wall the step may follow a chord, and so leave the field: then the node itself is taken. Even that
    lies just outside at the very end of a cusp, whose last cell has straight sides.
    """
    places = locator(z + nudge)
    lost = np.flatnonzero(places.cell == NONE)
    if not len(lost):
        return places, nudge
    again = locator(z[lost], nearest=True)
    if (again.cell == NONE).any():
        where = frame.place(z[lost[again.cell == NONE][0]])
        raise MeshError(f"The field could not be sampled at {where}. This is a fault in mazegeom.")
    places.put(lost, again)
    kept = nudge.copy()
    kept[lost] = 0
    return places, kept
