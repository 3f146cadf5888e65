"""Draw the README's picture: python scripts/overview_figure.py. It needs ParaView's pvbatch, and a screen or xvfb."""

import subprocess
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.image import imread

import mazegeom as mg
from mazegeom.exporters.pictures.field_picture import field_figure
from mazegeom.exporters.pictures.mesh_picture import draw_mesh
from mazegeom.exporters.subject import Subject
from mazegeom.options import Options
from mazegeom.solution import solved

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "overview.png"
RENDER = """
from paraview import simple
view = simple.GetActiveViewOrCreate("RenderView")
view.UseColorPaletteForBackground, view.Background, view.OrientationAxesVisibility = 0, [1, 1, 1], 0
display = simple.Show(simple.OpenDataFile("part.stl"), view)
display.ColorArrayName, display.DiffuseColor = ["POINTS", ""], [0.95, 0.7, 0.45]
simple.Render(view)
view.CameraPosition, view.CameraViewUp = [35, -75, 100], [0, 0, 1]
simple.SaveScreenshot("part.png", view, ImageResolution=[900, 900])
"""


def main() -> None:
    maze = mg.circular_maze(3).scaled(size="60mm").thickened("1.5mm")
    canvas = Figure(figsize=(12, 4.6), layout="constrained")
    part, mesh, field = canvas.subplots(1, 3)
    with tempfile.TemporaryDirectory() as folder:
        mg.export(maze, Path(folder, "part.stl"), height="5mm")
        Path(folder, "render.py").write_text(RENDER)
        subprocess.run(["pvbatch", "render.py"], cwd=folder, check=True)
        part.imshow(imread(Path(folder, "part.png")))
    draw_mesh(mesh, mg.mesh(maze), (-33 - 33j, 33 + 33j))
    behind = solved(mg.solve(maze))
    shading = field_figure(Subject(behind.shape, Options(), behind.field), dpi=150).axes[0].images[0]
    field.imshow(shading.get_array(), origin="lower")
    for axes, title in ((part, "the part, as STEP"), (mesh, "a graded, curved mesh"), (field, "the field")):
        axes.set_title(title, fontsize=15)
        axes.set_axis_off()
    canvas.savefig(IMAGE, dpi=110)


if __name__ == "__main__":
    main()
