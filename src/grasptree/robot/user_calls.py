"""Calling the detectors and proposers of a cell: off the tick, with a time limit."""

import importlib
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from grasptree.config.cell import CellConfig
from grasptree.config.functions import UserFunction
from grasptree.errors import InputError, TaskError
from grasptree.files import suggest
from grasptree.plugins import load_module, place_of, summarise

T = TypeVar("T")
_LOADING_TIME = 600.0
"""Seconds in which a model may be imported, downloaded and made."""


class UserCalls:
    """A cell's functions of one kind. Each is loaded on first use, and is then kept."""

    def __init__(self, config: CellConfig, kind: str) -> None:
        self._config, self._kind = config, kind
        self._declared: Mapping[str, UserFunction] = getattr(config, f"{kind}s")
        self._loaded: dict[str, Callable[..., Any]] = {}
        self._turns = {name: threading.Lock() for name in self._declared}

    def call(self, name: str, argument: Any, check: Callable[[Any], list[T]]) -> list[T]:
        """The checked results that score enough. It blocks, so it belongs in `compute`.

        `check` raises `ValueError`. Whatever goes wrong is a `TaskError` that names the function.
        """
        if name not in self._declared:
            hint = suggest(name, self._declared)
            raise TaskError(f"the cell has no {self._kind} {name!r}. {hint}")
        declared = self._declared[name]
        if name not in self._loaded:
            self._loaded[name] = self._within(name, _LOADING_TIME, lambda: self._load(name))

        def work() -> Any:
            result = self._loaded[name](argument)
            return list(result) if isinstance(result, Iterator) else result

        try:
            found: list[Any] = check(self._within(name, declared.timeout, work))
        except ValueError as error:
            raise TaskError(f"the result of the {self._kind} {name!r}: {error}") from None
        least = declared.least_score
        return [each for each in found if least is None or each.score >= least]

    def _load(self, name: str) -> Callable[..., Any]:
        declared = self._declared[name]
        source, _, member = declared.function.rpartition(":")
        place = self._config.place_of(f"{self._kind}s", name)
        if source.lower().endswith(".py"):
            module = load_module(self._config.folder / source, place)
        else:
            module = importlib.import_module(source)
        if not callable(found := getattr(module, member, None)):
            others = [key for key, value in vars(module).items() if callable(value)]
            raise place.error(f"{source} has no function {member!r}. {suggest(member, others)}")
        is_class = isinstance(found, type)
        return found(**declared.options) if is_class else partial(found, **declared.options)

    def _within(self, name: str, seconds: float, work: Callable[[], T]) -> T:
        """A thread cannot be stopped, so one that is late is left to end, and its result unused."""
        future, turn, subject = Future[T](), self._turns[name], f"the {self._kind} {name!r}"

        def run() -> None:
            try:
                try:
                    result = work()
                finally:
                    turn.release()
                future.set_result(result)
            except BaseException as error:  # Even `sys.exit` in it must not pass for a timeout.
                future.set_exception(error)

        if not turn.acquire(timeout=seconds):
            raise TaskError(f"{subject} is still busy with a call that timed out")
        threading.Thread(target=run, name=f"grasptree-{self._kind}", daemon=True).start()
        try:
            error = future.exception(seconds)
        except TimeoutError:
            raise TaskError(f"{subject} timed out after {seconds:g} s") from None
        if isinstance(error, InputError | TaskError):
            raise TaskError(f"{subject}: {error}") from error
        if error:
            file = str(self._config.folder / self._declared[name].function.rpartition(":")[0])
            place = place_of(error, file if file.lower().endswith(".py") else None)
            raise TaskError(f"{subject} raised {summarise(error)} ({place})") from error
        return future.result()
