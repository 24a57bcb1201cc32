"""Age at maturity from lengths at age."""

import math
from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._curves.fit import read_lengths
from ..._errors import DataError, Refusal, check_choice, check_number
from ..._findings import as_doubts, as_notes
from ..._inference.likelihood.least_squares import sd_estimate
from ..._inference.results.fit import estimates
from ..._inference.results.groups import GroupFits, each_group
from ..._inference.results.outliers import (
    Summary,
    Trial,
    confirmed_outliers,
    far_from_fit,
    if_influential,
    suspects,
)
from ..._samples.designs.reading import read_survey
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.survey import Chosen, Needs
from ..._tables.arrays import nonnegative, positive
from ..._tables.columns import By, Data, Table
from ..._tables.counted import fish_in
from ..._tables.files.read import open_table
from ..._tables.sample import Sample
from ..maturity.states import Stages
from . import kernel
from .gonads import beside_ogive, fit_ogives
from .intervals import extra_covariance, trait_rows
from .profile import Cells, Profile, find_profile
from .result import LesterFit
from .survey import corrected_means
from .traits import UNITS, factors

_ROWS = pd.Index([*UNITS, "sigma"])
FEWEST_AGES = 5
_LATE = 2.5  # an age, in cycles, that leaves out some years of immature growth
_GROWN = 0.48  # of the length of old fish, at which some species are mature
_ADULT = 0.54  # and beyond which the curve cannot tell
_THIN = 0.3  # of the fish of the next age
_BY_PRECISION = (
    "Each age counts by how well the design estimates its mean length, and not by its number of "
    "fish, which can move the estimates too."
)
_TRIVIAL = 0.05  # a change, as a share, that no user would care about


def fit_lester(
    data: Data,
    age: Hashable = "age",
    length: Hashable = "length",
    by: By | None = None,
    *,
    settings: str | None = None,
    grid: ArrayLike | None = None,
    penalties: tuple[float, float] | None = None,
    cycle: float = 1,
    sampling: Sampling | None = None,
    count: Hashable | None = None,
    mature: Hashable | None = "mature",
    stages: Stages = None,
    as_is: bool = False,
) -> LesterFit | GroupFits[LesterFit]:
    """Summary age at maturity from where growth begins to slow.

    Length rises in a straight line until maturity, and then bends as the fish spends on eggs.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish, with both immature and adult ages. Any units will do.
    age, length : str
        Column names.
    by : str or list of str, optional
        Fit each group in these columns separately. The sexes usually need it.
    settings : {None, "paper"}
        The paper's suit walleye in years and millimetres: ages at maturity from 1 to 16,
        penalties of 25 and 5, and a good interval at most 2 wide. By default every sampled age
        but the last is tried, the penalties are a weak 25% of the greatest mean length and 75% of
        the early growth rate, and a good interval is at most 40% of the estimate. The paper's
        penalties delay the estimate for fish that mature before the fourth age sampled.
    grid : sequence of float, optional
        The ages at maturity to try. More are added around the best.
    penalties : (float, float), optional
        SDs that hold ``l0`` (length) and ``h`` (length per unit of age) near a line through the
        first four ages, or by default the first eighth of the range of ages if that is more.
    cycle : float
        The time between spawnings, in units of age: 12 for a yearly spawner aged in months.
    sampling : Sampling, optional
        How the fish were chosen. The curve is then fitted to corrected mean lengths at age, each
        weighted by its precision, and has no ``loglik``.
    count : str, optional
        For a tally, the column that counts the like fish in each row.
    mature : str or None
        The column of gonads, read as by :func:`fit_maturity`. If the table has one, the estimate
        is checked against its ogive. It never affects the curve. None skips the check.
    stages : list, optional
        The labels in that column that mean mature.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    LesterFit, or GroupFits if ``by`` is given
        ``t_mat`` has its 1/8 likelihood interval, which is about a 96% one. ``g`` is the share
        of body mass spent on each spawning. From these follow ``linf``, ``k`` and ``t0`` for
        adults, the length at maturity ``l_mat``, and two estimates of total mortality: ``z_g``
        from ``g`` and ``z_t`` from ``t_mat``. Both assume a cycle of one year.

    Notes
    -----
    A good ``verdict`` says that the lengths place a bend precisely, and not that fish mature there.
    Honsey found that the two agree in female walleye and four other species. In the Lake Erie
    walleye and the sablefish of :mod:`annuli.datasets` the bend comes later than the ogive's
    midpoint, by more than the intervals allow. It is a doubt if they do not overlap and the gap is
    over a tenth of the midpoint.

    Adults may not shrink. ``loglik`` leaves the penalties out, so that :func:`compare` can rank
    the fit with those of :func:`fit_growth`. The fit takes the SD to be the same at all ages. The
    other intervals allow for that being wrong, and carry the doubt in ``t_mat``. Each ``se`` is
    a 95% interval's width over 3.92.

    References
    ----------
    Lester, Shuter and Abrams (2004), Proceedings of the Royal Society B 271: 1625-1631. Honsey
    (2018), chapter 4.

    Examples
    --------
    >>> import annuli as an
    >>> fish = an.simulate_lester(
    ...     range(1, 21), l0=100, h=50, g=0.25, t_mat=5, sigma=10, per_age=30, seed=1
    ... )
    >>> fit = an.fit_lester(fish)
    >>> fit.verdict, round(fit.params.loc["t_mat", "estimate"])
    ('good', 5)
    """
    check_choice("settings", settings, [None, "paper"])
    cycle = check_number("cycle", cycle, above=0)
    tried = None if grid is None else np.unique(nonnegative("grid", grid)) / cycle
    if tried is not None and len(tried) < 3:
        raise ValueError("grid needs at least three different ages at maturity.")
    if penalties is not None and np.shape(penalties) != (2,):
        raise ValueError("penalties takes two SDs: one for l0 and one for h.")
    sds = None if penalties is None else positive("penalties", penalties) * [1, cycle]
    source = data if isinstance(data, pd.DataFrame) else open_table(data)  # to read it only once
    table = Table(source)
    roles = read_lengths(table, age, length, by, None, count)
    needs = Needs(seasons=cycle == 1, clusters=settings is None)  # the paper counts fish alike
    survey = read_survey(table, sampling, roles, needs, as_is)
    found = fit_ogives(
        Table(source), mature, x=age, length=length, by=by, stages=stages, count=count,
        sampling=sampling, as_is=as_is, seasons=cycle == 1,
    )  # fmt: skip
    fit_curve = survey.of(partial(_fit, settings == "paper", tried, sds, cycle))
    result: LesterFit | GroupFits[LesterFit]
    if roles:
        fits, failed, findings = each_group(survey.sample, roles, fit_curve)
        fits = {g: beside_ogive(fit, found.get(g, found.get(None))) for g, fit in fits.items()}
        result = GroupFits(fits, failed, [table.sample.names[role] for role in roles], findings)
    else:
        result = beside_ogive(fit_curve(survey.sample), found.get(None))
    result._warn()
    return result


