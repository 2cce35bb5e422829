"""The UR's driver against its emulator in lockstep, and the UR's frames."""

from types import SimpleNamespace

import numpy as np
import pytest

from grasptree import open_cell
from grasptree.behaviours import FollowPath, PlanPath, Sequence
from grasptree.config.arms.ur import UrChain
from grasptree.config.cell import load_cell
from grasptree.devices.emulated.emulator import NOISE, Trouble
from grasptree.devices.emulated.ur import UrEmulator
from grasptree.devices.hardware.ur import Ur
from grasptree.errors import DeviceError
from grasptree.geometry import shifted
from grasptree.robot import Robot
from grasptree.trees.runner import run_root
from tests.hardware.wires import MOCKS, Wired, cell_file, problem_with, sections
from tests.helpers import refusal

pytestmark = pytest.mark.usefixtures("write")

GRIPPER = {"driver": "sim", "model": "parallel"}
EMULATED = {"emulate": True, "arm": {"driver": "ur"}, "hand": GRIPPER}
IO = {"driver": "ur", "inputs": {"start": 3, "part": 17}, "outputs": {"lamp": 2, "valve": 12}}


def moving(wired):
    start, began, speed = wired.driver.read().positions, wired.now(), np.full(6, 0.5)
    wired.wait(0.3, lambda: wired.driver.command(start + (wired.now() - began) * speed, speed))
    return start + 0.3 * speed


def move(cell, goal):
    return run_root(
        Sequence(children=[PlanPath(to=goal, path="$p"), FollowPath(path="$p")]), cell, dict
    )


def wait(cell, seconds):
    for _ in range(round(seconds / 0.02)):
        cell.pass_tick()


def test_it_follows_without_its_lag_and_is_stopped_when_the_commands_end():
    with Wired("ur") as wired:
        end = moving(wired)
        assert wired.driver.read().positions == pytest.approx(end, abs=0.002)
        assert wired.mock.moving
        assert not wired.wait(0.07).mock.moving


@pytest.mark.parametrize("trouble", [it for it in UrEmulator.TROUBLES if it not in NOISE])
def test_it_gets_no_old_set_point_after_a_reconnection(trouble):
    with Wired("ur") as wired:
        moving(wired)
        wired.emulator.trouble = trouble
        wired.wait(0.002)
        last = wired.emulator.commanded_at
        if wired.driver.health.is_up:
            wired.driver.command(wired.driver.read().positions + 0.01, np.ones(6))
        wired.wait(0.1).emulator.trouble = None
        wired.driver.reconnect()
        assert wired.wait(0.2).driver.health.is_up
        assert (wired.emulator.commanded_at, wired.mock.moving) == (last, False)


@pytest.mark.parametrize(("version", "period"), [((3, 15), 0.008), ((5, 11), 0.002)])
def test_it_keeps_its_controllers_period_and_does_without_what_an_old_one_lacks(version, period):
    wired = Wired("ur")
    wired.emulator.version, wired.emulator.lacking = version, ("payload", "speed_scaling")
    before = wired.wait(0.1).driver.readings
    moving(wired)
    assert wired.emulator.servo_period == period
    assert wired.driver.readings - before == pytest.approx(0.3 / period, abs=1)


def test_the_old_interface_is_freed_before_a_new_one_can_have_a_watchdog():
    wired, events = Wired("ur"), []
    upload = wired.emulator.library("", "").RTDEControlInterface

    class Interface:
        """Freeing ur-rtde's holds Python's lock for as long as the watchdog's period."""

        def __init__(self, host):
            vars(self).update(vars(upload(host)))
            events.append("made")

        def __del__(self):
            events.append("freed")

    wired.emulator.library = lambda *_: SimpleNamespace(RTDEControlInterface=Interface)
    wired.wait(0.1).emulator.trouble = Trouble.PROTECTIVE_STOP
    wired.wait(0.1).emulator.trouble = None
    wired.driver.reconnect()
    assert wired.wait(0.1).driver.health.is_up
    assert events == ["made", "freed", "made"]


def test_a_wrong_payload_keeps_it_from_being_switched_on():
    wired = Wired("ur", payload=1.2)
    assert "its payload is 0.00 kg, and the cell's is 1.2" in wired.wait(0.1).driver.health.problem
    assert not wired.emulator.is_running


@pytest.mark.parametrize(("slider", "reduced_to"), [(0.2, 1), (0.6, 0.5)])
def test_a_motion_follows_the_speed_slider_and_reduced_mode(slider, reduced_to):
    with open_cell(cell_file(EMULATED), scene="pile:1") as cell:
        home, arm = cell.config.arm.home, cell.simulation.emulators["arm"]
        usual = move(cell, [1.8, *home[1:]]).duration
        arm.slider, arm.reduced_to = slider, reduced_to
        result = move(cell, home)
        wait(cell, 0.5)
        assert result.reason == ""
        assert result.duration == pytest.approx(usual / (slider * reduced_to), rel=0.1)
        assert cell.arm.read().positions == pytest.approx(home, abs=0.003)


