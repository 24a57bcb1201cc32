"""What ArviZ makes of posterior draws, whichever major version is installed."""

import os
import warnings
from collections.abc import Mapping
from importlib import import_module
from tempfile import mkdtemp
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

_TAILS = (0.05, 0.95)
_MOST_PARETO_K = 0.7  # beyond which importance sampling is unreliable


class Loo(NamedTuple):
    """Leave-one-out cross-validation on the scale of a deviance, like DIC."""

    value: float
    shaky: int  # observations with too much influence for the approximation


def arviz() -> ModuleType:
    """Import ArviZ, which takes a second and announces its next version as it loads."""
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    try:
        return import_module("arviz")
    except OSError:  # version 0.23 must write to the user's cache folder as it loads
        os.environ["XDG_CACHE_HOME"] = mkdtemp()
        return import_module("arviz")


def inference_data(
    posterior: Mapping[str, np.ndarray],
    coords: Mapping[str, Any] | None = None,
    dims: Mapping[str, list[str]] | None = None,
    **groups: Mapping[str, np.ndarray],
) -> Any:
    """Wrap arrays whose first two axes are chain and draw."""
    az = arviz()
    groups = {"posterior": dict(posterior), **groups}
    if az.__version__.startswith("0."):
        return az.from_dict(**groups, coords=coords, dims=dims)
    return az.from_dict(groups, coords=coords, dims=dims)


def r_hat(draws: np.ndarray) -> np.ndarray:
    """Give the rank-normalised R-hat of each entry of the last axis."""
    return _each("rhat", draws)


def effective_draws(draws: np.ndarray) -> np.ndarray:
    """Give the lesser of bulk and tail effective sample size for each entry of the last axis."""
    bulk = _each("ess", draws, method="bulk")
    tail = _each("ess", draws, method="tail", prob=_TAILS)
    return np.minimum(bulk, tail)


def _each(function: str, draws: np.ndarray, **options: Any) -> np.ndarray:
    import xarray as xr

    named = xr.Dataset({"x": (["chain", "draw", "entry"], draws)})
    with np.errstate(all="ignore"):  # a chain that stuck
        return getattr(arviz(), function)(named, **options)["x"].to_numpy()


def leave_one_out(loglik: np.ndarray) -> Loo:
    """Give PSIS-LOO from log-likelihoods by chain, draw and observation."""
    data = inference_data({"total": loglik.sum(axis=2)}, log_likelihood={"y": loglik})
    warnings.filterwarnings("ignore", "Estimated shape parameter")  # the caller reports that
    with np.errstate(all="ignore"):
        found = arviz().loo(data, pointwise=True, reff=1.0)
    elpd = found.elpd if hasattr(found, "elpd") else found.elpd_loo
    return Loo(-2 * float(elpd), int((np.asarray(found.pareto_k) > _MOST_PARETO_K).sum()))
