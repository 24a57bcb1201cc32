"""Life histories of single fish, and their means."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._chart import Chart
from ..._errors import DataError, check_choice, check_number, counted, listing
from ..._findings import note
from ..._inference.results.fit import estimates, relabel
from ..._inference.results.groups import GroupFits, each_group, unfitted
from ..._parallel import parallel_map
from ..._tables.cells import fold
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from ..._tables.screening import screen
from ..._tables.wide import stack
from .fit import checked_cells
from .one_fish import FishFit, fit_fish
from .pooling import pooled_mean
from .traits import UNITS


class LifeHistories(GroupFits[FishFit]):
    """A mapping from each fish to its :class:`FishFit`, with all that :class:`GroupFits` has."""

    _kept: pd.DataFrame
    _groups: list[Hashable]  # the kept columns that were given as by=

    @property
    def fish(self) -> pd.DataFrame:
        """A row for each fitted fish: its kept columns, its traits, whether it is ``trusted``,
        and ``why`` not."""
        self._need_fits()
        table = self._statistic("estimate")
        table["trusted"] = [fit.converged for fit in self.values()]
        table["why"] = [" ".join(fit.doubts) for fit in self.values()]
        kept = self._kept.rename(columns={name: f"{name}_given" for name in table})
        return kept.loc[table.index].join(table)

    def _problems(self) -> list[str]:
        problems = super()._problems()
        if self and not any(fit.converged for fit in self.values()):
            reason, fish = Counter(d for fit in self.values() for d in fit.doubts).most_common(1)[0]
            problems.append(
                f"No fish can be trusted. The commonest reason, for {fish:,} of them: {reason} "
                "Check that age and length are not swapped, and that the fish lived to mature."
            )
        return problems

    def means(self, by: By | pd.Series | None = None, *, trusted: bool = True) -> pd.DataFrame:
        """Give each trait's mean, allowing both for real differences and for each fish's error.

        Parameters
        ----------
        by : str, Series or a list of them, optional
            Kept columns, or labels indexed by fish, such as ``pd.cut(fits.fish["cohort"], ...)``.
            By default, those that the fit was given as ``by``.
        trusted : bool
            Whether to leave out the fish that are not trusted.

        Returns
        -------
        pandas.DataFrame
            By group and parameter, in the data's units: ``estimate``, ``se`` and 95% limits, the
            ``sd`` of true values among fish, and the number of ``fish`` used. With one fish the
            interval is open, and a group with none has no estimate.
        """
        table = self.fish
        value = self._statistic("estimate")
        se = self._statistic("se")
        used = table["trusted"] | (not trusted)

        def pool(rows: pd.Index) -> pd.DataFrame:
            rows = rows[used[rows]]
            found = np.array([pooled_mean(value.loc[rows, t], se.loc[rows, t]) for t in UNITS])
            index = pd.Index(UNITS, name="parameter")
            return estimates(found[:, :4], index).assign(sd=found[:, 4], fish=len(rows))

        keys = self._groups if by is None else _listed(by)
        if not keys:
            return pool(table.index)
        columns = {fold(name): name for name in table}
        if absent := [k for k in keys if not isinstance(k, pd.Series) and fold(k) not in columns]:
            raise DataError(f"There is no column {listing(absent)}. Pass it to the fit as keep=.")
        groups = table.groupby(
            [key if isinstance(key, pd.Series) else columns[fold(key)] for key in keys],
            observed=True,
            dropna=False,
        )
        labels = groups.size().index.to_frame(index=False)
        place = groups.ngroup()
        pooled = pd.concat([pool(table.index[place == i]) for i in labels.index])
        index = labels.loc[labels.index.repeat(len(UNITS))].assign(parameter=pooled.index)
        return pooled.set_axis(pd.MultiIndex.from_frame(index))

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw every fish's lengths, and the point at which it matured."""
        table = self.fish
        names = next(iter(self.values()))._sample.names
        chart = Chart(names["age"], names["length"])
        gapped = [np.c_[np.array(fit._measurements), [np.nan] * 2] for fit in self.values()]
        age, length = np.hstack(gapped)
        chart.line(age, length[None])
        for label, rows in table.groupby(
            np.where(table["trusted"], "Maturity", "Maturity, not trusted")
        ):
            chart.points(rows["t_mat"], rows["l_mat"], label)
        return relabel(chart, xlabel, ylabel).plot()

    def _statistic(self, name: str) -> pd.DataFrame:
        rows = [fit.params[name][list(UNITS)] for fit in self.values()]
        return pd.DataFrame(rows, pd.Index(list(self), name="fish"))

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        good = sum(fit.converged for fit in self.values())
        facts = f"{len(self):,} fitted and {len(self.failed):,} not; means of the {good:,} trusted"
        table = self.means().drop(columns="fish") if good else pd.DataFrame()
        return "Lester curves of single fish", facts, table


