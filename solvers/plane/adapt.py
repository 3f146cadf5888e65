"""Raise degrees and refine where the two bounds disagree, until they are close enough."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from mazegeom.solvers.plane.bounds import Bounds, bracket
from mazegeom.solvers.plane.degrees import gains, steps_needed
from mazegeom.solvers.plane.space import Space, Topology
from mazegeom.solvers.plane.threads import one_thread
from scipy.spatial import cKDTree

from mazegeom.meshing.legacy import Region
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.sizing import Sizing
from mazegeom.meshing.triangulate import triangulate
from mazegeom.support.arrays import Array, pairs
from mazegeom.support.errors import MazegeomError

LOWEST, HIGHEST = 2, 14  # degrees
HEADROOM = 4  # a cell that needs this many degrees more than the first guess is cut instead
GAIN = 7.0  # by how much one degree surely narrows the gap on a well-graded cell
STEPS = 20
AIM = 0.5  # of the width that is allowed
DIAGONAL = 10.0  # the conductors' own capacities are brought within about this many tolerances

# On a large mesh a cheap solve comes first, to show which cells need a high degree. Along a channel few do.
WORTH_A_PILOT, PILOT = 400, 2
PILOT_AIM = 1.2  # above 1, as a cell also gains from its neighbours' degrees

Progress = Callable[[str], None]


def first_degree(tol: float) -> int:
    """On the first mesh the error is about 10^(-1.5 - 1.05 p)."""
    return min(max(math.ceil((-math.log10(tol) - 1.3) / 1.05), LOWEST), HIGHEST)


def first_sizing(tol: float) -> Sizing:
    """A faint corner's share of the error goes as its strength squared."""
    return Sizing(faint=min(30 * math.sqrt(tol), 0.25))


def _solved(topology: Topology, wanted: Array, tol: float = 0.0) -> Bounds:
    try:
        with one_thread():
            return bracket(Space(topology, wanted), tol)
    except np.linalg.LinAlgError as error:
        raise MazegeomError(
            f"The equations cannot be solved in double precision: {error}. "
            "Widen the narrowest gap, or lower the contrast between the materials."
        ) from None


def at_degree(region: Region, degree: int) -> Bounds:
    mesh = triangulate(region, Sizing())
    return _solved(Topology.of(mesh), np.full(mesh.cells, degree))


def converge(region: Region, tol: float, progress: Progress) -> tuple[Bounds, str]:
    """The narrowest bounds found, and why they miss the tolerance if they do."""
    sizing, start = first_sizing(tol), first_degree(tol)
    progress("meshing")
    topology = Topology.of(triangulate(region, sizing))
    progress(f"solving on {topology.mesh.cells:,} cells")
    piloted = topology.mesh.cells > WORTH_A_PILOT and start > PILOT + 1
    wanted = np.full(topology.mesh.cells, PILOT if piloted else start)
    best = bounds = _solved(topology, wanted, tol)
    reason, stalls, least = f"{STEPS} rounds of refinement were not enough", 0, math.inf
    for _ in range(STEPS):
        excess = _excess(bounds, tol)
        if excess.sum() <= 1:
            reason = "the rounding of the coordinates, beside the smallest gap, allows no more"
            break
        if stalls == 3:
            reason = "refinement stopped helping, most likely because of round-off"
            break
        progress(f"within {best.error:.1e} with {best.unknowns:,} unknowns; refining")
        try:
            if piloted:
                steps = steps_needed(excess, gains(topology.mesh), PILOT_AIM)
                wanted, piloted = np.minimum(PILOT + steps, min(start + HEADROOM - 1, HIGHEST)), False
            else:
                topology, sizing, wanted = _improve(topology, sizing, wanted, bounds.space.degree, excess, start)
            bounds = _solved(topology, wanted, tol)
        except (MazegeomError, MemoryError) as error:
            reason = f"the next refinement failed ({str(error).rstrip('.') or 'out of memory'})"
            break
        least = min(least, excess.sum())
        stalls = stalls + 1 if _excess(bounds, tol).sum() > 0.8 * least else 0
        if bounds.error <= max(best.error, tol):
            best = bounds
    return best, "" if best.error <= tol else reason


def _excess(bounds: Bounds, tol: float) -> Array:
    """Each cell's part of the width over what is allowed, for the loads that are still too wide."""
    allowed = np.full(len(bounds.floor), 2 * tol * DIAGONAL)
    allowed[-1] = 2 * tol * bounds.capacity / bounds.upper
    room = allowed * 0.995 - bounds.floor
    room = np.where(room > 0.02 * allowed, room, bounds.floor)  # out of reach: stop near the floor
    shares = bounds.shares / np.maximum(room, 1e-300)
    return shares[:, shares.sum(axis=0) > 1].max(axis=1, initial=0)


def _improve(
    topology: Topology, sizing: Sizing, wanted: Array, degree: Array, excess: Array, start: int
) -> tuple[Topology, Sizing, Array]:
    mesh = topology.mesh
    steps = steps_needed(excess, GAIN, AIM)
    ceiling = min(start + HEADROOM, HIGHEST)
    raised = np.where(steps > 0, np.minimum(degree + steps, ceiling), wanted)
    cut = (steps > 0) & (degree + steps > ceiling)
    faint = _faint_corners(mesh, steps >= 2)
    if not cut.any() and not len(faint):
        return topology, sizing, raised
    sizing = _finer(mesh, sizing, np.flatnonzero(cut), faint)
    finer = triangulate(mesh.region, sizing)
    nearest = cKDTree(pairs(mesh.centres)).query(pairs(finer.centres), 2)[1].clip(max=mesh.cells - 1)
    return Topology.of(finer), sizing, np.minimum(raised, ceiling - cut)[nearest].max(axis=1)


def _faint_corners(mesh: Mesh, marked: Array) -> Array:
    """The singular vertices without a rosette that marked triangles touch."""
    wedges = mesh.region.wedges
    bare = (wedges.singular_weight > 0) & ~np.isin(wedges.fan, wedges.fan[mesh.strips.wedge])
    return np.intersect1d(wedges.vertex[bare], mesh.triangles[marked[: len(mesh.triangles)]])


def _finer(mesh: Mesh, sizing: Sizing, cells: Array, faint: Array) -> Sizing:
    triangles, strips = cells[cells < len(mesh.triangles)], cells[cells >= len(mesh.triangles)] - len(mesh.triangles)
    rosettes = dict.fromkeys(faint.tolist(), 1.0) | dict(sizing.rosettes)
    for vertex in set(mesh.region.wedges.vertex[mesh.strips.wedge[strips]].tolist()):
        rosettes[vertex] = rosettes.get(vertex, 1.0) / 3
    triangles = np.union1d(triangles, mesh.sectors.rim[np.isin(mesh.sectors.strip, strips)] // 3)
    sides = mesh.sides[triangles]
    spots, sizes = np.r_[sizing.spots, sides.middle.ravel()], np.r_[sizing.sizes, 0.4 * sides.length.ravel()]
    return replace(sizing, long_cells=False, stray=0.2, rosettes=rosettes, spots=spots, sizes=sizes)
