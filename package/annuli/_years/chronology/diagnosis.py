"""What a table of increments can reveal about a chronology's assumptions."""

import numpy as np
import pandas as pd
from scipy.linalg import orth
from scipy.special import chdtrc

from ..._errors import Refusal, listing
from ..._findings import Finding, doubt
from .mixed import Modes, Variances
from .model import Chronology, adds_to

_NEARLY_ALL = 0.95
_FEWEST_YEARS = 5
_MISTYPED = 5  # times the median width at that age, or that much less; and as many robust SDs
_MAD_TO_SD = 1.4826
_RARE = 0.002  # the chance that one test fires on a clean sample
_SELDOM = 0.01  # likewise, for the tests that have only the years to go on
_NARROW = 0.1  # of a typical width
_MOVED = 0.5  # of the years' standard errors
_INFLATED = 1.5  # the variance of a slope, over what it is taken to be


def check_widths(chronology: Chronology) -> None:
    """Refuse widths that are radii, or in two units."""
    if problem := _radii_for_widths(chronology) or _mistyped(chronology):
        raise Refusal(problem)


def doubts(chronology: Chronology, variances: Variances, modes: Modes, log: bool) -> list[Finding]:
    """Give every doubt that the rows and the fit raise. Each code names what the model lacks."""
    one_year = _one_capture_year(chronology)
    found = {
        "edge": _narrow_edge(chronology, variances, modes, log),
        "age_curve": _wrong_age_curve(chronology, variances, modes),
        "trend": None if one_year else _lost_trend(chronology, variances, modes),
        "random_year": _missing_group(chronology, "year"),
        "random_cohort": _missing_group(chronology, "cohort"),
        "one_capture_year": one_year,
        "few_years": _few_years(chronology),
    }
    return [doubt(code, text) for code, text in found.items() if text]


def _radii_for_widths(chronology: Chronology) -> str | None:
    sample = chronology.sample
    order = np.lexsort([sample["age"], chronology.fish])
    same_fish = np.diff(chronology.fish[order]) == 0
    rises = np.diff(sample["increment"][order])[same_fish] > 0
    if rises.mean() < _NEARLY_ALL:
        return None
    return (
        f"The widths rise with age in {rises.mean():.0%} of steps, so they look like radii, which "
        "would blur every year with those before it. If so, name them with annuli= and annulus=, "
        "and leave out increments=True."
    )


def _mistyped(chronology: Chronology) -> str | None:
    sample = chronology.sample
    logs = np.log(pd.Series(sample["increment"]).where(lambda width: width > 0))
    departure = (logs - logs.groupby(sample["age"]).transform("median")).abs()
    limit = max(np.log(_MISTYPED), _MISTYPED * _MAD_TO_SD * departure.median())
    if not (odd := (departure > limit).to_numpy()).any():
        return None
    return (
        f"The width is over {_MISTYPED} times the usual one for its age, or as far below it, in "
        f"{sample.rows(odd)}, which distorts that year. Look for a typo or a second unit, and "
        "correct it or leave it out."
    )


def _one_capture_year(chronology: Chronology) -> str | None:
    sample = chronology.sample
    caught = pd.Series(sample["cohort"] + np.floor(sample["capture_age"]))
    shares = caught.groupby(chronology.fish).first().value_counts(normalize=True)
    if shares.iloc[0] < _NEARLY_ALL:
        return None
    return (
        f"{'All' if len(shares) == 1 else 'Nearly all'} the fish share one year of capture, so the "
        "early years are known only from the youth of old survivors, and a trend over the years "
        "cannot be told from one with age or cohort. Trust only the changes from year to year, or "
        "add fish caught in other years."
    )


def _few_years(chronology: Chronology) -> str | None:
    years = len(np.unique(chronology.sample["year"]))
    if years >= _FEWEST_YEARS:
        return None
    return (
        f"There are only {years} years, too few to tell how much years differ, so their intervals "
        "may be too narrow. Add older fish, or fish caught in other years."
    )


