"""The mathematics of length by year and age.

``u`` has a row of log parameters for each year: linf, then k (or the earlier of two early
lengths), then the length at the starting age. The likelihood sees only year-age cells.

``mu`` holds log median lengths, and ``d_x`` is the gradient of the log-likelihood in x.
"""

import math

import numpy as np

from ..._curves.compiled.kernel import GOMPERTZ, LOGISTIC
from ..._jit import inner, kernel

# Rows of ``cells``: fish, their mean log length, its sum of squares, and rows of the table.
WEIGHT, MEAN, SQUARES, ROWS = range(4)
# Columns of ``u``. A model with cohort effects has an early length in place of k.
LINF, K, LATE = range(3)
EARLY = K
# Rows of what ``curves`` gives: mu, and its derivatives in log k, t0 and log p.
MU, _BY_LOG_K, _BY_T0, _BY_LOG_P = range(4)
# Tables that ``cohorts`` gives: length, the Ford coefficient for the year that follows, and that
# coefficient's derivatives in the three columns of u.
LENGTH, FORD, _BY_LINF, _BY_SECOND, _BY_LATE = range(5)
# Positions among a yearly curve's parameters, if it has them all.
K_AT, T0_AT, P_AT = range(1, 4)
# Columns of a cohort's lengths: the age before the starting one, then the starting age.
_BEFORE_START, _START = range(2)
SOFTNESS = 0.01  # share of a length over which a gap is smoothed away from zero


