"""Made-up recaptures, from known parameters."""

from collections.abc import Callable, Hashable, Mapping

import numpy as np
import pandas as pd

from ..._errors import DataError, check_count, check_number
from ..._tables.cells import fold
from ..._tables.columns import Data, Table
from ..._tables.sample import Sample
from .growth import Growth

BySex = float | Mapping[Hashable, float]
Design = Callable[[int, np.random.Generator], tuple[np.ndarray, ...]]


def simulate_tagging(
    n: int,
    *,
    l0: BySex,
    k: BySex,
    gamma: BySex,
    cv: BySex,
    sigma_k: BySex = 0.0,
    sigma_z: BySex = 0.0,
    psi: float = 0.0,
    mean_age: float | None = None,
    mean_liberty: float | None = None,
    like: Data | None = None,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Simulate recaptured fish, as a table that :func:`fit_tagging` and :func:`fit_fabens` read.

    Parameters
    ----------
    n : int
        The number of fish. One that would have no length, or a negative time, is drawn again.
    l0, k, gamma, cv, sigma_k, sigma_z, psi : float, or dict by sex
        As in :func:`fit_tagging`, in any units. With ``psi=0``, ``gamma`` is ``k * linf``.
    mean_age, mean_liberty : float, optional
        Age at tagging and time at liberty have gamma distributions with these means, and with
        shapes 6 and 2 (CVs of 41% and 71%). The means default to ``1 / k`` and a quarter of that.
        The sexes are equally likely.
    like : DataFrame or path, optional
        Resample a real study's ``age``, ``liberty`` and ``sex`` columns instead, as Webber and
        Thorson do: of age at tagging, time at liberty and age at recapture, two are drawn
        independently and the third follows.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        ``age`` at tagging, ``liberty``, ``release_length`` and ``recapture_length``, and ``sex``
        if any parameter has one.

    References
    ----------
    Webber and Thorson (2016), Fisheries Research.

    Examples
    --------
    >>> import annuli as an
    >>> k = {"female": 0.09, "male": 0.11}
    >>> list(an.simulate_tagging(50, l0=5, k=k, gamma=17, cv=0.05, sigma_k=0.1, seed=1))
    ['sex', 'age', 'liberty', 'release_length', 'recapture_length']
    """
    check_count("n", n)
    given = Growth(l0, k, gamma, cv, sigma_k, sigma_z, psi)
    sexes, values = _by_sex(given)
    if like is not None and (mean_age, mean_liberty) != (None, None):
        raise ValueError("Give like=, or mean_age= and mean_liberty=, but not both.")
    real = None if like is None else read_design(like, sexes)
    scale = 1 / Growth(*values.T).k.mean()
    mean_age = check_number("mean_age", scale if mean_age is None else mean_age, above=0)
    mean_liberty = check_number(
        "mean_liberty", scale / 4 if mean_liberty is None else mean_liberty, above=0
    )

    def design(n: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        if real is not None:
            return _resampled(real, n, rng)
        sex = rng.integers(len(values), size=n)
        return sex, rng.gamma(6, mean_age / 6, n), rng.gamma(2, mean_liberty / 2, n)

    return draw_tags(n, given, design, np.random.default_rng(seed))


def draw_tags(n: int, growth: Growth, design: Design, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate the lengths of fish whose sexes, ages and times at liberty come from ``design``."""
    sexes, values = _by_sex(growth)
    kept = np.empty((0, 5))
    for _ in range(100):
        sex, age, liberty = design(n, rng)
        possible = (age >= 0) & (liberty >= 0)
        fish = Growth(*values[sex].T)
        fish = fish._replace(k=fish.k * np.exp(rng.normal(0, fish.sigma_k)))
        release = rng.normal(*fish.after(fish.l0, np.abs(age)))
        true = np.array([release, rng.normal(*fish.after(release, np.abs(liberty)))])
        measured = true * rng.normal(1, fish.cv, true.shape)
        possible &= ((true > 0) & (measured > 0)).all(axis=0)
        kept = np.r_[kept, np.column_stack([sex, age, liberty, *measured])[possible]]
        if len(kept) >= n:
            break
    else:
        raise DataError("These parameters give almost no fish a length above zero.")
    table = pd.DataFrame(
        kept[:n, 1:], columns=["age", "liberty", "release_length", "recapture_length"]
    )
    if sexes:
        table.insert(0, "sex", [sexes[int(code)] for code in kept[:n, 0]])
    return table


def _by_sex(given: Growth) -> tuple[list[Hashable], np.ndarray]:
    """Give the sexes, and a row of checked parameters for each."""
    named = [value for value in given if isinstance(value, Mapping)]
    sexes = list(named[0]) if named else []
    if any(not value or set(value) != set(sexes) for value in named):
        raise ValueError("Every parameter that is given by sex must name the same sexes.")
    limits = {"l0": {}, "psi": {}, "k": {"above": 0}, "gamma": {"above": 0}}
    values = np.empty((len(sexes) or 1, len(given)))
    for j, (name, value) in enumerate(given._asdict().items()):
        each = [value[sex] for sex in sexes] if isinstance(value, Mapping) else [value]
        values[:, j] = [check_number(name, x, **limits.get(name, {"least": 0})) for x in each]
    return sexes, values


def read_design(like: Data, sexes: list[Hashable]) -> Sample:
    table = Table(like)
    if absent := {"age", "liberty", *["sex"] * bool(sexes)} - {*map(fold, table.names)}:
        raise DataError(f"The like= table needs a column named {' and '.join(sorted(absent))}.")
    table.numbers("age", "age")
    table.numbers("liberty", "liberty")
    table.sample.refuse_negative("age", "liberty")
    if sexes:
        table.labels("sex", "sex")
    sample = table.sample.complete()
    if not len(sample):
        raise DataError("like= has no complete rows to resample.")
    codes = pd.Index(sexes).get_indexer(sample["sex"]) if sexes else np.zeros(len(sample), int)
    sample.refuse("sex", codes < 0, f"is not one of {sexes}", "Use the same labels in both.")
    sample.values["sex"] = codes
    return sample


def _resampled(real: Sample, n: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    columns = real["sex"], real["age"], real["liberty"], real["age"] + real["liberty"]
    sex, age, liberty, last = (rng.choice(np.sort(column), n) for column in columns)
    follows = rng.integers(3, size=n)
    return (
        sex,
        np.where(follows == 0, last - liberty, age),
        np.where(follows == 1, last - age, liberty),
    )
