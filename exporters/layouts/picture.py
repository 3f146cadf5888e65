"""A layout's metal, a panel for each layer, with each net in its own colour and named."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from mazegeom.exporters.pictures.pages import label, rendered
from mazegeom.exporters.pictures.shape_picture import TURN, draw_lines, fill_loops
from mazegeom.exporters.styles import COLOURS, INK, colour
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.readers.contents import Contents

PANELS = 16  # the first layers; more would be too small to read
NAMED = 24  # nets in the legend; smaller ones are pale
PALE = "#cbd5e0"
PAGE = 11.0  # inches, of the longer side
FLATTEST = 6.0  # a panel's width over its height, or the inverse


def _tints(contents: Contents) -> dict[str, str]:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    palette = [*COLOURS, *map(to_hex, colormaps["tab20b"].colors[::2]), *map(to_hex, colormaps["Set2"].colors)]
    return {net.name: colour(k, palette) if k < NAMED else PALE for k, net in enumerate(contents.nets)}


def _panels(canvas: Any, contents: Contents, count: int) -> list[Any]:
    """In the rows and columns that come nearest to a square page."""
    xmin, ymin, xmax, ymax = Edges.join(contents.edge).bounds() if contents.edge else contents.bounds
    aspect = min(max((xmax - xmin) / (ymax - ymin), 1 / FLATTEST), FLATTEST)
    columns = min(max(round(math.sqrt(count / aspect)), 1), count)
    rows = math.ceil(count / columns)
    scale = PAGE / max(columns * aspect, rows)
    canvas.set_size_inches(scale * columns * aspect + 1, scale * rows + 1)
    return [canvas.add_subplot(rows, columns, k + 1, aspect="equal") for k in range(count)]


def write(contents: Contents, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    tints = _tints(contents)
    layers = list(contents.outlines)[:PANELS]
    canvas = Figure(layout="constrained")
    xmin, ymin, xmax, ymax = contents.bounds
    for axes, layer in zip(_panels(canvas, contents, len(layers)), layers, strict=True):
        for net, loops in contents.outlines[layer].items():
            fill_loops(axes, [loop.divided(TURN)[0].a for loop in loops], color=tints[net])
        if contents.edge:
            draw_lines(axes, Edges.join(contents.edge), color=INK, linewidth=0.6)
        axes.update_datalim([(xmin, ymin), (xmax, ymax)])
        axes.autoscale_view()
        axes.set_title(label(layer))
        axes.set_xlabel(f"x ({contents.units})")

    names = [net.name for net in contents.nets[:NAMED]]
    handles = [Patch(color=tints[name]) for name in names]
    if len(contents.nets) > NAMED:
        handles.append(Patch(color=PALE))
        names.append(f"{len(contents.nets) - NAMED} smaller nets")
    canvas.legend(handles, list(map(label, names)), loc="upper left", bbox_to_anchor=(1, 0.98), title="nets")
    path.write_bytes(rendered(canvas, path.suffix))
