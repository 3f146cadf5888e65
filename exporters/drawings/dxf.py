"""DXF with true arcs, a layer for each role, and the roles stored with them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mazegeom.exporters.drawings.layers import check_sheet, is_part, sheet
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.styles import channels
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.curves import Arc, Circle, Curve, Fitted, Polyline, direction_of, sweep_of
from mazegeom.geometry.model.stored import APPLICATION, DXF_UNITS
from mazegeom.options.declaration import Content

CHUNK = 240  # the longest string in extended data is 255 bytes
LONGEST_EXTENDED_DATA = 7500  # characters: an object may have 16 kB, and AutoCAD keeps two bytes for each
INDEXED_COLOURS = (7, 30, 5, 4, 1, 3, 6)  # AutoCAD's nearest to ours, for programs without true colours


def add_curve(space: Any, curve: Curve, layer: str) -> None:
    own = {"layer": layer}
    if isinstance(curve, Polyline):
        line = space.add_lwpolyline([(*p, 0)[:3] for p in curve.points], "xyb", close=curve.closed, dxfattribs=own)
        if isinstance(curve, Fitted):
            line.set_xdata(APPLICATION, [(1040, curve.deviation)])
    elif isinstance(curve, Circle) or (isinstance(curve, Arc) and sweep_of(curve) == 360):
        space.add_circle(curve.center, curve.radius, own)
    elif isinstance(curve, Arc):
        space.add_arc(curve.center, curve.radius, curve.start % 360, curve.end % 360, dxfattribs=own)
    else:
        space.add_xline(curve.through, (direction_of(curve).real, direction_of(curve).imag), own)


def add_record(document: Any, record: str) -> None:
    document.appids.add(APPLICATION)
    chunks = [record[k : k + CHUNK] for k in range(0, len(record), CHUNK)]
    if len(record) <= LONGEST_EXTENDED_DATA:
        document.layers.get("0").set_xdata(APPLICATION, [(1000, chunk) for chunk in chunks])
    else:
        document.rootdict.add_xrecord(APPLICATION).reset([(1, chunk) for chunk in chunks])


def _write(subject: AnySubject, path: Path) -> Written:
    import ezdxf
    from ezdxf import zoom

    drawn = sheet(subject)
    unit = subject.condenser.units or ("mm" if is_part(subject) or subject.options.base else "")
    document = ezdxf.new("R2010", units=DXF_UNITS.get(unit, 0))
    add_record(document, drawn.record)
    for k, layer in enumerate(drawn.layers):
        document.layers.add(layer.name, color=INDEXED_COLOURS[k % len(INDEXED_COLOURS)]).rgb = channels(layer.colour)
        for curve in layer.curves:
            add_curve(document.modelspace(), curve, layer.name)
    bounds = drawn.bounds
    zoom.window(document.modelspace(), bounds[:2], bounds[2:])
    document.saveas(path)
    return Written(layers=drawn.names)


DXF = Format(write=_write, content=lambda subject: Content.BODIES | Content.OUTLINES, check=check_sheet)
