"""From bytes to a `Drawing`: what each format's reader marks, sets aside or cannot read. Nothing has a role yet."""

import io
import math

import ezdxf
import pytest

from mazegeom.geometry.model.curves import Arc, Circle, Polyline
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings.marks import Nib, Paint, Rule
from mazegeom.readers.formats import dxf, svg
from mazegeom.readers.formats.drafting import aside_by_layer
from mazegeom.readers.formats.keys import document_of
from mazegeom.support.errors import InputError


def of_dxf(draw, **options):
    document = ezdxf.new(units=4, setup=["linetypes"])
    draw(document.modelspace())
    text = io.StringIO()
    document.write(text)
    return dxf.read(text.getvalue().encode(), ReadOptions(**options))


def bare_dxf(header, radius="1"):
    words = (
        f"0 SECTION 2 HEADER {header} 0 ENDSEC 0 SECTION 2 ENTITIES 0 CIRCLE 8 0 10 0 20 0 40 {radius} 0 ENDSEC 0 EOF"
    )
    return "\n".join(words.split()).encode()


def of_svg(body, **options):
    return svg.read(
        f'<svg width="20mm" height="10mm" viewBox="0 0 20 10">{body}</svg>'.encode(), ReadOptions(**options)
    )


def curves(drawing):
    return [trace.curve for mark in drawing.marks for run in mark.runs for trace in run.traces]


def test_dxf_curves_keep_their_kind_layer_and_colour():
    def draw(space):
        space.add_circle((1, 2), 3, {"layer": "a", "color": 1})
        space.add_arc((0, 0), 2, 10, 80)
        space.add_lwpolyline([(0, 0, 0.5), (4, 0, 0)], "xyb")
        space.add_text("no geometry")

    drawing = of_dxf(draw)
    circle, arc, polyline = curves(drawing)
    assert (circle, polyline) == (Circle((1, 2), 3), Polyline([(0, 0, 0.5), (4, 0)]))
    assert isinstance(arc, Arc) and (arc.start, arc.end) == pytest.approx((10, 80))
    assert [mark.paint for mark in drawing.marks] == [Paint("a", "#ff0000"), Paint(), Paint()]
    assert drawing.skipped == {"text": 1}


def test_a_block_is_drawn_where_and_as_its_reference_says():
    def draw(space):
        space.doc.blocks.new("dot").add_circle((1, 0), 1)
        space.add_blockref("dot", (5, 5), {"layer": "pins", "rotation": 90, "xscale": 2, "yscale": 2})

    drawing = of_dxf(draw)
    (circle,) = curves(drawing)
    assert (*circle.center, circle.radius, drawing.marks[0].paint.layer) == pytest.approx((5, 7, 2, "pins"))


def test_a_solid_hatch_is_one_area_with_its_island():
    def draw(space):
        hatch = space.add_hatch()
        for radius in (2, 1):
            hatch.paths.add_edge_path().add_arc((0, 0), radius)

    (mark,) = of_dxf(draw).marks
    assert (mark.rule, len(mark.runs)) == (Rule.EVEN_ODD, 2)


@pytest.mark.parametrize(
    ("linetype", "reason"),
    [
        ("Continuous", ""),
        ("HIDDEN", "hidden line"),
        ("DASHED2", "hidden line"),
        ("DOT", "hidden line"),
        ("DASHDOT", "centre line"),
    ],
)
def test_dashes_set_a_line_aside(linetype, reason):
    assert of_dxf(lambda space: space.add_line((0, 0), (1, 0), {"linetype": linetype})).marks[0].aside == reason


