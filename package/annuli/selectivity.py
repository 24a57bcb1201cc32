"""Shapes for the share of fishing mortality that a fish meets at each length.

Each gives a function of length, and any function of your own will do as well.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.special import expit

from ._errors import check_number

__all__ = ["dome", "logistic", "minimum_length", "slot"]

_Shape: TypeAlias = Callable[[Any], Any]


def logistic(midpoint: float, slope: float) -> _Shape:
    """Rise smoothly from 0 to 1, as a trawl's catch does.

    Parameters
    ----------
    midpoint, slope : float
        The length at one half, and the rise in the log odds for each unit of length.

    Returns
    -------
    callable

    References
    ----------
    Stebbins (2022), chapter 2, equation 4.

    Examples
    --------
    >>> import annuli as an
    >>> float(an.selectivity.logistic(528, 0.02)(528))
    0.5
    """
    midpoint, slope = check_number("midpoint", midpoint), check_number("slope", slope, above=0)
    return lambda length: expit(slope * (np.asarray(length) - midpoint))


def dome(peak: float, below: float, above: float | None = None) -> _Shape:
    """Rise to 1 and fall again, as a gill net's catch does, along two halves of normal curves.

    Parameters
    ----------
    peak : float
        The length that is caught best.
    below, above : float
        The SDs on each side, in units of length. By default they are equal.

    Returns
    -------
    callable

    References
    ----------
    Stebbins (2022), chapter 2, notes that gill nets call for such a shape.

    Examples
    --------
    >>> import annuli as an
    >>> an.selectivity.dome(500, 50, 100)([450, 500, 600]).round(2).tolist()
    [0.61, 1.0, 0.61]
    """
    peak, left = check_number("peak", peak, above=0), check_number("below", below, above=0)
    right = left if above is None else check_number("above", above, above=0)

    def shape(length: Any) -> Any:
        gap = np.asarray(length) - peak
        return np.exp(-0.5 * (gap / np.where(gap < 0, left, right)) ** 2)

    return shape


def minimum_length(limit: float) -> _Shape:
    """Take every fish from a legal length up.

    Parameters
    ----------
    limit : float
        That length.

    Returns
    -------
    callable

    References
    ----------
    Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

    Examples
    --------
    >>> import annuli as an
    >>> an.selectivity.minimum_length(380)([379, 380]).tolist()
    [0.0, 1.0]
    """
    limit = check_number("limit", limit, 0)
    return lambda length: (np.asarray(length) >= limit) * 1.0


def slot(lower: float, upper: float, *, taken_from: float | None = None) -> _Shape:
    """Take only the fish between two lengths, or spare them.

    Parameters
    ----------
    lower, upper : float
        The ends of the slot.
    taken_from : float, optional
        Makes it a protected slot: fish are taken from this length up, except within the slot.

    Returns
    -------
    callable

    References
    ----------
    Beverton and Holt (1957), On the Dynamics of Exploited Fish Populations.

    Examples
    --------
    >>> import annuli as an
    >>> an.selectivity.slot(400, 500)([350, 450, 550]).tolist()
    [0.0, 1.0, 0.0]
    >>> an.selectivity.slot(400, 500, taken_from=300)([250, 350, 450, 550]).tolist()
    [0.0, 1.0, 0.0, 1.0]
    """
    start, end = minimum_length(lower), minimum_length(check_number("upper", upper, above=lower))
    if taken_from is None:
        return lambda length: start(length) - end(length)
    legal = minimum_length(taken_from)
    return lambda length: legal(length) * (1 - start(length) + end(length))
