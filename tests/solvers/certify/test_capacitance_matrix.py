"""The errors of a matrix between two forms: they hold for any such forms, and no smaller ones would."""

import numpy as np
import pytest

from mazegeom.solvers.certify.capacitance_matrix import CapacitanceMatrix
from mazegeom.solvers.certify.interval import Interval


def semidefinite(random, size):
    """Of a random rank, with rows of very different sizes."""
    factor = random.standard_normal((size, random.integers(1, size + 1))) * 10 ** random.uniform(-4, 0, (size, 1))
    return factor @ factor.T


def around(true, below, above, lower_margin, upper_margin):
    """Computed forms that enclose the true one only with their margins."""
    margins = np.diag(lower_margin + upper_margin)
    return CapacitanceMatrix(true - below + lower_margin, true + above - upper_margin, margins)


@pytest.mark.parametrize("size", [2, 3, 8])
def test_every_entry_is_within_its_error(size):
    random = np.random.default_rng(size)
    for _ in range(300):
        true, *parts = (semidefinite(random, size) for _ in range(5))
        matrix = around(true, *parts)
        assert (np.abs(matrix.value - true) <= matrix.error + 1e-15).all()


def test_the_error_is_reached():
    """One conductor has a width and the other only a margin. Their mutual entry is off by more than either tells."""
    width = np.outer([1, 0.01], [1, 0.01])
    margin = np.outer([0.001, 0.01], [0.001, 0.01])
    nothing = np.zeros((2, 2))
    matrix = around(np.eye(2), width, nothing, nothing, margin)
    assert np.abs(matrix.value - np.eye(2)) == pytest.approx(matrix.error, rel=1e-9)


def test_two_conductors_have_the_interval_of_their_capacity():
    matrix = CapacitanceMatrix.of_two(Interval(3, 4))
    assert matrix.value.tolist() == [[3.5, -3.5], [-3.5, 3.5]]
    assert (matrix.error == 0.5).all()


def test_floating_potentials_are_within_their_errors():
    random = np.random.default_rng(0)
    floating = np.array([False, False, True, True, True])

    def potentials(matrix):
        return np.append([0, 1], np.linalg.solve(matrix[2:, 2:], -matrix[2:, 1]))

    for _ in range(100):
        mutual = np.triu(random.uniform(0, 1, (5, 5)), 1)
        true = np.diag((mutual + mutual.T).sum(axis=1)) - mutual - mutual.T
        matrix = around(true, *(1e-3 * semidefinite(random, 5) for _ in range(4)))
        errors = matrix.floating_errors(potentials(matrix.value), floating)
        assert (np.abs(potentials(matrix.value) - potentials(true)) <= errors).all()
        assert errors.max() < 0.2
