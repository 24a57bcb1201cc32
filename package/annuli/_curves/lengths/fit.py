"""Growth from length frequencies."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from ..._errors import check_choice, check_number
from ..._findings import note
from ..._inference.results.groups import GroupFits, fit_each
from ..._parallel import progress_bar
from ..._samples.designs.sampling import Sampling
from ..._tables.columns import By, Data, Table
from ..._tables.names import means
from ..._tables.sample import Sample
from . import known_fish
from .elefan_fit import Elefan
from .reading import frequencies_of, read_lengths
from .result import LengthFrequencyFit
from .search import STAGES, find_signal
from .verdict import from_mixture

_ASSUMES = (
    "Gear that misses long fish, as gill nets do, makes k too high unless it is given as "
    "sampling=Sampling(selectivity=...). On real stocks these intervals may cover under 95%."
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
        The column of lengths, or of classes of one width, in any unit. If measurers favoured round
        numbers, the classes are centred on those.
    date : str or None
        The column of dates, months such as "Jan 2020", or years. Columns of year and of month or
        quarter will also do. None says that all the fish are one sample.
    count : str, optional
        The column that counts the fish in each row.
    aged : DataFrame or path, optional
        Fish with an ``age`` in years and a length. If they have dates, whole ages gain the part of
        a year. Rows with no age are passed over, so this may be ``data`` itself. The youngest ages
        are not used if the gear may take only their larger fish.
    tags : DataFrame or path, optional
        Recaptured fish, with ``release_length``, ``recapture_length`` and ``liberty`` in years or
        two columns of dates, as from :func:`recaptures`.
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
        elefan = Elefan(max_age, window, seasonal, bounds or {}, resamples)
    elif (max_age, window, seasonal, bounds) != (None, 5, False, None):
        raise ValueError(
            "max_age=, window=, seasonal= and bounds= are for method='elefan'. The mixture needs "
            "none of them, and always allows for seasons."
        )
    stated = sampling or Sampling()
    if isinstance(data, pd.DataFrame) and any(
        name in (length, date) or means(name, "length") for name in data.index.names if name
    ):  # as from a crosstab
        data = data.reset_index(allow_duplicates=True)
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
        fish = {
            key: known_fish.checked(one.get(group), key, found, sample.names["length"])
            for key, one in known.items()
        }
        with progress_bar(STAGES, "model", progress) as bar:
            signal = find_signal(found, bar.update)
            bar.update(STAGES - bar.n)
        rng = np.random.default_rng(seed)
        parts = (
            elefan.fit(found, signal, rng, progress)
            if elefan
            else from_mixture(found, signal, fish, as_is, rng)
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
