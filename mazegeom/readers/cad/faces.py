"""Roles on the faces of solids: face:SELECTOR, face:rest and at:X,Y,Z."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mazegeom.adapters import kernel
from mazegeom.geometry.model.stored import InSpace, Role
from mazegeom.options.reading import Given
from mazegeom.readers.drawings.selection import parse_role, require_one_potential, selectors_and_roles
from mazegeom.support import checks, units
from mazegeom.support.errors import InputError, brief

REST = "rest"
TIE = 1e-6  # of the model's size: faces whose distances from a point differ by less are equally near

_ON_FACES = re.compile(r"\s*(?:face\s*:(?P<selector>.*)|at\s*:(?P<point>[^,]*,[^,]*,.*))", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class FaceChoice:
    """Some faces and their role. They are named by CadQuery's `selector`, or else by the `point` nearest to one."""

    text: str  # the selector as it was given
    role: Role
    selector: str = ""
    point: tuple[float, ...] = ()


@dataclass(frozen=True)
class Beyond:
    """What is said of a model beyond the roles of its parts."""

    faces: Sequence[FaceChoice] = ()
    exterior: bool | None = None  # whether there is a field outside the materials
    patches: Sequence[str] = ()  # the parts that are faces of others, in a file that mazegeom wrote
    infinity: float | None = None  # its potential, if it is a conductor

    @property
    def needs_space(self) -> bool:
        """Whether no cross-section can say it."""
        return bool(self.faces) or self.infinity is not None

    @property
    def needs_solids(self) -> bool:
        """Whether prisms cannot say it."""
        return bool(self.faces or self.patches) or self.exterior is False

    def with_stored(self, space: InSpace) -> Beyond:
        exterior = space.exterior if self.exterior is None else self.exterior
        infinity = space.infinity if self.infinity is None else self.infinity
        return Beyond(self.faces, exterior, () if self.faces else space.patches, infinity)


NOTHING = Beyond()


def is_on_faces(selector: str) -> bool:
    """Whether `split_roles` takes it from the roles of parts."""
    return selector in ("exterior", "infinity") or _ON_FACES.fullmatch(selector) is not None


def split_roles(given: Given | None, unit: str | None = "mm") -> tuple[list[str], Beyond]:
    """Return the roles of parts, each as SELECTOR=ROLE, and what the other roles say."""
    others, choices, exterior, infinity = [], [], None, None
    for selector, role in selectors_and_roles(given or ()):
        found = _ON_FACES.fullmatch(selector)
        if selector.strip().lower() == "exterior":
            exterior = checks.one_of(role.strip().lower(), "the role exterior", ("true", "false")) == "true"
        elif selector.strip().lower() == "infinity":
            infinity = _potential_at_infinity(role)
        elif found is None:
            others.append(f"{selector}={role}")
        elif found["point"] is None:
            words = found["selector"].strip()
            words = REST if words.lower() == REST else words
            choices.append(FaceChoice(selector, _role(role, f"face {words}", selector), selector=words))
        else:
            words = found["point"].split(",")
            if len(words) != 3:
                raise InputError(f"A face is named by a point as at:X,Y,Z, not {brief(selector)}.")
            point = tuple(units.coordinate(word.strip(), unit, f"Each coordinate of {selector}") for word in words)
            name = "face at {:g} {:g} {:g}".format(*point)
            choices.append(FaceChoice(selector, _role(role, name, selector), point=point))
    require_one_potential([choice.role for choice in choices])
    return others, Beyond(choices, exterior, infinity=infinity)


def _potential_at_infinity(text: str) -> float:
    role = parse_role(text, "infinity")
    if role.kind != "conductor" or isinstance(role.value, str) or role.properties:
        raise InputError(f"Infinity takes a potential, as in infinity=0, not {brief(text)}.")
    return checks.number(role.value, "The potential at infinity")


def _role(text: str, name: str, selector: str) -> Role:
    role = parse_role(text, name)
    if role.kind not in ("conductor", "insulated"):
        raise InputError(
            f"The role of {selector} is {text!r}, but a face takes a potential, with or without a film, or floating, "
            "or insulated. A permittivity or ignore is for a part, as in layer:NAME=eps:4."
        )
    return role


