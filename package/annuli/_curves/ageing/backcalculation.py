"""Past lengths from the radii of annuli."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..._errors import DataError, Refusal, check_choice, check_number, noted
from ..._tables.columns import Data, Table
from .radii import Radii, read_radii

# Each method, and the parts of an intercept that it can be given.
_METHODS = {
    "dahl_lea": (),
    "fraser_lee": ("intercept",),
    "scale_proportional": (),
    "body_proportional": (),
    "biological_intercept": ("intercept", "intercept_radius"),
    "age_effect": ("intercept", "intercept_radius", "intercept_age"),
}
_MISTYPED = 5  # times the usual ratio of length to radius, or that much less
_NEARLY = 0.75  # of the smallest fish's length


def back_calculate(
    data: Data,
    method: str = "fraser_lee",
    length: Hashable = "length",
    age: Hashable | None = "age",
    radius: Hashable | None = "radius",
    annuli: str = "rad",
    *,
    fish: Hashable | None = None,
    annulus: Hashable | None = None,
    increments: bool = False,
    keep: Hashable | Sequence[Hashable] = (),
    intercept: float | None = None,
    intercept_radius: float | None = None,
    intercept_age: float | None = None,
    as_is: bool = False,
) -> pd.DataFrame:
    """Work out each fish's length at each past age, from a scale, otolith or other hard part.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish or, with ``annulus``, one row an annulus.
    method : str
        How length and radius are taken to have grown together.

        - ``"dahl_lea"``: in proportion.
        - ``"fraser_lee"``: on a straight line from a common length at zero radius.
        - ``"scale_proportional"``, ``"body_proportional"``: with the radius, or the length, always
          the same multiple of its regression on the other.
        - ``"biological_intercept"``: on a straight line from a common length and radius.
        - ``"age_effect"``: with a radius that also grows with age alone.
    length, age, radius : str
        The columns of values at capture. Lengths and radii may be in different units. A
        measurement numbered one past the age is the edge, and gives no length. With no column of
        ages, every measurement is an annulus. With ``radius=None``, the last one is the edge too.
    annuli : str
        The prefix of the columns ``rad1``, ``rad2`` and so on; with ``annulus``, one column. Usual
        names, such as ``anu1`` or ``Annulus 1 (mm)``, are found unasked. An annulus 0 is the
        radius at hatching, and gives no length.
    fish : str, optional
        The column of labels. By default it is found by name, or else rows are numbered from 1. A
        fish whose label is already taken gets a new one, and a column ``label`` keeps the old.
    annulus : str, optional
        For a long table, the column that numbers the annuli, if it has no such name as ``ring``.
    increments : bool
        Whether the measurements are the widths of the years, and not radii.
    keep : str or list of str
        Columns to carry along, such as sex or lake.
    intercept, intercept_radius, intercept_age : float, optional
        The length, radius and age that all fish start from, in the table's units. What is not
        given is estimated from the fish at capture. A biological intercept is then the point from
        which their scatter fans out. The age-effect model takes all three or none.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    pandas.DataFrame
        ``fish``, ``age`` and ``length``, which :func:`fit_individuals` reads. ``attrs`` holds the
        ``coefficients`` used and the ``notes``.

    Raises
    ------
    DataError
        If over a fifth of the fish share a fault, such as radii that shrink or pass the edge, or
        if length does not rise with radius. Also if a fitted intercept is over three quarters of
        the smallest fish's length.

    Warns
    -----
    FitWarning
        Naming the fish that give no length: those of age 0, with a value missing, or with such a
        fault.

    References
    ----------
    Campana (1990), Canadian Journal of Fisheries and Aquatic Sciences 47: 2219-2227. Morita and
    Matsuishi (2001), the same journal, 58: 1805-1811.

    Examples
    --------
    >>> import annuli as an, pandas as pd
    >>> bass = pd.DataFrame({"length": [240], "age": [2], "radius": [4], "rad1": [1], "rad2": [3]})
    >>> an.back_calculate(bass, intercept=40)
       fish  age  length
    0     1    1    90.0
    1     1    2   190.0
    """
    check_choice("method", method, _METHODS)
    offered = {
        "intercept": intercept,
        "intercept_radius": intercept_radius,
        "intercept_age": intercept_age,
    }
    given = {
        name: check_number(name, value) for name, value in offered.items() if value is not None
    }
    if unused := given.keys() - _METHODS[method]:
        raise ValueError(f"method={method!r} does not use {', '.join(sorted(unused))}.")
    if method == "age_effect" and len(given) in (1, 2):
        raise ValueError("The age-effect model takes all three parts of the intercept, or none.")
    if length is None:
        raise DataError(
            "Back-calculation needs lengths at capture. Name their column with length=."
        )
    table = Table(data)
    columns = {"length": length, "age": age, "radius": radius, "fish": fish, "annulus": annulus}
    found = read_radii(
        table,
        columns,
        annuli,
        keep if isinstance(keep, list | tuple) else [keep],
        increments,
        as_is,
    )

    ratio = pd.Series(np.log(found.length / found.radius))
    odd = ((ratio - ratio.median()).abs() > np.log(_MISTYPED)).to_numpy()
    mistyped = "The length or radius at capture looks mistyped"
    found.leave_out(odd & (not as_is), mistyped, "Correct it.")
    past, coefficients = _lengths(found, method, given)
    cure = "The intercept is too far from these fish: give another, or use another method."
    found.leave_out((past <= 0).any(axis=1), "A past length comes out at zero or below", cure)
    past[found.left_out] = np.nan
    if not as_is and "intercept" not in given:
        _check_intercept(found, coefficients.get("intercept", 0.0))
    row, year = np.nonzero(~np.isnan(past))
    result = (
        found.labels.iloc[row].reset_index(drop=True).assign(age=year + 1, length=past[row, year])
    )

    none = np.isnan(past).all(axis=1) & ~found.left_out
    lost = [
        f"No length for {found.named(rows)}: {why}."
        for rows, why in [
            (none & (found.age < 1), "too young for an annulus"),
            (none & ~(found.age < 1), "a length or radius is missing"),
        ]
        if rows.any()
    ]
    return noted(result, found.notes, [*found.doubts, *lost], coefficients=coefficients)


def _check_intercept(found: Radii, intercept: float) -> None:
    """Refuse an estimated intercept that leaves the smallest fish next to no growth."""
    lengths = np.where(np.isnan(found.annuli).all(axis=1), np.nan, found.length)
    smallest = np.fmin.reduce(lengths)
    if intercept > _NEARLY * smallest:
        raise Refusal(
            f"The intercept, {intercept:.4g}, is nearly as large as the smallest fish, "
            f"{smallest:g} ({found.named(lengths == smallest)}), so early lengths would be too "
            "great. Give the length at which the structure forms as intercept=, with "
            "method='fraser_lee'."
        )


def _lengths(
    found: Radii, method: str, given: dict[str, float]
) -> tuple[np.ndarray, dict[str, float]]:
    length = found.length[:, None]
    radius = found.radius[:, None]
    annuli = found.annuli
    if method == "body_proportional":
        a, b = _regress(found.length, 1, found.radius)
        return length * (a + b * annuli) / (a + b * radius), {"intercept": a, "slope": b}
    if method == "age_effect":
        # radius = a + b * length + c * age, and each fish keeps its ratio to that.
        l0, r0, t0 = (given.get(name, 0.0) for name in _METHODS[method])
        *free, b, c = _regress(
            found.radius - r0, *[1] * (not given), found.length - l0, found.age - t0, rising=-2
        )
        a = free[0] if free else r0 - b * l0 - c * t0
        expected = (a + b * length + c * found.age[:, None]) * annuli / radius
        ages = np.arange(1, annuli.shape[1] + 1)
        past = (expected - a - c * ages) / b
        return past, {"constant": a, "per_length": b, "per_age": c}
    # The other four draw a straight line from one common point to each fish.
    l0 = given.get("intercept", 0.0)
    r0 = 0.0
    if method == "fraser_lee" and not given:
        l0 = _regress(found.length, 1, found.radius)[0]
    elif method == "scale_proportional":
        a, b = _regress(found.radius, 1, found.length)
        l0 = -a / b
    elif method == "biological_intercept":
        l0, r0 = _common_point(found, given.get("intercept"), given.get("intercept_radius"))
    cure = "Check it, or give a smaller intercept, in the table's units."
    found.leave_out(
        (found.length <= l0) & ~np.isnan(annuli).all(axis=1),
        f"The length at capture is not above the intercept, {l0:.4g},",
        cure,
    )
    found.leave_out(
        (annuli <= r0).any(axis=1), "An annulus is not beyond the intercept's radius", cure
    )
    return l0 + (length - l0) * (annuli - r0) / (radius - r0), {
        "intercept": l0,
        "intercept_radius": r0,
    }


def _regress(y: np.ndarray, *columns: np.ndarray | int, rising: int = -1) -> list[float]:
    """Fit the fish at capture by least squares. The coefficient ``rising`` must be positive."""
    table = np.column_stack(np.broadcast_arrays(y, *columns))
    table = table[~np.isnan(table).any(axis=1)]
    coefficients, _, rank, _ = np.linalg.lstsq(table[:, 1:], table[:, 0])
    cure = "Give intercept= with method='fraser_lee', or use method='dahl_lea'."
    if len(table) <= len(columns) or rank < len(columns):
        raise DataError(f"Too few different fish have a length and a radius to regress. {cure}")
    if coefficients[rising] <= 0:
        raise DataError(
            "The regression of length and radius at capture slopes down, so it cannot describe "
            f"growth. The fish may span too few sizes, or the magnification may vary. {cure}"
        )
    return coefficients.tolist()


def _common_point(found: Radii, l0: float | None, r0: float | None) -> tuple[float, float]:
    """Find by maximum likelihood the point that gives every fish a normally distributed slope."""
    if l0 is not None and r0 is not None:
        return l0, r0
    _regress(found.length, 1, found.radius)
    both = ~np.isnan(found.length + found.radius)
    y = found.length[both]
    x = found.radius[both]
    smallest = np.fmin.reduce(found.annuli.ravel(), initial=x.min())

    def trial(start: float) -> tuple[float, float, float]:
        run = x - start
        length = np.polyfit(1 / run, y / run, 1)[0] if l0 is None else l0
        # The negative profile log-likelihood of the slopes, and the Jacobian back to lengths.
        cost = len(x) / 2 * np.log(np.var((y - length) / run) + 1e-300) + np.log(run).sum()
        return cost, length, start

    _, length, start = min(map(trial, np.linspace(0, 0.99 * smallest, 400) if r0 is None else [r0]))
    if r0 is None and not 0 < start < 0.98 * smallest:
        found.notes.append(
            f"The intercept's radius is at the end of its range, {start:.3g}: the fish at capture "
            "say little about it. Give intercept_radius= from newly hatched fish if you can."
        )
    return float(length), float(start)
