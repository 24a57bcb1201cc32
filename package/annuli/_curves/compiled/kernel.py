"""Least squares for the four classic curves and three error models, on totals by age.

Fitting works in scaled units: age runs from 0 (youngest) to 1 (oldest), and the mean length is 1.
The optimiser sees four working parameters, chosen so that the ridge that leads to an infinite
asymptote is straight:

0. the log of the length at age 1 (of linf itself, when that is fixed)
1. log k
2. t0 if fixed or for von Bertalanffy; log(-t0) for the generalized curve; otherwise k * t0
3. log p

A table of derivatives has a row for each of these, and then a row for the VALUE.
"""

import math
from typing import Any

import numpy as np

from ..._jit import compilable

CURVES = ("von_bertalanffy", "generalized", "gompertz", "logistic")
VON_BERTALANFFY, GENERALIZED, GOMPERTZ, LOGISTIC = range(4)
ERRORS = ("normal", "lognormal", "constant_cv")
NORMAL, LOGNORMAL, CONSTANT_CV = range(3)
NAMES = ("linf", "k", "t0", "p")
LINF, K, T0, P, VALUE = range(5)
PARAMETERS = 4
# Rows of ``cells``, which has a column for each distinct age.
AGE, WEIGHT, MEAN, SQUARES, ROWS = range(5)
# Entries of ``setup``, after four flags that say which parameters are fixed.
CURVE, ERROR, KNOWN_CV = range(4, 7)
# Columns of the result of ``scan``.
SCORE, BEST_LINF, BEST_T0 = range(3)

K_RANGE = (1e-7, 1e7)
P_RANGE = (1e-3, 1e3)
_IMPOSSIBLE = 1e50  # the residual of a curve that the error model cannot allow
_LARGEST_POWER = 709.0  # of e, in a float
_LOG_OFFSET = 20  # scaled lengths are near 1, so adding this to each log keeps their sum positive


# As plain Python these give the digits of compiled code, which NumPy's own functions do not, and
# like it they raise no error.
@compilable
def _exp(x: float) -> Any:
    return np.float64(math.inf if x > _LARGEST_POWER else math.exp(x))


@compilable
def _expm1(x: float) -> Any:
    return np.float64(math.inf if x > _LARGEST_POWER else math.expm1(x))


@compilable
def _log(x: float) -> Any:
    return np.float64(math.log(x)) if x > 0 else np.log(x)


@compilable
def shape(curve: int, s: float, p: float) -> tuple[float, float, float]:
    """Give length over linf at ``s = k (age - t0)``, and its derivatives in s and log p."""
    if curve == VON_BERTALANFFY:
        f = -_expm1(-s)
        return f, 1 - f, 0.0
    e = _exp(min(-s, 700.0))
    if curve == GOMPERTZ:
        f = _exp(-e)
        return f, f * e, 0.0
    if curve == LOGISTIC:
        f = 1 / (1 + e)
        return f, f * (e * f), 0.0
    if s <= 0:
        zero = np.sqrt(0.0)  # of the type that may be divided by, compiled or not
        return zero, zero, zero
    base = -_expm1(-s)
    log_f = p * _log(base)
    f = _exp(log_f)
    return f, f * p * e / base, f * log_f


@compilable
def natural(theta: np.ndarray, setup: np.ndarray) -> tuple[float, float, float, float]:
    """Give linf, k, t0 and p for the working parameters."""
    curve = int(setup[CURVE])
    k = _exp(theta[K])
    if not setup[K]:
        k = min(max(k, K_RANGE[0]), K_RANGE[1])
    p = _exp(theta[P])
    if not setup[P]:
        p = min(max(p, P_RANGE[0]), P_RANGE[1])
    t0 = theta[T0]
    if not setup[T0] and curve != VON_BERTALANFFY:
        t0 = -_exp(max(t0, -600.0)) if curve == GENERALIZED else t0 / k
    linf = _exp(theta[LINF])
    if not setup[LINF]:
        linf /= shape(curve, k * (1 - t0), p)[0]
    return linf, k, t0, p


