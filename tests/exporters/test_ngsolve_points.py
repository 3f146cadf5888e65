"""Point values in NGSolve, on the curved mesh that a user imports from our script."""

import json
import sys

import numpy as np
import pytest
from scipy.special import j0, jn_zeros

import mazegeom as mg
from tests.exporters.test_interop import output, write_for
from tests.helpers import case

pytestmark = pytest.mark.interop
DISK = mg.Domain({"rim": [mg.Circle((0, 0), 1)]})
HEAD = """
import json
import ngsolve as ng
import numpy as np
from a_ngsolve import dx, h1, mesh
x, y = np.load("points.npy")
"""
FIRST_MODE = """
space = h1(dirichlet=["rim"])
trial, test = space.TnT()
inverse = ng.BilinearForm(ng.grad(trial) * ng.grad(test) * dx).Assemble().mat.Inverse(space.FreeDofs())
mass = ng.BilinearForm(trial * test * dx).Assemble().mat
u = ng.GridFunction(space)
u.Set(1)
for _ in range(40):
    u.vec.data = (inverse @ mass * u.vec).Evaluate()
    u.vec.data /= u(0, 0)
print(json.dumps({
    "at once": u(mesh(x, y)).ravel().tolist(),
    "by mesh point": [u(mesh(a, b)) for a, b in zip(x, y)],
    "by coordinates": [u(a, b) for a, b in zip(x, y)],
    "by keywords": [u(x=a, y=b) for a, b in zip(x, y)],
    "contains": [mesh.Contains(0.999, 0.02), mesh.Contains(0.8, 0.61), mesh.Contains(5, 5)],
}))
"""
ROUND_TRIP = """
rules = {kind: ng.IntegrationRule([(0.03, 0.9), (0.5, 0.3), (0.9, 0.06)], [0] * 3) for kind in (ng.ET.TRIG, ng.ET.QUAD)}
given = mesh.MapToAllElements(rules, ng.VOL)
found = mesh(*ng.CF((ng.x, ng.y))(given).T)
print(json.dumps([int((found["nr"] != given["nr"]).sum()), float(np.abs(found["x"] - given["x"]).max())]))
"""


def run(script, folder, z=()):
    np.save(folder / "points.npy", [np.real(z), np.imag(z)])
    return json.loads(output([sys.executable, "-c", HEAD + script], folder).splitlines()[-1])


@pytest.mark.parametrize("options", [{}, {"edge_layers": {"rim": 1e-5}}], ids=str)
def test_the_first_mode_of_a_disk_is_bessel_s_function_up_to_the_rim(options, tmp_path):
    write_for("ngsolve", DISK, tmp_path, for_accuracy=1e-10, **options)
    radii = np.array([0.1, 0.5, 0.8, 0.9, 0.99, 1 - 1e-6, 1])
    z = np.outer(radii, np.exp(0.4j * np.arange(16))).ravel()
    found = run(FIRST_MODE, tmp_path, z)
    assert found.pop("contains") == [True, False, False]
    for way, values in found.items():
        assert values == pytest.approx(j0(jn_zeros(0, 1)[0] * np.abs(z)), abs=1e-5), way


@pytest.mark.parametrize(
    "name, options",
    [
        ("tangent-disks-6", {"for_accuracy": 1e-6}),
        ("two-disks-open", {"for_degree": 6}),
        ("slit-in-disk", {"for_accuracy": 1e-8}),
        ("annulus", {"edge_layers": {"ground": 1e-6}, "for_degree": 4}),
        ("annulus", {}),
    ],
)
def test_points_are_found_in_every_cell_however_thin(name, options, tmp_path):
    write_for("ngsolve", case(name), tmp_path, **options)
    in_another_cell, off_in_the_cell = run(ROUND_TRIP, tmp_path)
    assert in_another_cell == 0 and off_in_the_cell < 1e-5
