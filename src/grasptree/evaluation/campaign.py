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
"""Seconds after which to see whether more workers have come."""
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
    """Run every variant, or tree, on every scene. The arguments are `grasptree evaluate`'s.

    `measure` takes over each episode in its worker, and what it returns is the episode's
    `measured`. It is a public function at the top of a file, which each worker loads afresh.
    `options`, which JSON must be able to hold, are passed on to it. `thresholds`, such as 0.95 or
    "dropped=1%", are judged in the summary. A signal raises `KeyboardInterrupt`, as Ctrl-C does.
    """
    listed = [variants] if isinstance(variants, str | Path | Variant) else variants
    bounds = [parse_threshold(str(each)) for each in thresholds]
    with Signals(raise_at_once=True):  # Or else the copies of its files would be left behind.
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
        """They have whatever has arrived, even if `run` raises."""

    def run(
        self, jobs: int | None, scheduler: str | None, minutes: float | None, progress: bool
    ) -> None:
        """Run what the journal lacks. After `minutes`, no further episode starts."""
        from grasptree.evaluation.progress import showing_progress

        with contextlib.ExitStack() as closing:
            closing.callback(self._journal.release)
            closing.callback(self._plan.files.discard)
            if not 0 < self._timeout <= 1e6 or (jobs is not None and jobs < 1):
                raise InputError("the timeout and the number of jobs must be positive.")
            left = deque(s for s in self._plan.interleaved() if not self.results._key_of(s))
            total = len(self._plan)
            show = closing.enter_context(showing_progress(total - len(left), total, progress))
            if not left or minutes == 0:
                return
            workers = closing.enter_context(contextlib.closing(self._workers(jobs, scheduler)))
            end = time.monotonic() + (math.inf if minutes is None else 60 * minutes)
            for slot, record in _arrivals(workers, left, end):
                show(self.results._add(slot, record))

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
    """Only as many episodes are handed out as there is room for, so that memory stays flat."""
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
