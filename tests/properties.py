"""What must hold for every valid shape. The quick tests and the soak both call these."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.model.description import all_curves, potentials_of
from mazegeom.geometry.regions.partition import find_partition
from mazegeom.geometry.regions.stack import find_stack
from mazegeom.shaping.measures.measure import smallest_gap
from mazegeom.shaping.solids.parts import conductor_parts
from mazegeom.solvers.certify.loads import Conductors
from mazegeom.solvers.prisms.monotonicity.bounds import monotonicity_bounds
from mazegeom.solvers.prisms.monotonicity.envelope import Envelope, has_envelope
from mazegeom.support.threads import SERIAL
from tests.helpers import assert_conforming, assert_overlap, inverted

POLE = 13.7 + 11.3j  # outside every generated shape


def quietly(shape, tol):
    with warnings.catch_warnings(action="ignore", category=mg.ToleranceWarning):
        return mg.solve(shape, tol)


def bounds_agree(shape):
    """Returns whether the shape converged at 1e-8."""
    fine = quietly(shape, 1e-8)
    assert 0 <= fine.lower <= fine.upper
    assert_overlap(fine, quietly(shape, 1e-3))
    # A field that reaches the pole becomes the unbounded face; a bounded one stays bounded.
    image = quietly(
        replace(inverted(shape, POLE), exterior=False) if not mg.inspect(shape).unbounded else inverted(shape, POLE),
        1e-8,
    )
    assert_overlap(fine, image)
    return fine.converged


def films_agree(shape):
    """Returns whether the shape converged at 1e-7. Only h times the size counts, and a stronger film passes more."""

    def with_films(factor):
        return [item if item.film is None else replace(item, film=item.film * factor) for item in shape.conductors]

    fine = quietly(shape, 1e-7)
    assert_overlap(fine, quietly(shape, 1e-3))
    assert_overlap(fine, quietly(replace(shape, conductors=with_films(1 / 3)).scaled(3).rotated(25), 1e-5))
    assert quietly(replace(shape, conductors=with_films(2)), 1e-3).upper >= fine.lower
    return fine.converged


def terms_agree(shape):
    """Returns whether the shape converged at 1e-6. All results overlap those of a rough solve of its mirror image."""
    image = shape.mirrored().moved(0, 1.7) if shape.is_revolved else shape.mirrored().rotated(25)
    with warnings.catch_warnings(action="ignore", category=mg.MazegeomWarning):
        fine, rough = mg.solve(shape, 1e-6), mg.solve(image, 1e-2)
    if fine.capacity is not None:
        assert_overlap(fine, rough)
    for name in ("matrix", "potentials", "charges"):
        allowed = getattr(fine, f"{name}_error") + getattr(rough, f"{name}_error")
        assert (np.abs(getattr(fine, name) - getattr(rough, name)) <= allowed).all(), name
    for name, mean in fine.means.items():
        assert_overlap(mean, rough.means[name])
    return fine.converged


def mesh_conforms(shape):
    mesh, found = mg.mesh(shape, order=2, layers=1), mg.inspect(shape)
    assert_conforming(mesh)
    if found.area is not None and not mesh.cusps:
        z = (mesh.points @ [1, 1j])[mesh.triangles]
        a, b, middle = z[:, :3], np.roll(z[:, :3], -1, axis=1), z[:, 3:]
        area = (a.conj() * b).imag.sum() / 2 + 2 / 3 * ((middle - a).conj() * (b - a)).imag.sum()
        assert area == pytest.approx(found.area, abs=1e-5 * edges_of(all_curves(shape)).length.sum())


def files_read_back(shape, folder):
    solution = quietly(shape, 1e-5)
    for suffix in ("toml", "dxf", "svg"):
        mg.export(shape, folder / f"a.{suffix}")
        with warnings.catch_warnings(action="ignore", category=mg.MazegeomWarning):
            assert_overlap(quietly(mg.load(folder / f"a.{suffix}"), 1e-5), solution)


def _with_walls(shape, wall):
    """None if they would close the way past an insulated slit."""
    try:
        return shape.thickened(wall)
    except mg.InputError as error:
        assert "insulated slit" in str(error)
        return None


def offsets_bracket(shape):
    """Returns whether the shape, with walls, could be etched."""
    wall = min(0.2 * smallest_gap(find_partition(shape)).width, 0.2)
    if wall < 1e-5 or len(shape.conductors) > 2 or (built := _with_walls(shape, wall)) is None:
        return False
    nominal = quietly(built, 1e-5)
    assert quietly(built.milled(wall), 1e-5).upper >= nominal.lower
    try:
        shrunk, grown = built.etched(wall / 4)
    except mg.InputError as error:
        assert "vanish" in str(error) or "part of its length" in str(error)
        return False
    assert quietly(shrunk, 1e-5).lower <= nominal.upper and nominal.lower <= quietly(grown, 1e-5).upper
    return True


def thickening_makes_solids(shape, folder):
    """Returns whether a part was made. The export checks each solid's validity and volume."""
    wall = min(0.4 * smallest_gap(find_partition(shape)).width, 0.3)
    if wall < 1e-5 or (built := _with_walls(shape, wall)) is None:  # the first is near the CAD kernel's tolerance
        return False
    if len(shape.conductors) == 2 and not shape.insulators:  # a thicker insulator lowers the capacity
        assert quietly(built, 1e-4).upper >= quietly(shape, 1e-4).lower
    try:
        mg.export(replace(built, materials=()), folder / "a.step", height=1)
    except mg.MazegeomError as error:  # the CAD kernel merges points within 1e-7 mm
        assert (
            "frames of" in str(error)
            or min(p.outline.chord.min() for p in conductor_parts(find_partition(built))) < 3e-7
        )
        return False
    return True


