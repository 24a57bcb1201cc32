"""The biology of a stock, as Stock Synthesis reads it."""

import math
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from ..._curves.ageing.error import AgeingError
from ..._curves.result import GrowthFit
from ..._curves.synthesis import LINF, Calendar, growth_sections, length_at
from ..._errors import DataError, check_choice, check_count, listing
from ..._files import write_whole
from ..._findings import Finding, inherited, note
from ..._inference.results.groups import Groups
from ..._inference.results.report import Report
from ..._samples.keys.result import GroupKeys
from ..._tables.arrays import OLDEST
from ..._tables.names import GRAMS, MILLIMETRES, unit_in
from ..._tables.typed import label_key
from . import biology
from .weights import weights_at_age, wtatage

_SUFFIXES = ["Fem", "Mal"]
_SIZES = ndtri((np.arange(200) + 0.5) / 200)  # of the fish of one age, in SDs
_MOST_FLEETS = 100


class StockSynthesis(Report):
    """The result of :func:`stock_synthesis`, in centimetres, kilograms and years.

    Attributes
    ----------
    parameters : pandas.DataFrame
        The rows of the control file, under its labels, with its 14 columns. ``INIT`` is the
        estimate. The bounds and phases are only a start.
    switches : pandas.Series
        The settings above those rows, on which their meaning depends.
    ageing_error : pandas.DataFrame or None
        The ``mean`` and ``sd`` of a reading, with a column for each true age.
    weight_at_age : pandas.DataFrame or None
        The ``weight`` by year, sex (1 is female) and age, with its ``source``.
    findings : list of Finding
        The doubts of the fits, and what was changed or left out.
    """

    def __init__(
        self, parameters: pd.DataFrame, switches: pd.Series, findings: list[Finding]
    ) -> None:
        self.parameters = parameters
        self.switches = switches
        self.findings = findings
        self.ageing_error: pd.DataFrame | None = None
        self.weight_at_age: pd.DataFrame | None = None
        self._wtatage = ""

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write the pieces of text into a folder, which is made if need be, and give their paths.

        "biology.ss" replaces the control file's lines from the type of natural mortality to the
        last growth parameter. "ageing_error.ss" is one definition for the data file, and
        "wtatage.ss" is whole. None is replaced unless ``overwrite`` is set.
        """
        lines = [f"{value:g} #_{name}" for name, value in self.switches.items()]
        lines.append(f"#_ {' '.join(self.parameters.columns)}")
        texts = {"biology.ss": "\n".join([*lines, *_lines(self.parameters), ""])}
        if self.ageing_error is not None:
            texts["ageing_error.ss"] = "\n".join([*_lines(self.ageing_error), ""])
        if self._wtatage:
            texts["wtatage.ss"] = self._wtatage
        files = {Path(folder).expanduser() / name: text.encode() for name, text in texts.items()}
        for file in files:
            if file.exists() and not overwrite:
                raise FileExistsError(f"{file} is already there. Give overwrite=True.")
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
        write_whole(files)
        return [*files]

    def _report(self) -> tuple[str, str, pd.DataFrame]:
        young, old = self.switches[["Growth_Age_for_L1", "Growth_Age_for_L2"]]
        facts = f"cm, kg and years since settlement; reference ages {young:g} and {old:g}"
        return "Stock Synthesis", facts, self.parameters[["INIT", "PRIOR", "PR_type", "PHASE"]]


def stock_synthesis(
    *,
    growth: Any,
    weight: Any = None,
    maturity: Any = None,
    m: Any = None,
    ageing_error: AgeingError | None = None,
    weight_at_age: GroupKeys | None = None,
    ages: tuple[float, float] | None = None,
    survey_month: float | None = None,
    settlement_month: float = 1,
    settlement_age: int = 0,
    length_unit: str | None = None,
    weight_unit: str | None = None,
    female: Hashable | None = None,
    oldest: int | None = None,
    fleets: int = 1,
) -> StockSynthesis:
    """Give a stock's biology as the assessment program Stock Synthesis (3.30) takes it.

    Its lengths and weights are means, and its spread is a CV that is linear in length. A curve
    with an SD or Student's t is fitted again with that spread, and lognormal medians become means.

    Parameters
    ----------
    growth : GrowthFit, or fits by sex
        From :func:`fit_growth`. One fit gives a model of one sex.
    weight : WeightLengthFit, fits by sex, or (float, float), optional
        A fit of :func:`fit_weight_length`, or ``a`` and ``b`` for the mean weight.
    maturity : MaturityFit, fits by sex, or (float, float), optional
        A fit of :func:`fit_maturity` by length or age, or a midpoint in length and a positive
        slope. Only the females' is used.
    m : float, table or dict, optional
        Natural mortality per year, the table of :func:`natural_mortality`, or one for each sex. It
        gets a lognormal prior, with the table's SD or else 0.31.
    ageing_error : AgeingError, optional
        From :func:`fit_ageing_error`. Its first reader is written.
    weight_at_age : GroupKeys, optional
        From :func:`age_length_key` by year, or by year and sex. It needs ``weight`` and
        ``maturity`` too. An age with under three fish takes the mean of all years. The survey's
        weights serve for every fleet and time of year.
    ages : (float, float), optional
        The real ages of the two lengths and CVs. By default those of a fit with "linear_cv", or
        else of the youngest and oldest fish. With one CV the second is 999, for the asymptote.
    survey_month : float, optional
        When fish of whole ages were caught, if their table had no dates. 7 is the middle of July.
    settlement_month, settlement_age : int
        When a real age is 0: by default, at the start of January at age 0.
    length_unit, weight_unit : str, optional
        Those of the fits and numbers that do not name their own.
    female : optional
        The label of the females, if it is not F or female.
    oldest : int, optional
        The model's last age, for ageing error and weight at age. By default the oldest fish's.
    fleets : int
        The number of fleets and surveys, for weight at age.

    Returns
    -------
    StockSynthesis
        Its ``parameters``, and ``write`` for the text.

    Raises
    ------
    DataError
        If the ages are whole and the time of year is unknown, or a unit is unknown or mistaken.

    References
    ----------
    Methot and Wetzel (2013), Fisheries Research 142: 86-99. Hamel and Cope (2022), Fisheries
    Research 256: 106477.

    Examples
    --------
    >>> import annuli as an
    >>> fits = an.fit_growth(an.datasets.load("hake"), by="sex", error="constant_cv")
    >>> inputs = an.stock_synthesis(growth=fits, m=0.23, length_unit="cm")
    >>> inputs.parameters.loc["VonBert_K_Fem_GP_1", "INIT"].round(1).item()
    0.3
    """
    check_choice("weight_unit", weight_unit, [None, *GRAMS])
    check_count("fleets", fleets)
    if oldest is not None:
        check_count("oldest", oldest, 2)
    if fleets > _MOST_FLEETS or (oldest or 0) > OLDEST:
        raise ValueError(f"fleets is at most {_MOST_FLEETS}, and oldest at most {OLDEST}.")
    sexes = _sexes(growth, female)
    curves = [_of(growth, sex, "growth") for sex in sexes]
    if not all(isinstance(fit, GrowthFit) for fit in curves):
        raise TypeError("growth takes a plain fit of fit_growth, or such fits by sex.")
    weights = [_of(weight, sex, "weight") for sex in sexes]
    unit = _length_unit(curves[0], weights[0], length_unit)
    calendar = Calendar(survey_month, settlement_month, settlement_age)
    sections, findings = growth_sections(curves, ages, unit, calendar)
    assert unit is not None
    longest = max(fit._solution.fish.longest for fit in curves) * MILLIMETRES[unit] / 10
    units = biology.Units(unit, weight_unit, longest)

    rows: dict[str, biology.Rows] = {}
    for suffix, sex, section, own in zip(_SUFFIXES, sexes, sections, weights, strict=False):
        rows[suffix] = {} if m is None else biology.mortality_rows(_of(m, sex, "m"))
        rows[suffix] |= biology.growth_rows(section)
        rows[suffix] |= {} if own is None else biology.weight_rows(own, units)
    ogive, option = (
        _of(maturity, sexes[0] or _sexes(maturity, female)[0], "maturity"),
        biology.BY_LENGTH,
    )
    if ogive is not None:
        mature, option = biology.maturity_rows(ogive, units)
        rows["Fem"] |= mature

    used = {
        "growth": curves,
        "weight": weights,
        "maturity": [ogive],
        "ageing error": [ageing_error],
    }
    for name, fits in (used | {"key": [weight_at_age]}).items():
        passed = (
            f for fit in fits for f in inherited(getattr(fit, "findings", []), f"The {name} fit")
        )
        findings += dict.fromkeys(passed)
    given = {"m": m, "weight": weight, "maturity": maturity}
    if absent := [f"{name}=" for name, part in given.items() if part is None]:
        findings.append(
            note("absent", f"Rows that the file needs are missing. Give {listing(absent)}.")
        )
    result = StockSynthesis(biology.table_of(rows), _switches(sections[0], option), findings)

    seen = max(calendar.clock(fit).real(fit._solution.fish.ages[-1]) for fit in curves)
    second = sections[0]["Growth_Age_for_L2"] % LINF
    if oldest and second > oldest:
        raise DataError(f"The second reference age, {second:g}, is beyond oldest=. Give ages=.")
    every = np.arange((oldest or math.ceil(round(max(seen, second), 3))) + 1.0)
    if ageing_error is not None:
        if not isinstance(ageing_error, AgeingError):
            raise TypeError("ageing_error takes one fit of fit_ageing_error.")
        result.ageing_error = ageing_error._at(every).T
    if weight_at_age is not None:
        if weight is None or ogive is None:
            raise DataError("Weight at age needs weight= to fill its gaps, and maturity=.")
        modelled, mature_at_age = _at_ages(sections, rows, every, option)
        labels = {sex: i for i, sex in enumerate(sexes, 1) if sex is not None}
        result.weight_at_age = weights_at_age(
            weight_at_age, labels, modelled, weight_unit or getattr(weights[0], "weight_unit", None)
        )
        result._wtatage = wtatage(result.weight_at_age, mature_at_age, fleets)
    result._warn()
    return result


def _sexes(fits: Any, female: Hashable | None) -> list[Hashable]:
    """Give the labels of the females and the males, or None for one fit."""
    if not isinstance(fits, Mapping):
        return [None]
    labels = [*fits, *getattr(fits, "failed", [])]
    keys = {label_key(str(label)): label for label in labels}
    first = keys.pop("female" if female is None else label_key(str(female)), None)
    others = [keys["male"]] if "male" in keys else [*keys.values()]
    if first is None or len(others) > 1:
        raise DataError(
            f"The groups are {listing([*map(repr, labels)])}, and must be the sexes. If they are, "
            "say which is female with female=."
        )
    return [first, *others]


def _of(part: Any, sex: Hashable, keyword: str) -> Any:
    """Give one sex's part, or the one that serves both."""
    if not isinstance(part, Mapping):
        return part
    if sex is None:
        raise DataError(f"{keyword}= is by sex, but growth= is not. Give one fit, or both by sex.")
    own = {label_key(str(label)): one for label, one in part.items()}
    if label_key(str(sex)) not in own:
        why = part.failed.get(sex, "") if isinstance(part, Groups) else ""
        raise DataError(f"{keyword}= has nothing for {sex!r}. {why}".strip())
    return own[label_key(str(sex))]


