"""The seams of the pipeline: what every kind of shape gets through them, and what an option's declaration gives."""

import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.cli.commands import COMMANDS, flags
from mazegeom.exporters.table import FORMATS, format_of
from mazegeom.options import OPTIONS, Options
from mazegeom.options.declaration import CONDENSERS, Content, Kind
from mazegeom.shapes.table import SHAPES
from mazegeom.solution import solved
from mazegeom.solvers.interface import StopReason
from mazegeom.solvers.table import SOLVERS
from tests.helpers import DATA, ROOT, in_disk

RING = in_disk(mg.Circle((0, 0), 1))
SOLVES = {
    "plane": lambda: mg.solve(mg.square_maze(3), 1e-4),
    "one degree": lambda: mg.solve(RING, degree=3),
    "film": lambda: mg.solve(mg.heat_sink(fins=4), 1e-3),
    "splines": lambda: mg.solve(mg.load(DATA / "stored" / "curves.svg").scaled(2), 1e-4),
    "prisms": lambda: mg.solve(mg.load(DATA / "stored" / "space.toml"), 0.1),
}


@pytest.mark.parametrize("name", SOLVES)
def test_a_solution_can_be_pickled_after_use(name):
    solution = SOLVES[name]()
    xmin, ymin, xmax, ymax = solution.condenser.bounds
    points = np.random.default_rng(0).uniform((xmin, ymin, 0), (xmax, ymax, 1), (200, 3))[:, : solution.dimensions]
    potential, shares = solution.potential(points), solution.participation
    copy = pickle.loads(pickle.dumps(solution))
    assert (copy.lower, copy.upper, copy.condenser) == (solution.lower, solution.upper, solution.condenser)
    assert np.isfinite(potential).any() and copy.participation == shares
    np.testing.assert_array_equal(copy.potential(points), potential)
    np.testing.assert_array_equal(copy.field(points), solution.field(points))


def test_another_process_exports_a_pickled_solution(tmp_path):
    solution = mg.solve(RING, 1e-4)
    (tmp_path / "solution").write_bytes(pickle.dumps(solution))
    code = "import pickle, sys, mazegeom as mg; mg.export(pickle.load(open(sys.argv[1], 'rb')), sys.argv[2])"
    subprocess.run([sys.executable, "-c", code, tmp_path / "solution", tmp_path / "b.vtu"], check=True, cwd=ROOT)
    mg.export(solution, tmp_path / "a.vtu")
    assert (tmp_path / "a.vtu").read_bytes() == (tmp_path / "b.vtu").read_bytes()


def test_the_reason_for_stopping_is_an_enum(monkeypatch):
    assert solved(mg.solve(RING, 1e-4)).field.stop.reason is StopReason.CONVERGED
    assert solved(mg.solve(RING, degree=2)).field.stop.reason is StopReason.FIXED_DEGREE
    disk = mg.load(DATA / "stored" / "space.toml")
    for variable, limit, reason in [("SPACE_UNKNOWNS", 1e5, StopReason.TOO_LARGE), ("MEMORY", 2e7, StopReason.MEMORY)]:
        with monkeypatch.context() as patch, pytest.warns(mg.ToleranceWarning) as caught:
            patch.setenv(f"MAZEGEOM_MAX_{variable}", str(limit))
            assert solved(mg.solve(disk, 1e-4)).field.stop.reason is reason
        assert caught[0].message.reason is reason


def test_every_kind_of_condenser_has_a_shape_and_a_solver():
    assert set(SHAPES) == set(SOLVERS) == set(CONDENSERS)


def test_every_entry_of_the_table_names_a_writer(tmp_path):
    for suffix, entry in FORMATS.items():
        assert all(callable(format_of(tmp_path / f"a{suffix}", kind).write) for kind in entry.writers)


def test_every_option_has_a_flag_and_needs_only_options_that_exist():
    every_flag = {flag for command in COMMANDS for flag in flags(command)}
    assert all(option.flag in every_flag and set(option.needs) <= set(OPTIONS) for option in OPTIONS.values())


def test_idle_options_and_refusals_follow_from_the_declaration():
    options = Options.of({"chord": 0.1, "all_quads": True, "quads": False, "defeature_mode": "fill"})
    with pytest.warns(mg.MazegeomWarning) as caught:
        options.warn_of_idle(Content.MESH | Content.CHIP, Kind.PRISMS, "here")
    assert [str(warning.message).split()[0] for warning in caught] == ["`defeature_mode`", "`all_quads`"]
    with pytest.raises(mg.InputError, match=r"Unknown option 'for_'. Did you mean 'tool'"):
        mg.mesh(RING, for_="getdp")


SCRIPTS = {
    "by mazegeom": "shape = mg.load(HERE / 'data.toml')",
    "by Python": "open(HERE / 'data.toml').read(); shape = mg.square_maze(3)",
    "natively": "def import_part(name): return mg.square_maze(3)\nshape = import_part(str(HERE / 'data.toml'))",
}


@pytest.mark.parametrize("how", SCRIPTS)
@pytest.mark.parametrize("output", ["data.toml", "link.toml", "hard.toml", "folder/../data.toml"])
def test_no_output_replaces_what_a_script_reads(how, output, run, tmp_path):
    shutil.copy(ROOT / "samples" / "coax.toml", "data.toml")
    (tmp_path / "folder").mkdir()
    (tmp_path / "link.toml").symlink_to("data.toml")
    (tmp_path / "hard.toml").hardlink_to("data.toml")
    head = "import pathlib, mazegeom as mg\nHERE = pathlib.Path(__file__).parent"
    (tmp_path / "part.py").write_text(f"{head}\n{SCRIPTS[how]}\ndef build(): return shape")
    done = run("export", "part.py:build", "-o", output)
    assert done.status == 2 and "it is the input" in done.err
    assert (tmp_path / "data.toml").read_bytes() == (ROOT / "samples" / "coax.toml").read_bytes()
    assert [run("export", "part.py:build", "-o", "other.toml").status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    "words",
    [
        "sweep part.py:build r=2,3 --workers 1 -o radii.csv",
        "sweep part.py:build --target 9 --vary r=1.5:4 -o radii.csv",
        "optimize part.py:build --vary r=2:3 --maximize --plot radii.csv",
    ],
)
def test_no_study_replaces_the_table_that_it_reads(words, here, run, tmp_path):
    (tmp_path / "radii.csv").write_text("1")
    (tmp_path / "part.py").write_text(
        "import mazegeom as mg\ndef build(r=2.0):\n    radii = (r, float(open('radii.csv').read()))\n"
        "    return mg.Condenser([mg.Conductor('ab'[k], [mg.Circle((0, 0), x)], k) for k, x in enumerate(radii)])"
    )
    done = run(*words.split(), "--tol", "1e-3")
    assert done.status == 2 and "it is the input" in done.err and (tmp_path / "radii.csv").read_text() == "1"
