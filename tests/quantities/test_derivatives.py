"""Derivatives from one solve, against closed forms and against differences of solves."""

import math
from dataclasses import replace

import pytest

import mazegeom as mg
from mazegeom.pipeline import Job
from tests.helpers import box, eccentric, in_disk, line, pair


def by_differences(function, at, step):
    values = [function(at + k * step) for k in (-2, -1, 1, 2)]
    return (values[0] - 8 * values[1] + 8 * values[2] - values[3]) / (12 * step)


def assert_derivative(found, exact, within=1e-6):
    assert found == pytest.approx(exact, rel=within)
    assert found.lower <= exact <= found.upper


@pytest.fixture
def solves(monkeypatch):
    calls = []
    solve = Job.solve
    monkeypatch.setattr(Job, "solve", lambda *args: calls.append(1) or solve(*args))
    return calls


def cable(outer=5.0, inner=1.0, offset=2.0, eps=2.0, turns: int = 1, label="a"):
    return in_disk(mg.Circle((offset, 0), inner), radius=outer, permittivity=eps, units="um")


def test_an_eccentric_cable(solves):
    found = mg.sensitivity(cable).derivatives
    assert list(found) == ["outer", "inner", "offset", "eps"] and len(solves) == 1
    assert_derivative(found["outer"], by_differences(lambda x: 2 * eccentric(x, 1, 2), 5, 1e-3))
    assert_derivative(found["inner"], by_differences(lambda x: 2 * eccentric(5, x, 2), 1, 1e-3))
    assert_derivative(found["offset"], by_differences(lambda x: 2 * eccentric(5, 1, x), 2, 1e-3))
    assert_derivative(found["eps"], eccentric(5, 1, 2))


@pytest.mark.parametrize("offset", [0.0, 1e-14])
def test_a_parameter_near_zero_gets_a_step_that_moves_the_shape(offset):
    found = mg.sensitivity(lambda shift=0.0: cable(offset=2 + shift), {"shift": offset}).derivatives["shift"]
    assert_derivative(found, by_differences(lambda x: 2 * eccentric(5, 1, x), 2, 1e-3))


def test_the_tips_of_a_slit():
    from scipy.special import ellipk

    found = mg.sensitivity(lambda r=0.6: in_disk(line((0, 0), (r, 0)), radius=1)).derivatives["r"]
    assert_derivative(found, by_differences(lambda r: 4 * ellipk(r * r) / ellipk(1 - r * r), 0.6, 1e-3))


def test_a_lagged_pipe_by_its_film_and_radius():
    def pipe(r=3.0, h=2.0, k=1.5):
        return replace(in_disk(mg.Circle((0, 0), 1), radius=r), units="m").cooled(h, k)

    def exact(r=3.0, h=2.0, k=1.5):
        return 2 * math.pi / (math.log(r) / k + 1 / (r * h))

    found = mg.sensitivity(pipe)
    for name, value in found.parameters.items():
        assert_derivative(found.derivatives[name], by_differences(lambda x, n=name: exact(**{n: x}), value, 1e-3))


def bent_maze(a):
    walls, thread = mg.square_maze(4).conductors
    points = [(x + a * math.sin(x + 3 * y) / 100, y) for x, y in thread.curves[0].points]
    return mg.Condenser([walls, replace(thread, curves=[mg.Polyline(points)])])


def cooled(air, hot, **rest):
    return mg.Condenser(
        [mg.Conductor("hot", hot, 1), mg.Conductor("air", air, 0, film=3)], units="m", permittivity=1, **rest
    )


def three(a):
    wires = [mg.Conductor(f"w{k}", [mg.Circle((2 * k - 2, a * k), 0.5)], v) for k, v in enumerate([1, "floating", a])]
    return mg.Condenser([mg.Conductor("can", [mg.Circle((0, 0), 5)], 0), *wires])


