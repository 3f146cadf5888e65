"""The sharp edges and tips of solids, and how strongly the field is infinite on each."""

from __future__ import annotations

import math

import numpy as np

from mazegeom.meshing.solids.polynomials import EDGES
from mazegeom.solvers.interface import Singularity
from mazegeom.solvers.solids.adapt import Outcome
from mazegeom.solvers.solids.sampling import at_points
from mazegeom.support.arrays import Index, Real, best

DISTANCES = (0.02, 0.08)  # from the edge, as shares of its coarse cells, at which the potential is compared
ACROSS = np.linspace(0, 1, 5)  # the places in each cell's wedge


def singularities(outcome: Outcome, volts: float) -> list[Singularity]:
    """Return one for each sharp curve of the model, where it is strongest, and for each tip; the sharpest first."""
    grading = outcome.discretisation.grading
    coarse, ridges = grading.coarse, grading.ridges
    topology = coarse.topology
    edges = topology.find_edges(coarse.on_curve)
    is_sharp = ridges.edge_exponent[edges] < 1
    edges, curves = edges[is_sharp], coarse.curve[is_sharp]
    cells, own = np.nonzero(np.isin(topology.cell_edges, edges))
    item = np.argsort(edges)[np.searchsorted(np.sort(edges), topology.cell_edges[cells, own])]
    feet, sides = np.eye(4)[EDGES[own]], np.eye(4)[EDGES[::-1][own]]
    exponents, angles = ridges.edge_exponent[edges], np.degrees(ridges.edge_angle[edges])

    # A tip is taken as an edge of no length, and as a curve by itself.
    tips = np.setdiff1d(np.flatnonzero(ridges.exponent < 1), topology.edges[edges])
    tip_cells, corner = np.nonzero(np.isin(coarse.cells, tips))
    item = np.append(item, len(edges) + np.searchsorted(tips, coarse.cells[tip_cells, corner]))
    feet = np.vstack([feet, np.eye(4)[np.column_stack([corner, corner])]])
    sides = np.vstack([sides, np.eye(4)[(corner[:, None] + np.arange(1, 3)) % 4]])
    cells, curves = np.append(cells, tip_cells), np.append(curves, -1 - np.arange(len(tips)))
    exponents, angles = np.append(exponents, ridges.exponent[tips]), np.append(angles, np.full(len(tips), 360.0))
    if not len(cells):
        return []

    places = np.empty((len(curves), 3))
    places[item] = coarse.mapped(cells, feet.mean(axis=1))[0]
    near, far = (_intensities(outcome, cells, item, feet, sides, share, exponents) for share in DISTANCES)
    errors = np.abs(near - far) + near * math.sqrt(2 * outcome.bounds.driven.error)
    found = []
    for k in best(curves, -near):
        x, y, z = places[k].tolist()
        strength, error = float(volts * near[k]), float(volts * errors[k])
        found.append(Singularity(x, y, float(angles[k]), float(exponents[k]), strength, error, z))
    return sorted(found, key=lambda own: (round(own.exponent, 2), -own.intensity))


def _intensities(
    outcome: Outcome, cells: Index, item: Index, feet: Real, sides: Real, share: float, exponents: Real
) -> Real:
    """Return the greatest |u - u₀| / r^α on a ring round each edge. `feet` and `sides` (n, 2, 4) are vertices."""
    coarse = outcome.discretisation.grading.coarse
    middles, tangents = coarse.mapped(cells, feet.mean(axis=1))
    along = np.einsum("ni,nid->nd", (feet[:, 1] - feet[:, 0])[:, 1:], tangents)
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300)
    on_edge = at_points(outcome.bounds, middles)[0]
    at = (1 - share) * feet.mean(axis=1)[:, None] + share * np.column_stack([ACROSS, 1 - ACROSS]) @ sides
    places = coarse.mapped(np.repeat(cells, len(ACROSS)), at.reshape(-1, 4))[0].reshape(len(cells), -1, 3)
    offsets = places - middles[:, None]
    radii = np.linalg.norm(offsets - (offsets @ along[..., None]) * along[:, None], axis=2)
    rises = np.abs(at_points(outcome.bounds, places.reshape(-1, 3))[0].reshape(radii.shape) - on_edge[:, None])
    found = np.zeros(len(exponents))
    np.fmax.at(found, item, np.fmax.reduce(rises / radii ** exponents[item, None], axis=1))
    return found