def free_faces(materials: Sequence[Any], conductors: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Return the parts of the materials' faces that no other solid covers: the outer ones, and those of cavities."""
    solids = [solid for shape in materials for solid in shape.Solids()]
    metal = [solid for shape in conductors for solid in shape.Solids()]
    own = [face for solid in solids for face in solid.Faces()]
    union = solids[0]
    if solids[1:] or metal:
        union, own = _fused(solids + metal, own)
    present = set(union.Faces())
    hidden = {face for solid in union.Solids() for shell in solid.innerShells() for face in shell.Faces()}
    free = [face for face in dict.fromkeys(own) if face in present]
    return [face for face in free if face not in hidden], [face for face in free if face in hidden]


def _fused(solids: Sequence[Any], faces: Sequence[Any]) -> tuple[Any, list[Any]]:
    """Return the union of some solids, and what has become of some of their faces."""
    import cadquery as cq
    from OCP.BRepAlgoAPI import BRepAlgoAPI_Fuse
    from OCP.TopTools import TopTools_ListOfShape

    first, others = TopTools_ListOfShape(), TopTools_ListOfShape()
    for k, solid in enumerate(solids):
        (others if k else first).Append(solid.wrapped)
    fuse = BRepAlgoAPI_Fuse()
    fuse.SetArguments(first)
    fuse.SetTools(others)
    fuse.SetNonDestructive(True)
    fuse.Build()
    if not fuse.IsDone():
        raise InputError(
            "The CAD kernel cannot join the solids, so it is not known which faces are free. Give the parts that do "
            "not matter the role ignore, or join them in the CAD program."
        )
    images = [list(map(cq.Shape.cast, fuse.Modified(face.wrapped))) or [face] for face in faces]
    return cq.Shape.cast(fuse.Shape()), [image for own in images for image in own]


def chosen_faces(choices: Sequence[FaceChoice], outer: Sequence[Any], hidden: Sequence[Any]) -> dict[Role, list[Any]]:
    """Return the faces that have each role. A later selector overrules an earlier one."""
    every = [*outer, *hidden]
    owner: dict[Any, FaceChoice] = {}
    for choice in sorted(choices, key=lambda choice: choice.selector != REST):
        found = outer if choice.selector == REST else _selected(choice, every)
        owner |= dict.fromkeys(found, choice)
    chosen: dict[Role, list[Any]] = {}
    for choice in choices:
        own = [face for face in every if owner.get(face) is choice]
        if own:
            chosen.setdefault(choice.role, []).extend(own)
        elif choice.role.kind == "conductor":
            raise InputError(
                f"No face is left for {choice.text}: other roles name all that it names. Leave it out, or name a "
                "face by a point on it, as at:X,Y,Z."
            )
    return chosen


def _selected(choice: FaceChoice, faces: Sequence[Any]) -> list[Any]:
    import cadquery as cq

    if choice.point:
        return [_nearest(choice, faces)]
    try:
        found = cq.selectors.StringSyntaxSelector(choice.selector).filter(faces)
    except Exception:  # the error is the parsing library's own
        raise InputError(
            f"Unknown selector {brief(choice.text)}. After face: comes one of CadQuery's, such as <Z for the lowest "
            "face, '>X or >Y' or %CYLINDER; or rest."
        ) from None
    if not found:
        raise InputError(f"No free face of a material answers to {choice.text}. Name one by a point, as at:X,Y,Z.")
    return list(found)


def _nearest(choice: FaceChoice, faces: Sequence[Any]) -> Any:
    import cadquery as cq

    point = cq.Vertex.makeVertex(*choice.point)
    found = [(near.distance, k) for k, face in enumerate(faces) if (near := kernel.approach(point, face))]
    (least, k), *others = sorted(found)
    box = kernel.box_of(kernel.compound(faces), exact=False)
    if others and others[0][0] - least < TIE * (box[1] - box[0]).max():
        centres = [kernel.spelt(faces[j].Center().toTuple()) for j in (k, others[0][1])]
        raise InputError(
            f"Two faces are equally near to {choice.text}: those centred at {centres[0]} and at {centres[1]}. Give a "
            "point within the one that is meant."
        )
    return faces[k]
