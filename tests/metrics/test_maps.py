"""Conformal maps with their inverses and pictures, and the stream function."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import mazegeom as mg
from mazegeom import metrics
from tests.helpers import DATA, line

DISK = [mg.Circle((0, 0), 1)]
Z = np.sqrt(np.linspace(0.001, 0.999, 60)) * np.exp(2.4j * np.arange(60))  # all over the unit disk


def case(name):
    return mg.solve(mg.load(DATA / "cases" / f"{name}.toml"))


def test_the_maps_of_a_disk_and_of_a_half_plane_are_moebius_maps():
    f = metrics.map_to_disk(DISK, (0.3, 0.4))
    exact = (Z - (0.3 + 0.4j)) / (1 - (0.3 - 0.4j) * Z)
    assert np.abs(f(Z) - exact).max() <= f.error <= 1e-8
    assert f.inverse(exact) == pytest.approx(Z, abs=1e-8)
    assert f((0.3, 0.4)) == 0 and isinstance(f(0), complex) and f([]).shape == f.inverse([]).shape == (0,)
    f = metrics.map_to_disk([mg.EndlessLine((0, 0))], 1j)
    assert f.inverse(Z) == pytest.approx(1j * (1 - 1j * Z) / (1 + 1j * Z), rel=1e-7)


def test_a_crowded_disk_says_what_it_cannot_hold():
    """Far from its ends a corridor is a strip, which tanh(πz/2) maps onto the disk."""
    f = metrics.map_to_disk([mg.Polyline([(-20, -0.5), (20, -0.5), (20, 0.5), (-20, 0.5)], closed=True)], 0)
    assert f.inverse(np.tanh(math.pi / 2 * (4 + 0.2j))) == pytest.approx(4 + 0.2j, abs=1e-8)
    with pytest.warns(mg.ToleranceWarning, match="crowds"):
        assert f.inverse(np.tanh(math.pi / 2 * (8 + 0.2j))) == pytest.approx(8 + 0.2j, abs=1e-4)
    for call, words in [
        (lambda: f(15), "within about 1e-20 of the circle.*double precision"),
        (lambda: f.inverse(1 - 1e-14), "crowds"),
        (lambda: f.inverse(1), "on the circle"),
        (lambda: f.inverse(2j), "outside the disk"),
        (lambda: f(0.5j), "on the boundary"),
        (lambda: f(2j), "outside the domain"),
    ]:
        with pytest.raises(mg.InputError, match=words):
            call()


def test_an_eccentric_ring_goes_onto_an_annulus():
    """z -> (z - a) / (1 - az) takes the circle on the diameter from 0 to 0.8 to that of radius a = 0.5."""
    ring = mg.Condenser([mg.Conductor("out", DISK, -2), mg.Conductor("in", [mg.Circle((0.4, 0), 0.4)], 3)])
    f = mg.solve(ring).conformal_map()
    z = Z[np.abs(Z - 0.4) > 0.4]
    exact = (z - 0.5) / (1 - 0.5 * z)
    assert (f.target, f.modulus) == ("annulus", pytest.approx(2 * math.pi / math.log(2)))
    assert f(z) == pytest.approx(exact, abs=1e-8) and f.inverse(exact) == pytest.approx(z, abs=1e-8)
    with pytest.raises(mg.InputError, match="outside the annulus"):
        f.inverse(0.2)


def test_a_sector_goes_onto_a_rectangle_and_has_the_angle_for_its_stream_function():
    conductors = [mg.Conductor("in", [mg.Arc((0, 0), 1, 0, 90)], 1), mg.Conductor("out", [mg.Arc((0, 0), 2, 0, 90)], 4)]
    solution = mg.solve(mg.Condenser(conductors, [line((1, 0), (2, 0)), line((0, 1), (0, 2))], permittivity=5))
    z = 1.1 + 1.1j + 0.3 * Z
    exact = np.log(z) / math.log(2)
    f = solution.conformal_map()
    assert f(z) == pytest.approx(exact, abs=1e-8) and f.inverse(exact) == pytest.approx(z, abs=1e-8)
    assert f.inverse([0, 1, 1 + 1j * f.modulus, 1j * f.modulus]) == pytest.approx([1, 2, 2j, 1j], abs=1e-8)
    assert solution.stream(np.column_stack([z.real, z.imag])) == pytest.approx(15 * exact.imag, abs=1e-3)
    assert np.isnan(solution.stream([(3, 3)])).all()


def test_round_a_conductor_the_stream_function_gains_its_charge_at_one_cut():
    solution = case("annulus")
    turn = np.linspace(0, 2 * math.pi, 201)
    steps = np.diff(solution.stream(0.75 * np.column_stack([np.cos(turn), np.sin(turn)])))
    assert np.median(np.abs(steps)) == pytest.approx(solution.capacity / 200, rel=1e-3)
    assert np.sort(np.abs(steps))[-2:] == pytest.approx(solution.capacity * np.array([0.005, 0.995]), rel=1e-2)


@pytest.mark.parametrize(("name", "words"), [("layered-coax", "one material"), ("two-crescents", "has 2 holes")])
def test_other_fields_have_no_map(name, words):
    with pytest.raises(mg.InputError, match=words):
        case(name).conformal_map()


def test_the_picture_has_the_polar_grid_and_the_geodesic():
    way = metrics.hyperbolic_distance(-0.5, 0.5j, DISK)
    axes = metrics.map_to_disk(DISK, 0, tol=1e-4).plot(Figure().add_subplot(), way)
    circles, rays = (np.concatenate(lines.get_segments()) @ [1, 1j] for lines in axes.collections)
    assert np.abs(circles) * 10 == pytest.approx(np.rint(np.abs(circles) * 10), abs=0.05)
    spokes = np.angle(rays[np.abs(rays) > 0.2]) * 16 / math.pi
    assert spokes == pytest.approx(np.rint(spokes), abs=0.05) and len(set(np.rint(spokes) % 32)) == 32
    assert np.array_equal(axes.lines[-1].get_xydata(), way.points)


@pytest.mark.parametrize("held", [(0, 2), (1, 3)])
def test_a_long_rectangle_is_its_own_map(held):
    corners = [(0, 0), (100, 0), (100, 1), (0, 1), (0, 0)]
    sides = [line(*corners[k : k + 2]) for k in range(4)]
    conductors = [mg.Conductor(name, [sides[k]], volts) for name, k, volts in zip("ab", held, (1, 0), strict=True)]
    f = mg.solve(mg.Condenser(conductors, [side for k, side in enumerate(sides) if k not in held])).conformal_map()
    z = 50 + 0.5j + 50 * Z.real + 0.5j * Z.imag
    assert f(z) == pytest.approx(1 + 1j * z if held == (0, 2) else z / 100, abs=1e-8)
