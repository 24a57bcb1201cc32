"""The Lester curve, its profile over age at maturity, and one fish's posterior density.

Time is in spawning cycles, and q stands for g / 3.
"""

import math
from typing import TypeAlias

import numpy as np

from .._jit import kernel

# Columns of a profile. The covariance of l0, h and g follows, row by row.
SUPPORT, L0, H, G, T_MAT, SQUARES, COVARIANCE = range(7)
LEAST_CV = 1e-3  # of a single fish's scatter, so that a perfect fit still has a posterior
_USUAL_CV, _CV_SPREAD = 0.02, 1.5

Three: TypeAlias = tuple[float, float, float]


@kernel
def _length(
    age: float, l0: float, h: float, q: float, k: float, t: float
) -> tuple[float, float, float, float, float]:
    """Give length, and its slopes in l0, h, q and t. ``k`` is log(1 + q)."""
    d = age - t
    if d <= 0:
        return l0 + h * age, 1.0, age, 0.0, 0.0
    r, mature = math.exp(-k * d), l0 + h * t
    fall = d * r / (1 + q)
    if k * d < 1e-6:
        w, bend, ratio = d * (1 - q * (d + 1) / 2), -d * (d + 1) / 2, 1 - q / 2
    else:
        w, ratio = (1 - r) / q, k / q
        bend = (fall - w) / q
    return (
        mature * r + h * w,
        r,
        t * r + w,
        h * bend - mature * fall,
        r * (h + mature * k - h * ratio),
    )


