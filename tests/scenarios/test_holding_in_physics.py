"""The shipped trees that hold by touch, as the referee sees them."""

import pytest

from grasptree import load_tree, open_cell
from grasptree.config.schema import SHIPPED
from grasptree.testing import Bench

CUP = (SHIPPED / "scenes" / "pour.yaml").read_text()
FULL_WEIGHT = (0.025 + 0.18) * 9.81


def run(tree, scene, cell="sim"):
    with Bench(cell, scene=scene) as bench:
        result = bench.run(tree).to_json()
    [item] = result["referee"]["objects"]
    return result, item


@pytest.mark.parametrize(("cell", "friction"), [("sim-biotac", 0.7), ("sim", 0.35)])
def test_pour_holds_a_filling_cup_with_little_more_than_it_needs(write, cell, friction):
    # Following the load is not enough for the slippery cup: only the slip that it feels is.
    scene = write("cup.yaml", CUP.replace("friction: 0.7", f"friction: {friction}"))
    result, cup = run("pour", scene, cell)
    assert (result["status"], cup["lifted"]) == ("SUCCESS", True)
    assert (cup["dropped"], cup["crushed"]) == (False, False)
    assert cup["slip"] < 0.005
    need = FULL_WEIGHT / (2 * friction)
    assert 0.9 * need < cup["peak_force"] < 2 * need


def test_a_weak_and_late_hand_neither_starts_nor_lands_with_twice_the_need(write):
    with open_cell("sim", scene=write("cup.yaml", CUP), conditions="hand+delay") as cell:
        result = load_tree("pour").run(cell)
    [cup] = result.referee["objects"]
    assert (result.status, cup["dropped"]) == ("SUCCESS", False)
    assert cup["peak_force"] < 2 * FULL_WEIGHT / (2 * 0.7)


def test_a_cup_too_heavy_for_its_class_is_given_up_rather_than_crushed(write):
    scene = write("cup.yaml", CUP.replace("{mass: 0.18, duration: 4}", "{mass: 1, duration: 3}"))
    result, cup = run("pour", scene)
    assert result["status"] == "FAILURE"
    assert "hold while it fills" in result["reason"]
    assert not cup["crushed"]


def test_shake_keeps_the_object_through_all_seven_phases():
    result, tin = run("shake", SHIPPED / "scenes" / "shake.yaml")
    assert (result["status"], result["referee"]["collisions"]) == ("SUCCESS", 0)
    assert (tin["lifted"], tin["dropped"]) == (True, False)
    assert tin["slip"] < 0.002
