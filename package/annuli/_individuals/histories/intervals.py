"""The table of parameters for growth histories."""

import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..._inference.likelihood.optimum import Optimum, Z
from ..._inference.likelihood.profile import limits
from ..._inference.results.fit import estimates, row_name
from .model import EFFECTS, PAIRS, HistoriesModel

_ZERO = 2e-3  # an SD of logs that is as good as none
_PERFECT = 0.999  # a correlation that is as good as 1


def natural(
    model: HistoriesModel, effects: np.ndarray, beta: float, size: float
) -> dict[str, np.ndarray]:
    """Name the effects of one fish or many, and what follows from them, in the user's units."""
    if not model.biphasic:
        linf, k, l1 = np.exp(effects).T
        return {"linf": linf * size, "k": k, "l1": l1 * size}
    h, g, l1 = np.exp(effects).T
    derived = {"t_mat": beta * h, "linf": 3 * h * size / g, "k": np.log1p(g / 3)}
    return {"h": h * size, "g": g, "l1": l1 * size, **derived}


def _quantities(
    asked: HistoriesModel, model: HistoriesModel, x: np.ndarray, size: float
) -> dict[str, float]:
    values = model.unpack(x)
    names = EFFECTS[model.curve]
    found = {
        name: float(value) for name, value in natural(model, values.mean, values.beta, size).items()
    }
    for level in ["fish", "population"][: 1 + bool(model.population)]:
        root = getattr(values, level)
        label = level if model.population else None
        sd = np.linalg.norm(root, axis=1) + 1e-300
        found |= {row_name(f"sigma_{name}", label): s for name, s in zip(names, sd, strict=True)}
        for a, b in PAIRS[getattr(asked, level)]:
            found[row_name(f"rho_{names[b]}_{names[a]}", label)] = root[a] / sd[a] @ root[b] / sd[b]
    return found | {"sigma_process": values.process, "sigma": values.observation}


def parameter_table(
    asked: HistoriesModel, model: HistoriesModel, best: Optimum, size: float, populations: int
) -> pd.DataFrame:
    """Give intervals formed for logs, and for Fisher's transform of a correlation.

    The rows are those of the model that was ``asked`` for, even if a simpler one was fitted.
    """
    found = _quantities(asked, model, best.x, size)
    errors = best.standard_error(lambda x: list(_quantities(asked, model, x, size).values()))
    rows = {}
    for (name, value), se in zip(found.items(), errors, strict=True):
        half = Z * se
        if model.population and ("[population]" in name or not name.startswith(("sigma", "rho"))):
            # What rests on G populations has G - 1 degrees of freedom, as under REML.
            stretch = math.sqrt(populations / (populations - 1))
            value *= stretch if name.startswith("sigma") else 1
            se *= stretch
            half = stdtrit(populations - 1, 0.975) * se
        if name.startswith("rho"):
            if value == 0 or abs(value) > _PERFECT:  # left out, or at its bound
                rows[name] = [np.sign(value), math.nan, -1, 1]
            else:
                ends = math.atanh(value) + np.array([-half, half]) / (1 - value**2)
                rows[name] = [value, se, *np.tanh(ends)]
        elif name == "sigma_process" and value <= best.lower[model.errors_at]:
            rows[name] = [0, math.nan, 0, limits(best, model.errors_at)[1]]
        elif name == "sigma" and (best.on_bound[model.errors_at + 1] or value < 0.1 * se):
            rows[name] = [0, math.nan, 0, limits(best, model.errors_at + 1)[1]]
        elif name.startswith("sigma") and (value < half or (value < _ZERO and name != "sigma")):
            zero = value < _ZERO and name != "sigma"
            rows[name] = [0 if zero else value, math.nan if zero else se, 0, value + half]
        else:
            log_half = np.clip([-half / value, half / value], -99, 99)  # so that exp is finite
            rows[name] = [value, se, *value * np.exp(log_half)]
    return estimates(list(rows.values()), pd.Index(rows))