@kernel
def lengths(curves: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Give length and its slopes in l0, h and g, by row of (l0, h, g, t_mat) and by age."""
    out = np.empty((4, len(curves), len(ages)))
    for i in range(len(curves)):
        l0, h, g, t = curves[i]
        k = math.log1p(g / 3)
        for j in range(len(ages)):
            mu, a, b, c, _ = _length(ages[j], l0, h, g / 3, k, t)
            out[0, i, j], out[1, i, j], out[2, i, j], out[3, i, j] = mu, a, b, c / 3
    return out


@kernel
def _assess(
    cells: np.ndarray, within: float, penalty: np.ndarray, t: float, x: Three, flat: bool
) -> tuple[float, float, Three, tuple[Three, Three]]:
    """Give the penalised cost at the best sigma, the squares, the descent and the curvature."""
    l0, h, q = x
    k, squares = math.log1p(q), within
    n = ga = gb = gc = aa = ab = ac = bb = bc = cc = 0.0
    for i in range(cells.shape[1]):
        count, age = cells[1, i], min(cells[0, i], t) if flat else cells[0, i]
        mu, a, b, c, _ = _length(age, l0, h, q, k, t)
        miss = cells[2, i] - mu
        n, squares = n + count, squares + count * miss * miss
        na, nb, nc = count * a, count * b, count * c
        ga, gb, gc = ga + na * miss, gb + nb * miss, gc + nc * miss
        aa, ab, ac = aa + na * a, ab + na * b, ac + na * c
        bb, bc, cc = bb + nb * b, bc + nb * c, cc + nc * c
    w, pa, pb = n / squares, penalty[2] ** -2, penalty[3] ** -2
    da, db = l0 - penalty[0], h - penalty[1]
    cost = 0.5 * (n * math.log(squares / n) + pa * da * da + pb * db * db)
    descent = w * ga - pa * da, w * gb - pb * db, w * gc
    return cost, squares, descent, ((w * aa + pa, w * bb + pb, w * cc), (w * ab, w * ac, w * bc))


@kernel
def _inverse(curvature: tuple[Three, Three], held: bool) -> tuple[Three, Three, Three]:
    """Invert for l0, h and q, or for the first two if q is held or has no effect."""
    (aa, bb, cc), (ab, ac, bc) = curvature
    det = aa * bb - ab * ab
    u, v = (bb * ac - ab * bc) / det, (aa * bc - ab * ac) / det
    rest = cc - u * ac - v * bc
    s = 0.0 if held or not rest > 0 else 1 / rest
    both = u * v * s - ab / det
    return (
        (bb / det + u * u * s, both, -u * s),
        (both, aa / det + v * v * s, -v * s),
        (-u * s, -v * s, s),
    )


@kernel
def _times(rows: tuple[Three, Three, Three], v: Three) -> Three:
    a, b, c = rows
    return _dot(a, v), _dot(b, v), _dot(c, v)


@kernel
def _dot(a: Three, b: Three) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _settle(
    cells: np.ndarray, within: float, penalty: np.ndarray, t: float, x: Three, flat: bool
) -> tuple[Three, float, float, tuple[Three, Three]]:
    """Take Gauss-Newton steps, with q at least 0. ``flat`` adults do not grow at all."""
    cost, squares, descent, curvature = _assess(cells, within, penalty, t, x, flat)
    for _ in range(200):
        step = _times(_inverse(curvature, False), descent)
        if x[2] == 0 and step[2] < 0:
            step = _times(_inverse(curvature, True), descent)
        if _dot(step, descent) < 1e-8:
            break
        share = -x[2] / step[2] if x[2] + step[2] < 0 else 1.0
        for _ in range(40):
            q = x[2] + share * step[2]
            trial = x[0] + share * step[0], x[1] + share * step[1], q if q > 1e-14 else 0.0
            found = _assess(cells, within, penalty, t, trial, flat)
            if found[0] <= cost:
                break
            share /= 2
        else:
            break
        x, (cost, squares, descent, curvature) = trial, found
    return x, cost, squares, curvature


@kernel
def profile(cells: np.ndarray, within: float, penalty: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Give the best curve for each age at maturity in a rising grid.

    ``cells`` has rows of age, count and mean length, and ``within`` is the sum of squares about
    those means. ``penalty`` holds the centres of l0 and h, then their SDs.
    """
    out = np.empty((len(grid), COVARIANCE + 9))
    x = last = penalty[0], penalty[1], 1 / (cells[0, -1] - cells[0, 0])
    for i in range(len(grid)):
        t, start = grid[i], x
        if i > 1 and 0.9 * last[2] < x[2] < 1.1 * last[2]:  # follow the path while it is smooth
            start = 2 * x[0] - last[0], 2 * x[1] - last[1], 2 * x[2] - last[2]
        last = x
        x, cost, squares, curvature = _settle(cells, within, penalty, t, start, False)
        if x[2] * (x[0] + x[1] * t) > x[1]:  # adults would shrink
            x, cost, squares, _ = _settle(cells, within, penalty, t, x, True)
            x = x[0], x[1], max(x[1] / (x[0] + x[1] * t), 0.0)
            curvature = _assess(cells, within, penalty, t, x, False)[3]
        row, covariance = out[i], _inverse(curvature, False)
        row[SUPPORT], row[L0], row[H], row[G] = -cost, x[0], x[1], 3 * x[2]
        row[T_MAT], row[SQUARES] = t, squares
        for a in range(3):
            for b in range(3):
                row[COVARIANCE + 3 * a + b] = covariance[a][b] * 3 ** (a // 2 + b // 2)
    return out


@kernel
def count_peaks(height: np.ndarray, least: float, dip: float) -> int:
    """Count the peaks of at least this height that a fall of more than ``dip`` keeps apart."""
    peaks, rising, extreme = 0, True, -math.inf
    for value in height:
        if (value > extreme) == rising:
            extreme = value
        elif abs(value - extreme) > dip:
            peaks += rising and extreme >= least
            rising, extreme = not rising, value
    return peaks + (rising and extreme >= least)


@kernel
def _unpack(x: np.ndarray, oldest: float) -> tuple[float, float, float, float, float, float]:
    """Give l0, h, q, t, the CV at a length of 1 and its power, from unbounded numbers."""
    h, t = math.exp(x[1]), oldest / (1 + math.exp(-x[3]))
    q = min(h / (x[0] + h * t), 1 / 3) / (1 + math.exp(-x[2]))
    return x[0], h, q, t, LEAST_CV + math.exp(x[4]), math.log1p(math.exp(x[5]))


@kernel
def natural(draws: np.ndarray, oldest: float) -> np.ndarray:
    """Give rows of l0, h, g, t_mat, CV and power."""
    out = np.empty_like(draws)
    for i in range(len(draws)):
        l0, h, q, t, cv, psi = _unpack(draws[i], oldest)
        out[i, 0], out[i, 1], out[i, 2], out[i, 3], out[i, 4], out[i, 5] = l0, h, 3 * q, t, cv, psi
    return out


@kernel
def fish_density(
    ages: np.ndarray, seen: np.ndarray, prior: np.ndarray, x: np.ndarray
) -> tuple[float, np.ndarray]:
    """Give one fish's log posterior density and its gradient. Its mean length is 1.

    Maturity is uniform over its life, and g is uniform up to the value that would stop growth,
    cut off at 1. The power has a half-normal prior, and the CV a wide lognormal one.
    """
    l0, h, q, t, cv, psi = _unpack(x, ages[-1])
    slope, mature = np.zeros(6), l0 + h * t
    if not (mature > 0 and l0 + h * ages[0] > 0 and q < 1):
        return -math.inf, slope
    k, log_cv = math.log1p(q), math.log(cv)
    value = dl = dh = dq = dt = dcv = dpsi = 0.0
    for i in range(len(ages)):
        mu, a, b, c, d = _length(ages[i], l0, h, q, k, t)
        log_mu = math.log(mu)
        log_sd = log_cv + psi * log_mu
        sharp = math.exp(-log_sd)
        z = (seen[i] - mu) * sharp
        wide = z * z - 1
        pull = z * sharp + wide * psi / mu
        value, dcv, dpsi = value - log_sd - z * z / 2, dcv + wide, dpsi + wide * log_mu
        dl, dh, dq, dt = dl + pull * a, dh + pull * b, dq + pull * c, dt + pull * d

    # The log of the limit h / mature either moves q, or weighs the part of its prior that is cut.
    limit = dq * q if 3 * h < mature else -1.0
    value -= max(math.log(3 * h / mature), 0.0)
    dl, dh, dt = dl - limit / mature, dh + limit * (1 / h - t / mature), dt - limit * h / mature
    u, v, w = 1 / (1 + math.exp(-x[2])), t / ages[-1], 1 / (1 + math.exp(-x[5]))
    za, zb = (l0 - prior[0]) / prior[2], (h - prior[1]) / prior[3]
    zc = (x[4] - math.log(_USUAL_CV)) / _CV_SPREAD
    value += x[1] + math.log(u * (1 - u) * v * (1 - v) * w) - (za**2 + zb**2 + zc**2 + psi**2) / 2
    slope[0], slope[1] = dl - za / prior[2], (dh - zb / prior[3]) * h + 1
    slope[2], slope[3] = dq * q * (1 - u) + 1 - 2 * u, dt * t * (1 - v) + 1 - 2 * v
    slope[4], slope[5] = dcv * (1 - LEAST_CV / cv) - zc / _CV_SPREAD, (dpsi - psi) * w + 1 - w
    return value, slope
