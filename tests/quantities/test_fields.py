"""Shares of the energy, the peak field, forces and fin efficiency."""

import json
import math
from dataclasses import replace

import pytest

import mazegeom as mg
from tests.helpers import DATA, box, in_disk, line, pair

EPSILON_0 = 8.8541878188e-12
COAX = DATA / "devices" / "lossy-coax.toml"
KNOWN = json.loads((DATA / "devices" / "references.json").read_text())["lossy-coax"]


def test_the_lossy_coax(run):
    told = run("solve", COAX, "--tol", "1e-9", "--line", "--frequency", "1GHz", "--peak-field", "--json").json
    assert told["participation"] == pytest.approx(KNOWN["participation"], rel=1e-8)
    assert told["line"]["resistance"] == [[pytest.approx(KNOWN["resistance"], rel=1e-7)]]
    assert told["line"]["conductance"] == [[pytest.approx(KNOWN["conductance"], rel=1e-7)]]
    peak = told["peak_field"]
    assert abs(peak["volts_per_metre"] - KNOWN["peak_field"]) < peak["error"] < 1e-4 * KNOWN["peak_field"]
    assert math.hypot(peak["x"], peak["y"]) == pytest.approx(0.5)
    assert told["quality_factor"] == pytest.approx(1 / (0.72185045673 * 2e-4 + 0.27814954327 * 0.02))


def test_two_nanometres_on_a_wire():
    oxide = mg.Material("oxide", [mg.Circle((0, 0), 50), mg.Circle((0, 0), 50.002)], 10)
    shares = mg.solve(in_disk(mg.Circle((0, 0), 50), radius=100, materials=[oxide])).participation
    inside = math.log(50.002 / 50) / 10
    exact = inside / (inside + math.log(100 / 50.002))
    assert shares["oxide"] == pytest.approx(exact, rel=1e-5) and shares["oxide"].lower < exact < shares["oxide"].upper
    assert shares["background"] == pytest.approx(1 - exact)


@pytest.mark.slow
def test_two_nanometres_on_a_waveguide():
    """A share is the derivative of log capacity by log permittivity."""

    def resonator(eps):
        metal = [box(-100, 0, -11, 0.1), box(11, 0, 100, 0.1)], [box(-5, 0, 5, 0.1)]
        silicon = mg.Material("silicon", [mg.EndlessLine((0, 0), 180)], 11.45)
        layer = mg.Material("interface", [box(-100, -0.002, 100, 0)], eps)
        return pair(*metal, materials=[silicon, layer], units="um")

    solution = mg.solve(resonator(4))
    low, high = (mg.solve(resonator(4 * math.exp(k * 0.01)), 1e-10).capacity for k in (-1, 1))
    assert solution.converged
    assert solution.participation["interface"] == pytest.approx(math.log(high / low) / 0.02, rel=1e-4)


def test_shares_in_space():
    """A disk on the face of a half-space has the same field on both sides."""
    disk = mg.Conductor("disk", [mg.Circle((0, 0), 1)], 1, z=(0, 0))
    wafer = mg.Material("wafer", (), 4, z=(-math.inf, 0), loss_tangent=0.01)
    solution = mg.solve(mg.Condenser([disk], materials=[wafer]))
    assert solution.participation == pytest.approx({"wafer": 0.8, "background": 0.2}, rel=0.01)
    assert sum(solution.participation.values()) == pytest.approx(1, abs=1e-12)
    assert solution.quality_factor.lower < 125 < solution.quality_factor.upper


def test_the_peak_field_and_the_force_between_a_wire_and_a_plane():
    wire = mg.Conductor("wire", [mg.Circle((1, 3), 1)], 100)
    solution = mg.solve(mg.Condenser([mg.Conductor("plane", [mg.EndlessLine((0, 0))], 0), wire], units="mm"))
    peak = solution.peak_field
    assert abs(peak.volts_per_metre - 1e5 * math.sqrt(4 / 2) / math.acosh(3)) < peak.error < 1e-4 * peak.volts_per_metre
    assert (peak.x, peak.y) == pytest.approx((1, 2), abs=0.01)
    pull = math.pi * EPSILON_0 * 100**2 / math.acosh(3) ** 2 / math.sqrt(8) * 1000
    forces = solution.forces
    assert (forces["wire"].y, forces["plane"].y) == pytest.approx((-pull, pull), rel=1e-6)
    assert forces["wire"].x.lower < 0 < forces["wire"].x.upper < 1e-3 * pull


