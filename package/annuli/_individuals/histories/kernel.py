"""The mathematics of Stebbins's model, and each fish's part of its Laplace approximation.

A fish has two rates (log linf and log k; or, if biphasic, log h and log g) and a log length at
each age. The first of those lengths is its third effect. Each year closes a share of the gap to
linf. The share is lognormal, but capped smoothly so that it stays below 1::

    share = q / (1 + q**8)**(1/8)
    log q = log(expected q) + error
    error ~ Normal(-process_sd**2 / 2, process_sd)
    log observed ~ Normal(log length - observation_sd**2 / 2, observation_sd)

The years form a chain, so the Hessian is eliminated from the last year back, in linear time. The
approximation is taken in the yearly errors. Lengths are only the coordinates in which their mode
is sought, hence the Jacobian. Third derivatives come from complex steps.

A fish that grew fast across a missed age may have had its good year before that age or after it.
Where one mode splits into those two, the Hessian is singular, and Laplace's formula gives an
infinite likelihood that draws the search in. So the formula takes a tempered Hessian, whose pivots
have a floor. The exact Hessian still finds the mode, and says how it moves with the parameters.

The file has three parts: a year of growth, each fish's mode, and the derivatives at that mode.
``d_x`` and ``d2_x`` are first and second derivatives of x. "Cost" is a negative log density.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._jit import inner, kernel

# Entries of ``shared``. Beta is age at maturity over h, and 0 means one phase.
PROCESS, OBSERVATION, BETA = range(3)
# The four coordinates of a year: the two rates, and the log lengths at its start and end.
RATE_1, RATE_2, BEFORE, AFTER = range(4)
# A fish's state is its two rates and then its log lengths. The first three are its effects.
LENGTH = 2
N_EFFECTS = 3
# Rows that follow a year's 4 by 4 Hessian: its gradient, then four of scratch.
GRADIENT, _D_GAIN, _D_GAP, _D_EXPECTED, _D_LINEAR, YEAR_ROWS = range(4, 10)
# Columns of ``factors``, after the multipliers of RATE_1, RATE_2 and BEFORE.
_REDUCED_GRADIENT, _PIVOT, _OVER_FLOOR, FACTOR_COLUMNS = range(3, 7)
# Kinds of Hessian. Gauss and Newton's leaves out second derivatives, and so is never negative.
EXACT, TEMPERED, _GAUSS_NEWTON = range(3)
# The row of ``mixed`` derivatives that follows one for each entry of ``shared``.
LAPLACE = 3

# See _scale_power.
_MOST_POWER = 0.5
_LEAST_POWER = 0.01  # still keeps linf above the last length
_POWER_AN_INCREMENT = 0.125
_FLOOR = 1.0  # a yearly error's curvature over its prior's, below which its pivot is tempered
_SWITCH_RATE = 3  # per year, of the logistic switch from linear to adult growth
_LARGEST_Q = 1e9  # so that q**8 is finite
_LARGEST_LINF = 1e100
_LEAST_SHARE = 1e-11  # of a length or a gap; a smaller difference is mostly rounding error
_COMPLEX_STEP = 1e-30
_MOST_NEWTON_STEPS = 300
_MOST_STEP_SIZES = 50
_CONVERGED = 1e-13  # of the Newton decrement
_STATIONARY = 1e-7  # the same, where the cost is too flat for Newton's method to finish
_ROUNDING = 1e-10  # a relative rise in cost that does not count as one


class Rates(NamedTuple):
    """What follows from a fish's two rates. Derivatives are in the second rate."""

    linf: Any
    h: Any
    adult_q: Any  # an adult's expected q
    d_adult_q: Any
    d2_adult_q: Any


class _Work(NamedTuple):
    """Arrays that every fish uses in turn, since allocating would cost more than the arithmetic."""

    year: np.ndarray  # the Hessian and GRADIENT of one year's error
    total: np.ndarray  # the same for the cost of all years so far
    hessian: np.ndarray  # in the effects, once every later length is eliminated
    gradient: np.ndarray
    covariance: np.ndarray  # the inverse of that Hessian
    step: np.ndarray  # Newton's, in the effects
    start: np.ndarray  # of a step in the whole state, with room for the oldest fish
    whole_step: np.ndarray


# A year of growth


