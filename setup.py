"""Builds the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Flags here come last and so overrule the environment's, which may choose the level all the same.
LEVEL = re.findall(r"-O[0-3gs]\b", f"-O2 {os.environ.get('CFLAGS', '')} {os.environ.get('CXXFLAGS', '')}")[-1]
# Fused multiply-add would make results depend on the processor that a worker runs on.
FLAGS = ["-std=c++17", LEVEL, "-g0", "-ffp-contract=off", "-Wno-sign-compare", "-Wno-unused-function"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}
JOBS = min(8, os.cpu_count() or 1)  # a login node has far more cores than memory for one user's compilers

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
if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=cythonize(kernels, compiler_directives=DIRECTIVES, build_dir="build", nthreads=JOBS),
        options={"build_ext": {"parallel": JOBS}},
    )
