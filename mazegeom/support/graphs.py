"""Compiled loops over links between numbered items: components, chains, and sorting within groups."""

import cython
import numpy as np
from cython.cimports.mazegeom.support.disjoint_sets import find_root
from cython.cimports.mazegeom.support.kernel_types import Indices, Int, Reals

NONE = cython.declare(Int, -1)
FEW = cython.declare(Int, 48)  # up to this many items, insertion is quicker than a call of NumPy's sort


def label_components(count: Int, first: Indices, second: Indices) -> tuple:
    """For the links (first[k], second[k]): the number of components, and each node's, numbered by its lowest node.

    Union-find with path halving (Tarjan and van Leeuwen 1984).
    """
    parent: Indices = np.arange(count)
    labels = np.empty(count, np.intp)
    label: Indices = labels
    found: Int = 0
    with cython.nogil:
        for k in range(first.shape[0]):
            one = find_root(parent, first[k])
            other = find_root(parent, second[k])
            parent[max(one, other)] = min(one, other)
        for node in range(count):
            root = find_root(parent, node)
            if root == node:
                label[node] = found
                found += 1
            else:
                label[node] = label[root]
    return found, labels


def label_chains(successor: Indices) -> tuple:
    """The items in the order of their chains, and the chain of each in that order.

    Each item has one successor or NONE, and no two have the same. Chains are numbered by their lowest item, and a
    closed one starts there. The successors [2, NONE, 0, 1] give the items [0, 2, 3, 1] and the chains [0, 0, 1, 1].
    """
    count = successor.shape[0]
    predecessor: Indices = np.full(count, NONE, np.intp)
    for item in range(count):
        if successor[item] != NONE:
            if predecessor[successor[item]] != NONE:
                raise ValueError("Two items have the same successor.")
            predecessor[successor[item]] = item
    orders = np.empty(count, np.intp)
    chains = np.empty(count, np.intp)
    order: Indices = orders
    chain: Indices = chains
    placed: Indices = np.zeros(count, np.intp)
    n_placed: Int = 0
    n_chains: Int = 0
    for lowest in range(count):
        if placed[lowest]:
            continue
        item = lowest
        while predecessor[item] != NONE:
            item = predecessor[item]
            if item == lowest:
                break
        while item != NONE and not placed[item]:
            placed[item] = True
            order[n_placed] = item
            chain[n_placed] = n_chains
            n_placed += 1
            item = successor[item]
        n_chains += 1
    return orders, chains


def sort_in_groups(count: Int, group: Indices, key: Reals) -> np.ndarray:
    """The stable order by group and then by key: a counting sort, and then one of each group."""
    stop: Indices = np.zeros(count + 1, np.intp)  # each group's start at first, and its stop once it is filled
    for item in range(group.shape[0]):
        stop[group[item] + 1] += 1
    for g in range(count):
        stop[g + 1] += stop[g]
    result = np.empty(group.shape[0], np.intp)
    order: Indices = result
    for item in range(group.shape[0]):
        order[stop[group[item]]] = item
        stop[group[item]] += 1
    start: Int = 0
    for g in range(count):
        if stop[g] - start > FEW:
            members = result[start : stop[g]]
            members[:] = members[np.asarray(key)[members].argsort(kind="stable")]
        else:
            for filled in range(start + 1, stop[g]):
                item = order[filled]
                place = filled
                while place > start and key[order[place - 1]] > key[item]:
                    order[place] = order[place - 1]
                    place -= 1
                order[place] = item
        start = stop[g]
    return result
