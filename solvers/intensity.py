"""The strength of the field at singular corners: u - u0 = K r^λ f(θ) + higher terms, with max |f| = 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.arrays import Array
from mazegeom.geometry.layout import INSULATED, OPEN
from mazegeom.meshing.locate import Places
from mazegeom.solvers.basis import interval_rule
from mazegeom.solvers.fields import Field

RADII = 0.5 ** np.arange(1, 6)  # over the rosette's; curved walls add powers of r, which are extrapolated away


@dataclass(frozen=True)
class Singularity:
    """Near (x, y) the potential differs from the corner's own by up to intensity * r^exponent."""

    x: float
    y: float
    angle: float  # degrees of field round the corner
    exponent: float
    intensity: float  # potential over length^exponent


def _modes(exponent: float, widths: Array, permittivity: Array, walls: Array) -> Array:
    """(sectors, 2, m): the parts of cos λθ and sin λθ, θ from each sector's start, in the m leading modes."""
    carried, parts = np.eye(2), []
    for turn, value in zip(exponent * widths, permittivity / permittivity[0], strict=True):
        parts.append(carried / [[1], [value]])
        carried = np.array([[np.cos(turn), np.sin(turn) / value], [-np.sin(turn) * value, np.cos(turn)]]) @ carried
    if walls[0] != OPEN:
        return np.array(parts)[:, :, [int(walls[0] != INSULATED)]]
    _, sizes, directions = np.linalg.svd(carried - np.eye(2))
    return np.array(parts) @ directions[int(sizes[0] > 1e-6) :].T


def singularities(potential: Field, volts: float) -> list[Singularity]:
    """The corners where the field is infinite: the smallest exponent first, and among equal ones the most intense."""
    mesh, frame = potential.mesh, potential.mesh.region.frame
    strips, exponents = mesh.strips, mesh.region.wedges.exponent[mesh.strips.wedge]
    (x, weights), sectors = interval_rule(12), mesh.sectors
    part, rho, across = np.meshgrid(len(mesh.triangles) + np.arange(len(sectors)), RADII, x, indexing="ij")
    values = potential(Places(part.ravel(), across.ravel(), rho.ravel()))[0].reshape(part.shape)
    at_vertex = potential.vertex_values()
    found = []
    for strip in np.flatnonzero((exponents < 1 - 1e-9) & (strips.sense > 0)):
        own, exponent = slice(*strips.offsets[strip : strip + 2]), float(exponents[strip])
        widths = (sectors.angle[own] * np.diff(sectors.span[own])[:, 0]).clip(0)
        permittivity = mesh.region.permittivity[sectors.material[own]]
        modes = _modes(exponent, widths, permittivity, strips.walls[strip])
        phase = exponent * widths[:, None] * x
        shapes = np.einsum("csq,scm->sqm", np.array([np.cos(phase), np.sin(phase)]), modes)
        weighted = shapes * ((widths * permittivity)[:, None] * weights)[:, :, None]
        moments = np.einsum("sqm,srq->mr", weighted, values[own] - at_vertex[strip]) / RADII**exponent
        amounts = np.linalg.solve(np.einsum("sqm,sqn->mn", weighted, shapes), moments)
        powers = len(RADII) - 1 if np.abs(sectors.bends[own]).max() > 1e-13 else 0
        cos, sin = (modes @ np.polynomial.polynomial.polyfit(RADII, amounts.T, powers)[0]).T
        # In each sector the peak is at an end, or at the sinusoid's own crest.
        phase = np.array([0 * widths, exponent * widths, np.minimum(np.arctan2(sin, cos) % np.pi, exponent * widths)])
        peak = np.abs(cos * np.cos(phase) + sin * np.sin(phase)).max()
        z, radius = complex(frame.outward(strips.centre[strip])), strips.radius[strip] * frame.scale
        angle = round(float(np.degrees(widths.sum())), 9)
        found.append(
            Singularity(z.real, z.imag, angle, float(f"{exponent:.12g}"), float(volts * peak / radius**exponent))
        )
    return sorted(
        found, key=lambda corner: (round(corner.exponent, 8), -float(f"{corner.intensity:.5g}"), corner.x, corner.y)
    )
