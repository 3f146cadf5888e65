"""What anisotropy, the weight r and loads do to the corners: other exponents, and logarithms where there were none.

A wedge of an anisotropic material is an isotropic one once the plane is stretched, and so has another angle. On the
axis of a body of revolution u = ρ^ν f(θ), where θ is the angle from the axis and f solves Legendre's equation.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from mazegeom.geometry.regions.conditions import Condition
from mazegeom.geometry.regions.corners import ANGLE_NOISE, FULL_JUMP, INFINITY, NEARLY_FLAT
from mazegeom.geometry.regions.domain import ISOTROPIC, TaggedDomain
from mazegeom.geometry.regions.exponents import closed_exponent, open_exponent
from mazegeom.support.arrays import NONE, Index, Mask, Real, marked, taken

FULL_KINK = np.pi / 8  # radians from a smooth angle, at which a corner counts as fully singular
NEAREST_TO_AXIS = 16.0  # in log θ beyond a wedge's other side; the weight is then below 1e-13
LEGENDRE_DEGREE = 8  # of elements that are at most 1 long in log θ, which gives ν to about ten digits
WHOLE = 1e-8  # an exponent that is nearer to a whole number is that number


def with_corners_for_terms(domain: TaggedDomain) -> TaggedDomain:
    """Return the domain with the exponents, singular weights and kinds that its terms give its corners."""
    wedges = domain.wedges
    fans = int(wedges.fan.max()) + 1

    def in_fan(some: Mask) -> Mask:
        return marked(fans, wedges.fan[some])[wedges.fan]

    finite = wedges.vertex != INFINITY
    on_axis = finite & (domain.graph.vertices[wedges.vertex].real == 0) & domain.is_revolved
    is_anisotropic = in_fan((domain.anisotropy[wedges.subdomain] != ISOTROPIC).any(axis=1))
    has_source = in_fan(domain.sources[wedges.subdomain] != NONE)
    has_flux = in_fan((taken(domain.fluxes, wedges.boundaries, NONE) != NONE).any(axis=1))

    exponent = wedges.exponent.copy()
    angles = _stretched_angles(domain)
    is_changed = np.isfinite(exponent) & (on_axis | (is_anisotropic & (finite | (not domain.is_revolved))))
    for fan in np.unique(wedges.fan[is_changed]).tolist():
        rows = np.arange(*np.searchsorted(wedges.fan, [fan, fan + 1]))
        found = (_exponent_on_axis if on_axis[rows[0]] else _exponent_in_plane)(domain, rows, angles[rows])
        exponent[rows] = round(found) if abs(found - round(found)) < WHOLE * found else found

    weight = wedges.singular_weight.copy()
    has_term = finite & (is_anisotropic | has_source | has_flux | domain.is_revolved)
    weight[has_term] = np.maximum(weight, _weights(domain, has_source | has_flux))[has_term]
    off_square = np.zeros(fans)
    np.maximum.at(off_square, wedges.fan, np.abs(wedges.angle - np.pi / 2) / FULL_KINK)
    at_pole = on_axis & in_fan((wedges.boundaries == domain.axis).any(axis=1))
    weight[on_axis] = np.where(at_pole & np.isfinite(exponent), off_square[wedges.fan], 1)[on_axis].clip(max=1)
    weight[weight < ANGLE_NOISE] = 0

    kind = wedges.kind.copy()
    kind[(kind == "") & (weight > 0)] = "joint"
    is_cone = on_axis & ~np.isin(kind, ("cusp", "material"))
    kind[is_cone] = np.where(exponent < 1, "tip", "convex")[is_cone]
    kind[on_axis & (weight == 0)] = ""
    return replace(domain, wedges=replace(wedges, exponent=exponent, singular_weight=weight, kind=kind))


def _weights(domain: TaggedDomain, is_loaded: Mask) -> Real:
    """Return each wedge's singular weight, if a term acts there. A smooth angle then brings a logarithm, unless:

    - one wall or one interface goes on nearly flat; or
    - straight walls along x and y meet with no load, in a material whose axes lie so. The field reflects in them.
    """
    wedges = domain.wedges
    size = np.bincount(wedges.fan)[wedges.fan]
    kink = np.abs(wedges.angle - np.pi)
    chords = domain.graph.halves.chord[wedges.rays].min(axis=1)
    jump = np.abs(wedges.curvatures.sum(axis=1)) * chords
    first, second = wedges.boundaries.T
    goes_on = (first == second) & (kink < NEARLY_FLAT) & (size == np.where(first == NONE, 2, 1))

    is_upright = np.abs(np.sin(2 * wedges.direction)) < ANGLE_NOISE
    is_square = (np.abs(wedges.angle - np.pi / 2) < ANGLE_NOISE) & ~wedges.curvatures.any(axis=1) & (size == 1)
    reflects = is_upright & is_square & ~is_loaded & (domain.anisotropy[wedges.subdomain, 1] == 0)
    weight = np.where(goes_on, np.minimum(kink / FULL_KINK + jump / FULL_JUMP, 1), ~reflects)
    of_fan = np.zeros(len(wedges.fan))
    np.maximum.at(of_fan, wedges.fan, weight)
    return of_fan[wedges.fan]


def _stretched(domain: TaggedDomain, direction: Real, subdomain: Index) -> Real:
    """Return directions in the plane that is stretched to make each subdomain isotropic. The x axis stays."""
    _, b, c = domain.anisotropy[subdomain].T
    stretched = np.arctan2(np.sin(direction), c * np.cos(direction) - b * np.sin(direction))
    return direction + (stretched - direction + np.pi) % (2 * np.pi) - np.pi


def _stretched_angles(domain: TaggedDomain) -> Real:
    """Return the angle of each wedge in its own stretched plane. At infinity, directions run the other way."""
    wedges = domain.wedges
    sense = np.where(wedges.vertex == INFINITY, -1, 1)
    start, stop = (
        _stretched(domain, sense * (wedges.direction + turn), wedges.subdomain) for turn in (0, wedges.angle)
    )
    return sense * (stop - start)


def _holds_value(domain: TaggedDomain, rows: Index) -> Mask:
    """Return whether each of a fan's two walls holds the value, as its vertex sees them."""
    wedges = domain.wedges
    walls = domain.condition(np.array([wedges.boundaries[rows[0], 0], wedges.boundaries[rows[-1], 1]]))
    return (walls == Condition.DIRICHLET) | ((walls == Condition.FILM) & (wedges.vertex[rows[0]] == INFINITY))


