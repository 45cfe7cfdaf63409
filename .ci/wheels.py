"""Fails unless every dependency has a wheel for each Python and system that we promise."""

import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from packaging.requirements import Requirement

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# sys_platform and platform_machine, and pip's names for them
SYSTEMS = {
    ("win32", "AMD64"): ["win_amd64"],
    ("darwin", "arm64"): ["macosx_14_0_arm64"],
    ("darwin", "x86_64"): ["macosx_14_0_x86_64"],
    ("linux", "x86_64"): [f"manylinux_2_{n}_x86_64" for n in range(17, 29)]
    + ["manylinux2014_x86_64"],
    ("linux", "aarch64"): [f"manylinux_2_{n}_aarch64" for n in range(17, 29)]
    + ["manylinux2014_aarch64"],
}

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
requirements = [Requirement(line) for line in project["dependencies"]]


def check(python, system, machine):
    # pip would judge markers by this computer.
    there = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    wanted = [
        f"{r.name}{r.specifier}" for r in requirements if not r.marker or r.marker.evaluate(there)
    ]
    options = ["--quiet", "--only-binary=:all:", f"--python-version={python}"]
    options += [f"--platform={tag}" for tag in SYSTEMS[system, machine]]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, "-m", "pip", "download", f"--dest={folder}", *options, *wanted],
            check=True,
        )
    print(f"Python {python} on {system} {machine} needs no compiler.")


with ThreadPoolExecutor(2) as pool:
    for future in [pool.submit(check, python, *system) for python in PYTHONS for system in SYSTEMS]:
        future.result()
