"""The Lester curve, its profile over age at maturity, and one fish's posterior density.

Time is in spawning cycles, q stands for g / 3, and k for log(1 + q). A juvenile has the length
``l0 + h * age``. After ``t_mat``, with ``decay = exp(-k * (age - t_mat))``::

    length = (l0 + h * t_mat) * decay + h * (1 - decay) / q

``by_x`` is a derivative of length in x, and ``d_x`` one of a log density.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._jit import inner, kernel

# Rows of ``cells``.
AGE, COUNT, MEAN = range(3)
# Entries of the normal penalty, or prior, on l0 and h.
_L0_CENTRE, _H_CENTRE, _L0_SD, _H_SD = range(4)
# Rows of what ``lengths`` gives.
LENGTH, BY_L0, BY_H, BY_G = range(4)
# Columns of a profile. The covariance of l0, h and g follows, row by row.
SUPPORT, L0, H, G, T_MAT, SQUARES, COVARIANCE = range(7)
# The sampler's coordinates for one fish, which ``_constrain`` turns into these parameters.
X_L0, X_H, X_G, X_T_MAT, X_CV, X_PSI, COORDINATES = range(7)

LEAST_CV = 1e-3  # of a single fish's scatter, so that a perfect fit still has a posterior
_USUAL_CV = 0.02  # the median of its lognormal prior
_LOG_CV_SD = 1.5
_MOST_STEPS = 200
_MOST_HALVINGS = 40
_CONVERGED = 1e-8  # of the Newton decrement

Vector: TypeAlias = tuple[float, float, float]  # for l0, h and q
Matrix: TypeAlias = tuple[Vector, Vector, Vector]
_Q = 2


class _Trial(NamedTuple):
    """How well one curve fits, at the best sigma."""

    cost: float  # the negative log-likelihood, with the penalty
    squares: float
    score: Vector  # minus the gradient of the cost
    hessian: Matrix  # Gauss and Newton's


# The curve


@inner
def _length(
    age: float, l0: float, h: float, q: float, k: float, t_mat: float
) -> tuple[float, float, float, float, float]:
    """Give length, and its derivatives in l0, h, q and t_mat."""
    adult_years = age - t_mat
    if adult_years <= 0:
        return l0 + h * age, 1.0, age, 0.0, 0.0
    l_mat = l0 + h * t_mat
    decay = math.exp(-k * adult_years)
    decay_by_q = -adult_years * decay / (1 + q)

    # The gain, (1 - decay) / q, is in years of juvenile growth.
    if k * adult_years < 1e-6:  # series in q, where the exact forms are 0 / 0
        gain = adult_years * (1 - q * (adult_years + 1) / 2)
        gain_by_q = -adult_years * (adult_years + 1) / 2
        k_over_q = 1 - q / 2
    else:
        gain = (1 - decay) / q
        gain_by_q = (-decay_by_q - gain) / q
        k_over_q = k / q

    length = l_mat * decay + h * gain
    by_l0 = decay
    by_h = t_mat * decay + gain
    by_q = h * gain_by_q + l_mat * decay_by_q
    by_t_mat = decay * (h + l_mat * k - h * k_over_q)
    return length, by_l0, by_h, by_q, by_t_mat


@kernel
def lengths(curves: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Give length and its derivatives in l0, h and g, by row of (l0, h, g, t_mat) and by age."""
    out = np.empty((4, len(curves), len(ages)))
    for i in range(len(curves)):
        l0, h, g, t_mat = curves[i, 0], curves[i, 1], curves[i, 2], curves[i, 3]
        q = g / 3
        k = math.log1p(q)
        for j in range(len(ages)):
            length, by_l0, by_h, by_q, _ = _length(ages[j], l0, h, q, k, t_mat)
            out[LENGTH, i, j] = length
            out[BY_L0, i, j] = by_l0
            out[BY_H, i, j] = by_h
            out[BY_G, i, j] = by_q / 3
    return out


# The profile over age at maturity


@inner
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _matvec(matrix: Matrix, v: Vector) -> Vector:
    return _dot(matrix[0], v), _dot(matrix[1], v), _dot(matrix[2], v)


