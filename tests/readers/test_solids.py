"""A CAD model is kept whole: its bores, the solids whose sections differ, and its own surfaces."""

import math
import pickle
from dataclasses import replace

import cadquery as cq
import meshio
import numpy as np
import pytest

import mazegeom as mg
from mazegeom import plugin
from mazegeom.condenser import public
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.shaping.solids.parts import body_parts
from tests.helpers import DATA, ROOT, assert_holds, box
from tests.readers.common import coaxial
from tests.readers.test_prisms import block, potentials, saved, volumes

MISREAD = DATA / "misread"


def tube(outer, inner=0, bottom=0, top=5, x=0):
    rings = cq.Workplane(origin=(x, 0, bottom)).circle(outer)
    return (rings.circle(inner) if inner else rings).extrude(top - bottom)


def model(**parts):
    whole = cq.Assembly()
    for name, part in parts.items():
        whole.add(part, name=name)
    return whole


def solids_in(path):
    return cq.importers.importStep(str(path)).solids().vals()


def volume_in(path):
    return sum(solid.Volume(1e-9) for solid in solids_in(path))


def metal_area(shape):
    return sum(part.area for part in body_parts(find_partition(shape)))


@pytest.fixture(scope="module")
def bored():
    return mg.from_cadquery(model(shield=tube(6, 5), core=tube(2, 1)))


@pytest.mark.slow
def test_a_bore_is_in_every_solid_format_and_on_the_shop_drawing(bored, tmp_path):
    for name in ("a.step", "a.stl", "a.3mf"):
        written = mg.export(bored, tmp_path / name, height=2)
        assert written.volumes == pytest.approx({"shield": 22 * math.pi, "core": 6 * math.pi})
    assert volume_in(tmp_path / "a.step") == pytest.approx(28 * math.pi)
    assert np.hypot(*meshio.read(tmp_path / "a.stl").points[:, :2].T).min() == pytest.approx(1)
    assert volumes(bored.extruded(2))["core"] == pytest.approx(6 * math.pi)
    mg.export(bored, tmp_path / "a.drawing.dxf")
    assert "\n40\n1.0\n" in (tmp_path / "a.drawing.dxf").read_text().replace(" ", "")


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg", "step"])
def test_a_bore_reads_back(bored, suffix, tmp_path):
    mg.export(bored, tmp_path / f"a.{suffix}")
    assert metal_area(mg.load(tmp_path / f"a.{suffix}")) == pytest.approx(14 * math.pi)
    assert suffix != "toml" or (tmp_path / "a.toml").read_text().startswith("format = 3")


def test_a_bore_follows_every_change_and_leaves_the_capacity_alone(bored):
    assert metal_area(bored.scaled(2).rotated(30).moved(50, 7).mirrored()) == pytest.approx(56 * math.pi)
    shrunk, grown = bored.etched(0.25)
    assert body_parts(find_partition(shrunk))[-1].area == pytest.approx((1.75**2 - 1) * math.pi)
    assert metal_area(grown) == pytest.approx((36 - 4.75**2 + 2.25**2 - 1) * math.pi)
    assert_holds(mg.solve(bored), coaxial(5, 2))
    assert metal_area(replace(bored, voids=())) == pytest.approx(15 * math.pi)


def test_a_cavity_between_two_solids_is_empty_and_a_plugged_bore_is_not():
    halves = [tube(2, 1).intersect(cq.Workplane().center(x, 0).box(4, 4, 20)) for x in (-2, 2)]
    assert metal_area(mg.from_cadquery(model(shield=tube(6, 5), a=halves[0], b=halves[1]))) == pytest.approx(
        14 * math.pi
    )
    assert metal_area(mg.from_cadquery(model(shield=tube(6, 5), a=tube(2, 1), b=tube(1)))) == pytest.approx(
        15 * math.pi
    )


def test_a_bore_that_is_cut_after_the_maze_is_kept():
    cable = mg.Condenser([mg.Conductor("a", [mg.Circle((0, 0), 5)], 0), mg.Conductor("b", [mg.Circle((0, 0), 2)], 1)])
    (placed,) = plugin.placed(cq.Workplane().maze(cable, wall=1).extrude(5).cut(tube(1)))
    assert body_parts(find_partition(placed))[-1].area == pytest.approx(3 * math.pi)


