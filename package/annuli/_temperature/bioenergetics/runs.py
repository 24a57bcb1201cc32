"""Growing fish through a series of daily temperatures."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import DataError, check_choice, check_number, warn
from ..._tables.arrays import nonnegative, positive, together
from . import kernel
from .budget import conditions, tabulate
from .days import day_index, name_day
from .species import Species, as_species

if TYPE_CHECKING:
    import xarray as xr

_RATIONS = np.linspace(0, 5, 101)


def grow(
    species: Species | str,
    temperature: ArrayLike,
    *,
    weight: float | None = None,
    length: float | None = None,
    ration: ArrayLike = 1,
    activity: float = 1,
    prey: ArrayLike | None = None,
    dormant: float | None = None,
    energy_density: ArrayLike | None = None,
) -> pd.DataFrame:
    """Grow one fish, day by day.

    Parameters
    ----------
    species : Species or str
        The model, or the name of one that ships with the package.
    temperature : sequence of float
        The water's temperature (°C) on each day, such as :func:`annuli.daily_temperature` gives.
        A Series indexed by date or by day number must skip no day.
    weight, length : float
        The starting size, as one of weight (g) and length (mm).
    ration, prey : float or sequence of float
        The share of the most that it could eat, and the diet's energy (J/g), for all or each day.
    activity : float
        Multiplies respiration.
    dormant : float, optional
        Nothing is eaten or spent at or below this temperature (°C). Honsey uses 4.
    energy_density : float or sequence of float, optional
        The fish's own energy (J/g) at the start of each day, in place of the species' ``ED`` or
        its equation. Energy is conserved, so a fish that grows richer on no surplus loses weight.
        The last day ends with the density that it began with.

    Returns
    -------
    pandas.DataFrame
        For each day, the ``weight`` and ``length`` at its end, and the columns of
        :func:`energy_budget`. Length follows weight, down as well as up. If the fish dies of heat
        or hunger, a warning gives the day, and its size is NaN from then on.

    References
    ----------
    Honsey (2018), chapter 2.

    Examples
    --------
    >>> import annuli as an
    >>> year = an.bioenergetics.grow("yellow perch", an.lake_temperature(5), length=100, ration=0.5)
    >>> bool(year["length"].iloc[-1] > 100)
    True
    """
    model = as_species(species)
    days, index = _days(model, temperature, ration, prey, energy_density)
    fish = _fish(model, weight, length, activity)
    floor = _floor(dormant)
    after = kernel.weights(model._kernel, days, fish, floor, np.arange(len(days)))[:, 0]
    before = np.r_[fish[0, kernel.FISH_WEIGHT], after[:-1]]
    water, rations, energy, _ = days.T
    cases = np.c_[before, water, rations, np.full(len(days), activity), energy]
    table = tabulate(model, cases)
    table.loc[(water <= floor) & ~np.isnan(before), "consumption":] = 0.0
    if energy_density is not None:
        table["growth"] = after - before
    table.insert(0, "weight", after)
    if model._has_length:
        table.insert(1, "length", model.length(after))
    if np.isnan(after[-1]):
        last = int(np.isnan(after).argmax())
        warn(
            _too_hot(model, days[: last + 1], index)
            or f"The fish starved on {name_day(index, last)}."
        )
    return table.set_axis(index)


def solve_ration(
    species: Species | str,
    temperature: ArrayLike,
    start: float,
    end: float,
    *,
    activity: float = 1,
    prey: ArrayLike | None = None,
    dormant: float | None = None,
    energy_density: ArrayLike | None = None,
) -> float:
    """Find the constant ration that takes a fish from one weight to another.

    Parameters
    ----------
    species, temperature, activity, prey, dormant, energy_density
        As for :func:`grow`.
    start, end : float
        The weight (g) before the first day and after the last.

    Returns
    -------
    float
        The share of the most that the fish could eat. Waste rises with ration, so that weight
        falls again at very high ones: this is the least that will do. One above 1 brings a
        warning.

    Raises
    ------
    DataError
        If the water is lethal, or no ration from 0 to 5 gives that weight.

    References
    ----------
    Deslauriers and others (2017), Fisheries 42: 586-596.

    Examples
    --------
    >>> import annuli as an
    >>> ration = an.bioenergetics.solve_ration("yellow perch", [20], start=10, end=10.116349)
    >>> round(ration, 3)
    0.5
    """
    from scipy.optimize import brentq

    model = as_species(species)
    days, index = _days(model, temperature, 1, prey, energy_density)
    fish = _fish(model, check_number("start", start, above=0), None, activity)
    check_number("end", end, above=0)
    if lethal := _too_hot(model, days, index):
        raise DataError(lethal)

    def final(rations: np.ndarray) -> np.ndarray:
        shoal = fish.repeat(len(rations), axis=0)
        last = np.array([len(days) - 1])
        shoal[:, kernel.FISH_RATION] = rations
        return np.nan_to_num(kernel.weights(model._kernel, days, shoal, _floor(dormant), last)[0])

    reached = final(_RATIONS)
    if not reached[0] <= end <= reached.max():
        raise DataError(
            f"No ration leads to {end:g} g. With no food the fish ends at {reached[0]:.4g} g, and "
            f"the most it can reach is {reached.max():.4g} g. Check the weights, prey and activity."
        )
    first = max(int((reached >= end).argmax()), 1)
    found = brentq(lambda r: final(np.array([r]))[0] - end, *_RATIONS[first - 1 : first + 1])
    if found > 1 + 1e-9:
        warn(f"This takes {found:.3g} times the most that the fish can eat. Is the prey richer?")
    return float(found)


def grow_grid(
    species: Species | str | Sequence[Species | str],
    temperature: ArrayLike,
    *,
    weight: ArrayLike | Mapping[str, ArrayLike] | None = None,
    length: ArrayLike | Mapping[str, ArrayLike] | None = None,
    ration: ArrayLike = 1,
    activity: ArrayLike = 1,
    dormant: float | None = None,
    every: str = "year",
) -> "xr.Dataset":
    """Grow a fish for every combination of species, ration, activity and starting size.

    Parameters
    ----------
    species : Species, str or a list of them
        The models.
    temperature, dormant
        As for :func:`grow`, in °C.
    weight, length : sequence of float, or dict
        Starting sizes, as one of weight (g) and length (mm). A dict gives each species its own,
        by name, and as many for each.
    ration, activity : sequence of float
        Shares of the most that a fish could eat, and multipliers of respiration.
    every : {"year", "day"}
        When sizes are kept. A year ends with the calendar's if ``temperature`` has dates, and
        otherwise after 365 days. The last day is always kept.

    Returns
    -------
    xarray.Dataset
        ``weight`` and ``length`` by ``species``, ``ration``, ``activity``, ``size`` (0, 1, ...)
        and ``day``, with each size's ``start``. A fish that has died of heat or hunger is NaN.

    References
    ----------
    Honsey (2018), section 2.2.

    Examples
    --------
    >>> import annuli as an
    >>> lake = an.lake_temperature(5)
    >>> an.bioenergetics.grow_grid("yellow perch", lake, length=[50, 75], ration=[0.5, 1]).sizes
    Frozen({'species': 1, 'ration': 2, 'activity': 1, 'size': 2, 'day': 1})
    """
    import xarray as xr

    check_choice("every", every, ["year", "day"])
    models = [*map(as_species, [species] if isinstance(species, Species | str) else species)]
    names = [model.name for model in models]
    if not names or len(set(names)) < len(names):
        raise ValueError("species needs one or more models, each with a name of its own.")
    given = _one_size(weight, length)
    starts = _starts("length" if weight is None else "weight", given, names)
    rations = nonnegative("ration", ration).ravel()
    activities = positive("activity", activity).ravel()
    found = []
    for model, sizes in zip(models, starts, strict=True):
        days, index = _days(model, temperature, 1, None, None)
        years = index.year if isinstance(index, pd.DatetimeIndex) else np.arange(len(days)) // 365
        kept = np.flatnonzero(np.r_[np.diff(years) != 0, True] | (every == "day"))
        grams = model.weight(sizes) if weight is None else sizes
        r, a, w = np.meshgrid(rations, activities, grams, indexing="ij")
        fish = np.c_[w.ravel(), r.ravel(), a.ravel()]
        grown = kernel.weights(model._kernel, days, fish, _floor(dormant), kept)
        found.append(grown.T.reshape(*w.shape, len(kept)))
    coords = {"species": names, "ration": rations, "activity": activities}
    coords |= {"size": np.arange(starts.shape[1]), "day": index[kept].to_numpy()}
    grid = xr.Dataset({"weight": (list(coords), np.array(found))}, coords)
    if all(model._has_length for model in models):
        grid["length"] = list(coords), np.array([*map(Species.length, models, found)])
    return grid.assign_coords(start=(["species", "size"], starts))


def final_lengths(
    model: Species, lakes: np.ndarray, length: float, ration: float, activity: float, dormant: float
) -> np.ndarray:
    """Give one fish's length after each row of daily temperatures."""
    fish = _fish(model, None, length, activity)
    last = np.array([lakes.shape[1] - 1])
    years = [_days(model, lake, ration, None, None)[0] for lake in lakes]
    grams = [kernel.weights(model._kernel, days, fish, dormant, last).item() for days in years]
    return model.length(grams)


