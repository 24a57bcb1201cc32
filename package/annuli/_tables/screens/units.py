"""Two units in one column.

On a log scale a change of unit is a constant shift. So the rows form two parallel bands, whose
distance apart is the log of the ratio of the units.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import counted
from ..sample import Sample
from ..trends import CUBE, age_terms

_LENGTHS = {2.54: "cm and inches", 10: "mm and cm", 25.4: "mm and inches"}
_LENGTHS |= {100: "cm and metres", 1000: "mm and metres"}
_WEIGHTS = {2.205: "pounds and kg", 28.35: "g and ounces"}
_WEIGHTS |= {453.6: "g and pounds", 1000: "g and kg"}

_FEWEST = 3  # rows; one or two are outliers
_SEARCHED = 600  # rows, evenly spaced through the table
_ROUNDS = 8
_EVIDENCE = 20  # the deviance that a second band must gain
_NEAREST = math.log(2)  # bands closer than this are left to biology
_GROSS = math.log(5)  # rows this far from their like need no band of their own
_MATCH = 0.15  # how near, in logs, a smaller shift must be to a known ratio
_LOOSE = 0.4  # and a gross one
_SLENDER = 0.3  # the most that a typical fish departs from the usual log condition
_SHARE = 0.02  # of the rows, that it must move
_MISTYPED = 0.05  # of the rows, which may simply be mistyped
_FRY = 0.05  # of the fish, which may be that small because they are newly hatched
_A_SAMPLE = 20  # fish, whose longest says something of their unit
_YOUNG = 0.04  # of the range of ages
_FEWEST_ROWS = 8  # in which a second unit could be told from scatter


class Band(NamedTuple):
    """The fewer rows, and the log of their ratio to the others."""

    rows: np.ndarray
    shift: float


def mixed_units(sample: Sample) -> list[str]:
    """Judge each size against whatever else in the table says how large the fish should be."""

    def rows(*roles: str) -> np.ndarray | None:
        if not {*roles} <= sample.values.keys():
            return None
        sizes = ("length", "weight", "release", "recapture")
        known = [sample[role] > 0 if role in sizes else sample[role] >= 0 for role in roles]
        both = np.logical_and.reduce([*known, sample.fish > 0])
        return both if np.count_nonzero(both) >= _FEWEST_ROWS else None

    if (both := rows("length", "weight")) is not None:
        return mixed_sizes(sample, both)
    if (both := rows("release", "recapture", "liberty")) is not None:
        return mixed_pairs(sample, both) or mixed_lengths(sample, "release", None, both)
    guides = ["age", "mesh"]
    if "sample_size" not in sample.values:  # with which "mature" is a number, and not a state
        guides.append("mature")
    for guide in guides:
        if (both := rows("length", guide)) is not None and np.ptp(sample[guide][both]):
            return mixed_lengths(sample, "length", guide, both) or _unguided(sample, guide)
    measured = rows("length")
    if measured is None:
        return []
    dated = "date" in sample.values and sample["date"].ndim == 1
    by_date = _dates_apart(sample, measured) if dated else []
    return by_date or mixed_lengths(sample, "length", None, measured)


def mixed_lengths(sample: Sample, role: str, guide: str | None, usable: np.ndarray) -> list[str]:
    """Object to lengths that fall into two bands, among rows alike in the ``guide`` role."""
    length = sample[role][usable]
    if guide is not None and length.max() < math.exp(_GROSS) * length.min():
        # No row can be gross, so a long table need not be read unless a few rows show two bands.
        some = slice(None, None, -(-len(length) // _SEARCHED))
        if not _two_bands(np.log(length[some]), age_terms(sample[guide][usable][some]))[1]:
            return []
    y = np.log(length)
    if guide is None:
        band = _second_band(y, np.ones((1, len(y))))
        # With nothing to say which fish are young, only a wide and well-known ratio will do.
        if band is None or abs(band.shift) < _GROSS or not _named(band.shift, _LENGTHS, _LOOSE):
            return []
        if band.shift < 0 and sample.fish[usable] @ band.rows < _FRY * sample.n:
            return []
        return _objection(sample, role, usable, band, _LENGTHS, "")
    x = sample[guide][usable]
    band = _second_band(y, age_terms(x))
    if band is None or _only_the_young(band, x) or not _credible(band, _LENGTHS):
        return []
    if guide != "age" and abs(band.shift) < _GROSS:  # year classes can differ by less
        return []
    return _objection(
        sample, role, usable, band, _LENGTHS, f" with the same {sample.names[guide]!r}"
    )


def _dates_apart(sample: Sample, usable: np.ndarray) -> list[str]:
    """Object if the longest fish of some dates are a known ratio from those of the others."""
    fish = pd.DataFrame({"length": sample["length"], "fish": sample.fish})[usable]
    by_date = fish.groupby(sample["date"][usable])
    longest = np.log(by_date["length"].transform("max").to_numpy())
    shift = longest - np.nanmedian(longest)
    apart = (abs(shift) > _GROSS) & (by_date["fish"].transform("sum").to_numpy() >= _A_SAMPLE)
    if not apart.any() or not _named(typical := np.median(shift[apart]), _LENGTHS, _LOOSE):
        return []
    return _objection(sample, "length", usable, Band(apart, typical), _LENGTHS, " of other dates")


def _unguided(sample: Sample, guide: str) -> list[str]:
    """Object if the fish that lack an age, or the like, are all in another unit."""
    measured = (sample["length"] > 0) & (sample.fish > 0)
    lacking = np.isnan(sample[guide][measured])
    if min(lacking.sum(), (~lacking).sum()) < _FEWEST_ROWS:
        return []
    y = np.log(sample["length"][measured])
    (low, high), (their_low, their_high) = (
        np.quantile(y[rows], [0.02, 0.98]) for rows in (~lacking, lacking)
    )
    apart = their_high < low or their_low > high
    shift = their_high - high
    # The young of the year may all be unaged, but they do not span a whole catch's range.
    if apart and their_high - their_low > 0.6 * (high - low) and _named(shift, _LENGTHS, _LOOSE):
        beside = f" that have {sample.names[guide]!r}"
        return _objection(sample, "length", measured, Band(lacking, shift), _LENGTHS, beside)
    return []


def mixed_sizes(sample: Sample, usable: np.ndarray) -> list[str]:
    """Object to weights, or else lengths, that give two bands of condition."""
    length = np.log(sample["length"][usable])
    weight = np.log(sample["weight"][usable])
    band = _second_band(weight - CUBE * length, np.ones((1, len(length))))
    if band is None:
        return []
    # Columns that are swapped, or constant, scatter over both bands and all between.
    condition = (weight - CUBE * length)[~band.rows]
    if np.median(abs(condition - np.median(condition))) > _SLENDER:
        return []
    # Either column could be the cause. It is the one in which the two sets of fish differ more.
    by_length = np.median(length[band.rows]) - np.median(length[~band.rows])
    by_weight = np.median(weight[band.rows]) - np.median(weight[~band.rows])
    in_length = Band(band.rows, -band.shift / CUBE)
    lengths_differ = abs(CUBE * by_length + band.shift) < abs(by_weight - band.shift)
    if _named(in_length.shift, _LENGTHS) and (
        lengths_differ or not _named(band.shift, _WEIGHTS, _LOOSE)
    ):
        return _objection(sample, "length", usable, in_length, _LENGTHS, " of the same weight")
    if min(abs(by_length), abs(by_weight)) > _GROSS:  # such as inches and pounds together
        lengths = _objection(sample, "length", usable, Band(band.rows, by_length), _LENGTHS, "")
        return lengths + _objection(
            sample, "weight", usable, Band(band.rows, by_weight), _WEIGHTS, ""
        )
    if not _credible(band, _WEIGHTS):
        return []
    return _objection(sample, "weight", usable, band, _WEIGHTS, " of the same length")


def mixed_pairs(sample: Sample, usable: np.ndarray) -> list[str]:
    """Object to fish that were measured in one unit at release, and in another at recapture."""
    change = np.log(sample["recapture"][usable] / sample["release"][usable])
    # A fry may grow fivefold, but not in the short times after which other fish have barely grown.
    soon = sample["liberty"][usable] <= np.nanmedian(sample["liberty"][usable])
    for rows in (change < -_NEAREST, change > _GROSS):
        if np.count_nonzero(rows) >= _FEWEST and (rows & soon).any():
            shift = float(np.median(change[rows]))
            if _named(shift, _LENGTHS, _LOOSE):
                beside = f" in {sample.names['release']!r}"
                return _objection(sample, "recapture", usable, Band(rows, shift), _LENGTHS, beside)
    return []


def _second_band(y: np.ndarray, terms: np.ndarray) -> Band | None:
    """Find the rows that lie a constant distance from the trend of the others."""
    step = -(-len(y) // _SEARCHED)
    trend, shift = _two_bands(y[::step], terms[:, ::step])
    residual = y - trend @ terms
    rows = abs(residual) > (abs(shift) / 2 or _GROSS)
    if np.count_nonzero(rows) < _FEWEST:
        return None
    # With rows on both sides, the side that has more of them gives the ratio.
    above = residual[rows] > 0
    side = above if above.mean() > 0.5 else ~above
    if not side.all() and rows.mean() < _MISTYPED:  # a few digits too many and a few too few
        return None
    band = Band(rows, float(np.median(residual[rows][side])))
    return band if side.sum() >= _FEWEST and abs(band.shift) > _NEAREST else None


def _two_bands(y: np.ndarray, terms: np.ndarray) -> tuple[np.ndarray, float]:
    """Give the trend of most rows and the shift of the rest, which is 0 if one band will do."""
    n = len(y)
    solver = np.linalg.pinv(terms @ terms.T, 1e-10, hermitian=True) @ terms
    trend = solver @ y
    residual = y - trend @ terms
    best, most = (trend, 0.0), float(_EVIDENCE)
    if np.count_nonzero(abs(residual) > _NEAREST / 2) < _FEWEST:
        return best
    # The upper band starts as the top half of the residuals' range, or of the values' own.
    for start in (residual, y):
        upper = start > (start.min() + start.max()) / 2
        for _ in range(_ROUNDS):
            # Least squares with a term for the upper band, then each row to the nearer band.
            own = upper - solver @ upper @ terms
            if own @ own < 1e-6:
                break
            shift = own @ residual / (own @ own)
            lower_trend = solver @ (y - shift * upper)
            nearer = y - lower_trend @ terms > shift / 2
            if (nearer != upper).any():
                upper = nearer
                continue
            share = upper.mean()
            entropy = -share * math.log(share) - (1 - share) * math.log(1 - share)
            left = np.sum((residual - shift * own) ** 2) + 1e-12
            gain = (n - len(terms)) * math.log(residual @ residual / left) - 2 * n * entropy
            if gain > most and shift > _NEAREST:
                most = gain
                lower_trend[0] += shift * (share > 0.5)
                best = lower_trend, -shift if share > 0.5 else shift
            break
    return best


def _only_the_young(band: Band, x: np.ndarray) -> bool:
    """Say whether the smaller values all belong to the youngest fish, as those of larvae would."""
    small = band.rows if band.shift < 0 else ~band.rows
    young = (x <= x.min() + _YOUNG * np.ptp(x)) | (x < min(1, x.max() / 2))
    if np.count_nonzero(small & ~young) > 1:
        return False
    # Beyond their first year, fish of one age no longer differ so much.
    return bool(x.min() < 1 or x[~small].min() > np.median(x[small]))


def _credible(band: Band, ratios: dict[float, str]) -> bool:
    if abs(band.shift) > _GROSS:
        return True
    return band.rows.mean() > _SHARE and bool(_named(band.shift, ratios))


def _named(shift: float, ratios: dict[float, str], within: float = _MATCH) -> str:
    """Name the pair of units with about this ratio, if there is one."""
    ratio = min(ratios, key=lambda ratio: abs(math.log(ratio) - abs(shift)))
    near = abs(math.log(ratio) - abs(shift)) < within
    return f"{ratios[ratio]} differ by {ratio:g} times" if near else ""


def _objection(
    sample: Sample, role: str, usable: np.ndarray, band: Band, ratios: dict[float, str], alike: str
) -> list[str]:
    rows = usable.copy()
    rows[usable] = band.rows
    ratio = float(f"{math.exp(abs(band.shift)):.2g}")
    units = _named(band.shift, ratios, _LOOSE)
    return [
        f"Column {sample.names[role]!r} seems to have mixed units, which would ruin the result: "
        f"{counted(int(rows.sum()), 'value')} are about {ratio:g} times "
        f"{'larger' if band.shift > 0 else 'smaller'} than others{alike}"
        f"{f' ({units})' if units else ''}, in {sample.rows(rows)}. Convert them to one unit, or "
        "correct them if they are mistyped."
    ]
