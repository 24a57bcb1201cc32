"""Every verdict on the page of published results is borne out."""

import pytest
from published import STUDIES, claims

import annuli as an

CHECKS = {f"{study}.{one.__name__}": one for study, checks in STUDIES.items() for one in checks}


@pytest.mark.filterwarnings("ignore:No base from", r"ignore:\d+ fits? of")
@pytest.mark.parametrize("name", CHECKS)
def test_verdicts(real, name):
    found = claims.run(CHECKS[name], real)
    assert found
    assert [claim for claim in found if not claim.holds] == []


def test_a_miss_is_shown_and_a_missing_download_is_named():
    def missed():
        yield claims.close("<A result>", "1.23", 1.236, claims.INPUTS)

    def offline():
        """Table 1"""
        raise ConnectionError

    html = claims.table([missed, offline])
    assert "&lt;A result&gt;</td><td>1.23</td><td>1.24</td><td><strong>Differs, for no" in html
    assert "Not run here" in html
    assert claims.close("", "1.23", 1.234, "").holds


def test_the_page_waits_for_every_download_that_its_checks_use(pytestconfig):
    page = (pytestconfig.rootpath / "book/appendices/reproduced.md").read_text(encoding="utf-8")
    used = {
        n for one in CHECKS.values() for n in one.__code__.co_varnames[: one.__code__.co_argcount]
    }
    assert used <= set(an.datasets.catalog().index)
    assert f"wants: [{', '.join(sorted(used))}]" in page
    assert all(f'show("{study}")' in page for study in STUDIES)
