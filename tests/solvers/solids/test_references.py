"""The reference models, by the general solver, and other people's models as they stand."""

import cadquery as cq
import pytest

import mazegeom as mg
from tests.helpers import ROOT
from tests.models import REFERENCES, finite_stack, model_agrees, on_tetrahedra, reference, solvers_agree

NAMES = [name.removesuffix(".step") for name in REFERENCES]
SLOW, LONG = [pytest.mark.slow], [pytest.mark.slow, pytest.mark.long]


@pytest.mark.parametrize(
    ("name", "tol"),
    [
        *(pytest.param(name, 1e-2, marks=[] if name in ("tetrahedron", "cooled-octant") else SLOW) for name in NAMES),
        *(pytest.param(name, 1e-3, marks=LONG) for name in NAMES),
        *(pytest.param(name, 1e-5, marks=LONG) for name in ("filleted-cube", "three-spheres")),
    ],
)
def test_the_bounds_hold_the_reference(name, tol):
    row = REFERENCES[f"{name}.step"]
    known = row.get("capacity") or 1e3 / row["kelvins_per_watt"]  # the models are in mm
    solution = on_tetrahedra(reference(name), tol)
    assert solution.converged
    assert solution.lower <= known * (1 + row["accuracy"]) and known * (1 - row["accuracy"]) <= solution.upper


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "lower", "upper"), [("ionprinter/bowtie_3.step", 30.90, 31.38), ("sstc/toroid.step", 1083.8, 1084.5)]
)
def test_a_public_model(path, lower, upper):
    file = ROOT.parent / "shared" / "models" / "public" / path
    if not file.exists():
        pytest.skip("other people's models are not part of the project")
    solution = on_tetrahedra(mg.load(file, in_space=True), 1e-2)
    assert solution.converged and solution.lower <= upper and lower <= solution.upper


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_random_solids_and_stacks_agree_on_any_axis(seed):
    assert model_agrees(seed) and solvers_agree(finite_stack(seed), seed)


@pytest.mark.slow
def test_a_loft_that_passes_through_itself_is_named():
    loft = cq.Workplane().ellipse(0.1, 0.86).workplane(offset=0.6).rect(1.3, 0.1).loft()
    with pytest.raises(mg.MazegeomError, match="'conductor1' passes through itself"):
        mg.solve(loft)