def _exponent_in_plane(domain: TaggedDomain, rows: Index, angles: Real) -> float:
    """Return the exponent of a fan from its stretched wedges.

    Each stretch also scales the wedge's two rays unequally. Between walls that changes nothing. Round a vertex the
    scales may not close, and the exponent is then only near the true one.
    """
    wedges = domain.wedges
    permittivity = domain.permittivity[wedges.subdomain[rows]]
    sectors = tuple(pair for pair in zip(angles.tolist(), permittivity.tolist(), strict=True) if pair[0] > ANGLE_NOISE)
    if wedges.boundaries[rows[0], 0] == NONE:
        return closed_exponent(sectors) if len(sectors) > 1 else 1.0
    first, last = _holds_value(domain, rows).tolist()
    if len(sectors) == 1:
        return np.pi / sectors[0][0] / (1 if first == last else 2)
    return open_exponent(sectors, first, last) if sectors else float(wedges.exponent[rows[0]])


def _exponent_on_axis(domain: TaggedDomain, rows: Index, angles: Real) -> float:
    """Return the least ν > 0 of a fan on the axis, by finite elements in t = log tan(θ / 2), where θ is from -y.

    There Legendre's equation is (c f')' + ν (ν + 1) c f / cosh² t = 0. The coefficient c is each wedge's permittivity
    times a scale that keeps the radius continuous from one stretched wedge to the next.
    """
    wedges = domain.wedges
    is_wide = angles > ANGLE_NOISE
    subdomain = wedges.subdomain[rows[is_wide]]
    start = (_stretched(domain, wedges.direction[rows[is_wide]], subdomain) + np.pi) % (2 * np.pi) - np.pi / 2
    theta = np.column_stack([start, start + angles[is_wide]]).clip(1e-300, np.pi)
    t = np.log(np.tan(theta / 2))
    t[0, 0] = max(t[0, 0], min(t[0, 1], 0) - NEAREST_TO_AXIS)
    t[-1, 1] = min(t[-1, 1], max(t[-1, 0], 0) + NEAREST_TO_AXIS)
    scales = np.cumprod(np.append(1, np.cosh(t[1:, 0]) / np.cosh(t[:-1, 1])))
    stiffness, mass = _legendre_forms(t, domain.permittivity[subdomain] * scales)

    holds_value = _holds_value(domain, rows)
    free = slice(int(holds_value[0]), len(mass) - int(holds_value[1]))
    root = np.linalg.inv(np.linalg.cholesky((stiffness + mass)[free, free]))
    shifted = np.linalg.eigvalsh(root @ mass[free, free] @ root.T)  # 1 / (1 + ν (ν + 1))
    least = shifted[-1 if holds_value.any() else -2]  # without a wall that holds the value, the constant comes first
    return float(np.sqrt(1 / least - 0.75) - 0.5)


def _legendre_forms(spans: Real, coefficients: Real) -> tuple[Real, Real]:
    """Return ∫c f' g' dt and ∫c f g / cosh² t dt over some spans (n, 2) of t, for continuous piecewise polynomials."""
    x, weights = legendre.leggauss(2 * LEGENDRE_DEGREE)
    nodes = -np.cos(np.linspace(0, np.pi, LEGENDRE_DEGREE + 1))
    lagrange = np.linalg.inv(legendre.legvander(nodes, LEGENDRE_DEGREE))
    values = legendre.legval(x, lagrange)
    derivatives = legendre.legval(x, legendre.legder(lagrange))
    elements = []
    for (start, stop), coefficient in zip(spans.tolist(), coefficients.tolist(), strict=True):
        count = max(int(np.ceil(stop - start)), 1)
        half = (stop - start) / count / 2
        elements += [(start + half * odd, half, coefficient) for odd in range(1, 2 * count, 2)]
    stiffness, mass = np.zeros((2, *[LEGENDRE_DEGREE * len(elements) + 1] * 2))
    for k, (middle, half, coefficient) in enumerate(elements):
        own = slice(k * LEGENDRE_DEGREE, (k + 1) * LEGENDRE_DEGREE + 1)
        stiffness[own, own] += coefficient / half * (derivatives * weights) @ derivatives.T
        mass[own, own] += coefficient * half * (values * weights / np.cosh(middle + half * x) ** 2) @ values.T
    return stiffness, mass