def checked_cells(sample: Sample, cycle: float) -> Cells:
    """Reduce the fish, or say why no Lester curve can be fitted to them."""
    cells = Cells.of(sample["age"] / cycle, sample["length"], sample.count)
    ages = _check_ages(cells, sample)
    if cells.young_line(ages)[0][1] * np.ptp(cells.table[0]) <= 1e-9 * cells.table[2].max():
        names = sample.names
        raise DataError(f"{names['length']!r} does not rise with {names['age']!r}. Check both.")
    return cells


def _check_ages(cells: Cells, sample: Sample) -> int:
    if (ages := cells.table.shape[1]) < FEWEST_AGES:
        problem = f"The Lester model needs {FEWEST_AGES} different ages, but there are {ages}."
        raise DataError(" ".join([problem, *sample.notes]))
    return ages


def _check_young(cells: Cells, cycle: float, youngest: float) -> None:
    """Refuse fish that may all be mature, from the ``youngest`` age that the sample can hold."""
    age, fish, length = cells.table
    # An age of which only the few longest fish are here is not well sampled.
    sampled = (age[:-1] >= youngest) & (fish[:-1] > _THIN * fish[1:])
    first = min(int(sampled.argmax()), len(age) - 3)
    old = np.cumsum(fish) >= 0.9 * fish.sum()
    share = length[first] / np.average(length[old], weights=fish[old])
    if age[first] < _LATE or share < _GROWN:
        return
    # The fish may yet show a straight line of their own, with no help from the penalties.
    free = find_profile(cells, False, None, 1e3 * length.max() * np.ones(2))
    straight = free.peaks == 1 and free.good and free.lower > age[first + 1]
    if share > _ADULT or not straight:
        raise Refusal(
            f"The youngest fish that are well sampled, of age {age[first] * cycle:.3g}, are "
            f"already {share:.0%} as long as the old ones, so maturity may lie among those that "
            "are missing. Add younger fish, from gear that takes small ones."
        )


