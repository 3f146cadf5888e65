"""The greatest field. In each material |∇u| is subharmonic, so it is greatest on a wall or an interface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mazegeom.meshing.cells.interface import CellBatch
from mazegeom.solvers.plane.fields.evaluation import DiscreteField
from mazegeom.solvers.plane.fields.walls import WallRuns, channel_runs, ray_runs, through_mesh, triangle_runs
from mazegeom.support.arrays import Real

COARSE = np.linspace(0, 1, 9)
FINE = np.linspace(0, 1, 513)  # a smooth peak is missed by about the square of the step
CANDIDATES = 12  # runs that are searched finely
NEAREST = 1e-4  # ρ; in a rosette whose field is finite, nearer points add only the noise of the basis


@dataclass(frozen=True)
class Peak:
    """The greatest field and its place, in working coordinates, for potentials from 0 to 1."""

    strength: float
    error: float  # an estimate: the most that the two problems disagree along that side of the cell
    z: complex
    subdomain: int


def greatest_field(field: DiscreteField) -> Peak:
    """The peak of a field that has u and ψ, and is finite everywhere."""
    mesh = field.mesh
    every: list[tuple[CellBatch, WallRuns]] = []
    if len(mesh.triangles):
        every.append((mesh.triangles, triangle_runs(mesh)[0]))
    if len(mesh.channels):
        every.append((mesh.channels, channel_runs(mesh)))
    if len(mesh.strips):
        rays = ray_runs(mesh)[0]
        every.append((mesh.strips, WallRuns(rays.cell, rays.part, rays.start + 1j * NEAREST, rays.stop)))
    return max((_greatest(field, batch, runs) for batch, runs in every if len(runs)), key=lambda peak: peak.strength)


def _strengths(field: DiscreteField, batch: CellBatch, runs: WallRuns, t: Real) -> tuple[Real, Real]:
    """(runs, t): the mean of the two problems' fields, and their difference."""
    places = runs.at(t)
    of_u, of_psi = field.both_gradients(through_mesh(field.mesh, batch, places))[1]
    mean, difference = np.nan_to_num(np.abs([(of_u + of_psi) / 2, of_u - of_psi])).reshape(2, len(runs), -1)
    return mean, difference


def _greatest(field: DiscreteField, batch: CellBatch, runs: WallRuns) -> Peak:
    runs = runs[np.argsort(-_strengths(field, batch, runs, COARSE)[0].max(axis=1), kind="stable")[:CANDIDATES]]
    mean, difference = _strengths(field, batch, runs, FINE)
    run, k = np.unravel_index(mean.argmax(), mean.shape)
    place = runs[np.array([run])].at(FINE[k : k + 1])
    between_points = np.abs(np.diff(mean[run], 2)).max() / 8
    error = float(difference[run].max() + between_points)
    return Peak(float(mean[run, k]), error, complex(batch.points(place)[0]), int(batch.subdomains(place)[0]))
