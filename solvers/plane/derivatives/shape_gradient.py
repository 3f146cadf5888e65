"""The derivative of the energy by the shape, from the one solve.

If the plane moves with a velocity V, the energy changes at the rate

    dC = ∫ T : DV + ∫ h (u - v)² div V dl,     T = ε (|∇u|² I - 2 ∇u ∇uᵀ),

the second integral being along films, with the divergence along them. In each material T is free of divergence, so the
first is an integral along walls and interfaces (Hadamard's formula), of the normal velocity times

    pressure = ε (∂u/∂l)² - (∂ψ/∂l)² / ε + h (u - v)² κ.

That diverges at a slit's tip. So round each singular vertex V is split into χ V₀, a rigid motion that fades out across
the rosette, and a rest that vanishes at the vertex. The first keeps the form over the volume, and the rest takes the
form along the walls. Only derivatives along a wall are used, of u and of ψ: integrals of those converge about as fast
as the energy does, while a normal derivative has only half the digits.

With a coefficient K, T = (∇u·K∇u) I - 2 ∇u (K∇u)ᵀ, and the pressure is its normal part. In a body of revolution K and
h go with the radius r, so a motion also gains each energy's density times its radial velocity over r.

An arc stays an arc, so its normal velocity is a sum of 1, Re w and |w|², with w = `Edges.local`. The whole gradient is
therefore three moments on each edge and one force on each fan, and any number of motions cost next to nothing.

Axes: k load, f form, q point.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.geometry.regions.conditions import films_on
from mazegeom.geometry.regions.domain import TaggedDomain
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.solvers.plane.derivatives.gradient_rules import rigid_fans, ring_rule, wall_ends, wall_rule
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.support.arrays import NONE, Complex, Index, Real, taken

LAG = 100  # the most by which the error of a rate was seen to exceed that of the capacity
NO_LOADS: Real = np.empty(0)
QUADRATURE = 1e-7  # the most that these rules were seen to miss


@dataclass(frozen=True, eq=False)
class Motion:
    """A velocity of the domain, in working coordinates."""

    edges: Real  # (E, 3) towards the left of each, in its `basis`
    fans: Complex  # (F,) of the vertex


@dataclass(frozen=True, eq=False)
class ShapeGradient:
    """dC in three forms. The first is the one to use. The others, from u alone and from ψ alone, tell its error."""

    moments: Real  # (f, E, 3)
    forces: Complex  # (f, F)
    film_energy: Real  # (boundaries,) ∫h (u - v)² dl

    def rate(self, motion: Motion, tolerance: float) -> tuple[float, float]:
        """dC for one motion, and an estimate of its error after a solve of that relative error."""
        terms = np.hstack([(self.moments * motion.edges).sum(axis=2), (self.forces * motion.fans.conj()).real])
        best, *others = terms.sum(axis=1)
        error = np.abs(np.array(others) - best).sum() + (LAG * tolerance + QUADRATURE) * np.abs(terms[0]).sum()
        return float(best), float(error)


@dataclass(frozen=True, eq=False)
class FieldSamples:
    """One load's field at the points of `Pressures`. Loads add as their samples do."""

    drop: Real  # u - v on the walls
    on_walls: Complex  # (2, q) ∇u, and the same as the stream function has it
    in_rosettes: Complex  # (2, q)
    at_ends: Real  # u - v where films end or turn

    def __add__(self, other: FieldSamples) -> FieldSamples:
        return FieldSamples(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True, eq=False)
class _Medium:
    """The coefficient at some points."""

    domain: TaggedDomain
    z: Complex
    subdomain: Index
    weight: Real
    growth: Real  # of the weight with x, over itself

    @staticmethod
    def at(mesh: Mesh, places: Places) -> _Medium:
        domain = mesh.domain
        z = (
            mesh.points(places)
            if domain.is_revolved or (domain.sources != NONE).any()
            else np.zeros(len(places), complex)
        )
        is_off_axis = (z.real > domain.frame.rounding) & domain.is_revolved
        growth = np.divide(1, z.real, out=np.zeros(len(z)), where=is_off_axis)
        return _Medium(
            domain, z, mesh.subdomains(places), domain.weight(z) * (is_off_axis | (not domain.is_revolved)), growth
        )

    def flux(self, gradient: Complex) -> Complex:
        """K times some gradients (..., q)."""
        return self.domain.displacement(self.subdomain, gradient) * self.weight


