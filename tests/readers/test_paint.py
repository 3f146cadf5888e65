"""What is painted is metal, and what is white, invisible or painted over is not."""

import math

import numpy as np
import pytest

import mazegeom as mg
from tests.helpers import assert_holds, box, in_disk, line, pair
from tests.readers.common import RING, WIRE, assert_same, coaxial, rectangle, solved, warnings_of

pytestmark = pytest.mark.filterwarnings("error::mazegeom.MazegeomWarning")
FILL = 'stroke="none" fill="black"'
SLIT = 'd="M-4 0h2"'


@pytest.fixture
def page(tmp_path):
    def make(body, root='width="20mm" height="20mm" viewBox="-10 -10 20 20"'):
        (tmp_path / "a.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {root}>{body}</svg>')
        return tmp_path / "a.svg"

    return make


def loop(radius, clockwise):
    return f"M{radius} 0A{radius} {radius} 0 1 {clockwise} -{radius} 0A{radius} {radius} 0 1 {clockwise} {radius} 0Z"


@pytest.mark.parametrize(
    "tube",
    [
        '<circle r="8"/><circle r="6" fill="white"/>',
        '<rect x="-10" y="-10" width="20" height="20" fill="#FEFEFE"/><circle r="8"/><circle r="6" fill="hsl(0 0% 100%)"/>',
        f'<path fill-rule="evenodd" d="{loop(8, 1)}{loop(6, 1)}"/>',
        f'<path d="{loop(8, 1)}{loop(6, 0)}"/>',
        f'<path d="{loop(8, 1)}{loop(7, 1)}"/><circle r="6" fill="light-dark(#fff, #000)"/>',
        '<circle r="8"/><circle r="3" fill="none" stroke="white" stroke-width="6"/>',
        '<circle r="4" fill="red"/><path d="M0 0h5" stroke="red"/><circle r="8"/><circle r="6" fill="white"/>',
        f'<clipPath id="c"><path clip-rule="evenodd" d="{loop(8, 1)}{loop(6, 1)}"/></clipPath><circle r="9" clip-path="url(#c)"/>',
        '<mask id="m"><circle r="9" fill="white"/><circle r="6"/></mask><circle r="8" mask="url(#m)"/>',
        '<g opacity=".3"><circle r="8"/><circle r="6" fill="white"/></g>',
        '<circle r="6" fill="white" stroke="black" stroke-width=".01"/>',
    ],
)
def test_spellings_of_a_tube(page, tube):
    assert_holds(solved(page(tube + '<circle r="2"/>')), coaxial(6, 2))


@pytest.mark.parametrize(
    "unseen",
    [
        '<rect x="-4" width="2" height="1" stroke="none" style="fill:#000;fill-opacity:0"/>',
        '<rect x="-4" width="2" height="1" stroke="none" fill="#0000"/>',
        f'<path {SLIT} style="stroke-width:0"/>',
        f'<path {SLIT} stroke="rgb(0 0 0 / 0%)"/>',
        f'<g opacity="0.1"><path {SLIT} stroke-opacity="10%"/></g>',
        f'<path {SLIT} stroke="white"/>',
        f'<path {SLIT} stroke="url(#missing)"/>',
        f'<linearGradient id="g"><stop stop-opacity="0"/></linearGradient><path {SLIT} stroke="url(#g)"/>',
        '<line x1="-4" x2="-2" stroke="none" fill="black"/>',
        f"<path {SLIT} {FILL}/>",
        f"<style>@media screen and (min-width: 1px) {{ path {{ display: none }} }}</style><path {SLIT}/>",
        f"<style>path {{ display: none }} @media print {{ path {{ display: inline }} }}</style><path {SLIT}/>",
        f"<style>:root {{ --ink: none }} path {{ stroke: var(--ink, red); stroke: shiny }}</style><path {SLIT}/>",
        f'<switch><title>a</title><path systemLanguage="xx" {SLIT}/><g/><path {SLIT}/></switch>',
        f'<path {SLIT}/><circle cx="-3" r="1.5" stroke="none" fill="white"/>',
        f'<clipPath id="c"><circle r="1"/></clipPath><g clip-path="url(#c)"><path {SLIT}/></g>',
        f'<svg width="1" height="1"><path {SLIT}/></svg>',
        f'<path {SLIT} transform="scale(0)"/>',
    ],
)
def test_what_cannot_be_seen_is_no_metal(svg, unseen):
    shape = mg.load(svg(unseen + WIRE))
    assert [len(conductor.curves) for conductor in shape.conductors] == [1, 1]
    assert_holds(mg.solve(shape, 1e-4), RING)


@pytest.mark.parametrize(
    "wire",
    [
        '<g font-size="4"><circle cx="1em" r="1ex" font-size="50%"/></g>',
        '<circle style="font: bold 2px/3 serif; cx: 1em; r: 1px" r="3"/>',
        '<circle cx="2" r="2" style="transform-box:fill-box;transform-origin:center" transform="scale(.5)"/>',
        '<g style="transform-box:fill-box;transform-origin:right top;transform:translateY(25%) scale(.5)"><circle cx="1" r="2"/></g>',
        '<circle cy="2" r="1" style="transform: rotate(-.25turn)"/>',
        '<clipPath id="c" clipPathUnits="objectBoundingBox"><circle cx=".5" cy=".5" r=".25"/></clipPath>'
        f'<circle cx="2" r="2" {FILL} clip-path="url(#c)"/>',
    ],
)
def test_lengths_and_boxes(svg, wire):
    assert mg.inspect(svg(wire)).smallest_gap.x == pytest.approx(9)
    assert_holds(solved(svg(wire)), RING)


@pytest.mark.parametrize(
    "red",
    [
        "rgb(255 0 0)",
        "#F00F",
        "hwb(0 0% 0%)",
        "oklch(62.8% .2577 29.23)",
        "lab(54.29 80.8 69.89)",
        "red icc-color(a, 1, 0)",
    ],
)
def test_colour_syntaxes(svg, red):
    assert mg.load(svg(f'<circle r="1" color="{red}" stroke="currentColor"/>')).names == ["#000000", "#ff0000"]


def test_a_filled_path_is_closed_and_a_line_is_cut_where_it_is_hidden(svg):
    assert_same(
        mg.load(svg('<path d="M-2 0L0 -2 2 0" fill="black"/>')), in_disk(line((-2, 0), (0, 2), (2, 0), closed=True))
    )
    hidden = '<path d="M-3 0H3"/><rect x="1" y="-1" width="3" height="2" fill="white" stroke="none"/>'
    assert_same(mg.load(svg(hidden)), in_disk(line((-3, 0), (1, 0))))
    dashes, _ = warnings_of(mg.load, svg('<path d="M-3 0H2" stroke-dasharray="2 1"/>'), strokes="centre")
    assert_same(dashes, in_disk(line((-3, 0), (-1, 0)), line((0, 0), (2, 0))))


def test_shapes_of_a_material_unite_and_lines_show_through_it(svg):
    glass = '<g fill="lime" stroke="none"><rect x="-2" y="-2" width="3" height="4"/><rect x="-1" y="-2" width="3" height="4"/></g>'
    shape = mg.load(svg('<circle r="1"/>' + glass), roles=["color:#000000=1", "piece:1=0", "color:#00ff00=eps:4"])
    assert_same(shape, in_disk(mg.Circle((0, 0), 1), materials=[mg.Material("m", [box(-2, -2, 2, 2)], 4)]))


def test_paint_on_paint(page):
    path = page('<circle r="8"/><circle r="6" fill="#ccc"/><circle r="2" fill="red"/>')
    roles = {"color:#000000": 0, "color:#ff0000": 1}
    assert_holds(solved(path, roles=roles | {"color:#cccccc": "eps:3"}), 3 * coaxial(6, 2))
    assert_holds(solved(path, roles={"piece:1": 0, "piece:2": "eps:3", "piece:3": 1}), 3 * coaxial(6, 2))
    with pytest.raises(mg.InputError, match="one is painted on the other"):
        mg.load(path, roles=roles | {"color:#cccccc": "ignore"})
    with pytest.raises(mg.InputError, match="one is painted on the other"):
        mg.load(page('<circle r="8"/><path d="M0 0h1" stroke="red"/>'))


def test_a_role_overrules_white_and_parts_a_fill_from_its_outline(page):
    path = page('<circle r="6" fill="#ccf" stroke="black" stroke-width=".01"/><circle r="2" fill="white"/>')
    roles = {"color:#000000": 0, "color:#ffffff": 1}
    assert_holds(solved(path, roles=roles | {"color:#ccccff": "eps:2"}), 2 * coaxial(6, 2))
    assert_holds(solved(path, roles=roles | {"color:#ccccff": "ignore"}), coaxial(6, 2))
    with pytest.raises(mg.InputError, match=r"only 1 white. White is no metal"):
        mg.load(page('<circle r="2" fill="white"/>'))


@pytest.mark.parametrize(
    ("style", "area"),
    [
        ("", 4),
        ('stroke-linecap="square"', 5),
        ('stroke-linecap="round"', 4 + math.pi / 4),
        ('stroke-linejoin="bevel"', 4 - 1 / 8),
        ('stroke-miterlimit="1.4"', 4 - 1 / 8),
        ('stroke-linejoin="round"', 4 - 1 / 4 + math.pi / 16),
        ('stroke-linecap="round" transform="scale(1 .5)"', 2 + math.pi / 8),
        ('transform="scale(1 .5)" vector-effect="non-scaling-stroke" style="stroke-width:1mm"', 3),
    ],
)
def test_caps_and_joins(svg, style, area):
    path = svg(f'<path d="M-1 -1h2v2" stroke-width="1" {style}/>')
    assert mg.inspect(path, strokes="painted").area == pytest.approx(math.pi * 4.9975**2 - area, rel=1e-7)


def test_wide_strokes_are_painted_unless_their_centre_lines_are_asked_for(page):
    path = page(
        '<g stroke="black" stroke-linecap="round"><path stroke-width="2" d="M-5 -2H5"/><path stroke-width=".5" d="M-5 0H5"/></g>'
    )
    assert_same(mg.load(path, strokes="centre"), pair([line((0, 0), (10, 0))], [line((0, 2), (10, 2))]))
    tracks = (
        [line((0, y - r), (10, y - r, 1), (10, y + r), (0, y + r, 1), closed=True)] for y, r in ((2, 1), (0, 0.25))
    )
    assert_same(mg.load(path), pair(*tracks))
    assert mg.load(path) == mg.load(path, strokes="painted")
    with pytest.raises(mg.InputError, match="painted"):
        mg.load(path, strokes="pointed")


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<pattern id="p"/><circle r="1" fill="url(#p)"/>', "pattern"),
        ('<circle r="1" filter="url(#f)"/>', "filter"),
        ('<circle r="1" style="clip-path: circle(20%)"/>', "clip-path"),
        ('<circle r="1"/><circle r="2" fill="white" opacity=".4" stroke="none"/>', "translucent"),
        ('<style>@import "a.css";</style><circle r="1"/>', "style sheet outside"),
    ],
)
def test_what_cannot_be_read_as_it_is_seen_is_asked_about(svg, body, words):
    with pytest.raises(mg.InputError, match=f"{words}.*unread=ignore"):
        mg.load(svg(body))


