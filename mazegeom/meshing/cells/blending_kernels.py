"""The blended map of `blending`, where it is needed triangle by triangle: its coefficients, values and inverse."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs, sin
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Point, Points, Points2, Reals, Reals2, Reals3

TERMS = 16  # of the power series of g, which reaches round-off for a quarter turn
NEWTON_STEPS = cython.declare(Int, 20)
OVERHANG = cython.declare(cython.double, 1e-3)  # so far outside the reference triangle the map is still one to one

Jet = cython.struct(z=Point, dz_dx=Point, dz_dy=Point)


def coefficients(corners: Points2, sweeps: Reals2, sides: Int) -> np.ndarray:
    """Return the real and imaginary parts (e, 2, 2 + sides * TERMS) of two edge vectors, and of g on the first sides.

    An arc that turns by 2h over the chord from -1 to 1 is i (cos h - exp(ihs)) / sin h. Less the chord s, that is
    (1 - s²) g(s), and the coefficient of s^j in g is the sum of i (ih)^k / k! / sin h over k = j + 2, j + 4, ...
    """
    terms: Int = TERMS
    result = np.zeros((corners.shape[0], 2, 2 + sides * terms))
    out: Reals3 = result
    series: Points = np.empty(terms + 3, complex)
    with cython.nogil:
        for cell in range(corners.shape[0]):
            for k in range(2):
                out[cell, 0, k] = (corners[cell, k + 1] - corners[cell, 0]).real
                out[cell, 1, k] = (corners[cell, k + 1] - corners[cell, 0]).imag
            for side in range(sides):
                half = sweeps[cell, side] / 2
                if half == 0:
                    continue
                series[0] = (corners[cell, (side + 1) % 3] - corners[cell, side]) * 0.5j * (1 / sin(half))
                for k in range(1, terms + 3):
                    series[k] = series[k - 1] * 1j * (half / k)
                for k in range(terms, 1, -1):
                    series[k] = series[k] + series[k + 2]
                for k in range(terms):
                    out[cell, 0, 2 + side * terms + k] = series[k + 2].real
                    out[cell, 1, 2 + side * terms + k] = series[k + 2].imag
    return result


def jacobian_ratios(derivatives: Reals3) -> np.ndarray:
    """The least Jacobian over the greatest, from (e, 4, q): dX/dx, dX/dy, dY/dx and dY/dy at some points."""
    result = np.empty(derivatives.shape[0])
    ratio: Reals = result
    with cython.nogil:
        for cell in range(derivatives.shape[0]):
            least: float = INFINITY
            greatest = 0.0
            for q in range(derivatives.shape[2]):
                jacobian = (
                    derivatives[cell, 0, q] * derivatives[cell, 3, q]
                    - derivatives[cell, 1, q] * derivatives[cell, 2, q]
                )
                least = min(least, jacobian)
                greatest = max(greatest, fabs(jacobian))
            ratio[cell] = least / greatest
    return result


def jets(table: Reals3, cells: Indices, x: Reals, y: Reals) -> np.ndarray:
    """Return z - first, dz/dx and dz/dy (3, n) at reference points that each have their own triangle."""
    result = np.empty((3, cells.shape[0]), complex)
    out: Points2 = result
    terms: Int = TERMS
    with cython.nogil:
        for k in range(cells.shape[0]):
            jet = _jet(cython.address(table[cells[k], 0, 0]), table.shape[2], terms, x[k], y[k])
            out[0, k] = jet.z
            out[1, k] = jet.dz_dx
            out[2, k] = jet.dz_dy
    return result


def inverse(table: Reals3, cells: Indices, targets: Points) -> np.ndarray:
    """Return the reference coordinates (2, n) of the points z - first, by Newton's method; NaN if it fails."""
    result = np.full((2, cells.shape[0]), np.nan)
    out: Reals2 = result
    terms: Int = TERMS
    with cython.nogil:
        for k in range(cells.shape[0]):
            own = cython.address(table[cells[k], 0, 0])
            jet = _jet(own, table.shape[2], 0, 0.0, 0.0)  # the first step is for the straight triangle
            x = 0.0
            y = 0.0
            for step in range(NEWTON_STEPS):
                miss = targets[k] - jet.z
                jacobian = _cross(jet.dz_dx, jet.dz_dy)
                dx = _cross(miss, jet.dz_dy) / jacobian
                dy = _cross(jet.dz_dx, miss) / jacobian
                # The next error is the square of this step, or none on a straight triangle, whose g is zero.
                if _straight(own, table.shape[2], terms) or (step > 0 and fabs(dx) + fabs(dy) < 1e-8):
                    out[0, k] = x + dx
                    out[1, k] = y + dy
                    break
                ahead_x = max(x + dx, -OVERHANG)
                ahead_y = max(y + dy, -OVERHANG)
                shrink = max((ahead_x + ahead_y) / (1 + OVERHANG), 1.0)
                if step > 0 and fabs(ahead_x / shrink - x) + fabs(ahead_y / shrink - y) < 0.01 * (fabs(dx) + fabs(dy)):
                    break  # pressed against the edge: the point is outside
                x = ahead_x / shrink
                y = ahead_y / shrink
                jet = _jet(own, table.shape[2], terms, x, y)
    return result


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _cross(u: Point, v: Point) -> float:
    return u.real * v.imag - u.imag * v.real


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _term(own: cython.p_double, length: Int, k: Int) -> Point:
    return own[k] + 1j * own[length + k]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _straight(own: cython.p_double, length: Int, terms: Int) -> cython.bint:
    bent: cython.bint = False
    for side in range((length - 2) // terms):
        bent |= _term(own, length, 2 + side * terms) != 0
    return not bent


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _jet(own: cython.p_double, length: Int, terms: Int, x: float, y: float) -> Jet:  # type: ignore[valid-type]
    """Return the map and its derivatives at a point; with no terms, those of the straight triangle."""
    jet = cython.declare(Jet)
    jet.dz_dx = _term(own, length, 0)
    jet.dz_dy = _term(own, length, 1)
    jet.z = jet.dz_dx * x + jet.dz_dy * y
    weight = cython.declare(cython.double[4], [1 - x - y, x, y, 1 - x - y])  # barycentric, and round again
    weight_dx = cython.declare(cython.double[4], [-1, 1, 0, -1])
    weight_dy = cython.declare(cython.double[4], [-1, 0, 1, -1])
    for side in range((length - 2) // terms if terms else 0):
        first = 2 + side * terms
        if _term(own, length, first) == 0:
            continue
        a = weight[side]
        b = weight[side + 1]
        g: Point = 0
        dg: Point = 0
        for k in range(first + terms - 1, first - 1, -1):  # Horner's rule
            dg = dg * (b - a) + g
            g = g * (b - a) + _term(own, length, k)
        by_a = 4 * b * (g - a * dg)
        by_b = 4 * a * (g + b * dg)
        jet.z += 4 * a * b * g
        jet.dz_dx += by_a * weight_dx[side] + by_b * weight_dx[side + 1]
        jet.dz_dy += by_a * weight_dy[side] + by_b * weight_dy[side + 1]
    return jet
