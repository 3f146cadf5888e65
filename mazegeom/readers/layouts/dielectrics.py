"""The dielectrics of a layout as prisms, each covering those before it: laminates, coats and whatever lies round them.

Where a material is missing, at an opening or an unplated hole, what lies behind it shows.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely

from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.islands import Island, PaintedShape, islands_of, shapes_of, within
from mazegeom.geometry.model.description import Heights
from mazegeom.geometry.model.stored import Role
from mazegeom.readers.layouts import figures
from mazegeom.readers.layouts.artwork import BOTTOM, EDGE, Artwork, DrilledHole
from mazegeom.readers.layouts.nets import Copper
from mazegeom.readers.layouts.prisms import IslandPrism, heights_of, with_property
from mazegeom.readers.layouts.stackup import Dielectric, Stackup
from mazegeom.support.errors import InputError

PAD_SHARE = 0.25  # of an opening that a pad fills at least, even with a wide margin


@dataclass(frozen=True)
class Dielectrics:
    artwork: Artwork
    stackup: Stackup
    nets: Sequence[Copper]  # all that the layout has
    solved: Sequence[Copper]  # what is kept of them

    def prisms(self) -> list[IslandPrism]:
        found: list[IslandPrism] = []
        behind_board: list[IslandPrism] = []
        blind: dict[Heights, list[PaintedShape]] = defaultdict(list)
        through = []
        for hole in self._open_holes():
            if set(hole.layers) >= set(self.artwork.metal):
                through.append(PaintedShape(hole.edges))
            elif z := heights_of(hole, self.stackup):
                blind[z].append(PaintedShape(hole.edges))

        for material in self.stackup.materials:
            if self._is_of_board(material):
                found += self._prisms_of(material, through, found, behind_board)
            else:
                own = self._prisms_of(material, [], found, behind_board)
                found += own
                behind_board += own
        for z, shapes in blind.items():
            found += self._showing(behind_board, islands_of(shapes), z)
        return [prism for prism in found if prism.islands is None or prism.islands]

    def _open_holes(self) -> list[DrilledHole]:
        """Return the holes that are no net's metal."""
        plated = {number for net in self.nets for number in net.holes}
        return [hole for number, hole in enumerate(self.artwork.holes) if number not in plated]

    def _is_of_board(self, material: Dielectric) -> bool:
        """Return whether a material is drilled with the board: it has its edge, coats its copper, or carries that."""
        if material.layer == EDGE or material.follows:
            return True
        bottom, top = material.z
        lowest = min(metal.z[0] for metal in self.stackup.metals)
        highest = max(metal.z[1] for metal in self.stackup.metals)
        if len(self.stackup.metals) > 1:
            return lowest <= bottom and top <= highest
        is_beside = bottom == highest if self.stackup.metals[0].layer == BOTTOM else top == lowest
        return is_beside and math.isfinite(top - bottom)

    def _prisms_of(
        self,
        material: Dielectric,
        holes: Sequence[PaintedShape],
        earlier: Sequence[IslandPrism],
        behind_board: Sequence[IslandPrism],
    ) -> list[IslandPrism]:
        """Return a material's flat layer, and for a coat the shell round the metal that it follows."""
        role = with_property(
            Role("material", material.name, material.permittivity), "loss_tangent", material.loss_tangent
        )
        outline = self._outline(material)
        openings = self._openings(material)
        missing = [*shapes_of(openings, clear=True), *(replace(hole, clear=True) for hole in holes)]
        if outline is None:  # an endless layer can have no holes, so what is behind it is put in front again
            found = [IslandPrism(role, None, material.z)]
            found += self._showing(earlier, openings, material.z)
            found += self._showing(behind_board, islands_of(holes), material.z)
        else:
            found = [IslandPrism(role, islands_of([*shapes_of(outline), *missing]), material.z)]

        coated = [island for net in self.solved for island in net.islands.get(material.follows or "", ())]
        if not coated:
            return found
        thickness = material.z[1] - material.z[0]
        bottom, top = next(metal.z for metal in self.stackup.metals if metal.layer == material.follows)
        z = (bottom, top + thickness) if material.z[0] == bottom else (bottom - thickness, top)
        shell = islands_of([*(PaintedShape(figures.coated(island.loops, thickness)) for island in coated), *missing])
        return [*found, IslandPrism(role, shell if outline is None else within(shell, _edges(outline)), z)]

    def _showing(self, behind: Sequence[IslandPrism], gaps: Sequence[Island], z: Heights) -> list[IslandPrism]:
        """Return what fills some gaps between two heights: the surroundings, and then the parts of some prisms."""
        if not gaps:
            return []
        outside = Role("material", "openings", self.stackup.permittivity)
        found = [IslandPrism(with_property(outside, "loss_tangent", self.stackup.loss_tangent), gaps, z)]
        for prism in behind:
            bottom, top = max(z[0], prism.z[0]), min(z[1], prism.z[1])
            if bottom < top:
                islands = gaps if prism.islands is None else within(prism.islands, _edges(gaps))
                found.append(IslandPrism(prism.role, islands, (bottom, top)))
        return found

    def _outline(self, material: Dielectric) -> list[Island] | None:
        if material.layer is None:
            return None if material.window is None else islands_of([PaintedShape(material.window)])
        islands = islands_of(self.artwork.layers[material.layer].shapes())
        if not islands:
            raise InputError(
                f"The layer {material.layer} encloses nothing, and is the outline of {material.name!r}. Draw it closed."
            )
        return islands if material.window is None else within(islands, material.window)

    def _openings(self, material: Dielectric) -> list[Island]:
        """Return a material's openings. A pad that is left out takes its own with it."""
        openings = islands_of(self.artwork.layers[material.openings].shapes()) if material.openings else []
        if not material.follows or not openings:
            return openings
        kept = _tree_of(self.solved, material.follows)
        every = _tree_of(self.nets, material.follows)

        def is_of_a_pad_left_out(opening: Island) -> bool:
            if len(kept.query(opening.polygon, "intersects")):
                return False
            area = shapely.make_valid(opening.polygon)
            beneath = shapely.clip_by_rect(every.geometries[every.query(area)], *area.bounds)
            return shapely.area(shapely.intersection(shapely.make_valid(beneath), area)).sum() > PAD_SHARE * area.area

        return [opening for opening in openings if not is_of_a_pad_left_out(opening)]


def _edges(islands: Sequence[Island]) -> Edges:
    return Edges.join(island.edges for island in islands)


def _tree_of(nets: Sequence[Copper], layer: str) -> shapely.STRtree:
    return shapely.STRtree([island.polygon for net in nets for island in net.islands.get(layer, ())])
