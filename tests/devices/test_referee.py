import numpy as np
import pytest

from tests.devices.rig import Rig


def counts(rig):
    verdict = rig.referee.verdict()
    return verdict["attempts"], verdict["lifts"], verdict["collisions"]


def test_a_gentle_pick_and_place_is_one_attempt_and_one_lift():
    rig = Rig().grip(3.0).move(0, 0, 0.12).move(-0.17, 0.54, 0).move(0, 0, -0.118)
    assert rig.verdict["bin"] is None  # It is still in the hand.
    verdict = rig.open().verdict
    assert counts(rig) == (1, 1, 0)
    assert verdict["position"] == pytest.approx([0.33, 0.54, 0.04], abs=0.005)
    assert (verdict["bin"], verdict["sorted"], verdict["dropped"]) == ("rigid", True, False)
    assert verdict["peak_force"] == pytest.approx(3.0, abs=0.8)
    assert verdict["turned"] < 0.05


def test_an_object_in_the_wrong_bin_is_not_sorted():
    verdict = Rig(approach=False, position=[0.05, 0.54]).verdict
    assert (verdict["bin"], verdict["true_class"], verdict["sorted"]) == ("soft", "rigid", False)


@pytest.mark.parametrize(("height", "dropped"), [(0.07, False), (0.13, True)])
def test_a_release_is_a_drop_from_over_ten_centimetres(height, dropped):
    assert Rig().grip(3.0).move(0, 0, height).open().verdict["dropped"] == dropped


def test_slipping_out_is_a_drop_even_from_low_down():
    rig = Rig(mass=0.3).grip(5.0).move(0, 0, 0.05)
    assert not rig.verdict["dropped"]
    assert rig.grip(0.8).verdict["dropped"]


@pytest.mark.parametrize(("force", "crushed"), [(4.3, False), (5.5, True)])
def test_pressing_past_the_crush_force_crushes(force, crushed):
    assert Rig(stiffness=1500, crush_force=5.0).grip(force).verdict["crushed"] == crushed


def test_closing_on_nothing_is_an_attempt_and_each_closing_is_another():
    rig = Rig(position=[0.5, 0.2])
    assert counts(rig) == (0, 0, 0)
    assert counts(rig.grip(1.0).open().grip(1.0)) == (2, 0, 0)


def test_an_object_that_pivots_in_the_hand_has_turned():
    rig = Rig(size=[0.05, 0.2, 0.07], position=[0.5, 0.075], mass=0.12).grip(1.6)
    assert rig.move(0, 0, 0.25, pace=0.3).wait(0.5).verdict["turned"] > 0.3


@pytest.mark.parametrize(
    "angles", [[0, 0.3, 0, 0, 0, 0], [0, -1.57, 3.1, 0, 0, 0]], ids=["table", "itself"]
)
def test_driving_the_arm_into_something_is_a_collision(angles):
    rig = Rig(approach=False)
    rig.cell.arm.command(np.array(angles, dtype=float), np.zeros(6))
    assert counts(rig.wait(2))[2] >= 1


def test_only_a_closing_on_nothing_is_an_empty_grasp():
    assert (
        Rig(position=[0.5, 0.2]).grip(1.0).open().grip(1.0).referee.verdict()["empty_grasps"] == 2
    )
    assert Rig().grip(1.0).open().referee.verdict()["empty_grasps"] == 0


@pytest.mark.parametrize(("down", "bumps"), [(0.03, 0), (0.075, 1)])
def test_fingers_that_press_the_table_hard_are_a_bump_and_no_collision(down, bumps):
    verdict = Rig(position=[0.5, 0.2]).move(0, 0, -down, pace=0.2).wait(0.3).referee.verdict()
    assert (verdict["bumps"], verdict["collisions"]) == (bumps, 0)


def test_a_palm_that_touches_an_object_is_a_bump():
    assert Rig(size=[0.04, 0.04, 0.16]).referee.verdict()["bumps"] >= 1


def test_an_object_that_falls_over_by_itself_has_toppled_and_its_rpy_says_how_it_lies():
    post = {"size": [0.03, 0.06, 0.12], "position": [0.5, 0, 0.062]}
    verdict = Rig(approach=False, rpy=[0, 0.3, 0], **post).verdict
    assert verdict["toppled"]
    assert verdict["rpy"][1] == pytest.approx(np.pi / 2, abs=0.01)
    verdict = Rig(approach=False, rpy=[0, 0, 0.7], **post).verdict
    assert (verdict["toppled"], verdict["rpy"]) == (False, pytest.approx([0, 0, 0.7], abs=0.01))


def test_an_object_that_the_arm_turns_has_not_toppled_and_the_height_of_its_release_is_known():
    rig = Rig().grip(4.0).move(0, 0, 0.02).swing(-0.7).open()
    assert not rig.verdict["toppled"]
    assert rig.referee.fates[0].let_go_from == pytest.approx(0.02, abs=0.003)


def test_an_object_that_lies_across_a_bins_rim_is_not_in_the_bin():
    lid = {"size": [0.3, 0.1, 0.02], "position": [0.33, 0.54, 0.081]}
    assert Rig(approach=False, **lid).verdict["bin"] is None
