"""Priors and series of random effects, between a sampler's coordinates and a likelihood.

The coordinates are one for each parameter, then one for each effect, step by step. A series is the
log of a positive parameter. It is normal around that parameter's log, may be correlated with up to
two others, and may be autoregressive.

At each step the departures d of the series from their log medians are::

    d = phi * (d of the step before) + root @ noise,    noise ~ Normal(0, identity)

An effect that the data pin down samples best as itself, and one that they do not as a multiple of
its SD. So each step's coordinates are standardised by the posterior that its noise would have if
the log-likelihood were ``gradient @ d - d @ precision @ d / 2``. ``approximation`` holds
that gradient and precision for each step, with the series that vary padded to three. Of three
series, the last may follow a curved ridge with the others. Its coordinate then curves too, by a
shift that ``ridges`` tabulates. Both change the sampler's speed, and never the posterior.

The kernels use loops and tuples where NumPy's functions would read better, since each of those
takes a large part of a second to compile.

``theta`` holds the parameters, ``u`` the effects, and ``d_x`` the log density's gradient in x.
"""

import math
from typing import TypeAlias

import numpy as np

from ..._jit import compilable, inner, kernel

UNIFORM, NORMAL, LOGNORMAL, FISHER_Z = range(4)
# Columns of ``priors``, which has a row for each parameter. The last is NaN, except for an SD.
KIND, CENTRE, SCALE, LOW, HIGH, LOG_SOFTPLUS_SCALE = range(6)
# Columns of ``series``, which hold positions among the parameters, or -1 for none. The first
# correlation and the autocorrelation are the same in every row.
MEDIAN, SD, RHO, PHI = range(4)
# The row of a step's ``approximation`` that follows the three of its precision.
GRADIENT = 3
APPROXIMATION_SHAPE = (4, 3)
# Rows of a step's ``ridges``. Along a ridge, with a and b the first two series less their origins,
#     exp(third series - its origin) = LEVEL(b) + TILT(b) * (exp(a) - 1)
# LEVEL and TILT have a column for each knot in b. The other row holds the constants below.
CONSTANTS, LEVEL, TILT = range(3)
# The two origins, the slopes of the ridge's tangent plane, and the data's precision across it.
ORIGIN_A, ORIGIN_B, SLOPE_A, SLOPE_B, PRECISION = range(5)
_LEAST_RATIO = 0.3  # below which a ridge runs straight on, and not to the log of nothing
KNOT_SPACING = 0.01
# Rows of what ``constrain`` gives.
VALUE, JACOBIAN, D_LOG_JACOBIAN = range(3)
# What ``effects`` saves of each step. The whitening takes three rows.
_GRADIENT, _MEAN, _WHITENED, _NOISE, _DEPARTURE, _RIDGE, _WHITENING = range(7)
SAVED_SHAPE = (9, 3)

# Tuples, since arrays this small cost more to allocate than to multiply.
Vector: TypeAlias = tuple[float, float, float]
Matrix: TypeAlias = tuple[Vector, Vector, Vector]
_ZERO = (0.0, 0.0, 0.0)


