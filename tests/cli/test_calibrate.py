"""`grasptree calibrate`. Each model that it writes opens in a cell."""

import json

import numpy as np
import pytest

from grasptree.calibration.csv_recordings import read_slips
from grasptree.calibration.slip_training import train
from grasptree.calibration.slip_windows import arrays_alone, cut, windows_of
from grasptree.config.cell import load_cell
from grasptree.config.fingertips import WTS_FT
from grasptree.skills.touch.fusion import fuse
from grasptree.skills.touch.recording import Recording
from grasptree.skills.touch.slip import SlipDetector
from tests.helpers import command

CELL = "version: 1\narm: {driver: mock}\nhand: {driver: mock}\n"


def table(header, rows):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows]) + "\n"


def calibrate(kind, *arguments):
    result = command("calibrate", kind, "out.json", "--json", "--force", *arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def hold(seed, taxels, with_forces):
    """It slips in its second half."""
    random, times = np.random.default_rng(seed), np.arange(120) / 100
    slips = times >= 0.6
    waves = np.sin(25 * times[:, None] + random.uniform(0, 6, taxels)) * slips[:, None]
    columns = [times, slips, 0.5 + 0.2 * waves + random.normal(0, 0.005, waves.shape)]
    header = ["time", "slip", *(f"t{index}" for index in range(taxels))]
    if with_forces:
        columns.append([-2, 1, -1] + random.normal(size=(120, 3)) * (0.02 + 0.3 * slips[:, None]))
        header += ["fx", "fy", "fz"]
    return table(header, np.column_stack(columns).round(4))


@pytest.mark.parametrize(("taxels", "with_forces"), [(4, False), (32, True)])
def test_slip_is_learnt_from_recordings_and_then_detected(write, taxels, with_forces):
    for seed in range(3):
        write(f"holds/{seed}.csv", hold(seed, taxels, with_forces))
    write("holds/index.csv", table(["file", "object"], [(f"{n}.csv", n) for n in range(3)]))
    scores = calibrate("slip", "--from", "holds", "--window", 0.1)
    assert (scores["objects"], scores["balanced_accuracy"] > 0.9) == (3, True)

    calibration = load_cell(write("cell.yaml", f"{CELL}slip_calibration: out.json")).slip
    assert ("shift" in calibration.features) == with_forces
    [new] = read_slips(write("new.csv", hold(9, taxels, with_forces)), None)
    detector = SlipDetector(calibration, [WTS_FT.normals.reshape(-1, 3)[:taxels]], 0.01, 0.01)
    forces = new.forces if with_forces else np.zeros((120, 1, 3))
    found = [detector.step(*reading) for reading in zip(forces, new.taxels, strict=True)]
    assert np.mean(found == new.slipping) > 0.85


def test_a_calibration_stays_small_enough_to_be_read_however_confusing_its_data(write, monkeypatch):
    random = np.random.default_rng(0)
    holds = [read_slips(write(f"{n}.csv", hold(n, 4, False)), None)[0] for n in range(3)]
    holds = [each._replace(slipping=random.permutation(each.slipping)) for each in holds]
    assert np.size(train(holds, 0.1, 0)[0].vectors) > 1000
    monkeypatch.setattr("grasptree.calibration.slip_training._MOST_NUMBERS", 1000)
    assert np.size(train(holds, 0.1, 0)[0].vectors) < 1000


@pytest.mark.parametrize(("rate", "window"), [(100, 0.1), (30, 0.3), (10, 0.5)])
def test_a_slow_array_gets_a_longer_window(write, rate, window):
    holds = [read_slips(write(f"{n}.csv", hold(n, 4, False)), None)[0] for n in range(3)]
    holds = [each._replace(times=each.times * 100 / rate) for each in holds]
    assert windows_of(holds, None)[1] == pytest.approx(window)


def test_a_window_holds_nothing_from_after_its_end(write):
    [whole] = read_slips(write("hold.csv", hold(0, 4, False)), None)
    spoilt = whole._replace(taxels=np.concatenate([whole.taxels[:80], 9 * whole.taxels[80:]]))
    ours, theirs = (cut(recording, 0.1, 11).features for recording in (whole, spoilt))
    assert (ours != theirs).any(axis=1).argmax() == 80 - 11


def test_fusion_is_fitted_to_known_weights(write):
    random, masses = np.random.default_rng(0), np.repeat([0.02, 0.05, 0.1, 0.15, 0.2, 0.3], 30)
    readings = 9.81 * masses[:, None] * [1.1, 0.95] + random.normal(0, 0.02, (len(masses), 2))
    write("weights.csv", table(["Mass", "Force", "Array"], np.column_stack([masses, readings])))
    scores = calibrate("fusion", "--from", "weights.csv")
    assert scores["fused_error"] < 0.02 < min(scores["force_sensor_error"], scores["array_error"])
    tip = "{tactile: {driver: mock}, force: {driver: mock}, fusion_calibration: out.json}"
    cell = load_cell(write("cell.yaml", f"{CELL}fingertips: {{thumb: {tip}}}"))
    assert fuse(cell.fusion("thumb"), 2.2, 1.9) == pytest.approx(2.0, abs=0.03)


def test_stiffness_classes_of_ones_own_are_learnt_from_squeezes(write):
    rows = [
        (f"{label} {n}", label, force, force / (stiffness + 20 * n))
        for label, stiffness in (("ripe", 600), ("unripe", 4000))
        for n in range(5)
        for force in np.minimum(np.linspace(0, 3, 30), 2)
    ]
    write("squeezes.csv", table(["squeeze", "label", "force", "travel"], rows))
    assert calibrate("stiffness", "--from", "squeezes.csv") == {"squeezes": 10, "accuracy": 1}
    classes = "stiffness_classes: {ripe: {hold: 1, limit: 2}, unripe: {hold: 3, limit: 5}}"
    cell = load_cell(write("cell.yaml", f"{CELL}stiffness_calibration: out.json\n{classes}"))
    assert cell.stiffness.squeezes[0].slope == pytest.approx(600)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.upper().replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
    ],
)
def test_a_recording_reads_the_same_however_a_spreadsheet_saved_it(write, saved):
    text = hold(0, 4, True)
    [clean], [other] = (read_slips(write("a.csv", each), None) for each in (text, saved(text)))
    for field in ("times", "taxels", "slipping", "forces"):
        assert np.array_equal(getattr(clean, field), getattr(other, field))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("slip", "time,slip,a\n0,0,1\n0.1,0,x\n", "bad.csv:3:"),
        ("slip", "time,slip,a\n0,0,1\n0,0,1\n", "bad.csv:3: time should increase"),
        ("slip", "slip,a\n0,1\n", "give --rate"),
        ("slip", "# a note\ntime,slip,a\n#DIV/0!,0,1\n", "bad.csv:3: time should be a finite"),
        ("slip", "file\nmissing.csv\n", "bad.csv:2: there is no file 'missing.csv'"),
        ("slip", hold(0, 2, False), "at least 3 objects"),
        ("fusion", "mass,force,array\n50,0.5,0.5\n", "bad.csv:2: mass should be in kilograms"),
        ("fusion", "mass,force\n0.05,0.5\n", "array"),
        ("stiffness", "", "bad.csv"),
    ],
    ids=range(9),
)
def test_a_bad_recording_is_refused_with_its_line_and_writes_nothing(write, kind, text, message):
    path = write("bad.csv", text)
    result = command("calibrate", kind, "out.json", "--from", path)
    assert (result.exit_code, message in result.output) == (2, True)
    assert not path.with_name("out.json").exists()


