"""Other people's programs, on the files that we write for them. A missing program is a failure."""

import os
import re
import subprocess
import sys

import gmsh
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import all_curves
from tests.helpers import REFERENCES, case, public_drawing

pytestmark = pytest.mark.interop
STRAIGHT = ["square-maze-7", "finger-cell", "quadrilateral"]
COMMANDS = {
    "skfem": [sys.executable, "a_skfem.py"],
    "ngsolve": [sys.executable, "a_ngsolve.py"],
    "mfem": [sys.executable, "a_mfem.py"],
    "dolfinx": ["/usr/bin/python3", "a_dolfinx.py"],
    "getdp": ["getdp", "a.pro", "-solve", "capacity"],
    "freefem": ["FreeFem++", "-nw", "-v", "0", "a.edp"],
}


def output(words, folder, **settings):
    env = os.environ | {"FF_LOADPATH": "/usr/lib/freefem++"} | settings
    if words[0] == "xvfb-run":
        env["PATH"] = "/usr/bin:/bin"  # ParaView must find the system's Python, not a virtual environment's
    done = subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def write_for(tool, shape, folder, **options):
    return mg.export(shape, folder / ("a.xdmf" if tool == "dolfinx" else "a.msh"), tool=tool, **options)


def printed(word, text):
    return float(re.findall(rf"{word} ([-+.e\d]+)", text)[-1])


@pytest.mark.parametrize("tool", COMMANDS)
@pytest.mark.parametrize("name", [*STRAIGHT, "circular-maze-5", "tangent-disks-6", "drawing"])
def test_the_generated_problem_gives_the_capacity(tool, name, tmp_path):
    shape = mg.load(public_drawing("cadquery/vslot-2020_1.dxf")) if name == "drawing" else case(name)
    write_for(tool, shape, tmp_path)
    allowed = {"getdp": 1e-4, "freefem": 1e-4 if name in STRAIGHT else 1e-3}.get(tool, 1e-6)
    expected = 9.0337291227 if name == "drawing" else REFERENCES[name]["capacity"]
    assert printed("capacity", output(COMMANDS[tool], tmp_path)) == pytest.approx(expected, rel=allowed)


@pytest.mark.parametrize("tool", ["ngsolve", "mfem"])
@pytest.mark.parametrize(
    "name", ["layered-coax", "slit-in-disk", "spiked-annulus-10", "two-crescents", "two-disks-open"]
)
def test_curved_shapes_are_truly_curved(tool, name, tmp_path):
    write_for(tool, case(name), tmp_path)
    assert printed("capacity", output(COMMANDS[tool], tmp_path)) == pytest.approx(
        REFERENCES[name]["capacity"], rel=1e-6
    )


@pytest.mark.parametrize("tool", COMMANDS)
def test_awkward_names_and_tiny_units(tool, tmp_path):
    rings = [
        mg.Conductor(name, [mg.Circle((0, 0), r)], r * 1e6) for name, r in (('a b"); \n#é', 1e-6), ("a_b.*", 2e-6))
    ]
    write_for(tool, mg.Condenser(rings, units="m"), tmp_path)
    assert printed("capacity", output(COMMANDS[tool], tmp_path)) == pytest.approx(2 * np.pi / np.log(2), rel=1e-4)


@pytest.mark.parametrize("tool", COMMANDS)
def test_a_floating_shell(tool, tmp_path):
    radii = {"core": ([1], 5), "shell": ([2, 3], "floating"), "shield": ([4], -1)}
    rings = [mg.Conductor(name, [mg.Circle((0, 0), r) for r in own], volts) for name, (own, volts) in radii.items()]
    write_for(tool, mg.Condenser(rings), tmp_path)
    assert printed("capacity", output(COMMANDS[tool], tmp_path)) == pytest.approx(2 * np.pi / np.log(8 / 3), rel=1e-4)


FENICSX = """
import ufl
from dolfinx import fem, io
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI

with io.XDMFFile(MPI.COMM_WORLD, "a.xdmf", "r") as file:
    mesh = file.read_mesh(name="Grid")
    assert set(file.read_meshtags(mesh, name="Grid").values) == {3}
mesh.topology.create_connectivity(1, 2)
with io.XDMFFile(MPI.COMM_WORLD, "a_boundaries.xdmf", "r") as file:
    tags = file.read_meshtags(mesh, name="Grid")
space = getattr(fem, "functionspace", fem.FunctionSpace)(mesh, ("Lagrange", 3))
dofs = [fem.locate_dofs_topological(space, 1, tags.indices[tags.values == k]) for k in (1, 2)]
held = [fem.dirichletbc(float(k), own, space) for k, own in enumerate(dofs)]
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
forms = ufl.inner(ufl.grad(u), ufl.grad(v)) * ufl.dx, fem.Constant(mesh, 0.0) * v * ufl.dx
u = LinearProblem(*forms, held, petsc_options={"ksp_type": "preonly", "pc_type": "lu"}).solve()
print("capacity", fem.assemble_scalar(fem.form(ufl.inner(ufl.grad(u), ufl.grad(u)) * ufl.dx)))
"""


@pytest.mark.parametrize("order", [1, 2])
def test_fenicsx_solves_on_the_xdmf_mesh(order, tmp_path):
    name = "square-maze-7" if order == 1 else "circular-maze-5"
    mg.export(case(name), tmp_path / "a.xdmf", order=order)
    found = printed("capacity", output(["/usr/bin/python3", "-c", FENICSX], tmp_path, XDG_CACHE_HOME=str(tmp_path)))
    assert found == pytest.approx(REFERENCES[name]["capacity"], rel=1e-5)


