"""Pictures, read back pixel by pixel."""

import numpy as np
from mazegeom.exporters.picture import shape_figure
from mazegeom.exporters.subject import Subject

import mazegeom as mg
from mazegeom.geometry.region import find_region
from mazegeom.options import Options
from tests.exporters.reading_back import SHAPE
from tests.helpers import pair


def test_pictures(tmp_path):
    from matplotlib.image import imread

    solution = mg.solve(SHAPE, 1e-4)
    mg.export(solution, tmp_path / "a.png", field_lines=10)
    mg.export(SHAPE, tmp_path / "a.pdf")
    red, _, blue, _ = np.moveaxis(imread(tmp_path / "a.png"), 2, 0)
    assert (red - blue > 0.3).mean() > 0.02 and (blue - red > 0.2).mean() > 0.1
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert SHAPE._repr_png_()[:4] == solution._repr_png_()[:4] == b"\x89PNG"


def test_a_picture_shows_an_endless_ground_plane():
    wire = pair([mg.EndlessLine((50, 0))], [mg.Circle((0, 9), 1)])
    low, high = shape_figure(Subject(find_region(wire), Options())).axes[0].get_ylim()
    assert low < 0 and 10 < high < 20
