"""What a run says when the referee saw something else than the tree claims."""

import pytest

from grasptree.trees.disagreement import disagreement
from tests.helpers import command

SORTED = {"bin": "soft", "stiffness_class": "soft", "state": [0, 0, 0]}
STACKED = {"bin": None, "stiffness_class": "soft", "state": [0, 0, 1]}
FATE = {"bin": "soft", "true_class": "soft", "dropped": False, "crushed": False, "toppled": False}


def verdict(*changes, bumps=0):
    return {"collisions": 0, "bumps": bumps, "objects": [FATE | change for change in changes]}


@pytest.mark.parametrize(
    ("believed", "seen", "expected"),
    [
        ([SORTED], verdict({}), ""),
        ([SORTED], verdict({"crushed": True}, bumps=2), "1 crushed, 2 bumps"),
        ([], verdict({"bin": None}, {"bin": None}), "2 not in a bin"),
        ([SORTED], verdict({"bin": None}), "1 not in a bin"),
        ([SORTED], verdict({"true_class": "rigid"}), "1 in the bin of another class"),
        ([SORTED | {"stiffness_class": "rigid"}], verdict({"true_class": "rigid"}), ""),
        ([STACKED], verdict({"bin": None, "toppled": True}), "1 toppled"),
    ],
)
def test_a_success_claims_that_nothing_was_harmed_or_left(believed, seen, expected):
    assert disagreement(True, believed, seen, has_looked=True) == expected


def test_a_failure_claims_only_the_bins_that_it_names():
    seen = verdict({"bin": None, "dropped": True})
    assert disagreement(False, [STACKED], seen, has_looked=True) == ""
    assert disagreement(False, [SORTED], seen, True) == "1 not in the bin that the robot names"


def test_the_referee_is_printed_when_the_robot_saw_nothing(write):
    shown = command("run", write("t.yaml", "version: 1\nroot: Success")).stdout
    assert shown.splitlines()[-1].startswith("The referee saw 0 of 5 in bins")


def test_the_last_line_says_that_the_referee_disagrees(write):
    egg = "{name: egg, shape: sphere, size: [0.05], position: [0.5, 0], crush_force: 0.5}"
    ended = command("run", "sort", "--scene", write("s.yaml", f"version: 1\nobjects: [{egg}]"))
    assert ended.stdout.splitlines()[-1] == "The referee disagrees with the tree: 1 crushed."
