"""Every curve and scenario, for every area."""

import itertools
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from ..._curves.families.curves import CLASSIC
from ..._errors import check_choice, check_count, check_number
from ..._inference.bayes.sampling import Settings
from ..._inference.results.comparison import rank
from ..._inference.results.groups import each_group
from ..._parallel import parallel_map
from ..._samples.designs.survey import Chosen
from ..._tables.columns import By, Data
from .assess import fit_model
from .averaged import YearlyComparison, YearlyRankings
from .models import Yearly
from .priors import ZHU, ZHU_NOTE, Priors
from .result import YearsFit
from .survey import Survey, read_years

_SCENARIOS = {"constant": [], "linf": ["linf"], "k": ["k"], "linf and k": ["linf", "k"]}


def compare_yearly(
    data: Data,
    curves: Iterable[str] = tuple(CLASSIC),
    t0: float | None = None,
    year: Hashable = "year",
    age: Hashable = "age",
    length: Hashable = "length",
    *,
    sample_size: Hashable | None = None,
    by: By | None = None,
    priors: Priors = None,
    draws: int | None = None,
    seed: int | np.random.Generator | None = None,
    workers: int = -1,
    progress: bool = True,
    count: Hashable | None = None,
    min_fish: int = 1,
    as_is: bool = False,
) -> YearlyComparison | YearlyRankings:
    """Fit each curve with ``linf`` and ``k`` constant or varying, then rank and average the fits.

    Parameters
    ----------
    data, t0, year, age, length, sample_size, count, min_fish, by, draws, seed, progress
        As in :func:`fit_yearly`. The results do not depend on the number of workers.
    curves : list of str
        The curves to try, each in four scenarios. By default all four.
    priors : dict or "paper", optional
        As in :func:`fit_yearly`. Each goes to the models that have its parameter.
    workers : int
        Processes to use; -1 is one for each core.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    Comparison, or GroupRankings with ``by``
        ``table`` ranks the models by DIC, under names such as ``"gompertz: linf and k"``.
        ``years`` has the model-averaged series, in the data's units, and ``joint(year)`` pools
        the draws of :meth:`YearsFit.joint` by weight. With ``by``, ``overall`` ranks the models by
        their DIC summed over the groups, with each one's ``wins`` and its ``worst`` delta.

    References
    ----------
    Zhu and others (2016), Journal of Great Lakes Research.

    Examples
    --------
    >>> import annuli as an
    >>> truth = {"linf": 515, "k": 0.3, "t0": 2, "sigma": 0.03, "sigma_k": 0.2}
    >>> means = an.simulate_yearly(range(2000, 2008), range(1, 13), "gompertz", **truth, seed=1)
    >>> ranked = an.compare_yearly(means, ["gompertz"], seed=1, workers=1)
    >>> float(ranked.table.loc[["gompertz: k", "gompertz: linf and k"], "weight"].sum().round(2))
    1.0
    """
    curves = list(dict.fromkeys([curves] if isinstance(curves, str) else curves))
    for curve in curves or [""]:
        check_choice("Each entry of curves", curve, CLASSIC)
    check_count("min_fish", min_fish)
    held = None if t0 is None else check_number("t0", t0)
    for name in priors if isinstance(priors, Mapping) else []:
        check_choice("A prior's name", name, [*ZHU, *["t0"] * (t0 is None)])

    def build(chosen: Chosen) -> dict[Hashable, Yearly]:
        survey = Survey.build(chosen, min_fish)
        return {
            f"{curve}: {label}": Yearly(survey, curve, varying, held, priors, spare_priors=True)
            for curve, (label, varying) in itertools.product(curves, _SCENARIOS.items())
        }

    table = read_years(data, year, age, length, by, sample_size, count, None, as_is)
    sample, roles, each = table.sample, table.by, table.of(build)
    sets, failed, findings = (
        each_group(sample, roles, each) if roles else ({0: each(sample)}, {}, [])
    )
    models = [m for one in sets.values() for m in one.values()]
    rng = np.random.default_rng(seed)
    jobs = [(model, Settings(draws, int(rng.integers(2**63)), False)) for model in models]
    fits = iter(parallel_map(_fit, jobs, workers, progress))
    ranked: dict[Hashable, YearlyComparison] = {}
    for group, one in sets.items():
        found = rank({name: next(fits) for name in one}, "dic")
        ranked[group] = YearlyComparison(found.table, found.fits, [ZHU_NOTE] * (priors == "paper"))
    names = [sample.names[role] for role in roles]
    result = YearlyRankings(ranked, failed, names, findings) if roles else ranked[0]
    result._warn()
    return result


def _fit(model: Yearly, settings: Settings) -> YearsFit:
    fit = fit_model(model, settings)
    fit._loo  # noqa: B018  (cached, so that the workers share this too)
    return fit
