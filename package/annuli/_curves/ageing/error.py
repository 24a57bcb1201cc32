"""Ageing error, from fish that were read more than once."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._chart import Chart
from ..._errors import (
    DataError,
    Refusal,
    check_choice,
    check_count,
    check_level,
    check_number,
    counted,
    listing,
)
from ..._findings import Finding, as_doubts, cure, note
from ..._inference.engine import Estimate, estimate
from ..._inference.likelihood.optimum import Z
from ..._inference.results.fit import Fit, estimates, relabel, symmetric
from ..._inference.results.groups import GroupFits, fit_each
from ..._tables.arrays import OLDEST, distinct_rows, nonnegative
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from .misreading import BIASES, SDS, Errors, Reader, Readings, is_plain
from .readings import blind_readings, read_ages, structure_name

FEWEST = 20  # fish with two readings
_BEYOND = 1.2  # times the oldest reading, for the oldest true age
_WILD = 4.0  # SDs of the difference between two readings
_ROUNDS = 3  # of setting wild readings aside
_MOST_WILD = 0.05  # of the fish
_BIASED = 0.05  # of the mean age, by which one reader may differ from the rest
_SURELY = 3.3  # standard errors
_SKEWED = 0.3  # a standard error of a logarithm, beyond which its interval is a profile's
_MOST_READERS = 30


@dataclass(repr=False, eq=False, kw_only=True)
class AgeingError(Fit):
    """A result of :func:`fit_ageing_error`, with everything that a :class:`Fit` has.

    Attributes
    ----------
    readers : list of str
        The columns of readings. The first is meant wherever none is named.
    forms : pandas.Series
        The AIC of each form that was tried, less that of the best.
    """

    readers: list[str]
    forms: pd.Series
    _best: Estimate[Readings]
    _sample: Sample

    @property
    def by_age(self) -> pd.DataFrame:
        """The first reader's rows of ``by_reader``."""
        return self.by_reader.loc[self.readers[0]]

    @property
    def by_reader(self) -> pd.DataFrame:
        """The ``mean`` and ``sd`` of a reading, in years, by reader and true age.

        Readings are rounded down, so an unbiased mean is the age plus 0.5, as Stock Synthesis has
        it. Ages beyond those that were read are marked as ``extrapolated``.
        """
        errors, values = self._errors, self._best.values
        ages = pd.RangeIndex(errors.oldest + 1, name="age")
        read = self._best.model.read
        beyond = (ages < read[read >= 0].min()) | (ages > read.max())
        tables = {
            name: pd.DataFrame({
                "mean": errors.mean(values, reader, ages.to_numpy()),
                "sd": errors.spread(values, reader, ages.to_numpy()),
                "extrapolated": beyond,
            }, ages)
            for name, reader in zip(self.readers, errors.readers, strict=True)
        }  # fmt: skip
        return pd.concat(tables, names=["reader"])

    def matrix(self, reader: str | None = None) -> pd.DataFrame:
        """Give the chance of each reading (columns) at each true age (rows)."""
        chances = self._errors.chances(self._best.values, self._reader(reader)).T
        ages = pd.RangeIndex(len(chances))
        return pd.DataFrame(chances, ages.rename("age"), ages.rename("reading"))

    def predict(
        self, age: ArrayLike | None = None, *, reader: str | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Give the SD of a reading at each true age, in years, with a band."""
        check_level(level)
        errors, own = self._errors, self._reader(reader)
        ages = np.arange(errors.oldest + 1.0) if age is None else nonnegative("age", age).ravel()
        sd, se, _, _ = self._best.wald(lambda p: errors.spread(p, own, ages))
        return symmetric(sd, se, pd.Index(ages, name="age"), level)

    def plot(self, *, xlabel: str | None = None, ylabel: str | None = None) -> Any:
        """Draw each reading against its fish's likeliest true age, and the SD at each age."""
        model, table = self._best.model, self.by_reader
        read = np.where(model.read < 0, np.nan, model.read)
        true = self._likeliest()
        readings = Chart(xlabel or "True age (years)", "Reading (years)")
        spread = Chart(readings.xlabel, "SD of a reading (years)")
        for label, reader in self._kinds().items():
            own = [i for i, one in enumerate(self._errors.readers) if one == reader]
            rows = table.loc[self.readers[own[0]]].query("not extrapolated")
            mean = rows["mean"] - 0.5
            readings.points(np.tile(true, len(own)), read[own].ravel(), label)
            readings.band(rows.index, (mean - Z * rows["sd"]).clip(0), mean + Z * rows["sd"], label)
            readings.line(rows.index, mean, label)
            self._add(spread, label, self.readers[own[0]])
        return readings.plot(relabel(spread, None, ylabel))

    def _at(self, ages: np.ndarray) -> pd.DataFrame:
        """Give the first reader's mean and SD, with the same CV beyond the model's oldest age."""
        errors, values, reader = self._errors, self._best.values, self._errors.readers[0]
        within = np.minimum(ages, errors.oldest)
        stretch = (ages + 0.5) / (within + 0.5)
        found = {
            "mean": errors.mean(values, reader, within),
            "sd": errors.spread(values, reader, within),
        }
        return pd.DataFrame(found, pd.Index(ages.astype(int), name="age")).mul(stretch, axis=0)

    def _chart(self, chart: Chart | None, label: str, data: bool = True) -> Chart:
        chart = chart or Chart("True age (years)", "SD of a reading (years)")
        return self._add(chart, label, self.readers[0])

    def _add(self, chart: Chart, label: str, reader: str) -> Chart:
        sd = self.predict(reader=reader)[~self.by_age["extrapolated"].to_numpy()]
        return chart.band(sd.index, sd["lower"], sd["upper"], label).line(
            sd.index, sd["estimate"], label
        )

    @property
    def _errors(self) -> Errors:
        return self._best.model.errors

    def _reader(self, name: str | None) -> Reader:
        check_choice("reader", name, [None, *self.readers])
        return self._errors.readers[self.readers.index(name) if name else 0]

    def _kinds(self) -> dict[str, Reader]:
        """Name the readers that differ."""
        kinds: dict[Reader, list[str]] = {}
        for name, reader in zip(self.readers, self._errors.readers, strict=True):
            kinds.setdefault(reader, []).append(name)
        return {listing(names, 2): reader for reader, names in kinds.items()}

    def _likeliest(self) -> np.ndarray:
        model, values = self._best.model, self._best.values
        log = model.allowed
        for reader, x in zip(self._errors.readers, model.read, strict=True):
            log = log + np.log(self._errors.chances(values, reader))[x] * (x >= 0)[:, None]
        return log.argmax(axis=1)


def fit_ageing_error(
    data: Data,
    readings: Sequence[Hashable] | None = None,
    *,
    sd: str | None = None,
    unbiased: Hashable | Sequence[Hashable] | None = None,
    bias: str | None = None,
    known: Hashable | None = None,
    oldest: int | None = None,
    count: Hashable | None = None,
    by: By | None = None,
    as_is: bool = False,
) -> AgeingError | GroupFits[AgeingError]:
    """Estimate the bias and SD of age readings at each true age, from fish read more than once.

    A reading is a normal number, rounded down. The true ages are unknown, and their proportions are
    free. The readings of one fish must be independent: made blind, and not agreed afterwards.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish, with a blank where it was not read.
    readings : list of str, optional
        Up to 30 columns of ages in whole years. By default, those named for readers or structures,
        less any consensus. Readers of one kind of structure share an SD.
    sd : {"cv", "linear", "curved"}, optional
        In proportion to age (``cv``); a line from ``sd_young`` at age 1 to ``sd_old`` at the
        oldest; or a curve between those. By default, the form with the least AIC.
    unbiased : str or list of str, optional
        The readers who are right on average. Readings show only how readers differ, so bias is
        estimated only if these are named, or some ages are ``known``. It is shared by the readers
        of a structure that has no unbiased one.
    bias : {"proportional", "curved"}, optional
        The mean reading is ``bias`` times the age, or a curve from ``mean_young`` to ``mean_old``.
        By default, the form with the least AIC.
    known : str, optional
        A column of true ages, which is blank for most fish.
    oldest : int, optional
        The oldest true age. By default 1.2 times the oldest reading, rounded up to five years.
    count : str, optional
        The column of numbers of fish, if each row tallies those with the same readings.
    by : str or list of str, optional
        Fit each group in these columns separately.
    as_is : bool
        Whether to keep wild readings, and to take readers who plainly differ as unbiased.

    Returns
    -------
    AgeingError, or GroupFits if ``by`` is given
        Pass it to :func:`fit_growth` as ``age_conversion``, or to :func:`stock_synthesis`.

    Raises
    ------
    DataError
        If under 20 fish have two readings, or readers differ by over 5% and none is ``unbiased``.

    Notes
    -----
    A fish's readings are wild if their range, less a year, is over four times the SD of a
    difference. Such fish are listed in ``left_out``.

    References
    ----------
    Punt, Smith, KrusicGolub and Robertson (2008), Canadian Journal of Fisheries and Aquatic
    Sciences 65: 1991-2005.

    Examples
    --------
    >>> import annuli as an
    >>> read = an.simulate_ageing_error(range(1, 16), cv=0.1, per_age=40, seed=1)
    >>> an.fit_ageing_error(read).by_age.loc[10, ["mean", "sd"]].astype(float).round(1).tolist()
    [10.5, 1.0]
    """
    check_choice("sd", sd, [None, *SDS])
    check_choice("bias", bias, [None, *BIASES])
    if oldest is not None:
        check_count("oldest", oldest, 2)
    if bias and unbiased is None and known is None:
        raise ValueError("Bias is only relative. Name a reader as unbiased=, or give known= ages.")
    table = Table(data)
    if readings is None:
        readings = [one for one in blind_readings(table) if one != known]
        if len(readings) == 1 and table.has("age"):
            readings.insert(0, "age")
        table.sample.note(f"The readings were taken from {listing([*map(repr, readings)], 20)}.")
    if isinstance(readings, str) or not 2 <= len(readings) + (known is not None) <= _MOST_READERS:
        raise DataError(
            f"Give from 2 to {_MOST_READERS} columns of ages as readings=. The columns are "
            f"{listing([*map(repr, table.names)], 20) or 'none'}."
        )
    roles = {f"readings {i}": name for i, name in enumerate(readings)}
    rows = read_ages(table, roles | ({} if known is None else {"known": known}), count, as_is)
    for role in [*roles, *["known"] * (known is not None)]:
        rows.refuse(role, rows[role] % 1 > 0, "is not a whole number", "Give whole years.")
        rows.refuse(role, rows[role] > (oldest or OLDEST), "is beyond the oldest age", "Check it.")
    names = [rows.names[role] for role in roles]
    trusted = (
        [*unbiased] if isinstance(unbiased, list | tuple) else [unbiased] * (unbiased is not None)
    )
    for name in trusted:
        check_choice("unbiased", name, list(readings))
    anchored = bool(trusted) or known is not None
    readers = _readers(names, [one in trusted for one in readings] if anchored else None)
    return fit_each(
        rows, table.grouping(by), lambda part: fit_readings(part, readers, sd, bias, oldest)
    )


def _readers(names: list[str], unbiased: list[bool] | None) -> tuple[Reader, ...]:
    """Say which readers share an SD, and which a bias."""
    kinds = [structure_name(name) for name in names]
    spreads = kinds if len({*kinds}) > 1 else [None] * len(names)
    if unbiased is None:
        return tuple(map(Reader, spreads))
    trusted = {kind for kind, sure in zip(kinds, unbiased, strict=True) if sure}
    return tuple(
        Reader(spread)
        if sure
        else Reader(spread, True, name if kind in trusted or not spread else kind)
        for name, kind, spread, sure in zip(names, kinds, spreads, unbiased, strict=True)
    )


def fit_readings(
    rows: Sample, readers: tuple[Reader, ...], sd: str | None, bias: str | None, oldest: int | None
) -> AgeingError:
    """Fit the roles "readings 0" and on, setting wild ones aside and choosing the forms."""
    names = [rows.names[f"readings {i}"] for i in range(len(readers))]
    unread = _ages(rows, readers)[:-1].max(axis=0) < 0
    text = (
        f"Left out {counted(int(unread.sum()), 'row')} with no exact reading: {rows.rows(unread)}."
    )
    sample = read = rows.without(unread, note("missing", text), "it has no reading")
    ages = _ages(sample, readers)
    twice = int(sample.fish @ (np.sum(ages >= 0, axis=0) > 1))
    if twice < FEWEST:
        needs = f"Ageing error needs {FEWEST} fish with two readings, and there are {twice}."
        raise DataError(" ".join([needs, *sample.notes]))
    for name, own in zip(names, ages, strict=False):
        if np.sum(own >= 0) >= FEWEST and not np.ptp(own[own >= 0]) and np.ptp(ages[ages >= 0]) > 3:
            raise DataError(
                f"Column {name!r} has 1 different value, so it is not a reading of age."
            )
    biased = any(reader.biased for reader in readers)
    findings = [] if biased else _about_bias(sample, ages, names)
    if not np.any(np.where(ages < 0, ages.max(axis=0), ages) != ages.max(axis=0)):
        same = "The readings never differ. Were they made blind, or copied?"
        findings += as_doubts("identical", [same])
    last = oldest or 5 * math.ceil(_BEYOND * max(ages.max(), 1) / 5)

    def fitted(part: Sample, sd: str, bias: str | None) -> Estimate[Readings]:
        columns = _ages(part, readers)
        first, kind = distinct_rows(*columns)
        errors = Errors(sd, bias, readers, last)
        model = Readings(
            errors, columns[:-1, first], columns[-1, first], np.bincount(kind, part.fish)
        )
        if (best := estimate(model)) is None:
            raise DataError("These readings give no model of ageing error.")
        return best

    biases: list[str | None] = ([bias] if bias else [*BIASES]) if biased else [None]
    # A reading is wild only if it is so under each simple form. The wildest may hide others.
    simple = [(one, biases[-1]) for one in ([sd] if sd else ["cv", "linear"])]
    found = {form: fitted(sample, *form) for form in simple}
    for _ in range(0 if sample.as_is else _ROUNDS):
        apart = np.min([_apart(one, _ages(sample, readers)) for one in found.values()], axis=0)
        if apart.max() > _WILD:
            sample = _without_wild(sample, apart > _WILD, readers)
            found = {form: fitted(sample, *form) for form in simple}
        if apart.max() < 2 * _WILD:
            break
    if read.n - sample.n > max(_MOST_WILD * twice, 2):
        findings += as_doubts("outlier", ["Many readings are wild, so the errors are not normal."])

    forms = [(one, mean) for one in ([sd] if sd else SDS) for mean in biases]
    found = {form: found.get(form) or fitted(sample, *form) for form in forms}
    aic = pd.Series({
        " SD, ".join(filter(None, form)) + " bias" * biased: 2 * (len(one.names) - one.loglik)
        for form, one in found.items()
    })  # fmt: skip
    best = [*found.values()][aic.argmin()]
    best.model.total(best.values)  # which leaves the proportions at their best
    if not best.optimum.converged:
        findings += as_doubts("not_converged", ["The search for the errors did not converge."])
    errors = best.model.errors
    return AgeingError(
        params=estimates([_row(best, name) for name in best.names], pd.Index(best.names)),
        loglik=best.loglik,
        n=sample.n,
        converged=best.optimum.converged,
        findings=[*findings, *sample.findings],
        readers=names,
        forms=(aic - aic.min()).sort_values().rename("delta"),
        _model=f"ageing error, {'constant CV' if errors.sd == 'cv' else f'{errors.sd} SD'}"
        + f", {errors.bias} bias" * biased,
        _estimated=len(best.names) + last,
        _measurements=[*_ages(sample, readers).astype(float)],
        _best=best,
        _sample=sample,
    )


def _ages(rows: Sample, readers: Sequence[Reader]) -> np.ndarray:
    """Give a row for each reader and a last of known ages, with -1 for a blank."""
    columns = [rows[f"readings {i}"] for i in range(len(readers))]
    columns.append(rows.values.get("known", np.full(len(rows), np.nan)))
    return np.nan_to_num(columns, nan=-1).astype(np.intp)


def _about_bias(sample: Sample, ages: np.ndarray, names: list[str]) -> list[Finding]:
    """Refuse readers who plainly differ, since taking both as unbiased would inflate the SD."""
    found = []
    for i, other in enumerate(ages[1:-1], 1):
        both = (ages[0] >= 0) & (other >= 0)
        gap, fish = (other - ages[0])[both], sample.fish[both]
        if fish.sum() < FEWEST or abs(fish @ gap) <= _SURELY * math.sqrt(fish @ gap**2):
            continue
        share = fish @ gap / (fish @ (ages[0][both] + 0.5))
        way = "older" if share > 0 else "younger"
        text = f"{names[i]!r} reads {abs(share):.1%} {way} than {names[0]!r}"
        if abs(share) > _BIASED and not sample.as_is:
            raise Refusal(f"{text}. Say which is right on average, as with unbiased={names[0]!r}.")
        found.append(note("bias", f"{text}. To estimate that, name a reader as unbiased=."))
    return found


def _apart(best: Estimate[Readings], ages: np.ndarray) -> np.ndarray:
    """Give the range of each fish's readings, less their bias and a year, in SDs."""
    errors, values = best.model.errors, best.values
    grid = np.arange(errors.oldest + 1.0)
    read = np.where(ages < 0, np.nan, ages)
    for i, reader in enumerate(errors.readers):
        if reader.biased:  # to the scale of the readings that a true age would give
            read[i] = np.interp(read[i] + 0.5, errors.mean(values, reader, grid), grid)
    middle = np.nanmean(read, axis=0)
    sds = []
    for reader, x in zip(errors.readers, ages, strict=False):
        slope = np.interp(middle, grid, np.gradient(errors.mean(values, reader, grid)))
        sds.append(errors.spread(values, reader, middle) / np.maximum(slope, 1e-3) * (x >= 0))
    gap = np.nanmax(read, axis=0) - np.nanmin(read, axis=0) - 1
    return gap / (math.sqrt(2) * np.max(sds, axis=0))


def _without_wild(sample: Sample, wild: np.ndarray, readers: Sequence[Reader]) -> Sample:
    shown = [" and ".join(map(str, one[one >= 0])) for one in _ages(sample, readers).T[wild]]
    text = (
        f"Left out {sample.fish @ wild:,.0f} fish whose readings are wildly apart "
        f"({listing(shown)}): {sample.rows(wild)}."
    )
    return sample.without(wild, cure("outlier", text), "its readings are wildly apart")


def _row(best: Estimate[Readings], name: str) -> np.ndarray:
    """Summarise a parameter in its own units."""
    i = best.names.index(name)
    value, se = best.optimum.x[i], math.sqrt(best.optimum.covariance[i, i])
    if is_plain(name):
        return np.array([value, se, value - Z * se, value + Z * se])
    ends = value + Z * se * np.array([-1, 1]) if 0 < se < _SKEWED else best.profiled(name)[2:]
    ends = np.where(ends <= best.optimum.lower[i], -np.inf, ends)
    ends = np.where(ends >= best.optimum.upper[i], np.inf, ends)
    se = se if np.isfinite(ends).all() else math.nan
    return np.array([math.exp(value), math.exp(value) * se, *np.exp(ends)])


def simulate_ageing_error(
    age: ArrayLike,
    *,
    cv: float,
    bias: Sequence[float] = (1, 1),
    per_age: int = 1,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate independent readings of fish of known age, as :func:`fit_ageing_error` models them.

    Parameters
    ----------
    age : sequence of int
        The true ages, in whole years.
    cv : float
        The SD of a reading over the age. Age 0 has the SD of age 1.
    bias : sequence of float
        For each reader, the mean reading over the true age.
    per_age : int
        Fish for each entry of ``age``.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        ``true_age``, then ``reader1``, ``reader2`` and so on.

    References
    ----------
    Punt, Smith, KrusicGolub and Robertson (2008), Canadian Journal of Fisheries and Aquatic
    Sciences 65: 1991-2005.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_ageing_error([10], cv=0, bias=[1, 0.8]).to_dict("list")
    {'true_age': [10.0], 'reader1': [10.0], 'reader2': [8.0]}
    """
    check_count("per_age", per_age)
    true = np.floor(nonnegative("age", age)).ravel().repeat(per_age)
    sd, rng = check_number("cv", cv, 0) * np.maximum(true, 1), np.random.default_rng(seed)
    read = {
        f"reader{i}": np.floor(rng.normal(factor * (true + 0.5), sd)).clip(0)
        for i, factor in enumerate(nonnegative("bias", bias).ravel(), 1)
    }
    return pd.DataFrame({"true_age": true} | read)
