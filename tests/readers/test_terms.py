"""Revolution, loads and anisotropy in drawings and their roles; and regions that points name."""

import math

import ezdxf
import pytest

import mazegeom as mg
from mazegeom.readers.drawings.named_regions import named_regions
from mazegeom.readers.drawings.selection import parse_choices
from tests.helpers import DATA, assert_holds, assert_overlap, box, line, pair
from tests.readers.common import rectangle

SHELLS = {"layer:inner": 1, "layer:outer": 0}


@pytest.fixture
def drawn(tmp_path):
    def save(draw):
        document = ezdxf.new(units=4)
        draw(document.modelspace())
        document.saveas(tmp_path / "a.dxf")
        return tmp_path / "a.dxf"

    return save


def spheres(space, x=0.0):
    for layer, radius in (("inner", 1), ("outer", 3)):
        space.add_arc((x, 0), radius, -90, 90, dxfattribs={"layer": layer})


@pytest.mark.parametrize("miss", [0, 2e-5, -2e-5])
def test_concentric_spheres(drawn, run, miss):
    """Their ends may miss the axis by a rounding."""
    roles = ["--role", "layer:inner=1000", "--role", "layer:outer=0"]
    found = run("solve", drawn(lambda space: spheres(space, miss)), "--revolve", *roles, "--json").json
    assert found["dimensions"] == 3 and len(found["repairs"]) == (4 if miss else 0)
    assert found["capacity"] == pytest.approx(6 * math.pi, rel=1e-4 if miss else 1e-8)


def test_the_peak_field_of_spheres(drawn):
    shape = mg.load(drawn(spheres), roles=SHELLS | {"layer:inner": 1000}, revolve=True)
    peak = mg.solve(shape).peak_field
    assert abs(peak.volts_per_metre - 1.5e6) < peak.error < 1e3


def test_a_point_names_the_region_that_one_line_parts_off(drawn):
    def draw(space):
        spheres(space)
        space.add_line((1, 0), (3, 0))
        space.add_line((0, -4), (0, 4))

    shape = mg.load(drawn(draw), roles=SHELLS | {"at:2,-1": "oil:eps:5"}, revolve=True)
    assert [material.name for material in shape.materials] == ["oil"]
    assert_holds(mg.solve(shape), 6 * math.pi * 3)


@pytest.mark.parametrize(("points", "mean"), [([-1], 3), ([1], 3), ([1, -1], 5)])
def test_a_point_names_a_half_plane(points, mean):
    strips = [line((-2, 0), (-1, 0))], [line((1, 0), (2, 0))]
    choices = parse_choices({f"at:0,{y}": f"side {y}:eps:5" for y in points}, [])
    regions = named_regions(choices, [*strips[0], *strips[1]], [mg.EndlessLine((0, 0))], False)
    shape = pair(*strips, materials=[role.table(curves) for role, curves in regions])
    assert_overlap(mg.solve(shape, 1e-6), mg.solve(pair(*strips, permittivity=mean), 1e-6))


def test_a_role_makes_a_construction_line_an_endless_plane(drawn):
    def draw(space):
        space.add_arc((0, 2), 1, -90, 90, dxfattribs={"layer": "inner"})
        space.add_xline((0, 0), (1, 0), dxfattribs={"layer": "outer"})

    a = math.acosh(2)
    images = 4 * math.pi * math.sinh(a) * sum(1 / math.sinh(n * a) for n in range(1, 40))
    assert_holds(mg.solve(mg.load(drawn(draw), roles=SHELLS | {"at:2,2": "eps:2"}, revolve=True)), 2 * images)


def test_a_point_names_the_open_region(drawn):
    def draw(space):
        space.add_arc((0, 0), 2, -90, 90, dxfattribs={"layer": "ball"})

    assert_holds(
        mg.solve(mg.load(drawn(draw), roles={"layer:ball": 1, "at:90,0": "eps:3"}, revolve=True)), 24 * math.pi
    )


