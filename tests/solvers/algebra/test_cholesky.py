"""The multifrontal solver against a dense one, on graphs that no mesh need give."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.linalg import block_diag

from mazegeom.solvers.algebra import cholesky
from mazegeom.solvers.algebra.cholesky import Cholesky, fronts_of
from mazegeom.solvers.algebra.clusters import cluster_tree
from mazegeom.solvers.algebra.condensation import condensed
from mazegeom.solvers.algebra.conjugate_gradients import conjugate_gradients
from mazegeom.solvers.algebra.fronts import MIN_PIVOTS, analyse
from mazegeom.solvers.algebra.inverse_factor import InverseFactor
from mazegeom.solvers.algebra.products import add_cell_products
from mazegeom.solvers.algebra.system import BlockDiagonal, Prolongation, SharedMatrices
from mazegeom.support.threads import working


@dataclass
class System:
    tree: np.ndarray
    cells: np.ndarray
    prolongation: Prolongation
    matrix: BlockDiagonal
    dense_prolongation: np.ndarray
    dense: np.ndarray

    def fronts(self):
        return fronts_of(self.tree, self.cells, self.prolongation, self.matrix)

    def factors(self, **options):
        return Cholesky(self.fronts(), self.prolongation, self.matrix, **options)


def system(cells, links):
    """Some values are held, some are sums of unknowns, and unknowns are shared by cells that are no neighbours."""
    random = np.random.default_rng(cells + links)
    count = 2 * cells
    here, there = random.integers(cells, size=(2, links))
    tree = cluster_tree(cells, here[here != there], there[here != there])
    roots = random.standard_normal((5, 6, 9))
    shared = SharedMatrices(roots @ roots.mT, random.integers(5, size=cells), random.uniform(1, 2, cells))
    dense = np.zeros((6 * cells, count))
    dense[random.integers(6 * cells, size=4 * cells), random.integers(count, size=4 * cells)] = -1
    dense[::3] = np.eye(count)
    row, unknown = np.nonzero(dense)
    prolongation = Prolongation.of(6 * cells, count, row, unknown, dense[row, unknown])
    whole = dense.T @ block_diag(*shared.each()) @ dense
    return System(tree, random.permutation(cells), prolongation, BlockDiagonal([shared]), dense, whole)


@pytest.mark.parametrize(("cells", "links", "loads"), [(1, 0, 1), (40, 0, 2), (300, 250, 1), (300, 900, 70)])
def test_the_solution_is_the_dense_one(cells, links, loads):
    given = system(cells, links)
    right = np.random.default_rng(0).standard_normal((loads, 2 * cells))
    assert given.factors().solve(right) == pytest.approx(np.linalg.solve(given.dense, right.T).T, abs=1e-12)


def test_no_digit_depends_on_the_threads_or_on_the_size_of_their_tasks(monkeypatch):
    given = system(300, 400)
    right = np.random.default_rng(0).standard_normal((100, 600))
    with working(1):
        alone = given.factors().solve(right)
    monkeypatch.setattr(cholesky, "TASK", 1e5)
    with working(3) as workers:
        assert np.array_equal(given.factors(workers=workers).solve(right, workers), alone)


def test_conjugate_gradients_mend_a_poor_factorisation_and_leave_a_zero_load_alone():
    given = system(30, 60)
    right = np.random.default_rng(0).standard_normal((3, 60)) * [[1], [0], [1e-20]]
    poor = np.linalg.inv(given.dense + np.diag(100.0 * (np.arange(60) < 4)))  # wrong in rank 4
    found = conjugate_gradients(lambda x: x @ given.dense, lambda r: r @ poor, right, 1e-26, 6)
    assert found == pytest.approx(np.linalg.solve(given.dense, right.T).T, rel=1e-8, abs=0)


def test_the_prolongation_and_its_transpose():
    given = system(20, 30)
    random = np.random.default_rng(1)
    x = random.standard_normal((2, 40))
    f = random.standard_normal((2, 120))
    assert given.prolongation(x) == pytest.approx(x @ given.dense_prolongation.T)
    assert given.prolongation.transposed(f) == pytest.approx(f @ given.dense_prolongation)


def plain_fronts(tree, cell_unknowns):
    """The textbook recursion: pivots and border of each front, as sets."""
    cells_of = {}
    for cell, unknowns in enumerate(cell_unknowns):
        for unknown in unknowns:
            cells_of.setdefault(unknown, set()).add(cell)
    fronts = []

    def plan(node):
        cells = {node} if node < len(cell_unknowns) else set()
        unknowns = set(cell_unknowns[node]) if cells else set()
        for child in np.flatnonzero(tree == node):
            below, left = plan(child)
            cells |= below
            unknowns |= left
        pivots = {unknown for unknown in unknowns if cells_of[unknown] <= cells}
        if len(pivots) < MIN_PIVOTS and tree[node] >= 0:
            return cells, unknowns
        fronts.append((sorted(pivots), sorted(unknowns - pivots)))
        return cells, unknowns - pivots

    plan(len(tree) - 1)
    return fronts


def test_the_fronts_are_those_of_the_plain_recursion():
    given = system(200, 300)
    cell_unknowns = [np.flatnonzero(rows.any(axis=0)).tolist() for rows in np.split(given.dense_prolongation, 200)]
    first_term = np.append(0, np.cumsum([len(unknowns) for unknowns in cell_unknowns]))
    fronts = analyse(given.tree, np.arange(200), first_term, np.concatenate(cell_unknowns), 400)
    unknown = np.argsort(fronts.rank)
    pivots = np.split(unknown, fronts.first_pivot[1:-1])
    borders = np.split(unknown[fronts.borders], fronts.first_border[1:-1])
    found = [(sorted(own.tolist()), sorted(border.tolist())) for own, border in zip(pivots, borders, strict=True)]
    assert len(found) > 5
    assert sorted(found) == sorted(plain_fronts(given.tree, cell_unknowns))
    assert (fronts.parent[:-1] > np.arange(len(found) - 1)).all()


def test_the_fronts_of_a_long_chain_stay_small():
    cells = np.arange(5000)
    tree = cluster_tree(5000, cells[:-1], cells[1:])
    fronts = analyse(tree, cells, 2 * np.arange(5001), np.column_stack([cells, cells + 1]).ravel(), 5001)
    assert np.diff(fronts.first_border).max() == 2
    assert np.diff(fronts.first_pivot).max() < 6 * MIN_PIVOTS


@pytest.mark.parametrize("kept", [1, 4, 9])
def test_condensation_is_the_schur_complement(kept):
    roots = np.random.default_rng(kept).standard_normal((3, 9, 12))
    whole = roots @ roots.mT
    schur, extension = condensed(np.triu(whole), kept)
    others = -np.linalg.solve(whole[:, kept:, kept:], whole[:, kept:, :kept])
    assert extension == pytest.approx(others.mT, abs=1e-12)
    assert schur == pytest.approx(whole[:, :kept, :kept] + whole[:, :kept, kept:] @ others, abs=1e-12)


def test_a_pivot_lost_to_round_off_is_raised_and_an_indefinite_matrix_is_refused():
    assert condensed(np.ones((1, 3, 3)), 1)[0] == pytest.approx(0, abs=1e-13)
    with pytest.raises(np.linalg.LinAlgError):
        condensed(np.diag([1.0, 1.0, -1.0])[None], 1)
    matrix = BlockDiagonal([SharedMatrices(np.diag([1.0, -1.0])[None], np.zeros(1, np.intp), np.ones(1))])
    same = Prolongation.of(2, 2, np.arange(2), np.arange(2), np.ones(2))
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(fronts_of(np.array([1, -1]), np.zeros(1, np.intp), same, matrix), same, matrix)


@pytest.mark.parametrize("loads", [1, 5])
@pytest.mark.parametrize("cells", [1, 300])
def test_an_inverted_factor_solves_as_a_dense_solver_does(cells, loads):
    given = system(cells, 2 * cells)
    fronts = given.fronts()
    right = np.random.default_rng(0).standard_normal((loads, len(given.dense)))
    ranked = np.ascontiguousarray(right[:, np.argsort(fronts.rank)], np.float32)
    InverseFactor(fronts, given.prolongation, given.matrix).solve(ranked)
    exact = np.linalg.solve(given.dense, right.T).T
    single = 100 * np.finfo(np.float32).eps  # a preconditioner needs no more than single precision
    assert ranked[:, fronts.rank] == pytest.approx(exact, abs=single * np.abs(exact).max())


def test_cell_products_are_those_of_the_assembled_matrices():
    random = np.random.default_rng(0)
    matrices = random.standard_normal((7, 3, 3))
    unknowns = random.integers(5, size=(7, 3))
    kind = random.integers(2, size=7)
    weights = random.standard_normal((2, 4))
    given = random.standard_normal((5, 4))
    picks = np.eye(5)[unknowns]
    sums = np.ones((5, 4))
    add_cell_products(matrices, unknowns, kind, weights, given, sums)
    assert sums == pytest.approx(1 + np.einsum("eia,eij,ejb,bz,ez->az", picks, matrices, picks, given, weights[kind]))