def _length_unit(growth: GrowthFit, weight: Any, stated: str | None) -> str | None:
    """Give the unit of growth, which is that of a weight fit to the same column."""
    name = growth._sample.names["length"]
    same = hasattr(weight, "length_unit") and weight._sample.names["length"] == name
    same = same and 0.7 < weight._measurements[0].max() / growth._solution.fish.longest < 1.5
    return (
        stated or unit_in(f"length {name}", MILLIMETRES) or (weight.length_unit if same else None)
    )


def _switches(section: pd.Series, maturity_option: int) -> pd.Series:
    """Give every setting from the type of M to the offsets, in the file's order."""
    return pd.Series({
        "natM_type": 0,
        **section[:3],
        "exponential_decay_in_plus_group": -999,
        "placeholder": 0,
        "SD_add_to_LAA": 0,
        "CV_Growth_Pattern": section["CV_Growth_Pattern"],
        "maturity_option": maturity_option,
        "First_Mature_Age": 1,
        "fecundity_option": 1,
        "hermaphroditism_option": 0,
        "parameter_offset_approach": 1,
    })  # fmt: skip


def _at_ages(
    sections: list[pd.Series], rows: dict[str, biology.Rows], ages: np.ndarray, option: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give each sex's mean weight at mid-year, and the share of females mature at its start."""
    values = {sex: {name: one[2] for name, one in own.items()} for sex, own in rows.items()}

    def lengths(section: pd.Series, at: np.ndarray) -> np.ndarray:
        mean, sd = length_at(section, at)
        return (mean + np.outer(_SIZES, sd)).clip(0)

    weights = [
        own["Wtlen_1"] * np.mean(lengths(section, ages + 0.5) ** own["Wtlen_2"], axis=0)
        for section, own in zip(sections, values.values(), strict=True)
    ]
    x = lengths(sections[0], ages) if option == biology.BY_LENGTH else ages[None]
    mature = expit(-values["Fem"]["Mat_slope"] * (x - values["Fem"]["Mat50%"])).mean(axis=0)
    return np.array(weights), mature * (ages >= 1)


def _lines(table: pd.DataFrame) -> list[str]:
    return [f"{' '.join(f'{x:.7g}' for x in row)} # {name}" for name, row in table.iterrows()]
