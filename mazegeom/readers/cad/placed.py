"""What has become of a shape that the plugin drew, at the end of a chain of workplanes.

CadQuery keeps each step's solids, but not what the step did. A step that leaves them congruent, point for point, is
taken for a move. That only says where to look: the answer comes from sections of the last solids, laid over the shape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import cadquery as cq
import numpy as np

from mazegeom.adapters.cadquery import mapped_shape
from mazegeom.geometry.edges.arrays import Edges
from mazegeom.geometry.maps.faces import OUTSIDE
from mazegeom.geometry.maps.overlay import overlay_of
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import Description, Placement
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.readers.cad.edges import draw_edge
from mazegeom.readers.drawings.drawing import Drawing
from mazegeom.shaping.outlines.plans import Part
from mazegeom.shaping.solids.changes import MEETING, REMEDY, Change, Comparison, Section, changed
from mazegeom.support.arrays import Real
from mazegeom.support.errors import InputError, brief

CHANNEL = "channel"
PROBES = (0.23, 0.71)  # along each edge, and between two levels; uneven, so that no symmetry hides
THINNEST = 1e-4  # mm: two levels that are nearer than this are one
FIT = 1e-4  # mm: of arcs to a spline; finer than a part is made, and the bounds allow for it
AXIS_DIGITS = 12  # beyond these, a fitted move is rounding


class MazeSketch(cq.Sketch):
    """The sketch that `Workplane.maze` leaves on the stack. It remembers what it shows."""

    condenser: Description | None = None  # centred, in mm; a copy that CadQuery makes has none
    plane: Any = None
    plan: Part  # what the faces show, about the same centre
    names: Sequence[str] = ()  # of the parts in it


@dataclass(frozen=True, eq=False)
class _Copy:
    """The shape at one point of the stack, in the workplane's coordinates."""

    condenser: Description
    outline: Edges
    z: float


def _matrix(location: Any) -> Real:
    """(4, 4), for points with a fourth coordinate of 1."""
    move = location.wrapped.Transformation()
    return np.array([*([move.Value(i, j) for j in (1, 2, 3, 4)] for i in (1, 2, 3)), [0, 0, 0, 1]])


def _landmarks(solids: Sequence[Any]) -> Real:
    """(n, 3) points on every edge, in an order that a move keeps."""
    from OCP.BRepAdaptor import BRepAdaptor_Curve

    curves = [BRepAdaptor_Curve(edge.wrapped) for solid in solids for edge in solid.Edges()]
    return np.array(
        [c.Value((1 - t) * c.FirstParameter() + t * c.LastParameter()).Coord() for c in curves for t in PROBES]
    )


def _move(before: Real, after: Real) -> Real:
    """The isometry between two sets of points, mirrors included (Schönemann 1966); or the identity if there is none."""
    result = np.eye(4)
    if before.shape != after.shape or np.abs(after - before).max() < MEETING:
        return result
    u, _, vt = np.linalg.svd((after - after.mean(axis=0)).T @ (before - before.mean(axis=0)))
    result[:3, :3] = u @ vt
    result[:3, 3] = after.mean(axis=0) - result[:3, :3] @ before.mean(axis=0)
    return result if np.abs(before @ result[:3, :3].T + result[:3, 3] - after).max() < MEETING else np.eye(4)


