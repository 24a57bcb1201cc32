"""An age-length key, and the keys of several groups."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from ..._chart import Chart, Panels
from ..._errors import DataError, Refusal, check_choice, counted, listing, warn
from ..._findings import Finding
from ..._inference.likelihood.optimum import Z
from ..._inference.results.groups import Groups, name
from ..._inference.results.report import TableReport
from ..._tables.arrays import nonnegative
from ..._tables.sample import Sample
from .catch import Catch
from .smooth import MODELS, Tally, deviance

_SPARSE = 5  # aged fish of one age, over all groups
_NEVER_FIT = (
    "Assigned ages are not observations. Never fit a model to them: they repeat what the aged "
    "fish said, and every standard error would be too small."
)


class AgeLengthKey(TableReport):
    """The result of :func:`age_length_key`.

    Attributes
    ----------
    ages : pandas.DataFrame
        One row an age: its ``proportion`` of the catch and its mean ``length``, with
        ``proportion_se`` and ``length_se``; the ``count`` of measured fish that it is estimated
        to hold; the number ``aged``; and the effective ``sample_size`` of the mean length.
        ``length_se`` is blank where the aged fish are all of one length, as a single fish is.
        If fish were weighed, there are also the mean ``weight`` and ``weight_se``.
    key : pandas.DataFrame
        The share of each age (columns) in each length class (rows, by lower edge).
    classes : pandas.DataFrame
        The fish ``measured`` and ``aged`` in each class. Those with none aged were filled.
    findings : list of Finding
        As in a :class:`Fit`, with ``doubts``, ``notes`` and ``left_out``.
    """

    def __init__(
        self,
        catch: Catch,
        ages: pd.DataFrame,
        fish: Sample,
        findings: list[Finding],
        plus_age: int | None,
        title: str,
        refusal: str,
    ) -> None:
        # Rounded, so that the class at 0.3 can be looked up as 0.3.
        edges = pd.Index(catch.classes.lower.round(9), name="length")
        counts = {"measured": catch.classes.measured, "aged": catch.classes.examined}
        self._ages = ages
        self.key = pd.DataFrame(catch.key(), edges, ages.index)
        self.classes = pd.DataFrame(counts, edges)
        self.findings = findings
        self._catch = catch
        self._fish = fish
        self._plus_age = plus_age
        self._title = title
        self._refusal = refusal

    @property
    def ages(self) -> pd.DataFrame:
        """The ages of the catch, which are refused if it holds only fish aged to a quota."""
        if self._refusal:
            raise Refusal(self._refusal)
        return self._ages

    @property
    def effective_n(self) -> float:
        """The number of fish, caught one by one and all aged, that would be as precise."""
        share, se = self.ages["proportion"], self.ages["proportion_se"]
        return float(np.sum(share * (1 - share)) / np.sum(se**2))

    def predict(self, length: ArrayLike | None = None, model: str = "multinomial") -> pd.DataFrame:
        """Give the smoothed key: the chance of each age (columns) at each length (rows).

        The lengths default to the middle of each class. In the ``"multinomial"`` model, the log
        odds of one age against another are linear in length. In ``"continuation_ratio"``, those
        of each age against all older ones are. Both are fitted to the recorded lengths.
        """
        check_choice("model", model, MODELS)
        at = self._middles if length is None else nonnegative("length", length).ravel()
        shares = np.exp(MODELS[model](self._catch.tally(), at))
        return pd.DataFrame(shares, pd.Index(at, name="length"), self.key.columns)

    def assign(self, seed: int | np.random.Generator | None = 0) -> pd.DataFrame:
        """Share out ages among the unaged fish of each class (Isermann and Knight 2005).

        The table has the index of your own, with ``length``, the ``age`` that was read, and
        ``assigned_age``, which has the blanks filled in.

        **Never fit a model to assigned ages.** They are not observations: they repeat what the
        aged fish said, and every standard error would be too small. Use them to sort or to draw.
        """
        catch = self._catch
        assigned = catch.assigned(np.random.default_rng(seed))
        columns = {"length": catch.length, "age": catch.age, "assigned_age": assigned}
        rows = self._fish.positions >= 0  # the rest are from a second table
        table = pd.DataFrame(columns)[rows].set_axis(self._fish.take(rows).labels)
        table.attrs["notes"] = [_NEVER_FIT]
        return table

    def plot(self, *, xlabel: str | None = None) -> Any:
        """Draw the fish measured and aged by length, the key, and the proportions at age."""
        xlabel = xlabel or "Length"
        sizes = Chart(xlabel, "Fish in the class")
        for column, counts in self.classes.items():
            label = str(column).capitalize()
            sizes.points(self._middles, counts, label).line(self._middles, counts, label)
        key = Chart(xlabel, "Share of the class")
        for age, shares in self.key.items():
            key.line(self._middles, shares, f"Age {age}{'+' if age == self._plus_age else ''}")
        if self._refusal:
            return sizes.plot(key)
        return sizes.plot(key, self._draw(_by_age("proportion"), "proportion", ""))

    @property
    def _middles(self) -> np.ndarray:
        return self._catch.classes.lower + self._catch.width / 2

    def _draw(self, chart: Chart, column: str, label: str) -> Chart:
        """Add a column of ``ages`` to a chart, with its 95% band."""
        age = self.ages.index
        value = self.ages[column]
        margin = Z * self.ages[f"{column}_se"]
        chart.band(age, np.maximum(value - margin, 0), value + margin, label)
        return chart.points(age, value, label).line(age, value, label)

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        measured, aged = self.classes.sum()
        facts = f"{measured:,} fish measured, {aged:,} aged; classes {self._catch.width:g} wide"
        facts += "" if self._refusal else f"; effective sample size {self.effective_n:,.0f}"
        return self._cured(self._title), facts, self.key if self._refusal else self.ages


class GroupKeys(Groups[AgeLengthKey]):
    """A mapping from each group to its :class:`AgeLengthKey`, as ``by=`` returns.

    Attributes
    ----------
    failed : dict
        The reason for each group that has no key. These are not in the mapping.
    findings : list of Finding
        Those reasons, and each group's own.
    """

    @property
    def ages(self) -> pd.DataFrame:
        """Every group's ``ages``, indexed by group and then by age."""
        return self._stacked("ages")

    @property
    def effective_n(self) -> pd.Series:
        """Every group's effective sample size."""
        self._need_fits()
        return pd.Series({group: key.effective_n for group, key in self.items()}).rename_axis(
            self._by
        )

    def predict(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """Stack every group's smoothed key. An age that a group lacks has a chance of zero."""
        return super().predict(*args, **kwargs).fillna(0).sort_index(axis=1)

    def test(self) -> pd.Series:
        """Test whether the groups share one key (Gerritsen, McGrath and Lordan 2006).

        It gives the likelihood ratio ``statistic`` of one multinomial key of the length classes
        against one for each group, its degrees of freedom ``df``, ``p``, and ``n``, the aged
        fish. Keys differ if growth does, but also if the strengths of the cohorts do.
        """
        if len(self) < 2:
            problem = f"A test needs the keys of two groups, and there are {len(self)}."
            raise DataError(" ".join([problem, *self.doubts]))
        catches = [key._catch for key in self.values()]
        edge = np.concatenate([one.classes.lower[one.classes.place] for one in catches])
        read = np.concatenate([one.age[one.aged] for one in catches])
        group = np.repeat(range(len(self)), [one.aged.sum() for one in catches])
        ages, age, fish = np.unique(read, return_inverse=True, return_counts=True)

        def misfit(chosen: np.ndarray) -> float:
            return deviance(Tally.of(edge[chosen], age[chosen], len(ages)))

        common = misfit(np.ones(len(age), bool))
        separate = sum(misfit(group == i) for i in range(len(self)))
        statistic = max(common - separate, 0)
        df = 2 * (len(ages) - 1) * (len(self) - 1)  # an intercept and a slope for each
        if self.failed:
            warn(f"Groups with no key are not in the test: {listing([*map(name, self.failed)])}.")
        if sparse := [f"{one:g}" for one in ages[fish < _SPARSE]]:
            warn(
                f"Fewer than {_SPARSE} fish were aged {listing(sparse)}. Such ages add degrees of "
                "freedom but little evidence, so p may be too large. Pool old ones with plus_age=."
            )
        return pd.Series(
            {"statistic": statistic, "df": df, "p": chdtrc(df, statistic), "n": len(age)}
        )

    def plot(self) -> Any:
        """Draw every group's proportions and mean lengths at age, with 95% bands."""
        shares, lengths = (
            self._panels(partial(_add, column)) for column in ("proportion", "length")
        )
        if not shares.shared:
            return shares[0].plot(lengths[0])
        return Panels([*shares, *lengths], shares.columns, shared=True).plot()

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        facts = f"{counted(len(self), 'key')}; {len(self.failed)} failed"
        whole = self and not any(key._refusal for key in self.values())
        table = self.ages if whole else pd.DataFrame()
        return f"Age-length keys, by {' and '.join(self._by)}", facts, table


def _add(column: str, key: AgeLengthKey, chart: Chart | None, label: str) -> Chart:
    return key._draw(chart or _by_age(column), column, label)


def _by_age(column: str) -> Chart:
    return Chart("Age", {"proportion": "Share of the catch", "length": "Mean length"}[column])
