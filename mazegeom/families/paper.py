"""The four families of Hakula, Rainio and Vuorinen (arXiv:2512.12836). docs/reference.md describes them."""

import cmath
import math

from mazegeom.condenser import Condenser
from mazegeom.geometry.model.curves import Arc, Circle, Curve, Polyline
from mazegeom.geometry.model.description import Conductor, Insulator
from mazegeom.support import checks, limits
from mazegeom.support.errors import InputError, brief, choices

ORIGIN = (0.0, 0.0)
MODES = ("notch", "insulate", "fill")


def count(value: object, name: str, least: int) -> int:
    """A whole parameter that multiplies the number of curves."""
    result = checks.integer(value, f"The parameter {name}", least)
    limits.require("parameter", result, f"The parameter {name}")
    return result


def polar(radius: float, angle: float) -> tuple[float, float]:
    return radius * math.cos(angle), radius * math.sin(angle)


def radial(inner: float, outer: float, angle: float) -> Polyline:
    return Polyline([polar(inner, angle), polar(outer, angle)])


def _arc(radius: float, start: float, end: float) -> Arc:
    return Arc(ORIGIN, radius, math.degrees(start), math.degrees(end))


def _maze(walls: list[Curve], thread: list[Curve]) -> Condenser:
    return Condenser([Conductor("walls", walls, 0), Conductor("thread", thread, 1)])


def square_maze(m: int = 7, aspect: float = 1.0) -> Condenser:
    """A thread that winds through m corridors of the unit square, or of a rectangle `aspect` times as wide.

    Args:
        m: The number of corridors.
        aspect: The width over the height, which is 1.

    Example:
        >>> round(mg.solve(mg.square_maze(7)).capacity, 4)
        182.2138
    """
    m = count(m, "m", 3)
    width = checks.positive(aspect, "The parameter aspect")
    if width <= 1 / m:
        raise InputError(f"With m={m} the thread has no room to turn: the parameter aspect must exceed {1 / m:.6g}.")
    walls: list[Curve] = [Polyline([(0, 0), (width, 0), (width, 1), (0, 1)], closed=True)]
    spikes = ((width, 1 / m), (0, width - 1 / m))  # root and tip, from the right and from the left
    walls += [Polyline([(x, k / m) for x in spikes[k % 2]]) for k in range(1, m)]
    ends = (1 / (2 * m), width - 1 / (2 * m))
    points = [(x, (k + 0.5) / m) for k in range(m) for x in (ends[::-1] if k % 2 else ends)]
    return _maze(walls, [Polyline(points)])


def circular_gaps(m: int) -> list[float]:
    """The angles α_0 ... α_{m-1} of the openings in the circular maze."""
    gaps = [2 * math.asin(1 / (2 * (m - k) - 1)) for k in range(1, m - 1)] + [math.pi / 3]
    return [gaps[0], *gaps]


def circular_maze(m: int = 5) -> Condenser:
    """A thread that winds through m - 1 rings of the unit disk.

    Args:
        m: The disk's radius over the width of a ring.

    Example:
        >>> round(mg.solve(mg.circular_maze(5)).capacity, 4)
        287.0934
    """
    m = count(m, "m", 3)
    gap = circular_gaps(m)
    h = 1 / (2 * m)
    theta = 0.0
    walls: list[Curve] = [Circle(ORIGIN, 1)]
    thread: list[Curve] = []
    for k in range(1, m):
        r = (m - k) / m
        walls += [radial(r, (m - k + 1) / m, theta), _arc(r, theta + gap[k], theta + 2 * math.pi)]
        thread.append(_arc(r + h, theta + gap[k] / 2, theta + 2 * math.pi - gap[k - 1] / 2))
        thread.append(radial(r if k == m - 1 else r - h, r + h, theta + gap[k] / 2))
        theta += gap[k]
    return _maze(walls, thread)


