"""What is seen of a field in space: its surfaces, cuts and field lines, as plain triangles and curves.

VTK's filters take them from the grid that a .vtu file holds, so they are the same for every kind of shape.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mazegeom.exporters.captions import is_heat
from mazegeom.exporters.fields.vtk_files import Grid, unstructured_grid
from mazegeom.exporters.styles import strongest_shown
from mazegeom.exporters.subject import AnySubject
from mazegeom.geometry.model.description import has_loads
from mazegeom.shapes.prisms import PrismShape
from mazegeom.support.arrays import NONE, Index, Mask, Real, distinct, marked, scattered

MARGIN = 0.15  # of the part's size, round it, within which an open field is shown
TRIALS = 15  # cuts along each axis, among which the most telling is chosen
LONGEST_LINE = 12  # times the window's size
OFF_CENTRE = 1e-4  # of the size: a cut avoids a plane of symmetry, in which faces of the cells may lie


@dataclass(frozen=True, eq=False)
class Surface:
    points: Real  # (n, 3)
    triangles: Index  # (t, 3)
    cell: Index  # (t,) of the grid, in which each lies
    values: dict[str, Real]  # "potential" and "strength" at the points, if there is a solution

    def part(self, chosen: Mask) -> Surface:
        used, triangles = distinct(self.triangles[chosen].ravel())
        values = {name: own[used] for name, own in self.values.items()}
        return Surface(self.points[used], triangles.reshape(-1, 3), self.cell[chosen], values)

    @property
    def areas(self) -> Real:
        a, b, c = self.points[self.triangles.T]
        return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2

    def sides(self, group: Index) -> Index:
        """Return the sides (s, 2) at which each group of triangles ends."""
        ends = np.sort(self.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
        keys, side = distinct(ends[:, 0] * len(self.points) + ends[:, 1])
        owners, uses = np.unique(group.repeat(3).astype(np.int64) * len(keys) + side, return_counts=True)
        return np.column_stack(np.divmod(keys[np.unique(owners[uses == 1] % max(len(keys), 1))], len(self.points)))


@dataclass(frozen=True, eq=False)
class Section:
    """The most telling upright cut, and the axes in which it is seen."""

    point: Real  # on it, and at the height of the most telling level cut
    along: Real
    behind: Real
    up: Real


def _output(algorithm: Any, source: Any) -> Any:
    algorithm.SetInputData(source)
    algorithm.Update()
    return algorithm.GetOutput()


def surface_of(polygons: Any) -> Surface:
    """Return VTK's polygons as triangles. They come from a `numbered` grid."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter

    data = _output(vtkTriangleFilter(pass_lines=False, pass_verts=False), polygons)
    if not data.GetNumberOfCells():
        return Surface(np.empty((0, 3)), np.empty((0, 3), np.intp), np.empty(0, np.intp), {})
    arrays = {name: data.GetPointData().GetArray(name) for name in ("potential", "strength")}
    return Surface(
        points=vtk_to_numpy(data.GetPoints().GetData()).astype(float),
        triangles=vtk_to_numpy(data.GetPolys().GetConnectivityArray()).reshape(-1, 3).astype(np.intp),
        cell=vtk_to_numpy(data.GetCellData().GetArray("cell")).astype(np.intp),
        values={name: vtk_to_numpy(array).astype(float) for name, array in arrays.items() if array is not None},
    )


def numbered(grid: Grid, chosen: Mask) -> Any:
    """Return some cells as VTK's object, each with its number in the grid."""
    ends = np.cumsum([len(nodes) for nodes in grid.cells.values()])
    cells = {kind: nodes[own] for (kind, nodes), own in zip(grid.cells.items(), np.split(chosen, ends), strict=False)}
    return unstructured_grid(replace(grid, cells=cells, cell_data={"cell": np.flatnonzero(chosen)}))


def outside_of(grid: Grid, chosen: Mask) -> Surface:
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    return surface_of(_output(vtkDataSetSurfaceFilter(nonlinear_subdivision_level=1), numbered(grid, chosen)))


