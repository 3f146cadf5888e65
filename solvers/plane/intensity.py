"""The strength of the field at singular corners: u - u0 = K r^λ f(θ) + higher terms, with max |f| = 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from mazegeom.solvers.plane.basis import interval_rule
from mazegeom.solvers.plane.fields import Field

from mazegeom.meshing.legacy import INSULATED, OPEN
from mazegeom.meshing.locate import Places
from mazegeom.support.arrays import Array

RADII = 0.5 ** np.arange(1, 6)  # over the rosette's; curved walls add powers of r, which are extrapolated away


@dataclass(frozen=True)
class Singularity:
    """Near (x, y) the potential differs from the corner's own by up to intensity * r^exponent."""

    x: float
    y: float
    angle: float  # degrees of field round the corner
    exponent: float
    intensity: float  # potential over length^exponent
    error: float  # of the intensity: a bound between straight walls, and an estimate between curved ones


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


def _at_the_corner(amounts: Array, count: int) -> Array:
    """From the modes' amounts (m, radii) on the first few circles, by the polynomial through them."""
    return np.linalg.solve(np.vander(RADII[:count], increasing=True), amounts[:, :count].T)[0]


def singularities(potential: Field, volts: float, width: float) -> list[Singularity]:
    """The corners where the field is infinite: the smallest exponent first, and among equal ones the most intense.

    The error of the potential has an energy of at most `width`, that of the bounds. To put g f(θ) on a circle round
    the corner takes at least λ g² ∫εf² of it, which limits the error of each mode on each circle.
    """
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
        inverse = np.linalg.inv(np.einsum("sqm,sqn->mn", weighted, shapes))
        amounts, curved = inverse @ moments, np.abs(sectors.bends[own]).max() > 1e-13
        fine, coarse = (_at_the_corner(amounts, count if curved else 1) for count in (len(RADII), len(RADII) - 1))
        cos, sin = (modes @ fine).T
        reach = np.einsum("sqm,mn,sqn->sq", shapes, inverse, shapes).max()
        error = np.sqrt(width * reach / exponent) / RADII[0] ** exponent + np.abs(shapes @ (fine - coarse)).max()
        # In each sector the peak is at an end, or at the sinusoid's own crest.
        phase = np.array([0 * widths, exponent * widths, np.minimum(np.arctan2(sin, cos) % np.pi, exponent * widths)])
        peak = np.abs(cos * np.cos(phase) + sin * np.sin(phase)).max()
        z, radius = complex(frame.outward(strips.centre[strip])), strips.radius[strip] * frame.scale
        angle = round(float(np.degrees(widths.sum())), 9)
        sizes = (float(volts * size / radius**exponent) for size in (peak, error))
        found.append(Singularity(z.real, z.imag, angle, float(f"{exponent:.12g}"), *sizes))
    return sorted(
        found, key=lambda corner: (round(corner.exponent, 8), -float(f"{corner.intensity:.5g}"), corner.x, corner.y)
    )
