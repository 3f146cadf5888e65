"""In a checkout, `mazegeom.exporters` is the folder `exporters/` at the top level. A wheel holds that folder here."""

from pathlib import Path

__path__ = [str(Path(__file__).resolve().parents[2] / "exporters")]
