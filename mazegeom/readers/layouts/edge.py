"""A board's outline, from the lines that are drawn along its edge."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import PaintedShape, islands_of
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import EDGE, Artwork, DrawnLayer, Unread
from mazegeom.support.arrays import pairs
from mazegeom.support.errors import place

LINE_WIDTH = 0.05  # mm, as the edge is usually drawn: ends that are nearer look joined
WIDEST_GAP = 0.25  # mm; no tab that holds a board is so narrow, so such a gap is a slip, and a board house closes it
NEAREST = 8  # ends among which the next is sought
ON_BOARD = 0.25  # the least share of the copper's figures; a plot's title block, or parts not yet placed, lie outside
SAMPLE = 1000  # figures that are looked at for that


def add_edge(artwork: Artwork, paths: Sequence[Edges], copper: Sequence[PaintedShape]) -> None:
    """Add the board that some paths enclose, joined end to end. Loops within the outermost are cut-outs.

    If they enclose none that holds the copper, or an open line runs across it, that is left as unread.
    """
    different = {frozenset(np.round([*path.a, *path.middle, *path.b], 6).tolist()): path for path in paths if len(path)}
    if not different:
        return
    loops, strays = _joined(list(different.values()), LINE_WIDTH)
    bridged, strays = _joined([stray for stray in strays if _length(stray) > WIDEST_GAP], WIDEST_GAP)
    shape = PaintedShape(Edges.join([*loops, *bridged]), even_odd=True)
    board = shapely.union_all([shapely.make_valid(island.polygon) for island in islands_of([shape])])

    if board.is_empty or _share_on(board, copper) < ON_BOARD:
        if strays:
            problem = f"The board's edge is open at {place(complex(max(strays, key=_length).b[-1]), 6)}"
        else:
            problem = "The copper lies outside the board's edge, or in its cut-outs"
        artwork.unread.append(Unread(EDGE, problem, "Draw the edge as one closed line round the board"))
        return
    artwork.layers[EDGE] = DrawnLayer("edge", len(different), lambda: [shape])
    if bridged:
        artwork.notes.append(f"gaps of less than {WIDEST_GAP:g} mm in the board's edge are closed")
    inside = board.buffer(-LINE_WIDTH)
    for stray in strays:
        if inside.intersects(figures.line_string(stray)):
            problem = f"A line of the board's edge ends at {place(complex(stray.b[-1]), 6)}, and closes no cut-out"
            artwork.unread.append(Unread(EDGE, problem, "Close or delete it", figures.around(stray, LINE_WIDTH)))


def _length(path: Edges) -> float:
    return float(path.length.sum())


def _share_on(board: shapely.Geometry, copper: Sequence[PaintedShape]) -> float:
    """Return the share of the figures that reach onto the board."""
    sample = [shape.edges for shape in copper[:: len(copper) // SAMPLE + 1] if len(shape.edges)]
    return float(shapely.intersects(board, shapely.box(*figures.boxes(sample).T)).mean()) if sample else 1.0


def _joined(paths: Sequence[Edges], reach: float) -> tuple[list[Edges], list[Edges]]:
    """Return the loops and the open runs that paths make, when each is followed by the nearest within reach."""
    from scipy.spatial import KDTree

    if not paths:
        return [], []
    ways = [way for path in paths for way in (path, path.reversed()[::-1])]  # way 2k + 1 is path k backwards
    tree = KDTree(pairs(np.array([way.a[0] for way in ways])))
    used = np.zeros(len(paths), bool)

    def extend(chain: list[int]) -> bool:
        """Lengthen a chain of ways at its end, and return whether it has closed."""
        while True:  # each turn uses a path
            used[chain[-1] // 2] = True
            end = complex(ways[chain[-1]].b[-1])
            distances, near = tree.query([end.real, end.imag], NEAREST, distance_upper_bound=reach)
            free = [way for way in near[np.isfinite(distances)].tolist() if way == chain[0] or not used[way // 2]]
            if not free or free[0] == chain[0]:
                return bool(free)
            chain.append(free[0])

    loops = []
    runs = []
    for first in range(len(paths)):
        if used[first]:
            continue
        chain = [2 * first]
        is_closed = extend(chain)
        if not is_closed:  # go on from its other end
            chain = [way ^ 1 for way in reversed(chain)]
            is_closed = extend(chain)
        run = Edges.join(ways[way] for way in chain)
        if is_closed:
            loops.append(_closed(run))
        else:
            runs.append(run)
    return loops, runs


def _closed(run: Edges) -> Edges:
    """Return a run as a loop. An end that looks joined is moved, and a wider gap is bridged by a segment."""
    following = np.roll(run.a, -1)
    is_gap = np.abs(following - run.b) > LINE_WIDTH
    gaps = np.flatnonzero(is_gap)
    corners = np.insert(run.a, gaps + 1, run.b[gaps])
    return Edges(corners, np.roll(corners, -1), np.insert(run.sweep, gaps + 1, 0.0))
