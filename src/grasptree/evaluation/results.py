"""The results of a campaign, read back from its journal one episode at a time."""

import csv
import functools
import json
from collections.abc import Iterator, Sequence
from typing import IO, Any

from grasptree.evaluation.journal import Journal
from grasptree.evaluation.plan import Plan, Slot
from grasptree.evaluation.rates import counts_of
from grasptree.evaluation.summary import summarise
from grasptree.evaluation.thresholds import Threshold, judge
from grasptree.evaluation.variant import command_for

_COLUMNS = (
    "variant", "suite", "scene", "seed", "passed", "status", "ending", "objects", "sorted",
    "lifted", "dropped", "crushed", "attempts", "collisions", "cell_time", "wall_time", "node",
    "reason", "command", "cleared",
)  # fmt: skip


class Results:
    """The results of `evaluate`. Iterating yields each episode as a dictionary, as in the JSON.

    Episodes are ordered by scene, then by repeat, then by variant, whatever order they ran in.
    """

    def __init__(
        self, plan: Plan, journal: Journal, timeout: float, thresholds: Sequence[Threshold]
    ) -> None:
        self._thresholds = thresholds
        self._plan, self._journal, self._timeout = plan, journal, timeout

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for _, episode in self._episodes():
            causes = [{k: v for k, v in c.items() if k != "picture"} for c in episode["causes"]]
            yield episode | {"causes": causes}

    @functools.cached_property
    def summary(self) -> dict[str, Any]:
        """A dictionary of rates, comparisons, thresholds and causes of failure, as in the JSON."""
        summary = summarise(self._plan, self._episodes())
        return summary | {"thresholds": list(judge(summary, self._thresholds))}

    def write_json(self, file: IO[str]) -> None:
        """Write the episodes and the summary to an open text file, as one JSON object."""
        file.write('{"version": 1, "episodes": [')
        for index, episode in enumerate(self):
            file.write(", " * (index > 0) + json.dumps(episode))
        file.write(f'], "summary": {json.dumps(self.summary)}}}\n')

    def write_csv(self, file: IO[str]) -> None:
        """Write CSV to an open text file: a row per episode, with its first cause of failure."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for episode in self:
            cause = episode["causes"][0] if episode["causes"] else {"node": "", "reason": ""}
            row = episode | counts_of(episode) | cause
            writer.writerow(_inert(row[column]) for column in _COLUMNS)

    def write_report(self, file: IO[str]) -> None:
        """Write the report to an open text file, as one self-contained HTML page."""
        from grasptree.evaluation.report import write_report

        write_report(self.summary, (episode for _, episode in self._episodes()), file)

    def key_of(self, slot: Slot) -> str | None:
        """An episode's key in the journal, if any. A hang is reused only with the same timeout."""
        key = self._plan.key(slot)
        return next((k for k in (key, f"{key} {self._timeout:g}") if k in self._journal), None)

    def add(self, slot: Slot, record: dict[str, Any]) -> dict[str, Any]:
        """Store a finished episode in the journal and return it. For the running campaign only."""
        suffix = f" {self._timeout:g}" * (record["ending"] == "hang")
        episode = self._in_full(slot, record)
        self._journal.add(self._plan.key(slot) + suffix, episode)
        return episode

    def _episodes(self) -> Iterator[tuple[Slot, dict[str, Any]]]:
        for slot in self._plan:
            if key := self.key_of(slot):
                yield slot, self._in_full(slot, self._journal[key])

    def _in_full(self, slot: Slot, record: dict[str, Any]) -> dict[str, Any]:
        """Add this campaign's names and command to a record, which may be another's."""
        case = self._plan.cases[slot.case]
        job = self._plan.job(slot) | {key: record[key] for key in ("seed", "inputs")}
        return record | {
            "scene": case.name,
            "suite": case.suite,
            "variant": self._plan.names[slot.variant],
            "passed": not record["causes"],
            "command": command_for(job, record["ending"]),
        }


def _inert(value: Any) -> Any:
    """Escape text that a spreadsheet would take for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value
