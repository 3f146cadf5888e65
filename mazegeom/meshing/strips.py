"""Strips: the fans of the rosettes, in the chart w = log(z - z0) = -τ + iφ, or its inverse at infinity.

With ρ = exp(-τ) running from 1 at the rim to 0 at the vertex, a wall of curvature κ is φ = φ0 + asin(κRρ/2). The
coordinate σ along a strip is nearly the conformal distance from the rim: 1/ρ = 1 + expm1(βσ)/β, with β the fan's
angle at the vertex over its angle at the rim. That gives σ = τ at a straight corner and 1/ρ = 1 + σ at a cusp, and
in either the potential is a sum of decaying exponentials of σ.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mazegeom.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Sectors:
    """One for each rim edge. A sector spans from φ = start(ρ) to start(ρ) + width(ρ)."""

    strip: Array  # (s,) in order
    rim: Array  # (s,) the triangle's half-edge that runs back along the rim
    material: Array  # (s,)
    direction: Array  # (s,) of the wedge's first wall
    angle: Array  # (s,) of the wedge at the vertex
    bends: Array  # (s, 2) κR/2 of the wedge's walls
    span: Array  # (s, 2) fractions of the wedge

    def __len__(self) -> int:
        return len(self.strip)

    def __getitem__(self, index: Any) -> Sectors:
        return Sectors(*(getattr(self, field.name)[index] for field in fields(self)))

    def chart(self, rho: Array) -> tuple[Array, Array, Array, Array]:
        """Start, width, and their derivatives by τ. The last axis of `rho` is an extra one."""
        first, second = self.bends[..., :1] * rho, self.bends[..., 1:] * rho
        start, start_rate = np.arcsin(first), -first / np.sqrt(1 - first**2)
        width = self.angle[..., None] + (np.arcsin(second) - start)
        width_rate = -second / np.sqrt(1 - second**2) - start_rate
        x, share = self.span[..., :1], self.span[..., 1:] - self.span[..., :1]
        return (
            self.direction[..., None] + start + x * width,
            share * width,
            start_rate + x * width_rate,
            share * width_rate,
        )


@dataclass(frozen=True, eq=False)
class Strips:
    offsets: Array  # (S + 1,) into the sectors
    wedge: Array  # (S,) the first of the fan
    centre: Array  # (S,) complex
    radius: Array  # (S,)
    sense: Array  # (S,) 1, or -1 at infinity
    walls: Array  # (S, 2) roles; OPEN for a ring
    beta: Array  # (S,)
    rate: Array  # (S,) the slowest decay in σ
    slack: Array  # (S,)

    def __len__(self) -> int:
        return len(self.wedge)

    def to_plane(self, strip: Array, rho: Array, phi: Array) -> Array:
        sense = self.sense[strip]
        return self.centre[strip] + self.radius[strip] * rho**sense * np.exp(1j * sense * phi)

    def from_plane(self, strip: Array, z: Array) -> Array:
        """ρ exp(iφ)."""
        w = (z - self.centre[strip]) / self.radius[strip]
        outer = self.sense[strip] < 0
        return np.where(outer, 1 / np.where(outer, w, 1), w)


def depth(sigma: Array, beta: Any) -> tuple[Array, Array]:
    """ρ and dτ/dσ."""
    x = beta * sigma
    fade = np.exp(-x)
    scale = fade + sigma * np.where(x == 0, 1, -np.expm1(-x) / np.where(x == 0, 1, x))
    return fade / scale, 1 / scale


def distance(rho: Array, beta: Any) -> Array:
    """σ, the inverse of `depth`."""
    far = 1 / rho - 1
    x = np.maximum(beta * far, -1 + 1e-16)
    return far * np.where(x == 0, 1, np.log1p(x) / np.where(x == 0, 1, x))
