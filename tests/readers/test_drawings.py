"""DXF, SVG and TOML: reading, healing, roles, and writing."""

import json
import math
import warnings
from dataclasses import replace

import ezdxf
import pytest

import mazegeom as mg
from tests.helpers import DATA, assert_holds, assert_overlap, box, case, eccentric, in_disk, line, public_drawing

pytestmark = pytest.mark.filterwarnings("ignore:.*separate pieces")
QUIRKS = json.loads((DATA / "quirks" / "references.json").read_text())
RING = eccentric(5, 1, 2)


def solved(path, **options):
    return mg.solve(mg.load(path, **options), 1e-10)


@pytest.mark.parametrize("name", QUIRKS)
def test_quirks(name):
    shape = mg.load(DATA / "quirks" / name)
    expected = QUIRKS[name]
    assert_holds(mg.solve(shape, 1e-10), expected["capacity"], expected["accuracy"])
    assert (shape.bounds[2] - shape.bounds[0]) * {"mm": 1, "in": 25.4}[shape.units] == pytest.approx(
        expected["width_mm"]
    )


RICH = mg.Condenser(
    [
        mg.Conductor('gr"o:und\né', [mg.Circle((0, 0), 5)], 0),
        mg.Conductor("0", [line((0, 0, 1), (2, 0, -2.5), (2, 1)), mg.Arc((0, 0), 4, 300, 400)], 3),
        mg.Conductor("<b>&^J%%c\\U+00e9 ", [box(-3, 1, -2, 2)], "floating"),
    ],
    [mg.Circle((0, -3), 1)],
    [mg.Material("a", [box(-6, -6, 6, -1)], 4.4), mg.Material("b", [mg.Circle((-2, -1), 1)], 9)],
    permittivity=1.5,
)


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg"])
@pytest.mark.parametrize(
    ("units", "shift", "tol"), [("mm", 0, 1e-11), ("in", 0, 1e-11), (None, 0, 1e-11), ("um", 1e7, 1e-7)]
)
def test_a_written_drawing_reads_back(suffix, units, shift, tol, tmp_path):
    shape = replace(RICH, units=units).moved(shift, -shift)
    mg.export(shape, tmp_path / f"a.{suffix}")
    back = mg.load(tmp_path / f"a.{suffix}")
    assert (back.names, back.units, back.bounds) == (shape.names, units, pytest.approx(shape.bounds, abs=1e-8))
    assert mg.solve(back, tol).capacity == pytest.approx(mg.solve(RICH, 1e-11).capacity, rel=2 * tol)
    assert suffix != "toml" or back == shape


@pytest.mark.parametrize("suffix", ["toml", "dxf", "svg"])
@pytest.mark.parametrize(
    "shape",
    [
        mg.coplanar_comb(2, cover=1, eps_cover=2),
        mg.square_maze(3).thickened(0.05),
        case("tiny-chamfer"),
        case("finger-cell").thickened(0.1),
    ],
)
def test_endless_thickened_and_tiny_things_read_back(shape, suffix, tmp_path):
    mg.export(shape, tmp_path / f"a.{suffix}")
    assert_overlap(solved(tmp_path / f"a.{suffix}"), mg.solve(shape, 1e-10))


def test_a_thickened_shape_is_closed_outlines(tmp_path):
    mg.export(mg.circular_maze(3), tmp_path / "a.dxf", size=60, wall=1)
    entities = list(ezdxf.readfile(tmp_path / "a.dxf").modelspace())
    assert [(e.dxf.layer, e.closed) for e in entities] == [("walls", True), ("walls", True), ("thread", True)]


@pytest.mark.parametrize(("version", "fmt"), [("R12", "asc"), ("R12", "bin"), ("R2000", "asc"), ("R2018", "bin")])
def test_dxf_versions(dxf, version, fmt):
    path = dxf(lambda space: space.add_polyline2d([(1, 0, 1), (3, 0, 1)], format="xyb", close=True), version, fmt)
    assert_holds(solved(path), RING)


def test_arrays_stretched_blocks_and_layers_within_blocks(dxf):
    def draw(space):
        space.doc.blocks.new("dot").add_circle((0, 0), 0.25)
        space.add_blockref("dot", (-1, -1), {"layer": "Pins", "xscale": -2, "yscale": 2}).grid((2, 2), (2, 2))

    shape = mg.load(dxf(draw))
    assert shape.names == ["0", "Pins"]
    assert_overlap(mg.solve(shape), mg.solve(in_disk(*(mg.Circle((x, y), 0.5) for x in (-1, 1) for y in (-1, 1)))))

    def stretch(space):
        space.doc.blocks.new("dot").add_lwpolyline([(-1, 0, 1), (1, 0, 1)], "xyb", close=True)
        space.add_blockref("dot", (0, 0), {"xscale": 5, "yscale": 4})
        space.add_line((-3, 0), (3, 0))

    assert solved(dxf(stretch, outer=False), fit=1e-7).capacity == pytest.approx(2 * math.pi / math.log(3), rel=1e-7)


