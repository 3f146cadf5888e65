"""What cannot fit in memory is refused before the large allocation, and what can fit is not."""

import gc
import weakref

import numpy as np
import pytest

import mazegeom as mg
from mazegeom.geometry.edges.proximity import EdgeIndex
from mazegeom.geometry.model.curves import edges_of
from mazegeom.geometry.regions.region import find_region
from mazegeom.meshing.graded import forecast, steps
from mazegeom.meshing.triangulation import triangulate
from mazegeom.metrics import length
from mazegeom.readers.formats import svg_shapes
from mazegeom.solvers.plane.adapt import first_sizing
from mazegeom.support import memory
from mazegeom.support.threads import working


@pytest.fixture
def forbid(monkeypatch):
    """Fail if a function is called: it stands for the large allocation."""

    def forbidden(*_, **__):
        pytest.fail("The refusal came too late.")

    return lambda name: monkeypatch.setattr(name, forbidden)


@pytest.fixture
def free(monkeypatch):
    monkeypatch.setattr(memory, "TRIFLE", 0)
    return lambda amount: monkeypatch.setattr(memory, "free_memory", lambda: amount)


def test_the_refusal_names_the_tighter_limit(free, monkeypatch):
    free(2e9)
    memory.require(1.9e9, "This", "Do less")
    with pytest.raises(mg.MazegeomError, match=r"This needs 3 GB .* there are 2 GB. Do less"):
        memory.require(3e9, "This", "Do less")
    monkeypatch.setenv("MAZEGEOM_MAX_MEMORY", "1e9")
    with pytest.raises(mg.MazegeomError, match="MAZEGEOM_MAX_MEMORY allows 1 GB"):
        memory.require(1.9e9, "This", "Do less")


@pytest.mark.parametrize(
    "words",
    [
        "solve circular-maze m=100",
        "solve circular-maze m=100 --degree 8",
        "solve interdigitated fingers=60 --3d",
        "export circular-maze m=100 -o a.msh",
        "export interdigitated fingers=60 --3d -o a.msh",
    ],
)
def test_too_many_corners_are_refused_without_meshing(run, tmp_path, free, forbid, words):
    free(1e7)
    forbid("mazegeom.meshing.triangulation.triangulate._meshed")
    done = run(*words.split())
    assert done.status == 1 and "GB of memory" in done.err and not list(tmp_path.glob("a.*"))


def test_the_cells_of_narrow_bent_corridors_are_foreseen(free, forbid):
    rings = [mg.Conductor(f"ring {k}", [mg.Circle((0, 0), 1 + k / 1e5)], k % 2) for k in range(4)]
    cells = len(mg.mesh(mg.Condenser(rings)).triangles)
    assert cells / 2 < forecast.curved_cells(find_region(mg.Condenser(rings)).domain) < 2 * cells
    free(forecast.BYTES_PER_CELL * cells)
    forbid("mazegeom.meshing.triangulation.triangulate._meshed")
    with pytest.raises(mg.MazegeomError, match="GB of memory"):
        mg.mesh(mg.Condenser(rings))


def test_too_many_chords_are_refused_before_the_pads_are_placed(forbid, monkeypatch, tmp_path):
    monkeypatch.setenv("MAZEGEOM_MAX_CURVES", "5000")
    forbid("mazegeom.exporters.layouts.board.widest_disk")
    with pytest.raises(mg.InputError, match="number of chords"):
        mg.export(mg.circular_maze(20), tmp_path / "a.gds", size=100, wall=0.1)


def test_too_many_edges_are_refused_before_the_triangles_are_made(free, forbid):
    polygon = mg.Polyline([(np.cos(t), np.sin(t)) for t in np.arange(2000) * np.pi / 1000], closed=True)
    smooth = mg.Condenser([mg.Conductor("a", [polygon], 0), mg.Conductor("b", [mg.Circle((0, 0), 0.5)], 1)])
    free(5e6)
    forbid("mazegeom.meshing.triangulation.triangulate.filled")
    with pytest.raises(mg.MazegeomError, match="GB of memory"):
        mg.solve(smooth)


def test_a_shape_that_cannot_be_solved_is_not_given_a_wall(run, free, forbid, monkeypatch):
    free(1e7)
    monkeypatch.setattr("mazegeom.solving.MANY_CURVES", 100)
    forbid("mazegeom.shaping.as_built.walls._grow")
    done = run("solve", "circular-maze", "m=100", "--wall", "1e-4")
    assert done.status == 1 and "GB of memory" in done.err


def test_a_refinement_that_does_not_fit_leaves_the_bounds_so_far(free):
    def progress(words):
        if "refining" in words:
            free(1e5)

    with pytest.warns(mg.ToleranceWarning, match="GB of memory"):
        solution = mg.solve(mg.square_maze(14), progress=progress)
    assert not solution.converged and solution.lower < 756.606100925 < solution.upper


