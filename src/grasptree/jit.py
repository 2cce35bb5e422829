"""Compiling hot loops with numba, so that later runs load them quickly.

numba is slow to import: import this only from a module that is itself imported on first use.
Its internals are used for speed alone: where they have changed, its public interface serves.
"""

import contextlib
import functools
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from grasptree import cache

_F = TypeVar("_F", bound=Callable[..., Any])
_MODULES: dict[int, str] = {}
"""The module of each of our dispatchers, by its `id()`."""


def compiled(function: _F) -> _F:
    """Compile a function that makes no arrays: its caller passes in what it fills.

    One whose name starts with an underscore can be called only from compiled code. The cache
    notices a change only in the file of the function that Python calls, and in those of the loops
    that it imports.
    """
    is_inner = function.__name__.startswith("_")
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    if _QUICK_CACHE:
        # Without a memory manager, there is no counting of references in the loops.
        options |= {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": is_inner}
    dispatcher = numba.njit(function, **options)
    _MODULES[id(dispatcher)] = function.__module__.removeprefix("grasptree.")
    if not is_inner and hasattr(dispatcher, "py_func"):
        try:
            _keep_on_disk(dispatcher)
        except RuntimeError:  # Neither the package's folder nor numba's own can be written.
            try:
                numba.config.CACHE_DIR = str(cache.cache_folder() / "numba")
                _keep_on_disk(dispatcher)
            except RuntimeError as error:
                cause = str(error).partition(" function ")[0]
                warnings.warn(f"every run compiles its loops anew: {cause}.", stacklevel=1)
    return cast(_F, dispatcher)


def bound(function: Any, fixed: tuple[Any, ...], *examples: Any) -> Callable[..., Any]:
    """The function with its first arguments fixed. The rest must be of just the examples' types.

    It is called once, and after that without the 3 microseconds of finding the types.
    """
    function(*fixed, *examples)
    return functools.partial(_machine_code(function), *fixed)


def exact(function: Any) -> Callable[..., Any]:
    """As `bound`, with nothing fixed. The first call gives the types that all others must have."""
    code = None

    def call(*arguments: Any) -> Any:
        nonlocal code
        if code is not None:
            return code(*arguments)
        result, code = function(*arguments), _machine_code(function)
        return result

    return call


def unchecked(function: Any, fixed: tuple[Any, ...], *examples: Any) -> Callable[..., Any]:
    """As `bound`, but it is not called, and the other arrays may have any layout."""
    if _QUICK_CACHE:
        kinds = map(numba.typeof, examples)
        loose = (k.copy(layout="A") if isinstance(k, numba.types.Array) else k for k in kinds)
        function = function.compile((*map(numba.typeof, fixed), *loose))
    return functools.partial(function, *fixed)


def _machine_code(function: Any) -> Any:
    with contextlib.suppress(AttributeError, ValueError):  # It has several, or numba has changed.
        [only] = function.overloads.values()
        return only.entry_point
    return function


def _keep_on_disk(dispatcher: Any) -> None:
    if _QUICK_CACHE and hasattr(dispatcher, "_cache"):
        dispatcher._cache = _QUICK_CACHE(dispatcher.py_func)
    else:
        dispatcher.enable_caching()


def _quick_cache() -> Any:
    """A class for numba's internals as they are known here, or None if they have changed.

    numba's own cache starts the whole compiler before it loads, which takes a third of a second.
    Code without a memory manager needs nothing of it.
    """
    try:
        from numba.core.caching import FunctionCache
        from numba.core.cpu import CPUTargetOptions

        for option in ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"):
            getattr(CPUTargetOptions, option)
        load = FunctionCache._load_overload
    except (ImportError, AttributeError):
        return None

    class QuickCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                return load(self, signature, context)
            except Exception:  # A damaged file can raise almost anything. It is compiled again.
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def _index_key(self, *arguments: Any) -> Any:
            key, stamps = super()._index_key(*arguments), _imported_loops(self._py_func)
            return (key, stamps) if stamps else key

        def save_overload(self, signature: Any, result: Any) -> None:
            with contextlib.suppress(OSError):  # A full disk costs time, and nothing else.
                super().save_overload(signature, result)

    return None if numba.config.DISABLE_JIT else QuickCache


def _imported_loops(function: Any) -> tuple[float, ...]:
    """The times of change of the other files whose loops a function's module imports."""
    loops = [each.py_func for each in function.__globals__.values() if id(each) in _MODULES]
    files = {loop.__code__.co_filename for loop in loops} - {function.__code__.co_filename}
    return tuple(Path(file).stat().st_mtime for file in sorted(files))


def _announce_compiling() -> None:
    """Name each of our modules as its first loop is compiled."""
    from numba.core import event

    class Announcer(event.Listener):
        named: list[str] = []

        def on_start(self, started: Any) -> None:
            name = _MODULES.get(id(started.data["dispatcher"]))
            with contextlib.suppress(AttributeError, OSError, ValueError):
                is_watched = getattr(sys.stderr, "shows_progress", False) or sys.stderr.isatty()
                if name and is_watched and name not in self.named:
                    self.named.append(name)
                    count = len(self.named)
                    note = " This is done once, and takes some seconds for each." * (count == 1)
                    print(f"Compiling loops {count}: {name} ...{note}", file=sys.stderr, flush=True)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


_QUICK_CACHE = _quick_cache()
with contextlib.suppress(ImportError, AttributeError):
    _announce_compiling()
