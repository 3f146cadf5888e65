"""What all pictures share: users' text, axes, legends, and the bytes of a figure."""

from __future__ import annotations

import io
from typing import Any

from mazegeom.exporters.styles import one_line
from mazegeom.support.errors import InputError, brief

Legend = list[tuple[Any, str]]  # what was drawn, and its label
Box = tuple[complex, complex]  # the lower left corner, and the upper right

DPI = {".png": 150, ".pdf": 300}  # in a PDF, only the shading has pixels
NOTEBOOK_DPI = 90
PNG_EFFORT = 3  # the highest of zlib's quick levels
LONGEST = 60  # characters of a name or a title
POINTS = 72  # to an inch


def label(name: str) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    return (one_line(name) if len(name) <= LONGEST else one_line(name)[: LONGEST - 1] + "…").replace("$", r"\$")


def axes_or_new(axes: Any) -> Any:
    """Return the user's axes, or else those of a new figure that pyplot shows."""
    from matplotlib.axes import Axes

    if isinstance(axes, Axes):
        return axes
    if axes is not None:
        raise InputError(f"`ax` must be one of matplotlib's axes, not {brief(axes)}.")
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def name_axes(axes: Any, units: str | None) -> None:
    unit = f" ({units})" if units else ""
    axes.set_xlabel("x" + unit)
    axes.set_ylabel("y" + unit)


def add_legend(axes: Any, legend: Legend) -> None:
    """To the right of the axes. Without the space, matplotlib would leave out a name that starts with an underscore."""
    handles, labels = zip(*legend, strict=True)
    axes.legend(handles, [" " + text for text in labels], loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)


def rendered(canvas: Any, suffix: str = ".png", dpi: int = DPI[".png"], crop: bool = True) -> bytes:
    buffer = io.BytesIO()
    kind = suffix[1:].lower()
    encoding = {"pil_kwargs": {"compress_level": PNG_EFFORT}} if kind == "png" else {}
    canvas.savefig(buffer, format=kind, dpi=dpi, bbox_inches="tight" if crop else None, **encoding)
    return buffer.getvalue()