QUICK = ("maze", "long channel", "sliding contact", "film on a plate")
SHAPES = {
    "maze": (bent_maze, 0.5),
    "spikes": (lambda a: mg.spiked_annulus(6, l0=a), 0.4),
    "thickened maze": (lambda a: mg.circular_maze(3).thickened(a), 0.04),
    "curved slit": (lambda a: in_disk(mg.Arc((0, 0), a, 10, 100 * a)), 2.0),
    "cover up the sides": (lambda a: mg.coplanar_comb(2, cover=a, eps_cover=80), 0.02),
    "sheets on a board": (lambda a: mg.coplanar_comb(2, gap=a, metal=0), 0.2),
    "masked trace": (lambda a: mg.microstrip(etch=a, mask=0.02), 0.01),
    "tilting plane": (lambda a: pair([mg.EndlessLine((0, a), 10 * a)], [box(0, 3, 1, 4)]), 1.0),
    "long channel": (lambda a: pair([mg.EndlessLine((0, 0)), mg.EndlessLine((0, a))], [line((0, 1), (19, 1))]), 2.0),
    "sliding contact": (
        lambda a: pair([line((0, 0), (a, 0))], [line((0, 2), (3, 2))], insulators=[box(0, 0, 3, 2)]),
        1.0,
    ),
    "cusp": (lambda a: in_disk(mg.Circle((a, 0), a), mg.Circle((-1, 0), 1)), 0.5),
    "floating": (three, 0.3),
    "fins": (lambda a: mg.heat_sink(3, thickness=a, conductivity=0.2), 3.0),
    "film on a plate": (
        lambda a: cooled([line((a, 0), (a, 1), (0, 1))], [line((0, 0), (a, 0))], insulators=[line((0, 0), (0, 1))]),
        0.6,
    ),
}


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in SHAPES]
)
def test_against_differences_of_solves(name, solves):
    function, at = SHAPES[name]
    found = mg.sensitivity(function, {"a": at}, 1e-9).derivatives["a"]
    assert len(solves) == 1
    assert_derivative(found, by_differences(lambda a: mg.solve(function(a), 1e-10).capacity, at, at / 300))


def test_curves_that_part_are_not_taken_to_move_together(solves):
    """The block's top lies along the layer's. Sunk it changes nothing, and raised it does."""

    def block(top=1.0):
        materials = [mg.Material("m", [box(-3, -1, 3, 1)], 4), mg.Material("n", [box(-1, 0, 1, top)], 4)]
        return in_disk(mg.Circle((0, 2), 0.5), materials=materials)

    assert mg.sensitivity(block).derivatives == {"top": None}


def test_a_layer_of_no_thickness_has_no_derivative_and_an_upright_side_has_one():
    found = mg.sensitivity("microstrip", tol=1e-6).derivatives
    assert found["mask"] is None and found["eps_mask"] == 0 and found["etch"] < 0


def test_a_count_that_is_not_annotated_is_left_out():
    def wires(n=2, r=1):
        return in_disk(*(mg.Circle((2.5 * k - 1, 0), r) for k in range(n)))

    assert list(mg.sensitivity(wires, tol=1e-5).derivatives) == ["r"]


def test_the_spread_of_an_impedance(run):
    found = mg.sensitivity(cable, {"offset": 0, "inner": "1000nm"}, quantity="impedance")
    ohms = 59.9584916 / math.sqrt(2)
    spread = found.spread({"inner": "10nm", "outer": "2%"})
    assert spread.contributions == pytest.approx({"inner": -0.01 * ohms, "outer": 0.02 * ohms}, rel=1e-6)
    assert (spread.worst_case, spread.root_sum_square) == pytest.approx((0.03 * ohms, 5**0.5 / 100 * ohms), rel=1e-6)
    with pytest.raises(mg.InputError, match="no real parameter"):
        found.spread({"turns": 1})
    with pytest.raises(mg.InputError, match="too much for its derivatives"):
        found.spread({"inner": "60%"})  # they would give 0.6 of those ohms, and the true change is log(1 / 0.4)
    told = run("solve", "microstrip", "--tol", "1e-5", "--spread", "width=10um", "--json").json
    assert told["spread"]["worst_case"] == pytest.approx(0.01 * told["sensitivity"]["width"])
