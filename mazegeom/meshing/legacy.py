"""A domain under the names that the mesher and the solver use."""

from types import SimpleNamespace
from typing import Any

import numpy as np

OPEN, INSULATED, FAR, RIM = -1, -2, -3, -4
Region = Any


def legacy(domain: Any, potentials: Any = ()) -> Any:
    code = np.array([k if b.condition == 1 else INSULATED for k, b in enumerate(domain.boundaries)] + [OPEN])
    wedges = SimpleNamespace(**vars(domain.wedges), roles=code[domain.wedges.boundaries])
    condenser = SimpleNamespace(
        conductors=[SimpleNamespace(potential="floating" if p is None else p) for p in potentials],
        names=[b.name for b in domain.boundaries],
        materials=domain.subdomains[1:],
    )
    return SimpleNamespace(
        domain=domain,
        frame=domain.frame,
        graph=domain.graph,
        role=code[domain.boundary],
        side=domain.subdomain,
        permittivity=domain.permittivity,
        wedges=wedges,
        area=domain.area,
        condenser=condenser,
        corner=domain.corner,
    )
