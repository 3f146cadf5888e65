"""Field lines: level curves of the stream function, with equal flux between neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.solvers.plane.fields.stream import StreamFunction
from mazegeom.support.arrays import NONE, Complex, Index, Real, best, cross, expand

STEPS = 10  # each part of a cell is sampled on a grid this fine
NOISE = 1e-13  # of the coordinates; a shorter segment has no direction
PASSES = 3  # of joining; each takes up the ends that the last has left


def field_lines(mesh: Mesh, stream: StreamFunction, count: int) -> list[Complex]:
    """Return curves that each stand for 1 / count of the flux, in working coordinates."""
    found = []
    for batch in mesh.batches:
        tiling = batch.tiling(STEPS)
        cells = tiling.places.cell + mesh.cells_of(batch).start
        psi = stream(replace(tiling.places, cell=cells))
        level = psi * count / stream.flux + 0.5
        found.append(_segments(batch.points(tiling.places)[tiling.triangles], level[tiling.triangles]))
    segments, levels = map(np.concatenate, zip(*found, strict=True))
    return joined(segments, levels % count)  # ψ gains the whole flux round a conductor that is a hole


def joined(segments: Complex, levels: Real) -> list[Complex]:
    """Return the curves that segments (n, 2) make, which all have the higher values on their left.

    Each cell is sampled by itself, so ends meet only nearly. A segment goes on into the one of its level that starts
    nearest to its end, if the step is shorter than the two.
    """
    from scipy.spatial import cKDTree

    lengths = np.abs(segments[:, 1] - segments[:, 0])
    is_real = lengths > NOISE * np.abs(segments).max(axis=1, initial=0)
    segments, levels, lengths = segments[is_real], levels[is_real], lengths[is_real]
    if not len(segments):
        return []
    apart = 10 * np.abs(segments).max() * levels
    heads, tails = (np.column_stack([z.real, z.imag, apart]) for z in segments.T)
    following = np.full(len(segments), NONE)
    is_first = np.ones(len(segments), bool)
    for _ in range(PASSES):
        ends, starts = np.flatnonzero(following == NONE), np.flatnonzero(is_first)
        step, nearest = cKDTree(heads[starts]).query(tails[ends], [1, 2])
        other = (starts[np.minimum(nearest[:, 0], len(starts) - 1)] == ends).astype(np.intp)  # not its own start
        step, nearest = step[np.arange(len(ends)), other], nearest[np.arange(len(ends)), other]
        after = starts[np.minimum(nearest, len(starts) - 1)]
        near = np.flatnonzero(step < lengths[ends] + lengths[after])
        chosen = near[best(after[near], step[near])]
        following[ends[chosen]], is_first[after[chosen]] = after[chosen], False
        if not is_first.any():
            break
    curves, left, next_of = [], set(range(len(segments))), following.tolist()
    for k in [*np.flatnonzero(is_first).tolist(), *range(len(segments))]:  # then any that close on themselves
        chain = []
        while k in left:
            left.remove(k)
            chain.append(k)
            k = next_of[k]
        if chain:
            curves.append(np.append(segments[chain[0], 0], segments[chain, 1]))
    return curves


def level_curves(z: Complex, level: Real) -> Complex:
    """The segments (n, 2) along which a function that is linear on each triangle (t, 3) is a whole number."""
    return _segments(z, level)[0]


def _segments(z: Complex, level: Real) -> tuple[Complex, Real]:
    """Return those segments, with the higher values on their left, and the number of each."""
    order = np.argsort(level, axis=1)
    z = np.take_along_axis(z, order, 1)
    level = np.take_along_axis(level, order, 1)
    triangle, rank = expand((np.floor(level[:, 2]) - np.floor(level[:, 0])).astype(np.intp))
    wanted = np.floor(level[triangle, 0]) + 1 + rank

    def crossing(low: Index | int, high: Index | int) -> Complex:
        share = (wanted - level[triangle, low]) / (level[triangle, high] - level[triangle, low])
        return z[triangle, low] + share * (z[triangle, high] - z[triangle, low])

    above_middle = (wanted > level[triangle, 1]).astype(np.intp)
    ends = np.column_stack([crossing(0, 2), crossing(above_middle, above_middle + 1)])
    is_forward = cross(z[triangle, 1] - z[triangle, 0], z[triangle, 2] - z[triangle, 0]) > 0
    return np.where(is_forward[:, None], ends, ends[:, ::-1]), wanted
