"""The strength of the field at singular corners: u - u₀ = K r^λ f(θ) + higher terms, with max |f| = 1.

The angular modes f of a fan are orthogonal with the weight ε, so K r^λ is the projection of u - u₀ on f along a circle
of radius r. Between straight walls any circle gives K. Curved walls and wall terms add powers of r, which are
extrapolated away.
"""

from __future__ import annotations

import numpy as np

from mazegeom.geometry.regions.domain import ISOTROPIC, Condition
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import Sectors
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.interface import Singularity
from mazegeom.solvers.plane.elements.axis import is_on_axis
from mazegeom.solvers.plane.elements.interface import classes
from mazegeom.solvers.plane.elements.strip_elements import STRAIGHT
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.support.arrays import NONE, Index, Real, marked, starts

RADII = 0.5 ** np.arange(1, 6)  # over the rosette's
DEPTHS = np.array([3e-2, 3e-3])  # of ρ^λ: deep enough to leave one mode, which the energy still sees
POINTS = 12  # of Gauss's rule across a sector
BOUNDED = 1 - 1e-9  # from this exponent on, the field is finite
DOUBLE_ROOT = 1e-6  # a ring has two leading modes if its transfer matrix is the identity to this


def singularities(potential: DiscreteField, volts: float, width: float) -> list[Singularity]:
    """The corners where the field is infinite: the smallest exponent first, and among equal ones the most intense."""
    mesh = potential.mesh
    strips = mesh.strips
    singular = np.flatnonzero((mesh.domain.wedges.exponent[strips.wedge] < BOUNDED) & strips.finite)
    domain = mesh.domain
    is_plain = (domain.anisotropy == ISOTROPIC).all(axis=1) & (domain.sources == NONE)
    has_other_modes = marked(len(strips), strips.sectors.strip[~is_plain[strips.sectors.subdomain]])
    has_other_modes |= potential.form.has_flux(strips.walls).any(axis=1) | is_on_axis(domain, strips.centre)
    found = [_by_its_peaks(potential, strip, volts) for strip in singular[has_other_modes[singular]].tolist()]
    singular = singular[~has_other_modes[singular]]
    for count in np.unique(strips.sector_counts[singular]):
        some = singular[strips.sector_counts[singular] == count]
        sectors = strips.sectors[strips.first_sector[some, None] + np.arange(count)]
        walls = mesh.domain.condition(strips.walls[some])
        fan = classes(np.hstack([sectors.angle * sectors.share, sectors.subdomain, walls]), 12)
        order = np.argsort(fan, kind="stable")
        for alike in np.split(order, np.flatnonzero(starts(fan[order]))[1:]):
            found += _of_like_fans(potential, some[alike], sectors[alike], volts, width)
    return sorted(found, key=lambda c: (round(c.exponent, 8), -float(f"{c.intensity:.5g}"), c.x, c.y))


def _by_its_peaks(potential: DiscreteField, strip: int, volts: float) -> Singularity:
    """A singularity whose modes are no sinusoids, from the greatest |u - u₀| on two small circles."""
    mesh = potential.mesh
    strips = mesh.strips
    exponent = float(mesh.domain.wedges.exponent[strips.wedge[strip]])
    sectors = np.arange(*strips.first_sector[strip : strip + 2])
    radii = np.append(DEPTHS ** (1 / exponent), 0)
    rho, sector, x = (grid.ravel() for grid in np.meshgrid(radii, sectors, np.linspace(0, 1, 65), indexing="ij"))
    cell = np.full(len(rho), mesh.cells_of(strips).start + strip)
    *around, at_vertex = potential(Places(cell, sector, x, rho))[0].reshape(len(radii), -1)
    scale = volts / (strips.radius[strip] * mesh.domain.frame.scale) ** exponent
    outer, inner = (scale * np.abs(around - at_vertex).max(axis=1) / DEPTHS).tolist()
    z = complex(mesh.domain.frame.outward(strips.centre[strip]))
    angle = round(float(np.degrees(strips.sectors.angle[sectors] @ strips.sectors.share[sectors])), 9)
    return Singularity(z.real, z.imag, angle, float(f"{exponent:.9g}"), inner, 2 * abs(outer - inner))


def _modes(exponent: float, widths: Real, permittivity: Real, first_wall: int) -> Real:
    """(sectors, 2, m): the parts of cos λθ and sin λθ, θ from each sector's start, in the m leading modes.

    A transfer matrix carries the potential and the flux over λ from each sector to the next.
    """
    carried = np.eye(2)
    parts = []
    for turn, value in zip(exponent * widths, permittivity / permittivity[0], strict=True):
        parts.append(carried / [[1], [value]])
        carried = np.array([[np.cos(turn), np.sin(turn) / value], [-np.sin(turn) * value, np.cos(turn)]]) @ carried
    if first_wall == Condition.DIRICHLET:
        return np.array(parts)[:, :, 1:]
    if first_wall != Condition.INTERFACE:  # so near the corner, a wall with a term insulates
        return np.array(parts)[:, :, :1]
    _, sizes, directions = np.linalg.svd(carried - np.eye(2))
    return np.array(parts) @ directions[int(sizes[0] > DOUBLE_ROOT) :].T


