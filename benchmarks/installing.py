"""Whether pip finds a wheel of every dependency, for other systems and other Pythons.

Nothing is installed or run there. `--floors` instead prints each dependency at its lowest version,
for `pip install -r`.
"""

import argparse
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from _common import report
from packaging.requirements import Requirement

PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
GLIBC = ("manylinux_2_28", "manylinux_2_27", "manylinux_2_26", "manylinux_2_17", "manylinux2014")
SYSTEMS = {
    "windows": ("win32", "AMD64", ["win_amd64"]),
    "macos-13": ("darwin", "arm64", ["macosx_13_0_arm64"]),
    "linux-arm": ("linux", "aarch64", [f"{tag}_aarch64" for tag in GLIBC]),
    "linux": ("linux", "x86_64", [f"{tag}_x86_64" for tag in GLIBC]),
}


def requirements(**place):
    """pip would test the markers against this machine, so they are tested here."""
    project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text("utf-8"))
    needs = map(Requirement, project["project"]["dependencies"])
    return [each for each in needs if not each.marker or each.marker.evaluate(place)]


def resolves(system, python):
    platform, machine, tags = SYSTEMS[system]
    needs = requirements(sys_platform=platform, platform_machine=machine, python_version=python)
    with tempfile.TemporaryDirectory() as target:
        command = [sys.executable, "-m", "pip", "download", "--only-binary=:all:"]
        command += ["--dest", target, "--python-version", python]
        command += [f"--platform={tag}" for tag in tags]
        command += [f"{each.name}{each.specifier}" for each in needs]
        result = subprocess.run(command, capture_output=True, text=True)
    return not result.returncode or result.stderr.strip().splitlines()[-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*", default=list(SYSTEMS))
    parser.add_argument("--python", action="append", choices=PYTHONS)
    parser.add_argument("--floors", action="store_true")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    if arguments.floors:
        for each in requirements():
            [floor] = [bound.version for bound in each.specifier if bound.operator == ">="]
            print(f"{each.name}=={floor}")
        return
    pythons = arguments.python or PYTHONS
    found = {name: {v: resolves(name, v) for v in pythons} for name in arguments.systems}
    report(found, arguments.json)


if __name__ == "__main__":
    main()
