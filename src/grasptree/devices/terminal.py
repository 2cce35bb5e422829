"""Questions at the terminal, whose answers are read without waiting."""

import contextlib
import os
import sys

from grasptree import portable
from grasptree.devices.operator import YES_OR_NO, Question
from grasptree.files import printable

_STDIN, _STDERR = 0, 2
_LONGEST_LINE = 4096


class TerminalDesk:
    is_a_person = True

    def __init__(self, keyboard: int = _STDIN, screen: int = _STDERR) -> None:
        self._keyboard, self._screen = keyboard, screen
        self._typed, self._has_ended = b"", False

    def is_attended(self) -> bool:
        return not self._has_ended and os.isatty(self._screen) and self._can_read()

    def show(self, question: Question, seconds_left: float) -> None:
        self._discard_typing()
        for line in question.text.strip().split("\n"):
            _say(f"? {line}")
        if question.choices != YES_OR_NO:
            for label, choice in zip(_labels(question), question.choices, strict=True):
                _say(f"  {label}  {choice}")
        _say(f"  {_hint(question)} within {seconds_left:.0f} s.")

    def poll(self, question: Question) -> None:
        typed = portable.typed_at(self._keyboard, _LONGEST_LINE) if self.is_attended() else None
        if typed is None:
            return
        self._has_ended = not typed
        *lines, self._typed = (self._typed[-_LONGEST_LINE:] + typed).split(b"\n")
        for line in lines[:1]:
            index = _chosen(question, line.decode(errors="replace"))
            if index is None:
                _say(f"  {_hint(question)}.")
            else:
                question.give(index)

    def withdraw(self, question: Question) -> None:
        self._discard_typing()
        self._has_ended = False
        if question.answer is None:
            _say("  The question is withdrawn.")

    def _can_read(self) -> bool:
        """A job in the background is suspended if it reads, and the robot's controllers with it."""
        return portable.is_in_the_foreground(self._keyboard)

    def _discard_typing(self) -> None:
        """What was typed before a question, or too late for it, must answer nothing else."""
        self._typed = b""
        if self._can_read():
            portable.discard_typing(self._keyboard)


def _labels(question: Question) -> list[str]:
    """Short answers to type. There are none if one could be taken for another choice."""
    if question.choices == YES_OR_NO:
        return ["y", "n"]
    if any(choice.strip().isdigit() for choice in question.choices):
        return ["-"] * len(question.choices)
    return [str(number) for number in range(1, len(question.choices) + 1)]


def _hint(question: Question) -> str:
    what = {"y": "yes or no", "-": "a choice", "1": "a choice or its number"}[_labels(question)[0]]
    return f"Type {what}, and Enter"


def _chosen(question: Question, line: str) -> int | None:
    typed, labels = line.strip().casefold(), _labels(question)
    names = [choice.strip().casefold() for choice in question.choices]
    if typed in names:
        return names.index(typed)
    return labels.index(typed) if typed in labels and typed != "-" else None


def _say(line: str) -> None:
    with contextlib.suppress(OSError):
        print(printable(line), file=sys.stderr, flush=True)
