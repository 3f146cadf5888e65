"""Both methods' functions and matrices, with a different degree in every tile, against what calculus says."""

import numpy as np
import pytest

from mazegeom.solvers.prisms.elements import reference
from mazegeom.solvers.prisms.elements.methods import FluxMethod, PotentialMethod
from mazegeom.solvers.prisms.elements.problem import PrismProblem
from mazegeom.solvers.prisms.iteration.boxes import SchwarzBoxes
from mazegeom.solvers.prisms.iteration.minimise import minimise
from mazegeom.solvers.prisms.refine import unlocked
from mazegeom.solvers.prisms.sampling import PrismPotential, Sampler
from mazegeom.support.arrays import NONE
from mazegeom.support.threads import SERIAL
from tests.helpers import box
from tests.solvers.prisms.problems import meshed, mixed_degrees
from tests.stacks import disk, filling, metal, part, two_disks


@pytest.fixture(scope="module")
def mesh():
    return meshed(two_disks(filling(3, (-1, 0), disk(0.5))))


@pytest.mark.parametrize("corners", [3, 4])
@pytest.mark.parametrize("degree", [1, 2, 5, 8])
def test_the_weak_gradient_of_a_potential_s_moments_is_its_gradient(corners, degree):
    """That is Green's formula, so it holds the fluxes, their divergence and the sides' moments against each other."""
    rule = reference.tile_rule(corners, degree + 2)
    potentials = reference.potentials(corners, degree, rule.x, rule.y)
    fluxes = reference.fluxes(corners, degree, rule.x, rule.y)
    expected = fluxes.x * rule.weights @ potentials.d_dx.T + fluxes.y * rule.weights @ potentials.d_dy.T
    found = reference.weak_gradient(corners, degree) @ reference.projection(corners, degree)
    assert found == pytest.approx(expected, abs=1e-11)
    assert np.linalg.matrix_rank(np.hstack([fluxes.x, fluxes.y])) == len(fluxes.x)


def test_any_potential_is_continuous_across_every_side(mesh):
    problem = PrismProblem(mesh, PotentialMethod(), mixed_degrees(mesh, 4), SERIAL)
    unknowns = np.random.default_rng(0).standard_normal(problem.shape)
    sampler = Sampler(PrismPotential(mesh, problem.numbering, problem.line, unknowns, 0.0))
    inner = mesh.plan.sides.twin != NONE
    z = np.concatenate([maps.sides.at(0.3).ravel() for maps in mesh.plan.maps])[inner]
    step = 1e-10j * np.concatenate([maps.sides.tangent(0.3).ravel() for maps in mesh.plan.maps])[inner]
    left, right = (sampler.on_grid(z + way, np.array([0.1]))[0] for way in (step, -step))
    assert np.abs(left - right).max() < 1e-6 < np.abs(left).min()


@pytest.mark.parametrize("method", [PotentialMethod(), FluxMethod()], ids=["potential", "flux"])
def test_a_constant_has_no_energy_and_the_operator_is_symmetric(mesh, method):
    problem = PrismProblem(mesh, method, mixed_degrees(mesh), SERIAL)
    first, second = np.random.default_rng(0).standard_normal((2, *problem.shape))
    size = np.abs(problem.times(first)).max()
    assert np.abs(problem.times(np.outer(problem.numbering.constant, np.ones(problem.shape[1])))).max() < 1e-13 * size
    assert np.vdot(first, problem.times(second)) == pytest.approx(np.vdot(second, problem.times(first)), rel=1e-10)


def test_all_the_layers_along_a_wall_follow_the_degree_of_the_tiles_in_front():
    plan = meshed(two_disks(), thickness=1e-6).plan
    is_wide = plan.widths > 0.05
    degrees = unlocked(plan, np.where(is_wide, 5, 1))
    assert set(degrees[is_wide]) == {5} and set(degrees[plan.sides.tile[plan.sides.wall != NONE]]) == {4}


def test_the_energy_of_the_height_is_the_integral_of_the_permittivity(mesh):
    problem = PrismProblem(mesh, PotentialMethod(), mixed_degrees(mesh), SERIAL)
    height = np.outer(problem.numbering.constant, problem.line.points)
    cylinder = np.pi * mesh.plan.radius**2 * np.ptp(mesh.heights.nodes)
    filled = np.pi * 0.5**2 / mesh.footprint.domain.frame.scale**3
    assert np.vdot(height, problem.times(height)) == pytest.approx(cylinder + 2 * filled, rel=1e-7)


@pytest.mark.parametrize("permittivity", [1e-3, 4, 1e5])
def test_the_steps_stay_few_at_any_contrast_and_the_excess_is_bounded(permittivity):
    board = filling(permittivity, (-1, 0), box(-2, -2, 2, 2))
    mesh = meshed(part(metal("a", 0, (0, 0), disk(0.4, (-1, 0))), metal("b", 1, (0, 0.1), disk(0.4, (1, 0))), board))
    problem = PrismProblem(mesh, FluxMethod(), mixed_degrees(mesh, 1), SERIAL)
    boxes = SchwarzBoxes(problem)
    rough, close = (minimise(problem, boxes, problem.lifted(np.array([0.0, 1.0])), share) for share in (1e-2, 1e-6))
    energies = [np.vdot(found.function, problem.times(found.function)) for found in (rough, close)]
    assert 0 < energies[0] - energies[1] < rough.excess
    assert close.steps < 100
