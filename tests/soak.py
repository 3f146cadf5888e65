"""The properties on thousands of shapes: python -m tests.soak [SHAPES] [FIRST_SEED].

Each failing shape is written to out/soak as a condenser file. Every tenth shape is also meshed, written and offset, and
of every five batches one has films, and one has revolution, anisotropy and loads.
With each hundred shapes come a few stacks, solids, boards, painted drawings and plain domains.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.setdefault("MAZEGEOM_MAX_SPACE_UNKNOWNS", "1500000")  # a few hard stacks would take most of the time
os.environ.setdefault("MAZEGEOM_MAX_MEMORY", "6e8")  # and so would a few on tetrahedra

import sys
import tempfile
import traceback
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings

from mazegeom.exporters.toml import text
from mazegeom.support.errors import MemoryShortage, MeshError
from tests import models, painted, plain, properties
from tests.boards import random_board
from tests.shapes import condensers, cooled_shapes, shapes_with_terms
from tests.stacks import random_stack

BATCH = 100
EACH = 6  # stacks, paintings and domains in a batch
TURNED = 2  # models, and as many stacks, that are solved on two axes
BATCHES_TO_A_BOARD = 3
WITH_TERMS = {3: (shapes_with_terms, properties.terms_agree), 4: (cooled_shapes, properties.films_agree)}
ON_TETRAHEDRA = (models.model_agrees, models.solvers_agree)  # random solids may graze, and cannot all be meshed
OUT = Path("out/soak")


def run(checks, shape, name, tally):
    for check, arguments in checks:
        try:
            outcome = "short" if check(shape, *arguments) is False else "passed"
            detail = ""
        except Exception as error:
            is_refusal = check in ON_TETRAHEDRA and isinstance(error, MeshError | MemoryShortage)
            outcome = "refused" if is_refusal else "failed"
            detail = f"{traceback.extract_tb(error.__traceback__)[-1].name}: {error!r}"
        tally[check.__name__, outcome] += 1
        if outcome != "passed":
            if not isinstance(shape, int):  # a seed is in the name
                (OUT / f"{name}.toml").write_text(text(shape))
            print(f"{name} {check.__name__} {outcome} {detail[:200]}", flush=True)


def others(number, folder, tally):
    in_space = [(properties.in_space_bounds_agree, ())]
    simplified = [(properties.envelope_encloses, ()), (properties.monotonicity_bounds_agree, ())]
    for k in range(EACH * number, EACH * (number + 1)):
        run(in_space if k % EACH else in_space + simplified, random_stack(k), f"stack-{k}", tally)
        run([(painted.painting_agrees, (folder,))], k, f"painting-{k}", tally)
        run([(plain.domain_is_meshed, ())], k, f"domain-{k}", tally)
    for k in range(TURNED * number, TURNED * (number + 1)):
        run([(models.model_agrees, ())], k, f"model-{k}", tally)
        run([(models.solvers_agree, (k,))], models.finite_stack(k), f"turned-stack-{k}", tally)
    if number % BATCHES_TO_A_BOARD == 0:
        plan, part = random_board(number, folder)
        run([(properties.layout_reads_back, (folder,))], plan, f"plan-{number}", tally)
        run(in_space + simplified, part, f"board-{number}", tally)


def batch(number):
    shapes, tally = {}, Counter()
    strategy, check = WITH_TERMS.get(number % 5, (condensers, properties.bounds_agree))

    @seed(number)
    @settings(
        max_examples=BATCH,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy())
    def collect(shape):
        shapes[shape] = None

    collect()
    with tempfile.TemporaryDirectory() as folder:
        for k, shape in enumerate(shapes):
            checks = [(check, ())]
            if k % 10 == 0 and strategy is condensers:
                checks += [(properties.mesh_conforms, ()), (properties.files_read_back, (Path(folder),))]
                checks += [(properties.thickening_makes_solids, (Path(folder),)), (properties.offsets_bracket, ())]
            run(checks, shape, f"{number}-{k}", tally)
        others(number, Path(folder), tally)
    print(f"seed {number}: {len(shapes)} shapes", flush=True)
    return tally


if __name__ == "__main__":
    count, first = (int(word) for word in [*sys.argv[1:], *["6000", "0"][len(sys.argv) - 1 :]])
    OUT.mkdir(parents=True, exist_ok=True)
    with Pool() as pool:
        total = sum(pool.imap_unordered(batch, range(first, first + count // BATCH)), Counter())
    for (name, outcome), times in sorted(total.items()):
        print(f"{name} {outcome}: {times}")
    solved = sum(times for (name, _), times in total.items() if name == "bounds_agree")
    sys.exit(any(outcome == "failed" for _, outcome in total) or total["bounds_agree", "passed"] < 0.999 * solved)
