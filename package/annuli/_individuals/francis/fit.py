"""Francis's fit to growth increments, known as GROTAG."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..._errors import DataError, check_choice, check_number
from ..._findings import as_doubts, as_notes, cure, doubts_in, note
from ..._inference.results.groups import GroupFits, fit_each
from ..._samples.designs.mixtures import screen_table
from ..._tables.columns import By, Data, Sample, Table
from ..records import (
    LONGEST_YEARS,
    Liberty,
    measured,
    measurements,
    read_recaptures,
    remarks,
    shrinking,
    tallies,
)
from .diagnosis import SIGNS, failures, find_outliers, limits_reached, missing_parts
from .model import PARTS, Tags
from .result import FrancisFit

_FEWEST = 5  # fish of each sex with time at liberty
_DATES = ("release_date", "recapture_date")  # as recaptures names them
_AT_LENGTH = (
    "This is the growth of fish of a given length. If fish differ for life, linf and k are not "
    "those of length at age: for that, use fit_tags_and_ages."
)


def fit_francis(
    data: Data,
    release: Hashable = "release_length",
    recapture: Hashable = "recapture_length",
    liberty: Liberty = "liberty",
    lengths: Sequence[float] | None = None,
    sex: Hashable | None = None,
    *,
    seasonal: bool | None = None,
    bias: bool | None = None,
    outliers: bool | None = None,
    variability: bool | None = None,
    count: Hashable | None = None,
    by: By | None = None,
    as_is: bool = False,
) -> FrancisFit | GroupFits[FrancisFit]:
    """Fit yearly growth at two lengths to recaptured fish whose ages are unknown (GROTAG).

    A fish's expected growth ``mu`` follows a von Bertalanffy curve, written through ``g_alpha``
    and ``g_beta``. Its measured gain is normal, with the mean ``mu + m`` and the variance
    ``(nu mu)**2 + sigma**2``. Each optional part that is left out is tried, and named if it is
    needed. Rank fits with :func:`compare`.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish. Fish that shrank, or had no time at liberty, are kept.
        :func:`recaptures` makes such a table from one with a row for each capture.
    release, recapture : str
        The columns of length at tagging and at recapture, in any one unit.
    liberty : str, or a pair of str
        The column of time at liberty. Or the columns of the times of release and recapture, as
        dates or decimal years. With times in another unit, growth is per that unit.
    lengths : (float, float), optional
        The lengths alpha and beta. They change how the curve is reported, and not the fit. By
        default they are near the 10th and 90th percentiles of length at release.
    sex : str, optional
        A column of labels. Each then has its own ``g_alpha`` and ``g_beta``.
    seasonal : bool, optional
        Whether growth runs at ``1 + u cos(2 pi (T - w))`` times its mean rate, where ``T`` and the
        peak ``w`` are in years from 1 January. It needs the times of release and recapture.
    bias : bool, optional
        Whether to estimate ``m``, by which lengths at recapture are measured too long.
    outliers : bool, optional
        Whether a share ``p`` of the gains are mistakes, spread evenly over the range of gains.
    variability : bool, optional
        Whether to estimate ``nu``, the SD of growth as a share of expected growth, as is usual. If
        you set none of these four, each of the other three is added where it changes the growth.
    count : str, optional
        The column that counts the like fish in each row.
    by : str or list of str, optional
        Fit each group in these columns separately.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    FrancisFit, or GroupFits if ``by`` is given
        ``g_alpha`` and ``g_beta`` in length a year, ``nu``, ``sigma`` in units of length, any of
        ``m``, ``u``, ``w`` and ``p``, and the ``linf`` and ``k`` that follow. If growth does not
        slow with length, ``k`` is zero or less and ``linf`` is infinite.

    Raises
    ------
    DataError
        If a column is absent or impossible, a recapture comes before its release, or there are
        too few fish.

    Notes
    -----
    ``sigma`` is kept at or above the error that rounding the lengths would give. Intervals come
    from standard errors, by Fieller's method for ``linf``. Those of ``nu``, ``sigma`` and ``p``
    are formed for the log or, near zero, by profiling.

    References
    ----------
    Francis (1988), New Zealand Journal of Marine and Freshwater Research 22: 43-51.

    Examples
    --------
    >>> import annuli as an
    >>> tags = an.simulate_tagging(300, l0=5, k=0.3, gamma=18, cv=0.01, sigma_k=0.05, seed=1)
    >>> an.fit_francis(tags, lengths=(25, 45)).params["estimate"][:2].round().tolist()
    [9.0, 4.0]
    """
    asked = {"variability": variability, "bias": bias, "seasonal": seasonal, "outliers": outliers}
    for keyword, value in asked.items():
        check_choice(keyword, value, [None, False, True])
    choose = not as_is and all(value is None for value in asked.values())
    asked["variability"] = variability is not False
    parts = frozenset(part for part, wanted in asked.items() if wanted)
    table = Table(data)
    sample = _read(table, release, recapture, liberty, sex, count, bool(seasonal))
    groups = table.grouping(by)
    screen_table(table, groups, as_is)
    return fit_each(sample, groups, lambda rows: _fit(parts, choose, lengths, measured(rows)))


def _fit(
    parts: frozenset[str], choose: bool, lengths: Sequence[float] | None, sample: Sample
) -> FrancisFit:
    """Fit these parts. If the model is to be chosen, add any other that changes the growth."""
    _check_enough(sample, parts)
    reference = _reference_lengths(lengths, sample)
    tags = Tags.of(sample, reference)

    best = tags.solve(parts)
    if best is None:
        raise DataError("No growth curve comes near these gains. Check the columns and units.")
    unusable = shrinking(sample) + failures(tags, best, parts)
    mixture = best if "outliers" in parts else tags.solve(parts | {"outliers"}, best.values)
    listed, stray = find_outliers(sample, tags, best, mixture)
    # Outliers can pass for any other part, so where there are some, each is tried beside them.
    base = mixture if mixture and doubts_in(stray) else best
    missing = stray + ([] if unusable else missing_parts(tags, best, base))
    if choose and (needed := [one for one in missing if one.kind == "doubt"]):
        part = needed[0].code
        sample.findings.append(cure(part, f"{SIGNS[part]}, so the model has {part}=True."))
        return _fit(parts | {part}, choose, lengths, sample)
    where = f"g_alpha and g_beta are the growth in one unit of time at {reference[0]:g} and "
    return FrancisFit.of(
        best,
        sample,
        _title(parts) + (", by sex" if "sex" in sample.values else ""),
        *as_doubts("not_converged", unusable),
        *as_doubts("extrapolated", _beyond(reference, sample)),
        note("model", f"{where}{reference[1]:g}."),
        *missing,
        *as_notes("at_bound", limits_reached(tags, best)),
        *remarks(sample),
        note("assumptions", _AT_LENGTH),
        lengths=reference,
        outliers=listed,
        _measurements=measurements(sample),
        _tags=tags,
    )


def _read(
    table: Table,
    release: Hashable,
    recapture: Hashable,
    liberty: Liberty,
    sex: Hashable | None,
    count: Hashable | None,
    seasonal: bool,
) -> Sample:
    if seasonal and liberty == "liberty" and set(_DATES) <= set(table.names):
        liberty = _DATES
        table.sample.note(f"Took the seasons and times at liberty from {_DATES}.")
    start = read_recaptures(table, release, recapture, liberty)
    sample = table.sample
    known = sample["liberty"][~np.isnan(sample["liberty"])]
    if start is not None and not (len(known) and np.median(known) > LONGEST_YEARS):
        sample.values["start"] = start
        sample.names["start"] = sample.names["liberty from"]
    elif seasonal:
        raise DataError(
            "Seasons need the times of release and recapture, as dates or decimal years. Name "
            "both columns, as in liberty=('released', 'recaptured')."
        )
    if sex is not None:
        table.labels("sex", sex)
    table.counts(count)
    return sample


def _check_enough(sample: Sample, parts: frozenset[str]) -> None:
    count = tallies(sample)
    sexes, codes = sample.levels("sex")
    fewest = 2 * max(len(sexes), 1) + sum(len(PARTS[part]) for part in parts) + 3
    if count.sum() < fewest:
        needs = f"This model needs at least {fewest} fish, but there are {count.sum():g}."
        raise DataError(" ".join([needs, *sample.notes]))
    for code, label in enumerate(sexes):
        rows = (codes == code) & (sample["liberty"] > 0)
        if count[rows].sum() < _FEWEST or np.ptp(sample["release"][rows]) == 0:
            raise DataError(
                f"Growth at two lengths needs at least {_FEWEST} fish with time at liberty, not "
                f"all of one length at release. {'The table' if label is None else repr(label)} "
                "falls short. Add fish, or leave these out."
            )
    if np.ptp(sample["recapture"] - sample["release"]) == 0:
        raise DataError("Every fish has the same gain in length. Check the columns.")


def _reference_lengths(given: Sequence[float] | None, sample: Sample) -> tuple[float, float]:
    if given is None:
        ends = np.quantile(
            sample["release"], [0.1, 0.9], weights=tallies(sample), method="inverted_cdf"
        )
        alpha, beta = (float(f"{end:.2g}") for end in ends)
        return (alpha, beta) if alpha < beta else (sample["release"].min(), sample["release"].max())
    if np.ndim(given) != 1 or len(given) != 2:
        raise ValueError(f"lengths takes two lengths, such as (35, 55), not {given!r}.")
    alpha, beta = (check_number("lengths", length, least=0) for length in given)
    if alpha >= beta:
        raise ValueError(f"lengths takes the shorter length and then the longer, not {given!r}.")
    return alpha, beta


def _beyond(lengths: tuple[float, float], sample: Sample) -> list[str]:
    """Doubt reference lengths far from any fish, as those in another unit would be."""
    shortest = sample["release"].min()
    longest = max(sample["release"].max(), sample["recapture"].max())
    if lengths[0] >= shortest / 2 and lengths[1] <= 1.5 * longest:
        return []
    return [
        f"The fish were {shortest:g} to {longest:g} long, so growth at {lengths[0]:g} and "
        f"{lengths[1]:g} rests on the formula alone: give lengths= in that range."
    ]


def _title(parts: frozenset[str]) -> str:
    words = ["seasons" if part == "seasonal" else part for part in PARTS if part in parts]
    return f"Francis increments, with {', '.join(words)}" if words else "Francis increments"
