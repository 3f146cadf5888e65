"""The mesher's options, on plain domains: sizes, counts and conformity, without any solver."""

import math
import pickle

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.meshing.graded.plane_mesh import cell_groups, side_lengths
from tests.exporters.reading_back import measures
from tests.helpers import assert_conforming, box, line
from tests.plain import CHANNEL, L_SHAPE, SLIT_DISK

RECTANGLE = mg.Domain([box(0, 0, 2, 1)])
SIZES = {"inlet": 1, "walls": 9, "pin": 0.4 * math.pi, "core": 0.5, "domain": 3.5 - 0.04 * math.pi}


def nearest_vertex(mesh, point):
    distance = np.linalg.norm(mesh.points - point, axis=1)
    return distance[distance > 1e-13].min()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"all_quads": True},
        {"edge_layers": {"pin": 1e-3, "walls": 1e-2}},
        {"edge_layers": {"pin": 1e-3, "inlet": 1e-2}, "all_quads": True},
        {"size_at": {"core": 0.2, "inlet": 0.1, (3.5, 0.5): 0.02}, "quads": True},
        {"for_degree": 6},
        {"for_accuracy": 1e-6, "all_quads": True},
    ],
    ids=str,
)
def test_every_kind_of_mesh_conforms_and_keeps_its_names_and_sizes(options, tmp_path):
    mesh = mg.export(CHANNEL, tmp_path / "a.msh", order=5, **options).mesh
    assert_conforming(mesh)
    sizes, least = measures(tmp_path / "a.msh")
    assert {name: sizes[name] for name in SIZES} == pytest.approx(SIZES, rel=1e-7) and least > 0
    assert not (options.get("all_quads") and len(mesh.triangles))


def test_both_sides_of_a_crack_have_their_own_nodes():
    mesh = mg.mesh(SLIT_DISK)
    nodes = np.unique(mesh.boundaries["slit"])
    assert len(nodes) == 2 * len(np.unique(mesh.points[nodes].round(14), axis=0)) - 1


def test_layers_grade_the_smooth_corners_where_there_are_no_others():
    assert nearest_vertex(mg.mesh(RECTANGLE, order=1, layers=8), (0, 0)) < 0.4**8
    with pytest.warns(mg.MazegeomWarning, match="no corners"):
        mg.mesh(mg.Domain([mg.Circle((0, 0), 1)]), layers=8)


def test_the_user_chooses_corners_and_depths():
    def nearest(grade):
        mesh = mg.mesh(L_SHAPE, order=1, grading=0.5, grade=grade)
        return np.array([nearest_vertex(mesh, point) for point in ((0, 0), (1, 1), (-1, 1))])

    assert nearest("none").min() > 0.3
    shallow, deep = nearest({"reentrant": 3, (1, 1): 2}), nearest({"reentrant": 5, (1, 1): 6})
    assert (deep / shallow)[:2] == pytest.approx([0.5**2, 0.5**4]) and deep[2] > 0.1
    assert nearest(["0,0=r^0.3"])[0] < nearest(["0,0=r^0.67"])[0] / 1000


def test_the_first_layer_along_an_edge_is_as_thin_as_asked():
    mesh = mg.mesh(mg.Domain([mg.Circle((0, 0), 1)]), order=1, edge_layers={"boundary": 1e-4})
    depth = 1 - np.hypot(*mesh.points.T)
    assert 1e-5 < depth[depth > 1e-12].min() <= 1e-4 and len(mesh.triangles) < 20_000


def test_local_sizes_hold_there_and_not_everywhere():
    mesh = mg.mesh(CHANNEL, order=1, size_at={"core": 0.1, "inlet": 0.05})
    inlet = mesh.points[mesh.boundaries["inlet"]]
    core = mesh.points[mesh.triangles[mesh.regions["core"]]]
    assert np.linalg.norm(inlet[:, 0] - inlet[:, 1], axis=1).max() <= 0.05
    assert np.linalg.norm(core - np.roll(core, 1, axis=1), axis=2).max() <= 0.1 < side_lengths(mesh).max() / 2


def test_a_lean_mesh_has_few_cells_and_low_degrees_at_the_corner():
    mesh = mg.mesh(L_SHAPE, for_accuracy=1e-9)
    at_corner = np.concatenate([(cells == mesh.corner_nodes[0]).any(axis=1) for _, cells in cell_groups(mesh)])
    assert len(mesh.degrees) < 45 and mesh.degrees[at_corner].max() <= 3 and mesh.degrees.max() >= 9


@pytest.mark.parametrize("options", [{}, {"binary": True}, {"msh_version": "2.2"}], ids=str)
def test_gmsh_reads_each_cell_s_degree(options, tmp_path):
    import gmsh

    mesh = mg.export(CHANNEL, tmp_path / "a.msh", for_accuracy=1e-5, order=2, **options).mesh
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(str(tmp_path / "a.msh"))
        tags, degrees = gmsh.view.getHomogeneousModelData(gmsh.view.getTags()[0], 0)[1:3]
        read = {frozenset(gmsh.model.mesh.getElement(tag)[1] - 1): p for tag, p in zip(tags, degrees, strict=True)}
    finally:
        gmsh.finalize()
    cells = [frozenset(cell) for _, own in cell_groups(mesh) for cell in own.tolist()]
    assert read == dict(zip(cells, mesh.degrees.tolist(), strict=True))


def test_a_domain_and_its_mesh_draw_themselves_and_pickle(tmp_path):
    mesh = mg.mesh(pickle.loads(pickle.dumps(CHANNEL)))
    mg.export(mesh, tmp_path / "a.png", zoom=(1.2, 0.5))
    assert (tmp_path / "a.png").read_bytes()[:4] == mesh._repr_png_()[:4] == L_SHAPE._repr_png_()[:4] == b"\x89PNG"


@pytest.mark.parametrize(
    ("domain", "options", "message"),
    [
        (mg.Domain([line((0, 0), (1, 0), (1, 1))]), {}, r"The outline is open: .* at \((0, 0|1, 1)\)"),
        (L_SHAPE, {"size_at": {"boundry": 0.1}}, "No edge or region has the name 'boundry'.*'boundary'"),
        (L_SHAPE, {"edge_layers": {"wall": 0.1}}, "No edge has the name 'wall'"),
        (L_SHAPE, {"grade": [(0.2, 0)]}, r"no corner at \(0.2, 0\).*nearest is at \(0, 0\)"),
        (L_SHAPE, {"grade": "tip"}, "no tip corner"),
        (L_SHAPE, {"size_at": {(0.5, -0.5): 0.1}}, "is not in the mesh"),
        (L_SHAPE, {"size_at": {"domain": 1e-9}}, "The number of triangles"),
        (L_SHAPE, {"edge_layers": {"boundary": 1e-30}}, "lost in the rounding"),
        (L_SHAPE, {"wall": 1}, "`wall` is for a shape with conductors"),
        (mg.Domain({"a": [box(0, 0, 1, 1)], "b": [line((0, 0), (1, 0))]}), {}, "Edge 'b' has no piece of its own"),
    ],
)
def test_refusals(domain, options, message):
    with pytest.raises(mg.InputError, match=message):
        mg.mesh(domain, **options)
