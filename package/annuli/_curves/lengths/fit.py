"""Growth from length frequencies."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, check_choice, check_count, check_number, counted
from ..._findings import Finding, doubt, note
from ..._inference.results.bootstrap import FEWEST_REFITS, percentiles
from ..._inference.results.groups import GroupFits, fit_each
from ..._parallel import progress_bar
from ..._samples.designs.sampling import Sampling
from ..._tables.columns import By, Data, Table
from ..._tables.sample import Sample
from . import known_fish
from .elefan import PARAMETERS, best_curve
from .frequencies import Frequencies
from .reading import frequencies_of, read_lengths
from .result import Cohorts, LengthFrequencyFit
from .search import STAGES, Signal, draw, find_signal, normals
from .second_stage import Loglik, Otoliths, Recaptures, updated

_DRAWS = 3999
_SHOWING, _CLEAR = 20, 30  # log evidence for year classes; a smear can reach 15 by chance
_WIDEST = 4  # the ratio of k's limits
_OLDEST = 200  # years
_HELP = (
    "Age 25 to 50 fish taken at random, and give them as aged=. That many usually fix the curve "
    "to about 3%."
)
_NO_SIGNAL = (
    "No year classes can be followed through these lengths, so they cannot tell how fast the fish "
    "grow. That is usual if fish live long or spawn all year."
)
_ASSUMES = (
    "Gear that misses long fish, as gill nets do, makes k too high unless it is given as "
    "sampling=Sampling(selectivity=...). On real stocks these intervals cover less than 95%."
)


def fit_length_frequencies(
    data: Data,
    length: Hashable = "length",
    date: Hashable | None = "date",
    count: Hashable | None = None,
    aged: Data | None = None,
    tags: Data | None = None,
    *,
    by: By | None = None,
    sampling: Sampling | None = None,
    bin_width: float | None = None,
    method: str = "mixture",
    max_age: float | None = None,
    window: int = 5,
    seasonal: bool = False,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    resamples: int = 200,
    seed: int | None = 0,
    progress: bool = True,
    as_is: bool = False,
) -> LengthFrequencyFit | GroupFits[LengthFrequencyFit]:
    """Fit von Bertalanffy growth to samples of lengths, by following their year classes.

    Each sample is a mixture of year classes, whose means lie on one seasonal curve. There may be
    two broods a year. Year classes differ in numbers and size, and samples in which lengths they
    favour. Lengths alone give ``k`` to within about a factor of two, and no ``t0``.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish, a tally, a table with lengths down and dates across or the reverse, or a
        TropFishR ``lfq`` object in an R file. Samples are pooled by month, or by quarter if there
        are over 48 months. They may span up to 60 years.
    length : str
        The column of lengths, or of the midpoints of classes, in any unit.
    date : str or None
        The column of dates, months such as "Jan 2020", or years. Columns named year and month
        will also do. None says that all the fish are one sample.
    count : str, optional
        The column that counts the fish in each row.
    aged : DataFrame or path, optional
        Fish with an ``age`` in years and a length. If they have dates, whole ages gain the part of
        a year. Rows with no age are passed over, so this may be ``data`` itself. The youngest ages
        are not used if the gear may take only their larger fish.
    tags : DataFrame or path, optional
        Recaptured fish, with ``release_length``, ``recapture_length`` and ``liberty`` in years, as
        from :func:`recaptures`.
    by : str or list of str, optional
        Fit each group in these columns separately. ``aged`` and ``tags`` need them too.
    sampling : Sampling, optional
        The gear's ``selectivity``, any size limits, and the ``birthday`` of aged fish. A column of
        meshes gives the selectivity by itself. Gear that only misses small fish need not be given.
    bin_width : float, optional
        The width of the length classes, in the unit of length. By default there are about 36.
    method : {"mixture", "elefan"}
        ELEFAN is for comparison with other work. It alone takes the next five arguments.
    max_age : float
        The age, in years, to which ELEFAN follows each cohort. It is required.
    window : int
        The odd number of classes in ELEFAN's moving average.
    seasonal : bool
        Whether ELEFAN fits Somers's amplitude ``c`` and time of fastest growth ``ts``.
    bounds : dict, optional
        The range that ELEFAN searches for any parameter. By default ``linf`` is 0.8 to 1.5 times
        the 99th percentile of length, and ``k`` is 0.05 to 3.
    resamples : int
        The times that fish are redrawn within samples for ELEFAN's intervals; at least 39.
    seed : int or None
        Fixes the draws.
    progress : bool
        Whether a long fit shows a bar.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    LengthFrequencyFit, or GroupFits if ``by`` is given
        ``linf`` in units of length and ``k`` per year, as medians of their draws, and with
        ``aged`` also ``t0``. Give it as ``growth`` to :func:`fit_catch_curve`,
        :func:`natural_mortality` or a :class:`Stock`, and its uncertainty goes too.

    Raises
    ------
    DataError
        If no year classes show and there are no aged or tagged fish, or if the table names gear
        whose selectivity is unknown.

    Warns
    -----
    FitWarning
        If year classes show only weakly.

    References
    ----------
    Fournier and others (1990), Canadian Journal of Fisheries and Aquatic Sciences 47: 301-317, for
    mixtures tied to a curve. Pauly and David (1981), Meeresforschung 28: 205-211, for ELEFAN.

    Examples
    --------
    >>> import annuli as an
    >>> months = [2020 + (month + 0.5) / 12 for month in range(12)]
    >>> fish = an.simulate_length_frequencies(months, linf=60, k=0.45, m=0.6, f=0.5, seed=1)
    >>> k = an.fit_length_frequencies(fish[["date", "length"]]).params.loc["k"]
    >>> bool(k["lower"] < 0.45 < k["upper"])
    True
    """
    check_choice("method", method, ["mixture", "elefan"])
    if not isinstance(sampling, Sampling | None):
        raise TypeError("sampling takes an annuli.Sampling, such as Sampling(min_length=20).")
    if bin_width is not None:
        check_number("bin_width", bin_width, above=0)
    elefan = None
    if method == "elefan":
        if aged is not None or tags is not None:
            raise ValueError("ELEFAN cannot use aged= or tags=. Leave out method=.")
        elefan = _Elefan(max_age, window, seasonal, bounds or {}, resamples)
    elif (max_age, window, seasonal, bounds) != (None, 5, False, None):
        raise ValueError(
            "max_age=, window=, seasonal= and bounds= are for method='elefan'. The mixture needs "
            "none of them, and always allows for seasons."
        )
    stated = sampling or Sampling()
    table = Table(data)
    roles = read_lengths(table, (length, date, count), by, stated, as_is)
    known = {}
    if aged is not None:
        known["aged"] = known_fish.read_aged(aged, length, date, by, stated, as_is)
    if tags is not None:
        known["tags"] = known_fish.read_tags(tags, by, as_is)
    unused = aged is None and elefan is None and table.has("age")
    groups = table.sample.split(roles)
    group_of = {table.sample.positions[rows[0]]: name for name, rows in groups.items() if len(rows)}

    def fit(part: Sample) -> LengthFrequencyFit:
        found, sample = frequencies_of(part, stated, bin_width)
        if unused:
            sample.note("The ages in the table were not used. To use them, give it as aged= too.")
        group = group_of[part.positions[0]]
        fish = {key: known_fish.checked(one.get(group), key, found) for key, one in known.items()}
        with progress_bar(STAGES, "model", progress) as bar:
            signal = find_signal(found, bar.update)
            bar.update(STAGES - bar.n)
        rng = np.random.default_rng(seed)
        parts = (
            elefan.fit(found, signal, rng, progress)
            if elefan
            else _mixture(found, signal, fish, as_is, rng)
        )
        findings = [*parts.pop("findings"), *sample.findings, note("assumptions", _ASSUMES)]
        return LengthFrequencyFit(
            loglik=math.nan,
            n=int(found.counts.sum()),
            converged=all(one.code != "not_converged" for one in findings),
            findings=findings,
            evidence=signal.gain,
            broods=len(parts["_cohorts"].phases),
            _estimated=len(parts["params"]),
            _measurements=[found.counts.ravel()],
            _data=found,
            _sample=sample,
            **parts,
        )

    return fit_each(table.sample, roles, fit)


def _mixture(
    data: Frequencies,
    signal: Signal,
    fish: dict[str, Sample],
    as_is: bool,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Draw linf and k from the mixture's modes, and from any aged or tagged fish."""
    findings: list[Finding] = []
    showing = signal.gain >= _SHOWING
    if not (showing or fish):
        if not (as_is and signal.steady):
            raise Refusal(f"{_NO_SIGNAL} {_HELP}")
        findings.append(doubt("not_converged", f"{_NO_SIGNAL} {_HELP}"))
    parts = normals(signal) if showing or not fish else []
    if fish and not showing:
        text = "No year classes show, so the lengths add only a rough idea of linf."
        findings.append(note("no_year_classes", text))

    otoliths = None
    if "aged" in fish:
        if not showing:
            known_fish.refuse_whole_years(fish["aged"])
        fish["aged"] = known_fish.fully_caught(known_fish.weighted(fish["aged"], data), data)
        otoliths = Otoliths(fish["aged"])
    logliks: list[Loglik] = [otoliths] if otoliths else []
    logliks += [Recaptures(fish["tags"])] if "tags" in fish else []
    values = updated(parts, data, logliks, _DRAWS, rng) if fish else draw(parts, _DRAWS, rng)
    draws = pd.DataFrame(values, columns=["linf", "k"])
    if otoliths:
        draws["t0"] = otoliths.t0(values, rng)
    params = percentiles(np.vstack([draws.median(), draws]), draws.columns)

    wide = params["upper"]["k"] > _WIDEST * params["lower"]["k"]
    if fish and wide:
        findings.append(doubt("weak", "The limits of k are over fourfold apart. Age more fish."))
    elif showing and wide:
        findings.append(doubt("weak", f"Curves of very different k fit these lengths. {_HELP}"))
    elif showing and not fish and signal.gain < _CLEAR:
        findings.append(doubt("weak", f"The year classes show only weakly. {_HELP}"))
    cohorts = Cohorts(0.0, (), 0.0, 0.0)
    if parts:
        model, p = signal.steady[0].model, signal.steady[0].values
        phases = (p["phase"], p["phase"] + p["lag"])[: model.broods]
        cohorts = Cohorts(model.reference * model.unit, phases, p["sin"], p["cos"])
    added = [f"{one.n:,} {'aged' if key == 'aged' else 'tagged'}" for key, one in fish.items()]
    title = "growth from length frequencies" + ", two broods a year" * (len(cohorts.phases) > 1)
    return {
        "params": params,
        "draws": draws,
        "score": math.nan,
        "findings": findings + [found for one in fish.values() for found in one.findings],
        "_model": f"{title}, with {' and '.join(added)} fish" if fish else title,
        "_cohorts": cohorts,
        "_aged": fish.get("aged"),
    }


