"""The gallery: every sample is run, and shown with what it prints and draws."""

import ast
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# A sample that is no script: what it is, and the command that takes it.
COMMANDS = {
    "coax.toml": ("A wire off the centre of its shield.", "solve coax.toml --field-lines 24 -o coax.png"),
    "probe.svg": ("A drawing from an ordinary editor.", "inspect probe.svg -o probe.png"),
    "maze.svg": ("A drawn maze, as a plain domain.", "export maze.svg --domain -o maze.png"),
    "microstrip.toml": ("A 50 ohm track on FR-4.", "solve microstrip.toml --line -o microstrip.png"),
    "touch_pad.toml": (
        "A touch pad under glass and a fingertip, in space.",
        "solve touch_pad.toml -o pad.png -o pad.html",
    ),
    "bushing.dxf": (
        "Half the section of a bushing, turned about its axis.",
        "solve bushing.dxf --revolve --role layer:pin=10000 --role layer:flange=0 --role at:3,0=eps:5 --peak-field "
        "--show strength -o bushing.png -o bushing.html -o bushing.drawing.png",
    ),
    "profile.dxf": (
        "A heat sink's profile, with a chip that gives off 40 W for each metre.",
        "solve profile.dxf --role layer:chip=floating,heat:40 --role layer:air=25,film:10 --thermal-conductivity 200 "
        "--height 50mm -o profile.png -o profile.drawing.png",
    ),
    "my_part.py": ("Your own function as a family.", "solve my_part.py:build gap=0.2 -o part.png"),
    "drum.dxf": (
        "A plain domain, meshed for a high degree.",
        "export drum.dxf --domain --for-accuracy 1e-9 -o drum.png",
    ),
    "sensor.kicad_pcb": ("A KiCad board, with its layers and nets.", "inspect sensor.kicad_pcb -o nets.png"),
    "water.toml": (
        "That board, dipped in water.",
        "solve sensor.kicad_pcb --role net:SENSE=1 --role rest=0 --stack water.toml --tol 0.05 -o wet.png",
    ),
}
IN_PARAVIEW = """## In ParaView

The part of `side_by_side.py`, `bushing.dxf` and `touch_pad.toml`, written with `--for paraview --field-lines 60`, in
the views `field`, `lines` and `section`. `scripts/overview_figure.py` renders them.

![Three parts in ParaView](images/paraview-space.png)
"""


def _entry(sample: Path, pictures: Path) -> str:
    if sample.name in COMMANDS:
        about, words = COMMANDS[sample.name]
        typed, command = f"mazegeom {words}", ["-m", "mazegeom", *shlex.split(words)]
    elif sample.suffix == ".py":
        about = ast.get_docstring(ast.parse(sample.read_text("utf-8"))) or ""
        typed, command = f"python {sample.name}", [sample.name]
    else:
        raise SystemExit(f"The gallery has no command for {sample}. Add one to {__file__}.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(sample.parent, Path(scratch, "samples"))
        done = subprocess.run([sys.executable, *command], cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{typed} failed:\n{done.stderr}")
        drawn = [shutil.copy(file, pictures / f"{sample.stem}-{file.name}") for file in sorted(folder.glob("*.png"))]
        pages = [shutil.copy(file, pictures / f"{sample.stem}-{file.name}") for file in sorted(folder.glob("*.html"))]
    lines = [f"## {sample.name}\n", f"{about} [The file](../samples/{sample.name}).\n"]
    lines += ["```console", f"$ {typed}", done.stdout.rstrip(), "```\n"]
    lines += [f"![{file.stem}]({pictures.name}/{file.name})\n" for file in drawn]
    lines += [f"{{download}}`The page to turn and cut <{pictures.name}/{file.name}>`\n" for file in pages]
    return "\n".join(lines)


def page(samples: Path, pictures: Path) -> str:
    pictures.mkdir()
    files = sorted(
        (file for file in samples.iterdir() if file.is_file()), key=lambda file: (file.name in COMMANDS, file.name)
    )
    head = "# Gallery\n\nEach file of `samples/`, with what it printed and drew while this page was made.\n"
    return "\n".join([head, *(_entry(file, pictures) for file in files), IN_PARAVIEW])
