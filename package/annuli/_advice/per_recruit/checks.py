"""What is checked in a stock before it gives advice, and what is said of it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._curves.lengths.result import LengthFrequencyFit
from ..._findings import Finding, as_notes, cure, doubt, inherited, note
from ..._inference.results.fit import Fit
from ..._life_history.maturity.result import MaturityFit
from ..._samples.designs.ages import seem_months
from ..._tables.arrays import evaluated
from ..._tables.names import not_in_years
from ...selectivity import logistic
from ..mortality.growth import clock
from ..weight import WeightLengthFit
from . import kernel
from .growth import growth_of
from .life import Curve, Life, matters_before
from .parts import aged_rows, best_parts, per_ogive, unit_of_length
from .rates import natural_of
from .reaction_norm import ReactionNorm
from .stock import CONTINUOUS, Stock

NO_CATCH = (
    "No fish reaches the gear, so there is nothing to catch. Is selectivity in the same units as "
    "growth?"
)
NO_SPAWNERS = "No fish matures. Is maturity in the same units as growth?"
_WIDEST = 1.5  # an SD of logs
_FEW_MATURE = 0.25  # of the fish as long as the oldest
_SIMILAR = 2.2  # times; an inch is 2.54 cm
_FRY = 1 / 8  # of the length of old fish, below which no fishery's limit lies
_FEW_LEFT = 0.02  # of the unfished recruits, at the last age


def faults(
    stock: Stock, life: Life, followed: kernel.Followed, gears: Mapping[str, Curve], caught: bool
) -> list[str]:
    """Give the reasons to think that some part is mistaken."""
    problems = _numbers(stock) + _units(stock, gears, life.typical[0], life.typical[-1])
    problems += [NO_CATCH] * (not caught)
    problems += [NO_SPAWNERS] * (stock.maturity is not None and not followed.matures)
    return problems + _ages(stock, life.ages, followed.unfished)


def findings_of(
    stock: Stock, life: Life, followed: kernel.Followed, gears: Sequence[Curve]
) -> list[Finding]:
    """Pass on the fits' own doubts, and say what was assumed."""
    growth = growth_of(stock.growth)
    found = clock(stock.growth)[1] if isinstance(stock.growth, Fit) else []
    for name in ("growth", "weight", "maturity", "selectivity"):
        if isinstance(fit := getattr(stock, name), Fit):
            found += inherited(fit.findings, f"The {name} fit")
    age, oldest, *_ = life.resolution
    if stock.recruit_age is None and age == 0:
        text = "Fish are caught or spawn before age 1, so a recruit is one fish of age 0."
        found.append(cure("recruit_age", text))
    elif stock.recruit_age and matters_before(age, stock, growth, gears, oldest):
        text = f"Fish are caught or spawn before recruit_age={age:g}, and that is left out."
        found.append(doubt("recruit_age", text))
    if stock.spawning_day not in (1, CONTINUOUS) and not (stock.survey_day or stock._by_age()):
        text = (
            "Maturity was judged on the day of spawning. If the ogive is of fish staged on another "
            f"day, by what they would do on day {stock.spawning_day}, give it as survey_day=."
        )
        found.append(note("survey_day", text))
    if (left := followed.unfished[-1]) > _FEW_LEFT:
        text = (
            f"{left:.0%} of unfished recruits reach the last age, and their later life is left "
            "out. Raise oldest=."
        )
        found.append(note("oldest", text))
    return [*found, *natural_of(stock.m).findings, *as_notes("growth", growth.notes)]


