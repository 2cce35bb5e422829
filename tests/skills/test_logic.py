"""Every row and cell of tables 1 and 2 of Ji et al."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grasptree.errors import TaskError
from grasptree.skills.world.logic import (
    Finding,
    LogicState,
    judge_pick_up,
    judge_put_down,
    pick_up,
    put_down,
)

APART = {1: LogicState(), 2: LogicState(), 3: LogicState()}


def test_table_1_picking_up_puts_an_object_in_the_hand_and_the_air():
    assert pick_up(APART, 1)[1] == (1, 0, -1)


def test_table_1_putting_another_on_it_piles_that_one_on_it():
    assert put_down(pick_up(APART, 2), 2, onto=1)[1] == (0, 2, 0)


def test_table_1_putting_it_on_another_has_that_one_under_it():
    assert put_down(pick_up(APART, 1), 1, onto=2)[1] == (0, 0, 2)


@pytest.mark.parametrize(
    ("under", "at_previous", "at_current", "expected"),
    [
        (0, True, True, Finding.COVERED_OBJECT),
        (0, False, True, Finding.NORMAL),
        (0, True, False, "not seen in the hand"),
        (0, False, False, "not seen in the hand"),
        (2, True, True, Finding.KNOWN_SUPPORT),
        (2, False, True, "object 2 is gone from under object 1"),
        (2, True, False, "not seen in the hand"),
        (2, False, False, "not seen in the hand"),
    ],
)
def test_table_2_after_picking_up(under, at_previous, at_current, expected):
    if isinstance(expected, Finding):
        assert judge_pick_up(1, LogicState(under=under), at_previous, at_current) is expected
    else:
        with pytest.raises(TaskError, match=expected):
            judge_pick_up(1, LogicState(under=under), at_previous, at_current)


@pytest.mark.parametrize(("onto", "where"), [(0, "where it was put down"), (2, "on object 2")])
def test_table_2_after_putting_down(onto, where):
    judge_put_down(1, onto, at_previous=False, at_current=True)
    with pytest.raises(TaskError, match=f"not seen {where}"):
        judge_put_down(1, onto, at_previous=False, at_current=False)
    for at_current in (True, False):
        with pytest.raises(TaskError, match="still seen in the hand"):
            judge_put_down(1, onto, at_previous=True, at_current=at_current)


def test_an_object_under_another_cannot_be_picked_up():
    with pytest.raises(TaskError, match="object 2 lies on object 1"):
        pick_up(put_down(pick_up(APART, 2), 2, onto=1), 1)


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 3), st.integers(0, 3)), max_size=40))
def test_the_states_stay_consistent_through_any_actions(actions):
    states = APART
    for picking, number, onto in actions:
        try:
            states = pick_up(states, number) if picking else put_down(states, number, onto)
        except TaskError:
            continue
        assert sum(state.in_hand for state in states.values()) <= 1
        on = {(n, state.under) for n, state in states.items() if state.under > 0}
        assert on == {(state.piled, n) for n, state in states.items() if state.piled}
        assert all(state.in_hand == (state.under == -1) for state in states.values())
