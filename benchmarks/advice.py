"""Per-recruit analysis: the thesis's grid, the defaults, and intervals."""

from collections.abc import Iterator
from functools import partial

import annuli as an

from .timing import Row, cpu, duration, peak_megabytes


def run() -> Iterator[Row]:
    thesis, usual = (partial(an.per_recruit, an.lake_superior_trout(one)) for one in (True, False))
    seconds, megabytes = cpu(thesis, 3), peak_megabytes(thesis)
    task, met = "1,000 morphs by 18,250 days", seconds <= 3 and megabytes <= 500
    yield Row(task, duration(seconds), "", f"{megabytes:.0f} MB allocated", "3 s, 500 MB", met)

    seconds, fine = cpu(usual), usual(morphs=65_536, steps=24).reference_points
    error = abs(usual().reference_points / fine - 1).max(axis=None)
    peer, met = "65,536 morphs, 24 steps a year", seconds <= 0.1 and error <= 0.005
    yield Row("The defaults", duration(seconds), peer, f"Within {error:.2%}", "0.1 s, 0.5%", met)

    trout = an.lake_superior_trout()
    past = an.simulate_individuals([20] * 200, **trout.growth, sigma_process=0.23, seed=1)  # type: ignore[arg-type]
    lengths = past["length"][::10]
    fitted = trout.replace(
        growth=an.fit_individuals(past),
        maturity=an.fit_maturity(
            an.simulate_maturity(lengths, midpoint=558, slope=0.03, seed=1), "length"
        ),
        weight=an.fit_weight_length(
            an.simulate_weight_length(lengths, a=2.35e-9, b=3.19, sigma=0.1, seed=1)
        ),
    )
    seconds = cpu(partial(an.per_recruit(fitted).intervals, 500, seed=1), 1)
    yield Row("Intervals from 500 draws", duration(seconds), "", "", "30 seconds", seconds <= 30)
