"""What pyproject.toml cannot say: where the packages are, and which modules are compiled."""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# These two stand at the top of the repository, and install inside the one package.
MOVED = {"mazegeom.solvers": "solvers", "mazegeom.exporters": "exporters"}
RUNTIME = "mazegeom.support.cython_runtime"  # Cython's own helpers, compiled once for all kernels

DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,  # so that a local variable needs no declaration
    "boundscheck": True,  # a wrong index raises IndexError, and never crashes the process
    "wraparound": False,  # a negative index is wrong too
    "cdivision": True,  # dividing floats by zero gives infinity, as in NumPy
    "initializedcheck": False,
    "cpow": True,
    "show_performance_hints": False,
}
# Without fused multiply-adds, the exact predicates stay exact and the digits are the same on every processor.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]

NO_COMPILER = """
mazegeom's kernels could not be compiled: {error}

They need a C compiler and Python's headers. Install these, and try again:
  Debian, Ubuntu:  apt-get install gcc libc6-dev python3-dev
  Fedora:          dnf install gcc python3-devel
  macOS:           xcode-select --install
  Windows:         Microsoft's C++ Build Tools
"""


def installed_name(dotted: str) -> str:
    return f"mazegeom.{dotted}" if dotted.split(".")[0] in MOVED.values() else dotted


def kernels() -> list[Extension]:
    """A module that imports cython is a kernel."""
    sources = sorted(path for folder in ("mazegeom", *MOVED.values()) for path in Path(folder).rglob("*.py"))
    found = [Extension(RUNTIME, ["build/cython_runtime.c"], extra_compile_args=FLAGS)]
    for source in sources:
        if re.search("^import cython$", source.read_text("utf-8"), re.MULTILINE):
            name = installed_name(".".join(source.with_suffix("").parts))
            plain_complex = [("CYTHON_CCOMPLEX", "0")]  # C's own complex product checks for NaN, in a slow call
            found.append(Extension(name, [source.as_posix()], define_macros=plain_complex, extra_compile_args=FLAGS))
    return found


class BuildKernels(build_ext):
    """Translates and compiles side by side, and says what to install if there is no compiler."""

    def finalize_options(self) -> None:
        Path("build").mkdir(exist_ok=True)
        self.distribution.ext_modules = cythonize(
            kernels(),
            build_dir="build/c",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
            quiet=True,
        )
        super().finalize_options()
        self.parallel = os.cpu_count()

    def run(self) -> None:
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError, FileNotFoundError) as error:
            raise SystemExit(NO_COMPILER.format(error=error)) from None


if __name__ == "__main__":
    found = find_packages(include=["mazegeom*", "solvers*", "exporters*"])
    setup(
        packages=sorted({installed_name(package) for package in found}),
        package_dir=MOVED,
        package_data={
            "": ["py.typed", "*.pyi"],
            "mazegeom.exporters.meshes": ["templates/*"],
            "mazegeom.exporters.web": ["templates/*"],
        },
        include_package_data=False,
        ext_modules=kernels(),
        cmdclass={"build_ext": BuildKernels},
    )
