"""A full disk, Ctrl-C and a kill leave the user's files as they were."""

import errno
import os
import signal
import subprocess
import sys
import time

import pytest

import mazegeom as mg
from mazegeom.adapters import helper


@pytest.mark.slow
@pytest.mark.parametrize(
    "suffix", ["step", "stl", "3mf", "msh", "xdmf", "inp", "vtu", "vtk", "toml", "dxf", "svg", "png", "pdf"]
)
def test_a_full_disk_leaves_the_earlier_file(suffix, tmp_path):
    import resource

    path = tmp_path / f"a.{suffix}"
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    options = {"size": 60, "wall": 1, "height": 2 if suffix in ("step", "stl", "3mf") else None}
    mg.export(mg.square_maze(3), path, **options)
    earlier = path.read_bytes()
    files = sorted(os.listdir(tmp_path))
    resource.setrlimit(resource.RLIMIT_FSIZE, (max(file.stat().st_size for file in tmp_path.iterdir()) // 2, before[1]))
    helper.stop()  # the next one inherits the limit
    try:
        with pytest.raises(mg.MazegeomError, match="earlier file of that name is unchanged"):
            mg.export(mg.square_maze(4), path, **options)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        helper.stop()
    assert path.read_bytes() == earlier and sorted(os.listdir(tmp_path)) == files


def test_an_unwritable_folder_is_refused_before_solving(run, monkeypatch):
    def refuse(**_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    done = run("solve", "square-maze", "-o", "a.png")
    assert (done.status, done.out) == (2, "") and "Permission denied" in done.err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopping_a_write_leaves_the_earlier_file(stop, tmp_path):
    (tmp_path / "a.vtu").write_text("earlier")
    words = [sys.executable, "-m", "mazegeom", "solve", "circular-maze", "m=12", "--tol", "1e-3", "-o", "a.vtu"]
    reset = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=reset
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".mazegeom-*")):
            time.sleep(0.005)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == -9 or (stop, process.returncode) == (signal.SIGINT, 130)
    assert (tmp_path / "a.vtu").read_text() == "earlier" and os.listdir(tmp_path) == ["a.vtu"]


def test_ctrl_c_ends_native_code_that_never_returns(tmp_path):
    script = "import itertools\ndef build():\n    open('started', 'w').close()\n    sum(itertools.repeat(0))\n"
    (tmp_path / "stuck.py").write_text(script)
    reset = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    words = [sys.executable, "-m", "mazegeom", "solve", "stuck.py:build"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=reset) as process:
        try:
            while process.poll() is None and not (tmp_path / "started").exists():
                time.sleep(0.05)
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert b"interrupted" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
