"""The hyperbolic metric, of curvature -1, from one positive harmonic function.

Without a hole, exp(-g - iψ) maps the domain onto the disk, wherever the pole of Green's function g lies. So

    ρ = |∇g| / sinh g,      and the distance d from the pole has  g = G(d) = log coth(d / 2).

With one hole, x + iy = π(ψ + iu) unrolls the mirror image of the domain onto the strip 0 < y < π. There

    ρ = |∇y| / sin y,       sinh²(d / 2) = (sinh²(Δx / 2) + sin²(Δy / 2)) / (sin y₁ sin y₂).

Two points in one dead end have the same x to all digits, so that formula fails for them. But Green's function is the
sum of G(dₙ) over all the pole's images in the strip (Myrberg 1933). The formula serves for all images but the nearest,
and the nearest one's term is what is then left of g.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.algebra.quadrature import interval_rule
from mazegeom.solvers.plane.conformal.conjugates import Conjugates
from mazegeom.solvers.plane.conformal.green import Green
from mazegeom.solvers.plane.conformal.meshes import Meshed
from mazegeom.solvers.plane.conformal.positive import Logarithm
from mazegeom.support.arrays import NONE, Complex, Real

Density = Callable[[Complex], Real]

RING = np.array([0.0, 1.0])  # the potentials of the two parts of a ring's boundary
NEGLIGIBLE = -40.0  # as a logarithm: a number that adds nothing to 1
GAUSS = interval_rule(10)  # on a panel as long as its middle is far from the walls, its error is 4.2^-20
SMOOTH = 1e-12  # a longer panel will do if halving it changes its integral by less than this share
HALVINGS = 64  # more than a double has bits


def _log_sinh(log_x: Real) -> Real:
    """log sinh x from log x, with neither overflow nor underflow."""
    x = np.exp(np.maximum(log_x, NEGLIGIBLE))
    return np.where(log_x > NEGLIGIBLE, x + np.log(-np.expm1(-2 * x) / 2), log_x)


def _density_of(green: Logarithm) -> Real:
    return np.abs(green.gradient) * np.exp(green.value - _log_sinh(green.value))


def density_without_hole(green: Green) -> Density:
    return lambda z: _density_of(green.logarithm(z, green.meshed.places(z)))


def density_in_ring(meshed: Meshed, ring: Conjugates) -> Density:
    def density(z: Complex) -> Real:
        u = ring.smaller(meshed.places(z))[0]
        return np.abs(u.gradient) / np.sinc(np.exp(u.value)) / meshed.frame.scale

    return density


def integrals(edges: Edges, density: Density, meshed: Meshed) -> Real:
    """∫ρ ds along each edge.

    ρ is analytic in the disk that reaches to the nearest wall, so a panel of that length needs no test. Along a
    corridor a far longer one will do. It is tested, and is never long enough to step over a corner.
    """
    domain = meshed.mesh.domain
    corners = meshed.frame.outward(domain.graph.halves.a[domain.boundary.repeat(2) != NONE])
    near_corners = EdgeIndex(Edges.of(corners, corners + meshed.frame.eps * meshed.frame.scale))

    def gauss(panels: Edges) -> Real:
        values = density(panels[:, None].at(GAUSS.x).ravel()).reshape(-1, len(GAUSS.x))
        return values @ GAUSS.weights * panels.length

    def halved(panels: Edges) -> Edges:
        return Edges.join([panels.between(0.0, 0.5), panels.between(0.5, 1.0)])

    total = np.zeros(len(edges))
    owner = np.arange(len(edges))
    short: list[Edges] = []
    short_owner = []
    for _ in range(HALVINGS):
        is_done = edges.length <= meshed.depths(edges.middle)
        short.append(edges[is_done])
        short_owner.append(owner[is_done])
        tested = np.flatnonzero(~is_done & (edges.length <= near_corners.closest(edges.middle)[1]))
        whole, first, second = gauss(Edges.join([edges[tested], halved(edges[tested])])).reshape(3, -1)
        is_smooth = np.abs(first + second - whole) <= SMOOTH * whole
        np.add.at(total, owner[tested[is_smooth]], (first + second)[is_smooth])
        is_done[tested[is_smooth]] = True
        if is_done.all():
            np.add.at(total, np.concatenate(short_owner), gauss(Edges.join(short)))
            return total
        edges = halved(edges[~is_done])
        owner = np.tile(owner[~is_done], 2)
    return np.full(len(total), np.nan)


class Distances:
    """The distance d from the pole of Green's function, and its gradient, whose length is the density."""

    def __init__(self, green: Green, ring: Conjugates | None) -> None:
        self.meshed = green.meshed
        self.pole = green.pole
        self.lead = 0.0  # in a ring, the image of the pole counts from which x has gained most nearly this much
        self._green = green
        self._ring = ring
        if ring is not None:
            at_pole = self.meshed.places(np.array([self.pole]))
            self._pole_stream = ring.stream(at_pole)
            self._pole_y, _, self._pole_log_sine, _ = self._heights(at_pole, ring)

    def __call__(self, z: Complex) -> tuple[Real, Complex]:
        """NaN where a point is outside the domain, or is not resolved."""
        places = self.meshed.places(z)
        with np.errstate(invalid="ignore", divide="ignore"):
            g = self._green.logarithm(z, places)
            if self._ring is not None:
                g = self._nearest_term(g, places, self._ring)
            # G is its own inverse, and log coth(g / 2) = asinh(1 / sinh g).
            log_sinh = _log_sinh(g.value)
            distance = np.where(
                log_sinh > NEGLIGIBLE, np.arcsinh(np.exp(-log_sinh.clip(NEGLIGIBLE))), np.log(2) - log_sinh
            )
        return distance, -g.gradient * np.exp(g.value - log_sinh)

    def gain_to(self, z: complex) -> float:
        """Δx on the shortest way to a point; 0 without a hole."""
        return 0.0 if self._ring is None else float(self._gains(self.meshed.places(np.array([z])), self._ring)[0])

    def _gains(self, places: Places, ring: Conjugates) -> Real:
        period = np.pi * ring.stream.flux
        gain = np.pi * (ring.stream(places) - self._pole_stream)
        return gain - period * np.round((gain - self.lead) / period)

    def _heights(self, places: Places, ring: Conjugates) -> tuple[Real, Complex, Real, Complex]:
        """y and its gradient, and log sin y and its gradient."""
        u, is_second = ring.smaller(places)
        smaller = np.pi * np.exp(u.value)
        sinc = np.sinc(smaller / np.pi)
        gradient = u.gradient / self.meshed.frame.scale
        y = np.where(is_second, np.pi - smaller, smaller)
        of_y = np.where(is_second, -smaller, smaller) * gradient
        return y, of_y, np.log(np.pi * sinc) + u.value, np.cos(smaller) / sinc * gradient

    def _nearest_term(self, g: Logarithm, places: Places, ring: Conjugates) -> Logarithm:
        """G(d₀) = g - Σ G(dₙ). With q = sinh²(dₙ / 2), each term is log(1 + 1/q) / 2."""
        period = np.pi * ring.stream.flux
        turns = np.arange(1, math.ceil(-NEGLIGIBLE / period) + 1)  # each turn weakens a term by exp(-period)
        dx = self._gains(places, ring) + period * np.append(turns, -turns)[:, None]
        y, of_y, log_sine, of_log_sine = self._heights(places, ring)
        dy = y - self._pole_y

        # The numerator of q is exp|Δx| / 4 times this, which stays a double in a ring of any length.
        fading = np.exp(-np.abs(dx))
        numerator = (1 - fading) ** 2 + 4 * fading * np.sin(dy / 2) ** 2
        log_q = np.abs(dx) + np.log(numerator / 4) - log_sine - self._pole_log_sine
        of_numerator = (np.sign(dx) * (1 - fading**2) * 1j + 2 * fading * np.sin(dy)) * of_y  # ∇x = i∇y
        of_log_q = of_numerator / numerator - of_log_sine

        inverse = np.exp(-np.minimum(log_q, -NEGLIGIBLE))
        relative = np.exp(-log_q - g.value) / 2  # 1 / 2qg
        left = 1 - (relative * np.log1p(inverse) / inverse).sum(axis=0)
        of_left = g.gradient + (relative / (1 + inverse) * of_log_q).sum(axis=0)
        return Logarithm(g.value + np.log(left), of_left / left)
