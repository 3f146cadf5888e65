"""The dimensioned drawing, read back by ezdxf: each figure on it is the part's own."""

import math
import re
import runpy
from dataclasses import replace

import ezdxf
import numpy as np
import pytest

import mazegeom as mg
from mazegeom.exporters.drawings.dimensioned.elevation import Wall, elevation
from mazegeom.exporters.drawings.dimensioned.sheet import uncrossed
from mazegeom.geometry.model.curves import edges_of
from mazegeom.shapes.table import shape_of
from tests.helpers import ROOT, box, in_disk, line, pair

# An L with an inside radius of 2, and a block 3 from it.
ELL = line((0, 0), (30, 0), (30, 4), (8, 4, -math.tan(math.pi / 8)), (6, 6), (6, 20), (0, 20), closed=True)
PART = pair([ELL], [box(12, 7, 30, 20)], units="mm").drilled(2, [(20, 14)]).with_margin(6).drilled(3)


def read(path):
    """The dimensions as CAD measures them and as they are written, and the rows of the tables."""
    document = ezdxf.readfile(path)
    assert not document.audit().has_errors
    space = document.modelspace()
    sizes = []
    for dimension in space.query("DIMENSION"):
        (written,) = [item.text for item in dimension.virtual_entities() if item.dxftype() == "MTEXT"]
        assert float(written) == pytest.approx(dimension.get_measurement(), rel=1e-4)
        sizes.append(float(written))
    texts = space.query("TEXT")
    left = next(text.dxf.insert.x for text in texts if text.dxf.text.startswith("PREDICTED"))
    rows = {}
    for text in texts:
        if text.dxf.insert.x >= left:
            rows.setdefault(text.dxf.insert.y, []).append(text.plain_text())
    return sorted(sizes), [" | ".join(row) for row in rows.values()]


@pytest.mark.parametrize(("units", "scale"), [("mm", "2:1"), ("um", "2000:1"), ("in", "1:10")])
def test_every_figure(units, scale, tmp_path):
    written = mg.export(replace(PART, units=units), tmp_path / "a.drawing.dxf", height=5, base=2)
    sizes, rows = read(tmp_path / "a.drawing.dxf")
    assert written.scale == scale and sizes == [2, 5, 7, 20, 30, 32, 42]
    assert {
        "thinnest wall | 4 | ground",
        "least gap | 3 | ground to live",
        "least inside radius | 2",
        "live | metal, 1 V | 0 to 5 | 1",
        "H1 | 3 | 3 | 3 | through",
        "H4 | 39 | 29 | 3 | through",
        "H5 | 26 | 20 | 2 | through",
    } <= set(rows)
    assert f"Sizes in {units}" in rows[-2] and any("cross-section alone" in row for row in rows)
    circles = ezdxf.readfile(tmp_path / "a.drawing.dxf").modelspace().query('CIRCLE[layer=="live"]')
    assert [(*circle.dxf.center, circle.dxf.radius) for circle in circles] == [pytest.approx((20, 14, 0, 1))]


def stated_bounds(rows, unit):
    return map(float, re.fullmatch(rf"between (\S+) and (\S+) {unit}", rows[2]).groups())


def test_the_prediction_holds_the_true_capacitance(tmp_path):
    mg.export(in_disk(mg.Circle((0, 0), 1)), tmp_path / "a.drawing.dxf", wall=1, height=5)
    rows = read(tmp_path / "a.drawing.dxf")[1]
    lower, upper = stated_bounds(rows, "pF/m")
    assert lower < 2 * math.pi * 8.8541878188 / math.log(5) < upper < lower * (1 + 1e-7)
    assert not any(row.startswith("H") for row in rows)  # the core stands in the shield's bore

    disk = mg.Condenser([mg.Conductor("disk", [mg.Circle((0, 0), 1)], 1, z=(0, 0))], units="cm")
    mg.export(mg.solve(disk, 0.05), tmp_path / "a.drawing.dxf")
    sizes, rows = read(tmp_path / "a.drawing.dxf")
    lower, upper = stated_bounds(rows, "fF")
    assert lower < 8 * 88.541878188 < upper and sizes == [2, 2]


