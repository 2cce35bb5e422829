"""Compiling hot loops with numba, so that later runs load them quickly.

numba is slow to import: import this only from a module that is itself imported on first use.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_F = TypeVar("_F", bound=Callable[..., Any])


def compiled(function: _F) -> _F:
    """Compile a function that makes no arrays: its caller passes in what it fills.

    One whose name starts with an underscore can be called only from compiled code. The cache
    notices a change only in the file of the function that Python calls.
    """
    is_inner = function.__name__.startswith("_")
    dispatcher = numba.njit(
        function,
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        no_cpython_wrapper=is_inner,
        _nrt=False,  # No memory manager, and so no counting of references in the loops.
    )
    if not is_inner:
        with contextlib.suppress(RuntimeError):  # There is no folder that a cache could be in.
            dispatcher._cache = _QuickCache(function)
    return cast(_F, dispatcher)


def bound(function: Any, fixed: tuple[Any, ...], *examples: Any) -> Callable[..., Any]:
    """The function with its first arguments fixed. The rest must be of just the examples' types.

    It is called once, and after that without the 3 microseconds of finding the types.
    """
    function(*fixed, *examples)
    only, *others = function.overloads.values()
    return functools.partial(function if others else only.entry_point, *fixed)


def unchecked(function: Any, *examples: Any) -> Callable[..., Any]:
    """The machine code for arguments of these types, with arrays of any length and layout.

    It saves finding the types on every call, and trusts the caller to keep to them.
    """
    kinds = map(numba.typeof, examples)
    loose = (k.copy(layout="A") if isinstance(k, numba.types.Array) else k for k in kinds)
    return cast(Callable[..., Any], function.compile(tuple(loose)))


class _QuickCache(FunctionCache):
    """numba's cache starts the whole compiler before it loads, which takes a third of a second.

    Code without a memory manager needs nothing of it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