def spiked_annulus(
    M: int = 10,
    r0: float = 0.25,
    r1: float = 1.0,
    l0: float = 0.5,
    l1: float = 0.5,
    R0: float = 0.375,
    R1: float = 0.875,
    *,
    m: int | None = None,
) -> Condenser:
    """A thread round M spikes that stand in turn on the two circles of an annulus.

    Args:
        M: The number of spikes, which is even.
        r0: The inner circle's radius.
        r1: The outer circle's.
        l0: The length of the spikes on the inner circle.
        l1: That of those on the outer.
        R0: The smaller radius at which the thread turns.
        R1: The larger.
        m: Another name for `M`.

    Example:
        >>> round(mg.solve(mg.spiked_annulus(10)).capacity, 4)
        93.4385
    """
    if m is not None and M not in (10, m):
        raise InputError("Give the number of spikes once: m is another name for M.")
    spikes = count(M if m is None else m, "M", 4)
    if spikes % 2:
        raise InputError(
            f"The parameter M must be even, as the spikes alternate, and {spikes} is odd. Use {spikes - 1} or "
            f"{spikes + 1}."
        )
    given = {"r0": r0, "r1": r1, "l0": l0, "l1": l1, "R0": R0, "R1": R1}
    r0, r1, l0, l1, R0, R1 = (checks.positive(value, f"The parameter {name}") for name, value in given.items())
    for low, high, rule, why in (
        (r0, R0, "r0 < R0", "the thread must clear the inner circle"),
        (R0, R1, "R0 < R1", "the thread's inner arcs must lie inside its outer ones"),
        (R1, r1, "R1 < r1", "the thread must clear the outer circle"),
        (r0 + l0, R1, "r0 + l0 < R1", "the thread must clear the inner spikes"),
        (R0, r1 - l1, "R0 < r1 - l1", "the thread must clear the outer spikes"),
    ):
        if not low < high:
            raise InputError(f"The parameters need {rule}, as {why}; here {low:g} is not below {high:g}.")
    step = 2 * math.pi / spikes
    walls: list[Curve] = [Circle(ORIGIN, r1), Circle(ORIGIN, r0)]
    walls += [radial(r0, r0 + l0, k * step) if k % 2 else radial(r1 - l1, r1, k * step) for k in range(spikes)]
    thread: list[Curve] = [radial(R0, R1, (k + 0.5) * step) for k in range(spikes)]
    thread += [_arc(R1 if k % 2 else R0, (k - 0.5) * step, (k + 0.5) * step) for k in range(1, spikes)]
    return _maze(walls, thread)


def tangent_disks(n: int = 6, contact: float = 0.4, cut: float = 0.0, mode: str = "notch") -> Condenser:
    """A ring of n disks in the unit disk that touch at the radius `contact`, their cusps optionally cut.

    Args:
        n: The number of disks.
        contact: The radius at which they touch.
        cut: The radius of the cut at each cusp, over `contact`.
        mode: "notch", "insulate" or "fill".

    Example:
        >>> round(mg.solve(mg.tangent_disks(6)).capacity, 4)
        14.6142
    """
    n = count(n, "n", 3)
    contact = checks.positive(contact, "The parameter contact")
    cut = checks.number(cut, "The parameter cut")
    if not isinstance(mode, str) or mode.lower() not in MODES:
        raise InputError(f"Unknown mode {brief(mode)}. {choices(mode, MODES)}")
    step = 2 * math.pi / n
    distance = contact / math.cos(step / 2)
    radius = contact * math.tan(step / 2)
    if distance + radius >= 1:
        largest = contact / (distance + radius)
        raise InputError(
            f"With n={n} the disks reach the outer circle: the parameter contact must be below {largest:.6g}."
        )
    # Neighbouring cutting circles must not meet, nor reach the outer circle.
    largest = min(math.sin(step / 2) / (1 - math.sin(step / 2)), (1 / contact - 1) / 2)
    if not 0 <= cut < largest:
        raise InputError(
            f"With n={n} and contact={contact:g} the parameter cut must be at least 0 and below {largest:.6g}."
        )
    walls = Conductor("walls", [Circle(ORIGIN, 1)], 0)
    if cut == 0:
        return Condenser(
            [walls, Conductor("disks", [Circle(polar(distance, (k + 0.5) * step), radius) for k in range(n)], 1)]
        )
    disks, rims = _cut_disks(n, contact, cut * contact, mode.lower())
    return Condenser([walls, Conductor("disks", disks, 1)], [Insulator(rims)] if rims else [])


def _cut_disks(n: int, contact: float, s: float, mode: str) -> tuple[list[Curve], list[Curve]]:
    """The cutting circle of radius s passes through a contact, and crosses both disks there at right angles."""
    step = 2 * math.pi / n
    distance = contact / math.cos(step / 2)
    radius = contact * math.tan(step / 2)
    lost = 2 * math.atan2(s, radius)  # the angle of a disk's rim inside the cutting circle
    mouth = lost  # half the angle of the cutting circle that lies beyond the two disks
    disks: list[Curve] = []
    rims: list[Curve] = []
    for k in range(n):
        centre = polar(distance, (k + 0.5) * step)
        cutter = polar(contact + s, k * step)
        axis = cmath.phase(complex(*cutter))
        if mode == "notch":
            start = axis - math.pi / 2
            end = axis + step + math.pi / 2
            disks.append(Arc(centre, radius, math.degrees(start + lost), math.degrees(end - lost)))
            disks.append(Arc(centre, radius, math.degrees(end), math.degrees(start)))
            disks.append(Arc(cutter, s, math.degrees(axis + mouth), math.degrees(axis - mouth)))
        else:
            disks.append(Circle(centre, radius))
            rim = Arc(cutter, s, math.degrees(axis - mouth), math.degrees(axis + mouth))
            (disks if mode == "fill" else rims).append(rim)
    return disks, rims
