"""Which unknowns are eliminated together, and in what order. No matrix is needed for that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.support.arrays import Array, distinct, expand

WORTH_A_FRONT = 36  # unknowns; fewer wait for the next larger cluster, as each front costs some calls


@dataclass(frozen=True, eq=False)
class Fronts:
    """A front holds a cluster's own unknowns, which it eliminates, and then those on its border.

    Each front comes straight after those inside it, so few are open at a time. The last has no border.
    """

    size: Array  # (F,)
    own: Array  # (F,) how many
    parent: Array  # (F,) which takes what is left on the border
    members: Array  # the unknowns, front after front
    places: Array  # of each border member in the parent
    home: Array  # (cells,) the front that takes the cell's matrix
    seats: Array  # in that front, for each of the given pairs

    @staticmethod
    def of(cell: Array, unknown: Array, count: int, tree: Array) -> Fronts:
        """From the pairs of a cell and one of its unknowns, and the tree of clusters.

        A piece is a cell, or what a front leaves. A leaf is a cluster of the lowest level.
        """
        (levels, cells), leaf = tree.shape, tree[0][cell]
        above = np.empty((levels, tree[0].max() + 1), np.intp)
        above[:, tree[0]] = tree
        first, inside = _enclosing(above, leaf, unknown, count)
        # Numbered by the level at which they are inside, a front's own unknowns come before the others.
        by_level, rank = np.argsort(inside, kind="stable"), np.empty(count, np.intp)
        rank[by_level], ends = np.arange(count), np.cumsum(np.bincount(inside, minlength=levels))
        enclosed = np.bincount(inside * np.intp(above.shape[1]) + first, minlength=above.size).reshape(above.shape)

        # For each pair that waits for a front: its piece, a leaf in that, its unknown, and where to note its place.
        waiting = np.stack([cell, leaf, rank[unknown], np.arange(len(cell))])
        taker, ready = np.zeros(cells + above.size, np.intp), np.zeros(above.shape[1])
        made, noted, found, notes = 0, len(cell), [], []
        for level, cluster in enumerate(above):
            ready += enclosed[level]
            own = np.bincount(cluster, ready).astype(np.intp)
            ripe = own >= (WORTH_A_FRONT if level < levels - 1 else 0)
            if not ripe.any():
                continue
            ready[ripe[cluster]] = 0
            taken = ripe[cluster][waiting[1]]
            (piece, leaf, item, note), waiting = waiting.compress(taken, axis=1), waiting.compress(~taken, axis=1)
            front = (np.cumsum(ripe) - 1)[cluster][leaf]
            keys, member = distinct(front * count + item)
            owner, item = np.divmod(keys, count)
            size, last = np.bincount(owner), np.cumsum(np.bincount(cluster))[ripe] - 1
            taker[piece] = made + front
            notes.append((note, member - (np.cumsum(size) - size)[front]))
            border = np.flatnonzero(item >= ends[level])
            owner = owner[border]
            waiting = np.hstack([waiting, [cells + made + owner, last[owner], item[border], noted + border]])
            found.append((item, size, own[ripe][: len(size)], last[: len(size)]))
            made, noted = made + len(size), noted + len(item)
        places = np.zeros(noted, np.intp)
        for note, place in notes:
            places[note] = place

        members, size, own, last = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(last, kind="stable")
        front, step = expand(size[order])
        source, number = (np.cumsum(size) - size)[order][front] + step, np.argsort(order)
        return Fronts(
            size[order],
            own[order],
            number[taker[cells + order]],
            by_level[members[source]],
            places[len(cell) + source],
            number[taker[:cells]],
            places[: len(cell)],
        )


def _enclosing(above: Array, leaf: Array, unknown: Array, count: int) -> tuple[Array, Array]:
    """Each unknown's first leaf, and the lowest level at which one cluster holds all its leaves."""
    first, last, level = np.full(count, above.shape[1]), np.zeros(count, np.intp), np.zeros(count, np.int16)
    np.minimum.at(first, unknown, leaf)
    np.maximum.at(last, unknown, leaf)
    apart = np.arange(count)
    for cluster in above:
        apart = apart[cluster[first[apart]] != cluster[last[apart]]]
        level[apart] += 1
    return first, level
