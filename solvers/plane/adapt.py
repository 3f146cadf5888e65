"""Raise degrees and refine where the two bounds disagree, until they are close enough."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.box_tree import point_tree
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.triangulation.sizing import Sizing
from mazegeom.meshing.triangulation.triangulate import triangulate
from mazegeom.options.solving import HIGHEST_DEGREE
from mazegeom.solvers.certify.interval import DISTORTION
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.interface import Progress, Stop, StopReason
from mazegeom.solvers.plane import memory
from mazegeom.solvers.plane.bounds import PlaneBounds, bracket
from mazegeom.solvers.plane.degrees import gains, steps_needed
from mazegeom.solvers.plane.elements.function_space import CELLS_FOR_THREADS, FunctionSpace, Topology
from mazegeom.solvers.plane.forms.form import Form, terms_of
from mazegeom.support.arrays import Index, Mask, Real, marked
from mazegeom.support.errors import MazegeomError
from mazegeom.support.threads import Workers

LOWEST_DEGREE = 2
HEADROOM = 4  # a cell that needs this many degrees more than the first guess is cut instead
WALL_TERM_DEGREES = 2  # more at first, as the long triangles along such a wall have no channel to relieve them
GAIN = 7.0  # by how much one degree surely narrows the gap on a well-graded cell
AIM = 0.5  # of the width that is allowed
MISFIT_SHARE = 0.05  # of the tolerance, which the margin for the misfit of channels may take
ROSETTE_SHRINKAGE = 3  # a strip's error falls as this to the power of its degree

ROUNDS = 20
STALLS = 3  # rounds in a row that gain little, after which the tolerance is given up
LITTLE = 0.8  # of the least excess so far

# On a large mesh a cheap solve comes first, to show which cells need a high degree.
WORTH_A_PILOT = 400  # cells
PILOT_DEGREE = 2
PILOT_AIM = 3.0  # above 1, as a cell also gains from its neighbours' degrees

WORK_FOR_THREADS = 8e5  # the sum over the cells of (degree + 2)³, measured

SIZING = Sizing(films=True)  # the mesher's own, with rosettes that suit a wall term


@dataclass(frozen=True, eq=False)
class PlaneDesign:
    """A mesh, how it was sized, and the degree that each cell wants."""

    topology: Topology
    sizing: Sizing
    wanted: Index


def first_degree(tol: float) -> int:
    """The degree that is expected to meet a tolerance. On the first mesh the error is about 10^(-1.5 - 1.05 p)."""
    return min(max(math.ceil((-math.log10(tol) - 1.3) / 1.05), LOWEST_DEGREE), HIGHEST_DEGREE)


def first_sizing(tol: float) -> Sizing:
    """The sizing of the first mesh, which leaves out the rosettes of corners too flat to matter.

    A nearly flat corner's share of the error goes as the square of its weight, and is about 1e-3 of that.
    """
    return replace(
        SIZING, min_singular_weight=min(30 * math.sqrt(tol), 0.25), channel_misfit=MISFIT_SHARE * tol / DISTORTION
    )


def at_degree(domain: TaggedDomain, conductors: Conductors, degree: int, workers: Workers) -> PlaneBounds:
    sizing = replace(SIZING, channels=Form(domain, terms_of(domain)).is_conformal)
    memory.require_for_domain(domain, degree)
    mesh = triangulate(domain, sizing, workers)
    return _solved(
        PlaneDesign(Topology.of(mesh, workers), sizing, np.full(len(mesh), degree)), conductors, 0.0, workers
    )


def converge(
    domain: TaggedDomain, conductors: Conductors, tol: float, progress: Progress, workers: Workers
) -> tuple[PlaneBounds, Stop]:
    """The narrowest bounds found, and why refinement stopped there."""
    progress("meshing")
    form = Form(domain, terms_of(domain))
    start = min(
        first_degree(tol) + WALL_TERM_DEGREES * (bool(form.wall_terms) or not form.is_conformal), HIGHEST_DEGREE
    )
    memory.require_for_domain(domain, start)
    sizing = first_sizing(tol) if form.is_conformal else replace(first_sizing(tol), channels=False)
    mesh = triangulate(domain, replace(sizing, bytes_per_cell=memory.BYTES_PER_DEGREE * start), workers)
    progress(f"solving on {len(mesh):,} cells")
    forecast = None
    if len(mesh) > WORTH_A_PILOT and start > PILOT_DEGREE + 1:
        some = workers.worth(len(mesh) / CELLS_FOR_THREADS)
        topology, forecast = some.run(lambda: Topology.of(mesh, workers), lambda: gains(mesh))
        design = PlaneDesign(topology, sizing, np.full(len(mesh), PILOT_DEGREE))
    else:
        design = PlaneDesign(Topology.of(mesh, workers), sizing, np.full(len(mesh), start))
    best = bounds = _solved(design, conductors, tol, workers)
    excess = _excess(bounds, tol, conductors)
    least_excess = excess.sum()
    stalls = 0
    stop = Stop(StopReason.STALLED, f"{ROUNDS} rounds of refinement were not enough")
    for _ in range(ROUNDS):
        if excess.sum() <= 1:
            stop = Stop(StopReason.ROUNDING, "the rounding of the coordinates, beside the smallest gap, allows no more")
            break
        if stalls == STALLS:
            stop = Stop(StopReason.STALLED, "refinement stopped helping, most likely because of round-off")
            break
        progress(f"within {best.capacity.error:.1e} with {best.unknowns:,} unknowns; refining")
        try:
            if forecast is not None:
                wanted = PILOT_DEGREE + steps_needed(excess, forecast, PILOT_AIM)
                design = replace(design, wanted=np.minimum(wanted, min(start + HEADROOM - 1, HIGHEST_DEGREE)))
                forecast = None
            else:
                design = _improved(design, bounds.space.degree, excess, min(start + HEADROOM, HIGHEST_DEGREE), workers)
            bounds = _solved(design, conductors, tol, workers)
        except (MazegeomError, MemoryError) as error:
            stop = Stop.after("the next refinement", error)
            break
        excess = _excess(bounds, tol, conductors)
        stalls = stalls + 1 if excess.sum() > LITTLE * least_excess else 0
        least_excess = min(least_excess, excess.sum())
        if bounds.capacity.error <= max(best.capacity.error, tol):
            best = bounds
    return best, Stop() if best.capacity.error <= tol else stop


def _solved(design: PlaneDesign, conductors: Conductors, tol: float, workers: Workers) -> PlaneBounds:
    workers = workers.worth(float(((design.wanted + 2.0) ** 3).sum()) / WORK_FOR_THREADS)
    try:
        return bracket(FunctionSpace(design.topology, design.wanted, workers), conductors, workers, tol)
    except np.linalg.LinAlgError as error:
        raise MazegeomError(
            f"The equations cannot be solved in double precision: {error}. "
            "Widen the narrowest gap, or lower the contrast between the materials."
        ) from None


def _excess(bounds: PlaneBounds, tol: float, conductors: Conductors) -> Real:
    """Each cell's part of the width over what is allowed, for the mixtures that are still too wide."""
    allowed = np.full(len(bounds.floor), 2 * tol * conductors.own_tolerances)
    allowed[-1] = 2 * tol * bounds.capacity.middle / bounds.capacity.upper
    room = 0.995 * allowed - bounds.floor  # the indicators add up to the width only to round-off
    room = np.where(room > 0.02 * allowed, room, bounds.floor)  # out of reach: stop near the floor
    shares = bounds.indicators / np.maximum(room, 1e-300)[:, None]
    return shares[shares.sum(axis=1) > 1].max(axis=0, initial=0)


