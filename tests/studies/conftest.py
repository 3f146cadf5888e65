"""A user's script to sweep."""

import pytest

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
