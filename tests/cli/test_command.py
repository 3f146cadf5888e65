"""The command, and the files that it leaves."""

import json
import math
import os
import re
import subprocess
import sys

import pytest

from tests.helpers import DATA, REFERENCES, in_disk, line


def test_the_main_job(run, tmp_path):
    done = run("solve", "circular-maze", "m=5", "--tol", "1e-10", "-o", "a.vtu", "-o", "a.msh", "-o", "a.png")
    assert done.status == 0 and re.search(r"capacity +287\.09342784\d?\n", done.out)
    assert sorted(os.listdir(tmp_path)) == ["a.msh", "a.png", "a.vtu"] and done.out.count("wrote") == 3


def test_json_keys(run):
    result = run("solve", "spiked-annulus", "--json", "m=10", "--wall", "0.01", "--etch", "2um", "-o", "a.toml").json
    assert result.keys() >= {"capacity", "lower", "upper", "converged", "matrix", "matrix_error", "unknowns", "seconds"}
    assert result["conductors"] == ["walls", "thread"]
    assert result["ideal"]["lower"] < REFERENCES["spiked-annulus-10"]["capacity"] < result["ideal"]["upper"]
    assert result["etch"]["shrunk"]["upper"] < result["lower"] < result["upper"] < result["etch"]["grown"]["lower"]
    found = run("inspect", DATA / "quirks" / "small-gaps.dxf", "--json", "-o", "a.png").json
    assert (found["conductors"], found["units"], len(found["repairs"])) == (["outer", "inner"], "mm", 4)
    assert found["corners"][0].keys() >= {"x", "y", "angle", "kind", "exponent"} and len(found["bounds"]) == 4
    assert run("families", "--json").json["tangent-disks"]["parameters"]["mode"] == "notch"


def test_a_missed_tolerance_gives_bounds_and_status_3(run):
    done = run("solve", REFERENCES["disk-almost-touching-wall"]["path"], "--tol", "1e-12", "--json")
    assert (done.status, done.json["converged"]) == (3, False) and "The bounds are valid" in done.err


def test_a_fixed_degree_reports_the_effectivity(run):
    done = run("solve", "square-maze", "m=3", "--degree", "3", "--json")
    assert done.status == 0 and 0.6 < done.json["effectivity"] < 1


def test_a_user_s_function_is_a_family(run, tmp_path):
    (tmp_path / "part.py").write_text(
        "import mazegeom as mg\ndef build(gap):\n    print('hello')\n    1 / gap\n"
        "    return mg.Condenser([mg.Conductor(n, [mg.Circle((0, 0), 1 + k * gap)], k) for k, n in enumerate('ab')])\n"
    )
    assert run("solve", "part.py:build", "gap=0.2", "--json").json["capacity"] == pytest.approx(
        2 * math.pi / math.log(1.2)
    )
    assert "part.py, line 4: ZeroDivisionError" in run("solve", "part.py:build", "gap=0").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve square-maze m=2", "m must be a whole number of at least 3, not 2"),
        ("solve square-maze m=seven", "not 'seven'"),
        ("solve square-maze m=nan", "whole number"),
        ("solve square-maze m=1000000000", "MAZEGEOM_MAX_PARAMETER"),
        ("solve square-maze n=3", "Unknown parameter 'n'"),
        ("solve square-maze 7", "name=value"),
        ("solve spiked-annulus M=11", "must be even"),
        ("solve spiked-annulus r0=inf", "finite"),
        ("solve sqare-maze", "Did you mean 'square-maze'"),
        ("solve square-maze -o b.stpe", "Did you mean '.step"),
        ("solve square-maze -o none/b.png", "does not exist"),
        ("solve square-maze -o a.png", "written twice"),
        ("solve square-maze --tol 1e-13", "between 1e-12"),
        ("solve square-maze --tol nan", "finite"),
        ("solve square-maze --hieght 2", "Did you mean '--height'"),
        ("solve square-maze --size 3parsec", "Unknown unit"),
        ("solve square-maze --order 11", "from 1 to 10"),
        ("solve square-maze --max-size 1e-9 -o b.msh", "past the limit"),
        ("solve square-maze --role piece:1=0", "for drawings"),
        ("solve square-maze --wall 0.01 -o b.step", "--height"),
        ("solve square-maze --height 1 -o b.step", "--wall"),
        ("solve square-maze --wall 0.05 --min-gap 0.03", "less than --min-gap"),
        ("solve square-maze --etch 0.001", "vanish"),
        ("solve missing.toml", "no such file"),
        ("solve broken.toml", "line 1"),
        ("solve touching.toml", "touch at (5, 0)"),
        ("export touching.toml -o ./touching.toml", "it is the input"),
        ("slove square-maze", "Did you mean 'solve'"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(run, tmp_path, words, message):
    from mazegeom.exporters.toml import text

    (tmp_path / "broken.toml").write_text("format = = 1\n")
    (tmp_path / "touching.toml").write_text(text(in_disk(line((0, 0), (6, 0)))))
    done = run(*words.split(), "-o", "a.png")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and message in done.err
    assert sorted(os.listdir(tmp_path)) == ["broken.toml", "touching.toml"]


def test_help_imports_nothing_heavy():
    code = "import sys; from mazegeom.cli import main; main(['solve', '--help']); assert 'numpy' not in sys.modules"
    assert (
        "examples:" in subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    )


def test_two_runs_give_the_same_digits():
    words = [sys.executable, "-m", "mazegeom", "solve", "circular-maze", "m=4", "--json"]
    runs = [
        subprocess.run(words, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    ]
    first, second = (json.loads(done.stdout) | {"seconds": 0} for done in runs)
    assert first == second


def test_a_warning_is_given_once():
    """The shape is built twice, and between the two a fresh process imports libraries."""
    words = "solve heat-sink --film still-air --thermal-conductivity 200 --height 50mm --tool-radius 0.2mm --tol 1e-3"
    done = subprocess.run(
        [sys.executable, "-m", "mazegeom", *words.split()], capture_output=True, text=True, check=True
    )
    assert done.stderr.count("still air is an estimate") == 1
