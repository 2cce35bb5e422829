"""A served cell's latest runs: each is a record in JSON and a recording, in one folder."""

import contextlib
import json
import re
import threading
import time
import warnings
from pathlib import Path
from typing import Any

from grasptree.errors import InputError
from grasptree.files import MEGABYTE, Place, read_bytes
from grasptree.viewer.service.refusals import NotFound

_FORMAT = {"format": "grasptree run", "version": 1}
_BRIEF = "status", "ending", "reason", "duration", "disagreement"
_CUT_SHORT = {"status": "FAILURE", "ending": "interrupted", "reason": "the server was killed"}

Record = dict[str, Any]


class Runs:
    """The kept runs. It finds those that an earlier server left, and numbers on from them."""

    def __init__(self, folder: Path, keep: int) -> None:
        self._folder, self._keep, self._lock = folder, keep, threading.Lock()
        self._records: dict[int, Record] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            names = [re.fullmatch(r"run-(\d{1,9})\.(json|mcap)", f.name) for f in folder.iterdir()]
        except OSError as error:
            raise Place(str(folder)).error(f"cannot hold runs: {error.strerror}.") from error
        numbers = sorted({int(name[1]) for name in names if name})
        self.last = max(numbers, default=0)
        """The number of the latest run."""
        for number in numbers:
            with contextlib.suppress(InputError, ValueError, LookupError, TypeError):
                saved = json.loads(read_bytes(self._file(number, "json"), 64 * MEGABYTE))
                if all(saved[key] == value for key, value in _FORMAT.items()):
                    record = saved["run"] | {"id": number}
                    is_whole = record["status"] != "RUNNING"
                    self._records[number] = record if is_whole else record | _CUT_SHORT

    def begin(self, tree: str, inputs: dict[str, Any]) -> Record:
        """Number a new run, and remove the oldest ones beyond those that are kept."""
        with self._lock:
            self.last += 1
            record = {"id": self.last, "tree": tree, "inputs": inputs, "started": time.time()}
            record = self._records[self.last] = record | {"status": "RUNNING", "result": None}
            for number in list(self._records)[: -self._keep]:
                del self._records[number]
                for kind in ("json", "mcap"):
                    with contextlib.suppress(OSError):
                        self._file(number, kind).unlink()
        self._save(record)
        return record

    def end(self, number: int, result: dict[str, Any]) -> Record:
        brief = {key: result[key] for key in _BRIEF if key in result}
        self._save(record := self[number] | brief | {"result": result})
        with self._lock:
            self._records[number] = record
        return record

    def __getitem__(self, number: int) -> Record:
        if (record := self._records.get(number)) is None:
            raise NotFound(f"there is no run {number}. The last {self._keep} are kept.")
        return record

    def latest_first(self) -> list[Record]:
        """The kept runs, latest first, without their full results."""
        with self._lock:
            return [without_result(record) for record in reversed(self._records.values())]

    def recording(self, number: int) -> Path:
        return self._file(number, "mcap")

    def _file(self, number: int, kind: str) -> Path:
        return self._folder / f"run-{number:06}.{kind}"

    def _save(self, record: Record) -> None:
        path = self._file(record["id"], "json")
        try:
            path.write_text(json.dumps(_FORMAT | {"run": record}, default=str), "utf-8")
        except OSError as error:  # A full disk must not stop the robot.
            warnings.warn(f"{self._folder}: {error.strerror}; runs are not kept.", stacklevel=1)


def without_result(record: Record) -> Record:
    return {key: value for key, value in record.items() if key != "result"}
