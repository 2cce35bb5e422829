"""The interface between a campaign and its workers, and the workers on the local machine."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from grasptree.evaluation.plan import Plan, Slot
from grasptree.evaluation.processes import Pool


class Pending(Protocol):
    """What Python's futures and Dask's have in common."""

    def add_done_callback(self, callback: Any, /) -> None: ...

    def result(self) -> dict[str, Any]: ...


class Lost(Exception):
    """The episode's worker died, so the episode must be run again."""


class Workers(Protocol):
    def room(self) -> int:
        """How many episodes may be in progress at once."""

    def submit(self, slot: Slot) -> Pending: ...

    def collect(self, pending: Pending) -> dict[str, Any]:
        """The record of an episode that is done."""

    def close(self) -> None:
        """End whatever is still running."""


class LocalWorkers:
    def __init__(self, plan: Plan, jobs: int | None, timeout: float) -> None:
        self._plan, self._timeout, self._count = plan, timeout, jobs or _cores()
        self._pool, self._threads = Pool(), ThreadPoolExecutor(self._count)

    def room(self) -> int:
        return self._count

    def submit(self, slot: Slot) -> Pending:
        job, root = self._plan.job(slot), self._plan.files.root
        return self._threads.submit(self._pool.run, job, self._timeout, root)

    def collect(self, pending: Pending) -> dict[str, Any]:
        return pending.result()

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)


def _cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