@inner
def _add(a: Vector, times: float, b: Vector) -> Vector:
    """Give ``a + times * b``."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def _evaluate(
    cells: np.ndarray, within: float, penalty: np.ndarray, t_mat: float, x: Vector, flat: bool
) -> _Trial:
    """Set one curve against the mean lengths. ``flat`` adults do not grow at all."""
    l0, h, q = x
    k = math.log1p(q)
    n = 0.0
    squares = within
    # Sums over fish of each derivative times the residual, and times each other derivative.
    sum_l0 = sum_h = sum_q = 0.0
    l0_l0 = l0_h = l0_q = h_h = h_q = q_q = 0.0
    for i in range(cells.shape[1]):
        count = cells[COUNT, i]
        age = min(cells[AGE, i], t_mat) if flat else cells[AGE, i]
        length, by_l0, by_h, by_q, _ = _length(age, l0, h, q, k, t_mat)
        residual = cells[MEAN, i] - length
        n += count
        squares += count * residual * residual
        sum_l0 += count * by_l0 * residual
        sum_h += count * by_h * residual
        sum_q += count * by_q * residual
        l0_l0 += count * by_l0 * by_l0
        l0_h += count * by_l0 * by_h
        l0_q += count * by_l0 * by_q
        h_h += count * by_h * by_h
        h_q += count * by_h * by_q
        q_q += count * by_q * by_q

    precision = n / squares  # 1 / sigma**2
    l0_precision = 1 / (penalty[_L0_SD] * penalty[_L0_SD])
    h_precision = 1 / (penalty[_H_SD] * penalty[_H_SD])
    l0_offset = l0 - penalty[_L0_CENTRE]
    h_offset = h - penalty[_H_CENTRE]
    l0_penalty = l0_precision * l0_offset * l0_offset
    h_penalty = h_precision * h_offset * h_offset
    cost = 0.5 * (n * math.log(squares / n) + l0_penalty + h_penalty)
    score = (
        precision * sum_l0 - l0_precision * l0_offset,
        precision * sum_h - h_precision * h_offset,
        precision * sum_q,
    )
    hessian = (
        (precision * l0_l0 + l0_precision, precision * l0_h, precision * l0_q),
        (precision * l0_h, precision * h_h + h_precision, precision * h_q),
        (precision * l0_q, precision * h_q, precision * q_q),
    )
    return _Trial(cost, squares, score, hessian)


@inner
def _inverse(hessian: Matrix, hold_q: bool) -> Matrix:
    """Invert by blocks for l0, h and q, or for the first two if q is held or has no effect."""
    (l0_l0, l0_h, l0_q), (_, h_h, h_q), (_, _, q_q) = hessian
    determinant = l0_l0 * h_h - l0_h * l0_h
    # The best l0 and h fall by these amounts for each unit of q.
    l0_on_q = (h_h * l0_q - l0_h * h_q) / determinant
    h_on_q = (l0_l0 * h_q - l0_h * l0_q) / determinant
    schur_complement = q_q - l0_on_q * l0_q - h_on_q * h_q

    var_q = 0.0 if hold_q or not schur_complement > 0 else 1 / schur_complement
    var_l0 = h_h / determinant + l0_on_q * l0_on_q * var_q
    var_h = l0_l0 / determinant + h_on_q * h_on_q * var_q
    cov_l0_h = l0_on_q * h_on_q * var_q - l0_h / determinant
    cov_l0_q = -l0_on_q * var_q
    cov_h_q = -h_on_q * var_q
    return (var_l0, cov_l0_h, cov_l0_q), (cov_l0_h, var_h, cov_h_q), (cov_l0_q, cov_h_q, var_q)


@inner
def _minimise(
    cells: np.ndarray, within: float, penalty: np.ndarray, t_mat: float, x: Vector, flat: bool
) -> tuple[Vector, _Trial]:
    """Take Gauss-Newton steps, with q at least 0."""
    best = _evaluate(cells, within, penalty, t_mat, x, flat)
    for _ in range(_MOST_STEPS):
        step = _matvec(_inverse(best.hessian, False), best.score)
        if x[_Q] == 0 and step[_Q] < 0:
            step = _matvec(_inverse(best.hessian, True), best.score)
        if _dot(step, best.score) < _CONVERGED:
            break
        size = -x[_Q] / step[_Q] if x[_Q] + step[_Q] < 0 else 1.0  # stop at q = 0
        for _ in range(_MOST_HALVINGS):
            l0, h, q = _add(x, size, step)
            ahead = l0, h, q if q > 1e-14 else 0.0  # exactly on the bound, despite rounding
            trial = _evaluate(cells, within, penalty, t_mat, ahead, flat)
            if trial.cost <= best.cost:
                break
            size /= 2
        else:
            break
        x = ahead
        best = trial
    return x, best


@inner
def _best_curve(
    cells: np.ndarray, within: float, penalty: np.ndarray, t_mat: float, start: Vector
) -> tuple[Vector, float, float, Matrix]:
    """Give l0, h and q for one age at maturity, with their cost, squares and covariance."""
    (l0, h, q), best = _minimise(cells, within, penalty, t_mat, start, False)
    hessian = best.hessian
    if q * (l0 + h * t_mat) > h:
        # Adults would shrink, so refit on the bound, where linf is the length at maturity.
        (l0, h, _), best = _minimise(cells, within, penalty, t_mat, (l0, h, q), True)
        q = max(h / (l0 + h * t_mat), 0.0)
        hessian = _evaluate(cells, within, penalty, t_mat, (l0, h, q), False).hessian
    return (l0, h, q), best.cost, best.squares, _inverse(hessian, False)


@kernel
def profile(cells: np.ndarray, within: float, penalty: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Give the best curve for each age at maturity in a rising grid.

    ``cells`` has rows of age, count and mean length, and ``within`` is the sum of squares about
    those means. ``penalty`` holds the centres of l0 and h, then their SDs.
    """
    out = np.empty((len(grid), COVARIANCE + 9))
    to_g = (1, 1, 3)  # takes (l0, h, q) to (l0, h, g)
    age_range = cells[AGE, -1] - cells[AGE, 0]
    x = previous = penalty[_L0_CENTRE], penalty[_H_CENTRE], 1 / age_range
    for i in range(len(grid)):
        t_mat = grid[i]
        start = x
        if i > 1 and 0.9 * previous[_Q] < x[_Q] < 1.1 * previous[_Q]:
            # While the path is smooth, extrapolate along it.
            start = 2 * x[0] - previous[0], 2 * x[1] - previous[1], 2 * x[2] - previous[2]
        previous = x
        x, cost, squares, covariance = _best_curve(cells, within, penalty, t_mat, start)

        l0, h, q = x
        out[i, SUPPORT] = -cost
        out[i, L0] = l0
        out[i, H] = h
        out[i, G] = 3 * q
        out[i, T_MAT] = t_mat
        out[i, SQUARES] = squares
        for a in range(3):
            for b in range(3):
                out[i, COVARIANCE + 3 * a + b] = covariance[a][b] * (to_g[a] * to_g[b])
    return out


