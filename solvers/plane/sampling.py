"""A solution's values at the nodes of an exported mesh, and its field lines."""

from __future__ import annotations

import numpy as np
from mazegeom.solvers.plane.blocks import STREAM
from mazegeom.solvers.plane.fields import Field
from mazegeom.solvers.plane.solution import PlaneSolution as Solution

from mazegeom.meshing.graded import PlaneMesh, cell_groups
from mazegeom.meshing.lagrange import node_grid
from mazegeom.meshing.locate import Places
from mazegeom.support.arrays import Array, pairs
from mazegeom.support.errors import MeshError

NUDGE = 1e-6  # of the way to the neighbouring nodes; the step back is made along the gradient


def _inward(mesh: PlaneMesh, z: Array) -> Array:
    """For each node, a short step into one of its cells, which says on which side of a slit or interface it is."""
    step = np.zeros(len(z), complex)
    for corners, cells in cell_groups(mesh):
        grid = node_grid(corners, mesh.order)
        offset = grid[:, None] - grid
        near = np.abs(offset).max(axis=2) <= 1
        if corners == 3:
            near &= np.abs(offset.sum(axis=2)) <= 1
        step[cells] = (z[cells] - z[cells[:, :1]]) @ (near / near.sum(axis=0) - np.eye(len(grid)))
    return step


def _places(solution: Solution, mesh: PlaneMesh) -> tuple[Places, Array]:
    """Where the nodes are sampled, and how far that is from them in the condenser's units."""
    frame = solution._mesh.region.frame
    z = frame.inward(mesh.points[:, 0] + 1j * mesh.points[:, 1])
    step = _inward(mesh, z)
    shift = step * np.clip(64 * frame.rounding / np.maximum(np.abs(step), 1e-300), NUDGE, 0.5)
    shift[mesh.corner_nodes] = step[mesh.corner_nodes] / 2
    places = solution._locator(z + shift)
    # On a curved wall the step may follow a chord, and so leave the field: fall back on the node itself. Even that
    # lies just outside at the very end of a cusp, whose last cell has straight sides.
    lost = np.flatnonzero(places.part < 0)
    again = solution._locator(z[lost], nearest=True)
    places.part[lost], places.x[lost], places.y[lost], shift[lost] = again.part, again.x, again.y, 0
    for node in np.flatnonzero(places.part < 0)[:1]:
        raise MeshError(f"The field could not be sampled at {frame.place(z[node])}. This is a fault in mazegeom.")
    return places, shift * frame.scale


def nodal_values(solution: Solution, mesh: PlaneMesh) -> dict[str, Array]:
    """`potential`, `field`, `energy_density` and `local_error` at each node, all finite.

    At a singular corner the field is that half a node spacing away. The local error is the density of the gap between
    the bounds, ε|∇u - curl ψ / ε|², whose integral is their width.
    """
    places, shift = _places(solution, mesh)
    potential, field = solution._sample(places)
    potential += (field * shift.conj()).real
    own, count = solution._mesh, len(solution._mesh.triangles)
    tips = mesh.corner_nodes[places.part[mesh.corner_nodes] >= count]
    strips = own.sectors.strip[places.part[tips] - count]
    potential[tips] = solution._zero + solution._volts * solution._field.vertex_values()[strips]
    for name, role in mesh.boundary_numbers.items():
        if 0 <= role < len(solution.potentials):
            potential[mesh.boundaries[name]] = solution.potentials[role]
    permittivity = own.region.permittivity[np.r_[own.material, own.sectors.material][places.part]]
    stream = Field(solution._bounds.space, STREAM, solution._bounds.values[STREAM])(places)[1]
    other = 1j * stream * (solution._volts / own.region.frame.scale) / permittivity
    return {
        "potential": potential,
        "field": pairs(field),
        "energy_density": permittivity * np.abs(field) ** 2 / 2,
        "local_error": permittivity * np.abs(field - other) ** 2,
    }
