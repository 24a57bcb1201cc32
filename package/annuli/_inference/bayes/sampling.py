"""Sampling a hierarchical model until its diagnostics pass."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import check_count, counted, listing
from .adaptation import initialise, normal_frame
from .model import Hierarchy, Posterior
from .nuts import CHAINS, ChainSettings, Density, Run, pilot, run_chains
from .posterior import effective_draws, r_hat

# The limits of Vehtari and others (2021).
MOST_R_HAT = 1.01
LEAST_DRAWS = 400

_WARM_UP = 150
_TARGET_ACCEPT = (0.8, 0.93, 0.98, 0.995)  # higher means shorter steps, and fewer divergences
_ATTEMPTS = 3
_MOST_ATTEMPTS = 4  # if twice the draws would do


@dataclass(frozen=True)
class Settings:
    """The user's choices about sampling."""

    draws: int | None
    seed: int | np.random.Generator | None
    progress: bool

    def __post_init__(self) -> None:
        if self.draws is not None:
            check_count("draws", self.draws, 20)


def sample(model: Hierarchy, settings: Settings) -> Posterior:
    """Sample, and unless the number of draws was given, try harder while a check fails."""
    rng = np.random.default_rng(settings.seed)
    draws = settings.draws or model.draws * (1 + model.funnel)
    caution = int(model.varies.sum() == 3)  # what is left of the ridges still needs short steps
    caution += model.funnel
    start = initialise(model)
    # A few parameters alone are cheap to explore from a point, and may be far from normal.
    origin = normal_frame(model, start) if model.varies.any() else start
    rough = pilot(Density(model.density, model.compiled), origin, int(rng.integers(1, 2**31)))
    for attempt in range(1, 2 if settings.draws else _MOST_ATTEMPTS + 1):
        rough = model.straighten(rough)
        seed = int(rng.integers(1, 2**31))
        chain = ChainSettings(draws, _WARM_UP, _TARGET_ACCEPT[caution])
        density = Density(model.density, model.compiled)
        run = run_chains(density, rough, chain, seed, settings.progress)
        posterior = _diagnose(model, run, seed)
        if not posterior.failures or (attempt >= _ATTEMPTS and not _near_miss(posterior)):
            break

        # Shorter steps cure divergences, and more draws cure any other failure.
        rough = posterior.x
        if posterior.divergences:
            caution = min(caution + 1, len(_TARGET_ACCEPT) - 1)
        if len(posterior.failures) > int(posterior.divergent):
            draws *= 2
    return posterior


def _near_miss(posterior: Posterior) -> bool:
    return not posterior.divergent and posterior.diagnostics["ess"].min() > LEAST_DRAWS / 2


def _diagnose(model: Hierarchy, run: Run, seed: int) -> Posterior:
    chains = run.x.shape[:2]
    theta, u = model.expand(run.x.reshape(-1, run.x.shape[2]))
    theta = model.ordinary(theta).reshape(*chains, -1)
    table = pd.DataFrame({"ess": effective_draws(theta), "r_hat": r_hat(theta)}, model.names)
    posterior = Posterior(run, table, [], seed)
    agreement = table["r_hat"].copy()
    for s in np.flatnonzero(model.varies):
        agreement[f"the series of {model.series[s]}"] = r_hat(u[..., s].reshape(*chains, -1)).max()
    if len(apart := agreement[~(agreement <= MOST_R_HAT)]):
        posterior.failures.append(
            f"The {CHAINS} chains disagree about {listing(apart.index, 3)}: R-hat reaches "
            f"{apart.max():.3f}, and should be at most {MOST_R_HAT}. Ask for more draws=."
        )
    if len(few := table["ess"][~(table["ess"] >= LEAST_DRAWS)]):
        posterior.failures.append(
            f"The chains move slowly through {listing(few.index, 3)}: they are worth as few as "
            f"{few.min():.0f} independent draws, and {LEAST_DRAWS} are needed. Ask for more draws=."
        )
    if posterior.divergent:
        posterior.failures.append(
            f"{counted(posterior.divergences, 'draw')} of {len(u):,} diverged, so part of the "
            "posterior may be missed. Try a simpler model or firmer priors."
        )
    return posterior
