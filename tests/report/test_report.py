import shutil

import pytest

from tests.support import loadworth


def test_a_narrowed_report_marks_its_partial_year_in_every_chart(edge_home, tmp_path):
    loadworth(edge_home, "report", "--iso", "ERCOT", "--year", 2023, "--out", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8").partition("</main>")[0]
    assert page.count('"marks": ["PARTIAL YEAR') == page.count('class="chart"') > 4
    assert page.count('class="apart"') == page.count('class="result"') == page.count("No year is whole here") > 0
    assert ">Case</th>" in page
    assert "NYISO" not in page


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [(("--year", 2031), 1, "2023"), (("--load", "battery"), 1, "loads folder"), (("--out", "x.duckdb"), 2, ".html")],
)
def test_mistakes(edge_home, options, status, message):
    assert message in loadworth(edge_home, "report", *options, status=status).stderr


def test_a_curve_drawn_under_a_rule_is_not_kept_once_the_rule_is_gone(scratch_home):
    def is_said_to_have_changed():
        loadworth(scratch_home, "report", "--iso", "ercot", "--year", 2025)
        return "has changed since it was valued" in (scratch_home / "report.html").read_text("utf-8")

    settings = scratch_home / "loadworth.toml"
    rule = '[[rules]]\nquantity = "duration_hours"\niso = "ercot"\nproduct = "spin"\nvalue = 20'
    before = settings.read_text()
    shutil.rmtree(scratch_home / "build" / "sizing")
    settings.write_text(before + rule)
    assert is_said_to_have_changed()
    settings.write_text(before)
    assert not is_said_to_have_changed()
