"""Many groups as panels, on the screen and on paper."""

import re

import holoviews as hv
import pandas as pd
import pytest
from bokeh.models import Legend, Plot

import annuli as an


def lakes(count, sexes="F"):
    return pd.concat(
        an.simulate_growth(
            range(1, 9), linf=400 + 30 * i + 50 * j, k=0.3, sigma=15, per_age=8, seed=i + 99 * j
        ).assign(lake=f"Lake {i}", sex=sex)
        for i in range(count)
        for j, sex in enumerate(sexes)
    )


def titles(path):
    """Give where each lake's title stands in a drawing."""
    found = re.findall(r'<text[^>]* x="([\d.]+)" y="([\d.]+)"[^>]*>Lake \d', path.read_text())
    return [(round(float(x)), round(float(y))) for x, y in found]


def test_many_groups_get_panels_with_shared_axes(tmp_path):
    figure = an.fit_growth(lakes(5, "FM"), by=["lake", "sex"]).plot()
    shown = hv.render(figure, "bokeh")
    panels = list(shown.select({"type": Plot}))
    assert sorted(one.title.text for one in panels) == [f"Lake {i}" for i in range(5)]
    assert len({(one.y_range.start, one.y_range.end, one.x_range.end) for one in panels}) == 1
    (legend,) = shown.select({"type": Legend})
    assert [item.label.value for item in legend.items] == ["F", "M"]

    across, down = zip(*titles(an.save_figure(figure, tmp_path / "lakes.svg")), strict=True)
    assert (len({*across}), len({*down})) == (2, 3)


@pytest.mark.parametrize(("columns", "shape"), [(1, (1, 2)), (2, (2, 1))])
def test_joined_plots_keep_their_layout(columns, shape, tmp_path):
    first, second = (an.Chart("x", "y", title=f"Lake {i}").line([0, 1], [0, 1]) for i in (1, 2))
    figure = (first.plot() + second.plot()).cols(columns)
    across, down = zip(*titles(an.save_figure(figure, tmp_path / "two.svg")), strict=True)
    assert (len({*across}), len({*down})) == shape


def test_saved_lines_differ_without_their_colours(tmp_path):
    chart = an.Chart("x", "y")
    for i in range(7):
        chart.line([0, 1], [0, i], str(i))
    drawing = an.save_figure(chart, tmp_path / "lines.svg").read_text()
    assert len({*re.findall(r"stroke-dasharray: ([^;]+)", drawing)}) == 6  # and one is solid
