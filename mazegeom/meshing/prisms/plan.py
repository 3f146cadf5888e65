"""The plan: tiles over the whole plane, under the metal too, out to a far circle.

The solver asks for exact sizes at each corner and wall. So the ratio of the rings and layers is adjusted, to lead from
the room that there is to just that size.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.layers.rings import Rings, least_rho, ringed
from mazegeom.meshing.layers.tile_mesh import TileMesh
from mazegeom.meshing.layers.wall_layers import MOST_PUSH, Spacing, with_wall_layers
from mazegeom.support.arrays import NONE, Index, Real, expand, taken

NARROWEST = 1e-10  # the last ring of any sector, in working coordinates: its Jacobian then keeps five digits
IDLE_STEP = 0.1  # of a whole step: so little is not worth its cells


def plan_of(coarse: Mesh, tip_sizes: Real, thickness: Real, ratio: float, far_radii: Real) -> TileMesh:
    """Return the tiles of a footprint's coarse mesh, graded in steps of about `ratio`.

    The last ring at vertex v is within tip_sizes[v] of it, and the first layer along wall w is no thicker than
    thickness[w]. The rings beyond the mesh's own rim have `far_radii`.
    """
    tiles = ringed(coarse, _rings(coarse, tip_sizes, ratio, far_radii), slit=False, straight=False)[0]
    return with_wall_layers(tiles, thickness, partial(_spacing, ratio=ratio)).compacted()


def _steps_down(size: Real, smallest: Real, ratio: float) -> tuple[Index, Real]:
    """Return how many steps by no less than `ratio` take a size down to the smallest, and the ratio that does it."""
    log_range = np.log(np.maximum(size / smallest, 1))
    steps = np.ceil(log_range / -np.log(ratio) - IDLE_STEP).astype(np.intp)
    return steps, np.exp(-log_range / np.maximum(steps, 1))


def _rings(coarse: Mesh, tip_sizes: Real, ratio: float, far_radii: Real) -> Rings:
    strips = coarse.strips
    vertex = np.where(strips.finite, strips.vertex, NONE)
    smallest = tip_sizes.copy()  # by vertex, as the rosettes between the sheets at one must agree
    np.maximum.at(smallest, vertex[strips.finite], (strips.radius * least_rho(strips, NARROWEST))[strips.finite])
    steps, own_ratio = _steps_down(strips.radius, taken(smallest, vertex, np.inf), ratio)
    own_ratio = np.minimum(own_ratio, 2 * ratio)  # a ring nearer the last would cost cells and gain little
    count = 1 + np.where(strips.finite, steps, len(far_radii))
    strip, ring = expand(count)
    rho = own_ratio[strip] ** ring
    beyond_rim = ~strips.finite[strip] & (ring > 0)
    rho[beyond_rim] = strips.radius[strip[beyond_rim]] / far_radii
    return Rings(count, rho, has_fan=strips.finite, end_wall=np.full(len(strips), NONE))


def _spacing(room: Real, wanted: Real, ratio: float) -> Spacing:
    """Return the depths room × q^k for k = 1, 2, ..., which end at the thickness wanted or below it."""
    steps, own_ratio = _steps_down(room, wanted, ratio)
    own_ratio = np.minimum(own_ratio, MOST_PUSH)
    return Spacing(steps, room * own_ratio, own_ratio)
