"""Each driver against its emulator, in lockstep and without physics."""

import numpy as np
import pytest

from grasptree.config.cell import CellConfig
from grasptree.config.scene import Scene
from grasptree.devices.emulated.emulation import EMULATORS
from grasptree.devices.emulated.emulator import NOISE, Trouble
from grasptree.devices.hardware.allegro import PWM_CAPS
from grasptree.devices.hardware.catalogue import DRIVERS
from grasptree.devices.open import assemble
from grasptree.errors import DeviceError
from tests.hardware.wires import PRESS, Wired

TROUBLES = [(name, trouble) for name in DRIVERS for trouble in EMULATORS[name].TROUBLES]
NOISES = [case for case in TROUBLES if case[1] in NOISE]
FAULTS = [case for case in TROUBLES if case[1] not in (*NOISE, Trouble.TOO_HOT)]
LAST_JOINTS = "index_distal", "middle_distal"
HANDS = ["allegro", "softhand", "ar10"]


def values(reading):
    return np.array(reading.counts if hasattr(reading, "counts") else reading[1], dtype=float)


@pytest.mark.parametrize(("name", "trouble"), NOISES)
def test_noise_is_ridden_out_and_changes_no_reading(name, trouble):
    with Wired(name) as wired:
        before, count, seen = values(wired.driver.read()), wired.driver.readings, []
        wired.emulator.trouble = trouble
        wired.wait(1, lambda: seen.append(values(wired.driver.read())))
        assert wired.driver.readings - count > 50
        # A DynPick's records have no check, so a small corruption passes for a reading.
        assert np.abs(np.array(seen) - before).max() < (0.25 if name == "dynpick" else 0.002)


@pytest.mark.parametrize(("name", "trouble"), FAULTS)
def test_a_fault_is_found_in_time_and_lasts_until_a_reconnection(name, trouble):
    with Wired(name) as wired:
        wired.emulator.trouble = trouble
        wired.wait(wired.setup.options.timeout + 0.01)
        with pytest.raises(DeviceError, match=wired.driver.name):
            wired.driver.read()
        wired.driver.reconnect()
        assert not wired.wait(0.2).driver.health.is_up
        wired.emulator.trouble = None
        wired.driver.reconnect()
        assert wired.wait(0.3).driver.read().time > wired.now() - 0.04
        assert wired.driver.health.troubles == 1


@pytest.mark.parametrize("name", ["dynpick", "netft"])
def test_a_force_arrives_in_the_fingertips_frame_less_its_zero(name):
    wired = Wired(name, rpy=[0.3, 1.0, -2.0])
    wired.mock.script = lambda: np.ones(3)
    with wired:
        wired.mock.script = lambda: 1 + PRESS
        assert wired.wait(0.02).driver.read().force == pytest.approx(PRESS, abs=0.02)
        wired.emulator.trouble = Trouble.UNPLUGGED
        wired.wait(0.01).emulator.trouble = None
        wired.driver.reconnect()
        assert wired.wait(0.2).driver.read().force == pytest.approx(PRESS, abs=0.02)


def test_an_excessive_force_is_an_alarm_that_returns_if_it_grows():
    with Wired("netft", max_force=10) as wired:
        for newtons, troubles in ((9, 0), (11, 1), (12, 1), (15, 2), (5, 2)):
            wired.mock.script = lambda newtons=newtons: np.array([0, newtons, 0])
            health = wired.wait(0.01).driver.health
            assert (health.troubles, bool(health.problem)) == (troubles, newtons > 10)
        wired.emulator.status = 0x80020000
        assert "saturated" in wired.wait(0.01).driver.health.problem


@pytest.mark.parametrize("name", ["wts-ft", "biotac-sp"])
def test_each_taxel_arrives_in_its_place(name):
    with Wired(name) as wired:
        wired.mock.script = lambda: PRESS
        taxels = wired.wait(0.03).driver.read().taxels
        assert taxels == pytest.approx(wired.mock.read().taxels, abs=0.002)
        assert taxels.sum() > 1


def test_the_infrared_board_lights_the_channel_of_the_finger():
    with Wired("infrared", channels=["index", "thumb"]) as wired:
        wired.mock.script = {"thumb": 1234, "index": 99}.get
        assert wired.wait(0.01).driver.read()[1:] == ("index", 99)
        wired.driver.select("thumb")
        assert wired.wait(0.01).driver.read()[1:] == ("thumb", 1234)


@pytest.mark.parametrize("name", HANDS)
def test_a_hand_keeps_to_its_speed_and_range_and_refuses_nan(name):
    with Wired(name, max_speed=0.3) as wired:
        start = wired.driver.read().positions
        wired.driver.command(start + 100)
        assert 0.05 < (wired.wait(0.4).driver.read().positions - start).max() < 0.125
        with pytest.raises(ValueError, match="finite"):
            wired.driver.command(start * np.nan)
    with Wired(name) as wired:
        wired.driver.command(start + 100)
        upper = [motor.limits[1] for motor in wired.setup.part.robot.motors]
        assert wired.wait(2.2).driver.read().positions == pytest.approx(upper, abs=0.005)


@pytest.mark.parametrize("name", HANDS)
def test_a_hand_does_not_take_up_its_old_command_after_a_reconnection(name):
    with Wired(name, max_speed=0.3) as wired:
        wired.driver.command(wired.driver.read().positions + 0.5)
        wired.wait(0.1).emulator.trouble = Trouble.SILENCE
        wired.wait(0.1).emulator.trouble = None
        wired.driver.reconnect()
        settled = wired.wait(0.4).driver.read().positions
        assert wired.wait(0.5).driver.read().positions == pytest.approx(settled, abs=0.003)


