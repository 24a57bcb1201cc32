"""When the classic curves' kernel is compiled.

One fit takes far less time as plain Python than compiling does, or even loading the cache. So a
process's first call runs the kernel as it is written, and later ones run it compiled.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from ..._jit import kernel as compile_kernel
from . import kernel

_PATIENCE = 1.0  # seconds of plain Python, after which compiling is the better bet
_ENTRIES = ["shape", "natural", "lengths", "summarise", "summarise_each", "linearise_each"]
_ENTRIES += ["residuals", "jacobian", "misfit", "scan"]
COMPILED = SimpleNamespace(**{name: compile_kernel(getattr(kernel, name)) for name in _ENTRIES})


class _Kernels:
    def __init__(self) -> None:
        self._called = False
        self._plain_until = -math.inf

    @contextmanager
    def call(self) -> Iterator[None]:
        """Mark one call of the user's."""
        if not self._called:
            self._called = True
            self._plain_until = time.monotonic() + _PATIENCE
        try:
            yield
        finally:
            self._plain_until = -math.inf

    def __call__(self) -> Any:
        """Give the functions to use now."""
        return kernel if time.monotonic() < self._plain_until else COMPILED


kernels = _Kernels()
