"""The field of a scene as solids that share their faces, with the role of each face. It needs the CAD kernel.

All bodies, the planes of the endless layers and a far box are cut by each other. Of the pieces, those are kept in
which there is a field: they are no metal, and lie between at least two conductors.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cadquery as cq
import numpy as np
from OCP.BOPAlgo import BOPAlgo_Builder
from OCP.BRepAlgoAPI import BRepAlgoAPI_Check
from OCP.BRepExtrema import BRepExtrema_DistShapeShape

from mazegeom.adapters.kernel import box_of, compound, from_brep, loose_faces, spelt
from mazegeom.geometry.regions.scene import Patch, Scene
from mazegeom.meshing.solids.coarse import Enclosure, FarBox, Fineness, Walls
from mazegeom.meshing.solids.enclosures import VOLUME_ERROR, Trouble, enclosed
from mazegeom.support.arrays import NONE, Index, Real, components
from mazegeom.support.errors import InputError, MeshError

USUAL_SIZES = (4.0, 4096.0)  # for which the tolerances of the kernel and of gmsh are made
FUZZ = 1e-6  # of the scene's size: faces that are this near were meant to touch
RING_RATIO = 2.5  # of two squares in an endless plane; one row of triangles then fills the space between them
SAME_FACE = 1e-5  # of the scene's size: a point that is this near to a patch lies on it


@dataclass(frozen=True, eq=False)
class Regions:
    solids: list[Any]
    subdomain: Index  # of each solid
    permittivities: Real  # of each subdomain
    enclosure: Index  # likewise, or NONE
    enclosures: tuple[Enclosure, ...]
    faces: list[Any]  # in the kernel's order, which is gmsh's too
    walls: Walls  # of each face
    bounds: Real  # (2, 3) of the bodies
    far: FarBox | None
    scale: float  # all but the enclosures are so many times their true size


@dataclass
class _Role:
    """What a piece or a face has become so far."""

    label: str = ""
    conductor: int = NONE
    subdomain: int = 0
    film: float = 0.0
    flux: int = NONE
    enclosure: int = NONE


def find_regions(scene: Scene, fineness: Fineness, troubles: Sequence[Trouble] = ()) -> Regions:
    shapes = [from_brep(body.brep) for body in scene.bodies]
    bounds = box_of(compound(shapes))
    size = float(np.linalg.norm(np.ptp(bounds, axis=0)))
    scale = 1.0 if USUAL_SIZES[0] < size < USUAL_SIZES[1] else 2.0 ** round(np.log2(128 / size))
    shapes, bounds, size = [_scaled(shape, scale) for shape in shapes], scale * bounds, scale * size
    slabs = tuple(replace(slab, bottom=scale * slab.bottom, top=scale * slab.top) for slab in scene.slabs)
    scene = replace(scene, slabs=slabs)
    far = _far_box(scene, bounds, fineness.reach) if scene.is_open else None
    shapes, enclosures = (
        enclosed(scene, shapes, size, scale, fineness.released, troubles) if fineness.encloses else (shapes, {})
    )
    cut = _Cut(scene, shapes, enclosures, far, FUZZ * size)
    faces = {face: cut.role_of_face(face, sides) for face, sides in cut.sides.items()}
    _apply_patches(scene.patches, cut, faces, SAME_FACE * size, scale)
    solids = _between_conductors(cut, faces, scene)
    kept = compound(solids).Faces()
    walls = Walls(
        labels=tuple(faces[face].label for face in kept),
        conductor=np.array([faces[face].conductor for face in kept]),
        film=np.array([faces[face].film for face in kept]),
        flux=np.array([faces[face].flux for face in kept]),
        is_far=np.array([face in cut.far_faces for face in kept]),
    )
    subdomain, enclosure = np.array([(cut.pieces[solid].subdomain, cut.pieces[solid].enclosure) for solid in solids]).T
    return Regions(
        solids,
        subdomain,
        scene.permittivities.prod(axis=1) ** (1 / 3),
        enclosure,
        tuple(enclosures),
        kept,
        walls,
        bounds,
        far,
        scale,
    )


def refuse_self_crossing(scene: Scene) -> None:
    """The kernel calls a solid valid though its faces pass through each other. So slow a search is not made always."""
    for body in scene.bodies:
        for solid in from_brep(body.brep).Solids():
            if not BRepAlgoAPI_Check(solid.wrapped, False, True).IsValid():
                raise MeshError(
                    f"Part {body.label!r} passes through itself near {spelt(solid.Center().toTuple())}, as a twisted "
                    "loft may. Mend it in the CAD program."
                )


def _scaled(shape: Any, scale: float) -> Any:
    return shape if scale == 1 else shape.scale(scale)


def _far_box(scene: Scene, bounds: Real, reach: float) -> FarBox:
    """Return a cube about the bodies. Its centre lies amid any endless layers, so that few rays cross them."""
    centre = bounds.mean(axis=0)
    levels = np.array([z for slab in scene.slabs for z in (slab.bottom, slab.top) if np.isfinite(z)])
    if len(levels):
        centre[2] = (levels.min() + levels.max()) / 2
    radius = max(np.linalg.norm(np.abs(bounds - centre).max(axis=0)), np.abs(levels - centre[2]).max(initial=0))
    return FarBox(centre, float(radius), float(reach * radius), float(np.ptp(levels)) if len(levels) else 0.0)


class _Cut:
    """The pieces into which everything cuts everything else, and what each is made of."""

    def __init__(
        self, scene: Scene, shapes: list[Any], enclosures: dict[Enclosure, Any], far: FarBox | None, fuzz: float
    ) -> None:
        solids = [shape.Solids() for shape in shapes]
        sheets = [loose_faces(shape) for shape in shapes]
        box = [cq.Solid.makeBox(*[2 * far.reach] * 3, tuple(far.centre - far.reach))] if far else []
        planes = _planes(scene, far) if far else {}
        everything = [
            *box,
            *planes.values(),
            *(_rings(list(planes), far) if far and len(planes) > 1 else ()),
            *enclosures.values(),
            *(item for items in (*solids, *sheets) for item in items),
        ]
        self._builder = _fused(everything, fuzz)

        self.pieces = {piece: _Role() for solid in box for piece in self.images(solid)}
        for enclosure, solid in enclosures.items():
            self._require_whole(enclosure.label, [solid])
        for body, own in zip(scene.bodies, solids, strict=True):
            self._require_whole(body.label, own)
        self.sheets: dict[Any, _Role] = {}
        self.far_faces = {image for solid in box for face in solid.Faces() for image in self.images(face)}
        for of_metal in (False, True):
            for k, (enclosure, solid) in enumerate(enclosures.items() if of_metal else ()):
                self.pieces |= {
                    piece: replace(self.pieces[piece], label=enclosure.label, enclosure=k)
                    for piece in self.images(solid)
                }
            for slab in (slab for slab in scene.slabs if (slab.conductor != NONE) == of_metal):
                role = _Role(slab.label, slab.conductor, slab.subdomain)
                self.pieces |= {piece: role for piece in self.pieces if slab.bottom < piece.Center().z < slab.top}
                if of_metal and slab.bottom == slab.top:
                    self.sheets |= dict.fromkeys(self.images(planes[slab.top]), role)
            for body, own_solids, own_sheets in zip(scene.bodies, solids, sheets, strict=True):
                if (body.conductor != NONE) == of_metal:
                    role = _Role(body.label, body.conductor, body.subdomain)
                    self.pieces |= {piece: role for solid in own_solids for piece in self.images(solid)}
                    self.sheets |= {image: role for sheet in own_sheets for image in self.images(sheet)}
        self.sides: dict[Any, list[Any]] = {}  # the pieces at each face
        for piece in self.pieces:
            for face in piece.Faces():
                self.sides.setdefault(face, []).append(piece)

    def _require_whole(self, label: str, solids: list[Any]) -> None:
        """The kernel can lose a piece, keep one twice, or leave it out of the far box, and report no error."""
        for solid in solids:
            pieces = self.images(solid)
            lost = 0 if pieces == [solid] else sum(piece.Volume() for piece in pieces) / solid.Volume() - 1
            is_adrift = self.pieces and not all(piece in self.pieces for piece in pieces)
            if abs(lost) > VOLUME_ERROR or is_adrift:
                raise MeshError(
                    f"The CAD kernel cannot cut part {label!r} by the parts that it touches. Move them a little apart "
                    "or into each other, or unite them in the CAD program."
                )

    def images(self, shape: Any) -> list[Any]:
        """Return the parts into which a solid or a face was cut."""
        if self._builder is None:
            return [shape]
        modified = [cq.Shape.cast(item) for item in self._builder.Modified(shape.wrapped)]
        return modified or ([] if self._builder.IsDeleted(shape.wrapped) else [shape])

    def role_of_face(self, face: Any, sides: list[Any]) -> _Role:
        roles = [self.pieces[piece] for piece in sides]
        metal = [role for role in [*roles, self.sheets.get(face, _Role())] if role.conductor != NONE]
        return metal[0] if metal else _Role(max(role.label for role in roles))

    def field_at(self, face: Any) -> list[Any]:
        return [piece for piece in self.sides[face] if self.pieces[piece].conductor == NONE]


def _planes(scene: Scene, far: FarBox) -> dict[float, Any]:
    """Return a face across the far box at each height where an endless layer ends."""
    x, y, _ = far.centre
    levels = {z for slab in scene.slabs for z in (slab.bottom, slab.top) if np.isfinite(z)}
    return {z: cq.Face.makePlane(2 * far.reach, 2 * far.reach, (x, y, z)) for z in sorted(levels)}


def _rings(levels: list[float], far: FarBox) -> list[Any]:
    """Return the same squares round the bodies in each plane, so that a thin layer gets like triangles on both sides.

    Between unlike ones, its flat cells would have angles near 180°.
    """
    count = math.ceil(math.log(far.reach / far.radius, RING_RATIO))
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    squares = [far.centre[:2] + half * corners for half in np.geomspace(far.radius, far.reach, count + 1)[:-1]]
    return [cq.Wire.makePolygon([(x, y, z) for x, y in square], close=True) for square in squares for z in levels]


def _fused(shapes: list[Any], fuzz: float) -> Any:
    if len(shapes) == 1:
        return None
    builder = BOPAlgo_Builder()
    for shape in shapes:
        builder.AddArgument(shape.wrapped)
    builder.SetFuzzyValue(fuzz)
    builder.Perform()
    if builder.HasErrors():
        raise MeshError("The CAD kernel cannot cut the parts by each other. Mend them in the CAD program.")
    return builder


def inner_point(face: Any) -> Any:
    """Return a point of a face that is on none of its edges."""
    from OCP.BOPTools import BOPTools_AlgoTools3D
    from OCP.gp import gp_Pnt, gp_Pnt2d
    from OCP.IntTools import IntTools_Context

    point = gp_Pnt()
    BOPTools_AlgoTools3D.PointInFace_s(face.wrapped, point, gp_Pnt2d(), IntTools_Context())
    return cq.Vector(point)


def _covered(patch: Any, points: dict[Any, Any], near: float) -> Iterator[Any]:
    """Yield the faces whose points lie on a patch."""
    faces = list(points)
    places = np.array([point.toTuple() for point in points.values()])
    for own in patch.Faces():
        low, high = box_of(own, exact=False)
        for k in np.flatnonzero(((places > low - near) & (places < high + near)).all(axis=1)):
            vertex = cq.Vertex.makeVertex(*places[k])
            if BRepExtrema_DistShapeShape(vertex.wrapped, own.wrapped).Value() < near:
                yield faces[k]


def _apply_patches(patches: Sequence[Patch], cut: _Cut, roles: dict[Any, _Role], near: float, scale: float) -> None:
    """Give the faces the roles of the patches on which they lie."""
    points = {face: inner_point(face) for face in roles if patches and cut.field_at(face)}
    for patch in patches:
        for face in _covered(_scaled(from_brep(patch.brep), scale), points, near):
            if len(cut.field_at(face)) > 1 and (patch.film or patch.conductor == NONE):
                raise InputError(
                    f"The face of {patch.label!r} at {spelt((points[face] / scale).toTuple())} has the field on both "
                    "sides, so it can have no film and cannot be insulated. Name only outer faces."
                )
            roles[face] = _Role(patch.label, patch.conductor, film=patch.film, flux=patch.flux)


def _between_conductors(cut: _Cut, roles: dict[Any, _Role], scene: Scene) -> list[Any]:
    """Return the pieces that hold a field. A cavity that only one conductor bounds has none."""
    pieces = [piece for piece, role in cut.pieces.items() if role.conductor == NONE]
    number = {piece: k for k, piece in enumerate(pieces)}
    beside = {face: [number[piece] for piece in cut.field_at(face)] for face in roles}
    links = [sides for face, sides in beside.items() if len(sides) == 2 and roles[face].conductor == NONE]
    count, component = components(len(pieces), *np.array(links, int).reshape(-1, 2).T)
    touched: list[set[int]] = [set() for _ in range(count)]
    for face, sides in beside.items():
        conductor = scene.infinity if face in cut.far_faces else roles[face].conductor
        for side in sides:
            touched[component[side]] |= {conductor} - {NONE}
    loaded = [side for face, sides in beside.items() if roles[face].flux != NONE for side in sides]
    loaded += [
        k for k, piece in enumerate(pieces) if scene.sources and scene.sources[cut.pieces[piece].subdomain] != NONE
    ]
    for side in loaded:
        if not touched[component[side]]:
            raise InputError(
                f"What is put into {cut.pieces[pieces[side]].label!r} has nowhere to go, as it touches no conductor. "
                "Give one of its faces a potential or a film."
            )
        touched[component[side]].add(NONE)  # a load drives a field as a second conductor does
    kept = [piece for piece in pieces if len(touched[component[number[piece]]]) > 1]
    if not kept:
        raise InputError("No field joins two conductors: each is shut off from the others. Check their roles.")
    return kept
