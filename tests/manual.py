"""Doing what a page of the manual says, from top to bottom, in the working folder.

A block whose first line is a comment with a file's name is saved as that file. Of the others, a
tree is run, a cell or a scene is opened, and the Python is run as one script, or by pytest. A cell
with real devices is only read, and a command that names one is only parsed.
"""

import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import typer
import yaml

from grasptree import open_cell
from grasptree.cli.app import app
from grasptree.config.cell import CellConfig, load_cell
from grasptree.config.scene import SHIPPED
from grasptree.config.views import load_views
from tests.helpers import command

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_OTHERS_PROGRAMS = ("pip", "dask", "ssh", "sudo", "ip")


def blocks(page):
    """The language and the text of each."""
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)


def examples(page, language):
    return [text for its, text in blocks(page) if its == language]


@dataclass
class Reader:
    """One who has what a page takes for granted."""

    files: dict = field(default_factory=dict)
    """By name: the text or bytes, or a function that gives them."""
    options: str = ""
    """Of `grasptree run`, for the page's trees."""
    instead: dict = field(default_factory=dict)
    """Parts of commands, and the smaller work that takes their place."""
    failing: tuple = ()
    """Parts of the commands that the page says will fail."""
    only_parsed: tuple = ()
    """Parts of the commands that take minutes, or need more than this machine."""

    def follow(self, page, write):
        for name, content in self.files.items():
            write(name, content() if callable(content) else content)
        script = ""
        for language, text in blocks(page):
            if named := re.match(r"# (\w+\.\w+)\n", text):
                write(named[1], text)
            elif language == "python":
                script += f"{text}\n"
            elif language == "yaml":
                self._try_yaml(text, write)
            elif language == "sh" or text.startswith("grasptree "):
                for line in text.replace("\\\n", " ").splitlines():
                    self._type(line)
            else:
                assert language in ("", "text", "json"), f"no test runs {language}"
        if script:
            runner = ["-m", "pytest"] if "def test_" in script else []
            _succeed(sys.executable, *runner, write("test_page.py", script))

    def _try_yaml(self, text, write):
        data = yaml.safe_load(text)
        if isinstance(data, list):  # Some nodes, whose entries come from the rest of a tree.
            given = dict.fromkeys(re.findall(r"\$(\w+)", text))
            tree = {"version": 1, "inputs": given, "root": {"Sequence": data}}
            self._type(f"grasptree check {write('nodes.yaml', yaml.safe_dump(tree))}")
        elif "root" in data:
            self._type(f"grasptree run {write('example.yaml', text)} {self.options}")
        elif "objects" in data:
            open_cell("sim", scene=write("scene.yaml", text)).close()
        elif "views" in data:
            load_views(write("posed.yaml", text))
        else:
            assert data.keys() <= {"version", *CellConfig.model_fields}, (
                "it is no tree, scene or cell"
            )
            if "version" not in data:  # A part of one.
                whole = yaml.safe_load((SHIPPED / "cells" / "sim.yaml").read_text("utf-8"))
                text = yaml.safe_dump(whole | data)
            if not _has_real_devices(write("cell.yaml", text)):
                open_cell("cell.yaml").close()

    def _type(self, line):
        for part, smaller in self.instead.items():
            line = line.replace(part, smaller)
        match shlex.split(line, comments=True):
            case ["grasptree", *arguments] if any(part in line for part in self.only_parsed) or any(
                map(_is_real_cell, arguments)
            ):
                _parse(arguments)
            case ["grasptree", *arguments]:
                ended = command(*arguments)
                was_served = arguments[0] == "replay" and "Replay at" in ended.stderr
                expected = 1 if any(part in line for part in self.failing) else 0
                assert ended.exit_code == expected or was_served, f"{line}\n{ended.output}"
            case ["pytest", *arguments]:
                _succeed(sys.executable, "-m", "pytest", *arguments)
            case ["cd", folder]:
                os.chdir(folder)
            case ["make", target]:
                assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")
            case ["python", script, *_]:
                assert (ROOT / script).is_file()
            case [program, *_]:
                assert program in _OTHERS_PROGRAMS, f"no test runs {line}"


def _has_real_devices(path):
    cell = load_cell(path)
    drivers = {device.driver for device in cell.all_devices.values()}
    return not (cell.emulate or drivers <= {"sim", "mock"})


def _is_real_cell(argument):
    files = [
        path
        for path in (Path(argument), ROOT / argument)
        if path.suffix == ".yaml" and path.is_file()
    ]
    return any(
        "arm" in yaml.safe_load(path.read_bytes()) and _has_real_devices(path) for path in files
    )


def _parse(arguments):
    chosen = typer.main.get_command(app)
    while hasattr(chosen, "commands"):
        chosen, arguments = chosen.commands[arguments[0]], arguments[1:]
    chosen.make_context(chosen.name, arguments)


def _succeed(*arguments):
    ended = subprocess.run(arguments, capture_output=True, text=True, timeout=600)
    assert ended.returncode == 0, ended.stdout + ended.stderr
