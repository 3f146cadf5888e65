"""The graph of a potential as a lit surface, in parallel projection.

Each pixel takes its colour from the potential and its light from the true gradient, so no mesh shows.
"""

from __future__ import annotations

import math

import numpy as np
from matplotlib import colormaps

from mazegeom.solvers.plane.field import PlaneField
from mazegeom.support.arrays import Real, batches

PALETTE = "RdYlBu_r"  # that of the flat pictures
PIXELS = 1100  # across the unit disk: twice as many as the page shows
HEIGHT = 0.35  # of the potential 1, in radii of the disk
LIGHT = np.array([-0.45, -0.45, 0.77])  # a unit vector toward it: to the right, away from the viewer, and up
AMBIENT = 0.5  # the brightness of a slope that faces away from the light
COLUMNS = 200  # to a call of the solver, which bounds its memory


def surface(result: PlaneField, elevation: float, azimuth: float) -> Real:
    """Of a potential from 0 to 1 in the unit disk, seen from these angles in degrees. RGBA, the lowest row first.

    A column of pixels sees one line of the plane, on which the point at depth v and height h appears at
    v sin(elevation) + h cos(elevation). A pixel shows the nearest point that appears at least as high as it lies.
    """
    sine = math.sin(math.radians(elevation))
    cosine = math.cos(math.radians(elevation))
    turn = np.exp(1j * math.radians(azimuth))
    steps = np.linspace(-1.01, 1.01, PIXELS)
    rows = np.arange(-sine, sine + HEIGHT * cosine, steps[1] - steps[0])
    columns = []
    for batch in batches(PIXELS, COLUMNS):
        z = (steps[batch, None] + 1j * steps) * turn
        potential, field = result.at(z.ravel())
        potential = potential.reshape(z.shape)
        inside = np.isfinite(potential)
        level = np.where(inside, potential, 0)

        downhill = HEIGHT * np.nan_to_num(field.reshape(z.shape)) / turn  # the upward normal is (downhill, 1)
        facing = (downhill.real * LIGHT[0] + downhill.imag * LIGHT[1] + LIGHT[2]) / np.hypot(np.abs(downhill), 1)
        brightness = AMBIENT + (1 - AMBIENT) * np.clip(facing, 0, 1)

        apparent = steps * sine + HEIGHT * level * cosine
        for k in range(len(z)):
            seen = _first_reaching(apparent[k], rows)
            shown = [np.interp(seen, np.arange(PIXELS), values[k]) for values in (level, brightness, inside)]
            columns.append(shown)
    level, brightness, opacity = np.transpose(columns, (1, 2, 0))
    pixels = colormaps[PALETTE].resampled(1024)(level)
    pixels[..., :3] *= brightness[..., None]
    pixels[..., 3] = opacity
    return np.asarray(pixels)


def _first_reaching(values: Real, wanted: Real) -> Real:
    """The fractional index at which the broken line through `values` first rises to each wanted value."""
    after = np.clip(np.searchsorted(np.maximum.accumulate(values), wanted), 1, len(values) - 1)
    share = (wanted - values[after - 1]) / (values[after] - values[after - 1])
    return np.asarray(after - 1 + np.clip(share, 0, 1))
