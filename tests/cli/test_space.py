"""Parts in space, from the command."""

import re

import pytest

import mazegeom as mg
from mazegeom.solvers.prisms import memory
from tests.stacks import TWO_DISKS, disk, metal, two_disks

RODS = mg.Condenser([mg.Conductor("left", [disk(1, (-2, 0))], 0), mg.Conductor("right", [disk(1, (2, 0))], 1)])


def test_a_file_with_heights_is_solved_in_space(run):
    mg.export(two_disks(), "disks.toml")
    result = run("solve", "disks.toml", "--json").json
    assert (result["dimensions"], result["units"], result["converged"]) == (3, "mm", True)
    assert result["lower"] < TWO_DISKS < result["upper"] < 1.0203 * result["lower"]
    assert result["farads"] == pytest.approx(result["capacity"] * 8.8541878e-15, rel=1e-8, abs=0)
    assert result["matrix_farads"][0][1] == pytest.approx(-result["capacity"] * 8.8541878188e-15, rel=1e-12, abs=0)
    words = run("solve", "disks.toml", "--tol", "0.1").out
    value, error = map(float, re.search(r"capacitance +(\S+) \+/- (\S+) fF", words).groups())
    assert abs(value - TWO_DISKS * 8.8541878) <= error and "no charge escapes" in words


def test_the_matrix_is_printed_in_femtofarads(run):
    mg.export(two_disks(metal("between", "floating", (0.5, 0.5), disk())), "three.toml")
    words = run("solve", "three.toml", "--tol", "0.1").out
    assert re.search(r"matrix +in fF +lower +upper +between", words) and re.search(r"lower - between .* fF", words)
    assert "K/W" in run("solve", "three.toml", "--tol", "0.1", "--thermal", "--thermal-conductivity", "2").out


def test_the_command_solves_what_python_does_and_the_etch_brackets_it(run):
    mg.export(RODS, "rods.toml")
    options = "--3d --height 2 --base 1 --base-permittivity 3 --tol 0.1 --etch 0.4 --json"
    done = run("solve", "rods.toml", *options.split())
    assert (done.status, done.err.count("warning")) == (0, 0)
    result = done.json
    assert result["upper"] == mg.solve(RODS.extruded(2, base=1, base_permittivity=3), 0.1).upper
    assert result["etch"]["shrunk"]["upper"] < result["capacity"] < result["etch"]["grown"]["lower"]


def test_too_little_memory_stops_with_valid_bounds_or_refuses(run, monkeypatch):
    mg.export(two_disks(), "disks.toml")
    monkeypatch.setattr(memory, "free_memory", lambda: 3e7)
    done = run("solve", "disks.toml", "--tol", "1e-6", "--json")
    assert done.status == 3 and "GB of memory" in done.err
    assert done.json["lower"] < TWO_DISKS < done.json["upper"]
    monkeypatch.setenv("MAZEGEOM_MAX_MEMORY", "1e5")
    done = run("solve", "disks.toml", "-o", "a.toml")
    assert done.status == 1 and "Even the coarsest" in done.err and "MAZEGEOM_MAX_MEMORY" in done.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve rods.toml --3d", "Give --height"),
        ("solve rods.toml --3d --height 1 --base 1", "--base-permittivity"),
        ("solve disks.toml --height 1", "is for a shape in the plane, and this is a part in space"),
        ("solve disks.toml --line", "--line is for"),
        ("solve disks.toml --degree 3", "--degree is for"),
        ("solve disks.toml --solver skfem", "is for a shape in the plane"),
        ("solve disks.toml -o a.inp", "cannot hold a part in space"),
        ("estimate disks.toml", "is for a shape in the plane"),
    ],
)
def test_refusals_come_before_any_solve(run, monkeypatch, words, message):
    mg.export(RODS, "rods.toml")
    mg.export(two_disks(), "disks.toml")
    monkeypatch.delattr("mazegeom.solvers.prisms.solve.converge")
    done = run(*words.split())
    assert done.status == 2 and message in done.err


@pytest.mark.parametrize("use", [mg.line, mg.estimate, mg.effectivity])
def test_what_is_for_the_plane_says_so(use):
    with pytest.raises(mg.InputError, match="in the plane"):
        use(mg.solve(two_disks(), 0.3))