def test_too_large_a_solid_does_not_reach_the_kernel(tmp_path, free, forbid):
    part = mg.square_maze(30).thickened(1e-3)
    free(3e6)
    forbid("mazegeom.adapters.helper.call")
    with pytest.raises(mg.MazegeomError, match=r"A solid with .* GB of memory"):
        mg.export(part, tmp_path / "a.step", height=1)


def test_too_many_crossings_are_refused_before_they_are_sorted(free, forbid):
    grid = [mg.Polyline([(k, -1), (k, 100)]) for k in range(100)] + [
        mg.Polyline([(-1, k), (100, k)]) for k in range(100)
    ]
    shape = mg.Condenser([mg.Conductor("a", grid, 0), mg.Conductor("b", [mg.Circle((0, 0), 200)], 1)])
    free(5e6)
    forbid("mazegeom.geometry.maps.arrangement.cluster")
    with pytest.raises(mg.MazegeomError, match="crossings needs"):
        mg.inspect(shape)


@pytest.mark.parametrize("family", ["square-maze", "circular-maze", "tangent-disks", "interdigitated", "heat-sink"])
def test_forecasts_of_cells_are_low_ones(family, monkeypatch):
    domain = find_region(mg.FAMILIES[family]()).domain
    assert 0 < forecast.fewest_cells(domain) <= len(triangulate.triangulate(domain, first_sizing(1e-2)))
    foreseen = []
    monkeypatch.setattr(
        steps, "require_room", lambda *given: foreseen.append(forecast.fewest_layered_cells(*given[:3]))
    )
    for settings in ({}, {"layers": 0}, {"quads": True}, {"layers": 40}, {"for_degree": 6}):
        mesh = steps.graded(domain, steps.MeshSettings(**settings))
        assert foreseen[-1] <= len(mesh.triangles) + len(mesh.quads)


def test_a_long_straight_thread_is_paired_only_with_the_walls_beside_it():
    walls, thread = (edges_of(conductor.curves) for conductor in mg.square_maze(200).conductors)
    assert len(length._candidates(thread, EdgeIndex(walls), 1e-14)[0]) < 5 * len(thread)


def test_failed_work_frees_its_arrays_without_the_garbage_collector():
    held = []

    def work(_):
        array = np.zeros(1)
        held.append(weakref.ref(array))
        raise MemoryError

    gc.disable()
    try:
        with working(2) as workers, pytest.raises(MemoryError):
            workers.map(work, range(2))
        assert held and all(reference() is None for reference in held)
    finally:
        gc.enable()


POINTS = [f"{k},{k % 2}" for k in range(150)]


@pytest.mark.parametrize(
    ("name", "text", "parser"),
    [
        ("a.svg", "<svg>" + '<circle r="1"/>' * 150 + "</svg>", "defusedxml.ElementTree.fromstring"),
        ("a.svg", f'<svg><path d="M{" ".join(POINTS)}"/></svg>', "svg.path.parse_path"),
        (
            "a.svg",
            f'<svg><polyline stroke="red" points="{" ".join(POINTS)}"/></svg>',
            "mazegeom.readers.drawings.network.arrange",
        ),
        ("a.toml", f'curves = [{{kind = "polyline", points = [[{"],[".join(POINTS)}]]}}]', "tomllib.loads"),
    ],
    ids=["elements", "path", "polyline", "toml"],
)
def test_too_many_segments_are_refused_before_the_slow_step(tmp_path, monkeypatch, forbid, name, text, parser):
    monkeypatch.setenv("MAZEGEOM_MAX_CURVES", "100")
    forbid(parser)
    (tmp_path / name).write_text(text)
    with pytest.raises(mg.InputError, match="MAZEGEOM_MAX_CURVES"):
        mg.load(tmp_path / name)


@pytest.mark.parametrize(
    "data", ["M0 0 1 1 2e-3 0z", "M0 0H1V1h-1", "m0 0c1 1 2 2 3 0 1 1 2 2 3 0", "M0 0M1 1A1 1 0 0 1 2 2"]
)
def test_a_path_has_at_least_the_segments_that_are_foreseen(data):
    drawn = [item for item in svg_shapes.paths.parse_path(data) if not isinstance(item, svg_shapes.paths.Move)]
    assert svg_shapes._fewest_segments(data) <= len(drawn)


def test_a_comb_that_no_simplifying_would_save_is_refused_first(free, forbid):
    free(1e7)
    forbid("mazegeom.solvers.prisms.monotonicity.bounds.monotonicity_bounds")
    with pytest.raises(mg.MazegeomError, match="long walls needs"):
        mg.solve(mg.coplanar_comb(100, length=5))
