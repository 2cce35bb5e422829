"""A camera that shows a stored Kinect frame, posed so that its table is the world's."""

import numpy as np
from PIL import Image

from grasptree import driver
from grasptree.devices import DepthImage, Intrinsics
from grasptree.skills import segment

KINECT = Intrinsics(640, 480, 525, 525, 319.5, 239.5)


@driver("stored")
class StoredCamera:
    def __init__(self, clock):
        self._clock = clock
        self._image = DepthImage(0.0, np.zeros((480, 640)), KINECT, np.eye(4))

    def show(self, depth_png, colour_file):
        depth = np.asarray(Image.open(depth_png)) / 1000
        points = KINECT.rays * depth.reshape(-1, 1)
        *up, height = segment(points).table
        left = np.cross(up, [0, 0, 1]) / np.hypot(*up[:2])
        pose = np.eye(4)
        pose[:3, :3] = np.cross(left, up), left, up
        middle = pose[:2, :3] @ np.median(points[points[:, 2] > 0], axis=0)
        pose[:3, 3] = 0.5 - middle[0], -middle[1], height
        colour = np.asarray(Image.open(colour_file).convert("RGB"))
        self._image = DepthImage(0.0, depth, KINECT, pose).with_colour(colour)

    def read(self):
        return self._image._replace(time=self._clock())
