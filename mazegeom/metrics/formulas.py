"""The paper's closed forms for the quasihyperbolic length of the thread, as printed. They are not the integrals."""

from __future__ import annotations

import math

from mazegeom.condenser import Condenser
from mazegeom.families import paper


def _circular(m: int) -> float:
    gaps = paper.circular_gaps(m)
    arcs = sum((2 * math.pi - gaps[k]) * (2 * m - 2 * k + 1) for k in range(1, m))
    radials = sum(math.log((m - k + 0.5) / (m - k - 0.5)) / math.sin(gaps[k] / 2) for k in range(1, m - 1))
    return arcs + radials + math.log(1.5) / math.sin(gaps[m - 1] / 2)


def _annulus(spikes: int) -> float:
    return (
        spikes * math.log(7 / 3) / math.sin(math.pi / (2 * spikes)) + 3 * math.pi * (spikes - 2) / spikes + 7 * math.pi
    )


def paper_length(condenser: Condenser) -> float | None:
    """For one of the paper's three mazes, as its family makes it with the paper's proportions; else None."""
    count = len(condenser.conductors[0].curves) if condenser.names == ["walls", "thread"] else 0
    if count >= 3 and condenser == paper.square_maze(count):
        return 2.0 * (count**2 - 1)
    if count >= 5 and count % 2 and condenser == paper.circular_maze((count + 1) // 2):
        return _circular((count + 1) // 2)
    if count >= 8 and count % 2 == 0 and condenser == paper.spiked_annulus(count - 2):
        return _annulus(count - 2)
    return None
