"""One fit for each group of rows."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from ..._chart import Chart, Panels, undrawn
from ..._errors import DataError, Refusal, counted, listing, warn
from ..._findings import Finding
from ..._parallel import on_one_thread, spread_if_slow, with_progress
from ..._tables.sample import Sample
from ..._tables.typed import label_key
from .fit import Fit, estimates, relabel
from .report import Report, TableReport

F = TypeVar("F", bound=Fit)
R = TypeVar("R", bound=Report)
T = TypeVar("T")

_MOST_REASONS = 3  # in a warning
_ON_ONE_PANEL = 4  # groups, which is as many as there are markers
_MOST_PANELS = 200


class Groups(TableReport, Mapping[Hashable, R]):
    """A mapping from each group to its result, which remembers the groups that have none."""

    def __init__(
        self,
        fits: Mapping[Hashable, R],
        failed: dict[Hashable, str],
        by: list[str],
        findings: list[Finding],
    ) -> None:
        self._fits = dict(fits)
        self.failed = failed
        self._by = by
        # A cure or a note that holds for every group is said once.
        holders = Counter(one for fit in fits.values() for one in {*fit.findings})
        shared = {one for one, n in holders.items() if n == len(fits) > 1 and one.kind != "doubt"}
        own = [(group, one) for group, fit in fits.items() for one in fit.findings]
        shared -= {one for _, one in own if one.rows is not None}
        whole = {one for one in findings if one.rows is None}
        own = [(group, one) for group, one in own if one not in whole]
        self.findings = [
            *findings,
            *dict.fromkeys(one for _, one in own if one in shared),
            *(one.within(f"{name(group)}:") for group, one in own if one not in shared),
        ]

    def __getitem__(self, group: Hashable) -> R:
        if group not in self._fits:  # it may be another spelling, such as F for female
            spelled = {label_key(label): label for label in [*self.failed, *self._fits]}
            group = spelled.get(label_key(group), group)
        if group in self.failed:
            raise KeyError(f"{name(group)} was not fitted. {self.failed[group]}")
        return self._fits[group]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def predict(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Stack every group's predictions. The arguments are those of one fit's ``predict``."""
        self._need_fits()
        tables = {group: fit.predict(*args, **kwargs) for group, fit in self._results}
        return pd.concat(tables, names=self._by)

    @property
    def _results(self) -> Iterable[tuple[Hashable, Any]]:
        return self._fits.items()

    def _need_fits(self) -> None:
        if not self:
            raise DataError(f"No group was fitted. {listing(self.notes, 3)}")

    def _stacked(self, table: str) -> pd.DataFrame:
        """Give the table of this name from every group, indexed first by group."""
        self._need_fits()
        tables = {group: getattr(result, table) for group, result in self.items()}
        return pd.concat(tables, names=self._by)

    def _panels(self, add: Callable[[Any, Chart | None, str], Chart], each: bool = False) -> Panels:
        """Chart a few groups together, and many apart. Few labels of the last column, such as the
        sexes of each lake, still share a panel, unless ``each`` must have its own."""
        self._need_fits()
        apart = each or len(self) > _ON_ONE_PANEL
        last = [group[-1] for group in self if isinstance(group, tuple)]
        nested = 0 < len({*last}) <= _ON_ONE_PANEL and len({*last}) < len(last)
        charts: dict[str, Chart] = {}
        for group, result in self._results:
            title, label = (name(group), "Fit") if apart else ("", name(group))
            if apart and nested and not each and isinstance(group, tuple):
                title, label = name(group[:-1]), str(group[-1])
            charts[title] = add(result, charts.get(title), label)
            charts[title].title = title
        if len(charts) > _MOST_PANELS and not undrawn.get():
            raise DataError(
                f"A plot holds up to {_MOST_PANELS} panels, and these groups need {len(charts):,}. "
                "Fit some of them, or plot one, as in fits[group].plot()."
            )
        columns = min(len(charts), 2 if len(charts) <= 8 else 3)
        return Panels(charts.values(), columns, shared=apart)

    def _problems(self) -> list[str]:
        """Name the groups in doubt, and give the first few reasons."""
        doubtful = [name(group) for group, fit in self._results if fit.doubts]
        by = f"(by {' and '.join(self._by)})"
        problems = [f"Not fitted: {listing([*map(name, self.failed)])} {by}."] * bool(self.failed)
        problems += [f"Doubtful fits: {listing(doubtful)} {by}."] * bool(doubtful)
        more = ["The result's doubts hold the rest."] * (len(self.doubts) > _MOST_REASONS)
        return [*problems, *self.doubts[:_MOST_REASONS], *more]

    def _warn(self) -> None:
        if problems := self._problems():
            warn(" ".join(problems))


