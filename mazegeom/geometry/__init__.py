"""Exact plane geometry in segments and arcs: from a description to the domain of its field."""

from importlib.util import find_spec

if find_spec("mazegeom.support.cython_runtime") is None:
    raise ImportError("mazegeom's kernels are not compiled in this checkout. Run `make install` there")
