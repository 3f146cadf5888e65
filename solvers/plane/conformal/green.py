"""Green's function g, with g = -log|z - a| + log R + o(1) at its pole a. R is the conformal radius.

The pole has a *collar* in the mesh, a disk of radius r. Let w be the potential of a charge of 2π that is spread evenly
along the collar's rim:

    a(w, φ) = ∮ φ dθ.

Then g = w outside the collar, and g = w + log(r / |z - a|) inside. So w has no singularity, and its energy is
E = 2π w(a) = 2π log(R / r). That has both bounds. For any w that vanishes on the walls, and any stream function that
gains θ across the rim,

    2 ∮ w dθ - ∫|∇w|²  <=  E  <=  ∫|∇ψ|².

At infinity the collar is the outside of a circle, and E = 2π log(r / c) with the logarithmic capacity c.
"""

from __future__ import annotations

import cmath
from functools import cached_property

import numpy as np

from mazegeom.geometry.model.curves import Circle
from mazegeom.meshing.cells.interface import Places
from mazegeom.solvers.certify.interval import Interval
from mazegeom.solvers.plane.bounds import enclosures, integrate, rounding_shares
from mazegeom.solvers.plane.conformal.meshes import Meshed
from mazegeom.solvers.plane.conformal.positive import Logarithm, PositiveFunction, System
from mazegeom.solvers.plane.elements.function_space import FunctionSpace
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.fields.stream import joining_constants, jumps_of
from mazegeom.solvers.plane.forms.cuts import drains
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM
from mazegeom.support.arrays import NONE, Complex, Real
from mazegeom.support.errors import MeshError
from mazegeom.support.threads import SERIAL

IN_COLLAR = 1  # the subdomain
MEAN_OF_FIRST_MODE = 3**0.5 / 6  # along a side; that of every higher mode is 0
AT_THE_POLE = 1e-150  # of the collar's radius: stands for the distance 0, and its square is still a double


class Green:
    """Green's function on one space, whose domain has this collar. Points and results are in the drawing's units."""

    def __init__(self, meshed: Meshed, space: FunctionSpace, pole: complex, collar: Circle) -> None:
        self.meshed = meshed
        self.space = space
        self.pole = pole
        self.radius = collar.radius
        self._centre = complex(*collar.center)
        sides = space.mesh.sides
        triangles = space.mesh.triangles  # they come first, and only they have sides on an interface
        subdomain = np.append(triangles.subdomain.repeat(3), NONE)
        beyond = subdomain[np.minimum(sides.twin[: 3 * len(triangles)], len(subdomain) - 1)]
        self._rim = np.flatnonzero((subdomain[:-1] != IN_COLLAR) & (beyond == IN_COLLAR))  # seen from outside
        self._angles = np.abs(triangles.sweeps.ravel()[self._rim])
        if abs(self._angles.sum() - 2 * np.pi) > 1e-9:
            raise MeshError("The circle round the pole is missing from the mesh. This is a fault in mazegeom.")

        self._corner_row = space.corner_values(np.arange(space.values, dtype=float)).astype(np.intp)
        cell, rank = np.divmod(self._rim, 3)
        self._load = np.zeros(space.values)
        for ends in (self._rim, sides.ahead[self._rim]):
            np.add.at(self._load, self._corner_row[ends], self._angles / 2)
        first_mode = self._corner_row[3 * cell] + 3 + rank * (space.degree[cell] - 1)  # after the three corners
        self._load[first_mode] = MEAN_OF_FIRST_MODE * self._angles
        self.potential = PositiveFunction(System(space, POTENTIAL), 0 * self._load, self._load)

    @cached_property
    def _stream(self) -> Real:
        """The values of ψ. Its given part leads the charge of each side of the rim to a wall."""
        space = self.space
        sides = space.mesh.sides
        paths = drains(sides, np.ones(len(sides), bool), self._rim)
        given = np.zeros(space.values)
        np.add.at(given, self._corner_row[paths.corner], paths.sign * self._angles[paths.cut])
        return System(space, STREAM).solution(given, 0 * given)

    def reduced_modulus(self) -> Interval:
        """The bounds of E / 2π: of log(R / r), or of log(r / c)."""
        space = self.space
        values = self.potential.values
        energies = integrate(space, values[None], self._stream[None], SERIAL)
        of_w, of_psi = enclosures(energies, rounding_shares(space.mesh))
        lower = 2 * self._load @ values - of_w.at_most[0]
        return Interval(float(lower) / (2 * np.pi), float(of_psi.at_most[0]) / (2 * np.pi))

    def logarithm(self, z: Complex, places: Places) -> Logarithm:
        """log g and ∇g / g."""
        of_w = self.potential.logarithm(places)
        inner = self.space.mesh.subdomains(places) == IN_COLLAR
        offset = self._offsets(z[inner])
        sense = -1 if cmath.isinf(self.pole) else 1
        w = np.exp(of_w.value[inner])
        g = w - sense * np.log(np.abs(offset))
        gradient = of_w.gradient / self.meshed.frame.scale
        gradient[inner] = (w * gradient[inner] - sense / (self.radius * offset.conj())) / g
        of_w.value[inner] = np.log(g)
        return Logarithm(of_w.value, gradient)

    def conjugate(self, z: Complex, places: Places) -> Real:
        """ψ, to within whole turns, in a domain without holes. Near a finite pole it is -arg(z - a)."""
        psi = self._of_w(places) - self._of_w(self.meshed.places(np.array([self.pole])))
        inner = self.space.mesh.subdomains(places) == IN_COLLAR
        psi[inner] -= np.angle(self._offsets(z[inner]))
        return psi

    def _offsets(self, z: Complex) -> Complex:
        """From the collar's centre, in its radii."""
        offset = (z - self._centre) / self.radius
        return np.where(np.abs(offset) > AT_THE_POLE, offset, AT_THE_POLE)

    def _of_w(self, places: Places) -> Real:
        """The conjugate of w, which inside the collar is that of g less that of log(r / |z - a|)."""
        field, constants = self._joined
        return field(places)[0][0] + constants[places.cell]

    @cached_property
    def _joined(self) -> tuple[DiscreteField, Real]:
        space = self.space
        sides = space.mesh.sides
        jumps = jumps_of(space, self._stream)
        turn = np.angle(space.mesh.nodes[sides.node] - self.meshed.frame.inward(self._centre))
        jumps[self._rim] += turn[self._rim]
        jumps[sides.twin[self._rim]] -= turn[sides.twin[self._rim]]
        return DiscreteField(space, {STREAM: self._stream}), joining_constants(sides, jumps, 2 * np.pi)
