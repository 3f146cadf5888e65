"""Sweeps and targets of parts in space. A lone disk of radius r has the capacity 8r."""

import csv
import math
from contextlib import ExitStack
from xml.etree import ElementTree

import pytest

import mazegeom as mg
from mazegeom.studies.sweeps import cluster, tables
from mazegeom.studies.sweeps.point import Outcome, Point
from mazegeom.studies.sweeps.store import Store
from mazegeom.support.constants import EPSILON_0
from tests.helpers import box, pair

DISK = """
import mazegeom as mg

def build(r=1.0, depth=None):
    below = [] if depth is None else [mg.Material("base", permittivity=3, z=(-depth, 0))]
    return mg.Condenser([mg.Conductor("disk", [mg.Circle((0, 0), r)], 1, z=(0, 0))], materials=below, units="mm")
"""


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk.py").write_text(DISK)
    return f"{tmp_path}/disk.py:build"


def test_rows_in_space_have_farads_and_the_table_shows_them(disk, here, run, tmp_path):
    words = ["sweep", disk, "r=1,2", "--tol", "0.1", "-o", "a.csv"]
    head, *table = run(*words).out.splitlines()[:3]
    assert head.split() == ["rows", "r", "capacitance", "status"]
    rows = run(*words, "--json").json["rows"]
    for row, line in zip(rows, table, strict=True):
        assert row["lower"] < 8 * row["r"] < row["upper"] and row["dimensions"] == 3
        assert row["farads"] == pytest.approx(row["capacity"] * 1e-3 * EPSILON_0, rel=1e-12, abs=0)
        assert line.split()[-2] == "fF"
    assert float(table[0].split()[1]) == pytest.approx(8e12 * EPSILON_0, rel=0.1)
    (axes,) = tables.plot(rows).axes
    assert axes.get_ylabel() == "capacitance (fF)"
    assert axes.lines[0].get_ydata() == pytest.approx([row["farads"] * 1e15 for row in rows])


@pytest.mark.slow
def test_the_default_tolerance_is_that_of_space_in_the_store_too(disk, here, tmp_path):
    (row,) = mg.sweep(disk, {"r": 1}, store=tmp_path / "rows")
    assert row["status"] == "ok" and 1e-4 < (row["upper"] - row["lower"]) / 2 / row["capacity"] <= 1e-2
    assert (mg.sweep(disk, {"r": 1}, 1e-2, store=tmp_path / "rows"), len(here)) == ([row], 1)


@pytest.mark.slow
def test_an_infinite_value(disk, run, tmp_path):
    """On a half-space the disk sees the mean of the two permittivities."""
    done = run("sweep", disk, "depth=1,inf", "--tol", "0.1", "--json", "-o", "a.csv", "-o", "a.png")
    thin, endless = done.json["rows"]
    assert endless["depth"] == "inf" and endless["lower"] < 16 < endless["upper"]
    assert 8 < thin["lower"] < 16 and done.json["rates"] == []
    with open(tmp_path / "a.csv", newline="") as file:
        assert [float(row["depth"]) for row in csv.DictReader(file)] == [1, math.inf]


def test_an_infinite_value_is_plotted_and_played(tmp_path):
    results = {"capacity": 1, "lower": 1, "upper": 1, "status": "ok", "unknowns": 1, "seconds": 1}
    rows = [{"depth": depth} | results for depth in (1, 10, math.inf)]
    (axes,) = tables.plot(rows).axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["1", "10", "inf"]
    assert (axes.get_xscale(), axes.get_ylabel()) == ("linear", "capacity")
    for k in range(3):
        (tmp_path / f"{k}.vtu").touch()
    mg.export_sweep(rows, tmp_path / "a.pvd", fields=tmp_path)
    assert [item.get("timestep") for item in ElementTree.parse(tmp_path / "a.pvd").iter("DataSet")] == ["0", "1", "2"]