def _units(stock: Stock, gears: Mapping[str, Curve], recruit: float, adult: float) -> list[str]:
    """Object to a part in other units, given typical lengths at age 1 and at the last."""
    fit, problems = stock.weight, []
    if isinstance(fit, WeightLengthFit):
        stated = unit_of_length(stock) and fit.length_unit
        longest = fit._measurements[0].max() / (fit._per(unit_of_length(stock)) if stated else 1)
        similar = 1 / _SIMILAR < longest / adult < _SIMILAR
        if not (similar or (stated and stock.length_unit)):
            problems.append(
                f"Old fish reach {adult:.3g}, but the longest fish weighed was {longest:.3g}. "
                "Are the units the same? Give length_unit= to both the Stock and "
                "fit_weight_length."
            )
    small = np.linspace(0, min(recruit / 2, _FRY * adult), 50)
    large = np.linspace(recruit, adult, 50)
    maturity = best_parts(stock).maturity
    if isinstance(maturity, ReactionNorm):
        maturity = logistic(maturity.length, maturity.slope)
    ogive = {} if stock._by_age() or maturity is None else {"Maturity": maturity}
    for name, shape in {**gears, **ogive}.items():
        below, above = (np.ptp(evaluated(name, shape, x, 1)) for x in (small, large))
        if below > 0.5 and above < 0.01:
            problems.append(f"{name} changes only below the length of a recruit. Check its units.")
    if ogive and 0 < (share := evaluated("maturity", maturity, large[-1:], 1)[0]) < _FEW_MATURE:
        problems.append(
            f"Almost no fish mature: old ones reach {adult:.3g}, where only {share:.0%} are. Check "
            "that maturity and growth are of one stock, and in one unit and kind of length."
        )
    if ogive and isinstance(stock.maturity, MaturityFit):
        longest = stock.maturity._measurements[0].max() / per_ogive(stock)
        if not 1 / _SIMILAR < longest / adult < _SIMILAR:
            problems.append(
                f"Old fish reach {adult:.3g}, but the longest in the maturity fit was "
                f"{longest:.3g}. Are the units the same?"
            )
    return problems


def _ages(stock: Stock, ages: np.ndarray, alive: np.ndarray) -> list[str]:
    """Object to ages that seem not to be years, given the unfished share alive at each."""
    problems, end = [], ages[-1] if alive[-1] < 0.01 else np.inf
    fit = stock.growth
    if isinstance(fit, LengthFrequencyFit):
        if stock._by_age() and fit._aged is None:
            problems.append("Lengths alone give no ages, so maturity must be by length.")
    elif isinstance(fit, Fit) and np.median(aged_rows(fit)["age"]) / clock(fit)[0] > end:
        problems.append(
            "Most fish in the growth fit are older than m allows. Are its ages in years?"
        )
    ogive = stock.maturity
    if stock._by_age() and isinstance(ogive, MaturityFit) and not not_in_years(ogive._name):
        problems += filter(None, [seem_months(ogive._measurements[0], ogive._name)])
    last = ages[[min(len(alive) - 1, int(np.sum(alive > 0.01)))]].astype(float)
    if stock._by_age() and evaluated("maturity", best_parts(stock).maturity, last, 1)[0] < 0.5:
        problems.append(f"Most fish are still immature at age {last[0]:g}. Is that ogive in years?")
    return problems


def _numbers(stock: Stock) -> list[str]:
    """Object to numbers that seem to have been copied from a paper into the wrong place."""
    problems = []
    if not isinstance(stock.growth, Fit):
        for name, value in stock.growth.items():
            if str(name).startswith("sigma_") and value > _WIDEST:
                problems.append(
                    f"{name} is {value:g}, but is the SD of a logarithm, which is nearly a CV such "
                    "as 0.1. Divide an SD by its mean."
                )
    if isinstance(stock.weight, tuple | list) and not 1.5 < stock.weight[1] < 4.5:
        problems.append(
            f"weight takes a and then b, and a power b of {stock.weight[1]:g} fits no fish."
        )
    if isinstance(stock.maturity, tuple | list):
        midpoint, slope = stock.maturity
        if not stock._by_age() and 10 < midpoint < slope < 2 * midpoint:
            problems.append(
                f"maturity takes a midpoint and a slope. If {slope:g} is the length at which 95% "
                f"are mature, give the slope {np.log(19) / (slope - midpoint):.3g}."
            )
    return problems
