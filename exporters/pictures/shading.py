"""The potential as pixels: bands of colour, with equipotentials. The cost is the same however intricate the shape."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mazegeom.solvers.plane.field import PlaneField
from mazegeom.support.arrays import Mask, Single, batches

Pixels = NDArray[np.uint8]  # (..., 4): red, green, blue and opacity

BANDS = 40
STEPS = 10  # between equipotentials
CROWDED = 2.5  # pixels; equipotentials that come closer fade out, and at twice this they are at full strength
FLAT = 3e-7  # a slope; below it, the rounding of the level would smear an equipotential over many pixels
LEAST_RANGE = 1e-4  # of levels, for single precision to tell the bands apart
LINE_OPACITY = 0.6
BATCH = 1 << 18  # points to a call of the solver, which bounds its memory and lets Ctrl-C in


@dataclass(frozen=True)
class Raster:
    """Square pixels. Row 0 is the lowest."""

    corner: complex  # the lower left one, in the condenser's coordinates
    pitch: float
    columns: int
    rows: int

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        far = self.corner + self.pitch * complex(self.columns, self.rows)
        return self.corner.real, far.real, self.corner.imag, far.imag


@dataclass(frozen=True, eq=False)
class Samples:
    """At the centres of the pixels, (rows, columns). The potential is scaled to run from 0 to 1."""

    inside: Mask  # the field region
    level: Single
    slope: Single  # the most that the level changes over one pixel


def sample(result: PlaneField, raster: Raster, low: float, high: float) -> Samples:
    x = (np.arange(raster.columns) + 0.5) * raster.pitch
    y = (np.arange(raster.rows) + 0.5) * raster.pitch
    level = np.empty((raster.rows, raster.columns), np.float32)
    slope = np.empty_like(level)
    for rows in batches(raster.rows, BATCH // raster.columns):
        z = (raster.corner + x) + 1j * y[rows, None]
        potential, field = result.at(z.ravel())
        level[rows] = ((potential - low) / (high - low)).reshape(z.shape)
        slope[rows] = np.fmin(np.abs(field) * (raster.pitch / (high - low)), 1).reshape(z.shape)
    inside = np.isfinite(level)
    level[~inside] = 0
    return Samples(inside, level, slope)


def stretched(samples: Samples, low: float, high: float) -> tuple[Samples, float, float]:
    """With the levels that occur running from 0 to 1; and the potentials at those ends."""
    present = samples.level[samples.inside]
    if not len(present) or np.ptp(present) < LEAST_RANGE:
        return samples, low, high
    least, span = float(present.min()), float(np.ptp(present))
    wider = Samples(samples.inside, (samples.level - least) / span, samples.slope / span)
    return wider, low + least * (high - low), low + (least + span) * (high - low)


def painted(
    samples: Samples, palette: Pixels, ink: tuple[int, int, int], line_width: float, shade: Single | None = None
) -> Pixels:
    """`palette` has a colour for each band of the level, or else of `shade`. `line_width` is in pixels."""
    band = np.clip((samples.level if shade is None else shade) * BANDS, 0, BANDS - 1).astype(np.uint8)
    pixels = palette.take(band, axis=0)
    cover = _equipotentials(samples, line_width)
    inked = cover > 0
    share = cover[inked][:, None]
    pixels[inked] = (1 - share) * pixels[inked] + share * np.array([*ink, 255], np.float32) + 0.5
    pixels[~samples.inside] = 0
    return pixels


def _equipotentials(samples: Samples, width: float) -> Single:
    """How much of each pixel they cover. The distance to one is the difference in level over the slope."""
    steps = samples.level * STEPS
    spacing = 1 / np.maximum(samples.slope * STEPS, FLAT)  # in pixels
    distance = np.abs(steps - np.clip(np.rint(steps), 1, STEPS - 1)) * spacing
    cover = np.clip((width + 1) / 2 - distance, 0, min(width, 1))
    cover[samples.slope < FLAT] = 0
    return cover * np.clip(spacing / CROWDED - 1, 0, 1) * LINE_OPACITY
