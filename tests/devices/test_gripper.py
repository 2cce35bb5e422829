import numpy as np
import pytest

from grasptree import open_cell
from grasptree.errors import DeviceError, InputError
from tests.grippers import FOUR_BARS, cell_with
from tests.helpers import command
from tests.picker import Picker


def scene(write, width=0.05, **keys):
    item = {"name": "it", "shape": "box", "size": [width, 0.09, 0.06], "position": [0.5, 0]} | keys
    return write("scene.yaml", f"version: 1\nobjects: [{item}]")


def jaw_forces(picker):
    physics, forces = picker.physics, {}
    for contact in physics.contacts(physics.is_hand):
        jaw = physics.hand.finger_of[
            physics.model.body(physics.model.geom_bodyid[contact.geom]).name
        ]
        forces[jaw] = forces.get(jaw, 0) + contact.normal_force
    return list(forces.values())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("size", "force"), [(0.02, 8), (0.02, 100), (0.06, 30), (0.06, 100)])
def test_a_linkage_presses_with_the_commanded_force_anywhere_in_its_stroke(write, size, force):
    path = cell_with(write, write("g.xml", FOUR_BARS))
    with open_cell(path, scene=scene(write, size, mass=0.005, stiffness=1e6)) as cell:
        picker = Picker(cell)
        picker.grip(picker.look()[0], force)
        picker.wait(0.1)
        assert jaw_forces(picker) == pytest.approx([force, force], rel=0.1)
        assert cell.hand.status()[1:] == (pytest.approx(size, abs=0.001), True)


@pytest.mark.parametrize("shape", [{}, {"shape": "sphere", "size": [0.06]}])
@pytest.mark.parametrize(
    ("stiffness", "forces"), [(300, (1, 2.5)), (2000, (5, 15)), (2e4, (9, 90))]
)
def test_the_travel_between_two_forces_gives_the_stiffness(write, shape, stiffness, forces):
    path = cell_with(write, "parallel", "min_force: 1, resolution: 0.00001")
    with open_cell(path, scene=scene(write, stiffness=stiffness, mass=0.03, **shape)) as cell:
        picker = Picker(cell)
        picker.grip(picker.look()[0], forces[0])
        light, firm = (picker.move(0, force, 0.02).width for force in forces)
        assert 2 * np.ptp(forces) / (light - firm) == pytest.approx(stiffness, rel=0.1)


def test_strong_jaws_flatten_a_sponge_and_the_referee_calls_it_crushed(write):
    sponge = scene(write, stiffness=200, mass=0.01, crush_force=20)
    with open_cell(cell_with(write, "parallel", "max_force: 200"), scene=sponge) as cell:
        picker = Picker(cell)
        picker.grip(picker.look()[0], 200)
        assert 0.012 < cell.hand.status().width < 0.02
        assert picker.lift_and_swing() < 0.001
        assert jaw_forces(picker) == pytest.approx([200, 200], rel=0.1)
        assert picker.referee.verdict()["objects"][0]["crushed"]


def test_the_referee_sees_a_weak_grip_drop_and_jaws_close_on_nothing(write):
    with open_cell("sim-parallel", scene=scene(write, mass=1.0)) as cell:
        picker = Picker(cell)
        assert not picker.move(0, 20).blocked
        picker.move(0.1, 20)
        picker.grip(picker.look()[0], 50)
        picker.lift()
        picker.move(0, 5)
        picker.wait(1)
        verdict = picker.referee.verdict()
    assert (verdict["attempts"], verdict["empty_grasps"], verdict["lifts"]) == (2, 1, 1)
    assert verdict["objects"][0]["dropped"]


def test_the_referee_measures_from_how_high_the_jaws_let_go(write):
    with open_cell("sim-parallel", scene=scene(write)) as cell:
        picker = Picker(cell)
        picker.grip(picker.look()[0], 20)
        picker.lift()
        picker.move(0.1, 20)
        assert picker.referee.fates[0].let_go_from == pytest.approx(0.08, abs=0.01)


def test_the_referee_counts_jaws_that_press_the_table_as_a_bump(write):
    with open_cell("sim-parallel", scene=scene(write)) as cell:
        picker = Picker(cell)
        picker.release(picker.grip(picker.look()[0], 20))
        assert picker.referee.verdict()["bumps"] == 0
        picker.slide([0.15, 0, 0])
        picker.slide([0, 0, -0.1])
        assert picker.referee.verdict()["bumps"] > 0


@pytest.mark.parametrize("driver", ["sim", "mock"])
def test_jaws_keep_their_speed_and_report_in_steps(write, driver):
    with open_cell(cell_with(write, "parallel", "resolution: 0.004", driver)) as cell:
        cell.hand.move(0.02, 0.05, 20)
        while cell.time < 0.99:
            cell.advance()
        status = cell.hand.status()
        assert (status.width, status.blocked) == (pytest.approx(0.05, abs=0.0021), False)
        assert status.width / 0.004 == pytest.approx(round(status.width / 0.004))
        assert cell.hand.read().positions.tolist() == [status.width]


def test_a_mock_stops_at_its_scripted_object(write):
    with open_cell(cell_with(write, "parallel", driver="mock")) as cell:
        cell.hand.object_width, cell.hand.object_stiffness = 0.05, 2000
        cell.hand.move(0, 0.1, 10)
        while cell.time < 1:
            cell.advance()
        assert cell.hand.status()[1:] == (pytest.approx(0.04), True)


PLUG_IN = """
from grasptree import driver
from grasptree.devices import GripperStatus

@driver("mine")
class Mine:
    def __init__(self, clock):
        self.clock, self.last = clock, (0.1, 0, 0)

    def move(self, width, speed, force):
        self.last = width, speed, force

    def status(self):
        return GripperStatus(self.clock(), self.last[0], False)
"""


def own_cell(write, source=PLUG_IN):
    write("mine.py", source)
    hand = "hand: {driver: mine, model: parallel}"
    return write("cell.yaml", f"version: 1\narm: {{driver: mock}}\n{hand}\ndrivers: [mine.py]")


def test_a_driver_with_only_move_and_status_is_a_hand_and_is_kept_within_limits(write):
    with open_cell(own_cell(write)) as cell:
        cell.hand.move(1, 9, 999)
        assert cell.hand.last == (0.1, 0.15, 100)
        cell.hand.command(np.array([0.03]))
        assert cell.hand.read().positions.tolist() == [0.03]
        for bad in ((np.nan, 0.1, 10), (0.02, 0, 10), (0.02, 0.1, -1)):
            with pytest.raises(DeviceError, match="hand: a command was refused"):
                cell.hand.move(*bad)
        cell.hand.last = (np.nan,)
        with pytest.raises(DeviceError, match="NaN"):
            cell.hand.status()


def test_a_driver_without_status_is_refused(write):
    with pytest.raises(InputError, match=r"cell.yaml:3: the mine driver has no status\(\)"):
        open_cell(own_cell(write, PLUG_IN.replace("def status", "def state")))


def test_doctor_asks_a_gripper_for_its_status(write):
    assert command("doctor", own_cell(write)).exit_code == 0
    broken = own_cell(write, PLUG_IN.replace("(0.1, 0, 0)", "(float('nan'), 0, 0)"))
    assert "NaN" in command("doctor", broken).output
