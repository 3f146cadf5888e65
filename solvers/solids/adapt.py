"""Solve, see where the bounds differ, refine there, and solve again, until they are as close as was asked.

Refining cuts the coarse cells, and so leaves their misfit. Where the margin for that is too wide, the scene is meshed
again, with bends of a higher order and smaller cells at the places that matter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.adapters import helper
from mazegeom.adapters.kernel import spelt
from mazegeom.geometry.regions.scene import Scene
from mazegeom.meshing.solids.coarse import CoarseMesh, Fineness
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Stop, StopReason
from mazegeom.solvers.solids.bounds import SolidBounds, bounds_on
from mazegeom.solvers.solids.problem import Problem
from mazegeom.solvers.solids.refine import Discretisation
from mazegeom.support.arrays import Real, marked
from mazegeom.support.errors import MazegeomError, MemoryShortage, MeshError
from mazegeom.support.threads import Workers

AIM = 0.75  # of what the margins leave of the tolerance
MOST_GAIN = 5.0  # that one round aims at
LEAST_GAIN = 1.15  # a round that gains less has stalled
STALLS = 3
ROUNDS = 24
SMALLER_TRIES = 2  # after a mesh is found too large for the memory
FOR_MISFIT = 0.5  # of the tolerance, at most
MESHES = 4
HIGHEST_ORDER = 8
FIRST_DEGREE = 2
HIGHEST_DEGREE = 8
NO_ENERGY = 1e-20  # of the greatest; a case with less has no field, as when a lone conductor is at 1
TURN = math.radians(50)
BYTES_PER_UNIT_OF_WORK = 1e6  # the kernel gets its time limit once for each megabyte of shapes


@dataclass(frozen=True, eq=False)
class Outcome:
    discretisation: Discretisation
    bounds: SolidBounds


def fineness_for(tol: float) -> Fineness:
    """Return that of the first mesh. The far box misses a share of a dipole's energy, which falls as 1 / reach³."""
    digits = -math.log10(tol)
    return Fineness(max(tol ** (-1 / 3), 3.0), min(max(math.ceil(digits + 1.6), 4), HIGHEST_ORDER), TURN)


def _meshed(scene: Scene, fineness: Fineness) -> CoarseMesh:
    from mazegeom.meshing.solids.mesher import coarse_mesh

    return coarse_mesh(scene, fineness)


def coarse_mesh_of(scene: Scene, fineness: Fineness) -> CoarseMesh:
    try:
        return helper.call(
            _meshed, scene, fineness, size=sum(len(body.brep) for body in scene.bodies) / BYTES_PER_UNIT_OF_WORK
        )
    except helper.KernelCrash as crash:
        labels = ", ".join(dict.fromkeys(repr(body.label) for body in scene.bodies[:5]))
        raise MeshError(f"The solids ({labels}) cannot be meshed: {crash}. Simplify them, or solve a piece.") from None


