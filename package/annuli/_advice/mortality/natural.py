"""Natural mortality, predicted from longevity, growth or size."""

import inspect
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError, check_choice, check_number, warn
from ..._findings import doubts_in
from ..._inference.likelihood.optimum import Z
from ..._tables.names import GRAMS, MILLIMETRES
from .growth import Given, bertalanffy

_LARGEST = 2000  # cm, which is more than a whale shark
_PLAUSIBLE_K = (0.01, 10)  # per year


class Rule(NamedTuple):
    """A published regression. Ages are in years, lengths in cm, weights in g and degrees in °C."""

    formula: Callable[..., float]
    source: str
    log_sd: float = math.nan  # of the true M around the prediction
    error: str = "none published"


# Best first: longevity predicts M better than growth does.
RULES = {
    "hamel_cope": Rule(lambda oldest: 5.40 / oldest, "Hamel and Cope (2022)", 0.31),
    "then": Rule(
        lambda oldest: 4.899 * oldest**-0.916,
        "Then and others (2015)",
        error="0.32 a year in cross-validation, over all species",
    ),
    "hoenig": Rule(lambda oldest: math.exp(1.46) * oldest**-1.01, "Hoenig (1983), for fish"),
    "hamel_cope_growth": Rule(lambda k: 1.55 * k, "Hamel and Cope (2022)", 0.85),
    "then_growth": Rule(
        lambda k, linf: 4.118 * k**0.73 * linf**-0.33,
        "Then and others (2015)",
        error="0.60 a year in cross-validation, over all species",
    ),
    "jensen": Rule(lambda k: 1.5 * k, "Jensen (1996)", 0.90),
    "pauly": Rule(
        lambda k, linf, temperature: 10**-0.0066 * linf**-0.279 * k**0.6543 * temperature**0.4634,
        "Pauly (1980)",
    ),
    # The rest are for a fish of one size.
    "gislason": Rule(
        lambda k, linf, length: math.exp(0.55) * k * linf**1.44 * length**-1.61,
        "Gislason and others (2010)",
        0.72,
    ),
    "charnov": Rule(lambda k, relative: k * relative**-1.5, "Charnov and others (2013)"),
    "lorenzen": Rule(lambda weight: 3.00 * weight**-0.288, "Lorenzen (1996)"),
}


def natural_mortality(
    oldest: float | None = None,
    growth: Given | None = None,
    *,
    length_unit: str | None = None,
    temperature: float | None = None,
    length: float | None = None,
    weight: float | None = None,
    weight_unit: str | None = None,
) -> pd.DataFrame:
    """Predict natural mortality, M, by each published estimator that the inputs allow.

    Parameters
    ----------
    oldest : float, optional
        The greatest age, in years, that the species reaches in this water with little fishing. The
        oldest fish of a small or heavily fished sample is younger, and makes M too high.
    growth : fit or dict, optional
        A von Bertalanffy fit of length at age, or ``linf`` and ``k`` (per year).
    length_unit : {"mm", "cm", "m", "in"}, optional
        That of ``linf`` and ``length``. By default, what the fitted column's name says. Without
        one, the estimators that depend on the unit are left out.
    temperature : float, optional
        The mean temperature of the water, in °C, for Pauly's estimator.
    length, weight : float, optional
        The size of a fish, for the estimators in which M falls with size.
    weight_unit : {"g", "kg", "lb", "oz"}, optional
        Needed with ``weight``.

    Returns
    -------
    pandas.DataFrame
        A row an estimator, with the default first: the ``estimate`` per year, its 95% limits
        ``lower`` and ``upper``, and the ``log_sd`` that they come from, which includes a growth
        fit's own error. Those are NaN where no such SD was published; ``error`` says what was. Give
        the table to a :class:`Stock` as ``m`` to use its first row, uncertainty included, or give
        any one row. Do not average the rows, since they were fitted to much the same stocks.

    Warns
    -----
    FitWarning
        If the growth fit is in doubt.

    References
    ----------
    Hamel and Cope (2022), Fisheries Research 256: 106477, who also give the SDs for Jensen's and
    Gislason's estimators. The ``source`` column names the rest.

    Examples
    --------
    >>> import annuli as an
    >>> m = an.natural_mortality(oldest=10)
    >>> m["estimate"].round(2).to_dict()
    {'hamel_cope': 0.54, 'then': 0.59, 'hoenig': 0.42}
    """
    check_choice("length_unit", length_unit, [None, *MILLIMETRES])
    check_choice("weight_unit", weight_unit, [None, *GRAMS])
    if growth is None and hasattr(oldest, "params"):
        raise TypeError("The first argument is the greatest age. Give a fit as growth=.")
    known = {}
    doubts: list[str] = []
    notes = []
    drawn = {}  # other values of the inputs, that a growth fit would also allow
    if oldest is not None:
        known["oldest"] = check_number("oldest", oldest, above=0)
    if weight is not None:
        if weight_unit is None:
            raise ValueError("weight= needs weight_unit=, such as 'g' or 'kg'.")
        known["weight"] = check_number("weight", weight, above=0) * GRAMS[weight_unit]
    if temperature is not None:
        known["temperature"] = check_number("temperature", temperature, above=0)
        if temperature > 40:
            raise ValueError(f"temperature is in °C, and no fish lives at {temperature:g}.")
    if growth is None:
        if temperature is not None or length is not None:
            raise ValueError("The estimators that use temperature= or length= need growth= too.")
    else:
        curve = bertalanffy(growth)
        doubts += doubts_in(curve.findings)
        notes += [one.text for one in curve.findings if one.kind == "cure"]
        known["k"] = curve.k
        if not _PLAUSIBLE_K[0] < curve.k < _PLAUSIBLE_K[1]:
            raise DataError(f"k is {curve.k:.3g}, which is unlike any fish. Give it per year.")
        if length is not None:
            known["relative"] = check_number("length", length, above=0) / curve.linf
        if unit := length_unit or curve.unit:
            known["linf"] = curve.linf * MILLIMETRES[unit] / 10
            if known["linf"] > _LARGEST:
                raise DataError(f"No fish has a linf of {curve.linf:g} {unit}. Check length_unit=.")
            if length is not None:
                known["length"] = known["relative"] * known["linf"]
        elif temperature is not None or length is not None:
            raise ValueError("temperature= and length= need length_unit=, such as 'mm' or 'cm'.")
        else:
            notes.append("Then's estimator from growth needs length_unit=, so it was left out.")
        if curve.draws is not None:
            linf, k = curve.draws.T
            ratios = {"k": k / curve.k, "linf": linf / curve.linf, "relative": curve.linf / linf}
            drawn = {name: known[name] * ratios[name] for name in ratios.keys() & known.keys()}
    if not known:
        raise ValueError("Give the greatest age as oldest=, or a von Bertalanffy fit as growth=.")

    rows = {}
    for name, rule in RULES.items():
        needs = inspect.signature(rule.formula).parameters
        if needs.keys() <= known.keys():
            m = rule.formula(*(known[need] for need in needs))
            others = rule.formula(*((known | drawn)[need] for need in needs))
            log_sd = math.hypot(rule.log_sd, np.std(np.log(others)))
            factor = math.exp(Z * log_sd)
            error = rule.error if math.isnan(factor) else f"a factor of {factor:.1f} either way"
            rows[name] = [m, m / factor, m * factor, log_sd, error, rule.source]
    columns = ["estimate", "lower", "upper", "log_sd", "error", "source"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("estimator")
    table.attrs = {"doubts": doubts, "notes": [*doubts, *notes]}
    if doubts:
        warn(" ".join(doubts))
    return table
