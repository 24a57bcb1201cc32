"""Ranking fits to the same data, and averaging their predictions."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._chart import Chart
from ..._errors import DataError, check_choice, listing, warn
from ..._findings import Finding, as_notes
from .averaging import akaike_weights, average, average_by_name
from .bayesian import BayesianFit, by_parameter
from .fit import Fit, relabel, row_name
from .groups import GroupFits, Groups
from .report import TableReport

_ALL_SHOWN = 6  # models in a group


class Comparison(TableReport):
    """Fits ranked by :func:`compare`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a fit, best first: ``parameters`` estimated, ``loglik``, the criterion, ``delta``
        from the best, Akaike ``weight`` and ``converged``. For Bayesian fits ``parameters`` is
        DIC's effective number, and ``dic`` and ``loo`` stand side by side. ``shaky`` counts the
        left-out units whose Pareto shape is above 0.7; where it is not 0, ``loo`` is too hopeful.
    fits : dict
        The fits by name, best first.
    doubts, notes : list of str
        Every fit's doubts. A doubtful fit is ranked all the same.
    """

    def __init__(self, table: pd.DataFrame, fits: dict[Hashable, Fit], notes: list[str]) -> None:
        self.table, self.fits = table, fits
        holders: dict[Finding, list[Hashable]] = {}  # a fault in the data is said once
        for label, fit in fits.items():
            for found in fit.findings:
                if found.kind != "note" or found.rows is not None:
                    holders.setdefault(found, []).append(label)
        self.findings = [
            found.within(f"{listing(labels)}:") if found.kind == "doubt" else found
            for found, labels in holders.items()
            if found.kind == "doubt" or len(labels) == len(fits)
        ]
        self.findings += as_notes("comparison", notes)

    def predict(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Average the fits' predictions by weight. The arguments are those of their ``predict``.

        The standard error and each half of the interval add the disagreement among the fits to
        each fit's own uncertainty, in squares (Burnham and Anderson 2002).
        """
        tables = [fit.predict(*args, **kwargs) for fit in self.fits.values()]
        return average(tables, self.table["delta"].to_numpy(), kwargs.get("level", 0.95))

    @property
    def params(self) -> pd.DataFrame:
        """Each parameter, averaged in the same way over the fits that have it.

        ``weight`` is the total weight of those fits. A name that means different things in them,
        as ``k`` and ``t0`` do among curves, has a row for each meaning, such as ``k[Gompertz
        curve]``.
        """
        fits = self.fits.values()
        meanings: dict[str, set[str]] = {}
        for fit in fits:
            for name in fit.params.index:
                meanings.setdefault(name, set()).add(fit._meaning(name))
        mixed = [name for name, found in meanings.items() if len(found) > 1]
        tables = [
            fit.params.rename({name: row_name(name, fit._meaning(name)) for name in mixed})
            for fit in fits
        ]
        mean = self._averaged(tables)
        has = np.array([mean.index.isin(table.index) for table in tables])
        return mean.assign(weight=self.table["weight"].to_numpy() @ has)

    @property
    def years(self) -> Any:
        """The ``years`` of Bayesian fits, averaged in the same way, as an xarray Dataset.

        A series that differs in meaning among curves, as ``k`` does, is that of the best curve.
        """
        return by_parameter(self._series())

    def _series(self) -> pd.DataFrame:
        fits = [fit for fit in self.fits.values() if isinstance(fit, BayesianFit)]
        if not fits:
            raise AttributeError("Only the years of fit_cohorts and fit_yearly can be averaged.")
        tables = [fit._series() for fit in fits]
        return self._averaged(
            [
                table[
                    [
                        fit._meaning(n) == fits[0]._meaning(n)
                        for n in table.index.get_level_values(0)
                    ]
                ]
                for fit, table in zip(fits, tables, strict=True)
            ]
        )

    def _averaged(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(average_by_name(tables, self.table["delta"].to_numpy()).values())

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw every fit over the data."""
        return relabel(self._chart(), xlabel, ylabel).plot()

    def _chart(self) -> Chart:
        chart = None
        for label, fit in self.fits.items():
            chart = fit._chart(chart, str(label), data=False)
        assert chart is not None
        return chart

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        n = next(iter(self.fits.values())).n
        return "Comparison of fits", f"n = {n:,}; best first", _shown(self.table)

    def _warn(self) -> None:
        failed = [label for label, fit in self.fits.items() if not fit.converged]
        doubted = [label for label, fit in self.fits.items() if fit.converged and fit.doubts]
        problems = [f"not converged: {listing(failed)}"] if failed else []
        problems += [f"in doubt: {listing(doubted)}"] if doubted else []
        if problems:
            warn(f"Ranked as they stand, but {'; and '.join(problems)}. See the result's doubts.")


class GroupRankings(Groups[Comparison]):
    """A mapping from each group to its :class:`Comparison`, with ``failed`` and ``notes``."""

    @property
    def table(self) -> pd.DataFrame:
        """Every group's ranking, indexed by group and then by model."""
        return self._stacked("table")

    @property
    def params(self) -> pd.DataFrame:
        """Every group's model-averaged parameters."""
        self._need_fits()
        tables = {group: one.params for group, one in self.items()}
        return pd.concat(tables, names=[*self._by, "parameter"])

    @property
    def years(self) -> Any:
        """Every group's model-averaged series, as an xarray Dataset."""
        self._need_fits()
        tables = {group: one._series() for group, one in self.items()}
        return by_parameter(pd.concat(tables, names=self._by))

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw each group's fits over its data, in panels with shared axes."""
        return self._panels(lambda one, *_: relabel(one._chart(), xlabel, ylabel), each=True).plot()

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        most = max((len(one.table) for one in self.values()), default=0)
        shown = most if most <= _ALL_SHOWN else 3
        best = self.table.groupby(self._by, sort=False).head(shown) if self else pd.DataFrame()
        which = "best first" if shown == most else "the best three"
        facts = f"{which} in each group; {len(self.failed)} failed"
        return (
            f"Comparison of fits, by {' and '.join(self._by)}",
            facts,
            _shown(best) if self else best,
        )


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    decimals = {"delta": "{:.2f}", "weight": "{:.3f}"}
    shown = table.assign(**{c: table[c].map(f.format) for c, f in decimals.items()})
    if "dic" in table or "l0" in table:
        shown = shown.drop(columns="loglik")  # or the weights run off a page
    return shown.drop(columns="converged" if table["converged"].all() else [])


def compare(fits: Iterable[Fit] | Mapping[Any, Fit], *, criterion: str | None = None) -> Comparison:
    """Rank fits to the same data by an information criterion, with weights.

    Parameters
    ----------
    fits : list or dict of Fit
        A dict's keys name the rows; otherwise each fit describes itself.
    criterion : {"aic", "aicc", "dic", "loo"}, optional
        By default AIC, or DIC for Bayesian fits. ``"aicc"`` adds the correction for small samples.
        ``"loo"`` is leave-one-out cross-validation by Pareto-smoothed importance sampling, times
        -2 so that it reads like DIC. It leaves out one year and age at a time, or one fish
        of a curve with priors.

    Returns
    -------
    Comparison
        The ranking as ``table``, and model averages from ``params`` and ``predict``. The criteria
        and weights have no units.

    Raises
    ------
    DataError
        If the fits are to different rows, or to the same rows in different units.

    References
    ----------
    Burnham and Anderson (2002), Model Selection and Multimodel Inference, 2nd edition.

    Examples
    --------
    >>> import annuli as an
    >>> females = an.datasets.load("hake").query("sex == 'female'")
    >>> fits = {c: an.fit_growth(females, curve=c) for c in ["von_bertalanffy", "gompertz"]}
    >>> an.compare(fits).table.index[0]
    'von_bertalanffy'
    """
    named = _named(fits)
    bayesian = {isinstance(fit, BayesianFit) for fit in named.values()}
    if len(bayesian) > 1:
        raise TypeError(
            "AIC and DIC do not compare, so Bayesian fits cannot be ranked with others."
        )
    offered = ["dic", "loo"] if bayesian.pop() else ["aic", "aicc"]
    check_choice("criterion", offered[0] if criterion is None else criterion, offered)
    check_same_data(named)
    comparison = rank(named, criterion or offered[0])
    comparison._warn()
    return comparison


def rank(named: Mapping[Hashable, Any], criterion: str) -> Comparison:
    """Rank fits that are known to compare, without warning."""
    n, bayesian = next(iter(named.values())).n, criterion in ("dic", "loo")
    table = pd.DataFrame(
        [(fit._estimated, fit.loglik, fit.aic) for fit in named.values()],
        index=pd.Index(list(named), name="model", tupleize_cols=False),
        columns=["parameters", "loglik", "dic" if bayesian else criterion],
    )
    if bayesian:
        table["loo"], table["shaky"] = zip(*(fit._loo for fit in named.values()), strict=True)
    if criterion == "aicc":
        k = table["parameters"]
        if n <= k.max() + 1:
            raise DataError(f"AICc needs at least {k.max() + 2} rows here; there are {n}.")
        table[criterion] += 2 * k * (k + 1) / (n - k - 1)
    table["delta"] = table[criterion] - table[criterion].min()
    table["weight"] = akaike_weights(table["delta"])
    table["converged"] = [fit.converged for fit in named.values()]
    table = table.sort_values(criterion, kind="stable")
    return Comparison(table, {label: named[label] for label in table.index}, [])


def _named(fits: Iterable[Fit] | Mapping[Any, Fit]) -> dict[Hashable, Fit]:
    if isinstance(fits, Fit):
        raise TypeError("compare takes a list or a dict of fits, not one fit.")
    found = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not found:
        raise ValueError("compare needs at least one fit.")
    if any(isinstance(fit, GroupFits) for fit in found):
        raise TypeError("Compare within one group, as in compare([a['female'], b['female']]).")
    if not all(isinstance(fit, Fit) for fit in found):
        raise TypeError("compare takes the results of fit_* functions.")
    if isinstance(fits, Mapping):
        return dict(fits)
    models = [fit._model for fit in found]
    return {
        model if models.count(model) == 1 else f"{model} ({i})": fit
        for i, (model, fit) in enumerate(zip(models, found, strict=True), 1)
    }


def check_same_data(fits: dict[Hashable, Fit]) -> None:
    def rows(fit: Fit) -> np.ndarray:
        columns = np.array(fit._measurements)
        return columns[:, np.lexsort(columns)]

    if weighted := [label for label, fit in fits.items() if np.isnan(fit.loglik)]:
        raise DataError(
            f"{weighted[0]!r} has no likelihood, so AIC cannot rank it. If it is a weighted fit of "
            "fish aged by length class, use Sampling(..., method='ep')."
        )
    (first, reference), *others = fits.items()
    expected = rows(reference)
    for label, fit in others:
        if fit._selection != reference._selection:
            raise DataError(
                f"{first!r} and {label!r} allow for different sampling, so their likelihoods do "
                "not compare. Fit one kind of model, with the same Sampling or least length."
            )
        if not np.array_equal(rows(fit), expected):
            how = (
                f"{reference.n} and {fit.n} rows"
                if fit.n != reference.n
                else "values or units differ"
            )
            raise DataError(
                f"{first!r} and {label!r} were fitted to different data ({how}), so their fits "
                "do not compare. Fit each model to the same rows; to ask whether groups differ, "
                "use compare_groups."
            )