def _fit(
    paper: bool,
    grid: np.ndarray | None,
    sds: np.ndarray | None,
    cycle: float,
    chosen: Chosen,
) -> LesterFit:
    sample, design, sampling, _ = chosen
    n = sample.n
    cells = raw = checked_cells(sample, cycle)
    means = None
    if design:
        means = corrected_means(sample["age"] / cycle, sample["length"], design, sample.count)
        cells = means.cells
        sample.findings += means.findings
        _check_ages(cells, sample)
    if not sample.as_is:
        _check_young(cells, cycle, means.youngest if means else 0.0)
    profile = find_profile(cells, paper, grid, sds)
    best = profile.rows[profile.best]
    sigma = means.sd if means else math.sqrt(best[kernel.SQUARES] / n)
    excess = means.extra_covariance(profile) if means else extra_covariance(profile, cells)
    loglik = math.nan if means else -n * (math.log(sigma) + 0.5 * math.log(math.tau * math.e))
    rows = trait_rows(profile, excess) * factors(1, cycle)[:, None]
    fitted = _fitted(best, sample["age"] / cycle)
    failures = _failures(profile, cells, cycle)
    if paper and not failures and profile.estimate < cells.table[0, 3]:
        free = find_profile(cells, False)
        if not profile.lower - 0.025 <= free.estimate <= profile.upper + 0.025:
            failures.append(
                "The paper's penalties rest on ages that include adults. Without them maturity "
                f"is at {free.estimate * cycle:.3g}."
            )
    z = (sample["length"] - fitted) / sigma
    doubts = []
    size = np.maximum(fitted, 0.01 * fitted.max())
    without = partial(_without, paper, grid, sds, cycle, sample)
    if found := confirmed_outliers(suspects(z, size.take, sample.count), without, sample.count):
        before = {"t_mat": rows[0, 0], "sigma": sigma}
        if design:  # set beside the uncorrected fit, which is what the other one is
            whole = without(np.zeros(len(sample), bool))
            before = {name: one.value for name, one in whole.estimates.items()} if whole else before
        doubts = if_influential(sample, found[0], before, found[1].estimates)
    far = [] if doubts else far_from_fit(sample, z)
    return LesterFit(
        params=estimates([*rows, sd_estimate(sigma, n, n - 4)], _ROWS),
        loglik=loglik,
        n=n,
        converged=not failures,
        findings=[
            *as_doubts("not_converged", failures),
            *as_doubts("outlier", doubts),
            *sample.findings,
            *as_notes("outlier", far),
            *as_notes("design", [_BY_PRECISION] if design else []),
        ],
        precision=raw.precision,
        _model=f"Lester biphasic curve{sampling._described()}",
        _estimated=5,
        _measurements=sample.columns("age", "length"),
        _sample=sample,
        _cycle=cycle,
        _profile=profile,
        _extra=excess,
    )


def _without(
    paper: bool,
    grid: np.ndarray | None,
    sds: np.ndarray | None,
    cycle: float,
    sample: Sample,
    rows: np.ndarray,
) -> Trial | None:
    """Fit again without some rows."""
    try:
        profile = find_profile(checked_cells(sample.take(~rows), cycle), paper, grid, sds)
    except DataError:
        return None
    n = fish_in(~rows, sample.count)
    best = profile.rows[profile.best]
    sigma = math.sqrt(best[kernel.SQUARES] / n)
    fitted = _fitted(best, sample["age"] / cycle)
    t_mat = profile.estimate * cycle
    se = (profile.upper - profile.lower) * cycle / 4
    found = {
        "t_mat": Summary(t_mat, se, _TRIVIAL * t_mat),
        "sigma": Summary(sigma, sigma / math.sqrt(2 * n), _TRIVIAL * sigma),
    }
    size = np.maximum(fitted, 0.01 * fitted.max())
    return Trial(found, (sample["length"] - fitted) / sigma, size, n - 4)


def _fitted(curve: np.ndarray, age: np.ndarray) -> np.ndarray:
    return kernel.lengths(curve[None, kernel.L0 : kernel.SQUARES], age)[0, 0]


def _failures(profile: Profile, cells: Cells, cycle: float) -> list[str]:
    age, tried = cells.table[0], profile.rows[[0, -1], kernel.T_MAT]
    span = f"{profile.lower * cycle:.3g} to {profile.upper * cycle:.3g}"
    problems = {
        f"The likelihood has {profile.peaks} peaks, at ages from {span}.": profile.peaks > 1,
        f"Any age at maturity from {span} will do, which is too wide to use.": (
            profile.peaks == 1 and not profile.good
        ),
        "Maturity may come before the second age sampled, which leaves no line of immature "
        "growth to see.": profile.lower < age[1],
        "Maturity may come among the oldest fish, which leaves no adult growth to see.": (
            profile.upper >= age[-2]
        ),
        "The interval reaches the end of the ages tried. Give a wider grid=.": (
            age[1] <= profile.lower == tried[0] or age[-2] > profile.upper == tried[1]
        ),
        "Growth does not slow, so nothing marks maturity. Are age and length swapped?": (
            min(profile.rows[profile.best, [kernel.G, kernel.H]]) <= 0
        ),
    }
    return [problem for problem, found in problems.items() if found]
