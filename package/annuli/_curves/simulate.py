"""Curves and made-up fish, from known parameters."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._errors import DataError, check_count, listing
from .._inference.likelihood.dual import variables
from .._tables.arrays import nonnegative
from .families.curves import Values
from .families.model import CurveChoice, CurveModel
from .families.own_curve import OwnCurve


def growth_curve(
    age: ArrayLike,
    curve: CurveChoice = "von_bertalanffy",
    *,
    linf: float | None = None,
    k: float | None = None,
    t0: float = 0.0,
    p: float | None = None,
    reference_ages: tuple[float, float] | None = None,
    **parameters: float,
) -> np.ndarray:
    """Give length at age on a growth curve.

    With ``e = exp(-k (age - t0))``, length is ``linf (1 - e)`` on the von Bertalanffy curve,
    ``linf (1 - e)**p`` on the generalized one, ``linf exp(-e)`` on the Gompertz and
    ``linf / (1 + e)`` on the logistic. The first two are 0 before ``t0``. Schnute's curve passes
    through two given lengths, and holds all four as special cases. The seasonal curve is von
    Bertalanffy's with a growth rate that is multiplied by ``1 + c cos(2 pi (age - ts))``.

    Parameters
    ----------
    age : float or array
        In any unit of time.
    curve : str or callable
        "von_bertalanffy", "generalized", "gompertz", "logistic", "schnute", "seasonal", or a
        function of your own, as in :func:`fit_growth`.
    linf : float
        Asymptotic length, in any unit.
    k : float
        Rate of approach to it, per unit of age.
    t0 : float
        Age at zero length or, for the Gompertz and logistic curves, at the fastest growth.
    p : float, optional
        The generalized curve's exponent, which has no units.
    reference_ages : (float, float), optional
        The Schnute curve's two ages.
    **parameters : float
        For the Schnute curve, the lengths ``l1`` and ``l2`` at those ages, and the exponent ``b``.
        For the seasonal one, the amplitude ``c`` and the time of fastest growth ``ts``, in years.
        ``l0``, the length at age 0, may replace ``t0``. For a function, any of its arguments.

    Returns
    -------
    numpy.ndarray
        Lengths in the units of ``linf``, in the shape of ``age``.

    References
    ----------
    Zhu and others (2016), Journal of Great Lakes Research, Table 1.

    Examples
    --------
    >>> import annuli as an
    >>> an.growth_curve([1, 5, 50], linf=60, k=0.3).round(1)
    array([15.6, 46.6, 60. ])
    """
    given = {"linf": linf, "k": k, "p": p, **parameters}
    model, values = _described(curve, "normal", given, t0, reference_ages)
    ages = nonnegative("age", age)
    return _lengths(model, values, ages.ravel()).reshape(ages.shape)[()]


def simulate_growth(
    age: ArrayLike,
    curve: CurveChoice = "von_bertalanffy",
    *,
    linf: float | None = None,
    k: float | None = None,
    t0: float = 0.0,
    p: float | None = None,
    error: str = "normal",
    sigma: float | None = None,
    cv: float | None = None,
    per_age: int = 1,
    seed: int | np.random.Generator | None = None,
    reference_ages: tuple[float, float] | None = None,
    **parameters: float,
) -> pd.DataFrame:
    """Simulate lengths at age, as a table that :func:`fit_growth` reads.

    Parameters
    ----------
    age : sequence of float
        The ages, in any unit of time.
    curve, linf, k, t0, p, reference_ages
        As in :func:`growth_curve`.
    error : {"normal", "lognormal", "constant_cv", "linear_sd", "linear_cv", "student"}
        As in :func:`fit_growth`. Errors are cut off where they would make a length negative.
    sigma : float
        The SD of length (normal errors, in units of length) or of log length (lognormal).
    cv : float
        The SD as a share of the curve, for constant-CV errors.
    per_age : int
        Fish for each entry of ``age``.
    seed : int or numpy.random.Generator, optional
        Fixes the draws.
    **parameters : float
        Any others of the curve. For Student's t, ``scale`` and ``df``. For a linear SD,
        ``sigma_min`` and ``sigma_max``, which here belong to the least and greatest mean lengths.

    Returns
    -------
    pandas.DataFrame
        ``age`` and ``length``, one row a fish.

    References
    ----------
    Quinn and Deriso (1999), Quantitative Fish Dynamics.

    Examples
    --------
    >>> import annuli as an
    >>> fish = an.simulate_growth(range(1, 11), linf=60, k=0.3, sigma=3, per_age=20, seed=1)
    >>> len(fish), an.fit_growth(fish).converged
    (200, True)
    """
    given = {"linf": linf, "k": k, "p": p, "sigma": sigma, "cv": cv, **parameters}
    model, values = _described(curve, error, given, t0, reference_ages)
    if lacking := [f"{name}=" for name in model.error.parameters if name not in values]:
        raise ValueError(f"error={error!r} needs {' and '.join(lacking)}.")
    check_count("per_age", per_age)
    ages = np.repeat(nonnegative("age", age), per_age)
    mean = _lengths(model, values, ages)
    if (absent := ~(mean > 0) | np.isinf(mean)).any():
        raise DataError(f"The curve has no length at age {listing(np.unique(ages[absent]))}.")
    rng = np.random.default_rng(seed)
    errors = model.error.for_lengths(mean).for_curve(model.curve, ages)
    if errors.on_logs:
        z = rng.standard_normal(len(mean))
    else:
        below_zero = errors.cdf(errors.standardized(0.0, mean, values), values)
        z = errors.quantile(rng.uniform(below_zero, 1), values)
    return pd.DataFrame({"age": ages, "length": errors.length_at(z, mean, values)})


def _described(
    curve: CurveChoice,
    error: str,
    given: dict[str, float | None],
    t0: float,
    reference_ages: tuple[float, float] | None,
) -> tuple[CurveModel, Values]:
    """Check the parameters, and that the curve has them all."""
    values = {name: value for name, value in given.items() if value is not None}
    bare = CurveModel.checked(curve, error, None, reference_ages).curve
    # t0 is 0 unless given, and so is passed on only to a curve that needs it.
    if isinstance(bare, OwnCurve):
        values = bare.defaults | values
    if t0 != 0 or ("t0" in bare.parameters and not values.keys() & {"t0", "l0"}):
        values["t0"] = t0
    model = CurveModel.checked(curve, error, values, reference_ages)
    if model.free_in_curve:
        raise ValueError(f"The {curve} curve needs {' and '.join(model.free_in_curve)}.")
    return model, model.fixed


def _lengths(model: CurveModel, values: Values, ages: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.maximum(model.curve.at(ages, variables(values, [])), 0)
