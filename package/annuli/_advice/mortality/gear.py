"""The share of each age that a size limit or the gear lets into the catch."""

import numpy as np

from ..._curves.fit import corrected_growth
from ..._curves.general.selection import share_within
from ..._errors import DataError, Refusal
from ..._samples.designs.survey import Survey
from ..._tables.sample import Sample

_LEAST = 0.02  # an age that is caught less than this would swamp the rest


def shares_caught(survey: Survey, part: Sample, ages: np.ndarray) -> np.ndarray:
    """Give the share at each age, from a growth curve that allows for the same selection.

    Row 0 is the estimate. Each other row has the curve moved by one standard error, along one axis.
    """
    try:
        growth = corrected_growth(survey, part)
    except DataError as error:
        raise Refusal(
            "Fish of some lengths could not be caught, so the counts must be corrected by a growth "
            f"curve, and none can be fitted. {error}"
        ) from None
    solution = growth._solution
    model = solution.model
    design = solution.fish.design
    assert design is not None
    selection = design.selection
    assert selection is not None
    assert design.rule is not None
    rules = np.bincount(design.rule, solution.fish.weight)
    root = np.nan_to_num(growth._uncertainty.root)
    axes, sizes, _ = np.linalg.svd(root, full_matrices=False)
    centre = np.array([solution.values[name] for name in model.free])

    def shares(move: np.ndarray) -> np.ndarray:
        values = solution.values | dict(zip(model.free, centre + move, strict=True))
        mean = model.curve.at(ages, values)[:, None]
        each = [
            share_within(model.error, edges, np.tile(levels, (len(ages), 1)), mean, values)
            for edges, levels in zip(selection.edges, selection.levels, strict=True)
        ]
        return np.fmax(np.average(each, axis=0, weights=rules), _LEAST)

    step = 0.01  # of a standard error, for a derivative
    with np.errstate(all="ignore"):
        best = shares(0 * centre)
        moved = [best * (shares(step * move) / best) ** (1 / step) for move in (axes * sizes).T]
    return np.array([best, *moved])
