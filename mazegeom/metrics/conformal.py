"""Section 5.1 of the paper: the arc triangle at a cusp, and its map onto the upper half-plane."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mazegeom.geometry.model.curves import Arc
from mazegeom.support import checks
from mazegeom.support.arrays import Complex
from mazegeom.support.errors import InputError


@dataclass(frozen=True)
class ArcTriangle:
    """Between two disks that touch at 1 and subtend 2 `theta` radians each. Points are complex numbers."""

    theta: float = math.pi / 6

    def __post_init__(self) -> None:
        if checks.positive(self.theta, "The angle theta") > math.pi / 6 * (1 + 1e-15):
            raise InputError(f"The angle theta must be at most π/6, not {self.theta:g}.")

    @property
    def u(self) -> complex:
        """The centre of the upper disk."""
        return complex(1, math.tan(self.theta))

    @property
    def v(self) -> complex:
        """That disk's farthest point from the origin: the triangle's upper corner."""
        return self.u + cmath.rect(self.u.imag, self.theta)

    @property
    def w(self) -> complex:
        """Where the tangent at v meets the real axis: the centre of the third side."""
        return complex(abs(self.v) / math.cos(self.theta))

    @property
    def b(self) -> float:
        return (self.v.real - abs(self.v) ** 2) / (self.v.real - 1)

    @property
    def c(self) -> complex:
        return 1j * self.v.imag / (self.v.real - 1)

    @property
    def sides(self) -> tuple[Arc, Arc, Arc]:
        """S₁, S₂ and S₃, which passes through w + |v - w|."""
        radius = self.u.imag
        angle = math.degrees(self.theta)
        beta = math.degrees(cmath.phase(self.v - self.w))
        third = Arc((self.w.real, 0), abs(self.v - self.w), -beta, beta)
        return Arc((1, radius), radius, -90, angle), Arc((1, -radius), radius, -angle, 90), third

    def to_strip(self, z: ArrayLike) -> Complex:
        """The Möbius map h, onto the half-strip |Re| < 1, Im > 0."""
        return (np.asarray(z) + self.b) / (self.c * (np.asarray(z) - 1))

    def from_strip(self, z: ArrayLike) -> Complex:
        return (self.c * np.asarray(z) + self.b) / (self.c * np.asarray(z) - 1)

    def to_half_plane(self, z: ArrayLike) -> Complex:
        """f∘h, with f(z) = sin(πz/2)."""
        return np.sin(np.pi / 2 * self.to_strip(z))

    def from_half_plane(self, z: ArrayLike) -> Complex:
        return self.from_strip(2 / np.pi * np.arcsin(np.asarray(z, complex)))

    def theta2(self, s: float) -> float:
        """The angle of S₁, in radians, inside the cutting circle of radius s about 1 + s."""
        return 2 * math.atan(checks.positive(s, "The cutting radius") / self.u.imag)
