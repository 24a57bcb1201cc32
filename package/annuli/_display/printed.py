"""Drawing charts with Matplotlib, for paper."""

import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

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

_INCH = 25.4  # mm
_MARKERS = ["o", "^", "s", "D"]
# In grey, these alone tell lines and bands apart. An even dash is kept for lines of reference.
_DASHES = [(), (1, 1.5), (6, 1.5, 1, 1.5), (9, 2), (5, 1, 1, 1, 1, 1), (2, 3.5), (1, 1, 1, 4)]
_HATCHES = ["", "////", "....", "\\\\\\\\", "xxxx", "||||", "----"]
_CROWD = 3000  # points, which as vectors would make a file slow to open
_NARROW = 50  # mm, in which there is no room for a legend
_CHARACTER = 1.6  # mm, on average
_STYLE: Any = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "svg.fonttype": "none",
    "svg.hashsalt": "annuli",
    "text.parse_math": False,  # a label with dollar signs is not a formula
    "text.usetex": False,
    "savefig.facecolor": "white",
}
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings belong to the whole process


@contextmanager
def printed(panels: Panels, width: float, shape: float) -> Iterator[Figure]:
    """Give a figure to save, ``width`` mm wide, given a panel's height over its width."""
    charts, columns = aligned(panels), panels.columns
    rows, each = -(-len(charts) // columns), width / columns
    with _styled():
        figure = Figure((width / _INCH, rows * shape * each / _INCH), layout="constrained")
        places = [figure.add_subplot(rows, columns, i + 1) for i in range(len(charts))]
        shared: dict[str, Any] = {}
        lines = [0] * rows  # of legend, above each row
        for i, repeated in enumerate(repeats(charts, columns)):
            axes, chart = places[i], charts[i]
            marks = _on_axes(axes, chart, each, shape * each, repeated)
            if chart._legend and chart._legend == charts[0]._legend:
                shared = marks | shared
            elif len(marks) > bool(chart._legend):
                above = _add_legend(axes, marks, each, loc="lower left", bbox_to_anchor=(0, 1))
                axes.set_title(axes.get_title("left"), loc="left", size=8, pad=6 + 11 * above)
                lines[i // columns] = max(lines[i // columns], above)
        if len(shared) > 1:
            marks = {label: shared[label] for label in charts[0]._legend if label in shared}
            lines.append(_add_legend(figure, marks, width, loc="outside upper left"))
        figure.set_figheight(figure.get_figheight() + 0.16 * sum(lines))
        yield figure


def one_by_one(panels: Panels, width: float, height: float) -> Iterator[tuple[Chart, Figure]]:
    """Draw each chart in turn on one figure of so many mm, less its title.

    Fixed margins, and axes that are used again, take a third of the time of a fitted layout.
    """
    with _styled():
        figure = Figure()
        axes = figure.add_subplot()
        for chart in aligned(panels):
            for mark in [*axes.lines, *axes.patches, *filter(None, [axes.get_legend()])]:
                mark.remove()
            marks = _on_axes(axes, chart, width, height)
            axes.set_title("", loc="left")
            rows = 0
            if len(marks) > 1 and width > _NARROW:
                rows = _add_legend(axes, marks, width - 14, loc="lower left", bbox_to_anchor=(0, 1))
            ticks = axes.yaxis.get_major_formatter().format_ticks([*axes.get_yticks()])
            left = 3.5 * (axes.get_ylabel().count("\n") + 2) + 1.8 * max(map(len, ticks))
            bottom = 3.5 * (axes.get_xlabel().count("\n") + 3)
            whole = height + 4 * rows
            figure.set_size_inches(width / _INCH, whole / _INCH)
            figure.subplots_adjust(
                left / width, bottom / whole, 1 - 3 / width, (height - 2) / whole
            )
            yield chart, figure


@contextmanager
def _styled() -> Iterator[None]:
    """Hold Matplotlib's settings while figures are drawn and saved."""
    with _ONE_AT_A_TIME, mpl.rc_context(_STYLE):
        yield


def _on_axes(
    axes: Any,
    chart: Chart,
    width: float,
    height: float,
    repeated: tuple[bool, bool] = (False, False),
) -> dict[str, tuple[Any, ...]]:
    """Draw one chart in so many mm, and give the marks of each label that it has."""
    labels = labels_of(chart)
    xlim, ylim = limits([chart])
    marks: dict[str, list[Any]] = {label: [] for label in labels}
    patterns = _patterns(chart, labels)
    for _, layer in back_to_front(chart):
        mark = _mark(axes, layer, labels, patterns.get((layer.kind, layer.label), 0), ylim)
        marks.get(layer.label, []).append(mark)
    axes.ticklabel_format(useOffset=False)  # which would write 2020.2 as 0.2
    axes.set(xlim=xlim, ylim=ylim)
    axes.xaxis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole_steps(chart))
    )
    axes.set_xlabel("" if repeated[0] else _wrapped(chart.xlabel, 0.85 * width))
    axes.set_ylabel("" if repeated[1] else _wrapped(chart.ylabel, 0.8 * height))
    if repeated[1]:
        axes.tick_params(labelleft=False)
    axes.set_title(_wrapped(chart.title, 0.85 * width), loc="left", size=8, y=1)
    return {label: tuple(own) for label, own in marks.items() if own}


