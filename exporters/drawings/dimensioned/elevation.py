"""A stack of prisms as it is seen from the side, looking along y: its visible faces and edges, at x + iz.

The view is a grid of slabs in z and strips in x. In a cell the nearest wall is one smooth piece of one part, so rays
at the cell's two ends say all about it. A line is drawn wherever two cells differ.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.description import Heights
from mazegeom.support.arrays import NONE, Complex, Index, Mask, Real, interleaved

NARROWEST = 1e-6  # of the size: a narrower strip is no strip
STEP = 1e-4  # of the size: a smaller step in depth is not drawn, being a hundredth of a line's width
KINK = 0.02  # radians; nor is a smaller turn


@dataclass(frozen=True, eq=False)
class Wall:
    """Stands on some edges."""

    owner: int
    edges: Edges
    z: Heights


@dataclass(frozen=True, eq=False)
class Elevation:
    faces: list[tuple[int, complex, complex]]  # the owner and two opposite corners
    lines: Edges


def _runs(chosen: Mask) -> Iterator[tuple[int, int]]:
    """The start and the stop of each."""
    ends = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return zip(ends[0::2], ends[1::2], strict=True)


def _seen(walls: Sequence[Wall], origins: Complex) -> tuple[Index, Real, Complex]:
    """For each ray, the owner of what it meets, its depth and its tangent; NONE and zeros if it meets nothing."""
    if not walls:
        return np.full(len(origins), NONE), np.zeros(len(origins)), np.zeros(len(origins), complex)
    edges = Edges.join(wall.edges for wall in walls)
    owner = np.repeat([wall.owner for wall in walls], [len(wall.edges) for wall in walls])
    edge, depth = EdgeIndex(edges).cast(origins, np.full(len(origins), 1j), np.inf, 0.0)
    is_met = edge != NONE
    depth = np.where(is_met, depth, 0)
    tangent = edges[edge].tangent(edges[edge].nearest(origins + 1j * depth))
    return np.where(is_met, owner[edge], NONE), depth, is_met * tangent * np.sign(tangent.real)


def elevation(walls: Sequence[Wall]) -> Elevation:
    """A flat sheet is drawn as a line, even where it is hidden."""
    every = Edges.join(wall.edges for wall in walls)
    xmin, ymin, xmax, ymax = every.bounds()
    size = max(xmax - xmin, ymax - ymin)
    x = np.sort(np.concatenate([every.a, every.b, every.extreme(1), every.extreme(-1)]).real)
    x = x[np.diff(x, prepend=-np.inf) > NARROWEST * size]
    inset = NARROWEST * size / 3
    origins = interleaved(x[:-1] + inset, x[1:] - inset) + 1j * (ymin - size)
    levels = sorted({z for wall in walls for z in wall.z})
    slabs = [[wall for wall in walls if wall.z[0] <= low and high <= wall.z[1]] for low, high in pairwise(levels)]
    views = [_seen(slab, origins) for slab in [[], *slabs, []]]

    faces = []
    lines = []
    for (low, high), view in zip(pairwise(levels), views[1:], strict=False):
        owner = np.concatenate([[NONE], view[0], [NONE]]).reshape(-1, 2)  # on the left and the right of each x
        depth, tangent = (np.pad(values, 1).reshape(-1, 2) for values in view[1:])
        differs = (owner[:, 0] != owner[:, 1]) | (np.ptp(depth, axis=1) > STEP * size)
        differs |= np.abs(tangent[:, 0] - tangent[:, 1]) > KINK
        lines.append(Edges.of(x[differs] + 1j * low, x[differs] + 1j * high))
        for k in set(view[0].tolist()) - {NONE}:
            faces += [(k, complex(x[i], low), complex(x[j], high)) for i, j in _runs(view[0][0::2] == k)]
    for level, (below, above) in zip(levels, pairwise(views), strict=True):
        differs = (below[0] != above[0]) | (np.abs(below[1] - above[1]) > STEP * size)
        lines += [Edges.of(x[i] + 1j * level, x[j] + 1j * level) for i, j in _runs(differs[0::2] | differs[1::2])]
    for wall in walls:
        if wall.z[0] == wall.z[1]:
            left, _, right, _ = wall.edges.bounds()
            lines.append(Edges.of(complex(left, wall.z[0]), complex(right, wall.z[0])))
    return Elevation(faces, Edges.join(lines))
