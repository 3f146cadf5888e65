"""Capacity of condensers, in the plane and in space, between two bounds, with STEP, mesh and ParaView export.

`__init__.pyi` lists the public API. Each name is imported at its first use, so that the command starts at once.
"""

import lazy_loader

__version__ = "1.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
