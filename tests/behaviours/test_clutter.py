"""Stacks, neighbours and pushes, on mock devices."""

import numpy as np
import pytest

from grasptree.geometry import inverse
from grasptree.skills.grasping.push_starts import PUSHING_GAP
from grasptree.skills.world.objects import update
from tests.behaviours.test_skills import LOOK, PICK, REACH, place, run
from tests.helpers import box

LATER = "Wait: {seconds: 0.1}"
CHOOSE = ["Segment", "NextObject: {object: $object, crowded: $crowded}"]
PUSH = [*LOOK, "Subtree: {tree: push, object: $object}"]


def ride(bench, toy, rider):
    """From the lift until the hand opens, a thing moves with the palm."""
    in_palm = []

    def follow():
        if in_palm:
            rider.box = in_palm[0].moved(toy.robot.arm.palm_in_world())

    toy.when(
        "PickUp start",
        lambda: in_palm.append(rider.box.moved(inverse(toy.robot.arm.palm_in_world()))),
    )
    bench.cell.after_step.append(lambda: follow() if toy.squeezing else in_palm.clear())


def hemmed_in(toy):
    """Two boxes, each too long to grasp and too near the other for a finger."""
    return toy.add((0.14, 0.05, 0.07), (0.5, 0)), toy.add((0.14, 0.05, 0.05), (0.5, 0.066))


def press(bench, newtons):
    for sensor in bench.cell.force.values():
        sensor.script = lambda: np.array([newtons, 0, 0])


def test_a_stack_is_in_the_logic_states_and_its_top_comes_first(bench, toy):
    toy.add((0.1, 0.11, 0.04)), toy.add((0.05, 0.05, 0.05), (0.5, 0, 0.065))
    run(bench, *LOOK)
    lower, upper = sorted(toy.world.objects, key=lambda item: item.top)
    assert (lower.state, upper.state) == ((0, upper.number, 0), (0, 0, lower.number))
    assert bench["object"] is upper
    assert upper.floor == pytest.approx(0.04, abs=0.004)


def test_the_papers_clustering_sees_that_stack_as_one_object(bench, toy):
    toy.add((0.07, 0.07, 0.04)), toy.add((0.05, 0.05, 0.05), (0.5, 0, 0.065))
    assert len(run(bench, "Segment: {method: euclidean}").objects) == 1


def test_two_objects_that_change_places_are_told_apart_by_size(bench, toy):
    tall, flat = toy.add((0.04, 0.04, 0.12), (0.5, -0.2)), toy.add((0.08, 0.1, 0.03), (0.5, 0.2))
    run(bench, "Segment")
    tops = [item.top for item in toy.world.objects]
    tall.box, flat.box = box(tall.box.size, (0.45, 0.12)), box(flat.box.size, (0.55, -0.1))
    run(bench, LATER, "Segment")
    assert [item.top for item in toy.world.on_table] == pytest.approx(tops, abs=0.003)


def test_a_border_that_was_seen_once_is_remembered(bench, toy):
    toy.add((0.1, 0.11, 0.04)), toy.add((0.07, 0.07, 0.05), (0.5, 0, 0.065))
    before = run(bench, "Segment").objects
    after = run(bench, LATER, "Segment: {method: euclidean}").objects
    assert len(toy.robot.cameras.view.on_table) == 1
    assert [item["state"] for item in after] == [item["state"] for item in before]
    assert len(after) == 2


def test_the_top_and_the_sides_of_one_box_are_not_kept_apart(bench, toy):
    toy.add((0.1, 0.11, 0.07))
    run(bench, "Segment")
    [item] = toy.world.objects
    is_top = item.points[:, 2] > 0.066
    toy.world._discover(item.points[~is_top])
    update(item, points=item.points[is_top])
    assert len(run(bench, LATER, "Segment").objects) == 1


@pytest.mark.parametrize(("size", "count"), [((0.065, 0.075, 0.075), 1), ((0.05, 0.05, 0.07), 2)])
def test_an_object_that_tumbles_far_is_known_by_how_much_of_it_shows(bench, toy, size, count):
    thing = toy.add((0.05, 0.065, 0.105), (0.5, -0.15))
    run(bench, "Segment")
    thing.box = box(size, (0.5, 0.15))
    assert len(run(bench, LATER, "Segment").objects) == count