def test_what_reaches_beyond_the_page_is_read(svg):
    with pytest.warns(mg.MazegeomWarning, match="2 mm beyond its page"):
        assert mg.load(svg('<circle r="7"/>')).bounds == pytest.approx((-2, -2, 12, 12))


@pytest.mark.parametrize(
    ("wire", "radius"),
    [
        ('<circle r="1" stroke-width=".2"/>', 1),  # a twentieth of the gap
        ('<circle r="1" stroke-width=".4"/>', 1.2),
        ('<circle r="1" stroke-width=".4" fill="black"/>', 1.2),
        ('<circle r="2" stroke-width=".8" transform="scale(.5)"/>', 1.2),
        ('<path d="M0 0h0" stroke-width="2" stroke-linecap="round"/>', 1),
    ],
)
def test_a_stroke_whose_width_matters_is_painted_beside_a_thin_one(svg, wire, radius):
    assert_holds(solved(svg(wire)), coaxial(5, radius))


def test_a_painted_ring_keeps_its_bore_and_a_stubby_line_its_width(svg, tmp_path):
    ring = mg.export(mg.load(svg('<circle r="1" stroke-width="1"/>')), tmp_path / "a.step", wall=1, height=1)
    assert ring.volumes["inner"] == pytest.approx(2 * math.pi)
    assert mg.inspect(svg('<path d="M0 0h.5" stroke-width=".1"/>')).area == pytest.approx(25 * math.pi - 0.05)