def in_space_bounds_agree(shape):
    """At two tolerances, and turned. Returns whether both converged."""
    solutions = [quietly(shape, 0.3), quietly(shape.rotated(37), 5e-2)]
    assert 0 <= max(solution.lower for solution in solutions) <= min(solution.upper for solution in solutions)
    return all(solution.converged for solution in solutions)


def _filling(shape, z, heights):
    """Straight from the tables, at points in space: the number of the conductor or -1, and the permittivity."""
    conductor = np.full(len(z), -1)
    permittivity = np.full(len(z), shape.permittivity)
    for table in [*shape.materials, *shape.conductors]:
        inside = (table.z[0] <= heights) & (heights <= table.z[1])
        if table.curves:  # by the even-odd rule, as the parity of the winding number
            edges = edges_of(table.curves).divided(2e-2)[0]
            turns = np.angle((edges.b - z[inside, None]) / (edges.a - z[inside, None])).sum(axis=1)
            inside[inside] = np.round(turns / (2 * np.pi)) % 2 == 1
        if isinstance(table, mg.Conductor):
            conductor[inside] = shape.names.index(table.name)
        permittivity[inside] = getattr(table, "permittivity", np.inf)
    return conductor, permittivity


def envelope_encloses(shape, share=0.1):
    """At random points beside the outlines, in every tier. Returns whether the two simpler parts could be made."""
    stack = find_stack(shape)
    try:
        parts = [Envelope(stack).part(share, greater).condenser for greater in (False, True) if has_envelope(stack)]
    except mg.InputError:
        parts = []
    if not parts:
        return False
    draw = np.random.default_rng(0)
    edges = edges_of(all_curves(shape))
    near = edges[draw.integers(len(edges), size=3000)].at(draw.random(3000))
    z = near + stack.frame.scale * 10 ** draw.uniform(-3.5, -0.5, 3000) * np.exp(2j * np.pi * draw.random(3000))
    for own in (shape, *parts):  # the arcs are tested by their chords
        z = z[edges_of(all_curves(own)).distance(z[:, None]).min(axis=1) > 1e-4 * stack.frame.scale]
    between = np.convolve([stack.levels[0] - 1, *stack.levels, stack.levels[-1] + 1], [0.5, 0.5], "valid")
    heights = draw.choice([*stack.levels, *between], len(z))
    lesser, true, greater = (_filling(own, z, heights) for own in (parts[0], shape, parts[1]))
    for (metal, permittivity), (more_metal, higher) in ((lesser, true), (true, greater)):
        assert ((metal == -1) | (metal == more_metal)).all()
        assert (permittivity <= higher)[np.isin(heights, between)].all()
    return True


def monotonicity_bounds_agree(shape):
    """The bounds from the two simpler parts overlap the part's own. Returns whether there were any."""
    conductors = Conductors.of(potentials_of(shape))
    found = monotonicity_bounds((find_stack(shape),) * 2, conductors, 5e-2, np.inf, lambda words: None, SERIAL)
    if found is not None:
        assert_overlap(found[0].capacity, quietly(shape, 5e-2))
    return found is not None


def layout_reads_back(plan, folder):
    """Each format is on a grid of 1e-6, and a chip's is within its chords; so it lies between two etched plans."""
    for suffix in ("gbr", "kicad_mod", "gds", "oas"):
        with warnings.catch_warnings(action="ignore", category=mg.MazegeomWarning):
            written = mg.export(plan, folder / f"a.{suffix}")
        shrunk, grown = (quietly(own, 1e-6) for own in plan.etched(2 * (written.chord or 1e-5)))
        back = quietly(mg.load(written.files[0]), 1e-6)
        assert shrunk.lower <= back.upper and back.lower <= grown.upper