@pytest.mark.parametrize(
    ("end", "roles", "words"),
    [
        (2.5, {"at:2,-1": "eps:5"}, "bounds no region"),
        (3, {"at:2,0": "eps:5"}, "on a curve"),
        (3, {"at:2,1": "eps:5", "at:1,2": "eps:2"}, "lies in the region of"),
        (3, {"at:2,1": "1"}, "takes a permittivity"),
        (3, {"at:2": "eps:2"}, "two numbers"),
        (3, {"rest": "5,heat:3"}, "floating,heat:5"),
        (3, {"rest": "eps:2,heat_flux:3"}, "insulated,heat_flux"),
        (3, {"rest": "eps:2/0"}, "permittivity"),
    ],
)
def test_refusals(drawn, end, roles, words):
    def draw(space):
        spheres(space)
        space.add_line((1, 0), (end, 0))

    with pytest.raises(mg.InputError, match=words):
        mg.load(drawn(draw), roles=SHELLS | roles, revolve=True)


def slab(space):
    rectangle(space, 0, 0, 10, 20, layer="slab")
    for layer, start, end in (("air", (0, 20), (10, 20)), ("chip", (0, 0), (10, 0))):
        space.add_line(start, end, dxfattribs={"layer": layer})
    for x in (0, 10):
        space.add_line((x, 0), (x, 20), dxfattribs={"layer": "sides"})


@pytest.mark.parametrize(
    ("chip", "material", "rise"),
    [
        ("floating,heat:40", "eps:2", 440),
        ("insulated,heat_flux:4000", "eps:2/7,axis:90", 440),
        ("insulated", "eps:9/2, heat_source:2e5", 420),
    ],
)
@pytest.mark.slow
def test_loads_in_roles(drawn, run, chip, material, rise):
    """4,000 W/m² pass a film of 10, and all or on average half of a slab of 20 mm with a conductivity of 2."""
    roles = {"chip": chip, "slab": material, "air": "25,film:10", "sides": "insulated"}
    words = [word for layer, role in roles.items() for word in ("--role", f"layer:{layer}={role}")]
    found = run("solve", drawn(slab), *words, "--json", "-o", "b.dxf", "-o", "b.toml", "-o", "b.svg").json
    assert found["highest"]["potential"] == pytest.approx(25 + rise) and found["highest"]["y"] == pytest.approx(
        0, abs=1e-3
    )
    for suffix in ("dxf", "toml", "svg"):
        assert mg.solve(mg.load(f"b.{suffix}")).highest.potential == pytest.approx(25 + rise)


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg"])
def test_a_body_of_revolution_reads_back(suffix, tmp_path):
    crystal = mg.Material("crystal", [box(0, -1, 3, 0)], (9.4, 11.6))
    conductors = [mg.Conductor("disk", [line((0, 0), (2, 0))], 1), mg.Conductor("ring", [box(4, 0, 5, 1)], 0)]
    shape = mg.Condenser(conductors, materials=[crystal], units="mm", infinity=0.5, permittivity=(2, 3), revolved=True)
    mg.export(shape, tmp_path / f"a.{suffix}")
    again = mg.load(tmp_path / f"a.{suffix}")
    assert (again.infinity, again.permittivity, again.materials[0].permittivity) == (0.5, (2, 3), (9.4, 11.6))
    assert mg.solve(again, 1e-3).capacity == pytest.approx(mg.solve(shape, 1e-3).capacity, rel=1e-3)


@pytest.mark.slow
def test_a_sweep_of_loads_has_the_highest_potential(run):
    words = ["thermal_conductivity=4,8", "--tol", "1e-6", "--quantity", "mean:heater", "--workers", "1", "--json"]
    done = run("sweep", DATA / "loads" / "heated-strip.toml", *words)
    row = done.json["rows"][0]
    assert done.status == 0 and done.json["rates"][0]["rate"] == pytest.approx(-1, abs=1e-5)
    assert row["capacity"] is None and row["mean:heater"] == pytest.approx(1.7028115552491792 / 2, rel=1e-6)
    assert row["highest_potential"] == pytest.approx(1.871437476007586 / 2, rel=1e-5)


@pytest.mark.slow
def test_the_best_design_needs_no_capacity(run):
    words = ["--vary", "thermal_conductivity=4:8", "--tol", "1e-3", "--quantity", "mean:heater", "--minimize", "--json"]
    found = run("optimize", DATA / "loads" / "heated-strip.toml", *words).json
    assert found["parameters"] == {"thermal_conductivity": pytest.approx(8)} and found["capacity"] is None
