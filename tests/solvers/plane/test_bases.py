"""Rules against exact integrals, and bases against their defining properties."""

import math

import numpy as np
import pytest
from scipy.special import eval_jacobi

from mazegeom.solvers.algebra.quadrature import half_line_rule, interval_rule, triangle_rule
from mazegeom.solvers.plane.elements.basis import (
    interval_basis,
    interval_derivatives,
    jacobi,
    triangle_basis,
    triangle_derivatives,
)
from mazegeom.solvers.plane.elements.radial import Spectrum, long_basis, muntz_error, radial_basis

X = np.linspace(0.03, 0.97, 9)


@pytest.mark.parametrize("count", [1, 3, 8])
def test_gauss_rules_have_the_degree_that_they_state(count):
    line = interval_rule(count)
    errors = [abs(line.weights @ line.x**k * (k + 1) - 1) for k in range(2 * count + 1)]
    assert max(errors[:-1]) < 1e-14 < errors[-1]
    rule = triangle_rule(count)

    def error(i, j):
        return abs(rule.weights @ (rule.x**i * rule.y**j) * math.comb(i + j, i) * (i + j + 1) * (i + j + 2) - 1)

    assert max(error(i, j) for i in range(2 * count - 1) for j in range(2 * count - 1 - i)) < 1e-13
    assert error(0, 2 * count - 1) > 1e-12


def test_the_half_line_rule_and_its_coarser_half_integrate_every_rate():
    rule = half_line_rule(60.0, 0.14)
    rates = np.geomspace(2, 120, 40)  # those of products
    terms = np.exp(-rates[:, None] * rule.x) * rule.weights * rates[:, None]
    assert terms.sum(axis=1) == pytest.approx(1, abs=2e-15)
    assert 2 * terms[:, ::2].sum(axis=1) == pytest.approx(1, abs=1e-13)


def test_jacobi_polynomials_are_scipy_s():
    found = jacobi(9, 5, 2, 0.5 * X, 0.5)
    assert np.array(found) == pytest.approx(np.array([0.5**n * eval_jacobi(n, 5, 2, X) for n in range(9)]))


def test_the_modes_of_an_edge_have_orthonormal_derivatives_and_their_parity():
    rule = interval_rule(15)
    derivatives = interval_derivatives(14, rule.x)[2:]
    assert derivatives * rule.weights @ derivatives.T == pytest.approx(np.eye(13), abs=1e-13)
    parity = (-1.0) ** np.arange(13)[:, None]
    assert interval_basis(14, 1 - X)[2:] == pytest.approx(parity * interval_basis(14, X)[2:], abs=1e-14)


@pytest.mark.parametrize("degree", [1, 2, 5, 9])
def test_the_triangle_s_basis_spans_the_polynomials_and_has_the_interval_s_on_each_side(degree):
    rule = triangle_rule(degree + 2)
    table = triangle_basis(degree, rule.x, rule.y)
    assert len(table) == np.linalg.matrix_rank(table) == (degree + 1) * (degree + 2) // 2
    polynomial = (0.3 + rule.x - 2 * rule.y) ** degree
    coefficients = np.linalg.lstsq(table.T, polynomial)[0]
    slope = degree * (0.3 + rule.x - 2 * rule.y) ** (degree - 1)
    assert coefficients @ triangle_derivatives(degree, rule.x, rule.y) == pytest.approx(
        np.outer([1, -2], slope), abs=1e-7
    )
    for side, (x, y) in enumerate([(X, 0 * X), (1 - X, X), (0 * X, 1 - X)]):
        expected = np.zeros((len(table), len(X)))
        own = [side, (side + 1) % 3, *(3 + side * (degree - 1) + np.arange(degree - 1))]
        expected[own] = interval_basis(degree, X)
        assert triangle_basis(degree, x, y) == pytest.approx(expected, abs=1e-14)


BASES = {
    "slit": lambda: radial_basis(8, -2, Spectrum.WHOLE, False),
    "curved and mixed": lambda: radial_basis(8, 0, Spectrum.ODD, True),
    "materials": lambda: radial_basis(8, -8, Spectrum.ANY, False),
    "long": lambda: long_basis(5, 0, 4),
}


@pytest.mark.parametrize("name", BASES)
def test_a_radial_basis_spans_its_exponentials_with_true_derivatives(name):
    radial = BASES[name]()
    assert radial(np.zeros(1)).values[:, 0] == pytest.approx(np.eye(len(radial))[0], abs=1e-10)
    table = radial.table
    root = np.sqrt(radial.rule.weights)
    exponentials = np.exp(-radial.rates[:, None] * radial.rule.x)
    coefficients = np.linalg.lstsq((table.values * root).T, (exponentials * root).T)[0].T
    assert coefficients @ table.values == pytest.approx(exponentials, abs=1e-8)
    assert coefficients @ table.derivatives / -radial.rates[:, None] == pytest.approx(exponentials, abs=1e-6)


def test_muntz_s_formula_is_the_error_of_least_squares():
    rates = np.array([1.0, 2.5, 7.0])
    gram = 1 / (rates[:, None] + rates)
    moments = 1 / (rates + 4)
    left = 1 / 8 - moments @ np.linalg.solve(gram, moments)
    assert muntz_error(np.array([4.0]), rates) == pytest.approx(np.sqrt(8 * left))


def test_a_straight_corner_takes_its_own_modes_and_a_richer_basis_contains_the_poorer():
    rates = radial_basis(6, -2, Spectrum.ODD, False).rates
    assert set(rates) >= {1, 3, 5} and (rates % 2 == 1).all()
    assert radial_basis(6, -2, Spectrum.ODD, False, 2).rates[:-2].tolist() == rates.tolist()
