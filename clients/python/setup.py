"""Adds emiscan.v1, which protoc generates from the API's schema, to the package."""

import shutil
import subprocess
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithMessages(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        if not shutil.which("protoc"):
            raise SystemExit("protoc is missing; install protobuf-compiler 3.20 or later")
        schemas = sorted(Path("proto").glob("emiscan/v1/*.proto"))
        outputs = [f"--python_out={self.build_lib}", f"--pyi_out={self.build_lib}"]
        subprocess.run(["protoc", "-Iproto", *outputs, *map(str, schemas)], check=True)
        Path(self.build_lib, "emiscan/v1/__init__.py").touch()


setup(cmdclass={"build_py": BuildWithMessages})
