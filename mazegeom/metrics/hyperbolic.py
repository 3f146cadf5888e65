"""Hyperbolic distance, of curvature -1, in any dimension. The last axis holds the coordinates."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.support.arrays import Array
from mazegeom.support.errors import InputError


def _points(x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    try:
        a, b = np.atleast_1d(np.asarray(x, float), np.asarray(y, float))
        if a.shape[-1] == b.shape[-1] > 0 and np.isfinite(a - b).all():
            return a, b
    except (TypeError, ValueError):
        pass
    raise InputError("The points must be finite, and have the same number of coordinates.")


def _deficit(x: Array) -> Array:
    """1 - |x|², summed in twice the working precision: near the sphere nearly all of it cancels."""
    total, lost = np.ones(x.shape[:-1]), np.zeros(x.shape[:-1])
    for value in np.moveaxis(x.clip(-2, 2), -1, 0):
        high = value * 134217729.0
        high = high - (high - value)  # 26 bits, so that the three products are exact
        for term in (high * high, 2 * high * (value - high), (value - high) ** 2):
            new = total - term
            back = new - total
            total, lost = new, lost + (total - (new - back)) - (term + back)
    if not (total + lost > 0).all():
        raise InputError("Each point must lie inside the unit ball.")
    return total + lost


def ball_distance(x: ArrayLike, y: ArrayLike) -> Array:
    """In the unit ball: sinh(ρ/2) = |x - y| / √((1 - |x|²)(1 - |y|²))."""
    a, b = _points(x, y)
    return 2 * np.arcsinh(np.hypot.reduce(a - b, axis=-1, initial=0) / np.sqrt(_deficit(a) * _deficit(b)))


def half_space_distance(x: ArrayLike, y: ArrayLike) -> Array:
    """Where the last coordinate is positive: sinh(ρ/2) = |x - y| / (2 √(xₙ yₙ))."""
    a, b = _points(x, y)
    if not ((a[..., -1] > 0).all() and (b[..., -1] > 0).all()):
        raise InputError("Each point must lie in the upper half-space: its last coordinate must be positive.")
    return 2 * np.arcsinh(np.hypot.reduce(a - b, axis=-1, initial=0) / (2 * np.sqrt(a[..., -1]) * np.sqrt(b[..., -1])))
