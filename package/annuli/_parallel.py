"""Running independent jobs in several processes, with a progress bar."""

import multiprocessing
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

from ._errors import warn, warnings_held

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")

_QUIET_SECONDS = 2
_FEW = 5  # items, which are not worth a bar
_WORTH_PROCESSES = 4  # seconds of work, since each process takes a second or two to start
_SECONDS_A_BATCH = 1
_limiting = threading.Lock()  # held by the outermost call, which alone sets and lifts the limit


def on_one_thread(function: Callable[P, R]) -> Callable[P, R]:
    """Keep linear algebra to one thread during a call. For small matrices the rest only spin."""

    @wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> R:
        if not _limiting.acquire(blocking=False):
            return function(*args, **kwargs)
        try:
            with _libraries().limit(limits=1, user_api="blas"):
                return function(*args, **kwargs)
        finally:
            _limiting.release()

    return limited


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (which has a copy of its own)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def parallel_map(
    work: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], workers: int, progress: bool
) -> list[Any]:
    """Give ``work(*job)`` for each job, in order, on whichever joblib backend is active."""
    from joblib import Parallel, delayed

    if not hasattr(workers, "__index__") or workers == 0:
        raise ValueError(f"workers must be a count of processes, or -1 for all, not {workers!r}.")
    results = Parallel(workers, return_as="generator")(delayed(work)(*job) for job in jobs)
    return list(progress_bar(len(jobs), "fit", progress, results))


def spread_if_slow(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Give ``work(item)`` for each item, in order. If the first few are slow, use every core."""
    times: list[float] = []
    for item in items[:_FEW]:
        start = time.perf_counter()
        result = work(item)
        times.append(time.perf_counter() - start)
        yield result
    rest = items[_FEW:]
    usual = statistics.median(times) if rest else 0  # the first may have had to compile
    if usual * len(rest) <= _WORTH_PROCESSES or multiprocessing.parent_process():
        yield from map(work, rest)
        return

    from joblib import Parallel, delayed

    size = max(int(_SECONDS_A_BATCH / usual), 1)
    batches = (delayed(_batch)(work, rest[i : i + size]) for i in range(0, len(rest), size))
    for results, warnings in Parallel(-1, return_as="generator")(batches):
        for warning in warnings:
            warn(str(warning), type(warning))
        yield from results


def _batch(work: Callable[[T], R], items: Sequence[T]) -> tuple[list[R], list[Warning]]:
    with warnings_held() as warnings:
        return [work(item) for item in items], warnings


def with_progress(items: Iterable[T], total: int, unit: str) -> Iterable[T]:
    """Give the items, under a bar that goes again once they are done."""
    return items if total < _FEW else progress_bar(total, unit, True, items, leave=False)


def progress_bar(
    total: int, unit: str, shown: bool, items: Iterable[Any] | None = None, leave: bool = True
) -> Any:
    """Give a bar that appears only if the work takes a while, and unless TQDM_DISABLE is set."""
    from tqdm import tqdm

    off = {} if shown else {"disable": True}
    return tqdm(items, total=total, unit=unit, delay=_QUIET_SECONDS, leave=leave, **off)
