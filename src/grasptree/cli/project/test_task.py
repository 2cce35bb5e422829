"""Tests on mock devices. The `bench` fixture comes with grasptree."""

from pathlib import Path

from grasptree.testing import Bench

TASK = Path(__file__).with_name("task.yaml")


def test_a_tall_object_goes_to_the_rigid_bin(bench: Bench) -> None:
    bench.add_box(size=(0.05, 0.05, 0.12), position=(0.5, 0.0))
    bench.replace("pick", "SUCCESS")
    bench.replace("place", "SUCCESS")

    result = bench.run(TASK)

    assert result.outputs == {"bin": "rigid"}
    bench.assert_order("BinByHeight SUCCESS", "pick start", "place SUCCESS")


def test_nothing_is_placed_after_a_failed_pick(bench: Bench) -> None:
    bench.add_box(size=(0.05, 0.05, 0.05), position=(0.5, 0.0))
    bench.replace("pick", "FAILURE", seconds=2.0, reason="it slipped")

    result = bench.run(TASK)

    assert result.reason == "pick: it slipped"
    assert "PlanPlacements start" not in bench.log
