"""Whole trees through the real drivers, in front of emulators that the physics feeds."""

import numpy as np

from grasptree.devices.emulated.emulator import NOISE, Trouble
from grasptree.testing import Bench

BLOCK = """
    version: 1
    objects: [{name: block, shape: box, size: [0.05, 0.06, 0.07], position: [0.5, 0.1]}]
"""
CARRY = """
    root:
      Sequence:
        - Segment
        - NextObject: {object: $object}
        - Subtree: {tree: pick, object: $object}
        - Retry:
            attempts: 4
            child:
              Sequence: [ClearFaults, Subtree: {tree: place, place: rigid}]
"""


def inject(bench, device, trouble, at, seconds):
    emulator = bench.cell.simulation.emulators[device]
    bench.at(at, lambda: setattr(emulator, "trouble", trouble))
    bench.at(at + seconds, lambda: setattr(emulator, "trouble", None))


def test_sort_rides_out_noise_on_every_line(write):
    with Bench("emulated", scene=write("block.yaml", BLOCK)) as bench:
        for index, trouble in enumerate(NOISE):
            for name, emulator in bench.cell.simulation.emulators.items():
                if trouble in emulator.TROUBLES:
                    inject(bench, name, trouble, at=2.5 + index, seconds=0.9)
        result = bench.run("sort")
    assert (result.reason, result.referee["objects"][0]["sorted"]) == ("", True)


def test_a_tree_that_clears_its_faults_delivers_the_object_all_the_same(write):
    faults = [
        ("arm", Trouble.PROTECTIVE_STOP),
        ("force.thumb", Trouble.UNPLUGGED),
        ("hand", Trouble.TOO_HOT),
    ]
    with Bench("emulated", scene=write("block.yaml", BLOCK)) as bench:
        physics, speeds = bench.cell.simulation.physics, []

        def trouble_each_carry(event):
            if str(event) == "FollowPath start" and "PickUp SUCCESS" in bench.log and faults:
                at = event.time + 0.25
                inject(bench, *faults.pop(), at, seconds=0.3)
                for time in (at, at + 0.2):
                    bench.at(time, lambda: speeds.append(np.abs(physics.data.qvel[:6]).max()))

        bench.cell.clock.listeners.append(trouble_each_carry)
        result = bench.run(CARRY)
    assert (result.reason, result.referee["objects"][0]["sorted"]) == ("", True)
    assert bench.log.count("FollowPath FAILURE") == 3
    assert min(speeds[::2]) > 0.2 > 0.05 > max(speeds[1::2])


def test_pour_holds(write):
    cup = "{name: cup, shape: cylinder, size: [0.06, 0.1], position: [0.5, 0], mass: 0.03"
    scene = f"version: 1\nobjects: [{cup}, pour: {{mass: 0.15, duration: 1.5}}}}]"
    with Bench("emulated", scene=write("cup.yaml", scene)) as bench:
        result = bench.run("pour")
    (cup,) = result.referee["objects"]
    assert (result.reason, cup["dropped"]) == ("", False)
    assert cup["slip"] < 0.003
    assert 1.6 < result.outputs["load"] < 1.95
