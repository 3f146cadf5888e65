"""The field in space as VTK reads it, and the picture pixel by pixel."""

import io
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.exporters.fields import prism_vtu
from mazegeom.exporters.pictures import prism_picture, views
from mazegeom.exporters.pictures.cuts import MOST_GAPS, cuts_of
from mazegeom.exporters.pictures.pages import rendered
from mazegeom.geometry.model.description import Placement
from mazegeom.geometry.regions.stack import find_stack
from tests.exporters.parts_in_space import DISK, MIXED, PATCH, ROUND, disk_field, disk_potential, solved_disk
from tests.exporters.reading_back import read_grid
from tests.helpers import box


def filtered(algorithm, grid):
    from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject

    algorithm.SetInputData(grid)
    algorithm.Update()
    return WrapDataObject(algorithm.GetOutput())


def probed(path, points):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkStaticCellLocator
    from vtkmodules.vtkFiltersCore import vtkProbeFilter

    places = vtkPoints()
    places.SetData(numpy_to_vtk(points, deep=True))
    cloud = vtkPolyData()
    cloud.SetPoints(places)
    probe = vtkProbeFilter()
    probe.SetSourceData(read_grid(path))
    probe.SetCellLocatorPrototype(vtkStaticCellLocator())
    data = filtered(probe, cloud).PointData
    assert data["vtkValidPointMask"].all()
    return {name: np.array(data[name]) for name in ("potential", "field", "energy_density")}


def test_probes_between_the_nodes_find_the_field_where_it_is_placed(tmp_path):
    placed = replace(DISK, placement=Placement((5, 0, 0), (0, 1, 0), (0, 0, 1)), permittivity=3)
    prism_vtu.XML.write(solved_disk(placed, order=4), tmp_path / "a.vtu")
    points = np.random.default_rng(0).uniform(-1.5, 1.5, (500, 3))
    points[:2] = [(0.3, 0.2, 1e-3), (0.3, 0.2, -1e-3)]  # the field jumps across the sheet
    points = points[np.hypot(np.hypot(*points[:, :2].T) - 1, points[:, 2]) > 0.3]
    found = probed(tmp_path / "a.vtu", np.roll(points, 1, axis=1) + np.array([5, 0, 0]))
    field = disk_field(*points.T)
    assert found["potential"] == pytest.approx(disk_potential(*points.T), abs=0.01)
    assert found["field"] == pytest.approx(np.roll(field, 1, axis=1), abs=0.03)
    assert found["energy_density"] == pytest.approx(1.5 * (field**2).sum(axis=1), abs=3 * 0.03)  # ε |E| δE


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_the_part_alone_has_its_metal_and_materials(suffix, tmp_path):
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    mg.export(MIXED, tmp_path / f"a{suffix}")
    cells = filtered(vtkCellSizeFilter(), read_grid(tmp_path / f"a{suffix}")).CellData
    volume, area, conductor, material = (np.array(cells[key]) for key in ("Volume", "Area", "conductor", "material"))
    assert (volume + area).min() > 0
    assert volume[conductor == 0].sum() == pytest.approx(0.7 * np.pi, rel=0.01)  # a polygon of 32 sides, or more
    assert area[conductor == 1].sum() == pytest.approx(3)
    assert volume[material == 1].sum() == pytest.approx(6)


@pytest.mark.slow
def test_a_solution_keeps_its_flux_across_the_surface_of_a_material(tmp_path):
    solution = mg.solve(PATCH, 1e-3)
    mg.export(solution, tmp_path / "a.vtu")
    points = np.array([(1.5, 0, 1e-4), (1.5, 0, -1e-4), (0.2, 0.1, -0.25), (0, 0.5, 0.7)])
    found = probed(tmp_path / "a.vtu", points)
    assert found["potential"] == pytest.approx(solution.potential(points), abs=3e-3)
    assert found["field"] == pytest.approx(solution.field(points), abs=0.01)
    assert solution._repr_png_()[:4] == b"\x89PNG"


def test_both_views_have_the_colour_of_the_potential():
    from matplotlib import colormaps
    from matplotlib.image import imread

    canvas = prism_picture.figure(solved_disk(), dpi=100)
    pixels = imread(io.BytesIO(rendered(canvas, dpi=100, crop=False)))[::-1]
    places = np.array([(-1.1, 0.25), (1.25, -0.3)])
    potentials = [disk_potential(*places.T, 0), disk_potential(places[:, 0], 0, places[:, 1])]
    for axes, potential in zip(canvas.axes, potentials, strict=False):
        column, row = axes.transData.transform(places).astype(int).T
        assert pixels[row, column] == pytest.approx(colormaps["RdYlBu_r"](potential), abs=0.06)


def test_the_section_crosses_the_gaps_of_a_turned_comb_and_shows_only_some():
    fingers = [mg.Conductor("ab"[k % 2], [box(2 * k, 0, 2 * k + 1, 90)], k % 2, z=(0, 0.01)) for k in range(30)]
    stack = find_stack(mg.Condenser(fingers).rotated(110))
    cuts = cuts_of(stack)
    assert np.degrees(np.angle(cuts.direction)) == pytest.approx(110)
    assert cuts.span[1] - cuts.span[0] == pytest.approx(2 * MOST_GAPS)
    assert cuts.height == 0.005 and views.section_view(stack, cuts).window.stretch == 1


def test_the_section_holds_the_true_rectangles():
    stack = find_stack(MIXED)
    section = views.section_view(stack, cuts_of(stack))
    assert section.metal[0][0] == pytest.approx([-1, 1, 1 + 0.7j, -1 + 0.7j], abs=1e-3)
    assert section.materials[1][0] == pytest.approx([-2 - 0.3j, 3 - 0.3j, 3, -2])
    assert section.edges[1].length.sum() == pytest.approx(1.5)


@pytest.mark.slow
def test_a_thin_gap_is_drawn_stretched(tmp_path):
    plates = mg.Condenser([mg.Conductor(name, ROUND, v, z=(v / 1000,) * 2) for name, v in (("$a", 0), ("_b", 1))])
    stack = find_stack(plates)
    assert 0.1 < 1e-3 / views.section_view(stack, cuts_of(stack)).window.size.imag < 0.8
    mg.export(plates, tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
