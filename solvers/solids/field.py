"""The result of a solve on tetrahedra, in the user's coordinates and potentials."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mazegeom.meshing.solids import polynomials
from mazegeom.meshing.solids.coarse import Enclosure
from mazegeom.meshing.solids.graded import GradedMesh
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.certify.shares import share
from mazegeom.solvers.interface import Field, Force, Highest, PeakField, Request, Singularity, Stop
from mazegeom.solvers.solids import sampling, stresses
from mazegeom.solvers.solids.adapt import AdaptiveSolve, Outcome
from mazegeom.solvers.solids.intensities import singularities
from mazegeom.support.arrays import Real
from mazegeom.support.bounded import Bounded, around
from mazegeom.support.constants import EPSILON_0
from mazegeom.support.threads import working

LATTICE = 10  # of the points at which each cell is searched for the highest potential


class SolidField(Field):
    """Capacities and charges are over ε₀, and so are lengths."""

    def __init__(
        self, outcome: Outcome, conductors: Conductors, stop: Stop, request: Request, materials: Sequence[str]
    ) -> None:
        self.bounds = outcome.bounds
        super().__init__(self.bounds.driven, self.bounds.matrix, self.bounds.unit_potentials, conductors)
        self.stop = stop
        self.unknowns = self.bounds.problem.traces.count  # of the flux, which has more
        self._outcome = outcome
        self._request = Request(request.tol, request.threads)  # without its callback, which may not be pickled
        self._materials = [None, *materials]

    @property
    def mesh(self) -> GradedMesh:
        return self.bounds.problem.mesh

    @property
    def energies(self) -> Real:
        return self.bounds.energies

    def share(self, weights: Real) -> Bounded:
        capacity = Bounded(self.capacity, self.lower, self.upper)
        has_films = bool(self.mesh.coarse.walls.film.any())
        return share(self.energies, weights, capacity, exact_flux=True, has_wall_terms=has_films)

    def in_volts(self, potential: Real, field: Real) -> tuple[Real, Real]:
        """Return the true values, for those of the potentials from 0 to 1."""
        return self._conductors.lowest + self.volts * potential, self.volts * field

    def sample(self, points: Real) -> tuple[Real, Real]:
        with working(1):
            return self.in_volts(*sampling.at_points(self.bounds, points))

    @property
    def enclosures(self) -> tuple[Enclosure, ...]:
        return self.mesh.coarse.enclosures

    @cached_property
    def _in_detail(self) -> Outcome:
        """The solve that follows every feature, as the field on an enclosure says nothing of that within it."""
        if not self.enclosures:
            return self._outcome
        with working(self._request.threads) as workers:
            return AdaptiveSolve(self.bounds.problem.scene, self._conductors, self._request, workers).run(False)[0]

    def singularities(self) -> list[Singularity]:
        with working(1):
            return singularities(self._in_detail, self.volts)

    def peak_field(self, metres: float) -> PeakField | None:
        if self._in_detail.discretisation.grading.ridges.exponent.min() < 1:
            return None
        with working(self._request.threads) as workers:
            peak = stresses.peak(self._in_detail, self._conductors, self._request.tol, workers)
        x, y, z = peak.place.tolist()
        scale = self.volts / metres
        return PeakField(peak.strength * scale, peak.error * scale, x, y, self._materials[peak.subdomain], z)

    def forces(self, metres: float) -> list[Force]:
        """A force in space does not depend on the size."""
        with working(1):
            found, errors = (
                EPSILON_0 * self.volts**2 * own for own in stresses.forces(self.bounds, len(self._conductors))
            )
        return [
            Force(*(None if np.isnan(part) else around(part, error) for part, error in zip(*own, strict=True)))
            for own in zip(found, errors, strict=True)
        ]

    def film_conductance(self) -> float:
        problem = self.bounds.problem
        films = self.mesh.coarse.walls.film
        return float(
            sum(
                films[self.mesh.wall[cells, faces]] @ like.areas().sum(axis=1)
                for cells, faces, like in problem.like_faces(films > 0)
            )
        )

    def highest(self) -> Highest:
        """Its error is estimated from the gap near it: an error e over a cell of size h has the energy ε e² h."""
        problem = self.bounds.problem
        top, cell, place = -np.inf, 0, np.zeros(3)
        with working(1):
            for values in sampling.each_cell(self.bounds, polynomials.lattice(LATTICE)):
                own = np.unravel_index(values.potential.argmax(), values.potential.shape)
                if values.potential[own] > top:
                    top, cell, place = float(values.potential[own]), int(values.cells[own[0]]), values.places[own]
        size = np.ptp(self.mesh.division.points[self.mesh.cells[cell]], axis=0).max()
        permittivity = problem.scene.permittivities[self.mesh.subdomain[cell]].min()
        error = np.sqrt(self.bounds.sums.gap[cell, -1] / (permittivity * size)) + 2 * self.error * abs(top)
        x, y, z = place.tolist()
        return Highest(self._conductors.lowest + self.volts * top, float(self.volts * error), x, y, z)