@compilable
def lengths(theta: np.ndarray, setup: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Give the table of derivatives of length, with a column for each age."""
    curve = int(setup[CURVE])
    linf, k, t0, p = natural(theta, setup)
    # s moves with log k as k * (age - pivot), and with the third parameter at a constant rate.
    pivot = t0
    rate = -k
    if not setup[T0] and curve == GENERALIZED:
        rate = -k * t0
    elif not setup[T0] and curve != VON_BERTALANFFY:
        pivot = 0.0
        rate = -1.0
    # With the length at age 1 held, linf moves against the log of the shape there.
    end_by_s = end_by_p = 0.0
    if not setup[LINF]:
        f, f_by_s, f_by_p = shape(curve, k * (1 - t0), p)
        end_by_s = f_by_s / f
        end_by_p = f_by_p / f
    out = np.empty((PARAMETERS + 1, len(age)))
    for j in range(len(age)):
        f, f_by_s, f_by_p = shape(curve, k * (age[j] - t0), p)
        out[VALUE, j] = linf * f
        out[LINF, j] = linf * f
        out[K, j] = linf * k * (f_by_s * (age[j] - pivot) - f * end_by_s * (1 - pivot))
        out[T0, j] = linf * rate * (f_by_s - f * end_by_s)
        out[P, j] = linf * (f_by_p - f * end_by_p)
    return out


@compilable
def summarise(
    age: np.ndarray, cell: np.ndarray, y: np.ndarray, weight: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Reduce the chosen rows to what the likelihood needs at each age."""
    cells = np.zeros((ROWS + 1, len(age)))
    for j in range(len(age)):
        cells[AGE, j] = age[j]
    for i in rows:
        j = cell[i]
        cells[WEIGHT, j] += weight[i]
        cells[MEAN, j] += weight[i] * y[i]
        cells[ROWS, j] += 1
    for j in range(len(age)):
        if cells[ROWS, j]:
            cells[MEAN, j] /= cells[WEIGHT, j]
    for i in rows:
        j = cell[i]
        deviation = y[i] - cells[MEAN, j]
        cells[SQUARES, j] += weight[i] * (deviation * deviation)
    return cells


@compilable
def summarise_each(
    age: np.ndarray, cell: np.ndarray, y: np.ndarray, weight: np.ndarray, uniform: np.ndarray
) -> np.ndarray:
    """Give a stack of cells. Each row of ``uniform``, from 0 to 1, picks one resample's rows."""
    samples, n = uniform.shape
    out = np.empty((samples, ROWS + 1, len(age)))
    rows = np.empty(n, np.intp)
    for sample in range(samples):
        for i in range(n):
            rows[i] = int(uniform[sample, i] * n)
        cells = summarise(age, cell, y, weight, rows)
        for i in range(ROWS + 1):
            for j in range(len(age)):
                out[sample, i, j] = cells[i, j]
    return out


@compilable
def linearise(theta: np.ndarray, setup: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Give the table of derivatives of residuals whose least squares is maximum likelihood.

    With a constant CV the likelihood also holds the sum of log lengths. If the CV is estimated,
    multiplying the residuals by the lengths' geometric mean absorbs that term (as Box and Cox
    do); if it is known, one more residual carries it.
    """
    error = int(setup[ERROR])
    ages = cells.shape[1]
    curve = lengths(theta, setup, cells[AGE])
    out = np.zeros((PARAMETERS + 1, 2 * ages + 1 if error == CONSTANT_CV else ages))
    log_sum = np.zeros(PARAMETERS + 1)  # of the lengths, with its derivatives
    n = 0.0
    for j in range(ages):
        if not cells[ROWS, j]:
            continue
        root_weight = np.sqrt(cells[WEIGHT, j])
        length = curve[VALUE, j]
        if error == NORMAL:
            out[VALUE, j] = root_weight * (cells[MEAN, j] - length)
            d_residual = -root_weight
        elif error == LOGNORMAL:
            out[VALUE, j] = root_weight * (cells[MEAN, j] - _log(length))
            d_residual = -root_weight / length
        else:
            # Constant CV: the residual is relative to the curve.
            ratio = cells[MEAN, j] / length
            out[VALUE, j] = root_weight * (ratio - 1)
            d_residual = -root_weight * ratio / length
            # So is the scatter within the age, which makes a second residual.
            within = np.sqrt(cells[SQUARES, j]) / length
            out[VALUE, ages + j] = within
            n += cells[ROWS, j]
            log_sum[VALUE] += cells[ROWS, j] * _log(length)
            for i in range(PARAMETERS):
                out[i, ages + j] = -within * curve[i, j] / length
                log_sum[i] += cells[ROWS, j] * curve[i, j] / length
        for i in range(PARAMETERS):
            out[i, j] = d_residual * curve[i, j]
    if error == CONSTANT_CV and setup[KNOWN_CV]:
        cv = setup[KNOWN_CV]
        out[VALUE, -1] = cv * np.sqrt(2 * (log_sum[VALUE] + _LOG_OFFSET * n))
        for i in range(PARAMETERS):
            out[i, -1] = cv * cv * log_sum[i] / out[VALUE, -1]
    elif error == CONSTANT_CV:
        geometric_mean = _exp(log_sum[VALUE] / n)
        for j in range(2 * ages):
            out[VALUE, j] *= geometric_mean
            for i in range(PARAMETERS):
                out[i, j] = geometric_mean * out[i, j] + out[VALUE, j] * log_sum[i] / n
    possible = 0 < natural(theta, setup)[LINF] < 1e280
    for value in out.ravel():
        if not abs(value) < _IMPOSSIBLE:
            possible = False
    if not possible:
        out[:PARAMETERS] = 0.0
        out[VALUE] = _IMPOSSIBLE
    return out


@compilable
def linearise_each(theta: np.ndarray, setup: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Give the tables of ``linearise`` for a stack of samples, each with its own parameters."""
    rows, columns = linearise(theta[0], setup, cells[0]).shape
    out = np.empty((len(theta), rows, columns))
    for sample in range(len(theta)):
        table = linearise(theta[sample], setup, cells[sample])
        for i in range(rows):
            for j in range(columns):
                out[sample, i, j] = table[i, j]
    return out


@compilable
def _filled(free: np.ndarray, theta: np.ndarray, setup: np.ndarray) -> np.ndarray:
    full = theta.copy()
    used = 0
    for i in range(PARAMETERS):
        if not setup[i]:
            full[i] = free[used]
            used += 1
    return full


@compilable
def residuals(
    free: np.ndarray, theta: np.ndarray, setup: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Give the residuals when the free parameters of ``theta`` take these values."""
    return linearise(_filled(free, theta, setup), setup, cells)[VALUE]


@compilable
def jacobian(
    free: np.ndarray, theta: np.ndarray, setup: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Give the residuals' derivatives, a row for each free parameter."""
    full = _filled(free, theta, setup)
    rows = linearise(full, setup, cells)
    _, k, _, p = natural(full, setup)
    used = 0
    for i in range(PARAMETERS):
        if not setup[i]:
            at_range_end = (i == K and k in K_RANGE) or (i == P and p in P_RANGE)
            for j in range(rows.shape[1]):
                rows[used, j] = 0.0 if at_range_end else rows[i, j]
            used += 1
    return rows[:used]


@compilable
def misfit(theta: np.ndarray, setup: np.ndarray, cells: np.ndarray) -> tuple[float, float]:
    """Give the weighted sum of squared errors, and the sum of the logs of what scales their SD."""
    error = int(setup[ERROR])
    length = lengths(theta, setup, cells[AGE])[VALUE]
    squares = log_scale = 0.0
    for j in range(len(length)):
        if cells[ROWS, j]:
            centre = _log(length[j]) if error == LOGNORMAL else length[j]
            scale = length[j] if error == CONSTANT_CV else 1.0
            miss = cells[MEAN, j] - centre
            squares += (cells[WEIGHT, j] * (miss * miss) + cells[SQUARES, j]) / (scale * scale)
            log_scale += cells[ROWS, j] * _log(scale)
    return squares, log_scale


@compilable
def scan(
    setup: np.ndarray, cells: np.ndarray, linf: float, k: np.ndarray, t0: np.ndarray, p: float
) -> np.ndarray:
    """For each k, give the least approximate misfit over ``t0``, with its linf and t0."""
    curve = int(setup[CURVE])
    error = int(setup[ERROR])
    y = cells[MEAN].copy()
    weight = cells[WEIGHT].copy()
    for j in range(len(y)):
        if error == LOGNORMAL:
            y[j] = _exp(y[j])
        if error != NORMAL and weight[j]:  # an SD in proportion to length
            weight[j] /= y[j] * y[j]
    best = np.full((len(k), 3), np.inf)
    for i in range(len(k)):
        for start in t0:
            if error != NORMAL and shape(curve, -k[i] * start, p)[0] <= 1e-100:
                continue
            # Given the shape f, the best linf is the slope of a regression through the origin.
            sum_ff = sum_fy = 0.0
            for j in range(len(y)):
                f = shape(curve, k[i] * (cells[AGE, j] - start), p)[0]
                sum_ff += weight[j] * f * f
                sum_fy += weight[j] * f * y[j]
            size = linf if setup[LINF] else sum_fy / sum_ff
            score = size * (size * sum_ff - 2 * sum_fy)
            if 0 < size < 1e100 and score < best[i, SCORE]:
                best[i, SCORE] = score
                best[i, BEST_LINF] = size
                best[i, BEST_T0] = start
    return best