def _add_legend(owner: Any, marks: dict[str, Any], width: float, **place: Any) -> int:
    """Give axes or a figure a legend that fits so many mm, and count its rows."""
    across = max(int(width / _CHARACTER) // (max(map(len, marks)) + 10), 1)
    # Matplotlib hides a label that starts with an underscore.
    texts = [_wrapped(label, 0.75 * width).replace("_", " _", label[0] == "_") for label in marks]
    owner.legend(
        [*marks.values()], texts, ncols=across, frameon=False, borderaxespad=0, borderpad=0.2,
        labelspacing=0.3, columnspacing=1.2, handlelength=3, **place,
    )  # fmt: skip
    return -(-len(marks) // across) + sum(text.count("\n") for text in texts)


def _patterns(chart: Chart, labels: list[str]) -> dict[tuple[str, str], int]:
    """Number the labels that have solid lines, and those that have nothing but a band."""
    if chart._legend:
        return {("line", label): i for i, label in enumerate(labels)}
    lines = {one.label for one in chart._layers if (one.kind, one.style) == ("line", "solid")}
    bands = {*labels} - {one.label for one in chart._layers if one.kind != "band"}
    return {
        (kind, label): i
        for kind, own in {"line": lines, "band": bands}.items()
        for i, label in enumerate(label for label in labels if label in own)
    }


def _mark(axes: Any, layer: Layer, labels: list[str], pattern: int, ylim: Limits) -> Any:
    colour, marker, _ = look(layer, labels)
    x, y = coordinates(layer, ylim)
    if layer.kind == "band":
        return axes.fill(
            x if len(x) else [0], y if len(y) else [0], facecolor=(colour, 0.2), edgecolor=colour,
            linewidth=0, hatch=_HATCHES[pattern % len(_HATCHES)],
        )[0]  # fmt: skip
    if layer.kind == "points":
        size, alpha = point_style(len(x))
        return axes.plot(
            x, y, _MARKERS[marker], color=colour, markersize=size / 2, alpha=alpha,
            markeredgewidth=0, rasterized=len(x) > _CROWD,
        )[0]  # fmt: skip
    thin = layer.style == "thin"
    dashes = _DASHES[0 if thin else pattern % len(_DASHES)]
    return axes.plot(
        x, y, color=colour, linewidth=0.5 if thin else 1.3 if layer.label else 0.8,
        alpha=0.5 if thin else 1, linestyle="dashed" if layer.style == "dashed" else (0, dashes),
    )[0]  # fmt: skip


def _wrapped(text: str, room: float) -> str:
    """Break text to fit so many mm, less any characters that an SVG may not hold."""
    printable = "".join(one if one.isprintable() else " " for one in str(text))
    return textwrap.fill(printable, max(int(room / _CHARACTER), 12))
