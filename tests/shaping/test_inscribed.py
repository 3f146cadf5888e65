"""The largest disk in a region, against closed forms."""

import math

import numpy as np
import pytest

from mazegeom.geometry.edges.arrays import Edges, arc_edges, polygon
from mazegeom.shaping.measures.inscribed import widest_disk


def test_a_long_rectangle_has_it_in_the_middle():
    assert widest_disk(polygon([0, 1000, 1000 + 1j, 1j])) == pytest.approx((500 + 0.5j, 0.5))


def test_a_disk_is_its_own():
    assert widest_disk(arc_edges(2 + 1j, 3, 0, 2 * math.pi)) == pytest.approx((2 + 1j, 3))


def test_a_triangle_has_nearly_its_incircle():
    centre, radius = widest_disk(polygon([0, 4, 3j]))
    assert abs(centre - (1 + 1j)) < 0.1 and 0.95 < radius <= 1 + 1e-12


def test_it_lies_in_a_ring_that_is_far_thinner_than_a_chord_bows():
    outer, inner = (arc_edges(0, radius, 0, 2 * np.pi) for radius in (1, 1 - 2e-6))
    centre, radius = widest_disk(Edges.join([outer, inner.reversed()]))
    assert (1 - abs(centre), radius) == pytest.approx((1e-6, 1e-6), rel=1e-6)
