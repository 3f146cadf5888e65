"""The script that opens a plane field in ParaView, with ranges and heights that suit it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mazegeom.exporters.captions import potential_label, strength_label
from mazegeom.exporters.fields.vtk_files import Grid, Numbers
from mazegeom.exporters.meshes import problems
from mazegeom.exporters.styles import HEADROOM, strongest_shown
from mazegeom.exporters.subject import FlatSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, cell_groups
from mazegeom.support.arrays import cross

SPARSE_GAP = 0.04  # of the size: ten equipotentials across it are then about three pixels apart
RELIEF_SLOPE = 1.5  # in a strong field; a steeper ridge would hide the valley behind it
HIGHEST_RELIEF = 0.25  # of the size


def strong_field(mesh: PlaneMesh, field: Numbers) -> float:
    """Return the strength at which the colours end. It is judged at each cell's last node."""
    areas = []
    strengths = []
    for corners, cells in cell_groups(mesh):
        z = (mesh.points @ [1, 1j])[cells[:, :corners]]
        areas.append(cross(z - z[:, :1], np.roll(z, -1, axis=1) - z[:, :1]).sum(axis=1))
        strengths.append(np.linalg.norm(field[cells[:, -1]].astype(float), axis=1))
    strength = np.concatenate(strengths)
    return strongest_shown(strength, np.concatenate(areas) * strength**2)


def viewer_script(subject: FlatSubject, mesh: PlaneMesh, grid: Grid, field: Path, lines: Path | None) -> str:
    placement = subject.shape.placement
    axes = np.eye(2, 3) if placement is None else np.array([placement.x_axis, placement.y_axis])
    size = float(np.ptp(mesh.points, axis=0).max())
    strong = None
    gap = 1.0  # the distance over which a strong field takes the potential through its range, over the size
    if subject.result is not None:
        strong = strong_field(mesh, grid.point_data["field"])
        gap = float(np.ptp(grid.point_data["potential"])) * HEADROOM / strong / size
    return problems.filled(
        "paraview.py.txt",
        field=ascii(field.name),
        lines=ascii(lines and lines.name),
        strong=strong,
        titles=ascii([potential_label(subject), strength_label(subject)]),
        right=axes[0].tolist(),
        up=axes[1].tolist(),
        normal=np.cross(*axes).tolist(),
        size=f"{size:.3g}",
        sparse=gap > SPARSE_GAP or subject.shape.domain.unbounded,
        relief=f"{min(RELIEF_SLOPE * gap, HIGHEST_RELIEF):.2g}",
        millimetres=subject.millimetres,
    )
