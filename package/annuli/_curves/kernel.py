"""The mathematics of the four curves and three error models.

Fitting works in scaled units: age runs from 0 (youngest) to 1 (oldest), and the mean length is 1.
The optimiser sees four working parameters, chosen so that the ridge that leads to an infinite
asymptote is straight:

0. the log of the length at age 1 (of linf itself, when that is fixed)
1. log k
2. t0 if fixed or for von Bertalanffy; log(-t0) for the generalized curve; otherwise k * t0
3. log p
"""

import math

import numpy as np

from .._jit import kernel

VON_BERTALANFFY, GENERALIZED, GOMPERTZ, LOGISTIC = range(4)
NORMAL, LOGNORMAL, CONSTANT_CV = range(3)
LINF, K, T0, P = range(4)
# Rows of ``cells``, which has a column for each distinct age.
AGE, WEIGHT, MEAN, SQUARES, ROWS = range(5)
# Entries of ``setup``, after four flags that say which parameters are fixed.
CURVE, ERROR, KNOWN_CV = range(4, 7)

K_RANGE = (1e-7, 1e7)
P_RANGE = (1e-3, 1e3)
_IMPOSSIBLE = 1e50  # the residual of a curve that the error model cannot allow


@kernel
def shape(curve: int, s: float, p: float) -> tuple[float, float, float]:
    """Give length over linf at ``s = k (age - t0)``, and its derivatives in s and log p."""
    if curve == VON_BERTALANFFY:
        f = -math.expm1(-s)
        return f, 1 - f, 0.0
    e = math.exp(min(-s, 700.0))
    if curve == GOMPERTZ:
        f = math.exp(-e)
        return f, f * e, 0.0
    if curve == LOGISTIC:
        f = 1 / (1 + e)
        return f, f * (e * f), 0.0
    if s <= 0:
        return 0.0, 0.0, 0.0
    base = -math.expm1(-s)
    log_f = p * math.log(base)
    f = math.exp(log_f)
    return f, f * p * e / base, f * log_f


@kernel
def log_shapes(curve: int, s: np.ndarray, p: float) -> np.ndarray:
    """Give rows of the log of ``shape`` and of its two derivatives, at half the cost."""
    out = np.zeros((3, len(s)))
    for j in range(len(s)):
        e = math.exp(-s[j])
        if curve == GOMPERTZ:
            out[0, j], out[1, j] = -e, e
        elif curve == LOGISTIC:
            out[0, j], out[1, j] = -math.log(1 + e), e / (1 + e)
        else:
            out[0, j] = out[2, j] = p * math.log(max(1 - e, 0.0))
            out[1, j] = p * e / (1 - e)
    return out


@kernel
def natural(theta: np.ndarray, setup: np.ndarray) -> tuple[float, float, float, float]:
    """Give linf, k, t0 and p for the working parameters."""
    curve = int(setup[CURVE])
    k, t0, p = math.exp(theta[K]), theta[T0], math.exp(theta[P])
    if not setup[K]:
        k = min(max(k, K_RANGE[0]), K_RANGE[1])
    if not setup[P]:
        p = min(max(p, P_RANGE[0]), P_RANGE[1])
    if not setup[T0] and curve != VON_BERTALANFFY:
        t0 = -math.exp(max(t0, -600.0)) if curve == GENERALIZED else t0 / k
    linf = math.exp(theta[LINF])
    if not setup[LINF]:
        linf /= shape(curve, k * (1 - t0), p)[0]
    return linf, k, t0, p


