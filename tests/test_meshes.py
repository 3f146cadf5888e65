"""Exported meshes and fields, read back by gmsh, meshio and VTK."""

import math
from contextlib import contextmanager
from dataclasses import replace

import gmsh
import meshio
import numpy as np
import pytest
from mazegeom.exporters.picture import figure
from mazegeom.exporters.subject import Subject

import mazegeom as mg
from mazegeom.geometry.region import find_region
from mazegeom.options import Options
from tests.helpers import AWKWARD, CASES, REFERENCES, assert_conforming, box, case, in_disk, line, pair


@contextmanager
def opened(path):
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(path))
        yield gmsh.model
    finally:
        gmsh.finalize()


def measures(path):
    """The size of each named group, by gmsh's own quadrature, and the least Jacobian."""
    sizes, least = {}, math.inf
    with opened(path) as model:
        for dim, group in model.getPhysicalGroups():
            total = 0
            for entity in model.getEntitiesForPhysicalGroup(dim, group):
                for kind, tags in zip(*model.mesh.getElements(dim, entity)[:2], strict=True):
                    points, weights = model.mesh.getIntegrationPoints(kind, "Gauss8")
                    jacobians = model.mesh.getJacobians(kind, points, entity)[1].reshape(len(tags), -1)
                    total += (jacobians @ weights).sum() if dim else len(tags)
                    if dim == model.getDimension():
                        least = min(least, model.mesh.getElementQualities(tags, "minDetJac").min())
            sizes[model.getPhysicalName(dim, group)] = total
    return sizes, least


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in CASES + AWKWARD if not n.endswith(("-50", "-15", "-20", "-14"))])
def test_every_shape_has_a_conforming_mesh_of_its_area(name, tmp_path):
    shape = case(name)
    assert_conforming(mg.mesh(shape, order=1, quads=True))
    mg.export(shape, tmp_path / "a.msh", order=4, binary=True)
    sizes, least = measures(tmp_path / "a.msh")
    area = sum(size for group, size in sizes.items() if group in ("field", *(m.name for m in shape.materials)))
    found = mg.inspect(shape)
    if found.unbounded:
        assert area == pytest.approx(sizes["far"] ** 2 / 4 / math.pi, rel=1e-4)
    else:  # a cusp is cut short
        assert area == pytest.approx(found.area, rel=1e-2 if any(c.angle < 1e-3 for c in found.corners) else 1e-7)
    assert least > 0


SHAPE = in_disk(
    mg.Arc((0, 0), 2, 0, 90),
    insulators=[line((-3, 0), (-1, 0))],
    materials=[mg.Material("glass", [box(1, -3, 2, -1)], 4)],
)


@pytest.mark.parametrize("order", range(1, 11))
def test_names_and_sizes_survive_at_every_order(order, tmp_path):
    options = {"msh_version": ("2.2", "4.1")[order % 2], "binary": order % 4 > 1, "quads": order % 3 == 0, "layers": 2}
    mg.export(SHAPE, tmp_path / "a.MSH", order=order, **options)
    exact = {
        "ground": 10 * math.pi,
        "live": 2 * math.pi,
        "insulated": 4,
        "field": 25 * math.pi - 2,
        "glass": 2,
        "corners": 8,
    }
    sizes, least = measures(tmp_path / "a.MSH")
    assert sizes == pytest.approx(exact, rel=1e-3 if order == 1 else 1e-6) and least > 0
    read = meshio.read(tmp_path / "a.MSH", "gmsh")
    assert set(read.field_data) == set(exact)
    assert len(read.points) == len(mg.mesh(SHAPE, order=order, **options).points)


def test_nodes_lie_on_the_true_curves_and_layers_follow_the_exponent():
    mesh = mg.mesh(SHAPE, order=5)
    assert np.hypot(*mesh.points[mesh.boundaries["live"]].T) == pytest.approx(2, abs=1e-14)
    distance = np.linalg.norm(mesh.points[mesh.corner_nodes, None] - mesh.points, axis=2)
    nearest = np.sort(distance, axis=1)[:, 1]
    tips = np.array([corner.kind == "tip" for corner in mesh.corners])
    assert nearest[tips].max() < 1e-6 < nearest[~tips].min()
    assert len(mg.mesh(SHAPE, layers=1).triangles) < len(mg.mesh(SHAPE, layers=5).triangles)


def test_max_size():
    mesh = mg.mesh(SHAPE, order=1, max_size=0.3)
    corners = mesh.points[mesh.triangles]
    assert 0.2 < np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() <= 0.3


@pytest.mark.parametrize("order", [1, 2])
def test_an_extruded_mesh_keeps_its_names(order, tmp_path):
    mg.export(SHAPE, tmp_path / "a.msh", order=order, height=3, layers=1, quads=order == 2)
    sizes, least = measures(tmp_path / "a.msh")
    expected = {"glass": 6, "live": 6 * math.pi, "top": 25 * math.pi, "corners": 24}
    assert {name: sizes[name] for name in expected} == pytest.approx(expected, rel=1e-3) and least > 0


