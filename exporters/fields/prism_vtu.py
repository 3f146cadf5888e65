"""The field round a part in space, for ParaView."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.exporters.fields.field_grid import field_grid
from mazegeom.exporters.fields.space_vtu import formats, with_field
from mazegeom.exporters.fields.vtk_files import QUADRATIC_TETRAHEDRON, QUADRATIC_TRIANGLE, TRIANGLE, WEDGE, Grid
from mazegeom.exporters.meshes.settings import (
    PRISM_FIELD,
    given_settings,
)
from mazegeom.exporters.subject import PrismSubject
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.meshing.prisms.graded import graded_lattice, graded_prisms
from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.shapes.prisms import PrismShape
from mazegeom.support import limits
from mazegeom.support.arrays import NONE
from mazegeom.support.errors import MazegeomError, warn

SETTINGS = MeshSettings(order=2, grading=0.3, growth=1.0, far=3.0, arc=23.0, long_cells=True)
# From fine to coarse; the first that is within the budget is taken.
CHOICES = [
    replace(SETTINGS, layers=3, grading=0.45, growth=0.25, arc=12.0),
    *(replace(SETTINGS, layers=layers, growth=0.5) for layers in (2, 1)),
    *(replace(SETTINGS, layers=layers) for layers in (1, 0)),
    replace(SETTINGS, layers=0, growth=1.5),
]
SHAPE_ALONE = CHOICES[-1:]
PRISMS = 60_000  # about 8 MB


def _count(subject: PrismSubject, settings: MeshSettings) -> int:
    """Of the prisms."""
    prisms = graded_prisms(subject.shape.stack, settings)
    return (len(prisms.plan.sides.tile) - 2 * len(prisms.plan)) * len(prisms.heights)


def _settings(subject: PrismSubject) -> MeshSettings:
    """With the options that the user has given, whatever the budget."""
    for choice in CHOICES if subject.result else SHAPE_ALONE:
        settings = replace(choice, **given_settings(subject, PRISM_FIELD))
        count = _count(subject, settings)
        if count <= PRISMS:
            break
    if count > 4 * PRISMS and subject.options.order is None:
        settings = replace(settings, order=1)
    limits.require(
        "nodes", 3 * count * settings.order**3, "The sides of the cells at this `order`, `layers` and `max_size`"
    )
    return settings


def _check(subject: PrismSubject) -> None:
    """Options that ask for too much are refused before the solve."""
    if given_settings(subject, PRISM_FIELD):
        _settings(subject)


def _lattice(subject: PrismSubject) -> Lattice:
    """A part that is too busy to mesh gives way to the simpler one in which its field was found."""
    try:
        return graded_lattice(subject.shape.stack, _settings(subject))
    except MazegeomError:
        if subject.result is None or subject.result.simpler is None:
            raise
    subject = replace(subject, shape=PrismShape(subject.result.simpler.condenser, subject.result.simpler))
    lattice = graded_lattice(subject.shape.stack, _settings(subject))
    warn(
        "The part is too busy to be meshed as it is, so the simpler one is shown whose field was found. That has more "
        "metal, and its materials are told apart only by their permittivity."
    )
    return lattice


def _grid(subject: PrismSubject) -> Grid:
    lattice = _lattice(subject)
    cells = field_grid(lattice)
    solid, triangle = (QUADRATIC_TETRAHEDRON, QUADRATIC_TRIANGLE) if lattice.order == 2 else (WEDGE, TRIANGLE)
    material = np.append(cells.solids.material, cells.sheets.material)
    # A simpler part may lack some conductors.
    numbers = np.array([*map(subject.condenser.names.index, lattice.prisms.footprint.stack.condenser.names), NONE])
    grid = Grid(
        points=cells.points,
        cells={solid: cells.solids.nodes, triangle: cells.sheets.nodes},
        cell_data={
            "material": material.astype(np.int32),
            "conductor": numbers[np.append(cells.solids.conductor, cells.sheets.conductor)].astype(np.int32),
            "permittivity": cells.permittivities[material, 0],
        },
    )
    if subject.result is None:
        return grid
    potential, field = cells.sampled(subject.result, subject.result.potentials[numbers])
    return with_field(grid, potential, field, cells.permittivities[cells.material], subject.result.potentials)


XML, LEGACY = formats(_grid, _check)
