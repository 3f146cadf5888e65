"""Drafts, chamfers and fillets; heat sinks in space; and a plan wrapped on a cylinder. Volumes have closed forms."""

import math

import cadquery as cq
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from mazegeom.adapters import kernel
from mazegeom.geometry.model.curves import edges_of
from mazegeom.shapes.made.finished import finished
from mazegeom.shaping.as_built.finish import Finish
from mazegeom.shaping.outlines.plans import Part
from tests.helpers import box, line
from tests.readers.test_any_solid import scene, sizes
from tests.readers.test_solids import solids_in

PI = math.pi
QUARTER = math.tan(PI / 8)  # the bulge of a quarter circle
FINISHES = [Finish(5), Finish(0, 0.4), Finish(0, 0, 0.5), Finish(4, 0.3), Finish(3, 0, 0.6)]


def rounded(r):
    """A rectangle of 9 by 6 with round corners."""
    corners = [(r, 0), (9 - r, 0, QUARTER), (9, r), (9, 6 - r, QUARTER), (9 - r, 6), (r, 6, QUARTER), (0, 6 - r)]
    return line(*corners, (0, r, QUARTER), closed=True)


def inset_at(z, height, finish):
    """By plain trigonometry, apart from the product's profile."""
    lean = math.radians(finish.draft)
    flank = z * math.tan(lean)
    if finish.chamfer:
        start = height - finish.chamfer * math.cos(lean)
        ends = [start * math.tan(lean), height * math.tan(lean) + finish.chamfer]
        return np.where(z < start, flank, np.interp(z, [start, height], ends))
    r = finish.fillet
    centre = (height - r) * math.tan(lean) + r / math.cos(lean)
    return np.where(
        z < height - r + r * math.sin(lean), flank, centre - np.sqrt((r**2 - (z - height + r) ** 2).clip(0))
    )


def volume_by_sections(area, height, finish):
    z = height * np.sin((np.arange(20_000) + 0.5) * PI / 40_000)
    return float(area(inset_at(z, height, finish)) @ np.sqrt(height**2 - z**2)) * PI / 40_000


PLANS = {
    "ring": ([mg.Circle((0, 0), 5)], [mg.Circle((0, 0), 2)], lambda d: PI * ((5 - d) ** 2 - (2 + d) ** 2)),
    "ell": ([line((0, 0), (8, 0), (8, 3), (3, 3), (3, 8), (0, 8), closed=True)], [], lambda d: 39 - 32 * d + 4 * d**2),
    "corners as round as the rim": (
        [rounded(0.5)],
        [],
        lambda d: (9 - 2 * d) * (6 - 2 * d) - (4 - PI) * (0.5 - d).clip(0) ** 2,
    ),
    "corners that turn sharp": (
        [rounded(0.1)],
        [],
        lambda d: (9 - 2 * d) * (6 - 2 * d) - (4 - PI) * (0.1 - d).clip(0) ** 2,
    ),
    "a bevel that vanishes": (
        [line((0.1, 0), (9, 0), (9, 6), (0, 6), (0, 0.1), closed=True)],
        [],
        lambda d: (9 - 2 * d) * (6 - 2 * d) - (0.1 - (2 - math.sqrt(2)) * d).clip(0) ** 2 / 2,
    ),
}


@pytest.mark.parametrize("finish", FINISHES, ids=str)
@pytest.mark.parametrize("name", PLANS)
def test_a_finished_solid_has_the_volume_of_its_sections(name, finish):
    outer, hole, area = PLANS[name]
    loops = [edges_of(outer), *([edges_of(hole).reversed()[::-1]] if hole else [])]
    (solid,) = finished(Part(name, [loops]), 3, finish)
    assert solid.Volume(1e-10) == pytest.approx(volume_by_sections(area, 3, finish), rel=2e-8)
    assert kernel.tolerance_of(solid) < 1e-6