@inner
def _rates(rate_1: Any, rate_2: Any, beta: Any) -> Rates:
    """Work out what is the same in every year of a fish's life."""
    linf_or_h = np.exp(rate_1)
    if beta.real > 0:
        # Lester's adult: linf = 3 h / g, and exp(-k) = 3 / (3 + g).
        g = np.exp(rate_2)
        linf = 3 * linf_or_h / g
        share = g / (3 + g)
        d_log_share = 1 - share
        d2_log_share = -share * (1 - share)
    else:
        k = np.exp(rate_2)
        linf = linf_or_h
        share = 1 - np.exp(-k)
        d_log_share = k * (1 - share) / share
        d2_log_share = d_log_share * (1 - k - d_log_share)

    # Invert the cap, so that an average year gives exactly the share:
    # q = share / (1 - share**8)**(1/8).
    elasticity = 1 / (1 - share**8)  # d log q / d log share
    q = share * np.sqrt(np.sqrt(np.sqrt(elasticity)))
    d_q = q * elasticity * d_log_share
    d2_q = q * elasticity * ((9 * elasticity - 8) * d_log_share * d_log_share + d2_log_share)
    return Rates(linf, linf_or_h, q, d_q, d2_q)


@inner
def _juvenile_weight(age: int, t_mat: Any) -> Any:
    """Give the weight of linear growth in the year that ends at this age."""
    logit = _SWITCH_RATE * (t_mat - age)
    if logit.real > 0:  # either form overflows on the other side
        return 1 / (1 + np.exp(-logit))
    return 1 - 1 / (1 + np.exp(logit))


@inner
def _linear_q(h: Any, gap: Any) -> tuple[Any, Any]:
    """Give the q of linear growth, kept below 1 as the gap closes, and its elasticity.

    With ``r = h / gap``, it is ``r / (1 + r**4)**(1/4)``.
    """
    ratio = h / gap
    elasticity = 1 / (1 + ratio**4)
    return ratio * np.sqrt(np.sqrt(elasticity)), elasticity


def advance(
    rates: np.ndarray, length: np.ndarray, age: np.ndarray, error: np.ndarray, beta: float
) -> np.ndarray:
    """Grow each fish on from its length and age: a column for now, and one for each error."""
    out = np.empty((len(rates), error.shape[1] + 1))
    _advance(rates, length, age, error, beta, out)
    return out


@kernel
def _advance(
    rates: np.ndarray,
    length: np.ndarray,
    age: np.ndarray,
    error: np.ndarray,
    beta: float,
    out: np.ndarray,
) -> None:
    for i in range(len(rates)):
        fish = _rates(rates[i, RATE_1], rates[i, RATE_2], beta)
        out[i, 0] = length[i]
        for j in range(error.shape[1]):
            gap = fish.linf - out[i, j]
            q = 0.0
            if gap > 0:
                expected_q = fish.adult_q
                if beta:
                    weight = _juvenile_weight(age[i] + j + 1, beta * fish.h)
                    linear_q, _ = _linear_q(fish.h, gap)
                    expected_q = (1 - weight) * fish.adult_q + weight * linear_q
                q = min(expected_q * math.exp(error[i, j]), _LARGEST_Q)
            out[i, j + 1] = out[i, j] + gap * q / math.sqrt(math.sqrt(math.sqrt(1 + q**8)))


