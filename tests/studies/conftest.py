"""A user's script to sweep, and a worker that is quick to start."""

import pytest

from mazegeom.studies.sweeps import cluster

RING = """
import os, time
from pathlib import Path
import mazegeom as mg

def build(r=2, note="", pause=0):
    with open(Path(__file__).with_name("calls"), "a") as log:
        log.write(f"{r}\\n")
    if r == 13:
        os._exit(1)
    time.sleep(pause)
    inner = float(Path(__file__).with_name("inner").read_text())
    return mg.Condenser([mg.Conductor("ab"[k], [mg.Circle((0, 0), x)], k) for k, x in enumerate((r, inner))])
"""


@pytest.fixture
def ring(tmp_path):
    (tmp_path / "ring.py").write_text(RING)
    (tmp_path / "inner").write_text("1")
    return f"{tmp_path}/ring.py:build"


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
