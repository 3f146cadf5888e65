"""The paper's mathematics."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad

import mazegeom as mg
from mazegeom import metrics
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.curves import edges_of
from tests.helpers import assert_overlap, box, case, in_disk, line, pair

HALF_PLANE, DISK, PUNCTURED = [mg.EndlessLine((0, 0))], [mg.Circle((0, 0), 1)], [(0, 0)]


def test_hyperbolic_distance():
    assert metrics.ball_distance([0, 0, 0, 0], [0, 0.5, 0, 0]) == pytest.approx(math.log(3), rel=1e-15)
    assert metrics.half_space_distance([1, 2, 1e-200], [1, 2, 1e100]) == pytest.approx(300 * math.log(10), rel=1e-15)
    assert metrics.half_space_distance([[0, 2]], [[1e-200, 2]]) == pytest.approx([5e-201], rel=1e-15, abs=0)
    x = np.array([0.6, 0.8]) * (1 - 1e-13)
    deficit = float(1 - sum(Fraction(value) ** 2 for value in x))
    assert metrics.ball_distance(x, [0, 0]) == pytest.approx(math.log(4 / deficit) - 1e-13, rel=1e-15)
    z, w = 0.3 + 2j, -1 + 0.1j
    disk = [[v.real, v.imag] for v in ((z - 1j) / (z + 1j), (w - 1j) / (w + 1j))]
    assert metrics.ball_distance(*disk) == pytest.approx(metrics.half_space_distance([0.3, 2], [-1, 0.1]), rel=1e-14)
    with pytest.raises(mg.InputError, match="inside the unit ball"):
        metrics.ball_distance([0, 1], [0, 0])


@pytest.mark.parametrize(
    ("curve", "boundary", "length"),
    [
        (line((3, 1e-6), (3, 5)), HALF_PLANE, math.log(5e6)),
        (mg.Arc((0, 0), 2, 30, 90), HALF_PLANE, -math.log(math.tan(math.pi / 12))),
        (line((-0.5, 0), (0.999, 0)), DISK, math.log(2000)),
        (mg.Circle((0, 0), 0.75), DISK, 6 * math.pi),
        (line((-4, 1), (9, 1)), PUNCTURED, math.asinh(4) + math.asinh(9)),
        (line((-4, 1), (9, 1)), [line((0, 0), (2, 0))], math.asinh(4) + 2 + math.asinh(7)),
        (
            line((-1, 1), (1, 1)),
            [mg.EndlessLine((0, 0)), (0.3, 1.9999)],
            2 - 2 * 0.014141782065920829 + 2 * math.asinh(0.014141782065920829 / 0.9999),
        ),
        (line((0, -1), (0, 1)), HALF_PLANE, math.inf),
    ],
)
def test_quasihyperbolic_length(curve, boundary, length):
    assert metrics.quasihyperbolic_length([curve], boundary) == pytest.approx(length, rel=1e-11)


def test_length_among_many_walls_agrees_with_plain_quadrature():
    boundary = [box(-3, -3, 3, 3), mg.Arc((1, 1), 0.6, 0, 250), line((-2, -1, 0.3), (0, -0.7), (1, -2))]
    curve, walls = line((-2.5, 1, 0.2), (2.5, -0.5)), edges_of(boundary)
    edge, cuts = edges_of([curve]), np.linspace(0, 1, 41)
    parts = [
        quad(lambda t: 1 / walls.distance(edge.at(t)).min(), a, b, epsabs=1e-13, epsrel=1e-13, limit=200)[0]
        for a, b in itertools.pairwise(cuts)
    ]
    assert metrics.quasihyperbolic_length([curve], boundary) == pytest.approx(sum(parts) * edge.length[0], rel=1e-10)


def test_a_perimeter_counts_the_sides_that_face_the_boundary():
    lollipop = [mg.Circle((0, 0), 0.5), line((0, 0), (0.75, 0))]
    assert metrics.quasihyperbolic_perimeter(lollipop, DISK) == pytest.approx(2 * math.pi + 2 * math.log(2), rel=1e-11)


@pytest.mark.parametrize(
    ("x", "y", "boundary", "distance"),
    [
        ((0, 1), (7, 0.01), HALF_PLANE, math.acosh(1 + (49 + 0.99**2) / 0.02)),
        ((0, 1), (0.001, 1), HALF_PLANE, 2 * math.asinh(0.0005)),
        ((1, 0), (-2, 0.1), PUNCTURED, math.hypot(math.log(math.hypot(2, 0.1)), math.atan2(0.1, -2))),
        ((-0.9, 0), (0.99, 0), DISK, math.log(1000)),
    ],
)
def test_quasihyperbolic_distance(x, y, boundary, distance):
    found = metrics.quasihyperbolic_distance(x, y, boundary)
    assert distance * (1 - 1e-11) <= found.distance <= distance * (1 + 1e-4)
    assert found.points[[0, -1]] == pytest.approx(np.array([x, y]))


def test_the_two_metrics_are_comparable():
    x, y = (0.7, 0.6), (0.1, -0.95)
    k, rho = metrics.quasihyperbolic_distance(x, y, DISK).distance, metrics.ball_distance(x, y)
    assert rho <= 2 * k <= 4 * rho
    k, rho = (
        metrics.quasihyperbolic_distance((0, 1), (3, 2), HALF_PLANE).distance,
        metrics.half_space_distance((0, 1), (3, 2)),
    )
    assert rho <= 2 * k <= 4 * rho


def test_a_geodesic_goes_round_walls():
    """Round the tip of a long slit the domain is the punctured plane; a closed wall leaves no way."""
    slit = [line((0, 0), (-50, 0))]
    assert metrics.quasihyperbolic_distance((0, 1), (0, -1), slit).distance == pytest.approx(math.pi, rel=1e-4)
    maze = mg.square_maze(3)
    assert (
        13 < metrics.quasihyperbolic_distance((1 / 6, 1 / 6), (5 / 6, 5 / 6), maze.conductors[0].curves).distance < 16
    )


@pytest.mark.parametrize(
    ("shape", "formula", "integral", "gap_ratio"),
    [
        (mg.square_maze(7), 96, 96, 0.93),
        (mg.circular_maze(5), 144.642, 146.49990, 0.98),
        (mg.circular_maze(15), 1397.617, 1401.00994, 0.99),
        (mg.spiked_annulus(10), 83.694, 58.93896, 0.79),
        (mg.spiked_annulus(20), 246.458, 142.97560, 0.83),
    ],
)
def test_estimates_of_the_mazes(shape, formula, integral, gap_ratio):
    found = mg.estimate(shape)
    assert found.paper_length == pytest.approx(formula, abs=5e-4)
    assert (found.qh_length, found.qh_perimeter / 2) == pytest.approx((integral, integral), abs=5e-6)
    assert found.gap_estimate / mg.solve(shape, 1e-4).capacity == pytest.approx(gap_ratio, abs=0.005)


def test_estimates_in_closed_form(run):
    ring = mg.estimate(in_disk(mg.Circle((0, 0), 3)))
    assert (ring.qh_perimeter, ring.gap_estimate, ring.distance, ring.quotient) == pytest.approx(
        (3 * math.pi, 3 * math.pi, 2, 25 * math.pi / 4)
    )
    wire = mg.estimate(pair(HALF_PLANE, [mg.Circle((0, 2), 1)]))
    expected = quad(lambda t: math.cos(t) / (2 - math.cos(t)), -math.pi / 2, math.pi / 2)[0]
    assert (wire.area, wire.quotient, wire.paper_length, wire.gap_estimate) == (
        None,
        None,
        None,
        pytest.approx(expected, rel=1e-5),
    )
    result = run("estimate", "square-maze", "--size", "70", "--compare", "--json").json
    assert (result["paper_length"], result["quotient"]) == pytest.approx((96, 196))
    assert result["errors"]["qh_perimeter"] == pytest.approx(0.054, abs=5e-4)


@pytest.mark.parametrize(
    "live",
    [
        [line((0.2, 0.5, -0.2), (0.7, -1.2, -0.7), (-0.15, 3)), mg.Arc((0.125, 0.09), 0.238, 200, 401)],
        [line((0, -2), (0, 2)), line((1, -3), (1, 0.2)), line((1, 0.3), (1, 3))],
    ],
    ids=["through the centres of arcs", "through a window"],
)
def test_the_gap_estimate_sees_a_small_wall_far_away(live):
    own, far = edges_of(live), line((9, 0.24), (9, 0.25), (9.1, 2))
    sides, t = own.halves(), (np.arange(20_000) + 0.5) / 20_000
    normals = sides[:, None].at(t).ravel(), 1j * sides[:, None].tangent(t).ravel()
    edge, gap = EdgeIndex(edges_of([*live, far])).cast(*normals, np.inf, 1e-9)
    sampled = ((edge >= len(own)) / gap).reshape(len(sides), -1).mean(axis=1) @ sides.length
    assert mg.estimate(pair([far], live)).gap_estimate == pytest.approx(sampled, abs=5e-5)


@pytest.mark.parametrize("count", [7, 300])
def test_the_length_of_a_circle_in_a_regular_polygon(count):
    """Each side is the nearest for 1 / count of the circle, at the distance 1 - cos(θ) / 2."""
    z = np.exp(2j * math.pi * (np.arange(count) + 0.3) / count) / math.cos(math.pi / count)
    walls = [line(*zip(z.real, z.imag, strict=True), closed=True)]
    exact = 4 * count / math.sqrt(3) * math.atan(math.sqrt(3) * math.tan(math.pi / count / 2))
    assert metrics.quasihyperbolic_length([mg.Circle((0, 0), 0.5)], walls) == pytest.approx(exact, rel=1e-11)


@pytest.mark.parametrize("theta", [math.pi / 6, 0.1])
def test_the_arc_triangle_maps_onto_the_half_plane(theta):
    triangle, t = metrics.ArcTriangle(theta), np.linspace(0.1, 0.9, 9)
    first, second, third = (triangle.to_strip(edges_of([side])[:, None].at(t)) for side in triangle.sides)
    assert (first.real, second.real, third.imag) == (pytest.approx(1), pytest.approx(-1), pytest.approx(0, abs=1e-12))
    assert first.imag.min() > 0 and np.abs(third).max() < 1
    assert triangle.to_half_plane([triangle.v, triangle.v.conjugate()]) == pytest.approx([1, -1])
    z = np.array([3j, -2 + 0.1j, 5 + 9j])
    assert triangle.to_half_plane(triangle.from_half_plane(z)) == pytest.approx(z)
    end = triangle.u - 1j * triangle.u.imag * np.exp(1j * triangle.theta2(0.02))
    assert abs(end - 1.02) == pytest.approx(0.02)


@pytest.mark.parametrize("mode", ["fill", "insulate"])
def test_defeaturing_is_the_paper_s_cut(mode):
    assert_overlap(
        mg.solve(mg.tangent_disks().defeatured(0.08, mode), 1e-11),
        mg.solve(mg.tangent_disks(cut=0.2, mode=mode), 1e-11),
    )


def test_cuts_bracket_the_capacity_of_any_cusp():
    shape = in_disk(mg.Arc((0, 1), 1, -90, 10), mg.Arc((0, 3), 3, -90, -40))
    low, whole, high = (mg.solve(s, 1e-11) for s in (shape.defeatured(0.5, "insulate"), shape, shape.defeatured(0.5)))
    assert low.upper < whole.lower and whole.upper < high.lower
    assert case("annulus").defeatured(0.1) == case("annulus")


def test_the_largest_cut_within_an_error(run, tmp_path):
    radius = run("export", "tangent-disks", "--defeature-error", "1e-4", "-o", "a.toml", "--json").json["defeature"][
        "radius"
    ]
    assert not [corner for corner in mg.inspect(mg.load(tmp_path / "a.toml")).corners if corner.kind == "cusp"]
    for factor, within in ((1, True), (1.03, False)):
        found = run("solve", "tangent-disks", "--defeature", factor * radius, "--json").json["defeature"]
        assert (found["fill"]["upper"] / found["insulate"]["lower"] - 1 <= 1e-4) == within
