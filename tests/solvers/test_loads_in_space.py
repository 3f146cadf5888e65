"""Loads on solids, against closed forms and against the same body as one of revolution."""

import cadquery as cq
import pytest

import mazegeom as mg
from tests.helpers import box, line

pytestmark = pytest.mark.slow


def assert_near(first, second):
    assert first.lower <= second.upper and second.lower <= first.upper


@pytest.mark.parametrize(
    ("bottom", "material", "name", "mean", "rise"),
    [
        ("chip:floating,heat:0.4", "eps:2", None, None, 440),
        ("chip:insulated,heat_flux:4000", "eps:9/2", "chip", 440, 440),
        ("insulated", "slab:eps:2,heat_source:2e5", "slab", 400 + 40 / 3, 420),
    ],
)
def test_a_slab_behind_a_film(tmp_path, run, bottom, material, name, mean, rise):
    """0.4 W pass a film of 10 on 1 cm², and all or some of a slab of 20 mm with a conductivity of 2."""
    cq.exporters.export(cq.Workplane().box(10, 10, 20), str(tmp_path / "a.step"))
    roles = [f"rest={material}", f"face:<Z={bottom}", "face:>Z=25,film:10"]
    found = run(
        "solve", tmp_path / "a.step", *(word for role in roles for word in ("--role", role)), "--json", "-o", "b.step"
    ).json
    assert mg.solve(mg.load("b.step")).highest.potential == pytest.approx(25 + rise, rel=1e-5)
    assert found["highest"]["potential"] == pytest.approx(25 + rise, rel=1e-5)
    assert found["highest"]["z"] == pytest.approx(-10, abs=0.1)
    if name:
        assert abs(found["means"][name] - 25 - mean) <= found["means_error"][name] < 1e-2 * mean


def test_a_charged_cylinder_is_the_same_as_a_body_of_revolution():
    def solved(cloud, ground, z=(None, None), **rest):
        materials = [mg.Material("cloud", [cloud], 3, z=z[0], charge_density=1e-3)]
        conductors = [mg.Conductor("ground", [ground], 0, z=z[1])]
        return mg.solve(mg.Condenser(conductors, materials=materials, units="mm", infinity=0, **rest))

    turned = solved(box(0, 0, 1, 2), box(0, -2, 1, -1), revolved=True)
    solid = solved(mg.Circle((0, 0), 1), mg.Circle((0, 0), 1), [(0, 2), (-2, -1)])
    assert (turned.method, solid.method) == ("revolved", "solids")
    assert_near(turned.means["cloud"], solid.means["cloud"])
    assert solid.highest.potential == pytest.approx(turned.highest.potential, rel=1e-2)


def test_a_second_permittivity_is_along_z_however_the_prisms_lie():
    def model(plane):
        parts = cq.Assembly()
        for name, start, length in (("a", 0, 1), ("crystal", 1, 2), ("b", 3, 1)):
            parts.add(cq.Workplane(plane).workplane(offset=start).polygon(5, 6).extrude(length), name=name)
        return mg.from_cadquery(parts, potentials={"a": 0, "b": 1, "crystal": "eps:2/9"}, in_space=True)

    upright, lying = (mg.solve(model(plane), 3e-2) for plane in ("XY", "YZ"))
    assert (upright.method, lying.method) == ("prisms", "solids") and upright.lower > 1.5 * lying.upper


@pytest.mark.parametrize("load", ["heat", "heat_flux", "heat_source"])
def test_an_extruded_bar_keeps_its_loads_for_each_metre(load):
    """It conducts so well that all of it is at one temperature. 40 W/m leave by 3 sides and 2 ends."""
    air = mg.Conductor("air", [line((0, 0), (0, 10), (10, 10), (10, 0))], 25, film=10)
    bottom = [line((0, 0), (10, 0))]
    bar = mg.Condenser(
        [air, mg.Conductor("chip", bottom, "floating", heat=40)] if load == "heat" else [air],
        [] if load == "heat" else [mg.Insulator(bottom, heat_flux=4000 if load == "heat_flux" else None)],
        [mg.Material("bar", [box(0, 0, 10, 10)], 1e4, heat_source=4e5 if load == "heat_source" else None)],
        units="mm",
    )
    assert mg.solve(bar.extruded(20)).highest.potential == pytest.approx(25 + 0.8 / (10 * 8e-4), rel=1e-4)


def test_an_extruded_conductor_keeps_its_charge_for_each_metre():
    wires = [mg.Conductor("a", [box(0, 0, 1, 1)], "floating", charge=1e-9), mg.Conductor("b", [box(2, 0, 3, 1)], 0)]
    solution = mg.solve(mg.Condenser(wires, units="mm").extruded(5))
    assert solution.potentials[0] == pytest.approx(5e-12 / solution.farads, rel=1e-2)
