"""A board's outline, from the lines that are drawn along its edge."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape
from mazegeom.readers.layouts.artwork import EDGE, Artwork, Sheet
from mazegeom.support.arrays import pairs
from mazegeom.support.errors import place

WIDEST_GAP = 0.05  # mm, the usual width of the line: a smaller gap does not show, and a board house closes it
STRAY_SHARE = 0.5  # of the longest loop. Open lines that are longer may be the true edge, and the loops its cut-outs.
NEAREST = 8  # ends among which the next is sought


def add_edge(artwork: Artwork, paths: Sequence[Edges]) -> None:
    """Join the paths end to end. Loops within the outermost are cut-outs. Open lines are left out."""
    from scipy.spatial import KDTree

    different = {frozenset(np.round([*path.a, *path.middle, *path.b], 6).tolist()): path for path in paths if len(path)}
    ways = [way for path in different.values() for way in (path, path.reversed()[::-1])]
    if not ways:
        return
    starts = np.array([way.a[0] for way in ways])
    tree = KDTree(pairs(starts))
    used = np.zeros(len(different), bool)
    loops = []
    strays = []
    for first in range(len(different)):
        if used[first]:
            continue
        chain = [2 * first]
        while not used[chain[-1] // 2]:
            used[chain[-1] // 2] = True
            end = complex(ways[chain[-1]].b[-1])
            near = tree.query([end.real, end.imag], NEAREST, distance_upper_bound=WIDEST_GAP)[1].tolist()
            free = [way for way in near if way < len(ways) and (way == chain[0] or not used[way // 2])]
            if not free:
                strays.append(Edges.join(ways[way] for way in chain))
                break
            chain.append(free[0])
        else:
            loop = Edges.join(ways[way] for way in chain[:-1])
            loops.append(Edges(loop.a, np.roll(loop.a, -1), loop.sweep))

    if strays:
        where = place(complex(max(strays, key=_length).b[-1]), 6)
        if sum(map(_length, strays)) > STRAY_SHARE * max(map(_length, loops), default=0):
            artwork.warnings.append(
                f"The board's edge is open at {where}, so it is left out, and the board counts as endless."
            )
            return
        artwork.warnings.append(f"Lines on the board's edge that close no outline, as at {where}, are left out.")
    shapes = [PaintedShape(Edges.join(loops), even_odd=True)]
    artwork.sheets[EDGE] = Sheet("edge", len(different), lambda: shapes)


def _length(path: Edges) -> float:
    return float(path.length.sum())
