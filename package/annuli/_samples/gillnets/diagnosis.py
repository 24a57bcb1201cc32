"""What the catches can reveal about a fitted curve."""

import numpy as np

from ..._inference.likelihood.optimum import Optimum
from .catches import Catches
from .curves import Binormal
from .model import Select

_CLEAR = 3  # standard errors by which length should rise with mesh
_SPARSE = 3  # fish in the average length class


def failures(model: Select, optimum: Optimum) -> list[str]:
    """Give the reasons why the data do not identify the curve."""
    catches = model.catches
    if catches.correlation * np.sqrt(catches.counts.sum()) < _CLEAR:
        return [
            f"Length hardly rises with mesh (correlation {catches.correlation:.2f}), so the curve "
            "is little more than a guess. Check mesh=, or add fish from a wider range of meshes."
        ]
    if optimum.on_bound.any() or not (optimum.converged and optimum.identifiable):
        if isinstance(model.curve, Binormal):
            return [
                "The catches do not identify the binormal's five parameters, as when a net takes "
                "fish in only one way. Use a curve with two, such as curve='lognormal'."
            ]
        return [
            "The likelihood has no peak at any plausible mode and width. Check that mesh= holds "
            "true sizes, give effort= if it differed among meshes, or try another curve=."
        ]
    modes = np.array([model.peak(optimum.x, mesh) for mesh in catches.mesh[[0, -1]]])
    shortest, longest = catches.length[[0, -1]]
    if modes[0] > longest or modes[1] < shortest:
        return [
            f"The meshes' modes run from {modes[0]:.3g} to {modes[1]:.3g}, but the fish from "
            f"{shortest:g} to {longest:g}, so no peak was seen. Check that mesh= holds true "
            "sizes, and give effort= if it differed among meshes."
        ]
    return []


def scatter_notes(catches: Catches, dispersion: float) -> list[str]:
    """Say how the standard errors were inflated, and whether the deviance can be read."""
    notes = []
    if dispersion > 1:
        notes.append(
            f"The deviance is {dispersion:.2f} times its degrees of freedom, so standard errors "
            f"are multiplied by {np.sqrt(dispersion):.2f}. AIC is not adjusted."
        )
    if catches.totals.mean() < _SPARSE:
        notes.append(
            f"The average length holds {catches.totals.mean():.1f} fish, too few for the deviance "
            "and the residuals to measure the fit. Pool lengths with bin_width=."
        )
    return notes
