"""Conformal invariants and the hyperbolic metric, against references and closed forms."""

import cmath
import json
import math

import numpy as np
import pytest

import mazegeom as mg
from mazegeom import metrics
from mazegeom.studies.paper import classical
from tests.helpers import DATA, line

REFERENCES = json.loads((DATA / "conformal" / "references.json").read_text())
DISK = [mg.Circle((0, 0), 1)]
AXIS = [mg.EndlessLine((0, 0))]
SQUARE = [mg.Polyline([(0, 0), (1, 0), (1, 1), (0, 1)], closed=True)]


def curves(lists):
    return [mg.Polyline(points) for points in lists]


def corridor(length):
    return [mg.Polyline([(0, 0), (length, 0), (length, 1), (0, 1)], closed=True)]


QUANTITIES = {
    "conformal_radius": lambda row, domain: metrics.conformal_radius(row["at"], domain),
    "hyperbolic_density": lambda row, domain: metrics.hyperbolic_density(row["at"], domain),
    "hyperbolic_distance": lambda row, domain: metrics.hyperbolic_distance(*row["points"], domain).distance,
    "hyperbolic_length": lambda row, domain: metrics.hyperbolic_length(curves([row["path"]]), domain),
    "harmonic_measure": lambda row, domain: metrics.harmonic_measure(row["at"], curves(row["of"]), domain),
    "modulus": lambda row, domain: metrics.modulus(*curves(row["electrodes"]), domain),
    "logarithmic_capacity": lambda row, domain: metrics.logarithmic_capacity(domain),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_references(name):
    row = REFERENCES[name]
    domain = curves(row["curves"])
    if row["quantity"] == "map_to_disk":
        f = metrics.map_to_disk(domain, row["centre"])
        assert abs(f(row["at"]) - complex(*row["value"])) <= f.error <= 1e-8
        return
    found = QUANTITIES[row["quantity"]](row, domain)
    assert found.lower <= row["value"] * (1 + row["accuracy"]) and row["value"] * (1 - row["accuracy"]) <= found.upper
    assert found.upper - found.lower <= 2e-8 * found
    is_energy = row["quantity"] in ("conformal_radius", "modulus", "logarithmic_capacity")
    assert type(found) is (mg.Bounded if is_energy else mg.Estimated)


def test_the_disk_at_many_points():
    z = np.array([[0, 0.3j + 1e-9], [0.9 - 0.2j, (1 - 1e-6) * 1j]])
    density = metrics.hyperbolic_density(z, DISK)
    assert density == pytest.approx(2 / (1 - np.abs(z) ** 2), rel=1e-8)
    assert density.error.shape == z.shape and type(2 * density) is np.ndarray
    green = -np.log(np.abs((z - 0.3j) / (1 + 0.3j * z)))
    assert metrics.green_function(z, (0, 0.3), DISK) == pytest.approx(green, rel=1e-8, abs=0)


def test_unbounded_domains():
    assert metrics.conformal_radius(3 + 2j, AXIS) == pytest.approx(4, rel=1e-8)
    assert metrics.conformal_radius(2, metrics.Exterior(DISK)) == pytest.approx(3, rel=1e-8)
    assert metrics.harmonic_measure(1j, line((-1, 0), (1, 0)), AXIS) == pytest.approx(0.5, rel=1e-8)
    strip = [*AXIS, mg.EndlessLine((0, math.pi))]
    assert metrics.hyperbolic_density([1j, 2000 + 2j], strip) == pytest.approx(1 / np.sin([1, 2]), rel=1e-8)
    slits = line((-2, 0), (-1, 0)), line((1, 0), (2, 0))
    assert metrics.modulus(*slits, slits) == pytest.approx(2 * metrics.modulus(*slits, AXIS), rel=2e-8)


def test_a_geodesic_of_the_half_plane_is_a_half_circle_with_even_steps():
    way = metrics.hyperbolic_distance(cmath.exp(0.1j), cmath.exp(3j), AXIS)
    z = way.points @ [1, 1j]
    assert np.abs(z) == pytest.approx(1, abs=1e-5) and (z[0], z[-1]) == (cmath.exp(0.1j), cmath.exp(3j))
    assert metrics.half_space_distance(z[:-1], z[1:]) == pytest.approx(way.distance / (len(z) - 1), rel=1e-3)


def test_an_annulus():
    ring = [*DISK, mg.Circle((0, 0), 0.25)]
    width = math.log(4)
    core = mg.Circle((0, 0), 0.5)
    assert metrics.hyperbolic_perimeter(core, ring) == pytest.approx(4 * math.pi**2 / width, rel=1e-8)
    assert metrics.harmonic_measure(0.5j, ring[1], ring) == pytest.approx(0.5, rel=1e-8)

    a, b = cmath.rect(0.9, 0.3), cmath.rect(0.3, -0.5)
    unrolled = [cmath.exp(-1j * math.pi * cmath.log(z) / width) for z in (a, b)]
    assert metrics.hyperbolic_distance(a, b, ring).distance == pytest.approx(metrics.half_space_distance(*unrolled))

    across = metrics.hyperbolic_distance(0.5, -0.5, ring)  # two ways are equally short, and it must keep to one
    assert across.distance == pytest.approx(math.pi**2 / width, rel=1e-8)
    z = across.points @ [1, 1j]
    assert np.abs(z) == pytest.approx(0.5, abs=1e-5) and np.abs(np.diff(z)).max() < 0.01


def test_a_measure_keeps_its_digits_down_to_the_range_of_doubles_and_is_then_told():
    """The far end of a corridor, seen from the middle line at x, has 8/π sinh(πx) exp(-πL), but for exp(-3πL)."""
    exact = 8 / math.pi * math.sinh(math.pi) * math.exp(-200 * math.pi)
    found = metrics.harmonic_measure(1 + 0.5j, line((200, 0), (200, 1)), corridor(200))
    assert found == pytest.approx(exact, rel=1e-8, abs=0)
    with pytest.warns(mg.ToleranceWarning, match="1.23629e-1363"):
        assert metrics.harmonic_measure(1 + 0.5j, line((1000, 0), (1000, 1)), corridor(1000)) == 0


def test_lengths_stay_right_far_beyond_the_range_of_doubles():
    """Along the middle of a corridor the density is π over the width, and each corridor of a maze adds the same."""
    assert metrics.hyperbolic_distance(10 + 0.5j, 1990 + 0.5j, corridor(2000)).distance == pytest.approx(1980 * math.pi)
    lengths = [mg.estimate(mg.square_maze(m), hyperbolic=True).hyperbolic_length - math.pi * m**2 for m in (10, 12, 50)]
    assert lengths[2] == pytest.approx(lengths[0] + 20 * (lengths[1] - lengths[0]), abs=1e-8 * 7820)


def test_two_points_deep_in_a_dead_end_of_a_ring():
    outline = mg.Polyline([(-2, -2), (2, -2), (2, 0), (300, 0), (300, 1), (2, 1), (2, 2), (-2, 2)], closed=True)
    ring = mg.Domain([outline, mg.Circle((0, 0), 0.5)])
    exact = metrics.half_space_distance(cmath.exp(0.1j * math.pi), cmath.exp((0.5 + 0.8j) * math.pi))
    assert metrics.hyperbolic_distance(280 + 0.1j, 280.5 + 0.8j, ring).distance == pytest.approx(exact, rel=1e-8)


def test_points_deep_in_a_cusp_and_in_a_sharp_corner():
    """1 / (z - 1) takes the crescent onto a strip. In the sector's corner the density is 180 / r."""
    crescent = [*DISK, mg.Circle((0.1, 0), 0.9)]
    z = 1 + 1 / (-0.5 - 1 / 36 + np.array([0, 10j]))
    assert metrics.hyperbolic_density(z, crescent) == pytest.approx(18 * math.pi / np.abs(z - 1) ** 2, rel=1e-8)
    sector = [mg.Polyline([(0, 0), (1, 0), (math.cos(math.pi / 180), math.sin(math.pi / 180))], closed=True)]
    z = np.array([0.5, 1e-3]) * cmath.exp(0.5j * math.pi / 180)
    assert metrics.hyperbolic_density(z, sector) == pytest.approx(180 / np.abs(z), rel=1e-8)


def test_every_form_of_a_domain_and_of_a_point():
    maze = mg.square_maze(3)
    walls = maze.conductors[0].curves
    thread = maze.conductors[1].curves
    forms = (walls, mg.Domain(walls), maze, mg.solve(maze, degree=2))
    for form, point in zip(forms, [(0.5, 0.5), 0.5 + 0.5j, np.array([0.5, 0.5]), [0.5, 0.5]], strict=True):
        assert metrics.conformal_radius(point, form) == pytest.approx(metrics.conformal_radius(0.5 + 0.5j, walls))
        assert metrics.quasihyperbolic_perimeter(thread, form) == pytest.approx(32)
    assert metrics.quasihyperbolic_distance(0.35 + 0.5j, 0.65 + 0.5j, maze).distance == pytest.approx(1.8, rel=1e-3)
    assert metrics.quasihyperbolic_length(mg.Arc((0, 0), 1, 0, 90), [mg.Circle((0, 0), 3), 0j]) == pytest.approx(
        math.pi / 2
    )
    assert metrics.ball_distance(0, 0.5j) == pytest.approx(math.log(3))


TWO_HOLES = [*DISK, mg.Circle((0.5, 0), 0.1), mg.Circle((-0.5, 0), 0.1)]
BOTTOM = line((0, 0), (1, 0))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: metrics.conformal_radius(2, DISK), r"\(2, 0\) lies outside the domain.*Exterior"),
        (lambda: metrics.conformal_radius(2j, [*DISK, line((0.5, 0), (1.5, 0))]), "outside the domain"),
        (lambda: metrics.conformal_radius(0.5, TWO_HOLES), "outside the domain"),
        (lambda: metrics.conformal_radius(0, metrics.Exterior(DISK)), "outside the domain"),
        (lambda: metrics.hyperbolic_density([0.5 + 0.5j, 2], mg.square_maze(3)), "outside the domain"),
        (lambda: metrics.quasihyperbolic_distance(2, 3, mg.Domain(SQUARE)), "outside the domain"),
        (lambda: metrics.hyperbolic_density((0.5, 1 / 3), mg.square_maze(3)), "on the boundary"),
        (lambda: metrics.conformal_radius(1 - 1e-10, DISK), "too near the boundary"),
        (lambda: metrics.hyperbolic_distance(0, 3, mg.Domain([*DISK, mg.Circle((3, 0), 1)])), "boundary parts"),
        (lambda: metrics.hyperbolic_length(line((0.1, 0.1), (0.1, 0.9)), mg.square_maze(3)), "meets the boundary"),
        (lambda: metrics.harmonic_measure(0.5 + 0.5j, line((0, 0), (2, 0)), SQUARE), r"no part .* at \(1.5, 0\)"),
        (lambda: metrics.harmonic_measure(0.5 + 0.5j, line((0.5, 0), (0.5 + 1e-13, 0)), SQUARE), "too short"),
        (lambda: metrics.modulus(BOTTOM, line((0, 0.5), (1, 0.5)), SQUARE), "no part of the domain's boundary"),
        (lambda: metrics.modulus(BOTTOM, line((1, 0), (1, 1)), SQUARE), r"meet at \(1, 0\)"),
        (lambda: metrics.modulus(BOTTOM, BOTTOM, SQUARE), "overlap"),
        (lambda: metrics.hyperbolic_density(0, TWO_HOLES), "has 2 holes"),
        (lambda: metrics.map_to_disk(TWO_HOLES[:2], 0), "has one hole"),
        (lambda: metrics.green_function([0j, 0.5], 0, DISK), "infinite at its pole"),
        (lambda: mg.estimate(mg.square_maze(3).thickened(0.01).extruded(1), hyperbolic=True), "in space"),
        (lambda: metrics.logarithmic_capacity(AXIS), "polylines, arcs or circles"),
    ],
)
def test_a_question_without_an_answer_is_refused(call, words):
    with pytest.raises(mg.InputError, match=words):
        call()