def test_wide_strokes_that_overlap_are_one_conductor(page):
    path = page('<g stroke="black" stroke-width="2"><path d="M-5 -5H5"/><path d="M-5 0H5"/><path d="M-5 1H5"/></g>')
    assert_same(mg.load(path), pair([box(0, 0, 10, 3)], [box(0, 6, 10, 8)]))


def test_dashes_are_hidden_lines_unless_they_are_wide_or_have_a_role(svg):
    dashed = '<path d="M-4 0H0" stroke="red" stroke-dasharray="1 .5" stroke-width="{}"/>' + WIRE
    assert "skipped: 1 hidden line" in mg.inspect(svg(dashed.format(0.01))).notes
    assert len(mg.load(svg(dashed.format(0.01)), roles=["color:#ff0000=1", "rest=0"]).conductors[0].curves) == 3
    with pytest.raises(mg.InputError, match=r'may be metal, or hidden lines.*`strokes="painted"`'):
        mg.load(svg(dashed.format(0.5)))
    assert_holds(solved(svg(dashed.format(0.5)), roles="unread=ignore"), RING)


@pytest.mark.parametrize(
    ("head", "root", "dpi"),
    [
        ("<!-- Generator: Adobe Illustrator 24.0.0 -->", 'width="10px" height="10px" viewBox="-5 -5 10 10"', 72),
        ("", 'data-name="Layer 1" viewBox="-5 -5 10 10"', 72),
        ("", 'i:version="0.48.4 r9939" width="10" height="10" viewBox="-5 -5 10 10"', 90),
        ("", 'i:version="0.91 r13725"', 90),
        ("<!-- Generator: Adobe Illustrator 24.0.0 -->", 'i:version="1.2" viewBox="-5 -5 10 10"', 96),
    ],
)
def test_each_editor_has_its_own_pixel(svg, head, root, dpi):
    found = mg.inspect(svg(WIRE, root, head))
    assert found.bounds[2] - found.bounds[0] == pytest.approx(254 / dpi)
    assert any(note.startswith(f"{dpi} px are taken to be an inch") for note in found.notes)


