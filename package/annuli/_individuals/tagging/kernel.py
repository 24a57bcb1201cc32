"""The mathematics of Webber and Thorson's model, in continuous time, and its Laplace approximation.

A fish has three effects: its own log k, and its transient deviations before and after tagging.
The deviations are measured in the SD that they would have if ``sigma_z`` were 1. Unlike deviations
in length, this makes the model with both kinds of variation reduce exactly to each simpler one.

Over an interval, with ``kept``, ``gain`` and ``sd`` from :func:`interval`::

    length = kept * (length before) + k**psi * (boost * gamma * gain + sd * z)
    measured ~ Normal(length, cv * length)

``boost`` is the multiplier of the fish's area and years, and otherwise 1. So each length is a sum
of five terms: a coefficient (l0, two incomes and two deviations) times a function of log k alone.
Those functions and their first three derivatives, the ``basis``, give every derivative needed.

Each effect is its mean plus ``scale * w`` for a standard normal w, so a variance of zero is an
ordinary point. "Cost" is a negative log density, and ``d_x`` is a derivative of x.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._jit import inner, kernel

# Columns of a fish's parameters. CV, SIGMA_K and SIGMA_Z hold variances.
L0, K, GAMMA, CV, SIGMA_K, SIGMA_Z, PSI, BOOST_1, BOOST_2, N_PARAMETERS = range(10)
LOG_K, Z1, Z2, N_EFFECTS = range(4)
# The terms of a length. The deviations have the places Z1 and Z2 here too.
_BIRTH, _INCOME_1, _INCOME_2, _N_TERMS = 0, 3, 4, 5
# The gradient of a fish has an entry for each coefficient, and then these.
_BY_LOG_K, _BY_PSI, _BY_CV, _N_ENTRIES = range(_N_TERMS, _N_TERMS + 4)
_RELEASE, _RECAPTURE = range(2)

_MOST_NEWTON_STEPS = 80
_MOST_HALVINGS = 25
_CONVERGED = 1e-13  # of the Newton decrement
_ROUNDING = 1e-10  # a relative rise in cost that does not count as one

Vector = tuple[float, float, float]  # over the effects
Series = tuple[float, float, float, float]  # a value, and its first three derivatives
Terms = tuple[float, float, float, float, float]  # a coefficient for each


class Symmetric(NamedTuple):
    """A symmetric matrix over the effects: k is log k, and 1 and 2 are the deviations."""

    kk: float
    k1: float
    k2: float
    z11: float
    z12: float
    z22: float


class _Capture(NamedTuple):
    """A fish at release or at recapture."""

    d_length: Vector
    d2_length: Vector  # the row of log k, since length is linear in the deviations
    length: float
    ratio: float  # of the measured length to the true one
    d_cost: float  # of the measurement, in length
    d2_cost: float


class _Mode(NamedTuple):
    """A fish at its most likely effects."""

    cost: float  # marginal, by Laplace's formula; NaN if there is no mode
    w: Vector
    step: Vector  # Newton's next, in w
    inverse: Symmetric  # of the Hessian in w
    gradient: Vector  # of the measurements' cost, in the effects
    hessian: Symmetric
    coefficients: Terms
    captures: tuple[_Capture, _Capture]


# Algebra on tuples, which is several times as fast as on such small arrays


@inner
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _each(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@inner
def _add(a: Vector, times: float, b: Vector) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inner
def _times(m: Symmetric, v: Vector) -> Vector:
    return _dot((m.kk, m.k1, m.k2), v), _dot((m.k1, m.z11, m.z12), v), _dot((m.k2, m.z12, m.z22), v)


@inner
def _scaled(m: Symmetric, scale: Vector) -> Symmetric:
    """Give ``diag(scale) @ m @ diag(scale)``."""
    k, z1, z2 = scale
    return Symmetric(
        m.kk * k * k,
        m.k1 * k * z1,
        m.k2 * k * z2,
        m.z11 * z1 * z1,
        m.z12 * z1 * z2,
        m.z22 * z2 * z2,
    )


@inner
def _invert(m: Symmetric, ridge: float) -> tuple[Symmetric, float]:
    """Invert ``m + ridge * identity``. Unless it is positive, its determinant is NaN."""
    kk = m.kk + ridge
    z11 = m.z11 + ridge
    z22 = m.z22 + ridge
    minor = z11 * z22 - m.z12 * m.z12
    cofactor_1 = m.k2 * m.z12 - m.k1 * z22
    cofactor_2 = m.k1 * m.z12 - m.k2 * z11
    determinant = kk * minor + m.k1 * cofactor_1 + m.k2 * cofactor_2
    per = 1 / determinant
    inverse = Symmetric(
        minor * per,
        cofactor_1 * per,
        cofactor_2 * per,
        (kk * z22 - m.k2 * m.k2) * per,
        (m.k1 * m.k2 - kk * m.z12) * per,
        (kk * z11 - m.k1 * m.k1) * per,
    )
    positive = z22 > 0 and minor > 0 and determinant > 0  # Sylvester's criterion
    return inverse, determinant if positive else math.nan


@inner
def _firm_inverse(m: Symmetric) -> tuple[Symmetric, float]:
    """Invert ``m + identity``. If that is not positive add more, and give a determinant of NaN."""
    ridge = 1.0
    inverse, determinant = _invert(m, ridge)
    while math.isnan(determinant) and ridge < 1e100:
        ridge *= 2
        inverse, determinant = _invert(m, ridge)
    return inverse, determinant if ridge == 1 else math.nan


# Growth


@inner
def interval(k: float, time: float) -> tuple[float, float, float]:
    """Give the share of length that is kept, and the gain and the SD for gamma and sigma_z of 1.

    Both of the last two are still to be multiplied by ``k**psi``.
    """
    u = k * time
    kept = math.exp(-u)
    if u < 0.01:  # the Taylor series of (1 - kept) / u, which loses its digits here
        gain = time * (1 - u / 2 * (1 - u / 3 * (1 - u / 4 * (1 - u / 5 * (1 - u / 6)))))
    else:
        gain = (1 - kept) / k
    return kept, gain, math.sqrt(gain * (1 + kept) / 2)


@kernel
def intervals(k: np.ndarray, time: np.ndarray, out: np.ndarray) -> None:
    """Fill three rows with :func:`interval` for each pair."""
    for i in range(len(k)):
        out[0, i], out[1, i], out[2, i] = interval(k[i], time[i])


@inner
def _series(value: float, d1: float, d2: float, d3: float) -> Series:
    """Give a value and its derivatives, from those of its log."""
    return value, value * d1, value * (d2 + d1 * d1), value * (d3 + d1 * (3 * d2 + d1 * d1))


@inner
def _log_derivatives(u: float, phi: float) -> Vector:
    """Differentiate ``log((1 - exp(-u)) / u)`` thrice in log u, given ``u / (exp(u) - 1)``."""
    d_phi = phi * (1 - u - phi)
    return phi - 1, d_phi, d_phi * (1 - u - 2 * phi) - u * phi


@inner
def _leg(k: float, k_to_psi: float, psi: float, time: float) -> tuple[Series, Series, Series]:
    """Give :func:`interval`, with its factors of ``k**psi``, as series in log k."""
    u = k * time
    kept, gain, sd = interval(k, time)
    phi = kept * time / gain if time > 0 else 1.0
    g1, g2, g3 = _log_derivatives(u, phi)
    v1, v2, v3 = _log_derivatives(2 * u, phi * 2 * kept / (1 + kept))  # of the variance
    return (
        _series(kept, -u, -u, -u),
        _series(k_to_psi * gain, psi + g1, g2, g3),
        _series(k_to_psi * sd, psi + v1 / 2, v2 / 2, v3 / 2),
    )


@inner
def _product(a: Series, b: Series) -> Series:
    """Apply Leibniz's rule."""
    return (
        a[0] * b[0],
        a[1] * b[0] + a[0] * b[1],
        a[2] * b[0] + 2 * a[1] * b[1] + a[0] * b[2],
        a[3] * b[0] + 3 * (a[2] * b[1] + a[1] * b[2]) + a[0] * b[3],
    )


