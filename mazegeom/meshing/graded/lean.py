"""The coarsest mesh that serves a polynomial degree or an accuracy: the hp-version (Babuška and Guo 1988).

At a high degree, a few large cells and steep layers need the fewest unknowns. One number, the *size* h, leads from that
mesh at h = 1 to finer ones: sectors, arcs and growth shrink in proportion, and the layers' ratio is its h-th power.
At degree p the error falls as h^2p, which tells the next h to try. `degrees.py` foretells the errors.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyfit, polyval

from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.box_tree import point_tree
from mazegeom.meshing.cells.strips import Strips
from mazegeom.meshing.graded.degrees import TIP_ERROR, Forecast, forecast, inradius
from mazegeom.meshing.graded.grading import GradedTiles
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.meshing.graded.settings import MeshSettings
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.support.arrays import Index, least

# The mesh at h = 1. A quadrilateral of this ratio and angle converges as fast along the corner's rays as round it.
RATIO = 0.18
SECTOR = 91.0
ARC = 61.0  # a sixth of a circle; triangles on a longer arc are distorted, and need a far higher degree
GROWTH = 1.2
MAX_RADIUS_RATIO = 1.2
JACOBIAN_RATIO = 0.05  # rims count as arcs here, though they end as chords; the forecast sees any true distortion
LARGEST = 6.0  # inradii, if there are waves
WIDE_SHARE = 0.55  # of its room, for a rosette that has no other beside it; that may save a layer
MOST_COVERED = 0.85  # of the distance between two rosettes

CAUTION = 4.0  # the forecast is taken this many times; true errors of eigenvalues were 1 to 8 times it
NEARLY = 1.5  # times the least error: to come nearer would put every cell at the highest degree
IN_FANS = 0.15  # the share of the error that is left to the cells at the corners
IN_GEOMETRY = 0.01  # and to the polynomials that stand for the arcs, whose error is larger across a thin gap
CHEAP_FAN = 2  # the degree at the corners, where each cell has its own
ARC_NOISE = 1e-14  # the rounding of that error
ARCS = tuple(ARC * 0.9**k for k in range(60))  # down to a fifth of a degree
BEST_ACCURACY = 1e-13  # the rounding of any solver is no smaller
FINEST_RATIO = 0.9
ROUNDS = 12
SHRINKING = (0.5, 0.9)  # of h in one round: the rate holds only near the present mesh, and counts are whole numbers
FARTHEST = 1e6

Mesher = Callable[[MeshSettings], GradedTiles]


def tuned(domain: TaggedDomain, asked: MeshSettings, mesher: Mesher) -> MeshSettings:
    """Return the settings of the cheapest mesh. Given only a degree, its accuracy is what the coarsest mesh reaches."""
    bare = mesher(replace(_at_size(domain, replace(asked, for_accuracy=1.0), 1.0, math.inf), layers=0)).coarse
    largest = LARGEST * inradius(bare) * domain.frame.scale if asked.waves else math.inf
    shares = [asked.share, WIDE_SHARE] if _may_widen(bare.strips, WIDE_SHARE / asked.share) else [asked.share]
    trials = [replace(asked, share=share) for share in shares]
    if asked.for_accuracy is None:
        found = [_for_degree(domain, trial, largest, mesher) for trial in trials]
    else:
        found = [_for_accuracy(domain, trial, largest, mesher) for trial in trials]
    return min(found, key=lambda item: item[0])[1]


def with_degrees(plane: PlaneMesh, graded: GradedTiles, settings: MeshSettings) -> PlaneMesh:
    """Return the mesh with a degree for each cell.

    The accuracy is the one asked for, unless the mesh cannot reach it.
    """
    found = _forecast(graded, settings)
    accuracy = _reachable(found, settings)
    of_arcs = _arc_error(settings.order, math.degrees(np.abs(graded.tiles.sides.sweep).max()))
    return replace(plane, degrees=_evened(found.cheapest(accuracy), graded.tiles), accuracy=max(accuracy, of_arcs))


def _evened(degrees: Index, tiles: TileMesh) -> Index:
    """Return degrees raised to within 1 of each neighbour's, as solvers give an edge the lower one of its two cells."""
    cell = tiles.sides.tile
    edge = tiles.sides.edge
    highest_on_edge = -least(int(edge.max()) + 1, edge, -degrees[cell])
    return np.maximum(degrees, -least(len(degrees), cell, -highest_on_edge[edge]) - 1).astype(np.intp)


def _forecast(graded: GradedTiles, settings: MeshSettings) -> Forecast:
    found = forecast(graded, settings.for_degree or settings.highest_degree, settings.share, settings.waves)
    return replace(found, errors=CAUTION * found.errors, at_tips=CAUTION * found.at_tips)


