"""The result of a solve in the plane, in the user's coordinates and potentials."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from mazegeom.geometry.edges import Edges
from mazegeom.meshing.cells import Places
from mazegeom.meshing.locate import Locator
from mazegeom.meshing.plane_mesh import PlaneMesh
from mazegeom.solvers.plane.bounds import Bounds
from mazegeom.solvers.plane.fieldlines import field_lines
from mazegeom.solvers.plane.fields import Field
from mazegeom.solvers.plane.formulation import POTENTIAL, STREAM
from mazegeom.solvers.plane.intensity import Singularity, singularities
from mazegeom.solvers.plane.loads import Conductors
from mazegeom.solvers.plane.sampling import nudged_places, nudges
from mazegeom.support.arrays import NONE, Complex, Real, batches, pairs
from mazegeom.support.threads import working

POINTS_IN_A_TASK = 32_768  # enough that each block's calls are repaid


def _frozen(values: Real) -> Real:
    values = np.array(values)
    values.flags.writeable = False
    return values


class PlaneSolution:
    """Capacities and charges are per unit depth and over ε₀."""

    def __init__(
        self, bounds: Bounds, conductors: Conductors, shortfall: str, estimate: float | None, threads: int | None
    ) -> None:
        self.bounds = bounds
        self.lower = bounds.capacity.lower
        self.upper = bounds.capacity.upper
        self.capacity = bounds.capacity.middle
        self.error = bounds.capacity.error  # half the width, over the capacity
        self.shortfall = shortfall  # why the tolerance was missed, if it was
        self.estimated_error = estimate  # of `upper`, by the auxiliary subspace; only at a fixed degree
        self.unknowns = bounds.unknowns  # of the larger of the two condensed systems
        self.matrix = _frozen(bounds.matrix.value)
        self.matrix_error = _frozen(bounds.matrix.error)
        self._conductors = conductors
        self._threads = threads
        self._mesh = bounds.space.mesh
        self._frame = self._mesh.domain.frame

    @property
    def potentials(self) -> Real:
        """Of the conductors, the floating ones included."""
        found = self._conductors.lowest + self._conductors.range * self.bounds.unit_potentials
        return _frozen(np.where(self._conductors.fixed, self._conductors.volts, found))

    @property
    def potentials_error(self) -> Real:
        errors = self.bounds.matrix.floating_errors(self.bounds.unit_potentials, ~self._conductors.fixed)
        return _frozen(errors * self._conductors.range)

    @property
    def charges(self) -> Real:
        return _frozen(self.matrix @ self.bounds.unit_potentials * self._conductors.range * self._conductors.fixed)

    @property
    def charges_error(self) -> Real:
        error = self.matrix_error @ np.abs(self.bounds.unit_potentials) * self._conductors.range
        error += (np.abs(self.matrix) + self.matrix_error) @ self.potentials_error
        return _frozen(error * self._conductors.fixed)

    def sample(self, z: Complex) -> tuple[Real, Complex]:
        """The potential and the field -∇u at points (n,). NaN outside the field, and for a field that is infinite."""
        with np.errstate(invalid="ignore", over="ignore"):
            inside = self._frame.inward(z)
        potential = np.empty(len(z))
        field = np.empty(len(z), complex)

        def sample_some(some: slice) -> None:
            potential[some], field[some] = self._at(locator(inside[some]))

        with working(self._threads) as workers:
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
        permittivity = np.empty(len(z))
        field = np.empty(len(z), complex)
        flux = np.empty(len(z), complex)

        def sample_some(some: slice) -> None:
            places, kept = nudged_places(self._locator, self._frame, z[some], nudge[some])
            nudged, field[some] = self._at(places)
            potential[some] = nudged + (field[some] * kept.conj()).real * self._frame.scale
            permittivity[some] = self._mesh.domain.permittivity[self._mesh.subdomains(places)]
            flux[some] = 1j * self._stream(places)[1] * (self._conductors.range / self._frame.scale)

        with working(self._threads) as workers:
            nudge = workers.run(
                lambda: nudges(mesh, self._frame, z), lambda: (self._locator, self._potential, self._stream)
            )[0]
            workers.map(sample_some, batches(len(z), POINTS_IN_A_TASK))
            tips = mesh.corner_nodes
            potential[tips] = self._at_vertices(z[tips], nudge[tips], potential[tips])
        for name, boundary in mesh.boundary_numbers.items():
            if boundary != NONE and boundary < len(self._conductors):
                potential[mesh.boundaries[name]] = self.potentials[boundary]
        return {
            "potential": potential,
            "field": pairs(field),
            "energy_density": permittivity * np.abs(field) ** 2 / 2,
            "local_error": permittivity * np.abs(field - flux / permittivity) ** 2,
        }

    def field_lines(self, count: int) -> Complex:
        """Short segments (n, 2) of lines that each stand for 1 / count of the flux."""
        with working(1):
            return self._frame.outward(field_lines(self.bounds, self._stream, count))

    def singularities(self) -> list[Singularity]:
        with working(1):
            return singularities(self._potential, self._conductors.range, self.upper - self.lower)

    def inner_edges(self) -> Edges:
        """Those between the solver's cells. Each has a triangle on one side at least."""
        triangles = self._mesh.triangles
        return self._frame.outward_edges(triangles.sides[triangles.boundary == NONE])

    @cached_property
    def _potential(self) -> Field:
        return Field(self.bounds.space, POTENTIAL, self.bounds.potential)

    @cached_property
    def _stream(self) -> Field:
        return Field(self.bounds.space, STREAM, self.bounds.stream)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._mesh)

    def _at(self, places: Places) -> tuple[Real, Complex]:
        value, gradient = self._potential(places)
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
