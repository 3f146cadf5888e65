"""The mesh of the field round solids of any shape, or within them."""

from __future__ import annotations

import math
from dataclasses import replace

from mazegeom.exporters.meshes import space_formats
from mazegeom.exporters.meshes.settings import PRISM_MESH, given_settings
from mazegeom.exporters.subject import SolidSubject
from mazegeom.meshing.graded.settings import MeshSettings
from mazegeom.meshing.prisms.space_mesh import SpaceMesh
from mazegeom.meshing.solids.coarse import Fineness
from mazegeom.meshing.solids.exported import at_order, graded, named_mesh
from mazegeom.meshing.solids.lagrange import lagrange_cells
from mazegeom.solvers.solids.adapt import HIGHEST_ORDER, coarse_mesh_of
from mazegeom.support.errors import InputError, MeshError

SETTINGS = MeshSettings(order=2, grading=0.3, growth=0.9)
TURNS = {1: 12.0, 2: 31.0}  # degrees along an edge, by order; an area is then short by 7e-3 and by 1e-4
HIGH_ORDER_TURN = 46.0
LEAST_BEND_ORDER = 4  # the mesher needs that freedom to keep its cells sound
LEAST_JACOBIAN_RATIO = 0.01
ATTEMPTS = 3


def _mesh(subject: SolidSubject) -> SpaceMesh:
    """A cell that is sound at a high order may fold at a low one. The walls are then cut finer."""
    defaults = replace(SETTINGS, far=space_formats.usual_far(subject))
    settings = replace(defaults, **given_settings(subject, PRISM_MESH))
    if settings in subject.meshes:
        return subject.meshes[settings]
    scene, order = subject.shape.scene, settings.order
    for attempt in range(ATTEMPTS):
        turn = math.radians(TURNS.get(order, HIGH_ORDER_TURN)) * 0.7**attempt
        fineness = Fineness(settings.far, min(max(order, LEAST_BEND_ORDER), HIGHEST_ORDER), turn)
        bent = coarse_mesh_of(scene, fineness)
        for coarse in (at_order(bent, order), bent):
            cells = lagrange_cells(graded(coarse, settings), order)
            if cells.least_jacobian_ratio > LEAST_JACOBIAN_RATIO:
                subject.meshes[settings] = named_mesh(cells, coarse, scene, subject.condenser)
                return subject.meshes[settings]
    raise MeshError(f"No mesh of order {order} with positive Jacobians was found. Try a higher `order`, such as 4.")


def _check(subject: SolidSubject) -> None:
    if subject.options.quads:
        raise InputError("Solids that are no prisms are meshed by tetrahedra alone. Leave out `quads`.")


MSH, XDMF = space_formats.formats(_mesh, _check)
