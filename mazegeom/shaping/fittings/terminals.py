"""Terminals: where a round pad goes on each piece of a conductor, and the shape that has them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mazegeom.geometry.edges.arrays import Edges, polygon, rectangle
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import FLOATING, Description, Heights
from mazegeom.geometry.model.fittings import Fittings, Terminal
from mazegeom.geometry.regions.partition import EdgeKind, find_partition
from mazegeom.shaping.measures.clearance import TOUCHING, largest_fit
from mazegeom.shaping.outlines.fill import Fill
from mazegeom.shaping.outlines.plans import contains
from mazegeom.shaping.outlines.redraw import redrawn
from mazegeom.shaping.outlines.refined import RefinedPartition
from mazegeom.shaping.solids.bodies import Body
from mazegeom.shaping.solids.pieces import Item, Piece, items_of, made_of, pieces_of
from mazegeom.support.arrays import Complex, Real
from mazegeom.support.errors import InputError, choices, place

NECK = 0.7  # of its radius: a pad that is farther from its conductor would hang on a neck narrower than 0.7 diameters
TIE = 9  # the digits in which two places must differ in their room, so that rounding does not choose between them
LEAD_RAYS = 9  # across a lead; odd, so that one runs along its middle
MOST_SITES = 4  # on the metal that are tried: where the roomiest fail, so do the rest
EVERYWHERE = (-np.inf, np.inf)
SIDES = (-1, 1, -1j, 1j)

Pad = tuple[Terminal, Heights]
Site = Callable[[float], Terminal]  # the terminal at some place, for each diameter


@dataclass(frozen=True, eq=False)
class _Obstacle:
    item: Item
    harm: str  # what a pad that met it would do


def planned(condenser: Description, diameter: float, at: Sequence[tuple[str, complex]]) -> list[Pad]:
    """Return a pad at each given place, and one on every other piece of a conductor that does not float."""
    bodies = made_of(condenser, "terminals")
    pieces = {body.role.name: pieces_of(body) for body in bodies if body.role.kind == "conductor"}
    planner = _Planner(condenser, bodies, diameter)
    served = []
    for name, center in at:
        if name not in pieces:
            raise InputError(f"A terminal is placed on {name!r}, which is no conductor. {choices(name, pieces)}")
        item = _nearest([item for piece in pieces[name] for item in piece], center)
        planner.add(partial(_at_place, item, center), item)
        served.append(item)
    for pad in (condenser.fittings or Fittings()).terminals:
        served.append(_nearest([item for piece in pieces[pad.conductor] for item in piece], complex(*pad.center)))
    floating = {conductor.name for conductor in condenser.conductors if conductor.potential == FLOATING}
    for name in (name for name in pieces if name not in floating):
        for piece in pieces[name]:
            if not set(piece) & set(served):
                planner.choose(piece)
    if not planner.pads:
        raise InputError("Every conductor has its terminals already. To add one more, give its place.")
    return planner.pads


class _Planner:
    """Places pads one after another. Each pad is an obstacle to the later ones."""

    def __init__(self, condenser: Description, bodies: Sequence[Body], diameter: float) -> None:
        fittings = condenser.fittings or Fittings()
        metal = [item for body in bodies if body.role.kind == "conductor" for item in items_of(body)]
        self.units = condenser.units or "mm"
        self.diameter = diameter
        self.pads: list[Pad] = []
        self.whole = Edges.join(item.edges for item in metal)
        self.base = _base_of(fittings, bodies if condenser.dimensions == 3 else ())
        self.obstacles = [_Obstacle(item, f"short it to {item.name!r}") for item in metal]
        for hole in fittings.drills:
            self._avoid(edges_of([hole.outline]), "cover a hole")
        if fittings.base and self.base is not None:
            self._avoid(self.base, "overhang the base")
        if condenser.insulators:
            partition = find_partition(condenser)
            insulated = partition.graph.edges[partition.kind == EdgeKind.INSULATED]
            self._avoid(partition.frame.outward_edges(insulated), "cross an insulated edge")

    def _avoid(self, edges: Edges, harm: str) -> None:
        if len(edges):
            self.obstacles.append(_Obstacle(Item("", edges, EVERYWHERE), harm))

    def _beside(self, item: Item) -> list[_Obstacle]:
        return [other for other in self.obstacles if other.item.name != item.name and other.item.is_level_with(item.z)]

    def choose(self, piece: Piece) -> None:
        """Put a pad on the piece's top: an ear if it is outermost and the base has room, else on the metal."""
        item = max(piece, key=lambda item: (not item.is_upright, item.z[1], item.edges.length.sum()))
        ears = [] if item.is_upright else _ears(item, self.whole)
        ears = [ear for ear in ears if self._is_on_base(ear(self.diameter))]
        others = self._beside(item)
        spine = [partial(_centred, item.name, center) for center in _spine(item).tolist()]
        sites = [*self._by_room(ears, others), *self._by_room(spine, others)[:MOST_SITES]]
        self.add(next((site for site in sites if not _clash(site(self.diameter), others)), sites[0]), item)

    def _by_room(self, sites: Sequence[Site], obstacles: Sequence[_Obstacle]) -> list[Site]:
        """Return the sites in order, from the one that is farthest from the obstacles."""
        edges = Edges.join(obstacle.item.edges for obstacle in obstacles)
        if not sites or not len(edges):
            return list(sites)
        room = EdgeIndex(edges).closest(np.array([complex(*site(self.diameter).center) for site in sites]))[1]
        return [sites[k] for k in np.argsort(-(room / room.max()).round(TIE), kind="stable")]

    def _is_on_base(self, pad: Terminal) -> bool:
        center = np.array([complex(*pad.center)])
        if self.base is None:
            return True
        return bool(contains(self.base, center)[0] and self.base.distance(center).min() > pad.diameter / 2)

    def add(self, site: Site, item: Item) -> None:
        pad = site(self.diameter)
        others = self._beside(item)
        clash = _clash(pad, others)
        if clash:
            largest = largest_fit(lambda size: not _clash(site(size), others), self.diameter, self.units)
            raise InputError(
                f"A terminal of {self.diameter:g} {self.units} on {item.name!r} at {place(complex(*pad.center), 6)} "
                f"would {clash}. {largest}"
            )
        self.pads.append((pad, item.z))
        land = Item(item.name, edges_of([pad.outline]), item.z)
        self.obstacles.append(_Obstacle(land, f"short it to the terminal of {item.name!r}"))


