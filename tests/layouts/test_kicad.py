"""KiCad boards, in the spellings of each version."""

from math import pi

import pytest

import mazegeom as mg
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts.kicad import pcb
from mazegeom.readers.layouts.stackup import own_stackup
from tests.layouts.common import PAIR, SENSOR, areas, contents, loaded, painted

LAYERS = '(layers (0 "F.Cu" signal) (1 "In1.Cu" signal) (2 "In2.Cu" signal) (31 "B.Cu" signal))'
SQUARE = "(pts (xy 0 0) (xy 2 0) (xy 2 2) (xy 0 2))"


def board(folder, items, version=20211014, layers=LAYERS):
    path = folder / "a.kicad_pcb"
    path.write_text(f'(kicad_pcb (version {version}) {layers} (net 0 "") (net 1 "A") (net 2 "B")\n{items})')
    return path


def pad(shape, rest, at="0 0", place="0 0"):
    return f'(footprint "f" (at {place}) (pad "1" smd {shape} (at {at}) {rest} (layers "F.Cu" "F.Mask") (net 1 "A")))'


ITEMS = {
    "track": ("(segment (start 0 0) (end 3 4) (width 1) (layer F.Cu) (net 1))", 5 + pi / 4, (-0.5, -4.5, 3.5, 0.5)),
    "arc": ("(arc (start 2 0) (mid 0 2) (end -2 0) (width 1) (layer F.Cu) (net 1))", 2.25 * pi, (-2.5, -2.5, 2.5, 0.5)),
    "old arc": ("(gr_arc (start 0 0) (end 2 0) (angle 90) (layer F.Cu) (width 1))", 1.25 * pi, (-0.5, -2.5, 2.5, 0.5)),
    "ring": ("(gr_circle (center 0 0) (end 2 0) (layer F.Cu) (stroke (width 1)) (fill no))", 4 * pi, None),
    "polygon with a pen": (f"(gr_poly {SQUARE} (layer F.Cu) (width 1))", 8 + pi / 4, None),
    "round pad": (pad("circle", "(size 2 2)"), pi, None),
    "oval pad": (pad("oval", "(size 3 2)"), 2 + pi, None),
    "turned pad": (pad("rect", "(size 4 2)", at="5 0 90", place="10 10 90"), 8, (9, -7, 11, -3)),
    "offset pad": (pad("rect", "(size 4 2) (drill (offset 1 0))", at="0 0 90"), 8, (-1, -1, 1, 3)),
    "rounded pad": (pad("roundrect", "(size 4 2) (roundrect_rratio 0.25)"), 7 + pi / 4, None),
    "chamfered pad": (
        pad("roundrect", "(size 4 2) (roundrect_rratio 0) (chamfer_ratio 0.5) (chamfer top_left)"),
        7.5,
        None,
    ),
    "trapezoid": (pad("trapezoid", "(size 4 2) (rect_delta 1 0)"), 8, (-2, -1.5, 2, 1.5)),
    "custom pad": (
        pad("custom", f"(size 2 2) (options (anchor rect)) (primitives (gr_poly {SQUARE} (width 0)))"),
        7,
        (-1, -2, 2, 1),
    ),
    "via": ("(via (at 0 0) (size 2) (drill 1) (layers F.Cu B.Cu) (net 1))", 4 * pi, None),
    "blind via": ("(via blind (at 0 0) (size 2) (drill 1) (layers F.Cu In1.Cu) (net 1))", 2 * pi, None),
    "via without inner rings": (
        "(via (at 0 0) (size 2) (drill 1) (layers F.Cu B.Cu) (remove_unused_layers yes) (keep_end_layers yes) (net 1))",
        2.5 * pi,
        None,
    ),
}


@pytest.mark.parametrize("name", ITEMS)
def test_items(name, tmp_path):
    text, area, bounds = ITEMS[name]
    found = contents(board(tmp_path, text))
    assert [net.area for net in found.nets] == pytest.approx([area], rel=1e-12)
    assert bounds is None or found.bounds == pytest.approx(bounds)


