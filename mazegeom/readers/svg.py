"""SVG: the document tree, its styles, layers and transforms. Nothing outside the file is ever opened."""

from __future__ import annotations

import re
from typing import Any

import cssselect2
import tinycss2
from defusedxml import DefusedXmlException, ElementTree
from tinycss2.color3 import parse_color

from mazegeom.geometry.stored import Stored
from mazegeom.readers import svg_shapes
from mazegeom.readers.drawing import Affine, Drawing
from mazegeom.readers.files import decode
from mazegeom.readers.reading import ReadOptions
from mazegeom.readers.svg_shapes import SHAPES, View
from mazegeom.support import limits
from mazegeom.support import units as lengths
from mazegeom.support.errors import InputError, brief

SVG = "{http://www.w3.org/2000/svg}"
INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
XLINK = "{http://www.w3.org/1999/xlink}href"
INHERITED = {"fill": "black", "stroke": "none", "color": "black", "visibility": "visible"}
PROPERTIES = (*INHERITED, "display", "opacity", "clip-path", "mask", "transform", "transform-origin")
NO_GEOMETRY = {"text": "text", "flowRoot": "text", "image": "image", "foreignObject": "image"}
MM_PER_PIXEL = 25.4 / 96
_ENTITY = re.compile(r"""<!ENTITY\s+([\w.-]+)\s+(["'])([^&%<]{0,200}?)\2\s*>""")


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
    try:
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(
            "The file declares XML entities that are nested, long or external. Save it as plain SVG."
        ) from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"The SVG file is damaged or cut off: {error}. Save it again.") from None
    if _tag(root) != "svg":
        raise InputError(f"This is XML, but not SVG: its root is {brief(root.tag)}. Save it as SVG.")
    return root


def _tag(element: Any) -> str:
    return element.tag.removeprefix(SVG)


def _declarations(content: Any) -> list[tuple[str, str, bool]]:
    found = tinycss2.parse_declaration_list(content, skip_comments=True, skip_whitespace=True)
    return [(d.lower_name, tinycss2.serialize(d.value).strip(), d.important) for d in found if d.type == "declaration"]


def _styles(root: Any) -> dict[Any, dict[str, str]]:
    """Each element's own properties: attributes, then style sheets, then its style attribute."""
    matcher = cssselect2.Matcher()
    for sheet in (element for element in root.iter() if _tag(element) == "style"):
        for rule in tinycss2.parse_stylesheet(sheet.text or "", skip_comments=True, skip_whitespace=True):
            try:
                for selector in cssselect2.compile_selector_list(rule.prelude) if rule.type == "qualified-rule" else ():
                    matcher.add_selector(selector, _declarations(rule.content))
            except cssselect2.SelectorError:
                continue  # as a browser does
    styles = {}
    for wrapped in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
        element = wrapped.etree_element
        found = [(name, element.get(name), False) for name in PROPERTIES if name in element.attrib]
        found += [item for match in matcher.match(wrapped) for item in match[3]] + _declarations(
            element.get("style", "")
        )
        ordered = sorted(found, key=lambda item: item[2])
        styles[element] = {name: value.strip() for name, value, _ in ordered if value.strip() != "inherit"}
    return styles