def test_a_fillet_is_the_one_that_the_kernel_makes_where_it_can():
    lens = line((0, -3, 0.4), (0, 3, 0.2), closed=True)
    (solid,) = finished(Part("lens", [[edges_of([lens])]]), 3, Finish(fillet=0.3))
    plan = cq.Workplane().moveTo(0, -3).threePointArc((1.2, 0), (0, 3)).threePointArc((-0.6, 0), (0, -3)).close()
    assert solid.Volume(1e-9) == pytest.approx(plan.extrude(3).edges(">Z").fillet(0.3).val().Volume(1e-9), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("maze", [mg.square_maze(3), mg.circular_maze(3), mg.spiked_annulus(4)], ids=range(3))
def test_what_is_solved_is_what_every_file_holds(maze, tmp_path):
    plan = maze.scaled(size=60).thickened(2)
    solved = sizes(scene(plan.extruded(6, draft=2, fillet=0.4)).bodies)
    assert mg.export(plan, tmp_path / "a.step", height=6, draft=2, fillet=0.4).volumes == pytest.approx(solved)
    assert all(solid.isValid() for solid in solids_in(tmp_path / "a.step"))
    again = mg.load(tmp_path / "a.step")
    assert again.names == plan.names and sizes(scene(again).bodies) == pytest.approx(solved, rel=1e-7)


def rods():
    return mg.Condenser([mg.Conductor(f"rod{k}", [mg.Circle((10 * k, 0), 3)], k) for k in (0, 1)], units="mm")


def test_a_finish_is_the_same_in_any_units_and_in_the_plugin(tmp_path):
    exact = volume_by_sections(lambda d: PI * (3 - d) ** 2, 4, Finish(5, 0.5))
    in_inches = mg.Condenser(rods().scaled(1 / 25.4).conductors, units="in").extruded("4mm", draft=5, chamfer="0.5mm")
    assert sizes(scene(in_inches).bodies)["rod1"] * 25.4**3 == pytest.approx(exact)
    assert mg.export(in_inches, tmp_path / "a.3mf").volumes["rod1"] == pytest.approx(exact)
    chain = cq.Workplane("XZ").maze(rods()).extrude(-4, draft=5, chamfer=0.5)
    for made in (plugin.assembly(rods(), 4, draft=5, chamfer=0.5), chain):
        shape = mg.inspect(made).condenser
        assert shape.names == ["rod0", "rod1"] and sizes(scene(shape).bodies)["rod1"] == pytest.approx(exact)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fillet": 3.5}, r"A fillet of 3.5 mm would remove a wall of 'rod0' .* is 2\.99\d mm"),
        ({"chamfer": 2, "height": 1}, r"taller than the wall. The largest that fits there is (1|0\.99\d+) mm"),
        ({"draft": 60, "fillet": 1}, r"A draft of 60 degrees over 4 mm .* 36\.8\d degrees"),
        ({"chamfer": 1, "fillet": 1}, "not both"),
        ({"draft": 1, "height": None}, "`height`"),
        ({"draft": 1, "tabs": 1}, "`tabs`"),
    ],
)
def test_a_finish_that_cannot_be_made_says_why(options, message, tmp_path):
    with pytest.raises(mg.InputError, match=message):
        mg.export(rods(), tmp_path / "a.step", **({"height": 4} | options))
    assert not list(tmp_path.iterdir())


def test_no_file_shows_upright_walls_for_finished_ones(tmp_path):
    for name in ("a.msh", "a.drawing.pdf"):
        with pytest.raises(mg.InputError, match="upright walls"):
            mg.export(rods(), tmp_path / name, height=4, draft=2)
    with pytest.raises(mg.InputError, match="Give `wall`"):
        mg.square_maze(3).extruded(1, draft=2)


def test_a_heat_sink_has_its_ends_in_the_air_and_is_heated_through_its_base():
    air = mg.Conductor("air", [mg.Circle((0, 0), 10)], 20, film=10)
    tube = mg.Condenser([air, mg.Conductor("source", [mg.Circle((0, 0), 4)], 80)], units="mm", permittivity=200)
    found = scene(tube.extruded(5))
    assert sizes(found.patches) == pytest.approx({"air": 100 * PI + 168 * PI, "source": 40 * PI})
    assert not found.is_open and found.permittivities[1, 0] == 200
    found = scene(tube.extruded(5, base=2, base_permittivity=400))
    assert sizes(found.patches) == pytest.approx({"air": (140 + 144 + 48) * PI, "source": 144 * PI})
    assert found.permittivities[1:, 0].tolist() == [200, 400]


@pytest.mark.parametrize("finish", [{}, {"chamfer": 0.5}], ids=str)
def test_a_wall_of_a_heat_sink_is_parted_where_its_role_changes(finish):
    source = mg.Conductor("source", [line((2, 0), (5, 0))], 80)
    air = mg.Conductor("air", [line((9, 0), (9, 4), (0, 4), (0, 0))], 20, film=10)
    bar = mg.Condenser([air, source], [line((0, 0), (2, 0)), line((5, 0), (9, 0))], units="mm", permittivity=50)
    slope = 2 + (math.sqrt(0.5) - 0.5) * bool(finish)
    assert sizes(scene(bar.extruded(2, **finish)).patches)["source"] == pytest.approx(3 * slope)


def test_a_wrapped_plan_keeps_its_lengths_on_the_cylinder():
    plan = mg.Condenser([mg.Conductor("a", [box(0, 0, 30, 4)], 0), mg.Conductor("b", [mg.Circle((15, 10), 3)], 1)])
    shape = mg.from_cadquery(plugin.wrapped(plan, 8, 2, base=1, base_permittivity=3))
    swell = 2 * (1 + 1 / 8)  # the height, and the middle radius over the inner
    assert sizes(scene(shape).bodies) == pytest.approx({"a": 120 * swell, "b": 9 * PI * swell, "base": 15 * PI * 15})
    with pytest.raises(mg.InputError, match=r"`radius` above 4\.77"):
        plugin.wrapped(plan, 4, 2)