def test_xdmf_and_abaqus(tmp_path):
    mesh = mg.mesh(SHAPE)
    mg.export(SHAPE, tmp_path / "a.xdmf")
    lines = meshio.read(tmp_path / "a_boundaries.xdmf")
    live = lines.cells_dict["line3"][lines.cell_data["tags"][0] == lines.field_data["live"][0]]
    assert np.hypot(*lines.points[live].T) == pytest.approx(2)
    assert len(meshio.read(tmp_path / "a.xdmf").cells_dict["triangle6"]) == len(mesh.triangles)
    mg.export(SHAPE, tmp_path / "a.inp")
    read = meshio.read(tmp_path / "a.inp")
    assert np.hypot(*read.points[read.point_sets["ground"], :2].T) == pytest.approx(5)
    assert len(read.cell_sets["glass"][0]) == len(mesh.regions["glass"])
    mg.export(SHAPE, tmp_path / "b.xdmf", height=2)
    assert "wedge" in meshio.read(tmp_path / "b.xdmf").cells_dict


def test_awkward_names_stay_distinct_text(tmp_path):
    names = ['a "b"\n$EndPhysicalNames é', "field"]
    shape = replace(SHAPE, conductors=[replace(c, name=name) for c, name in zip(SHAPE.conductors, names, strict=True)])
    mg.export(shape, tmp_path / "a.msh")
    expected = {"a 'b' SEndPhysicalNames é", "field", "insulated", "field_2", "glass", "corners"}
    assert set(measures(tmp_path / "a.msh")[0]) == set(meshio.read(tmp_path / "a.msh").field_data) == expected


def test_a_host_s_gmsh_session_survives(tmp_path):
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.model.add("host")
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MshFileVersion", 2.2)
        mg.export(SHAPE, tmp_path / "a.msh")
        assert (gmsh.model.getCurrent(), gmsh.model.list()[-1], gmsh.model.getEntities(2)) == ("host", "host", [(2, 1)])
        assert gmsh.option.getNumber("Mesh.MshFileVersion") == 2.2
    finally:
        gmsh.finalize()
    assert (tmp_path / "a.msh").read_text().startswith("$MeshFormat\n4.1")


def read_grid(path):
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkUnstructuredGridReader() if path.suffix == ".vtk" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def between_nodes(grid, cells):
    """Points inside some cells, and the potential and field that VTK interpolates there."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import reference

    data = np.column_stack([vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("potential", "field")])
    rows = []
    for k in cells:
        cell, point = grid.GetCell(k), [0.0] * 3
        weights = [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(reference(0), [0.23, 0.41, 0], point, weights)
        rows.append([*point[:2], *weights @ data[[cell.GetPointId(i) for i in range(len(weights))]]])
    return np.split(np.array(rows), [2, 3], axis=1)


@pytest.mark.parametrize(
    ("name", "options"), [("a.vtu", {}), ("a.vtk", {"quads": True}), ("a.vtu", {"tool": "paraview"})]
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


@pytest.mark.parametrize("name", ["tangent-disks-6", "finger-cell", "two-slits-open"])
def test_the_second_solver_agrees(name, run):
    result = run("solve", REFERENCES[name]["path"], "--solver", "skfem", "--json").json
    assert result["capacity"] == pytest.approx(REFERENCES[name]["capacity"], rel=2e-6) and result["lower"] is None
    assert run("solve", REFERENCES[name]["path"], "--verify", "--json").json["verify"]["agrees"]


def test_a_preset_warns_of_what_its_tool_misreads(run):
    assert "ngsolve misreads" in run("export", "tangent-disks", "--for", "ngsolve", "--order", "2", "-o", "a.msh").err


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
    low, high = figure(Subject(find_region(wire), Options())).axes[0].get_ylim()
    assert low < 0 and 10 < high < 20


def test_thin_sectors_beside_a_curved_wall():
    outline = line((0.545, 0.002), (0.5, 1), (-0.049, -3, -0.1), (0.506, 1, -0.57), (1.5, 1.5, 1), closed=True)
    mesh = mg.mesh(in_disk(mg.Circle((-2, 1), 0.2), materials=[mg.Material("m", [outline], 80)]), layers=1)
    assert_conforming(mesh)
    assert mesh.evenness > 0


@pytest.mark.parametrize("cusp", ["beside a wall", "between interfaces"])
def test_a_field_is_written_beside_a_cusp_of_one_material(cusp, tmp_path):
    rods = [mg.Circle((x, 1), 0.5) for x in ((0,) if cusp == "beside a wall" else (-0.5, 0.5))]
    live = [mg.Circle((0, -0.5), 1)] if cusp == "beside a wall" else [mg.Arc((1, 1), 1, 90, 180)]
    solution = mg.solve(in_disk(*live, materials=[mg.Material("rods", rods, 3)]), 1e-6)
    mg.export(solution, tmp_path / "a.vtu", order=3)
    read = meshio.read(tmp_path / "a.vtu")
    expected = solution.potential(read.points[:, :2])
    assert np.isnan(expected).mean() < 0.01 and np.nanmax(np.abs(read.point_data["potential"] - expected)) < 1e-3