def test_its_lines_go_through_the_arms_connection_and_share_its_faults():
    with open_cell(cell_file(EMULATED | {"io": IO}), scene="pile:1") as cell:
        arm = cell.simulation.emulators["arm"]
        lines = arm.riders["io"]
        lines.inputs["part"] = lines.outputs["lamp"] = True
        cell.io.write("valve", True)
        wait(cell, 0.02)
        assert cell.io.read() == {"start": False, "part": True}
        assert lines.outputs == {"lamp": True, "valve": True}
        arm.trouble = Trouble.UNPLUGGED
        wait(cell, 0.02)
        with pytest.raises(DeviceError, match="io: it shares the arm's connection"):
            cell.io.read()
        arm.trouble = None
        cell.io.reconnect()
        wait(cell, 0.1)
        assert (cell.io.read()["part"], lines.outputs["valve"]) == (True, True)


def test_its_wrist_force_is_zeroed_and_arrives_along_the_right_axes():
    arm = {"driver": "ur", "base": {"rpy": [0, 0, 0.7]}}
    keys = EMULATED | {"arm": arm, "wrist_force": {"driver": "ur", "noise": 0.01}}
    with open_cell(cell_file(keys), scene="pile:1") as cell:
        physics, wrist = cell.simulation.physics, Robot.of(cell).wrist
        wait(cell, 0.2)
        assert cell.wrist_force.read().force == pytest.approx([0, 0, 0], abs=0.5)
        wrist.wrench()
        assert (
            move(cell, np.add(cell.config.arm.home, [0.3, 0, 0, 0.5, 0.6, 1]).tolist()).reason == ""
        )
        physics.data.xfrc_applied[physics.model.body("palm").id, :3] = [10, -4, 6]
        wait(cell, 0.4)
        assert wrist.wrench().force == pytest.approx([10, -4, 6], abs=0.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (MOCKS | {"io": IO}, "so the arm's driver must be ur too"),
        (sections("ur", host="x") | {"io": IO | {"outputs": {"a": 18}}}, "16 and 17 at the tool"),
        (
            sections("ur", host="x")
            | {"wrist_force": {"driver": "ur", "mount": {"rpy": [0, 0, 1]}}},
            "takes no mount",
        ),
    ],
)
def test_what_cannot_ride_on_it_is_refused(keys, message):
    assert message in problem_with(keys)


def test_doctor_advises_on_the_controllers_state_and_finds_another_model():
    config, wired = load_cell(cell_file(EMULATED)), Wired("ur", passive=True)
    arm = wired.emulator
    arm.is_running, arm.slider, arm.payload = True, 0.3, 5
    problem, advice = Ur.review(wired.wait(0.1).driver.details, config)
    assert (problem, len(advice)) == ("", 4)
    for words in ("0.0 mm from", "stops that program", "payload is 5.00 kg", "slider is at 30%"):
        assert words in "".join(advice)
    other = Wired("ur", passive=True)
    other.emulator.chain = arm.chain._replace(flange=shifted(arm.chain.flange, [0, 0, 0.02]))
    assert "20.0 mm from the model's" in Ur.review(other.wait(0.1).driver.details, config)[0]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("model", ["ur5e", "ur_description/urdf/ur.urdf.xacro"])
def test_the_controllers_base_is_where_the_makers_table_puts_the_flange(request, model):
    arm = {"driver": "ur", "base": {"position": [0.1, 0, 0.2], "rpy": [0, 0, 1]}}
    keys = MOCKS | {"arm": arm}
    if model != "ur5e":
        robots = request.getfixturevalue("reference") / "data" / "robots"
        arm |= {"model": str(robots / model), "xacro": {"ur_type": "ur5e", "name": "ur"}}
        arm["calibration"] = str(robots / "ur_description/config/ur5e/default_kinematics.yaml")
        keys["packages"] = [str(robots)]
    config = load_cell(cell_file(keys))
    flange = UrChain.of(config.arm.robot, config.arm.base.in_parent).flange_in_base([0] * 6)
    assert flange[:3, 3] == pytest.approx([-0.8172, -0.2329, 0.0628], abs=1e-5)
    assert config.frames["controller_base"].in_parent[:3, 0] == pytest.approx(
        [-np.cos(1), -np.sin(1), 0]
    )


def test_a_safe_box_from_the_pendant_lands_on_the_right_side():
    box = {"frame": "controller_base", "min": [-1, -1, 0], "max": [0.2, 0.3, 1]}
    with open_cell(cell_file(MOCKS | {"safety": box})) as cell:
        home = cell.config.arm.home
        assert move(cell, [0, *home[1:]]).reason == ""
        assert "outside the cell's safe box" in move(cell, [-1.5, *home[1:]]).reason
    wrong = MOCKS | {"safety": {"frame": "controler_base"}}
    assert "cell.yaml:6: " in refusal(lambda: load_cell(cell_file(wrong)))


JOINT = "  {}: {{x: 0, y: 0, z: 0, roll: 0, pitch: 0, yaw: 0}}\n"
NAMES = "shoulder", "upper_arm", "forearm", "wrist_1", "wrist_2", "wrist_3"
FLAT = "kinematics:\n" + "".join(map(JOINT.format, NAMES))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLAT, "is far from the model's"),
        (f'version: "1"\n{FLAT}', "is far from the model's"),
        (FLAT.replace("forearm: {x: 0", "forearm: {x: far"), "ur.yaml:4: "),
        ("[1, 2]", "ur.yaml:1: "),
    ],
)
def test_a_wrong_calibration_is_refused(write, text, message):
    write("ur.yaml", text)
    keys = MOCKS | {"arm": {"driver": "mock", "calibration": "ur.yaml"}}
    assert message in refusal(lambda: load_cell(cell_file(keys)))
