"""Numbers that stand for "not recorded", such as 99."""

import numpy as np
from scipy.special import pdtrc

from ..._errors import counted, listing
from ..._findings import cure
from ..sample import Sample

_NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999])
_OTHERS = [66, 77, 88, 96, 97, 98, 255, 666, 777, 888, 997, 998, 7777, 8888, 9998, 32767, 65535]
_CODES = np.sort(np.r_[_NINES, _OTHERS])

# How far beyond every other value a code must lie, as a ratio.
_APART = 1.5
_APART_IF_REPEATED = 1.1
_APART_IF_ANY_AGE = 4
_NEIGHBOURS = 6  # distinct values, which say how common a real one would be
_HEAP = 3  # times as common as they
_GLANCE = 2000  # rows, which mostly show that the oldest ages have no gap below them
_REMOTE = 10  # times the range of the middle 90% of a covariate's values
_LONGER = 1.15  # times, that fish of age 0 cannot be beside those of age 1
_CHANCE = 1e-5
_FEWEST = 3  # rows, or distinct values, that make a pattern


def blank_codes(sample: Sample, role: str, is_age: bool) -> None:
    """Blank the values that look like a code."""
    column = sample[role]
    if not _may_be_coded(column, is_age):
        return
    values, counts = _tally(sample, role)
    apart = _apart(values, counts)
    heaped = _heaped(values, counts) & ~apart
    if is_age and (beyond := _far_beyond(values[~apart], counts[~apart])) is not None:
        apart |= values >= beyond
    if not (apart | heaped).any():
        return
    codes = values[apart | heaped]
    rows = np.isin(column, codes)
    rest = values[~apart]
    evidence = f"far outside the rest, {rest[0]:g} to {rest[-1]:g}"
    if heaped.any():
        evidence = "far more often than the values next to it"
    text = (
        f"Column {sample.names[role]!r} has {listing([f'{code:g}' for code in codes])} in "
        f"{counted(int(rows.sum()), 'row')}, {evidence}. It was taken for no value."
    )
    sample.findings.append(cure("code", text))
    sample.blank(role, rows, "code", "a code for no value")


def zero_for_unread(sample: Sample, usable: np.ndarray) -> list[str]:
    """Object to fish of age 0 that are as long as much older ones."""
    age, length = sample["age"], sample["length"]
    zero = usable & (age == 0)
    if np.count_nonzero(zero) < _FEWEST or not (older := usable & (age >= 2)).any():
        return []
    second = np.median(length[older & (age == age[older].min())])
    long = zero & (length > second)
    first = length[usable & (age > 0) & (age < 2)]
    # Or they are like the whole catch, and on average longer than the next age.
    mixed = len(first) >= _FEWEST and length[zero].mean() > _LONGER * first.mean()
    if np.count_nonzero(long) < (1 if mixed else max(_FEWEST, 0.1 * np.count_nonzero(zero))):
        return []
    if np.median(length[long]) > length[older].max():  # then they are in other units
        return []
    # Where size hardly changes with age, the youngest fish may well be that long.
    aged = usable & (age > 0)
    if np.ptp(age[aged]) == 0 or np.corrcoef(age[aged], length[aged])[0, 1] < 0.5:
        return []
    return [
        f"Column {sample.names['age']!r} is 0 for {long.sum():,} fish that are longer than most "
        f"of age {age[older].min():g}: {sample.rows(long)}. If 0 is also a code for a fish that "
        "was not aged, it would bend the result. Blank those ages, and keep the true young of the "
        "year."
    ]


def remote(sample: Sample, role: str) -> list[str]:
    """Object to a covariate's value, such as -999, that would settle a slope by itself."""
    values = sample[role]
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < _FEWEST + 2:
        return []
    low, high = np.quantile(distinct[1:-1], [0.05, 0.95])
    far = (values < low - _REMOTE * (high - low)) | (values > high + _REMOTE * (high - low))
    if not far.any():
        return []
    return [
        f"Column {sample.names[role]!r} is {listing([f'{x:g}' for x in np.unique(values[far])])}"
        f" in {sample.rows(far)}, so far from the rest that those rows settle its effect. Blank "
        "a code for no value, or use the column's log."
    ]


def _may_be_coded(column: np.ndarray, is_age: bool) -> bool:
    """Rule most columns out without sorting them."""
    greatest = np.fmax.reduce(column, initial=0)
    if greatest in _CODES or any((column == code).any() for code in _NINES[greatest > _NINES]):
        return True
    if not is_age:
        return False
    some = column[:_GLANCE]
    return len(np.unique(some[some > greatest / _APART_IF_ANY_AGE])) <= _FEWEST


def _tally(sample: Sample, role: str) -> tuple[np.ndarray, np.ndarray]:
    """Give the distinct values above zero, in order, and the fish with each."""
    column = sample[role]
    known = column > 0
    if sample.count is None:
        return np.unique(column[known], return_counts=True)
    values, place = np.unique(column[known], return_inverse=True)
    return values, np.bincount(place, sample.count[known])


def _apart(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Mark codes outside the range of all that are not codes, so that none can hide another."""
    code = _among(values, _CODES)
    rest = values[~code]
    if len(rest) < 2 or not code.any():
        return np.zeros(len(values), bool)
    repeated = _among(values, _NINES) & (counts > 1) & (len(rest) > _NEIGHBOURS)
    above = values > rest[-1] * np.where(repeated, _APART_IF_REPEATED, _APART)
    # One small fish may be real, and so may all the fish of one length class.
    below = repeated & (counts >= _FEWEST) & (values < rest[0] / _APART)
    return code & (above | below)


def _heaped(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Mark nines that are far commoner than the values nearest to them."""
    heaped = np.zeros(len(values), bool)
    if len(values) <= _NEIGHBOURS:
        return heaped
    for i in np.flatnonzero(_among(values, _NINES) & (counts > _FEWEST)):
        # Where only some values have decimals, the neighbours of a whole number are whole.
        whole = values % 1 == 0
        peers = np.flatnonzero(whole | ~whole[i] | (whole.sum() <= _NEIGHBOURS))
        nearest = peers[np.argsort(abs(values[peers] - values[i]))[1 : _NEIGHBOURS + 1]]
        usual = np.sort(counts[nearest])[-2]  # the commonest may be a round number, or a code too
        heaped[i] = counts[i] > _HEAP * usual and pdtrc(counts[i] - 1, usual) < _CHANCE
    return heaped


def _far_beyond(ages: np.ndarray, counts: np.ndarray) -> float | None:
    """Give the first of the few oldest ages, if a great gap parts them from the rest."""
    for i in range(max(len(ages) - _FEWEST, _FEWEST), len(ages)):
        if ages[i] > _APART_IF_ANY_AGE * ages[i - 1]:
            # Many fish of neighbouring ages are an old year class.
            cohort = counts[i:].sum() > _FEWEST and (np.diff(ages[i:]) == 1).any()
            return None if cohort else float(ages[i])
    return None


def _among(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return codes[np.searchsorted(codes, values).clip(max=len(codes) - 1)] == values
