"""How good a sample the Lester model needs, by simulation."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import check_choice, check_count, check_number
from ..._parallel import parallel_map
from ..._tables.arrays import nonnegative, positive
from .fit import FEWEST_AGES
from .profile import Cells, find_profile
from .simulate import curve, scatter

if TYPE_CHECKING:
    import xarray as xr

# Honsey's Table A3.1, by age at maturity: l0, h, and the catchable fish at ages 1, 2 and so on.
_DESIGNS = {
    3: (150, 65, [50, 120, 160, 155, 135, 70, 50, 41, 36, 32, 28, 24, 21, 18, 15, 13, 11, 9, 7, 5]),
    5: (100, 50, [30, 70, 130, 140, 150, 130, 65, 45, 38, 32, 28, 24, 22, 18, 15, 12, 10, 8, 7, 6,
                  5, 5, 4, 3, 3]),
    7: (80, 40, [5, 20, 50, 95, 115, 125, 125, 110, 70, 50, 38, 30, 26, 22, 19, 17, 15, 13, 11, 9,
                 8, 7, 6, 4, 3, 2, 2, 1, 1, 1]),
}  # fmt: skip
_N = (50, 100, 150, 200, 250, 300, 400, 500, 750, 1000)
_PRECISION = (4, 5, 6, 7, 8, 9, 10, 12, 20, 30)
_G = (0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.3)
_OUTCOMES = ["estimate", "lower", "upper", "peaks", "good"]


def lester_study(
    n: ArrayLike = _N,
    precision: ArrayLike = _PRECISION,
    g: ArrayLike = _G,
    *,
    t_mat: float = 5,
    l0: float | None = None,
    h: float | None = None,
    catch: ArrayLike | None = None,
    settings: str | None = "paper",
    replicates: int = 100,
    seed: int | None = None,
    workers: int = -1,
    progress: bool = True,
) -> "xr.Dataset":
    """Estimate age at maturity from many simulated samples. The defaults are Honsey's 100,000.

    Parameters
    ----------
    n, precision, g : sequence of numbers
        Sample sizes, values of one over the CV of length at age, and shares of body mass spent on
        each spawning. Every combination is run.
    t_mat : float
        The true age at maturity (years).
    l0, h, catch : optional
        Immature growth (mm, and mm a year), and the catchable fish at ages 1, 2 and so on, which
        are sampled without replacement and multiplied if they are too few. By default they are
        those of the paper's nearest design, for maturity at 3, 5 or 7.
    settings : {"paper", None}
        As for :func:`fit_lester`.
    replicates, seed, workers, progress
        As for :func:`run_study`.

    Returns
    -------
    xarray.Dataset
        By ``n``, ``precision``, ``g`` and ``replicate``: the ``estimate`` of age at maturity with
        its ``lower`` and ``upper`` limits (years), its ``peaks``, and whether the fit was
        ``good``. Over replicates: its ``bias``, and the share ``within`` half a year of the truth.
        A sample with too few ages has no estimate, and counts as a miss.

    References
    ----------
    Honsey (2018), section 4.2 and Tables A3.1 and A3.2.

    Examples
    --------
    >>> import annuli as an
    >>> an.lester_study([100, 500], [10], [0.2], replicates=20, seed=1, workers=1)["within"].shape
    (2, 1, 1)
    """
    import xarray as xr

    check_choice("settings", settings, [None, "paper"])
    check_count("replicates", replicates)
    t_mat = check_number("t_mat", t_mat, above=0)
    usual = _DESIGNS[min(_DESIGNS, key=lambda age: abs(age - t_mat))]
    pool = nonnegative("catch", usual[2] if catch is None else catch).ravel().round().astype(int)
    if np.count_nonzero(pool) < FEWEST_AGES or not t_mat < len(pool):
        raise ValueError(f"catch needs whole fish at {FEWEST_AGES} ages, some beyond t_mat.")
    if settings and t_mat >= 16:
        raise ValueError("The paper's settings look no further than age 16. Give settings=None.")
    coords: dict[str, Any] = {"n": n, "precision": precision, "g": g}
    coords = {name: np.unique(positive(name, values)) for name, values in coords.items()}
    coords["n"] = np.unique(np.ceil(coords["n"]).astype(int))
    line = usual[0] if l0 is None else l0, usual[1] if h is None else h
    means = [curve(np.arange(len(pool)) + 1.0, *line, one, t_mat) for one in coords["g"]]
    cells = [*itertools.product(coords["n"], coords["precision"], means)]
    seeds = np.random.SeedSequence(seed).spawn(len(cells))
    jobs = [(*c, pool, bool(settings), replicates, s) for c, s in zip(cells, seeds, strict=True)]
    coords["replicate"] = np.arange(replicates)
    found = np.reshape(
        parallel_map(_cell, jobs, workers, progress), (*map(len, coords.values()), -1)
    )
    study = xr.Dataset({k: (list(coords), found[..., i]) for i, k in enumerate(_OUTCOMES)}, coords)
    error = study["estimate"] - t_mat
    within = (abs(error) <= 0.5 + 1e-9).mean("replicate")
    return study.assign(good=study["good"] == 1, bias=error.mean("replicate"), within=within)


def plan_lester(n: int, precision: float, g: float, **options: Any) -> pd.Series:
    """Say how likely a sample is to give age at maturity to within half a year.

    Parameters
    ----------
    n, precision, g : float
        The number of fish, one over the CV of length at age, and the share of body mass spent on
        each spawning.
    **options
        Those of :func:`lester_study`, such as ``t_mat`` (years). There are 500 replicates, and
        the seed is 0, unless you say otherwise.

    Returns
    -------
    pandas.Series
        The chance of an estimate ``within`` half a year and its standard error (``se``), the
        chance of a ``good`` fit, and the estimate's ``bias`` (years).

    References
    ----------
    Honsey (2018), section 4.2.

    Examples
    --------
    >>> import annuli as an
    >>> bool(an.plan_lester(n=500, precision=20, g=0.25)["within"] > 0.95)
    True
    """
    check_count("n", n)
    cell = check_number("precision", precision), check_number("g", g)
    options = {"replicates": 500, "seed": 0, "workers": 1, "progress": False} | options
    study = lester_study(n, *cell, **options)
    found = {name: study[name].mean().item() for name in ["within", "good", "bias"]}
    se = (found["within"] * (1 - found["within"]) / study.sizes["replicate"]) ** 0.5
    return pd.Series(found | {"se": se})[["within", "se", "good", "bias"]]


def _cell(
    n: int,
    precision: float,
    means: np.ndarray,
    pool: np.ndarray,
    paper: bool,
    replicates: int,
    seed: np.random.SeedSequence,
) -> np.ndarray:
    rng = np.random.default_rng(seed)
    out = np.full((replicates, len(_OUTCOMES)), np.nan)
    copies = -(-n // pool.sum())  # of the pool, rounded up so that it holds n fish
    for row in out:
        counts = rng.multivariate_hypergeometric(pool * copies, n)
        if np.count_nonzero(counts) >= FEWEST_AGES:
            age = np.arange(1.0, len(pool) + 1).repeat(counts)
            mu = means.repeat(counts)
            found = find_profile(Cells.of(age, scatter(mu, mu / precision, rng)), paper)
            row[:] = found.estimate, found.lower, found.upper, found.peaks, found.good
    return out
