"""The shipped trees, `sort` with its `pick`, `place` and `recover`, on mock devices."""

from grasptree.config.schema import SHIPPED
from grasptree.testing import Bench
from tests.behaviours.test_clutter import hemmed_in
from tests.toy import Toy


def bins(result):
    return [item["bin"] for item in result.objects]


def test_an_empty_table_is_a_success_and_nothing_moves(bench):
    assert bench.run("sort").status == "SUCCESS"
    assert "arm start" not in bench.log


def test_a_failing_pick_is_tried_as_often_as_asked_and_then_reported(bench):
    bench.add_box(size=(0.05, 0.05, 0.08), position=(0.5, 0.0))
    bench.replace("pick", "FAILURE", reason="too slippery")
    bench.replace("PlanPath")
    bench.replace("FollowPath")

    result = bench.run("sort", {"attempts": 3})

    assert bench.log.count("pick start") == 3
    assert result.reason == "AllInBins: 1 of 1 objects were left: object 1 (pick: too slippery)"


def test_a_missed_grasp_is_tried_again_differently(bench):
    toy = Toy(bench)
    thing = toy.add()
    thing.tangible = False
    toy.when("NoteFailure start", lambda: setattr(thing, "tangible", True))

    result = bench.run("sort")

    first, second = toy.world.objects[0].tried
    assert (
        abs(first.pinch_in_world - second.pinch_in_world).max() > 0.3 or first.pinch != second.pinch
    )
    assert (result.status, bins(result)) == ("SUCCESS", ["soft"])


def test_a_drop_on_the_way_stops_the_arm_and_the_object_is_fetched_from_where_it_fell(bench):
    toy = Toy(bench)
    thing = toy.add(position=(0.5, -0.2))
    lose = lambda: setattr(thing, "tangible", False)  # noqa: E731
    toy.when("PlanPlacements SUCCESS", lambda: bench.at(bench.cell.time + 0.4, lose))
    toy.when("NoteFailure start", lambda: setattr(thing, "tangible", True))

    result = bench.run("sort")

    bench.assert_order("IsHolding FAILURE", "arm stop", "FollowPath halt", "PutDown SUCCESS")
    assert (result.status, bins(result)) == ("SUCCESS", ["soft"])


def test_with_no_bin_for_it_an_object_is_put_back_and_not_dropped(write):
    text = (SHIPPED / "cells/mock.yaml").read_text().replace("  soft:", "  other:")
    with Bench(write("cell.yaml", text)) as bench:
        thing = Toy(bench).add()
        result = bench.run("sort", {"attempts": 1})
    assert "the cell has no such bin" in result.reason
    assert thing.box.corners[:, 2].min() < 0.005
    assert "OpenHand start" not in bench.log


def test_a_push_that_fails_costs_no_attempt_and_the_pick_is_tried_in_the_end(bench):
    hemmed_in(Toy(bench))
    bench.replace("PushApart", "FAILURE")
    bench.replace("pick", "FAILURE")
    bench.replace("PlanPath")
    bench.replace("FollowPath")

    bench.run("sort", {"attempts": 1})

    assert (bench.log.count("PlanPush start"), bench.log.count("pick start")) == (6, 2)


def test_a_fault_during_a_push_ends_the_run_with_no_further_move(bench):
    toy = Toy(bench)
    hemmed_in(toy)
    toy.when("PushApart start", lambda: bench.fail("force.thumb"))

    assert bench.run("sort").ending == "fault"
    assert "FollowPath start" not in bench.log[bench.log.index("PushApart start") :]
