"""A condenser as a plane map: what each edge is, and what fills each face."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from mazegeom.geometry.maps.arrangement import Graph
from mazegeom.geometry.maps.frame import Frame
from mazegeom.geometry.maps.plane_map import PlaneMap, enclosing, map_curves
from mazegeom.geometry.maps.points import cells_at
from mazegeom.geometry.model.curves import Curve, deviation_of
from mazegeom.geometry.model.description import (
    Conductor,
    Description,
    Insulator,
    Material,
    has_loads,
    potential_at_infinity,
    potentials_of,
)
from mazegeom.geometry.model.loads import load_of, nowhere_to_go
from mazegeom.geometry.regions.half_plane import AXIS, in_half_plane, with_mirror_images
from mazegeom.geometry.regions.loaded import check_loads_act, loaded_cells
from mazegeom.support.arrays import NONE, Index, Mask, both, components, distinct_pairs, either, least, marked, taken
from mazegeom.support.errors import InputError

SPACER = 0.1  # of the metal's surface in the open: an insulated outline that meets less is a spacer, and no boundary


class EdgeKind(IntEnum):
    """What an edge of a partition is."""

    INTERFACE = 0  # the field passes, as between materials
    CONDUCTOR = 1
    INSULATED = 2
    FAR = 3  # the circle beyond which the plane is treated as one vertex at infinity
    AXIS = 4  # of a body of revolution


@dataclass(frozen=True, eq=False)
class Partition:
    """Cells are the faces of all curves together. Materials do not divide the field, so cells share a `face`.

    The map of a body of revolution holds the mirror image too, which closes the outlines that end on the axis. That
    half is one empty face.
    """

    condenser: Description
    plane: PlaneMap
    kind: Index  # (E,) the `EdgeKind`
    conductor: Index  # (E,) NONE for an edge of another kind
    face: Index  # (C,)
    material: Index  # (C,) 0 is the background, k is the condenser's material k - 1
    field: Mask  # (C,)
    unbounded: Mask  # (C,) for every cell of a face that reaches the far circle
    insulated: Mask  # (C,) for every cell of a face with an insulated edge

    @property
    def frame(self) -> Frame:
        return self.plane.frame

    @property
    def graph(self) -> Graph:
        return self.plane.graph

    @property
    def cell(self) -> Index:
        """(2E,) on the left of each half-edge."""
        return self.plane.cell

    @property
    def sides(self) -> Index:
        """(E, 2) the cells on the left and on the right of each edge."""
        return self.cell.reshape(-1, 2)

    @property
    def endless(self) -> Mask:
        """Which edges are part of an endless line."""
        return self.plane.endless

    @property
    def borders_field(self) -> Mask:
        """Which half-edges have the field on their left."""
        return self.field[self.cell]

    @cached_property
    def slit(self) -> Mask:
        """Which edges of conductors have the field on both sides."""
        return (self.kind == EdgeKind.CONDUCTOR) & both(self.field[self.sides])

    @cached_property
    def facing(self) -> Mask:
        """Which edges of conductors have the field on at least one side."""
        return (self.kind == EdgeKind.CONDUCTOR) & either(self.field[self.sides])

    @property
    def unbacked(self) -> Mask:
        """Which edges of conductors have the field on one side, and neither field nor metal on the other."""
        return self.facing & either(self.void[self.sides])

    @property
    def filmed(self) -> Mask:
        """Which edges have a film."""
        return taken(_ambients(self.condenser), self.conductor, False)

    @cached_property
    def insulator(self) -> Index:
        """(E,) the insulator of each insulated edge, and else NONE. One with a given flux covers one without."""
        result = np.full(len(self.kind), NONE)
        insulators = self.condenser.insulators
        for k in sorted(range(len(insulators)), key=lambda k: insulators[k].heat_flux is not None):
            result[self.plane.edges_of(len(self.condenser.conductors) + k)] = k
        return np.where(self.kind == EdgeKind.INSULATED, result, NONE)

    @cached_property
    def hollow(self) -> Mask:
        """Which cells hold no field, and lie in a face with one of the condenser's `voids`."""
        if not self.condenser.voids:
            return np.zeros(len(self.face), bool)
        z = np.array([complex(*void) for void in self.condenser.voids])
        return np.isin(self.face, self.face[cells_at(self.plane, z)]) & ~self.field

    @cached_property
    def neighbour(self) -> Index:
        """For each cell that is neither field nor hollow, the last conductor that its face touches; else NONE."""
        result = np.full(len(self.face), NONE)
        np.maximum.at(result, self.face[self.cell], self.conductor.repeat(2))
        return np.where(self.field | self.hollow, NONE, result[self.face])

    @property
    def body(self) -> Index:
        """For each cell, the conductor that fills it, or NONE."""
        ambient = taken(_ambients(self.condenser), self.neighbour, False)
        return np.where(self.unbounded | self.insulated | ambient, NONE, self.neighbour)

    @cached_property
    def left_out(self) -> Mask:
        """Which cells lie in a face that touches two conductors, and yet holds no field."""
        return (np.bincount(self.contacts[0], minlength=len(self.face)) >= 2)[self.face] & ~self.field

    @cached_property
    def contacts(self) -> tuple[Index, Index]:
        """The faces and the conductors that touch, in pairs. Infinity may be the last conductor."""
        conductor = self.conductor
        if potential_at_infinity(self.condenser) is not None:
            is_far = (self.kind == EdgeKind.FAR) & (self.graph.edges.middle.real > 0)
            conductor = np.where(is_far, len(self.condenser.conductors), conductor)
        touching = conductor != NONE
        face, conductor = distinct_pairs(self.face[self.sides[touching]], conductor[touching, None])
        return face, conductor

    @cached_property
    def exposed(self) -> Mask:
        """Which edges are those of bodies that face the cells that are left out, or slits that lie in them.

        A quadrilateral or a cell has none: its outside meets only the backs of thin walls. An insulated edge that is
        drawn along a body says that nothing is meant to be beyond.
        """
        beside = self.left_out[self.sides]
        of_body = either(beside) & either(self.body[self.sides] != NONE)
        covered = marked(len(self.kind), self.insulating_pieces)
        return (self.kind == EdgeKind.CONDUCTOR) & ~covered & (of_body | both(beside))

    @property
    def insulating_pieces(self) -> Index:
        """The edge along each piece of an insulator's curves, also where a conductor's edge covers it."""
        groups = len(self.condenser.conductors) + np.arange(len(self.condenser.insulators))
        return self.plane.piece_edge[np.isin(self.plane.piece_group, groups)]

    @property
    def void(self) -> Mask:
        """Which cells hold neither field nor metal."""
        return ~self.field & (self.body == NONE)