def test_calculix_conducts_heat_through_the_abaqus_mesh(tmp_path):
    mg.export(case("circular-maze-5"), tmp_path / "a.inp")
    steps = ["*INCLUDE, INPUT=a.inp", "*MATERIAL, NAME=M", "*CONDUCTIVITY", "1."]
    steps += ["*SOLID SECTION, ELSET=field, MATERIAL=M", "1.", "*STEP", "*HEAT TRANSFER, STEADY STATE", "1., 1."]
    steps += ["*BOUNDARY", "walls, 11, 11, 0.", "thread, 11, 11, 1.", "*NODE PRINT, NSET=thread", "RFL", "*END STEP"]
    (tmp_path / "job.inp").write_text("\n".join([*steps, ""]))
    output(["ccx", "job"], tmp_path)
    flux = np.loadtxt(tmp_path / "job.dat", skiprows=2)[:, 1].sum()
    assert flux == pytest.approx(REFERENCES["circular-maze-5"]["capacity"], rel=1e-3)


def uniform_maze(path, size, m=7):
    """The same maze as gmsh meshes it by itself, with our physical numbers."""
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        occ = gmsh.model.occ
        lines = []
        for k, conductor in enumerate(mg.square_maze(m).conductors):
            edges = [e for c in conductor.curves for e in zip(edges_of([c]).a, edges_of([c]).b, strict=True)]
            lines += [(k, occ.addLine(*(occ.addPoint(z.real, z.imag, 0) for z in ends))) for ends in edges]
        parts = occ.fragment([(2, occ.addRectangle(0, 0, 0, 1, 1))], [(1, tag) for _, tag in lines])[1]
        occ.synchronize()
        for k in (0, 1):
            tags = [tag for (owner, _), part in zip(lines, parts[1:], strict=True) if owner == k for _, tag in part]
            gmsh.model.addPhysicalGroup(1, tags, k + 1)
        gmsh.model.addPhysicalGroup(2, [tag for _, tag in parts[0]], 3)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()


def test_grading_beats_a_uniform_mesh_a_hundredfold(tmp_path):
    mg.export(mg.square_maze(7), tmp_path / "a.msh", tool="skfem", max_size=0.035)
    ours = output(COMMANDS["skfem"], tmp_path)
    uniform_maze(tmp_path / "a.msh", 0.0138)
    plain = output(COMMANDS["skfem"], tmp_path)
    errors = [abs(printed("capacity", text) / REFERENCES["square-maze-7"]["capacity"] - 1) for text in (ours, plain)]
    print(errors, [printed("unknowns", text) for text in (ours, plain)])
    assert all(80_000 < printed("unknowns", text) < 120_000 for text in (ours, plain))
    assert errors[1] > 100 * errors[0]


PROBE = """
import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy
points = simple.PolyPointSource(Points=np.loadtxt("points.txt").ravel().tolist())
probe = simple.ResampleWithDataset(SourceDataArrays=simple.OpenDataFile("a.vtu"), DestinationMesh=points)
np.savetxt("probed.txt", vtk_to_numpy(servermanager.Fetch(probe).GetPointData().GetArray("potential")))
"""
PVBATCH = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset", "pvbatch"]


def test_paraview_probes_and_renders(tmp_path):
    from matplotlib.image import imread

    from mazegeom.geometry.model.curves import edges_of

    for shape in (mg.square_maze(), mg.circular_maze()):
        solution = mg.solve(shape, 1e-11)
        mg.export(solution, tmp_path / "a.vtu", tool="paraview", field_lines=100)
        points = np.random.default_rng(0).uniform(shape.bounds[:2], shape.bounds[2:], (1000, 2))
        z = points @ [1, 1j]
        edges = edges_of(all_curves(shape))
        corners = np.array([complex(c.x, c.y) for c in mg.inspect(shape).corners])
        to_arc = edges[edges.sweep != 0].distance(z[:, None]).min(axis=1, initial=1)
        keep = np.isfinite(solution.potential(points)) & (np.abs(z[:, None] - corners).min(axis=1) > 0.01)
        np.savetxt(tmp_path / "points.txt", np.c_[points, 0 * to_arc][keep])
        (tmp_path / "probe.py").write_text(PROBE)
        output([*PVBATCH, "probe.py"], tmp_path)
        error = np.abs(np.loadtxt(tmp_path / "probed.txt") - solution.potential(points[keep]))
        print(error.max(), error[to_arc[keep] > 1e-3].max(), (error > 1e-6).mean())
        assert error[to_arc[keep] > 1e-3].max() < 1e-6 and error.max() < 1e-4  # see docs/paraview.md on curved cells
    output([*PVBATCH, "a_paraview.py", "a.png"], tmp_path)
    picture = imread(tmp_path / "a.png")
    assert (picture[..., 0] - picture[..., 2] > 0.3).mean() > 0.05 < (picture[..., 2] - picture[..., 0] > 0.3).mean()


def test_paraview_shows_the_field_the_relief_and_the_part(tmp_path):
    from matplotlib.image import imread

    shape = mg.square_maze(3).scaled(size="30mm").thickened(1)
    mg.export(mg.solve(shape, 1e-6), tmp_path / "a.vtu", tool="paraview")
    mg.export(shape, tmp_path / "a.stl", height=2, base=2)
    for view in ("field", "relief", "part"):
        output([*PVBATCH, "a_paraview.py", view, "a.png"], tmp_path)
        middle = imread(tmp_path / "a.png")[250:650, 400:800, :3]
        assert len(np.unique((middle * 15).round().reshape(-1, 3), axis=0)) > 20  # no flat colour
        changes = (np.abs(np.diff(middle, axis=1)).max(axis=2) > 0.2).mean()
        assert changes < 0.1  # and no speckle
