"""Webber and Thorson's simulation study."""

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import check_choice, check_count, counted, warn, warnings_held
from ..._inference.results.fit import Fit, row_name
from ..._inference.study import run_study
from ..._tables.columns import Data
from .fit import fit_tagging
from .growth import Growth
from .problem import VARIATIONS
from .simulate import draw_tags, read_design, simulate_tagging

if TYPE_CHECKING:
    import xarray as xr

# The paper's true values, in centimetres and years.
_CURVES = {
    "l0": {"female": -0.3409, "male": 3.9777},
    "k": {"female": 0.090, "male": 0.093},
    "gamma": {"female": 16.218, "male": 15.724},
}
_SPREADS = {"sigma_k": {"female": 0.1, "male": 0.2}, "sigma_z": 0.3 * math.sqrt(52.15)}
_RECAPTURES = 315


class _Times(NamedTuple):
    """Lognormal ages at tagging and exponential times at liberty, by default the toothfish's."""

    mean_log_age: float = 2.350
    sd_log_age: float = 0.410
    mean_liberty: float = 2.924

    @classmethod
    def fitted(cls, like: Data) -> "_Times":
        real = read_design(like, [])
        real.refuse("age", real["age"] == 0, "is zero", "A lognormal needs ages above zero.")
        log_age = np.log(real["age"])
        return cls(log_age.mean(), log_age.std(), real["liberty"].mean())

    def draw(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        sex = rng.integers(2, size=n)
        age = rng.lognormal(self.mean_log_age, self.sd_log_age, n)
        return sex, age, rng.exponential(self.mean_liberty, n)


def tagging_study(
    replicates: int = 200,
    sizes: Iterable[int] = (50, 100, 250, 500),
    *,
    design: str = "matching",
    like: Data | None = None,
    seed: int | None = None,
    workers: int = -1,
    progress: bool = True,
) -> "xr.Dataset":
    """Run Webber and Thorson's simulation study of Antarctic toothfish.

    Fish are simulated with each of the four kinds of variation, at the paper's parameter values,
    and fitted by sex.

    Parameters
    ----------
    replicates : int
        Data sets for each scenario.
    sizes : sequence of int
        Numbers of recaptured fish.
    design : {"matching", "published"}
        ``"matching"`` simulates each kind of variation at each size, and fits the model that made
        the data. ``"published"`` follows the article: each kind with 315 fish, then both kinds at
        each size, and all four models fitted to every data set. With the other defaults that is
        6,400 fits. Age at tagging is then lognormal and time at liberty exponential, as fitted to
        the toothfish.
    like : DataFrame or path, optional
        A study to take ages and times at liberty from. ``"matching"`` resamples it, as in
        :func:`simulate_tagging`, and ``"published"`` fits its two distributions to it.
    seed, workers, progress
        As in :func:`run_study`.

    Returns
    -------
    xarray.Dataset
        As from :func:`run_study`, in centimetres and years. ``"matching"`` gives it by
        ``variation`` and ``n``. ``"published"`` gives it by ``model`` and by ``scenario``, which
        has labels such as ``"both, 315"`` and the coordinates ``variation`` and ``n``.

    References
    ----------
    Webber and Thorson (2016), Fisheries Research.

    Examples
    --------
    >>> import annuli as an
    >>> study = an.tagging_study(replicates=2, sizes=[250], seed=1, workers=1)
    >>> study["coverage"].dims
    ('variation', 'n', 'parameter')
    """
    check_choice("design", design, ["matching", "published"])
    options: dict[str, Any] = {"seed": seed, "workers": workers, "progress": progress}
    if design == "published":
        times = _Times() if like is None else _Times.fitted(like)
        return _every_model(times, sizes, replicates, options)
    scenarios: dict[str, Iterable[Any]] = {"variation": VARIATIONS, "n": sizes}
    return run_study(partial(_matching_trial, like), scenarios, replicates, **options)


def _every_model(
    times: _Times, sizes: Iterable[int], replicates: int, options: dict[str, Any]
) -> "xr.Dataset":
    """Run a study for each model. They share a seed, and so their data sets."""
    import xarray as xr

    cells = [(variation, _RECAPTURES) for variation in VARIATIONS]
    for n in sizes:
        check_count("Each size", n)
        cells.append(("both", n))
    scenarios = {f"{variation}, {n}": (variation, n) for variation, n in cells}
    options = options | {"seed": np.random.SeedSequence(options["seed"]).entropy}
    studies = []
    with warnings_held():  # counted once, below
        for model in VARIATIONS:
            trial = partial(_published_trial, times, scenarios, model)
            studies.append(run_study(trial, {"scenario": list(scenarios)}, replicates, **options))
    study = xr.concat(studies, pd.Index(list(VARIATIONS), name="model"), join="outer")
    variation, size = zip(*scenarios.values(), strict=True)
    study = study.assign_coords(variation=("scenario", [*variation]), n=("scenario", [*size]))
    if failed := int(study["failed"].sum()):
        fits = study["converged"].size
        warn(f"{counted(failed, 'fit')} of {fits:,} failed. See the study's failed and note.")
    return study.reindex(parameter=studies[-1]["parameter"])  # in the order of a fit's rows


def _matching_trial(
    like: Data | None, rng: np.random.Generator, variation: str, n: int
) -> tuple[Fit, dict[str, float]]:
    tags = simulate_tagging(n, **_values(variation), like=like, seed=rng)
    return _fitted(tags, variation, variation)


def _published_trial(
    times: _Times,
    scenarios: dict[str, tuple[str, int]],
    model: str,
    rng: np.random.Generator,
    scenario: str,
) -> tuple[Fit, dict[str, float]]:
    variation, n = scenarios[scenario]
    return _fitted(draw_tags(n, Growth(**_values(variation)), times.draw, rng), variation, model)


def _values(variation: str) -> dict[str, Any]:
    values: dict[str, Any] = _CURVES | {"cv": 0.102 if variation == "none" else 0.05}
    return values | {name: _SPREADS[name] for name in VARIATIONS[variation]}


def _fitted(tags: pd.DataFrame, variation: str, model: str) -> tuple[Any, dict[str, float]]:
    """Give a model's fit, and the true value of each of its rows."""
    fit = fit_tagging(tags, sex="sex", variation=model, as_is=True)
    values = _values(variation)
    values["linf"] = dict(pd.Series(values["gamma"]) / pd.Series(values["k"]))
    truth = {
        row_name(name, sex): x
        for name, value in values.items()
        for sex, x in (value if isinstance(value, dict) else {None: value}).items()
    }
    return fit, {name: truth.get(name, 0.0) for name in fit.params.index}
