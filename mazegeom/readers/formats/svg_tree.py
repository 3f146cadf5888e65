"""Walk an SVG document as a viewer does, and make a mark of each fill and stroke that it would paint."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from mazegeom.geometry.model.curves import EndlessLine, bounds_of
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.readers.drawings.flatten import Fit, flattened, lines_of
from mazegeom.readers.drawings.marks import Affine, Clip, Mark, Nib, Paint, Pen, Rule, Run
from mazegeom.readers.formats.drafting import CENTRE_LINE, aside_by_dashes, aside_by_layer
from mazegeom.readers.formats.svg_shapes import SHAPES, traced, traced_box
from mazegeom.readers.formats.svg_style import GEOMETRY, INITIAL, SVG, Colour, Styles, colour, share, tag_of
from mazegeom.readers.formats.svg_view import Box, Viewport, numbers
from mazegeom.support import limits
from mazegeom.support.errors import InputError

INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
XLINK = "{http://www.w3.org/1999/xlink}href"
GROUPS = ("svg", "g", "a", "switch", "use")
NO_GEOMETRY = {"text": "text", "flowRoot": "text", "image": "image", "foreignObject": "image"}
LANGUAGE = "en"  # of the viewer

FAINT = 0.02  # a lower opacity cannot be seen, and one within this of 1 hides all
WHITE = 250  # in every channel: this cannot be told from the paper
BLACK = Colour((0, 0, 0), 1.0)
_URL = re.compile(r"""url\(\s*["']?([^"')]*)["']?\s*\)(.*)""", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class _State:
    """What an element takes over from those round it."""

    view: Viewport
    style: dict[str, str]
    layer: str = "0"
    opacity: float = 1.0  # of the groups
    clips: tuple[Clip, ...] = ()
    purpose: str = "paint"  # or "clip", "box", or the type of a mask: "luminance" or "alpha"
    windows: tuple[Any, ...] = ()  # the clip paths and masks that are being drawn


class Tree:
    def __init__(
        self, root: Any, drawing: Drawing, page: complex, pixel: float, strokes: str | None, wide: Collection[Nib]
    ) -> None:
        """The `page` is in pixels, and a `pixel` in the drawing's units.

        `strokes` is the user's option. Without it, only the strokes of the `wide` nibs are painted at their width.
        """
        self.root = root
        self.drawing = drawing
        self.pixel = pixel
        self.strokes = strokes
        self.wide = wide
        self.dotting: set[Nib] = set()  # those that draw a dot, which has no centre line
        self.lining: set[Nib] = set()  # those that draw anything else
        self.named = {element.get("id"): element for element in reversed(list(root.iter())) if element.get("id")}
        self.parents = {child: parent for parent in root.iter() for child in parent}
        self._sizes: dict[Any, float] = {}
        limits.require("curves", self._size(root, ()), "The number of elements, with each use expanded")
        self.styles = Styles(root, page)
        if self.styles.imports:
            drawing.unread["0", "style sheet outside the file (never followed)"] += self.styles.imports
        self._windows: dict[tuple, Clip] = {}
        self._drawn = 0

    def _target(self, use: Any) -> Any:
        link = (use.get("href") or use.get(XLINK) or "").strip()
        return self.named.get(link[1:]) if link.startswith("#") else None

    def _linked(self, value: str) -> Any:
        """The element that url(#name) names."""
        link = _URL.match(value)
        return self.named.get(link[1][1:]) if link and link[1].startswith("#") else None

    def _size(self, element: Any, within: tuple) -> float:
        limits.require("nesting", len(within), "The depth of elements within elements")
        if element in within:
            raise InputError(f"The element {element.get('id')!r} uses itself. Remove that reference.")
        if element not in self._sizes:
            children = [*element, self._target(element) if tag_of(element) == "use" else None]
            self._sizes[element] = 1 + sum(
                self._size(child, (*within, element)) for child in children if child is not None
            )
        return self._sizes[element]

    def _style_in_place(self, element: Any) -> dict[str, str]:
        """Of an element that inherits from where it stands, and not from where it is used."""
        parent = self.parents.get(element)
        return self.styles.computed(element, INITIAL if parent is None else self._style_in_place(parent))

    def draw_root(self, view: Viewport) -> None:
        em = view.with_font(self.styles.own[self.root].get("font-size", "medium")).em
        self._draw(self.root, _State(replace(view, root_em=em), INITIAL))

    def _draw(self, element: Any, outer: _State, use: Any = None) -> None:
        tag = tag_of(element)
        if tag not in (*SHAPES, *NO_GEOMETRY, *GROUPS) and (tag != "symbol" or use is None):
            return
        self._drawn += 1
        limits.require("curves", self._drawn, "The number of elements, with each clip path and mask expanded")
        style = self.styles.computed(element, outer.style)
        faint = outer.opacity * share(style["opacity"]) < FAINT and outer.purpose not in ("clip", "box")
        if style["display"].lower() == "none" or faint or not _applies(element):
            self._skip(outer, "hidden", max(sum(tag_of(part) in SHAPES for part in element.iter()), 1))
            return
        with _named_in_errors(element):
            state = self._placed(element, self._styled(element, outer, style), use)
            if not state.view.transform.determinant:
                self._skip(outer, "hidden")
                return
            state = self._windowed(element, state, use)
        self._content(element, state, use)

    def _skip(self, state: _State, what: str, count: int = 1) -> None:
        if state.purpose == "paint":
            self.drawing.skipped[what] += count

    def _styled(self, element: Any, outer: _State, style: dict[str, str]) -> _State:
        """Lengths in ems are inherited as lengths."""
        own = self.styles.own[element]
        view = outer.view
        if own.get("font-size", "inherit") not in ("inherit", "unset"):
            view = view.with_font(style["font-size"])
        for name in ("stroke-width", "stroke-dashoffset"):
            if name in own and style[name].lower().endswith(("em", "ex")):
                style[name] = repr(view.measure(style[name], 0, name))
        layer = outer.layer
        if element.get(INKSCAPE + "groupmode") == "layer":
            layer = element.get(INKSCAPE + "label") or element.get("id") or layer
        return replace(outer, view=view, style=style, layer=layer)

    def _placed(self, element: Any, state: _State, use: Any) -> _State:
        style = state.style
        if style["transform"].lower() == "none":
            return state
        box = (0j, state.view.size)
        if style["transform-box"].lower() != "view-box":
            box = self._box(element, state, use, stroked=style["transform-box"].lower() in ("stroke-box", "border-box"))
        return replace(state, view=state.view.transformed(style["transform"], style["transform-origin"], box))

    def _content(self, element: Any, state: _State, use: Any) -> None:
        tag = tag_of(element)
        if tag in NO_GEOMETRY:
            self._skip(state, NO_GEOMETRY[tag])
            if state.windows:
                self._cannot_read(state, "text or image in a clip path or mask")
            return
        with _named_in_errors(element):
            if tag in SHAPES:
                self._shape(element, state)
                return
            state = replace(state, opacity=state.opacity * share(state.style["opacity"]))
            if tag in ("svg", "symbol") and element is not self.root:
                state = self._in_viewport(element, state, use)
            elif tag == "use":
                state = replace(state, view=state.view.moved(state.view.point(element, "x", "y")))
        if tag == "use" and self._target(element) is None:
            self._cannot_read(state, "use of something missing, or outside the file (never followed)")
        elif tag == "use":
            self._draw(self._target(element), state, element)
        elif tag == "switch":
            drawable = [child for child in element if tag_of(child) in (*SHAPES, *NO_GEOMETRY, *GROUPS)]
            for child in list(filter(_applies, drawable))[:1]:
                self._draw(child, state)
        else:
            for child in element:
                self._draw(child, state)

    def _in_viewport(self, element: Any, state: _State, use: Any) -> _State:
        box = state.view.viewport(element, use)
        clips = state.clips
        if state.style["overflow"].lower() not in ("visible", "auto") and state.view.size:
            clips += (self._box_clip(box, state.view),)
        return replace(state, view=state.view.moved(box[0]).fitted(element, box[1]), clips=clips)

    def _box_clip(self, box: Box, view: Viewport) -> Clip:
        return Clip([Mark(traced_box(self.drawing, box, view), Paint(), Rule.NONZERO)])

    @contextmanager
    def _captured(self) -> Iterator[list[Mark]]:
        """The marks that are made meanwhile go into this list, and not into the drawing."""
        outer = self.drawing.marks
        self.drawing.marks = []
        try:
            yield self.drawing.marks
        finally:
            self.drawing.marks = outer

    def _box(self, element: Any, state: _State, use: Any, stroked: bool = False) -> Box:
        """Round an element's geometry, painted or not, in its own coordinates."""
        with self._captured() as marks:
            self._content(element, replace(state, view=replace(state.view, transform=Affine()), purpose="box"), use)
        lines = lines_of(flattened([replace(mark, clips=()) for mark in marks], Fit()).marks)
        if not lines:
            return 0j, 0j
        xmin, ymin, xmax, ymax = bounds_of([line.curve for line in lines])
        rim = max(mark.width for mark in marks) * (0.5 + 0.5j) if stroked else 0
        return complex(xmin, ymin) - rim, complex(xmax - xmin, ymax - ymin) + 2 * rim

    def _windowed(self, element: Any, state: _State, use: Any) -> _State:
        """With the element's clip path and mask."""
        if state.purpose == "box":
            return state
        for name in ("filter", "mix-blend-mode"):
            if state.style[name].lower() != INITIAL[name]:
                self._cannot_read(state, name)
        clips = state.clips
        for name, tag in (("clip-path", "clipPath"), ("mask", "mask")):
            window = self._linked(state.style[name])
            if window is not None and tag_of(window) == tag:
                clips += self._window(window, element, state, use)
            elif state.style[name].lower() != "none":
                self._cannot_read(state, f"{name} that is no element of the file")
        return replace(state, clips=clips)

    def _window(self, window: Any, element: Any, state: _State, use: Any) -> tuple[Clip, ...]:
        if window in state.windows:
            raise InputError(f"The element {window.get('id')!r} uses itself. Remove that reference.")
        limits.require("nesting", 8 * len(state.windows), "Eight times the depth of clip paths within clip paths")
        style = self._style_in_place(window)
        is_mask = tag_of(window) == "mask"
        purpose = ("alpha" if style["mask-type"].lower() == "alpha" else "luminance") if is_mask else "clip"
        own = state.view.moved(state.view.point(element, "x", "y")) if tag_of(element) == "use" else state.view
        inner = _State(own, style, purpose=purpose, windows=(*state.windows, window))

        def in_box() -> Viewport:
            corner, size = self._box(element, state, use)
            return replace(state.view.mapped(Affine(size.real, 1j * size.imag, corner)), size=1 + 1j)

        clips = self._windowed(element, replace(inner, view=state.view), use).clips
        if is_mask:
            view = own if window.get("maskUnits") == "userSpaceOnUse" else in_box()
            region = {"x": "-10%", "y": "-10%", "width": "120%", "height": "120%"} | window.attrib
            clips += (self._box_clip((view.point(region, "x", "y"), view.point(region, "width", "height")), view),)
        if window.get("maskContentUnits" if is_mask else "clipPathUnits") == "objectBoundingBox":
            inner = replace(inner, view=in_box())
        if not is_mask and style["transform"].lower() != "none":
            placed = replace(own, transform=Affine()).transformed(style["transform"], "0 0", (0j, own.size))
            between = own.transform @ placed.transform @ own.transform.inverse()
            inner = replace(inner, view=replace(inner.view, transform=between @ inner.view.transform))
        key = (window, inner.view)
        if key not in self._windows:
            with self._captured() as marks:
                for child in window:
                    self._draw(child, inner)
            self._windows[key] = Clip(marks)
        return (*clips, self._windows[key])

    def _shape(self, element: Any, state: _State) -> None:
        drawing = self.drawing
        style = state.style
        tag = tag_of(element)
        attributes = element.attrib | {name: style[name] for name in GEOMETRY if name in style}
        drawing.layer = state.layer
        if state.purpose == "box":
            width = 0.0 if style["stroke"].lower() == "none" else _pen(state).width * state.view.transform.stretch
            drawing.mark(traced(drawing, tag, attributes, state.view), width=width)
            return
        if style["visibility"].lower() != "visible":
            self._skip(state, "hidden")
            return
        if state.purpose == "clip":
            drawing.mark(
                traced(drawing, tag, attributes, state.view), rule=_rule(style["clip-rule"]), clips=state.clips
            )
            return

        fill = None if tag == "line" else self._colour(state, "fill")
        stroke = self._colour(state, "stroke")
        pen = Pen() if stroke is None else _pen(state)
        stroke = stroke if pen.width > 0 else None
        if fill is None and stroke is None:
            self._skip(state, "hidden")
            return
        if any(style[f"marker-{where}"].lower() != "none" for where in ("start", "mid", "end")):
            self._skip(state, "marker")
        if drawing.stored:
            stated = numbers(element.get("data-deviation", ""), "The deviation")
            drawing.deviation = max([0.0, *stated]) * state.view.transform.stretch
        if drawing.stored and tag == "line" and "data-endless" in element.attrib:
            a, b = (state.view.transform(state.view.point(element, f"x{k}", f"y{k}")) for k in "12")
            drawing.add(EndlessLine(((a + b).real / 2, (a + b).imag / 2), math.degrees(cmath.phase(b - a))))
            return
        if not drawing.stored:
            is_line = fill is None or _is_clear(fill, state)
            is_ink = stroke is not None and not _is_clear(stroke, state) and state.purpose == "paint"
            dashed = aside_by_dashes(pen.dashes[::2]) if is_line and is_ink else ""
            is_aid = self.strokes is None or (self.strokes == "centre" and dashed == CENTRE_LINE)
            drawing.aside = dashed if dashed and is_aid else aside_by_layer(state.layer)
        self._paint(tag, attributes, state, fill, stroke, pen)

    def _paint(
        self, tag: str, attributes: dict[str, str], state: _State, fill: Colour | None, stroke: Colour | None, pen: Pen
    ) -> None:
        """A shape has the colour of its outline, and that of its fill as a second name."""
        drawing = self.drawing
        view = state.view
        names = [item.name for item in (stroke, fill) if item and not _is_clear(item, state)]
        is_filled = fill is not None and not _is_clear(fill, state)
        fixed = state.style["vector-effect"].lower() == "non-scaling-stroke"
        nib = Nib(
            state.layer, stroke.name if stroke else "", pen.width * (self.pixel if fixed else view.transform.stretch)
        )
        is_wide = stroke is not None and (
            self.strokes == "painted" or nib in self.wide or _is_clear(stroke, state) or state.purpose != "paint"
        )
        width = 0.0 if stroke is None or is_wide or drawing.stored else nib.width  # that is left out

        def mark(runs: list[Run], shade: Colour, **how: Any) -> None:
            clear = _is_clear(shade, state)
            own = [shade.name] if clear else list(dict.fromkeys(names))
            opaque = shade.alpha * state.opacity > 1 - FAINT
            drawing.mark(runs, Paint(state.layer, *own), clips=state.clips, clear=clear, opaque=opaque, **how)

        runs = traced(drawing, tag, attributes, view)
        steps = []
        if fill is not None:
            steps.append(lambda: mark(runs, fill, rule=_rule(state.style["fill-rule"]), width=width * is_filled))
        if stroke is not None and (is_wide or (pen.dashes and not is_filled)):
            pen = replace(pen, width=pen.width * is_wide, transform=view.transform)
            if fixed:
                pen = replace(pen, transform=Affine(self.pixel, -1j * self.pixel))
            local = replace(view, transform=pen.transform.inverse() @ view.transform if fixed else Affine())
            steps.append(lambda: mark(traced(drawing, tag, attributes, local), stroke, pen=pen, width=width))
        elif stroke is not None:
            steps.append(lambda: mark(runs, stroke, width=width))
            if any(run.traces for run in runs):
                self.lining.add(nib)
            elif pen.cap != "butt":
                self.dotting.add(nib)
        order = [word for word in state.style["paint-order"].lower().split() if word in ("fill", "stroke")]
        for step in reversed(steps) if order[:1] == ["stroke"] else steps:
            step()

    def _colour(self, state: _State, name: str) -> Colour | None:
        """Of the fill or the stroke, with the element's own opacity; None if it cannot be seen."""
        style = state.style
        value = style[name]
        link = _URL.match(value)
        if link and self._linked(value) is not None:
            found = self._served(self._linked(value), state)
        else:
            value = link[2].strip() if link else value
            found = colour(style["color"] if value.lower() == "currentcolor" else value)
        if found is None:
            return None
        found = replace(found, alpha=found.alpha * share(style[f"{name}-opacity"]) * share(style["opacity"]))
        if found.alpha * state.opacity < FAINT:
            return None
        is_grey = state.purpose == "luminance" and max(found.channels) > 255 - WHITE and min(found.channels) < WHITE
        is_veil = found.alpha < 1 - FAINT and (state.purpose != "paint" or _is_clear(found, state))
        if is_grey or is_veil:
            self._cannot_read(state, "translucent white or mask")
        return None if is_veil and found.alpha < 0.5 else found

    def _served(self, server: Any, state: _State) -> Colour | None:
        """A gradient counts as its first colour that is not white, and a pattern as black."""
        if not tag_of(server).endswith("Gradient"):
            self._cannot_read(state, "fill with a pattern")
            return BLACK
        for _ in range(limits.limit("nesting")):  # the stops may be those of another gradient
            if any(tag_of(child) == "stop" for child in server) or self._target(server) is None:
                break
            server = self._target(server)
        stops = []
        for style in (self._style_in_place(child) for child in server if tag_of(child) == "stop"):
            value = style["stop-color"]
            found = colour(style["color"] if value.lower() == "currentcolor" else value) or BLACK
            stops.append(replace(found, alpha=found.alpha * share(style["stop-opacity"])))
        dark = [stop for stop in stops if stop.alpha >= FAINT and min(stop.channels) < WHITE]
        if 0 < len(dark) < len(stops):
            self._cannot_read(state, "gradient that fades out")
        return next(iter(dark or stops), None)

    def _cannot_read(self, state: _State, what: str) -> None:
        if state.purpose != "box":
            self.drawing.layer = state.layer
            self.drawing.aside = aside_by_layer(state.layer)
            self.drawing.cannot_read(what)


@contextmanager
def _named_in_errors(element: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = f" id={element.get('id')!r}" if element.get("id") else ""
        raise InputError(f"In <{element.tag.removeprefix(SVG)}{name}>: {error}") from None


def _applies(element: Any) -> bool:
    """A viewer has every feature of SVG and no extension."""
    languages = [word.strip().split("-")[0].lower() for word in element.get("systemLanguage", LANGUAGE).split(",")]
    return "requiredExtensions" not in element.attrib and LANGUAGE in languages


def _is_clear(shade: Colour, state: _State) -> bool:
    """White takes paint away, and in a mask black does."""
    if state.purpose == "luminance":
        return sum(shade.channels) < 3 * 128
    return state.purpose == "paint" and min(shade.channels) >= WHITE


def _rule(text: str) -> Rule:
    return Rule.EVEN_ODD if text.lower() == "evenodd" else Rule.NONZERO


def _pen(state: _State) -> Pen:
    style = state.style

    def length(text: str, name: str) -> float:
        return state.view.measure(text, state.view.diagonal, name)

    words = style["stroke-dasharray"].replace(",", " ").split()
    dashes = [length(word, "stroke-dasharray") for word in words if word.lower() != "none"]
    dashes *= 1 + len(dashes) % 2
    join = style["stroke-linejoin"].lower()
    return Pen(
        width=length(style["stroke-width"], "stroke-width"),
        cap=style["stroke-linecap"].lower(),
        join=join if join in ("round", "bevel") else "miter",
        miter_limit=max([1.0, *numbers(style["stroke-miterlimit"], "The stroke-miterlimit")]),
        dashes=tuple(dashes) if any(dashes[1::2]) and min(dashes) >= 0 else (),
        dash_offset=length(style["stroke-dashoffset"], "stroke-dashoffset"),
    )
