"""The result of a solve in space, in the user's coordinates and potentials."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mazegeom.geometry.regions.stack import Stack
from mazegeom.shaping.outlines.plans import Part, contains
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.certify.shares import share
from mazegeom.solvers.interface import Field, Stop
from mazegeom.solvers.prisms.bounds import PrismBounds
from mazegeom.solvers.prisms.sampling import Sampler
from mazegeom.support.arrays import NONE, Complex, Mask, Real, batches
from mazegeom.support.bounded import Bounded
from mazegeom.support.threads import working

POINTS_IN_A_TASK = 4096  # each takes a whole column of unknowns in z


class PrismField(Field):
    """Capacities and charges are over ε₀, and so are lengths."""

    def __init__(
        self, stack: Stack, bounds: PrismBounds, conductors: Conductors, stop: Stop, threads: int | None
    ) -> None:
        super().__init__(bounds.capacity, bounds.matrix, bounds.unit_potentials, conductors)
        self.stop = stop
        self.unknowns = bounds.unknowns  # of the flux method, which has more
        self._energies = bounds.energies
        self._stack = stack
        self._potential = bounds.potential
        self._footprint = bounds.potential.mesh.footprint
        self._threads = threads

    @property
    def energies(self) -> Real:
        """They are unknown for a part that was solved between two simpler ones, and with loads."""
        return np.empty(0) if self._conductors.is_loaded else self._energies

    def share(self, weights: Real) -> Bounded:
        capacity = Bounded(self.capacity, self.lower, self.upper)
        return share(self.energies, weights, capacity, exact_flux=False, has_wall_terms=False)

    @property
    def simpler(self) -> Stack | None:
        """The greater part whose field this is, if the true one was solved between two."""
        return None if self._footprint.stack is self._stack else self._footprint.stack

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._potential, None if self.simpler is None else self._is_metal)

    def _is_metal(self, z: Complex, heights: Real) -> Mask:
        """In the true part, where a greater one was solved. The points are in that one's working coordinates."""
        stack = self._stack
        frame = self._footprint.domain.frame
        slab = np.searchsorted(stack.levels, self._footprint.middle + frame.scale * heights)
        found = np.zeros(len(z), bool)
        for own in np.unique(slab).tolist():
            cells = stack.conductor[:, 2 * own] != NONE
            if cells.all() or not cells.any():
                found[slab == own] = cells.all()
            else:
                outline = Part("", stack.plane.patches(cells)).outline
                found[slab == own] = contains(outline, frame.outward(z[slab == own]))
        return found

    def on_grid(self, z: Complex, heights: Real) -> tuple[Real, Real]:
        """At all pairs of a point of the plan (n,) and a height (m,): the potential (n, m) and the field (n, m, 3).

        Inside metal they are its potential and 0. On a surface the field is that of either side.
        """
        return self._sampled(z, heights, on_grid=True)

    def sample(self, points: Real) -> tuple[Real, Real]:
        return self._sampled(np.ascontiguousarray(points[:, :2]).view(complex)[:, 0], points[:, 2], on_grid=False)

    def _sampled(self, z: Complex, heights: Real, on_grid: bool) -> tuple[Real, Real]:
        frame = self._footprint.domain.frame
        with np.errstate(invalid="ignore", over="ignore"):
            z = frame.inward(z)
            heights = (heights - self._footprint.middle) / frame.scale
        shape = (len(z), len(heights)) if on_grid else (len(z),)
        value = np.empty(shape)
        gradient = np.empty((*shape, 3))
        sampler = self._sampler

        def sample_some(some: slice) -> None:
            found = sampler.on_grid(z[some], heights) if on_grid else sampler.at_points(z[some], heights[some])
            value[some], gradient[some] = found

        with working(self._threads) as workers:
            workers.map(sample_some, batches(len(z), POINTS_IN_A_TASK))
        volts = self._conductors.range
        return self._conductors.lowest + volts * value, gradient * (-volts / frame.scale)
