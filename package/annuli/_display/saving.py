"""Saving a figure as a file."""

import io
import os
import re
from copy import copy
from pathlib import Path
from typing import Any

from .._chart import Chart, Panels
from .._errors import check_count, check_number
from .._files import write_whole

_KINDS = ["pdf", "svg", "png", "html"]
_SHAPE = 0.72  # a panel's height over its width
_MOST_PIXELS = 250_000_000
_COLUMN, _WIDEST = 85, 1000  # mm


def save_figure(
    figure: Any, path: str | os.PathLike[str], *, width: float | None = None, dpi: int = 600
) -> Path:
    """Save a plot for a paper, or as a web page that works offline. No browser is needed.

    Parameters
    ----------
    figure : plot or Chart
        What any ``plot`` method or :func:`explore` returns, or several plots joined with ``+``.
        Axis labels and limits that were changed with ``opts`` are kept. Panels keep their rows
        and columns. Sliders are saved where they stand, except in HTML, where they still move.
    path : str or path
        A name that ends in .pdf, .svg, .png or .html. A file of that name is replaced.
    width : float, optional
        In millimetres. By default 85, which fits one column of most journals, or 170, which fits
        two, if there are panels side by side. Text is 8 points at any width. Lines differ in their
        dashes as well as their colours, so they can be printed in grey.
    dpi : int
        Dots an inch, up to 2,400, for PNG, and for thousands of points in PDF or SVG.

    Returns
    -------
    pathlib.Path
        The file.

    References
    ----------
    Hunter (2007), Computing in Science and Engineering 9: 90-95, describes Matplotlib, which draws
    all but the web page.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import annuli as an
    >>> fits = an.fit_growth(an.datasets.load("hake"), by="sex")
    >>> an.save_figure(fits.plot(), pathlib.Path(tempfile.mkdtemp()) / "growth.pdf").name
    'growth.pdf'
    """
    file = Path(path).expanduser()
    kind = file.suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise ValueError(f"The name must end in .{', .'.join(_KINDS)}, and {file.name!r} does not.")
    columns = figure.shape[1] if type(figure).__name__ == "Layout" else 1
    width = _COLUMN * min(columns, 2) if width is None else width
    if not 30 <= check_number("width", width) <= _WIDEST:
        raise ValueError(f"width is in millimetres, from 30 to {_WIDEST}, and not {width!r}.")
    check_count("dpi", dpi, 50)
    charts = Panels(_charts_of(figure), columns)
    if kind == "html":
        content = _page(figure, charts, file.stem)
    else:
        from .printed import printed

        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        with printed(charts, width, _SHAPE) as drawn:
            if (pixels := drawn.get_size_inches().prod() * dpi**2) > _MOST_PIXELS:
                raise ValueError(
                    f"A figure may have {_MOST_PIXELS:,} pixels, and this would have "
                    f"{pixels:,.0f}. Lower dpi or width."
                )
            drawn.savefig(saved := io.BytesIO(), format=kind, dpi=dpi, metadata=undated)
        content = saved.getvalue()
    write_whole({file: content})
    return file


def _charts_of(figure: Any) -> list[Chart]:
    """Give the charts that a figure was drawn from, as the user has since relabelled them."""
    if isinstance(figure, Chart):
        return [figure]
    if explorer := _own(figure).get("_annuli_explorer"):
        return explorer.now()
    if type(figure).__name__ == "Layout":
        return [chart for panel in figure for chart in _charts_of(panel)]
    if (chart := _own(figure).get("_annuli_chart")) is None:
        cure = "Give its plot(), as in fit.plot()." if hasattr(figure, "doubts") else (
            "To lay one plot over another, add to a Chart."
        )  # fmt: skip
        raise TypeError(
            f"save_figure takes a plot of this package, not a {type(figure).__name__}. {cure}"
        )
    options = figure.opts.get("plot", backend="bokeh").kwargs
    labels = {name: options[name].replace("\u2060", "") for name in ("xlabel", "ylabel")}
    limits = {name: options[name] for name in ("xlim", "ylim")}
    changed = copy(chart)
    vars(changed).update(labels | limits, title=options.get("title", chart.title))
    return [changed]


def _own(thing: Any) -> dict[str, Any]:
    """Give an object's own attributes. HoloViews invents others when asked for them."""
    return getattr(thing, "__dict__", {})


def _page(figure: Any, charts: Panels, title: str) -> bytes:
    import holoviews as hv
    from bokeh.embed import file_html
    from bokeh.resources import INLINE

    from .figures import draw

    explorer = _own(figure).get("_annuli_explorer")
    model = explorer.standalone() if explorer else hv.render(draw(charts), "bokeh")
    # Panel, which HoloViews loads, adds a script that these figures do not use.
    return re.sub(r'<script src="[^"]*"></script>', "", file_html(model, INLINE, title)).encode()
