"""Which half-edges lie against each other, and which follow each other."""

import cython
import numpy as np
from cython.cimports.mazegeom.support.kernel_types import Flags, Indices, Int, Reals


def twins(tails: Indices, heads: Indices, inner: Flags, nodes: Int) -> np.ndarray:
    """Return for each of the `inner` half-edges the inner one that runs the other way; -1 where there is none."""
    result = np.full(tails.shape[0], -1)
    twin: Indices = result
    first: Indices = np.full(nodes, -1)  # the half-edges seen so far are chained by their tails
    following: Indices = np.empty(tails.shape[0], np.intp)
    with cython.nogil:
        for half in range(tails.shape[0]):
            if not inner[half]:
                continue
            other = first[heads[half]]
            while other >= 0 and heads[other] != tails[half]:
                other = following[other]
            if other >= 0:
                twin[half] = other
                twin[other] = half
            else:
                following[half] = first[tails[half]]
                first[tails[half]] = half
    return result


def chains(following: Indices, wanted: Flags, lengths: Reals) -> tuple:
    """Line up the wanted items, each before its follower (or -1). A closed chain is opened at its lowest item.

    Returns the items in order, the chain of each of those, and the length of its chain before it.
    """
    count = following.shape[0]
    order = np.empty(count, np.intp)
    chain = np.empty(count, np.intp)
    offset = np.empty(count)
    items: Indices = order
    chain_of: Indices = chain
    offset_of: Reals = offset
    waiting: Flags = np.array(wanted)
    led: Flags = np.zeros(count, bool)
    placed: Int = 0
    made: Int = 0
    with cython.nogil:
        for item in range(count):
            if following[item] >= 0:
                led[following[item]] = True
        for closed in range(2):
            for first in range(count):
                if not waiting[first] or (led[first] and not closed):
                    continue
                item = first
                length = 0.0
                while item >= 0 and waiting[item]:
                    waiting[item] = False
                    items[placed] = item
                    chain_of[placed] = made
                    offset_of[placed] = length
                    length += lengths[item]
                    placed += 1
                    item = following[item]
                made += 1
    return order[:placed], chain[:placed], offset[:placed]