def _narrow_edge(
    chronology: Chronology, variances: Variances, modes: Modes, log: bool
) -> str | None:
    """Give each fish's last increment an effect of its own, and see whether it is negative."""
    last = chronology.sample["last"].astype(float)
    # Without the years' effects, a poor year before a collection would pass for an edge.
    if "year" not in chronology.shared or not adds_to(chronology.fixed, last):
        return None
    wider = chronology.mixed(np.column_stack([chronology.fixed, last])).modes(variances)
    effect = wider.fixed[-1]
    mean = chronology.y[last > 0].mean()
    shortfall = -np.expm1(effect) if log else -effect / (mean - effect)
    if shortfall < _NARROW or chdtrc(1, max(modes.squares - wider.squares, 0)) > _RARE:
        return None
    return (
        f"The fish's last increments are {shortfall:.0%} narrower than their ages and years "
        "explain, so they may be unfinished, which makes the years of capture look poor."
    )


def _wrong_age_curve(chronology: Chronology, variances: Variances, modes: Modes) -> str | None:
    """Give each age a mean of its own, and see whether that fits better and moves the years."""
    if chronology.slope is None or not variances.get("sigma_year"):
        return None
    age = chronology.sample["age"]
    fixed = chronology.fixed / np.linalg.norm(chronology.fixed, axis=0)
    columns = orth(np.column_stack([fixed, age[:, None] == np.unique(age)]), rcond=1e-9)
    added = columns.shape[1] - fixed.shape[1]
    if added < 1 or columns.shape[1] >= len(age):
        return None
    free = chronology.mixed(columns).modes(variances)
    moved = np.std(free.shared["year"] - modes.shared["year"])
    if moved < _MOVED * np.median(modes.shared_se["year"]):
        return None
    if chdtrc(added, max(modes.squares - free.squares, 0)) > _RARE:
        return None
    return (
        "The widths do not follow a straight line in log age, and the misfit moves the years by "
        f"about {moved:.2g}."
    )


def _lost_trend(chronology: Chronology, variances: Variances, modes: Modes) -> str | None:
    """Add a straight line in the year, which independent years' effects cannot make."""
    year = chronology.sample["year"] - chronology.sample["year"].mean()
    if "year" not in chronology.shared or not adds_to(chronology.fixed, year):
        return None
    wider = chronology.mixed(np.column_stack([chronology.fixed, year])).modes(variances)
    if chdtrc(1, max(modes.squares - wider.squares, 0)) > _SELDOM:
        return None
    return (
        f"The widths {'rise' if wider.fixed[-1] > 0 else 'fall'} steadily over the years, and the "
        "chronology may credit much of that to differences among fish."
    )


def _missing_group(chronology: Chronology, role: str) -> str | None:
    if role in chronology.shared or not (names := list(chronology.constant_within(role))):
        return None
    return (
        f"{listing(names)} varies only among {role}s, but they have no random effect, so every "
        "increment counts as fresh evidence unless they are named in random=."
    )


def runs_of_years(chronology: Chronology, modes: Modes) -> dict[str, float]:
    """Give what widens each yearly covariate's interval, if it and what it leaves come in runs."""
    if "year" not in modes.shared or not modes.shared["year"].any():
        return {}
    left = _autocorrelation(modes.shared["year"])
    if chdtrc(1, len(modes.shared["year"]) * left**2) > _SELDOM:
        return {}
    factors = {}
    for name, values in chronology.constant_within("year").items():
        # Bartlett's factor, for two first-order autoregressions
        both = left * _autocorrelation(values.to_numpy())
        if (inflation := (1 + both) / (1 - both)) > _INFLATED:
            factors[str(name)] = float(np.sqrt(inflation))
    return factors


def _autocorrelation(series: np.ndarray) -> float:
    centred = series - series.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