@kernel
def score(
    mu: np.ndarray, theta: np.ndarray, sigma: np.ndarray, cells: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Give the log-likelihood and its gradients. ``sigma`` holds positions in ``theta``."""
    d_mu = np.empty(len(mu))
    d_theta = np.empty(len(theta))
    precision = np.empty(len(theta))
    rows = np.empty(len(theta))  # that each SD serves
    for i in range(len(theta)):
        d_theta[i] = 0.0
        precision[i] = 1 / (theta[i] * theta[i])
        rows[i] = 0.0

    squares = d_theta  # standardised, for each SD, until they are overwritten below
    run_squares = run_rows = 0.0  # of neighbouring cells that share an SD
    for j in range(len(mu)):
        i = sigma[j]
        residual = cells[MEAN, j] - mu[j]
        d_mu[j] = cells[WEIGHT, j] * residual * precision[i]
        run_squares += cells[WEIGHT, j] * residual * residual + cells[SQUARES, j]
        run_rows += cells[ROWS, j]
        if j + 1 == len(mu) or sigma[j + 1] != i:
            squares[i] += run_squares * precision[i]
            rows[i] += run_rows
            run_squares = run_rows = 0.0

    loglik = 0.0
    for i in range(len(theta)):
        if rows[i]:
            loglik -= squares[i] / 2 + rows[i] * math.log(theta[i])
            d_theta[i] = (squares[i] - rows[i]) / theta[i]
    return loglik, d_theta, d_mu


# A curve for each year


@kernel
def curves(
    u: np.ndarray, year: np.ndarray, age: np.ndarray, curve: int, t0: float, p: float
) -> np.ndarray:
    """Give rows of log lengths and their derivatives, with a column for each year and age."""
    out = np.empty((4, len(age)))
    log_linf = k = ford = decay = 0.0
    for j in range(len(age)):
        same_year = j > 0 and year[j] == year[j - 1]
        if not same_year:
            log_linf = u[year[j], LINF]
            k = math.exp(u[year[j], K])
            ford = math.exp(-k)
        # decay = exp(-k (age - t0)), which each year of age multiplies by exp(-k).
        scaled_age = k * (age[j] - t0)
        decay = decay * ford if same_year and age[j] == age[j - 1] + 1 else math.exp(-scaled_age)

        # The log of length / linf, and its derivative in the scaled age.
        if curve == GOMPERTZ:
            log_shape = -decay
            slope = decay
        elif curve == LOGISTIC:
            log_shape = -math.log(1 + decay)
            slope = decay / (1 + decay)
        else:
            log_shape = -math.inf if scaled_age <= 0 else p * math.log(1 - decay)
            slope = p * decay / (1 - decay)
        out[MU, j] = log_linf + log_shape
        out[_BY_LOG_K, j] = slope * scaled_age
        out[_BY_T0, j] = -slope * k
        out[_BY_LOG_P, j] = log_shape
    return out


@kernel
def curve_gradient(
    found: np.ndarray, year: np.ndarray, d_mu: np.ndarray, d_u: np.ndarray
) -> tuple[float, float]:
    """Carry a gradient in log lengths back to u, which it adds to, and to t0 and log p."""
    d_t0 = 0.0
    d_log_p = 0.0
    d_log_linf = d_log_k = 0.0  # of the present year
    for j in range(len(year)):
        d_log_linf += d_mu[j]
        d_log_k += d_mu[j] * found[_BY_LOG_K, j]
        d_t0 += d_mu[j] * found[_BY_T0, j]
        d_log_p += d_mu[j] * found[_BY_LOG_P, j]
        if j + 1 == len(year) or year[j + 1] != year[j]:
            d_u[year[j], LINF] += d_log_linf
            d_u[year[j], K] += d_log_k
            d_log_linf = d_log_k = 0.0
    return d_t0, d_log_p


@kernel
def straighten(x: np.ndarray, young: float) -> tuple[np.ndarray, float, float]:
    """Follow the curved ridge along which k, t0 and p of the generalized curve trade off.

    Their coordinates are log k, the log of the youngest age less t0, and log(-log(length / linf))
    for a fish ``young`` years after that age. The last becomes log p, which changes no volume. Its
    derivatives in the other two follow.
    """
    k = math.exp(x[K_AT])
    since_t0 = math.exp(x[T0_AT])
    scaled_age = k * (young + since_t0)
    # -log(length / linf) = p * shortfall
    shortfall = -math.log1p(-math.exp(-scaled_age))
    x = x.copy()
    x[P_AT] -= math.log(shortfall)
    by_scaled_age = 1 / (math.expm1(scaled_age) * shortfall)
    return x, by_scaled_age * scaled_age, by_scaled_age * k * since_t0


# Cohorts that grow on from the length that they have reached


@inner
def _positive(gap: float, length: float) -> tuple[float, float, float]:
    """Keep a gap above zero with a softplus, and give the derivatives in gap and length."""
    width = SOFTNESS * length
    if gap > 30 * width:  # the softplus is then a straight line, to rounding error
        return gap, 1.0, 0.0
    x = gap / width
    softplus = math.log1p(math.exp(x))
    logistic = 1 / (1 + math.exp(-x))
    return width * softplus, logistic, SOFTNESS * (softplus - x * logistic)


def rate(linf: np.ndarray, early: np.ndarray, late: np.ndarray) -> np.ndarray:
    """Give ``k = -log((linf - late) / (linf - early))``, with the gaps kept above zero."""
    width = SOFTNESS * late
    room = np.logaddexp(0, (linf - late) / width)
    gain = np.logaddexp(0, (late - early) / width)
    return np.log1p(gain / room)


@kernel
def cohorts(u: np.ndarray, ages: int, inherited: bool) -> np.ndarray:
    """Give tables by cohort and age, from the age before the starting one. NaN is unknown.

    Cohort c is of the starting age in year c. If ``inherited``, its own early lengths set its k.
    """
    years = len(u)
    out = np.empty((5, years, ages))
    for c in range(years):
        for a in range(ages):
            out[LENGTH, c, a] = math.nan
    linf = np.empty(years)
    second = np.empty(years)  # the early length, or k
    for y in range(years):
        linf[y] = math.exp(u[y, LINF])
        second[y] = math.exp(u[y, EARLY])

    for c in range(years):
        late = math.exp(u[c, LATE])
        length = late
        out[LENGTH, c, _START] = late
        gain = gain_by_gap = gain_by_late = 0.0
        if inherited:
            out[LENGTH, c, _BEFORE_START] = second[c]
            gain, gain_by_gap, gain_by_late = _positive(late - second[c], late)
        for now in range(_START, ages - 1):
            y = c + now - _START
            if y == years:
                break
            if inherited:
                # ford = (linf - late) / (linf - early) = room / (room + gain)
                room, room_by_gap, room_by_late = _positive(linf[y] - late, late)
                inverse = 1 / (room + gain)
                ford = room * inverse
                by_room = (1 - ford) * inverse
                by_gain = -ford * inverse
                by_late = by_room * (room_by_late - room_by_gap)
                by_late += by_gain * (gain_by_late + gain_by_gap)
                out[_BY_LINF, c, now] = by_room * room_by_gap * linf[y]
                out[_BY_SECOND, c, now] = -by_gain * gain_by_gap * second[c]
                out[_BY_LATE, c, now] = by_late * late
            else:
                ford = math.exp(-second[y])
                out[_BY_LINF, c, now] = 0.0
                out[_BY_SECOND, c, now] = -ford * second[y]
                out[_BY_LATE, c, now] = 0.0
            length = linf[y] - (linf[y] - length) * ford
            out[FORD, c, now] = ford
            out[LENGTH, c, now + 1] = length
    return out


@kernel
def cohort_logs(found: np.ndarray, cohort: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Give the log length of each cohort at an age."""
    mu = np.empty(len(cohort))
    for j in range(len(mu)):
        mu[j] = math.log(found[LENGTH, cohort[j], column[j]])
    return mu


@kernel
def cohort_gradient(
    u: np.ndarray,
    inherited: bool,
    found: np.ndarray,
    cell: np.ndarray,
    d_mu: np.ndarray,
    d_u: np.ndarray,
) -> None:
    """Add to d_u, by running ``cohorts`` backward. ``cell`` is each length's place in mu, or -1."""
    years, ages = cell.shape
    linf = np.empty(years)
    for y in range(years):
        linf[y] = math.exp(u[y, LINF])

    for c in range(years):
        d_next = 0.0  # in the cohort's length a year later
        for now in range(ages - 1, _START - 1, -1):
            y = c + now - _START
            length = found[LENGTH, c, now]
            d_length = d_mu[cell[c, now]] / length if cell[c, now] >= 0 else 0.0
            if d_next:
                # next length = linf - (linf - length) * ford
                ford = found[FORD, c, now]
                d_ford = -d_next * (linf[y] - length)
                d_u[y, LINF] += d_next * (1 - ford) * linf[y] + d_ford * found[_BY_LINF, c, now]
                d_u[c if inherited else y, EARLY] += d_ford * found[_BY_SECOND, c, now]
                d_u[c, LATE] += d_ford * found[_BY_LATE, c, now]
                d_length += d_next * ford
            d_next = d_length
        d_u[c, LATE] += d_next * found[LENGTH, c, _START]
        if cell[c, _BEFORE_START] >= 0:
            d_u[c, EARLY] += d_mu[cell[c, _BEFORE_START]]