@pytest.mark.parametrize(
    ("version", "net", "says", "area"),
    [
        (20171130, "(net 1) (net_name A)", "", 8 + pi / 4),
        (20221018, '(net 1) (net_name "A")', "(filled_areas_thickness no)", 4),
        (20260206, '(net "A")', "", 4),
    ],
)
def test_an_old_zone_is_outlined_with_its_pen(version, net, says, area, tmp_path):
    zone = f"(zone {net} (layer F.Cu) (min_thickness 1) {says} (fill yes) (filled_polygon {SQUARE}))"
    assert areas(board(tmp_path, zone, version)) == pytest.approx({"A": area})


def test_version_5_may_rename_its_layers(tmp_path):
    track = "(segment (start 0 0) (end 1 0) (width 1) (layer Back) (net 1))"
    path = board(tmp_path, track, 20171130, "(layers (0 Front signal) (31 Back power))")
    assert contents(path).nets[0].layers == ("B.Cu",)


@pytest.mark.parametrize(("margin", "area"), [(0, 8), (0.5, 14 + pi / 4), (-0.5, 3)])
def test_the_opening_of_a_pad(margin, area, tmp_path):
    path = board(tmp_path, pad("rect", f"(size 4 2) (solder_mask_margin {margin})"))
    assert painted(pcb.read(path.read_bytes(), ReadOptions()), "F.Mask") == pytest.approx(area)


def test_the_stack_up_of_the_board_is_used():
    found = mg.inspect(SENSOR, roles=PAIR, in_space=True)
    assert "the stack-up is the board's own" in found.notes
    assert found.levels == pytest.approx([-1.035, -1.015, -1, -0.98, 0, 0.02, 0.035, 0.055])
    materials = {(m.name, m.permittivity, m.loss_tangent) for m in found.condenser.materials}
    assert materials == {("dielectric 1", 4.5, 0.02), ("F.Mask", 3.5, 0.025), ("B.Mask", 3.5, 0.025)}


def test_a_missing_stack_up_is_assumed_aloud(tmp_path):
    path = board(tmp_path, "(general (thickness 0.74))" + ITEMS["via"][0])
    with pytest.warns(mg.MazegeomWarning, match="no stack-up"):
        found = mg.inspect(path, in_space=True)
    assert "assumed" in found.notes[1] and "0.74 mm" in found.notes[1]
    assert [c.z[1] for c in found.condenser.conductors[:4]] == pytest.approx([0.035, -0.2, -0.435, -0.67])


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (f"(zone (net 2) (layer F.Cu) (polygon {SQUARE}))", "Line 2: The zone of the net 'B' on F.Cu .* not filled"),
        ("(segment (start 0 0)", "cut off"),
        ("(segment (start 0 nan) (end 1 0) (width 1) (layer F.Cu))", "Line 2: 'nan' in .start"),
        (pad("blob", "(size 1 1)"), "unknown shape 'blob'"),
        ("(" * 10_000, "MAZEGEOM_MAX_NESTING"),
    ],
    ids=["unfilled", "cut", "number", "shape", "deep"],
)
def test_refusals(items, message, tmp_path):
    with pytest.raises(mg.InputError, match=message):
        loaded(board(tmp_path, items))


def artwork(folder, items, version=20241229, **more):
    return pcb.read(board(folder, items, version, **more).read_bytes(), ReadOptions())


def track(start, end, layer="F.Cu", net=1, more=""):
    return f"(segment (start {start}) (end {end}) (width 0.2) (layers {layer}) (net {net}) {more})"


@pytest.mark.parametrize(
    ("other", "version", "has_ring"),
    [
        (track("-5 0", "5 0", "In1.Cu"), 20241229, True),
        (track("-5 0.5", "5 0.5", "In1.Cu"), 20241229, False),  # it misses the hole
        (track("-5 0.5", "5 0.5", "In1.Cu"), 20211014, True),
        (track("-5 0", "5 0", "In2.Cu"), 20241229, False),
        ("(arc (start -2 2) (mid 0 0) (end 2 2) (width 0.2) (layer In1.Cu) (net 1))", 20241229, True),
        ("(gr_rect (start -0.3 -0.3) (end 0.3 0.3) (width 0) (fill yes) (layer In1.Cu) (net 1))", 20241229, True),
        (f"(zone (net 1) (layer In1.Cu) (fill yes) (filled_polygon {SQUARE}))", 20211014, True),
    ],
)
def test_an_unused_ring_is_kept_for_copper_that_reaches_it(other, version, has_ring, tmp_path):
    via = "(via (at 0 0) (size 1.2) (drill 0.4) (layers F.Cu B.Cu) (remove_unused_layers) (net 1))"
    rings = artwork(tmp_path, via + other, version).layers["In1.Cu"].count - ("In1" in other)
    assert rings == has_ring