@dataclass
class _Elefan:
    """ELEFAN's settings."""

    max_age: Any
    window: int
    seasonal: bool
    bounds: Mapping[str, tuple[float, float]]
    resamples: int

    def __post_init__(self) -> None:
        if self.max_age is None:
            raise ValueError(
                "method='elefan' needs max_age=, in years. Without one, a slow curve with many "
                "cohorts crosses every peak, and k comes out far too low."
            )
        if check_number("max_age", self.max_age, above=0) > _OLDEST:
            raise ValueError(f"max_age is in years, and must be at most {_OLDEST}.")
        check_count("resamples", self.resamples, FEWEST_REFITS)
        check_count("window", self.window, 3)
        if self.window % 2 == 0:
            raise ValueError(f"window must be odd, not {self.window}.")
        for name, (low, high) in self.bounds.items():
            check_choice("A key of bounds", name, self.names)
            check_number(f"The upper bound of {name}", high, check_number(name, low, 0))

    @property
    def names(self) -> list[str]:
        """The parameters that are searched."""
        return [*PARAMETERS[: 5 if self.seasonal else 3]]

    def fit(
        self, data: Frequencies, signal: Signal, rng: np.random.Generator, progress: bool
    ) -> dict[str, Any]:
        """Fit the samples, and then resamples of each one's fish."""
        top = data.quantile(0.99)
        usual = [(0.8 * top, 1.5 * top), (0.05, 3), (0, 1), (0, self.seasonal), (0, 1)]
        ranges = dict(zip(PARAMETERS, usual, strict=True)) | dict(self.bounds)
        bounds = np.array([*ranges.values()], float).T.copy()
        best, score = best_curve(data, self.window, self.max_age, bounds, rng)
        if math.isnan(score):
            raise DataError("No sample has a peak for ELEFAN to follow.")
        values = [best]
        sizes = data.counts.sum(axis=1)
        for _ in progress_bar(self.resamples, "resample", progress, range(self.resamples)):
            counts = rng.multinomial(sizes.astype(int), data.counts / sizes[:, None])
            again = replace(data, counts=counts.astype(float))
            values.append(best_curve(again, self.window, self.max_age, bounds, rng)[0])
        table = pd.DataFrame(values, columns=PARAMETERS)[self.names]
        for name in {"t_anchor", "ts"} & {*self.names}:  # times of year, to within half of one
            table[name] = table[name][0] + (table[name] - table[name][0] + 0.5) % 1 - 0.5

        text = f"Intervals are from {counted(self.resamples, 'resample')}, and ignore the gear."
        findings = [note("resamples", text)]
        if not signal.gain >= _SHOWING:
            findings.append(doubt("no_year_classes", f"{_NO_SIGNAL} ELEFAN answers regardless."))
        anchor, c, ts = best[2:]
        sin, cos = c * math.cos(math.tau * ts), -c * math.sin(math.tau * ts)
        birth = anchor + c * math.sin(math.tau * (anchor - ts)) / math.tau
        return {
            "params": percentiles(table.to_numpy(), table.columns),
            "draws": table[1:].reset_index(drop=True),
            "score": score,
            "findings": findings,
            "_model": "growth from length frequencies, by ELEFAN",
            "_cohorts": Cohorts(0.0, (birth,), sin, cos),
        }
