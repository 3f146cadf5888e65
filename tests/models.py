"""Solids of any shape for the tests, and random ones."""

import json
import random
import warnings
from dataclasses import replace

import cadquery as cq
import numpy as np

import mazegeom as mg
from mazegeom.adapters import kernel
from mazegeom.options import Options
from mazegeom.shapes.solids import SolidShape
from mazegeom.solving import solution_of
from tests.helpers import DATA
from tests.stacks import random_stack

MODELS = DATA / "models"
REFERENCES = json.loads((MODELS / "references.json").read_text())


def ball(radius, at=(0, 0, 0)):
    return cq.Workplane().sphere(radius).val().translate(at)


def model(infinity=None, **parts):
    """Each part is a shape and its role."""
    shapes = {name: shape for name, (shape, _) in parts.items()}
    roles = {name: role for name, (_, role) in parts.items()} | ({} if infinity is None else {"infinity": infinity})
    return mg.from_cadquery(list(shapes.values()), shapes, potentials=roles, in_space=True)


def reference(name):
    words = REFERENCES[f"{name}.step"]["options"]
    return mg.load(MODELS / f"{name}.step", roles=[word for word in words if "=" in word], in_space=True)


def on_tetrahedra(shape, tol):
    """By the general solver, whichever would be quicker."""
    return solution_of(shape if isinstance(shape, SolidShape) else SolidShape.of(shape), Options(tol=tol))


def turned(condenser, seed):
    """The same solids on a random axis, somewhere else. It must have nothing endless."""
    draw = random.Random(seed)
    axis, shift = ([draw.uniform(-3, 3) for _ in range(3)] for _ in range(2))
    angle = draw.uniform(0, 360)
    scene = SolidShape.of(condenser).scene

    def moved(item):
        return replace(
            item, brep=kernel.brep_of(kernel.from_brep(item.brep).rotate((0, 0, 0), axis, angle).translate(shift))
        )

    return SolidShape(
        condenser, replace(scene, bodies=tuple(map(moved, scene.bodies)), patches=tuple(map(moved, scene.patches)))
    )


def _solid(draw):
    """One that fits in a ball of radius 2.5 about the origin."""
    a, b, c = (draw.choice([0.2, 0.6, 1.2, 2, 2.6]) for _ in range(3))
    plane = cq.Workplane()
    small = min(a, b, c)
    makers = [
        lambda: plane.box(a, b, c),
        lambda: plane.box(a, b, c).edges().fillet(small * draw.choice([0.05, 0.3])),
        lambda: plane.box(a, b, c).edges(">Z").chamfer(small * 0.2),
        lambda: plane.box(a, b, c).faces(">Z").hole(small / 2, c * draw.choice([0.5, 2])),
        lambda: plane.rect(a, b).extrude(small, taper=draw.uniform(1, 20)),
        lambda: plane.cylinder(a, b / 2),
        lambda: plane.cylinder(a, b / 2).edges("%CIRCLE").fillet(min(a, b) / 5),
        lambda: plane.sphere(a / 2),
        lambda: plane.add(cq.Solid.makeCone(a / 2, draw.choice([0, 0.05]), b * 0.7)),
        lambda: plane.add(cq.Solid.makeTorus(1.5, min(a, 2) / 3)),
        lambda: plane.ellipse(a / 2, b / 3).workplane(offset=c / 2).rect(b / 2, a / 2).loft(),
        lambda: plane.box(a, b, c).union(cq.Workplane().sphere(0.6 * small).translate((a / 2, 0, 0))),
    ]
    solid = draw.choice(makers)().val()
    return solid.rotate((0, 0, 0), [draw.gauss(0, 1) for _ in range(3)], draw.choice([0, draw.uniform(0, 360)]))


def random_model(seed):
    """Up to three conductors, which are apart, and up to two materials, which may overlap anything."""
    draw = random.Random(seed)
    parts = {}
    for number, role in enumerate([1, 0, "floating"][: draw.randint(1, 3)]):
        solid = _solid(draw)
        if parts:
            edge = max(shape.BoundingBox().xmax for shape, _ in parts.values())
            solid = solid.translate((edge - solid.BoundingBox().xmin + draw.choice([0.1, 0.5, 2]), 0, 0))
        parts[f"c{number}"] = solid, role
    for number in range(draw.choice([0, 0, 1, 2])):
        at = [draw.choice([0, draw.uniform(-2, 2)]) for _ in range(3)]
        parts[f"m{number}"] = _solid(draw).translate(at), f"eps:{draw.choice([2, 10])}"
    return model(**parts)


def finite_stack(seed):
    """A random stack whose columns of material have ends, as the solver for solids needs."""
    stack = random_stack(seed)
    ended = [own if own.is_endless else replace(own, z=tuple(np.clip(own.z, -3, 5))) for own in stack.materials]
    return replace(stack, materials=ended)


def solvers_agree(condenser, seed):
    """As it lies by its quickest solver, and turned by the general one. Returns whether both converged."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mg.MazegeomWarning)
        is_endless = any(table.is_endless for table in (*condenser.conductors, *condenser.materials))
        other = condenser.rotated(seed) if is_endless else turned(condenser, seed)
        first, second = mg.solve(condenser, tol=2e-2), on_tetrahedra(other, 3e-2)
    assert first.lower <= second.upper and second.lower <= first.upper
    assert (abs(first.matrix - second.matrix) <= first.matrix_error + second.matrix_error).all()
    return first.converged and second.converged


def model_agrees(seed):
    return solvers_agree(random_model(seed), seed)
