"""Charts as plain numbers, so that a result can describe a plot without a plotting library."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

# While this is set, a plot is just its list of charts, and no plotting library is loaded.
undrawn = ContextVar("undrawn", default=False)


@dataclass
class Layer:
    """One mark on a chart."""

    kind: str
    label: str
    arrays: tuple[np.ndarray, ...]
    style: str = "solid"


@dataclass
class Chart:
    """One panel of lines, points and bands, for :func:`explore` or to draw as it is.

    Each method adds a layer and returns the chart. Layers with the same label share a colour
    and a legend entry; those with none are grey. Lines and points may hold NaN to leave a gap.

    Parameters
    ----------
    xlabel, ylabel : str
        Axis labels, with units.
    xlim, ylim : (float, float), optional
        Axis limits, in the data's units. By default everything is shown.
    title : str, optional
        A line above the panel. Under sliders it may change, and so can show a result.

    Examples
    --------
    >>> import annuli as an
    >>> chart = an.Chart("Age (years)", "Length (cm)").points([1, 2, 3], [15, 28, 38], "Hake")
    >>> figure = chart.line([1, 3], [16, 39], "Trend").plot()
    """

    xlabel: str
    ylabel: str
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    title: str = ""
    _layers: list[Layer] = field(default_factory=list, init=False, repr=False)
    _legend: list[str] = field(default_factory=list, init=False, repr=False)  # of several panels

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", *, dashed: bool = False) -> Self:
        """Add a line. A two-dimensional ``y`` adds a thin line for each of its rows."""
        if np.ndim(y) == 2:
            rows = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
            gaps = [np.pad(row, [(0, 0), (0, 1)], constant_values=np.nan).ravel() for row in rows]
            return self._add("line", label, gaps, "thin")
        return self._add("line", label, [x, y], "dashed" if dashed else "solid")

    def points(self, x: ArrayLike, y: ArrayLike, label: str = "", *, grey: bool = False) -> Self:
        """Add points, which are drawn behind the lines. ``grey`` ones take no colour."""
        return self._add("points", label, [x, y], "grey" if grey else "solid")

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, label: str = "") -> Self:
        """Add a shaded band, which is drawn behind everything else."""
        return self._add("band", label, [x, lower, upper])

    def plot(self, *others: "Chart") -> Any:
        """Draw the chart, with any others as further panels.

        Returns
        -------
        holoviews.Overlay or holoviews.Layout
            It shows itself in a notebook, and :func:`save_figure` stores it.
        """
        return Panels([self, *others]).plot()

    def _add(
        self, kind: str, label: str, values: Sequence[ArrayLike], style: str = "solid"
    ) -> Self:
        arrays = [np.atleast_1d(np.asarray(value, dtype=float)) for value in values]
        if any(a.ndim > 1 for a in arrays) or len({len(a) for a in arrays} - {1}) > 1:
            shapes = " and ".join(str(a.shape) for a in arrays)
            raise ValueError(f"The {kind} layer needs sequences of one length, not {shapes}.")
        full = tuple(np.array(a) for a in np.broadcast_arrays(*arrays))
        self._layers.append(Layer(kind, str(label), full, style))
        return self


class Panels(list[Chart]):
    """Charts in rows of so many columns. If ``shared``, axes with one label have one scale."""

    def __init__(
        self, charts: Iterable[Chart] = (), columns: int = 1, shared: bool = False
    ) -> None:
        super().__init__(charts)
        self.columns = columns
        self.shared = shared

    def plot(self) -> Any:
        """Draw them."""
        if undrawn.get():
            return self
        # The one import that points up the layers. It also keeps HoloViews unloaded until now.
        from ._display.figures import draw

        return draw(self)


def described(plot: Callable[..., Any], *args: Any, **kwargs: Any) -> Panels:
    """Give the charts that a ``plot`` method would draw."""
    token = undrawn.set(True)
    try:
        return plot(*args, **kwargs)
    finally:
        undrawn.reset(token)
