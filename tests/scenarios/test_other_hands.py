"""The trees `refine`, `sort` and `clear` on other hands than the usual one, in physics."""

import json

import pytest

from grasptree.testing import Bench
from tests.helpers import command
from tests.manual import ROOT


@pytest.mark.parametrize("cell", ["sim-softhand", "sim"])
def test_refine_finds_a_nudged_object_untouched_and_lifts_it(cell):
    forces = []

    def note(event):
        if str(event) == "RefineIR SUCCESS":
            forces.append(bench.cell.simulation.referee.verdict()["objects"][0]["peak_force"])

    with Bench(cell, scene="refine") as bench:
        bench.cell.clock.listeners.append(note)
        result = bench.run("refine")
    [fate] = result.referee["objects"]
    assert (result.status, forces) == ("SUCCESS", [0])
    assert (fate["lifted"], fate["dropped"]) == (True, False)
    assert (result.referee["attempts"], result.referee["collisions"]) == (1, 0)


def test_without_refinement_the_hand_lands_on_the_nudged_object():
    ended = command("run", "refine", "--cell", "sim-softhand", "--set", "refine=false", "--json")
    result = json.loads(ended.stdout)
    assert (ended.exit_code, result["referee"]["lifts"]) == (1, 0)
    assert result["referee"]["objects"][0]["peak_force"] > 5
    # Which node notices depends on whether a fingertip or a link meets the object first.
    assert result["reason"].startswith(("Approach", "Hold"))


def test_a_cell_without_the_sensors_is_refused_before_anything_moves():
    ended = command("run", "refine", "--cell", "sim-gripper")
    assert ended.exit_code == 2
    assert "proximity" in ended.stderr


def test_sort_runs_unchanged_on_the_gripper():
    with Bench("sim-gripper") as bench:
        result = bench.run("sort")
    assert [fate["sorted"] for fate in result.referee["objects"]] == [True] * 5
    assert (result.status, result.referee["collisions"]) == ("SUCCESS", 0)


def test_the_ar10_holds_a_tin_through_the_shake():
    with Bench("sim-ar10", scene="shake") as bench:
        result = bench.run("shake")
    [fate] = result.referee["objects"]
    assert (result.status, fate["lifted"], fate["dropped"]) == ("SUCCESS", True, False)
    assert fate["slip"] < 0.005


def test_sort_runs_on_a_gripper_without_touch():
    with Bench("sim-parallel", scene="spaced:0") as bench:
        result = bench.run("sort")
    assert {fate["sorted"] for fate in result.referee["objects"]} == {True}
    assert (result.status, result.referee["collisions"]) == ("SUCCESS", 0)


@pytest.mark.parametrize("hand", ["parallel, min_force: 0.7", "allegro"])
def test_clear_needs_no_fingertips(write, hand):
    cell = (
        (ROOT / "src/grasptree/config/cells/sim-parallel.yaml")
        .read_text()
        .replace("parallel, min_force: 0.7", hand)
    )
    with Bench(write("plain.yaml", cell), scene="spaced:1") as bench:
        result = bench.run("clear")
    fates = {(fate["bin"], fate["dropped"]) for fate in result.referee["objects"]}
    assert fates == {("very_soft", False)}
    assert (result.status, result.referee["collisions"]) == ("SUCCESS", 0)
