"""Running independent jobs in several processes, with a progress bar."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")

_QUIET_SECONDS = 2
_FEW = 5  # items, which are not worth a bar


def parallel_map(
    work: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], workers: int, progress: bool
) -> list[Any]:
    """Give ``work(*job)`` for each job, in order, on whichever joblib backend is active."""
    from joblib import Parallel, delayed

    if not hasattr(workers, "__index__") or workers == 0:
        raise ValueError(f"workers must be a count of processes, or -1 for all, not {workers!r}.")
    results = Parallel(workers, return_as="generator")(delayed(work)(*job) for job in jobs)
    return list(progress_bar(len(jobs), "fit", progress, results))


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
