"""The tagging models as Webber and Thorson's code steps them, to test why our estimates differ.

It cuts age at tagging to whole steps and lets length decay over the exact time, but sums growth and
its variance over one step too few.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import minimize

WEEKS = 52.15  # in the authors' year
_H = 1e-2  # a step in a standard normal effect, for derivatives
_STEP = 1e-3  # and in a parameter, in standard errors
_AXES = _H * np.eye(3)
_PAIRS = [*combinations(range(3), 2)]
_CORNERS = np.array([_AXES[i] + _AXES[j] for i, j in _PAIRS])
_STENCIL = np.r_[np.zeros((1, 3)), _AXES, -_AXES, _CORNERS, -_CORNERS][:, None]


def grown(length, steps, k, gamma, push):
    """Their equation 4 at psi = 0, in units of one step. ``push`` is sigma_z times a deviate."""
    summed = np.ceil(steps - 1).clip(0)
    scale = -np.expm1(-k) / k
    gain = gamma * -np.expm1(-k * summed) / k
    noise = push * scale * np.sqrt(np.expm1(-2 * k * summed) / np.expm1(-2 * k))
    return length * np.exp(-k * steps) + gain + noise


def laplace(joint, effects):
    """Integrate each fish's three effects out of a negative log density, from a start."""
    for _ in range(30):
        centre, ahead, behind, up, down = np.split(joint(effects + _STENCIL), [1, 4, 7, 10])
        curvature = (ahead + behind - 2 * centre) / _H**2
        hessian = curvature.T[:, :, None] * np.eye(3)
        for (i, j), diagonal in zip(_PAIRS, (up + down - 2 * centre) / _H**2, strict=True):
            hessian[:, i, j] = hessian[:, j, i] = (diagonal - curvature[i] - curvature[j]) / 2
        step = np.linalg.solve(hessian, (ahead - behind).T[:, :, None] / (2 * _H))[..., 0]
        effects -= step.clip(-1, 1)
        if abs(step).max() < 1e-9:
            break
    return np.sum(centre + np.linalg.slogdet(hessian)[1] / 2)


def fit(tags, ours, per_year=WEEKS):
    """Give the estimates, starting from one of our fits."""
    start = ours.params.query("not index.str.startswith('linf') and estimate > 0")
    male = (tags["sex"] == "male").to_numpy()
    age = np.floor((tags["age"].to_numpy() * per_year).round(9))
    liberty = (tags["liberty"].to_numpy() * per_year).round(9)  # so that whole weeks are whole
    seen = tags[["release_length", "recapture_length"]].to_numpy().T
    effects = np.zeros((len(tags), 3))

    def cost(shift):
        p = start["estimate"] + start["se"] * shift
        l0, k, gamma, sigma_k = (
            np.where(male, p.get(f"{name}[male]", 0), p.get(f"{name}[female]", 0))
            for name in ["l0", "k", "gamma", "sigma_k"]
        )
        sigma_z = p.get("sigma_z", 0) / np.sqrt(per_year)

        def joint(u):
            rates = k * np.exp(sigma_k * u[..., 0]) / per_year, gamma / per_year
            first = grown(l0, age, *rates, sigma_z * u[..., 1])
            second = grown(first, liberty, *rates, sigma_z * u[..., 2])
            total = (u**2).sum(axis=-1) / 2 + np.log(2 * np.pi)
            for length, true in zip(seen, [first, second], strict=True):
                total += np.log(p["cv"] * true) + ((length / true - 1) / p["cv"]) ** 2 / 2
            return total

        return laplace(joint, effects)

    # Short first steps, since the parameters are so correlated that one SE alone is far.
    options = {"gtol": 1e-5, "hess_inv0": 0.01 * np.eye(len(start))}
    found = minimize(cost, np.zeros(len(start)), jac=lambda x: _slope(cost, x), options=options)
    return start["estimate"] + start["se"] * found.x


def _slope(f, x):
    return np.array([f(x + step) - f(x - step) for step in _STEP * np.eye(len(x))]) / (2 * _STEP)