def test_a_heat_sink_states_its_resistance_and_what_that_assumes(tmp_path):
    pipe = pair([mg.Circle((0, 0), 5)], [mg.Circle((0, 0), 1)], units="mm").cooled(10, 200)
    mg.export(pipe, tmp_path / "a.drawing.dxf", height=20)
    rows = read(tmp_path / "a.drawing.dxf")[1]
    lower, upper = stated_bounds(rows, "K/W")
    assert lower <= (math.log(5) / 200 + 1 / 0.05) / (2 * math.pi * 0.02) <= upper
    assert "profile | 200 W/(m K) | 0 to 20 | 1" in rows
    assert any(row.startswith("a film of 10 W/(m2 K)") for row in rows)


def test_slots_sharp_corners_and_the_holes_of_a_file_are_found(tmp_path):
    fork = line((0, 0), (9, 0), (9, 9), (5, 9), (5, 3), (4, 3), (4, 9), (0, 9), closed=True)
    foot = mg.Conductor("50%%c", [box(12, 0, 20, 9)], 1, z=(0, 1))
    pocket = replace(foot, curves=[*foot.curves, mg.Circle((16, 4), 1)], z=(1, 3))
    part = mg.Condenser([mg.Conductor("fork", [fork], 0, z=(0, 3)), foot, pocket])
    mg.export(mg.solve(part, 0.2), tmp_path / "a.drawing.dxf", title="Rev. B")
    rows = read(tmp_path / "a.drawing.dxf")[1]
    assert {"narrowest slot | 1 | fork", "least inside radius | 0 | sharp", "H1 | 16 | 4 | 2 | z 1 to 3"} <= set(rows)
    assert "Rev. B" in rows


