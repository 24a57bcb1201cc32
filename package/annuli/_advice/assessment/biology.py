"""The rows of Stock Synthesis's control file that describe the fish, in its units."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError, check_number
from ..._life_history.maturity.result import MaturityFit, measures
from ..._tables.names import A_YEAR, GRAMS, MILLIMETRES, not_in_years, unit_in
from ..per_recruit.rates import natural_of
from ..weight import WeightLengthFit

COLUMNS = ["LO", "HI", "INIT", "PRIOR", "PR_SD", "PR_type", "PHASE", "env_var&link", "dev_link"]
COLUMNS += ["dev_minyr", "dev_maxyr", "dev_PH", "Block", "Block_Fxn"]
BY_LENGTH, BY_AGE = 1, 2  # its options for maturity
_LOGNORMAL = 3  # its type of prior
_SD_OF_LOG_M = 0.31  # Hamel and Cope (2022)
_FIXED = -3  # a phase in which a parameter is not estimated
_PHASES = {"L_at_Amin": 2, "L_at_Amax": 2, "VonBert_K": 2, "CV_young": 3, "CV_old": 3}
_SIMILAR = 2.2  # times; an inch is 2.54 cm
_DENSITY = (1e-7, 1e-4)  # kg over cm cubed, from an eel to a puffer

Rows = dict[str, list[float]]


class Units(NamedTuple):
    """The user's, and the longest fish of the growth fit in centimetres."""

    length: str
    weight: str | None
    longest: float

    def centimetres(self, own: str | None, longest: float, what: str) -> float:
        """Give the centimetres in a part's unit, which is the user's unless it names its own."""
        scale = MILLIMETRES[own or self.length] / 10
        if not own and not 1 / _SIMILAR < longest * scale / self.longest < _SIMILAR:
            raise DataError(
                f"The longest fish of the {what} fit would be {longest * scale:.3g} cm, and that "
                f"of the growth fit {self.longest:.3g}. Put the unit in the name of its column."
            )
        return scale


def row(value: float, phase: int = _FIXED) -> list[float]:
    """Give a parameter with no prior, and bounds that are a factor of three away."""
    low, high = sorted([value / 3, value * 3]) if value else (-3, 3)
    return [low, high, value, value, 99, 0, phase]


def mortality_rows(m: Any) -> Rows:
    """Give M, with its lognormal prior."""
    value, log_sd, _ = natural_of(m)
    if callable(value):
        raise TypeError("m takes a number, a table of natural_mortality, or one for each sex.")
    prior = [math.log(value), log_sd or _SD_OF_LOG_M, _LOGNORMAL]
    return {"NatM_uniform": [value / 5, value * 5, value, *prior, 2]}


def growth_rows(section: pd.Series) -> Rows:
    """Give the curve and its CVs."""
    return {name: row(value, _PHASES.get(name, _FIXED)) for name, value in section[4:].items()}


def weight_rows(given: WeightLengthFit | tuple[float, float], units: Units) -> Rows:
    """Give the mean weight in kilograms as a power of centimetres."""
    if isinstance(given, WeightLengthFit):
        a, b = given.params["estimate"][:2]
        a *= given.correction
        scale = units.centimetres(given.length_unit, given._measurements[0].max(), "weight")
        unit = given.weight_unit or units.weight
    else:
        a, b = _pair("weight", given)
        scale, unit = MILLIMETRES[units.length] / 10, units.weight
    if unit is None:
        raise DataError("Stock Synthesis takes kilograms. Give weight_unit=, such as 'g'.")
    a *= GRAMS[unit] / 1000 / scale**b
    if not _DENSITY[0] < a * units.longest ** (b - 3) < _DENSITY[1]:
        raise DataError(
            f"A fish of {units.longest:.3g} cm would weigh {a * units.longest**b:.3g} kg. Check "
            "length_unit= and weight_unit=."
        )
    return {"Wtlen_1": row(a), "Wtlen_2": row(b)}


def maturity_rows(given: MaturityFit | tuple[float, float], units: Units) -> tuple[Rows, int]:
    """Give the ogive, whose slope is negative there, and eggs in proportion to weight."""
    option, scale = BY_LENGTH, MILLIMETRES[units.length] / 10
    if isinstance(given, MaturityFit):
        midpoint, slope = given.params["estimate"][["midpoint", "slope"]]
        if (kind := measures(given._name)) is None:
            raise DataError(f"Is {given._name!r} age or length? Name the column for one of them.")
        if kind == "age":
            option, scale = BY_AGE, 1 / A_YEAR.get(not_in_years(given._name) or "", 1)
        else:
            own = unit_in(f"length {given._name}", MILLIMETRES)
            scale = units.centimetres(own, given._measurements[0].max(), "maturity")
    else:
        midpoint, slope = _pair("maturity", given)
    if not np.isfinite([midpoint, slope]).all():
        raise DataError("The maturity fit has no finite estimate.")
    if option == BY_LENGTH and not 0.1 < midpoint * scale / units.longest < 1:
        raise DataError(
            f"Half the fish would be mature at {midpoint * scale:.3g} cm, and the longest is "
            f"{units.longest:.3g}. Give maturity in the same unit of length as growth."
        )
    rows = {"Mat50%": row(midpoint * scale), "Mat_slope": row(-slope / scale)}
    return rows | {"Eggs/kg_inter": row(1), "Eggs/kg_slope_wt": row(0)}, option


def table_of(by_sex: Mapping[str, Rows]) -> pd.DataFrame:
    """Label the rows, in the file's order."""
    rows = {f"{name}_{sex}_GP_1": one for sex, own in by_sex.items() for name, one in own.items()}
    rows["CohortGrowDev"] = [0.1, 10, 1, 1, 1, 0, -1]
    rows["FracFemale_GP_1"] = [1e-6, 1 - 1e-6, 0.5, 0.5, 0.5, 0, -99]
    table = pd.DataFrame([*rows.values()], [*rows], COLUMNS[:7]).reindex(
        columns=COLUMNS, fill_value=0
    )
    return table.astype(dict.fromkeys(COLUMNS[5:], int))


def _pair(keyword: str, given: Any) -> tuple[float, float]:
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise TypeError(f"{keyword} takes a fit, fits by sex, or two numbers.")
    return check_number(keyword, given[0], above=0), check_number(keyword, given[1], above=0)
