"""When in doubt the hand holds, and asking about it changes nothing."""

import os
import pty
import sys

import numpy as np
import pytest

from grasptree.cli.handover import hand_over
from tests.behaviours.test_holding import FAULTS, LIFT, Cup
from tests.behaviours.test_skills import PICK, REACH, run
from tests.manual import ROOT

SAMPLES = ROOT / "tests/compatibility/samples"
HOME = "PlanPath: {to: home, path: $path}", "FollowPath: {path: $path}"


def overload(bench, cup):
    cup.weight, cup.sliding = 2.0, True


TROUBLES = {"overload": overload} | {
    name: lambda bench, _cup, spoil=spoil: spoil(bench.cell) for name, spoil in FAULTS.items()
}


@pytest.fixture(params=["overload", "force.thumb is dead", "tactile.index reads NaN"])
def troubled(request, bench, toy):
    """A cup in the air, with an alarm that no node has met."""
    cup = Cup(bench, toy)
    toy.when("Wait start", lambda: TROUBLES[request.param](bench, cup))
    assert run(bench, *LIFT, "Wait: {seconds: 1.5}").reason == ""
    return cup


def is_on_the_table(thing):
    return thing.box.corners[:, 2].min() < 0.005


def test_is_holding_gives_the_same_answer_however_often_it_is_asked(bench, troubled):
    for _ in range(2):
        assert run(bench, "IsHolding").status == "SUCCESS"
        assert run(bench, "IsHolding: {firmly: true}").status == "FAILURE"
        assert run(bench, "IsEmpty").status == "FAILURE"


def test_open_hand_holds_on_unless_it_is_told_to_open_anyway(bench, toy, troubled):
    assert "it holds on" in run(bench, "OpenHand").reason
    assert toy.squeezing
    assert run(bench, "OpenHand: {anyway: true}", "IsEmpty").reason == ""
    assert not toy.squeezing


@pytest.mark.parametrize("tree", ["recover", SAMPLES / "recover.yaml"])
def test_recover_and_its_copies_put_down_or_keep_what_is_in_trouble(bench, toy, troubled, tree):
    result = bench.run(tree, {"object": toy.world.objects[0]})
    assert "OpenHand start" not in bench.log
    assert toy.squeezing or is_on_the_table(troubled.thing)
    assert result.reason == "" or tree != "recover"


def test_what_a_plain_move_has_lifted_is_put_down_and_not_dropped(bench, toy):
    thing = toy.add()
    steps = (
        *REACH,
        "Hold: {stiffness_class: soft}",
        *HOME,
        "Subtree: {tree: recover, object: $object}",
    )
    assert run(bench, *steps).reason == ""
    assert ("OpenHand start" in bench.log, is_on_the_table(thing)) == (False, True)


@pytest.mark.parametrize("steps", [PICK, PICK[:-1]], ids=["lifted", "only gripped"])
def test_sort_first_puts_down_what_is_in_the_hand_and_blames_nothing(bench, toy, steps):
    toy.add(), toy.add(size=(0.05, 0.05, 0.05), position=(0.5, -0.2))
    run(bench, *steps)
    result = bench.run("sort")
    assert result.reason == ""
    assert [(item["bin"], item["failures"]) for item in result.objects] == [("soft", [])] * 2


def test_fingers_that_were_closed_on_something_before_the_cell_opened_stay_closed(bench):
    bench.add_box((0.05, 0.06, 0.07), (0.5, 0))
    bench.cell.hand.commanded += 0.3
    for finger in ("thumb", "index"):
        bench.cell.tactile[finger].script = lambda: np.array([-2.0, 0, 0])
    assert bench.run("sort").status == "FAILURE"
    assert not {"hand start", "arm start"} & set(bench.log)


def test_an_object_that_only_the_fingers_links_hold_is_not_taken_for_lost(bench, toy):
    toy.add()
    run(bench, *PICK)
    for sensor in (*bench.cell.force.values(), *bench.cell.tactile.values()):
        sensor.script = lambda: np.zeros(3)
    assert "it holds on" in run(bench, "Wait: {seconds: 0.5}", "OpenHand").reason


def test_at_a_terminal_the_grip_is_kept_alive_until_enter(bench, toy, monkeypatch, capsys):
    ours, theirs = pty.openpty()
    toy.add()
    with os.fdopen(theirs) as terminal, os.fdopen(ours, "wb", 0) as keyboard:
        monkeypatch.setattr(sys, "stdin", terminal)
        hand_over(bench.cell, "")
        assert capsys.readouterr().err == ""
        ended = run(bench, *PICK).cell_time
        steps = bench.cell.after_step
        steps.append(
            lambda: bench.cell.time > ended + 0.2 and keyboard.write(b"\n") and steps.pop()
        )
        hand_over(bench.cell, "it failed")
    assert bench.cell.time > ended + 0.2
    assert "it failed\nThe hand still holds an object" in capsys.readouterr().err


def test_recover_fails_if_the_object_falls_on_the_way_and_sort_goes_on(bench, toy):
    thing = toy.add()
    lose = lambda: setattr(thing, "tangible", False)  # noqa: E731
    toy.when("PlanPlacements SUCCESS", lose)
    result = run(bench, *PICK, "Subtree: {tree: recover, object: $object}")
    assert "slipped out of the fingers" in result.reason
    thing.tangible = True
    bench.cell.clock.listeners.append(
        lambda event: str(event) == "OpenHand start" and setattr(thing, "tangible", True)
    )
    toy.when("PlanPlacements SUCCESS", lambda: setattr(toy.robot.hand.grip, "alarm", "it slips"))
    toy.when("NoteFailure SUCCESS", lambda: bench.at(bench.cell.time + 0.2, lose))
    assert bench.run("sort").reason == ""
