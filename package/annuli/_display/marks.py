"""What a chart's marks look like and where they lie, whichever library draws them."""

from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from .._chart import Chart, Layer, Panels

# Okabe and Ito's colours, which stay distinct with any common kind of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_GREY = "#666666"
_DEPTH = {"band": 0, "points": 1, "line": 2}
_KINDS = 4  # of marker, and of dash for when the colours run out

Limits = tuple[float, float]


class Look(NamedTuple):
    """A layer's colour, and its place among the kinds of marker and of dash."""

    colour: str
    marker: int
    dash: int


def labels_of(chart: Chart) -> list[str]:
    """Give the legend's entries."""
    if not chart._layers:
        raise ValueError("The chart is empty: add a line, points or a band.")
    if chart._legend:
        return chart._legend
    coloured_first = sorted(chart._layers, key=lambda layer: layer.style == "grey")
    return list(dict.fromkeys(layer.label for layer in coloured_first if layer.label))


def aligned(panels: Panels) -> list[Chart]:
    """Give shared panels of one quantity the same limits, and all the same look for a label."""
    if not panels.shared:
        return list(panels)
    legend = list(dict.fromkeys(label for chart in panels for label in labels_of(chart)))
    charts = [copy(chart) for chart in panels]
    for labels in {(chart.xlabel, chart.ylabel) for chart in charts}:
        alike = [chart for chart in charts if (chart.xlabel, chart.ylabel) == labels]
        xlim, ylim = limits(alike)
        for chart in alike:
            chart.xlim, chart.ylim, chart._legend = xlim, ylim, legend
    return charts


def repeats(charts: Sequence[Chart], columns: int) -> list[tuple[bool, bool]]:
    """Say for each panel of a grid whether its x axis is shown below it, and its y to the left."""

    def same(i: int, j: int, axis: str) -> bool:
        one, other = vars(charts[i]), vars(charts[j])
        return all(one[axis + part] == other[axis + part] for part in ("label", "lim"))

    return [
        (
            bool(chart._legend) and i + columns < len(charts) and same(i, i + columns, "x"),
            bool(chart._legend) and i % columns > 0 and same(i, i - 1, "y"),
        )
        for i, chart in enumerate(charts)
    ]


def back_to_front(chart: Chart) -> list[tuple[int, Layer]]:
    """Give the layers in the order of drawing, each with its place in the chart."""
    return sorted(enumerate(chart._layers), key=lambda pair: _DEPTH[pair[1].kind])


def look(layer: Layer, labels: list[str]) -> Look:
    """Give layers with one label one look."""
    if not layer.label or layer.style == "grey":
        return Look(_GREY, 0, 0)
    turn, place = divmod(labels.index(layer.label), len(COLOURS))
    return Look(COLOURS[place], (place + turn) % _KINDS, turn % _KINDS)


def point_style(count: int) -> tuple[float, float]:
    """Give a size in pixels and an opacity, which both fall as points crowd."""
    crowd = np.log10(max(count, 1))
    return float(np.interp(crowd, [1.5, 4], (8, 3))), float(np.interp(crowd, [1.5, 4], (0.8, 0.2)))


def whole_steps(chart: Chart) -> bool:
    """Tell whether x runs over several whole numbers, as years do, so needs no ticks between."""
    x = np.concatenate([layer.arrays[0] for layer in chart._layers])
    x = x[np.isfinite(x)]
    return len(x) > 0 and np.ptp(x) >= 2 and bool(np.all(x == x.round()))


def coordinates(layer: Layer, ylim: Limits) -> tuple[np.ndarray, np.ndarray]:
    """Give what is drawn. A band is its outline, with an open end running off the panel."""
    if layer.kind != "band":
        x, y = layer.arrays
        return x, np.where(np.isfinite(y), y, np.nan)
    x, lower, upper = np.array(layer.arrays)[:, ~np.isnan(layer.arrays).any(axis=0)]
    reach = 10 * (ylim[1] - ylim[0])
    return np.r_[x, x[::-1]], np.r_[lower, upper[::-1]].clip(ylim[0] - reach, ylim[1] + reach)


def limits(states: Sequence[Chart]) -> tuple[Limits, Limits]:
    """Give axis limits that hold every state of one chart, unless it sets its own."""
    layers = [layer for chart in states for layer in chart._layers]
    x = _span(layer.arrays[0] for layer in layers)
    y = _span(array for layer in layers for array in layer.arrays[1:])
    return states[0].xlim or x, states[0].ylim or y


def _span(arrays: Iterable[np.ndarray]) -> Limits:
    values = np.concatenate([array[np.isfinite(array)] for array in arrays])
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.04 * (high - low or abs(high) or 1)
    return low - margin, high + margin