def test_many_holes_get_a_larger_sheet(tmp_path):
    places = [(13 + k % 16, 8 + 2 * (k // 16)) for k in range(40)]
    mg.export(PART.drilled(0.5, places), tmp_path / "a.drawing.dxf", height=1, base=1)
    rows = read(tmp_path / "a.drawing.dxf")[1]
    assert sum(row.endswith("through") for row in rows) == 45 and "on A4" not in rows[-2]


def test_the_side_view_shows_only_what_is_in_front():
    """A low block before a tall cylinder, whose foot it hides on the left."""
    view = elevation([Wall(0, edges_of([box(0, 0, 4, 1)]), (0, 1)), Wall(1, edges_of([mg.Circle((4, 5), 2)]), (0, 3))])
    upright = view.lines[view.lines.a.real == view.lines.b.real]
    assert sorted(zip(upright.a.real.round(9), upright.a.imag, upright.b.imag, strict=True)) == [
        (0, 0, 1),
        (2, 1, 3),
        (4, 0, 1),
        (6, 0, 1),
        (6, 1, 3),
    ]
    assert view.lines.length.sum() - upright.length.sum() == pytest.approx(6 + 4 + 4)


def test_the_pdf_has_the_size_of_its_sheet(run):
    done = run("export", "radial-fins", "--wall", 2, "--height", 20, "-o", "a.drawing.pdf", "--title", r"$\x 电")
    assert (done.status, "at 1:1" in done.out, "warning" in done.err) == (0, True, False)
    with open("a.drawing.pdf", "rb") as file:
        page = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", file.read())
    assert [float(side) * 25.4 / 72 for side in page.groups()] == pytest.approx([297, 210])


def test_refusals(tmp_path):
    for shape, words in ((PART, "Give `height`"), (mg.coplanar_comb(2), "endless line")):
        with pytest.raises(mg.InputError, match=words):
            mg.export(shape, tmp_path / "a.drawing.pdf")
    mg.export(PART, tmp_path / "a.drawing.dxf", height=1, base=1)
    with pytest.raises(mg.InputError, match="written for the shop"):
        mg.load(tmp_path / "a.drawing.dxf")


@pytest.mark.slow
def test_the_sample(tmp_path, monkeypatch):
    """It checks for itself that its STEP file solves to the same."""
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(ROOT / "samples" / "maze_electrode.py"))
    assert {path.name.partition(".")[2] for path in tmp_path.iterdir()} == {
        "step",
        "3mf",
        "dxf",
        "drawing.pdf",
        "drawing.dxf",
    }
    lower, upper = stated_bounds(read("electrode.drawing.dxf")[1], "pF")
    assert lower < names["read_back"].farads * 1e12 < upper


def test_a_hub_has_its_diameter_and_its_fins(tmp_path):
    mg.export(mg.radial_fins(), tmp_path / "a.drawing.dxf", wall=2, height=20)
    rows = read(tmp_path / "a.drawing.dxf")[1]
    length = 25 - math.sqrt(10**2 - 0.75**2)
    assert {"Ø64, Ø60, Ø20", f"12 fins, {length:.4g} long, 1.5 thick, every 30°"} <= set(rows)
    assert any(row.startswith("General tolerance ±0.02,") for row in rows)


def test_leaders_do_not_cross():
    import shapely

    draw = np.random.default_rng(0)
    for _ in range(20):
        tips, tails = draw.uniform(0, 9, (7, 2)) @ [1, 1j], 10 + 1j * np.arange(7)
        lines = [[(z.real, z.imag) for z in ends] for ends in zip(tips, uncrossed(tips, tails), strict=True)]
        assert shapely.MultiLineString(lines).is_simple


@pytest.mark.slow
def test_a_solid_has_its_true_views_its_draft_and_its_holes(tmp_path):
    import cadquery as cq

    sink = cq.Workplane().box(40, 30, 4).faces(">Z").workplane().rarray(8, 1, 4, 1).rect(3, 28).extrude(18, taper=2)
    sink = sink.cut(cq.Workplane().circle(1.5).extrude(9, both=True)).edges("<Z").edges("%LINE").fillet(0.5)
    shape = mg.from_cadquery(sink, potentials={"rest": "eps:200", "face:<Z": 75, "face:rest": "25,film:10"})
    mg.export(shape, tmp_path / "a.drawing.dxf")
    sizes, rows = read(tmp_path / "a.drawing.dxf")
    assert {4, 18, 22, 30, 40} <= set(sizes)
    assert {"Draft: 2°.", "Roundings: R0.5.", "H1 | 20 | 15 | 3 | z -2 to 2"} <= set(rows)
    assert "4 fins, 28 long, 3 thick, at a pitch of 8" in rows
    lines = [
        item
        for own in ezdxf.readfile(tmp_path / "a.drawing.dxf").modelspace().query("LWPOLYLINE")
        for item in own.virtual_entities()
    ]
    flanks = [item.dxf.end - item.dxf.start for item in lines if item.dxftype() == "LINE"]
    assert sum(abs(abs(way.x) - 18 * math.tan(math.radians(2))) + abs(abs(way.y) - 18) < 1e-4 for way in flanks) == 16


def test_a_cutter_rounds_the_corners_at_an_ear(tmp_path):
    """Each fillet lies between the flat wall and the ear's lead, which is square to it."""
    plain = mg.square_maze(3).scaled(size=60).thickened(2).with_terminals(6)
    milled = plain.milled(1)
    mg.export(milled, tmp_path / "a.toml")
    areas = [
        sum(part.area for part in shape_of(own).conductors)
        for own in (plain.milled(1e-3), milled, mg.load(tmp_path / "a.toml"))
    ]
    without_ears = [
        sum(part.area for part in shape_of(replace(own, fittings=None)).conductors)
        for own in (plain.milled(1e-3), milled)
    ]
    assert areas[1] == areas[2]
    assert areas[1] - areas[0] - (without_ears[1] - without_ears[0]) == pytest.approx(2 * (1 - math.pi / 4), rel=1e-4)


def test_the_overall_size_counts_the_walls(run):
    assert run("inspect", "circular-maze", "m=3", "--size", "64mm", "--wall", "2mm", "--json").json[
        "overall_size"
    ] == pytest.approx([68, 68])