class _Solids:
    """Some solids in the coordinates of a frame, and their sections."""

    def __init__(self, solids: Sequence[Any], frame: Real) -> None:
        self.solids = [mapped_shape(solid, np.linalg.inv(frame)[:3].astype(float)) for solid in solids]
        self.section = cache(self._section)
        self.deviation = 0.0  # of any section so far, from the splines and ellipses that it stands for

    @cached_property
    def levels(self) -> Real:
        """The heights at which a face begins or ends."""
        boxes = [face.BoundingBox() for solid in self.solids for face in solid.Faces()]
        heights = np.sort([z for box in boxes for z in (box.zmin, box.zmax)])
        return heights[np.diff(heights, prepend=-np.inf) > THINNEST]

    def heights(self, low: float, high: float) -> list[float]:
        """Those at which sections show all that there is between two levels."""
        within = self.levels[(self.levels > low + THINNEST) & (self.levels < high - THINNEST)]
        return [a + t * (b - a) for a, b in pairwise([low, *within.tolist(), high]) for t in PROBES]

    def _section(self, z: float) -> Section:
        return [self._outline(solid, z) for solid in self.solids]

    def _outline(self, solid: Any, z: float) -> Edges:
        from OCP.BRep import BRep_Tool
        from OCP.BRepAlgoAPI import BRepAlgoAPI_Section
        from OCP.gp import gp_Dir, gp_Pln, gp_Pnt

        cut = BRepAlgoAPI_Section(solid.wrapped, gp_Pln(gp_Pnt(0, 0, z), gp_Dir(0, 0, 1)), False)
        cut.Approximation(True)  # or a curved wall gives a polygon, of no known error
        cut.Build()
        edges = cq.Shape.cast(cut.Shape()).Edges()
        if not edges:
            return Edges.join([])
        drawing = Drawing("mm")
        for edge in edges:
            draw_edge(drawing, edge, np.eye(2, 3))
        strokes = drawing.strokes(FIT)
        blurs = [BRep_Tool.Tolerance_s(edge.wrapped) for edge in edges if edge.geomType() not in ("LINE", "CIRCLE")]
        self.deviation = max([self.deviation, *(FIT + blur for blur in blurs)])
        outline = edges_of([stroke.curve for stroke in strokes])
        plan = overlay_of([outline], MEETING)
        if len(plan.loose_ends([0])[0]):
            raise InputError(f"The CAD kernel cannot cut the model {z:.6g} mm above the maze's plane. {REMEDY}")
        return outline


def _solids_on(workplane: Any) -> list[Any]:
    return [solid for item in workplane.objects if isinstance(item, cq.Shape) for solid in item.Solids()]


