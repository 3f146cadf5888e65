"""What was not given is asked for, and is not made up."""

import math

import pytest

import mazegeom as mg
from mazegeom.support import digits
from tests.helpers import DATA, assert_holds, box, in_disk, line

RING = in_disk(mg.Circle((0, 0), 1), units="mm")


def pipe(**rest):
    air = mg.Conductor("air", [mg.Circle((0, 0), 2)], 0, film=10)
    return mg.Condenser([air, mg.Conductor("bore", [mg.Circle((0, 0), 1)], 1)], units="m", **rest)


@pytest.mark.parametrize("suffix", [None, "toml", "dxf"])
def test_a_film_needs_a_conductivity(suffix, tmp_path):
    shape = pipe().scaled(1).rotated(30)
    if suffix:
        shape = mg.load(mg.export(shape, tmp_path / f"a.{suffix}").files[0])
    with pytest.raises(mg.InputError, match="needs the conductivity"):
        mg.solve(shape)
    assert_holds(mg.solve(shape.cooled(None, 1)), 2 * math.pi / (math.log(2) + 1 / 20))


def test_a_conductivity_of_one_can_be_given_and_stored(tmp_path):
    stored = mg.load(mg.export(pipe(permittivity=1), tmp_path / "a.toml").files[0])
    assert_holds(mg.solve(stored), 2 * math.pi / (math.log(2) + 1 / 20))


def test_materials_that_cover_the_field_need_no_other_conductivity():
    lagging = mg.Material("wool", [mg.Circle((0, 0), 2)], 0.04)
    assert_holds(mg.solve(pipe(materials=[lagging])), 2 * math.pi / (math.log(2) / 0.04 + 1 / 20))
    with pytest.raises(mg.InputError, match="outside the materials too"):
        mg.solve(pipe(materials=[mg.Material("wool", [mg.Circle((0, 0), 1.5)], 0.04)]))


def test_the_open_plane_round_a_wall_conducts_no_heat_unasked():
    faces = [mg.Conductor(f"air{x}", [line((x, 0), (x, 1))], x, film=8) for x in (0, 1)]
    wall = {"materials": [mg.Material("brick", [box(0, 0, 1, 1)], 0.8)], "units": "m", "permittivity": 0.8}
    with pytest.raises(mg.InputError, match="insulated edges"):
        mg.solve(mg.Condenser(faces, **wall))
    ends = [line((0, y), (1, y)) for y in (0, 1)]
    assert_holds(mg.solve(mg.Condenser(faces, ends, **wall)), 1 / (2 / 8 + 1 / 0.8))


def test_without_a_conductivity_there_is_a_shape_factor_and_no_resistance(run, here):
    found = run("solve", "square-maze", "m=3", "--thermal", "--height", "50", "--tol", "1e-3", "--json").json
    assert found["shape_factor"] == pytest.approx(29.99, rel=2e-3) and found["kelvins_per_watt"] is None
    (row,) = mg.sweep("square-maze", {"m": 3}, 1e-3, thermal=True)
    assert row["shape_factor"] == pytest.approx(29.99, rel=2e-3) and "kelvin_metres_per_watt" not in row
    with pytest.raises(mg.InputError, match="needs the conductivity"):
        mg.find_parameter("square-maze", "1K/W", "height", (1, 100), tol=1e-3)


@pytest.mark.parametrize("family", [mg.coplanar_comb, mg.interdigitated])
@pytest.mark.parametrize("half", [{"cover": 0.1}, {"eps_cover": 80}])
def test_a_cover_and_its_permittivity_go_together(family, half):
    with pytest.raises(mg.InputError, match="cover and eps_cover go together"):
        family(**half)


def test_a_share_is_printed_as_it_was_found_and_not_as_the_middle_of_its_bounds(run):
    """A disk on a half-space has the shares of the two permittivities."""
    assert digits.best(0.92, 0.75, 1.0) == "0.920 (0.750 to 1.00)"
    assert digits.best(0.85, 0.7, 1.0) == digits.settled(0.7, 1.0)
    shown = run("solve", DATA / "misread" / "energy-share.toml", "--tol", "0.03").out
    assert float(shown.partition("energy share")[2].split()[1]) == pytest.approx(11.45 / 12.45, abs=0.005)
