"""Drawing charts with HoloViews."""

import re
import textwrap
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import Legend, LegendItem

from .._chart import Chart, Layer, Panels
from .marks import (
    Limits,
    aligned,
    back_to_front,
    coordinates,
    labels_of,
    limits,
    look,
    point_style,
    repeats,
    whole_steps,
)
from .notebook import prepare

_DASHES = ["solid", "dotted", "dashdot", "dotdash"]
_MARKERS = ["circle", "triangle", "square", "diamond"]
_FAINT = 0.6  # an opacity, below which the legend shows a solid point instead
_LEGEND_WIDTH = 46  # characters that fit across a phone
_TITLE_WIDTH = 36  # and beside an axis there
_NARROW_TITLE_WIDTH = 16  # for panels side by side
FONT_SIZES = {"title": "13px", "labels": "13px", "ticks": "12px", "legend": "12px"}


def draw(panels: Panels) -> Any:
    """Give one overlay, or a layout of them."""
    prepare()
    charts, columns = aligned(panels), panels.columns
    if len(charts) == 1:
        return overlay(charts[0], 380)
    width = _LEGEND_WIDTH // columns
    drawn = []
    for i, (chart, repeated) in enumerate(zip(charts, repeats(charts, columns), strict=True)):
        height = 290 if columns == 1 else 220
        if chart._legend and 0 < i < columns:  # as tall as the first, which has the legend
            height += _added_height(chart._legend, width)
        legend = i == 0 or not chart._legend
        drawn.append(overlay(chart, height, repeated, width if legend else 0, columns))
    options = {"shared_axes": False, "sizing_mode": "stretch_width", "toolbar": None}
    options["sync_legends"] = False  # which would link every pair of panels
    return hv.Layout(drawn).opts(**options, backend="bokeh").cols(columns)


def overlay(
    chart: Chart,
    height: int,
    repeated: tuple[bool, bool] = (False, False),
    legend_width: int = _LEGEND_WIDTH,
    columns: int = 1,
) -> Any:
    """Give one panel, whose renderers are named for their place among the chart's layers."""
    labels = labels_of(chart)
    xlim, ylim = limits([chart])
    marks = [
        _element(layer, labels, ylim, hooks=[partial(_name, i)], backend="bokeh")
        for i, layer in back_to_front(chart)
    ]
    hooks = [partial(_finish, chart, repeated, columns)]
    if legend_width and len(labels) > bool(
        chart._legend
    ):  # panels of one series are named by title
        hooks.append(partial(_add_legend, chart, labels, legend_width))
    panel = hv.Overlay(marks).opts(
        xlabel=plain(chart.xlabel), ylabel=plain(chart.ylabel), xlim=xlim, ylim=ylim,
        responsive=True, height=height, show_legend=False, show_grid=True, shared_axes=False,
        gridstyle={"grid_line_alpha": 0.5}, active_tools=[],
        fontsize=FONT_SIZES, hooks=hooks, backend="bokeh",
    )  # fmt: skip
    panel._annuli_chart = chart  # from which save_figure draws it again
    return panel


def plain(text: str) -> str:
    """Invisibly break up what would start a formula, or end the script that holds the plot."""
    return re.sub(r"(<(?=[/!])|\$(?=\$)|\\(?=[(\[]))", "\\1\u2060", str(text))


def heading(title: str, columns: int = 1) -> str:
    """Break a title into lines, since Bokeh cuts off what does not fit."""
    width = _TITLE_WIDTH if columns == 1 else _NARROW_TITLE_WIDTH
    return textwrap.fill(plain(title), width, break_on_hyphens=False, break_long_words=False)


def _element(layer: Layer, labels: list[str], ylim: Limits, **options: Any) -> Any:
    colour, marker, dash = look(layer, labels)
    data = coordinates(layer, ylim)
    if layer.kind == "band":
        (x, _), (lower, upper) = (np.split(array, 2) for array in data)
        area = hv.Area((x, lower, upper[::-1]), vdims=["y", "upper"])
        return area.opts(fill_color=colour, fill_alpha=0.2, line_alpha=0, **options)
    if layer.kind == "points":
        size, alpha = point_style(len(data[0]))
        return hv.Scatter(data).opts(
            color=colour, marker=_MARKERS[marker], size=size, fill_alpha=alpha,
            line_alpha=0, **options,
        )  # fmt: skip
    thin = layer.style == "thin"
    return hv.Curve(data).opts(
        color=colour, line_width=1 if thin else 2.5 if layer.label else 1.5, **options,
        alpha=0.5 if thin else 1,
        line_dash="dashed" if layer.style == "dashed" else _DASHES[dash],
    )  # fmt: skip


def _name(i: int, plot: Any, element: Any) -> None:
    plot.handles["glyph_renderer"].name = f"layer {i}"


def _finish(
    chart: Chart, repeated: tuple[bool, bool], columns: int, plot: Any, element: Any
) -> None:
    """Set the text on the figure itself, where HoloViews cannot read it as a template."""
    figure = plot.state
    title = heading(chart.title, columns)
    figure.title.update(text=title, text_font_size="13px", text_font_style="normal")
    figure.axis.axis_label_text_font_style = "normal"
    figure.toolbar.update(autohide=True, logo=None, active_drag=None, active_scroll=None)
    if whole_steps(chart):
        figure.xaxis.ticker.min_interval = 1
    if repeated[0]:
        figure.xaxis.axis_label = None
    if repeated[1]:
        figure.yaxis.update(axis_label=None, major_label_text_font_size="0px")
    if chart._legend:
        for axis in figure.axis:
            axis.ticker.update(desired_num_ticks=4, num_minor_ticks=0)


def _add_legend(chart: Chart, labels: list[str], width: int, plot: Any, element: Any) -> None:
    figure = plot.state
    if figure.legend:
        return
    renderers = {renderer.name: renderer for renderer in figure.renderers}
    marks: dict[str, list[Any]] = {label: [] for label in labels}
    for i, layer in enumerate(chart._layers):
        if layer.label:
            marks[layer.label].append(renderers[f"layer {i}"])
            if layer.kind == "points" and point_style(len(layer.arrays[0]))[1] < _FAINT:
                colour, marker, _ = look(layer, labels)
                key = figure.scatter([np.nan], [np.nan], marker=_MARKERS[marker], color=colour)
                marks[layer.label].append(key)
    for label in (label for label in labels if not marks[label]):  # it is on another panel
        colour, marker, _ = look(Layer("points", label, ()), labels)
        marks[label].append(
            figure.scatter([np.nan], [np.nan], marker=_MARKERS[marker], color=colour)
        )
    items = [LegendItem(label={"value": plain(label)}, renderers=marks[label]) for label in labels]
    legend = Legend(
        items=items, name="legend", ncols=_across(labels, width), location="top_left",
        border_line_color=None, label_text_font_size="12px", padding=2, margin=2, spacing=4,
        glyph_height=14, label_height=14, click_policy="hide",
    )  # fmt: skip
    figure.add_layout(legend, "above")
    figure.height += _added_height(labels, width)


def _across(labels: list[str], width: int) -> int:
    return min(max(width // (max(map(len, labels)) + 6), 1), len(labels))


def _added_height(labels: list[str], width: int) -> int:
    """Give the pixels that a legend needs beyond its first row."""
    return 19 * (-(-len(labels) // _across(labels, width)) - 1)
