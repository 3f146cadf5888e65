"""Sizes of curved triangles, and what they foretell."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sin, sqrt
from cython.cimports.mazegeom.support.kernel_types import Indices, Indices2, Int, Point, Points, Points2, Reals, Reals2

# Fitted to the gains from degree 2 to 9, cell by cell, on a dozen shapes.
OVER_ELLIPSE = cython.declare(cython.double, 1.25)  # the gain over ρ²
CURVED_SIDE = cython.declare(cython.double, 1.3)  # a rim bends away from its corner, so its ρ exceeds its chord's
SLENDER = cython.declare(cython.double, 30.0)  # near a corner, a cell n times as long as wide gains this over n
NEAR = cython.declare(cython.double, 5.0)  # widths from a corner, beyond which a channel's own modes are gone
LEAST_GAIN = cython.declare(cython.double, 5.0)
MOST_GAIN = cython.declare(cython.double, 40.0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _length(z: Point) -> float:
    return sqrt(z.real * z.real + z.imag * z.imag)


def measures(corners: Points2, sweeps: Reals2) -> np.ndarray:
    """Return the area and the length of each side (4, e).

    An arc of length l that turns by s adds l² (s - sin s) / 2s².
    """
    result = np.empty((4, corners.shape[0]))
    out: Reals2 = result
    with cython.nogil:
        for cell in range(corners.shape[0]):
            u = corners[cell, 1] - corners[cell, 0]
            v = corners[cell, 2] - corners[cell, 0]
            area: float = (u.real * v.imag - u.imag * v.real) / 2
            for side in range(3):
                s = sweeps[cell, side]
                length = _length(corners[cell, (side + 1) % 3] - corners[cell, side])
                if s != 0:
                    length *= s / 2 / sin(s / 2)
                    series = s / 6 * (1 - s * s / 20 * (1 - s * s / 42 * (1 - s * s / 72)))  # avoids the cancellation
                    area += length * length / 2 * (series if fabs(s) < 0.05 else (s - sin(s)) / (s * s))
                out[1 + side, cell] = length
            out[0, cell] = area
    return result


def first_sides(corners: Points2, sweeps: Reals2) -> np.ndarray:
    """Each triangle's longest curved side, or else its longest. Begun there, similar triangles look alike."""
    result = np.zeros(corners.shape[0], np.intp)
    first: Indices = result
    with cython.nogil:
        for cell in range(corners.shape[0]):
            curved: cython.bint = sweeps[cell, 0] != 0 or sweeps[cell, 1] != 0 or sweeps[cell, 2] != 0
            longest = 0.0
            for side in range(3):
                length = _length(corners[cell, (side + 1) % 3] - corners[cell, side])
                if length > longest and (sweeps[cell, side] != 0 or not curved):
                    longest = length
                    first[cell] = side
    return result


def bernstein_gains(corners: Points2, sweeps: Reals2, areas: Reals, points: Points, nearest: Indices2) -> np.ndarray:
    """The factor that one degree gains on each triangle, from the singular points nearest to it (-1 for none).

    Along a side, polynomials converge as ρ^-p, where ρ is the sum of the half-axes of the largest ellipse that has the
    side's ends as foci, at -1 and 1, and holds no singularity (Bernstein 1912). The energy goes as the square.
    """
    result = np.empty(corners.shape[0])
    gain: Reals = result
    with cython.nogil:
        for cell in range(corners.shape[0]):
            rho: float = INFINITY
            closest: float = INFINITY
            longest = 0.0
            for side in range(3):
                a = corners[cell, side]
                b = corners[cell, (side + 1) % 3]
                chord = _length(b - a)
                longest = max(longest, chord)
                for k in range(nearest.shape[1]):
                    if nearest[cell, k] >= 0:
                        z = points[nearest[cell, k]]
                        axis = max((_length(z - a) + _length(z - b)) / chord, 1.0)
                        bonus = CURVED_SIDE if sweeps[cell, side] != 0 else 1.0
                        rho = min(rho, bonus * (axis + sqrt(axis * axis - 1)))
                        closest = min(closest, _length(z - a))
            gain[cell] = OVER_ELLIPSE * rho * rho
            width = 2 * areas[cell] / longest
            if closest < NEAR * width:
                gain[cell] = min(gain[cell], SLENDER * width / longest)
            gain[cell] = min(max(gain[cell], LEAST_GAIN), MOST_GAIN)
    return result


def free_circumcentres(points: Points, corners: Indices2, walls: Indices2, triangles: Indices, clear: float) -> tuple:
    """Which of some straight triangles have their circumcentres clear of their own walls; those centres; the radii.

    A centre lies on the bisector of each side. It is clear if it is more than `clear` times the side's length inside.
    """
    chosen = np.empty(triangles.shape[0], np.intp)
    centres = np.empty(triangles.shape[0], complex)
    radii = np.empty(triangles.shape[0])
    free: Indices = chosen
    centre: Points = centres
    radius: Reals = radii
    found: Int = 0
    with cython.nogil:
        for k in range(triangles.shape[0]):
            first = points[corners[triangles[k], 0]]
            u = points[corners[triangles[k], 1]] - first
            v = points[corners[triangles[k], 2]] - first
            twice_area = u.real * v.imag - u.imag * v.real
            arm = (u * (v * v.conjugate()).real - v * (u * u.conjugate()).real) * 0.5j * (1 / twice_area)
            hidden: cython.bint = not _length(arm) < 1e30  # a triangle that is flat to round-off has no centre
            for side in range(3):
                a = points[corners[triangles[k], side]]
                b = points[corners[triangles[k], (side + 1) % 3]]
                hidden |= walls[triangles[k], side] >= 0 and ((first - a + arm) / (b - a)).imag <= clear
            if not hidden:
                free[found] = k
                centre[found] = first + arm
                radius[found] = _length(arm)
                found += 1
    return chosen[:found], centres[:found], radii[:found]