@inner
def _fill_basis(basis: np.ndarray, log_k: float, psi: float, age: float, liberty: float) -> None:
    """Give each term of each length, and its derivatives. Those that are always 0 are not set."""
    k = math.exp(log_k)
    k_to_psi = math.exp(psi * log_k) if psi != 0 else 1.0
    kept_1, gain_1, sd_1 = _leg(k, k_to_psi, psi, age)
    kept_2, gain_2, sd_2 = _leg(k, k_to_psi, psi, liberty)
    birth_left = _product(kept_2, kept_1)
    gain_left = _product(kept_2, gain_1)
    sd_left = _product(kept_2, sd_1)
    for order in range(4):
        basis[_RELEASE, _BIRTH, order] = kept_1[order]
        basis[_RELEASE, _INCOME_1, order] = gain_1[order]
        basis[_RELEASE, Z1, order] = sd_1[order]
        basis[_RECAPTURE, _BIRTH, order] = birth_left[order]
        basis[_RECAPTURE, _INCOME_1, order] = gain_left[order]
        basis[_RECAPTURE, Z1, order] = sd_left[order]
        basis[_RECAPTURE, _INCOME_2, order] = gain_2[order]
        basis[_RECAPTURE, Z2, order] = sd_2[order]


# Each fish's mode


