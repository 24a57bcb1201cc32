"""The likelihood of a linear mixed model, with each fish crossed with effects that fish share.

    y = X beta + F u + S v + error

Each fish has its own u: a level, and perhaps a slope. The shared v belong to years or cohorts. With
V the covariance of y, and r the generalized least-squares residuals,

    deviance = n log(2 pi) + log det V + r' V^-1 r

V is never formed. The fish are integrated out one at a time, and one Cholesky factor does the rest
(Bates and others 2015, Journal of Statistical Software 67(1)).
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dpotri

from ..._inference.likelihood.dual import Dual, value_of

Variances = dict[str, float]  # SDs by name, and the correlation of a fish's level and slope
RHO = "rho_fish_slope"


class Modes(NamedTuple):
    """The fixed effects, and the likeliest random ones, at given variances."""

    fixed: np.ndarray
    covariance: np.ndarray  # of the fixed effects
    shared: dict[str, np.ndarray]
    shared_se: dict[str, np.ndarray]  # errors of prediction, which allow for the fixed effects
    residuals: np.ndarray
    squares: float  # r' V^-1 r


class _Factors(NamedTuple):
    factor: np.ndarray  # Cholesky's, of the scaled products
    relative: np.ndarray  # each column's scale
    whitener: np.ndarray  # of each fish
    products: np.ndarray  # of M, once the fish are integrated out
    fish_log_det: float


class MixedModel:
    """The sums of squares and products that the likelihood needs.

    ``fish`` and each of ``shared`` number the rows' groups from 0. ``slope`` is the variable on
    which each fish has a slope of its own.
    """

    def __init__(
        self,
        y: np.ndarray,
        fixed: np.ndarray,
        fish: np.ndarray,
        slope: np.ndarray | None,
        shared: dict[str, np.ndarray],
    ) -> None:
        self.n, self.p = fixed.shape
        self.levels = {name: int(codes.max()) + 1 for name, codes in shared.items()}
        self.fish = fish
        # Working with the residuals of ordinary least squares keeps digits, and changes nothing.
        self._ordinary = np.linalg.lstsq(fixed, y)[0]
        residuals = y - fixed @ self._ordinary
        self.scale = float(residuals.std())

        # M = [S X y]
        blocks = [*map(_indicators, shared.values()), fixed, residuals[:, None]]
        self._columns = sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
        self._products = (self._columns.T @ self._columns).toarray()
        self._own = np.column_stack([np.ones(self.n), *([] if slope is None else [slope])])
        by_fish = [_indicators(fish, column).T for column in self._own.T]
        # F'F and F'M, with a first axis for the fish
        self._own_products = np.stack([one @ self._own for one in by_fish], axis=1)
        self._cross = np.stack([(one @ self._columns).toarray() for one in by_fish], axis=1)

    @property
    def groups(self) -> dict[str, int]:
        """Each variance parameter, with the number of groups or rows that inform it."""
        own = ["sigma_fish", "sigma_slope", RHO] if self._own.shape[1] == 2 else ["sigma_fish"]
        shared = {f"sigma_{name}": count for name, count in self.levels.items()}
        return dict.fromkeys(own, len(self._cross)) | shared | {"sigma": self.n}

    def deviance(self, variances: Mapping[str, Any], restricted: bool) -> Any:
        """Give -2 log-likelihood, or its restricted (REML) form, at the best fixed effects.

        Variances that are dual numbers give one in return.
        """
        values = {name: value_of(one) for name, one in variances.items()}
        parts = self._factorise(values)
        pivots = np.diag(parts.factor) ** 2
        shared = sum(self.levels.values())
        # REML adds log det(X' V^-1 X), and loses a degree of freedom for each fixed effect.
        integrated = shared + self.p if restricted else shared
        df = self.n - self.p if restricted else self.n
        log_det = parts.fish_log_det + np.log(pivots[:integrated]).sum()
        variance = values["sigma"] ** 2
        squares = pivots[-1] / variance
        deviance = float(df * math.log(2 * math.pi * variance) + log_det + squares)
        if not isinstance(variances["sigma"], Dual):
            return deviance
        tangent = self._tangent(variances, parts, integrated)
        tangent = tangent + (df - squares) * np.log(variances["sigma"] ** 2)
        return Dual(deviance, tangent.gradient)

    def modes(self, variances: Variances) -> Modes:
        """Solve Henderson's mixed-model equations."""
        factor, relative, whitener, *_ = self._factorise(variances)
        variance = variances["sigma"] ** 2
        leading = factor[:-1, :-1]
        inverse = cho_solve((leading, True), np.eye(len(leading)))
        effects = relative[:-1] * (inverse @ (leading @ factor[-1, :-1]))
        se = relative[:-1] * np.sqrt(variance * np.diag(inverse))

        # M @ weights is y less the fixed and shared effects; each fish's own effects fit that.
        weights = np.r_[-effects, 1]
        own = np.einsum("fji,fjk,fk->fi", whitener, whitener, self._cross @ weights)
        residuals = self._columns @ weights - (self._own * own[self.fish]).sum(axis=1)
        ends = np.cumsum(list(self.levels.values()), dtype=int)
        return Modes(
            fixed=self._ordinary + effects[-self.p :],
            covariance=variance * inverse[-self.p :, -self.p :],
            shared=dict(zip(self.levels, np.split(effects, ends), strict=False)),
            shared_se=dict(zip(self.levels, np.split(se, ends), strict=False)),
            residuals=residuals,
            squares=float(factor[-1, -1] ** 2 / variance),
        )

    def _tangent(self, variances: Mapping[str, Any], parts: _Factors, integrated: int) -> Any:
        """Give a function of the ratios to sigma that has the same gradient as the deviance."""
        factor, relative, whitener, products, _ = parts
        sigma = variances["sigma"]
        # The deviance changes by the trace of W dA, where A is the matrix that was factorised.
        residual = solve_triangular(factor.T, factor[:, -1], check_finite=False)
        w = np.outer(residual, residual) / value_of(sigma) ** 2
        if integrated:
            lower = np.tril(dpotri(factor[:integrated, :integrated], lower=True)[0])
            w[:integrated, :integrated] += lower + np.tril(lower, -1).T  # the inverse

        by_ratio = np.split(2 * (w * products) @ relative, np.cumsum([*self.levels.values()]))
        tangent = 0 * sigma
        for name, slopes in zip(self.levels, by_ratio, strict=False):
            tangent = tangent + slopes.sum() * variances[f"sigma_{name}"] / sigma

        # With G = F'F and C the covariance of a fish's effects, ``left`` is (I + G C)^-1.
        own = self._own_products
        left = np.eye(own.shape[1]) - own @ whitener.mT @ whitener
        cross = left @ self._cross * relative
        weighted = (cross.reshape(-1, len(w)) @ w).reshape(cross.shape)
        by_covariance = (left @ own - weighted @ cross.mT).sum(axis=0)
        level = variances["sigma_fish"] / sigma
        tangent = tangent + by_covariance[0, 0] * level * level
        if RHO in variances:
            slope = variances["sigma_slope"] / sigma
            tangent = tangent + by_covariance[1, 1] * slope * slope
            tangent = tangent + 2 * by_covariance[0, 1] * variances[RHO] * level * slope
        return tangent

    def _factorise(self, variances: Variances) -> _Factors:
        sigma = variances["sigma"]
        # u = sigma * root @ (standard normals). Integrating out a fish takes F'M, whitened by
        # I + root' F'F root, from the products of M.
        root = _fish_root(variances) / sigma
        precision = np.eye(len(root)) + root.T @ self._own_products @ root
        fish_factor = np.linalg.cholesky(precision)
        whitener = np.linalg.solve(fish_factor, root.T[None])
        whitened = (whitener @ self._cross).reshape(-1, len(self._products))
        products = self._products - whitened.T @ whitened
        fish_log_det = 2 * np.log(np.diagonal(fish_factor, axis1=1, axis2=2)).sum()

        # v = SD * (standard normals), whose density adds 1 to their part of the diagonal.
        ratios = [variances[f"sigma_{name}"] / sigma for name in self.levels]
        relative = np.repeat([*ratios, 1.0], [*self.levels.values(), self.p + 1])
        scaled = products * np.outer(relative, relative)
        shared = np.arange(sum(self.levels.values()))
        scaled[shared, shared] += 1
        factor = cholesky(scaled, lower=True, check_finite=False)
        return _Factors(factor, relative, whitener, products, fish_log_det)


def _fish_root(variances: Variances) -> np.ndarray:
    """Give the Cholesky factor of the covariance of a fish's level and slope."""
    level = variances["sigma_fish"]
    if RHO not in variances:
        return np.array([[level]])
    slope = variances["sigma_slope"]
    rho = variances[RHO]
    return np.array([[level, 0], [rho * slope, math.sqrt(1 - rho**2) * slope]])


def _indicators(codes: np.ndarray, values: np.ndarray | None = None) -> sparse.csr_array:
    """Give a column for each group, which holds ones or ``values`` in that group's rows."""
    rows = np.arange(len(codes))
    return sparse.csr_array((np.ones(len(codes)) if values is None else values, (rows, codes)))
