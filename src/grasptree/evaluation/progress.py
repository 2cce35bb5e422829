"""Showing a campaign as it goes, on standard error: a bar on a terminal, and otherwise lines."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from rich import progress
from rich.console import Console

from grasptree.files import printable


@contextlib.contextmanager
def showing_progress(
    done: int, total: int, is_wanted: bool
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Yield a function to call with each episode. With a bar, only failures print a line."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, quiet=not is_wanted)
    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("episodes, {task.fields[failed]} failed,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=console,
        transient=True,
        refresh_per_second=2,
        speed_estimate_period=600,
        disable=not (is_wanted and console.is_interactive),
    )
    task = bar.add_task("", total=total, completed=done, failed=0)
    if done:
        console.print(f"Resuming: {done} of {total} episodes have run already.")

    def show(episode: dict[str, Any]) -> None:
        state, causes = bar.tasks[0], episode["causes"]
        bar.update(task, advance=1, failed=state.fields["failed"] + bool(causes))
        if causes or bar.disable:
            outcome = f"{causes[0]['node']}: {causes[0]['reason']}" if causes else "passed"
            scene = episode["scene"] or f"seed {episode['seed']}"
            line = f"[{state.completed:.0f}/{total}] {scene} ({episode['variant']}) {outcome}"
            console.print(printable(line), soft_wrap=True)

    with contextlib.nullcontext() if bar.disable else bar:
        yield show
