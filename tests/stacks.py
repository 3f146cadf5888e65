"""Small parts in space for the tests, and random ones."""

import math
import random

import mazegeom as mg
from mazegeom.geometry.regions.stack import find_stack
from tests.helpers import box

INF = math.inf
CUBE = 8.302326541225897  # of side 1, against infinity (Helsing and Perfekt 2013)
SQUARE = 4 * math.pi * 0.3667874  # a sheet of side 1, to 3e-7 (Read 1997)
TWO_DISKS = 7.2831399313305  # of radius 1 and 1 apart, by Love's integral equation


def disk(radius=1.0, at=(0, 0)):
    return mg.Circle(at, radius)


def metal(name, potential, z, *curves):
    return mg.Conductor(name, curves, potential, z=z)


def filling(permittivity, z, *curves, name="filling"):
    return mg.Material(name, curves, permittivity, z=z)


def part(*tables, **settings):
    conductors = [table for table in tables if isinstance(table, mg.Conductor)]
    materials = [table for table in tables if isinstance(table, mg.Material)]
    return mg.Condenser(conductors, materials=materials, units="mm", **settings)


def two_disks(*more, **settings):
    return part(metal("lower", 0, (0, 0), disk()), metal("upper", 1, (1, 1), disk()), *more, **settings)


def _coordinate(draw):
    """Mostly on a grid, so that outlines at different heights coincide and touch; sometimes just off it."""
    value = draw.randint(-4, 4) / 2
    return value + draw.choices([0, draw.uniform(-0.25, 0.25), 10 ** draw.uniform(-5, -2)], [12, 6, 1])[0]


def _outline(draw):
    x, y = _coordinate(draw), _coordinate(draw)
    kind = draw.choices(["box", "disk", "polygon", "ring", "slot"], [4, 3, 2, 1, 1])[0]
    width, depth = (draw.choice([0.1, 0.5, 1, 2, 3]) for _ in range(2))
    if kind == "box":
        return [box(x, y, x + width, y + depth)]
    if kind == "disk":
        return [disk(width / 2, (x, y))]
    if kind == "ring":
        return [disk(width, (x, y)), disk(width * draw.choice([0.3, 0.9]), (x, y))]
    if kind == "slot":
        return [mg.Polyline([(x, y), (x + width, y, 1), (x + width, y + depth), (x, y + depth, 1)], closed=True)]
    angles = sorted(draw.uniform(0, 2 * math.pi) for _ in range(draw.randint(3, 5)))
    bulges = [draw.choice([0, 0, draw.uniform(-0.3, 0.5)]) for _ in angles]
    points = [(x + width * math.cos(a), y + width * math.sin(a), b) for a, b in zip(angles, bulges, strict=True)]
    return [mg.Polyline(points, closed=True)]


def _conductor(draw, name, potential):
    bottom = draw.choice([0, 0, 0.5, 1, -0.3])
    thickness = draw.choice([0, 0, 0.01, 0.2, 0.5, 2])
    curves = _outline(draw)
    if thickness and draw.random() < 0.2:
        x, y = _coordinate(draw), _coordinate(draw)
        wall = mg.Polyline([(x, y, draw.choice([0, 0.4])), (x + 1, y), (x + 1, y + draw.choice([0.5, 2]))])
        curves = draw.choice([[wall], [*curves, wall]])
    return metal(name, potential, (bottom, bottom + thickness), *curves)


def _tables(draw):
    tables = [_conductor(draw, "live", 1)]
    other = draw.choices(["finite", "endless", "none"], [6, 2, 1])[0]
    if other == "finite":
        tables.append(_conductor(draw, "ground", 0))
    if other == "endless":
        tables += [metal("ground", 0, z) for z in draw.choice([[(-1, -1)], [(-0.6, -0.5)], [(-1, -1), (4, 4)]])]
    if draw.random() < 0.2:
        tables.append(_conductor(draw, "live", 1))
    if other != "none" and draw.random() < 0.2:
        tables.append(_conductor(draw, "third", draw.choice(["floating", "floating", 0, 0.3])))
    for k in range(draw.choices([0, 1, 2], [4, 4, 1])[0]):
        z = draw.choice([(-INF, 0), (-1, 0), (0, 0.5), (0, 0.01), (0.2, INF), (-0.3, 1)])
        permittivity = draw.choices([0.3, 4.4, 80, 1e4], [1, 6, 2, 1])[0]
        tables.append(filling(permittivity, z, *draw.choice([[], _outline(draw)]), name=f"material {k}"))
    return tables, draw.choice([None, None, None, 0]) if other == "finite" else None


def random_stack(seed):
    """Sheets, prisms, upright walls, vias, ground planes, floating conductors and materials. None touch."""
    draw = random.Random(seed)
    for _ in range(100):
        tables, infinity = _tables(draw)
        shape = part(*tables, infinity=infinity)
        try:
            find_stack(shape)
        except mg.InputError:
            continue
        return shape
    raise AssertionError(f"seed {seed} gives no stack")
