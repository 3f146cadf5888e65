"""DXF with true arcs, a layer for each role, and the roles stored on layer 0."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from mazegeom.exporters.layers import layers
from mazegeom.exporters.subject import Subject, channels

from mazegeom.geometry.curves import Arc, Circle, Curve, Polyline, direction_of, sweep_of
from mazegeom.geometry.stored import APPLICATION, DXF_UNITS

CHUNK = 240  # the longest string in extended data is 255 bytes


def _add(space: Any, curve: Curve, layer: str) -> None:
    own = {"layer": layer}
    if isinstance(curve, Polyline):
        space.add_lwpolyline([(*p, 0)[:3] for p in curve.points], "xyb", close=curve.closed, dxfattribs=own)
    elif isinstance(curve, Circle) or (isinstance(curve, Arc) and sweep_of(curve) == 360):
        space.add_circle(curve.center, curve.radius, own)
    elif isinstance(curve, Arc):
        space.add_arc(curve.center, curve.radius, curve.start % 360, curve.end % 360, dxfattribs=own)
    else:
        space.add_xline(curve.through, (direction_of(curve).real, direction_of(curve).imag), own)


def write(subject: Subject, path: Path) -> str:
    import ezdxf
    from ezdxf import zoom

    found, record = layers(subject)
    unit = subject.condenser.units or ("mm" if subject.condenser.frame_width else "")
    document = ezdxf.new("R2010", units=DXF_UNITS.get(unit, 0))
    document.appids.add(APPLICATION)
    document.layers.get("0").set_xdata(
        APPLICATION, [(1000, record[k : k + CHUNK]) for k in range(0, len(record), CHUNK)]
    )
    for k, layer in enumerate(found):
        document.layers.add(layer.name, color=(7, 30, 5, 4, 1, 3, 6)[k % 7]).rgb = channels(layer.colour)
        for curve in layer.curves:
            _add(document.modelspace(), curve, layer.name)
    bounds = subject.condenser.bounds
    zoom.window(document.modelspace(), bounds[:2], bounds[2:])
    document.saveas(path)
    return f"layers {', '.join(layer.name for layer in found)}"
