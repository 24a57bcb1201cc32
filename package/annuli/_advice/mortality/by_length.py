"""Total mortality from lengths alone, with a von Bertalanffy curve to turn them into ages."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal
from ..._findings import Finding, as_doubts, as_notes, cure, note
from ..._inference.likelihood.optimum import Z
from ..._samples.designs.classes import COARSE, class_of, refuse_unequal, round_width
from ..._tables.sample import Sample
from ..._tables.screens.tallies import pooled_top
from ...selectivity import logistic
from .growth import Bertalanffy
from .result import CatchCurveFit, Points, parameters
from .slopes import Slope, line

BY_LENGTH = {"length_converted": "length-converted", "beverton_holt": "Beverton-Holt"}
_NEAR_LINF = 0.9  # beyond this share of linf, a length says little about age
_LAST_DRAWN = 0.97  # the same, for other curves that the growth fit allows
_BEYOND = 0.05  # the share of fish above linf that is refused
_APART = 1.5  # the ratio of the two methods that matters
_ASSUMES = (
    "Z assumes that every fish follows the growth curve, as well as steady recruitment and the "
    "same mortality and chance of capture at all the lengths used."
)
_KNOWN = "The growth curve is taken as known. Give a fit as growth=, and its error widens Z's."


class Classes(NamedTuple):
    """A length frequency."""

    lower: np.ndarray
    width: float
    fish: np.ndarray


def fit_by_length(
    method: str,
    growth: Bertalanffy,
    width: float | None,
    lengths: tuple[float, float] | None,
    part: Sample,
) -> CatchCurveFit:
    """Fit the chosen method, and the other for comparison."""
    sample = part.complete([role for role in ("length", "rate") if role in part.values], ["length"])
    n = sample.n
    if rates := "rate" in sample.values:
        sample = sample.keeping(sample["rate"] > 0)
        sample.values["count"] = sample["rate"] / sample["rate"].min()
    top = None if sample.as_is else pooled_top(sample["length"], sample.fish)
    if len(np.unique(sample["length"])) < 3:
        raise DataError(" ".join(["A catch curve needs three different lengths.", *sample.notes]))
    typical = np.average(sample["length"], weights=sample.count)
    if not growth.linf / 8 < typical < growth.linf:
        raise DataError(
            f"Column {sample.names['length']!r} averages {typical:.3g}, where linf is "
            f"{growth.linf:.3g}. Check that they are in the same units."
        )
    beyond = sample.fish @ (sample["length"] > growth.linf) / sample.n
    if beyond > _BEYOND and not sample.as_is:
        raise Refusal(
            f"{beyond:.0%} of the fish are longer than linf, where length no longer tells age, so "
            "Z would be far too low. Check the growth curve, or age some fish."
        )
    if not sample.as_is:
        refuse_unequal(sample["length"], sample.fish)
    classes, notes = _classes(sample, width)
    middle = classes.lower + classes.width / 2
    upper = classes.lower + classes.width
    if top is not None:
        text = f"The last class, {top:g}, has so many fish that it must hold all longer ones too."
        sample.findings.append(cure("last_class", f"{text} It was not used."))
        classes.fish[-1] = 0
    if lengths is None:
        used = (np.arange(len(middle)) > classes.fish.argmax()) & (upper < _NEAR_LINF * growth.linf)
    else:
        used = (middle >= lengths[0]) & (middle <= lengths[1]) & (upper < growth.linf)
    used[-1] &= top is None
    if np.count_nonzero(classes.fish[used]) < (3 if method == "length_converted" else 1):
        raise DataError(
            "Too few length classes lie between the commonest one and linf. Give a narrower "
            "bin_width=, or the range that the gear takes in full as lengths=."
        )
    smallest = classes.lower[used][0]

    age, rate = _converted(classes, growth)
    origin = float(growth.age_at(smallest))
    seen = used & (classes.fish > 0)
    slopes = {}
    if top is not None and method == "beverton_holt":
        raise Refusal(f"{text} So the mean length is unknown. Give method='length_converted'.")
    if top is None and not rates:
        slopes["beverton_holt"] = _beverton_holt(sample, smallest, growth)
    if seen.sum() > 2:
        slopes["length_converted"] = line(
            age[seen] - origin, np.log(rate[seen]), np.ones(seen.sum())
        )
    best = slopes[method]
    if not best.z > 0:
        raise DataError("The catch does not fall with length as it would with any mortality.")

    gear = _first_capture(classes, used, rate, age - origin, slopes.get("length_converted"))
    if growth.draws is not None:
        mean = np.average(sample["length"], weights=sample.fish * (sample["length"] >= smallest))
        others = _other_growth(growth.draws, classes, seen, mean, smallest)
        slopes = {name: _widened(slope, others[name]) for name, slope in slopes.items()}
        best = slopes[method]
    if gear:
        notes.append(f"The gear takes half of the fish at a length of {gear.midpoint:.3g}.")

    rows = {name: parameters(slopes[name]).loc["z"] for name in BY_LENGTH if name in slopes}
    last = upper[used][-1] if method == "length_converted" else upper[-1]
    shown = upper < growth.linf
    used = used if method == "length_converted" else classes.lower >= smallest
    lengths_used = f"Lengths {smallest:g} to {last:g} were used."
    unused = sample.labels[(sample["length"] < smallest) | (sample["length"] >= last)]
    label = "Log of the number, over the time to grow through the class"
    return CatchCurveFit(
        params=parameters(best),
        loglik=math.nan,
        n=n,
        converged=True,
        findings=[
            *growth.findings,
            *as_doubts("methods_disagree", _disagreement(slopes)),
            Finding(
                "note", "lengths_used", lengths_used, unused, "its length is outside those used"
            ),
            *sample.findings,
            *as_notes("length_classes", notes),
            note("assumptions", f"{_ASSUMES} {_KNOWN}" if growth.draws is None else _ASSUMES),
        ],
        methods=pd.DataFrame(rows).T.rename_axis("method"),
        selectivity=gear,
        _model=f"catch curve ({BY_LENGTH[method]})",
        _estimated=2,
        _measurements=[middle, classes.fish],
        _slope=best,
        _origin=origin,
        _points=Points(
            age[shown], rate[shown], used[shown], "Age from length, less t0", label, middle[shown]
        ),
    )


def _classes(sample: Sample, width: float | None) -> tuple[Classes, list[str]]:
    """Group the lengths. Those that are already on a grid are the midpoints of its steps."""
    length = sample["length"]
    distinct = np.unique(length)
    step = float(np.diff(distinct).min().round(9)) or math.inf
    steps = (distinct - distinct[0]) / step
    step = step if step < math.inf and np.allclose(steps, steps.round(), 0, 1e-6) else 0.0
    coarse = step > 0 and steps[-1] < COARSE
    if width is None:
        width = step if coarse else round_width(length)
        width = max(round(width / step), 1) * step if step else width
    elif step and abs(width / step - round(width / step)) > 1e-6 and width < 10 * step:
        raise DataError(
            f"Lengths were recorded in steps of {step:g}, so classes {width:g} wide would hold "
            "unequal numbers of steps. Give a multiple of the step as bin_width=."
        )
    start = distinct[0] - step / 2 if step else 0.0
    number = class_of(length, width, start)
    if np.ptp(number) > 1000 * COARSE:
        raise DataError(f"bin_width={width:g} is far too narrow. Check its units.")
    count = np.bincount(number - number.min(), sample.count).astype(float)
    lower = start + width * (number.min() + np.arange(len(count)))
    notes = [f"Lengths were grouped into classes {width:g} wide."] * (width != step)
    if coarse and not sample.ranges:
        notes.append(
            f"Each length was taken for the middle of a class {step:g} wide. If they are lower "
            f"edges, add {step / 2:g}."
        )
    return Classes(lower, width, count), notes


def _converted(classes: Classes, growth: Bertalanffy) -> tuple[np.ndarray, np.ndarray]:
    """Give each class's age, and its fish over the time that they take to grow through it."""
    lower, width, fish = classes
    with np.errstate(divide="ignore", invalid="ignore"):
        time = growth.age_at(lower + width) - growth.age_at(lower)
        return growth.age_at(lower + width / 2), fish / time