def test_the_peak_may_lie_on_an_interface():
    sleeve = mg.Material("sleeve", [mg.Circle((0, 0), 2)], 10)
    peak = mg.solve(in_disk(mg.Circle((0, 0), 1), materials=[sleeve], units="m")).peak_field
    assert peak.volts_per_metre == pytest.approx(1 / 2 / (math.log(2) / 10 + math.log(2.5)), rel=1e-5)
    assert peak.material is None and math.hypot(peak.x, peak.y) == pytest.approx(2)


def test_the_peak_on_a_rounded_bar_is_the_greatest_on_its_wall():
    solution = mg.solve(in_disk(line((-2, 1), (2, 1))).thickened(0.5), 1e-10)
    turns = [k * math.pi / 400 for k in range(-200, 201)]
    wall = solution.field([(2 + 0.2500001 * math.cos(t), 1 + 0.2500001 * math.sin(t)) for t in turns])
    assert solution.peak_field.volts_per_metre == pytest.approx(1000 * max(map(math.hypot, *wall.T)), rel=1e-4)


def test_a_corner_makes_the_peak_infinite(run):
    assert run("solve", "square-maze", "m=3", "--peak-field", "--json").json["peak_field"] is None


def test_a_trace_can_slide_on_its_board_but_not_leave_it():
    forces = mg.solve(mg.microstrip_pair(), 1e-7).forces
    slope = mg.sensitivity("microstrip-pair", tol=1e-7).derivatives["gap"]
    assert forces["plus"].y is None
    assert forces["minus"].x == pytest.approx(EPSILON_0 * 2**2 / 2 * slope * 1000, rel=1e-5)


def test_the_efficiency_of_a_thin_fin():
    fin = mg.Condenser(
        [
            mg.Conductor("air", [line((0, 0), (50, 0), (50, 1), (0, 1))], 0),
            mg.Conductor("root", [line((0, 0), (0, 1))], 1),
        ],
        units="mm",
    )
    ml = math.sqrt(2 * 25 / 200 / 1e-3) * 0.0505
    solution = mg.solve(fin.cooled(25, 200), height=100)
    assert solution.fin_efficiency == pytest.approx(math.tanh(ml) / ml, rel=1e-4)
    assert solution.kelvins_per_watt == pytest.approx(1 / (25 * 0.101 * 0.1 * solution.fin_efficiency))
    assert solution.farads is None and solution.farads_per_metre is None
    with pytest.raises(mg.InputError, match="film"):
        _ = solution.peak_field


def test_still_air_between_plates_is_best_at_the_published_spacing():
    """Bar-Cohen and Rohsenow: there the gap's Nusselt number is 1.31, and h is 0.82 of the lone plate's."""
    from scipy.optimize import minimize_scalar

    from mazegeom.shaping.as_built.cooling import channel_film

    gap = minimize_scalar(lambda gap: -channel_film(gap, 0.1, 50) / gap, bounds=(1e-3, 0.03), options={"xatol": 1e-7}).x
    assert channel_film(gap, 0.1, 50) * gap / 0.028 == pytest.approx(1.31, rel=0.01)
    assert gap == pytest.approx(2.714 * 0.1 / 3.3e6**0.25, rel=0.02)


@pytest.mark.filterwarnings("ignore:The film of still air")
def test_still_air_sees_the_gap_of_a_drawn_profile():
    from mazegeom.shaping.as_built.cooling import channel_film

    outline = line((0, 0), (0, 42), (1, 42), (1, 2), (5, 2), (5, 42), (6, 42), (6, 0))
    shape = replace(pair([outline], [line((0, 0), (6, 0))]), units="mm").cooled("still-air", 200, height=80, rise=30)
    inside = channel_film(2 * 160 / 84 / 1000, 0.08, 30)
    assert shape.conductors[0].film == pytest.approx((84 * inside + 86 * channel_film(math.inf, 0.08, 30)) / 170)
