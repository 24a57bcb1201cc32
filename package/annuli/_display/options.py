"""The book's look, as keywords for hvPlot."""

from typing import Any


def plot_options(xlabel: str = "", ylabel: str = "", **changes: Any) -> dict[str, Any]:
    """Give ordinary hvPlot keywords for a plot that fits any screen, in colour-blind-safe colours.

    In a notebook this also loads the scripts that plots need, so that they show with no network.

    Parameters
    ----------
    xlabel, ylabel : str
        Axis labels, with units.
    **changes
        Other keywords of hvPlot, which are added or replace ours.

    Returns
    -------
    dict
        To unpack into any ``hvplot`` call.

    References
    ----------
    The colours are those of Okabe and Ito (2008), Color Universal Design.

    Examples
    --------
    >>> import hvplot.pandas
    >>> import annuli as an
    >>> look = an.plot_options("Age (years)", "Length (cm)")
    >>> figure = an.datasets.load("hake").hvplot.scatter("age", "length", by="sex", **look)
    """
    from .figures import FONT_SIZES, plain
    from .marks import COLOURS
    from .notebook import prepare

    prepare()
    options = {
        "xlabel": plain(xlabel),
        "ylabel": plain(ylabel),
        "color": COLOURS,
        "responsive": True,
        "height": 360,
        "shared_axes": False,
        "grid": True,
        "fontsize": FONT_SIZES,
        "legend": "top",
        "legend_cols": 2,
        "legend_opts": {"title": None, "border_line_color": None, "padding": 2, "margin": 2},
        "toolbar": None,  # whose tools would catch a finger that is scrolling the page
        "backend_opts": {
            "plot.toolbar.active_drag": None,
            "plot.toolbar.active_scroll": None,
            "xaxis.axis_label_text_font_style": "normal",
            "yaxis.axis_label_text_font_style": "normal",
        },
    }
    return options | changes
