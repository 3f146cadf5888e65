"""In a checkout, `mazegeom.solvers` is the folder `solvers/` at the top level. A wheel holds that folder here."""

from pathlib import Path

__path__ = [str(Path(__file__).resolve().parents[2] / "solvers")]