def test_solids_whose_sections_differ_are_whole_unless_a_section_is_asked_for(tmp_path):
    parts = {"shield": tube(6, 5), "core": tube(2).union(tube(4, 0, 1, 2))}
    path = saved(tmp_path, **parts)
    for shape in (mg.load(path), mg.from_cadquery(model(**parts)), mg.inspect(model(**parts)).condenser):
        assert volumes(shape) == pytest.approx({"shield": 55 * math.pi, "core": 32 * math.pi})
    for cut in (mg.load(path, section="1.5mm"), mg.from_cadquery(model(**parts), section=1.5)):
        assert cut.model is None and metal_area(cut) == pytest.approx(27 * math.pi)
    for options, words in (
        ({"enclose": 2}, "`section`"),
        ({"domain": True}, "`section`"),
        ({"section": 9}, "misses every"),
    ):
        with pytest.raises(mg.InputError, match=words):
            mg.load(path, **options)


def test_lengths_that_differ_and_sheets_count_but_ignored_parts_do_not():
    assert mg.from_cadquery(model(shield=tube(6, 5), core=tube(2, top=4))).dimensions == 3
    assert mg.from_cadquery(model(shield=tube(6, 5), core=tube(2), lid=tube(6, 0, 7, 8).faces("<Z"))).dimensions == 3
    with_ball = model(shield=tube(6, 5), core=tube(2), ball=cq.Workplane().center(20, 0).sphere(1))
    assert mg.from_cadquery(with_ball, potentials={"ball": "ignore"}).dimensions == 2


@pytest.mark.parametrize("turn", [((1, 0, 0), 90), ((0, 1, 0), 90), ((1, 2, 3), 40)])
def test_one_extrusion_along_any_axis_gives_its_cross_section(turn):
    parts = [part.rotate((0, 0, 0), *turn).val() for part in (tube(6, 5), tube(2, 1))]
    shape = mg.from_cadquery(parts)
    assert_holds(mg.solve(shape, 1e-6), coaxial(5, 2), 1e-9)
    assert metal_area(shape) == pytest.approx(14 * math.pi)


def test_a_drafted_part_is_neither_solved_nor_drawn_upright(run, tmp_path):
    parts = {"shield": tube(6, 5), "core": cq.Workplane().circle(2).extrude(5, taper=2)}
    saved(tmp_path, **parts)
    assert run("export", "a.step", "--height", "5", "-o", "b.drawing.pdf").status == 2
    assert run("solve", "a.step", "--section", "0", "--json").json["capacity"] == pytest.approx(coaxial(5, 2))
    tapered = cq.Workplane().maze("square-maze", m=3, size=30, wall=2).extrude(2, taper=3)
    for shape in (model(**parts), tapered):
        assert all(table.solid for table in public(shape).conductors)
    assert mg.from_cadquery(tapered, section=1).dimensions == 2


@pytest.mark.parametrize("top", [5, 3], ids=["one extrusion", "prisms"])
def test_the_model_s_own_surfaces_are_exported_after_any_similarity(top, tmp_path):
    oval = cq.Workplane().ellipse(3, 1).extrude(top)
    jacket = tube(7, 6)
    shape = mg.from_cadquery(
        model(shield=tube(6, 5), core=oval, jacket=jacket), potentials={"jacket": "eps:3"}, fit=1e-2
    )
    moved = pickle.loads(pickle.dumps(shape.scaled(2).moved(3, 4).rotated(90).mirrored()))
    written = mg.export(moved, tmp_path / "a.step")
    exact = {"shield": 8 * 55 * math.pi, "core": 8 * 3 * top * math.pi, "jacket": 8 * 65 * math.pi}
    assert written.volumes == pytest.approx(exact, rel=1e-6)  # the kernel's quadrature; the fitted arcs are 1e-3 off
    core = min(solids_in(tmp_path / "a.step"), key=lambda solid: solid.Volume())
    assert "ELLIPSE" in {edge.geomType() for edge in core.Edges()}
    assert core.Center().toTuple() == pytest.approx((-4, -3, top), abs=1e-3)
    assert [material.name for material in mg.load(tmp_path / "a.step").materials] == ["jacket"]


def test_a_change_of_the_curves_drops_the_model_and_one_of_the_potentials_does_not(bored):
    shield, core = bored.conductors
    assert replace(bored, conductors=[shield, replace(core, potential=9)]).model is not None
    changed = [bored.etched(0.1)[0], bored.drilled(0.2, [(5.5, 0)]), bored.extruded(1)]
    changed.append(replace(bored, conductors=[shield, replace(core, curves=[box(0, 0, 1, 1)])]))
    assert [shape.model for shape in changed] == [None] * 4


