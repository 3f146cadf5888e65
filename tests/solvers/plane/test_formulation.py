"""The constraints of the two problems, on shapes with holes."""

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.regions.domain import Condition
from mazegeom.solvers.plane.forms.formulation import POTENTIAL, STREAM
from tests.helpers import box, line
from tests.solvers.plane.spaces import space_of


@pytest.fixture(scope="module")
def space():
    curves = [box(-5, -3, 5, 3), mg.Circle((-3, 0), 1), line((0, -1), (1, 1)), box(2, -1, 3, 1)]
    conductors = [mg.Conductor(f"c{k}", [curve], k) for k, curve in enumerate(curves)]
    return space_of(mg.Condenser(conductors, [mg.Circle((-1, 2), 0.4), line((3, 0), (5, 0))]), 1)


def corner_matrix(space, formulation):
    corners = space.topology.constraints[formulation].corners
    return corners(np.eye(corners.count)).T


def test_the_potential_has_one_value_at_each_vertex_and_none_of_its_own_on_a_conductor(space):
    sides = space.mesh.sides
    corners = corner_matrix(space, POTENTIAL)
    inner = sides.leading
    assert np.array_equal(corners[inner], corners[sides.ahead[sides.twin[inner]]])
    given = space.topology.constraints[POTENTIAL].given
    assert np.array_equal(np.flatnonzero(corners.sum(axis=1) == 0), given.side)
    assert set(np.flatnonzero((space.topology.condition == Condition.DIRICHLET) & sides.has_modes)) <= set(given.side)


def test_the_stream_function_s_flux_is_continuous_and_crosses_no_insulator(space):
    sides = space.mesh.sides
    corners = corner_matrix(space, STREAM)
    flux = corners[sides.ahead] - corners
    assert not (flux[sides.leading] + flux[sides.twin[sides.leading]]).any()
    assert not flux[space.topology.condition == Condition.NEUMANN].any()
    assert np.linalg.matrix_rank(flux) == flux.shape[1]


def test_the_cuts_give_every_set_of_charges_whose_sum_is_zero(space):
    terms = space.topology.constraints[STREAM].load
    charges = np.zeros((4, corner_matrix(space, STREAM).shape[1]))
    np.add.at(charges, terms.conductor, terms.sign[:, None] * corner_matrix(space, STREAM)[terms.side])
    assert np.linalg.matrix_rank(charges) == 3
    assert not charges.sum(axis=0).any()
