"""The field of a body of revolution, turned about the y axis: a ring of curved wedges over each triangle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mazegeom.exporters.fields import vtu
from mazegeom.exporters.fields.placement import placed, turned
from mazegeom.exporters.fields.viewer import HEADROOM, strong_field
from mazegeom.exporters.fields.vtk_files import Grid, Numbers, write_legacy, write_xml
from mazegeom.exporters.format import Written
from mazegeom.exporters.meshes import problems
from mazegeom.exporters.meshes.settings import check_flat, flat_mesh
from mazegeom.exporters.subject import PlaneSubject
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, split_materials
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.support.arrays import Index, Real
from mazegeom.support.errors import InputError

SETTINGS = MeshSettings(order=2, far=3.0, growth=0.3, grading=0.6, remainder=3e-2, arc=10.0, long_cells=True)
WEDGES = 12  # in a ring. A parabola then misses its circle by 1.5e-4 of the radius.
QUADRATIC_WEDGE = 32  # VTK's number for the one with 18 nodes


def _turned(xy: Numbers) -> Real:
    """(2 WEDGES n, 3): points or vectors of the half-plane, at each of the angles in turn."""
    angle = np.pi / WEDGES * np.arange(2 * WEDGES)[:, None]
    x, y = xy[:, 0], xy[:, 1]
    return np.stack([x * np.cos(angle), y + 0 * angle, x * np.sin(angle)], axis=2).reshape(-1, 3)


def _wedges(mesh: PlaneMesh) -> Index:
    """The nodes in VTK's order: the corners of both ends, the middles of their sides, and then all those halfway."""
    planes = (2 * np.arange(WEDGES)[:, None] + [0, 1, 2]) % (2 * WEDGES)
    first, halfway, last = (mesh.triangles + len(mesh.points) * plane[:, None, None] for plane in planes.T)
    nodes = [first[..., :3], last[..., :3], first[..., 3:], last[..., 3:], halfway]
    return np.concatenate(nodes, axis=2).reshape(-1, 18)


def _grid(subject: PlaneSubject, mesh: PlaneMesh, flat: dict[str, Numbers]) -> Grid:
    placement = subject.shape.placement
    subdomains = np.tile(mesh.subdomains, WEDGES)
    grid = Grid(
        points=placed(placement, _turned(mesh.points)),
        cells={QUADRATIC_WEDGE: _wedges(mesh)},
        cell_data={
            "material": subdomains.astype(np.int32),
            "permittivity": subject.shape.domain.permittivity[subdomains],
        },
    )
    if not flat:
        return grid
    point_data = {name: np.tile(values, 2 * WEDGES) for name, values in flat.items() if name != "field"}
    point_data["field"] = vtu.rounded(turned(placement, _turned(flat["field"])), vtu.FIELD_BITS)
    return replace(grid, point_data=point_data, scalars="potential", vectors="field")


def _viewer(subject: PlaneSubject, mesh: PlaneMesh, flat: dict[str, Numbers], path: Path, lines: Path | None) -> str:
    placement = subject.shape.placement
    _, ymin, radius, ymax = subject.condenser.bounds
    right, up, front = turned(placement, np.eye(3)).tolist()
    return problems.filled(
        "paraview_revolved.py.txt",
        field=ascii(path.name),
        lines=ascii(lines and lines.name),
        centre=placed(placement, np.array([[0, (ymin + ymax) / 2, 0]]))[0].tolist(),
        radius=float(np.hypot(radius, (ymax - ymin) / 2)) * (1.8 if subject.shape.domain.unbounded else 1.1),
        right=right,
        up=up,
        front=front,
        strong=float(f"{HEADROOM * strong_field(mesh, flat['field']):.2g}") if flat else None,
    )


def _check(subject: PlaneSubject, path: Path) -> None:
    options = subject.options
    for name in ("quads", "all_quads", "for_degree", "for_accuracy", "order"):
        if getattr(options, name) and (name, options.order) != ("order", 2):
            raise InputError(f"Cannot write {path}: a turned field has wedges of order 2. Leave out `{name}`.")
    check_flat(subject)


def _write(save: Callable[[Grid, Path], None], subject: PlaneSubject, path: Path) -> Written:
    mesh = split_materials(flat_mesh(subject, SETTINGS))
    flat = {} if subject.result is None else vtu.point_data(subject.result, mesh, None)
    save(_grid(subject, mesh, flat), path)
    lines = vtu.save_lines(save, subject, path)
    written = Written(wedges=WEDGES * len(mesh.triangles))
    if subject.options.tool != "paraview":
        return written
    viewer = vtu.viewer_path(path)
    viewer.write_text(_viewer(subject, mesh, flat, path, lines), encoding="utf-8")
    return replace(written, command=vtu.viewer_command(viewer))


XML = replace(vtu.XML, write=partial(_write, write_xml), check=_check)
LEGACY = replace(XML, write=partial(_write, write_legacy))
