"""Nearly the largest disk in a region, by shrinking balls (Ma, Bae and Choi 2012).

A disk that touches the outline at p has its centre on the normal n there. If another point q of the outline is nearer
to that centre, the disk shrinks until it passes through q: to the radius |q - p|² / (2 (q - p)·n).
Each disk starts as wide as the region is along its normal. Their number goes with that of the edges, and not with the
length of a thin wall.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex

# The middles of the ninths of an edge, which find a triangle's incircle to 5%. They go from the centre outward, so that
# of equal disks the middle one wins.
PLACES = np.array([4, 3, 5, 2, 6, 1, 7, 0, 8]) / 9 + 1 / 18
MOST_DISKS = 20_000  # to bound the work, a busy outline has only the first few places on each edge
LONGEST_EDGES = 1000  # and one with more edges than that has disks on only so many
ROUNDS = 6  # most disks stop shrinking after two or three
NOISE = 1e-9  # relative; well above rounding, so that p itself does not count as a nearer point


def widest_disk(outline: Edges) -> tuple[complex, float]:
    """Return the disk's centre and radius. The region is bounded, and on the left of the outline."""
    places = PLACES[: max(MOST_DISKS // len(outline), 1), None]
    tried = outline if len(outline) <= MOST_DISKS else outline[np.argsort(-outline.length)[:LONGEST_EDGES]]
    touch = tried.at(places).ravel()
    normal = 1j * tried.tangent(places).ravel()
    index = EdgeIndex(outline)
    across = index.cast(touch, normal, np.inf, NOISE * float(outline.length.max()))[1]
    radius = np.where(np.isfinite(across), across / 2, 0)
    for _ in range(ROUNDS):
        centre = touch + radius * normal
        edge, clearance = index.closest(centre)
        too_large = np.flatnonzero(clearance < radius * (1 - NOISE))
        if not len(too_large):
            break
        nearest = outline[edge[too_large]]
        chord = nearest.at(nearest.nearest(centre[too_large])) - touch[too_large]  # q - p
        radius[too_large] = np.abs(chord) ** 2 / (2 * (chord / normal[too_large]).real)
    best = (clearance >= clearance.max() * (1 - NOISE)).argmax()
    return complex(centre[best]), float(clearance[best])