def hatch(space, *radii, **attributes):
    entity = space.add_hatch(dxfattribs=attributes)
    for radius in radii:
        entity.paths.add_edge_path().add_arc((0, 0), radius)
    return entity


@pytest.mark.parametrize("layer", ["0", "hatching"])
def test_a_solid_hatch_tells_metal_from_field(dxf, layer):
    def draw(space):
        for radius in (4, 1):
            space.add_circle((0, 0), radius)
        hatch(space, 5, 4, layer=layer)

    assert_holds(solved(dxf(draw)), coaxial(4, 1))


def test_hatches_unite_and_their_edges_may_come_in_any_order(dxf):
    def draw(space):
        space.add_circle((0, 0), 1, {"layer": "wire"})
        space.add_solid([(-2, -2), (1, -2), (-2, 2), (1, 2)], {"layer": "glass"})
        path = space.add_hatch(dxfattribs={"layer": "glass"}).paths.add_edge_path()
        for a, b in (((-1, -2), (2, -2)), ((-1, 2), (2, 2)), ((-1, -2), (-1, 2)), ((2, 2), (2, -2 + 1e-9))):
            path.add_line(a, b)
        rectangle(space, -1, -2, 2, 2, layer="glass")

    shape = mg.load(dxf(draw), roles={"layer:0": 0, "layer:wire": 1, "layer:glass": "eps:4"})
    assert_same(shape, in_disk(mg.Circle((0, 0), 1), materials=[mg.Material("m", [box(-2, -2, 2, 2)], 4)]))


@pytest.mark.parametrize("noise", [5e-10, 2e-9, 1e-8, 1e-6])
def test_shapes_that_touch_but_for_noise(page, noise):
    def read(amount):
        random = np.random.default_rng(5)
        shapes = ""
        for x, y in ((1, -1), (0, -2), (-1, -1), (-2, -2), (-2, 0)):
            x, y, r = np.array([x, y, 1]) + random.uniform(-amount, amount, 3)
            shapes += f'<circle cx="{x}" cy="{y}" r="{r}"/>'
        for corners in ([1, -3, 3, -3, 3, -2, 1, -2], [0, -2, 1, -2, 1, -1, 0, -1], [1, -3, 3, -3, 3, -5, 1, -5]):
            shapes += f'<polygon points="{" ".join(map(str, corners + random.uniform(-amount, amount, 8)))}"/>'
        return warnings_of(solved, page(shapes), 1e-5, enclose=2)[0].capacity

    assert read(noise) == pytest.approx(read(0), rel=3e-5)


def test_a_stray_shape_that_would_blur_all_others_is_refused(page):
    with pytest.raises(mg.InputError, match="stray, far one"):
        mg.load(page('<ellipse rx="2" ry="1"/><circle cx="5" r="1"/><circle cx="1e11" r="1" fill="white"/>'))
