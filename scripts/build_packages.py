"""Print the Debian packages that this Python lacks for making a virtual environment and compiling the kernels."""

import shutil
import sysconfig
from importlib.util import find_spec
from pathlib import Path

if find_spec("ensurepip") is None:
    print("python3-venv")
if not Path(sysconfig.get_path("include"), "Python.h").exists():
    print("python3-dev")
if shutil.which("gcc") is None or not Path("/usr/include/stdio.h").exists():
    print("gcc libc6-dev")