def _on_circles(potential: DiscreteField, strips: Index, count: int) -> Real:
    """u - u₀, (strips, sectors, radii, points)."""
    mesh = potential.mesh
    cells = mesh.cells_of(mesh.strips).start + strips
    first = mesh.strips.first_sector[strips]
    strip, sector, rho, x = np.meshgrid(
        np.arange(len(strips)), np.arange(count), RADII, interval_rule(POINTS).x, indexing="ij"
    )
    around = potential(Places(cells[strip].ravel(), (first[strip] + sector).ravel(), x.ravel(), rho.ravel()))[0][0]
    at_vertex = potential(Places(cells, first, np.zeros(len(strips)), np.zeros(len(strips))))[0][0]
    return around.reshape(strip.shape) - at_vertex[:, None, None, None]


def _at_the_corner(amounts: Real, count: int) -> Real:
    """The modes' amounts at ρ = 0, by the polynomial through those (..., radii) on the first few circles."""
    return amounts[..., :count] @ np.linalg.inv(np.vander(RADII[:count], increasing=True))[0]


def _peaks(modes: Real, amounts: Real, turns: Real) -> Real:
    """(e,): the greatest |f| of each mixture (e, m) of the `_modes`, whose phase grows by `turns` in each sector.

    In a sector f is a sinusoid, so its peak is at an end or at its own crest.
    """
    cos, sin = np.einsum("scm,em->ces", modes, amounts)
    end = np.broadcast_to(turns, cos.shape)
    crest = np.minimum(np.arctan2(sin, cos) % np.pi, end)
    phase = np.array([0 * end, end, crest])
    return np.abs(cos * np.cos(phase) + sin * np.sin(phase)).max(axis=(0, 2))


def _of_like_fans(
    potential: DiscreteField, strips: Index, sectors: Sectors, volts: float, width: float
) -> list[Singularity]:
    """The singularities of strips whose fans have the same sectors and walls.

    Axes: e strip, s sector, r circle, q point, m n modes, c cosine and sine.

    The error of the potential has an energy of at most `width`, that of the bounds. To put g f(θ) on a circle round
    the corner takes at least λ g² ∫εf² of it, which limits the error of each mode on each circle.
    """
    mesh: Mesh = potential.mesh
    domain = mesh.domain
    exponent = float(domain.wedges.exponent[mesh.strips.wedge[strips[0]]])
    widths = (sectors.angle * sectors.share)[0].clip(0)
    permittivity = domain.permittivity[sectors.subdomain[0]]
    modes = _modes(exponent, widths, permittivity, domain.condition(mesh.strips.walls[strips[0]])[0])

    # Project u - u₀ on the leading modes along each circle. Over ρ^λ, those amounts are the same on all circles.
    rule = interval_rule(POINTS)
    phase = exponent * widths[:, None] * rule.x
    shapes = np.einsum("csq,scm->sqm", np.array([np.cos(phase), np.sin(phase)]), modes)
    weighted = shapes * np.outer(widths * permittivity, rule.weights)[:, :, None]
    inverse = np.linalg.inv(np.einsum("sqm,sqn->mn", weighted, shapes))
    moments = np.einsum("sqm,esrq->emr", weighted, _on_circles(potential, strips, len(widths)))
    amounts = inverse @ moments / RADII**exponent

    # With further powers of r they differ, and two extrapolations to the vertex give the amounts and an error.
    has_term = potential.form.has_wall_term(mesh.strips.walls[strips]).any(axis=1)
    curved = ((np.abs(sectors.bends).max(axis=(1, 2)) > STRAIGHT) | has_term | domain.is_revolved)[:, None]
    fine = np.where(curved, _at_the_corner(amounts, len(RADII)), amounts[..., 0])
    coarse = np.where(curved, _at_the_corner(amounts, len(RADII) - 1), amounts[..., 0])
    greatest = np.einsum("sqm,mn,sqn->sq", shapes, inverse, shapes).max()
    least_weight = domain.weight(mesh.strips.centre[strips] - mesh.strips.radius[strips] * RADII[0]).clip(1e-300)
    errors = np.sqrt(width * greatest / exponent / least_weight) / RADII[0] ** exponent
    errors = errors + np.abs(np.einsum("sqm,em->esq", shapes, fine - coarse)).max(axis=(1, 2))

    peaks = _peaks(modes, fine, exponent * widths)
    scale = volts / (mesh.strips.radius[strips] * domain.frame.scale) ** exponent
    centres = domain.frame.outward(mesh.strips.centre[strips])
    angle = round(float(np.degrees(widths.sum())), 9)
    return [
        Singularity(z.real, z.imag, angle, float(f"{exponent:.12g}"), intensity, error)
        for z, intensity, error in zip(
            centres.tolist(), (scale * peaks).tolist(), (scale * errors).tolist(), strict=True
        )
    ]
