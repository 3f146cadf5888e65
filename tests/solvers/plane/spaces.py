"""Spaces on small shapes, and a plain way to integrate over their cells."""

import numpy as np

from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.cells.channels import Channels
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.strips import Strips
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.solvers.algebra.quadrature import interval_rule, triangle_rule
from mazegeom.solvers.plane.elements.function_space import FunctionSpace, Topology
from mazegeom.support.threads import SERIAL


def space_of(shape, degree):
    mesh = triangulate(find_region(shape).domain, Sizing())
    return FunctionSpace(Topology.of(mesh, SERIAL), np.full(len(mesh), degree), SERIAL)


def graded_rule(pieces, ratio):
    """On (0, 1), geometrically finer towards 0."""
    rule = interval_rule(30)
    ends = ratio ** np.arange(pieces + 1.0)
    lengths = -np.diff(ends)[:, None]
    return (ends[1:, None] + lengths * rule.x).ravel(), (lengths * rule.weights).ravel()


def area_rule(batch, cell):
    """Places in one cell, and weights for dX dY."""
    across = interval_rule(16)
    parts = [0]
    if isinstance(batch, Strips):
        parts = np.arange(batch.first_sector[cell], batch.first_sector[cell + 1])
        along, weights = graded_rule(30, 0.4)
    elif isinstance(batch, Channels):
        half, weights = graded_rule(48, 0.5)
        along = batch.length[cell] * np.append(half, 2 - half) / 2
        weights = batch.length[cell] * np.tile(weights, 2) / 2
    else:
        rule = triangle_rule(30)
        places = Places(np.full(len(rule.x), cell), np.zeros(len(rule.x), np.intp), rule.x, rule.y)
        _, d_dx, d_dy = batch.jets(places)
        return places, rule.weights * (d_dx.conj() * d_dy).imag
    part, x, y = (grid.ravel() for grid in np.meshgrid(parts, across.x, along, indexing="ij"))
    places = Places(np.full(len(x), cell), part, x, y)
    weights = np.tile(np.outer(across.weights, weights).ravel(), len(parts))
    if isinstance(batch, Strips):
        width = batch.sectors[part].chart(y[:, None]).width[:, 0]
        return places, weights * width * batch.radius[cell] ** 2 * y ** (2 * batch.sense[cell] - 1)
    stretch = np.abs(batch.flows[places.cell].derivative(batch.chart(places))) ** 2
    return places, weights * stretch * batch.rim_length[cell] / (1 - batch.taper[cell] * x)
