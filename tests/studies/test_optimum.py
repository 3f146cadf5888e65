"""The search for the best design, and results other than the capacity in sweeps and targets."""

import csv
import math
import runpy

import pytest
from scipy.optimize import brentq

import mazegeom as mg
from tests.helpers import DATA, ROOT, eccentric, in_disk, line

CONSTELLATION = f"{DATA / 'devices' / 'constellation.py'}:build"


def coax(r=1.0):
    return in_disk(mg.Circle((0, 0), r), units="cm")


@pytest.mark.slow
def test_the_constellation(run, tmp_path):
    ranges = ["--vary", "a=-0.55:-0.3", "--vary", "b=-0.08:0.13", "--vary", "c=0.35:0.55"]
    told = run("optimize", CONSTELLATION, *ranges, "--maximize", "-o", "best.toml", "--plot", "a.csv", "--json").json
    assert told["parameters"] == pytest.approx({"a": -0.4618, "b": 0, "c": 0.4618}, abs=1e-4)
    assert told["lower"] < 8.020003099 < told["upper"] and told["solves"] <= 30
    assert mg.solve(mg.load(tmp_path / "best.toml")).capacity == told["capacity"]
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + len(told["history"])


@pytest.mark.slow
def test_the_least_peak_field_of_a_cable():
    best = mg.optimize(coax, {"r": ("5mm", "4cm")}, tol=1e-6, quantity="peak_field")
    assert best.parameters["r"] == pytest.approx(5 / math.e, rel=5e-3)
    assert best.value == pytest.approx(math.e / 0.05, rel=1e-4) and best.limits == ()


def test_the_critical_radius_of_lagging():
    best = mg.optimize(
        lambda r: in_disk(mg.Circle((0, 0), 1), radius=r, units="mm"),
        {"r": (2, 30)},
        quantity="kelvins_per_watt",
        film=10,
        thermal_conductivity=0.07,
        height="1m",
    )
    assert best.parameters["r"] == pytest.approx(7, rel=1e-3)


def test_the_least_gap_and_wall_hold_the_optimum():
    best = mg.optimize(coax, {"r": (0.5, 7)}, tol=1e-6, maximize=True, min_gap="5mm")
    assert 4.5 - 1e-5 < best.parameters["r"] <= 4.5 and best.limits == ("min_gap",)
    best = mg.optimize(lambda: in_disk(line((-1, 0), (1, 0))), {"wall": (0.01, 1)}, tol=1e-5, min_wall=0.3)
    assert 0.3 <= best.parameters["wall"] < 0.3 + 1e-5


@pytest.mark.slow
def test_whole_and_real_parameters_together(tmp_path):
    def hill(n: int = 2, x=0.0):
        return coax(3 - 0.01 * (n - 13.3) ** 2 - (x - n / 20) ** 2)

    best = mg.optimize(hill, {"n": (1, 25), "x": (0, 1)}, tol=1e-6, maximize=True)
    assert best.parameters == {"n": 13, "x": pytest.approx(0.65, abs=5e-3)} and best.converged
    assert best.export_history(tmp_path / "a.png").files[0].read_bytes()[1:4] == b"PNG"
    with pytest.warns(mg.MazegeomWarning, match="before it came to rest"):
        assert not mg.optimize(hill, {"n": (1, 25), "x": (0, 1)}, tol=1e-3, max_solves=2).converged


def test_a_range_with_no_feasible_point(run):
    done = run("optimize", "coplanar-comb", "fingers=2", "--vary", "gap=0.05:0.1", "--min-gap", "0.2", "--maximize")
    assert done.status == 2 and "No feasible point" in done.err and "0.1 mm is less than --min-gap 0.2" in done.err
    with pytest.raises(mg.InputError, match=r"No feasible point.*must be greater than zero"):
        mg.optimize(coax, {"r": (-2, -1)})


def test_targets_in_other_units():
    assert mg.find_parameter(coax, "50ohm", "r", ("1mm", "1.5in"))["r"] == pytest.approx(5 / math.exp(50 / 59.9584916))
    found = mg.find_parameter(coax, "0.08V/mm", "r", (0.3, 1.8), tol=1e-6)
    assert found["r"] == pytest.approx(brentq(lambda r: r * math.log(5 / r) - 1.25, 0.3, 1.8), rel=1e-3)
    with pytest.raises(mg.InputError, match="is in ohm, so pF cannot"):
        mg.find_parameter(coax, "2pF", "r", (1, 2), quantity="impedance")


