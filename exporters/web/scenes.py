"""The format .html: a shape and its field as surfaces and lines, which the page turns, cuts and colours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mazegeom.exporters import captions
from mazegeom.exporters.fields.scenery import OFF_CENTRE, Scenery, Surface
from mazegeom.exporters.fields.vtu import SHALLOW
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes.settings import PRISM_FIELD, check_flat, flat_content, flat_mesh
from mazegeom.exporters.pictures.mesh_picture import whole_view
from mazegeom.exporters.styles import INK, MATERIAL_COLOURS, PALE, colour, strongest_shown
from mazegeom.exporters.subject import AnySubject, FlatSubject
from mazegeom.exporters.table import scenery_of
from mazegeom.exporters.web.page import inline_frame, page
from mazegeom.meshing.cells.lagrange import small_triangles
from mazegeom.meshing.graded.plane_mesh import PlaneMesh, cell_groups, split_materials
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import NONE, Real

ACROSS = 50  # cells across a shape in the plane, at least: the pointer reads the nearest node
TRIANGLES = 400_000  # in the plane; more would make the page slow to move
CUT_TRIANGLES = 100_000  # in all the cuts across one axis, which then take about 1.7 MB
MOST_CUTS = 11  # across one axis
NOTEBOOK_CUTS = 3

Record = dict[str, Any]


def _surface(surface: Surface, name: str, tint: str, **style: Any) -> Record:
    """`style` may have an `opacity`; and `shaded`, if the potential colours it as the strength does."""
    arrays = {"points": surface.points.ravel(), "triangles": surface.triangles.ravel(), **surface.values}
    return {"name": name, "colour": tint, "sides": surface.sides(surface.cell).ravel(), **arrays, **style}


def _lines(curves: Sequence[Real], name: str, tint: str, width: float) -> Record:
    """A point of NaN parts each curve (n, 3) from the next."""
    gap = np.full((1, 3), np.nan)
    points = np.vstack([gap, *(part for curve in curves for part in (curve, gap))])
    return {"name": name, "colour": tint, "width": width, "points": points.ravel()}


def _scales(subject: AnySubject, potentials: tuple[float, float], strong: float) -> Record:
    return {
        "potential": {"label": captions.potential_label(subject), "range": potentials},
        "strength": {"label": captions.strength_label(subject), "range": (0, strong)},
    }


def _cuts(scenery: Scenery, axis: int, most: int) -> list[Record]:
    """Return evenly spaced cuts across an axis. The most telling is one of them, and is marked."""

    def cut(place: float) -> Record:
        surface = scenery.cut(np.full(3, place), np.eye(3)[axis])
        return _surface(surface, "cut", PALE, shaded=True, at=place)

    first = cut(float(scenery.section.point[axis]))
    first["first"] = True
    count = min(most, CUT_TRIANGLES // (len(first["triangles"]) // 3 + 1))
    low, high = scenery.window[:, axis]
    places = np.linspace(low, high, count + 2)[1:-1] + OFF_CENTRE * scenery.size
    others = np.delete(places, np.abs(places - first["at"]).argmin()) if count else places
    return sorted([first, *map(cut, others.tolist())], key=lambda own: own["at"])


def _in_space(subject: AnySubject, most_cuts: int = MOST_CUTS) -> Record:
    scenery = scenery_of(subject)
    metal, solids = scenery.metal, scenery.solids
    conductor = scenery.conductor[metal.cell]
    labels = captions.conductor_labels(subject)
    surfaces = []
    if scenery.is_body:
        surfaces.append(_surface(solids, "part", colour(0), shaded=True))
    else:
        surfaces += [_surface(metal.part(conductor == k), labels[k], colour(k)) for k in np.unique(conductor).tolist()]
        material = scenery.grid.cell_data["material"][solids.cell]
        for k in np.unique(material).tolist():
            name = subject.condenser.materials[k - 1].name
            surfaces.append(_surface(solids.part(material == k), name, colour(k - 1, MATERIAL_COLOURS), opacity=0.3))
    scene = {
        "window": scenery.window.tolist(),
        "up": scenery.section.up.tolist(),
        "surfaces": surfaces,
        "lines": [],
        "cuts": [_cuts(scenery, axis, most_cuts) for axis in range(3)],
    }
    if subject.result is None:
        return scene
    if subject.options.field_lines:
        scene["lines"] = [_lines(scenery.field_lines(subject.options.field_lines), "field lines", INK, 2)]
    cut_axis = None if scenery.is_body else int(np.abs(scenery.section.behind).argmax())
    return scene | {"scales": _scales(subject, scenery.potentials, scenery.strong), "cutAxis": cut_axis}


def _plane_mesh(subject: FlatSubject) -> PlaneMesh:
    """Return the mesh of the highest order, up to a field's usual one, that stays within the budget."""
    settings = replace(SHALLOW, max_size=2 * subject.shape.domain.frame.scale / ACROSS)
    cells = len(flat_mesh(subject, replace(settings, order=1)).subdomains)
    order = int(np.clip(np.sqrt(TRIANGLES / cells), 2, settings.order))
    return split_materials(flat_mesh(subject, replace(settings, order=order)))