def _base_of(fittings: Fittings, bodies: Sequence[Body]) -> Edges | None:
    """The outline that a margin has given it; or in space, the box round the materials."""
    if fittings.base:
        return polygon([complex(*corner) for corner in fittings.base])
    plans = [prism.plan.outline for body in bodies if body.role.kind == "material" for prism in body.prisms]
    return rectangle(Edges.join(plans).bounds()) if plans else None


def _clash(pad: Terminal, obstacles: Sequence[_Obstacle]) -> str | None:
    """Return the harm that a pad would do and its place, or None.

    A pad lies partly on its own conductor, so it cannot be wholly inside another.
    """
    outline = edges_of([pad.outline])
    center = complex(*pad.center)
    reach = pad.diameter + abs(complex(*(pad.root or pad.center)) - center)
    for obstacle in obstacles:
        near = obstacle.item.edges[obstacle.item.edges.distance(center) <= reach]
        if not len(near):
            continue
        plan = overlay_of([outline, near])
        edges = plan.edges_of(1)
        edges = edges[plan.vertices_of(plan.inside(0))[plan.graph.ends[edges]].any(axis=1)]
        if len(edges):
            return f"{obstacle.harm} at {place(_closest(plan.frame.outward_edges(plan.graph.edges[edges]), center), 6)}"
    return None


def _closest(edges: Edges, z: complex) -> complex:
    edge = edges[[edges.distance(z).argmin()]]
    return complex(edge.at(edge.nearest(z))[0])


def _distance(item: Item, z: complex) -> float:
    inside = not item.is_upright and contains(item.edges, np.array([z]))[0]
    return 0.0 if inside else float(item.edges.distance(z).min())


def _nearest(items: Sequence[Item], z: complex) -> Item:
    """Return the item nearest to a point, and of several that hold it the highest."""
    return min(items, key=lambda item: (_distance(item, z), -item.z[1]))