@kernel
def lengths(theta: np.ndarray, setup: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Give four rows of derivatives in the working parameters, then a row of lengths."""
    curve = int(setup[CURVE])
    linf, k, t0, p = natural(theta, setup)
    # s moves with log k as k * (age - pivot), and with the third parameter at a constant rate.
    pivot, rate = t0, -k
    if not setup[T0] and curve != VON_BERTALANFFY:
        pivot, rate = (t0, -k * t0) if curve == GENERALIZED else (0.0, -1.0)
    end_s = end_p = 0.0
    if not setup[LINF]:
        f, end_s, end_p = shape(curve, k * (1 - t0), p)
        end_s, end_p = end_s / f, end_p / f
    out = np.empty((5, len(age)))
    for j in range(len(age)):
        f, f_s, f_p = shape(curve, k * (age[j] - t0), p)
        out[LINF, j] = out[4, j] = linf * f
        out[K, j] = linf * k * (f_s * (age[j] - pivot) - f * end_s * (1 - pivot))
        out[T0, j] = linf * rate * (f_s - f * end_s)
        out[P, j] = linf * (f_p - f * end_p)
    return out


@kernel
def summarise(
    age: np.ndarray, cell: np.ndarray, y: np.ndarray, weight: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Reduce the chosen rows to what the likelihood needs at each age."""
    cells = np.zeros((5, len(age)))
    for j in range(len(age)):
        cells[AGE, j] = age[j]
    for i in rows:
        cells[WEIGHT, cell[i]] += weight[i]
        cells[MEAN, cell[i]] += weight[i] * y[i]
        cells[ROWS, cell[i]] += 1
    for j in range(len(age)):
        cells[MEAN, j] /= cells[WEIGHT, j] if cells[ROWS, j] else 1.0
    for i in rows:
        cells[SQUARES, cell[i]] += weight[i] * (y[i] - cells[MEAN, cell[i]]) ** 2
    return cells


@kernel
def linearise(theta: np.ndarray, setup: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Give four rows of derivatives, then residuals whose least squares is maximum likelihood.

    With a constant CV the likelihood also holds the sum of log lengths. If the CV is estimated,
    multiplying the residuals by the lengths' geometric mean absorbs that term (as Box and Cox
    do); if it is known, one more residual carries it.
    """
    error, m = int(setup[ERROR]), cells.shape[1]
    mu = lengths(theta, setup, cells[AGE])
    out = np.zeros((5, 2 * m + 1 if error == CONSTANT_CV else m))
    log_sum, total = np.zeros(5), 0.0
    for j in range(m):
        if not cells[ROWS, j]:
            continue
        w, y, f = math.sqrt(cells[WEIGHT, j]), cells[MEAN, j], mu[4, j]
        if error == NORMAL:
            out[4, j], slope = w * (y - f), -w
        elif error == LOGNORMAL:
            out[4, j], slope = w * (y - math.log(f)), -w / f
        else:
            out[4, j], slope = w * (y / f - 1), -w * y / f**2
            out[4, m + j] = math.sqrt(cells[SQUARES, j]) / f
            total += cells[ROWS, j]
            log_sum[4] += cells[ROWS, j] * math.log(f)
            for i in range(4):
                out[i, m + j] = -out[4, m + j] * mu[i, j] / f
                log_sum[i] += cells[ROWS, j] * mu[i, j] / f
        for i in range(4):
            out[i, j] = slope * mu[i, j]
    if error == CONSTANT_CV and setup[KNOWN_CV]:
        # Scaled lengths are near 1, so 20 a row keeps the sum positive.
        out[4, -1] = setup[KNOWN_CV] * math.sqrt(2 * (log_sum[4] + 20 * total))
        for i in range(4):
            out[i, -1] = setup[KNOWN_CV] ** 2 * log_sum[i] / out[4, -1]
    elif error == CONSTANT_CV:
        g = math.exp(log_sum[4] / total)
        for j in range(2 * m):
            out[4, j] *= g
            for i in range(4):
                out[i, j] = g * out[i, j] + out[4, j] * log_sum[i] / total
    possible = 0 < natural(theta, setup)[LINF] < 1e280
    for value in out.ravel():
        possible &= abs(value) < _IMPOSSIBLE
    if not possible:
        out[:4], out[4] = 0.0, _IMPOSSIBLE
    return out


@kernel
def _filled(free: np.ndarray, theta: np.ndarray, setup: np.ndarray) -> np.ndarray:
    full, used = theta.copy(), 0
    for i in range(4):
        if not setup[i]:
            full[i] = free[used]
            used += 1
    return full


@kernel
def residuals(
    free: np.ndarray, theta: np.ndarray, setup: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Give the residuals when the free parameters of ``theta`` take these values."""
    return linearise(_filled(free, theta, setup), setup, cells)[4]


@kernel
def jacobian(
    free: np.ndarray, theta: np.ndarray, setup: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Give the residuals' derivatives, a row for each free parameter."""
    full = _filled(free, theta, setup)
    rows, used = linearise(full, setup, cells), 0
    _, k, _, p = natural(full, setup)
    for i in range(4):
        if not setup[i]:
            held = (i == K and k in K_RANGE) or (i == P and p in P_RANGE)
            for j in range(rows.shape[1]):
                rows[used, j] = 0.0 if held else rows[i, j]
            used += 1
    return rows[:used]


@kernel
def misfit(theta: np.ndarray, setup: np.ndarray, cells: np.ndarray) -> tuple[float, float]:
    """Give the weighted sum of squared errors, and the sum of the logs of what scales their SD."""
    error = int(setup[ERROR])
    mu = lengths(theta, setup, cells[AGE])[4]
    squares = log_scale = 0.0
    for j in range(len(mu)):
        if cells[ROWS, j]:
            centre = math.log(mu[j]) if error == LOGNORMAL else mu[j]
            scale = mu[j] if error == CONSTANT_CV else 1.0
            squares += (
                cells[WEIGHT, j] * (cells[MEAN, j] - centre) ** 2 + cells[SQUARES, j]
            ) / scale**2
            log_scale += cells[ROWS, j] * math.log(scale)
    return squares, log_scale


@kernel
def scan(
    setup: np.ndarray, cells: np.ndarray, linf: float, k: np.ndarray, t0: np.ndarray, p: float
) -> np.ndarray:
    """For each k, give the least approximate misfit over ``t0``, with its linf and t0."""
    curve, error = int(setup[CURVE]), int(setup[ERROR])
    best = np.full((len(k), 3), np.inf)
    y, w = cells[MEAN].copy(), cells[WEIGHT].copy()
    for j in range(len(y)):
        y[j] = math.exp(y[j]) if error == LOGNORMAL else y[j]
        w[j] /= y[j] ** 2 if error != NORMAL and w[j] else 1.0
    for i in range(len(k)):
        for start in t0:
            if error != NORMAL and shape(curve, -k[i] * start, p)[0] <= 1e-100:
                continue
            ff = fy = 0.0
            for j in range(len(y)):
                f = shape(curve, k[i] * (cells[AGE, j] - start), p)[0]
                ff += w[j] * f * f
                fy += w[j] * f * y[j]
            size = linf if setup[LINF] else fy / ff
            score = size * (size * ff - 2 * fy)
            if 0 < size < 1e100 and score < best[i, 0]:
                best[i, 0], best[i, 1], best[i, 2] = score, size, start
    return best
