"""The cameras' images as the robot uses them: up to date, filtered, and in their true poses."""

from typing import NamedTuple

import numpy as np

from grasptree.devices.clock import Ticks
from grasptree.errors import TaskError
from grasptree.robot.arm import Arm
from grasptree.skills.perception import landmarks
from grasptree.skills.perception.alignment import Alignment
from grasptree.skills.perception.denoising import filtered, frames_needed, noise_of
from grasptree.skills.perception.misalignment import misalignment
from grasptree.values import DepthImage

FRAME_PERIOD = 1 / 30
"""Seconds within which the cameras have no newer image."""
_FRESH = 0.005
"""Seconds. A braking arm moves less in this time than the margin by which it is masked."""
_OLD, _LONGEST_WAIT = 0.1, 6.0
"""Seconds: the age from which an image must be of the arm at rest, and the wait for such a one."""


class Frames(NamedTuple):
    images: list[DepthImage]
    """One of each camera."""
    angles: np.ndarray
    """The arm's, as the images show it."""
    noise: float
    """Metres of deviation at 1 m that filtering has left, as measured. Zero for quiet cameras."""
    blur: float
    """Metres by which noise may carry a point of the robot farther than a quiet camera's would."""


class DepthFeed:
    def __init__(self, arm: Arm) -> None:
        self._arm, self._cell, config = arm, arm.cell, arm.cell.config
        self._settings, self._names = config.settings, list(config.cameras)
        self._carries = any(config.mount(name).moves for name in self._names)
        self._is_noisy = False
        self._alignment: Alignment | None = None

    def read(self) -> Ticks[Frames]:
        """Images in the poses that the cell gives. Noisy cameras take some frames, at rest."""
        cell, settings = self._cell, self._settings.depth
        if not self._names:
            raise TaskError("the cell has no camera")
        images = [] if self._is_noisy or self._carries else self._shoot()
        noises = [noise_of(image) for image in images]
        is_quiet = all(frames_needed(*each, settings) == 1 for each in noises)
        is_stale = self._arm.braking() and any(each.time < cell.time - _FRESH for each in images)
        is_old = any(each.time < cell.time - _OLD for each in images)
        if is_stale or is_old or not (images and is_quiet):
            yield from self._arm.come_to_rest()
            rested_at = cell.time
            yield from cell.clock.wait(settings.latency)
            images = yield from self._shoot_since(rested_at)
            noises = [noise_of(image) for image in images]
        count = max(frames_needed(*each, settings) for each in noises)
        self._is_noisy, shots = count > 1, [images]
        if not self._is_noisy:
            return Frames(images, cell.arm.read().positions, 0.0, 0.0)
        while len(shots) < count:
            yield from cell.clock.wait(FRAME_PERIOD)
            shots.append(self._shoot())
        angles, by_camera = cell.arm.read().positions, zip(*shots, strict=True)
        pairs = zip(by_camera, noises, strict=True)
        images = yield from cell.compute(lambda: [filtered(f, n, settings) for f, (n, _) in pairs])
        noise, depth = max(map(noise_of, images))  # What all the frames share has stayed.
        return Frames(images, angles, noise, settings.mask * noise * depth**2)

    def aligned(self, frames: Frames) -> Ticks[list[DepthImage]]:
        """The images, corrected. Raises `TaskError` for a camera that is too far off for that."""
        if not (most := self._settings.alignment.looks[self._carries]):
            return frames.images
        known = self._alignment
        is_exact = known and known.is_negligible and not (self._carries or frames.noise)
        if known is None or (known.looks < most and not is_exact):
            self._alignment = known = yield from self._cell.compute(lambda: self._learn(frames))
        return [known.corrected(*each) for each in enumerate(frames.images)]

    def _learn(self, frames: Frames) -> Alignment:
        config, poses = self._cell.config, self._arm.kinematics.chain.poses(frames.angles)
        if (alignment := self._alignment) is None:
            solids = [it.walls for it in config.bins.values()]
            solids += [it.boxes for it in config.fixtures.values() if it.shape == "box"]
            middles = [np.mean([box.centre for box in boxes], axis=0) for boxes in solids]
            self._station = landmarks.on_station(config.workspace.box, solids)
            self._links = landmarks.on_arm(config.arm.robot, poses)
            alignment = Alignment(
                len(self._names), np.reshape(middles, (-1, 3)), self._settings.alignment
            )
        links = [each.moved(pose) for each, pose in zip(self._links, poses, strict=True)]
        known = landmarks.joined([self._station, *links])
        alignment.add(frames.images, known)
        for index, (name, image) in enumerate(zip(self._names, frames.images, strict=True)):
            if problem := misalignment(image, known, *alignment.error(index), config, name):
                self._alignment = None
                cure = f"Check its pose in the cell, or run `grasptree calibrate camera {name}`"
                raise TaskError(f"cameras.{name} is too far off to mend: {problem}. {cure}")
        return alignment

    def _shoot_since(self, time: float) -> Ticks[list[DepthImage]]:
        """A slow camera's latest image may show the arm where it no longer is."""
        cell, images = self._cell, self._shoot()
        while any(each.time < min(time, cell.time - _OLD) for each in images):
            if cell.time - time > _LONGEST_WAIT:
                raise TaskError(f"a camera has given no new image for {_LONGEST_WAIT:g} s")
            yield from cell.clock.wait(FRAME_PERIOD)
            images = self._shoot()
        return images

    def _shoot(self) -> list[DepthImage]:
        return [camera.read() for camera in self._cell.cameras.values()]
