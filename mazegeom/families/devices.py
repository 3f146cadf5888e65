"""Devices that the mazes stand for: comb sensors, a finned heat sink, and a random maze. Lengths are in mm."""

import math
import random
import re
from collections import deque
from collections.abc import Collection, Iterable, Mapping

from mazegeom.condenser import Condenser
from mazegeom.families.paper import ORIGIN, count, polar, radial
from mazegeom.geometry.model.curves import Circle, Curve, EndlessLine, Polyline
from mazegeom.geometry.model.description import Conductor, Material
from mazegeom.support import checks, limits, units
from mazegeom.support.errors import InputError, choices

# An ordinary circuit board: one ounce of copper to the square foot, on FR-4.
COPPER = 0.035
BOARD = 1.6
FR4 = 4.4
FURTHER_COVER = re.compile("(eps_)?cover([2-9]|[1-9][0-9]{1,3})")


def _in_mm(name: str, value: float) -> float:
    """A length may be text, such as "5um"."""
    is_length = units.is_length(value) and not name.startswith("eps_")
    return units.signed_length(str(value), "mm", f"The parameter {name}") if is_length else value


def _positive(**values: float) -> list[float]:
    return [checks.positive(_in_mm(name, value), f"The parameter {name}") for name, value in values.items()]


def _or_zero(**values: float) -> list[float]:
    values = {name: _in_mm(name, value) for name, value in values.items()}
    for name, value in values.items():
        if checks.number(value, f"The parameter {name}") < 0:
            raise InputError(f"The parameter {name} must be zero or more, not {value:g}.")
    return [float(value) for value in values.values()]


def _thickness(name: str, value: float) -> float:
    """An infinite layer is a half-space."""
    return value if isinstance(value, float) and value == math.inf else _or_zero(**{name: value})[0]


def check_covers(names: Iterable[str], known: Collection[str]) -> None:
    """Beside its `known` parameters, a comb takes cover2 and eps_cover2, cover3 and eps_cover3, and so on."""
    for name in names:
        if name not in known and not FURTHER_COVER.fullmatch(name):
            raise InputError(f"Unknown parameter {name!r}. {choices(name, [*known, 'cover2', 'eps_cover2'])}")


def _layers(
    substrate: float, eps_substrate: float, cover: float | None, eps_cover: float | None, further: Mapping[str, float]
) -> list[tuple[str, float, float, float]]:
    """The name and permittivity of each layer, the height of its side that is nearer the metal, and of the other."""
    check_covers(further, ())
    if not cover and eps_cover is None:  # there is no first cover
        cover, eps_cover = 0.0, 1.0
    given = {
        name: value for name, value in {"cover": cover, "eps_cover": eps_cover, **further}.items() if value is not None
    }
    numbers = sorted({int(name.rpartition("cover")[2]) for name in further})
    (permittivity,) = _positive(eps_substrate=eps_substrate)
    layers = [("substrate", permittivity, 0.0, -_thickness("substrate", substrate))]
    top = 0.0
    for name in ["cover", *(f"cover{number}" for number in numbers)]:
        if name not in given or f"eps_{name}" not in given:
            raise InputError(f"The parameters {name} and eps_{name} go together. Give both.")
        if top == math.inf:
            raise InputError(f"The {name} lies on an infinite cover. Give that one a thickness, or leave this one out.")
        bottom = top
        top += _thickness(name, given[name])
        (permittivity,) = _positive(**{f"eps_{name}": given[f"eps_{name}"]})
        layers.append((name, permittivity, bottom, top))
    return [(name, permittivity, near, far) for name, permittivity, near, far in layers if near != far]


def _layer_outline(near: float, far: float) -> list[Curve]:
    if math.isinf(far):
        return [EndlessLine((0, near), 0 if far > 0 else 180)]
    return [EndlessLine((0, near)), EndlessLine((0, far))]


