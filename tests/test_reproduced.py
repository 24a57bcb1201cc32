"""Every verdict on the page of published results is borne out."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from published import STUDIES, claims, findings, scorecard

import annuli as an

CHECKS = {f"{name}.{one.__name__}": one for name, study in STUDIES.items() for one in study.CHECKS}


@pytest.mark.filterwarnings(
    "ignore:No base from", "ignore:At 1.*open water", r"ignore:\d+ fits? of"
)
@pytest.mark.parametrize("name", CHECKS)
def test_verdicts(real, name):
    found = claims.run(CHECKS[name], real)
    assert found
    assert [claim for claim in found if not claim.holds] == []
    assert all(claim.test and claim.verdict in claims.VERDICTS for claim in found)
    assert all(claim.gap > 0 for claim in found if claim.verdict in claims.DIFFERING)
    for study in findings.STUDIES:
        for finding in study.findings:
            assert finding.check != name or scorecard.behind(finding, found), finding


def test_every_finding_rests_on_a_check_of_its_own_study():
    assert sorted(part for study in findings.STUDIES for part in study.parts) == sorted(STUDIES)
    for study in findings.STUDIES:
        assert all(one.check in CHECKS for one in study.findings)
        assert all(one.check.partition(".")[0] in study.parts for one in study.findings)


def test_a_gap_is_called_small_or_large():
    rows = [claims.close(name, "0.87", x, claims.INPUTS) for name, x in [("a", 0.88), ("b", 2)]]
    html = scorecard.table(claims.unexplained(row, "") for row in rows)
    assert '<tr id="a" class="small-gap">' in html
    assert "Small gap: up to 1%" in html
    assert "Large gap: up to 56%" in html


def test_a_miss_is_shown_and_a_missing_download_is_named():
    def missed():
        yield claims.close("<A result>", "1.23", 1.236, claims.INPUTS)

    def offline():
        """Table 1"""
        raise ConnectionError

    html = scorecard.table(found := scorecard.score([missed, offline]))
    assert "&lt;A result&gt;" in html
    assert ">1.24</td><td><strong>No longer holds" in html
    assert "<th>Not run here</th><td>1</td>" in scorecard.counts(found)
    assert claims.close("", "1.23", 1.234, "").holds


def test_one_cell_fails_a_table_and_a_difference_must_be_real():
    printed = pd.Series(["1.0", "2.0", "3.0"])
    table = claims.whole("", printed, [1, 2, 3.06], claims.INPUTS)
    assert (table.holds, table.ours) == (False, "2 agree")
    assert claims.differs(table, "", True).holds
    assert not claims.differs(table, "", False).holds
    assert not claims.unexplained(claims.whole("", printed, [1, 2, 3], claims.INPUTS), "").holds


def test_chance_alone_fails_one_row_in_twenty():
    allowed = claims.monte_carlo(np.ones(9), "").amount
    errors = np.random.default_rng(1).standard_normal((20_000, 9))
    assert (abs(errors) > allowed).any(axis=1).mean() == pytest.approx(0.05, abs=0.005)


def test_recovery_needs_enough_intervals_and_fails_on_poor_coverage():
    def fits(inside, outside):
        limits = [[0, 1, 2]] * inside + [[2, 3, 4]] * outside
        tables = (pd.DataFrame([row], ["k"], ["lower", "estimate", "upper"]) for row in limits)
        return [SimpleNamespace(params=table, converged=True) for table in tables]

    assert claims.recovered("", fits(47, 3), {"k": 1}).holds
    assert not claims.recovered("", fits(42, 8), {"k": 1}).holds
    with pytest.raises(ValueError, match="cannot test coverage"):
        claims.recovered("", fits(2, 1), {"k": 1})


def test_the_page_waits_for_every_download_that_its_checks_use(pytestconfig):
    page = (pytestconfig.rootpath / "book/appendices/reproduced.md").read_text(encoding="utf-8")
    used = {
        n for one in CHECKS.values() for n in one.__code__.co_varnames[: one.__code__.co_argcount]
    }
    assert used <= set(an.datasets.catalog().index)
    assert f"wants: [{', '.join(sorted(used))}]" in page
    assert all(f'show("{study}")' in page for study in STUDIES)
