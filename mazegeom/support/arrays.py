"""Index arithmetic that the stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mazegeom.support.graphs import label_components

Array = NDArray[Any]
Real = NDArray[np.float64]
Complex = NDArray[np.complex128]  # points and vectors of the plane, as x + iy
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

NONE = -1  # in an Index: there is no such item


def cross(u: Any, v: Any) -> Any:
    """The cross product of plane vectors given as complex numbers."""
    return u.real * v.imag - u.imag * v.real


def pairs(z: Array) -> Array:
    """Complex numbers (...) as coordinates (..., 2)."""
    return np.stack([z.real, z.imag], axis=-1)


def expand(counts: Array) -> tuple[Array, Array]:
    """For items repeated `counts` times: the item and the rank within it of each repeat."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def components(count: int, i: Array, j: Array) -> tuple[int, Array]:
    """The number of connected components of the graph with links (i, j), and each node's component."""
    return label_components(count, np.ascontiguousarray(i, np.intp), np.ascontiguousarray(j, np.intp))


def least(count: int, group: Array, values: Array) -> Array:
    """The least value in each group; infinity for an empty one."""
    result = np.full(count, np.inf)
    np.minimum.at(result, group, values)
    return result


def best(group: Array, values: Array) -> Array:
    """The position of the least value in each group that occurs, in the order of the groups."""
    order = np.lexsort((values, group))
    return order[starts(group[order])]


def starts(ordered: Array) -> Array:
    """Which items of a sorted array differ from the one before."""
    result = np.ones(len(ordered), bool)
    result[1:] = ordered[1:] != ordered[:-1]
    return result


def distinct(keys: Array) -> tuple[Array, Array]:
    """The different whole numbers in order, and the position of each key among them."""
    order = np.argsort(keys)
    ordered, position = keys[order], np.empty(len(keys), np.intp)
    new = starts(ordered)
    position[order] = np.cumsum(new) - 1
    return ordered[new], position


def alike(rows: Array, digits: int) -> tuple[Array, Array]:
    """One of each kind among rows that agree to some decimal places, and each row's kind."""
    rounded = np.ascontiguousarray(rows.round(digits) + 0.0)
    return np.unique(rounded.view(f"V{rounded.shape[1] * 8}").ravel(), True, True)[1:]


def scattered(numbers: Array) -> Array:
    """Fractions that look random and are the same in every run, to break ties."""
    return (numbers * 0.6180339887498949) % 1


def batches(count: int, size: int) -> list[slice]:
    return [slice(i, i + max(size, 1)) for i in range(0, count, max(size, 1))]
