"""The use of gmsh, which is one global state that the user's own script may be using too."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mazegeom.arrays import Array, pairs
from mazegeom.errors import MazegeomError

LIBRARIES = "libgl1 libglu1-mesa libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1"
_LOCK = threading.RLock()


@contextmanager
def _session() -> Iterator[Any]:
    try:
        import gmsh
    except OSError as error:
        raise MazegeomError(
            f"gmsh cannot load a system library ({error}). On Debian or Ubuntu, run as root: "
            f"apt-get install {LIBRARIES}"
        ) from None
    with _LOCK:
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize(interruptible=False, readConfigFiles=False)
        try:
            yield gmsh
        finally:
            if ours:
                gmsh.finalize()


def delaunay(points: Array) -> Array:
    """The Delaunay triangles (T, 3) of distinct points, in either orientation. No model or option is touched.

    gmsh's own recovery of constrained edges is not used: it takes quadratic time in long channels, and can drop an
    edge without a word.
    """
    with _session() as gmsh:
        return np.asarray(gmsh.algorithm.triangulate(pairs(points).ravel())).astype(np.intp).reshape(-1, 3) - 1
