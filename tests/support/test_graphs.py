"""The compiled loops over links, against SciPy, NumPy and plain walks."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mazegeom.support.arrays import NONE, components, firsts, grouped, taken
from mazegeom.support.graphs import label_chains


@pytest.mark.parametrize("n_links", [0, 60, 400])
def test_components_are_numbered_by_their_lowest_node(n_links):
    i, j = np.random.default_rng(n_links).integers(150, size=(2, n_links))
    count, label = connected_components(coo_array((np.ones(n_links), (i, j)), shape=(150, 150)), directed=False)
    found = components(150, i, j)
    assert found[0] == count
    assert np.array_equal(found[1][:, None] == found[1], label[:, None] == label)
    assert (np.diff(firsts(count, found[1])) > 0).all()


@pytest.mark.parametrize("n_groups", [1, 10, 400])
def test_grouped_is_a_stable_sort(n_groups):
    rng = np.random.default_rng(n_groups)
    group, values = rng.integers(n_groups, size=500), rng.integers(20, size=500)
    assert np.array_equal(grouped(n_groups, group, values), np.lexsort((values, group)))


@pytest.mark.parametrize("seed", range(5))
def test_chains_follow_their_successors(seed):
    rng = np.random.default_rng(seed)
    successor = np.where(rng.random(40) < 0.05 * seed, NONE, rng.permutation(40))
    order, chain = label_chains(successor)
    linked = np.flatnonzero(successor != NONE)
    assert sorted(order) == list(range(40))
    assert np.array_equal(chain, components(40, linked, successor[linked])[1][order])
    for k in range(chain.max() + 1):
        items = order[chain == k]
        assert np.array_equal(successor[items[:-1]], items[1:])
        assert successor[items[-1]] == NONE or successor[items[-1]] == items[0] == items.min()


def test_none_stands_for_no_item():
    assert firsts(3, np.array([2, 0, 2])).tolist() == [1, NONE, 0]
    assert taken(np.array([5, 6]), np.array([1, NONE, 0]), 9).tolist() == [6, 9, 5]


def test_a_wrong_link_is_an_error_and_no_crash():
    with pytest.raises(IndexError):
        components(2, np.array([0]), np.array([2]))
    with pytest.raises(IndexError):
        grouped(2, np.array([5]), np.array([0.0]))
    with pytest.raises(ValueError, match="same successor"):
        label_chains(np.array([1, 2, 1]))
