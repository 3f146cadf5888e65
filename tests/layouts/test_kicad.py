"""KiCad boards, in the spellings of each version."""

from math import pi

import pytest

import mazegeom as mg
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.layouts.kicad import pcb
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