def test_a_surface_that_two_cameras_show_twice_is_one_object(bench, toy):
    toy.add(), toy.add(position=(0.5, 0.2))
    run(bench, "Segment")
    view = toy.robot.cameras.view
    view.on_table.append(view.on_table[0][::3] + np.array([0.003, 0, 0.002]))
    toy.world.see(view)
    assert len(toy.world.objects) == 2


@pytest.mark.parametrize(("came_together", "objects"), [(True, 1), (False, 2)])
def test_a_part_that_came_up_with_its_object_is_not_missed_later(
    bench, toy, came_together, objects
):
    toy.add((0.05, 0.06, 0.05))
    part = toy.add((0.02, 0.05, 0.04), (0.545, 0))
    run(bench, "Segment")
    whole, piece = toy.world.objects
    update(whole, brought={piece.number} if came_together else set())
    part.visible = False
    assert len(run(bench, LATER, "Segment").objects) == objects


@pytest.mark.parametrize(("was_looked_at", "objects"), [(False, 1), (True, 2)])
def test_what_a_lift_uncovers_may_be_a_neighbour_that_shifted(bench, toy, was_looked_at, objects):
    toy.add((0.05, 0.06, 0.05))
    part = toy.add((0.02, 0.05, 0.04), (0.545, 0))
    run(bench, "Segment")
    uncovered = toy.world.objects[0]
    update(uncovered, view=uncovered.view if was_looked_at else None)
    part.visible = False
    assert len(run(bench, LATER, "Segment").objects) == objects


@pytest.mark.parametrize(("thinning", "missing"), [(10, [False]), (1, [False, True])])
def test_an_object_that_falls_onto_a_fragment_of_another_is_not_missed(
    bench, toy, thinning, missing
):
    toy.add((0.08, 0.08, 0.025))
    run(bench, "Segment")
    [fragment] = toy.world.objects
    toy.world._discover(fragment.points + np.array([0, 0, 0.027]))
    update(fragment, points=fragment.points[::thinning])
    run(bench, LATER, "Segment")
    assert [item.missing for item in toy.world.objects] == missing


@pytest.mark.parametrize(("looks", "missing"), [(1, []), (2, [True])])
def test_a_speck_that_one_look_alone_showed_is_not_missed(bench, toy, looks, missing):
    speck = toy.add((0.02, 0.02, 0.025))
    run(bench, *[LATER, "Segment"] * looks)
    assert len(toy.world.objects) == 1
    speck.visible = False
    run(bench, LATER, "Segment")
    assert [item.missing for item in toy.world.objects] == missing


def test_two_objects_that_come_up_together_are_noticed_and_put_back(bench, toy):
    toy.add((0.05, 0.06, 0.05), (0.5, 0, 0.065))
    ride(bench, toy, toy.add((0.1, 0.11, 0.04)))
    assert run(bench, *PICK).reason == "PickUp: object 1 came up together with object 2"
    assert toy.world.held.box_in_palm.size[2] == pytest.approx(0.09, abs=0.006)

    result = run(bench, place("table"), LATER, "Segment")

    assert [item["state"] for item in result.objects] == [[0, 2, 0], [0, 0, 1]]


def test_faces_that_stay_behind_are_no_longer_part_of_what_is_held(bench, toy):
    toy.add((0.07, 0.08, 0.07)), toy.add((0.05, 0.06, 0.05), (0.5, 0, 0.095))
    run(bench, *LOOK)
    lower, upper = sorted(toy.world.objects, key=lambda item: item.top)

    def mistake():
        update(upper, points=np.concatenate([upper.points, lower.points[::2]]), floor=0.0)

    toy.when("PickUp start", mistake)
    assert run(bench, *PICK).status == "SUCCESS"
    assert toy.world.held.box_in_palm.size[2] < 0.08


def test_an_object_with_room_comes_before_a_higher_one_without(bench, toy):
    hemmed_in(toy), toy.add((0.04, 0.04, 0.035), (0.5, -0.2))
    run(bench, *CHOOSE)
    assert (bench["object"].top, bench["crowded"]) == (pytest.approx(0.035, abs=0.003), False)


def test_objects_are_crowded_until_they_have_had_their_pushes(bench, toy):
    hemmed_in(toy)
    run(bench, *CHOOSE)
    assert bench["crowded"]
    for item in toy.world.objects:
        update(item, pushes=3)
    run(bench, *CHOOSE)
    assert not bench["crowded"]


def test_a_push_is_expected_to_leave_room_for_a_grasp(bench, toy):
    hemmed_in(toy)
    assert run(bench, *PUSH).status == "SUCCESS"
    run(bench, CHOOSE[1])
    assert not bench["crowded"]
    assert not bench.cell.arm.moving


