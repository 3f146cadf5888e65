"""Draw the pictures that ParaView renders: python scripts/overview_figure.py. It needs pvbatch, and a screen."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imread

import mazegeom as mg

ROOT = Path(__file__).parents[1]
IMAGES = ROOT / "docs" / "images"
PAD = ROOT / "samples" / "touch_pad.toml"
RENDER_PART = """
from paraview import simple
view = simple.GetActiveViewOrCreate("RenderView")
view.UseColorPaletteForBackground, view.Background, view.OrientationAxesVisibility = 0, [1, 1, 1], 0
display = simple.Show(simple.OpenDataFile("part.stl"), view)
display.ColorArrayName, display.DiffuseColor = ["POINTS", ""], [0.95, 0.7, 0.45]
simple.Render(view)
view.CameraPosition, view.CameraViewUp = [35, -75, 100], [0, 0, 1]
simple.SaveScreenshot("picture.png", view, ImageResolution=[900, 900])
"""


def rendered(folder: Path, *words: str) -> np.ndarray:
    subprocess.run(["pvbatch", *words], cwd=folder, check=True)
    return imread(folder / "picture.png")


def views(folder: Path, solution: mg.Solution, *names: str) -> list[np.ndarray]:
    mg.export(solution, folder / "field.vtu", tool="paraview", field_lines=60)
    return [rendered(folder, "field_paraview.py", name, "picture.png") for name in names]


def overview(folder: Path, maze: mg.Condenser, field: np.ndarray) -> None:
    canvas = Figure(figsize=(13, 4.2), layout="constrained")
    panels = canvas.subplots(1, 3, width_ratios=[1, 1, 1.5])
    mg.export(maze, folder / "part.stl", height="5mm")
    (folder / "render.py").write_text(RENDER_PART)
    panels[0].imshow(rendered(folder, "render.py"))
    maze.plot(panels[1], show="mesh")
    panels[2].imshow(field)
    for axes, title in zip(panels, ["a STEP part", "a graded, curved mesh", "the potential, in ParaView"], strict=True):
        axes.set_title(title, fontsize=15)
        axes.set_axis_off()
    canvas.savefig(IMAGES / "overview.png", dpi=110)


def main() -> None:
    maze = mg.circular_maze(3).scaled(size="60mm").thickened("1.5mm")
    roles = ["layer:pin=10000", "layer:flange=0", "at:3,0=eps:5"]
    bushing = mg.load(ROOT / "samples" / "bushing.dxf", roles=roles, revolve=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        section, strength = views(folder, mg.solve(maze.extruded("5mm")), "section", "field")
        others = views(folder, mg.solve(bushing), "lines") + views(folder, mg.solve(mg.load(PAD)), "section")
        overview(folder, maze, section)
    canvas = Figure(figsize=(13.5, 3), layout="constrained")
    for axes, picture in zip(canvas.subplots(1, 3), [strength, *others], strict=True):
        axes.imshow(picture)
        axes.set_axis_off()
    canvas.savefig(IMAGES / "paraview-space.png", dpi=110)


if __name__ == "__main__":
    main()