def _ambients(condenser: Description) -> Mask:
    """Which conductors have a film. They are air or water, and make no solid."""
    return np.array([conductor.film is not None for conductor in condenser.conductors], bool)


def _groups(condenser: Description) -> list[Sequence[Curve]]:
    """Return the curves of each part, in the order in which they cover each other. An axis is one more group."""
    conductors = sorted(condenser.conductors, key=lambda conductor: conductor.film is not None)
    parts: list[Conductor | Insulator | Material] = [*conductors, *condenser.insulators, *condenser.materials]
    if not condenser.is_revolved:
        return [part.curves for part in parts]
    return [*(with_mirror_images(part.curves) for part in parts), [AXIS]]


def curves_in_order(condenser: Description) -> list[Curve]:
    """Return all curves in the order in which the plane map has them."""
    return [curve for group in _groups(condenser) for curve in group]


def find_partition(condenser: Description) -> Partition:
    """Split the curves, find the faces, fill them, and refuse a shape that has no field.

    A face holds a field if it touches two conductors, or one and a load. Where curves coincide, the axis comes first,
    then a conductor's, a film's, an insulator's and a material's.
    """
    if condenser.dimensions == 3 and not condenser.is_revolved:
        raise InputError("This works only on a shape in the plane, and the condenser has z. Give its cross-section.")
    empty = _without_field(condenser)
    face = empty.face
    contact_face, contact_conductor = empty.contacts
    touched = np.bincount(contact_face, minlength=len(face))[face]
    loaded = loaded_cells(empty, touched)
    may_hold = (touched >= 2) | ((touched == 1) & loaded.any(axis=0))

    ambient = _ambients(condenser)
    if condenser.exterior is None:
        field = may_hold & ~(empty.unbounded & empty.insulated)
        # Where a film parts a bounded field from the open, the open side is the ambient.
        by_film = empty.sides[empty.filmed]
        behind_film = marked(len(face), face[by_film[either((field & ~empty.unbounded)[by_film])]])[face]
        field &= ~(empty.unbounded & behind_film)
    else:
        field = may_hold if condenser.exterior else may_hold & ~empty.unbounded
    check_loads_act(empty, loaded, field)
    _check_some_field(field, may_hold)
    holds_field = marked(len(face), face[field])[contact_face]
    _check_driven(condenser, contact_face[holds_field], contact_conductor[holds_field])

    partition = replace(empty, field=field)
    if condenser.exterior is None and condenser.insulators and not ambient.any() and _lies_in_the_open(partition):
        return replace(partition, field=may_hold)
    return partition