@pytest.mark.parametrize("kind", ["ellipse", "spline"])
def test_the_bounds_hold_for_the_curves_that_were_fitted(dxf, kind):
    def draw(space):
        ellipse = space.add_ellipse((0, 0), (0, 5), 0.8)
        space.add_line((0, -3), (0, 3))
        if kind == "spline":
            space.add_spline().apply_construction_tool(ezdxf.math.BSpline.from_ellipse(ellipse.construction_tool()))
            space.delete_entity(ellipse)

    path = dxf(draw, outer=False)
    assert_holds(mg.solve(mg.load(path, fit=1e-2), 1e-7), 2 * math.pi / math.log(3))
    assert "its bounds allow for the rest" in mg.inspect(path).notes[-1]


def test_a_wide_closed_polyline_is_a_ring(dxf):
    path = dxf(
        lambda s: s.add_lwpolyline([(1.25, 0, 1), (2.75, 0, 1)], "xyb", close=True, dxfattribs={"const_width": 0.5})
    )
    assert_holds(solved(path), RING)


@pytest.mark.parametrize(
    ("code", "options", "units", "width"), [(0, {}, None, 10), (2, {}, "mm", 3048), (1, {"units": "µm"}, "um", 10)]
)
def test_dxf_units(dxf, code, options, units, width):
    shape = mg.load(dxf(lambda space: space.add_circle((2, 0), 1), units=code), **options)
    assert (shape.units, shape.bounds[2] - shape.bounds[0]) == (units, pytest.approx(width))


def test_healing_lists_each_repair(dxf):
    def draw(space):
        for a, b in (((0, 0), (2, 0)), ((2, 2e-5), (2, 2)), ((1, 3e-5), (1, 1)), ((0, 0), (2, 0)), ((3, 1), (3, 1))):
            space.add_line(a, b)

    reading = mg.inspect(dxf(draw))
    assert sorted(repair.kind for repair in reading.repairs) == ["duplicate", "gap", "gap", "zero-length"]
    clean = in_disk(line((0, 0), (2, 0), (2, 2)), line((1, 0), (1, 1)))
    assert mg.solve(reading.condenser).capacity == pytest.approx(mg.solve(clean).capacity, rel=1e-5)


def test_a_larger_gap_is_pointed_out_and_left(dxf):
    path = dxf(lambda space: space.add_lwpolyline([(0, 0), (2, 0), (2, 2), (0, 2), (0, 0.02)]))
    with pytest.warns(mg.MazegeomWarning, match=r"0.02 mm at \(0, 0.01\).*`snap=0.022`"):
        assert mg.inspect(mg.load(path)).area == pytest.approx(25 * math.pi)
    assert mg.inspect(mg.load(path, snap=0.022)).area < 25 * math.pi - 3.9


@pytest.mark.parametrize("layer", ["0", "other"])
def test_healing_never_joins_two_conductors(dxf, layer):
    ring = dxf(lambda space: space.add_circle((3.99999, 0), 1, {"layer": layer}))
    assert mg.solve(mg.load(ring)).capacity == pytest.approx(eccentric(5, 1, 3.99999), rel=1e-8)
    slit = dxf(lambda space: space.add_line((0, 0), (4.9999, 0), {"layer": layer}))
    assert_overlap(mg.solve(mg.load(slit)), mg.solve(in_disk(line((0, 0), (4.9999, 0)))))


def test_gaps_between_electrodes_and_insulated_edges_are_closed(dxf):
    def draw(space):
        for layer, a, b in (
            ("a", (0, 0), (0, 1)),
            ("b", (2, 0), (2, 1)),
            ("w", (1e-5, 0), (2, 0)),
            ("w", (0, 1), (1.99999, 1)),
        ):
            space.add_line(a, b, {"layer": layer})

    roles = {"layer:a": 0, "layer:B": "hot:1", "layer:w": "insulated"}
    assert solved(dxf(draw, outer=False), roles=roles).capacity == pytest.approx(0.5, rel=1e-4)


