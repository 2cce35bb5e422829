"""The shipped tree pick_known, in physics."""

from grasptree.testing import Bench
from tests.solids import block


def test_it_fetches_the_named_model_and_lifts_nothing_else():
    with Bench("sim", scene="pick_known") as bench:
        result = bench.run("pick_known", {"model": "gable", "place": "soft"})
    assert result.status == "SUCCESS", result.reason
    lifted = [item for item in result.referee["objects"] if item["lifted"]]
    assert [(item["name"], item["bin"], item["dropped"]) for item in lifted] == [
        ("gable", "soft", False)
    ]
    assert result.referee["collisions"] == 0


def test_it_grasps_nothing_when_the_model_is_not_there(write):
    model = write("bar.stl", block(0.03, 0.04, 0.12).export(file_type="stl"))
    with Bench("sim", scene="pick_known") as bench:
        result = bench.run("pick_known", {"model": str(model), "attempts": 1})
    assert (result.status, result.referee["attempts"]) == ("FAILURE", 0)
    assert "bar is not found" in result.reason
