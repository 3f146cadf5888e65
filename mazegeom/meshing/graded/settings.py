"""What an exported mesh is to be like."""

from __future__ import annotations

from dataclasses import dataclass

from mazegeom.support.local_settings import LocalSetting

FAR_CONDUCTOR = 1e6  # a sphere that stands for infinity raises a capacity by about the inverse of its `far`
HIGHEST_ORDER = 10  # that gmsh's format and VTK hold


@dataclass(frozen=True)
class MeshSettings:
    """Lengths are in the shape's units, and angles in degrees."""

    order: int = 2
    layers: int | None = None
    grading: float = 0.4
    max_size: float | None = None  # holds inside the far circle; beyond it, the layers grow
    quads: bool = False
    all_quads: bool = False
    far: float = 1000.0  # an unbounded mesh ends at this many times the drawing's radius
    grade: tuple[LocalSetting, ...] = ()  # see `chosen_corners`
    size_at: tuple[LocalSetting, ...] = ()
    edge_layers: tuple[LocalSetting, ...] = ()

    # Either of these makes the mesh a lean one: see `lean.py`, which sets all that is not among those `fixed`.
    for_degree: int | None = None
    for_accuracy: float | None = None
    fixed: frozenset[str] = frozenset()
    may_mix: bool = True  # whether the file may hold both triangles and quadrilaterals
    highest_order: int = HIGHEST_ORDER  # of the geometry, in the file that is written
    highest_degree: int = 12  # of the elements, in the program that reads it; a higher one gains nothing above rounding
    waves: bool = False  # whether the solution is like an eigenfunction, and so is not harmonic

    growth: float = 0.5  # see Sizing
    share: float = 0.4
    arc: float | None = None  # None: by the order
    sector: float | None = None  # None: by the growth
    max_radius_ratio: float = 0.62  # other solvers like nearly equilateral triangles
    jacobian_ratio: float = 0.3
    min_singular_weight: float = 0.0
    long_cells: bool = False
    remainder: float = 1e-6  # see Grading
    fan_degree: int = 1
    smallest: float = 0.0
    slivers: bool = False

    @property
    def lean(self) -> bool:
        return self.for_degree is not None or self.for_accuracy is not None
