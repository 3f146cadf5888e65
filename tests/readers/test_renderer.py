"""What we read from generated SVG drawings against what resvg paints, pixel by pixel."""

import io
import random

import numpy as np
import pytest
import resvg_py
from PIL import Image

from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.options.reading import ReadOptions
from mazegeom.readers.drawings.flatten import Fit, flattened
from mazegeom.readers.drawings.marks import stroke_edges
from mazegeom.readers.drawings.paint import painted
from mazegeom.readers.formats import svg

SIDE = 100
PIXELS = 200
INKS = {"#ff0000": ["red", "#f00", "rgb(100%,0%,0%)"], "#0000ff": ["blue", "hsl(240,100%,50%)"]}
CHANNELS = {"#ff0000": (255, 0, 0), "#0000ff": (0, 0, 255)}


class Generator:
    """Half of the drawings have round coordinates, so that edges coincide, touch and meet at vertices."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.step = 10 if seed % 2 else 0.01
        self.definitions = []
        self.percent = "%"

    def number(self, low=10, high=90):
        return f"{round(self.random.uniform(low, high) / self.step) * self.step:g}"

    def points(self, count):
        return " ".join(self.number() for _ in range(2 * count))

    def geometry(self, gentle):
        """Renderers differ, and from the standard, where a stroke is wider than its curve is tight."""
        n = self.number
        x, y = (float(n(10, 40)) for _ in range(2))
        shapes = [
            f'rect x="{x}" y="{y}" width="{n(20, 50)}" height="{n(20, 50)}"',
            f'rect x="{x}{self.percent}" y="{y}" width="{n(30, 50)}" height="{n(30, 50)}" rx="10" ry="{self.random.choice([8, 10])}"',
            f'circle cx="{n()}" cy="{n()}" r="{n(10, 40)}"',
            f'ellipse cx="{n()}" cy="{n()}" rx="{n(20, 40)}" ry="{n(20, 30)}"',
            f'polygon points="{self.points(5)}"',
            f'polyline points="{self.points(4)}"',
            f'line x1="{n()}" y1="{n()}" x2="{n()}" y2="{n()}"',
            f'path d="M{self.points(3)}zM{self.points(4)}Z"',
            f'path d="M{x} {y}h40a20 20 0 0 1 0 40q-20 10 -40 0"',
            f'path d="M{x} {y}c20 -10 30 10 50 0v30a30 20 20 0 1 -50 0z"',
        ]
        wild = [
            f'path d="M{self.points(1)}C{self.points(3)}S{self.points(2)}Q{self.points(2)}T{self.points(1)}"',
            f'path d="M{self.points(1)}A{n(10, 40)} {n(10, 40)} {n()} {self.random.choice(["0 0", "0 1", "1 0", "1 1"])} {self.points(1)}L{self.points(1)}"',
        ]
        return self.random.choice(shapes if gentle else shapes + wild)

    def ink(self):
        return self.random.choice([*INKS["#ff0000"], *INKS["#0000ff"]])

    def transform(self):
        choices = ["rotate(90 50 50)", "rotate(25 50 50)", "translate(100) scale(-1 1)", "scale(.7 1.1)", "skewX(15)"]
        return self.random.choice([f'transform="{self.random.choice(choices)}"', "", ""])

    def define(self, text):
        self.definitions.append(text.replace("ID", f'id="d{len(self.definitions)}"', 1))
        return f"#d{len(self.definitions) - 1}"

    def window(self, of_group=False):
        """For a group's bounding box resvg takes the box round its members' turned boxes, and not the tightest."""
        choose = self.random.choice
        kind = choose(["clip", "clip", "" if of_group else "box", "mask", *[""] * 8])
        rule = choose(["nonzero", "evenodd"])
        if kind == "clip":
            shapes = "".join(f'<{self.geometry(False)} clip-rule="{rule}"/>' for _ in range(2))
            return f'clip-path="url({self.define(f"<clipPath ID {self.transform()}>{shapes}</clipPath>")})"'
        if kind == "box":
            path = (
                '<clipPath ID clipPathUnits="objectBoundingBox"><rect x=".2" y=".1" width=".6" height=".7"/></clipPath>'
            )
            return f'clip-path="url({self.define(path)})"'
        if kind == "mask":
            shapes = f'<circle cx="50" cy="50" r="40" fill="white"/><{self.geometry(False)} fill="black"/>'
            mask = f'<mask ID maskUnits="userSpaceOnUse" x="0" y="0" width="80" height="100">{shapes}</mask>'
            return f'mask="url({self.define(mask)})"'
        return ""

    def shape(self):
        choose = self.random.choice
        ink = self.ink()
        stroke = choose([ink, ink, "white", "none", "none"])
        style = {
            "fill": choose([ink, ink, "white", "none"]),
            "fill-rule": choose(["nonzero", "evenodd"]),
            "fill-opacity": choose([1, 1, 1, 1, 0]),
            "stroke": stroke,
            "stroke-width": choose([2, 4, 5, "1mm"]),
            "stroke-linecap": choose(["butt", "round", "square"]),
            "stroke-linejoin": choose(["miter", "round", "bevel"]),
            "stroke-miterlimit": choose([1.5, 4, 10]),
            "stroke-dasharray": choose(["none", "none", "none", "23.3 11.1", "17.7"]),
            "stroke-dashoffset": choose([0, 3.3]),
            "paint-order": choose(["normal", "normal", "stroke"]),
            "visibility": choose(["visible"] * 9 + ["hidden"]),
        }
        if choose([True, False]):
            text = " ".join(f'{name}="{value}"' for name, value in style.items())
        else:
            text = 'style="' + ";".join(f"{name}:{value}" for name, value in style.items()) + '"'
        return f"<{self.geometry(stroke != 'none')} {text} {self.transform()} {self.window()}/>"

    def element(self):
        kind = self.random.choice(["shape"] * 5 + ["group", "use", "symbol", "dot"])
        if kind == "group":
            return f"<g {self.transform()} {self.window(of_group=True)}>{self.shape()}{self.shape()}</g>"
        if kind == "use":
            return f'<use href="{self.define(f"<g ID>{self.shape()}</g>")}" x="10" y="-10" {self.transform()}/>'
        if kind == "symbol":
            self.percent = ""  # resvg refers those in a symbol to its use, and not to its viewBox
            shape = self.shape()
            self.percent = "%"
            link = self.define(f'<symbol ID viewBox="20 20 60 60">{shape}</symbol>')
            return f'<use href="{link}" x="10" y="20" width="70" height="50"/>'
        if kind == "dot":
            cap = self.random.choice(["butt", "round", "square"])
            return f'<path d="M{self.points(1)}z" stroke="{self.ink()}" stroke-width="7" stroke-linecap="{cap}"/>'
        return self.shape()

    def drawing(self):
        body = "".join(self.element() for _ in range(6))
        root = f'xmlns="http://www.w3.org/2000/svg" width="{SIDE}mm" height="{SIDE}mm" viewBox="0 0 {SIDE} {SIDE}"'
        return f"<svg {root}><defs>{''.join(self.definitions)}</defs>{body}</svg>"


def rendered(text):
    png = resvg_py.svg_to_bytes(text, background="#ffffff", width=PIXELS, height=PIXELS, dpi=96, skip_system_fonts=True)
    return np.array(Image.open(io.BytesIO(bytes(png))).convert("RGB")).astype(int)


def read(text):
    """The picture of the outlines that are read, by the parity of crossings; and which pixels are near an outline."""
    drawing = svg.read(text.encode(), ReadOptions(strokes="painted"))
    strokes = painted(flattened(drawing.marks, Fit(1e-4)).marks).strokes
    x = (np.arange(PIXELS) + 0.5123) * SIDE / PIXELS
    y = SIDE - x
    picture = np.full((PIXELS, PIXELS, 3), 255)
    for name, channels in CHANNELS.items():
        edges = stroke_edges([stroke for stroke in strokes if stroke.paint.colour == name])[0].divided(0.05)[0]
        row, edge = np.nonzero((edges.a.imag > y[:, None]) != (edges.b.imag > y[:, None]))
        a, b = edges.a[edge], edges.b[edge]
        crossings = np.zeros((PIXELS, PIXELS + 1), int)
        np.add.at(crossings, (row, x.searchsorted(a.real + (b - a).real * (y[row] - a.imag) / (b - a).imag)), 1)
        picture[crossings.cumsum(axis=1)[:, :-1] % 2 == 1] = channels
    if not strokes:
        return picture, np.zeros((PIXELS, PIXELS), bool)
    distance = EdgeIndex(stroke_edges(strokes)[0]).closest((x + 1j * y[:, None]).ravel())[1]
    return picture, distance.reshape(PIXELS, PIXELS) < SIDE / PIXELS


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(k, marks=pytest.mark.slow) for k in range(6, 300))])
def test_we_read_what_a_renderer_paints(seed):
    text = Generator(seed).drawing()
    ours, on_outline = read(text)
    # Where two shapes abut, the renderer's smoothing lets up to half of the paper through.
    differs = (np.abs(ours - rendered(text)).max(axis=2) > 200) & ~on_outline
    assert differs.sum() == 0, text
    assert on_outline.mean() < 0.5
