"""Links two joints apart that pass close to each other."""

import numpy as np
import pytest

from grasptree.config.arms.apart import hindering, never_touching
from grasptree.config.arms.fitting import fit_spheres
from grasptree.config.arms.parts import Part
from grasptree.config.robot import Link
from grasptree.formats.robots.bodies import Shape
from grasptree.geometry import pose


@pytest.mark.parametrize(("gap", "is_hindering"), [(0.027, True), (0.08, False), (-0.01, False)])
def test_only_spheres_that_come_near_without_mostly_overlapping_hinder(gap, is_hindering):
    joint = {"axis": [0, 0, 1], "limits": [-3, 3], "torque": 1, "mass": 1}
    links = [Link(name=name, position=[0, 0, 0], **joint) for name in "abc"]
    half = np.array([0.05, 0.05, 0.03])
    shapes = [[Shape("box", pose([0, 0, z]), half)] for z in (0, 0.06 + gap)]
    parts = [Part(str(link), link, fit_spheres(s)) for link, s in zip((1, 3), shapes, strict=True)]
    assert bool([*hindering(links, parts, shapes)]) == is_hindering
    assert bool(never_touching(links, parts, shapes)) == is_hindering
