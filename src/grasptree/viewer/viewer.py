"""Attaching to a tree: what is seen of it goes to the page, a recording, or both."""

import atexit
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from py_trees.behaviour import Behaviour
from py_trees.trees import BehaviourTree

from grasptree.devices.cell import Cell
from grasptree.errors import InputError
from grasptree.trees import Tree
from grasptree.viewer.capture.endings import uncaught
from grasptree.viewer.watch import Sink, Watch


def attach(
    tree: Tree | BehaviourTree | Behaviour,
    cell: Cell | None = None,
    *,
    port: int = 0,
    paused: bool = False,
    record: str | Path | None = None,
    serve: bool = True,
) -> "Viewer":
    """Show any py_trees tree in the browser, and print the address. Go on to tick it as before.

    With its `cell`, the page also shows the robot, and the run is paced to real time. `record`
    names a new MCAP file, and `serve=False` leaves out the page. A `port` of 0 takes a free one.
    """
    viewer = Viewer(tree, cell, port if serve else None, paused, Path(record) if record else None)
    if viewer.url:
        print(f"Watch at {viewer.url}", file=sys.stderr, flush=True)
    return viewer


class Viewer:
    """What `attach` returns. It is closed by `close`, a `with` block, or the program's end."""

    url: str | None = None
    """The page's address, with its token."""

    def __init__(
        self,
        tree: Tree | BehaviourTree | Behaviour,
        cell: Cell | None,
        port: int | None,
        paused: bool,
        record: Path | None,
        replace: bool = False,
        sinks: Sequence[Sink] = (),
    ) -> None:
        root = tree if isinstance(tree, Behaviour) else tree.root
        if "_viewer" in vars(root):
            raise InputError(f"{root.name} already has a viewer. Close that one first.")
        self._earlier_errors = sys.exception(), uncaught()
        with ExitStack() as closing:
            watch = self._watch = Watch(tree, root, cell, [*sinks])
            if port is not None:
                self.url = watch.serve(port, paused, closing)
            if record is not None:
                watch.record(record, replace, closing)
            watch.start(closing)
            vars(root)["_viewer"] = self
            closing.callback(vars(root).pop, "_viewer")
            atexit.register(self._close_at_exit)
            closing.callback(atexit.unregister, self._close_at_exit)
            self._closing = closing.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self._close(error)

    def close(self) -> None:
        """Finish the recording, send the page the last state, and leave the tree as it was.

        If an exception is on its way, as in a `finally` block, the run is shown to have failed.
        """
        self._close(sys.exception())

    def _close_at_exit(self) -> None:
        self._close(uncaught())

    def _close(self, error: BaseException | None) -> None:
        if not any(error is earlier for earlier in self._earlier_errors):
            self._watch.error = error
        self._closing.close()
