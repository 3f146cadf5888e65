"""The result of a solve in the plane, in the user's coordinates and potentials."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.regions.domain import Condition, TaggedDomain
from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.locate import Locator
from mazegeom.meshing.graded.plane_mesh import PlaneMesh
from mazegeom.options.solving import FINEST_TOLERANCE
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.certify.shares import share
from mazegeom.solvers.interface import Field, Force, Highest, PeakField, Request, Singularity, Stop, StopReason
from mazegeom.solvers.plane.adapt import at_degree, converge
from mazegeom.solvers.plane.bounds import PlaneBounds, energy_by_subdomain
from mazegeom.solvers.plane.derivatives.shape_gradient import Pressures, ShapeGradient
from mazegeom.solvers.plane.estimator import auxiliary_estimate
from mazegeom.solvers.plane.fields import stresses
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.fields.fieldlines import field_lines
from mazegeom.solvers.plane.fields.highest import highest_in_cells
from mazegeom.solvers.plane.fields.intensity import singularities
from mazegeom.solvers.plane.fields.peak import Peak, greatest_field
from mazegeom.solvers.plane.fields.sampling import nudged_places, nudges
from mazegeom.solvers.plane.fields.stream import StreamFunction
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM
from mazegeom.solvers.plane.problems import solve_problem
from mazegeom.support.arrays import NONE, Complex, Real, batches, pairs
from mazegeom.support.bounded import Bounded
from mazegeom.support.threads import working

POINTS_IN_A_TASK = 65_536  # enough that each block's calls are repaid
FOR_THE_PEAK = 1e-4  # a field has half the digits of the capacity, so it is solved for again at this share of the error
FOR_THE_HIGHEST = 1e-2  # a value at a point has about two thirds of them


class PlaneField(Field):
    """The field of a shape in the plane. Capacities and charges are per unit depth and over ε₀.

    That of a body of revolution is the field in its half-plane, and its capacities are lengths.
    """

    def __init__(
        self, bounds: PlaneBounds, conductors: Conductors, stop: Stop, estimate: float | None, threads: int | None
    ) -> None:
        super().__init__(bounds.capacity, bounds.matrix, bounds.unit_potentials, conductors)
        self.bounds = bounds
        self.stop = stop
        self.estimated_error = estimate  # of `upper`, by the auxiliary subspace; only at a fixed degree
        self.unknowns = bounds.unknowns  # of the larger of the two condensed systems
        self.threads = threads
        self.own_tolerances = conductors.own_tolerances
        self._mesh = bounds.space.mesh
        self._form = bounds.space.topology.form
        self.domain = self._mesh.domain
        self._frame = self.domain.frame

    def sample(self, points: Real) -> tuple[Real, Real]:
        """A body of revolution also takes points in space, where its axis is that of y."""
        if points.shape[1] == 2:
            potential, field = self.at(np.ascontiguousarray(points).view(complex)[:, 0])
            return potential, pairs(field)
        across = points[:, 0] + 1j * points[:, 2]
        potential, field = self.at(np.abs(across) + 1j * points[:, 1])
        sideways = field.real * np.exp(1j * np.angle(across)) * (across != 0)
        return potential, np.column_stack([sideways.real, field.imag, sideways.imag])

    def at(self, z: Complex) -> tuple[Real, Complex]:
        """The potential and the field -∇u at points (n,). NaN outside the field, and for a field that is infinite."""
        with np.errstate(invalid="ignore", over="ignore"):
            inside = self._frame.inward(z)
        potential = np.empty(len(z))
        field = np.empty(len(z), complex)

        def sample_some(some: slice) -> None:
            potential[some], field[some] = self._at(locator(inside[some]))

        with working(self.threads) as workers:
            locator = workers.run(lambda: self._locator, lambda: self._potential)[0]
            workers.map(sample_some, batches(len(z), POINTS_IN_A_TASK))
        return potential, field

    def nodal_values(self, mesh: PlaneMesh) -> dict[str, Real]:
        """`potential`, `field`, `energy_density` and `local_error` at each node, all finite.

        At a singular corner the field is that half a node spacing away. The local error is the density of the gap
        between the bounds, ε|∇u - curl ψ / ε|², whose integral is their width.
        """
        z = self._frame.inward(mesh.points[:, 0] + 1j * mesh.points[:, 1])
        potential = np.empty(len(z))
        field = np.empty(len(z), complex)
        energy_density = np.empty(len(z))
        local_error = np.empty(len(z))
        volts = self._conductors.range

        def sample_some(some: slice) -> None:
            places, kept = nudged_places(self._locator, self._frame, z[some], nudge[some])
            u, gradients = self._both.both_gradients(places)
            potential[some] = self._conductors.lowest + volts * (u - (gradients[0] * kept.conj()).real)
            of_u, of_psi = gradients * (-volts / self._frame.scale)
            squares = np.array([of_u, of_u - of_psi])
            squares *= self.domain.displacement(self._mesh.subdomains(places), squares).conj()
            field[some] = of_u
            energy_density[some] = squares[0].real / 2
            local_error[some] = squares[1].real

        with working(self.threads) as workers:
            nudge = workers.run(
                lambda: nudges(mesh, self._frame, z), lambda: (self._locator, self._potential, self._both)
            )[0]
            workers.map(sample_some, batches(len(z), POINTS_IN_A_TASK))
            tips = mesh.corner_nodes
            potential[tips] = self._at_vertices(z[tips], nudge[tips], potential[tips])
        for name, boundary in mesh.boundary_numbers.items():
            if boundary != NONE and self.domain.boundaries[boundary].condition == Condition.DIRICHLET:
                potential[mesh.boundaries[name]] = self.potentials[boundary]
        return {
            "potential": potential,
            "field": pairs(field),
            "energy_density": energy_density,
            "local_error": local_error,
        }

    def field_lines(self, count: int) -> list[Complex]:
        """Curves that each stand for 1 / count of the flux. A distributed load leaves none."""
        if self._form.loads:  # the flux then has no stream function
            return []
        with working(1):
            return [self._frame.outward(curve) for curve in field_lines(self._mesh, self._stream, count)]

    def stream(self, z: Complex) -> Real:
        """ψ at points (n,); NaN outside the field."""
        with working(1), np.errstate(invalid="ignore", over="ignore"):
            return self._conductors.range * self._stream(self._locator(self._frame.inward(z)))

    def singularities(self) -> list[Singularity]:
        driven = self.bounds.capacity
        with working(1):
            return singularities(self._potential, self._conductors.range, driven.upper - driven.lower)

    def peak_field(self, metres: float) -> PeakField | None:
        if stresses.sharpest_corner(self.domain) is not None:
            return None
        return stresses.peak_field(self._finer(FOR_THE_PEAK), metres)

    def highest(self) -> Highest:
        return replace(self._highest, z=0.0 if self.domain.is_revolved else None)

    @cached_property
    def _highest(self) -> Highest:
        """On a conductor it has that potential's bound. Elsewhere its error is what a finer solve has changed."""
        domain = self.domain
        walls = np.flatnonzero(domain.condition(domain.boundary) == Condition.DIRICHLET)
        value, z = self._highest_in_cells()
        if len(walls):
            edge = walls[self.potentials[domain.boundary[walls]].argmax()]
            conductor = domain.boundary[edge]
            potential, error = self.potentials[conductor], self.potentials_error[conductor]
            is_on_a_wall = not (self._form.loads or self._form.wall_terms) and domain.infinity == NONE
            if is_on_a_wall or value <= potential + error:
                z = complex(self._frame.outward(domain.graph.edges.middle[edge]))
                return Highest(float(potential), float(error), z.real, z.imag)
        finer, z = self._finer(FOR_THE_HIGHEST)._highest_in_cells()
        return Highest(finer, abs(finer - value) + self.error * abs(finer - self._conductors.lowest), z.real, z.imag)

    def _highest_in_cells(self) -> tuple[float, complex]:
        with working(1):
            value, z = highest_in_cells(self._potential)
        return self._conductors.lowest + self._conductors.range * value, complex(self._frame.outward(z))

    def _finer(self, share: float) -> PlaneField:
        """The same field, solved again to this share of its error."""
        return solved(self.domain, self._conductors, Request(max(share * self.error, FINEST_TOLERANCE), self.threads))

    def forces(self, metres: float) -> list[Force]:
        return stresses.forces(self, metres)

    def film_conductance(self) -> float:
        return self.domain.film_conductance()

    def share(self, weights: Real) -> Bounded:
        capacity = Bounded(self.capacity, self.lower, self.upper)
        return share(self.energies, weights, capacity, exact_flux=True, has_wall_terms=bool(self._form.wall_terms))

    def peak(self) -> Peak:
        with working(1):
            return greatest_field(self._both)

    @cached_property
    def energies(self) -> Real:
        """The energy in each subdomain, for potentials from 0 to 1. With loads it is no share of the capacity."""
        if self._conductors.is_loaded:
            return np.empty(0)
        with working(1):
            return energy_by_subdomain(self.bounds.space, self.bounds.potential[None], self.bounds.stream[None])[0]

    @cached_property
    def pressures(self) -> Pressures:
        return Pressures(self.bounds.space)

    @cached_property
    def shape_gradient(self) -> ShapeGradient:
        with working(1):
            samples = self.pressures.sample(self._both, self._unit_potentials[: len(self._conductors)])
            return self.pressures.gradient(samples, self._conductors.densities)

    def each_load(self, loads: Real) -> tuple[Real, Real]:
        """u and ψ, each (k, values), for other potentials (k, conductors) on the same cells."""
        with working(self.threads) as workers:
            potential, stream = (solve_problem(self.bounds.space, form, loads, workers) for form in (POTENTIAL, STREAM))
        return potential.values, stream.values

    def inner_edges(self) -> Edges:
        """The edges between the solver's cells. Each has a triangle on one side at least."""
        triangles = self._mesh.triangles
        return self._frame.outward_edges(triangles.sides[triangles.boundary == NONE])

    @cached_property
    def _potential(self) -> DiscreteField:
        return DiscreteField(self.bounds.space, {POTENTIAL: self.bounds.potential})

    @cached_property
    def _stream(self) -> StreamFunction:
        flux = self.charges.clip(0).sum() if self._conductors.is_loaded else self.capacity
        return StreamFunction(self.bounds.space, self.bounds.stream, float(flux))

    @cached_property
    def _both(self) -> DiscreteField:
        return DiscreteField(self.bounds.space, {POTENTIAL: self.bounds.potential, STREAM: self.bounds.stream})

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._mesh)

    def _at(self, places: Places) -> tuple[Real, Complex]:
        (value,), (gradient,) = self._potential(places)
        volts = self._conductors.range
        return self._conductors.lowest + volts * value, gradient * (-volts / self._frame.scale)

    def _at_vertices(self, z: Complex, nudge: Complex, estimates: Real) -> Real:
        """The potential at corners: at ρ = 0 in the rosette that each is nudged into, if it has one."""
        if not len(self._mesh.strips):
            return estimates
        places = nudged_places(self._locator, self._frame, z, nudge)[0]
        rosettes = self._mesh.cells_of(self._mesh.strips)
        in_rosette = (places.cell >= rosettes.start) & (places.cell < rosettes.stop)
        return np.where(in_rosette, self._at(replace(places, y=np.where(in_rosette, 0, places.y)))[0], estimates)


def solved(domain: TaggedDomain, conductors: Conductors, request: Request) -> PlaneField:
    """The field in a domain whose first boundaries are these conductors."""
    with working(request.threads) as workers:
        if request.degree is None:
            bounds, stop = converge(domain, conductors, request.tol, request.progress, workers)
            return PlaneField(bounds, conductors, stop, None, request.threads)
        bounds = at_degree(domain, conductors, request.degree, workers)
        estimate = None if conductors.is_loaded else auxiliary_estimate(bounds, workers)
    stop = Stop(StopReason.FIXED_DEGREE, f"the degree was fixed at {request.degree}")
    return PlaneField(bounds, conductors, stop, estimate, request.threads)