@pytest.mark.parametrize("in_space", [False, True])
def test_solids_that_touch_are_one_conductor(in_space, tmp_path):
    path = saved(tmp_path, a=block(), stem=block(2), b=block(9))
    assert potentials(mg.load(path, in_space=in_space)) == {"a": 0, "b": 1}
    same = {"layer:a": 5, "layer:stem": 5, "layer:b": 0}
    assert potentials(mg.load(path, in_space=in_space, roles=same)) == {"a": 5, "b": 0}
    with pytest.raises(mg.InputError, match="touch"):
        mg.inspect(path, in_space=in_space, roles=same | {"layer:stem": 1})
    loose = [block(x).val() for x in (0, 2, 9)]
    assert len(mg.from_cadquery(loose, in_space=in_space).names) == 2


def test_one_electrode_of_overlapping_solids_is_against_infinity():
    shape = mg.from_cadquery(model(plate=block(), stem=block(1, 0.5)), in_space=True)
    assert shape.names == ["plate", "infinity"] and volumes(shape) == pytest.approx({"plate": 7})


@pytest.mark.parametrize("in_space", [False, True])
@pytest.mark.parametrize("name", ["PTFE", "body 2"])
def test_a_dielectric_is_not_taken_for_metal(in_space, name, tmp_path):
    path = saved(tmp_path, **{"shield": tube(6, 5), name: tube(5, 2), "core": tube(2)})
    with pytest.raises(mg.InputError, match=f"may be no metal(?s:.*)layer:{name}=eps:4"):
        mg.load(path, in_space=in_space)


def shell_of(solid):
    return solid.val().Shells()[0]


def test_closed_surfaces_are_solids_unless_they_hold_something():
    cube = cq.Workplane().box(2, 2, 2)
    points, triangles = cube.val().tessellate(1)
    facets = [cq.Face.makeFromWires(cq.Wire.makePolygon([points[k] for k in own], close=True)) for own in triangles]
    for surface in (shell_of(cube), [face.copy() for face in cube.faces().vals()], facets):
        assert volumes(mg.from_cadquery(surface, in_space=True)) == pytest.approx({"conductor1": 8})
    shielded = mg.from_cadquery(model(can=shell_of(cq.Workplane().box(9, 9, 9)), core=cube))
    assert volumes(shielded) == pytest.approx({"can": 0, "core": 8})
    assert mg.from_cadquery([shell_of(tube(6, 5)), shell_of(tube(2))]).dimensions == 2


def test_nurbs_give_the_same_prisms():
    shape = mg.from_cadquery([part.val().toNURBS() for part in (tube(6, 5), tube(2, top=3))])
    assert volumes(shape) == pytest.approx({"conductor1": 55 * math.pi, "conductor2": 12 * math.pi}, rel=1e-5)
    section = mg.from_cadquery([part.val().toNURBS() for part in (tube(6, 5), tube(2))])
    assert_holds(mg.solve(section, 1e-6), coaxial(5, 2))


@pytest.mark.parametrize(
    ("unit", "millimetres"),
    [
        ("( NAMED_UNIT(*) LENGTH_UNIT() SI_UNIT($,.METRE.) )", 1000),
        ("( SI_UNIT(.CENTI.,.METRE.) LENGTH_UNIT() NAMED_UNIT(*) )", 10),
    ],
)
def test_a_unit_s_parts_may_come_in_any_order(unit, millimetres, tmp_path):
    path = saved(tmp_path, a=block())
    path.write_text(path.read_text().replace("( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) )", unit))
    assert mg.load(path, in_space=True).bounds == pytest.approx((0, 0, 2 * millimetres, 2 * millimetres))


def test_a_fault_is_damage_only_if_it_could_change_a_shape(tmp_path):
    model(a=block(), b=block(3)).add(block(6), name="c", color=cq.Color("red")).export(str(tmp_path / "a.step"))
    text = (tmp_path / "a.step").read_text()
    for old, new in (("CARTESIAN_POINT(''", "CARTESIAN_POINT($"), ("COLOUR('red')", "COLOUR()"), ("FACE(''", "FACE($")):
        assert old in text
        (tmp_path / "b.step").write_text(text.replace(old, new))
        assert mg.load(tmp_path / "b.step").names == ["a", "b", "c"]
    (tmp_path / "b.step").write_text(text.replace("\n#30 ", "\n#3000000 "))
    with pytest.raises(mg.InputError, match=r"damaged: an entity \w+ is faulty"):
        mg.load(tmp_path / "b.step")


@pytest.mark.slow
def test_a_file_that_cst_wrote_is_not_damaged():
    path = ROOT.parent / "shared" / "models" / "public" / "wakis" / "006_muonCavity.stp"
    if not path.exists():
        pytest.skip("the public model is not beside the checkout")
    assert sum(bool(table.solid) for table in mg.load(path, roles=["rest=1"]).conductors) == 5
