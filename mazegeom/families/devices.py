"""Devices that the mazes stand for: comb sensors, a finned heat sink, and a random maze. Lengths are in mm."""

import math
import random
from collections import deque

from mazegeom.condenser import Condenser
from mazegeom.families.paper import ORIGIN, count, polar, radial
from mazegeom.geometry.curves import Circle, Curve, EndlessLine, Polyline
from mazegeom.geometry.description import Conductor, Material
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError


def _positive(**values: float) -> list[float]:
    return [checks.positive(value, f"The parameter {name}") for name, value in values.items()]


def _or_zero(**values: float) -> list[float]:
    for name, value in values.items():
        if checks.number(value, f"The parameter {name}") < 0:
            raise InputError(f"The parameter {name} must be zero or more, not {value:g}.")
    return [float(value) for value in values.values()]


def coplanar_comb(
    fingers: int = 8,
    width: float = 0.2,
    gap: float = 0.2,
    metal: float = 0.035,
    substrate: float = 1.6,
    eps_substrate: float = 4.4,
    cover: float = 0.0,
    eps_cover: float = 1.0,
) -> Condenser:
    """The cross-section of printed fingers on an endless substrate, under an optional cover, in open space."""
    fingers = count(fingers, "fingers", 2)
    width, gap, eps_substrate, eps_cover = _positive(
        width=width, gap=gap, eps_substrate=eps_substrate, eps_cover=eps_cover
    )
    metal, substrate, cover = _or_zero(metal=metal, substrate=substrate, cover=cover)
    outlines: list[Curve] = []
    for k in range(fingers):
        left = k * (width + gap) - (fingers * (width + gap) - gap) / 2
        top = [(left + width, metal), (left, metal)] if metal else []
        outlines.append(Polyline([(left, 0), (left + width, 0), *top], closed=bool(metal)))
    layers = [("substrate", -substrate, eps_substrate), ("cover", cover, eps_cover)]
    materials = [Material(name, [EndlessLine(ORIGIN), EndlessLine((0, y))], eps) for name, y, eps in layers if y]
    conductors = [Conductor("ground", outlines[0::2], 0), Conductor("signal", outlines[1::2], 1)]
    return Condenser(conductors, materials=materials, units="mm")


def interdigitated(
    fingers: int = 8, length: float = 10.0, width: float = 1.0, gap: float = 0.5, spine: float = 2.0
) -> Condenser:
    """The plan view of two tall combs in open space. `length` is that of a finger from its spine."""
    fingers = count(fingers, "fingers", 2)
    length, width, gap, spine = _positive(length=length, width=width, gap=gap, spine=spine)
    if length <= gap:
        raise InputError(f"The fingers do not overlap: the parameter length ({length:g}) must exceed gap ({gap:g}).")
    right = fingers * (width + gap) - gap
    conductors = []
    for side, (name, root, way) in enumerate((("ground", 0.0, 1), ("signal", length + gap, -1))):
        points = [(right, root), (right, root - way * spine), (0.0, root - way * spine), (0.0, root)]
        for k in range(side, fingers, 2):
            left = k * (width + gap)
            tip = root + way * length
            edge = right if k == fingers - 1 else left + width
            points += [(left, root), (left, tip), (edge, tip), (edge, root)]
        conductors.append(Conductor(name, [Polyline(points, closed=True)], side))
    return Condenser(conductors, units="mm")


def radial_fins(
    fins: int = 12, hub: float = 10.0, length: float = 15.0, thickness: float = 1.5, shroud: float = 30.0
) -> Condenser:
    """A hub with straight fins inside a round shroud; `hub` and `shroud` are radii. Fins of thickness 0 are slits."""
    fins = count(fins, "fins", 1)
    (hub, length, shroud) = _positive(hub=hub, length=length, shroud=shroud)
    (thickness,) = _or_zero(thickness=thickness)
    step = 2 * math.pi / fins
    half = thickness / 2
    if math.hypot(hub + length, half) >= shroud:
        raise InputError(
            f"The fins reach the shroud: the parameter shroud must exceed {math.hypot(hub + length, half):.6g}."
        )
    widest = 2 * hub * math.sin(min(step, math.pi) / 2)
    if thickness >= widest:
        raise InputError(f"{fins} fins do not fit on this hub: the parameter thickness must be below {widest:.6g}.")
    curves: list[Curve] = [Circle(ORIGIN, hub), *(radial(hub, hub + length, k * step) for k in range(fins))]
    if thickness:
        root = math.sqrt(hub**2 - half**2)
        bulge = math.tan((step - 2 * math.asin(half / hub)) / 4)
        fin = [
            (complex(root, -half), 0),
            (complex(hub + length, -half), 0),
            (complex(hub + length, half), 0),
            (complex(root, half), bulge),
        ]
        turned = [(z * complex(*polar(1, k * step)), b) for k in range(fins) for z, b in fin]
        curves = [Polyline([(z.real, z.imag, b) for z, b in turned], closed=True)]
    return Condenser([Conductor("shroud", [Circle(ORIGIN, shroud)], 0), Conductor("hub", curves, 1)], units="mm")


def grid_maze(rows: int = 8, columns: int = 8, seed: int = 0) -> Condenser:
    """A random perfect maze of unit cells, with the way from the lower left to the upper right as the thread."""
    rows = count(rows, "rows", 1)
    columns = count(columns, "columns", 1)
    limits.require("curves", 2 * rows * columns, f"The number of curves for {rows} by {columns} cells")
    if rows * columns < 2:
        raise InputError("A maze needs at least two cells. Raise rows or columns.")
    # Only random() is promised to give the same numbers in every Python, so the same seed gives the same maze.
    draw = random.Random(checks.integer(seed, "The parameter seed", 0)).random
    stack = [(0, 0)]
    parent = {(0, 0): (0, 0)}
    while stack:
        x, y = stack[-1]
        ways = [c for c in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)) if 0 <= c[0] < columns and 0 <= c[1] < rows]
        ways = [cell for cell in ways if cell not in parent]
        if ways:
            stack.append(ways[int(draw() * len(ways))])
            parent[stack[-1]] = x, y
        else:
            stack.pop()
    walls: list[Curve] = [Polyline([(0, 0), (columns, 0), (columns, rows), (0, rows)], closed=True)]
    for x, y in sorted(parent):
        for other in ((x + 1, y), (x, y + 1)):
            if other in parent and parent[other] != (x, y) and parent[x, y] != other:
                walls.append(Polyline([other, (x + 1, y + 1)]))
    way = deque([(columns - 1, rows - 1)])
    while way[0] != (0, 0):
        way.appendleft(parent[way[0]])
    return Condenser(
        [Conductor("walls", walls, 0), Conductor("thread", [Polyline([(x + 0.5, y + 0.5) for x, y in way])], 1)]
    )
