"""Meshes and problems in space that the tests set up by hand."""

import numpy as np

from mazegeom.geometry.model.description import potentials_of
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.meshing.prisms.footprint import footprint_of
from mazegeom.meshing.prisms.prism_mesh import Grading, coarse_mesh, prism_mesh
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.prisms.bounds import bracket
from mazegeom.solvers.prisms.elements.problem import Degrees
from mazegeom.solvers.prisms.pilot import SIZING
from mazegeom.support.threads import SERIAL


def meshed(shape, thickness=0.05, reach=5, halved=True):
    footprint = footprint_of(find_stack(shape))
    grading = Grading(np.full(len(footprint.upright), thickness), np.full(len(footprint.turns), np.inf), reach)
    return prism_mesh(footprint, coarse_mesh(footprint, footprint.turns > 0.1, SIZING), grading, halved=halved)


def mixed_degrees(mesh, highest=3):
    random = np.random.default_rng(0)
    return Degrees(*(random.integers(1, highest + 1, len(cells)) for cells in (mesh.plan, mesh.heights)))


def bounds_on(mesh, degree=2, share=1e-4):
    conductors = Conductors.of(potentials_of(mesh.footprint.stack.condenser))
    return bracket(mesh, Degrees.uniform(mesh, degree), conductors, share, SERIAL)
