"""An operator who answers as a test has scripted."""

from grasptree.devices.clock import Clock
from grasptree.devices.operator import Question


class ScriptedDesk:
    is_a_person = False

    def __init__(self, clock: Clock) -> None:
        self.script: list[tuple[str | None, float]] = []
        """For each question to come: the answer, or None for silence, and its delay in seconds."""
        self._clock = clock
        self._due: tuple[str | None, float] | None = None

    def is_attended(self) -> bool:
        return bool(self.script or self._due)

    def show(self, question: Question, seconds_left: float) -> None:
        answer, delay = self.script.pop(0)
        if answer is not None and answer not in question.choices:
            raise AssertionError(f"{answer!r} is not among the choices {list(question.choices)}")
        self._due = answer, self._clock.time + delay - 1e-9
        self._clock.note("operator", "asked", question.text)

    def poll(self, question: Question) -> None:
        answer, due = self._due or (None, 0.0)
        if answer is not None and self._clock.time >= due:
            question.give(question.choices.index(answer))

    def withdraw(self, question: Question) -> None:
        self._due = None
