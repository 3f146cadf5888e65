"""A written file, in words."""

from __future__ import annotations

from mazegeom.exporters.format import Written
from mazegeom.previews import is_picture
from mazegeom.support.arrays import NONE


def described(written: Written, solved: bool) -> list[str]:
    """The file and what it holds, then a line for each further fact."""
    return [f"{written.files[0]}: {_contents(written, solved)}", *(f"  {note}" for note in _notes(written))]


def _contents(written: Written, solved: bool) -> str:
    if written.mesh is not None:
        return written.mesh.size_in_words()
    if written.space_mesh is not None:
        return written.space_mesh.size_in_words()
    if written.wedges is not None:
        shown = "the field" if solved else "the metal and the materials"
        return f"{shown} on {written.wedges:,} cells"
    if written.ports is not None:
        return f"{written.length:g} mm of line, with {written.ports} ports"
    if written.facets is not None:
        return f"{written.facets:,} facets, watertight"
    if written.volumes:
        return ", ".join(f"{name} {volume:.6g} mm^3" for name, volume in written.volumes.items())
    if written.areas:
        return ", ".join(f"{name} {area:.6g} mm^2" for name, area in written.areas.items())
    if written.scale is not None:
        return f"plan, side and section with their dimensions, at {written.scale}"
    if written.layers:
        return f"layers {', '.join(written.layers)}"
    if written.files[0].suffix.lower() == ".html":
        return f"{'the field' if solved else 'the shape'}, for any browser"
    if is_picture(written.files[0]):
        return "the field, with its equipotentials" if solved else "the shape and its roles"
    return "the exact geometry"


def _notes(written: Written) -> list[str]:
    notes = []
    mesh = written.mesh
    if mesh is not None and not is_picture(written.files[0]):
        notes.append(mesh.quality_in_words())
        if written.curved is not None and written.curved.order > 1:
            notes.append(f"its cells are straight, and the problem file bends them at order {written.curved.order}")
        if mesh.degrees is not None:
            notes.append(
                f"suggested degrees {mesh.degrees.min()} to {mesh.degrees.max()}, for a relative error in energy near "
                f"{mesh.accuracy:.1g} (a forecast, not a bound)"
            )
        if mesh.cusps:
            cusps = "1 cusp ends" if mesh.cusps == 1 else f"{mesh.cusps} cusps end"
            notes.append(f"{cusps} at a short edge, where the field has died away")
        if NONE in mesh.boundary_numbers.values():
            notes.append("the unbounded region ends at the circle 'far'")
    if written.space_mesh is not None:
        notes.append(written.space_mesh.quality_in_words())
        notes.append(f"boundaries: {', '.join(written.space_mesh.boundaries)}")
        notes.append(f"regions: {', '.join(written.space_mesh.regions)}")
    if written.chord is not None:
        notes.append(f"arcs are polygons, within {written.chord * 1000:.2g} um of them")
    notes += [f"a pad of {size:.4g} mm on {name!r} at ({x:.6g}, {y:.6g})" for name, x, y, size in written.pads]
    if written.extruded:
        notes.append("extruded to prisms")
    if written.enlarged != 1:
        notes.append(f"written {written.enlarged:g} times too large, as FreeFEM refuses tiny triangles")
    if written.slits:
        notes.append("slits are parts of their own: have the mesher embed them in the field")
    if written.held:
        notes.append("the problem file holds each floating conductor at the potential that mazegeom found")
    if len(written.files) > 1:
        notes.append(f"beside it: {', '.join(file.name for file in written.files[1:])}")
    if written.command:
        notes.append(f"run: {written.command}")
    return notes
