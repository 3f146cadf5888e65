"""A page as DXF. The plan has the part's own coordinates, and the sheet is scaled round it, so all measures true."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mazegeom.exporters.drawings.dimensioned.page import ARROW, CLEAR, LETTER, PENS, Page, figure
from mazegeom.exporters.drawings.dxf import add_curve, add_record
from mazegeom.exporters.drawings.layers import layer_names
from mazegeom.geometry.model.curves import curves_of
from mazegeom.geometry.model.stored import DXF_UNITS, Role, Stored

STYLE = "mazegeom"  # of the text and of the dimensions


def _add_styles(document: Any, scale: float) -> None:
    document.styles.add(STYLE, font="arial.ttf")
    sizes = {"dimtxt": LETTER, "dimasz": ARROW, "dimgap": CLEAR, "dimexo": CLEAR, "dimexe": CLEAR}
    manner = {"dimtxsty": STYLE, "dimtad": 1, "dimtih": 0, "dimtoh": 0, "dimlfac": 1, "dimdsep": ord("."), "dimzin": 8}
    document.dimstyles.new(STYLE, {**sizes, **manner, "dimscale": 1 / scale})
    for name, (width, dashes) in PENS.items():
        if dashes:
            pattern = [(-dash if k % 2 else dash) / scale for k, dash in enumerate(dashes)]
            document.linetypes.add(name, [sum(dashes) / scale, *pattern])
        document.layers.add(name, linetype=name if dashes else "Continuous", lineweight=round(100 * width))


def _plain(words: str) -> str:
    """In DXF, two percent signs start a code, and three are the sign itself."""
    return words.replace("%", "%%%") if "%%" in words else words


def save(page: Page, units: str | None, path: Path) -> None:
    import ezdxf
    from ezdxf import zoom

    def xy(on_paper: complex) -> tuple[float, float]:
        z = (on_paper - page.origin) / page.scale
        return z.real, z.imag

    document = ezdxf.new("R2010", units=DXF_UNITS[units or "mm"])
    space = document.modelspace()
    _add_styles(document, page.scale)
    names = list(dict.fromkeys(shape.name for shape in page.shapes))
    layers = dict(zip(names, layer_names([*PENS, *names])[len(PENS) :], strict=True))
    for layer in layers.values():
        document.layers.add(layer, lineweight=round(100 * PENS["side"][0]))
    # Read back, the border and the side view would be taken for conductors.
    add_record(
        document, Stored({name: Role("ignore", name) for name in [*PENS, *layers.values()]}, units, None, 1.0).text()
    )
    for shape in page.shapes:
        for curve in shape.curves:
            add_curve(space, curve, layers[shape.name])
    for pen, edges in page.lines:
        for curve in curves_of(edges.mapped(1 / page.scale, -page.origin / page.scale)):
            add_curve(space, curve, pen)

    own = {"layer": "dimensions"}
    for dimension in page.dimensions:
        span = dimension.second - dimension.first
        size = figure((span.imag if dimension.is_vertical else span.real) / page.scale)
        base = xy(complex(dimension.line, dimension.line))
        ends = xy(dimension.first), xy(dimension.second)
        digits = {"dimdec": len(size.partition(".")[2])}  # the figure stays a measurement, which CAD keeps true
        angle = 90 * dimension.is_vertical
        space.add_linear_dim(base, *ends, angle=angle, dimstyle=STYLE, override=digits, dxfattribs=own).render()
    for leader in page.leaders:
        space.add_leader([xy(leader.tip), xy(leader.tail)], STYLE, dxfattribs=own)
    for text in page.texts:
        how = {"layer": "notes", "style": STYLE, "insert": xy(text.at)}
        space.add_text(_plain(text.words), height=text.height / page.scale, dxfattribs=how)
    zoom.window(space, xy(0j), xy(page.size))
    document.saveas(path)