@dataclass(frozen=True, eq=False)
class Scenery:
    """In the condenser's own coordinates."""

    subject: AnySubject
    grid: Grid

    @cached_property
    def conductor(self) -> Index:
        """Of each cell, or NONE in the field."""
        return self.grid.cell_data["conductor"].astype(np.intp)

    @cached_property
    def is_open(self) -> bool:
        if self.subject.condenser.is_revolved:
            return bool(self.subject.shape.domain.unbounded)
        return self.subject.condenser.exterior is not False

    @property
    def is_body(self) -> bool:
        """Whether the field is the part itself, as in a heat sink."""
        return not self.is_open and is_heat(self.subject)

    @cached_property
    def endless(self) -> int:
        """The conductor that is a plane, or NONE."""
        condenser = self.subject.condenser
        planes = [item.name for item in condenser.conductors if item.z is not None and item.is_endless]
        return condenser.names.index(planes[0]) if planes else NONE

    @cached_property
    def materials(self) -> list[int]:
        """Those that have an end."""
        listed = enumerate(self.subject.condenser.materials, 1)
        return [k for k, item in listed if item.z is None or not item.is_endless]

    def _points_of(self, chosen: Mask) -> Real:
        ends = np.cumsum([len(nodes) for nodes in self.grid.cells.values()])
        blocks = zip(self.grid.cells.values(), np.split(chosen, ends), strict=False)
        return self.grid.points[marked(len(self.grid.points), np.concatenate([n[own].ravel() for n, own in blocks]))]

    @cached_property
    def box(self) -> Real:
        """(2, 3): the least and the greatest coordinates of the part."""
        xmin, ymin, xmax, ymax = self.subject.condenser.bounds
        if self.subject.condenser.is_revolved:
            return np.array([[-xmax, ymin, -xmax], [xmax, ymax, xmax]])
        is_finite = (self.conductor != NONE) & (self.conductor != self.endless)
        z = self._points_of(is_finite | np.isin(self.grid.cell_data["material"], self.materials))[:, 2]
        tables = self.subject.condenser.conductors
        z = np.append(z, [min(item.z, key=abs) for item in tables if item.z is not None and item.is_endless])
        return np.array([[xmin, ymin, z.min()], [xmax, ymax, z.max()]])

    @property
    def size(self) -> float:
        return float(np.ptp(self.box, axis=0).max())

    @cached_property
    def window(self) -> Real:
        """(2, 3): the box that is shown."""
        return self.box + (MARGIN if self.is_open else 0.02) * self.size * np.array([[-1], [1]])

    def _in_window(self, surface: Surface) -> Surface:
        corners = surface.points[surface.triangles]
        is_near = (corners.max(axis=1) >= self.window[0]) & (corners.min(axis=1) <= self.window[1])
        return surface.part(is_near.all(axis=1))

    @cached_property
    def metal(self) -> Surface:
        return self._in_window(outside_of(self.grid, self.conductor != NONE))

    @cached_property
    def solids(self) -> Surface:
        """The surfaces of the materials that have an end; or of all the field, if that is the part."""
        chosen = self.is_body | np.isin(self.grid.cell_data["material"], self.materials)
        return self._in_window(outside_of(self.grid, chosen & (self.conductor == NONE)))

    @cached_property
    def _field(self) -> Any:
        return numbered(self.grid, self.conductor == NONE)

    def cut(self, point: Real, normal: Real) -> Surface:
        """Return the field on a plane. Only the cells that have nodes on both sides are tried."""
        from vtkmodules.vtkCommonDataModel import vtkPlane
        from vtkmodules.vtkFiltersCore import vtkCutter

        is_above = (self.grid.points - point) @ normal > 0
        counts = [is_above[nodes].sum(axis=1) % nodes.shape[1] for nodes in self.grid.cells.values()]
        crossed = numbered(self.grid, (np.concatenate(counts) > 0) & (self.conductor == NONE))
        cutter = vtkCutter(cut_function=vtkPlane(origin=point.tolist(), normal=normal.tolist()))
        return self._in_window(surface_of(_output(cutter, crossed)))

    def _best_cut(self, axis: int) -> tuple[tuple[int, int], float]:
        """Return how telling the best cut across an axis is, and its place: the most conductors, most centrally."""
        surface = self.solids if self.is_body else self.metal
        ends = surface.points[surface.triangles, axis]
        low, high = self.box[:, axis]
        shares = sorted(np.linspace(0, 1, TRIALS + 2)[1:-1], key=lambda share: abs(share - 0.5))
        found = []
        for place in low + (high - low) * np.array(shares) + OFF_CENTRE * self.size:
            crossed = (ends.min(axis=1) < place) & (ends.max(axis=1) > place)
            found.append(((len(set(self.conductor[surface.cell[crossed]].tolist())), int(crossed.sum())), place))
        return max(found, key=lambda item: item[0][0])

    @cached_property
    def section(self) -> Section:
        x, y, z = np.eye(3)
        centre = self.box.mean(axis=0)
        if self.subject.condenser.is_revolved:
            return Section(centre + OFF_CENTRE * self.size * (y + z), x, -z, y)
        if isinstance(self.subject.shape, PrismShape):
            from mazegeom.exporters.pictures.cuts import cuts_of

            cuts = cuts_of(self.subject.shape.stack)
            middle, way = (cuts.start + cuts.stop) / 2, cuts.direction
            along = np.array([way.real, way.imag, 0])
            height = cuts.height + OFF_CENTRE * self.size
            return Section(np.array([middle.real, middle.imag, height]), along, np.cross(z, along), z)
        (across_x, at_x), (across_y, at_y), (_, height) = map(self._best_cut, range(3))
        if across_x[0] > across_y[0] or (across_x[0] == across_y[0] and across_x[1] > 1.3 * across_y[1]):
            return Section(np.array([at_x, centre[1], height]), y, -x, z)
        return Section(np.array([centre[0], at_y, height]), x, y, z)

    @cached_property
    def is_enclosed(self) -> bool:
        """Whether one conductor would hide the others, unless its front is cut away."""
        conductor = self.conductor[self.metal.cell]
        seen = self.metal.points[self.metal.triangles[:, 0]] @ np.array([self.section.behind, self.section.up]).T
        for k in set(conductor.tolist()) - {self.endless}:
            own, others = seen[conductor == k], seen[(conductor != k) & (conductor != self.endless)]
            if len(others) and (own.min(axis=0) < others.min(axis=0)).all() and (own.max(0) > others.max(0)).all():
                return True
        return not self.is_open and not self.is_body

    @cached_property
    def potentials(self) -> tuple[float, float]:
        """The ends of the colours. The ambient behind a film may be far colder than all that is shown."""
        values = self.subject.solved.potentials
        if is_heat(self.subject) or has_loads(self.subject.condenser):
            values = self.grid.point_data["potential"]
        return float(values.min()), float(values.max())

    @cached_property
    def strong(self) -> float:
        """The strength at which the colours end. It is weighted by the flux, so a quiet back does not count."""
        surface = self.solids if self.is_body or not len(self.metal.cell) else self.metal
        strength = surface.values["strength"][surface.triangles].mean(axis=1)
        return strongest_shown(strength, surface.areas * strength)

    def field_lines(self, count: int) -> list[Real]:
        """Return lines (n, 3) from conductor to conductor, through points of equal flux on the middle equipotential."""
        from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
        from vtkmodules.vtkCommonCore import vtkPoints
        from vtkmodules.vtkCommonDataModel import vtkPolyData
        from vtkmodules.vtkFiltersCore import vtkContourFilter
        from vtkmodules.vtkFiltersFlowPaths import vtkStreamTracer

        contour = vtkContourFilter()
        contour.SetValue(0, np.mean(self.potentials) + OFF_CENTRE * np.ptp(self.potentials))
        middle = surface_of(_output(contour, self._field))
        if not len(middle.cell):
            return []
        flux = (
            middle.values["strength"][middle.triangles].mean(axis=1) * self.grid.cell_data["permittivity"][middle.cell]
        )
        passed = np.cumsum(flux * middle.areas)
        chosen = np.searchsorted(passed, passed[-1] * (np.arange(count) + scattered(np.arange(1, count + 1))) / count)
        seeds = vtkPoints(data=numpy_to_vtk(middle.points[middle.triangles[chosen]].mean(axis=1), deep=True))

        tracer = vtkStreamTracer(maximum_propagation=LONGEST_LINE * self.size, compute_vorticity=False)
        tracer.SetSourceData(vtkPolyData(points=seeds))
        tracer.SetIntegrationDirectionToBoth()
        tracer.SetIntegratorTypeToRungeKutta4()
        tracer.SetInterpolatorTypeToCellLocator()
        tracer.SetIntegrationStepUnit(vtkStreamTracer.LENGTH_UNIT)
        tracer.SetInitialIntegrationStep(min(self.size / 100, np.ptp(self.potentials) / self.strong / 15))
        tracer.SetTerminalSpeed(0.0)
        traced = _output(tracer, self._field)
        if not traced.GetNumberOfCells():
            return []
        points = vtk_to_numpy(traced.GetPoints().GetData()).astype(float)
        lines = traced.GetLines()
        halves = np.split(vtk_to_numpy(lines.GetConnectivityArray()), vtk_to_numpy(lines.GetOffsetsArray())[1:-1])
        whole: dict[int, Index] = {}
        for seed, half in zip(vtk_to_numpy(traced.GetCellData().GetArray("SeedIds")).tolist(), halves, strict=True):
            whole[seed] = np.append(half[:0:-1], whole[seed]) if seed in whole else half
        curves = [points[line] for line in whole.values()]
        # Far out the field is weak and rough. Such lines are left out, unless they are the field, as round a lone part.
        near = [own for own in curves if ((own >= self.window[0]) & (own <= self.window[1])).all()]
        return near if len(near) > len(curves) / 2 else curves
