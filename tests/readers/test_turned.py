"""CAD solids that are a body of revolution are solved as one, and answer in their own coordinates."""

import math

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.shapes.table import kind_of
from mazegeom.solving import routed
from tests.helpers import assert_holds
from tests.readers.test_any_solid import ball, brick
from tests.readers.test_solids import model, volume_in

CENTRE = np.array([3.0, -2.0, 5.0])


def askew(part):
    return part.rotate((0, 0, 0), (1, 2, 3), 50).translate(tuple(CENTRE))


def torus(angle=360):
    return cq.Workplane("XZ").center(4, 0).circle(1).revolve(angle, (-4, 0, 0), (-4, 1, 0))


def test_a_coated_sphere_has_its_closed_form_in_the_model_s_coordinates(tmp_path):
    shape = mg.from_cadquery(model(core=askew(ball(1)), coat=askew(ball(2))), potentials={"core": 1, "coat": "eps:4"})
    solution = mg.solve(shape)
    charge = 1 / (1 / 8 + 1 / 2)  # over 4 π
    assert solution.method == "revolved" and solution.converged
    assert_holds(solution, 4 * math.pi * charge, 1e-13)
    way = np.array([1, 2, -2])
    assert solution.potential([CENTRE + way]) == pytest.approx([charge / 3], rel=1e-4)
    assert solution.field([CENTRE + way])[0] == pytest.approx(charge * way / 27, rel=1e-3)
    peak = solution.peak_field
    assert min(abs(math.dist((peak.x, peak.y, peak.z), CENTRE) - radius) for radius in (1, 2)) < 1e-6
    mg.export(solution, tmp_path / "a.step")
    assert volume_in(tmp_path / "a.step") == pytest.approx(12 * math.pi)
    assert cq.importers.importStep(str(tmp_path / "a.step")).val().Center().toTuple() == pytest.approx(CENTRE)


def test_two_spheres_pull_along_the_line_of_their_centres():
    solution = mg.solve(mg.from_cadquery(model(a=ball(1), b=ball(1, 1, 2, -2))), 1e-6)
    beta = math.acosh(1.5)
    assert_holds(solution, 2 * math.pi * math.sinh(beta) * sum(1 / math.sinh(n * beta) for n in range(1, 60)), 1e-13)
    force = np.array(list(vars(solution.forces["a"]).values()))
    assert force / np.linalg.norm(force) == pytest.approx(np.array([1, 2, -2]) / 3)


def test_a_hemispherical_bowl_of_no_thickness_has_kelvin_s_capacity():
    bowl = askew(ball(1).intersect(brick(4, z=2))).faces("%SPHERE")
    assert_holds(mg.solve(bowl, 1e-6), 2 * math.pi + 4, 1e-13)


NOT_TURNED = {
    "part of a turn": lambda: model(a=torus(300)),
    "part of a turn, as a sheet": lambda: model(a=torus(300).faces("%TORUS")),
    "slightly off the axis": lambda: model(a=torus(), b=ball(1, 1e-4)),
    "slightly tilted": lambda: model(a=torus(), b=torus().rotate((0, 0, 0), (1, 0, 0), 1e-3).translate((0, 0, 3))),
    "a small flat": lambda: model(a=torus().cut(brick(2, 5.999))),
    "three spheres": lambda: model(a=ball(), b=ball(1, 3), c=ball(1, 0, 3)),
}


@pytest.mark.parametrize("name", NOT_TURNED)
def test_what_is_nearly_turned_is_left_to_the_solver_for_solids(name):
    shape = mg.from_cadquery(NOT_TURNED[name](), potentials={"rest": 1})
    assert kind_of(routed(shape)).name == "SOLIDS"


def test_a_conductor_within_the_metal_of_another_is_a_short():
    with pytest.raises(mg.InputError, match="touch"):
        mg.solve(mg.from_cadquery(model(a=ball(3), b=ball(1)), potentials={"a": 0, "b": 1}))


@pytest.mark.slow
def test_the_solver_for_solids_verifies_the_section(run):
    pin = cq.Workplane().circle(1).extrude(3, both=True).edges().chamfer(0.3)
    model(ring=askew(torus()), pin=askew(pin)).export("a.step")
    found = run("solve", "a.step", "--tol", 1e-2, "--verify", "--json").json
    assert found["method"] == "revolved" and found["verify"]["agrees"] and found["verify"]["lower"]


@pytest.mark.parametrize("place", [(0, 0, 0), (310.7, -45.1, 77.3)])
def test_a_large_toroid_is_turned_wherever_it_lies(place):
    """The kernel cuts its torus in a spline. The small one is cut in a circle."""

    def toroid(scale):
        ring = cq.Solid.makeTorus(50 * scale, 20 * scale).fuse(cq.Solid.makeCylinder(50 * scale, 5 * scale))
        return ring.rotate((0, 0, 0), (1, 2, 3), 40 * (scale > 1)).translate(tuple(scale * x for x in place))

    large, small = (mg.solve(toroid(scale), in_space=True) for scale in (10, 0.01))
    assert large.method == "revolved" and large.capacity == pytest.approx(1000 * small.capacity, rel=1e-7)
