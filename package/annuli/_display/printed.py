"""Drawing charts with Matplotlib, for paper."""

import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from .._chart import Chart, Layer
from .marks import Limits, back_to_front, coordinates, labels_of, limits, look, point_style

_INCH = 25.4  # mm
_MARKERS = ["o", "^", "s", "D"]
_DASHES = ["solid", "dotted", "dashdot", (0, (5, 1, 1, 1, 1, 1))]
_CROWD = 3000  # points, which as vectors would make a file slow to open
_CHARACTER = 1.6  # mm, on average
_STYLE: Any = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "svg.fonttype": "none",
    "svg.hashsalt": "annuli",
    "text.parse_math": False,  # a label with dollar signs is not a formula
    "text.usetex": False,
    "savefig.facecolor": "white",
}
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings belong to the whole process


@contextmanager
def printed(charts: Sequence[Chart], width: float, shape: float) -> Iterator[Figure]:
    """Give a column of panels to save, ``width`` mm wide and each ``shape`` times as high."""
    with _ONE_AT_A_TIME, mpl.rc_context(_STYLE):
        size = width / _INCH, len(charts) * shape * width / _INCH
        figure = Figure(size, layout="constrained")
        for axes, chart in zip(
            figure.subplots(len(charts), squeeze=False)[:, 0], charts, strict=True
        ):
            rows = _panel(axes, chart, width, shape * width)
            figure.set_figheight(figure.get_figheight() + 0.16 * rows)
        yield figure


def _panel(axes: Any, chart: Chart, width: float, height: float) -> int:
    """Draw one chart, and give the number of rows in its legend."""
    labels = labels_of(chart)
    xlim, ylim = limits([chart])
    marks: dict[str, list[Any]] = {label: [] for label in labels}
    for _, layer in back_to_front(chart):
        marks.get(layer.label, []).append(_mark(axes, layer, labels, ylim))
    axes.ticklabel_format(useOffset=False)  # which would write 2020.2 as 0.2
    axes.set(xlim=xlim, ylim=ylim)
    axes.set_xlabel(_wrapped(chart.xlabel, 0.85 * width))
    axes.set_ylabel(_wrapped(chart.ylabel, 0.8 * height))
    rows = 0
    if labels:
        across = max(int(width / _CHARACTER) // (max(map(len, labels)) + 8), 1)
        rows = -(-len(labels) // across)
        # Matplotlib hides a label that starts with an underscore.
        texts = [
            _wrapped(label, 0.75 * width).replace("_", " _", label[0] == "_") for label in labels
        ]
        axes.legend(
            [tuple(marks[label]) for label in labels], texts, ncols=across, frameon=False,
            loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, borderpad=0.2,
            labelspacing=0.3, columnspacing=1.2,
        )  # fmt: skip
    if chart.title:
        axes.set_title(_wrapped(chart.title, 0.85 * width), loc="left", size=8, pad=6 + 11 * rows)
    return rows


def _mark(axes: Any, layer: Layer, labels: list[str], ylim: Limits) -> Any:
    colour, marker, dash = look(layer, labels)
    x, y = coordinates(layer, ylim)
    if layer.kind == "band":
        return axes.fill(x if len(x) else [0], y if len(y) else [0], color=colour, alpha=0.2, lw=0)[
            0
        ]
    if layer.kind == "points":
        size, alpha = point_style(len(x))
        return axes.plot(
            x, y, _MARKERS[marker], color=colour, markersize=size / 2, alpha=alpha,
            markeredgewidth=0, rasterized=len(x) > _CROWD,
        )[0]  # fmt: skip
    thin = layer.style == "thin"
    return axes.plot(
        x, y, color=colour, linewidth=0.5 if thin else 1.3 if layer.label else 0.8,
        alpha=0.5 if thin else 1, linestyle="dashed" if layer.style == "dashed" else _DASHES[dash],
    )[0]  # fmt: skip


def _wrapped(text: str, room: float) -> str:
    """Break text to fit so many mm, less any characters that an SVG may not hold."""
    printable = "".join(one if one.isprintable() else " " for one in str(text))
    return textwrap.fill(printable, max(int(room / _CHARACTER), 12))
