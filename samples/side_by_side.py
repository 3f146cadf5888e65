"""A shape, its mesh and its field in your own axes, as in a notebook; and a page that a colleague can open."""

from matplotlib.figure import Figure

import mazegeom as mg

maze = mg.circular_maze(3).scaled(size="60mm").thickened("1.5mm")
solution = mg.solve(maze, tol=1e-6)

figure = Figure(figsize=(15, 4.6), layout="constrained")
left, middle, right = figure.subplots(1, 3)
maze.plot(left, show="mesh")
solution.plot(middle, field_lines=80, title="the potential")
solution.plot(right, show="strength", title="the field's strength")
figure.savefig("side_by_side.png", dpi=80)

part = mg.solve(maze.extruded("5mm"))
mg.export(part, "part.html")
print(f"{solution.farads_per_metre * 5e9:.1f} pF from the cross-section, and {part.farads * 1e12:.1f} pF as a part")
