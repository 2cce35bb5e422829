"""The search, Gauss-Newton and the sensors' arithmetic, on made-up distances."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from grasptree.config.infrared import FARTHEST, FULL_SCALE, NEAREST, counts_from, distance_from
from grasptree.config.robot import hand_model
from grasptree.errors import TaskError
from grasptree.geometry import frame_with_z, pose
from grasptree.skills.grasping.hand import HandKinematics
from grasptree.skills.proximity.centring import Centring, bounded_step, broyden
from grasptree.skills.proximity.offsets import ACROSS, ALONG, CLOSURE, DEPTH, YAW, Room, only
from grasptree.skills.proximity.search import search
from grasptree.skills.proximity.sensors import FingertipSensors, most_background

UPPER = np.array([0, 0.07, 0.07, 0.6, 0.05, 0.05, 0.018])
LOWER = -UPPER * [1, 1, 1, 1, 1, 1, 0] + only(DEPTH, -0.035)
ABOVE = only(DEPTH, -0.035)
NOTHING = np.zeros((0, 3))
numbers = st.floats(-1, 1, allow_subnormal=False)


def room(hindrance=lambda start, end: None):
    return Room(LOWER, UPPER, hindrance)


def slab(along=0.0, across=0.0, yaw=0.0, length=1.0, dimness=1.0):
    """The distances to two parallel faces, which are 26 mm from the open tips when centred."""

    def distances(offset):
        sides, lines = np.array([-1, 1, 1]), np.array([0, 0.015, -0.015])
        past = offset[ALONG] - along + lines * np.tan(offset[YAW] - yaw)
        gaps = 0.026 - offset[CLOSURE] + sides * past
        sees = (gaps < 0.05) & (np.abs(offset[ACROSS] + lines - across) < length / 2)
        return np.where(sees, gaps * dimness, np.inf)

    return distances


def drive(moves, distances):
    """What the moves return, and every offset that they went to."""
    visited = [next(moves)]
    while True:
        try:
            visited.append(moves.send(distances(visited[-1])))
        except StopIteration as end:
            return end.value, np.array(visited)


def centre(distances, jacobian="updated", within=None):
    centring, start = Centring(within or room(), jacobian), np.zeros(7)
    return centring, *drive(centring.moves(start, distances(start)), distances)


@given(st.floats(NEAREST, FARTHEST), st.floats(0.05, 1))
def test_counts_give_back_the_distance_if_the_brightness_is_known(distance, brightness):
    counts = counts_from(distance, brightness)
    assert 0 < counts <= FULL_SCALE
    assert distance_from(counts, brightness) == pytest.approx(distance)


@given(arrays(float, (3, 7), elements=numbers), arrays(float, 3, elements=numbers), numbers)
def test_a_step_is_bounded_and_downhill_even_for_a_singular_jacobian(jacobian, residuals, length):
    length = abs(length) + 0.01
    step = bounded_step(jacobian, residuals, 0.01, length)
    assert np.abs(step).max() <= length
    assert np.linalg.norm(jacobian @ step + residuals) <= np.linalg.norm(residuals) + 1e-9


@given(arrays(float, (3, 7), elements=numbers), arrays(float, 3, elements=numbers))
def test_broydens_update_explains_the_step_and_changes_nothing_across_it(jacobian, change):
    step, across = np.array([1.0, 2, 0, 0, -1, 0, 0]), np.array([2.0, -1, 5, 0, 0, 0, 0])
    updated = broyden(jacobian, step, change)
    assert_allclose(updated @ step, change, atol=1e-9)
    assert_allclose(updated @ across, jacobian @ across, atol=1e-9)


@pytest.mark.parametrize(
    ("blind", "way"),
    [
        ([0], [0, 1]),
        ([1], [-1, 0]),
        ([2], [1, 0]),
        ([0, 1], [-1, 1]),
        ([0, 2], [1, 1]),
        ([1, 2], [0, -1]),
    ],
)
def test_the_search_moves_towards_the_sensors_that_see(blind, way):
    moves, distances = search(ABOVE, -0.035, room()), np.full(3, 0.03)
    distances[blind] = np.inf
    change = -next(moves) + moves.send(distances)
    assert np.sign(change[[ACROSS, ALONG]]).tolist() == way
    assert np.linalg.norm(change) == pytest.approx(0.008)


@pytest.mark.parametrize(("along", "across"), [*itertools.product((-0.04, 0.03), (-0.05, 0.01))])
def test_the_search_is_round_the_object_before_it_goes_down(along, across):
    distances = slab(along, across, length=0.06)
    (offset, _), visited = drive(search(ABOVE, -0.035, room()), distances)
    assert offset[DEPTH] == pytest.approx(0)
    for below in visited[visited[:, DEPTH] > -0.034]:
        assert 0.008 < distances(below).min() <= distances(below).max() < 0.05


def test_a_search_that_sees_nothing_stays_above_and_near_and_gives_up():
    visited = []
    with pytest.raises(TaskError, match="the sensors see nothing"):
        drive(search(ABOVE, -0.035, room()), lambda at: visited.append(at) or np.full(3, np.inf))
    assert {offset[DEPTH] for offset in visited} == {-0.035}
    assert 0.03 < np.abs(np.array(visited)[:, [ACROSS, ALONG]]).max() < 0.07


def test_the_search_says_what_stops_it():
    with pytest.raises(TaskError, match="cannot follow the object: a wall"):
        drive(search(ABOVE, -0.035, room(lambda start, end: "a wall")), slab(0.03))
    with pytest.raises(TaskError, match="farther from its place than the hand may go"):
        drive(search(ABOVE, -0.035, room()), lambda at: np.array([np.inf, 0.03, 0.03]))


@pytest.mark.parametrize("dimness", [0.75, 1, 2.5])
def test_both_jacobians_centre_the_hand_and_updating_takes_under_half_the_probes(dimness):
    probes = {}
    for jacobian in "probed", "updated":
        centring, offset, visited = centre(slab(0.008, yaw=0.3, dimness=dimness), jacobian)
        assert offset[ALONG] == pytest.approx(0.008, abs=0.002)
        assert offset[YAW] == pytest.approx(0.3, abs=0.13)
        assert min(slab(0.008, yaw=0.3)(at).min() for at in visited) > 0.004
        assert (room().clip(visited) == visited).all()
        probes[jacobian] = centring.probes
    assert probes["probed"] >= 2 * probes["updated"] > 0


def test_centring_gives_up_when_no_move_changes_the_distances():
    with pytest.raises(TaskError, match="stopped improving"):
        centre(lambda offset: np.array([0.02, 0.04, 0.04]))


def test_centring_makes_no_move_that_is_forbidden():
    within = room(lambda start, end: "a wall" if end[ACROSS] else None)
    assert not centre(slab(0.008), within=within)[2][:, ACROSS].any()
    with pytest.raises(TaskError, match="cannot centre on the object: a wall"):
        centre(
            slab(0.008), within=room(lambda start, end: "a wall" if end[ALONG] > 0.003 else None)
        )


def test_the_background_is_what_a_white_table_or_neighbour_could_give():
    level = frame_with_z([1, 0, 0])
    assert most_background(pose([0, 0, 0.1], frame_with_z([0, 0, -1])), NOTHING) == 0
    down = most_background(pose([0, 0, 0.03], frame_with_z([0, 0, -1])), NOTHING)
    assert down == pytest.approx(counts_from(0.03, 1), rel=0.06)
    ahead, beside = np.array([[0.04, 0, 0.1]]), np.array([[0.01, 0.03, 0.1]])
    assert most_background(pose([0, 0, 0.1], level), ahead) == pytest.approx(counts_from(0.04, 1))
    assert most_background(pose([0, 0, 0.1], level), beside) == 0


def test_sensors_are_ordered_by_where_they_are_and_must_oppose_each_other():
    pinch, ahead = HandKinematics(hand_model("softhand")).wide_pinch, [0.6, 0, 0.8]
    sensors = FingertipSensors(pinch, dict.fromkeys(["ring", "thumb", "index"], ahead))
    assert sensors.fingers == ["thumb", "index", "ring"]
    with pytest.raises(TaskError, match="on the thumb and on two fingers"):
        FingertipSensors(pinch, dict.fromkeys(["ring", "middle", "index"], ahead))
