"""Running a tree at the bidding of ROS, and publishing its status."""

import json
from typing import Any

from py_trees.common import Status

from grasptree.behaviours.core.node import walk
from grasptree.devices.cell import Cell
from grasptree.devices.ros.interface import Fields, RosLink
from grasptree.trees.result import Result
from grasptree.trees.tree import Tree

_TRIGGER, _TEXT = "std_srvs/srv/Trigger", "std_msgs/msg/String"
_IDLE_WAIT, _HEARTBEAT = 0.02, 1.0


class RosControl:
    """It offers the services `~/start` and `~/stop`, and the latched topic `~/status`.

    The status is JSON. It is published when it changes, and once a second.
    """

    def __init__(self, tree: Tree, cell: Cell, link: RosLink, start: bool = False) -> None:
        self.was_stopped = False
        """Whether `~/stop` ended the last run."""
        self._tree, self._cell, self._link = tree, cell, link
        self._is_wanted, self._is_running, self._runs = start, False, 0
        self._status: dict[str, Any] = {"status": "IDLE", "running": []}
        self._published: tuple[float, dict[str, Any]] = (0.0, {})
        self._publisher = link.publisher("~/status", _TEXT, latch=True)
        link.serve("~/start", _TRIGGER, self._start)
        link.serve("~/stop", _TRIGGER, self._stop)

    def next_run(self) -> Result:
        """Wait to be started, and run the tree. Meanwhile a real cell keeps its grip."""
        while not self._is_wanted:
            self._publish()
            if self._cell.is_real_time:
                self._cell.pass_tick()
            self._link.spin(0 if self._cell.is_real_time else _IDLE_WAIT)
        self._runs, self._is_running, self.was_stopped = self._runs + 1, True, False
        try:
            result = self._tree.run(self._cell, on_tick=self._on_tick)
        finally:
            self._is_wanted = self._is_running = False
        ended = {key: result.to_json()[key] for key in ("status", "reason", "ending", "outputs")}
        self._status = ended | {"running": []}
        self._publish()
        return result

    def _on_tick(self) -> None:
        root = self._tree.root
        if root.status is not Status.RUNNING:
            return
        leaves = [it.name for it in walk(root) if it.status is Status.RUNNING and not it.children]
        self._status = {"status": "RUNNING", "running": leaves}
        self._publish()
        self._link.spin()
        if not self._is_wanted:
            self.was_stopped = True
            raise KeyboardInterrupt("stopped from ROS")

    def _publish(self) -> None:
        now, status = self._link.now(), {"version": 1, "run": self._runs} | self._status
        if status != self._published[1] or abs(now - self._published[0]) >= _HEARTBEAT:
            self._published = now, status
            self._publisher.publish({"data": json.dumps(status)})

    def _start(self, _request: Any) -> Fields:
        if self._is_wanted or self._is_running:
            return {"success": False, "message": "it is running already"}
        self._is_wanted = True
        return {"success": True, "message": f"run {self._runs + 1}"}

    def _stop(self, _request: Any) -> Fields:
        was_wanted, self._is_wanted = self._is_wanted, False
        return {"success": True, "message": "stopped" if was_wanted else "it was not running"}