@inner
def _year(fish: Rates, before: Any, after: Any, age: int, beta: Any, out: np.ndarray) -> Any:
    """Give the error that leads from one length to the next: ``log q - log(expected q)``.

    ``out`` gets its Hessian and GRADIENT in the year's four coordinates.
    """
    biphasic = beta.real > 0
    per_gain = 1 / (after - before)
    per_gap = 1 / (fish.linf - before)

    # The share is gain / gap, and log q = log(share**8 / (1 - share**8)) / 8.
    share_8 = ((after - before) * per_gap) ** 8
    elasticity = 1 / (1 - share_8)  # d log q / d log share
    d_elasticity = 8 * elasticity * (elasticity - 1)  # also in log share

    d_log_gain = out[_D_GAIN]
    d_log_gain[RATE_1] = 0
    d_log_gain[RATE_2] = 0
    d_log_gain[BEFORE] = -before * per_gain
    d_log_gain[AFTER] = after * per_gain

    d_log_gap = out[_D_GAP]
    d_log_gap[RATE_1] = fish.linf * per_gap
    d_log_gap[RATE_2] = -fish.linf * per_gap * biphasic  # linf = 3 h / g
    d_log_gap[BEFORE] = -before * per_gap
    d_log_gap[AFTER] = 0

    # Expected q = (1 - weight) * adult q + weight * linear q.
    # The weight depends on RATE_1 alone, through t_mat = beta * h.
    zero = 0 * fish.h  # real or complex, as the inputs are
    weight = d_weight = d2_weight = linear_q = linear_elasticity = zero
    if biphasic:
        linear_q, linear_elasticity = _linear_q(fish.h, fish.linf - before)
        weight = _juvenile_weight(age, beta * fish.h)
        d_logit = _SWITCH_RATE * beta * fish.h
        d_weight = d_logit * weight * (1 - weight)
        d2_weight = d_weight * (1 + d_logit * (1 - 2 * weight))
    per_expected = 1 / ((1 - weight) * fish.adult_q + weight * linear_q)
    linear_part = weight * linear_q * per_expected

    d_log_linear = out[_D_LINEAR]
    d_log_expected = out[_D_EXPECTED]
    for a in range(4):
        d_log_h = a == RATE_1
        d_log_linear[a] = linear_elasticity * (d_log_h - d_log_gap[a])
        d_expected = weight * linear_q * d_log_linear[a]
        if a == RATE_1:
            d_expected += d_weight * (linear_q - fish.adult_q)
        elif a == RATE_2:
            d_expected += (1 - weight) * fish.d_adult_q
        d_log_expected[a] = d_expected * per_expected
        out[GRADIENT, a] = elasticity * (d_log_gain[a] - d_log_gap[a]) - d_log_expected[a]

    for a in range(4):
        for b in range(a + 1):
            # For any f, (log f)'' = f'' / f - (log f)' (log f)'.
            d2_log_gain = -d_log_gain[a] * d_log_gain[b]
            d2_log_gap = -d_log_gap[a] * d_log_gap[b]
            if a == b >= BEFORE:  # a length, twice
                d2_log_gain += d_log_gain[a]
                d2_log_gap += d_log_gap[a]
            elif a <= RATE_2:  # two rates, through linf
                d2_log_gap += d_log_gap[a] * (1 if b == RATE_1 else -1)

            # The Hessian of log q.
            d_log_share_a = d_log_gain[a] - d_log_gap[a]
            d_log_share_b = d_log_gain[b] - d_log_gap[b]
            entry = elasticity * (d2_log_gain - d2_log_gap)
            entry += d_elasticity * d_log_share_a * d_log_share_b

            # Less that of log(expected q): through adult q, linear q and then the weight.
            adult_term = zero
            if a == b == RATE_2:
                adult_term = (1 - weight) * fish.d2_adult_q * per_expected
            entry += d_log_expected[a] * d_log_expected[b] - adult_term
            if biphasic:
                outer = d_log_linear[a] * d_log_linear[b] * (5 - 4 / linear_elasticity)
                entry -= linear_part * (outer - linear_elasticity * d2_log_gap)
                if b == RATE_1:
                    d_adult_q = fish.d_adult_q if a == RATE_2 else zero
                    weight_term = d_weight * (linear_q * d_log_linear[a] - d_adult_q)
                    if a == RATE_1:
                        weight_term = 2 * weight_term + d2_weight * (linear_q - fish.adult_q)
                    entry -= weight_term * per_expected
            out[a, b] = out[b, a] = entry
    return np.log(share_8 * elasticity) / 8 + np.log(per_expected)


@kernel
def errors(
    rates: np.ndarray, before: np.ndarray, after: np.ndarray, age: np.ndarray, beta: float
) -> np.ndarray:
    """Give the error of each year that ends at these ages: the inverse of :func:`advance`."""
    out = np.empty(len(rates))
    scratch = np.empty((YEAR_ROWS, 4))
    for i in range(len(rates)):
        fish = _rates(rates[i, RATE_1], rates[i, RATE_2], beta)
        out[i] = _year(fish, before[i], after[i], age[i], beta, scratch)
    return out


# Each fish's mode


@inner
def _as_after(a: int) -> int:
    """Give the coordinate of a rate, or of a length in the year that ends with it."""
    return AFTER if a == LENGTH else a


@inner
def _scale_power(observed: np.ndarray) -> float:
    """Choose a scale for linf on which a fish's posterior is near normal.

    With 0 that scale is log linf, as in TMB, and with 1 it is the log of the gap left at the last
    age. A fish seen once keeps nearly its prior, which is normal in log linf. With five lengths or
    more the two scales err in opposite directions, and this one lies midway.
    """
    increments = -1
    for value in observed:
        increments += not math.isnan(value)
    return min(max(_POWER_AN_INCREMENT * increments, _LEAST_POWER), _MOST_POWER)


