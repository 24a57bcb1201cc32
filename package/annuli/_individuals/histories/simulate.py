"""Made-up growth histories, from known parameters."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import check_choice, check_count, check_number
from ..._tables.arrays import whole_ages
from .model import EFFECTS, PAIRS, Values


def simulate_individuals(
    ages: ArrayLike,
    curve: str = "von_bertalanffy",
    *,
    populations: int | None = None,
    seed: int | np.random.Generator | None = None,
    **parameters: float,
) -> pd.DataFrame:
    """Simulate growth histories, as a table that :func:`fit_individuals` reads.

    Parameters
    ----------
    ages : sequence of int
        Each fish's age at capture, in years.
    curve : {"von_bertalanffy", "biphasic"}
        As in :func:`fit_individuals`.
    populations : int, optional
        Deal the fish out among this many populations.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.
    **parameters : float
        Named as the rows of a fit's ``params``, so ``**fit.params["estimate"]`` will do. The
        medians are needed: ``linf``, ``k`` and ``l1``, or ``h``, ``g``, ``l1`` and ``t_mat``, in
        any unit of length. SDs and correlations default to 0, and are among fish unless their
        names end in ``[population]``.

    Returns
    -------
    pandas.DataFrame
        ``fish``, ``age`` and ``length``, with ``population`` if there are any. A fish whose
        ``l1`` would pass its ``linf`` is drawn again.

    References
    ----------
    Stebbins (2022), thesis, Michigan State University, chapter 1.

    Examples
    --------
    >>> import annuli as an
    >>> an.simulate_individuals([2, 1], linf=700, k=0.1, l1=100).round()
       fish  age  length
    0     1    1   100.0
    1     1    2   157.0
    2     2    1   100.0
    """
    check_choice("curve", curve, EFFECTS)
    if populations is not None:
        check_count("populations", populations)
    last = whole_ages("ages", ages)
    values = checked_values(curve, parameters)
    if values.population.any() and not populations:
        raise ValueError("Variation among populations needs populations=, their number.")
    rng = np.random.default_rng(seed)
    member = np.arange(len(last)) % (populations or 1)
    means = values.mean + rng.standard_normal((populations or 1, 3)) @ values.population.T
    effects = np.empty((len(last), 3))
    redraw = np.ones(len(last), bool)
    for _ in range(200):
        noise = rng.standard_normal((redraw.sum(), 3))
        effects[redraw] = means[member[redraw]] + noise @ values.fish.T
        # A biphasic linf is 3 h / g.
        log_linf = effects[:, 0] + (np.log(3) - effects[:, 1] if values.beta else 0)
        if not (redraw := effects[:, 2] >= log_linf).any():
            break
    else:
        raise ValueError("With these parameters l1 is above linf.")
    true = values.grow(effects, rng.standard_normal((len(last), last.max() - 1)))
    fish, year = np.nonzero(np.arange(last.max()) < last[:, None])
    length = values.measure(true[fish, year], rng.standard_normal(len(fish)))
    table = pd.DataFrame(
        {"fish": fish + 1, "population": member[fish] + 1, "age": year + 1, "length": length}
    )
    return table if populations else table.drop(columns="population")


def checked_values(curve: str, parameters: dict[str, float]) -> Values:
    """Read parameters that are named as a fit's are."""
    given = {name.removesuffix("[fish]"): value for name, value in parameters.items()}
    names = EFFECTS[curve]
    biphasic = curve == "biphasic"
    needed = [*names, *["t_mat"] * biphasic]
    if absent := [name for name in needed if name not in given]:
        raise ValueError(f"The {curve} curve needs {', '.join(absent)}.")
    medians = [check_number(name, given.pop(name), above=0) for name in needed]

    def take(name: str, least: float = 0) -> float:
        return check_number(name, given.pop(name, 0.0), least)

    roots = []
    for level in ["", "[population]"]:
        sd = np.array([take(f"sigma_{name}{level}") for name in names])
        rho = np.eye(3)
        for a, b in PAIRS["all"]:
            rho[a, b] = rho[b, a] = take(f"rho_{names[b]}_{names[a]}{level}", -1)
        eigenvalues, eigenvectors = np.linalg.eigh(rho)
        if eigenvalues[0] < -1e-3:
            raise ValueError("No three quantities can have these correlations with one another.")
        # The symmetric root exists even for a perfect correlation.
        roots.append(sd[:, None] * (eigenvectors * np.sqrt(eigenvalues.clip(0))) @ eigenvectors.T)
    errors = take("sigma_process"), take("sigma")
    if unknown := given.keys() - {"linf", "k"}:  # those two follow from a biphasic fit's others
        raise ValueError(f"The {curve} model has no parameter {', '.join(sorted(unknown))}.")
    beta = medians[-1] / medians[0] if biphasic else 0.0  # t_mat / h
    return Values(np.log(medians[:3]), roots[0], roots[1], *errors, beta)
