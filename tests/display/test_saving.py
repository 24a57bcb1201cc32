"""Figures saved as files."""

import re
import struct
from xml.etree import ElementTree

import pytest
from examples import FITS, attempt

import annuli as an

HOSTILE = "_$x^$ <script>alert(1)</script> & \\frac"


def texts(path):
    return " ".join(ElementTree.parse(path).getroot().itertext())


def test_each_kind_has_a_journals_width(hake, tmp_path):
    figure = an.fit_growth(hake, by="sex").plot()
    png = an.save_figure(figure, tmp_path / "a.PNG").read_bytes()
    assert struct.unpack(">I", png[16:20])[0] == pytest.approx(85 / 25.4 * 600, abs=1)
    pdf = an.save_figure(figure, tmp_path / "a.pdf", width=170).read_bytes()
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(170 / 25.4 * 72)
    assert b"/Type3" not in pdf
    assert {"female", "male", "age", "length"} <= {
        *texts(an.save_figure(figure, tmp_path / "a.svg")).split()
    }
    page = an.save_figure(figure, tmp_path / "a.html").read_text("utf-8")
    assert "Bokeh.embed" in page
    assert not re.search(r"<(script|link)[^>]* (src|href)=", page)


@pytest.mark.parametrize("name", sorted(FITS.keys() - {"cohorts", "life_histories"}))
def test_every_fits_plot_can_be_saved(name, tmp_path):
    figure = attempt(name, FITS[name][0]()).plot()
    assert len(texts(an.save_figure(figure, tmp_path / "a.svg")).split()) > 8


def test_text_stays_text_and_later_labels_are_kept(tmp_path):
    chart = an.Chart("x", HOSTILE).points([1, 2], [1, 2], HOSTILE)
    other = an.Chart("x", "y").line([1, 2], [1, 2]).plot().opts(xlabel="Later", title="Above")
    found = texts(an.save_figure(chart.plot() + other, tmp_path / "a.svg", width=400))
    assert found.count(HOSTILE) == 2
    assert {"Later", "Above"} <= {*found.split()}
    assert "<script>alert" not in an.save_figure(chart, tmp_path / "a.html").read_text("utf-8")


def test_sliders_are_saved_where_they_stand_or_moving(tmp_path):
    def chart(k):
        return an.Chart("x", "y", title=f"k is {k}").line([0, 1], [0, k])

    widget = an.explore(chart, k=[1, 2, 3])
    assert "k is 2" in texts(an.save_figure(widget, tmp_path / "a.svg"))
    assert "k is 3" in an.save_figure(widget, tmp_path / "a.html").read_text("utf-8")


def test_refusals(fish, tmp_path):
    fit = an.fit_growth(fish)
    with pytest.raises(TypeError, match=r"fit\.plot\(\)"):
        an.save_figure(fit, tmp_path / "a.pdf")
    with pytest.raises(ValueError, match=r"must end in \.pdf"):
        an.save_figure(fit.plot(), tmp_path / "a.doc")
    with pytest.raises(ValueError, match="millimetres"):
        an.save_figure(fit.plot(), tmp_path / "a.pdf", width=3.5)
