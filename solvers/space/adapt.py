"""Solve, see where the bounds differ, refine there, and solve again, until they are as close as was asked."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mazegeom.geometry.description import potential_at_infinity
from mazegeom.meshing.mesh import Mesh
from mazegeom.meshing.sizing import Sizing
from mazegeom.meshing.space.footprint import Footprint
from mazegeom.meshing.space.prisms import Grading, coarse_mesh, prism_mesh
from mazegeom.solvers.plane.loads import Conductors
from mazegeom.solvers.space.bounds import Bounds, bracket
from mazegeom.solvers.space.memory import TooLarge
from mazegeom.solvers.space.problem import Degrees
from mazegeom.solvers.space.refine import Design, Errors, refined
from mazegeom.support.arrays import NONE, Real
from mazegeom.support.errors import MazegeomError, place
from mazegeom.support.threads import Workers

Progress = Callable[[str], object]

# Coarser than in the plane: each cut of a wall goes through all its layers, and each tile through all heights.
SIZING = Sizing(
    growth=1.4,
    sector=math.radians(121),
    arc=math.radians(91),
    share=0.3,
    max_radius_ratio=0.6,
    channels=False,
    long_cells=True,
)
RATIO = 0.22  # of neighbouring layers
PILOT_LAYER = 0.05  # the thickness of the first, over the height of the triangles beside its wall
PILOT_ERROR = 0.05  # what the pilot usually reaches
# The pilot has the degree 1, but 2 in the longest cells, which hold most of the error and all the open space.
LONG_TILES = 0.1  # this share of all
FEWEST_LONG_TILES = 60
OWN_TOLERANCES = 10  # each conductor's own capacity is brought within so many
AIM = 0.8  # of the tolerance, since a forecast may be off, and a second try costs as much as the first
MOST_GAIN = 40.0  # that one round aims at; forecasts over a longer range waste unknowns
LEAST_GAIN = 1.5  # a round that aimed much higher, and gains less, has stalled
STALLS = 3
ROUNDS = 12
ITERATION_SHARE = 0.03  # of the width that is expected, for what each method's iterations may leave
SMALLER_TRIES = 3  # after a mesh is found too large for the memory


def converge(
    footprint: Footprint, conductors: Conductors, tol: float, progress: Progress, workers: Workers
) -> tuple[Bounds, str]:
    """The closest bounds that were found, and the reason if they miss the tolerance."""
    progress("meshing")
    coarse = coarse_mesh(footprint, footprint.turns > _least_turn(tol), SIZING)
    design = pilot(footprint, coarse, tol)

    def solved(design: Design, shares: Real | float, doing: str) -> Bounds:
        return bracket(
            design.mesh, design.degrees, conductors, shares, workers, lambda part: progress(f"{doing}{part}")
        )

    try:
        bounds = best = solved(design, ITERATION_SHARE * PILOT_ERROR, "")
    except TooLarge as error:
        raise MazegeomError(f"Even the coarsest solve of this part {error}. Simplify it, or solve a piece.") from None

    stalls = 0
    credible_gain = MOST_GAIN
    for _ in range(ROUNDS):
        allowed = np.append(np.full(len(bounds.widths) - 1, OWN_TOLERANCES * tol), tol)
        excess = float((bounds.widths / allowed).max())
        if excess <= 1:
            return bounds, ""
        if bounds.floor[-1] > bounds.widths[-1] / 2:
            return best, "the margins for rounding take up the rest"
        rounds_left = math.ceil(math.log(excess / AIM) / math.log(MOST_GAIN))
        gain = (excess / AIM) ** (1 / rounds_left)
        errors, total = _weighted_errors(bounds, allowed, excess)
        for attempt in range(SMALLER_TRIES + 1):
            finer = refined(design, coarse, errors, total / gain, total / min(gain, credible_gain))
            shares = _shares(bounds, max(bounds.widths[-1], excess * tol) / gain)
            try:
                bounds = solved(finer, shares, f"within {best.capacity.error:.1e} so far, and refining ")
                break
            except TooLarge as error:
                gain = math.sqrt(gain)
                if attempt == SMALLER_TRIES or gain < LEAST_GAIN:
                    return best, f"a finer mesh {error}"
            except MemoryError:
                return best, "the memory ran out on a finer mesh"
            except np.linalg.LinAlgError:
                return best, "round-off spoilt the solve on a finer mesh"
        design = finer
        gained = excess / (bounds.widths / allowed).max()
        disappointed = gained < math.sqrt(gain)
        credible_gain = 2 * max(gained, 1) if disappointed else MOST_GAIN
        stalls += disappointed and gained < LEAST_GAIN
        best = bounds if bounds.capacity.error < max(best.capacity.error, tol) else best
        if stalls == STALLS:
            break
    return best, f"refining gains little at {_worst_place(bounds)}, where the field is very singular"


def _worst_place(bounds: Bounds) -> str:
    """The middle of the prism with the largest error."""
    mesh = bounds.potential.mesh
    gap = bounds.lateral_gap[-1] + bounds.vertical_gap[-1]
    tile, cell = np.unravel_index(gap.argmax(), gap.shape)
    frame = mesh.footprint.domain.frame
    height = mesh.footprint.middle + frame.scale * round(mesh.heights.nodes[cell : cell + 2].mean(), 4)
    return f"{place(complex(frame.outward(mesh.plan.middles[tile])), 4)}, z = {height:.4g}"


def _least_turn(tol: float) -> float:
    """A corner that turns by α leaves an error of the order of α², so a flatter one than this needs no rings."""
    return min(5 * math.sqrt(tol), 0.5)


def pilot(footprint: Footprint, coarse: Mesh, tol: float) -> Design:
    """Layers along the metal's edges, in proportion to the triangles there; no rings; and a far enough cylinder."""
    triangles = coarse.triangles
    triangle, side = np.nonzero(triangles.boundary != NONE)
    wall = triangles.boundary[triangle, side]
    lengths = triangles.sides.length[triangle, side]
    log_heights = np.log(PILOT_LAYER * 2 * triangles.areas()[triangle] / lengths)
    is_metal = footprint.metal_edges
    weights = np.bincount(wall, lengths, len(is_metal))
    sums = np.bincount(wall, lengths * log_heights, len(is_metal))
    with np.errstate(invalid="ignore"):
        of_levels = np.exp((sums @ is_metal) / (weights @ is_metal))

    # The energy beyond the radius R falls as 1/R for a charge, and as 1/R³ for a dipole.
    charged = potential_at_infinity(footprint.stack.condenser) is not None
    grading = Grading(
        wall=np.where(is_metal.any(axis=1), np.exp(sums / weights), np.inf),
        tip=np.full(len(footprint.turns), np.inf),
        level=np.where(is_metal.any(axis=0), of_levels, np.inf),
        reach=10 / tol if charged else 3 * tol ** (-1 / 3),
        ratio=RATIO,
    )
    mesh = prism_mesh(footprint, coarse, grading, halved=True)
    lengths = np.concatenate([maps.sides.length.max(axis=1) for maps in mesh.plan.maps])
    shortest = np.sort(lengths)[-max(int(LONG_TILES * len(lengths)), FEWEST_LONG_TILES) :][0]
    is_tall = mesh.heights.lengths >= np.median(mesh.heights.lengths)
    return Design(grading, mesh, Degrees(tiles=1 + (lengths >= shortest), heights=1 + is_tall))


def _weighted_errors(bounds: Bounds, allowed: Real, excess: float) -> tuple[Errors, float]:
    """In each prism, the greatest of the mixtures' errors over what each is allowed; and the sum that stands for the
    worst mixture's width."""
    weights = 1 / allowed[:, None, None]
    errors = Errors(
        lateral=(bounds.lateral_gap * weights).max(axis=0),
        vertical=(bounds.vertical_gap * weights).max(axis=0),
        outside=float((bounds.outside / allowed).max()),
    )
    return errors, max(float(errors.lateral.sum() + errors.vertical.sum()) + errors.outside, excess)


def _shares(bounds: Bounds, width: float) -> Real:
    """Of each load's energy. The condenser's own mixture may have much less than the loads that it is made of."""
    weights = bounds.own_mixture**2
    return ITERATION_SHARE * width / np.maximum(np.count_nonzero(weights) * weights * bounds.own_energies, 1)
