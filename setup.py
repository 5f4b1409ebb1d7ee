"""Builds the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Fused multiply-add would make results depend on the processor that a worker runs on.
FLAGS = ["-O2", "-g0", "-ffp-contract=off", "-Wno-sign-compare", "-Wno-unused-function"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}

kernels = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        language="c++",
        include_dirs=["."],
        extra_compile_args=FLAGS,
    )
    for path in sorted(Path("spata").rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(kernels, compiler_directives=DIRECTIVES, build_dir="build"),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
