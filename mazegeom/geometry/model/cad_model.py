"""A CAD model's own solids, as a condenser carries them. The record is plain data, and needs no CAD kernel.

The condenser's curves are derived from the model: as its one cross-section, as prisms, or as a body of revolution.
The model follows the condenser when that is scaled, moved, turned or mirrored. Any other change of the curves makes a
new part, which they alone describe, and so the model is dropped.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from mazegeom.geometry.model.curves import Similarity
from mazegeom.geometry.model.solid import Solid, similar
from mazegeom.geometry.model.tables import Shape, parts_of
from mazegeom.support.arrays import Real

if TYPE_CHECKING:
    from mazegeom.geometry.model.description import Description


@dataclass(frozen=True)
class CadPart:
    """The solids and sheets of one part, as the model has them, in mm."""

    solid: Solid
    kind: str  # "conductor" or "material"; empty until it has a role
    name: str  # of the condenser's tables that are derived from it

    @property
    def label(self) -> str:
        return self.solid.label


@dataclass(frozen=True, eq=False)
class CadModel:
    """The parts, in the order in which they cover each other, and where they lie in the condenser."""

    parts: Sequence[CadPart]
    matrix: Real  # (3, 4) takes the model's (x, y, z, 1) to the condenser's coordinates; a similarity
    span: tuple[float, float] | None = None  # the condenser's z from end to end, if it is their one cross-section
    derived: tuple = field(default=(), repr=False)  # the geometry of the condenser that stands for the parts

    @property
    def placed(self) -> list[CadPart]:
        """The parts, with their solids in the condenser's coordinates."""
        rows = tuple(self.matrix.ravel().tolist())
        return [replace(part, solid=replace(part.solid, rows=rows)) for part in self.parts]

    def mapped(self, by: Similarity, stretch: float) -> CadModel:
        """Return the model after a similarity of the plane, with its heights times `stretch`."""
        matrix = similar(self.matrix, by, stretch)
        return replace(self, matrix=matrix, span=self.span and (self.span[0] * stretch, self.span[1] * stretch))


def geometry_of(description: Description) -> tuple:
    """Return all that decides which solids are made of a condenser. Potentials and permittivities do not."""
    tables = [
        (getattr(part, "name", ""), part.curves, getattr(part, "z", None), part.solid) for part in parts_of(description)
    ]
    return tuple(tables), description.voids, description.frame_width, description.fittings, description.is_revolved


def turned_frame(description: Description) -> Real | None:
    """Return the rigid map (3, 4) from the coordinates of some solids to those of their body of revolution, if any."""
    return description.model.matrix if description.is_revolved and description.model else None


def with_model(description: Shape, model: CadModel | None) -> Shape:
    """Return the condenser, noted as derived from this model."""
    if model is None:
        return description
    return replace(description, model=replace(model, derived=geometry_of(description)))
