"""What in a drawing is not the part, the roles that are suggested, and the dialects of DXF."""

import ast
import re

import ezdxf
import numpy as np
import pytest

import mazegeom as mg
from tests.helpers import assert_holds, box, in_disk, pair
from tests.readers.common import RING, assert_same, rectangle, solved

pytestmark = pytest.mark.filterwarnings("error::mazegeom.MazegeomWarning")
PLATES = pair([box(-3, -2, -1, 2)], [box(1, -2, 3, 2)])


def plates(space, **attributes):
    rectangle(space, -3, -2, -1, 2, **attributes)
    rectangle(space, 1, -2, 3, 2, **attributes)


def suggested(message):
    return ast.literal_eval(re.search(r"`roles=(\[.*?\])`", str(message))[1])


@pytest.mark.parametrize(
    ("attributes", "reason"),
    [
        ({"linetype": "CENTER2"}, "centre line"),
        ({"linetype": "own"}, "centre line"),
        ({"layer": "axes"}, "centre line"),
        ({"layer": "AM Center Lines"}, "centre line"),
        ({"layer": "Construction"}, "construction line"),
        ({"linetype": "HIDDEN"}, "hidden line"),
        ({"layer": "Edge.Cuts"}, "board edge"),
        ({"layer": "guides"}, "on a layer that is not plotted"),
    ],
)
def test_drafting_aids_are_skipped_and_counted(dxf, attributes, reason):
    def draw(space):
        space.doc.linetypes.add("own", [2.0, 1.25, -0.25, 0.25, -0.25])
        space.doc.layers.add("axes", linetype="own")
        space.doc.layers.add("guides", plot=False)
        space.add_circle((2, 0), 1)
        space.add_line((-6, 0), (6, 0), attributes)
        space.doc.blocks.new("mark").add_line(
            (0, -6), (0, 6), {"linetype": "BYBLOCK" if "linetype" in attributes else "BYLAYER"}
        )
        space.add_blockref("mark", (0, 0), attributes)

    found = mg.inspect(dxf(draw))
    assert f"skipped: 2 {reason}" in found.notes
    assert_holds(mg.solve(found.condenser, 1e-4), RING)


@pytest.mark.parametrize(
    "axis",
    [
        '<path d="M-5 0H5" stroke-dasharray="1 .2 .2 .2"/>',
        '<g i:groupmode="layer" i:label="Centre lines"><path d="M-5 0H5"/></g>',
    ],
)
def test_centre_lines_in_svg(svg, axis):
    found = mg.inspect(svg(axis + '<circle cx="2" r="1"/>'))
    assert "skipped: 1 centre line" in found.notes
    assert_holds(mg.solve(found.condenser, 1e-4), RING)


def test_a_layer_is_read_if_it_has_a_role_or_only_a_doubtful_name(dxf):
    assert mg.load(dxf(lambda space: space.add_circle((2, 0), 1, {"layer": "center"}))).names == ["0", "center"]
    path = dxf(lambda space: space.add_circle((2, 0), 1, {"layer": "construction"}))
    assert_holds(solved(path, roles={"layer:0": 0, "layer:construction": 1}), RING)
    path = dxf(lambda space: space.add_circle((2, 0), 1, {"layer": "wire", "linetype": "HIDDEN"}))
    assert_holds(solved(path, roles={"layer:0": 0, "layer:wire": 1}), RING)


def test_the_box_round_a_text_is_no_outline(dxf):
    def draw(space):
        hatch = space.add_hatch()
        hatch.set_pattern_fill("ANSI31")
        hatch.paths.add_edge_path().add_arc((2, 0), 1)
        hatch.paths.add_polyline_path([(-3, 0), (-1, 0), (-1, 1), (-3, 1)], flags=16 | 8)

    assert "skipped: 1 box round a text" in mg.inspect(dxf(draw)).notes
    assert_holds(solved(dxf(draw)), RING)


@pytest.mark.parametrize("roles", [[], ["piece:2=0", "piece:3=1"]])
def test_what_is_ignored_joins_and_measures_nothing(dxf, roles):
    def draw(space):
        plates(space)
        rectangle(space, -3, -2, 3, 2, layer="board")
        space.add_line((1e13, 0), (1e13, 1e12), {"layer": "board"})

    assert_same(mg.load(dxf(draw, outer=False), roles=["layer:board=ignore", *roles]), PLATES)


@pytest.mark.parametrize(
    "roles",
    [["piece:1=ignore"], ["layer:edge=ignore", "piece:2=0", "piece:3=1"], ["layer:edge=ignore", "piece:2=0", "rest=1"]],
)
def test_ignoring_keeps_the_numbers_and_the_automatic_roles(dxf, roles):
    path = dxf(lambda space: (plates(space), space.add_circle((0, 0), 9, {"layer": "edge"})), outer=False)
    assert_same(mg.load(path, roles=roles), PLATES)


def test_a_tinted_page_is_pointed_out_and_a_shield_is_not(svg, dxf, tmp_path):
    shapes = '<rect x="2" y="3" width="2" height="4"/><rect x="6" y="3" width="2" height="4"/>'
    (tmp_path / "a.svg").write_text(
        f'<svg viewBox="0 0 10 10"><rect width="100%" height="100%" fill="#eee"/>{shapes}</svg>'
    )
    with pytest.raises(mg.RolesNeeded, match="looks like its page") as error:
        mg.load(tmp_path / "a.svg")
    assert_same(mg.load(tmp_path / "a.svg", roles=suggested(error.value)), PLATES)
    assert mg.load(dxf(lambda space: rectangle(space, -8, -6, 8, 6))).names == ["outer", "inner"]


