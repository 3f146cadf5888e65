"""The curved geometry of a mesh, for a program that reads only straight cells: how far each node lies off them.

The file is NumPy's .npz. For triangles and for quads it has the vertices of the cells that are bent, the nodes' places
in the unit cell, and their shifts. A lean mesh adds the degree of each cell, in the order of the mesh file.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.exporters.meshes.blocks import Block
from mazegeom.meshing.cells.lagrange import node_grid
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, cell_groups
from mazegeom.support.arrays import Real

ROUNDINGS = 8  # of the coordinates; a smaller shift is noise


def bends_path(mesh: Path) -> Path:
    return mesh.with_name(f"{mesh.stem}_ngsolve_curved.npz")


def _corner_weights(corners: int, x: Real, y: Real) -> Real:
    """(nodes, corners) of the linear or the bilinear map."""
    if corners == 3:
        return np.column_stack([1 - x - y, x, y])
    return np.column_stack([(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y])


def save_bends(path: Path, mesh: PlaneMesh, blocks: list[Block]) -> None:
    arrays: dict[str, Any] = {"order": mesh.order}
    for corners, cells in cell_groups(mesh):
        places = node_grid(corners, mesh.order) / mesh.order
        nodes = mesh.points[cells]
        shifts = nodes - _corner_weights(corners, *places.T) @ nodes[:, :corners]
        noise = ROUNDINGS * np.spacing(np.abs(nodes).max(axis=(1, 2)))
        bent = np.abs(shifts).max(axis=(1, 2)) > noise
        arrays[f"vertices{corners}"] = cells[bent, :corners]
        arrays[f"places{corners}"] = places
        arrays[f"shifts{corners}"] = shifts[bent]
    if mesh.degrees is not None:
        arrays["degrees"] = np.concatenate([block.degrees for block in blocks if block.degrees is not None])
    np.savez_compressed(path, **arrays)
