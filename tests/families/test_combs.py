"""The combs as whole devices in space."""

import math

import pytest

import mazegeom as mg
from mazegeom import sources
from mazegeom.options import Options
from tests.helpers import assert_overlap, line
from tests.solids import assert_same_part, prism

IN_SPACE = Options(in_space=True)
WET = {"substrate": 0.8, "cover": 0.06, "eps_cover": 3.3, "cover2": 1.94, "eps_cover2": 80}


def test_both_combs_give_the_device_as_drawn_by_its_corners():
    lower = [(-1.4, -2.6), (0.6, -2.6), (0.6, 1.8), (0.2, 1.8), (0.2, -2.2), (-1, -2.2), (-1, 1.8), (-1.4, 1.8)]
    upper = [(-x, -y) for x, y in lower]
    layers = [("board", 4.4, (-0.8, 0)), ("coat", 3.3, (0, 0.06)), ("water", 80, (0.06, 2))]
    drawn = mg.Condenser(
        [prism("ground", line(*lower, closed=True), 0, 0.035, 0), prism("signal", line(*upper, closed=True), 0, 0.035)],
        materials=[mg.Material(name, permittivity=permittivity, z=z) for name, permittivity, z in layers],
    )
    sizes = {"fingers": 4, "length": 4, "width": 0.4, "gap": 0.4}
    assert_same_part(drawn, mg.coplanar_comb(**sizes, **WET))
    assert_same_part(drawn, mg.interdigitated(**sizes, spine=0.4, trimmed=True, **WET).moved(-1.4, -2.2))


def test_in_space_a_comb_is_the_device_unless_its_plan_is_given_a_height():
    assert sources.read("coplanar-comb", {}, IN_SPACE).condenser == mg.coplanar_comb(length=5)
    assert sources.read("interdigitated", {"length": 5}, IN_SPACE).condenser == mg.interdigitated(8, 5, metal=0.035)
    assert sources.read("interdigitated", {}, Options(in_space=True, height=1)).condenser == mg.interdigitated()
    with pytest.raises(mg.InputError, match="takes no `height`"):
        sources.read("coplanar-comb", {"substrate": 0}, Options(in_space=True, height=1))


def test_covers_pile_up_in_the_cross_section_too():
    split = mg.coplanar_comb(2, cover=0.1, eps_cover=3, cover2=0.2, eps_cover2=3)
    assert_overlap(mg.solve(split, 1e-5), mg.solve(mg.coplanar_comb(2, cover=0.3, eps_cover=3), 1e-5))


def test_thin_fingers_between_half_spaces_see_the_mean_permittivity():
    between = mg.coplanar_comb(2, metal=0, substrate=math.inf, eps_substrate=5, cover=math.inf, eps_cover=3)
    free = mg.coplanar_comb(2, metal=0, substrate=0)
    assert mg.solve(between, 1e-6).capacity == pytest.approx(4 * mg.solve(free, 1e-6).capacity, rel=1e-5)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"cover2": 1}, "cover2 and eps_cover2 go together"),
        ({"cover2": -1, "eps_cover2": 2}, "cover2 must be zero or more"),
        ({"cover": math.inf, "eps_cover": 3, "cover2": 1, "eps_cover2": 2}, "on an infinite cover"),
        ({"figners": 4}, "Did you mean 'fingers'"),
        ({"length": 0.1}, "do not overlap"),
        ({"spine": 1}, "shows no spine"),
    ],
)
def test_bad_parameters_are_named(parameters, words):
    with pytest.raises(mg.InputError, match=words):
        sources.read("coplanar-comb", parameters, Options())
