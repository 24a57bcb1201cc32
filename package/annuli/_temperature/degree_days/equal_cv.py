"""Krishnamoorthy and Lee's (2014) test that normal samples share a coefficient of variation."""

import numpy as np
from numpy.typing import ArrayLike

_DRAWS = 10_000


def equal_cv_test(cv: ArrayLike, n: ArrayLike, rng: np.random.Generator) -> tuple[float, float]:
    """Give the modified likelihood ratio and its p-value, from each sample's CV and size.

    The ratio is shifted and scaled to the mean and variance of a chi-square, as judged by draws
    from the best common CV.
    """
    from scipy.special import chdtrc

    cv = np.maximum(cv, 1e-7)
    n = np.asarray(n)
    ratio, common = likelihood_ratio(cv, n)
    means = rng.normal(1, common / np.sqrt(n), (_DRAWS, len(n)))
    sds = common * np.sqrt(rng.chisquare(n - 1, means.shape) / (n - 1))
    null = likelihood_ratio(sds / means, n)[0]
    df = len(n) - 1
    modified = float(df + np.sqrt(2 * df) * (ratio - null.mean()) / null.std())
    return modified, float(chdtrc(df, max(modified, 0)))


def likelihood_ratio(cv: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give twice the log ratio and the common CV. Each sample is scaled to a mean of 1."""
    variance = cv**2 * (n - 1) / n
    share = n / n.sum()
    cv_squared = variance @ share
    for _ in range(40):  # the best means for a CV, then the best CV for those means
        mean = 2 * (1 + variance) / (1 + np.sqrt(1 + 4 * cv_squared[..., None] * (1 + variance)))
        cv_squared = (variance + (1 - mean) ** 2) / mean**2 @ share
    return np.log(cv_squared[..., None] * mean**2 / variance) @ n, np.sqrt(cv_squared)