class History:
    """The latest `maze` in a chain, and the solids before and after it."""

    def __init__(self, drawn: MazeSketch, stock: list[Any], steps: list[list[Any]]) -> None:
        self.drawn = drawn
        self._stock = stock
        self._steps = steps

    @staticmethod
    def of(workplane: Any) -> History | None:
        """None if no maze was drawn."""
        if not isinstance(workplane, cq.Workplane):
            raise InputError(f"A CadQuery workplane is needed, not {brief(workplane)}.")
        chain = []
        while workplane is not None:
            chain.append(workplane)
            workplane = workplane.parent
        for k, step in enumerate(chain):
            for item in step.objects:
                if isinstance(item, MazeSketch) and item.condenser is not None:
                    stock = next(filter(None, map(_solids_on, chain[k:])), [])
                    return History(item, stock, list(filter(None, map(_solids_on, reversed(chain[:k])))))
        return None

    @property
    def solids(self) -> list[Any]:
        """At the end of the chain; none while the maze is still a sketch."""
        return self._steps[-1] if self._steps else []

    @cached_property
    def _frame(self) -> Real:
        """From the workplane's coordinates to the model's, after all the moves."""
        frame = _matrix(self.drawn.plane.location)
        for before, after in pairwise(map(_landmarks, self._steps)):
            frame = _move(before, after) @ frame
        return frame

    @cached_property
    def _first(self) -> _Solids:
        return _Solids(self._steps[0], _matrix(self.drawn.plane.location))

    @cached_property
    def _last(self) -> _Solids:
        return self._first if len(self._steps) == 1 else _Solids(self.solids, self._frame)

    @cached_property
    def _copies(self) -> list[_Copy]:
        assert self.drawn.condenser is not None
        copies = []
        for location in self.drawn.locs:
            local = _matrix(self.drawn.plane.location.inverse * location)
            turn = complex(*local[:2, 0])
            x, y, z = local[:3, 3].tolist()
            shape = self.drawn.condenser.rotated(float(np.angle(turn, deg=True))).moved(x, y)
            copies.append(_Copy(shape, self.drawn.plan.outline.mapped(turn, complex(x, y)), z))
        return copies

    def condensers(self) -> list[Description]:
        """One for each point, as the model now has it, and where."""
        found = []
        for copy in self._copies:
            changes = self._changes(copy)
            shape = changed(copy.condenser, changes, self._last.deviation if self._steps else 0.0)
            x_axis, y_axis, normal, origin = self._frame[:3].T
            if np.linalg.det(self._frame) < 0:  # so that the heights still run the way that they were extruded
                shape = shape.mirrored()
                y_axis = -y_axis
            axes = np.round([origin + copy.z * normal, x_axis, y_axis], AXIS_DIGITS) + 0.0
            found.append(replace(shape, placement=Placement(*map(tuple, axes.tolist()))))
        return found

    def _walls(self, copy: _Copy) -> tuple[list[float], bool]:
        """The heights at which to compare it, and whether it was cut out and not added."""
        partition = find_partition(copy.condenser)
        slabs = list(pairwise(self._first.levels.tolist()))
        shares = []
        for low, high in slabs:
            section = self._first.section(self._first.heights(low, high)[0])
            both = Comparison(partition, [copy.outline, *section])
            shares.append(both.standing(both.inside([copy.outline]), both.inside(section)))
        added, cut = np.array(shares).T
        is_cut = bool(cut.max() > added.max())
        share = cut if is_cut else added
        if not share.any():
            raise InputError(
                "The model has no upright walls where the maze was drawn, so no one cross-section stands for it. "
                "Extrude or cut it straight, with no taper or twist; or give from_cadquery the height of one `section`."
            )
        own = [slab for slab, part in zip(slabs, share, strict=True) if part > share.max() / 2]
        return [z for slab in own for z in self._last.heights(*slab)], is_cut

    def _changes(self, copy: _Copy) -> list[Change]:
        if not self._steps:  # an offset may have changed the sketch itself
            found = [self._change(copy, [copy.outline], [], is_cut=False)]
        else:
            heights, is_cut = self._walls(copy)
            stock = _Solids(self._stock if is_cut else [], _matrix(self.drawn.plane.location))
            found = [self._change(copy, self._last.section(z), stock.section(z), is_cut) for z in heights]
        if not any(found):
            raise InputError(f"The maze is no longer where it was drawn, or where the moves took it. {REMEDY}")
        return [change for change in found if change]

    def _change(self, copy: _Copy, section: Section, stock: Section, is_cut: bool) -> Change | None:
        """None for a section that shows nothing of the maze."""
        others = [other.outline for other in self._copies if other is not copy]
        both = Comparison(find_partition(copy.condenser), [copy.outline, *section, *stock, *others])
        drawn = both.inside([copy.outline])
        made = both.inside(section) ^ is_cut
        if both.is_blank(drawn, made):
            return None
        expected = [name for name in self.drawn.names if name in copy.condenser.names]
        if not expected and list(self.drawn.names) == [CHANNEL]:
            both.check_channel(drawn, made, both.inside(stock))
            return Change({}, None)
        foreign = both.inside(others)
        foreign[OUTSIDE] = True  # round a block that grooves were cut in
        return both.change(made if expected else made & ~drawn, expected, foreign)

    def solids_by_conductor(self) -> dict[str, list[Any]]:
        """Each solid belongs to the conductor that it stands on."""
        (copy,) = self._copies
        partition = find_partition(copy.condenser)
        names = copy.condenser.names
        try:
            heights = self._walls(copy)[0]
        except InputError:  # the walls lean
            heights = self._last.heights(*self._last.levels[[0, -1]].tolist())
        sections = list(map(self._last.section, heights))
        both = Comparison(partition, [outline for section in sections for outline in section])
        found: dict[str, list[Any]] = {name: [] for name in names}
        for solid, outlines in zip(self.solids, zip(*sections, strict=True), strict=True):
            touched = [repr(names[k]) for k in both.touched(both.inside(outlines))]
            if len(touched) != 1:
                x, y, z = (round(value, 6) + 0.0 for value in solid.Center().toTuple())
                fault = f"joins {' and '.join(touched[:2])}" if touched else "belongs to no conductor"
                raise InputError(
                    f"The solid centred at ({x:g}, {y:g}, {z:g}) {fault}. Keep what is no metal as a part of its own, "
                    "in an assembly, and give it a permittivity with from_cadquery."
                )
            found[names[both.touched(both.inside(outlines))[0]]].append(solid)
        return found
