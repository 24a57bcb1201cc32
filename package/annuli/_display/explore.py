"""The public face of the sliders."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any


def explore(
    func: Callable[..., Any], /, *, labels: Mapping[str, str] | None = None, **grids: Iterable[Any]
) -> Any:
    """Plot ``func(**parameters)`` with a slider for each parameter.

    In Jupyter the sliders call ``func`` as they move. In VS Code and Colab, and when the
    environment variable ``BOOK_STATIC`` is 1, every combination of the values is computed first,
    so that the sliders need no kernel behind them.

    Parameters
    ----------
    func : callable
        Returns a :class:`Chart`, or several for linked panels, or a DataFrame whose columns are
        lines over its index. The numbers may depend on the parameters, but the layers and their
        labels may not.
    labels : dict, optional
        Slider titles with units, such as ``{"k": "k (per year)"}``.
    **grids : sequence
        Each parameter's values. A slider starts at the middle one. In Jupyter, a slider over
        floats also moves between them.

    Returns
    -------
    panel.viewable.Viewable
        It shows itself in a notebook.

    Raises
    ------
    ValueError
        If the values to compute beforehand would pass 2 MB.

    References
    ----------
    The colours are those of Okabe and Ito (2008), Color Universal Design.

    Examples
    --------
    >>> import annuli as an
    >>> def curve(k):
    ...     ages = range(15)
    ...     lengths = an.growth_curve(ages, linf=60, k=k)
    ...     return an.Chart("Age (years)", "Length (cm)").line(ages, lengths, "Mean length")
    >>> widget = an.explore(curve, k=[0.1, 0.2, 0.3, 0.4, 0.5], labels={"k": "k (per year)"})
    """
    from .sliders import Explorer

    return Explorer(func, grids, labels or {}).view()
