"""The mathematics of length by year and age.

``u`` has a row of log parameters for each year: linf, then k (or the earlier of two early
lengths), then the length at the starting age. The likelihood sees only year-age cells.
"""

import math

import numpy as np

from .._jit import kernel

# Rows of ``cells``: fish, their mean log length, its sum of squares, and rows of the table.
WEIGHT, MEAN, SQUARES, ROWS = range(4)
_BEND = 0.01  # share of a length over which it is bent away from a limit


@kernel
def score(
    mu: np.ndarray, theta: np.ndarray, sigma: np.ndarray, cells: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Give the log-likelihood and its gradients. ``sigma`` holds positions in ``theta``."""
    d_mu, d_theta, rows = np.empty(len(mu)), np.zeros(len(theta)), np.zeros(len(theta))
    precision, total = 1 / theta**2, 0.0
    for j in range(len(mu)):
        miss = cells[MEAN, j] - mu[j]
        d_mu[j] = cells[WEIGHT, j] * miss * precision[sigma[j]]
        d_theta[sigma[j]] += d_mu[j] * miss + cells[SQUARES, j] * precision[sigma[j]]
        rows[sigma[j]] += cells[ROWS, j]
    for i in range(len(theta)):
        if rows[i]:
            total -= d_theta[i] / 2 + rows[i] * math.log(theta[i])
            d_theta[i] = (d_theta[i] - rows[i]) / theta[i]
    return total, d_theta, d_mu


@kernel
def scaled_ages(u: np.ndarray, year: np.ndarray, age: np.ndarray, t0: float) -> np.ndarray:
    """Give ``k (age - t0)`` with each year's own k."""
    k, s = np.exp(u[:, 1]), np.empty(len(age))
    for j in range(len(age)):
        s[j] = k[year[j]] * (age[j] - t0)
    return s


@kernel
def curve_logs(u: np.ndarray, year: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Give log lengths from the log shapes of a curve."""
    mu = np.empty(len(year))
    for j in range(len(year)):
        mu[j] = u[year[j], 0] + shapes[0, j]
    return mu


@kernel
def curve_gradient(
    u: np.ndarray, year: np.ndarray, s: np.ndarray, shapes: np.ndarray, d_mu: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """Carry a gradient in log lengths back to u, t0 and log p."""
    d_u, k, d_t0, d_p = np.zeros(u.shape), np.exp(u[:, 1]), 0.0, 0.0
    for j in range(len(s)):
        d_u[year[j], 0] += d_mu[j]
        d_u[year[j], 1] += d_mu[j] * shapes[1, j] * s[j]
        d_t0 -= d_mu[j] * shapes[1, j] * k[year[j]]
        d_p += d_mu[j] * shapes[2, j]
    return d_u, d_t0, d_p


@kernel
def straighten(x: np.ndarray, young: float) -> tuple[np.ndarray, float, float]:
    """Follow the bent ridge along which k, t0 and p of the generalized curve trade off.

    Coordinates 1 to 3 are log k, the log of the youngest age less t0, and the log of how far short
    of linf a fish is ``young`` years after that age. The last becomes log p, which changes no
    volume. Its slopes in the other two follow.
    """
    k, since, x = math.exp(x[1]), math.exp(x[2]), x.copy()
    s = k * (young + since)
    short = -math.log1p(-math.exp(-s))
    x[3] -= math.log(short)
    d_s = 1 / (math.expm1(s) * short)
    return x, d_s * s, d_s * k * since


@kernel
def _positive(gap: float, length: float) -> tuple[float, float, float]:
    """Bend a gap smoothly so that it stays above zero, and give its two slopes."""
    x = gap / (_BEND * length)
    if x > 30:
        return gap, 1.0, 0.0
    soft, slope = math.log1p(math.exp(x)), 1 / (1 + math.exp(-x))
    return _BEND * length * soft, slope, _BEND * (soft - x * slope)


@kernel
def _kept(linf: float, early: float, late: float) -> tuple[float, float, float, float]:
    """Give exp(-k) for a cohort with these early lengths, and its three slopes."""
    room, room_gap, room_late = _positive(linf - late, late)
    gain, gain_gap, gain_late = _positive(late - early, late)
    d_room, d_gain = gain / (room + gain) ** 2, -room / (room + gain) ** 2
    d_late = d_room * (room_late - room_gap) + d_gain * (gain_late + gain_gap)
    return room / (room + gain), d_room * room_gap, -d_gain * gain_gap, d_late


@kernel
def rates(linf: np.ndarray, early: np.ndarray, late: np.ndarray) -> np.ndarray:
    """Give the k that each set of lengths implies."""
    return np.array([-math.log(_kept(linf[i], early[i], late[i])[0]) for i in range(len(linf))])


@kernel
def cohorts(u: np.ndarray, ages: int, inherited: bool) -> np.ndarray:
    """Give lengths by cohort and age, from the age before the starting one. NaN is unknown.

    Cohort c is of the starting age in year c.
    """
    v = np.exp(u)
    length, kept = np.full((len(u), ages), np.nan), np.exp(-v[:, 1])
    for c in range(len(u)):
        length[c, 0], length[c, 1] = v[c, 1] if inherited else np.nan, v[c, 2]
        for y in range(c, min(len(u), c + ages - 2)):
            r = _kept(v[y, 0], v[c, 1], v[c, 2])[0] if inherited else kept[y]
            length[c, y - c + 2] = v[y, 0] - (v[y, 0] - length[c, y - c + 1]) * r
    return length


@kernel
def cohort_logs(length: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Give the logs of ``length.flat[at]``. NumPy would warn at each of a sampler's wild steps."""
    return np.log(length.ravel()[at])


@kernel
def cohort_gradient(
    u: np.ndarray, inherited: bool, length: np.ndarray, at: np.ndarray, d_mu: np.ndarray
) -> np.ndarray:
    """Carry a gradient in those logs back to u."""
    v, ages, flat = np.exp(u), length.shape[1], np.zeros(length.size)
    for j in range(len(at)):
        flat[at[j]] = d_mu[j] / length.flat[at[j]]
    d_length, d_v, kept = flat.reshape(length.shape), np.zeros(u.shape), np.exp(-v[:, 1])
    for c in range(len(u)):
        for y in range(min(len(u), c + ages - 2) - 1, c - 1, -1):
            pull, r = d_length[c, y - c + 2], kept[y]
            d_r = -pull * (v[y, 0] - length[c, y - c + 1])
            if inherited:
                r, d_linf, d_early, d_late = _kept(v[y, 0], v[c, 1], v[c, 2])
                d_v[y, 0] += d_r * d_linf
                d_v[c, 1] += d_r * d_early
                d_v[c, 2] += d_r * d_late
            else:
                d_v[y, 1] -= d_r * r
            d_v[y, 0] += pull * (1 - r)
            d_length[c, y - c + 1] += pull * r
        d_v[c, 1] += d_length[c, 0]
        d_v[c, 2] += d_length[c, 1]
    return d_v * v