@kernel
def count_peaks(height: np.ndarray, least: float, dip: float) -> int:
    """Count the peaks of at least this height that a fall of more than ``dip`` keeps apart."""
    peaks = 0
    rising = True
    extreme = -math.inf
    for value in height:
        if (value > extreme) == rising:
            extreme = value
        elif abs(value - extreme) > dip:
            peaks += rising and extreme >= least
            rising = not rising
            extreme = value
    return peaks + (rising and extreme >= least)


# One fish's posterior


@inner
def _constrain(x: np.ndarray, oldest: float) -> tuple[float, float, float, float, float, float]:
    """Give l0, h, q, t_mat, the CV at a length of 1 and its power, from unbounded numbers."""
    l0 = x[X_L0]
    h = math.exp(x[X_H])
    t_mat = oldest / (1 + math.exp(-x[X_T_MAT]))
    largest_q = min(h / (l0 + h * t_mat), 1 / 3)  # adults do not shrink, and g is at most 1
    q = largest_q / (1 + math.exp(-x[X_G]))
    cv = LEAST_CV + math.exp(x[X_CV])
    psi = math.log1p(math.exp(x[X_PSI]))
    return l0, h, q, t_mat, cv, psi


@kernel
def natural(draws: np.ndarray, oldest: float) -> np.ndarray:
    """Give rows of l0, h, g, t_mat, CV and power."""
    out = np.empty((len(draws), COORDINATES))
    for i in range(len(draws)):
        l0, h, q, t_mat, cv, psi = _constrain(draws[i], oldest)
        out[i, X_L0] = l0
        out[i, X_H] = h
        out[i, X_G] = 3 * q
        out[i, X_T_MAT] = t_mat
        out[i, X_CV] = cv
        out[i, X_PSI] = psi
    return out