@inner
def _capture(
    basis: np.ndarray, stage: int, coefficients: Terms, measured: float, precision: float
) -> _Capture:
    """Set a true length beside its measurement. ``precision`` is ``1 / cv**2``."""
    length = d_length = d2_length = 0.0  # in log k
    for term in range(_N_TERMS):
        length += coefficients[term] * basis[stage, term, 0]
        d_length += coefficients[term] * basis[stage, term, 1]
        d2_length += coefficients[term] * basis[stage, term, 2]

    # The measurement costs (ratio - 1)**2 / (2 cv**2) + log(cv * length).
    per_length = 1 / length
    ratio = measured * per_length
    return _Capture(
        (d_length, basis[stage, Z1, 0], basis[stage, Z2, 0]),
        (d2_length, basis[stage, Z1, 1], basis[stage, Z2, 1]),
        length,
        ratio,
        (1 - (ratio - 1) * ratio * precision) * per_length,
        ((3 * ratio - 2) * ratio * precision - 1) * per_length * per_length,
    )


@inner
def _with_capture(gradient: Vector, hessian: Symmetric, at: _Capture) -> tuple[Vector, Symmetric]:
    """Add one measurement to the gradient and Hessian in the effects, by the chain rule."""
    k, z1, z2 = at.d_length
    return _add(gradient, at.d_cost, at.d_length), Symmetric(
        hessian.kk + at.d2_cost * k * k + at.d_cost * at.d2_length[LOG_K],
        hessian.k1 + at.d2_cost * k * z1 + at.d_cost * at.d2_length[Z1],
        hessian.k2 + at.d2_cost * k * z2 + at.d_cost * at.d2_length[Z2],
        hessian.z11 + at.d2_cost * z1 * z1,
        hessian.z12 + at.d2_cost * z1 * z2,
        hessian.z22 + at.d2_cost * z2 * z2,
    )


@inner
def _find_mode(
    fish: np.ndarray,
    times: np.ndarray,
    measured: np.ndarray,
    mean_log_k: float,
    scale: Vector,
    w: Vector,
    basis: np.ndarray,
) -> _Mode:
    """Take Newton steps from ``w``, halving each until it goes downhill."""
    precision = 1 / fish[CV]
    zero = (0.0, 0.0, 0.0)
    step = zero
    acceptable = math.inf
    for iteration in range(_MOST_NEWTON_STEPS):
        size = 1.0
        for _ in range(_MOST_HALVINGS if iteration else 1):
            trial = _add(w, size, step)
            offset, z1, z2 = _each(scale, trial)
            if iteration == 0 or scale[LOG_K] > 0:
                _fill_basis(basis, mean_log_k + offset, fish[PSI], times[0], times[1])
            coefficients = (
                fish[L0],
                z1,
                z2,
                fish[GAMMA] * fish[BOOST_1],
                fish[GAMMA] * fish[BOOST_2],
            )
            release = _capture(basis, _RELEASE, coefficients, measured[0], precision)
            recapture = _capture(basis, _RECAPTURE, coefficients, measured[1], precision)
            squares = (release.ratio - 1) ** 2 + (recapture.ratio - 1) ** 2
            cost = (squares * precision + _dot(trial, trial)) / 2
            cost += math.log(2 * math.pi * fish[CV] * release.length * recapture.length)
            downhill = release.length > 0 and cost <= acceptable
            if downhill:
                break
            size /= 2
        w = trial
        acceptable = cost + _ROUNDING * (1 + abs(cost))

        gradient, hessian = _with_capture(zero, Symmetric(0.0, 0.0, 0.0, 0.0, 0.0, 0.0), release)
        gradient, hessian = _with_capture(gradient, hessian, recapture)
        w_gradient = _add(w, 1.0, _each(scale, gradient))
        inverse, determinant = _firm_inverse(_scaled(hessian, scale))  # the prior adds 1
        step = _add(zero, -1.0, _times(inverse, w_gradient))
        decrement = -_dot(step, w_gradient)

        # Always one step, however small: the gradients get differenced.
        converged = downhill and decrement <= (_CONVERGED if iteration else 0.0)
        if converged or not downhill:
            break
    laplace = math.log(determinant) / 2 if converged else math.nan
    captures = release, recapture
    return _Mode(cost + laplace, w, step, inverse, gradient, hessian, coefficients, captures)