def _reachable(found: Forecast, settings: MeshSettings) -> float:
    best = float(found.errors[:, -1].sum())
    assert settings.for_accuracy is not None
    return settings.for_accuracy if best <= settings.for_accuracy else NEARLY * best


def _may_widen(strips: Strips, factor: float) -> bool:
    """Whether there are rosettes, and all could be so much wider and still keep apart."""
    centre = strips.centre[strips.finite]
    radius = strips.radius[strips.finite]
    if len(centre) < 2:
        return len(centre) == 1
    nearest, distance = point_tree(centre).nearest(centre, 2)
    return bool((2 * factor * np.maximum(radius, radius[nearest[:, 1]]) <= MOST_COVERED * distance[:, 1]).all())


def _for_degree(
    domain: TaggedDomain, asked: MeshSettings, largest: float, mesher: Mesher
) -> tuple[float, MeshSettings]:
    """The cost of the coarsest mesh, and its settings. The layers go as deep as its error makes worthwhile.

    The cost is the cells that a like mesh would need for an error of 1, as error × cells^p does not depend on h.
    """
    assert asked.for_degree is not None
    trial = _at_size(domain, replace(asked, for_accuracy=10.0**-asked.for_degree), 1.0, largest)
    found = _forecast(mesher(trial), trial)
    error = max((found.errors[:, -1].sum() - found.at_tips) / (1 - 2 * IN_FANS), BEST_ACCURACY)
    cost = len(found.errors) * error ** (1 / asked.for_degree)
    return cost, _at_size(domain, replace(asked, for_accuracy=error), 1.0, largest)


def _for_accuracy(
    domain: TaggedDomain, asked: MeshSettings, largest: float, mesher: Mesher
) -> tuple[float, MeshSettings]:
    """The unknowns of the first mesh that reaches the accuracy, and its settings."""
    accuracy = asked.for_accuracy
    assert accuracy is not None
    size = 1.0
    for _ in range(ROUNDS):
        settings = _at_size(domain, asked, size, largest)
        found = _forecast(mesher(settings), settings)
        at_corners = min(found.at_tips, 2 * IN_FANS * accuracy)  # no size helps there
        excess = (found.errors[:, -1].sum() - found.at_tips) / (accuracy - at_corners)
        if excess <= 1:
            break
        size *= float(np.clip(excess ** (-1 / (2 * found.errors.shape[1])), *SHRINKING))
    degrees = found.cheapest(_reachable(found, settings))
    if asked.for_degree is not None:
        degrees[:] = asked.for_degree
    return float(found.unknowns[np.arange(len(degrees)), degrees - 1].sum()), settings


def _at_size(domain: TaggedDomain, asked: MeshSettings, size: float, largest: float) -> MeshSettings:
    accuracy = asked.for_accuracy
    assert accuracy is not None
    chosen: dict[str, Any] = {
        "grading": min(RATIO**size, FINEST_RATIO),
        "far": min(max(asked.far, (IN_FANS * accuracy) ** -0.5), FARTHEST),  # a dipole has 1 / far² beyond it
        "order": _order_for(ARC * size, accuracy, asked.highest_order) if domain.graph.sweep.any() else 1,
    }
    settings = replace(asked, **{name: value for name, value in chosen.items() if name not in asked.fixed})
    max_size = min(largest * size, asked.max_size or math.inf)
    return replace(
        settings,
        max_size=max_size if math.isfinite(max_size) else None,
        growth=GROWTH * size,
        sector=SECTOR * size,
        arc=min(ARC * size, _longest_arc(settings.order, accuracy)),
        max_radius_ratio=MAX_RADIUS_RATIO,
        jacobian_ratio=JACOBIAN_RATIO,
        min_singular_weight=math.sqrt(IN_GEOMETRY * accuracy),
        remainder=IN_FANS * accuracy / TIP_ERROR / CAUTION,
        fan_degree=asked.for_degree or CHEAP_FAN,
    )


@cache
def _arc_error(order: int, arc: float) -> float:
    """The mean square distance, rooted, from an arc of the unit circle to the polynomial through its nodes."""
    nodes = np.linspace(-1, 1, order + 1)
    coefficients = polyfit(nodes, np.exp(0.5j * math.radians(arc) * nodes), order)
    points, weights = leggauss(2 * order)
    return math.sqrt((np.abs(polyval(points, coefficients)) - 1) ** 2 @ weights / 2)


def _longest_arc(order: int, accuracy: float) -> float:
    allowed = max(IN_GEOMETRY * accuracy, ARC_NOISE)
    return next((arc for arc in ARCS if _arc_error(order, arc) <= allowed), ARCS[-1])


def _order_for(arc: float, accuracy: float, highest: int) -> int:
    """Return the lowest order that allows this arc."""
    return next((order for order in range(2, highest) if _longest_arc(order, accuracy) >= arc), highest)
