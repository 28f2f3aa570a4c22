"""Builds the C library into the package, from the checkout around it."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError

CHECKOUT = Path(__file__).resolve().parent.parent


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if not (CHECKOUT / "capi").is_dir():
            raise CompileError(
                "the Go sources are missing: run pip on the folder python "
                "of a whole checkout, not on a copy or an sdist")
        if shutil.which("go") is None:
            raise CompileError(
                "building sparsencp needs Go 1.24 or later on the PATH, "
                "and a C compiler")
        root = Path("src" if self.editable_mode else self.build_lib)
        library = root.resolve() / "sparsencp" / "libsparsencp.so"
        built = subprocess.run(
            ["go", "build", "-buildmode=c-shared", "-buildvcs=false",
             "-trimpath", "-o", library, "./capi"],
            cwd=CHECKOUT, env=os.environ | {"CGO_ENABLED": "1"})
        if built.returncode != 0:
            raise CompileError("go build failed; it needs a C compiler")
        library.with_suffix(".h").unlink(missing_ok=True)
        shutil.copy(CHECKOUT / "LICENSE", library.parent)


setup(cmdclass={"build_py": BuildWithLibrary},
      # The library knows nothing of Python, so one wheel serves all versions.
      options={"bdist_wheel": {"plat_name": sysconfig.get_platform()}})
