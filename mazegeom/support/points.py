"""Points of the plane as users give them: as pairs, or as complex numbers."""

from __future__ import annotations

import numpy as np

from mazegeom.support.arrays import Complex
from mazegeom.support.checks import LARGEST
from mazegeom.support.errors import InputError, brief


def complex_points(value: object, what: str) -> Complex:
    """One point or an array of them. Real numbers are pairs if their last axis has two, and else lie on the x axis."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal lengths
        array = np.asarray(None)
    is_real = array.dtype.kind in "iuf"
    if is_real and array.shape[-1:] == (2,):
        z = np.ascontiguousarray(array, float).view(complex)[..., 0]
    elif array.dtype.kind == "c" or (is_real and array.ndim < 2):
        z = array.astype(complex)
    else:
        raise InputError(f"{what} must be given as (x, y) or as x + yj, not as {brief(value)}.")
    if not (np.abs(z) <= LARGEST).all():
        raise InputError(f"{what} must be finite, not {brief(value)}.")
    return z


def complex_point(value: object, what: str) -> complex:
    z = complex_points(value, what)
    if z.ndim:
        raise InputError(f"{what} must be one point, (x, y) or x + yj, not {brief(value)}.")
    return complex(z)