@kernel
def fish_density(
    ages: np.ndarray, observed: np.ndarray, prior: np.ndarray, x: np.ndarray
) -> tuple[float, np.ndarray]:
    """Give one fish's log posterior density and its gradient. Its mean length is 1.

    Maturity is uniform over its life, and g is uniform up to the value that would stop growth,
    cut off at 1. The power has a half-normal prior, and the CV a wide lognormal one.
    """
    l0, h, q, t_mat, cv, psi = _constrain(x, ages[-1])
    l_mat = l0 + h * t_mat
    gradient = np.empty(COORDINATES)
    for i in range(COORDINATES):  # np.zeros is slow to compile
        gradient[i] = 0.0
    if not (l_mat > 0 and l0 + h * ages[0] > 0 and q < 1):
        return -math.inf, gradient

    # The likelihood: observed ~ Normal(length, cv * length**psi).
    k = math.log1p(q)
    log_cv = math.log(cv)
    log_density = d_l0 = d_h = d_q = d_t_mat = d_log_cv = d_psi = 0.0
    for i in range(len(ages)):
        length, by_l0, by_h, by_q, by_t_mat = _length(ages[i], l0, h, q, k, t_mat)
        log_length = math.log(length)
        log_sd = log_cv + psi * log_length
        per_sd = math.exp(-log_sd)
        z = (observed[i] - length) * per_sd
        log_density = log_density - log_sd - z * z / 2

        d_log_sd = z * z - 1
        d_length = z * per_sd + d_log_sd * psi / length
        d_l0 += d_length * by_l0
        d_h += d_length * by_h
        d_q += d_length * by_q
        d_t_mat += d_length * by_t_mat
        d_log_cv += d_log_sd
        d_psi += d_log_sd * log_length

    # The log of the limit h / l_mat either moves q, or weighs the part of its prior that is cut.
    log_density -= max(math.log(3 * h / l_mat), 0.0)
    d_log_limit = d_q * q if 3 * h < l_mat else -1.0
    d_l0 -= d_log_limit / l_mat
    d_h += d_log_limit * (1 / h - t_mat / l_mat)
    d_t_mat -= d_log_limit * h / l_mat

    # The other priors, and the Jacobian of _constrain.
    z_l0 = (l0 - prior[_L0_CENTRE]) / prior[_L0_SD]
    z_h = (h - prior[_H_CENTRE]) / prior[_H_SD]
    z_cv = (x[X_CV] - math.log(_USUAL_CV)) / _LOG_CV_SD
    log_prior = -(z_l0 * z_l0 + z_h * z_h + z_cv * z_cv + psi * psi) / 2
    q_share = 1 / (1 + math.exp(-x[X_G]))
    t_share = t_mat / ages[-1]
    psi_jacobian = 1 / (1 + math.exp(-x[X_PSI]))
    jacobians = q_share * (1 - q_share) * t_share * (1 - t_share) * psi_jacobian
    log_density += x[X_H] + math.log(jacobians) + log_prior

    gradient[X_L0] = d_l0 - z_l0 / prior[_L0_SD]
    gradient[X_H] = (d_h - z_h / prior[_H_SD]) * h + 1
    gradient[X_G] = d_q * q * (1 - q_share) + 1 - 2 * q_share
    gradient[X_T_MAT] = d_t_mat * t_mat * (1 - t_share) + 1 - 2 * t_share
    gradient[X_CV] = d_log_cv * (1 - LEAST_CV / cv) - z_cv / _LOG_CV_SD
    gradient[X_PSI] = (d_psi - psi) * psi_jacobian + 1 - psi_jacobian
    return log_density, gradient
