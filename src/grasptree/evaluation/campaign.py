"""Running a plan's episodes on some workers, and keeping each result as it arrives."""

import contextlib
import math
import queue
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from grasptree.errors import DeviceError, InputError
from grasptree.evaluation.episode import Episode
from grasptree.evaluation.journal import Journal
from grasptree.evaluation.plan import Plan, Slot
from grasptree.evaluation.results import Results
from grasptree.evaluation.thresholds import Threshold, parse_threshold
from grasptree.evaluation.variant import Variant
from grasptree.evaluation.workers import LocalWorkers, Lost, Pending, Workers
from grasptree.signals import Signals

_LOOK_ROUND = 2.0
"""Seconds between checks for newly joined workers."""
_MOST_LOSSES = 5


def evaluate(
    variants: str | Path | Variant | Sequence[str | Path | Variant],
    scenes: str | Path | Sequence[str | Path] = (),
    *,
    seed: int = 0,
    repeats: int = 1,
    goal: str | None = None,
    meshes: str | Path | None = None,
    skills: Sequence[str | Path] = (),
    include: Sequence[str | Path] = (),
    measure: Callable[[Episode], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    results: str | Path | None = None,
    timeout: float = 300.0,
    time_limit: float = 900.0,
    minutes: float | None = None,
    progress: bool = False,
    thresholds: Sequence[float | str] = (),
) -> Results:
    """Run every variant on every scene, as `grasptree evaluate` does.

    Args:
        variants: One or more `Variant`s, tree files or names of shipped trees. The others are
            compared with the first.
        scenes: Scene files, folders of them, shipped scenes, or generated ones such as "pile:0-9".
            The default is the first tree's default scene.
        seed: Base seed. An episode adds its repeat's index and its generated scene's seed.
        repeats: Episodes for each variant on each scene.
        goal: What passes an episode: "sorted", "cleared", "unharmed" or "success". The default
            is "cleared" for `clear`, "sorted" for another simulated tree with an AllInBins node,
            and otherwise "unharmed".
        meshes: A folder of meshes for generated scenes.
        skills: Python files that define custom skills.
        include: Other files or folders that episodes read, to be copied to the workers.
        measure: A function that is called in the worker with each `Episode`, and runs it. Its
            return value is stored as the episode's `measured`. It must be a public top-level
            function of a file, which each worker loads afresh.
        options: JSON-serialisable values that `measure` gets as `Episode.options`.
        jobs: Number of local worker processes. The default is one per core.
        scheduler: Address of a Dask scheduler to use instead of local workers.
        results: A JSON-lines file that stores episodes as they finish. Episodes already in it are
            not run again.
        timeout: Wall-clock seconds after which an episode counts as hung.
        time_limit: Seconds on the cell's clock after which a run is ended as overtime.
        minutes: Wall-clock minutes after which no new episode starts.
        progress: Whether to show progress on standard error.
        thresholds: Bounds on rates, such as 0.95 or "dropped=1%", judged in the summary.

    Returns:
        The episodes and their summary.

    Raises:
        InputError: A file or an argument is wrong.
        DeviceError: The cluster cannot be reached, or its workers keep dying.
        KeyboardInterrupt: Ctrl-C or a termination signal arrived.
    """
    listed = [variants] if isinstance(variants, str | Path | Variant) else variants
    bounds = [parse_threshold(str(each)) for each in thresholds]
    with Signals(raise_at_once=True):  # Unwind on a signal, to delete the copied files.
        plan = Plan(
            [each if isinstance(each, Variant) else Variant(each) for each in listed],
            [scenes] if isinstance(scenes, str | Path) else scenes,
            seed=seed,
            repeats=repeats,
            goal=goal,
            time_limit=time_limit,
            meshes=Path(meshes) if meshes else None,
            skills=[*map(Path, skills)],
            nodes=[],
            include=[*map(Path, include)],
            measure=measure,
            options=options,
        )
        campaign = Campaign(plan, Journal(Path(results) if results else None), timeout, bounds)
        campaign.run(jobs, scheduler, minutes, progress)
    return campaign.results


class Campaign:
    def __init__(
        self, plan: Plan, journal: Journal, timeout: float, thresholds: Sequence[Threshold]
    ) -> None:
        self._plan, self._journal, self._timeout = plan, journal, timeout
        self.results = Results(plan, journal, timeout, thresholds)
        """The episodes finished so far, even if `run` raises."""

    def run(
        self, jobs: int | None, scheduler: str | None, minutes: float | None, progress: bool
    ) -> None:
        """Run the episodes that the journal lacks. After `minutes`, no new episode starts."""
        from grasptree.evaluation.progress import showing_progress

        with contextlib.ExitStack() as closing:
            closing.callback(self._journal.release)
            closing.callback(self._plan.files.discard)
            if not 0 < self._timeout <= 1e6 or (jobs is not None and jobs < 1):
                raise InputError("the timeout and the number of jobs must be positive.")
            left = deque(s for s in self._plan.interleaved() if not self.results.key_of(s))
            total = len(self._plan)
            show = closing.enter_context(showing_progress(total - len(left), total, progress))
            if not left or minutes == 0:
                return
            workers = closing.enter_context(contextlib.closing(self._workers(jobs, scheduler)))
            end = time.monotonic() + (math.inf if minutes is None else 60 * minutes)
            for slot, record in _arrivals(workers, left, end):
                show(self.results.add(slot, record))

    def _workers(self, jobs: int | None, scheduler: str | None) -> Workers:
        if scheduler is None:
            return LocalWorkers(self._plan, jobs, self._timeout)
        from grasptree.evaluation.cluster import ClusterWorkers

        if jobs is not None:
            warnings.warn("the cluster sets the number of workers, not --jobs.", stacklevel=1)
        return ClusterWorkers(self._plan, scheduler, self._timeout)


def _arrivals(
    workers: Workers, left: deque[Slot], end: float
) -> Iterator[tuple[Slot, dict[str, Any]]]:
    """Yield episodes as they finish, submitting only as many as fit so that memory stays flat."""
    done: queue.SimpleQueue[tuple[Slot, Pending]] = queue.SimpleQueue()
    under_way: dict[Slot, Pending] = {}
    losses: Counter[Slot] = Counter()
    while under_way or (left and time.monotonic() < end):
        room = workers.room()
        while left and len(under_way) < room and time.monotonic() < end:
            slot = left.popleft()
            under_way[slot] = workers.submit(slot)
            under_way[slot].add_done_callback(lambda pending, s=slot: done.put((s, pending)))
        try:
            slot, _ = done.get(timeout=_LOOK_ROUND)
            yield slot, workers.collect(under_way.pop(slot))
        except queue.Empty:
            continue
        except Lost as lost:
            losses[slot] += 1
            if losses[slot] == _MOST_LOSSES:
                raise DeviceError(f"the workers keep dying: {lost.__cause__}") from lost
            left.appendleft(slot)
