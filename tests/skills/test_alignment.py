import numpy as np
import pytest

from grasptree.behaviours import Segment
from grasptree.config.cell import load_cell
from grasptree.config.conditions import under_conditions
from grasptree.config.scene import Scene
from grasptree.devices.clock import Clock
from grasptree.devices.mock.devices import MockCamera
from grasptree.devices.open import assemble
from grasptree.geometry import shifted
from grasptree.skills.perception.alignment import corrected, corrections
from tests.helpers import box

CELL = load_cell("mock")
CLUTTER = [box([0.2, 0.1, 0.15], [0.4, 0.3]), box([0.3, 0.3, 0.012], [0.5, -0.1])]


def images(errors, walls):
    """Each camera believes itself to be that far from where it is."""
    random, found = np.random.default_rng(0), []
    for config, error in zip(CELL.cameras.values(), errors, strict=True):
        camera = MockCamera("camera", Clock(), config)
        camera.script = lambda: [*walls, *CLUTTER]
        image = camera.read()
        depth = image.depth * (1 + random.normal(0, 0.003, image.depth.shape))
        found.append(corrected(image._replace(depth=depth), error))
    return found


@pytest.mark.parametrize("seed", range(3))
def test_cameras_are_brought_to_agree_with_each_other_and_with_the_table(seed):
    errors = np.random.default_rng(seed).uniform(-0.006, 0.006, (2, 3))
    left = errors + corrections(images(errors, CELL.walls), CELL.walls)
    assert left == pytest.approx(np.tile([*errors.mean(axis=0)[:2], 0], (2, 1)), abs=0.0013)


def test_bins_that_are_misplaced_or_missing_do_not_move_good_cameras():
    misplaced = [wall.moved(shifted(np.eye(4), [0.008, -0.006, 0])) for wall in CELL.walls]
    for walls in (CELL.walls, misplaced, []):
        assert not corrections(images(np.zeros((2, 3)), walls), CELL.walls).any()


@pytest.mark.parametrize("seed", [11, 17])
def test_noisy_cameras_that_are_5_mm_off_see_no_ghosts(seed):
    with assemble(under_conditions(load_cell("sim"), 2, 0.005), Scene(objects=[]), seed) as cell:
        segment = Segment()
        segment.setup(cell=cell)
        segment.tick_once()
        view = cell.robot.cameras.view
    assert view.on_table == view.elsewhere == []
