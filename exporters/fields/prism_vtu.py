"""The field round a part in space, for ParaView."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mazegeom.exporters.fields import vtu
from mazegeom.exporters.fields.field_grid import FieldGrid, field_grid
from mazegeom.exporters.fields.placement import placed, turned
from mazegeom.exporters.fields.vtk_files import Grid, write_legacy, write_xml
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes import problems
from mazegeom.exporters.meshes.settings import (
    PRISM_FIELD,
    check_in_space,
    given_settings,
)
from mazegeom.exporters.subject import PrismSubject
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.meshing.prisms.graded import graded_lattice, graded_prisms
from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.options.declaration import Content
from mazegeom.shapes.prisms import PrismShape
from mazegeom.support import limits
from mazegeom.support.errors import MazegeomError, warn

SETTINGS = MeshSettings(grading=0.3, growth=1.5, far=3.0, arc=23.0, long_cells=True)
# From fine to coarse; the first that is within the format's budget is taken. The order is the steps along a cell.
_ORDERS_AND_LAYERS = [(6, 2), (5, 2), (4, 2), (3, 2), (3, 1), (2, 2), (2, 1)]
CHOICES = [
    *(replace(SETTINGS, order=order, layers=layers, growth=0.5) for order, layers in _ORDERS_AND_LAYERS),
    *(replace(SETTINGS, order=order, layers=layers) for order, layers in [(2, 1), (2, 0), (1, 1), (1, 0)]),
]
WEDGES = 2_200_000  # about 35 MB
LEGACY_WEDGES = 600_000  # about 60 MB, as that format is not compressed
SHAPE_ALONE = [replace(SETTINGS, order=order, layers=0) for order in (3, 2, 1)]
FIELD_BITS = 14  # a relative error of 6e-5, far below that of any field in space; the rest would not compress
WEDGE = 13  # VTK's numbers for the kinds of cell
TRIANGLE = 5


def _count(subject: PrismSubject, settings: MeshSettings) -> int:
    """Of the wedges."""
    prisms = graded_prisms(subject.shape.stack, settings)
    triangles = len(prisms.plan.sides.tile) - 2 * len(prisms.plan)
    return triangles * len(prisms.heights) * settings.order**3


def _settings(subject: PrismSubject, budget: int) -> MeshSettings:
    """With the options that the user has given, whatever the budget."""
    counts: dict[MeshSettings, int] = {}
    for choice in CHOICES if subject.result else SHAPE_ALONE:
        settings = replace(choice, **given_settings(subject, PRISM_FIELD))
        undivided = replace(settings, order=1)
        if undivided not in counts:
            counts[undivided] = _count(subject, undivided)
        count = counts[undivided] * settings.order**3
        if count <= budget:
            break
    limits.require("nodes", 3 * count, "The sides of the cells at this `order`, `layers` and `max_size`")
    return settings


def _check(subject: PrismSubject, path: Path) -> None:
    """Options that ask for too much are refused before the solve."""
    check_in_space(subject)
    if given_settings(subject, PRISM_FIELD):
        _settings(subject, WEDGES)


def _grid(subject: PrismSubject, cells: FieldGrid) -> Grid:
    condenser = subject.condenser
    material = np.append(cells.wedges.material, cells.sheets.material)
    grid = Grid(
        points=placed(condenser.placement, cells.points),
        cells={WEDGE: cells.wedges.nodes, TRIANGLE: cells.sheets.nodes},
        cell_data={
            "material": material.astype(np.int32),
            "conductor": np.append(cells.wedges.conductor, cells.sheets.conductor).astype(np.int32),
            "permittivity": cells.permittivities[material, 0],
        },
    )
    if subject.result is None:
        return grid
    potential, field = cells.sampled(subject.result)
    energy_density = np.einsum("nd,nd->n", cells.permittivities[cells.material] * field, field) / 2
    point_data = {
        "potential": vtu.rounded_potential(potential, subject.result.potentials),
        "field": vtu.rounded(turned(condenser.placement, field), FIELD_BITS),
        "energy_density": vtu.rounded(energy_density, FIELD_BITS),
    }
    return replace(grid, point_data=point_data, scalars="potential", vectors="field")


def _viewer(subject: PrismSubject, file: str) -> str:
    """It cuts the part where the picture does."""
    from mazegeom.exporters.pictures.cuts import cuts_of

    placement = subject.condenser.placement
    cuts = cuts_of(subject.shape.stack)
    xmin, ymin, xmax, ymax = subject.condenser.bounds
    levels = subject.shape.stack.levels
    middle = (cuts.start + cuts.stop) / 2
    across = 1j * cuts.direction
    centre = [(xmin + xmax) / 2, (ymin + ymax) / 2, (levels[0] + levels[-1]) / 2]
    points = placed(placement, np.array([centre, [middle.real, middle.imag, cuts.height]]))
    axes = [[cuts.direction.real, cuts.direction.imag, 0], [across.real, across.imag, 0], [0, 0, 1]]
    along, behind, up = turned(placement, np.array(axes)).tolist()
    return problems.filled(
        "paraview_space.py.txt",
        field=ascii(file),
        centre=points[0].tolist(),
        crossing=points[1].tolist(),
        radius=float(np.linalg.norm([xmax - xmin, ymax - ymin, levels[-1] - levels[0]]) / 2),
        along=along,
        behind=behind,
        up=up,
        potentials=[float(end(subject.result.potentials)) for end in (np.min, np.max)] if subject.result else None,
        conductors=len(subject.condenser.names),
        materials=[k for k, material in enumerate(subject.condenser.materials, 1) if material.curves],
        endless=subject.shape.stack.far_conductor,
    )


def _meshed(subject: PrismSubject, budget: int, path: Path) -> tuple[PrismSubject, Lattice]:
    """A part that is too busy to mesh gives way to the simpler one in which its field was found."""
    try:
        return subject, graded_lattice(subject.shape.stack, _settings(subject, budget))
    except MazegeomError:
        if subject.result is None or subject.result.simpler is None:
            raise
    subject = replace(subject, shape=PrismShape(subject.result.simpler.condenser, subject.result.simpler))
    lattice = graded_lattice(subject.shape.stack, _settings(subject, budget))
    warn(
        f"The part is too busy to be meshed as it is, so {path.name} shows the simpler one whose field was found. That "
        "has more metal, and its materials are told apart only by their permittivity."
    )
    return subject, lattice


def _write(save: Callable[[Grid, Path], None], budget: int, subject: PrismSubject, path: Path) -> Written:
    subject, lattice = _meshed(subject, budget, path)
    cells = field_grid(lattice)
    save(_grid(subject, cells), path)
    written = Written(wedges=len(cells.wedges.nodes))
    if subject.options.tool != "paraview":
        return written
    viewer = vtu.viewer_path(path)
    viewer.write_text(_viewer(subject, path.name), encoding="utf-8")
    return replace(written, command=vtu.viewer_command(viewer))


XML = Format(
    write=partial(_write, write_xml, WEDGES),
    content=lambda subject: PRISM_FIELD | Content.SCRIPT,
    check=_check,
    companions=lambda path, options: [vtu.viewer_path(path)] if options.tool == "paraview" else [],
    tools=("paraview",),
    shows_field=True,
)
LEGACY = replace(XML, write=partial(_write, write_legacy, LEGACY_WEDGES))
