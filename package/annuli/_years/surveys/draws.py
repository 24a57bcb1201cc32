"""From a sampler's coordinates to draws of parameters and lengths."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._inference.bayes.hierarchy import MEDIAN
from ..._inference.bayes.model import Posterior
from ..._inference.bayes.nuts import CHAINS
from . import kernel
from .models import YearModel

_MOST_VALUES = 2e7  # of draws times cells, which exact ages can push into gigabytes


@dataclass
class Draws:
    """Arrays with a row for each draw. None is kept, so that a hundred fits stay small."""

    model: YearModel
    posterior: Posterior

    def noise(self, shape: tuple[int, ...], stream: int = 0) -> np.ndarray:
        """Give standard normal numbers that the fit's seed fixes."""
        return np.random.default_rng([self.posterior.seed, stream]).standard_normal(shape)

    def by_chain(self, draws: np.ndarray) -> np.ndarray:
        """Split the first axis into chain and draw."""
        return draws.reshape(CHAINS, -1, *draws.shape[1:])

    def values(self, ahead: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Give parameters and effects, with new effects for some years ahead."""
        x = self.posterior.x
        future = self.noise((ahead * self.model.varies.sum(), len(x)), stream=1).T
        return self._with_drivers(*self.model.expand(np.c_[x, future], ahead))

    def cells(self, every: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Give log length and its SD in each cell with fish, thinning the draws if need be."""
        survey = self.model.survey
        x = self.posterior.run.x
        every = every or int(np.ceil(CHAINS * x.shape[1] * len(survey.age) / _MOST_VALUES))
        theta, u = self._with_drivers(*self.model.expand(np.concatenate(x[:, ::every])))
        mu = np.array([self.model.cell_logs(*draw) for draw in zip(theta, u, strict=True)])
        return mu, theta[:, self.model.sigma]

    def means(self, theta: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """Average over draws: each cell's log length, its SD (as a log) and the log-likelihood."""
        model = self.model
        survey = model.survey
        total = np.zeros(len(survey.age))
        loglik = 0.0
        for parameters, effects in zip(theta, u, strict=True):
            mu = model.cell_logs(parameters, effects)
            total += mu
            loglik += kernel.score(mu, parameters, model.sigma, survey.cells)[0]
        sds, place = np.unique(model.sigma, return_inverse=True)
        sigma = np.exp(np.log(theta[:, sds]).mean(axis=0))[place]
        return total / len(u), sigma, loglik / len(u) + survey.constant.sum()

    def grid(self, years: np.ndarray, ages: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Give the same at every age, year by year."""
        theta, u = self.values(max(years.max() + 1 - self.model.years[-1], 0))
        parts = int(np.ceil(len(theta) * len(years) * len(ages) / _MOST_VALUES))
        for some in np.array_split(years, min(parts, len(years))):
            found = self._logs(theta, u, np.repeat(some, len(ages)), np.tile(ages, len(some)))
            yield from zip(*(np.hsplit(array, len(some)) for array in found), strict=True)

    def median_year(self, ages: np.ndarray) -> np.ndarray:
        """Give length at age if every year were the median one."""
        model = self.model
        theta = np.median(self.values()[0], axis=0)
        u = np.tile(np.log(theta[model.links[:, MEDIAN]]), (len(model.years) + 2, 1))
        return np.exp(model.logs(theta, u, np.full(len(ages), model.survey.year[-1]), ages * 1.0))

    def _with_drivers(self, theta: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add the covariates' parts. One that is not known for a year ahead is drawn at random."""
        model = self.model
        past = len(model.years)
        ahead = model.years[0] + np.arange(past, u.shape[1])
        streams: dict[str, int] = {}  # so that a covariate of two parameters has one future
        for driver, (series, beta, x) in zip(model.drivers, model.driven, strict=True):
            stream = streams.setdefault(driver.name, 2 + len(streams))
            drawn = driver.sd * self.noise((len(ahead), len(u)), stream).T
            given = driver.centred(ahead)
            u[:, :past, series] += theta[:, [beta]] * x
            u[:, past:, series] += theta[:, [beta]] * np.where(np.isnan(given), drawn, given)
        return theta, u

    def _logs(
        self, theta: np.ndarray, u: np.ndarray, year: np.ndarray, age: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        age = age.astype(float)
        mu = np.array([self.model.logs(*draw, year, age) for draw in zip(theta, u, strict=True)])
        return mu, theta[:, self.model.sigma_at(age)]
