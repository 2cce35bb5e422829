"""A file of each stored format, as an earlier release wrote it. No sample may ever be edited."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from grasptree.config.arms.config import ArmConfig
from grasptree.config.calibration import SlipCalibration, StiffnessCalibration, load_calibration
from grasptree.config.cell import load_cell
from grasptree.config.hands.config import HandConfig
from grasptree.config.views import load_views
from grasptree.evaluation.journal import Journal
from grasptree.skills.known import load_model
from grasptree.viewer.service.runs import Runs
from tests.helpers import command

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def _among_the_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("samples"), tmp_path / "samples"))


def printed(*arguments):
    return json.loads(command(*arguments, "--json").stdout)


def test_the_first_releases_trees_cell_calibration_and_scene_still_sort():
    result = printed("run", "sort.yaml", "--cell", "cell.yaml", "--scene", "scene.yaml")
    assert result["status"] == "SUCCESS"
    assert [(item["bin"], item["sorted"]) for item in result["referee"]["objects"]] == [
        ("soft", True)
    ]


def test_the_calibrations_of_fusion_and_slip_open():
    cell = load_cell("calibrated-cell.yaml")
    assert cell.fusion("thumb").pieces[0].up_to == 0.981
    assert (cell.slip.window, len(cell.slip.vectors)) == (0.064, 4)


def test_squeezes_with_hysteresis_and_a_slip_model_with_a_doubtful_score_open():
    squeezes = load_calibration(StiffnessCalibration, "stiffness-hysteresis.json").squeezes
    assert [squeeze.hysteresis for squeeze in squeezes] == [0.08, 0.96, 0.0, 0.58, 0.01, 0.2]
    slip = load_calibration(SlipCalibration, "slip-doubtful.json")
    assert (slip.doubtful, len(slip.features)) == (0.7, 56)


def test_a_urs_calibration_opens():
    arm = ArmConfig(driver="sim", calibration="ur-calibration.yaml")
    assert arm.robot.links[2].position[2] == pytest.approx(0.4253)


def test_a_model_and_a_list_of_views_open():
    assert np.ptp(load_model("model.npz").points, axis=0) == pytest.approx(
        [0.04, 0.05, 0.06], abs=0.002
    )
    [view] = load_views(Path("views.yaml")).views
    assert view.camera_in_model[:3, 3] == pytest.approx([0.5, 0, 0.3])


def test_a_recording_replays_and_is_drawn():
    summary = printed("replay", "run.mcap", "--snapshot", "end.png")
    assert (summary["status"], summary["cell_time"]) == ("FAILURE", 0.2)
    assert [failed["reason"] for failed in summary["failures"]] == ["Failure: that is all"]
    assert Path("end.png").stat().st_size > 10_000


def test_a_served_run_is_still_listed():
    (run,) = Runs(Path(), keep=10).latest_first()
    assert (run["id"], run["tree"], run["ending"]) == (1, "broken.yaml", "failure")


def test_the_results_of_an_evaluation_can_be_resumed():
    key = json.loads(Path("results.jsonl").read_text("utf-8").splitlines()[1])["key"]
    assert Journal(Path("results.jsonl"))[key]["status"] == "FAILURE"


def test_a_station_with_a_plain_gripper_frames_and_signals_opens():
    cell = load_cell("station-cell.yaml")
    assert (cell.hand.robot.max_opening, cell.settings.planner.margin) == (0.08, 0.01)
    assert (cell.frames["nest"].frame, len(cell.waypoints), cell.has("io")) == ("jig", 2, True)


def test_a_shelf_with_a_raised_bin_and_a_wrist_camera_opens():
    cell = load_cell("shelf-cell.yaml")
    spans = [(area.floor, area.top) for area in map(cell.layout.area, ("board", "out"))]
    assert spans == [pytest.approx((0.2, 0.45)), pytest.approx((0.1, 0.17))]
    assert (cell.mount("wrist").moves, cell.has("wrist_force")) == (True, True)


def test_a_hand_from_a_yaml_file_opens():
    hand = HandConfig(driver="sim", model="hand.yaml").robot
    assert (list(hand.fingers), hand.max_opening, len(hand.motors)) == (["left", "right"], 0.12, 1)
