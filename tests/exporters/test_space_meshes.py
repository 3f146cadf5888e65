"""The mesh in space, measured by gmsh and read by meshio and VTK."""

import math
from itertools import combinations

import numpy as np
import pytest

import mazegeom as mg
from tests.exporters.parts_in_space import CUBE, DISK, MIXED, PATCH, ROUND
from tests.exporters.reading_back import measures
from tests.helpers import box, in_disk
from tests.stacks import random_stack

TANGENT = mg.Condenser([mg.Conductor("pair", [*ROUND, mg.Circle((2, 0), 1)], 1, z=(0, 1))])


def arrays(condenser, **options):
    return mg.mesh(condenser, **options)


def tetrahedra(mesh):
    return np.concatenate([cells["tetrahedron"] for cells in mesh.regions.values()])


def face_keys(mesh):
    """A number for each face of a cell, how many cells have it, and the numbers of each boundary's faces."""
    weights = len(mesh.points) ** np.arange(3)
    corners = np.sort(tetrahedra(mesh)[:, :4])
    faces, uses = np.unique(corners[:, list(combinations(range(4), 3))] @ weights, return_counts=True)
    return faces, uses, {name: np.sort(own["triangle"][:, :3]) @ weights for name, own in mesh.boundaries.items()}


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"order": 2}, marks=pytest.mark.slow),
        {"order": 2, "quads": True, "msh_version": "2.2"},
        pytest.param({"order": 1, "quads": True}, marks=pytest.mark.slow),
        pytest.param({"order": 3}, marks=pytest.mark.slow),
    ],
)
def test_each_name_has_its_true_size(options, tmp_path):
    mg.export(MIXED, tmp_path / "a.msh", far=3, layers=0, binary=True, **options)
    sizes, least_jacobian = measures(tmp_path / "a.msh")
    radius = 3 * math.hypot(2.5, 2)
    expected = {"rod": 3.4 * math.pi, "fence": 3, "far": 6 * math.pi * radius**2, "board": 6}
    expected["field"] = 2 * math.pi * radius**3 - 6 - 0.7 * math.pi
    if options["order"] == 1:  # only the part's own arcs are cut finely, and `far` is a coarse polygon
        del expected["far"], expected["field"], sizes["far"], sizes["field"]
    assert sizes == pytest.approx(expected, rel=2e-3 if options["order"] == 1 else 2e-4)
    assert least_jacobian > 0


@pytest.mark.parametrize("order", [3, 5])
def test_the_nodes_of_a_tetrahedron_are_in_the_order_of_gmsh(order):
    from mazegeom.adapters.gmsh import scratch_model
    from mazegeom.meshing.prisms.cell_nodes import tetrahedron_grid

    with scratch_model({}) as gmsh:
        local = gmsh.model.mesh.getElementProperties(gmsh.model.mesh.getElementType("Tetrahedron", order))[4]
    assert tetrahedron_grid(order).ravel() == pytest.approx(order * local)


@pytest.mark.parametrize(("shape", "sheets"), [(MIXED, ["fence"]), (PATCH, ["disk"]), (TANGENT, [])])
def test_cells_conform_and_every_open_face_is_named(shape, sheets):
    mesh = arrays(shape, far=3, layers=1)
    faces, uses, named = face_keys(mesh)
    inner = [named.pop(name) for name in sheets]
    assert uses.max() == 2
    assert np.array_equal(np.sort(np.concatenate(list(named.values()))), faces[uses == 1])
    assert all(np.isin(own, faces[uses == 2]).all() for own in inner)
    assert mesh.evenness > 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_the_named_faces_of_a_random_stack_close_its_mesh(seed):
    mesh = arrays(random_stack(seed), far=3, layers=1)
    faces, uses, by_name = face_keys(mesh)
    named = np.concatenate(list(by_name.values()))
    assert uses.max() == 2 and len(np.unique(named)) == len(named)
    assert np.isin(faces[uses == 1], named).all() and np.isin(named, faces).all()


def test_faces_point_out_of_the_field():
    mesh = arrays(CUBE, order=1, far=3, layers=0)
    corners = mesh.points[mesh.boundaries["cube"]["triangle"]]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(-1)


@pytest.mark.slow
def test_layers_far_thinner_than_the_bow_of_their_wall_are_not_folded(tmp_path):
    mesh = mg.export(DISK, tmp_path / "a.msh", layers=5, grading=0.1, far=3, binary=True).space_mesh
    off_rim = np.abs(np.hypot(*mesh.points[:, :2].T) - 1)
    assert off_rim.min() < 1e-15 and off_rim[off_rim > 1e-15].min() < 1e-5 and mesh.thinnest < 1e-5
    assert measures(tmp_path / "a.msh")[1] > 0


def test_a_narrow_gap_in_z_gets_thinner_layers():
    plates = mg.Condenser([mg.Conductor(name, ROUND, v, z=(v / 1000,) * 2) for name, v in (("a", 0), ("b", 1))])
    assert arrays(plates, layers=1, far=3).thinnest < 0.5e-3


def test_max_size_holds_near_the_part():
    with pytest.warns(mg.MazegeomWarning, match="only near the part"):
        mesh = arrays(DISK, max_size=1.0, layers=0, far=3)
    corners = mesh.points[tetrahedra(mesh)[:, :4]]
    near = corners[np.linalg.norm(corners, axis=2).min(axis=1) < 1.4]
    assert np.linalg.norm(near[:, :, None] - near[:, None], axis=3).max() <= 1.0


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.msh", {"tool": "freefem"}, "getdp or ngsolve"),
        ("a.msh", {"quads": True, "order": 3}, "order 1 or 2"),
        ("a.xdmf", {"quads": True}, "tetrahedra"),
        ("a.msh", {"order": 10, "layers": 12}, "past the limit"),
        ("a.vtu", {"order": 10, "layers": 12}, "past the limit"),
    ],
)
def test_refusals_leave_no_file(name, options, words, tmp_path):
    with pytest.raises(mg.InputError, match=words):
        mg.export(CUBE, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_xdmf_has_the_middle_nodes_where_vtk_expects_them(tmp_path):
    import meshio

    mg.export(CUBE, tmp_path / "a.xdmf", far=3, layers=0)
    file = meshio.read(tmp_path / "a.xdmf")
    nodes = file.points[file.cells_dict["tetra10"]]
    ends = nodes[:, [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]]
    lengths = np.linalg.norm(ends[:, :, 0] - ends[:, :, 1], axis=2)
    assert (np.linalg.norm(nodes[:, 4:] - ends.mean(axis=2), axis=2) < 0.3 * lengths).all()
    assert set(meshio.read(tmp_path / "a_boundaries.xdmf").field_data) == {"cube", "far"}


def test_extruded_xdmf_prisms_have_a_positive_volume_in_vtk(tmp_path):
    import meshio
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import VTK_WEDGE, vtkUnstructuredGrid
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    mg.export(in_disk(box(-1, -1, 1, 1)), tmp_path / "a.xdmf", height=1, layers=1)
    file = meshio.read(tmp_path / "a.xdmf")  # which leaves the nodes in the file's order
    grid = vtkUnstructuredGrid(points=vtkPoints())
    for cell in file.points[file.cells_dict["wedge"][::50]]:
        grid.InsertNextCell(VTK_WEDGE, 6, [grid.GetPoints().InsertNextPoint(point) for point in cell])
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    assert vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume")).min() > 0