def _improved(design: PlaneDesign, degree: Index, excess: Real, ceiling: int, workers: Workers) -> PlaneDesign:
    """The next design: higher degrees where that will do, or else a new mesh with the nearest old cells' degrees."""
    mesh = design.topology.mesh
    steps = steps_needed(excess, np.full(len(mesh), GAIN), AIM)
    raised = np.where(steps > 0, np.minimum(degree + steps, ceiling), design.wanted)
    cut = (steps > 0) & (degree + steps > ceiling)
    neglected = _neglected_corners(mesh, steps >= 2)
    if not cut.any() and not len(neglected):
        return replace(design, wanted=raised)
    sizing = _finer(mesh, design.sizing, cut, neglected)
    finer = triangulate(mesh.domain, sizing, workers)
    nearest = point_tree(mesh.centres()).nearest(finer.centres(), 2)[0]
    return PlaneDesign(Topology.of(finer, workers), sizing, np.minimum(raised, ceiling - cut)[nearest].max(axis=1))


def _neglected_corners(mesh: Mesh, cells: Mask) -> Index:
    """The singular vertices without a rosette that some cells touch."""
    wedges = mesh.domain.wedges
    has_rosette = marked(len(wedges.fan), wedges.fan[mesh.strips.wedge])[wedges.fan]
    singular = wedges.vertex[(wedges.singular_weight > 0) & ~has_rosette]
    return singular[marked(len(mesh.nodes), mesh.sides.node[cells[mesh.sides.cell]])[singular]]


def _finer(mesh: Mesh, sizing: Sizing, cells: Mask, neglected: Index) -> Sizing:
    """The sizing that makes some cells smaller, and gives the neglected corners their rosettes."""
    refinements = mesh.refinements(cells)
    rosettes = dict.fromkeys(neglected.tolist(), 1.0) | dict(sizing.rosettes)
    for vertex in set(np.concatenate([refinement.rosettes for refinement in refinements]).tolist()):
        rosettes[vertex] = rosettes.get(vertex, 1.0) / ROSETTE_SHRINKAGE
    return replace(
        sizing,
        size_tolerance=0.2,  # so that a wall which passes a small spot does not miss it
        rosettes=rosettes,
        spots=np.concatenate([sizing.spots, *(refinement.spots for refinement in refinements)]),
        sizes=np.concatenate([sizing.sizes, *(refinement.sizes for refinement in refinements)]),
    )
