"""Exported fields, read back by VTK and meshio."""

import re

import meshio
import numpy as np
import pytest

import mazegeom as mg
from tests.exporters.reading_back import SHAPE, read_grid
from tests.helpers import case, in_disk


def between_nodes(grid, cells):
    """Points inside some cells, and the potential and field that VTK interpolates there."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import reference

    data = np.column_stack([vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("potential", "field")])
    rows = []
    for k in cells:
        cell = grid.GetCell(k)
        point = [0.0] * 3
        weights = [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(reference(0), [0.23, 0.41, 0], point, weights)
        rows.append([*point[:2], *weights @ data[[cell.GetPointId(i) for i in range(len(weights))]]])
    return np.split(np.array(rows), [2, 3], axis=1)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.vtu", {"order": 7}), ("a.vtk", {"quads": True, "order": 7}), ("a.vtu", {"tool": "paraview"})],
)
def test_vtk_interpolates_the_field_between_nodes(name, options, tmp_path):
    solution = mg.solve(SHAPE, 1e-11)
    mg.export(solution, tmp_path / name, **options)
    grid = read_grid(tmp_path / name)
    points, potential, field = between_nodes(grid, range(0, grid.GetNumberOfCells(), 5))
    corners = np.array([(c.x, c.y) for c in mg.inspect(SHAPE).corners])
    away = np.linalg.norm(points[:, None] - corners, axis=2).min(axis=1) > 0.02
    assert potential[away, 0] == pytest.approx(solution.potential(points[away]), abs=1e-6)
    assert field[away, :2] == pytest.approx(solution.field(points[away]), abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "tangent-disks-6",
        "touching-jackets",
        "checkerboard-10000",
        "slit-tip-near-wall",
        "far-from-origin",
        "almost-a-cusp",
        "thin-crescent",
    ],
)
def test_fields_are_finite_and_in_range(name, tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy

    mg.export(mg.solve(case(name)), tmp_path / "a.vtu")
    grid = read_grid(tmp_path / "a.vtu")
    data = {
        n: vtk_to_numpy(grid.GetPointData().GetArray(n))
        for n in ("potential", "field", "energy_density", "local_error")
    }
    assert all(np.isfinite(values).all() for values in data.values()) and grid.GetCellData().HasArray("material")
    assert (data["potential"].min(), data["potential"].max()) == pytest.approx((0, 1), abs=1e-4)
    assert np.median(data["local_error"]) < 1e-4 * np.median(data["energy_density"])


@pytest.mark.parametrize("cusp", ["beside a wall", "between interfaces"])
def test_a_field_is_written_beside_a_cusp_of_one_material(cusp, tmp_path):
    rods = [mg.Circle((x, 1), 0.5) for x in ((0,) if cusp == "beside a wall" else (-0.5, 0.5))]
    live = [mg.Circle((0, -0.5), 1)] if cusp == "beside a wall" else [mg.Arc((1, 1), 1, 90, 180)]
    solution = mg.solve(in_disk(*live, materials=[mg.Material("rods", rods, 3)]), 1e-6)
    mg.export(solution, tmp_path / "a.vtu", order=3)
    read = meshio.read(tmp_path / "a.vtu")
    expected = solution.potential(read.points[:, :2])
    assert np.isnan(expected).mean() < 0.01 and np.nanmax(np.abs(read.point_data["potential"] - expected)) < 1e-3


def test_both_formats_hold_the_same_and_meshio_reads_them(tmp_path):
    solution = mg.solve(SHAPE, 1e-4)
    xml, legacy = (
        meshio.read(mg.export(solution, tmp_path / name, order=2, field_lines=5).files[0])
        for name in ("a.vtu", "a.vtk")
    )
    assert np.array_equal(xml.points, legacy.points)
    assert np.array_equal(xml.cells[0].data, legacy.cells[0].data)
    assert np.array_equal(xml.point_data["field"], legacy.point_data["field"])
    assert set(xml.cell_data["permittivity"][0]) == set(legacy.cell_data["permittivity"][0]) == {1, 4}
    for suffix in ("vtu", "vtk"):
        data = read_grid(tmp_path / f"a.{suffix}").GetPointData()
        assert (data.GetScalars().GetName(), data.GetVectors().GetName()) == ("potential", "field")
        assert read_grid(tmp_path / f"a_lines.{suffix}").GetNumberOfCells() == 5


def test_the_file_does_not_depend_on_the_threads(tmp_path):
    solution = mg.solve(SHAPE, 1e-4)
    one, three = (mg.export(solution, tmp_path / f"{n}.vtu", order=4, threads=n).files[0].read_bytes() for n in (1, 3))
    assert one == three


@pytest.mark.parametrize(("low", "span", "scale"), [(1e6, 1, 1), (0, 1e-40, 1), (0, 1e10, 1e-30)])
def test_single_precision_is_used_only_where_it_holds_the_values(low, span, scale, tmp_path):
    rings = [mg.Conductor("ab"[k], [mg.Circle((0, 0), scale * (1 + k))], low + k * span) for k in range(2)]
    mg.export(mg.solve(mg.Condenser(rings), 1e-12), tmp_path / "a.vtu", order=2)
    read = meshio.read(tmp_path / "a.vtu")
    radius = np.hypot(*read.points[:, :2].T)
    assert (read.point_data["potential"] - low) / span == pytest.approx(np.log2(radius / scale), abs=1e-6)
    assert np.hypot(*read.point_data["field"][:, :2].T) * radius / span == pytest.approx(1 / np.log(2), rel=1e-4)


@pytest.mark.slow
def test_a_large_maze_is_small_and_interpolates_as_well(tmp_path):
    m = 100
    solution = mg.solve(mg.square_maze(m), 1e-11)
    mg.export(solution, tmp_path / "a.vtu", order=7)
    assert (tmp_path / "a.vtu").stat().st_size < 20e6
    grid = read_grid(tmp_path / "a.vtu")
    points, potential, _ = between_nodes(grid, range(0, grid.GetNumberOfCells(), 7))
    corners = np.array([(c.x, c.y) for c in mg.inspect(solution).corners])
    away = np.linalg.norm(points[:, None] - corners, axis=2).min(axis=1) > 1 / (2 * m) / 7
    assert potential[away, 0] == pytest.approx(solution.potential(points[away]), abs=1e-6)


def test_the_default_file_is_finer_than_any_colour_map(tmp_path):
    solution = mg.solve(SHAPE, 1e-9)
    mg.export(solution, tmp_path / "a.vtu")
    grid = read_grid(tmp_path / "a.vtu")
    points, potential, _ = between_nodes(grid, range(0, grid.GetNumberOfCells(), 3))
    corners = np.array([(c.x, c.y) for c in mg.inspect(SHAPE).corners])
    away = np.linalg.norm(points[:, None] - corners, axis=2).min(axis=1) > 0.02
    assert potential[away, 0] == pytest.approx(solution.potential(points[away]), abs=1e-4)


@pytest.mark.slow
def test_the_preset_keeps_a_dense_maze_small_and_its_colours_useful(tmp_path):
    """The field in this maze's corridors is 30, and far more at its corners."""
    mg.export(mg.solve(mg.circular_maze(15), 1e-6), tmp_path / "a.vtu", tool="paraview")
    assert (tmp_path / "a.vtu").stat().st_size < 10e6
    strong = float(re.search(r"STRONG = (\S+)", (tmp_path / "a_paraview.py").read_text())[1])
    assert 30 < strong < 50 and np.linalg.norm(meshio.read(tmp_path / "a.vtu").point_data["field"], axis=1).max() > 500
