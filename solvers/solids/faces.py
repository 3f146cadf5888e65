"""The energies that lie beyond some faces of the mesh: in a film, and outside the far box.

Each face leads to a terminal with the potential T, which is the last of its values.

A film h holds ∮h (u - T)², and for the flux ∮(D·n)²/h.

Outside the far box both fields are carried on along the rays from its centre, where x·n = R on each face. With
u - T falling as 1/r and D as 1/r², they are admissible, and exact for a point charge. Their energies are

    R ∮ ε |∇ₜu - n (u - T + x·∇ₜu) / R|²     and     ∮ (D·n)² |x|² / (ε R).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.solids.coarse import FarBox
from mazegeom.meshing.solids.maps import Simplices
from mazegeom.solvers.solids import kernels, reference
from mazegeom.solvers.solids.reference import Rule
from mazegeom.support.arrays import Real

MORE_POINTS = 5  # than are exact on a plain face. Faces are few, so these are enough that no check is needed.
TOWARDS_A_RIDGE = 12


@dataclass(frozen=True, eq=False)
class Faces:
    """Some like faces."""

    degree: int
    on_ridge: int
    maps: Simplices

    @property
    def rule(self) -> Rule:
        return reference.rule(3, self.on_ridge, self.degree + MORE_POINTS, TOWARDS_A_RIDGE)

    def normals(self) -> Real:
        """Return (e, q, 3), each as long as twice the area that the whole face would have at that rate."""
        tangents = self.maps.tangents(self.rule.at)
        return np.cross(tangents[:, :, 0], tangents[:, :, 1])

    def areas(self) -> Real:
        """Return (e, q): the area that each point of the rule stands for."""
        return np.linalg.norm(self.normals(), axis=2) * self.rule.weights

    def _differences(self) -> Real:
        """Return u - T (q, 1, n + 1) for each function."""
        values = reference.potential_values(self.degree, self.rule.own)
        return np.column_stack([values, -np.ones(len(values))])[:, None]

    def _on_multipliers(self, resistances: Real) -> Real:
        """Return S for the flux's energy Σ resistance × (what flows through each point's area)²."""
        points = self.rule
        flows = reference.orthonormal(self.degree - 1, points.own) * points.shares[:, None]
        inverses = np.linalg.inv(kernels.gram(np.sqrt(resistances)[..., None], flows[:, None].copy()))
        difference = np.column_stack([np.eye(flows.shape[1]), -np.eye(flows.shape[1], 1)])  # μ - T
        return difference.T @ ((inverses + inverses.mT) / 2) @ difference

    def of_film(self, film: Real) -> tuple[Real, Real]:
        """Return the matrices of both problems."""
        conductances = film[:, None] * self.areas()
        return kernels.gram(np.sqrt(conductances)[..., None], self._differences()), self._on_multipliers(
            1 / conductances
        )

    def of_far_field(self, far: FarBox, upper: Real, lower: Real) -> tuple[Real, Real]:
        """Return the matrices of both problems, each for its own permittivities (e, 3)."""
        points = self.rule
        areas = self.areas()
        rays = self.maps.points(points.at) - far.centre
        # The gradient g has g·x = T - u along the ray, and the given derivatives along the face.
        frames = np.concatenate([-rays[:, :, None], self.maps.tangents(points.at)], axis=2)
        factors = np.sqrt(far.reach * areas[..., None, None] * upper[:, None, :, None]) * np.linalg.inv(frames)
        slopes = np.pad(reference.potential_gradients(self.degree, points), ((0, 0), (0, 0), (0, 1)))
        potential = kernels.gram(
            factors.reshape(*areas.shape, 9), np.concatenate([self._differences(), slopes], axis=1)
        )
        return potential, self._on_multipliers((rays**2 / lower[:, None]).sum(axis=2) / (far.reach * areas))

    def moments(self) -> Real:
        """Return the matrix that takes the potential's values to those of the flux."""
        own = reference.trace_moments(self.degree)
        return np.block([[own, np.zeros((len(own), 1))], [np.zeros(own.shape[1]), 1]])