def test_roles(dxf):
    def draw(space):
        space.add_circle((-2, 0), 1, {"color": 1})
        space.add_circle((2, 0), 0.5, {"color": 3})
        for _ in range(2):
            space.add_lwpolyline([(-1, 2), (1, 2), (1, 3), (-1, 3)], close=True, dxfattribs={"layer": "glass"})
        space.add_line((9, 9), (8, 8), {"layer": "notes"})

    path = dxf(draw)
    with pytest.raises(mg.InputError, match=r"(?s)layers: .*'glass'.*#ff0000.*pieces: .*`roles=.*'layer:notes=ignore'"):
        mg.load(path)
    roles = ["piece:1=0", "color:#FF0000=pins:2", "color:#00ff00=pins:2", "layer:glass=eps:4"]
    with pytest.raises(mg.InputError, match="no role, the first on layer 'notes'"):
        mg.load(path, roles=roles)
    shape = mg.load(path, roles=[*roles, "layer:notes=ignore"])
    assert [(c.name, c.potential, len(c.curves)) for c in shape.conductors] == [("piece1", 0, 1), ("pins", 2, 2)]
    expected = in_disk(
        mg.Circle((-2, 0), 1), mg.Circle((2, 0), 0.5), materials=[mg.Material("m", [box(-1, 2, 1, 3)], 4)]
    )
    assert_overlap(mg.solve(shape), mg.solve(expected))
    for bad, words in (
        ("layer:glas=1", "Did you mean 'glass'"),
        ("piece:9=1", "from 1 to 5"),
        ("piece:1=hot", "Unknown role"),
    ):
        with pytest.raises(mg.InputError, match=words):
            mg.load(path, roles=[bad])


def test_joining_separate_pieces_warns_and_enclose_adds_a_ground(dxf):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mg.load(dxf(lambda space: [space.add_circle((x, 0), 1) for x in (-2, 2)]))
    assert "`roles=['piece:1=0', 'piece:2=1', 'piece:3=1']`" in str(caught[0].message)
    assert_holds(solved(dxf(lambda space: None), enclose=2), 2 * math.pi / math.log(2 * math.sqrt(2)))


@pytest.mark.parametrize(
    "body",
    [
        '<ellipse cx="2" rx="1" ry="1"/>',
        '<rect x="1" y="-1" width="2" height="2" rx="9"/>',
        '<path d="M1 0a1 1 0 1 0 2 0A.5.5 0 001 0z"/>',
        '<g transform="rotate(30) translate(1)"><circle r=".5" transform="matrix(0 2 2 0 1 0)"/></g>',
        '<defs><circle id="c" r="1"/></defs><use href="#c" x="-2"/>',
        '<symbol id="s" viewBox="0 0 20 20"><circle cx="10" cy="10" r="10"/></symbol><use href="#s" x="1" y="-1" width="2" height="2"/>',
        '<style>g > .off { display: none } #a { stroke: red }</style><g><circle class="off" r="3"/></g><circle id="a" cy="2" r="1"/>',
        '<g i:groupmode="layer" i:label="wire"><circle cx="20%" r="1"/></g><text>2</text><marker><path d="M0 0h9"/></marker>',
        '<path stroke="none" fill="black" d="M3 0A1 1 0 0 1 1 0A1 1 0 0 1 3 0"/>',
    ],
)
def test_svg_spellings_of_one_ring(svg, body):
    assert_holds(solved(svg(body)), RING)


def test_svg_has_y_upward_and_true_size(svg):
    shape = mg.load(svg('<path d="M0 -1 V-3 h1"/>', 'width="1in" height="2in" viewBox="-5 -5 10 10"'))
    assert shape.bounds == pytest.approx((0, 12.7, 25.4, 38.1))
    assert shape.conductors[1].curves[0].points[1] == pytest.approx((12.7, 25.4 + 3 * 2.54))


def test_svg_curves_are_fitted(svg):
    smooth = mg.load(svg('<path d="M-2 0 Q-1 2 0 0 T2 0 C2 -1 3 -1 3 0 S3 2 2 2 A2 1 30 0 1 -1 3"/>'))
    cubic = '<path d="M-2 0 c.66666666667 1.33333333333 1.33333333333 1.33333333333 2 0 Q1 -2 2 0 C2 -1 3 -1 3 0 C3 1 3 2 2 2"/>'
    rest = '<path d="M-1 3 A1 2 120 0 0 2 2"/>'
    assert_overlap(mg.solve(smooth, 1e-6), mg.solve(mg.load(svg(cubic + rest)), 1e-6))


