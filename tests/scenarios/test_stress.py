"""A slice of benchmarks/stress.py: each kind of mishap, simulated and through the drivers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.scenarios.stress import ALARMS, MISHAPS, PARTS, WHOLE, Run

BLOCK = "{name: block, shape: box, size: [0.05, 0.06, 0.07], position: [0.5, 0.1]}"
ROOT = Path(__file__).parents[2]
SCRIPT = """
import dataclasses, json, pathlib, sys
from tests.scenarios.stress import stress
runs = stress(*json.loads(sys.argv[1]), 0, pathlib.Path(), "block.yaml")
print(json.dumps([dataclasses.asdict(run) for run in runs]))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the runs branch off by forking")
@pytest.mark.parametrize(("tree", "cell"), [("sort", "sim"), ("recover", "emulated")])
def test_nothing_is_let_go_moves_or_succeeds_after_a_mishap(write, tree, cell):
    write("block.yaml", f"version: 1\nobjects: [{BLOCK}]")
    ended = subprocess.run(  # A process of its own, as pytest's has threads.
        [sys.executable, "-c", SCRIPT, json.dumps([tree, cell, MISHAPS])],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])},
        capture_output=True,
        check=True,
    )
    runs = [Run(**fields) for fields in json.loads(ended.stdout)]
    assert [run for run in runs if run.violations] == []
    assert len(runs) == len(MISHAPS)
    assert sum(run.is_met for run in runs if run.mishap not in ALARMS) >= 5


def test_the_campaign_has_every_shipped_tree():
    shipped = {file.stem for file in (ROOT / "src/grasptree/trees/library").glob("*.yaml")}
    assert {*WHOLE, *PARTS} == shipped
