"""Running episodes on a Dask cluster. Each task carries its files, so no disk need be shared."""

import contextlib
import json
import logging
import tempfile
import uuid
import warnings
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from grasptree.copies import copy_of
from grasptree.errors import DeviceError, InputError
from grasptree.evaluation.files import code_digest
from grasptree.evaluation.plan import Plan, Slot
from grasptree.evaluation.processes import Pool
from grasptree.evaluation.workers import Lost, Pending
from grasptree.files import Place

_CONNECTING = 10
"""Seconds to wait for the scheduler."""
_KEPT = "The episodes so far are kept, and the same command resumes."
_POOLS: dict[str, Pool] = {}
"""On a worker, the process pool of each campaign."""


class ClusterWorkers:
    def __init__(self, plan: Plan, address: str, timeout: float) -> None:
        self._plan, self._timeout = plan, timeout
        self._place, self._campaign = Place(f"--scheduler {address}"), uuid.uuid4().hex
        self._is_waiting = False
        try:
            import distributed
        except ImportError:
            raise self._place.error("this needs Dask: pip install 'grasptree[dask]'.") from None
        for logger in ("distributed", "distributed.client"):
            logging.getLogger(logger).setLevel(logging.CRITICAL)  # Real errors are raised.
        try:
            if not 0 < distributed.comm.get_address_host_port(address)[1] < 2**16:
                raise ValueError("no such port")
            self._client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise self._place.error("expected an address such as tcp://HOST:8786.") from error
        except OSError as error:
            raise DeviceError(f"{self._place}: no Dask scheduler answers there.") from error

    def room(self) -> int:
        """More episodes than the workers have threads, so that no worker waits for the client."""
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:  # Dask raises several types for a lost scheduler.
            raise DeviceError(f"{self._place}: the scheduler no longer answers. {_KEPT}") from error
        if not threads and not self._is_waiting:
            warnings.warn(f"{self._place}: waiting for a worker to join.", stacklevel=1)
        self._is_waiting = not threads
        return threads + threads // 2 + 1

    def submit(self, slot: Slot) -> Pending:
        files = {name: self._plan.files.contents(name) for name in self._plan.files_of(slot)}
        job = json.dumps(self._plan.job(slot))  # Dask would search a mapping for tasks.
        task = _Task(self._campaign, code_digest(), job, self._timeout, str(Path.cwd()), files)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(task, key=f"episode-{uuid.uuid4().hex}")

    def collect(self, pending: Pending) -> dict[str, Any]:
        from distributed import KilledWorker

        try:
            return pending.result()
        except (KilledWorker, CancelledError) as error:
            raise Lost from error
        except InputError:
            raise
        except Exception as error:
            advice = "The scheduler and each worker need grasptree installed."
            raise DeviceError(f"{self._place}: {error!r}. {advice}") from error

    def close(self) -> None:
        with contextlib.suppress(Exception):  # Any process that this misses exits when idle.
            self._client.cancel(list(self._client.futures))
            self._client.run(_end, self._campaign, on_error="ignore", callback_timeout=_CONNECTING)
        with contextlib.suppress(Exception):
            self._client.close(timeout=_CONNECTING)


class _Task:
    """A callable that a Dask worker runs: one episode, with the contents of its files."""

    def __init__(
        self, campaign: str, code: str, job: str, timeout: float, cwd: str, files: dict[str, bytes]
    ) -> None:
        self._campaign, self._code, self._job = campaign, code, job
        self._timeout, self._cwd, self._files = timeout, cwd, files

    def __call__(self) -> dict[str, Any]:
        if self._code != code_digest():
            raise InputError("a worker's grasptree is not the same as this one. Install it there.")
        pool = _POOLS.setdefault(self._campaign, Pool())
        with tempfile.TemporaryDirectory(prefix="grasptree-") as temporary:
            root = Path(temporary).resolve()
            folder = copy_of(self._cwd, root)
            folder.mkdir(parents=True, exist_ok=True)
            for name, contents in self._files.items():
                copy_of(name, root).parent.mkdir(parents=True, exist_ok=True)
                copy_of(name, root).write_bytes(contents)
            try:
                record = pool.run(json.loads(self._job), self._timeout, root, folder)
            except InputError as error:
                raise InputError(str(error).replace(str(root), "")) from None
        # Messages name the client's files, as they would if it had run there.
        return json.loads(json.dumps(record).replace(json.dumps(str(root))[1:-1], ""))


def _end(campaign: str) -> None:
    """Close a campaign's pool. It stays registered, to refuse any task that arrives late."""
    _POOLS.setdefault(campaign, Pool()).close()