def _combs(fingers: int, length: float, width: float, gap: float, spine: float, trimmed: bool) -> Condenser:
    """In plan. A trimmed spine ends at its own outer fingers, and any other spans those of both combs."""
    if length <= gap:
        raise InputError(f"The fingers do not overlap: the parameter length ({length:g}) must exceed gap ({gap:g}).")
    span = fingers * (width + gap) - gap
    lefts = [k * (width + gap) for k in range(fingers)]
    rights = [*(left + width for left in lefts[:-1]), span]
    conductors = []
    for side, (name, root, way) in enumerate((("ground", 0.0, 1), ("signal", length + gap, -1))):
        start, stop = (lefts[side], rights[side::2][-1]) if trimmed else (0.0, span)
        back = root - way * spine
        tip = root + way * length
        points = [(stop, root), (stop, back), (start, back), (start, root)]
        for left, right in zip(lefts[side::2], rights[side::2], strict=True):
            points += [(left, root), (left, tip), (right, tip), (right, root)]
        conductors.append(Conductor(name, [Polyline(points, closed=True)], side))
    return Condenser(conductors, units="mm")


def _printed(plan: Condenser, metal: float, layers: list[tuple[str, float, float, float]]) -> Condenser:
    """The metal stands on the substrate at z = 0, and the covers flow round it."""
    (metal,) = _or_zero(metal=metal)
    conductors = [Conductor(comb.name, comb.curves, comb.potential, z=(0.0, metal)) for comb in plan.conductors]
    materials = [Material(name, (), eps, z=(min(near, far), max(near, far))) for name, eps, near, far in layers]
    return Condenser(conductors, materials=materials, units="mm")


def coplanar_comb(
    fingers: int = 8,
    width: float = 0.2,
    gap: float = 0.2,
    metal: float = COPPER,
    substrate: float = BOARD,
    eps_substrate: float = FR4,
    cover: float | None = None,
    eps_cover: float | None = None,
    *,
    length: float | None = None,
    spine: float | None = None,
    **covers: float,
) -> Condenser:
    """The cross-section of printed fingers on an endless substrate, under covers (cover, cover2, ...), in open space.

    With `length`, the whole device in space, each comb's fingers joined by a bar as wide as `spine`.

    Args:
        fingers: Of both combs together.
        width: Of a finger, in mm.
        gap: Between fingers, in mm.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the fingers, in mm.
        eps_substrate: Its relative permittivity.
        cover: The thickness of a layer on the substrate, in mm.
        eps_cover: Its relative permittivity, which must be given with it.
        length: Of a finger, in mm.
        spine: In mm; by default `width`.
        **covers: `cover2`, `eps_cover2` and so on, each on the one before.

    Example:
        >>> round(mg.solve(mg.coplanar_comb(8)).farads_per_metre * 1e12, 1)
        193.5
    """
    fingers = count(fingers, "fingers", 2)
    width, gap = _positive(width=width, gap=gap)
    (metal,) = _or_zero(metal=metal)
    layers = _layers(substrate, eps_substrate, cover, eps_cover, covers)
    if length is not None:
        length, spine = _positive(length=length, spine=width if spine is None else spine)
        plan = _combs(fingers, length, width, gap, spine, trimmed=True)
        return _printed(plan.moved(-(fingers * (width + gap) - gap) / 2, -(length + gap) / 2), metal, layers)
    if spine is not None:
        raise InputError("The cross-section shows no spine. Give the parameter length too, for the device in space.")
    outlines: list[Curve] = []
    for k in range(fingers):
        left = k * (width + gap) - (fingers * (width + gap) - gap) / 2
        top = [(left + width, metal), (left, metal)] if metal else []
        outlines.append(Polyline([(left, 0), (left + width, 0), *top], closed=bool(metal)))
    materials = [Material(name, _layer_outline(near, far), eps) for name, eps, near, far in layers]
    conductors = [Conductor("ground", outlines[0::2], 0), Conductor("signal", outlines[1::2], 1)]
    return Condenser(conductors, materials=materials, units="mm")


