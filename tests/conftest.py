import json
import os
import subprocess
import sys
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side

import pytest

from mazegeom.cli import main
from mazegeom.studies.sweeps import cluster


def pytest_configure(config):
    """Compile the kernels that are newer than their libraries, so that an edit is never tested by its old code."""
    root = config.rootpath
    sources = [path for folder in ("mazegeom", "solvers") for path in (root / folder).rglob("*.py")]
    kernels = [path for path in sources if "\nimport cython\n" in path.read_text("utf-8")]
    built = {path: path.with_suffix(EXTENSION_SUFFIXES[0]) for path in kernels}
    if any(
        not library.exists() or library.stat().st_mtime < path.stat().st_mtime - 1 for path, library in built.items()
    ):
        subprocess.run([sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"], cwd=root, check=True)


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """The command, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        capfd.readouterr()
        status = main([str(word) for word in words])
        return Run(status, *capfd.readouterr())

    return command


@pytest.fixture
def here(monkeypatch):
    """This process is the worker, and so one that outlives its sweeps. The list takes each point that is solved."""
    solved = []

    def each(self, points, solving, threads, memory, at_once):
        for k, point in points.items():
            if solving:
                solved.append(point.values)
            yield k, cluster.work(cluster._packed(point), solving, threads, memory)

    monkeypatch.setattr(cluster, "_client", lambda *_: None)
    monkeypatch.setattr(cluster.Crew, "_each", each)
    return solved
