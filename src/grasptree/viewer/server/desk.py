"""The operator's questions on the page. Answers come from the server's thread."""

import threading
from collections.abc import Callable
from typing import Any

from grasptree.devices.operator import Question


class PageDesk:
    is_a_person = True

    def __init__(self, show: Callable[[dict[str, Any]], None]) -> None:
        self._show, self._lock = show, threading.Lock()
        self._question: Question | None = None

    @property
    def question(self) -> Question | None:
        """The one that waits for an answer."""
        return self._question

    def is_attended(self) -> bool:
        """Always true, since a browser may connect at any time."""
        return True

    def show(self, question: Question, seconds_left: float) -> None:
        with self._lock:
            self._question = question
            shown = {"text": question.text, "choices": question.choices}
            self._show(shown | {"number": question.number, "deadline": question.deadline})

    def poll(self, question: Question) -> None:
        """Do nothing, since answers arrive through `obey`."""

    def withdraw(self, question: Question) -> None:
        with self._lock:
            if self._question is question:
                self._question = None
                self._show({})

    def obey(self, order: dict[str, Any]) -> None:
        """Take an answer. It names its question, so a late one is not taken for the next."""
        match order, self._question:
            case {"do": "answer", "question": int(number), "choice": int(index)}, Question() as it:
                if number == it.number:
                    it.give(index)
                if it.answer is not None:
                    self.withdraw(it)  # The run may be paused, and take it later.