@kernel
def constrain(x: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Give rows of parameters, their derivatives in x, and the derivatives of the logs of those.

    An SD is a multiple of softplus(x), so its coordinate is a log while it is small and nearly
    linear after. On a log scale throughout, a small SD has a long flat tail and a steep wall, and
    no step suits both.
    """
    out = np.empty((3, len(priors)))
    for i in range(len(priors)):
        # From x to an unbounded t.
        if math.isnan(priors[i, LOG_SOFTPLUS_SCALE]):
            t = x[i]
            t_jacobian = 1.0
            d_log_t_jacobian = 0.0
        else:
            softplus = x[i] if x[i] > 40 else np.log1p(np.exp(x[i]))
            logistic = 1 / (1 + np.exp(-x[i]))
            t = np.log(softplus) + priors[i, LOG_SOFTPLUS_SCALE]
            t_jacobian = logistic / softplus
            d_log_t_jacobian = 1 - logistic - t_jacobian

        # From t to the parameter's range.
        low = priors[i, LOW]
        high = priors[i, HIGH]
        if low > -math.inf and high < math.inf:
            share = 1 / (1 + np.exp(-t))
            rest = 1 / (1 + np.exp(t))  # 1 - share, without its rounding
            value = low + (high - low) * share
            jacobian = (high - low) * share * rest
            d_log_jacobian = rest - share
        elif low > -math.inf:
            jacobian = np.exp(t)
            value = low + jacobian
            d_log_jacobian = 1.0
        elif high < math.inf:
            jacobian = -np.exp(t)
            value = high + jacobian
            d_log_jacobian = 1.0
        else:
            jacobian = priors[i, SCALE]
            value = t * jacobian
            d_log_jacobian = 0.0

        out[VALUE, i] = value
        out[JACOBIAN, i] = jacobian * t_jacobian
        out[D_LOG_JACOBIAN, i] = d_log_jacobian * t_jacobian + d_log_t_jacobian
    return out


# Linear algebra in three dimensions


@inner
def _row(table: np.ndarray, y: int, i: int) -> Vector:
    return table[y, i, 0], table[y, i, 1], table[y, i, 2]


@inner
def _rows(table: np.ndarray, y: int, i: int) -> Matrix:
    """Give three rows of step y, from the i-th."""
    return _row(table, y, i), _row(table, y, i + 1), _row(table, y, i + 2)


@inner
def _add(a: Vector, times: float, b: Vector) -> Vector:
    """Give ``a + times * b``."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def _vecmat(v: Vector, m: Matrix) -> Vector:
    """Give ``v @ m``."""
    return _add(_add(_add(_ZERO, v[0], m[0]), v[1], m[1]), v[2], m[2])


@inner
def _matmul(a: Matrix, b: Matrix) -> Matrix:
    return _vecmat(a[0], b), _vecmat(a[1], b), _vecmat(a[2], b)


@inner
def _transpose(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inner
def _whitening(a: Matrix) -> Matrix:
    """Give the inverse of the upper Cholesky factor of the identity plus ``a``.

    With the lower one, the axes of well-known effects would turn as their correlations moved.
    """
    # identity + a = u @ u.T, from the last column back. The inverse of u is k.
    k22 = 1 / math.sqrt(1 + a[2][2])
    u12 = a[1][2] * k22
    u02 = a[0][2] * k22
    k11 = 1 / math.sqrt(1 + a[1][1] - u12**2)
    u01 = (a[0][1] - u02 * u12) * k11
    k00 = 1 / math.sqrt(1 + a[0][0] - u02**2 - u01**2)

    k12 = -u12 * k22 * k11
    k01 = -u01 * k11 * k00
    k02 = -(u02 * k22 + u01 * k12) * k00
    return (k00, k01, k02), (0.0, k11, k12), (0.0, 0.0, k22)


# From coordinates to effects


@inner
def _varying(theta: np.ndarray, series: np.ndarray) -> tuple[int, tuple[int, int, int], Vector]:
    """Give how many series vary, which they are, and their SDs."""
    n = 0
    varying = (0, 0, 0)
    sd = _ZERO
    for s in range(len(series) - 1, -1, -1):  # each goes in front of the later ones
        if series[s, SD] >= 0:
            n += 1
            varying = (s, varying[0], varying[1])
            sd = (theta[series[s, SD]], sd[0], sd[1])
    return n, varying, sd


@inner
def _cholesky(theta: np.ndarray, rho_at: int, n: int) -> Matrix:
    """Give the Cholesky factor of the correlations.

    The third correlation is a partial one, so that any three values make a valid matrix.
    """
    rho_12 = theta[rho_at] if rho_at >= 0 and n > 1 else 0.0
    rho_13 = theta[rho_at + 1] if rho_at >= 0 and n > 2 else 0.0
    partial = theta[rho_at + 2] if rho_at >= 0 and n > 2 else 0.0
    residual_sd = math.sqrt(1 - rho_13 * rho_13)
    return (
        (1.0, 0.0, 0.0),
        (rho_12, math.sqrt(1 - rho_12 * rho_12), 0.0),
        (rho_13, residual_sd * partial, residual_sd * math.sqrt(1 - partial * partial)),
    )


@inner
def _covariance_root(times: float, sd: Vector, cholesky: Matrix) -> Matrix:
    """Give ``times * diag(sd) @ cholesky``."""
    return (
        _add(_ZERO, times * sd[0], cholesky[0]),
        _add(_ZERO, times * sd[1], cholesky[1]),
        _add(_ZERO, times * sd[2], cholesky[2]),
    )


@inner
def _ridge(ridges: np.ndarray, y: int, first: float, second: float) -> Vector:
    """Give the gradient that a ridge's curve adds in the third series, and its two derivatives."""
    a = first - ridges[y, CONSTANTS, ORIGIN_A]
    b = second - ridges[y, CONSTANTS, ORIGIN_B]
    last = ridges.shape[2] - 2
    position = b / KNOT_SPACING + (last + 1) / 2
    knot = last if position > last else int(position) if position > 0 else 0

    level_rise = ridges[y, LEVEL, knot + 1] - ridges[y, LEVEL, knot]
    tilt_rise = ridges[y, TILT, knot + 1] - ridges[y, TILT, knot]
    level = ridges[y, LEVEL, knot] + (position - knot) * level_rise
    tilt = ridges[y, TILT, knot] + (position - knot) * tilt_rise
    change = math.exp(a) - 1
    ratio = level + tilt * change
    held = ratio if ratio > _LEAST_RATIO else _LEAST_RATIO

    # The approximation already follows the tangent plane, so only the rest is added.
    slope_a = ridges[y, CONSTANTS, SLOPE_A]
    slope_b = ridges[y, CONSTANTS, SLOPE_B]
    curve = math.log(held) + (ratio - held) / held - slope_a * a - slope_b * b
    by_a = tilt * (change + 1) / held - slope_a
    by_b = (level_rise + tilt_rise * change) / KNOT_SPACING / held - slope_b
    return _add(_ZERO, ridges[y, CONSTANTS, PRECISION], (curve, by_a, by_b))


@kernel
def effects(
    x: np.ndarray,
    constrained: np.ndarray,
    series: np.ndarray,
    approximation: np.ndarray,
    ridges: np.ndarray,
    u: np.ndarray,
    saved: np.ndarray,
) -> None:
    """Fill u with the effects, as steps by series, and ``saved`` with what its gradient needs."""
    theta = constrained[VALUE]
    n, varying, sd = _varying(theta, series)
    cholesky = _cholesky(theta, series[0, RHO], n)
    phi = theta[series[0, PHI]] if series[0, PHI] >= 0 else 0.0
    # The first step has the stationary variance, and later ones only that of an innovation.
    first_root = _covariance_root(1.0, sd, cholesky)
    later_root = _covariance_root(math.sqrt(1 - phi**2), sd, cholesky)

    for s in range(len(series)):
        log_median = math.log(theta[series[s, MEDIAN]])
        for y in range(len(u)):
            u[y, s] = log_median
    departure = _ZERO
    for y in range(len(u)):
        root = later_root if y else first_root

        # The noise has the approximate posterior precision identity + root.T @ precision @ root.
        precision = _rows(approximation, y, 0)
        whitening = _whitening(_matmul(_transpose(root), _matmul(precision, root)))
        # Its mean follows from the gradient where the noise is zero.
        gradient = _add(_row(approximation, y, GRADIENT), -phi, _vecmat(departure, precision))
        mean = _vecmat(_vecmat(gradient, root), _transpose(whitening))

        at = len(theta) + n * y
        coordinates = (
            x[at] if n > 0 else 0.0,
            x[at + 1] if n > 1 else 0.0,
            x[at + 2] if n > 2 else 0.0,
        )
        whitened = _add(mean, 1.0, coordinates)
        noise = _vecmat(whitened, whitening)

        ridge = _ZERO
        if y < len(ridges) and ridges[y, CONSTANTS, PRECISION]:
            # Shift the third coordinate by a function of the other series: no change of volume.
            others = _add(_vecmat(noise, _transpose(root)), phi, departure)
            ridge = _ridge(ridges, y, u[y, 0] + others[0], u[y, 1] + others[1])
            conditional_sd = root[2][2] * whitening[2][2]
            whitened = _add(whitened, ridge[0] * conditional_sd, (0.0, 0.0, 1.0))
            noise = _vecmat(whitened, whitening)

        departure = _add(_vecmat(noise, _transpose(root)), phi, departure)
        for j in range(n):
            u[y, varying[j]] += departure[j]
        for j in range(3):
            saved[y, _GRADIENT, j] = gradient[j]
            saved[y, _RIDGE, j] = ridge[j]
            saved[y, _MEAN, j] = mean[j]
            saved[y, _WHITENED, j] = whitened[j]
            saved[y, _NOISE, j] = noise[j]
            saved[y, _DEPARTURE, j] = departure[j]
            for i in range(3):
                saved[y, _WHITENING + i, j] = whitening[i][j]


# The log posterior and its gradient


@inner
def _reverse_whitening(
    whitening: Matrix, mean: Vector, whitened: Vector, d_whitened: Vector
) -> Matrix:
    """Give minus twice the gradient in the matrix that was whitened.

    This is the usual reverse rule for a Cholesky factor. The factor enters through the noise,
    through the mean, and through its log determinant, which gives the 1 on the diagonal.
    """
    p00 = 1 + (whitened[0] + mean[0]) * d_whitened[0]
    p11 = 1 + (whitened[1] + mean[1]) * d_whitened[1]
    p22 = 1 + (whitened[2] + mean[2]) * d_whitened[2]
    p10 = whitened[0] * d_whitened[1] + d_whitened[0] * mean[1]
    p20 = whitened[0] * d_whitened[2] + d_whitened[0] * mean[2]
    p21 = whitened[1] * d_whitened[2] + d_whitened[1] * mean[2]
    symmetric = (p00, p10, p20), (p10, p11, p21), (p20, p21, p22)
    return _matmul(_transpose(whitening), _matmul(symmetric, whitening))


@kernel
def effects_density(
    constrained: np.ndarray,
    series: np.ndarray,
    approximation: np.ndarray,
    saved: np.ndarray,
    d_u: np.ndarray,
    d_theta: np.ndarray,
    d_cholesky: np.ndarray,
    d_x: np.ndarray,
) -> float:
    """Give the effects' log density, by running ``effects`` backward.

    This adds to d_theta, and fills d_cholesky and the effects' part of d_x.
    """
    theta = constrained[VALUE]
    n, varying, sd = _varying(theta, series)
    cholesky = _cholesky(theta, series[0, RHO], n)
    phi = theta[series[0, PHI]] if series[0, PHI] >= 0 else 0.0
    innovation_scale = math.sqrt(1 - phi**2)
    first_root = _covariance_root(1.0, sd, cholesky)
    later_root = _covariance_root(innovation_scale, sd, cholesky)

    log_density = 0.0
    d_phi = 0.0
    d_first_root = d_cholesky  # until the end, where it is overwritten entry by entry
    for j in range(3):
        for i in range(3):
            d_first_root[j, i] = 0.0
    d_expected = _ZERO  # in phi * departure, which is what the next step expects
    for y in range(len(saved) - 1, -1, -1):
        root = later_root if y else first_root
        whitening = _rows(saved, y, _WHITENING)
        mean = _row(saved, y, _MEAN)
        whitened = _row(saved, y, _WHITENED)
        noise = _row(saved, y, _NOISE)

        # The Jacobian from coordinates to noise, and the noise's standard normal density.
        log_density += math.log(whitening[0][0] * whitening[1][1] * whitening[2][2])
        for j in range(n):
            log_density -= noise[j] ** 2 / 2

        d_likelihood = (
            d_u[y, varying[0]] if n > 0 else 0.0,
            d_u[y, varying[1]] if n > 1 else 0.0,
            d_u[y, varying[2]] if n > 2 else 0.0,
        )
        d_departure = _add(d_likelihood, phi, d_expected)

        d_last_root = 0.0
        if n == 3:  # along a ridge, the other two series and the third's SD also move the third
            added, by_first, by_second = _row(saved, y, _RIDGE)
            d_third = (d_departure[2] * root[2][2] - noise[2]) * whitening[2][2]
            d_added = d_third * root[2][2] * whitening[2][2]
            d_last_root = d_third * added * whitening[2][2] ** 3
            d_departure = _add(d_departure, d_added, (by_first, by_second, 0.0))
            d_theta[series[0, MEDIAN]] += d_added * by_first / theta[series[0, MEDIAN]]
            d_theta[series[1, MEDIAN]] += d_added * by_second / theta[series[1, MEDIAN]]

        d_noise = _add(_vecmat(d_departure, root), -1.0, noise)
        d_whitened = _vecmat(d_noise, _transpose(whitening))
        d_noise_gradient = _vecmat(d_whitened, whitening)  # in gradient @ root
        precision_root = _matmul(_rows(approximation, y, 0), root)
        through_whitening = _matmul(
            precision_root, _reverse_whitening(whitening, mean, whitened, d_whitened)
        )
        d_expected = _add(d_departure, -1.0, _vecmat(d_noise_gradient, _transpose(precision_root)))

        for j in range(n):
            d_x[len(theta) + n * y + j] = d_whitened[j]
            if y:
                d_phi += d_expected[j] * saved[y - 1, _DEPARTURE, j]
            for i in range(j + 1):
                # The root enters the departure, the mean and the whitening.
                d_root = d_departure[j] * noise[i]
                d_root += saved[y, _GRADIENT, j] * d_noise_gradient[i]
                d_root -= through_whitening[j][i]
                d_root += d_last_root if i == 2 else 0.0
                if y:
                    d_first_root[j, i] += d_root * innovation_scale
                    d_phi -= d_root * first_root[j][i] * phi / innovation_scale
                else:
                    d_first_root[j, i] += d_root

    for s in range(len(series)):
        d_log_median = 0.0
        for y in range(len(d_u)):
            d_log_median += d_u[y, s]
        d_theta[series[s, MEDIAN]] += d_log_median / theta[series[s, MEDIAN]]
    if series[0, PHI] >= 0:
        d_theta[series[0, PHI]] += d_phi
    # The first root is diag(sd) @ cholesky.
    for j in range(n):
        for i in range(3):
            d_theta[series[varying[j], SD]] += d_first_root[j, i] * cholesky[j][i]
            d_cholesky[j, i] *= sd[j]
    return log_density


@compilable
def prior_density(prior: np.ndarray, value: float) -> tuple[float, float]:
    """Give a log density, less its constant, and its derivative.

    All but the uniform are normal on some scale.
    """
    if prior[KIND] == UNIFORM:
        return 0.0, 0.0
    if prior[KIND] == LOGNORMAL:
        distance = np.log(value) - np.log(prior[CENTRE])
        jacobian = 1 / value
        d_log_jacobian = -1 / value
    elif prior[KIND] == FISHER_Z:
        distance = np.arctanh(value) - np.arctanh(prior[CENTRE])
        jacobian = 1 / (1 - value**2)
        d_log_jacobian = 2 * value * jacobian
    else:
        distance = value - prior[CENTRE]
        jacobian = 1.0
        d_log_jacobian = 0.0
    z = distance / prior[SCALE]
    return np.log(jacobian) - z * z / 2, d_log_jacobian - z * jacobian / prior[SCALE]


@kernel
def parameters_density(
    constrained: np.ndarray,
    priors: np.ndarray,
    series: np.ndarray,
    d_theta: np.ndarray,
    d_cholesky: np.ndarray,
    d_x: np.ndarray,
) -> float:
    """Give the log prior of the parameters' coordinates, and fill their part of d_x."""
    theta = constrained[VALUE]
    n, _, _ = _varying(theta, series)
    rho_at = series[0, RHO]
    cholesky = _cholesky(theta, rho_at, n)
    log_density = 0.0

    partial_at = rho_at + 2 if rho_at >= 0 and n == 3 else -1
    if partial_at >= 0:
        # The prior is on the ordinary correlation, which depends on the other two as well.
        rho = cholesky[1][0] * cholesky[2][0] + cholesky[1][1] * cholesky[2][1]
        log_prior, d_prior = prior_density(priors[partial_at], rho)
        residual_sd = math.sqrt(1 - cholesky[2][0] ** 2)  # of the third series, given the first
        jacobian = cholesky[1][1] * residual_sd  # d rho / d partial
        log_density += log_prior + math.log(jacobian)
        d_cholesky[1, 0] += d_prior * cholesky[2][0]
        d_cholesky[2, 0] += d_prior * cholesky[1][0] - cholesky[2][0] / residual_sd**2
        d_cholesky[1, 1] += d_prior * cholesky[2][1] + 1 / cholesky[1][1]
        d_cholesky[2, 1] += d_prior * cholesky[1][1]
        through_diagonal = d_cholesky[2, 2] * cholesky[2][1] / cholesky[2][2]
        d_theta[partial_at] += residual_sd * (d_cholesky[2, 1] - through_diagonal)
    if rho_at >= 0:
        for j in range(1, n):
            # Row j starts with rho, and the rest of it is a multiple of sqrt(1 - rho**2).
            rho = cholesky[j][0]
            rest = d_cholesky[j, 1] * cholesky[j][1] + d_cholesky[j, 2] * cholesky[j][2]
            d_theta[rho_at + j - 1] += d_cholesky[j, 0] - rest * rho / (1 - rho**2)

    for i in range(len(theta)):
        log_prior, d_prior = (0.0, 0.0) if i == partial_at else prior_density(priors[i], theta[i])
        jacobian = constrained[JACOBIAN, i]
        log_density += log_prior + math.log(abs(jacobian))
        d_x[i] = (d_theta[i] + d_prior) * jacobian + constrained[D_LOG_JACOBIAN, i]
    return log_density