class _Reader:
    def __init__(self, root: Any, drawing: Drawing) -> None:
        self.root = root
        self.drawing = drawing
        self.named = {element.get("id"): element for element in reversed(list(root.iter())) if element.get("id")}
        self._sizes: dict[Any, float] = {}
        limits.require("curves", self._size(root, ()), "The number of elements, with each use expanded")
        self.styles = _styles(root)
        self.stroked = False

    def _target(self, use: Any) -> Any:
        link = (use.get("href") or use.get(XLINK) or "").strip()
        return self.named.get(link[1:]) if link.startswith("#") else None

    def _size(self, element: Any, within: tuple) -> float:
        limits.require("nesting", len(within), "The depth of elements within elements")
        if element in within:
            raise InputError(f"The element {element.get('id')!r} uses itself. Remove that reference.")
        if element not in self._sizes:
            children = [*element, self._target(element) if _tag(element) == "use" else None]
            self._sizes[element] = 1 + sum(
                self._size(child, (*within, element)) for child in children if child is not None
            )
        return self._sizes[element]

    def draw(self, element: Any, view: View, inherited: dict[str, str], layer: str, use: Any = None) -> None:
        tag = _tag(element)
        own = self.styles[element]
        drawing = self.drawing
        if tag not in (*SHAPES, *NO_GEOMETRY, "svg", "g", "a", "switch", "use") and (tag != "symbol" or use is None):
            return
        style = inherited | {name: own[name] for name in INHERITED if name in own}
        if own.get("display", "").lower() == "none" or re.fullmatch(r"0*\.?0+%?", own.get("opacity", "1")):
            drawing.skipped["hidden"] += max(sum(_tag(part) in SHAPES for part in element.iter()), 1)
            return
        for name in ("clip-path", "mask"):
            if own.get(name, "none") != "none":
                drawing.lost[f"{name}, whose content is drawn whole"] += 1
        try:
            view = view.transformed(own.get("transform", ""), own.get("transform-origin"))
            if tag in ("svg", "symbol") and element is not self.root:
                view = view.nested(element, use)
            elif tag == "use":
                view = view.moved(view.point(element, "x", "y"))
            elif tag in SHAPES:
                self._shape(element, view, style, layer)
        except InputError as error:
            name = f" id={element.get('id')!r}" if element.get("id") else ""
            raise InputError(f"In <{tag}{name}>: {error}") from None
        if tag in NO_GEOMETRY:
            drawing.skipped[NO_GEOMETRY[tag]] += 1
        elif tag == "use" and self._target(element) is None:
            drawing.lost["use of something outside the file or missing, which is never followed"] += 1
        elif tag == "use":
            self.draw(self._target(element), view, style, layer, element)
        elif tag not in SHAPES:
            if element.get(INKSCAPE + "groupmode") == "layer":
                layer = element.get(INKSCAPE + "label") or element.get("id") or layer
            children = [child for child in element if tag != "switch" or "requiredExtensions" not in child.attrib]
            for child in children[:1] if tag == "switch" else children:
                self.draw(child, view, style, layer)

    def _shape(self, element: Any, view: View, style: dict[str, str], layer: str) -> None:
        stroked = style["stroke"].lower() not in ("none", "transparent")
        paint = style["stroke" if stroked else "fill"]
        if style["visibility"].lower() != "visible" or paint.lower() in ("none", "transparent"):
            self.drawing.skipped["hidden"] += 1
            return
        rgb = parse_color(style["color"] if paint.lower() == "currentcolor" else paint)
        parts = rgb[:3] if isinstance(rgb, tuple) else (0, 0, 0)
        self.drawing.colour = "#" + "".join(f"{round(255 * min(max(part, 0), 1)):02x}" for part in parts)
        self.drawing.layer = layer
        self.drawing.transform = view.transform
        self.stroked |= stroked
        svg_shapes.draw(self.drawing, _tag(element), element, view, filled=not stroked)


def read(data: bytes, options: ReadOptions) -> Drawing:
    """In mm, with y upward from the foot of the page. With `units`, one user unit is one of those instead."""
    units = options.units
    root = _parse(data)
    stored = Stored.parse(root.get("data-mazegeom")) if "data-mazegeom" in root.attrib else None
    page, height = View.page(root)
    if stored or units:
        drawing = Drawing(units or (lengths.unit(stored.units) if stored and stored.units else None), stored)
        transform = Affine(1, -1j)
    else:
        drawing = Drawing("mm")
        transform = Affine(MM_PER_PIXEL, -1j * MM_PER_PIXEL, 1j * height * MM_PER_PIXEL) @ page.transform
    reader = _Reader(root, drawing)
    reader.draw(root, View(transform, page.size), INHERITED, "0")
    if reader.stroked and not stored:
        drawing.notes.append("strokes are read as centre lines, without their width")
    return drawing