def fit_life_histories(
    data: Data,
    fish: Hashable = "fish",
    age: Hashable = "age",
    length: Hashable = "length",
    by: By | None = None,
    *,
    keep: Hashable | Sequence[Hashable] = (),
    settings: str | None = None,
    cycle: float = 1,
    seed: int | None = None,
    workers: int = -1,
    progress: bool = True,
    as_is: bool = False,
) -> LifeHistories:
    """Fit a Lester curve to each fish's past lengths, by Bayesian sampling.

    Parameters
    ----------
    data : DataFrame or path
        A row for each fish and age, as :func:`back_calculate` gives, in any units. A fish needs
        five lengths. Rows of age 0 are left out, with a note.
    fish, age, length : str
        Column names.
    by : str or list of str, optional
        Columns with one value for each fish, such as cohort, region or sex, to take means by.
    keep : str or list of str
        More such columns, which only appear in ``fish`` and can be given to ``means``.
    settings : {None, "paper"}
        ``l0`` and ``h`` have normal priors around a line through the fish's first two lengths,
        with SDs of 10% of its greatest length and 30% of that slope. The paper's are 15 mm and
        7.5 mm a year, which we put around a line through three.
    cycle : float
        The time between spawnings, in units of age.
    seed, workers, progress
        As for :func:`run_study`.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    LifeHistories
        Each fish has the rows of :func:`fit_lester`. The SD of its lengths is ``cv`` times its
        mean length at that length, and varies as length to the power ``psi``.

    Notes
    -----
    A fish is not trusted if its age at maturity has several peaks, if there is one chance in ten
    that it has fewer than three adult lengths, or if its chains mix poorly: R-hat above 1.05,
    fewer than 100 effective draws, or more than one draw in 100 divergent. These limits are looser
    than for one large fit, because stricter ones drop mostly early maturers, and so bias the means.
    A fish that matured before its second length shows no line of immature growth, and its estimate
    runs a few tenths of a year late.

    Maturity is uniform over the fish's life, and ``g`` up to 1 or the value that stops growth.
    ``cv`` is lognormal(0.02, 1.5) above a floor of 0.001, and ``psi`` is half-normal(1). Errors
    are taken to be independent. Real ones run in streaks, which makes intervals too narrow.

    References
    ----------
    Honsey (2018), chapter 5.

    Examples
    --------
    >>> import annuli as an
    >>> lengths = an.simulate_life_histories(an.datasets.load("red_snapper").head(1), seed=1)
    >>> an.fit_life_histories(lengths, seed=1, workers=1).fish["t_mat"].round().tolist()
    [9.0]
    """
    check_choice("settings", settings, [None, "paper"])
    cycle = check_number("cycle", cycle, above=0)
    table = Table(data)
    stack(table, measure="length", fish=fish, age=age, length=length)
    table.labels("fish", fish)
    table.exact_ages("age", age)
    table.numbers("length", length)
    table.sample.refuse_negative("age", "length")
    groups = [] if by is None else _listed(by)
    kept = list(dict.fromkeys([*groups, *_listed(keep)]))
    for i, name in enumerate(kept):
        table.labels(f"keep {i}", name)
    screen(table.sample, as_is=as_is)
    rows = table.sample.complete(["fish", "age", "length"], nonzero=["length"])
    hatched = rows["age"] == 0
    reason = f"{rows.names['age']!r} is zero"
    text = (
        f"Left out {counted(int(hatched.sum()), 'row')} where {reason}, since size at hatching "
        f"lies off the line of immature growth: {rows.rows(hatched)}."
    )
    rows = rows.without(hatched, note("hatching", text), reason)
    repeats = pd.DataFrame({"fish": rows["fish"], "age": rows["age"]}).duplicated(keep=False)
    rows.refuse("age", repeats.to_numpy(), "repeats for one fish", "Give each fish its own label.")
    labels = pd.DataFrame({name: rows[f"keep {i}"] for i, name in enumerate(kept)}, rows["fish"])
    for i, name in enumerate(kept):
        mixed = labels[name].groupby(level=0).transform("nunique").to_numpy() > 1
        rows.refuse(f"keep {i}", mixed, "changes within a fish", "Give it one value a fish.")

    def ready(one: Sample) -> Sample:
        checked_cells(one, cycle)
        # Without the whole table, which would otherwise travel to every worker.
        return replace(one.take(one["age"].argsort()), index=pd.Index([]), locate=str, blanks=[])

    parts, failed, findings = each_group(rows, ["fish"], ready)
    seeds = np.random.SeedSequence(seed).generate_state(len(parts)).tolist()
    jobs = [(p, bool(settings), cycle, s) for p, s in zip(parts.values(), seeds, strict=True)]
    found = dict(zip(parts, parallel_map(_attempt, jobs, workers, progress), strict=True))
    for label, why in found.items():
        if isinstance(why, str):
            failed[label] = why
            findings.append(unfitted(label, why, rows.index[parts[label].positions]))
    fits = {label: fit for label, fit in found.items() if label not in failed}
    result = LifeHistories(fits, failed, [rows.names["fish"]], findings)
    result._kept = labels.groupby(level=0).first()
    result._groups = groups
    result._warn()
    return result


def _listed(names: Any) -> list[Any]:
    return list(names) if isinstance(names, list | tuple) else [names]


def _attempt(sample: Sample, paper: bool, cycle: float, seed: int) -> FishFit | str:
    try:
        return fit_fish(sample, paper, cycle, seed)
    except DataError as error:
        return str(error)
