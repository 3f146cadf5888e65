"""The mesh of the field round a stack of prisms."""

from __future__ import annotations

from dataclasses import replace

from mazegeom.exporters.meshes import space_formats
from mazegeom.exporters.meshes.settings import PRISM_MESH, given_settings
from mazegeom.exporters.subject import PrismSubject
from mazegeom.meshing.graded.steps import MeshSettings
from mazegeom.meshing.prisms.cell_nodes import HIGHEST_PRISM_ORDER
from mazegeom.meshing.prisms.graded import graded_lattice
from mazegeom.meshing.prisms.lattice import Lattice
from mazegeom.meshing.prisms.space_mesh import SpaceMesh, check_size, space_mesh
from mazegeom.support.errors import InputError

SETTINGS = MeshSettings(order=2, grading=0.3, growth=1.0, long_cells=True)


def _lattice(subject: PrismSubject) -> Lattice:
    defaults = replace(SETTINGS, far=space_formats.usual_far(subject))
    return graded_lattice(subject.shape.stack, replace(defaults, **given_settings(subject, PRISM_MESH)))


def _mesh(subject: PrismSubject) -> SpaceMesh:
    """Cells of a given `max_size` are not thinned out, as that would lengthen their edges."""
    options = subject.options
    return space_mesh(_lattice(subject), bool(options.quads), thin_out=options.max_size is None)


def _check(subject: PrismSubject) -> None:
    """The plan and the heights are quick to make, and tell whether the mesh would be too large."""
    if subject.options.quads and (subject.options.order or 1) > HIGHEST_PRISM_ORDER:
        raise InputError("With `quads`, a mesh in space has order 1 or 2. Lower `order`, or leave out `quads`.")
    check_size(_lattice(subject), bool(subject.options.quads))


MSH, XDMF = space_formats.formats(_mesh, _check)
