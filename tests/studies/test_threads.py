"""Every solve gets the threads that were asked for, and a sweep's workers share the cores."""

import pytest

import mazegeom as mg
from mazegeom.solvers.plane import curved
from mazegeom.studies.sweeps import cluster
from mazegeom.support.machine import cores


@pytest.fixture
def asked(monkeypatch, here):
    """The threads of each call of the solver. Sweeps run in this process."""
    found = []
    solve = curved.solve

    def noted(region, request):
        found.append(request.threads)
        return solve(region, request)

    monkeypatch.setattr(curved, "solve", noted)
    return found


@pytest.mark.parametrize(
    ("words", "solves"),
    [
        ("solve square-maze m=3 --wall 0.02 --etch 0.001 --line --degree 2 --tol 1e-2", 5),
        ("estimate square-maze m=3 --compare --tol 1e-2", 1),
        ("sweep square-maze m=3,4 --tol 1e-2", 2),
        ("sweep square-maze --target 40 --vary m=3:4 --tol 1e-2", 2),
    ],
)
def test_the_command_passes_its_threads_to_every_solve(words, solves, asked, run):
    assert run(*words.split(), "--threads", "3").status == 0
    assert len(asked) >= solves
    assert set(asked) == {3}


def test_the_default_is_every_core(asked):
    mg.solve(mg.square_maze(3), 1e-2)
    assert asked == [cores()]


@pytest.mark.parametrize(
    ("staff", "points", "workers", "threads"),
    [
        (cluster.Staff(), 100, 8, 1),
        (cluster.Staff(), 3, 3, 2),
        (cluster.Staff(workers=2), 100, 2, 4),
        (cluster.Staff(workers=16), 100, 16, 1),
        (cluster.Staff(threads=4), 100, 2, 4),
        (cluster.Staff(scheduler="elsewhere"), 1, 1, 1),
    ],
)
def test_workers_share_eight_cores(staff, points, workers, threads, monkeypatch):
    monkeypatch.setattr(cluster, "cores", lambda: 8)
    assert (staff.local_workers(points), staff.threads_each(points)) == (workers, threads)


def test_a_stored_row_serves_any_number_of_threads(asked, tmp_path):
    first, second = (mg.sweep("square-maze", {"m": 3}, 1e-2, store=tmp_path / "rows", threads=n) for n in (1, 2))
    assert (first, asked) == (second, [1])


def test_a_sweep_warns_of_an_option_that_no_row_reads(asked, recwarn):
    mg.sweep("tangent-disks", {"defeature": []}, defeature_mode="insulate", order=3)
    assert [str(warning.message) for warning in recwarn] == ["`order` has no effect on the rows of a sweep."]


def test_a_failed_point_warns_in_python_s_words_and_the_command_s_rows_have_flags(asked, run, tmp_path):
    with pytest.warns(mg.MazegeomWarning, match="1 of 1 points failed.*less than `min_gap`"):
        mg.sweep("square-maze", {"min_gap": 1})
    done = run("sweep", "square-maze", "min_gap=1", "-o", "a.csv")
    assert all("less than --min-gap" in text for text in (done.out, done.err, (tmp_path / "a.csv").read_text()))
