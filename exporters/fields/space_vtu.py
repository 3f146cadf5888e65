"""A field in space for ParaView, with its field lines and the script that opens both. Each kind gives its grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mazegeom.exporters import captions
from mazegeom.exporters.fields import vtu
from mazegeom.exporters.fields.placement import placed, turned
from mazegeom.exporters.fields.scenery import Scenery
from mazegeom.exporters.fields.vtk_files import Grid, curves_grid, write_legacy, write_xml
from mazegeom.exporters.format import Format, Written
from mazegeom.exporters.meshes import problems
from mazegeom.exporters.meshes.settings import PRISM_FIELD, check_in_space
from mazegeom.exporters.styles import channels, colour, one_line
from mazegeom.exporters.subject import AnySubject
from mazegeom.options.declaration import Content
from mazegeom.support.arrays import NONE, Real, marked, starts

FIELD_BITS = 14  # a relative error of 6e-5, far below that of any field in space; the rest would not compress


def with_field(grid: Grid, potential: Real, field: Real, permittivity: Real, of_conductors: Real) -> Grid:
    """Return the grid with the values at its points. On a conductor, `strength` is the greatest just outside it."""
    strength = np.linalg.norm(field, axis=1)
    ends = np.cumsum([len(nodes) for nodes in grid.cells.values()])
    blocks = zip(grid.cells.values(), np.split(grid.cell_data["conductor"] != NONE, ends), strict=False)
    on_metal = marked(len(strength), np.concatenate([nodes[own].ravel() for nodes, own in blocks]))
    order = np.lexsort(grid.points.T)
    is_first = np.any([starts(own) for own in grid.points[order].T], axis=0)
    greatest = np.empty_like(strength)
    greatest[order] = np.fmax.reduceat(strength[order], np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
    point_data = {
        "potential": vtu.rounded_potential(potential, of_conductors),
        "field": vtu.rounded(field, FIELD_BITS),
        "strength": vtu.rounded(np.where(on_metal, greatest, strength), FIELD_BITS),
        "energy_density": vtu.rounded(np.einsum("nd,nd->n", permittivity * field, field) / 2, FIELD_BITS),
    }
    return replace(grid, point_data=point_data, scalars="potential", vectors="field")


def _placed(subject: AnySubject, grid: Grid) -> Grid:
    placement = subject.condenser.placement
    values = dict(grid.point_data)
    if placement is not None and values:
        values["field"] = vtu.rounded(turned(placement, values["field"].astype(float)), FIELD_BITS)
    return replace(grid, points=placed(placement, grid.points), point_data=values)


def _viewer(scenery: Scenery, field: Path, lines: Path | None) -> str:
    subject, section = scenery.subject, scenery.section
    placement = subject.condenser.placement
    along, behind, up = turned(placement, np.array([section.along, section.behind, section.up])).tolist()
    extents = np.abs(np.array([section.along, section.behind, section.up])) @ np.ptp(scenery.window, axis=0)
    present = np.unique(scenery.conductor[scenery.conductor != NONE]).tolist()
    labels = captions.conductor_labels(subject)
    return problems.filled(
        "paraview_space.py.txt",
        field=ascii(field.name),
        lines=ascii(lines and lines.name),
        centre=placed(placement, scenery.window.mean(axis=0, keepdims=True))[0].tolist(),
        crossing=placed(placement, section.point[None])[0].tolist(),
        half=(extents / 2).tolist(),
        along=along,
        behind=behind,
        up=up,
        potentials=list(scenery.potentials) if subject.result else None,
        strong=scenery.strong if subject.result else None,
        titles=ascii([captions.potential_label(subject), captions.strength_label(subject)]),
        # ParaView takes a dollar sign or a bar in a label for mathematics.
        conductors=ascii({k: one_line(labels[k]).replace("$", "＄").replace("|", "¦") for k in present}),
        colours=[[round(part / 255, 3) for part in channels(colour(k))] for k in present],
        materials=scenery.materials,
        is_body=scenery.is_body,
        is_enclosed=scenery.is_enclosed,
    )


def formats(grid_of: Callable[[AnySubject], Grid], check: Callable[[AnySubject], None]) -> tuple[Format, Format]:
    """Return .vtu and .vtk, for a kind of shape whose grid is made and checked so."""

    def scenery_of(subject: AnySubject) -> Scenery:
        known = subject.meshes.get(Scenery)
        if known is None or known.subject.result is not subject.result:
            subject.meshes[Scenery] = Scenery(subject, grid_of(subject))
        return subject.meshes[Scenery]

    def write(save: Callable[[Grid, Path], None], subject: AnySubject, path: Path) -> Written:
        scenery = scenery_of(subject)
        save(_placed(subject, scenery.grid), path)
        lines = None
        if subject.result and subject.options.field_lines:
            lines = vtu.lines_path(path)
            curves = scenery.field_lines(subject.options.field_lines)
            save(curves_grid([placed(subject.condenser.placement, curve) for curve in curves]), lines)
        written = Written(wedges=len(next(iter(scenery.grid.cells.values()))))
        if subject.options.tool != "paraview":
            return written
        viewer = vtu.viewer_path(path)
        viewer.write_text(_viewer(scenery, path, lines), encoding="utf-8")
        return replace(written, command=vtu.viewer_command(viewer))

    def check_all(subject: AnySubject, path: Path) -> None:
        if not subject.condenser.is_revolved:
            check_in_space(subject)
        check(subject)

    xml = replace(
        vtu.XML,
        write=partial(write, write_xml),
        content=lambda subject: PRISM_FIELD | Content.SCRIPT | Content.FIELD_LINES,
        check=check_all,
        grid=lambda subject: _placed(subject, scenery_of(subject).grid),
        scenery=scenery_of,
    )
    return xml, replace(xml, write=partial(write, write_legacy))
