"""How often each of many outlines winds round each cell of their overlay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from mazegeom.geometry.maps.faces import OUTSIDE

# Times the distance at which curves meet. Outlines that are just about that far apart may be taken to meet at one
# place and not at the next, so that the windings conflict. A larger distance then makes them one.
BLURS = (1, 7, 50, 350)

Windings = dict[int, int]  # by outline, where that is not zero


def windings(cell: list[int], pieces: Iterable[tuple[int, int]]) -> tuple[dict[int, Windings], bool]:
    """The windings of each cell, by a walk from the outside; and whether every way into a cell gives the same.

    `cell` is on the left of each half-edge. Each piece is a half-edge, and the outline that runs along it.
    """
    steps: list[list[tuple[int, int]]] = [[] for _ in cell]  # on crossing each half-edge to its left
    for half, outline in pieces:
        steps[half].append((outline, 1))
        steps[half ^ 1].append((outline, -1))
    exits: dict[int, list[int]] = defaultdict(list)  # the half-edges that have a cell on their right
    for half, left in enumerate(cell):
        exits[left].append(half ^ 1)

    found: dict[int, Windings] = {OUTSIDE: {}}
    done = set()
    consistent = True
    queue = [OUTSIDE]
    for here in queue:
        for half in exits[here]:
            there = cell[half]
            if there in done:
                continue
            winding = dict(found[here])
            for outline, step in steps[half]:
                turns = winding.pop(outline, 0) + step
                if turns:
                    winding[outline] = turns
            if there not in found:
                queue.append(there)
            consistent &= found.setdefault(there, winding) == winding
        done.add(here)
    return found, consistent
