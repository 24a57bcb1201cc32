"""Maturity that depends on a fish's own growth."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit

from ..._errors import check_number


@dataclass(frozen=True, kw_only=True)
class ReactionNorm:
    """A line through age and length, on crossing which a fish matures. It serves as maturity.

    Each year an immature fish matures with a chance that is logistic in its distance from the line,
    and it then stays mature. If the line falls with age, fast growers mature young and large, and
    slow ones old and small. A fixed ogive by length never lets the smallest fish mature at all.

    Parameters
    ----------
    length, age : float
        One point on the line: a length at which an immature fish of that age, in years, has an even
        chance of maturing. It lies a little above the midpoint of an ogive, which also counts the
        fish that matured in earlier years.
    per_year : float
        The change in that length for each year of age, which is usually negative.
    slope : float
        The rise in the log odds of maturing for each unit of length.

    References
    ----------
    Heino, Dieckmann and Godø (2002), Evolution 56: 669-678. Stebbins (2022), chapter 2, proposes
    such a norm in place of her fixed ogive.

    Examples
    --------
    >>> import annuli as an
    >>> norm = an.ReactionNorm(length=558, age=14, per_year=-10, slope=0.2)
    >>> stock = an.lake_superior_trout().replace(maturity=norm)
    >>> an.per_recruit(stock).schedules["maturity"].round(2)[50].item()
    1.0
    """

    length: float
    age: float
    per_year: float
    slope: float

    def __post_init__(self) -> None:
        check_number("length", self.length, above=0)
        check_number("age", self.age, 0)
        check_number("per_year", self.per_year)
        check_number("slope", self.slope, above=0)

    def _mature(self, lengths: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """Give the chance of having matured, from lengths with a column for each age."""
        midpoint = self.length + self.per_year * (ages - self.age)
        log_waits = log_expit(-self.slope * (lengths - midpoint))
        return -np.expm1(np.cumsum(log_waits, axis=1))