def test_bad_drawings_are_refused(dxf, svg, tmp_path):
    def refused(path, words):
        with pytest.raises(mg.InputError, match=words):
            mg.load(path)

    def loop(space):
        space.doc.blocks.new("a").add_blockref("a", (1, 1))
        space.add_blockref("a", (0, 0))

    def bomb(space):
        space.doc.blocks.new("a").add_circle((0, 0), 1)
        space.add_blockref("a", (0, 0)).grid((30000, 30000), (3, 3))

    refused(dxf(loop), "'a' contains itself")
    refused(dxf(bomb), "past the limit")
    refused(dxf(lambda space: space.add_line((0, 0, 0), (1, 0, 1))), "not planar: LINE")
    refused(dxf(lambda space: space.add_lwpolyline([(0, 0, 0.1, 0.2), (1, 0)], "xyse")), "varies")
    whole = dxf(lambda space: None).read_bytes()
    laughs = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
    refused(svg("<text>&e9;</text>", head=f'<!DOCTYPE svg [<!ENTITY e0 "ha">{laughs}]>'), "entities")
    refused(svg("<text>&e;</text>", head='<!DOCTYPE svg [<!ENTITY e SYSTEM "a.dxf">]>'), "entities")
    refused(svg('<g id="g"><use href="#g"/></g>'), "uses itself")
    refused(svg('<path d="M0 0 L1"/>'), "path data")
    for name, content, words in (
        ("b.dxf", b"", "empty"),
        ("b.dxf", whole[:9000], "cut off"),
        ("b.svg", whole, "content is DXF"),
        ("b.svg", b"<svg><g>", "cut off"),
    ):
        (tmp_path / name).write_bytes(content)
        refused(tmp_path / name, words)
    refused(svg('<circle r="1"/><use href="other.svg#a"/>'), "never followed")


TYPED = """format = 1
units = "µm"
[[conductor]]
name = "é"
potential = 0
curves = [{ kind = "Circle", center = [0, 0], radius = 5e0 }]
[[conductor]]
name = "live"
potential = 1
curves = [{ kind = "ARC", center = [2, 0.0], radius = 1, start = 30, end = 390 }]
"""


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_toml_as_people_type_it(encoding, ending, tmp_path):
    (tmp_path / "a.TOML").write_bytes(TYPED.replace("\n", ending).encode(encoding))
    shape = mg.load(tmp_path / "a.TOML")
    assert (shape.units, shape.names[0]) == ("um", "é")
    assert_holds(mg.solve(shape), RING)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("radius = 1", "raduis = 1", "conductor 'live': curve 1: Unknown key 'raduis'. Did you mean 'radius'"),
        ("format = 1", "format = 4", "reads up to 3"),
        ("potential = 0\n", "", "'potential' is missing"),
        ('"ARC"', '"ark"', "Did you mean 'arc'"),
        ("5e0", "nan", "finite"),
        ("5e0", '"5"', "must be a number"),
        ("format = 1", "format =\u00a01", r"line \d.*xa0"),
        ("5e0 }]", "5e0 ]", "not valid TOML.*line 6"),
    ],
)
def test_toml_mistakes(old, new, words, tmp_path):
    (tmp_path / "a.toml").write_text(TYPED.replace(old, new), encoding="utf-8")
    with pytest.raises(mg.InputError, match=words):
        mg.load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("name", "value", "digits"),
    [("vslot-2020_1", 9.0337291227, 1e-11), ("1001", 35.024930806, 2e-11), ("gear", 4.06917, 2e-6)],
)
def test_public_drawings_with_values(name, value, digits):
    solution = mg.solve(mg.load(public_drawing(f"cadquery/{name}.dxf")), max(digits, 1e-10))
    assert solution.converged
    assert_holds(solution, value, digits)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*left open")
def test_other_public_drawings():
    def enclosed(name):
        solution = mg.solve(mg.load(public_drawing(name), enclose=2), 1e-6)
        assert solution.converged
        return solution

    for name in (
        "insert.dxf",
        "250_cycloidal.DXF",
        "broken_loop.dxf",
        "types.dxf",
        "../gelcomb/comb.svg",
        "../maze/maze.svg",
    ):
        enclosed(f"trimesh/{name}")
    for first, second in (("r12a", "r12b"), ("r2000a", "r2013b")):
        assert_overlap(enclosed(f"trimesh/ae.{first}.dxf"), enclosed(f"trimesh/ae.{second}.dxf"))
    for name, words in (
        ("trimesh/text.dxf", "no curves"),
        ("trimesh/250_cycloidal.DXF", "`roles="),
        ("cadquery/three_layers.dxf", "`roles="),
        ("maze/maze-solved.svg", "touch at"),
    ):
        with pytest.raises(mg.InputError, match=words):
            mg.solve(mg.load(public_drawing(name)))
    three = mg.load(public_drawing("cadquery/three_layers.dxf"), roles={f"layer:Layer{k}": k for k in (1, 2, 3)})
    assert mg.solve(three).matrix.shape == (3, 3)
    rough, fine = (mg.solve(mg.load(public_drawing("cadquery/spline.dxf"), fit=fit)) for fit in (1e-2, 1e-6))
    assert rough.converged and fine.converged
    assert_overlap(rough, fine)