@pytest.mark.parametrize("name", ["ur", *HANDS])
def test_a_passive_driver_reads_and_moves_nothing(name):
    with Wired(name, passive=True) as wired:
        assert wired.driver.read().time > 0.18
    switched_on = {"ur": "is_running", "allegro": "servo_on", "softhand": "is_active"}
    if name in switched_on:
        assert not getattr(wired.emulator, switched_on[name])
    else:
        assert np.isinf(wired.emulator._speeds).all()


def squeezing(wired, thumb=0.09):
    """The index finger and the thumb meet something, and the others stay free."""
    start = wired.driver.read().positions
    wired.mock.stops[:] = start + 0.01
    wired.driver.command(start + np.repeat([0.4, 0, 0, thumb], 4))
    return wired.wait(0.3)


def test_a_blocked_allegro_finger_gets_its_cap_and_no_more():
    with Wired("allegro") as wired:
        shares = np.abs(squeezing(wired).emulator.pwm) / PWM_CAPS
        assert shares.max() == 1
        assert np.ptp(wired.emulator.pwm[:4]) <= 1


@pytest.mark.parametrize(
    ("release", "thumb", "is_holding"),
    [(False, 0.09, True), (True, 0.09, False), (False, 0, False)],
)
def test_a_closed_allegro_leaves_only_a_pinch_on(release, thumb, is_holding):
    with Wired("allegro", release_on_close=release) as wired:
        squeezing(wired, thumb)
    hand = wired.emulator
    assert (hand.servo_on, hand.pwm[:4].all(), hand.period) == (is_holding, is_holding, 0)
    assert not hand.pwm[4:12].any()


def test_a_hot_allegro_says_so_and_holds_on():
    with Wired("allegro") as wired:
        before = squeezing(wired).emulator.pwm.copy()
        wired.emulator.trouble = Trouble.TOO_HOT
        assert "too hot" in wired.wait(0.06).driver.health.problem
        assert wired.emulator.pwm == pytest.approx(before, abs=2)
        wired.emulator.trouble = None
        assert not wired.wait(0.06).driver.health.problem


def test_an_allegro_takes_over_its_squeeze_after_a_lost_link():
    with Wired("allegro") as wired:
        before = squeezing(wired).emulator.pwm[:4].copy()
        wired.emulator.trouble = Trouble.BUS_ERROR
        wired.wait(0.1).emulator.trouble = None
        wired.driver.reconnect()
        wired.wait(0.2, lambda: np.testing.assert_allclose(wired.emulator.pwm[:4], before, atol=2))
        assert wired.driver.health.is_up


def test_an_allegro_does_not_take_over_a_squeeze_on_what_has_gone():
    with Wired("allegro") as wired:
        squeezing(wired).emulator.trouble = Trouble.BUS_ERROR
        wired.mock.stops += 0.2
        wired.wait(0.2).emulator.trouble = None
        wired.driver.reconnect()
        assert np.abs(wired.wait(0.2).emulator.pwm).max() < 3


def test_a_softhand_closes_no_further_at_its_current():
    with Wired("softhand", max_current=0.6) as wired:
        wired.mock.script = lambda commanded: np.minimum(commanded, 0.3)
        wired.driver.command(np.array([0.8]))
        assert 0.3 < wired.wait(0.5).mock.commanded[0] < 0.34
        wired.emulator.is_active = False
        assert "switched off" in wired.wait(0.06).driver.health.problem


def test_an_ar10_does_not_push_far_past_a_blocked_finger_and_reports_errors():
    with Wired("ar10") as wired:
        wired.mock.script = lambda commanded: np.minimum(commanded, 0.1)
        wired.driver.command(np.array([0.8]))
        assert 0.1 < wired.wait(1).mock.commanded[0] < 0.18
        wired.emulator.receive(b"\x84\x01")
        assert "(protocol)" in wired.wait(0.03).driver.health.problem


def test_an_ar10_is_the_hand_with_ten_angles_that_move_separately():
    keys = {"hand": {"driver": "ar10", "model": "ar10"}, "arm": {"driver": "sim"}, "emulate": True}
    with assemble(CellConfig(**keys), Scene(objects=[])) as cell:
        rest = np.array(cell.config.hand.robot.rest)
        goal = rest + 0.3 * (np.arange(10) == 9)
        cell.hand.command(goal)
        for _ in range(500):
            cell.advance()
        assert cell.hand.read().positions == pytest.approx(goal, abs=0.01)
        bend = {k: cell.simulation.physics.data.joint(k).qpos[0] for k in LAST_JOINTS}
    assert bend["index_distal"] == pytest.approx(0.49 * goal[9] + 0.16, abs=0.01)
    assert bend["middle_distal"] == pytest.approx(0.49 * rest[7] + 0.16, abs=0.01)


def test_a_dynpick_that_chatters_is_not_taken_for_a_silent_one():
    with Wired("dynpick") as wired:
        wired.mock.script = lambda: np.array([3.0 * (wired.clock.steps % 2), 0, 0])
        assert wired.wait(0.2).driver.read().time == wired.now()


@pytest.mark.parametrize(("transfer", "age"), [(0.02, 0.035), (-5, 0), (5, 0)])
def test_a_frame_has_the_time_of_its_exposure_unless_the_cameras_clock_is_off(transfer, age):
    with Wired("realsense") as wired:
        wired.emulator.transfer, wired.emulator.readout = transfer, 0.015
        seen = wired.driver.readings
        while wired.driver.readings == seen:
            wired.wait(0.002)
        assert wired.driver.read().time == pytest.approx(wired.now() - age)