# Derivatives at the mode


@inner
def _differentiate(
    mode: _Mode,
    basis: np.ndarray,
    log_k: float,
    precision: float,
    covariance: Symmetric,
    adjoint: Vector,
    weight: float,
    out: np.ndarray,
) -> None:
    """Differentiate ``weight * cost - adjoint @ gradient + trace(covariance @ hessian) / 2``.

    The cost, gradient and Hessian are those of the measurements, and the rest is held. The last
    part changes as half the log determinant does. Each measurement adds to the whole::

        weight * cost + d_cost * shift + d2_cost * variance / 2

    where ``variance`` is that of the true length, and ``shift`` is defined below.
    """
    for entry in range(_N_ENTRIES):
        out[entry] = 0.0
    for stage in range(2):
        d_length, d2_length, length, ratio, d_cost, d2_cost = mode.captures[stage]
        per_length = 1 / length
        d3_cost = (2 - (12 * ratio - 6) * ratio * precision) * per_length**3
        with_length = _times(covariance, d_length)
        variance = _dot(d_length, with_length)
        row = covariance.kk / 2, covariance.k1, covariance.k2
        shift = _dot(row, d2_length) - _dot(adjoint, d_length)

        # Its derivatives in the length, in d_length, in d2_length and in cv**2.
        by_length = weight * d_cost + d2_cost * shift + d3_cost * variance / 2
        by_first = _add(_add((0.0, 0.0, 0.0), d2_cost, with_length), -d_cost, adjoint)
        by_second = _add((0.0, 0.0, 0.0), d_cost, row)
        out[_BY_CV] += precision * (
            weight * (1 - (ratio - 1) ** 2 * precision) / 2
            - (d_cost - per_length) * shift
            - (d2_cost + per_length**2) * variance / 2
        )

        for term in range(_N_TERMS):
            value = basis[stage, term, 0], basis[stage, term, 1], basis[stage, term, 2]
            by_order = by_length, by_first[LOG_K], by_second[LOG_K]
            out[term] += _dot(by_order, value)

            # The derivatives in this term's function of log k, and in its first two derivatives.
            by_basis = _add((0.0, 0.0, 0.0), mode.coefficients[term], by_order)
            if Z1 <= term <= Z2:  # whose function is also the slope of length in that effect
                by_basis = _add(by_basis, 1.0, (by_first[term], by_second[term], 0.0))
            out[_BY_LOG_K] += _dot(by_basis, (value[1], value[2], basis[stage, term, 3]))
            if term != _BIRTH:  # the others hold k**psi, whose derivative is log k times itself
                out[_BY_PSI] += _dot(by_basis, _add((0.0, value[0], 2 * value[1]), log_k, value))


