"""Point values, corner intensities and physical quantities, against closed forms."""

import math
import re

import numpy as np
import pytest
from scipy.special import ellipk

import mazegeom as mg
from mazegeom.solution import plane_field
from tests.helpers import DATA, case, in_disk, inverted, line, pair


def xy(z):
    return np.column_stack([z.real, z.imag])


def test_potential_and_field_in_a_layered_annulus():
    shape = in_disk(mg.Circle((0, 0), 1), radius=4, materials=[mg.Material("m", [mg.Circle((0, 0), 2)], 3)])
    rng, solution = np.random.default_rng(0), mg.solve(shape, 1e-12)
    r = np.r_[rng.uniform(1, 4, 500), 1, 4]
    z, q = r * np.exp(7j * rng.random(len(r))), 3 / 4 / math.log(2)
    assert solution.potential(xy(z)) == pytest.approx(
        np.where(r > 2, q * np.log(4 / r), 1 - q / 3 * np.log(r)), abs=1e-6
    )
    assert solution.field(xy(z)) == pytest.approx(xy(q / np.where(r > 2, 1, 3) / z.conj()), abs=5e-5)
    assert np.isnan(solution.potential([(0, 0), (0.9999, 0), (4.0001, 0), (math.nan, 1), (math.inf, 0)])).all()


def test_the_field_inside_rosettes_and_far_away():
    """Between the slits [-b, -1] and [1, b], the complex field is a multiple of 1 / sqrt((z² - 1)(z² - b²))."""
    b = 3.0
    solution = mg.solve(pair([line((-b, 0), (-1, 0))], [line((1, 0), (b, 0))]), 1e-12)
    strength = b / 2 / ellipk(1 / b**2)
    z = np.r_[1 + np.geomspace(1e-12, 0.5, 30) * np.exp(2j), np.geomspace(1, 1e4, 30) * np.exp(1j)]
    exact = strength / np.abs(np.sqrt((z - 1) * (z + 1) * (z * z - b * b)))
    assert np.hypot(*solution.field(xy(z)).T) == pytest.approx(exact, rel=1e-4)
    assert solution.potential([(1, 0), (2, 0), (0, 5), (1e9, 1e9)]) == pytest.approx([1, 1, 0.5, 0.5], abs=1e-6)
    found = solution.singularities()
    assert [abs(c.x) for c in found] == pytest.approx([1, 1, b, b]) and {c.exponent for c in found} == {0.5}
    exact = [2 * strength / math.sqrt(2 * x * (b * b - 1)) for x in (1, 1, b, b)]
    assert [c.intensity for c in found] == pytest.approx(exact, rel=1e-6)
    for rough in (found, mg.solve(solution.condenser, 1e-2).singularities()):
        assert all(abs(c.intensity - value) < c.error < 0.5 * value for c, value in zip(rough, exact, strict=True))


def test_intensity_at_a_curved_tip_follows_a_mobius_map():
    flat, pole = case("slit-in-disk"), 0.3 + 2j
    curved = mg.solve(inverted(flat, pole), 1e-12).singularities()
    expected = [c.intensity * abs(complex(c.x, c.y) - pole) for c in mg.solve(flat, 1e-12).singularities()]
    assert sorted(c.intensity for c in curved) == pytest.approx(sorted(expected), rel=1e-4)


def test_at_a_singular_corner_the_potential_is_the_corner_s_and_the_field_is_nan():
    solution = mg.solve(in_disk(line((0.1, 0.2), (1.3, 0.7)), insulators=[line((0, 2), (1, 3))]))
    tips = [(0.1, 0.2), (1.3, 0.7), (0, 2)]
    assert np.isnan(solution.field(tips)).all()
    assert solution.potential(tips) == pytest.approx([1, 1, float(solution.potential((-1e-13, 2)))], abs=1e-6)
    assert np.isfinite(solution.field([(0.1 - 1e-12, 0.2), (0.7, 0.45)])).all()


def test_the_field_in_a_curved_channel():
    solution = mg.solve(in_disk(mg.Circle((0, 0), 4.5)), 1e-12)
    z = np.random.default_rng(0).uniform(4.5, 5, 500) * np.exp(1j * np.arange(500))
    assert solution.potential(xy(z)) == pytest.approx(np.log(5 / np.abs(z)) / math.log(5 / 4.5), abs=1e-10)
    assert solution.field(xy(z)) == pytest.approx(xy(1 / z.conj() / math.log(5 / 4.5)), abs=1e-8)


def test_points_may_have_any_leading_shape():
    solution = mg.solve(case("annulus"), 1e-4)
    assert solution.potential((0.7, 0)).shape == ()
    assert solution.field(np.full((3, 4, 2), 0.5)).shape == (3, 4, 2)
    assert solution.potential([]).shape == (0,)
    with pytest.raises(mg.InputError, match=r"shape \(n, 2\)"):
        solution.potential([1, 2, 3])


def test_field_lines_in_an_annulus_are_evenly_spaced_radii():
    lines = plane_field(mg.solve(case("annulus"))).field_lines(12)
    points = np.concatenate(lines)
    assert np.abs(np.angle((points / points[0]) ** 12)).max() / 12 < np.radians(0.25)  # drawn as chords
    assert [np.abs(np.diff(line)).sum() for line in lines] == pytest.approx(12 * [np.ptp(np.abs(points))], rel=0.01)


def test_units_of_a_coaxial_cable(run, tmp_path):
    mg.export(in_disk(mg.Circle((0, 0), 1), radius=3, units="cm", permittivity=2.25), tmp_path / "coax.toml")
    shape, result = 2 * math.pi / math.log(3), run("solve", "coax.toml", "--line", "--height", "2m", "--json").json
    assert result["farads"] == pytest.approx(2 * 2.25 * shape * 8.8541878188e-12, rel=1e-8)
    assert result["line"]["driven"].pop("loss") is None
    assert result["line"]["driven"] == pytest.approx(
        {
            "impedance": 376.730313412 / shape / 1.5,
            "inductance": 1.25663706127e-6 / shape,
            "capacitance": result["farads_per_metre"],
            "effective_permittivity": 2.25,
            "delay": 1.5 / 299792458,
        },
        rel=1e-8,
    )
    result = run("solve", "coax.toml", "--thermal", "--height", "50", "--json").json
    assert (result["shape_factor"], result["kelvins_per_watt"]) == pytest.approx((shape, 2 / 2.25 / shape), rel=1e-8)
    words = run("solve", "coax.toml", "--height", "2m").out
    assert "cross-section alone" in words and "any base, are left out" in words and "--3d" in words
    assert re.search(r"at least \d\d0? pF over", words)  # fringing may spoil any digit, but it can only add


def test_even_and_odd_modes_are_cohn_s(run):
    modes = run("solve", DATA / "cases" / "coupled-stripline.toml", "--line", "--json").json["line"]
    near, far = math.tanh(math.pi / 4), math.tanh(math.pi * 0.75 / 2)
    for name, k in (("even", near * far), ("odd", near / far)):
        assert modes[name]["impedance"] == pytest.approx(
            376.730313412 / 4 * ellipk(1 - k * k) / ellipk(k * k), rel=1e-7
        )
