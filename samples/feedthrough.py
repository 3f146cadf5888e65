"""A pin through a square flange, in a bead of PTFE: a CadQuery assembly, solved as it stands."""

import math

import cadquery as cq

import mazegeom as mg

PIN, BORE, LENGTH = 0.65, 2.05, 4.0  # mm; the first two are radii
PTFE = 2.1

pin = cq.Workplane().circle(PIN).extrude(LENGTH / 2 + 2, both=True).edges().chamfer(0.3)
shell = cq.Workplane().box(8, 8, LENGTH).faces(">Z").hole(2 * BORE)
bead = cq.Workplane().circle(BORE).circle(PIN).extrude(LENGTH / 2, both=True)
model = cq.Assembly().add(pin, name="pin").add(shell, name="shell").add(bead, name="bead")

part = mg.from_cadquery(model, potentials={"pin": 1, "shell": 0, "bead": f"eps:{PTFE}"})
solution = mg.solve(part, 2e-2)
print(f"{solution.farads * 1e12:.2f} pF, by the solver for {solution.method}")
mg.export(part, "feedthrough.step")

# The field round the ends can only add to that of the coaxial line within the flange.
assert solution.lower > 2 * math.pi * PTFE * LENGTH / math.log(BORE / PIN)