def _in_plane(subject: FlatSubject) -> Record:
    mesh = _plane_mesh(subject)
    points = np.pad(mesh.points, ((0, 0), (0, 1)))
    groups = [cells[:, small_triangles(corners, mesh.order)] for corners, cells in cell_groups(mesh)]
    cell = np.arange(len(mesh.subdomains)).repeat([own.shape[1] for own in groups for _ in own])
    surface = Surface(points, np.concatenate([own.reshape(-1, 3) for own in groups]), cell, {})
    along = np.r_[0, 2 : mesh.order + 1, 1]
    named = [(name, own) for name, own in mesh.boundaries.items() if mesh.boundary_numbers[name] != NONE]
    lines = [_lines(list(points[own[:, along]]), name, colour(k), 3) for k, (name, own) in enumerate(named)]
    low, high = whole_view(mesh)
    scene = {"window": [[low.real, low.imag], [high.real, high.imag]], "lines": lines}
    if subject.result is None:
        regions = [surface.part(np.isin(cell, own)) for own in mesh.regions.values()]
        tints = [PALE, *(colour(k, MATERIAL_COLOURS) for k in range(len(regions) - 1))]
        return scene | {"surfaces": list(map(_surface, regions, mesh.regions, tints))}

    values = subject.result.nodal_values(mesh)
    potential, strength = values["potential"], np.linalg.norm(values["field"], axis=1)
    surface = replace(surface, values={"potential": potential, "strength": strength})
    in_triangles = strength[surface.triangles].min(axis=1)
    strong = strongest_shown(in_triangles, surface.areas * in_triangles**2)
    if subject.options.field_lines:
        curves = [
            np.column_stack([z.real, z.imag, 0 * z.real])
            for z in subject.result.field_lines(subject.options.field_lines)
        ]
        lines.append(_lines(curves, "field lines", INK, 1))
    scales = _scales(subject, (float(potential.min()), float(potential.max())), strong)
    return scene | {"surfaces": [_surface(surface, "field", PALE, shaded=True)], "scales": scales}


def _page(subject: AnySubject, scene: Record) -> str:
    lines = [] if subject.result is None else captions.result_lines(subject)
    scene = scene | {"unit": subject.units, "show": subject.options.show}
    return page({"title": subject.title or "mazegeom", "lines": lines, "scene": scene})


def _format(scene_of: Callable[[AnySubject], Record], cells: Callable[[AnySubject], Content]) -> Format:
    def write(subject: AnySubject, path: Path) -> Written:
        path.write_text(_page(subject, scene_of(subject)), encoding="utf-8")
        return Written()

    return Format(
        write=write,
        content=lambda subject: cells(subject) | Content.TITLE | Content.PICTURE | Content.FIELD_LINES,
        needs_solution=lambda subject: subject.options.show == "strength" and subject.has_conductors,
        shows_field=True,
    )


PLANE = replace(_format(_in_plane, flat_content), check=lambda subject, path: check_flat(subject))
SPACE = _format(_in_space, lambda subject: PRISM_FIELD)


def for_notebook(subject: AnySubject) -> str:
    return inline_frame(_page(subject, _in_space(subject, NOTEBOOK_CUTS)))