@pytest.mark.parametrize("layers", [1, pytest.param(300, marks=pytest.mark.slow)])
def test_suggested_roles_can_be_used_on_300_pieces(dxf, layers):
    path = dxf(
        lambda s: [s.add_circle((k % 20, k // 20), 0.3, {"layer": str(k % layers)}) for k in range(300)], outer=False
    )
    with pytest.raises(mg.RolesNeeded) as error:
        mg.load(path)
    assert len(str(error.value)) < 1000
    assert [len(c.curves) for c in mg.load(path, roles=suggested(error.value)).conductors] == [1, 299]
    shape = mg.load(path, roles=["piece:1-150=0", "piece:151-299,300=1"])
    assert [(c.name, len(c.curves)) for c in shape.conductors] == [("piece1-150", 150), ("piece151-299,300", 150)]


def test_suggested_roles_heed_names_and_contacts(dxf):
    def draw(space):
        space.add_line((-3, 0), (3, 0), {"layer": "trace"})
        space.add_circle((3, 0), 0.5, {"layer": "pad"})
        space.add_line((-1, -2), (1, -2), {"layer": "GND"})
        rectangle(space, -4, -2, 4, 0, layer="substrate")
        space.add_line((-5, -3), (5, 3), {"layer": "dimensions"})

    with pytest.raises(mg.RolesNeeded) as error:
        mg.load(dxf(draw, outer=False))
    shape = mg.load(dxf(draw, outer=False), roles=suggested(error.value))
    assert [(c.name, c.potential, len(c.curves)) for c in shape.conductors] == [("GND", 0, 1), ("group2", 1, 2)]
    assert [material.name for material in shape.materials] == ["substrate"]


@pytest.mark.parametrize("head", ["LWPOLYLINE 8 {} 90 4 70 1 43 0", "HATCH 8 {} 70 1 91 1 92 3 72 0 73 1 93 4"])
def test_entities_without_subclass_markers(head, tmp_path):
    boxes = [
        f"0 {head.format(name)} 10 {x} 20 -2 10 {x} 20 2 10 {x + 2} 20 2 10 {x + 2} 20 -2"
        for name, x in (("a", -3), ("b", 1))
    ]
    text = f"0 SECTION 2 HEADER 9 $ACADVER 1 AC1006 0 ENDSEC 0 SECTION 2 ENTITIES {' '.join(boxes)} 0 MTEXT 8 a 10 0 20 0 40 1 1 hi 0 ENDSEC 0 EOF"
    (tmp_path / "a.dxf").write_text("\n".join(text.split()))
    shape = mg.load(tmp_path / "a.dxf")
    assert shape.names == ["a", "b"]
    assert_same(shape, PLATES)


@pytest.mark.parametrize("repeated", [0, 1])
def test_a_closed_spline_of_fit_points_is_closed_and_smooth(dxf, repeated):
    def draw(space):
        space.add_spline([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 0)][: 4 + repeated]).closed = True

    # Each quarter is the Bézier curve (1, 0), (1, ½), (½, 1), (0, 1), which bounds 61/80.
    assert mg.inspect(dxf(draw)).area == pytest.approx(25 * np.pi - 3.05, abs=1e-4)


def test_a_polygon_lies_at_its_offset(dxf):
    def draw(space):
        polygon = space.add_mpolygon(dxfattribs={"offset_vector": (2, 0)})
        polygon.paths.add_polyline_path([(-1, 0, 1), (1, 0, 1)])

    assert_holds(solved(dxf(draw)), RING)


def test_an_arc_past_a_turn_is_a_circle(dxf):
    assert_holds(solved(dxf(lambda space: space.add_arc((2, 0), 1, 0, 360.001))), RING)
    assert_holds(solved(dxf(lambda space: space.add_ellipse((2, 0), (1, 0), 1, 0, 6.2832))), RING)
    with pytest.warns(mg.MazegeomWarning, match="less the whole turns"):
        mg.load(dxf(lambda space: space.add_arc((2, 0), 1, 0, 450)))


@pytest.mark.slow
def test_many_roles_are_stored_within_the_limit_on_extended_data(tmp_path):
    wires = [mg.Conductor(f"wire {k}", [mg.Circle((k, 0), 0.3)], k) for k in range(300)]
    mg.export(mg.Condenser(wires), tmp_path / "a.dxf")
    document = ezdxf.readfile(tmp_path / "a.dxf")
    assert not document.audit().has_errors
    assert not any(entity.xdata for entity in document.entitydb.values() if entity.dxftype() == "LAYER")
    assert mg.load(tmp_path / "a.dxf") == mg.Condenser(wires)
    mg.export(in_disk(mg.Circle((2, 0), 1)), tmp_path / "a.dxf")
    assert ezdxf.readfile(tmp_path / "a.dxf").layers.get("0").has_xdata("MAZEGEOM")  # where the first release looks


def test_a_drawing_that_has_no_units_is_asked_for_them_when_its_size_matters(run, dxf):
    path = dxf(lambda space: space.add_circle((2, 0), 1), "R12")
    path.write_text(re.sub(r"\$(MEASUREMENT|INSUNITS)", r"$USERI1", path.read_text()))
    assert run("inspect", path).status == 0
    for words in (["--3d", "--height", "1"], ["--wall", "1mm"]):
        result = run("export", path, *words, "-o", "a.toml")
        assert result.status == 2 and "--units" in result.err
        assert run("export", path, *words, "--units", "in", "-o", "a.toml").status == 0
