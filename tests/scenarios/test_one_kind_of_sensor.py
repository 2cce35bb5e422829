"""Fingertips that have only force sensors, or only tactile arrays."""

import warnings

import pytest

from grasptree.config.cell import load_cell
from grasptree.config.schema import SHIPPED
from grasptree.errors import InputError
from grasptree.testing import Bench
from tests.helpers import command

SCENE = """
version: 1
objects:
  - {name: sponge, shape: box, size: [0.05, 0.07, 0.05], position: [0.5, 0.1], stiffness: 300,
     mass: 0.02}
  - {name: tin, shape: cylinder, size: [0.06, 0.08], position: [0.5, -0.1], mass: 0.3}
"""


def cell_without(write, *kinds):
    text = (SHIPPED / "cells" / "sim.yaml").read_text()
    for kind in kinds:
        text = text.replace(f"{kind}: {{driver: sim}}", f"{kind}: null")
    return str(write("cell.yaml", text))


@pytest.mark.parametrize(("kind", "loss"), [("force", "no load"), ("tactile", "no slip")])
def test_either_kind_alone_sorts_and_says_what_it_cannot_feel(write, kind, loss):
    with (
        Bench(cell_without(write, kind), scene=write("scene.yaml", SCENE)) as bench,
        pytest.warns(UserWarning, match=f"no 'fingertips.{kind}', so it feels {loss}"),
    ):
        result = bench.run("sort")
    assert [fate["sorted"] for fate in result.referee["objects"]] == [True, True]
    assert (result.status, getattr(bench.cell, kind)) == ("SUCCESS", {})


@pytest.mark.parametrize(
    ("kind", "tree", "message"),
    [
        ("force", "pour", "without `force` sensors the hand does not feel the load"),
        ("force", "rotate", "RotateInHand needs 'fingertips.force'"),
        ("tactile", "rotate", "RotateInHand needs 'fingertips.tactile'"),
    ],
)
def test_check_names_what_a_missing_kind_rules_out(write, kind, tree, message):
    with warnings.catch_warnings(action="ignore"):
        ended = command("check", tree, "--cell", cell_without(write, kind))
    assert ended.exit_code == 2
    assert message in " ".join(ended.stderr.split())


def test_a_fingertip_with_neither_is_refused(write):
    with pytest.raises(InputError, match="needs `tactile`, `force` or both"):
        load_cell(cell_without(write, "force", "tactile"))
