"""A heat sink as built: its field is the metal, and the cutter runs in the air."""

import math

import pytest

import mazegeom as mg
from tests.helpers import assert_overlap, box, line, pair

BORE = mg.Circle((1, 1), 0.25)
ELL = line((0, 0), (6, 0), (6, 2), (2, 2), (2, 6), (0, 6), closed=True)
ROUNDED = line((0, 0), (6, 0), (6, 2), (3, 2, -math.tan(math.pi / 8)), (2, 3), (2, 6), (0, 6), closed=True)


def sink(*air):
    return pair(list(air), [BORE], units="mm").cooled(1000, 20)


def test_the_cutter_rounds_the_inside_corners_and_spares_the_bore():
    assert_overlap(mg.solve(sink(ELL).milled(1)), mg.solve(sink(ROUNDED)))


def test_a_film_given_as_an_option_comes_before_the_cutter(run):
    mg.export(pair([ELL], [BORE], units="mm"), "a.toml")
    told = run("solve", "a.toml", "--film", "1000", "--thermal-conductivity", "20", "--tool-radius", "1", "--json").json
    assert told["capacity"] == pytest.approx(mg.solve(sink(ROUNDED)).capacity, rel=1e-7)


def test_a_duct_is_rounded_or_filled():
    ducted = sink(box(0, 0, 8, 6), box(3, 1, 7, 5))
    assert mg.inspect(ducted.milled(1)).area == pytest.approx(mg.inspect(ducted).area + 4 - math.pi)
    assert mg.inspect(ducted.milled(3)).area == pytest.approx(mg.inspect(ducted).area + 16)


def test_thin_fins_survive_the_cutter():
    drawn = mg.heat_sink(fins=4)
    milled = drawn.milled(1)
    assert milled.bounds == pytest.approx(drawn.bounds)
    assert 0 < mg.inspect(milled).area - mg.inspect(drawn).area < 8 * (1 - math.pi / 4)


def test_fins_on_the_source_make_it_ask():
    with pytest.raises(mg.InputError, match="would cool 'shroud'"):
        mg.radial_fins().cooled(10, 200)
