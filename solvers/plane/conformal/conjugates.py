"""The potential u between walls at 0 and walls at 1, and its conjugate ψ: the analytic function u + iψ."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.plane.conformal.positive import Logarithm, PositiveFunction, System
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.fields.stream import StreamFunction
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM
from mazegeom.solvers.plane.problems import solve_problem
from mazegeom.support.arrays import Mask, Real
from mazegeom.support.threads import SERIAL


class Conjugates:
    """For the potential, 0 or 1, of each boundary that has one. The domain is of one material."""

    def __init__(self, space: FunctionSpace, potentials: Real) -> None:
        self.space = space
        self._potentials = potentials

    @cached_property
    def both_ways(self) -> list[PositiveFunction]:
        """u and 1 - u. In a dead end one of them is tiny, and the other cannot tell how tiny."""
        system = System(self.space, POTENTIAL)
        givens = self.space.given(POTENTIAL, np.array([self._potentials, 1 - self._potentials]))
        return [PositiveFunction(system, given, 0 * given) for given in givens]

    @cached_property
    def stream(self) -> StreamFunction:
        solution = solve_problem(self.space, STREAM, self._potentials[None], SERIAL)
        domain = self.space.mesh.domain
        permittivity = domain.permittivity[domain.subdomain.max()]
        return StreamFunction(self.space, solution.values[0] / permittivity, solution.charges[0, 0] / permittivity)

    def smaller(self, places: Places) -> tuple[Logarithm, Mask]:
        """The smaller of u and 1 - u, and where it is the second."""
        first, second = (function.logarithm(places) for function in self.both_ways)
        is_second = (first.value > second.value) | np.isnan(second.value)
        value = np.where(is_second, second.value, first.value)
        return Logarithm(value, np.where(is_second, second.gradient, first.gradient)), is_second