@kernel
def marginal(
    parameters: np.ndarray,
    times: np.ndarray,
    measured: np.ndarray,
    nodes: np.ndarray,
    modes: np.ndarray,
    out: np.ndarray,
    basis: np.ndarray,
    by: np.ndarray,
) -> None:
    """Integrate out each fish's effects, at each node of a grid in its log k.

    With one node, log k is integrated by Laplace's formula like the others. ``modes`` holds the
    starting w by fish and node, and is moved to the mode. ``out`` gets the derivative of the cost
    in each parameter and, last, the cost, which is infinite where no mode is found. ``basis`` and
    ``by`` are scratch, from :func:`scratch`.
    """
    zero = (0.0, 0.0, 0.0)
    for i in range(len(parameters)):
        fish = parameters[i]
        precision = 1 / fish[CV]
        sigma_k = math.sqrt(fish[SIGMA_K])
        sigma_z = math.sqrt(fish[SIGMA_Z])
        scale = sigma_k * (len(nodes) == 1), sigma_z, sigma_z
        for j in range(len(nodes)):
            mean_log_k = math.log(fish[K]) + sigma_k * nodes[j]
            start = modes[i, j, LOG_K], modes[i, j, Z1], modes[i, j, Z2]
            mode = _find_mode(fish, times[i], measured[i], mean_log_k, scale, start, basis)
            if math.isnan(mode.cost) and sigma_z * times[i, 0] > 0:
                # A very young fish may start below zero length. Start it at its measurement.
                _fill_basis(basis, mean_log_k, fish[PSI], times[i, 0], times[i, 1])
                mean = fish[L0] * basis[_RELEASE, _BIRTH, 0]
                mean += mode.coefficients[_INCOME_1] * basis[_RELEASE, _INCOME_1, 0]
                start = 0.0, (measured[i, 0] - mean) / (sigma_z * basis[_RELEASE, Z1, 0]), 0.0
                mode = _find_mode(fish, times[i], measured[i], mean_log_k, scale, start, basis)
            found = mode.cost < math.inf
            for a in range(N_EFFECTS):
                modes[i, j, a] = mode.w[a] if found else 0.0
            if not found:
                for column in range(N_PARAMETERS):
                    out[i, j, column] = 0.0
                out[i, j, N_PARAMETERS] = math.inf
                continue

            # Moving a parameter moves the mode, which changes the Hessian there too. One solve
            # serves them all: the adjoint is inverse(Hessian) @ (the gradient of log det / 2).
            log_k = mean_log_k + scale[LOG_K] * mode.w[LOG_K]
            covariance = _scaled(mode.inverse, scale)
            d_log_det = zero
            if scale[LOG_K] + sigma_z > 0:
                _differentiate(mode, basis, log_k, precision, covariance, zero, 0.0, by)
                d_log_det = _each(scale, (by[_BY_LOG_K], by[Z1], by[Z2]))
            # The step still to go is tiny, but precise measurements magnify it in the gradient.
            w_adjoint = _add(_times(mode.inverse, d_log_det), -1.0, mode.step)
            adjoint = _each(scale, w_adjoint)
            _differentiate(mode, basis, log_k, precision, covariance, adjoint, 1.0, by)

            # A scale moves its effect, and also enters the gradient and Hessian in w.
            by_scale = _each((by[_BY_LOG_K], by[Z1], by[Z2]), mode.w)
            by_scale = _add(by_scale, -1.0, _each(mode.gradient, w_adjoint))
            h, v = mode.hessian, mode.inverse
            products = Symmetric(
                h.kk * v.kk, h.k1 * v.k1, h.k2 * v.k2, h.z11 * v.z11, h.z12 * v.z12, h.z22 * v.z22
            )
            by_scale = _add(by_scale, 1.0, _times(products, scale))

            out[i, j, L0] = by[_BIRTH]
            out[i, j, K] = by[_BY_LOG_K] / fish[K]
            out[i, j, GAMMA] = by[_INCOME_1] * fish[BOOST_1] + by[_INCOME_2] * fish[BOOST_2]
            out[i, j, CV] = by[_BY_CV]
            out[i, j, SIGMA_K] = (by_scale[LOG_K] + by[_BY_LOG_K] * nodes[j]) / (2 * sigma_k)
            out[i, j, SIGMA_Z] = (by_scale[Z1] + by_scale[Z2]) / (2 * sigma_z)
            out[i, j, PSI] = by[_BY_PSI]
            out[i, j, BOOST_1] = by[_INCOME_1] * fish[GAMMA]
            out[i, j, BOOST_2] = by[_INCOME_2] * fish[GAMMA]
            out[i, j, N_PARAMETERS] = mode.cost + _dot(d_log_det, mode.step)


def scratch() -> tuple[np.ndarray, np.ndarray]:
    """Give the work arrays of :func:`marginal`. Allocating inside it is slow to compile."""
    return np.zeros((2, _N_TERMS, 4)), np.zeros(_N_ENTRIES)
