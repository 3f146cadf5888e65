"""From the errors on one mesh to the next mesh and its degrees.

The error of a prism that touches an edge or a corner of the part is *singular*: it falls only as a power of the degree,
but in proportion to the prism's size, so it asks for more layers or rings. All other error is *smooth*, and falls by a
factor with each degree (Babuška and Guo 1988). First the layers are chosen. Then the errors are carried over to the
new mesh, and the degrees are chosen. Both choices buy the most accuracy for the fewest unknowns.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.prisms.heights import Heights
from mazegeom.meshing.prisms.locate import ROUGH_STEPS, TileLocator
from mazegeom.meshing.prisms.prism_mesh import Grading, PrismMesh, level_thickness, prism_mesh
from mazegeom.solvers.prisms.elements.problem import Degrees
from mazegeom.support.arrays import NONE, Index, Mask, Real, taken

HIGHEST_DEGREE = 8  # beyond it a tile's matrices cost more than its unknowns
GAIN = 9.0  # what one degree gains on smooth error; Bernstein's ellipse gives 6.9 in layers, and more in other tiles
SINGULAR_POWER = 2.0  # of the degree, for the edge of a sheet; that of a box has 8/3
MOST_LAYERS = 4  # added in one round
THINNEST = 1e-9  # of a layer, in working coordinates; rounding then takes up what it would gain
VERY_SINGULAR = 0.4  # below this power, cells in z that lag behind a wall's layers show as an error of the plan
LAYER_SHARE = 0.5  # of the error that is allowed, for what stays singular at the present degrees
FAR_SHARE = 0.05  # and for the truncation of space
FARTHEST = 1e8  # times the size of the part
THIN = 4.0  # a tile is a layer along a side that is so many times as long as the tile is wide
ABOVE_THE_LEAST = 1.5  # a goal that cannot be met becomes this times the least error, whose last part costs the most
SPLIT_SHARE = 0.5  # of its part of a singular error, what a new layer or ring is found to keep
RING_EXPONENT = 0.6  # the error in a part of a corner's fan goes as this power of its share of the area


@dataclass(frozen=True, eq=False)
class Errors:
    """The errors of each prism and of the space outside, in any one unit."""

    lateral: Real  # (tiles, cells in z)
    vertical: Real
    outside: float

    @property
    def total(self) -> float:
        return float(self.lateral.sum() + self.vertical.sum()) + self.outside


@dataclass(frozen=True, eq=False)
class PrismDesign:
    """A mesh and its degrees, with the coarse mesh and the grading from which it was made."""

    coarse: Mesh
    grading: Grading
    mesh: PrismMesh
    degrees: Degrees


@dataclass(frozen=True, eq=False)
class _CellErrors:
    """The errors of the tiles, or of the cells in z."""

    smooth: Real
    singular: Real

    def at(self, degrees: Index, raised: Index) -> Real:
        """The errors (n, choices) that are expected with the degrees raised by so many."""
        power = (degrees[:, None] / (degrees[:, None] + raised)) ** SINGULAR_POWER
        return self.smooth[:, None] / GAIN**raised + self.singular[:, None] * power


def refined(design: PrismDesign, errors: Errors, allowed: float, for_degrees: float, power: float = 1.0) -> PrismDesign:
    """The next design, whose errors are expected to sum to no more than is `allowed`.

    Where forecasts have failed, as at a very singular edge, `for_degrees` allows more: degrees would not help there.
    The singular errors are taken to go as this `power` of their cells' sizes.
    """
    old = design.mesh
    of_tiles, of_cells = _split(old, errors)
    grading = _deepened(design, of_tiles.singular, of_cells.singular, LAYER_SHARE * allowed, power)
    grading = replace(grading, reach=_reach(design, errors, FAR_SHARE * allowed))
    mesh = prism_mesh(old.footprint, design.coarse, grading, halved=True)

    source, of_tiles = _carried_to_plan(old.plan, mesh.plan, of_tiles)
    tile_degrees = taken(design.degrees.tiles, source, design.degrees.tiles.min())
    source, of_cells = _carried_to_heights(old.heights, mesh, of_cells)
    cell_degrees = taken(design.degrees.heights, source, design.degrees.heights.min())

    degrees = _raised(Degrees(tile_degrees, cell_degrees), of_tiles, of_cells, (1 - FAR_SHARE) * for_degrees)
    return PrismDesign(design.coarse, grading, mesh, replace(degrees, tiles=unlocked(mesh.plan, degrees.tiles)))


def _raised(degrees: Degrees, of_tiles: _CellErrors, of_cells: _CellErrors, allowed: float) -> Degrees:
    """The cheapest degrees at which the errors are expected to sum to what is `allowed`.

    The unknowns are those of the plan times those in z. So each tile's cost counts as its share of the plan's, and
    each cell's as its share of the cost in z.
    """
    steps = np.arange(HIGHEST_DEGREE)  # the choices; the tables below are (tiles and then cells, choices)
    tile_costs = (degrees.tiles[:, None] + steps + 0.5) ** 2.5  # its unknowns, and the work for each
    cell_costs = degrees.heights[:, None] + steps + 0.5
    costs = np.vstack([tile_costs / tile_costs[:, 0].sum(), cell_costs / cell_costs[:, 0].sum()])
    present = np.append(degrees.tiles, degrees.heights)
    costs[present[:, None] + steps > HIGHEST_DEGREE] = np.inf
    expected = np.vstack([of_tiles.at(degrees.tiles, steps), of_cells.at(degrees.heights, steps)])
    return Degrees(*np.split(present + cheapest(expected, costs, allowed), [len(degrees.tiles)]))


def unlocked(plan: TileMesh, degrees: Index) -> Index:
    """The degrees, raised where a low one would hold a neighbour back: an edge has the lower of its two tiles'.

    A thin layer holds little of the error itself, but all the flux into its wall must pass through it. So it, and all
    the thinner ones behind it, come within one degree of the wider tile in front. Other neighbours come within two.
    """
    sides = plan.sides
    inner = np.flatnonzero(sides.twin != NONE)
    tile = sides.tile[inner]
    neighbour = sides.tile[sides.twin[inner]]
    lengths = np.abs(plan.vertices[sides.head[inner]] - plan.vertices[sides.tail[inner]])
    is_layer = (lengths > THIN * plan.widths[tile]) & (plan.widths[tile] < plan.widths[neighbour])
    least = np.zeros(len(plan), np.intp)
    np.maximum.at(least, tile, degrees[neighbour] - np.where(is_layer, 1, 2))
    for _ in range(len(plan)):  # each pass reaches one layer further
        before = least.copy()
        np.maximum.at(least, tile[is_layer], before[neighbour[is_layer]])
        if (least == before).all():
            break
    return np.maximum(degrees, least)


def cheapest(errors: Real, costs: Real, allowed: float) -> Index:
    """One choice in each row, so that the errors sum to what is allowed at the least cost (Everett 1963).

    Each row minimises cost + price * error by itself, and the price is found by bisection. Where even the dearest
    choices miss the goal, it is moved to a little above what they give.
    """
    rows = np.arange(len(errors))
    allowed = max(allowed, ABOVE_THE_LEAST * np.where(np.isfinite(costs), errors, np.inf).min(axis=1).sum(), 1e-300)
    low, high = -30.0, 30.0  # of the logarithm of price * allowed
    for _ in range(40):
        middle = (low + high) / 2
        choice = (costs + np.exp(middle) / allowed * errors).argmin(axis=1)
        low, high = (middle, high) if errors[rows, choice].sum() > allowed else (low, middle)
    return (costs + np.exp(high) / allowed * errors).argmin(axis=1)


def _touched_walls(plan: TileMesh) -> Index:
    """For each tile that is at no singular corner, a wall that it touches, or NONE."""
    sides = plan.sides
    on_wall = np.flatnonzero(sides.wall != NONE)
    at_vertex = np.full(len(plan.vertices), NONE)
    at_vertex[sides.tail[on_wall]] = sides.wall[on_wall]
    result = np.full(len(plan), NONE)
    np.maximum.at(result, sides.tile, at_vertex[sides.tail])
    result[sides.tile[on_wall]] = sides.wall[on_wall]
    return np.where(plan.tip == NONE, result, NONE)


def _touched_levels(mesh: PrismMesh) -> Index:
    """(cells, 2): the level at the bottom and at the top of each cell in z, if some edge runs along it; or NONE."""
    footprint = mesh.footprint
    has_edges = np.asarray((footprint.metal_edges | footprint.material_edges).any(axis=0))
    tier = mesh.heights.node_tier
    level = np.where(tier % 2 == 1, tier // 2, NONE)  # slabs and levels are numbered as tiers in turn
    level = np.where(taken(has_edges, level, False), level, NONE)
    return np.column_stack([level[:-1], level[1:]])


def _split(mesh: PrismMesh, errors: Errors) -> tuple[_CellErrors, _CellErrors]:
    """The smooth and the singular errors of the tiles, and those of the cells in z.

    A tile at a wall is singular only at heights that are nearer to a level than it is wide.
    """
    plan = mesh.plan
    nodes = mesh.heights.nodes
    levels = mesh.footprint.levels
    clearance = np.maximum(nodes[:-1, None] - levels, levels - nodes[1:, None]).min(axis=1)  # of each cell in z
    singular: Mask = (_touched_walls(plan) != NONE)[:, None] & (clearance < plan.widths[:, None] / 2)
    singular[plan.tip != NONE] = True
    of_cells = errors.vertical.sum(axis=0)
    at_level = (_touched_levels(mesh) != NONE).any(axis=1)
    return (
        _CellErrors((errors.lateral * ~singular).sum(axis=1), (errors.lateral * singular).sum(axis=1)),
        _CellErrors(of_cells * ~at_level, of_cells * at_level),
    )


@dataclass(frozen=True, eq=False)
class _Features:
    """Some walls, corners or levels: the places towards which the mesh is graded."""

    error: Real  # the singular error of the cells that touch each
    size: Real  # of those cells: the geometric mean, weighted by their errors
    cost: Real  # of one more layer, as a share of all unknowns

    @staticmethod
    def of(count: int, feature: Index, errors: Real, sizes: Real, costs: Real) -> _Features:
        """The sums for `count` features over some cells, each with the `feature` that it touches or NONE."""
        touches = feature != NONE

        def summed(values: Real) -> Real:
            return np.bincount(feature[touches], values[touches], count).astype(float)

        error = summed(errors)
        mean_log_size = summed(errors * np.log(sizes)) / np.maximum(error, 1e-300)
        return _Features(error, np.exp(mean_log_size), summed(costs))

    @staticmethod
    def join(parts: list[_Features]) -> _Features:
        return _Features(
            error=np.concatenate([part.error for part in parts]),
            size=np.concatenate([part.size for part in parts]),
            cost=np.concatenate([part.cost for part in parts]),
        )


def _walls_and_corners(design: PrismDesign, singular_errors: Real) -> tuple[_Features, _Features]:
    """The features of the plan, from the singular errors of its tiles.

    A new layer has about as many unknowns as the tiles that now touch the wall. A new ring has twice those of the
    triangles at the tip, as its tiles are quadrilaterals.
    """
    plan = design.mesh.plan
    unknowns = design.degrees.tiles**2
    costs = unknowns / unknowns.sum()
    spokes = np.concatenate([maps.sides.length[:, 0] for maps in plan.maps])  # the first side of a tile at a tip
    return (
        _Features.of(len(design.grading.wall), _touched_walls(plan), singular_errors, plan.widths, costs),
        _Features.of(len(design.grading.tip), plan.tip, singular_errors, spokes, 2 * costs),
    )


def _levels(design: PrismDesign, singular_errors: Real) -> _Features:
    """The features in z, from the singular errors of its cells. A cell between two levels gives each a half."""
    mesh = design.mesh
    at_ends = _touched_levels(mesh)
    errors = singular_errors / np.maximum((at_ends != NONE).sum(axis=1), 1)
    costs = design.degrees.heights / design.degrees.heights.sum()
    lengths = mesh.heights.lengths
    return _Features.of(
        len(mesh.footprint.levels), at_ends.ravel(), errors.repeat(2), lengths.repeat(2), costs.repeat(2)
    )


def _deepened(design: PrismDesign, of_tiles: Real, of_cells: Real, allowed: float, power: float) -> Grading:
    """The grading with the cheapest further layers and rings that bring the singular errors to what is `allowed`.

    At the edge of a sheet the energy density goes as 1/r, so the cells that touch it hold an error in proportion to
    their size. Where the potential goes as r^λ, it is the `power` 2λ of their size. With n more layers in the ratio q,
    a feature keeps qⁿ of its size and that power of qⁿ of its error, and costs n layers. All features share one
    allowance, so their n are chosen together.
    """
    grading = design.grading
    assert grading.level is not None
    walls, corners = _walls_and_corners(design, of_tiles)
    features = _Features.join([walls, corners, _levels(design, of_cells)])

    layers = np.arange(MOST_LAYERS + 1)  # the choices; the tables below are (features, choices)
    kept = grading.ratio**layers
    sizes = np.outer(features.size, kept)
    is_too_thin = (sizes < THINNEST) & (layers > 0)
    costs = np.where(is_too_thin, np.inf, np.outer(features.cost, layers))
    added = cheapest(np.outer(features.error, kept**power), costs, allowed)

    finest = np.where(added > 0, features.size * kept[added], np.inf)
    at_walls, at_corners, at_levels = np.split(finest, np.cumsum([len(walls.size), len(corners.size)]))
    deeper = replace(grading, wall=np.minimum(grading.wall, at_walls), tip=np.minimum(grading.tip, at_corners))
    if power < VERY_SINGULAR:
        at_levels = np.minimum(at_levels, level_thickness(design.mesh.footprint, deeper) / grading.ratio)
    return replace(deeper, level=np.minimum(grading.level, at_levels))


def _reach(design: PrismDesign, errors: Errors, allowed: float) -> float:
    """The far radius, over the part's size, at which the error of cutting space off is what is `allowed`.

    A charge's energy beyond the radius R falls as 1/R. Where no charge escapes, it falls as 1/R² or faster.
    """
    mesh = design.mesh
    if errors.outside:
        factor = 2 * errors.outside / allowed
    else:
        outermost = np.zeros(errors.lateral.shape, bool)
        outermost[mesh.plan.sides.tile[mesh.plan.sides.twin == NONE]] = True
        outermost[:, [0, -1]] |= mesh.heights.open_ends
        factor = np.sqrt((errors.lateral + errors.vertical)[outermost].sum() / allowed)
    return min(mesh.reach * factor, FARTHEST) if factor > 1 else design.grading.reach


def _carried(errors: _CellErrors, source: Index, share: Real, is_singular: Mask) -> _CellErrors:
    """The errors of new cells, each a share of its source's. What no longer touches an edge is smooth."""
    smooth = taken(errors.smooth, source, 0.0) * share
    singular = taken(errors.singular, source, 0.0) * share
    return _CellErrors(smooth + SPLIT_SHARE * singular * ~is_singular, singular * is_singular)


def _carried_to_plan(old: TileMesh, new: TileMesh, errors: _CellErrors) -> tuple[Index, _CellErrors]:
    """The old tile that holds each new one's middle, and the errors that the new tiles take from those."""
    source = TileLocator(old)(new.middles, ROUGH_STEPS).tile
    share = new.areas / taken(old.areas, source, np.inf)
    share = np.where(taken(old.tip, source, NONE) == NONE, share, share**RING_EXPONENT)
    return source, _carried(errors, source, share, (new.tip != NONE) | (_touched_walls(new) != NONE))


def _carried_to_heights(old: Heights, mesh: PrismMesh, errors: _CellErrors) -> tuple[Index, _CellErrors]:
    """The old cell in z that holds each new one's middle, and the errors that the new cells take from those."""
    new = mesh.heights
    source = np.searchsorted(old.nodes, new.nodes[:-1] + new.lengths / 2) - 1
    source[source == len(old)] = NONE
    share = new.lengths / taken(old.lengths, source, np.inf)
    return source, _carried(errors, source, share, (_touched_levels(mesh) != NONE).any(axis=1))