def _days(
    model: Species,
    temperature: ArrayLike,
    ration: ArrayLike,
    prey: ArrayLike | None,
    energy_density: ArrayLike | None,
) -> tuple[np.ndarray, pd.Index]:
    checked = conditions(model, temperature, ration, prey)
    if energy_density is None:
        checked["energy_density"] = np.array(math.nan)
    else:
        checked["energy_density"] = positive("energy_density", energy_density)
    days = together(**checked)
    if days.ndim != 2 or not len(days) or checked["temperature"].shape != (len(days),):
        raise DataError("temperature must be a sequence with one value for each day.")
    return days, day_index(temperature, len(days))


def _one_size(weight: object, length: object) -> object:
    if (weight is None) == (length is None):
        raise ValueError("Give the starting size as one of weight= (g) and length= (mm).")
    return length if weight is None else weight


def _fish(
    model: Species, weight: float | None, length: float | None, activity: float
) -> np.ndarray:
    size = check_number("The starting size", _one_size(weight, length), above=0)
    grams = model.weight(size) if weight is None else size
    return np.array([[grams, 1, check_number("activity", activity, above=0)]])


def _starts(keyword: str, given: Any, names: list[str]) -> np.ndarray:
    sizes = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    rows = [positive(keyword, sizes.get(name, [])).ravel() for name in names]
    if len({len(row) for row in rows}) > 1 or not len(rows[0]):
        raise ValueError(f"{keyword} needs the same number of sizes for each of {names}.")
    return np.array(rows)


def _floor(dormant: float | None) -> float:
    return -math.inf if dormant is None else check_number("dormant", dormant)


def _too_hot(model: Species, days: np.ndarray, index: pd.Index) -> str:
    p = model._kernel
    if p.REQ != 2 or not (hot := days[:, kernel.DAY_TEMPERATURE] >= p.RTM).any():
        return ""
    return f"The fish dies on {name_day(index, int(hot.argmax()))}: {p.RTM:g} °C or more is lethal."
