"""Pack a view and its viewer into one page.

Both are compressed, and the browser unpacks them. Users' text is thereby no part of the page's markup.
"""

from __future__ import annotations

import base64
import gzip
import html
import json
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from mazegeom.exporters.styles import one_line

EFFORT = 4  # of zlib's 9; more gains 3%, at several times the time
FRAME_HEIGHT = 560  # pixels, in a notebook


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(errors="replace"), EFFORT, mtime=0)).decode()


def _typed_array(values: np.ndarray) -> dict[str, str]:
    """Return an array as the viewer unpacks it."""
    kind, name = ("<f4", "Float32Array") if values.dtype.kind == "f" else ("<u4", "Uint32Array")
    return {"typed": name, "bytes": base64.b64encode(values.astype(kind).tobytes()).decode()}


@cache
def _plotly() -> str:
    from plotly.offline import get_plotlyjs

    return _packed(get_plotlyjs())


def page(view: dict[str, Any]) -> str:
    """`view` has a `title` and the `lines` under it; and a `scene`, or the `curves` of a sweep. See viewer.js."""
    templates = files(__package__) / "templates"
    return Template((templates / "page.html").read_text("utf-8")).substitute(
        title=html.escape(one_line(view["title"])),
        plotly=_plotly(),
        view=_packed(json.dumps(view, default=_typed_array, allow_nan=False)),
        viewer=(templates / "viewer.js").read_text("utf-8"),
    )


def inline_frame(whole: str) -> str:
    """Return the element that shows a page within a notebook."""
    style = f"width: 100%; height: {FRAME_HEIGHT}px; border: 0"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(whole)}"></iframe>'