def _beverton_holt(sample: Sample, smallest: float, growth: Bertalanffy) -> Slope:
    """Give Z = k (linf - mean) / (mean - smallest), from the fish at or above ``smallest``."""
    fish = sample.fish * (sample["length"] >= smallest)
    n = fish.sum()
    mean = fish @ sample["length"] / n
    if n < 2 or mean <= smallest:
        raise DataError(f"Too few fish are longer than {smallest:g}. Start lengths= lower.")
    se_of_mean = math.sqrt(fish @ (sample["length"] - mean) ** 2 / (n - 1) / n)
    z = growth.k * (growth.linf - mean) / (mean - smallest)
    se = growth.k * (growth.linf - smallest) * se_of_mean / (mean - smallest) ** 2
    # n fish that die at the rate z enter at n z a year.
    intercept = math.log(n * z) if z > 0 else math.nan
    return Slope(z, se, n - 1, intercept, n**-0.5, 1 / (z or math.inf))


def _other_growth(
    draws: np.ndarray, classes: Classes, seen: np.ndarray, mean: float, smallest: float
) -> dict[str, np.ndarray]:
    """Give each method's Z for every draw of linf and k, from the classes well below that linf."""
    linf, k = draws.T[..., None]
    used = Classes(classes.lower[seen], classes.width, classes.fish[seen])
    age, rate = _converted(used, Bertalanffy(linf, k, None, []))
    near_linf = used.lower + used.width > _LAST_DRAWN * linf
    x, y = np.ma.masked_where(near_linf, age), np.ma.log(np.ma.masked_where(near_linf, rate))
    x = x - x.mean(axis=1, keepdims=True)
    converted = -(x * y).sum(axis=1) / (x * x).sum(axis=1)
    return {
        "length_converted": np.ma.masked_invalid(converted).compressed(),
        "beverton_holt": (k * (linf - mean) / (mean - smallest)).ravel(),
    }


