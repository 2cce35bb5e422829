"""Leaves that stand in for other nodes in tests."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from grasptree.behaviours.core.action import Action
from grasptree.behaviours.core.ports import port
from grasptree.devices.clock import Ticks
from grasptree.errors import InputError, TaskError
from grasptree.files import suggest

_STATUSES = ("SUCCESS", "FAILURE", "RUNNING")


@dataclass(frozen=True)
class Script:
    statuses: Iterator[str]
    """The status with which each successive start ends."""
    seconds: float
    reason: str
    outputs: Mapping[str, Any]

    @staticmethod
    def of(
        statuses: Sequence[str], seconds: float, reason: str, outputs: Mapping[str, Any]
    ) -> "Script":
        for status in [status for status in statuses if status not in _STATUSES]:
            raise InputError(f"there is no status {status!r}. {suggest(str(status), _STATUSES)}")
        endless = itertools.chain(statuses, itertools.repeat(statuses[-1]))
        return Script(endless, seconds, reason, outputs)


def scripted(
    script: Script, name: str, outputs: Sequence[str], entries: Mapping[str, Any]
) -> Action:
    for output in script.outputs.keys() - set(outputs):
        raise InputError(f"{name} has no output {output!r}. {suggest(output, outputs)}")

    class Scripted(Action):
        OUTPUT_PORTS = {output: port(object) for output in outputs}

        def run(self) -> Ticks[None]:
            status = next(script.statuses)
            yield from self.wait(float("inf") if status == "RUNNING" else script.seconds)
            if status == "FAILURE":
                raise TaskError(script.reason)
            for output, value in script.outputs.items():
                self.write(output, value)

    return Scripted(name, **entries)
