"""Index arithmetic that the stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mazegeom.support.graphs import label_components, sort_in_groups

Real = NDArray[np.float64]
Single = NDArray[np.float32]
Complex = NDArray[np.complex128]  # points and vectors of the plane, as x + iy
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

NONE = -1  # in an Index: there is no such item


def cross(u: Any, v: Any) -> Any:
    """The cross product of plane vectors given as complex numbers."""
    return u.real * v.imag - u.imag * v.real


def pairs(z: Complex) -> Real:
    """Complex numbers (...) as coordinates (..., 2)."""
    return np.stack([z.real, z.imag], axis=-1)


def interleaved(even: NDArray[Any], odd: NDArray[Any]) -> NDArray[Any]:
    """The items of two like arrays in turn, as for the two halves of each edge."""
    result = np.empty(2 * len(even), even.dtype)
    result[0::2] = even
    result[1::2] = odd
    return result


def both(sides: Mask) -> Mask:
    """Which rows (n, 2) are true in both places, as on both sides of an edge."""
    return sides[:, 0] & sides[:, 1]


def either(sides: Mask) -> Mask:
    """Which rows (n, 2) are true in at least one place."""
    return sides[:, 0] | sides[:, 1]


def marked(count: int, items: Index) -> Mask:
    """Which of `count` things are among some items."""
    result = np.zeros(count, bool)
    result[items] = True
    return result


def taken(values: NDArray[Any], items: Index, default: Any) -> NDArray[Any]:
    """The value of each item, and `default` for NONE."""
    padded = np.empty(len(values) + 1, values.dtype)
    padded[:NONE] = values
    padded[NONE] = default
    return padded[items]


def firsts(count: int, group: Index) -> Index:
    """The position of the first item in each group; NONE for an empty one."""
    result = np.full(count, len(group))
    np.minimum.at(result, group, np.arange(len(group)))
    result[result == len(group)] = NONE
    return result


def grouped(count: int, group: Index, values: Real | Index) -> Index:
    """The stable order by group, of which there are `count`, and then by value."""
    return sort_in_groups(count, np.array(group, np.intp), np.array(values, float))


def expand(counts: Index) -> tuple[Index, Index]:
    """For items repeated `counts` times: the item and the rank within it of each repeat."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def components(count: int, i: Index, j: Index) -> tuple[int, Index]:
    """The number of connected components of the graph with links (i, j), and each node's component."""
    return label_components(count, np.ascontiguousarray(i, np.intp), np.ascontiguousarray(j, np.intp))


def least(count: int, group: Index, values: Real | Index) -> Real:
    """The least value in each group; infinity for an empty one."""
    result = np.full(count, np.inf)
    np.minimum.at(result, group, values)
    return result


def best(group: Index, values: Real | Index) -> Index:
    """The position of the least value in each group that occurs, in the order of the groups."""
    order = np.lexsort((values, group))
    return order[starts(group[order])]


def starts(ordered: NDArray[Any]) -> Mask:
    """Which items of a sorted array differ from the one before."""
    result = np.ones(len(ordered), bool)
    result[1:] = ordered[1:] != ordered[:-1]
    return result


def distinct_pairs(first: Index, second: Index) -> tuple[Index, Index]:
    """The different pairs of numbers, none of them NONE, in order. The two arrays broadcast."""
    stride = int(second.max(initial=0)) + 1
    keys = np.sort(first * stride + second, axis=None)  # np.unique hashes, which takes seconds on millions
    return np.divmod(keys[starts(keys)], stride)


def distinct(keys: Index) -> tuple[Index, Index]:
    """The different whole numbers in order, and the position of each key among them."""
    order = np.argsort(keys)
    ordered = keys[order]
    position = np.empty(len(keys), np.intp)
    new = starts(ordered)
    position[order] = np.cumsum(new) - 1
    return ordered[new], position


def alike(rows: Real, digits: int) -> tuple[Index, Index]:
    """One of each kind among rows that agree to some decimal places, and each row's kind."""
    rounded = np.ascontiguousarray(rows.round(digits) + 0.0)
    return np.unique(rounded.view(f"V{rounded.shape[1] * 8}").ravel(), return_index=True, return_inverse=True)[1:]


def scattered(numbers: Index) -> Real:
    """Fractions that look random and are the same in every run, to break ties."""
    return (numbers.astype(float) * 0.6180339887498949) % 1


def batches(count: int, size: int) -> list[slice]:
    return [slice(i, i + max(size, 1)) for i in range(0, count, max(size, 1))]
