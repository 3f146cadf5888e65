"""The two complementary problems, each as its weak form.

For the potentials v on the conductors, each finds the w that takes its given values and satisfies

    a(w, φ) = l(φ)  for every φ that vanishes where values are given,     a(w, φ) = ∫ c ∇w·∇φ.

                   w                    c      constant along     given values        l(φ)
    POTENTIAL      the potential u      ε      conductors         v on conductors     0
    STREAM         stream function ψ    1/ε    insulated edges    none                Σ vᵢ qᵢ(φ)

The charge qᵢ(ψ) is the change of ψ along conductor i, with the field on the left. The electric flux is ε∇u = curl ψ.

The `Form` may put another coefficient in place of ε, and add a term on a wall. Along that wall neither function is
constant, and v is the potential of its *ambient*.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mazegeom.geometry.regions.domain import Condition
from mazegeom.meshing.cells.mesh import Sides
from mazegeom.solvers.algebra.system import Prolongation
from mazegeom.solvers.plane.forms.cuts import cut_jumps
from mazegeom.support.arrays import NONE, Index, Real, components, firsts


@dataclass(frozen=True, eq=False)
class CornerTerms:
    """What the conductors do at the corners of cells: each term is sign * v[conductor], at the tail of a side."""

    side: Index
    conductor: Index
    sign: Real

    @staticmethod
    def none() -> CornerTerms:
        return CornerTerms(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))


@dataclass(frozen=True, eq=False)
class Constraints:
    """A problem on one mesh, whatever the degrees. Corners are numbered as the sides that start at them."""

    corners: Prolongation  # from the unknowns at vertices to the corners
    given: CornerTerms  # the values that are added to those
    load: CornerTerms  # l(φ), as factors of φ at the corners


class Formulation(Protocol):
    essential: Condition  # of the walls along which w is constant, and so has no modes
    sees_ambients: bool  # their potentials are in its energy, and not in its load

    def coefficient(self, permittivity: Real) -> Real:
        """The coefficient c of this problem, for the permittivity ε."""

    def constraints(self, sides: Sides, condition: Index) -> Constraints:
        """The unknowns, given values and load at the corners, for the `Condition` on each side."""


class PotentialFormulation:
    """Dirichlet's principle: of all u with the conductors' values, the true one has the least ∫ε|∇u|²."""

    essential = Condition.DIRICHLET
    sees_ambients = True

    def __reduce__(self) -> str:
        """It is a key of tables, and so is unpickled as the one that this module holds."""
        return "POTENTIAL"

    def coefficient(self, permittivity: Real) -> Real:
        return permittivity

    def constraints(self, sides: Sides, condition: Index) -> Constraints:
        wall = np.flatnonzero((condition == Condition.DIRICHLET) & sides.has_modes)
        conductor = np.full(sides.vertex.max() + 1, NONE)
        conductor[sides.vertex[wall]] = sides.boundary[wall]
        conductor[sides.vertex[sides.ahead[wall]]] = sides.boundary[wall]
        free = conductor == NONE
        unknown = np.cumsum(free) - 1
        on_wall = ~free[sides.vertex]
        dirichlet = np.flatnonzero(on_wall)
        moving = sides.vertex[~on_wall]
        return Constraints(
            corners=Prolongation(np.append(0, np.cumsum(~on_wall)), unknown[moving], np.ones(len(moving)), free.sum()),
            given=CornerTerms(dirichlet, conductor[sides.vertex[dirichlet]], np.ones(len(dirichlet))),
            load=CornerTerms.none(),
        )


class StreamFormulation:
    """Thomson's principle: of all fluxes without sources, the true one has the greatest 2 q·v - ∫|∇ψ|²/ε.

    ψ has one value on each insulated run, and jumps across a cut from each hole. The size of each jump is an unknown
    like any other, so the system stays sparse however many holes there are.
    """

    essential = Condition.NEUMANN
    sees_ambients = False

    def __reduce__(self) -> str:
        return "STREAM"

    def coefficient(self, permittivity: Real) -> Real:
        return 1 / permittivity

    def constraints(self, sides: Sides, condition: Index) -> Constraints:
        insulated = condition == Condition.NEUMANN
        count, merged = components(
            sides.vertex.max() + 1, sides.vertex[insulated], sides.vertex[sides.ahead[insulated]]
        )
        vertex = merged[sides.vertex]
        free = np.ones(count, bool)
        free[firsts(*components(count, vertex, vertex[sides.ahead]))] = False  # ψ = 0 at one point of each piece
        unknown = np.cumsum(free) - 1
        moving = np.flatnonzero(free[vertex])
        jumps = cut_jumps(sides, vertex, ~insulated)
        corners = Prolongation.of(
            rows=len(sides),
            count=free.sum() + jumps.cuts,
            row=np.append(moving, jumps.corner),
            unknown=np.append(unknown[vertex[moving]], free.sum() + jumps.cut),
            sign=np.append(np.ones(len(moving)), jumps.sign),
        )
        wall = np.flatnonzero(~insulated & (condition != Condition.INTERFACE))
        ends = np.append(sides.ahead[wall], wall)
        charges = CornerTerms(ends, np.tile(sides.boundary[wall], 2), np.repeat([1.0, -1.0], len(wall)))
        return Constraints(corners, given=CornerTerms.none(), load=charges)


POTENTIAL: Formulation = PotentialFormulation()
STREAM: Formulation = StreamFormulation()
FORMULATIONS = (POTENTIAL, STREAM)
