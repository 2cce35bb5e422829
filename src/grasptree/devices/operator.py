"""Asking a person, at whichever desks a cell has: the terminal, the viewer's page, or a test's."""

import itertools
import threading
import time
from collections.abc import Sequence
from typing import Protocol

from grasptree.devices.clock import Clock, Ticks, WallClock
from grasptree.errors import TaskError
from grasptree.formats.yaml import describe

YES_OR_NO = ("yes", "no")
_MOST_CHOICES = 20


def choices_problem(choices: Sequence[object]) -> str | None:
    """What is wrong with a question's choices, as the rest of a sentence."""
    if isinstance(choices, str) or not 0 < len(choices) <= _MOST_CHOICES:
        return f"should be from 1 to {_MOST_CHOICES} texts, not {describe(choices)}."
    seen = set()
    for choice in choices:
        if not (isinstance(choice, str) and choice.strip()):
            return f"should be texts, but one is {describe(choice)}. Quote a number."
        if (plain := choice.strip().casefold()) in seen:
            return f"should differ, but {describe(choice)} is there twice."
        seen.add(plain)
    return None


class Question:
    def __init__(self, number: int, text: str, choices: Sequence[str], deadline: float) -> None:
        self.number, self.text, self.choices = number, text, tuple(choices)
        self.deadline = deadline
        """On the cell's clock."""
        self.answer: str | None = None
        self._answering = threading.Lock()

    def give(self, index: int) -> None:
        """Answer it, from any thread. Only the first answer counts."""
        if 0 <= index < len(self.choices) and self._answering.acquire(blocking=False):
            self.answer = self.choices[index]


class Desk(Protocol):
    """A place where a question is shown and answered. No method may wait."""

    is_a_person: bool

    def is_attended(self) -> bool:
        """Whether an answer could come from here."""

    def show(self, question: Question, seconds_left: float) -> None: ...

    def poll(self, question: Question) -> None:
        """Give the question its answer, if one has come. It is called on every tick."""

    def withdraw(self, question: Question) -> None: ...


class Operator:
    def __init__(self, clock: Clock) -> None:
        self.desks: list[Desk] = []
        self.waiting: list[Question] = []
        """Only the first is shown, so that a typed answer can be meant for no other."""
        self._clock, self._numbers = clock, itertools.count(1)

    def ask(
        self, text: str, choices: Sequence[str] = YES_OR_NO, timeout: float = 60.0
    ) -> Ticks[str]:
        """A step that returns the operator's choice. Halting it withdraws the question.

        Raises:
            TaskError: There is nobody to ask, or no answer in `timeout` seconds of the cell's time.
        """
        if problem := choices_problem(choices):
            raise TaskError(f"the choices {problem}")
        clock = self._clock
        question = Question(next(self._numbers), text, choices, clock.time + timeout)
        self.waiting.append(question)
        shown: list[Desk] = []
        try:
            while True:
                for desk in shown:
                    desk.poll(question)
                if question.answer is not None:
                    return question.answer
                if not (desks := [desk for desk in self.desks if desk.is_attended()]):
                    raise TaskError("there is no terminal or page to ask at")
                if (left := question.deadline - clock.time) <= 1e-9:
                    raise TaskError(f"no answer came in {timeout:g} s")
                is_first = self.waiting[0] is question
                for desk in desks if is_first else ():
                    if desk not in shown:
                        shown.append(desk)
                        desk.show(question, left)
                yield from self._one_tick(is_first and any(desk.is_a_person for desk in desks))
        finally:
            self.waiting.remove(question)
            for desk in shown:
                desk.withdraw(question)

    def _one_tick(self, in_real_time: bool) -> Ticks[None]:
        """A cell in lockstep would run through the timeout before anyone had read the question."""
        offset = time.monotonic() - self._clock.time
        yield
        if in_real_time and not isinstance(self._clock, WallClock):
            time.sleep(max(offset + self._clock.time - time.monotonic(), 0))
