"""Attaching a viewer to a tree, to feed the live page, a recording, or both."""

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
from grasptree.viewer.server.live import Live, LiveFeed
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
    """Show any py_trees tree in the browser or record it, while you tick it as usual.

    The page's address is printed on standard error.

    Args:
        tree: A grasptree `Tree`, a py_trees `BehaviourTree`, or a root behaviour.
        cell: The tree's cell. With it, the page also shows the robot, and paces the run to real
            time.
        port: TCP port of the page. 0 picks a free port.
        paused: Whether to wait before the first tick until the page resumes the run.
        record: Path of a new MCAP file to record to.
        serve: Whether to serve the page. Use False to record only.

    Returns:
        The `Viewer`, to be closed when the run is over.

    Raises:
        InputError: The tree already has a viewer, or the port or the file cannot be used.
    """
    live = Live(cell, paused) if serve else None
    viewer = Viewer(tree, cell, live, Path(record) if record else None, port=port)
    if viewer.url:
        print(f"Watch at {viewer.url}", file=sys.stderr, flush=True)
    return viewer


class Viewer:
    """A live view or a recording of a tree, as returned by `attach`.

    It is closed by `close`, by leaving a `with` block, or when the program exits.
    """

    url: str | None = None
    """The page's address, with its access token. None if no page is served."""

    def __init__(
        self,
        tree: Tree | BehaviourTree | Behaviour,
        cell: Cell | None,
        live: Live | None,
        record: Path | None,
        replace: bool = False,
        sinks: Sequence[Sink] = (),
        port: int | None = None,
    ) -> None:
        """With a `port` it serves `live` until it is closed. Otherwise that is for the caller."""
        root = tree if isinstance(tree, Behaviour) else tree.root
        if "_viewer" in vars(root):
            raise InputError(f"{root.name} already has a viewer. Close that one first.")
        self._earlier_errors = sys.exception(), uncaught()
        with ExitStack() as closing:
            watch = self._watch = Watch(tree, root, cell, [*sinks])
            if live and port is not None:
                from grasptree.viewer.server.server import Server

                server = Server(lambda: LiveFeed(live), port)
                closing.callback(server.close)
                self.url = server.url
            if live:
                watch.show(live, closing)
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
        """Finish the recording, send the page the final state, and detach from the tree.

        If an exception is propagating, as in a `finally` block, the run is shown as failed.
        """
        self._close(sys.exception())

    def _close_at_exit(self) -> None:
        self._close(uncaught())

    def _close(self, error: BaseException | None) -> None:
        if not any(error is earlier for earlier in self._earlier_errors):
            self._watch.error = error
        self._closing.close()
