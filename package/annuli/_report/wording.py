"""What the report says, in words for a reader who has not seen the book."""

import math
from typing import Any

import pandas as pd

from .. import selectivity as shapes
from .._samples.designs.sampling import Sampling

KEY = (
    "Only some fish were aged. The key lets each aged fish stand for the others of its length, and "
    "so gives the ages of the whole catch. An se is a standard error."
)
GROWTH = (
    "The von Bertalanffy curve rises towards a greatest mean length, linf, at the rate k. It would "
    "pass through zero length at the age t0."
)
WEIGHT = (
    "The median weight is a times length to the power b. A fish that kept its shape as it grew "
    "would have a power of 3."
)
MATURITY = (
    "Half of the fish are mature at the midpoint. The slope is the rise in the log odds of being "
    "mature for each unit of {role}."
)
TOTAL_MORTALITY = (
    "Older fish are rarer because more of them have died. The rate of that fall is the total "
    "mortality, Z, with ages taken to be in years. The method here is {title}."
)
NO_OLDEST = (
    "It cannot be told from this table. Fishing removes the old fish, so an M from the oldest of "
    "them would make an overfished stock look safe. Give the greatest age known with little "
    "fishing as oldest=, or M itself as m=."
)
NATURAL_MORTALITY = (
    "Natural mortality, M, is not measured here but predicted, from stocks in which it has been. "
    "The first row is the best supported, and is used below. Any from growth are for comparison."
)
NO_FISHERY = (
    "They depend on which fish the fishery takes. Give its minimum length as size_limit=, or its "
    "selectivity=."
)
REFERENCE_POINTS = (
    "These are rates of fishing mortality, F, per year, for {whose} under {gear}. They allow for "
    "fishing taking the fast growers first. The intervals carry the errors of the fits above, and "
    "of M if it was predicted. An infinite rate is one that no amount of fishing reaches. None of "
    "them says how many young fish the spawners will produce."
)
PER_RECRUIT = (
    "Yield and spawning biomass for each recruit. The table is from the morphs, which are fish "
    "that differ in growth; the standard method follows the mean at each age."
)
ROWS = {
    "a": "Multiplier, a",
    "b": "Power, b",
    "midpoint": "Midpoint",
    "slope": "Slope",
    "linf": "Greatest mean length, linf",
    "k": "Rate of approach, k",
    "t0": "Age at zero length, t0",
    "sigma": "SD of the scatter, sigma",
    "cv": "CV of the scatter, cv",
    "z": "Total mortality, Z",
    "annual_mortality": "Share that die in a year",
    "fmax": "Fmax: the greatest yield",
    "f01": "F0.1: little more yield to gain",
    "f35": "F35%: leaves 35% of the spawning biomass",
    "f50": "F50%: leaves 50% of it",
    "current": "Current F, which is Z less M",
    "spawners": "Share of spawning biomass left now",
}
COLUMNS = {"se": "standard error", "lower": "95% from", "upper": "to"}


def sampled(sampling: Sampling, as_is: bool) -> str:
    """Say what was assumed about how the fish were chosen."""
    described = sampling._described().removeprefix(", ")
    asked = f"The fits were made {described}, as was asked. " if described else ""
    if as_is:
        return f"{asked}The table was taken as it stands, with nothing cured."
    return (
        f"{asked}Each fit allows for any length classes, size limits, meshes and hauls that the "
        "table shows, and says so. Beyond that the fish are taken for a random sample. Gear that "
        "misses small or large fish leaves no sign, and would bias the results by age."
    )


def gear(selectivity: Any) -> str:
    """Describe the fishery."""
    if isinstance(selectivity, shapes.minimum_length):
        return f"a minimum length of {selectivity.limit:g}"
    shape = isinstance(selectivity, shapes._Shape)
    return f"the selectivity {selectivity!r}" if shape else "the selectivity that was given"


def verdict(points: pd.DataFrame) -> list[str]:
    """Say where today's fishing stands, if that is known."""
    if "spawners" not in points.index or not math.isfinite(points["estimate"]["spawners"]):
        return []
    if points["estimate"]["current"] <= 0:  # which is doubted
        return []
    share, _, lower, upper = points.loc["spawners"].clip(0, 1)
    side = "above" if lower > 0.35 else "below" if upper < 0.35 else None
    return [
        f"Today's fishing leaves {share:.0%} of the unfished spawning biomass per recruit (95% "
        f"interval {lower:.0%} to {upper:.0%}). "
        + (f"That is {side} 35%." if side else "These data cannot say whether that is above 35%.")
    ]
