"""The No-U-Turn sampler, from nutpie."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._errors import DataError
from ..._parallel import progress_bar
from .hook import Compiled, nutpie_model
from .posterior import arviz

CHAINS = 4
_STATS = {"diverging": "diverging", "energy": "energy", "lp": "logp", "n_steps": "n_steps"}


class Density(NamedTuple):
    """A log posterior with its gradient, and the same in a form that can be compiled, if any."""

    at: Callable[[np.ndarray], tuple[float, np.ndarray]]
    compiled: Compiled | None = None


class Run(NamedTuple):
    """Arrays by chain and draw, without the warm-up."""

    x: np.ndarray
    stats: dict[str, np.ndarray]


class ChainSettings(NamedTuple):
    """How long each chain runs, and the share of proposals that its step is tuned to accept."""

    draws: int
    warm_up: int
    target_accept: float


class Frame(NamedTuple):
    """Coordinates v whose posterior is roughly standard normal: ``x = centre + v @ axes``."""

    centre: np.ndarray
    axes: np.ndarray


_PILOT = ChainSettings(draws=300, warm_up=250, target_accept=0.8)
_PILOT_IN_FRAME = ChainSettings(draws=300, warm_up=60, target_accept=0.8)


def pilot(density: Density, start: np.ndarray | Frame, seed: int) -> np.ndarray:
    """Give rough draws from one chain.

    From a point, it finds the posterior's long directions as it goes, which is slow if there are
    many. A frame already knows them.
    """
    if isinstance(start, Frame):
        return _in_frame(density, start, 1, _PILOT_IN_FRAME, seed, False).x[0]

    def starting_point(chain_seed: int) -> np.ndarray:
        # nutpie refuses a point where any entry of the gradient is zero.
        return start + np.random.default_rng(chain_seed).normal(0, 1e-3, len(start))

    frame = Frame(np.zeros(len(start)), np.eye(len(start)))
    return _nutpie(density, frame, starting_point, 1, _PILOT, seed, False, low_rank=True).x[0]


def run_chains(
    density: Density,
    rough: np.ndarray,
    settings: ChainSettings,
    seed: int,
    progress: bool,
) -> Run:
    """Sample along axes in which some ``rough`` draws look round.

    The chains then share one warm-up's knowledge. They start further apart than the posterior is
    wide, as R-hat assumes.
    """
    frame = Frame(rough.mean(axis=0), _axes(density, rough))
    return _in_frame(density, frame, CHAINS, settings, seed, progress)


def _in_frame(
    density: Density,
    frame: Frame,
    chains: int,
    settings: ChainSettings,
    seed: int,
    progress: bool,
) -> Run:
    def starting_point(chain_seed: int) -> np.ndarray:
        return np.random.default_rng(chain_seed).uniform(-2, 2, len(frame.centre))

    return _nutpie(density, frame, starting_point, chains, settings, seed, progress, low_rank=False)


def _axes(density: Density, draws: np.ndarray) -> np.ndarray:
    """Give a root of the geometric mean of two estimates of the posterior's covariance.

    One is from the draws and the other from their gradients. For a normal posterior the mean is
    exact, however few the draws (the idea behind nutpie's own adaptation).
    """
    draws = draws[:: max(len(draws) // 1000, 1)]
    gradients = np.array([density.at(x)[1] for x in draws])
    scale = np.sqrt(draws.std(axis=0).clip(1e-12) / gradients.std(axis=0).clip(1e-12))
    ridge = 1e-5 * np.eye(len(scale))
    of_draws = np.cov((draws / scale).T) + ridge
    of_gradients = np.cov((gradients * scale).T) + ridge

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return vectors * values.clip(1e-12) ** exponent @ vectors.T

    # The geometric mean of the covariance of the draws and the inverse of that of the gradients.
    root = power(of_gradients, 0.5)
    inverse = power(of_gradients, -0.5)
    mean = inverse @ power(root @ of_draws @ root, 0.5) @ inverse
    return power(mean, 0.5) * scale


def _nutpie(
    density: Density,
    frame: Frame,
    starting_point: Callable[[int], np.ndarray],
    chains: int,
    settings: ChainSettings,
    seed: int,
    progress: bool,
    low_rank: bool,
) -> Run:
    arviz()  # nutpie imports it, and not quietly
    import nutpie
    import pyarrow
    from joblib import cpu_count

    done = np.zeros(1)
    length = settings.draws + settings.warm_up
    if density.compiled:
        model = nutpie_model(density.compiled, *frame, starting_point, done)
    else:
        model = _in_python(density, frame, starting_point, done)
    renamed = "adaptation" in inspect.signature(nutpie.sample).parameters
    metric = {"adaptation": "low_rank"} if renamed else {"low_rank_modified_mass_matrix": True}
    sampler = nutpie.sample(
        model,
        draws=settings.draws,
        tune=settings.warm_up,
        target_accept=settings.target_accept,
        chains=chains,
        cores=min(chains, cpu_count()) if density.compiled else 1,  # Python runs one at a time
        seed=seed,
        progress_bar=False,
        blocking=False,
        return_raw_trace=True,
        **(metric if low_rank else {}),
    )
    with progress_bar(chains * length, "draw", progress) as bar:
        try:
            while True:
                try:
                    points, stats = sampler.wait(timeout=0.2).get_arrow_trace()
                    break
                except TimeoutError:
                    bar.update(int(done[0]) - bar.n)
        except KeyboardInterrupt:
            sampler.cancel()
            raise
        except RuntimeError as error:
            if "initialization points failed" not in str(error):
                raise
            raise DataError(
                "The sampler could not start. Check the columns, their units and any priors."
            ) from None
        bar.update(int(done[0]) - bar.n)
    x = np.array([pyarrow.array(chain["x"]).flatten().to_numpy() for chain in points])
    kept = {
        ours: np.array(
            [pyarrow.array(chain[its]).to_numpy(False)[settings.warm_up :] for chain in stats]
        )
        for ours, its in _STATS.items()
    }
    v = x.reshape(chains, -1, len(frame.centre))[:, settings.warm_up :]
    return Run(frame.centre + v @ frame.axes, kept)


def _in_python(
    density: Density, frame: Frame, starting_point: Callable[[int], np.ndarray], done: np.ndarray
) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    centre, axes = frame

    @np.errstate(all="ignore")  # long steps overflow, and are rejected
    def step(v: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = density.at(centre + v @ axes)
        return value, axes @ gradient

    def keep(v: np.ndarray) -> dict[str, np.ndarray]:
        done[0] += 1
        return {"x": v}

    size = len(centre)
    kept = [np.dtype(float)], [(size,)], ["x"]
    return from_pyfunc(
        size, lambda: step, lambda *_: keep, *kept, make_initial_point_fn=starting_point
    )