def test_what_is_found_is_in_the_unit_of_the_target(run):
    words = "sweep heat-sink fins=4 --height 50mm --target 5K/W --vary film=5:50 --tol 1e-3"
    assert " K/W, for the target 5K/W" in run(*words.split()).out


def test_ohms_mean_the_differential_impedance_of_a_pair(run):
    told = run(
        "sweep", "stripline-pair", "--target", "100ohm", "--vary", "width=50um:10mil", "--tol", "1e-4", "--json"
    ).json
    assert told["quantity"] == "differential_impedance"
    assert mg.line(mg.stripline_pair(told["value"]), 1e-4).differential_impedance == pytest.approx(100, rel=3e-4)


@pytest.mark.slow
def test_a_thermal_sweep_has_no_farads_and_shows_the_best_count_of_fins(run, tmp_path):
    words = "sweep heat-sink fins=4,14,30 --film still-air --height 50mm --tol 1e-4 --workers 1 -o a.csv -o a.png"
    done = run(*words.split())
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    few, some, many = (float(row["kelvins_per_watt"]) for row in rows)
    assert some < min(few, many) and "farads" not in rows[0]
    assert "K/W" in done.out and "is an estimate" in done.err


def test_lengths_with_units_are_parameters(run):
    def capacity(*words):
        return run("solve", "coplanar-comb", "fingers=2", *words, "--tol", "1e-3", "--json").json["capacity"]

    assert capacity("width=100um", "cover2=0.1cm", "eps_cover2=3") == capacity("width=0.1", "cover2=1", "eps_cover2=3")
    assert run("solve", "coplanar-comb", "eps_substrate=4mm").status == 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The film of still air")
@pytest.mark.filterwarnings("ignore:What is endless")
@pytest.mark.parametrize(
    ("script", "file"),
    [
        ("best_heat_sink", "best_heat_sink.step"),
        ("pair_100_ohm", "pair.s4p"),
        ("heat_sink_at_20_watts", "heat_sink_at_20_watts.step"),
        pytest.param("corona_ring", "corona_ring.step", marks=pytest.mark.long),
    ],
)
def test_samples_end_in_a_design(script, file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "samples" / f"{script}.py"), run_name="__main__")
    assert (tmp_path / file).stat().st_size


@pytest.mark.slow
def test_the_gap_of_a_heat_sink_is_that_of_its_air():
    """With a fixed film more fins are always better, until their roots are too close."""
    best = mg.optimize("heat-sink", {"fins": (12, 30)}, tol=1e-3, maximize=True, min_gap=1.5)
    assert best.parameters == {"fins": 20}


def test_a_result_with_a_dip_has_no_rate():
    def rows(*values):
        rest = {"lower": 0, "upper": 99, "status": "ok", "unknowns": 1, "seconds": 0}
        return [{"n": n, "capacity": value, **rest} for n, value in enumerate(values, 1)]

    assert mg.rates(rows(6, 4, 8)) == []
    assert mg.rates(rows(1, 4, 9))[0].rate == pytest.approx(2)


def offset_wire(x: float = 0.0):
    return in_disk(mg.Circle((x, 0), 1), radius=10)


def test_a_search_that_starts_at_the_opposite_extreme_leaves_it():
    best = mg.optimize(offset_wire, {"x": (-5, 8)}, tol=1e-6, maximize=True)
    assert best.parameters == {"x": 8} and best.capacity == pytest.approx(eccentric(10, 1, 8), rel=1e-5)


def test_the_better_end_of_a_range_is_found_from_the_slope_to_the_other():
    best = mg.optimize(offset_wire, {"x": (-5, 8)}, {"x": -1.0}, tol=1e-6, maximize=True)
    assert best.parameters == {"x": 8}


def test_a_saddle_that_no_single_parameter_shows_is_left():
    def twisted(a: float = 0.0, b: float = 0.0):
        return in_disk(mg.Circle((0, 0), 2 + a * b - 0.1 * (a**2 + b**2)), radius=10)

    best = mg.optimize(twisted, {"a": (-1, 1), "b": (-1, 1)}, tol=1e-6, maximize=True)
    assert best.capacity == pytest.approx(eccentric(10, 2.8, 0), rel=1e-5)
