"""Other people's programs, on our meshes and fields in space."""

import pytest

import mazegeom as mg
from tests.exporters.parts_in_space import CUBE, DISK, PATCH, ROUND
from tests.exporters.test_interop import COMMANDS, PVBATCH, output, printed
from tests.models import REFERENCES, reference

pytestmark = pytest.mark.interop
CUBE_CAPACITY = 8.302326541225897  # Helsing and Perfekt 2013
PATCH_CAPACITY = 46.5123872614  # by a Hankel-Galerkin solve


def error_of(tool, shape, capacity, folder, **options):
    """Conforming elements give too much."""
    mg.export(shape, folder / "a.msh", tool=tool, **options)
    error = printed("capacity", output(COMMANDS[tool], folder)) / capacity - 1
    print(tool, options, error)
    return error


def test_getdp_gains_from_the_layers(tmp_path):
    graded = error_of("getdp", DISK, 8, tmp_path)
    assert 0 < graded < 1e-2
    assert error_of("getdp", DISK, 8, tmp_path, layers=0) > 4 * graded


def test_ngsolve_on_a_slab_over_a_ground_plane(tmp_path):
    assert 0 < error_of("ngsolve", PATCH, PATCH_CAPACITY, tmp_path) < 1e-2


@pytest.mark.parametrize("tool", ["getdp", "ngsolve"])
def test_a_floating_disk(tool, tmp_path):
    """Held at either potential, it would change the capacity by a half or more."""
    disks = [mg.Conductor("a b", ROUND, 5, z=(0.4, 0.4)), mg.Conductor("mid", ROUND, "floating", z=(0.1, 0.3))]
    shape = mg.Condenser([mg.Conductor("ground", [], 2, z=(0, 0)), *disks])
    assert abs(error_of(tool, shape, mg.solve(shape, 1e-2).capacity, tmp_path, layers=1, far=4)) < 0.03


FENICSX = """
import ufl
from dolfinx import fem, io
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI

with io.XDMFFile(MPI.COMM_WORLD, "a.xdmf", "r") as file:
    mesh = file.read_mesh(name="Grid")
mesh.topology.create_connectivity(2, 3)
with io.XDMFFile(MPI.COMM_WORLD, "a_boundaries.xdmf", "r") as file:
    tags = file.read_meshtags(mesh, name="Grid")
space = getattr(fem, "functionspace", fem.FunctionSpace)(mesh, ("Lagrange", 2))
dofs = [fem.locate_dofs_topological(space, 2, tags.indices[tags.values == k]) for k in (2, 1)]
held = [fem.dirichletbc(float(k), own, space) for k, own in enumerate(dofs)]
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
dx = ufl.dx(degree=4)
forms = ufl.inner(ufl.grad(u), ufl.grad(v)) * dx, fem.Constant(mesh, 0.0) * v * dx
solver = {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"}
u = LinearProblem(*forms, held, petsc_options=solver).solve()
print("capacity", fem.assemble_scalar(fem.form(ufl.inner(ufl.grad(u), ufl.grad(u)) * dx)))
"""


def test_fenicsx_solves_the_cube(tmp_path):
    mg.export(CUBE, tmp_path / "a.xdmf", layers=2)
    found = printed("capacity", output(["/usr/bin/python3", "-c", FENICSX], tmp_path, XDG_CACHE_HOME=str(tmp_path)))
    print("fenicsx", found / CUBE_CAPACITY - 1)
    assert 0 < found / CUBE_CAPACITY - 1 < 1e-2


def test_paraview_shows_the_metal_and_the_field(tmp_path):
    from matplotlib.image import imread

    mg.export(mg.solve(PATCH), tmp_path / "a.vtu", tool="paraview")
    output([*PVBATCH, "a_paraview.py", "a.png"], tmp_path)
    red, green, blue = imread(tmp_path / "a.png")[..., :3].T
    assert ((red - green > 0.25) & (green - blue > 0.15)).mean() > 0.005  # the orange of the patch
    assert (blue - red > 0.2).mean() > 0.01


@pytest.mark.parametrize(("tool", "name"), [("ngsolve", "filleted-cube"), ("getdp", "cooled-octant")])
def test_the_mesh_of_a_solid_gives_its_reference(tool, name, tmp_path):
    row = REFERENCES[f"{name}.step"]
    assert abs(error_of(tool, reference(name), row.get("capacity") or 1e3 / row["kelvins_per_watt"], tmp_path)) < 5e-3
