"""Parts of any form as a condenser whose tables hold their solids."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from mazegeom.adapters import kernel
from mazegeom.adapters.cadquery import mapped_shape
from mazegeom.adapters.nearness import Surface
from mazegeom.geometry.model.description import Conductor, Insulator, Material
from mazegeom.geometry.model.stored import Role
from mazegeom.readers.cad.faces import FaceChoice, chosen_faces, free_faces
from mazegeom.readers.cad.solids import mended, placing
from mazegeom.readers.drawings.guesses import Contacts, with_touching_joined
from mazegeom.support.errors import InputError

Table = Conductor | Insulator | Material


class WholeParts:
    """Some named shapes, mended and in the condenser's units, and what was done to them."""

    def __init__(self, parts: Mapping[str, Any], scale: float) -> None:
        self.notes: list[str] = []
        self.shapes: dict[str, Any] = {}
        for name, shape in parts.items():
            scaled = shape if scale == 1 else mapped_shape(shape, placing(np.eye(3), scale))
            self.shapes[name], is_mended = mended(name, scaled)
            self.notes += [f"part {name!r} failed the CAD kernel's check, and is mended"] * is_mended

    def contacts(self, names: Sequence[str]) -> Contacts:
        """Return the pairs of these parts that touch or overlap."""
        if len(names) < 2:
            return ()
        surfaces = {name: Surface(self.shapes[name]) for name in sorted(names)}
        return {(a, b) for a, b in combinations(surfaces, 2) if surfaces[a].contact(surfaces[b])}

    def tables(self, roles: Mapping[str, Role], choices: Sequence[FaceChoice], patches: Sequence[str]) -> list[Table]:
        """Return a table for each part, and for the faces that have each role. The `patches` are such faces already."""
        found = [_table(role, self.shapes[name], name, name in patches) for name, role in roles.items()]
        self._note_overlaps([name for name in roles if name not in patches], roles)
        if not choices:
            return found
        materials = [self.shapes[name] for name, role in roles.items() if role.kind == "material"]
        if not materials:
            raise InputError(
                f"{choices[0].text} names faces of a material, and no part is one. Give the part its permittivity or "
                "thermal conductivity, as in layer:NAME=eps:200."
            )
        metal = [self.shapes[name] for name, role in roles.items() if role.kind == "conductor"]
        outer, hidden = free_faces(materials, metal)
        chosen = chosen_faces(choices, outer, hidden)
        named = {face for faces in chosen.values() for face in faces}
        self.notes += [f"{role.name}: {_described(faces)}" for role, faces in chosen.items()]
        if sealed := [face for face in hidden if face not in named]:
            self.notes.append(f"the faces of sealed cavities have no role: {_described(sealed)}")
        shapes = {role: kernel.compound(faces) for role, faces in chosen.items()}
        return found + [_table(role, shape, role.name, True) for role, shape in _joined(shapes)]

    def _note_overlaps(self, names: Sequence[str], roles: Mapping[str, Role]) -> None:
        """Say which part has the space that two claim: a conductor before a material, and else the later one."""
        pairs = [(a, b) for a, b in combinations(names, 2) if "material" in (roles[a].kind, roles[b].kind)]
        for earlier, later in pairs:
            volume = kernel.shared_volume(self.shapes[earlier], self.shapes[later])
            if volume:
                winner = earlier if roles[earlier].kind == "conductor" else later
                self.notes.append(
                    f"{earlier!r} and {later!r} overlap in a volume of {volume:.4g}, which {winner!r} has"
                )


def _described(faces: Sequence[Any]) -> str:
    whole = kernel.compound(faces)
    count = "1 face" if len(faces) == 1 else f"{len(faces)} faces"
    return f"{count} of area {whole.Area():.6g}, centred at {kernel.spelt(whole.Center().toTuple())}"


def _joined(shapes: Mapping[Role, Any]) -> list[tuple[Role, Any]]:
    """Return the roles and their faces, with those that touch at one potential as one conductor, unless by a film."""
    bare = {role.name: role for role in shapes if role.kind == "conductor" and not role.properties}
    pairs = [(a, b) for a, b in combinations(sorted(bare), 2) if bare[a].value == bare[b].value]
    contacts = {(a, b) for a, b in pairs if Surface(shapes[bare[a]]).contact(Surface(shapes[bare[b]]))}
    joined = with_touching_joined(bare, contacts)
    return [
        (replace(role, name=joined[role.name].name) if role.name in joined else role, shape)
        for role, shape in shapes.items()
    ]


def _table(role: Role, shape: Any, label: str, is_patch: bool) -> Table:
    solid = kernel.record_of(shape, label, is_patch)
    return role.insulator(solid=solid) if role.kind == "insulated" else role.table(solid=solid)