class Pressures:
    """The rules on one mesh, for any number of loads."""

    def __init__(self, space: FunctionSpace) -> None:
        mesh = space.mesh
        form = space.topology.form
        degree = int(space.degree.max())
        domain = mesh.domain
        self._domain = domain
        self.rigid = rigid_fans(mesh, form)
        self._walls = wall_rule(mesh, self.rigid, degree)
        self._rings = ring_rule(mesh, self.rigid, degree, to_the_vertex=domain.is_revolved or bool(form.loads))
        self._ends = wall_ends(mesh, form, self.rigid)
        self._on_walls, self._in_rings, at_ends = (
            _Medium.at(mesh, rule.places) for rule in (self._walls, self._rings, self._ends)
        )
        self._loads = form.loads
        self._boundary = domain.boundary[self._walls.edge]
        self._film = films_on(domain.boundaries, self._boundary) * self._on_walls.weight
        self._pull = films_on(domain.boundaries, self._ends.boundary) * at_ends.weight * self._ends.growth

    def sample(self, field: DiscreteField, potentials: Real) -> FieldSamples:
        """The samples of a field that has u and ψ, for these potentials on the conductors."""
        ambient = np.pad(potentials, (0, len(self._domain.boundaries) - len(potentials)))  # 0 on insulated walls
        u, on_walls = field.both_gradients(self._walls.places)
        in_rosettes = field.both_gradients(self._rings.places)[1]
        at_ends = field(self._ends.places)[0][0] - ambient[self._ends.boundary]
        return FieldSamples(u - taken(ambient, self._boundary, 0.0), on_walls, in_rosettes, at_ends)

    def wall_charges(self, samples: FieldSamples) -> tuple[Index, Real, Real]:
        """At each point on a wall or an interface: its boundary, the density of the flux, and its weight for dl."""
        density = (self._on_walls.flux(samples.on_walls[1]) * self._walls.tangent.conj()).imag
        return self._boundary, density, self._walls.length

    def gradient(self, samples: FieldSamples, densities: Real = NO_LOADS) -> ShapeGradient:
        """The derivative of one case's energy by the shape. With the `densities` of loads, it gives only forces."""
        walls = self._walls
        edges = self._domain.graph.edges

        # The field along the wall and the flux across it, in the three forms: from u and ψ, from u alone, from ψ alone.
        medium = self._on_walls
        along = (samples.on_walls * walls.tangent.conj()).real[[0, 0, 1]]
        across = (medium.flux(samples.on_walls) * walls.tangent.conj()).imag[[1, 0, 1]]
        of_tangent, of_normal = medium.flux(np.outer([1, 1j], walls.tangent)) * walls.tangent.conj()
        normal_field = (across - of_tangent.imag * along) / np.where(of_normal.imag > 0, of_normal.imag, np.inf)
        pressure = along * (of_tangent.real * along + of_normal.real * normal_field) - normal_field * across
        in_film = self._film * samples.drop**2 * walls.length

        # The pressure is for a motion out of the field, and an edge moves to its left.
        push = -walls.side * pressure * walls.length
        push -= in_film * (edges.curvature[walls.edge] + walls.tangent.imag * medium.growth)
        moments = [[np.bincount(walls.edge, form * row, len(edges)) for row in walls.basis] for form in push]
        return ShapeGradient(
            moments=np.array(moments).transpose(0, 2, 1),
            forces=self._forces(samples, push, in_film, densities),
            film_energy=np.bincount(self._boundary.clip(0), in_film, len(self._domain.boundaries)).astype(float),
        )

    def _forces(self, samples: FieldSamples, push: Real, in_film: Real, densities: Real) -> Complex:
        """(f, F): the factor of each vertex's velocity V₀ in dC. It has three parts.

        Over a rigid rosette, the motion χ V₀ gives ∫ T ∇χ. Along its rays, the rest of the motion takes the pressure,
        and χ stretches a film. At any other vertex, a film gains h (u - v)² for each unit of length that it grows.
        """
        walls = self._walls
        rings = self._rings
        fans = len(self.rigid)
        medium = self._in_rings
        first, second = samples.in_rosettes[[[0, 0, 1], [1, 0, 1]]]
        of_first, of_second = medium.flux(first), medium.flux(second)
        energy = _dot(first, of_second)
        stress = (
            energy * rings.gradient - first * _dot(of_second, rings.gradient) - second * _dot(of_first, rings.gradient)
        )
        stress += energy * medium.growth * rings.fade  # χ times the divergence of T, here and for a source
        if self._loads and len(densities):
            stress += densities @ self._loads.source(medium.z, medium.subdomain) * (first + second) * rings.fade
        in_volume = np.array([_sums(rings.fan, form, fans) for form in stress])

        on_ray = walls.fan != NONE
        along_rays = (push * walls.rigid + in_film * (walls.stretch + walls.fade * self._on_walls.growth))[:, on_ray]
        on_rays = np.array([_sums(walls.fan[on_ray], form, fans) for form in along_rays])
        return in_volume + on_rays + _sums(self._ends.fan, self._pull * samples.at_ends**2, fans)


def _dot(first: Complex, second: Complex) -> Real:
    return (first * second.conj()).real


def _sums(group: Index, values: Complex, count: int) -> Complex:
    return np.bincount(group, values.real, count) + 1j * np.bincount(group, values.imag, count)