def _widened(slope: Slope, others: np.ndarray) -> Slope:
    """Add the variance that growth brings, with Satterthwaite's degrees of freedom."""
    if not len(others):
        return slope
    low, high = np.quantile(others, [0.025, 0.975])
    se = math.hypot(slope.se, (high - low) / (2 * Z))
    return slope._replace(se=se, df=slope.df * (se / (slope.se or se or 1)) ** 4 or slope.df)


def _first_capture(
    classes: Classes, used: np.ndarray, rate: np.ndarray, x: np.ndarray, slope: Slope | None
) -> logistic | None:
    """Compare the short classes with the line, carried back to them (Pauly 1984, Fishbyte 2(1))."""
    if slope is None or not slope.z > 0:
        return None
    short = slice(used.argmax())
    share = rate[short] / np.exp(slope.intercept - slope.z * x[short])
    share = np.maximum.accumulate(np.r_[0, share, 1])
    middles = np.r_[classes.lower[0], classes.lower[: short.stop + 1] + classes.width / 2]
    low, half, high = np.interp([0.25, 0.5, 0.75], share, middles)
    return logistic(float(half), 2 * math.log(3) / float(high - low))


def _disagreement(slopes: dict[str, Slope]) -> list[str]:
    low, high = min(slopes.values()), max(slopes.values())
    if high.z <= _APART * low.z or high.z - low.z <= 2 * max(low.se, high.se):
        return []
    return [
        f"The two methods for lengths disagree, with Z from {low.z:.2f} to {high.z:.2f}. Check the "
        "growth curve, and that the gear takes all the lengths used in full."
    ]
