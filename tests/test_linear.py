"""The multifrontal solver: against a dense one on graphs that no mesh need give, and where round-off is large."""

import numpy as np
import pytest
from mazegeom.solvers.plane import linear
from mazegeom.solvers.plane.clusters import cluster_tree
from scipy.linalg import block_diag
from scipy.sparse import csr_array

import mazegeom as mg
from tests.helpers import assert_holds, box, line, pair


@pytest.mark.parametrize(("cells", "links", "loads"), [(1, 0, 1), (40, 0, 2), (300, 250, 1), (300, 900, 7)])
def test_fronts_agree_with_a_dense_solve(cells, links, loads):
    """Some values are held, some are sums of unknowns, and unknowns are shared by cells that are no neighbours."""
    random, count = np.random.default_rng(cells + links), 2 * cells
    here, there = random.integers(cells, size=(2, links))
    here, there = here[here != there], there[here != there]
    tree = cluster_tree(cells, np.r_[here, there], np.r_[there, here])
    assert not tree[-1].any() and all((np.diff(level[np.argsort(tree[0])]) >= 0).all() for level in tree)
    roots = random.standard_normal((cells, 6, 9))
    matrices, order = roots @ roots.transpose(0, 2, 1), random.permutation(cells)
    spread = np.zeros((6 * cells, count))
    spread[random.integers(6 * cells, size=4 * cells), random.integers(count, size=4 * cells)] = -1
    spread[::3] = np.eye(count)
    given = random.standard_normal((count, loads))
    stacks = [(order[rows], matrices[rows]) for rows in (slice(cells // 2 + 1), slice(cells // 2 + 1, None))]
    expected = np.linalg.solve(spread.T @ block_diag(*matrices) @ spread, given)
    assert linear.solve(stacks, csr_array(spread), given, tree) == pytest.approx(expected, abs=1e-12)


def test_a_pivot_lost_to_round_off_is_raised_and_an_indefinite_matrix_is_refused():
    factor = np.tril(linear.cholesky(np.ones((3, 3))))
    assert factor @ factor.T == pytest.approx(np.ones((3, 3)), abs=1e-13)
    with pytest.raises(np.linalg.LinAlgError):
        linear.cholesky(np.diag([1.0, -1.0]))


def meander(turns, length):
    slits = [line((1 - k % 2, k), (length - k % 2, k)) for k in range(1, turns)]
    ends = [line((0, 0), (0, 1))], [line((0, turns - 1), (0, turns))]
    return pair(*ends, insulators=[mg.Insulator([box(0, 0, length, turns), *slits])])


def test_round_off_along_a_very_long_channel_is_corrected():
    """Far from the bends the field is uniform, so more length adds just that much resistance."""
    resistance = 1 / mg.solve(meander(40, 20), 1e-6).capacity + 40 * (1e6 - 20)
    solution = mg.solve(meander(40, 1e6), 1e-8)
    assert solution.converged
    assert_holds(solution, 1 / resistance, 1e-10)