@inner
def _tempered(pivot: float, floor: float) -> tuple[float, float]:
    """Give a pivot whose log goes on as a parabola below the floor, and its ratio to the floor."""
    if pivot >= floor:
        return pivot, 1.0
    ratio = max(pivot, 0.0) / floor
    return floor * math.exp((ratio * ratio - 1) / 2), ratio


@inner
def _eliminate_years(
    state: np.ndarray,
    observed: np.ndarray,
    shared: np.ndarray,
    kind: int,
    factors: np.ndarray,
    year: np.ndarray,
    total: np.ndarray,
) -> tuple[float, float]:
    """Give the cost of one fish's years and measurements, and their part of the Laplace term.

    This is Gaussian elimination of each length after the first. ``factors`` gets a row for each,
    and ``total`` is left with the Hessian and GRADIENT in the rates and the first length.
    """
    process_sd = shared[PROCESS]
    process_variance = process_sd * process_sd
    observation_sd = shared[OBSERVATION]
    observation_variance = observation_sd * observation_sd
    beta = shared[BETA]
    fish = _rates(state[RATE_1], state[RATE_2], beta)
    log_length = state[LENGTH:]
    after = math.exp(log_length[-1])
    if not after * (1 + _LEAST_SHARE) < fish.linf < _LARGEST_LINF:
        return math.inf, math.nan
    if not _LEAST_SHARE < fish.adult_q < _LEAST_SHARE**-0.125:  # a share that rounds to 0 or 1
        return math.inf, math.nan

    # The change of scale for linf has the Jacobian (linf / (linf - last length))**power.
    # It moves the mode and the Hessian, and the Laplace term then takes it out again.
    power = _scale_power(observed)
    odds = after / (fish.linf - after)
    d_log_ratio = (-1.0, 1.0 * (beta > 0), 0.0, 1.0)  # of last length / linf
    cost = power * math.log1p(odds)
    laplace = -cost
    for a in range(4):
        total[GRADIENT, a] = power * odds * d_log_ratio[a]
        for b in range(4):
            total[a, b] = power * odds * (1 + odds) * d_log_ratio[a] * d_log_ratio[b]

    for j in range(len(log_length) - 1, -1, -1):  # the age is j + 1
        if not math.isnan(observed[j]):
            residual = log_length[j] - observation_variance / 2 - observed[j]
            cost += (residual / observation_sd) ** 2 / 2
            total[AFTER, AFTER] += 1 / observation_variance
            total[GRADIENT, AFTER] += residual / observation_variance
        if j == 0:
            break

        before = math.exp(log_length[j - 1])
        if not before * (1 + _LEAST_SHARE) < after:
            return math.inf, math.nan
        error = _year(fish, before, after, j + 1, beta, year)
        d_cost = error / process_variance + 0.5  # in the error
        cost += (d_cost * process_sd) ** 2 / 2
        second_order = 0.0 if kind == _GAUSS_NEWTON else d_cost
        for a in range(4):
            total[GRADIENT, a] += d_cost * year[GRADIENT, a]
            for b in range(4):
                gauss_newton = year[GRADIENT, a] * year[GRADIENT, b] / process_variance
                total[a, b] += gauss_newton + second_order * year[a, b]

        # Eliminate the later length. The Jacobian turns its pivot into that of the error.
        jacobian = year[GRADIENT, AFTER]
        floor = _FLOOR * jacobian**2 / process_variance
        pivot, factors[j, _OVER_FLOOR] = _tempered(total[AFTER, AFTER], floor)
        if kind != TEMPERED:
            pivot = total[AFTER, AFTER]
        laplace += math.log(pivot / jacobian**2) / 2 if pivot > 0 else math.nan
        factors[j, _REDUCED_GRADIENT] = total[GRADIENT, AFTER] / pivot
        factors[j, _PIVOT] = pivot
        for a in range(AFTER):
            factors[j, a] = total[AFTER, a] / pivot
            total[GRADIENT, a] -= factors[j, a] * total[GRADIENT, AFTER]
            for b in range(AFTER):
                total[a, b] -= factors[j, a] * total[AFTER, b]

        # The earlier length becomes the later one of the year before.
        after = before
        total[GRADIENT, AFTER] = total[GRADIENT, BEFORE]
        total[GRADIENT, BEFORE] = 0.0
        for a in range(AFTER):
            total[AFTER, _as_after(a)] = total[_as_after(a), AFTER] = total[BEFORE, a]
        for a in range(4):
            total[BEFORE, a] = total[a, BEFORE] = 0.0
    return cost, laplace


