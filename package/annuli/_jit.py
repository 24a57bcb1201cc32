"""How every kernel is compiled.

Compiled functions that call each other must share a file, because Numba's cache does not notice
a change in another one.
"""

import os
import sys
from collections.abc import Callable
from typing import Any

from numba import cfunc, njit
from numba.core import event
from numba.extending import register_jitable


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function when it is first called, and keep the result on disk if that can be."""
    try:
        return njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder is writable, so each process compiles
        return njit(error_model="numpy")(function)


def callback(signature: Any, function: Callable[..., Any]) -> Any:
    """Compile a function now, likewise, for a C library to call."""
    try:
        return cfunc(signature, cache=True, error_model="numpy")(function)
    except RuntimeError:
        return cfunc(signature, error_model="numpy")(function)


def compilable(function: Callable[..., Any]) -> Any:
    """Let kernels call a function, which from Python stays plain Python."""
    return register_jitable(error_model="numpy")(function)


def inner(function: Callable[..., Any]) -> Any:
    """Make a function ``compilable`` at less cost.

    It gets no Python wrapper, no cache of its own and no reference counting, which together take
    longer to compile than the mathematics does. So it cannot allocate or return an array.
    """
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return register_jitable(**options)(function)


class _Notice(event.Listener):
    """Explain the wait, once for each file of kernels that has to be compiled."""

    def __init__(self) -> None:
        self.announced: set[str] = set()

    def on_start(self, started: event.Event) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if not module.startswith("annuli.") or module in self.announced:
            return
        self.announced.add(module)
        if sys.stderr and not os.environ.get("TQDM_DISABLE"):  # which also hides progress bars
            print("annuli is compiling this model. It takes a few seconds, once.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())
