"""`grasptree replay`."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from grasptree.cli.common import JsonOption, complain, print_json
from grasptree.cli.outputs import check_outputs
from grasptree.cli.watching import GifOption, PortOption, save_pictures
from grasptree.copies import note_inputs
from grasptree.files import Place
from grasptree.optional import require


def replay(
    file: Annotated[Path, typer.Argument(metavar="FILE.mcap", help="From run --record.")],
    port: PortOption = None,
    snapshot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Draw the cell and the tree.")
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(min=0, metavar="SECONDS", help="The time of the snapshot, if not the end."),
    ] = None,
    gif: GifOption = None,
    as_json: JsonOption = False,
) -> int:
    """Open a recorded run in the browser, until Ctrl-C.

    With --json, --snapshot or --gif it gives just that, and ends.
    """
    require("mcap.writer", "mcap", "replay")
    from grasptree.viewer.recording.playback import read_recording, summarise

    note_inputs(file)
    check_outputs(snapshot, gif)
    history, status = read_recording(file), 0
    try:
        summary = summarise(history)
        outcome = _describe(summary, history.end)
        if snapshot or gif:
            status = save_pictures(history, snapshot, gif, history.end if at is None else at)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"its messages are not as grasptree writes them ({type(error).__name__}: {error})."
        raise Place(str(file)).error(cause) from error
    if as_json:
        print_json(summary)
    if as_json or snapshot or gif:
        return status

    from grasptree.viewer.server.feeds import ReplayFeed
    from grasptree.viewer.server.server import Server

    server = Server(lambda: ReplayFeed(history), port or 0)
    try:
        complain(outcome)
        complain(f"Replay at {server.url}\nCtrl-C ends it.")
        while True:
            time.sleep(60)
    finally:
        server.close()


def _describe(summary: dict[str, Any], seconds: float) -> str:
    from grasptree.cli.summary import describe_disagreement, describe_verdict

    words = {None: "Cut short", "RUNNING": "Ended while running", "INVALID": "Ended"}
    lines = [f"{words.get(summary['status'], summary['status'])} after {seconds:.1f} s."]
    if summary["reason"]:
        lines.append(summary["reason"])
    if summary.get("referee"):
        lines.append(describe_verdict(summary["referee"]))
    if summary.get("disagreement"):
        lines.append(describe_disagreement(summary["disagreement"]))
    return "\n".join(lines)
