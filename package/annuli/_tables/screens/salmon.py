"""Salmon ages, which are written as two counts of years and only look like numbers."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import DataError, check_choice, listing, warn
from ..cells import NO_VALUE, fold
from ..counted import fish_in
from ..sample import Sample

_CODE = re.compile(r"([\dxr?])(?:[.,_]| ?sub ?| ?\()?([\dxr?])\)?\+?")
_MOST_IN_FRESH_WATER = 5
_MOST_AT_SEA = 6
_OLDEST = 9
_FEWEST = 15  # fish
_LIKE_A_YEAR = 0.6  # the second digit's effect on length, as a share of the first's
_SIGNIFICANT = 3  # standard errors
_STEEP = 0.05  # growth, for each step of the second digit, that a tenth or so of a life cannot give


def total_age(codes: ArrayLike, notation: str | None = None) -> Any:
    """Turn salmon age codes into total ages, in years since the parents spawned.

    Parameters
    ----------
    codes : number, str or sequence
        Dotted, such as 1.3, or as two digits, such as 13 or "03". Gilbert-Rich codes may also be
        written "5(2)", "5_2" or with a subscript.
    notation : {"european", "gilbert_rich"}
        A European code gives the winters in fresh water and then those at sea, and leaves out the
        winter in the gravel: 1.3 is 5 years. A Gilbert-Rich code gives the total age and then the
        year of life in which the fish went to sea: 52 is the same fish. It may be left out only
        where some code, such as 1.3, could not be Gilbert-Rich.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        Whole years, in the shape of ``codes``. NaN where the code is missing.

    Raises
    ------
    DataError
        If a code is not one of that notation, or the notation is needed and not given.

    Warns
    -----
    UserWarning
        If a part that the total needs was unreadable, as in "x.3". Those ages are NaN.

    References
    ----------
    Koo (1962), Age designation in salmon, in Studies of Alaska red salmon, University of
    Washington Press.

    Examples
    --------
    >>> import annuli as an
    >>> an.total_age([1.3, 2.2, 0.3], notation="european").tolist()
    [5.0, 5.0, 4.0]
    >>> an.total_age(32, notation="european"), an.total_age(32, notation="gilbert_rich")
    (6.0, 3.0)
    """
    check_choice("notation", notation, ["european", "gilbert_rich", None])
    cells = np.asarray(codes, dtype=object)
    place, distinct = pd.factorize(cells.ravel())
    texts = [f"{c:g}" if isinstance(c, float | np.floating) else fold(c) for c in distinct]
    dotted = any(re.fullmatch(r"\d[.,][1-9]", text) for text in texts)
    first, second = np.array([_digits(text, dotted) for text in texts]).reshape(-1, 2).T
    not_gilbert_rich = (second > first) | (second == 0)
    if notation is None and len(texts) and not not_gilbert_rich.any():
        raise DataError(
            "These codes could be in either notation, and 32 is 6 years in one and 3 in the other. "
            "Give notation='european' or notation='gilbert_rich'."
        )
    if notation == "gilbert_rich":
        ages, impossible = first, not_gilbert_rich | (second > _MOST_IN_FRESH_WATER + 2)
    else:
        ages = first + second + 1
        impossible = (first > _MOST_IN_FRESH_WATER + 2) | (second > _MOST_AT_SEA + 1)
    if impossible.any():
        raise DataError(
            f"No salmon has the age {listing(np.array(texts)[impossible])} in "
            f"{notation or 'european'} notation. Check the notation, and blank any code that "
            "stands for a missing age."
        )
    if partial := [text for text in np.array(texts)[np.isnan(ages)] if text not in NO_VALUE]:
        warn(f"The codes {listing(partial)} are incomplete, so give no total age.", UserWarning)
    total = np.append(ages, np.nan)[place].reshape(cells.shape)
    if isinstance(codes, pd.Series):
        return pd.Series(total, codes.index, name=codes.name)
    return total if total.ndim else float(total)


def salmon_codes(sample: Sample, role: str, usable: np.ndarray) -> list[str]:
    """Object to ages whose two digits behave like separate counts of years."""
    age = sample[role][usable]
    if (n := fish_in(usable, sample.count)) < _FEWEST or not 0 < (
        oldest := age.max()
    ) < 10 * _OLDEST:
        return []
    dotted = oldest < _OLDEST
    code = 10 * age if dotted else age
    if oldest % 1 == 0 and (dotted or not 0 < oldest % 10 <= _MOST_AT_SEA):
        return []
    if abs(code - np.round(code)).max() > 1e-4:
        return []
    first, second = np.divmod(np.round(code), 10)
    if second.max() > _MOST_AT_SEA or np.mean(second == 0) > 0.2:
        return []
    kinds = np.unique(np.round(code))
    european = first.max() <= _MOST_IN_FRESH_WATER
    gilbert_rich = bool(np.all((second >= 1) & (second <= first) & (second <= 4)))
    if not (european or gilbert_rich) or not 2 <= len(kinds) <= n / 3:
        return []

    if np.count_nonzero(first) < _FEWEST / 3:  # a few old fish have two digits too
        return []

    length = sample.values.get("length")
    if np.ptp(second) == 0:  # 1.5, 2.5, 3.5 are true ages, but 32, 42, 52 hardly are
        found = gilbert_rich and not dotted
    elif length is not None:
        found = _second_digit_matters(first, second, length[usable])
    else:  # dates give tenths all round the year, and true ages leave no gap in each ten
        found = len(kinds) > 2 and (dotted or (np.ptp(first) > 0 and np.mean(first > 0) > 0.5))
    if not found:
        return []

    a, b = divmod(int(kinds[len(kinds) // 2]), 10)
    example = f"{a}.{b}" if dotted else f"{a}{b}"
    readings = [f"{a + b + 1} in European notation"] * bool(european)
    readings += [f"{a} in Gilbert-Rich notation"] * gilbert_rich
    return [
        f"Column {sample.names[role]!r} looks like salmon age codes in every row, and as numbers "
        f"they mean nothing: {example} is a total age of {' or '.join(readings)}. Convert them "
        "with total_age(codes, notation=...)."
    ]


def _digits(text: str, dotted: bool) -> tuple[float, float]:
    """Give a code's two counts. A spreadsheet drops the zero from 2.0, and from 03."""
    if text in NO_VALUE:
        return np.nan, np.nan
    if re.fullmatch(r"\d", text):
        text = f"{text}0" if dotted else f"0{text}"
    if not (found := _CODE.fullmatch(re.sub(r"(?<=\d\d)\.0$", "", text))):
        raise DataError(
            f"{text!r} is not a salmon age code such as 1.3, 13 or 5(2). Correct it, or blank it "
            "if it stands for a missing age."
        )
    first, second = (float(part) if part.isdigit() else np.nan for part in found.groups())
    return first, second


def _second_digit_matters(first: np.ndarray, second: np.ndarray, length: np.ndarray) -> bool:
    """In a true age a step of the second digit is a tenth of one of the first. Test for more."""
    known = length > 0
    if np.count_nonzero(known) < _FEWEST or np.ptp(second[known]) == 0:
        return False
    terms = np.column_stack([first, second])[known]
    terms = terms - terms.mean(axis=0)
    y = np.log(length[known]) - np.log(length[known]).mean()
    inverse = np.linalg.pinv(terms.T @ terms)
    by_first, by_second = abs(inverse @ terms.T @ y)
    se = np.std(y - terms @ inverse @ terms.T @ y, ddof=3) * np.sqrt(inverse[1, 1])
    return by_second > max(_LIKE_A_YEAR * by_first, _SIGNIFICANT * se, _STEEP)
