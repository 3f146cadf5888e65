"""Find the tile of a plan that holds each of many points, and the point's reference coordinates in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.cells.box_tree import BoxTree
from mazegeom.meshing.layers.tile_maps import TileMaps
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.support.arrays import NONE, Complex, Index, Real, best, cross

NEWTON_STEPS = 30
ROUGH_STEPS = 5  # enough where a point may be put a millionth of its tile astray
SETTLED = 1e-13  # a step in reference coordinates that is not worth taking
HIT = 1e-15  # of its coordinates: a point that is missed by no more than rounding is in the tile
REACH = 1e-12  # in working coordinates: a point this far outside a tile is still tried in it


@dataclass(frozen=True, eq=False)
class Found:
    tile: Index  # NONE beyond the far circle
    x: Real
    y: Real


class TileLocator:
    """Finds points in the tiles of a plan. Threads may share one."""

    def __init__(self, plan: TileMesh) -> None:
        self._plan = plan
        self._slack = [maps.sides.sagitta.max(axis=1) + REACH * (1 + np.abs(maps.corners[:, 0])) for maps in plan.maps]
        self._trees = []
        for maps, slack in zip(plan.maps, self._slack, strict=True):
            x = maps.corners.real
            y = maps.corners.imag
            low = x.min(axis=1) - slack + 1j * (y.min(axis=1) - slack)
            high = x.max(axis=1) + slack + 1j * (y.max(axis=1) + slack)
            self._trees.append(BoxTree(low, high, np.zeros(len(low))))

    def __call__(self, z: Complex, steps: int = NEWTON_STEPS) -> Found:
        """Return for each point its place in the tile that holds it, or that it is least far from."""
        result = Found(np.full(len(z), NONE), np.zeros(len(z)), np.zeros(len(z)))
        distance = np.full(len(z), np.inf)
        in_plan = np.abs(z) < self._plan.radius
        first_tile = 0
        for maps, slack, tree in zip(self._plan.maps, self._slack, self._trees, strict=True):
            inside = np.flatnonzero(in_plan & (distance > HIT * (1 + np.abs(z))))
            pair, tile = tree.containing(z[inside])
            point = inside[pair]
            within = cross(maps.sides.heading[tile], z[point, None] - maps.corners[tile]).min(axis=1) > -slack[tile]
            point = point[within]
            tile = tile[within]
            x, y, miss = _inverse(maps[tile], point, z, steps)
            nearest = best(point, miss)
            nearest = nearest[miss[nearest] < distance[point[nearest]]]
            own = point[nearest]
            distance[own] = miss[nearest]
            result.tile[own] = first_tile + tile[nearest]
            result.x[own] = x[nearest]
            result.y[own] = y[nearest]
            first_tile += len(slack)
        return result


def _inverse(maps: TileMaps, point: Index, z: Complex, steps: int) -> tuple[Real, Real, Real]:
    """Newton's method, kept inside each tile: the reference coordinates, and by how far they miss its point.

    Once a point is hit in one tile, its other tiles are given up, as they would only go to and fro along their sides.
    """
    target = z[point] - maps.corners[:, 0]
    x = np.full(len(point), 0.4)
    y = np.full(len(point), 0.4)
    distance = np.empty(len(point))
    is_hit = np.zeros(len(z), bool)
    active = np.arange(len(point))
    for _ in range(steps):
        jets = maps[active].jets(x[active, None], y[active, None])
        miss = target[active, None] - jets.offset
        distance[active] = np.abs(miss[:, 0])
        is_hit[point[active[distance[active] <= HIT * (1 + np.abs(z[point[active]]))]]] = True
        jacobian = np.maximum(jets.jacobian, 1e-300)  # it is 0 at a cusp
        with np.errstate(over="ignore"):
            new_x = (x[active] + (cross(miss, jets.dz_dy) / jacobian)[:, 0]).clip(0, 1)
            new_y = (y[active] + (cross(jets.dz_dx, miss) / jacobian)[:, 0]).clip(0, 1)
        if maps.shape.corners == 3:
            total = (x[active] + y[active])[:, None]
            wanted = (total + cross(miss, jets.dz_dy - jets.dz_dx) / jacobian)[:, 0].clip(0, 1)
            shrink = wanted / np.maximum(new_x + new_y, 1e-300)  # x + y runs along a fan, and is well conditioned
            new_x *= shrink
            new_y *= shrink
        moving = (np.abs(new_x - x[active]) + np.abs(new_y - y[active]) > SETTLED) & ~is_hit[point[active]]
        active = active[moving]
        x[active] = new_x[moving]
        y[active] = new_y[moving]
        if not len(active):
            break
    return x, y, distance
