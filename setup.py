"""What setup.cfg cannot say: the compiled kernels, an entry point for each tool, and the recipes."""

import os
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

KERNELS = Path("pyasr/kernels")

# Kernels check their indices once, on entry, and not at every access.
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True}

extensions = [
    Extension(
        f"pyasr.kernels.{source.stem}",
        [str(source)],
        language="c++",
        include_dirs=[str(KERNELS)],
        extra_compile_args=["-std=c++17", "-O3", "-g0"],
    )
    for source in sorted(KERNELS.glob("*.pyx"), key=lambda source: -source.stat().st_size)
]
# Cython's support for typed arrays takes longer to compile than most kernels do, so they share one copy.
SHARED = "pyasr.kernels._shared"
extensions.insert(0, Extension(SHARED, [], extra_compile_args=["-O2", "-g0"]))
tools = [
    f"{module.stem.replace('_', '-')} = pyasr.cli.{module.parent.name}.{module.stem}:main"
    for module in sorted(Path("pyasr/cli").glob("*/[!_]*.py"))
]


class BuildWithRecipes(build_py):
    """Puts the scripts and settings that `pyasr run` needs in pyasr/share, but not those that set up a checkout."""

    def run(self):
        super().run()
        share = Path(self.build_lib, "pyasr/share")
        shutil.rmtree(share, ignore_errors=True)
        for folder in ("conf", "recipes", "steps", "utils"):
            shutil.copytree(folder, share / folder, ignore=shutil.ignore_patterns("setup.sh", "launch"))


if __name__ == "__main__":
    setup(
        cmdclass={"build_py": BuildWithRecipes},
        ext_modules=cythonize(
            extensions,
            build_dir="build",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            nthreads=os.cpu_count(),
            quiet=True,
        ),
        entry_points={"console_scripts": ["pyasr = pyasr.cli.launcher:main", *tools]},
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
