"""The pieces of the report's page, as HTML. All text that is given is plain, and is escaped here."""

from __future__ import annotations

import base64
import html
from collections.abc import Mapping, Sequence

from mazegeom.studies.paper import published
from mazegeom.studies.sweeps.rows import Row

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a202c; background: white;
  max-width: 68em; margin: 2em auto; padding: 0 1em }
p, li, caption, figcaption { max-width: 52em } li { margin: .3em 0 } a { color: #0062a0 }
h2 { margin-top: 2em; border-bottom: 1px solid #cbd5e0 }
figure { margin: 2em 0; break-inside: avoid } figcaption { font-size: 15px; margin: .4em 0 }
img { max-width: 100% } .half img { width: 50%; min-width: min(22em, 100%) }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px }
td, th { padding: .25em .7em; text-align: right; border-bottom: 1px solid #e2e8f0 } td { white-space: nowrap }
th { vertical-align: bottom; border-color: #718096 }
th[colspan] { text-align: center; border-inline: .7em solid white }
"""

Column = tuple[str, str]  # the heading of its group, and its own


def escape(text: str) -> str:
    """No line breaks inside an equation such as m = 7."""
    return html.escape(text).replace(" = ", "&nbsp;=&nbsp;")


def span(rows: list[Row], column: str, form: str = ".3f") -> str:
    """The first and last values of a column, with their sizes."""
    symbol = published.SYMBOLS[rows[0]["family"]]
    return " to ".join(f"{row[column]:{form}} at {symbol} = {row['size']}" for row in (rows[0], rows[-1]))


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _anchor(label: str) -> str:
    return escape(label.lower().replace(" ", "-"))


def findings(texts: Mapping[str, str]) -> str:
    """A list, each item of which links to the table or figure that it is filed under."""
    items = [
        f'<li><a href="#{_anchor(label)}">{escape(label)}</a>: {escape(text)}</li>' for label, text in texts.items()
    ]
    return f"<ul>{''.join(items)}</ul>"


def _caption(label: str, text: str) -> str:
    return f"<figcaption><b>{escape(label)}.</b> {escape(text)}</figcaption>"


def figure(label: str, caption: str, *drawings: bytes, half: bool = False) -> str:
    """Each drawing is an SVG file, as wide as the page or `half` of it.

    As an image, it keeps its names apart from those of the others.
    """
    images = [
        f'<img alt="{escape(label)}" src="data:image/svg+xml;base64,{base64.b64encode(drawing).decode()}">'
        for drawing in drawings
    ]
    kind = "half" if half else "whole"
    return f'<figure id="{_anchor(label)}" class="{kind}">{"".join(images)}{_caption(label, caption)}</figure>'


def table(label: str, caption: str, rows: Sequence[Mapping[Column, str]]) -> str:
    """The columns of a group must stand together."""
    groups = [group for group, _ in rows[0]]
    lines = [
        "".join(f'<th colspan="{groups.count(group)}">{escape(group)}</th>' for group in dict.fromkeys(groups)),
        "".join(f"<th>{escape(name)}</th>" for _, name in rows[0]),
        *("".join(f"<td>{escape(cell)}</td>" for cell in row.values()) for row in rows),
    ]
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    scrolling = f'<div class="table"><table>{body}</table></div>'
    return f'<figure id="{_anchor(label)}">{_caption(label, caption)}{scrolling}</figure>'