@pytest.mark.parametrize("on", ["tips", "a link"])
def test_a_push_stops_at_its_limit_of_force_and_draws_back(bench, toy, on):
    hemmed_in(toy)
    run(
        bench,
        *LOOK,
        "PlanPush: {object: $object, pushes: $pushes}",
        "PlanPath: {to: $pushes, path: $path, goal: $push}",
        "FollowPath: {path: $path}",
    )
    push, boxes = bench["push"], [item.box.centre for item in toy.world.objects]
    shut = toy.robot.hand.kinematics.pinches[push.pinch].posture(PUSHING_GAP / 2)

    def resist():
        along = np.abs(push.stroke - toy.robot.arm.angles()).sum(axis=1).argmin()
        is_down = np.abs(push.stroke[along] - toy.robot.arm.angles()).max() < 0.02
        if on == "tips":
            press(bench, 5.0 * (is_down and along > 0))
        elif is_down and along > 0:
            bench.cell.hand.script = lambda _: shut + 0.15 * np.eye(len(shut))[1]

    bench.cell.after_step.append(resist)
    result = bench.run("inputs: {push: null}\nroot: {PushApart: {push: $push}}", {"push": push})

    assert result.reason == "PushApart: the object did not move for 4.2 N"
    assert toy.robot.arm.angles() == pytest.approx(push.approach[0], abs=1e-3)
    assert np.allclose([item.box.centre for item in toy.world.objects], boxes)


def test_a_push_stops_at_a_bump_on_the_way_in(bench, toy):
    hemmed_in(toy)
    toy.when("PushApart start", lambda: press(bench, 1.0))
    assert run(bench, *PUSH).reason == "PushApart: a fingertip met something on the way in"


def test_a_small_object_on_its_own_is_not_pushed(bench, toy):
    toy.add((0.05, 0.05, 0.05))
    assert run(bench, *PUSH).reason.endswith("no push would leave more room")
    assert "arm start" not in bench.log


def test_nothing_is_pushed_with_a_full_hand(bench, toy):
    toy.add(), toy.add((0.05, 0.05, 0.04), (0.5, 0.2))
    assert run(bench, *PICK, *PUSH).reason == "PlanPush: object 1 is still in the hand"


def test_a_grasp_that_could_not_put_the_object_down_is_refused_before_the_arm_moves(bench, toy):
    toy.add()
    toy.add((0.25, 0.28, 0.9), (0.33, 0.54))  # It fills the rigid bin, and the air above.
    result = run(bench, *LOOK, "Subtree: {tree: pick, object: $object, place: rigid}")
    assert "nowhere to put it in the rigid bin" in result.reason
    assert "arm start" not in bench.log
    assert run(bench, *REACH).status == "SUCCESS"


def test_nothing_is_stacked_on_an_object_that_has_one_on_it(bench, toy):
    toy.add((0.1, 0.11, 0.03)), toy.add((0.05, 0.05, 0.03), (0.5, 0, 0.045))
    toy.add((0.04, 0.04, 0.08), (0.5, -0.25))
    run(bench, *PICK)
    base = min(toy.world.on_table, key=lambda item: item.top)
    result = bench.run("place", {"place": base})
    assert result.reason == f"PlanPlacements: {base} is not free to be stood on"


def test_an_object_that_slips_on_the_way_up_is_set_down_where_it_stood(bench, toy):
    thing = toy.add()

    def alarm():
        toy.robot.hand.grip.alarm = "it slips"

    toy.when("PickUp start", lambda: bench.at(bench.cell.time + 0.4, alarm))
    assert run(bench, *PICK).reason == "PickUp: it slips"
    assert thing.box.centre == pytest.approx([0.5, 0, 0.035], abs=0.002)
    assert run(bench, LOOK[1], "Subtree: {tree: recover, object: $object}").status == "SUCCESS"
    assert not toy.squeezing


def test_what_rises_beside_an_object_and_clear_of_the_pads_is_a_part_of_it(bench, toy):
    toy.add((0.1, 0.05, 0.09))
    ride(bench, toy, toy.add((0.06, 0.08, 0.05), (0.581, 0)))
    assert len(run(bench, "Segment").objects) == 2
    result = run(bench, LATER, *PICK)
    assert (result.reason, len(result.objects)) == ("", 1)
    assert toy.world.held.box_in_palm.size.max() == pytest.approx(0.16, abs=0.01)
