"""Simulated fish that follow the Lester model."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import DataError, check_number
from ..._tables.arrays import nonnegative, together, whole_ages
from ..._tables.columns import Table
from . import kernel

_CURVE = ["l0", "h", "g", "t_mat"]


def simulate_lester(
    age: ArrayLike,
    *,
    l0: float,
    h: float,
    g: float,
    t_mat: float,
    sigma: float = 0,
    cv: float = 0,
    per_age: ArrayLike = 1,
    cycle: float = 1,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate lengths at age. With no scatter, this gives the curve itself.

    Parameters
    ----------
    age : sequence of float
        The ages.
    l0, h : float
        The intercept (length) and slope (length per unit of age) of immature growth.
    g : float
        The share of body mass spent on each spawning.
    t_mat : float
        The age at which that spending begins.
    sigma, cv : float
        Normal scatter, as an SD (length) and as a share of the length. Their variances add.
    per_age : int or sequence of int
        Fish at each age.
    cycle : float
        The time between spawnings, in units of age.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        ``age`` and ``length``, which :func:`fit_lester` reads. A length that the scatter would
        make negative is drawn again.

    References
    ----------
    Lester, Shuter and Abrams (2004), Proceedings of the Royal Society B 271: 1625-1631.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_lester([4, 5, 6], l0=100, h=50, g=0.3, t_mat=5)["length"].round().tolist()
    [300.0, 350.0, 364.0]
    """
    cycle = check_number("cycle", cycle, above=0)
    ages, counts = together(
        age=nonnegative("age", age).ravel(), per_age=nonnegative("per_age", per_age)
    ).T
    if (counts != counts.round()).any():
        raise ValueError("per_age must hold whole numbers.")
    ages = ages.repeat(counts.astype(int))
    mu = curve(
        ages / cycle,
        l0,
        check_number("h", h, above=0) * cycle,
        g,
        check_number("t_mat", t_mat, 0) / cycle,
    )
    sd = np.hypot(check_number("sigma", sigma, 0), check_number("cv", cv, 0) * mu)
    return pd.DataFrame({"age": ages, "length": scatter(mu, sd, np.random.default_rng(seed))})


def simulate_life_histories(
    fish: pd.DataFrame,
    *,
    cv: float = 0.02,
    psi: float = 0.5,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate each fish's length at every birthday, from a Lester curve of its own.

    Parameters
    ----------
    fish : pandas.DataFrame
        A row for each fish, with its last ``age`` and its ``l0``, ``h``, ``g`` and ``t_mat``, in
        years and any unit of length.
    cv, psi : float
        The SD is ``cv`` times the fish's mean length at that length, and varies as length to the
        power ``psi``.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        ``fish`` (the row's index), ``age`` and ``length``, which :func:`fit_life_histories` reads.

    References
    ----------
    Honsey (2018), chapter 5.

    Examples
    --------
    >>> import annuli as an
    >>> snapper = an.datasets.load("red_snapper").head(2)
    >>> an.simulate_life_histories(snapper, seed=1).groupby("fish")["age"].max().tolist()
    [59, 46]
    """
    table = Table(fish)
    rng = np.random.default_rng(seed)
    for name in ["age", *_CURVE]:
        table.numbers(name, name)
        table.sample.refuse(name, np.isnan(table.sample[name]), "is missing", "Give a value.")
    rows = table.sample
    parts = []
    cv = check_number("cv", cv, 0)
    psi = check_number("psi", psi, 0)
    if not rows.index.is_unique:
        raise DataError("The index names the fish, so it may not repeat. Use reset_index().")
    for i, (label, last) in enumerate(zip(rows.index, whole_ages("age", rows["age"]), strict=True)):
        age = np.arange(1, last + 1)
        mu = curve(age.astype(float), *(rows[name][i] for name in _CURVE))
        length = scatter(mu, cv * mu.mean() * (mu / mu.mean()) ** psi, rng)
        parts.append(pd.DataFrame({"fish": label, "age": age, "length": length}))
    return pd.concat(parts, ignore_index=True)


def curve(ages: np.ndarray, l0: float, h: float, g: float, t_mat: float) -> np.ndarray:
    """Give lengths, or say why these parameters describe no fish."""
    l0 = check_number("l0", l0)
    h = check_number("h", h, above=0)
    g = check_number("g", g, 0)
    t_mat = check_number("t_mat", t_mat, 0)
    if g * (l0 + h * t_mat) > 3 * h * (1 + 1e-12):
        most = 3 * h / (l0 + h * t_mat)
        raise ValueError(
            f"With g = {g:.3g} adults would shrink. Here it can be at most {most:.3g}."
        )
    mu = kernel.lengths(np.array([[l0, h, g, t_mat]]), ages)[kernel.LENGTH, 0]
    if (mu < 0).any():
        raise ValueError(f"With l0 = {l0:g} the youngest fish would have a negative length.")
    return mu


def scatter(mu: np.ndarray, sd: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw normal lengths, none of them negative."""
    length = rng.normal(mu, sd)
    while (short := length < 0).any():
        length[short] = rng.normal(mu[short], sd[short])
    return length
