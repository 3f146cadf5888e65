"""Pictures, read back pixel by pixel."""

import io

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.exporters.pictures import shading
from mazegeom.exporters.pictures.field_picture import field_figure
from mazegeom.exporters.pictures.pages import rendered
from mazegeom.exporters.pictures.shape_picture import shape_figure
from mazegeom.exporters.subject import Subject
from mazegeom.options import Options
from mazegeom.shapes.table import shape_of
from mazegeom.solution import solved
from tests.exporters.reading_back import SHAPE
from tests.helpers import in_disk, pair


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
    low, high = shape_figure(Subject(shape_of(wire), Options())).axes[0].get_ylim()
    assert low < 0 and 10 < high < 20


def test_each_pixel_has_the_colour_of_the_potential_there():
    from matplotlib import colormaps
    from matplotlib.image import imread

    behind = solved(mg.solve(in_disk(mg.Circle((2, 1), 1)), 1e-6))
    canvas = field_figure(Subject(behind.shape, Options(), behind.field), dpi=100)
    pixels = imread(io.BytesIO(rendered(canvas, dpi=100, crop=False)))[::-1]
    points = np.array([(2, 2.6), (2, -2.6), (-2.1, 1), (3.6, 1)])
    column, row = canvas.axes[0].transData.transform(points).astype(int).T
    expected = colormaps["RdYlBu_r"](behind.field.at(points @ [1, 1j])[0])
    assert pixels[row, column] == pytest.approx(expected, abs=0.05)


def test_equipotentials_are_drawn_unless_they_crowd():
    def inked(pixels_across):
        level = np.tile((np.arange(pixels_across, dtype=np.float32) + 0.5) / pixels_across, (2, 1))
        samples = shading.Samples(level >= 0, level, np.full_like(level, 1 / pixels_across))
        white = np.full((shading.BANDS, 4), 255, np.uint8)
        return np.flatnonzero(shading.painted(samples, white, (0, 0, 0), line_width=1)[0, :, 0] < 250).tolist()

    assert inked(100) == [column for k in range(10, 100, 10) for column in (k - 1, k)]
    assert inked(20) == []


def test_a_flat_field_at_the_level_of_an_equipotential_is_not_inked():
    level = np.full((2, 2), 0.5, np.float32)
    samples = shading.Samples(level >= 0, level, np.full_like(level, 1e-9))
    assert (shading.painted(samples, np.full((shading.BANDS, 4), 255, np.uint8), (0, 0, 0), line_width=1) == 255).all()


def figure_of(shape, **options):
    behind = solved(mg.solve(shape, 1e-4))
    return field_figure(Subject(behind.shape, Options.of(options), behind.field), dpi=100)


def test_a_field_names_its_shape_and_its_materials():
    canvas = figure_of(SHAPE, title="$5 part")
    assert canvas.axes[0].get_title().startswith("\\$5 part\ncapacity")
    assert [text.get_text() for text in canvas.legends[0].get_texts()] == [" glass, ε = 4"]


def test_an_open_shape_is_framed_by_its_conductors_and_not_behind_its_ground():
    slab = mg.Material("slab", [mg.Polyline([(-90, 0), (90, 0), (90, 1), (-90, 1)], closed=True)], 4)
    axes = figure_of(pair([mg.EndlessLine((0, 0))], [mg.Circle((0, 3), 1)], materials=[slab])).axes[0]
    assert 2 < axes.get_xlim()[1] < 3 and -0.3 < axes.get_ylim()[0] < 0


def test_the_walls_of_a_dense_maze_leave_its_colours_visible():
    from matplotlib.image import imread

    pixels = imread(io.BytesIO(rendered(figure_of(mg.circular_maze(15)), dpi=100, crop=False)))
    assert (pixels[200:450, 200:450, :3].max(axis=2) < 0.3).mean() < 1 / 16