def interdigitated(
    fingers: int = 8,
    length: float = 10.0,
    width: float = 1.0,
    gap: float = 0.5,
    spine: float = 2.0,
    *,
    trimmed: bool = False,
    metal: float | None = None,
    substrate: float | None = None,
    eps_substrate: float | None = None,
    cover: float | None = None,
    eps_cover: float | None = None,
    **covers: float,
) -> Condenser:
    """The plan view of two tall combs in open space. `length` is that of a finger from its spine.

    With `metal`, `substrate` or a `cover`, as for the coplanar comb, the printed device in space.

    Args:
        fingers: Of both combs together.
        length: In mm.
        width: Of a finger, in mm.
        gap: Between fingers, in mm.
        spine: The width of the bar that joins a comb's fingers, in mm.
        trimmed: Whether a spine ends at its own outer fingers.
        metal: The copper's thickness, in mm; 0 makes sheets.
        substrate: The thickness under the fingers, in mm.
        eps_substrate: Its relative permittivity.
        cover: The thickness of a layer on the substrate, in mm.
        eps_cover: Its relative permittivity, which must be given with it.
        **covers: `cover2`, `eps_cover2` and so on.

    Example:
        >>> round(mg.solve(mg.interdigitated(4)).capacity, 2)
        71.45
    """
    fingers = count(fingers, "fingers", 2)
    length, width, gap, spine = _positive(length=length, width=width, gap=gap, spine=spine)
    plan = _combs(fingers, length, width, gap, spine, checks.flag(trimmed, "The parameter trimmed"))
    if not covers and all(value is None for value in (metal, substrate, eps_substrate, cover, eps_cover)):
        return plan
    layers = _layers(
        substrate=BOARD if substrate is None else substrate,
        eps_substrate=FR4 if eps_substrate is None else eps_substrate,
        cover=cover,
        eps_cover=eps_cover,
        further=covers,
    )
    return _printed(plan, COPPER if metal is None else metal, layers)


def radial_fins(
    fins: int = 12, hub: float = 10.0, length: float = 15.0, thickness: float = 1.5, shroud: float = 30.0
) -> Condenser:
    """A hub with straight fins inside a round shroud; `hub` and `shroud` are radii. Fins of thickness 0 are slits.

    Args:
        fins: Their number.
        hub: In mm.
        length: Of a fin, in mm.
        thickness: Of a fin, in mm.
        shroud: In mm.

    Example:
        >>> round(mg.solve(mg.radial_fins(12)).shape_factor, 2)
        24.18
    """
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


def grid_maze(rows: int = 8, columns: int = 8, seed: int = 0, aspect: float | None = None) -> Condenser:
    """A random perfect maze of unit cells, with the way from the lower left to the upper right as the thread.

    Args:
        rows: Of cells.
        columns: Of cells.
        seed: The same one gives the same maze.
        aspect: The maze's width over its height. By default the cells are square.

    Example:
        >>> mg.grid_maze(4, 6).bounds
        (0.0, 0.0, 6.0, 4.0)
    """
    rows = count(rows, "rows", 1)
    columns = count(columns, "columns", 1)
    limits.require("curves", 2 * rows * columns, f"The number of curves for {rows} by {columns} cells")
    if rows * columns < 2:
        raise InputError("A maze needs at least two cells. Raise rows or columns.")
    width = 1.0 if aspect is None else checks.positive(aspect, "The parameter aspect") * rows / columns  # of a cell

    def through(points: Iterable[tuple[float, float]], closed: bool = False) -> Polyline:
        return Polyline([(x * width, y) for x, y in points], closed=closed)

    parent = _spanning_tree(rows, columns, checks.integer(seed, "The parameter seed", 0))
    walls: list[Curve] = [through([(0, 0), (columns, 0), (columns, rows), (0, rows)], closed=True)]
    for x, y in sorted(parent):
        for other in ((x + 1, y), (x, y + 1)):
            if other in parent and parent[other] != (x, y) and parent[x, y] != other:
                walls.append(through([other, (x + 1, y + 1)]))
    way = deque([(columns - 1, rows - 1)])
    while way[0] != (0, 0):
        way.appendleft(parent[way[0]])
    thread = through((x + 0.5, y + 0.5) for x, y in way)
    return Condenser([Conductor("walls", walls, 0), Conductor("thread", [thread], 1)])


def _spanning_tree(rows: int, columns: int, seed: int) -> dict[tuple[int, int], tuple[int, int]]:
    """The cell from which a random depth-first search reaches each."""
    # Only random() is promised to give the same numbers in every Python, so the same seed gives the same maze.
    draw = random.Random(seed).random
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
    return parent
