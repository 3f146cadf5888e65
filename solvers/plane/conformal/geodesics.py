"""The hyperbolic geodesic between two points, from the distances d₁ and d₂ to both.

It is where d₁ + d₂ is least. At the distance h beside it, the unit gradients of the two distances have the sum
h (coth d₁ + coth d₂), so Newton's method finds its point for any d₁. That starts from the points of the mesh that lie
near it, and then from each point found to the next, everywhere at once.
"""

from __future__ import annotations

import math

import numpy as np

from mazegeom.solvers.plane.conformal.hyperbolic import Distances
from mazegeom.support.arrays import Complex, Real, best
from mazegeom.support.errors import MazegeomError

STRIDE = 0.25  # in the metric; a straight step of this length stays within a hundredth of the geodesic
NEAR = 0.5  # a point that lengthens the way by less lies within 0.75 of the geodesic
FINEST_SPACING = 0.02  # a polyline is then about 1e-5 longer than the geodesic
FEWEST_POINTS = 32
ENOUGH_POINTS = 4000
NEWTON_STEPS = 30
SETTLED = 1e-3  # after a step this short, in the metric, the error is about its square
REACH = 0.5  # of the distance to the walls: the longest step


def geodesic(first: Distances, second: Distances, length: float) -> Complex:
    """Points at even distances along the shortest way from the first pole to the second."""
    first.lead = first.gain_to(second.pole) / 2  # of two equal ways round a hole, both must mean the same
    second.lead = -first.lead
    strides = math.ceil(length / STRIDE)
    stations = np.linspace(0, length, strides + 1)
    z = np.full(strides + 1, complex(np.nan))
    z[[0, -1]] = first.pole, second.pole

    points = first.meshed.samples[0]
    along = first(points)[0]
    excess = along + second(points)[0] - length
    near = np.flatnonzero((excess < NEAR) & (along > 1) & (along < length - 1))
    station = np.rint(along[near] / stations[1]).astype(np.intp)
    chosen = best(station, excess[near])
    z[station[chosen]] = _on_geodesic(first, second, points[near[chosen]], stations[station[chosen]])

    while len(last := np.flatnonzero(np.isfinite(z[:-1]) & np.isnan(z[1:]))):
        ahead = z[last] + _limited(first, z[last], -stations[1] / second(z[last])[1].conj())
        z[last + 1] = _on_geodesic(first, second, ahead, stations[last + 1])

    while len(z) < FEWEST_POINTS or (stations[1] > FINEST_SPACING and 2 * len(z) < ENOUGH_POINTS):
        stations = np.linspace(0, length, 2 * len(z) - 1)
        between = _on_geodesic(first, second, (z[:-1] + z[1:]) / 2, stations[1::2])
        z = np.insert(z, np.arange(1, len(z)), between)
    return z


def _limited(distances: Distances, z: Complex, step: Complex) -> Complex:
    reach = REACH * distances.meshed.depths(z)
    return step * (reach / np.maximum(np.abs(step), reach))


def _on_geodesic(first: Distances, second: Distances, z: Complex, stations: Real) -> Complex:
    """The geodesic's points at some distances from its start, by Newton's method from points near them."""
    z = z.copy()
    moving = np.arange(len(z))
    for _ in range(NEWTON_STEPS):
        if not len(moving):
            return z
        along, outward = first(z[moving])
        left, backward = second(z[moving])
        if not np.isfinite(along + left).all():
            break
        density = np.abs(outward)
        unit = outward / density
        sideways = (unit + backward / np.abs(backward)) / (1 / np.tanh(along) + 1 / np.tanh(left))
        step = (stations[moving] - along) * unit - sideways
        z[moving] += _limited(first, z[moving], step / density)
        moving = moving[np.abs(step) > SETTLED]
    raise MazegeomError("The geodesic cannot be followed where the domain is this narrow. Move its ends further in.")
