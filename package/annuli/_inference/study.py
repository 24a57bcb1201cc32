"""Simulation studies: a grid of scenarios, each replicated."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import check_count, counted, warn, warnings_held
from .._parallel import parallel_map
from .results.fit import Fit

if TYPE_CHECKING:
    import xarray as xr

Trial = Callable[..., tuple[Fit, Mapping[str, float]]]
_COLUMNS = ["estimate", "se", "lower", "upper", "truth"]
_SUMMARIES = ["bias", "median_bias", "rmse", "coverage", "failed", "converged", "note"]


class _Outcome(NamedTuple):
    rows: dict[str, np.ndarray] | None  # None if the trial raised
    converged: bool
    note: str
    unused: tuple[str, ...] = ()  # true values that the fit has no row for


def run_study(
    trial: Trial,
    scenarios: Mapping[str, Iterable[Any]] | None = None,
    replicates: int = 200,
    *,
    seed: int | None = None,
    workers: int = -1,
    progress: bool = True,
) -> "xr.Dataset":
    """Simulate and fit many times, and summarise how well the truth is recovered.

    Parameters
    ----------
    trial : callable
        ``trial(rng, **scenario)`` simulates one data set with the random generator ``rng``, and
        returns its fit and a dict of the true values, named as the rows of ``params``.
    scenarios : dict, optional
        The numbers or labels that each of ``trial``'s keywords takes. Every combination is run.
    replicates : int
        Data sets for each combination.
    seed : int, optional
        Fixes every draw, whatever the number of workers. More replicates extend the same study.
    workers : int
        Processes; -1 uses every core. Inside ``joblib.parallel_config(backend="dask")`` the work
        goes to your Dask cluster.
    progress : bool
        Whether a long study shows a progress bar.

    Returns
    -------
    xarray.Dataset
        By scenario, ``replicate`` and ``parameter``: ``estimate``, ``se``, ``lower``, ``upper``
        and ``truth``, in each parameter's own units. By scenario and replicate: ``converged``,
        and a ``note`` with the fit's doubts or the error it raised. By scenario and parameter:
        ``bias``, ``median_bias``, root mean square error (``rmse``) and the ``coverage`` of the
        95% intervals. By scenario: the count that ``failed`` to converge or raised an error.

    Notes
    -----
    No failed fit is dropped. One that did not converge counts with whatever it estimated, so a
    single infinite estimate makes ``bias`` infinite, though not ``median_bias``. One that raised
    an error has no estimate, and counts as a miss in ``coverage``.

    References
    ----------
    The design follows the study in Webber and Thorson (2016), Fisheries Research.

    Examples
    --------
    >>> import annuli as an
    >>> def trial(rng, per_age):
    ...     truth = {"linf": 60, "k": 0.3, "sigma": 3}
    ...     fish = an.simulate_growth(range(1, 11), **truth, per_age=per_age, seed=rng)
    ...     return an.fit_growth(fish), truth
    >>> study = an.run_study(trial, {"per_age": [3, 10]}, replicates=20, seed=1, workers=1)
    >>> study["bias"].dims
    ('per_age', 'parameter')
    """
    check_count("replicates", replicates)
    grid = {name: [] if np.isscalar(v) else list(v) for name, v in (scenarios or {}).items()}
    for name, values in grid.items():
        if name in ["replicate", "parameter", *_COLUMNS, *_SUMMARIES]:
            raise ValueError(
                f"{name!r} names a part of the result. Call the scenario something else."
            )
        if not values or not all(map(np.isscalar, values)) or len(set(values)) < len(values):
            raise ValueError(f"Scenario {name!r} needs a list of different numbers or labels.")
    entropy = np.random.SeedSequence(seed).entropy
    cells = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    jobs = [
        (trial, cell, np.random.SeedSequence(entropy, spawn_key=(i, replicate)))
        for i, cell in enumerate(cells)
        for replicate in range(replicates)
    ]
    outcomes = parallel_map(_attempt, jobs, workers, progress)
    if all(outcome.rows is None for outcome in outcomes):
        raise RuntimeError(f"Every trial raised an error. The first was {outcomes[0].note}")
    study = _collect(outcomes, grid | {"replicate": list(range(replicates))})
    study.attrs["seed"] = str(entropy)  # as text, since it may not fit a file's integers
    if unused := {name for o in outcomes for name in o.unused} - {*study["parameter"].values}:
        warn(f"No fit has a parameter named {', '.join(sorted(unused))}.", UserWarning)
    if failed := int(study["failed"].sum()):
        warn(f"{counted(failed, 'fit')} of {len(jobs):,} failed. See the study's failed and note.")
    return study


def _attempt(trial: Trial, scenario: dict[str, Any], seed: np.random.SeedSequence) -> _Outcome:
    try:
        with warnings_held():
            fit, truth = trial(np.random.default_rng(seed), **scenario)
        params = fit.params.loc[[name for name in fit.params.index if name in truth]]
        if params.empty:
            raise KeyError(f"the true values name none of {list(fit.params.index)}")
        table = np.column_stack([params[_COLUMNS[:4]], pd.Series(truth)[params.index]])
        rows = dict(zip(params.index, table, strict=True))
        return _Outcome(rows, fit.converged, " ".join(fit.doubts), (*{*truth} - {*rows},))
    except Exception as error:  # one bad replicate must not lose the rest
        return _Outcome(None, False, f"{type(error).__name__}: {error}")


def _collect(outcomes: list[_Outcome], coords: dict[str, list[Any]]) -> "xr.Dataset":
    import xarray as xr

    names = list(dict.fromkeys(name for outcome in outcomes for name in outcome.rows or {}))
    blank = np.full(len(_COLUMNS), np.nan)
    shape = [*map(len, coords.values())]
    dims = list(coords)
    table = np.array(
        [[(outcome.rows or {}).get(name, blank) for name in names] for outcome in outcomes]
    )
    study = xr.Dataset(coords=coords | {"parameter": names})
    for name, values in zip(_COLUMNS, np.moveaxis(table, -1, 0), strict=True):
        study[name] = [*dims, "parameter"], values.reshape(*shape, -1)
    study["converged"] = dims, np.reshape([outcome.converged for outcome in outcomes], shape)
    study["note"] = dims, np.array([outcome.note for outcome in outcomes], object).reshape(shape)

    error = study["estimate"] - study["truth"]
    truth = study["truth"]
    seen = error.notnull().any("replicate")  # a parameter may be absent from a scenario
    study["bias"] = error.mean("replicate")
    study["median_bias"] = error.where(seen, 0).median("replicate").where(seen)
    study["rmse"] = (error**2).mean("replicate") ** 0.5
    covered = (study["lower"] <= truth) & (truth <= study["upper"])
    known = truth.notnull().any("replicate")
    study["coverage"] = covered.mean("replicate").where(known | ~known.any("parameter"))
    study["failed"] = (~study["converged"]).sum("replicate")
    return study
