import json
import sys

import pytest

from tests.helpers import command

SKILLS = """
import os
import random
import signal
import time
from pathlib import Path

import tally
from grasptree import Action, TaskError, port


class Luck(Action):
    INPUT_PORTS = {"odds": port(float, "Of success.")}
    OUTPUT_PORTS = {"draw": port(float, "What was drawn.")}

    def run(self):
        tally.runs += 1
        self.write("draw", draw := random.random() + tally.runs - 1)
        if draw > self.read("odds"):
            raise TaskError(f"drew {draw:.2f}")


class Misbehave(Action):
    INPUT_PORTS = {"how": port(str, "What it does."), "seed": port(int, "When.", 1)}

    def run(self):
        how = self.read("how") if self.cell.seed == self.read("seed") else ""
        print("about to", how)
        if how == "segfault":
            os.kill(os.getpid(), signal.SIGSEGV)
        if how == "exit":
            os._exit(7)
        if how == "raise":
            raise ValueError("<b>no</b>")
        if how == "sleep" and not Path("awake").exists():
            Path("asleep").write_text(str(os.getpid()))
            time.sleep(100)
        while how == "loop":
            yield
"""
TREE = """
version: 1
skills: [mine.py]
inputs: {odds: 0.5, how: nothing}
outputs: [draw]
root:
  Sequence:
    - Misbehave: {how: $how}
    - Luck: {odds: $odds, draw: $draw}
"""


@pytest.fixture
def project(write, tmp_path, monkeypatch):
    """A working folder with `luck.yaml`, whose skills keep state and draw random numbers."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delitem(sys.modules, "tally", raising=False)
    write("tally.py", "runs = 0\n")
    write("mine.py", SKILLS)
    write("luck.yaml", TREE)
    return write


@pytest.fixture
def evaluated(project):
    """Runs the command with one worker, unless told otherwise, and returns its JSON."""

    def run(*arguments, status=0):
        jobs = [] if {"--jobs", "--scheduler"} & set(arguments) else ["--jobs", 1]
        ended = command("evaluate", *arguments, *jobs, "--json")
        assert ended.exit_code == status, ended.stderr
        return json.loads(ended.stdout) | {"stderr": ended.stderr}

    return run
