"""Harmonic measure: the flux of Green's function through a part of the walls, over 2π.

The flux is ∫|∇g| dl, a sum of positive terms, so it keeps its relative accuracy. The change of the conjugate function
along the wall would be the difference of two nearly equal numbers.
"""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp

from mazegeom.meshing.cells.interface import Places
from mazegeom.meshing.cells.mesh import Mesh
from mazegeom.meshing.cells.strips import depth
from mazegeom.solvers.algebra.quadrature import half_line_rule, interval_rule
from mazegeom.solvers.plane.conformal.positive import PositiveFunction
from mazegeom.solvers.plane.fields.walls import WallRuns, ray_runs, through_mesh, triangle_runs
from mazegeom.support.arrays import Real, expand

GAUSS = interval_rule(16)  # for a side of the highest degree, and for one width of a channel
ALONG_RAY = half_line_rule(fastest=64.0, step=0.2)
DEEPEST = 64  # roundings from a vertex where the field is infinite; nearer, its slowest mode is continued


def log_harmonic_measure(green: PositiveFunction, mesh: Mesh, boundary: int) -> float:
    """The logarithm of the harmonic measure of one boundary, seen from the function's pole."""
    kinds = ((mesh.triangles, _on_triangles), (mesh.strips, _on_rays), (mesh.channels, _on_channels))
    rules = [rule(mesh, boundary) for batch, rule in kinds if len(batch)]
    places = Places.join([places for places, _ in rules])
    flux = np.abs(green.scaled(places)[1][0]) * np.concatenate([lengths.ravel() for _, lengths in rules])
    return float(logsumexp(green.exponents[places.cell], b=flux / (2 * np.pi)))


def _on_triangles(mesh: Mesh, boundary: int) -> tuple[Places, Real]:
    """The places on the boundary, and their weights for dl."""
    runs, side = triangle_runs(mesh)
    own = np.flatnonzero(mesh.triangles.boundary[runs.cell, side] == boundary)
    lengths = mesh.triangles.sides.length[runs.cell[own], side[own]]
    return through_mesh(mesh, mesh.triangles, runs[own].at(GAUSS.x)), np.outer(lengths, GAUSS.weights)


def _on_channels(mesh: Mesh, boundary: int) -> tuple[Places, Real]:
    channels = mesh.channels
    cell, wall = np.nonzero(channels.walls == boundary)
    counts = np.ceil(channels.length / channels.width).astype(np.intp)[cell]
    owner, rank = expand(counts)
    step = (channels.length[cell] / counts)[owner]
    start = (wall[owner] + 1j * rank * step).astype(complex)
    places = WallRuns(cell[owner], 0 * owner, start, start + 1j * step).at(GAUSS.x)
    stretch = np.abs(channels.flows[places.cell].derivative(channels.chart(places)))
    return through_mesh(mesh, channels, places), np.outer(step, GAUSS.weights).ravel() * stretch


def _on_rays(mesh: Mesh, boundary: int) -> tuple[Places, Real]:
    """Along a ray with the exponent λ the flux for each unit of log ρ goes as ρ^λ."""
    domain = mesh.domain
    strips = mesh.strips
    runs, half = ray_runs(mesh)
    runs = runs[np.flatnonzero(domain.boundary[half // 2] == boundary)]
    strip = runs.cell[:, None]
    radius = strips.radius[strip]
    true_rho, speed = depth(ALONG_RAY.x / strips.rate[strip], strips.beta[strip])
    exponent = np.minimum(domain.wedges.exponent[strips.wedge[strip]], 1)
    is_singular = strips.finite[strip] & (exponent < 1)
    rho = np.maximum(true_rho, np.where(is_singular, DEEPEST * domain.frame.rounding / radius, 0))
    bend = strips.sectors.bends[runs.part, runs.start.real.astype(np.intp), None]
    dl_ds = radius * rho ** strips.sense[strip] * speed / strips.rate[strip] / np.sqrt(1 - (bend * rho) ** 2)
    return through_mesh(mesh, strips, runs.at(rho)), dl_ds * ALONG_RAY.weights * (true_rho / rho) ** exponent