class AdaptiveSolve:
    def __init__(self, scene: Scene, conductors: Conductors, tol: float, progress: Progress, workers: Workers) -> None:
        self.scene = scene
        self.conductors = conductors
        self.tol = tol
        self.progress = progress
        self.workers = workers
        self.fineness = fineness_for(tol)
        self.highest = min(max(round(2.4 - math.log10(tol)), 5), HIGHEST_DEGREE)  # degree
        self.best: Outcome | None = None

    def _doing(self, step: str) -> None:
        self.progress(step if self.best is None else f"within {self.best.bounds.driven.error:.1e} so far, and {step}")

    def _solved(self, discretisation: Discretisation) -> Outcome:
        problem = Problem(self.scene, discretisation.mesh, discretisation.degrees, len(self.conductors))
        self._doing(f"solving for {problem.traces.count:,} unknowns")
        found = Outcome(discretisation, bounds_on(problem, self.conductors, self.workers))
        if self.best is None or self._miss(found.bounds) < self._miss(self.best.bounds):
            self.best = found
        return found

    def _first(self) -> Outcome:
        self._doing("meshing")
        # From degree 3, the flux can carry a uniform load exactly through a cell that is drawn in.
        degree = 3 if len(self.conductors.densities) else FIRST_DEGREE
        return self._solved(Discretisation.first(coarse_mesh_of(self.scene, self.fineness), degree))

    def _spent(self, bounds: SolidBounds, widths: Real) -> Real:
        """Return what some parts (n, k) of the mixtures' widths take of the width that each is allowed."""
        energies = bounds.sums.energy.sum(axis=0)
        allowed = 2 * self.tol * np.where(energies > NO_ENERGY * energies.max(), energies, np.inf)
        allowed[:-1] *= self.conductors.own_tolerances
        return widths / allowed

    def _miss(self, bounds: SolidBounds) -> float:
        """Return the factor that is still to be gained."""
        sums = bounds.sums
        own = self._spent(bounds, sums.gap + 2 * (sums.misfit + sums.rounding)).sum(axis=0)[:-1]
        return max(bounds.driven.error / self.tol, own.max(initial=0))

    def run(self) -> tuple[Outcome, Stop]:
        """Return the closest bounds that were found, and why refinement stopped there."""
        latest = self._first()
        try:
            stop = self._refine(latest)
        except (MazegeomError, MemoryError) as error:
            stop = Stop.after("a finer mesh", error)
        except np.linalg.LinAlgError:
            stop = Stop(StopReason.ROUNDING, "round-off spoilt the solve on a finer mesh")
        assert self.best is not None
        return self.best, stop

    def _refine(self, latest: Outcome) -> Stop:
        meshes, stalls = 1, 0
        for _ in range(ROUNDS):
            bounds, miss = latest.bounds, self._miss(latest.bounds)
            if miss <= 1:
                return Stop()
            gaps, misfit, rounding = (
                self._spent(bounds, own) for own in (bounds.sums.gap, 2 * bounds.sums.misfit, 2 * bounds.sums.rounding)
            )
            if misfit.sum(axis=0).max() > FOR_MISFIT and meshes < MESHES:
                self.fineness = _finer(self.fineness, bounds, misfit.max(axis=1))
                meshes += 1
                latest = self._first()
                continue
            floor = (misfit + rounding).sum(axis=0)
            if floor.max() > max(AIM, miss / 1.5):
                if rounding.sum(axis=0).max() > misfit.sum(axis=0).max():
                    return Stop(StopReason.ROUNDING, "the margins for rounding take up the rest")
                return Stop(
                    StopReason.COARSE_FIT, f"the cells follow the surface too roughly at {_place(bounds, misfit)}"
                )
            needs = gaps / np.maximum(AIM * (1 - floor), floor / 4)  # each mixture's, over what it should have
            latest = self._next(latest, needs[:, needs.sum(axis=0) >= min(1, needs.sum(axis=0).max())])
            stalls += miss / self._miss(latest.bounds) < LEAST_GAIN and self._miss(latest.bounds) > 1
            if stalls == STALLS:
                break
        return Stop(
            StopReason.STALLED, f"refining gains little at {_place(bounds, gaps)}, where the field is very singular"
        )

    def _next(self, latest: Outcome, needs: Real) -> Outcome:
        """Solve on one finer mesh. What is still to be gained is split evenly among the fewest rounds."""
        whole = float(needs.sum(axis=0).max())
        gain = max(whole ** (1 / max(math.ceil(math.log(whole) / math.log(MOST_GAIN)), 1)), 1 / AIM)
        sums = latest.bounds.sums
        doubts = self._spent(latest.bounds, sums.gap).sum(axis=1) / self._spent(
            latest.bounds, sums.energy + sums.gap + 1e-300
        ).sum(axis=1)
        for tries_left in reversed(range(SMALLER_TRIES + 1)):
            try:
                return self._solved(latest.discretisation.refined(needs.max(axis=1), doubts, 1 / gain, self.highest))
            except MemoryShortage:
                gain = math.sqrt(gain)
                if not tries_left:
                    raise
        raise AssertionError("the last try returns or raises")


def _place(bounds: SolidBounds, widths: Real) -> str:
    """Return the middle of the cell with the largest part."""
    worst = widths.max(axis=1).argmax(keepdims=True)
    return spelt(bounds.problem.mesh.tetrahedra(worst).points(np.full((1, 4), 1 / 4))[0, 0].round(4))


def _finer(fineness: Fineness, bounds: SolidBounds, spent: Real) -> Fineness:
    """Return what mends the misfit: smaller cells where it costs most, or a higher order if that is all over."""
    mesh = bounds.problem.mesh
    coarse = mesh.coarse
    shares = coarse.misfit[coarse.cells] * coarse.hat_slopes
    shares *= (np.bincount(mesh.division.parent, spent, len(shares)) / (shares.sum(axis=1) + 1e-300))[:, None]
    cost = np.bincount(coarse.cells.ravel(), shares.ravel())
    order = np.argsort(cost)
    worst = order[np.cumsum(cost[order]) > FOR_MISFIT / 4]
    if len(worst) > (cost > 0).sum() / 4 and fineness.order < HIGHEST_ORDER:
        return replace(fineness, order=min(fineness.order + 2, HIGHEST_ORDER))
    edges = coarse.topology.edges
    ends = coarse.points[edges[marked(len(coarse.points), worst)[edges].all(axis=1)]]
    sizes = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1, keepdims=True) / 2
    sources = [np.hstack([places, sizes]) for places in (ends[:, 0], ends[:, 1], ends.mean(axis=1))]
    return replace(fineness, sources=np.vstack([fineness.sources, *sources]))