def test_the_command_adds_the_hyperbolic_measures(run):
    found = run("estimate", "square-maze", "m=3", "--hyperbolic", "--compare", "--json").json
    assert found["hyperbolic_length"] == pytest.approx(REFERENCES["square-maze-3-thread"]["value"], rel=1e-8)
    assert found["hyperbolic_perimeter"] == pytest.approx(2 * found["hyperbolic_length"])
    assert found["errors"]["hyperbolic_estimate"] == pytest.approx(30.50 / 29.99 - 1, abs=3e-4)
    assert "hyperbolic_length" not in run("estimate", "square-maze", "m=3", "--json").json


def test_each_classical_bound_is_the_capacity_of_its_extremal_set():
    def in_disk(curve):
        return mg.Condenser([mg.Conductor("wall", DISK, 0), mg.Conductor("set", [curve], 1)])

    segment = mg.estimate(mg.solve(in_disk(line((-0.3, 0), (0.9, 0)))), hyperbolic=True)
    assert classical.least_by_diameter(segment.hyperbolic_length) == pytest.approx(segment.capacity)
    assert classical.least_if_convex(segment.hyperbolic_perimeter) == pytest.approx(segment.capacity)
    disk = mg.estimate(mg.solve(in_disk(mg.Circle((0.2, 0), 0.6))), hyperbolic=True)
    assert classical.most_by_perimeter(disk.hyperbolic_perimeter) == pytest.approx(disk.capacity)

    # Jung's disk is the one round an equilateral triangle.
    side = float(metrics.ball_distance(0.7, cmath.rect(0.7, 2 * math.pi / 3)))
    assert 10 ** classical.log10_most_by_diameter(side) == pytest.approx(2 * math.pi / math.log(1 / 0.7))
    for bound in (classical.least_by_diameter, classical.log10_most_by_diameter):
        assert bound(classical.LONG + 1e-9) == pytest.approx(bound(classical.LONG), rel=1e-9)


def test_tiers_go_on_along_several_corridors_and_round_a_loop():
    """Round a thin ring Green's function is the sum of two that fall as exp(-πθ / log(R/r)), and meet opposite."""
    ring = [*DISK, mg.Circle((0, 0), 0.986)]
    rate = math.pi / math.log(1 / 0.986)
    turns = np.array([0.5, 2, -2.9, math.pi])

    found = metrics.green_function(0.986**0.5 * np.exp(1j * turns), 0.986**0.5, ring)
    exact = 2 * np.exp(-rate * np.abs(turns)) + 2 * np.exp(-rate * (2 * math.pi - np.abs(turns)))
    assert found == pytest.approx(exact, rel=1e-8, abs=0)
