"""Meshes and problems in space that the tests set up by hand."""

import numpy as np

from mazegeom.geometry.description import potentials_of
from mazegeom.geometry.stack import find_stack
from mazegeom.meshing.space.footprint import footprint_of
from mazegeom.meshing.space.prisms import Grading, coarse_mesh, prism_mesh
from mazegeom.solvers.plane.loads import Conductors
from mazegeom.solvers.space.bounds import bracket
from mazegeom.solvers.space.pilot import SIZING
from mazegeom.solvers.space.problem import Degrees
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