@inner
def _invert(matrix: np.ndarray, out: np.ndarray) -> float:
    """Invert a symmetric 3 by 3 matrix by cofactors, and give its determinant."""
    determinant = 0.0
    for a in range(3):
        for b in range(3):
            diagonal = matrix[(a + 1) % 3, (b + 1) % 3] * matrix[(a + 2) % 3, (b + 2) % 3]
            antidiagonal = matrix[(a + 1) % 3, (b + 2) % 3] * matrix[(a + 2) % 3, (b + 1) % 3]
            out[a, b] = diagonal - antidiagonal
        determinant += matrix[a, 0] * out[a, 0]
    for a in range(3):
        for b in range(3):
            out[a, b] /= determinant
    return determinant


@inner
def _evaluate(
    state: np.ndarray,
    observed: np.ndarray,
    shared: np.ndarray,
    mean: np.ndarray,
    precision: np.ndarray,
    kind: int,
    factors: np.ndarray,
    work: _Work,
) -> tuple[float, float, float]:
    """Give one fish's cost, its Laplace term and its Newton decrement, and fill ``work``.

    The Laplace term is half the log determinant of the Hessian, or NaN if that is not positive
    definite.
    """
    year, total, hessian, gradient, covariance, step, _, _ = work
    cost, laplace = _eliminate_years(state, observed, shared, kind, factors, year, total)
    if cost == math.inf:
        return math.inf, math.nan, math.nan

    # The effects are normal around their population's mean.
    for a in range(N_EFFECTS):
        gradient[a] = total[GRADIENT, _as_after(a)]
        for b in range(N_EFFECTS):
            hessian[a, b] = total[_as_after(a), _as_after(b)] + precision[a, b]
            gradient[a] += precision[a, b] * (state[b] - mean[b])
            cost += (state[a] - mean[a]) * precision[a, b] * (state[b] - mean[b]) / 2
    determinant = _invert(hessian, covariance)

    # The decrement, gradient @ inverse(Hessian) @ gradient, is twice the gain that a step promises.
    decrement = 0.0
    for a in range(N_EFFECTS):
        step[a] = 0.0
        for b in range(N_EFFECTS):
            step[a] -= covariance[a, b] * gradient[b]
        decrement -= step[a] * gradient[a]
    for j in range(1, len(factors)):
        decrement += factors[j, _REDUCED_GRADIENT] ** 2 * factors[j, _PIVOT]

    # Sylvester's criterion: all three leading minors are positive.
    if determinant > 0 and hessian[0, 0] > 0 and covariance[2, 2] > 0:
        return cost, laplace + math.log(determinant) / 2, decrement
    return cost, math.nan, decrement


@inner
def _back_substitute(effects_step: np.ndarray, factors: np.ndarray, step: np.ndarray) -> None:
    """Extend Newton's step in the effects to each later length."""
    for a in range(N_EFFECTS):
        step[a] = effects_step[a]
    for j in range(1, len(factors)):
        step[LENGTH + j] = -factors[j, _REDUCED_GRADIENT] - (
            factors[j, RATE_1] * step[RATE_1]
            + factors[j, RATE_2] * step[RATE_2]
            + factors[j, BEFORE] * step[LENGTH + j - 1]
        )


@inner
def _find_mode(
    state: np.ndarray,
    observed: np.ndarray,
    shared: np.ndarray,
    mean: np.ndarray,
    precision: np.ndarray,
    factors: np.ndarray,
    work: _Work,
) -> float:
    """Move one fish's state to its mode by Newton's method.

    Give its marginal cost by the exact Hessian: NaN at a saddle, and infinite if the search fails.
    """
    given = state, observed, shared, mean, precision
    start = work.start
    step = work.whole_step
    cost, laplace, decrement = _evaluate(*given, EXACT, factors, work)
    if not cost < math.inf:
        return math.inf
    for iteration in range(_MOST_NEWTON_STEPS):
        indefinite = math.isnan(laplace)
        if indefinite:
            _evaluate(*given, _GAUSS_NEWTON, factors, work)
        elif iteration and decrement < _CONVERGED:  # always one step: gradients get differenced
            return cost + laplace
        _back_substitute(work.step, factors, step)
        for j in range(len(state)):
            start[j] = state[j]

        # Search along the step, which at first changes no rate by more than a factor of e.
        size = 1 / max(1.0, abs(step[RATE_1]), abs(step[RATE_2]))
        acceptable = cost + _ROUNDING * (1 + abs(cost))
        may_lengthen = indefinite
        for _ in range(_MOST_STEP_SIZES):
            for j in range(len(state)):
                state[j] = start[j] + size * step[j]
            cost, laplace, decrement = _evaluate(*given, EXACT, factors, work)
            if not cost <= acceptable:
                size /= 2
                may_lengthen = False
            elif may_lengthen and math.isnan(laplace):  # to get clear of a saddle
                size *= 2
                acceptable = cost
            else:
                break
        if not cost <= acceptable:
            return math.inf
    decrement = _evaluate(*given, _GAUSS_NEWTON, factors, work)[2]
    return math.nan if decrement < _STATIONARY else math.inf


