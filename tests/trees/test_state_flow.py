"""`check` follows what nodes declare that they need and change."""

import pytest

from grasptree.config.schema import SHIPPED
from grasptree.trees.loader import LIBRARY
from tests.helpers import command

PICK = ["Segment", "NextObject: {object: $o}", "Subtree: {tree: pick, object: $o}"]
PLACE = "Subtree: {tree: place, place: table}"
SKILLS = """
from grasptree import skill

@skill(commands=["hand"])
def grab(): pass

@skill(needs_state={"lid_open": True})
def fill(): pass

@skill(changes_state={"lid_open": True})
def open_lid(): pass
"""


def check(write, *steps):
    write("mine.py", SKILLS)
    text = "version: 1\nskills: [mine.py]\nroot:\n  Sequence:\n"
    ended = command("check", write("t.yaml", text + "".join(f"    - {s}\n" for s in steps)))
    return ended.exit_code, ended.stderr


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        (
            ["Segment", "MeasureStiffness"],
            "t.yaml:6: warning: MeasureStiffness needs the hand to be",
        ),
        (["Segment", PLACE], "t.yaml:6: warning: PlanPlacements needs an object in the hand"),
        (["Fill", "OpenLid"], "t.yaml:5: warning: Fill needs lid_open"),
        (["FailureIsSuccess: [OpenLid]", "Fill"], "on some ways to it nothing"),
        ([*PICK, PLACE, "FailureIsSuccess: [PlanPlacements: {place: table}]"], "warning"),
    ],
)
def test_what_may_be_unmet_is_a_warning(write, steps, said):
    status, complaint = check(write, *steps)
    assert (status, said in complaint) == (0, True)


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        ([*PICK, PLACE, PLACE], "t.yaml:9: PlanPlacements needs an object in the hand"),
        (["OpenHand", "MeasureStiffness"], "Put Approach or CloseHand first"),
        ([*PICK, PICK[-1]], "t.yaml:8: Approach needs an empty hand"),
    ],
)
def test_what_is_certainly_unmet_is_an_error(write, steps, said):
    status, complaint = check(write, *steps)
    assert (status, said in complaint) == (2, True)


@pytest.mark.parametrize(
    "steps",
    [
        [*PICK, PLACE, *PICK, "Shake: {direction: vertical}", PLACE],
        [f"Repeat: {{times: 3, child: {{Sequence: [{', '.join([*PICK, PLACE])}]}}}}"],
        [f"Retry: {{attempts: 3, child: {{Sequence: [{', '.join(PICK)}]}}}}", PLACE],
        ["IsHolding", PLACE],
        ["Grab", PLACE],
        ["OpenLid", "Fill"],
        [*PICK, PLACE, "Subtree: {tree: recover, object: $o}"],
    ],
)
def test_a_sound_order_passes_in_silence(write, steps):
    assert check(write, *steps) == (0, "")


def test_the_shipped_trees_pass_in_silence(write):
    cell = (SHIPPED / "cells" / "sim.yaml").read_text() + "wrist_force: {driver: sim}"
    trees = (file.stem for file in LIBRARY.glob("*.yaml"))
    ended = command("check", *trees, "--cell", write("cell.yaml", cell))
    assert (ended.exit_code, ended.stderr) == (0, "")
