"""Carry potentials from one mesh to the next, as a start for its iteration.

The new tiles do not lie within the old, as the layers are cut afresh. So a potential is interpolated at the new nodes,
in the plan and in z by itself: w' = T w Sᵀ.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from mazegeom.meshing.prisms.locate import ROUGH_STEPS, TileLocator
from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.solvers.prisms.sampling import PrismPotential
from mazegeom.support.arrays import NONE, Complex, Real


def _sparse(entries: Sequence[tuple[np.ndarray, ...]], shape: tuple[int, int]) -> csr_array:
    """Return the sum of some values, each at its row and column."""
    values, rows, columns = (
        np.concatenate([np.broadcast_arrays(*own)[k].ravel() for own in entries]) for k in range(3)
    )
    return csr_array((values, (rows, columns)), shape)


def _at_points(old: PrismPotential, z: Complex) -> csr_array:
    """Return the matrix from the unknowns of a plan to the values at some points; 0 beyond the plan."""
    found = TileLocator(old.mesh.plan)(z, ROUGH_STEPS)
    entries = []
    for block in old.numbering.blocks:
        row_of = np.full(len(old.mesh.plan) + 1, NONE)
        row_of[block.tiles] = np.arange(len(block.tiles))
        points = np.flatnonzero(row_of[found.tile] != NONE)
        rows = row_of[found.tile[points]]
        values = reference.potentials(block.corners, block.degree, found.x[points], found.y[points]).values.T
        entries.append((values * block.signs[rows], points[:, None], block.unknowns[rows]))
    return _sparse(entries, (len(z), len(old.numbering)))


def _from_nodes(problem: PrismProblem) -> tuple[Complex, csr_array]:
    """Return the nodes of all tiles, and the matrix from the values there to the unknowns."""
    places, entries = [], []
    count = len(problem.numbering)
    shared = sum(np.bincount(block.unknowns.ravel(), np.abs(block.signs).ravel(), count) for block in problem.blocks)
    first = 0
    for block in problem.blocks:
        z = block.maps.corners[:, :1] + block.maps.jets(*reference.nodes(block.corners, block.degree)).offset
        inverse = np.linalg.inv(reference.potentials_at_nodes(block.corners, block.degree).T)
        function, node = np.nonzero(np.abs(inverse) > 1e-12)
        weights = (block.signs / np.take(shared, block.unknowns))[:, function] * inverse[function, node]
        entries.append((weights, block.unknowns[:, function], first + np.arange(z.size).reshape(z.shape)[:, node]))
        places.append(z.ravel())
        first += z.size
    return np.concatenate(places), _sparse(entries, (count, first))


def transferred(potentials: Sequence[PrismPotential], problem: PrismProblem) -> Iterator[Real]:
    """Yield some potentials of one mesh as functions of the potential method on another."""
    old = potentials[0]
    places, from_nodes = _from_nodes(problem)
    places, node = np.unique(places.round(14), return_inverse=True)  # tiles share most of them
    in_plan = from_nodes @ _at_points(old, places)[node]
    heights = old.mesh.heights.nodes
    in_z = old.line.interpolation(problem.line.points.clip(heights[0], heights[-1]))[0]
    for own in potentials:
        above_beyond = own.unknowns - own.beyond * old.numbering.constant[:, None]
        yield in_plan @ (above_beyond @ in_z.T) + own.beyond * problem.numbering.constant[:, None]
