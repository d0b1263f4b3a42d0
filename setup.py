"""What setup.cfg cannot say: the compiled kernels, and an entry point for each tool."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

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
    for source in sorted(KERNELS.glob("*.pyx"))
]
tools = [
    f"{module.stem.replace('_', '-')} = pyasr.cli.{module.parent.name}.{module.stem}:main"
    for module in sorted(Path("pyasr/cli").glob("*/[!_]*.py"))
]

setup(
    ext_modules=cythonize(extensions, build_dir="build", compiler_directives=DIRECTIVES, quiet=True),
    entry_points={"console_scripts": ["pyasr = pyasr.cli.launcher:main", *tools]},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
