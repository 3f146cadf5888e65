"""SVG's styles: the cascade of attributes and style sheets, inheritance, and colours."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cssselect2
import numpy as np
import tinycss2
from tinycss2.color4 import parse_color

from mazegeom.support import limits

SVG = "{http://www.w3.org/2000/svg}"

# With their initial values.
INHERITED = {
    "fill": "black",
    "fill-opacity": "1",
    "fill-rule": "nonzero",
    "stroke": "none",
    "stroke-opacity": "1",
    "stroke-width": "1",
    "stroke-linecap": "butt",
    "stroke-linejoin": "miter",
    "stroke-miterlimit": "4",
    "stroke-dasharray": "none",
    "stroke-dashoffset": "0",
    "paint-order": "normal",
    "clip-rule": "nonzero",
    "color": "black",
    "visibility": "visible",
    "font-size": "16",
    "marker-start": "none",
    "marker-mid": "none",
    "marker-end": "none",
}
NOT_INHERITED = {
    "display": "inline",
    "opacity": "1",
    "overflow": "hidden",
    "clip-path": "none",
    "mask": "none",
    "mask-type": "luminance",
    "filter": "none",
    "mix-blend-mode": "normal",
    "transform": "none",
    "transform-origin": "0 0",
    "transform-box": "view-box",
    "vector-effect": "none",
    "stop-color": "black",
    "stop-opacity": "1",
}
INITIAL = INHERITED | NOT_INHERITED
GEOMETRY = ("x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "d")  # attributes that a style may overrule

# The viewer that media queries are asked of.
MEDIA_TYPES = ("all", "screen")
MEDIA_FEATURES = {"prefers-color-scheme": "light", "color": ""}

_VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)")
_FONT_SIZE = re.compile(r"(?<![\w.])[\d.]+(?:px|pt|pc|mm|cm|in|r?em|ex|%)")
_LIGHT_DARK = re.compile(r"light-dark\(((?:[^(),]|\([^()]*\))*),.*\)", re.IGNORECASE)
_PROFILE = re.compile(r"\s+(?:icc-color|device-\w+|cielab)\(.*", re.IGNORECASE | re.DOTALL)
_XYZ_TO_LINEAR_RGB = {
    "xyz-d65": np.array([[3.24097, -1.53738, -0.49861], [-0.96924, 1.87597, 0.04156], [0.05563, -0.20398, 1.05697]]),
    "xyz-d50": np.array([[3.13414, -1.61739, -0.49066], [-0.97880, 1.91625, 0.03344], [0.07196, -0.22898, 1.40539]]),
}

Declaration = tuple[str, str, bool]  # the name, the value, and whether it is important


def tag_of(element: Any) -> str:
    return element.tag.removeprefix(SVG)


@dataclass(frozen=True)
class Colour:
    channels: tuple[int, ...]  # red, green and blue, to 255
    alpha: float

    @property
    def name(self) -> str:
        return "#{:02x}{:02x}{:02x}".format(*self.channels)


@lru_cache(1024)
def colour(text: str) -> Colour | None:
    """None for what is no colour by itself, such as none or currentColor."""
    found = parse_color(_LIGHT_DARK.sub(r"\1", _PROFILE.sub("", text)).strip())
    if found is None or isinstance(found, str):
        return None
    try:
        if found.space in ("lab", "lch", "oklab", "oklch"):
            space = "xyz-d65" if found.space.startswith("ok") else "xyz-d50"
            linear = (_XYZ_TO_LINEAR_RGB[space] @ found.to(space).coordinates).clip(0, 1)
            rgb = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
        else:  # another space of red, green and blue differs little, and a colour is only a name here
            rgb = found.to("srgb" if found.space in ("hsl", "hwb") else found.space).coordinates
        return Colour(tuple(round(255 * min(max(float(part), 0), 1)) for part in rgb), found.alpha)
    except (ValueError, OverflowError):  # a number that is not finite
        return None


def share(text: str) -> float:
    """An opacity. One that cannot be read is ignored, as in a browser."""
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return 1.0
    return 0.0 if value <= 0 else value if value < 1 else 1.0


def _is_valid(name: str, value: str) -> bool:
    """A browser drops a colour that it does not know, so that an earlier one stands."""
    if name not in ("fill", "stroke", "color"):
        return bool(value)
    word = value.lower()
    plain = ("none", "currentcolor", "inherit", "initial", "unset", "context-fill", "context-stroke")
    return word in plain or word.startswith("url(") or "var(" in word or colour(value) is not None


def _declarations(content: Any) -> list[Declaration]:
    found = []
    for item in tinycss2.parse_blocks_contents(content, skip_comments=True, skip_whitespace=True):
        if item.type != "declaration":
            continue
        name = item.name if item.name.startswith("--") else item.lower_name
        value = tinycss2.serialize([token for token in item.value if token.type != "comment"]).strip()
        if name == "font":
            found += [("font-size", size, item.important) for size in _FONT_SIZE.findall(value)[:1]]
        elif name == "marker":
            found += [(f"marker-{where}", value, item.important) for where in ("start", "mid", "end")]
        else:
            found.append((name, value, item.important))
    return found


def _matches(queries: str, page: complex) -> bool:
    """Whether a list of media queries holds on a light screen that shows the page at its own size, in pixels."""

    def holds(term: str) -> bool:
        name, _, value = (part.strip() for part in term.strip("() ").partition(":"))
        limit = re.fullmatch(r"(min|max)-(width|height)", name)
        if limit and re.fullmatch(r"\d+(\.\d+)?(px)?", value):
            excess = (page.real if limit[2] == "width" else page.imag) - float(value.removesuffix("px"))
            return excess >= 0 if limit[1] == "min" else excess <= 0
        return name in MEDIA_TYPES or MEDIA_FEATURES.get(name) == value

    for query in queries.lower().split(","):
        query = query.strip().removeprefix("only ")
        terms = re.split(r"\band\b", query.removeprefix("not "))
        if not query or all(map(holds, terms)) != query.startswith("not "):
            return True
    return False


class Styles:
    """Each element's own properties: attributes, then style sheets, then its style attribute."""

    def __init__(self, root: Any, page: complex) -> None:
        self.page = page
        self.imports = 0  # style sheets outside the file
        matcher = cssselect2.Matcher()
        for sheet in root.iter():
            if tag_of(sheet) == "style" and _matches(sheet.get("media", ""), page):
                for rule in self._rules(tinycss2.parse_stylesheet("".join(sheet.itertext()), True, True), 0):
                    try:
                        for selector in cssselect2.compile_selector_list(rule.prelude):
                            matcher.add_selector(selector, _declarations(rule.content))
                    except cssselect2.SelectorError:
                        continue  # as a browser does
        self.own: dict[Any, dict[str, str]] = {}
        for wrapped in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
            element = wrapped.etree_element
            found = [(name, value.strip(), False) for name, value in element.items() if name in INITIAL]
            found += [item for match in matcher.match(wrapped) if match[2] is None for item in match[3]]
            found += _declarations(element.get("style")) if "style" in element.attrib else []
            ordered = sorted(found, key=lambda item: item[2])
            self.own[element] = {name: value for name, value, _ in ordered if _is_valid(name, value)}

    def _rules(self, rules: list[Any], depth: int) -> Iterator[Any]:
        limits.require("nesting", depth, "The depth of rules within rules")
        for rule in rules:
            if rule.type == "qualified-rule":
                yield rule
            elif rule.type == "at-rule" and rule.lower_at_keyword == "import":
                self.imports += "font" not in tinycss2.serialize(rule.prelude)
            elif rule.type == "at-rule" and rule.content is not None:
                condition = tinycss2.serialize(rule.prelude).strip()
                applies = {
                    "media": _matches(condition, self.page),
                    "supports": not condition.startswith("not"),
                    "layer": True,
                }
                if applies.get(rule.lower_at_keyword):
                    yield from self._rules(tinycss2.parse_rule_list(rule.content, True, True), depth + 1)

    def computed(self, element: Any, parent: Mapping[str, str]) -> dict[str, str]:
        """All properties, and any geometry that a style gives. Lengths are still as they were written."""
        own = self.own[element]
        style = {name: value for name, value in parent.items() if name not in GEOMETRY} | NOT_INHERITED
        style |= {name: value for name, value in own.items() if name.startswith("--")}
        for name, value in own.items():
            if name not in INITIAL and name not in GEOMETRY:
                continue
            value = _substituted(value, style) if "var(" in value else value
            word = value.lower() if _is_valid(name, value) else "unset"
            if (
                word == "inherit"
                or (word == "unset" and name in INHERITED)
                or (name, word) == ("color", "currentcolor")
            ):
                value = parent.get(name, "auto")
            elif word in ("initial", "unset"):
                value = INITIAL.get(name, "auto")
            style[name] = value
        return style


def _substituted(value: str, variables: Mapping[str, str]) -> str:
    """Empty if the variables refer to each other without end."""
    for _ in range(8):
        value = _VARIABLE.sub(lambda match: variables.get(match[1], match[2] or "")[:200], value[:1000]).strip()
    return "" if "var(" in value else value