def test_stiffness_is_calibrated_on_a_simulated_cell(write):
    assert calibrate("stiffness", "--objects", 10)["squeezes"] == 10
    squeezes = load_cell(
        write("cell.yaml", f"{CELL}stiffness_calibration: out.json")
    ).stiffness.squeezes
    true = np.geomspace(120, 40_000, 10)
    assert [squeeze.slope for squeeze in squeezes[:7]] == pytest.approx(true[:7], rel=0.25)
    assert [squeezes[0].label, squeezes[-1].label] == ["very_soft", "rigid"]


def test_slip_is_calibrated_on_a_simulated_cell(write):
    scores = calibrate("slip", "--objects", 3)
    assert (scores["objects"], scores["balanced_accuracy"] > 0.8) == (3 + 1, True)


def test_a_detector_for_arrays_alone_is_trained_on_each_frame_once_and_on_no_force():
    taxels = np.repeat(np.arange(1.0, 6), 4)[2:].reshape(-1, 1, 1)
    steps = np.arange(len(taxels))
    whole = Recording("cup", 0.002 * steps, taxels, steps > 8, np.ones((18, 1, 3)), np.eye(3)[:1])
    alone = arrays_alone(whole)
    assert alone.taxels.ravel().tolist() == [2, 3, 4, 5]
    assert alone.slipping.tolist() == [False, False, True, True]
    assert alone.forces is alone.normals is None