@inner
def _below_floor(factors: np.ndarray) -> bool:
    """Whether any of a fish's pivots needs tempering."""
    below = False
    for j in range(1, len(factors)):
        below |= factors[j, _OVER_FLOOR] < 1
    return below


@inner
def _copy(matrix: np.ndarray, out: np.ndarray) -> None:
    """Do ``out[:] = matrix``, which takes Numba seconds to compile."""
    for a in range(matrix.shape[0]):
        for b in range(matrix.shape[1]):
            out[a, b] = matrix[a, b]


def find_modes(
    states: np.ndarray,
    observed: np.ndarray,
    first: np.ndarray,
    shared: np.ndarray,
    means: np.ndarray,
    precision: np.ndarray,
    factors: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Move every fish to its mode; give its marginal cost and its effects' covariance.

    Fish i has entries ``first[i]`` to ``first[i + 1]``: two rates, then log lengths. The first axis
    of ``factors`` and of the covariance is EXACT or TEMPERED. The costs are NaN from the first fish
    that has no mode.
    """
    n = len(first) - 1
    longest = np.diff(first).max()
    costs = np.full(n, np.nan)
    covariance = np.empty((2, n, N_EFFECTS, N_EFFECTS))
    work = _Work(
        year=np.empty((YEAR_ROWS, 4)),
        total=np.empty((GRADIENT + 1, 4)),
        hessian=np.zeros((N_EFFECTS, N_EFFECTS)),
        gradient=np.zeros(N_EFFECTS),
        covariance=np.zeros((N_EFFECTS, N_EFFECTS)),
        step=np.zeros(N_EFFECTS),
        start=np.empty(longest),
        whole_step=np.empty(longest),
    )
    _find_modes(states, observed, first, shared, means, precision, factors, work, costs, covariance)
    return costs, covariance


@kernel
def _find_modes(
    states: np.ndarray,
    observed: np.ndarray,
    first: np.ndarray,
    shared: np.ndarray,
    means: np.ndarray,
    precision: np.ndarray,
    factors: np.ndarray,
    work: _Work,
    costs: np.ndarray,
    covariance: np.ndarray,
) -> None:
    for i in range(len(costs)):
        state = states[first[i] : first[i + 1]]
        ages = slice(first[i] + LENGTH, first[i + 1])
        given = state, observed[ages], shared, means[i], precision
        exact = factors[EXACT, ages]
        marginal = _find_mode(*given, exact, work)
        if marginal == math.inf:  # one failure decides the matter
            break
        _copy(work.covariance, covariance[EXACT, i])
        if math.isnan(marginal) or _below_floor(exact):
            cost, laplace, _ = _evaluate(*given, TEMPERED, factors[TEMPERED, ages], work)
            marginal = cost + laplace
            if math.isnan(marginal):
                break
        else:
            _copy(exact, factors[TEMPERED, ages])
        _copy(work.covariance, covariance[TEMPERED, i])
        costs[i] = marginal


# Derivatives at the mode


@inner
def _carry_covariance(latest: np.ndarray, factors: np.ndarray, joint: np.ndarray) -> float:
    """Move ``latest``, the covariance of the rates and a log length, on by one year.

    ``joint`` gets the covariance of that year's four coordinates. Given the other three, the later
    length has the variance 1 / pivot, and its regression on them is minus the multipliers.

    A tempered pivot follows the exact one only in part, and its floor for the rest. This gives the
    derivative of the Laplace term in the log of that floor.
    """
    joint[AFTER, AFTER] = 1 / factors[_PIVOT]
    for a in range(AFTER):
        joint[AFTER, a] = 0.0
        for b in range(AFTER):
            joint[a, b] = latest[a, b]
            joint[AFTER, a] -= joint[a, b] * factors[b]
        joint[a, AFTER] = joint[AFTER, a]
        joint[AFTER, AFTER] -= joint[AFTER, a] * factors[a]
    ratio = factors[_OVER_FLOOR]
    d_laplace = joint[AFTER, AFTER] * factors[_PIVOT] * (1 - ratio * ratio) / 2
    if ratio < 1:
        joint[AFTER, AFTER] *= ratio * math.exp((ratio * ratio - 1) / 2)  # d tempered / d exact
    for a in range(N_EFFECTS):
        latest[a, LENGTH] = latest[LENGTH, a] = joint[AFTER, _as_after(a)]
    return d_laplace


@inner
def _differentiate_years(
    state: np.ndarray,
    observed: np.ndarray,
    shared: np.ndarray,
    factors: np.ndarray,
    latest: np.ndarray,
    direct: np.ndarray,
    mixed: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Add up one fish's derivatives with its whole state held, from its first age to its last.

    ``direct`` gets those of its marginal cost in ``shared``. ``mixed[j]`` gets gradients in the
    coordinates of year j: of the cost's derivative in each of ``shared``, and of the LAPLACE term.

    If a year's error has gradient g and Hessian H, the year adds ``g g' / variance + d_cost * H``
    to the fish's Hessian. The Laplace term changes by half the trace of ``joint`` times any change
    in that, less the change in the log of the Jacobian.
    """
    joint, joint_gradient, year, nudged = scratch
    process_sd = shared[PROCESS]
    variance = process_sd * process_sd
    observation_sd = shared[OBSERVATION]
    beta = shared[BETA]
    log_length = state[LENGTH:]
    fish = _rates(state[RATE_1], state[RATE_2], beta)

    # The imaginary part of f(x + nudge) is f'(x) times the step, with no rounding error.
    nudge = _COMPLEX_STEP * 1j
    nudged_fish = (
        _rates(state[RATE_1] + nudge, state[RATE_2] + 0j, beta + 0j),
        _rates(state[RATE_1] + 0j, state[RATE_2] + nudge, beta + 0j),
        _rates(state[RATE_1] + 0j, state[RATE_2] + 0j, beta + 0j),  # for any other direction
    )
    along_beta = AFTER + 1  # a fifth direction, after the four coordinates

    for j in range(len(log_length)):
        for row in range(LAPLACE + 1):
            for a in range(4):
                mixed[j, row, a] = 0.0
        if j:
            by_log_floor = _carry_covariance(latest, factors[j], joint)
            before = math.exp(log_length[j - 1])
            after = math.exp(log_length[j])
            error = _year(fish, before, after, j + 1, beta, year)
            jacobian = year[GRADIENT, AFTER]
            d_cost = error / variance + 0.5  # in the error

            trace = 0.0  # of joint @ H
            error_variance = 0.0  # g @ joint @ g
            for a in range(4):
                joint_gradient[a] = 0.0
                for b in range(4):
                    joint_gradient[a] += joint[a, b] * year[GRADIENT, b]
                    trace += joint[a, b] * year[a, b]
                error_variance += joint_gradient[a] * year[GRADIENT, a]
                mixed[j, PROCESS, a] = -2 * error / process_sd**3 * year[GRADIENT, a]
            mean_square = error * (error + trace) + error_variance
            direct[PROCESS] += process_sd / 4 + 1 / process_sd - mean_square / process_sd**3
            direct[PROCESS] -= 2 * by_log_floor / process_sd  # the floor is (Jacobian / SD)**2

            for direction in range(along_beta + 1 if beta else along_beta):
                nudged_error = _year(
                    nudged_fish[min(direction, BEFORE)],
                    before * (1 + nudge * (direction == BEFORE)),
                    after * (1 + nudge * (direction == AFTER)),
                    j + 1,
                    beta + nudge * (direction == along_beta),
                    nudged,
                )
                d_error = nudged_error.imag / _COMPLEX_STEP
                d_jacobian = nudged[GRADIENT, AFTER].imag / _COMPLEX_STEP
                d_laplace = d_error * trace / (2 * variance)
                d_laplace += (2 * by_log_floor - 1) * d_jacobian / jacobian
                for a in range(4):
                    change = joint_gradient[a] * nudged[GRADIENT, a].imag
                    d_laplace += change / _COMPLEX_STEP / variance
                    for b in range(4):
                        d_laplace += d_cost * joint[a, b] * nudged[a, b].imag / _COMPLEX_STEP / 2
                if direction == along_beta:
                    direct[BETA] += d_laplace + d_cost * d_error
                    for a in range(4):
                        mixed[j, BETA, a] = (
                            d_error * year[GRADIENT, a] / variance
                            + d_cost * nudged[GRADIENT, a].imag / _COMPLEX_STEP
                        )
                else:
                    mixed[j, LAPLACE, direction] = d_laplace

        if not math.isnan(observed[j]):
            residual = log_length[j] - observation_sd * observation_sd / 2 - observed[j]
            mean_square = residual * residual + latest[LENGTH, LENGTH]
            direct[OBSERVATION] += (1 - residual) / observation_sd - mean_square / observation_sd**3
            mixed[j, OBSERVATION, AFTER] = -1 / observation_sd - 2 * residual / observation_sd**3

    # The change of scale for linf is part of the Hessian, and so of the Laplace term.
    power = _scale_power(observed)
    last = len(log_length) - 1
    odds = 1 / (fish.linf / math.exp(log_length[last]) - 1)
    d_log_ratio = (-1.0, 1.0 * (beta > 0), 1.0)  # of last length / linf
    ratio_variance = 0.0
    for a in range(N_EFFECTS):
        for b in range(N_EFFECTS):
            ratio_variance += d_log_ratio[a] * latest[a, b] * d_log_ratio[b]
    d_laplace = power * odds * ((1 + odds) * (1 + 2 * odds) * ratio_variance / 2 - 1)
    for a in range(N_EFFECTS):
        mixed[last, LAPLACE, _as_after(a)] += d_laplace * d_log_ratio[a]


@inner
def _eliminate_mixed(factors: np.ndarray, direct: np.ndarray, mixed: np.ndarray) -> None:
    """Let each later length follow its mode, by the same elimination as for the gradient."""
    for j in range(len(factors) - 1, 0, -1):
        for row in range(LAPLACE + 1):
            in_length = mixed[j, row, AFTER]
            if row != LAPLACE:
                # The parameter moves the length by -in_length / pivot, and the Laplace term too.
                direct[row] -= in_length * mixed[j, LAPLACE, AFTER] / factors[j, _PIVOT]
            for a in range(AFTER):
                mixed[j - 1, row, _as_after(a)] += mixed[j, row, a] - factors[j, a] * in_length


def differentiate(
    states: np.ndarray,
    observed: np.ndarray,
    first: np.ndarray,
    shared: np.ndarray,
    factors: np.ndarray,
    covariance: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give what the gradient needs from each fish's chain, at its mode.

    1. The derivatives of its marginal cost in ``shared``, with its effects held.
    2. Gradients in its effects: of the cost's derivative in each of ``shared``, and then of the
       LAPLACE term.
    3. The covariance of its rates and last log length.
    """
    n = len(first) - 1
    direct = np.zeros((n, len(shared)))
    mixed = np.zeros((n, LAPLACE + 1, N_EFFECTS))
    latest = covariance.copy()
    by_year = np.zeros((np.diff(first).max(), LAPLACE + 1, 4))
    scratch = (
        np.empty((4, 4)),
        np.empty(4),
        np.empty((YEAR_ROWS, 4)),
        np.empty((YEAR_ROWS, 4), np.complex128),
    )
    chains = states, observed, first, shared, factors
    _differentiate(*chains, latest, direct, mixed, by_year, scratch)
    return direct, mixed, latest


@kernel
def _differentiate(
    states: np.ndarray,
    observed: np.ndarray,
    first: np.ndarray,
    shared: np.ndarray,
    factors: np.ndarray,
    latest: np.ndarray,
    direct: np.ndarray,
    mixed: np.ndarray,
    by_year: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    for i in range(len(direct)):
        state = states[first[i] : first[i + 1]]
        ages = slice(first[i] + LENGTH, first[i + 1])
        tempered = factors[TEMPERED, ages]
        _differentiate_years(
            state, observed[ages], shared, tempered, latest[i], direct[i], by_year, scratch
        )
        _eliminate_mixed(factors[EXACT, ages], direct[i], by_year)
        for row in range(LAPLACE + 1):
            for a in range(N_EFFECTS):
                mixed[i, row, a] = by_year[0, row, _as_after(a)]