class GroupFits(Groups[F]):
    """A mapping from each group to its fit, as ``by=`` returns.

    Attributes
    ----------
    failed : dict
        The reason for each group that could not be fitted. These are not in the mapping.
    findings : list of Finding
        Those reasons, rows that belong to no group, and each group's own findings. ``doubts``,
        ``notes`` and ``left_out`` follow from them.
    """

    @property
    def params(self) -> pd.DataFrame:
        """Every group's parameters, indexed by group and then by parameter."""
        if not self:
            index = pd.MultiIndex.from_tuples([], names=[*self._by, "parameter"])
            return estimates(pd.DataFrame(columns=range(4)), index)
        tables = {group: fit.params for group, fit in self.items()}
        return pd.concat(tables, names=[*self._by, "parameter"])

    @property
    def converged(self) -> bool:
        """Whether every group was fitted and has converged."""
        return not self.failed and all(fit.converged for fit in self.values())

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw every group's data and fit: up to four on one panel, and more on shared axes."""
        return self._panels(
            lambda fit, chart, label: relabel(fit._chart(chart, label), xlabel, ylabel)
        ).plot()

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        doubtful = sum(not fit.converged for fit in self.values())
        facts = (
            f"{counted(len(self), 'group')} fitted, {doubtful} of them not converged; "
            f"{len(self.failed)} failed"
        )
        model = max((fit._title for fit in self.values()), key=len, default="Fits")
        return self._cured(f"{model}, by {' and '.join(self._by)}"), facts, self.params


@on_one_thread
def fit_each(sample: Sample, roles: list[str], fit: Callable[[Sample], F]) -> F | GroupFits[F]:
    """Fit the sample, or each group if there are grouping roles, and warn once if need be."""
    result = fit_groups(sample, roles, fit) if roles else fit(sample)
    result._warn()
    return result


def fit_groups(sample: Sample, roles: list[str], fit: Callable[[Sample], F]) -> GroupFits[F]:
    """Fit each group."""
    fits, failed, findings = each_group(sample, roles, fit)
    return GroupFits(fits, failed, [sample.names[role] for role in roles], findings)


@on_one_thread
def each_group(
    sample: Sample, roles: list[str], fit: Callable[[Sample], T]
) -> tuple[dict[Hashable, T], dict[Hashable, str], list[Finding]]:
    """Give each group's result, the reason where there is none, and findings. None vanishes."""
    fits = {}
    errors = {}
    labelled = sample.complete(roles)
    findings = list(labelled.findings)
    parts = dict(labelled.groups(roles))
    results = spread_if_slow(partial(_attempt, fit), [*parts.values()])
    shown = with_progress(results, len(parts), "group")
    for result, (group, part) in zip(shown, parts.items(), strict=True):
        if isinstance(result, DataError):
            errors[group] = result
            findings.append(unfitted(group, str(result), part.labels.unique()))
        else:
            fits[group] = result
    if not fits and not errors:
        raise DataError(" ".join(["The table has no rows to fit.", *labelled.notes]))
    if not fits and (refusals := [one for one in errors.values() if isinstance(one, Refusal)]):
        raise refusals[0]
    return fits, {group: str(error) for group, error in errors.items()}, findings


def _attempt(fit: Callable[[Sample], T], part: Sample) -> T | DataError:
    if why := part.refused.get(part.positions[0]):
        return Refusal(why)
    try:
        return fit(part)
    except DataError as error:
        return error


def unfitted(group: Hashable, why: str, rows: pd.Index | None = None) -> Finding:
    """Doubt a result that lacks a group."""
    text = f"{name(group)} was not fitted. {why}"
    return Finding("doubt", "not_fitted", text, rows, "its group was not fitted")


def name(group: Hashable) -> str:
    """Write a group's label."""
    return ", ".join(map(str, group)) if isinstance(group, tuple) else str(group)
