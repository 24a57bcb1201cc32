"""Giving nutpie a compiled density, so that no step of a chain passes through Python.

This is the one place that uses more than a library's public interface: the class by which nutpie
takes a PyMC model's C functions. They get their data as a table of addresses. Its first entry leads
to the shapes of the others, which are a count of draws, the frame, and then the model's own arrays.
"""

import inspect
import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba import carray, types

from ..._jit import callback, compilable

_SHAPES, _DRAWS, _CENTRE, _AXES, _TRANSPOSED, OWN = range(6)
_MOST_AXES = 3
_REJECTED = 3  # nutpie's code for a point that is impossible, though the chain may go on
_SIZE = types.uint64
_NUMBERS = types.CPointer(types.float64)
_TABLE = types.CPointer(types.voidptr)


class Compiled(NamedTuple):
    """A density that Numba can compile."""

    function: Callable[..., Any]  # of x and the table, from whose entry OWN it takes the arrays
    arrays: Sequence[np.ndarray]
    modules: tuple[Any, ...]  # the others whose kernels it calls


def nutpie_model(
    density: Compiled,
    centre: np.ndarray,
    axes: np.ndarray,
    start: Callable[[int], np.ndarray],
    draws: np.ndarray,
) -> Any:
    """Describe the density of v, where ``x = centre + v @ axes``. Chains count into ``draws``."""
    from nutpie.compile_pymc import CompiledPyMCModel

    arrays = [np.ascontiguousarray(one) for one in (draws, centre, axes, axes.T, *density.arrays)]
    shapes = np.zeros((1 + len(arrays), _MOST_AXES), np.intp)
    for shape, array in zip(shapes[1:], arrays, strict=True):
        shape[: array.ndim] = array.shape
    size = len(centre)
    given: dict[str, Any] = {
        "compiled_logp_func": _log_density(density.function, density.modules),
        "compiled_expand_func": _keeper(),
        "initial_point_func": start,
        "user_data": np.array([one.ctypes.data for one in (shapes, *arrays)], np.uintp),
        "shared_data": {str(i): one for i, one in enumerate([shapes, *arrays])},  # kept alive
        "n_expanded": size,
        "shape_info": (["x"], [slice(0, size)], [(size,)]),
        "_n_dim": size,
        "_shapes": {"x": (size,)},
        "_coords": {},
        "dims": {},
    }
    # The other fields serve PyMC alone, and differ among versions.
    return CompiledPyMCModel(**{one.name: given.get(one.name) for one in fields(CompiledPyMCModel)})


@compilable
def _shape(table: Any, i: int) -> tuple[int, int, int]:
    shapes = carray(table[_SHAPES], (i + 1, _MOST_AXES), np.intp)
    return shapes[i, 0], shapes[i, 1], shapes[i, 2]


@compilable
def vector(table: Any, i: int, kind: Any = np.float64) -> np.ndarray:
    """Give an entry of the table that has one axis."""
    return carray(table[i], _shape(table, i)[:1], kind)


@compilable
def matrix(table: Any, i: int, kind: Any = np.float64) -> np.ndarray:
    """Give one that has two."""
    return carray(table[i], _shape(table, i)[:2], kind)


@compilable
def cube(table: Any, i: int) -> np.ndarray:
    """Give one that has three."""
    return carray(table[i], _shape(table, i), np.float64)


@compilable
def _product(weights: Any, rows: np.ndarray, total: np.ndarray) -> None:
    """Add ``weights @ rows`` to total, without waking the threads of a matrix library."""
    for i in range(len(rows)):
        weight = weights[i]
        for j in range(len(total)):
            total[j] += weight * rows[i, j]


@cache
def _log_density(function: Callable[..., Any], modules: tuple[Any, ...]) -> Any:
    # Numba's cache overlooks changes to other files, but not to a closure's values.
    files = [inspect.getfile(one) for one in (function, *modules)]
    version = 1 + zlib.crc32(b"".join(Path(file).read_bytes() for file in files))

    def entry(size: int, v: Any, d_v: Any, value: Any, table: Any) -> int:
        centre = vector(table, _CENTRE)
        x = np.empty(size)
        gradient = carray(d_v, size)
        for i in range(size):
            x[i] = centre[i]
            gradient[i] = 0.0
        _product(v, matrix(table, _AXES), x)
        value[0], d_x = function(x, table)
        _product(d_x, matrix(table, _TRANSPOSED), gradient)
        total = value[0]
        for i in range(size):
            total += gradient[i]
        return 0 if version and math.isfinite(total) else _REJECTED

    entry.__name__ = entry.__qualname__ = f"enter_{function.__name__}"  # names its machine code
    return callback(types.int64(_SIZE, _NUMBERS, _NUMBERS, _NUMBERS, _TABLE), entry)


@cache
def _keeper() -> Any:
    return callback(types.int64(_SIZE, _SIZE, _NUMBERS, _NUMBERS, _TABLE), _keep)


def _keep(size: int, kept: int, v: Any, out: Any, table: Any) -> int:
    for i in range(size):
        out[i] = v[i]
    vector(table, _DRAWS)[0] += 1  # chains may race, which a progress bar can bear
    return 0
