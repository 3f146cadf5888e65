"""A drawing of 200 pads with no roles yet. The picture numbers the pieces, so that you can give them some."""

import ezdxf

import mazegeom as mg

drawing = ezdxf.new(units=ezdxf.units.MM)
for column in range(20):
    for row in range(10):
        drawing.modelspace().add_circle((3 * column, 3 * row), 1)
drawing.saveas("pads.dxf")

try:
    mg.load("pads.dxf")
except mg.RolesNeeded as question:
    mg.export(question, "pieces.png")

pads = mg.load("pads.dxf", roles=["piece:1-100=1", "rest=0"])
print(f"the two halves: {mg.solve(pads, tol=1e-4).farads_per_metre * 1e12:.1f} pF/m")
