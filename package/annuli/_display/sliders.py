"""Sliders that call Python in a notebook, and look up stored answers on a static site."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
from bokeh.layouts import column, row
from bokeh.models import CustomJS, CustomJSTickFormatter, Slider

from .._chart import Chart
from .._errors import check_choice
from .figures import heading, overlay, plain
from .marks import coordinates, limits
from .notebook import in_colab, in_vs_code, is_static, prepare

MAX_BYTES = 2_000_000
_STEPS = 20  # between two grid values, on a live slider
_WRAP = [":host { flex-wrap: wrap; }"]  # side by side on a desk, stacked on a phone
_HANDLE = """
.noUi-horizontal .noUi-handle {
  width: 28px !important; height: 28px !important; right: -14px !important; top: -10px !important;
}
.noUi-target { margin-block: 12px !important; }"""  # for a finger
_BETWEEN = """
const show = (tick) => {
  const i = Math.min(Math.floor(tick), grid.length - 2)
  const value = grid[i] + (tick - i) * (grid[i + 1] - grid[i])
  return String(Number(value.toPrecision(4)))
}"""
# Bokeh gives a screen reader no name, and the position in place of the value. A formatter runs
# whenever the slider is drawn or moved, so it can put both right once the handle is on the page.
_SPEAK = """
const speak = (tries) => {
  const views = [...Bokeh.index.all_views()].filter((view) => view.model.name == name)
  for (const {shadow_el, model} of views) {
    const handle = shadow_el.querySelector(".noUi-handle")
    handle?.setAttribute("aria-label", model.title)
    handle?.setAttribute("aria-valuetext", show(model.value))
  }
  if (tries) setTimeout(speak, 300, views.length ? 0 : tries - 1)
}
setTimeout(speak, 0, 100)
return show(tick)"""
_SWAP = """
const state = sliders.reduce((s, slider) => s * (slider.end + 1) + Math.round(slider.value), 0)
const stored = (column) => {
  const id = ids[state * 2 * marks.length + column]
  return pool.slice(starts[id], starts[id + 1])
}
marks.forEach((mark, j) => { mark.data_source.data = {x: stored(2 * j), y: stored(2 * j + 1)} })
titles.forEach((title, j) => { title.text = texts[state][j] })
"""


class _Unconnected(pn.pane.Bokeh):
    """Shows itself as plain HTML, as a HoloViews plot does, where Panel would make an ipywidget."""

    priority = 0  # so that Panel never picks it for another object

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        with pn.config.set(comms="default", embed=True):
            return super()._repr_mimebundle_(include, exclude)


class Explorer:
    """The figures for a function's charts, and the sliders that change them."""

    def __init__(
        self,
        func: Callable[..., Any],
        grids: Mapping[str, Iterable[Any]],
        labels: Mapping[str, str],
    ) -> None:
        self.func, self.grids = func, {name: _grid(name, grid) for name, grid in grids.items()}
        if not grids:
            raise ValueError("explore needs a parameter and its values, such as k=[0.1, 0.2, 0.3].")
        for name in labels:
            check_choice("A key of labels", name, grids)
        self.sliders = {
            name: _slider(labels.get(name, name), grid) for name, grid in self.grids.items()
        }
        self.start = {name: grid[len(grid) // 2] for name, grid in self.grids.items()}
        self.first = _charts(func(**self.start))
        prepare()
        height = 340 if len(self.first) == 1 else 310
        self.figures = [hv.render(overlay(chart, height), "bokeh") for chart in self.first]
        self.marks = [
            figure.select_one({"name": f"layer {i}"})
            for figure, chart in zip(self.figures, self.first, strict=True)
            for i in range(len(chart._layers))
        ]

    def view(self) -> Any:
        """Wire the sliders, and lay them out above the figures."""
        # Panel reaches the kernel from these two only through jupyter_bokeh, which Colab breaks.
        alone = is_static() or in_vs_code() or in_colab()
        self._store() if alone else self._listen()
        kind = _Unconnected if in_vs_code() else pn.pane.Bokeh
        pane: Any = kind(self._layout(), sizing_mode="stretch_width", margin=0)
        pane._annuli_explorer = self  # for save_figure
        return pane

    def standalone(self) -> Any:
        """Give a copy whose sliders need no Python behind them."""
        labels = {name: slider.title for name, slider in self.sliders.items()}
        copy = Explorer(self.func, self.grids, labels)
        copy._store()
        return copy._layout()

    def now(self) -> list[Chart]:
        """Give the charts for the sliders as they stand."""
        return self._state({n: _at(self.grids[n], s.value) for n, s in self.sliders.items()})

    def _layout(self) -> Any:
        for figure in self.figures:
            figure.update(min_width=290, toolbar_location=None)
        rows = [
            row(*items, sizing_mode="stretch_width", stylesheets=_WRAP)
            for items in (self.sliders.values(), self.figures)
        ]
        return column(*rows, sizing_mode="stretch_width")

    def _state(self, values: dict[str, Any]) -> list[Chart]:
        charts = _charts(self.func(**values))
        if _outline(charts) != _outline(self.first):
            raise ValueError(f"The layers and their labels must not change, but do at {values}.")
        return charts

    def _fit_axes(self, states: list[list[Chart]]) -> None:
        """One pair of axes holds every state: axes that rescaled would hide the change."""
        for figure, panel in zip(self.figures, zip(*states, strict=True), strict=True):
            for axis, (low, high) in zip(
                [figure.x_range, figure.y_range], limits(panel), strict=True
            ):
                axis.update(start=min(low, axis.start), end=max(high, axis.end))

    def _coordinates(self, charts: list[Chart]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for figure, chart in zip(self.figures, charts, strict=True):
            ylim = figure.y_range.start, figure.y_range.end
            yield from (coordinates(layer, ylim) for layer in chart._layers)

    def _store(self) -> None:
        too_much = ValueError("Too much to compute beforehand: use fewer values or fewer points.")
        if 8 * len(self.marks) * math.prod(map(len, self.grids.values())) > MAX_BYTES / 10:
            raise too_much
        combinations = itertools.product(*self.grids.values())
        states = [self._state(dict(zip(self.grids, v, strict=True))) for v in combinations]
        self._fit_axes(states)
        pool: dict[bytes, int] = {}  # an array that several states share is stored once
        ids = [
            pool.setdefault(array.astype(np.float32).tobytes(), len(pool))
            for charts in states
            for pair in self._coordinates(charts)
            for array in pair
        ]
        if sum(map(len, pool)) > MAX_BYTES:
            raise too_much
        stored = {
            "sliders": list(self.sliders.values()),
            "marks": self.marks,
            "ids": np.array(ids, np.int32),
            "starts": np.cumsum([0, *(len(array) // 4 for array in pool)], dtype=np.int32),
            "pool": np.frombuffer(b"".join(pool), np.float32),
            "titles": [figure.title for figure in self.figures],
            "texts": [[heading(chart.title) for chart in charts] for charts in states],
        }
        swap = CustomJS(code=_SWAP, args=stored)
        for slider in self.sliders.values():
            slider.js_on_change("value", swap)

    def _listen(self) -> None:
        ends = [{name: grid[end]} for name, grid in self.grids.items() for end in (0, -1)]
        self._fit_axes([self._state(self.start | end) for end in ends])
        for name, slider in self.sliders.items():
            slider.step = 1 / _STEPS if isinstance(self.grids[name][0], float) else 1
            slider.on_change("value", lambda attr, old, new: self._redraw())

    def _redraw(self) -> None:
        charts = self.now()
        self._fit_axes([charts])
        for mark, (x, y) in zip(self.marks, self._coordinates(charts), strict=True):
            mark.data_source.data = {"x": x, "y": y}
        for figure, chart in zip(self.figures, charts, strict=True):
            figure.title.text = heading(chart.title)


def _grid(name: str, values: Iterable[Any]) -> list[Any]:
    """Give whole numbers, floats or other choices, whichever all the values are."""
    many = isinstance(values, Iterable) and not isinstance(values, str)
    grid = list(dict.fromkeys(values)) if many else []
    if len(grid) < 2:
        raise ValueError(f"{name} needs two or more values to slide through.")
    if any(isinstance(v, bool) or not isinstance(v, Real) for v in grid):
        return grid
    return sorted(map(int if all(isinstance(v, Integral) for v in grid) else float, grid))


def _slider(title: str, grid: list[Any]) -> Slider:
    """Slide over positions in the grid, so that uneven values are evenly spaced."""
    if isinstance(grid[0], float):
        show = _BETWEEN
    else:
        show, grid = "const show = (tick) => grid[Math.round(tick)]", [plain(v) for v in grid]
    slider = Slider(
        title=plain(title), start=0, end=len(grid) - 1, step=1, value=len(grid) // 2,
        sizing_mode="stretch_width", min_width=190, max_width=340, margin=(6, 18),
        stylesheets=[_HANDLE],
    )  # fmt: skip
    name = f"slider {slider.id}"
    slider.update(
        name=name,
        format=CustomJSTickFormatter(args={"grid": grid, "name": name}, code=show + _SPEAK),
    )
    return slider


def _at(grid: list[Any], position: float) -> Any:
    if isinstance(grid[0], float):
        return float(np.interp(position, range(len(grid)), grid))
    return grid[round(position)]


def _charts(result: Any) -> list[Chart]:
    charts = []
    for item in result if isinstance(result, list | tuple) else [result]:
        if isinstance(item, pd.DataFrame):
            frame, item = item, Chart(str(item.index.name or ""), str(item.columns.name or ""))
            for name, values in frame.items():
                item.line(frame.index, values, name)
        if not isinstance(item, Chart):
            raise TypeError(f"explore draws charts and DataFrames, not {type(item).__name__}.")
        charts.append(item)
    return charts


def _outline(charts: list[Chart]) -> list[list[tuple[str, str]]]:
    return [[(layer.kind, layer.label) for layer in chart._layers] for chart in charts]
