"""The map onto a curved triangle, against the arcs themselves and their exact areas."""

import numpy as np
import pytest

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.meshing.cells import blending_kernels
from mazegeom.meshing.cells.blending import Maps, MapTable
from mazegeom.meshing.cells.triangle_measures import measures
from mazegeom.solvers.algebra.quadrature import triangle_rule

CORNERS = np.array([[0.1, 1.2 + 0.1j, 0.4 + 1j]] * 3)
SWEEPS = np.array([[0, 0, 0], [np.pi / 2, 0, 1e-9], [-0.4, 0.7, 0.3]])
MAPS = Maps.of(CORNERS, SWEEPS)
SIDES = Edges(CORNERS, np.roll(CORNERS, -1, axis=1), SWEEPS)


def test_each_side_is_its_arc_in_proportion_to_length():
    t = np.linspace(0, 1, 11)
    for side, (x, y) in enumerate([(t, 0 * t), (1 - t, t), (0 * t, 1 - t)]):
        assert MAPS.points(MapTable.at(x, y)) == pytest.approx(SIDES[:, side, None].at(t), abs=1e-15)


def test_the_jacobian_integrates_to_the_exact_area():
    rule = triangle_rule(20)
    derivatives = MAPS.derivatives(MapTable.at(rule.x, rule.y))
    area = (derivatives[:, 0] * derivatives[:, 3] - derivatives[:, 1] * derivatives[:, 2]) @ rule.weights
    assert area == pytest.approx(SIDES.area().sum(axis=1), abs=1e-14)
    assert measures(CORNERS, SWEEPS) == pytest.approx(np.vstack([area, SIDES.length.T]), abs=1e-14)


def test_single_points_agree_with_the_tables_and_invert():
    rule = triangle_rule(4)
    cells = np.arange(3).repeat(16)
    x = np.tile(rule.x, 3)
    y = np.tile(rule.y, 3)
    z, by_x, by_y = blending_kernels.jets(MAPS.coefficients, cells, x, y)
    table = MapTable.at(rule.x, rule.y)
    derivatives = MAPS.derivatives(table)
    assert z + MAPS.first[cells] == pytest.approx(MAPS.points(table).ravel(), abs=1e-15)
    assert by_x == pytest.approx((derivatives[:, 0] + 1j * derivatives[:, 2]).ravel(), abs=1e-14)
    assert by_y == pytest.approx((derivatives[:, 1] + 1j * derivatives[:, 3]).ravel(), abs=1e-14)
    assert blending_kernels.inverse(MAPS.coefficients, cells, z) == pytest.approx(np.array([x, y]), abs=1e-13)


def test_the_jacobian_ratio_tells_straight_from_bent_from_folded():
    flat = np.array([[0, 1, 0.5 + 0.2j]] * 3)
    straight, bent, folded = Maps.of(flat, np.outer([0, -0.3, -1.2], [1, 0, 0])).jacobian_ratio()
    assert straight == pytest.approx(1) and 0.3 < bent < 0.9 and folded < 0
