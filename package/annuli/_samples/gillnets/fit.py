"""Gillnet selectivity by the SELECT method."""

import dataclasses
from collections.abc import Hashable
from functools import partial

import numpy as np

from ..._errors import DataError, check_choice, check_number
from ..._findings import as_doubts, as_notes
from ..._inference.results.groups import GroupFits, fit_each
from ..._tables.columns import By, Data
from ..._tables.sample import Sample
from ..designs.mixtures import screen_table
from .catches import Catches, Effort, read_nets
from .curves import CURVES
from .diagnosis import failures, scatter_notes
from .model import Select
from .result import GillnetFit, parameters

_POWERS = {"equal": 0, "proportional": 1}  # fishing power is the mesh size to this exponent


def fit_gillnet(
    data: Data,
    length: Hashable = "length",
    mesh: Hashable = "mesh",
    count: Hashable | None = None,
    curve: str = "lognormal",
    by: By | None = None,
    *,
    bin_width: float | None = None,
    bin_start: float = 0,
    effort: Effort = None,
    power: str = "equal",
    as_is: bool = False,
) -> GillnetFit | GroupFits[GillnetFit]:
    """Find which lengths a gillnet catches best, from several meshes fished together.

    How many fish of each length met the net is unknown, but it is the same for every mesh. So
    the way in which a length's catch is shared among the meshes depends on selectivity alone.

    Parameters
    ----------
    data : DataFrame or path
        One row a fish or, with ``count``, one row a length and mesh. A pair that is absent
        caught nothing.
    length, mesh : str
        The columns of length and of mesh size, each in any unit. For a class, give its middle.
    count : str, optional
        The column that counts the fish in each row.
    curve : {"lognormal", "gamma", "normal_scaled", "normal", "binormal"}
        The shape of each mesh's curve. The Notes give their parameters.
    by : str or list of str, optional
        Fit each group in these columns separately.
    bin_width, bin_start : float, optional
        Pool lengths into classes of this width, one of which starts at ``bin_start``. Each is
        fitted at its middle. By default every recorded length is its own class.
    effort : str or dict, optional
        Each mesh's total effort in any unit, such as metres of net times nights: a column, or a
        dict from mesh size to effort. A dict can also name a mesh that caught nothing. By default
        the meshes in the table had equal effort.
    power : {"equal", "proportional"}
        Whether every mesh is as good at its own best length, or better in proportion to its size.
        The catches can say little or nothing about this, so try both.
    as_is : bool
        Whether to take the table as it stands, with no cures. See :func:`fit_growth`.

    Returns
    -------
    GillnetFit, or GroupFits if ``by`` is given
        ``fit(length)`` gives the whole net's relative selectivity, which peaks at 1. ``n`` counts
        fish. Rank curves with :func:`compare`, and look at ``plot_residuals()``.

    Notes
    -----
    For a mesh of size m, where the smallest is m1:

    - ``"normal"`` has its mode at ``k`` m, and the SD ``sigma`` in every mesh.
    - ``"normal_scaled"`` has its mode at ``k1`` m, and the variance ``k2`` m².
    - ``"gamma"`` has the shape ``alpha`` and the scale ``k`` m.
    - ``"lognormal"`` has the mean ``mu`` + log(m / m1) and the SD ``sigma``, in log length.
    - ``"binormal"`` adds two normal curves of heights ``p`` and 1 - ``p``. In the smallest mesh
      their modes are ``a1`` and ``a2`` and their SDs ``b1`` and ``b2``. All four scale with m.

    The first four also report ``mode``, the length that the smallest mesh catches best.

    If the deviance exceeds its degrees of freedom, standard errors are multiplied by the root of
    their ratio. The curves describe fish that touch the net: if large fish swim farther and meet
    it more often, no comparison of meshes can tell.

    References
    ----------
    Millar and Holst (1997), ICES Journal of Marine Science 54: 471-477.

    Examples
    --------
    >>> import annuli as an
    >>> import pandas as pd
    >>> wide = pd.DataFrame({
    ...     "length": [200, 250, 300, 350, 400],
    ...     50: [40, 61, 20, 2, 0], 64: [3, 35, 58, 24, 4], 76: [0, 5, 31, 42, 19],
    ... })
    >>> nets = wide.melt("length", var_name="mesh", value_name="count")
    >>> fit = an.fit_gillnet(nets, count="count")
    >>> fit([0, 200, 300]).round(1).tolist()
    [0.0, 0.3, 1.0]
    """
    check_choice("curve", curve, CURVES)
    check_choice("power", power, _POWERS)
    start = check_number("bin_start", bin_start)
    if bin_width is not None:
        check_number("bin_width", bin_width, above=0)
    elif start:
        raise ValueError("bin_start= needs bin_width=.")
    table = read_nets(data, length, mesh, count, effort)
    fit = partial(_fit, curve, power, effort, bin_width, start)
    roles = table.grouping(by)
    screen_table(table, roles, as_is)
    return fit_each(table.sample, roles, fit)


def net_of(sample: Sample) -> GillnetFit:
    """Fit the default curve to rows of lengths and meshes, without warning."""
    return _fit("lognormal", "equal", None, None, 0.0, sample)


def _fit(
    curve: str, power: str, effort: Effort, width: float | None, start: float, sample: Sample
) -> GillnetFit:
    sample = sample.complete(nonzero=["length", "mesh"])
    catches, mesh_notes = Catches.of(sample, effort, width, start)
    catches.check(sample)
    intensity = catches.effort * catches.mesh ** _POWERS[power]
    model = Select(catches, CURVES[curve](catches.mesh[0]), intensity)
    if model.df < 1:
        raise DataError(
            f"{len(catches.length)} length classes in {len(catches.mesh)} meshes are too few for "
            f"{model.size} parameters. Add lengths or meshes, or narrow any bin_width=."
        )
    optimum = model.solve()
    deviance = float(model.cell_deviances(optimum.x).sum())
    dispersion = max(deviance / model.df, 1)
    optimum = dataclasses.replace(optimum, covariance=dispersion * optimum.covariance)
    unconverged = failures(model, optimum)
    assumption = ", power proportional to mesh" if power == "proportional" else ""
    return GillnetFit(
        params=parameters(model, optimum),
        loglik=float(model.constant - optimum.value),
        n=int(catches.counts.sum()),
        converged=not unconverged,
        findings=[
            *as_doubts("not_converged", unconverged),
            *sample.findings,
            *as_notes("meshes", mesh_notes),
            *as_notes("dispersion", scatter_notes(catches, dispersion)),
        ],
        deviance=deviance,
        df=model.df,
        _model=f"{model.curve.title} gillnet selectivity{assumption}",
        _estimated=model.size,
        _measurements=[np.ravel(values) for values in (*catches.cells, catches.counts)],
        _net=model,
        _optimum=optimum,
    )
