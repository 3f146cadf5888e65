"""Curves as edges, and the formulas of one edge."""

import math
import pickle

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import Similarity, chains_of, curves_of, edges_of, mapped
from tests.geometry.samples import random_edges, random_points
from tests.helpers import line

EDGES = random_edges(7, 200)
SAMPLES = EDGES.at(np.linspace(0, 1, 2001)[:, None])
CURVES = [line((0, 0, 3), (2, 0), (2, 0), (2, 1, -0.2), closed=True), mg.Arc((1, 2), 3, 350, 100), mg.Circle((4, 4), 1)]


def test_a_positive_bulge_turns_anticlockwise():
    edges = edges_of([line((0, 0, 1), (2, 0))])
    assert edges.at(0.5) == pytest.approx(1 - 1j)
    assert edges.bounds() == pytest.approx((0, -1, 2, 0))


def test_a_nearly_flat_arc_keeps_its_sagitta():
    edges = edges_of([line((0, 0, 1e-12), (2, 0))])
    assert edges.at(0.5)[0].imag == pytest.approx(-1e-12, rel=1e-9, abs=0)
    assert edges.distance(1 + 0j)[0] == pytest.approx(1e-12, rel=1e-9, abs=0)


def test_a_side_past_a_half_turn_is_halved():
    edges = edges_of([line((0, 0, 3), (2, 0))])
    assert edges.b == pytest.approx([1 - 3j, 2])
    assert edges.sweep == pytest.approx([2 * math.atan(3)] * 2)


def test_edges_know_their_curves():
    edges, curve = chains_of([CURVES[0], mg.EndlessLine((0, 0)), *CURVES[1:]]).edges()
    assert curve.tolist() == [0] * 4 + [2] * 2 + [3] * 4
    assert edges.length[curve == 2].sum() == pytest.approx(3 * math.radians(110))
    assert edges.area()[curve == 3].sum() == pytest.approx(math.pi)


def test_a_small_circle_far_away_keeps_its_digits_about_a_near_origin():
    edges = edges_of([mg.Circle((1e9, 0), 1e-3)], 1e9)
    assert np.abs(edges.a) == pytest.approx(1e-3, rel=1e-15, abs=0)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("mirror", [False, True])
def test_a_mapped_curve_holds_the_mapped_points(curve, mirror):
    z = edges_of([curve]).at(0.3)
    image = edges_of([mapped(curve, Similarity(1 + 2j, 5, mirror))])
    assert image.distance((1 + 2j) * (z.conj() if mirror else z)[:, None] + 5).min(axis=1).max() < 1e-13
    assert image.length.sum() == pytest.approx(abs(1 + 2j) * edges_of([curve]).length.sum())


def test_edges_become_polylines_again():
    edges = edges_of(CURVES)
    assert [curve.closed for curve in curves_of(edges)] == [True, False, True]
    assert edges_of(curves_of(edges)).middle == pytest.approx(edges.middle)


@pytest.mark.parametrize("bad", [True, "1", math.nan, math.inf, 10**400, None])
def test_a_plain_pair_is_checked_like_any_point(bad):
    with pytest.raises(mg.InputError, match="point 2 of a polyline"):
        line((0, 0), (1, bad))


def test_points_are_stored_as_floats():
    assert repr(line((-0.0, 1), np.array([2, 3]), [4, 5, 0]).points) == "((0.0, 1.0), (2.0, 3.0), (4.0, 5.0))"


def test_distances_agree_with_sampling():
    z = random_points(np.random.default_rng(0), 200)
    sampled = np.abs(SAMPLES - z).min(axis=0)
    compiled = EDGES.table.distances(np.arange(200), z[:, None].copy())[:, 0]
    assert compiled == pytest.approx(EDGES.distance(z), abs=1e-14)
    assert (compiled <= sampled + 1e-14).all() and compiled == pytest.approx(sampled, abs=1e-4)


@pytest.mark.parametrize("direction", [1, -1j, np.exp(2j)])
def test_extremes_agree_with_sampling(direction):
    tips = EDGES.extreme(direction)
    assert EDGES.distance(tips).max() < 1e-14
    assert (tips / direction).real == pytest.approx((SAMPLES / direction).real.max(axis=0), abs=1e-6)


def test_areas_agree_with_sampling():
    assert EDGES.area() == pytest.approx((SAMPLES[:-1].conj() * SAMPLES[1:]).imag.sum(axis=0) / 2, abs=1e-5)


def test_edges_that_a_kernel_has_used_can_be_pickled():
    bounds = EDGES.bounds()
    assert pickle.loads(pickle.dumps(EDGES)).bounds() == bounds
