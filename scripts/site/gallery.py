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
    "probe.svg": ("A drawing from an ordinary editor.", "solve probe.svg --field-lines 40 -o probe.png"),
    "microstrip.toml": ("A 50 ohm track on FR-4.", "solve microstrip.toml --line -o microstrip.png"),
    "touch_pad.toml": ("A touch pad under glass and a fingertip, in space.", "solve touch_pad.toml -o pad.png"),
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
    lines = [f"## {sample.name}\n", f"{about} [The file](../samples/{sample.name}).\n"]
    lines += ["```console", f"$ {typed}", done.stdout.rstrip(), "```\n"]
    lines += [f"![{file.stem}]({pictures.name}/{file.name})\n" for file in drawn]
    return "\n".join(lines)


def page(samples: Path, pictures: Path) -> str:
    pictures.mkdir()
    files = sorted(
        (file for file in samples.iterdir() if file.is_file()), key=lambda file: (file.name in COMMANDS, file.name)
    )
    head = "# Gallery\n\nEach file of `samples/`, with what it printed and drew while this page was made.\n"
    return "\n".join([head, *(_entry(file, pictures) for file in files)])