@pytest.mark.parametrize(
    ("items", "area"),
    [
        (track("0 0", "4 0", "F.Cu F.Mask"), 1.6 + 0.04 * pi),
        (track("0 0", "4 0", "F.Cu F.Mask", more="(solder_mask_margin 0.4)"), 4 + pi / 4),
        ("(gr_rect (start 0 0) (end 2 1) (width 0) (fill yes) (layers F.Cu F.Mask))", 2.6 + 0.01 * pi),
        ("(gr_rect (start 0 0) (end 2 1) (width 0) (fill yes) (layer F.Mask))", 2),
        (pad("rect", "(size 2 1)"), 2.6 + 0.01 * pi),
        (pad("rect", "(size 2 1) (solder_mask_margin 0)"), 2),
        (pad("rect", "(size 2 1)").replace('"F.Cu" ', ""), 2),
    ],
)
def test_only_the_opening_of_copper_has_a_margin(items, area, tmp_path):
    found = artwork(tmp_path, f"(setup (pad_to_mask_clearance 0.1)) {items}")
    assert painted(found, "F.Mask") == pytest.approx(area)


def test_a_web_of_mask_that_is_too_thin_is_open(tmp_path):
    pads = "".join(pad("rect", "(size 1 2)", place=f"{x} 0") for x in (0, 1.2, 3))
    found = artwork(tmp_path, f"(setup (solder_mask_min_width 0.25)) {pads}")
    assert painted(found, "F.Mask") == pytest.approx(6.4 - 2 * 0.007, abs=2e-3)  # less a lens at each end


@pytest.mark.parametrize("kind", ["signal", "front", "user"])
def test_a_users_layer_is_no_copper(kind, tmp_path):
    layers = f'(layers (0 "F.Cu" signal) (2 "B.Cu" signal) (31 "F.CrtYd" {kind}) (39 "User.1" {kind}))'
    assert artwork(tmp_path, track("0 0", "1 0", "User.1"), layers=layers).metal == ["F.Cu", "B.Cu"]


def test_names_that_are_not_utf8_stay_apart(tmp_path):
    path = board(tmp_path, track("0 0", "2 0") + track("0 1", "1 1", net=2))
    path.write_bytes(path.read_bytes().replace(b'"A"', b'"T\xfcr"').replace(b'"B"', b'"T\xf6r"'))
    assert list(areas(path)) == ["T\\xfcr", "T\\xf6r"]


def stackup(folder, top="(thickness 0.035)", core="(thickness 0.5) (epsilon_r 10)", total=0.57):
    listed = f'(layer "F.Cu" {top}) (layer "dielectric 1" {core}) (layer "B.Cu" (thickness 0.035))'
    items = f"(general (thickness {total})) (setup (stackup {listed}))"
    return own_stackup(artwork(folder, items, layers='(layers (0 "F.Cu" signal) (2 "B.Cu" signal))'))


@pytest.mark.parametrize(
    ("odd", "top", "permittivity", "assumed"),
    [
        ({"top": "(thickness 0)"}, 0, 10, ""),
        ({"top": ""}, 0.035, 10, "F.Cu is 0.035 mm thick"),
        ({"core": "(thickness 0.5)"}, 0.035, 4.4, "dielectric 1 has the permittivity 4.4"),
        ({"core": "(epsilon_r 10)"}, 0.035, 10, "dielectric 1 is 0.5 mm thick"),
        ({"core": "(thickness 0) (epsilon_r 10)"}, 0.035, 10, "dielectric 1 is 0.5 mm thick"),
        ({"core": "(thickness 0) addsublayer (thickness 0.5 locked) (epsilon_r 10)"}, 0.035, 10, ""),
    ],
)
def test_one_odd_entry_leaves_the_rest_of_a_stack_up(odd, top, permittivity, assumed, tmp_path):
    found = stackup(tmp_path, **odd)
    assert [metal.z for metal in found.metals] == [(0, top), (-0.535, -0.5)]
    assert [(material.z, material.permittivity) for material in found.materials] == [((-0.5, 0), permittivity)]
    assert assumed in found.warning and bool(found.warning) == bool(assumed)


