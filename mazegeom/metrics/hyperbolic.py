"""Hyperbolic distance, of curvature -1, in any dimension. The last axis holds the coordinates."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.support.arrays import Real, pairs
from mazegeom.support.errors import InputError

SPLITTER = 2.0**27 + 1  # parts a float into two halves of 26 bits


def _coordinates(x: ArrayLike, other: ArrayLike) -> Real:
    """Complex numbers are points of the plane, and beside them so is a single real one."""
    is_complex = np.iscomplexobj(x) or (np.iscomplexobj(other) and np.ndim(x) == 0)
    return pairs(np.asarray(x, complex)) if is_complex else np.asarray(x, float)


def _points(x: ArrayLike, y: ArrayLike) -> tuple[Real, Real]:
    try:
        a, b = np.atleast_1d(*map(_coordinates, (x, y), (y, x)))
        if a.shape[-1] == b.shape[-1] > 0 and np.isfinite(a - b).all():
            return a, b
    except (TypeError, ValueError):
        pass
    raise InputError("The points must be finite, and have the same number of coordinates.")


def _deficit(x: Real) -> Real:
    """1 - |x|², summed in twice the working precision: near the sphere nearly all of it cancels.

    Each square is three exact products (Dekker 1971), and the error of each sum is kept (Knuth's two-sum).
    """
    total = np.ones(x.shape[:-1])
    lost = np.zeros(x.shape[:-1])
    for value in np.moveaxis(x.clip(-2, 2), -1, 0):
        scaled = value * SPLITTER
        high = scaled - (scaled - value)
        low = value - high
        for term in (high * high, 2 * high * low, low * low):
            new = total - term
            back = new - total
            lost = lost + (total - (new - back)) - (term + back)
            total = new
    if not (total + lost > 0).all():
        raise InputError("Each point must lie inside the unit ball.")
    return total + lost


def ball_distance(x: ArrayLike, y: ArrayLike) -> Real:
    """In the unit ball: sinh(ρ/2) = |x - y| / √((1 - |x|²)(1 - |y|²))."""
    a, b = _points(x, y)
    return 2 * np.arcsinh(np.hypot.reduce(a - b, axis=-1, initial=0) / np.sqrt(_deficit(a) * _deficit(b)))


def half_space_distance(x: ArrayLike, y: ArrayLike) -> Real:
    """Where the last coordinate is positive: sinh(ρ/2) = |x - y| / (2 √(xₙ yₙ))."""
    a, b = _points(x, y)
    if not ((a[..., -1] > 0).all() and (b[..., -1] > 0).all()):
        raise InputError("Each point must lie in the upper half-space: its last coordinate must be positive.")
    return 2 * np.arcsinh(np.hypot.reduce(a - b, axis=-1, initial=0) / (2 * np.sqrt(a[..., -1]) * np.sqrt(b[..., -1])))
