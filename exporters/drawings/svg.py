"""SVG at true size with true arcs, an Inkscape layer for each role, and the roles stored on the root."""

from __future__ import annotations

from pathlib import Path
from xml.sax.saxutils import quoteattr

from mazegeom.exporters.drawings.layers import check_sheet, sheet
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.curves import Circle, Curve, EndlessLine, Fitted, direction_of, edges_of
from mazegeom.options.declaration import Content


def _xy(z: complex) -> str:
    return f"{z.real!r} {0.0 - z.imag!r}"


def _element(curve: Curve, reach: float) -> str:
    if isinstance(curve, Circle):
        return f'<circle cx="{curve.center[0]!r}" cy="{0.0 - curve.center[1]!r}" r="{curve.radius!r}"/>'
    if isinstance(curve, EndlessLine):
        a, b = (complex(*curve.through) + side * reach * direction_of(curve) for side in (-1, 1))
        return f'<line data-endless="" x1="{a.real!r}" y1="{-a.imag!r}" x2="{b.real!r}" y2="{-b.imag!r}"/>'
    edges = edges_of([curve]).divided(1.6)[0]  # a radius fixes an arc poorly near a half turn
    steps = [f"M {_xy(complex(edges.a[0]))}"]
    for b, curvature in zip(edges.b.tolist(), edges.curvature.tolist(), strict=True):
        radius = repr(1 / abs(curvature)) if abs(curvature) > 1e-90 else ""
        steps.append(f"A {radius} {radius} 0 0 {int(curvature < 0)} {_xy(b)}" if radius else f"L {_xy(b)}")
    if edges.a[0] == edges.b[-1]:
        steps.append("Z")
    deviation = f' data-deviation="{curve.deviation!r}"' if isinstance(curve, Fitted) else ""
    return f'<path{deviation} d="{" ".join(steps)}"/>'


def _write(subject: AnySubject, path: Path) -> Written:
    drawn = sheet(subject)
    xmin, ymin, xmax, ymax = drawn.bounds
    size = max(xmax - xmin, ymax - ymin)
    margin = size / 50
    scale = subject.millimetres
    width = xmax - xmin + 2 * margin
    height = ymax - ymin + 2 * margin
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"',
        f'  width="{width * scale!r}mm" height="{height * scale!r}mm"',
        f'  viewBox="{xmin - margin!r} {-ymax - margin!r} {width!r} {height!r}"',
        f"  data-mazegeom={quoteattr(drawn.record)}>",
    ]
    for layer in drawn.layers:
        style = f'fill="none" stroke="{layer.colour}" stroke-width="{size / 1000:.3g}"'
        lines.append(f'<g inkscape:groupmode="layer" inkscape:label={quoteattr(layer.name)} {style}>')
        lines += [*("  " + _element(curve, 4 * size) for curve in layer.curves), "</g>"]
    path.write_text("\n".join([*lines, "</svg>\n"]), encoding="utf-8")
    return Written(layers=drawn.names)


SVG = Format(write=_write, content=lambda subject: Content.BODIES | Content.OUTLINES, check=check_sheet)