def test_a_stack_up_that_cannot_be_completed_is_asked_about(tmp_path):
    with pytest.raises(mg.InputError, match="no thickness for dielectric 1"):
        stackup(tmp_path, core="(thickness 0)", total=0.07)
    path = board(tmp_path, '(setup (stackup (layer "F.Cu") (layer "B.Cu")))' + TRACKS)
    assert loaded(path).names == ["A", "B"]
    with pytest.raises(mg.InputError, match=r"copper layers F.Cu, B.Cu, and the board has F.Cu, In1.Cu"):
        loaded(path, in_space=True)


TRACKS = track("0 0", "21 0") + track("0 4", "20 4", net=2)
TEXT = '(gr_text "v1" (at 3 2) (layer "F.Cu") (effects (font (size 1 1))))'
DASHED = "(gr_line (start 2 2) (end 4 2) (stroke (width 0.2) (type dash)) (layer F.Cu) (net 1))"


def test_text_is_read_if_the_file_holds_its_outline(tmp_path):
    letter = "(polygon (pts (xy 0 0) (xy 4 0) (xy 4 4) (xy 0 4)) (pts (xy 1 1) (xy 3 1) (xy 3 3) (xy 1 3)))"
    text = f'(fp_text user "O" (at 0 0) (layer "F.Mask") (render_cache "O" 0 {letter}))'
    found = artwork(tmp_path, f'(footprint "f" (at 9 9 90) {text})')
    assert painted(found, "F.Mask") == pytest.approx(12) and not found.unread


@pytest.mark.parametrize(
    ("item", "options", "asks"),
    [
        (TEXT, {}, True),
        (TEXT, {"section": "x=3"}, True),
        (TEXT, {"in_space": True, "roles": ["net:A=1", "net:B=0", "rest=floating"]}, True),
        (TEXT, {"section": "x=12"}, False),
        (TEXT, {"window": "8,-9,30,9"}, False),
        (TEXT, {"roles": ["net:A=1", "net:B=0", "rest=ignore"]}, False),
        (TEXT.replace("F.Cu", "B.Cu"), {"layer": "F.Cu"}, False),
        (TEXT.replace("(font", "hide (font"), {}, False),
        (TEXT.replace("v1", "hide"), {}, True),
        (TEXT.replace("v1", "${TITLE}"), {"section": "x=12"}, True),
        (TEXT.replace("F.Cu", "F.Mask"), {}, False),
        (TEXT.replace("F.Cu", "F.Mask"), {"section": "x=3", "roles": ["net:A=1", "net:B=0", "rest=ignore"]}, True),
        (DASHED, {"roles": ["net:A=1", "net:B=0", "rest=ignore"]}, True),
        ('(of_a_later_version (layer "F.Cu"))', {"section": "x=12"}, True),
    ],
)
def test_what_the_file_does_not_hold_is_asked_about_if_it_may_matter(item, options, asks, tmp_path):
    path = board(tmp_path, TRACKS + item)
    if asks:
        with pytest.raises(mg.InputError, match=r"(?s)does not hold the shape of.*'unread=ignore'"):
            loaded(path, **options)
        options = options | {"roles": [*options.get("roles", []), "unread=ignore"]}
    assert loaded(path, **options).names == ["A", "B"]


def test_a_board_past_the_limit_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setenv("MAZEGEOM_MAX_CURVES", "31")
    monkeypatch.delattr(pcb, "parsed")
    zone = f'(zone (polygon {SQUARE}) (filled_polygon (layer "F.Cu") {SQUARE}))'
    with pytest.raises(mg.InputError, match="counted in part: 32 is past"):
        artwork(tmp_path, TRACKS + ITEMS["via"][0] + zone)
