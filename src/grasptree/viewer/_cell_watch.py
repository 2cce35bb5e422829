"""Watching a cell without changing what its robot senses or does."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from grasptree._values import TactileFrame
from grasptree.behaviours._context import Context
from grasptree.devices._cell import Cell
from grasptree.devices._open import REFEREES
from grasptree.trees._result import _plain
from grasptree.viewer import _foxglove as foxglove
from grasptree.viewer._belief import Belief
from grasptree.viewer._bodies import Bodies
from grasptree.viewer._messages import Publish

_PERIOD = 0.04
"""Seconds between two samples of the joints and the grip."""
_SLOW_PERIOD = 0.08
"""And between two of the tactile arrays, and of the robot's belief."""
_BIN_LABEL = 0.45, 0.55, 0.68


def describe_cell(cell: Cell) -> dict[str, Any]:
    """What it takes to run the same again, and the part of the table that is worth looking at."""
    config = cell._config
    corners = np.concatenate([box.corners for box in (config.workspace.box, *config.walls)])
    corners = np.concatenate([corners[:, :2], [[-0.15, -0.15]]])  # The arm's base.
    return {
        "cell": Path(config.place_of().source).stem,
        "seed": cell._seed,
        "cell_file": _plain(config.model_dump()),
        "scene": _plain(REFEREES[cell]._physics.scene.model_dump()) if cell in REFEREES else None,
        "area": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()],
        "fingers": list(cell.tactile),
    }


class CellWatch:
    def __init__(self, cell: Cell, publish: Publish, closing: ExitStack) -> None:
        self._cell, self._context, self._publish = cell, Context.of(cell), publish
        self._bodies, self._belief = Bodies(cell), Belief(self._context, publish)
        self.consider = self._belief.consider
        self._due = self._slow_due = 0.0
        self._has_slipped = False
        self._felt: dict[str, TactileFrame] = {}
        self._pads: dict[str, tuple[foxglove.CloudWriter, float]] = {}
        for finger, array in cell.tactile.items():
            frame, at, radius = self._bodies.tip_of(finger)
            self._pads[finger] = foxglove.CloudWriter(frame, at, "force"), radius
            self._listen(finger, array, closing)

        now = cell.time
        fixtures, objects = self._bodies.shapes(now)
        names = [
            foxglove.label([*container.position, 0.02], name, _BIN_LABEL)
            for name, container in cell._config.bins.items()
        ]
        fixtures.append(foxglove.entity(now, "bins", foxglove.WORLD, names))
        publish("/scene/cell", foxglove.scene(now, fixtures))
        publish("/scene/simulated", foxglove.scene(now, objects))

    def look(self, at_once: bool) -> None:
        now, grip = self._cell.time, self._context.grip
        self._has_slipped |= grip is not None and getattr(grip, "slipping", False)
        if at_once or now >= self._due:
            self._due = now + _PERIOD - 1e-6
            if moved := self._bodies.look(now):
                self._publish("/joints", moved[0])
                self._publish("/tf", moved[1])
            if grip is not None:
                forces = {
                    "force": grip.force,
                    "target": getattr(grip, "target", None),
                    "limit": getattr(grip, "limit", None),
                }
                known = {n: round(float(f), 3) for n, f in forces.items() if _is_known(f)}
                sample = {"time": round(now, 6), "slipping": bool(self._has_slipped), **known}
                self._publish("/grip", sample)
            self._has_slipped = False
        if at_once or now >= self._slow_due:
            self._slow_due = now + _SLOW_PERIOD - 1e-6
            self._belief.look(now)
            while self._felt:
                finger, frame = self._felt.popitem()
                write, radius = self._pads[finger]
                rows = np.empty((frame.taxels.size, 4), np.float32)
                rows[:, :3] = radius * frame.normals.reshape(-1, 3)
                rows[:, 3] = frame.taxels.ravel()
                self._publish(f"/touch/{finger}", write(now, rows))

    def _listen(self, finger: str, array: Any, closing: ExitStack) -> None:
        """Keep the last frame that the robot itself read."""
        if not hasattr(array, "__dict__"):
            return
        read, own = array.read, vars(array)

        def overheard() -> TactileFrame:
            frame = self._felt[finger] = read()
            return frame

        if "read" in own:
            closing.callback(own.update, read=read)
        else:
            closing.callback(own.pop, "read")
        own["read"] = overheard


def _is_known(force: float | None) -> TypeGuard[float]:
    return force is not None and math.isfinite(force)
