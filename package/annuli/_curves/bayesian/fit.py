"""From checked rows and priors to a posterior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..._inference.bayes import sampling
from ..._inference.bayes.priors import Prior
from ..._inference.results.bayesian import summarise
from ..._inference.results.fit import estimates
from ..._inference.results.outliers import far_from_fit, inflating
from ..._samples.designs.sampling import Sampling
from ..._samples.designs.survey import Chosen
from ..diagnosis import Diagnosis, check_shape
from ..families.model import CurveModel
from ..fish import checked_fish
from ..solve import Method
from .diagnosis import conflicts, unequal_spread, unlearned
from .model import CurveWithPriors, Rows
from .priors import model_for
from .result import BayesianGrowthFit, Residuals, named_draws


@dataclass(frozen=True)
class WithPriors:
    """Everything about a Bayesian fit but its data."""

    method: Method
    model: CurveModel
    priors: Mapping[str, Prior]
    settings: sampling.Settings

    @classmethod
    def checked(
        cls,
        method: Method,
        design: Sampling | None,
        priors: Mapping[str, Prior],
        draws: int | None,
        seed: int | np.random.Generator | None,
    ) -> "WithPriors":
        """Refuse choices that do not go with priors."""
        design = design or Sampling()
        if method.robust:
            raise ValueError(
                "robust=True gives sandwich errors, which a posterior does not have. With priors=, "
                "describe the spread with error=, such as 'constant_cv' or 'linear_sd'."
            )
        if method.conversion:
            raise ValueError(
                "priors= takes the ages as known, so it does not combine with age_conversion. Hold "
                "what is known with fixed= instead."
            )
        if design._selective or design._stated.keys() & {"bin_width", "measured", "cluster"}:
            raise ValueError(
                "priors= needs the likelihood of a random sample, so of a Sampling it takes only "
                "plus_age and birthday. For the rest, hold what is known with fixed= instead."
            )
        settings = sampling.Settings(draws, np.random.default_rng(seed), progress=True)
        return cls(method, model_for(method.model, priors), priors, settings)

    @np.errstate(all="ignore")
    def fit(self, chosen: Chosen) -> BayesianGrowthFit:
        """Sample and summarise, without warning."""
        model = self.model
        chosen.refuse_selection(
            "priors= needs the likelihood of a random sample. Leave it out, and hold what is known "
            "with fixed= instead."
        )
        sample = chosen.independent()
        # A parameter with a prior needs no ages of its own, any more than a fixed one does.
        fish = checked_fish(model.holding(**dict.fromkeys(self.priors, -np.inf)), sample)
        sampled = CurveWithPriors(model, fish, self.priors)
        posterior = sampling.sample(sampled, self.settings)
        theta = sampled.expand(posterior.x)[0]
        residuals = Residuals(sampled, theta)

        found = Diagnosis()
        gaussian = model.error.gaussian
        found.doubt("outlier", *(inflating(sample, residuals.z) if gaussian else []))
        found.fail(*posterior.failures)
        found.doubt("prior_conflict", *conflicts(sampled, posterior.x, theta))
        found.doubt("only_prior", *unlearned(sampled, theta))
        if not found.has("outlier"):
            found.note("outlier", *(far_from_fit(sample, residuals.z) if gaussian else []))
            found.doubt("unequal_spread", *unequal_spread(residuals))
            check_shape(found, residuals)
        found.note("error_model", *model.error.remarks(residuals.solution.values))

        columns = named_draws(sampled, theta)
        params = summarise(np.column_stack(list(columns.values())), list(columns))
        rows = dict(zip(columns, params.to_numpy().tolist(), strict=True))
        for name, value in residuals.solution.reported.items():
            rows.setdefault(name, [value, 0.0, value, value])

        # DIC's effective number of parameters is the mean deviance less that at the centre.
        at_centre = _loglik_at_centre(residuals, sampled.rows)
        return BayesianGrowthFit(
            params=estimates([rows[name] for name in model.names], model.names),
            loglik=_loglik_at_centre(residuals, Rows.of(fish)),
            n=fish.n,
            converged=found.converged,
            findings=[*sample.findings, *found.findings],
            _model=f"{model}{replace(chosen.sampling, cluster=None)._described()}, with priors",
            _estimated=2 * (at_centre - _mean_loglik(sampled, theta)),
            _measurements=sample.columns("age", "length"),
            _sample=sample,
            _uncertainty=residuals,
            _hierarchy=sampled,
            _posterior=posterior,
            _theta=theta,
        )


def _loglik_at_centre(residuals: Residuals, rows: Rows) -> float:
    centre = residuals.solution
    mean = residuals.mean[np.searchsorted(residuals.fish.ages, rows.age)]
    terms = centre.model.error.log_density(rows.length, mean, centre.values, rows.size)
    return float(terms @ rows.count)


def _mean_loglik(sampled: CurveWithPriors, theta: np.ndarray) -> float:
    batches = np.array_split(theta, 20)  # to bound the memory that a long table takes
    return float(np.concatenate([sampled.loglik(batch) for batch in batches]).mean())