def _depths(outline: Edges, z: Complex, inward: Complex) -> Real:
    """Return the distances across the metal from points on its outline."""
    skip = TOUCHING * float(outline.length.sum())
    return np.nan_to_num(EdgeIndex(outline).cast(z, inward, np.inf, skip)[1], posinf=0.0)


def _far_side(outline: Edges, center: complex, inward: complex, radius: float) -> float:
    """How far a lead can run before any of its width comes out of the metal again, as beside a rib behind a wall."""
    start = center + 1j * inward * radius * np.linspace(-1, 1, LEAD_RAYS)
    ways = np.full(LEAD_RAYS, inward)
    entry = _depths(outline, start, ways)
    through = _depths(outline, start + entry * inward, ways)
    exits = (entry + through)[(entry > 0) & (through > 0)]
    return float(exits.min()) if len(exits) else 0.0


def _centred(name: str, center: complex, diameter: float) -> Terminal:
    return Terminal(name, (center.real, center.imag), diameter)


def _at_place(item: Item, center: complex, diameter: float) -> Terminal:
    """Return a pad, with a lead to the nearest metal, if it needs one.

    That ends half way through, so that no far side changes.
    """
    radius = diameter / 2
    distance = _distance(item, center)
    if distance <= NECK * radius:
        return _centred(item.name, center, diameter)
    foot = _closest(item.edges, center)
    inward = (foot - center) / distance
    depth = 0.0 if item.is_upright else max(_far_side(item.edges, center, inward, radius) - distance, 0.0)
    root = center + inward * max(distance + min(depth / 2, radius), radius)
    return replace(_centred(item.name, center, diameter), root=(root.real, root.imag))


def _ears(item: Item, whole: Edges) -> list[Site]:
    """Return a site on each side where the item is outermost: the middle of its longest flat there, or its tip."""
    edges = item.edges
    xmin, ymin, xmax, ymax = whole.bounds()
    noise = TOUCHING * max(xmax - xmin, ymax - ymin)
    sites: list[Site] = []
    for way, limit in zip(SIDES, (-xmin, xmax, -ymin, ymax), strict=True):
        tips = edges.extreme(way)
        outermost = (tips / way).real >= limit - noise
        flat = (edges.middle / way).real >= limit - noise
        if outermost.any():
            foot = edges.middle[(edges.length * flat).argmax()] if flat.any() else tips[outermost.argmax()]
            sites.append(partial(_ear, item, complex(foot), way))
    return sites


def _ear(item: Item, foot: complex, outward: complex, diameter: float) -> Terminal:
    return _at_place(item, foot + outward * diameter / 2, diameter)


def _spine(item: Item) -> Complex:
    """Points along the middle of the metal: the centres of its round ends and bends, and those of chords across it."""
    edges = item.edges
    if item.is_upright:
        return np.concatenate([edges.a, edges.b, edges.middle])
    inward = 1j * edges.heading
    depth = _depths(edges, edges.middle, inward)
    is_round = edges.curvature * depth > 1
    centres = edges.middle[is_round] + inward[is_round] / edges.curvature[is_round]
    return np.concatenate([centres, edges.middle + inward * depth / 2])


def with_pads(condenser: Description, pads: Sequence[Pad]) -> Description:
    """Return the shape with these pads.

    In the plane, the curves take in what lies in the field. The rest is metal of the solids alone, as a frame is.
    """
    fittings = condenser.fittings or Fittings()
    fittings = replace(fittings, terminals=[*fittings.terminals, *(pad for pad, _ in pads)])
    if condenser.dimensions == 3:
        own = {conductor.name: conductor for conductor in condenser.conductors}
        lands = [replace(own[pad.conductor], curves=[pad.outline], z=z) for pad, z in pads]
        return replace(condenser, conductors=[*condenser.conductors, *lands], fittings=fittings)

    partition = find_partition(condenser)
    overlay, covered = RefinedPartition.of(partition).cover([pad.outline for pad, _ in pads])
    fill = Fill.of(overlay)
    if (partition.field & partition.unbounded).any():  # the field goes on beyond the far circle, and so may a pad
        fill = fill.with_field(overlay.parent == OUTSIDE)
    for (pad, _), cells in zip(pads, covered, strict=True):
        fill = fill.with_metal(cells & fill.field, np.array(condenser.names.index(pad.conductor)))
    return replace(redrawn(overlay, fill), fittings=fittings)
