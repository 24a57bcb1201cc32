"""The mixture's answer, with any aged or tagged fish, and how far to trust it."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import Refusal, counted
from ..._findings import Finding, doubt, note
from ..._inference.results.bootstrap import percentiles
from ..._tables.sample import Sample
from . import known_fish
from .frequencies import Frequencies
from .result import Cohorts
from .search import Signal, draw, normals
from .second_stage import Loglik, Otoliths, Recaptures, updated

_DRAWS = 3999
SHOWING, _CLEAR = 20, 30  # log evidence for year classes; a smear can reach 15 by chance
_WIDEST = 4  # the ratio of k's limits
_CONFLICT = 2.5  # times beyond the lengths' limits for k
_HELP = (
    "Age 25 to 50 fish taken at random, and give them as aged=. That many usually fix mean "
    "length at the common ages to about 3%."
)
NO_SIGNAL = (
    "No year classes can be followed through these lengths, so they cannot tell how fast the fish "
    "grow. That is usual if fish live long or spawn all year."
)


def from_mixture(
    data: Frequencies,
    signal: Signal,
    fish: dict[str, Sample],
    as_is: bool,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Draw linf and k from the mixture's modes, and from any aged or tagged fish."""
    findings: list[Finding] = []
    showing = signal.gain >= SHOWING
    if not (showing or fish):
        if not (as_is and signal.steady):
            size = f"{counted(len(data.dates), 'sample')}, in classes {data.width:.3g} wide"
            raise Refusal(f"{NO_SIGNAL} The table gave {size}. {_HELP}")
        findings.append(doubt("not_converged", f"{NO_SIGNAL} {_HELP}"))
    parts = normals(signal) if showing or not fish else []
    if fish and not showing:
        text = "No year classes show, so the lengths add only a rough idea of linf."
        findings.append(note("no_year_classes", text))

    otoliths = None
    if "aged" in fish:
        if not showing:
            known_fish.refuse_whole_years(fish["aged"])
        fish["aged"] = known_fish.fully_caught(known_fish.weighted(fish["aged"], data), data)
        otoliths = Otoliths(fish["aged"])
    logliks: list[Loglik] = [otoliths] if otoliths else []
    logliks += [Recaptures(fish["tags"])] if "tags" in fish else []
    values = updated(parts, data, logliks, _DRAWS, rng) if fish else draw(parts, _DRAWS, rng)
    draws = pd.DataFrame(values, columns=["linf", "k"])
    if otoliths:
        draws["t0"] = otoliths.t0(values, rng)
    params = percentiles(np.vstack([draws.median(), draws]), draws.columns)

    if fish and showing and not as_is:
        _refuse_conflict(params["estimate"]["k"], draw(parts, _DRAWS, rng)[:, 1], [*fish])

    wide = params["upper"]["k"] > _WIDEST * params["lower"]["k"]
    if fish and wide:
        findings.append(doubt("weak", "The limits of k are over fourfold apart. Age more fish."))
    elif showing and wide:
        findings.append(doubt("weak", f"Curves of very different k fit these lengths. {_HELP}"))
    elif showing and not fish and signal.gain < _CLEAR:
        findings.append(doubt("weak", f"The year classes show only weakly. {_HELP}"))
    cohorts = Cohorts(0.0, (), 0.0, 0.0)
    if parts:
        model, p = signal.steady[0].model, signal.steady[0].values
        phases = (p["phase"], p["phase"] + p["lag"])[: model.broods]
        cohorts = Cohorts(model.reference * model.unit, phases, p["sin"], p["cos"])
    added = [f"{one.n:,} {'aged' if key == 'aged' else 'tagged'}" for key, one in fish.items()]
    title = "growth from length frequencies" + ", two broods a year" * (len(cohorts.phases) > 1)
    return {
        "params": params,
        "draws": draws,
        "score": math.nan,
        "findings": findings + [found for one in fish.values() for found in one.findings],
        "_model": f"{title}, with {' and '.join(added)} fish" if fish else title,
        "_cohorts": cohorts,
        "_aged": fish.get("aged"),
    }


def _refuse_conflict(k: float, from_lengths: np.ndarray, keywords: list[str]) -> None:
    low, high = np.quantile(from_lengths, [0.025, 0.975])
    if not low / _CONFLICT < k < high * _CONFLICT:
        raise Refusal(
            f"The lengths put k at {low:.2g} to {high:.2g} a year, but the fish of "
            f"{'= and '.join(keywords)}= at {k:.2g}. If their times are not in years, say so in "
            "the column's name, as in 'age_months' or 'liberty_days'."
        )
