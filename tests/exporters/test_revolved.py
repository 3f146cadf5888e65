"""The files of a body of revolution, read by other programs."""

import math

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from mazegeom.options import Options
from mazegeom.shapes.solids import SolidShape
from mazegeom.solving import solution_of
from tests.exporters.test_interop import COMMANDS, output, printed, write_for
from tests.helpers import ROOT, assert_overlap
from tests.solvers.test_revolution import REFERENCES, body


@pytest.mark.slow
def test_step_holds_the_turned_solids_and_sheets(tmp_path):
    written = mg.export(body("feedthrough"), tmp_path / "a.step")
    volumes = {"pin": math.pi * 0.25 * 8, "bead": math.pi * 6 * 3}
    assert written.volumes == pytest.approx(volumes) and written.areas == pytest.approx({"can": math.pi * 72.5})
    found = cq.importers.importStep(str(tmp_path / "a.step")).val()
    assert sorted(solid.Volume() for solid in found.Solids()) == pytest.approx(sorted(volumes.values()))
    box = found.BoundingBox()
    assert (box.xlen, box.ylen, box.zlen) == pytest.approx((5, 12, 5))


@pytest.mark.slow
def test_a_plane_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(mg.MazegeomWarning, match="endless.*'ground'"):
        written = mg.export(body("rod-over-plane"), tmp_path / "a.stl")
    assert written.volumes == pytest.approx({"rod": math.pi * (8 + 4 / 3)})


def test_the_field_is_turned(tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import reference
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    mg.export(mg.solve(body("sphere")), tmp_path / "a.vtu")
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "a.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    potential, field = (vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("potential", "field"))
    for k in np.flatnonzero(vtk_to_numpy(grid.GetCellData().GetArray("conductor")) < 0)[
        ::97
    ].tolist():  # between the nodes
        cell = grid.GetCell(k)
        point, weights, derivatives = [0.0] * 3, [0.0] * 18, [0.0] * 54
        cell.EvaluateLocation(reference(0), [0.2, 0.5, 0.3], point, weights)
        nodes = [cell.GetPointId(j) for j in range(18)]
        distance = np.linalg.norm(point)
        assert np.dot(weights, potential[nodes]) == pytest.approx(5 / distance, rel=2e-3)
        assert np.dot(weights, field[nodes]) == pytest.approx(5 * np.array(point) / distance**3, abs=1e-3)
        cell.InterpolateDerivs([0.2, 0.5, 0.3], derivatives)
        assert np.linalg.det(np.reshape(derivatives, (3, 18)) @ [grid.GetPoint(node) for node in nodes]) > 0


@pytest.mark.interop
@pytest.mark.parametrize("tool", COMMANDS)
@pytest.mark.parametrize("name", ["feedthrough", "cylinder"])
def test_the_generated_problem_gives_the_capacity(tool, name, tmp_path):
    write_for(tool, body(name), tmp_path)
    allowed = {"getdp": 1e-4, "freefem": 3e-4}.get(tool, 3e-6)
    assert printed("capacity", output(COMMANDS[tool], tmp_path)) == pytest.approx(
        REFERENCES[name]["capacity"], rel=allowed
    )


@pytest.mark.slow
def test_the_assembly_is_the_same_body_to_the_solver_for_solids():
    shape = mg.load(
        ROOT / "samples" / "bushing.dxf", roles=["layer:pin=1", "layer:flange=0", "at:3,0=eps:5"], revolve=True
    )
    solids = SolidShape.of(mg.from_cadquery(plugin.assembly(shape), in_space=True))
    assert_overlap(solution_of(solids, Options(tol=5e-2)), mg.solve(shape))