def _without_field(condenser: Description) -> Partition:
    """Return the partition with its edges, faces and materials, and no field as yet."""
    n_conductors = len(condenser.conductors)
    conductor_of_group = np.argsort(_ambients(condenser), kind="stable")
    first_material = n_conductors + len(condenser.insulators)
    groups = _groups(condenser)
    plane = map_curves(groups)
    _check_apart(condenser, plane, conductor_of_group)

    group_kind = np.full(len(groups), EdgeKind.INTERFACE, np.intp)
    group_kind[:first_material] = EdgeKind.INSULATED
    group_kind[:n_conductors] = EdgeKind.CONDUCTOR
    kind = taken(group_kind, plane.group, EdgeKind.FAR)
    material = enclosing(plane, first_material, [f"material {material.name!r}" for material in condenser.materials])
    if condenser.is_revolved:
        plane, on_axis, mirrored = in_half_plane(plane, len(groups) - 1)
        kind[mirrored & (kind != EdgeKind.FAR)] = EdgeKind.INTERFACE
        kind[on_axis] = EdgeKind.AXIS
        material[plane.sides[mirrored]] = 0
    conductor = taken(conductor_of_group, np.where(kind == EdgeKind.CONDUCTOR, plane.group, NONE), NONE)
    if condenser.is_revolved:
        _check_off_axis(condenser, conductor)

    face = plane.joined(kind == EdgeKind.INTERFACE)
    beside = face[plane.sides]
    return Partition(
        condenser=condenser,
        plane=plane,
        kind=kind,
        conductor=conductor,
        face=face,
        material=material,
        field=np.zeros(len(face), bool),
        unbounded=marked(len(face), beside[kind == EdgeKind.FAR])[face],
        insulated=marked(len(face), beside[kind == EdgeKind.INSULATED])[face],
    )


def _check_off_axis(condenser: Description, conductor: Index) -> None:
    for k, item in enumerate(condenser.conductors):
        if item.film is None and k not in conductor:
            raise InputError(
                f"Conductor {item.name!r} lies along the axis, which makes a wire of no thickness, and that holds no "
                "charge. Draw it at its radius; or if it is the centre line, leave it out."
            )


