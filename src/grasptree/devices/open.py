"""Assembling a cell from its file."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from grasptree.config.cell import CellConfig, load_cell
from grasptree.config.conditions import IDEAL, parts_of
from grasptree.config.scene import DEFAULT_SCENE, Scene, load_scene
from grasptree.devices.bring_up import ask_before_moving, at_reduced_speed
from grasptree.devices.carried import JointHistory, carried
from grasptree.devices.cell import Cell
from grasptree.devices.clock import Clock, WallClock
from grasptree.devices.cup import Stem
from grasptree.devices.drivers import BUILT_IN, find_drivers, with_drivers_caps
from grasptree.devices.faults import Faults
from grasptree.devices.limits import ArmLimits, checking_readings, limited_hand, with_methods
from grasptree.devices.lines import Lines
from grasptree.devices.mock.devices import MockBackend
from grasptree.devices.sim.scenes.by_name import generated_scene
from grasptree.devices.simulation import Simulation
from grasptree.devices.slots import Slot, slots_of
from grasptree.devices.terminal import TerminalDesk
from grasptree.devices.wall import WallCell
from grasptree.errors import DeviceError
from grasptree.files import Place
from grasptree.plugins import summarise
from grasptree.signals import clean_up
from grasptree.values import JointState

if TYPE_CHECKING:
    from grasptree.devices.emulated.emulator import Emulator
    from grasptree.devices.hardware.racks import Racks
    from grasptree.devices.ros.steps import Ros
    from grasptree.devices.sim.referee import Referee


def open_cell(
    cell: str | Path = "sim",
    *,
    scene: str | Path | None = None,
    seed: int = 0,
    confirm: bool = True,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
    conditions: str = IDEAL,
) -> Cell:
    """Open the devices of a cell. Use the result in a `with` block, or close it.

    Args:
        cell: A cell file, or the name of a shipped cell.
        scene: What lies on a simulated table: a scene file, or a generated scene such as `pile:7`.
            The default is five objects.
        seed: Of the simulated sensors' noise and of planning. The same seed repeats a run.
        confirm: Whether to ask at the terminal before a real arm or hand is switched on.
        settings: Changes to the file's settings, such as `{"planner": {"margin": 0.008}}`.
        conditions: `real` gives a simulated cell a real lab's errors, drawn from the seed. Parts of
            them are named as in `depth+delay`.

    Raises:
        InputError: A file or an argument is wrong.
        DeviceError: A device does not open.
    """
    config = load_cell(cell)
    config = config.with_settings(settings) if settings else config
    opened = assemble(config, scene_for(config, scene), seed, confirm, conditions)
    opened.operator.desks.append(TerminalDesk())
    return opened


def scene_for(
    config: CellConfig,
    scene: str | Path | None,
    default: str = DEFAULT_SCENE,
    meshes: Path | None = None,
) -> Scene:
    if config.simulated:
        generated = scene and generated_scene(str(scene), meshes, config)
        return generated or load_scene(default if scene is None else scene)
    if scene is not None:
        raise Place(str(scene)).error("only a simulated cell takes a scene, and this is not one.")
    return Scene(objects=[])


def assemble(
    config: CellConfig, scene: Scene, seed: int = 0, confirm: bool = True, conditions: str = IDEAL
) -> Cell:
    with ExitStack() as closing:
        parts = Parts(config, scene, seed, closing, confirm=confirm, conditions=conditions)
        config, clock, referee = parts.config, parts.clock, parts.referee
        ros = parts.open_ros() if config.ros else None
        if parts.racks:
            parts.racks.connect(parts.pass_time)
        opened = {slot.keys: parts.open(slot) for slot in slots_of(config)}
        arm, hand, strict = opened["arm",], opened["hand",], parts.is_strict
        faults = Faults(hold_the_arm=config.safety.after_fault == "hold")
        limits = ArmLimits(config, arm, parts.now, strict)
        arm = with_methods(arm, **{k: faults.guarding(it) for k, it in limits.methods().items()})
        hand = limited_hand(config, hand, strict)
        closing.callback(clean_up, "stopping the arm", arm.stop)  # The stack unwinds from here.
        tips = config.fingertips.items()
        return (WallCell if isinstance(clock, WallClock) else Cell)(
            arm,
            hand,
            {name: opened["cameras", name] for name in config.cameras},
            {name: opened["fingertips", name, "tactile"] for name, it in tips if it.tactile},
            {name: opened["fingertips", name, "force"] for name, it in tips if it.force},
            {name: opened["devices", name] for name in config.devices},
            config,
            clock,
            seed,
            parts.after_step,
            closing.pop_all(),
            opened.get(("proximity",)),
            parts.racks,
            faults,
            Simulation(referee.physics, referee, parts.emulators) if referee else None,
            costs=parts.costs,
            io=Lines(config.io, opened["io",], faults) if config.io else None,
            ros=ros,
            wrist_force=opened.get(("wrist_force",)),
        )


class Parts:
    """What lies behind a cell's devices: its clock, the physics, emulators, and real drivers."""

    def __init__(
        self,
        config: CellConfig,
        scene: Scene,
        seed: int,
        closing: ExitStack,
        confirm: bool = False,
        passive: bool = False,
        conditions: str = IDEAL,
    ) -> None:
        flawed = parts_of(conditions, config)
        drivers = find_drivers(with_drivers_caps(config) if "hand" in flawed else config)
        self._plug_ins, self._closing = drivers.plug_ins, closing
        self._setups = {s: setup._replace(passive=passive) for s, setup in drivers.setups.items()}
        self.config = config = at_reduced_speed(drivers.fitted, drivers.moves_hardware)
        if confirm and drivers.moves_hardware and config.safety.confirm:
            ask_before_moving(config)
        is_guarded = drivers.moves_hardware or config.emulate
        self.is_strict = is_guarded or "safety" in config.model_fields_set
        self.clock = WallClock() if drivers.is_real_time else Clock()
        self.after_step: list[Callable[[], None]] = []
        self.costs: Mapping[str, float] = {}
        self.referee: Referee | None = None
        self.emulators: dict[str, Emulator] = {}
        self.racks: Racks | None = None
        # Until the arm is open, as when the doctor finds that it does not answer, it is at home.
        home = np.array(config.arm.home)
        self._joints = JointHistory(lambda: JointState(self.now(), home), self.now)
        self._backends: dict[str, Any] = {"mock": MockBackend(config, self.clock)}
        if config.simulated:
            self._simulate(scene, seed, flawed)
        if config.emulate:
            self._emulate(seed)
        if self._setups:
            self._start_drivers(isolate=not passive)
        if any(config.mount(name).moves for name in config.cameras):
            self.after_step.append(self._joints.note)

    def now(self) -> float:
        return self.clock.time

    def pass_time(self) -> None:
        """One control period, before there is a cell."""
        if isinstance(self.clock, WallClock):
            self.clock.pause()
            return
        self.clock.steps += 1
        for step in self.after_step:
            step()

    def open(self, slot: Slot) -> Any:
        device = self._open(slot)
        if slot.kind == "arm":
            self._joints.read = device.read
        if slot.kind == "camera" and self.config.cameras[slot.keys[1]].parent != "world":
            return carried(device, self.config.mount(slot.keys[1]), self._joints)
        return device

    def _open(self, slot: Slot) -> Any:
        if self.racks and slot in self._setups:
            return self.racks.devices[slot.name]
        if slot.kind == "hand" and self.config.hand.is_cup:
            return Stem(self.now)
        section = self.config.all_devices[slot.keys]
        if section.driver in BUILT_IN:
            opened = getattr(self._backends[section.driver], slot.kind)(*slot.arguments)
        else:
            try:
                opened = self._plug_ins[section.driver](self.now, **section.options)
            except Exception as error:
                what = " ".join([slot.kind, *slot.arguments])
                raise DeviceError(f"cannot open the {what}: {summarise(error)}") from error
        if hasattr(opened, "close"):
            self._closing.callback(clean_up, f"closing {slot.name}", opened.close)
        if section.driver in BUILT_IN or slot.kind == "device":
            return opened
        is_gripper = slot.kind == "hand" and self.config.hand.gripper
        kind, method = ("gripper", "status") if is_gripper else (slot.kind, "read")
        checked = checking_readings(slot.name, kind, getattr(opened, method), self.now)
        return with_methods(opened, **{method: checked})

    def open_ros(self) -> "Ros":
        """In an emulated cell nothing is at the far end, so that a rehearsal commands no robot."""
        from grasptree.devices.emulated.ros_link import MemoryLink
        from grasptree.devices.ros.link import connect
        from grasptree.devices.ros.steps import Ros

        link = MemoryLink(self.now) if self.config.emulate else connect("grasptree_cell")
        self._closing.callback(clean_up, "closing ROS", link.close)
        ros = Ros(
            link, self.clock, pace=not (self.config.emulate or isinstance(self.clock, WallClock))
        )
        self.after_step.append(ros.spin)
        return ros

    def _start_drivers(self, isolate: bool) -> None:
        from grasptree.devices.hardware.racks import Racks

        self.racks = Racks(self._setups, self.emulators, self.clock, isolate)
        self._closing.callback(self.racks.close)

    def _simulate(self, scene: Scene, seed: int, flawed: frozenset[str]) -> None:
        from grasptree.devices.sim.delays import COSTS
        from grasptree.devices.sim.devices import SimBackend
        from grasptree.devices.sim.flaws.draws import Flaws
        from grasptree.devices.sim.nudge import nudges
        from grasptree.devices.sim.physics import Physics
        from grasptree.devices.sim.pouring import pourings
        from grasptree.devices.sim.referee import Referee

        physics = Physics(self.config, scene, Flaws(flawed, seed))
        seeds, self.costs = np.random.SeedSequence(seed), COSTS if "delay" in flawed else {}
        self.referee = referee = Referee(physics)
        self._backends["sim"] = SimBackend(self.config, self.clock, physics, seeds, referee)
        self.after_step = [
            *nudges(physics),
            physics.step,
            *self._backends["sim"].delay_lines(),
            referee.watch,
            *pourings(physics, referee),
        ]

    def _emulate(self, seed: int) -> None:
        from grasptree.devices.emulated.emulation import Emulation

        emulation = Emulation(self._setups, self._backends["sim"], seed)
        self._closing.callback(emulation.close)
        self.emulators = emulation.emulators
        self.after_step = [emulation.act, *self.after_step, emulation.report]
