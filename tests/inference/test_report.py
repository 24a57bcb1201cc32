import pytest

import annuli as an
from annuli._inference.results.report import number


def test_summary_states_the_model_and_the_verdict(fish):
    heading, facts, *table = repr(an.fit_growth(fish)).splitlines()
    assert heading == "Von Bertalanffy curve, normal errors"
    assert facts.endswith("; converged")
    assert [row.split()[0] for row in table[1:5]] == ["linf", "k", "t0", "sigma"]


def test_users_text_stays_text_in_html(fish):
    fish["<i>"] = ["<script>alert(1)</script>", "<b>"] * 48
    fish.loc[0, "age"] = None
    for result in [an.fit_growth(fish, by="<i>"), an.compare_groups(fish, by="<i>")]:
        html = result._repr_html_()
        assert "&lt;script&gt;" in html
        assert not any(tag in html for tag in ["<script", "<b>", "<i>"])


@pytest.mark.parametrize(
    ("value", "text"), [(12345.678, "12345.7"), (0.0123456, "0.01235"), (2e-7, "2e-07"), (3, "3")]
)
def test_numbers_keep_four_figures(value, text):
    assert number(value) == text