def _lies_in_the_open(partition: Partition) -> bool:
    """Whether the insulated edges by the unbounded face are clearly bodies in the field, and not its boundary.

    They are closed outlines then, and either touch no conductor, or enclose only a small part of the metal's surface.
    """
    if not partition.exposed.any():
        return False
    graph = partition.graph
    if (np.bincount(graph.ends[partition.insulating_pieces].ravel()) % 2).any():
        return False
    outer = (partition.kind == EdgeKind.INSULATED) & either(partition.left_out[partition.sides])
    touches_metal = np.isin(graph.ends[outer], graph.ends[partition.kind == EdgeKind.CONDUCTOR]).any()
    length = graph.edges.length
    return not touches_metal or length[partition.facing].sum() < SPACER * length[partition.exposed].sum()


def _check_apart(condenser: Description, plane: PlaneMap, conductor_of_group: Index) -> None:
    """Every conductor must have an edge, and no two a vertex in common, unless one has a film."""
    names = [conductor.name for conductor in condenser.conductors]
    own = (plane.piece_group != NONE) & (plane.piece_group < len(names))
    vertex = plane.graph.ends[plane.piece_edge[own]].ravel()
    conductor = conductor_of_group[plane.piece_group[own]].repeat(2)
    present = marked(len(names), conductor)
    if not present.all():
        raise InputError(
            f"Conductor {names[present.argmin()]!r} is smaller than {plane.frame.eps:.0e} of the whole drawing, too "
            "small to resolve. Enlarge it, or draw less round it."
        )
    solid = ~_ambients(condenser)[conductor]
    vertex = vertex[solid]
    conductor = conductor[solid]
    lowest = least(len(plane.graph.vertices), vertex, conductor.astype(float))[vertex]
    clash = lowest != conductor
    if clash.any():
        if condenser.is_revolved:  # the place is told in the half that was drawn
            clash &= plane.graph.vertices[vertex].real > -plane.frame.eps
        k = clash.argmax()
        others = len(set(vertex[clash].tolist())) - 1
        more = {0: "", 1: " and at 1 more place"}.get(others, f" and at {others} more places")
        pair = (condenser.conductors[int(lowest[k])], condenser.conductors[conductor[k]])
        deviation = sum(deviation_of(item.curves) for item in pair)
        fits = f" If fitted curves only come within {deviation:.1g}, give a smaller `fit`." if deviation else ""
        raise InputError(
            f"Conductors {names[int(lowest[k])]!r} and {names[conductor[k]]!r} touch at "
            f"{plane.frame.place(plane.graph.vertices[vertex[k]])}{more}, which shorts them. "
            f"Leave a gap, or make them one conductor.{fits}"
        )


def _check_some_field(field: Mask, between_two: Mask) -> None:
    if field.any():
        return
    if between_two.any():
        remedy = "Only the unbounded face does. Set exterior = true to solve there, or close the outline round them."
    else:
        remedy = "Remove the insulated edge that parts them."
    raise InputError(f"There is no field region: no face that may hold a field touches two conductors. {remedy}")


def _check_driven(condenser: Description, face: Index, conductor: Index) -> None:
    """Some chain of field faces and floating conductors must join two different potentials, or a load and a potential.

    The faces and conductors are those that touch, in pairs.
    """
    count = len(condenser.names)
    label = components(count + int(face.max()) + 1, count + face, conductor)[1]
    chain = label[:count].tolist()
    potentials = defaultdict(set)
    for k, potential in enumerate(potentials_of(condenser)):
        if potential is not None:
            potentials[chain[k]].add(potential)
    for k, item in enumerate(condenser.conductors):
        if (load := load_of(item)) and chain[k] not in potentials:
            raise InputError(nowhere_to_go(load[0], item.name, "no field links it to a fixed potential"))
    if not has_loads(condenser) and all(len(found) < 2 for found in potentials.values()):
        raise InputError(
            "No field region joins two conductors at different potentials, so there is no field. "
            "Check the potentials, and the insulated edges between the conductors."
        )
    for k, name in enumerate(condenser.names):
        if chain[k] not in potentials:
            raise InputError(
                f"No field links the floating conductor {name!r} to a fixed potential, so it has none. "
                "Give it a potential, or remove it."
            )