@pytest.mark.parametrize(
    ("reason", "layers"),
    [
        ("board edge", ["Edge.Cuts", "Edge_Cuts", "my board-Edge_Cuts", "BOARD_OUTLINE", "PCB Edge", "BoardOutline"]),
        ("board marking", ["F.SilkS", "B.Silkscreen", "F.CrtYd", "F.Fab", "Dwgs.User"]),
        ("sheet frame", ["TITLE BLOCK", "Drawing_Border", "Schriftfeld"]),
        ("hidden line", ["HIDDEN", "Hidden (ISO)", "hidden_edges"]),
        ("", ["F.Cu", "centre", "frame", "outline", "edge", "silky", "fabric", "constraint"]),
    ],
)
def test_layers_that_are_no_part_by_their_names(reason, layers):
    assert [aside_by_layer(layer) for layer in layers] == [reason] * len(layers)


@pytest.mark.parametrize(
    ("header", "units", "has_scale"),
    [
        ("9 $INSUNITS 70 1 9 $MEASUREMENT 70 1", "in", True),
        ("9 $INSUNITS 70 4 9 $MEASUREMENT 70 0", "mm", True),
        ("9 $INSUNITS 70 0 9 $MEASUREMENT 70 0", "in", True),
        ("9 $MEASUREMENT 70 0", "in", True),
        ("9 $LUNITS 70 4", "in", True),
        ("9 $MEASUREMENT 70 1", None, True),
        ("9 $ACADVER 1 AC1009", None, False),
    ],
)
def test_the_header_s_evidence_of_units_in_its_order(header, units, has_scale):
    drawing = dxf.read(bare_dxf(header), ReadOptions())
    assert (drawing.units, drawing.has_scale) == (units, has_scale)
    given = dxf.read(bare_dxf(header), ReadOptions(units="um"))
    assert (given.units, given.has_scale) == ("um", True)


def test_what_cannot_be_read_is_noted_with_its_layer_unless_that_is_set_aside():
    def draw(space):
        for layer in ("metal", "construction"):
            space.add_3dface([(0, 0), (1, 0), (1, 1)], {"layer": layer})

    drawing = of_dxf(draw)
    assert (drawing.unread, drawing.skipped) == ({("metal", "3DFACE entity"): 1}, {"construction line": 1})


def test_svg_is_in_mm_with_y_upward_and_its_strokes_keep_their_width():
    drawing = of_svg('<path d="M1 1H9" stroke="red" stroke-width="2" fill="none"/><circle cx="4" cy="3" r="1"/>')
    line, disk = drawing.marks
    assert (line.rule, line.width, line.paint.colour) == (None, pytest.approx(2), "#ff0000")
    assert (disk.rule, disk.opaque) == (Rule.NONZERO, True)
    assert curves(drawing)[1].center == pytest.approx((4, 7)) and drawing.page == pytest.approx((0, 20 + 10j))


def test_only_the_strokes_of_the_chosen_nibs_are_widened():
    body = '<g fill="none" stroke="black"><path d="M1 1H9" stroke-width="2"/><path d="M1 5H9" stroke-width=".1"/></g>'
    drawing = of_svg(body)
    wide, thin = drawing.widened([Nib("0", "#000000", drawing.marks[0].width)]).marks
    assert (wide.pen.width, wide.width, thin.pen) == (2, 0, None)
    assert of_svg(body, strokes="centre").widened is None
    assert all(mark.pen for mark in of_svg(body, strokes="painted").marks)


def test_a_dot_is_painted_unless_it_is_a_stray_among_lines():
    dot = '<path d="M5 5h0" stroke="black" stroke-width="2" stroke-linecap="round"/>'
    assert math.isclose(of_svg(dot).marks[-1].pen.width, 2)
    assert not any(mark.pen for mark in of_svg(dot + dot.replace("h0", "h3")).marks)


@pytest.mark.parametrize(
    "read",
    [
        lambda: dxf.read(bare_dxf("", radius="2,5"), ReadOptions()),
        lambda: of_svg('<circle r="2,5"/>'),
        lambda: of_svg('<circle r="2,5mm"/>'),
        lambda: document_of(b"permittivity = 2,5"),
        lambda: document_of(b'curves = [{ kind = "circle", radius = 2,5 }]'),
    ],
)
def test_a_decimal_comma_is_named(read):
    with pytest.raises(InputError, match=r"decimal comma: 2\.5"):
        read()