@pytest.mark.slow
def test_an_extruded_plan_is_the_part_with_z(here, run, tmp_path):
    plan = pair([box(0, 0, 1, 1)], [box(2, 0, 3, 1)], units="mm")
    mg.export(plan, tmp_path / "plan.toml")
    mg.export(plan.extruded(1), tmp_path / "part.toml")
    rows = run("sweep", "plan.toml", "height=1,2", "--3d", "--tol", "0.1", "--json").json["rows"]
    assert rows[0]["upper"] < rows[1]["lower"]
    (same,) = mg.sweep(lambda: plan, {}, 0.1, in_space=True, height=1)
    assert same["farads"] == rows[0]["farads"]
    assert same["capacity"] == mg.solve(plan.extruded(1), 0.1).capacity
    small, large = mg.sweep("part.toml", {"size": [3, 6]}, 0.1)
    assert small["farads"] == same["farads"] and large["farads"] / small["farads"] == pytest.approx(2, rel=0.1)


@pytest.mark.slow
def test_a_target_in_space(disk, run):
    found = run("sweep", disk, "--target", "0.2pF", "--vary", "r=1:9", "--tol", "0.1", "--json").json
    assert found["met"] and 8e-3 * found["value"] * EPSILON_0 == pytest.approx(0.2e-12, rel=0.15, abs=0)
    assert mg.find_parameter(disk, "25K/W", "r", (1, 9), thermal_conductivity=1)["r"] == pytest.approx(5, rel=0.015)
    with pytest.raises(mg.InputError, match="Give it in pF"):
        mg.find_parameter(disk, "2pF/m", "r", (1, 9), tol=0.1)


def test_workers_share_the_memory_and_a_point_that_needs_more_runs_alone(monkeypatch):
    calls = []

    def each(self, points, solving, threads, memory, at_once):
        calls.append((list(points), memory, at_once))
        for k in points:
            is_short = k == 1 and memory is not None
            yield k, Outcome(row={"status": "error" if is_short else "ok"}, short_of_memory=is_short)

    monkeypatch.setattr(cluster, "_client", lambda *_: None)
    monkeypatch.setattr(cluster, "free_memory", lambda: 10e9)
    monkeypatch.setattr(cluster.Crew, "_each", each)
    crew = cluster.Crew(ExitStack(), cluster.Staff(workers=2))
    found = dict(crew.run(dict.fromkeys(range(3), Point("square-maze", {}, {})), solving=True))
    assert calls == [([0, 1, 2], 4e9, 3), ([1], None, 1)]
    assert [found[k].row["status"] for k in range(3)] == ["ok"] * 3


def test_a_share_of_memory_binds_the_solver(disk, here, monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_MEMORY", "1e15")
    monkeypatch.setattr(cluster, "free_memory", lambda: 1e3)
    rows = mg.sweep(disk, {"r": [1, 2]}, 0.3, workers=2)
    assert [row["status"] for row in rows] == ["ok", "ok"] and len(here) == 4


@pytest.mark.slow
def test_a_missed_tolerance_is_tried_again_under_a_higher_limit(disk, here, tmp_path, monkeypatch):
    def status():
        return mg.sweep(disk, {"r": 1}, store=tmp_path / "rows")[0]["status"]

    monkeypatch.setenv("MAZEGEOM_MAX_SPACE_UNKNOWNS", "12000")
    for _ in range(2):
        with pytest.warns(mg.ToleranceWarning, match="1 of 1 points miss the tolerance. The first: .*allows 12,000"):
            assert status() == "tolerance not reached"
    assert len(here) == 1
    monkeypatch.delenv("MAZEGEOM_MAX_SPACE_UNKNOWNS")
    assert status() == "ok"


def test_a_row_that_was_short_of_memory_is_not_kept(tmp_path):
    store = Store(tmp_path / "rows")
    row = {"capacity": 1, "status": "tolerance not reached", "shortfall": "memory, in words alone"}
    store.put(Point("square-maze", {}, {}), Outcome(row=row, key="short", short_of_memory=True))
    store.put(Point("square-maze", {}, {}), Outcome(row=row, key="stalled"))
    assert list(Store(tmp_path / "rows").rows) == ["stalled"]
