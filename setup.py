"""Has CMake build the library and the program, and packs them with the Python package.

CMAKE_ARGS adds to the configuration, and SEISBEAM_BUILD names a build tree to use as it is.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

WORK = Path("build-pip")


def cmake(*words: object) -> None:
    if not shutil.which("cmake") or subprocess.run(["cmake", *map(str, words)]).returncode:
        sys.exit("CMake could not build seisbeam: docs/install.md lists what it needs")


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        tree, prefix = os.environ.get("SEISBEAM_BUILD"), WORK / "prefix"
        if not tree:
            tree, more = str(WORK / "cmake"), shlex.split(os.environ.get("CMAKE_ARGS", ""))
            cmake("-B", tree, "-DBUILD_TESTING=OFF", *more)
            cmake("--build", tree, "--parallel", len(os.sched_getaffinity(0)))
        shutil.rmtree(prefix, ignore_errors=True)
        cmake("--install", tree, "--prefix", prefix.resolve(), "--strip")
        package = Path("python" if self.editable_mode else self.build_lib, "seisbeam")
        shutil.copy(next(prefix.rglob("libseisbeam.so.0")), package)
        with (package / "commands.pyi").open("w") as stubs:
            subprocess.run([sys.executable, "-B", package / "library.py"], stdout=stubs, check=True)
        self.distribution.data_files = [("bin", [str(prefix / "bin" / "seisbeam")])]


class WithMachineCode(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    distclass=WithMachineCode,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
    options={"build": {"build_base": str(WORK)}},
)
