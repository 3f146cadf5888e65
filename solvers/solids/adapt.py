"""Solve, see where the bounds differ, refine there, and solve again, until they are as close as was asked.

Refining cuts the coarse cells, and so leaves their misfit. Where the margin for that is too wide, the scene is meshed
again, with bends of a higher order and smaller cells at the places that matter. So it is where an enclosure of
fine features leaves too much in doubt, or the far box is too near.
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
from mazegeom.solvers.interface import Request, Stop, StopReason
from mazegeom.solvers.solids.bounds import SolidBounds, bounds_on
from mazegeom.solvers.solids.budget import Budget, total
from mazegeom.solvers.solids.problem import Problem
from mazegeom.solvers.solids.refine import Discretisation
from mazegeom.support import limits
from mazegeom.support.arrays import Index, Real, least, marked
from mazegeom.support.errors import MazegeomError, MemoryShortage, MeshError
from mazegeom.support.threads import Workers

AIM = 0.85  # of what the margins leave of the tolerance
MOST_GAIN = 5.0  # that one round aims at
LEAST_GAIN = 1.4  # a round that gains less has stalled, unless ten such rounds would reach the tolerance
STALLS = 2  # in a row
ROUNDS = 24
SMALLER_TRIES = 2  # after a mesh is found too large for the memory
FOR_MISFIT = 0.5  # of the tolerance, at most
FOR_ENCLOSURES = 0.25  # likewise. They cause as much again in the cells round them.
FOR_FAR_BOX = 0.4  # likewise
MOST_WIDENING = 8.0  # of the far box at once
MESHES = 5
HIGHEST_ORDER = 8
FIRST_DEGREE = 3  # from this, the flux also carries a uniform load exactly through a cell that is drawn in
HIGHEST_DEGREE = 8
TURN = math.radians(50)


@dataclass(frozen=True, eq=False)
class Outcome:
    discretisation: Discretisation
    bounds: SolidBounds
    budget: Budget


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
            _meshed, scene, fineness, size=sum(len(body.brep) for body in scene.bodies) / helper.BYTES_PER_UNIT_OF_WORK
        )
    except helper.KernelCrash as crash:
        labels = ", ".join(dict.fromkeys(repr(body.label) for body in scene.bodies[:5]))
        raise MeshError(f"The solids ({labels}) cannot be meshed: {crash}. Simplify them, or solve a piece.") from None


class AdaptiveSolve:
    def __init__(self, scene: Scene, conductors: Conductors, request: Request, workers: Workers) -> None:
        self.scene = scene
        self.conductors = conductors
        self.tol = request.tol
        self.progress = request.progress
        self.workers = workers
        # Degree 5 is the quickest way to three digits, and each further digit repays one degree more.
        self.highest = min(max(round(2 - math.log10(self.tol)), 5), HIGHEST_DEGREE)
        self.best: Outcome | None = None

    def run(self, encloses: bool = True) -> tuple[Outcome, Stop]:
        """Return the closest bounds that were found, and why refinement stopped there."""
        fineness = replace(fineness_for(self.tol), encloses=encloses)
        latest = self._first(fineness)
        try:
            stop = self._refine(latest, fineness)
        except (MazegeomError, MemoryError) as error:
            stop = Stop.after("a finer mesh", error)
        except np.linalg.LinAlgError:
            stop = Stop(StopReason.ROUNDING, "round-off spoilt the solve on a finer mesh")
        assert self.best is not None
        return self.best, stop

    def _doing(self, step: str) -> None:
        self.progress(step if self.best is None else f"within {self.best.bounds.driven.error:.1e} so far, and {step}")

    def _solved(self, discretisation: Discretisation) -> Outcome:
        problem = Problem(self.scene, discretisation.mesh, discretisation.degrees, len(self.conductors))
        limits.require("space_unknowns", problem.traces.count, "The unknowns")
        self._doing(f"solving for {problem.traces.count:,} unknowns")
        bounds = bounds_on(problem, self.conductors, self.workers)
        found = Outcome(discretisation, bounds, Budget.of(bounds, self.tol, self.conductors.own_tolerances))
        if self.best is None or found.budget.miss < self.best.budget.miss:
            self.best = found
        return found

    def _first(self, fineness: Fineness) -> Outcome:
        self._doing("meshing")
        return self._solved(Discretisation.first(coarse_mesh_of(self.scene, fineness), FIRST_DEGREE))

    def _refine(self, latest: Outcome, fineness: Fineness) -> Stop:
        meshes, stalls = 1, 0
        for _ in range(ROUNDS):
            budget = latest.budget
            if budget.miss <= 1:
                return Stop()
            better = _remedied(fineness, latest) if meshes < MESHES else fineness
            if better is not fineness:
                fineness = better
                meshes += 1
                latest = self._first(fineness)
            elif budget.floor.max() > max(AIM, budget.miss / 1.5):
                return _at_the_floor(latest)
            elif stalls == STALLS:
                break
            else:
                latest = self._next(latest)
                has_stalled = budget.miss / latest.budget.miss < min(LEAST_GAIN, budget.miss**0.1)
                stalls = stalls + 1 if has_stalled else 0
        worst = _place(latest, latest.budget.gap)
        return Stop(StopReason.STALLED, f"refining gains little at {worst}, where the field is very singular")

    def _next(self, latest: Outcome) -> Outcome:
        """Solve on one finer mesh. What is still to be gained is split evenly among the fewest rounds."""
        budget = latest.budget
        needs = budget.gap / np.maximum(AIM * (1 - budget.floor), budget.floor / 4)  # over what each gap should be
        whole = max(total(needs), 1 / AIM)
        gain = whole ** (1 / math.ceil(math.log(whole) / math.log(MOST_GAIN)))
        gaps = needs[:, needs.sum(axis=0) >= min(total(needs), 1)].max(axis=1)
        tries_left = SMALLER_TRIES
        while True:
            try:
                return self._solved(latest.discretisation.refined(gaps, budget.doubts, 1 / gain, self.highest))
            except MemoryShortage:
                if not tries_left:
                    raise
            gain = math.sqrt(gain)
            tries_left -= 1


def _at_the_floor(latest: Outcome) -> Stop:
    budget = latest.budget
    worst = max((budget.rounding, budget.misfit, budget.enclosed), key=total)
    if worst is budget.rounding:
        return Stop(StopReason.ROUNDING, "the margins for rounding take up the rest")
    fault = "follow the surface too roughly" if worst is budget.misfit else "cannot follow the part"
    return Stop(StopReason.COARSE_FIT, f"the cells {fault} at {_place(latest, worst)}")


def _place(latest: Outcome, parts: Real) -> str:
    """Return the middle of the cell with the largest part."""
    worst = parts.max(axis=1).argmax(keepdims=True)
    return spelt(latest.discretisation.mesh.tetrahedra(worst).points(np.full((1, 4), 1 / 4))[0, 0].round(4))


def _remedied(fineness: Fineness, latest: Outcome) -> Fineness:
    """Return that of a coarse mesh that mends what refining cannot; the same, if there is nothing to mend."""
    for remedy in (_fitted, _released, _widened):
        fineness = remedy(fineness, latest)
    return fineness


def _widened(fineness: Fineness, latest: Outcome) -> Fineness:
    """Return the same with a larger far box, if that is needed. With endless layers its error falls as 1 / reach²."""
    far = total(latest.budget.far)
    if far <= FOR_FAR_BOX or far < total(latest.budget.gap) / MOST_GAIN**2:
        return fineness
    return replace(fineness, reach=fineness.reach * min(math.sqrt(4 * far / FOR_FAR_BOX), MOST_WIDENING))


def _released(fineness: Fineness, latest: Outcome) -> Fineness:
    """Return the same, but without the enclosures that take too much of the tolerance."""
    mesh = latest.discretisation.mesh
    enclosures = mesh.coarse.enclosures
    cost = np.bincount(mesh.enclosure + 1, latest.budget.enclosed.max(axis=1), len(enclosures) + 1)[1:]
    dear = tuple(enclosures[k] for k in _beyond(cost.astype(float), FOR_ENCLOSURES) if not enclosures[k].is_needed)
    return replace(fineness, released=fineness.released + dear) if dear else fineness


def _beyond(costs: Real, allowed: float) -> Index:
    """Return the fewest items without which the sum is within what is allowed."""
    order = np.argsort(costs)
    return order[np.cumsum(costs[order]) > allowed]


def _fitted(fineness: Fineness, latest: Outcome) -> Fineness:
    """Return what mends too great a misfit: smaller cells where it costs most, or a higher order if that is widely."""
    if total(latest.budget.misfit) <= FOR_MISFIT:
        return fineness
    mesh = latest.discretisation.mesh
    coarse = mesh.coarse
    shares = coarse.misfit[coarse.cells] * coarse.hat_slopes
    of_cells = np.bincount(mesh.division.parent, latest.budget.misfit.max(axis=1), len(shares))
    shares *= (of_cells / np.maximum(shares.sum(axis=1), 1e-300))[:, None]
    cost = np.bincount(coarse.cells.ravel(), shares.ravel()).astype(float)
    worst = _beyond(cost, FOR_MISFIT / 4)
    if len(worst) > (cost > 0).sum() / 4 and fineness.order < HIGHEST_ORDER:
        return replace(fineness, order=min(fineness.order + 2, HIGHEST_ORDER))
    edges = coarse.topology.edges[marked(len(coarse.points), worst)[coarse.topology.edges].all(axis=1)]
    lengths = np.linalg.norm(np.diff(coarse.points[edges], axis=1)[:, 0], axis=1)
    longest = -least(len(coarse.points), edges.ravel(), -np.repeat(lengths, 2))
    is_long = lengths >= longest[edges].max(axis=1) / 2  # the short edges across a fillet are not at fault
    ends, sizes = coarse.points[edges[is_long]], lengths[is_long, None] / 2
    sources = [np.hstack([places, sizes]) for places in (ends[:, 0], ends[:, 1], ends.mean(axis=1))]
    return replace(fineness, sources=np.vstack([fineness.sources, *sources]))
