"""SVG: the file, its page and its units. Nothing outside the file is ever opened."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial
from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from mazegeom.geometry.model.stored import Stored
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings.drawing import Affine, Drawing
from mazegeom.readers.drawings.marks import Nib
from mazegeom.readers.files import decode
from mazegeom.readers.formats.svg_style import tag_of
from mazegeom.readers.formats.svg_tree import INKSCAPE, Tree
from mazegeom.readers.formats.svg_view import CSS_DPI, Viewport, is_absolute, page_size, view_box
from mazegeom.support import checks, limits
from mazegeom.support import units as lengths
from mazegeom.support.errors import InputError, brief

STROKES = ("centre", "painted")
MM_PER_INCH = 25.4
ILLUSTRATOR_DPI = 72.0
OLD_INKSCAPE_DPI = 90.0
FIRST_CSS_INKSCAPE = (0, 92)  # the version that changed to 96
_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(["'])([^&%<]{0,200}?)\2\s*>""")
_ILLUSTRATOR = re.compile(rb"Generator: Adobe Illustrator|ns\.adobe\.com/AdobeIllustrator|<svg[^>]*\sdata-name=")


def _parse(data: bytes) -> Any:
    named = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data)
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(data, named[1].decode() if named else "utf-8"))
    # Illustrator declares short entities for its namespaces. Those are filled in here, and all others are refused.
    simple = {match[1]: match[3] for match in _ENTITY.finditer(text[:20_000])}
    if simple:
        limits.require(
            "file_bytes", text.count("&") * max(map(len, simple.values())), "The size with XML entities expanded"
        )
        text = re.sub(r"&([\w.-]+);", lambda match: simple.get(match[1], match[0]), _ENTITY.sub("", text))
    # Before parsing, which is slow. All other tags are end tags, comments and declarations.
    elements = text.count("<") - sum(map(text.count, ("</", "<!", "<?")))
    limits.require("curves", elements, "The number of elements")
    try:
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(
            "The file declares XML entities that are nested, long or external. Save it as plain SVG."
        ) from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"The SVG file is damaged or cut off: {error}. Save it again.") from None
    if tag_of(root) != "svg":
        raise InputError(f"This is XML, but not SVG: its root is {brief(root.tag)}. Save it as SVG.")
    return root


def _resolution(root: Any, data: bytes) -> tuple[float, str]:
    """Pixels to the inch, and a note if the drawing's size rests on that."""
    if view_box(root) and any(is_absolute(root.get(name, "")) for name in ("width", "height")):
        return CSS_DPI, ""
    version = re.match(r"(\d{1,3})\.(\d{1,3})", root.get(INKSCAPE + "version", ""))
    if version and (int(version[1]), int(version[2])) < FIRST_CSS_INKSCAPE:
        dpi, whose = OLD_INKSCAPE_DPI, f"as in Inkscape {version[0]}"
    elif not version and _ILLUSTRATOR.search(data[:20_000].replace(b"\0", b"")):
        dpi, whose = ILLUSTRATOR_DPI, "as in Illustrator"
    else:
        dpi, whose = CSS_DPI, "as in a browser"
    return dpi, f"{dpi:g} px are taken to be an inch, {whose}; use `units` to say otherwise"


def read(data: bytes, options: ReadOptions) -> Drawing:
    """Return the drawing in mm, with y upward from the foot of the page. With `units`, a user unit is one of those."""
    given = "centre" if options.strokes == "center" else options.strokes
    strokes = None if given is None else checks.one_of(given, "`strokes`", STROKES)
    drawing, dots = _drawn(data, options.units, strokes, ())
    if strokes is None and dots:
        drawing = _drawn(data, options.units, strokes, dots)[0]
    if strokes is None and not drawing.stored:
        drawing.widened = partial(_widened, data, options.units, dots)
    return drawing


def _widened(data: bytes, units: str | None, dots: set[Nib], nibs: Collection[Nib]) -> Drawing:
    drawing = _drawn(data, units, None, {*dots, *nibs})[0]
    least = f"{min(nib.width for nib in nibs):.3g} {drawing.units}"
    drawing.notes.insert(0, f'strokes from {least} wide are painted, as their width matters; see `strokes="centre"`')
    drawing.remarks.append('Wide strokes are painted; for their centre lines, give `strokes="centre"`.')
    return drawing


def _drawn(data: bytes, units: str | None, strokes: str | None, wide: Collection[Nib]) -> tuple[Drawing, set[Nib]]:
    """Return the drawing, and the nibs that draw only dots in it."""
    root = _parse(data)
    stored = Stored.parse(root.get("data-mazegeom")) if "data-mazegeom" in root.attrib else None
    dpi, assumption = _resolution(root, data)
    screen = Viewport(Affine(), 0j, dpi)
    page = page_size(root, screen)
    user = screen.fitted(root, page)
    if not 1e-200 < user.transform.determinant < 1e200:
        raise InputError("The width and height of the page are out of all proportion to its viewBox. Correct them.")
    if stored or units:
        drawing = Drawing(units or (lengths.unit(stored.units) if stored and stored.units else None), stored)
        pixels = Affine(1, -1j) @ user.transform.inverse()
        view = Viewport(Affine(1, -1j), user.size, dpi)
    else:
        drawing = Drawing("mm", notes=[assumption] if assumption else [])
        pixel = MM_PER_INCH / dpi
        pixels = Affine(pixel, -1j * pixel, 1j * page.imag * pixel)
        view = Viewport(pixels @ user.transform, user.size, dpi)
    if page.real and page.imag:
        drawing.page = (pixels(1j * page.imag), pixels(page.real))
    tree = Tree(root, drawing, page, pixels.stretch, strokes, wide)
    tree.draw_root(view)
    if any(mark.width for mark in drawing.marks):
        drawing.notes.append(
            f"{'thin ' if strokes is None else ''}strokes are read as centre lines, without their width"
        )
    return drawing, tree.dotting - tree.lining
