import csv
import io
import math

import pytest

from oirp_simpy.study.agreement import Agreement, differences
from oirp_simpy.study.cells import Cell, all_cells, appendix_d
from oirp_simpy.study.findings import FINDINGS
from oirp_simpy.study.report import report, summary
from oirp_simpy.study.results_table import results_csv
from oirp_simpy.study.scenarios import table
from oirp_simpy.study.wording import name_sets, signed

ODD_ONE = Cell(1, 0, "RDE")


def test_the_study_has_a_run_for_every_published_row():
    assert len(appendix_d()) == 422
    gaps = {Cell(2, 1, "RDE+FT_S"), Cell(2, 3, "RDE+FT_S"), Cell(1, 0, "RDE+FT_S", disrupted=True)}
    assert sorted(all_cells()) == sorted(set(appendix_d()) | gaps)


def test_a_difference_is_measured_in_both_standard_errors_combined(like_published):
    found = {
        one.cell: one for one in differences(like_published(lambda cell: 1.1 if cell == ODD_ONE else 1, 10))
    }
    # Appendix D: a total of 19,252 with a weekly deviation of 543.
    assert found[ODD_ONE].z == pytest.approx(1925.2 / (543 * math.sqrt(1 / 10 + 1 / 30)))
    assert [cell for cell, one in found.items() if not one.within] == [ODD_ONE]


def test_differences_of_opposite_sign_do_not_cancel(like_published):
    study = like_published(lambda cell: 1.04 if cell.case % 2 else 0.96)
    agreement = Agreement.of(
        [one for one in differences(study) if not one.cell.disrupted and one.cell.set_ == 1]
    )
    assert (agreement.absolute["holding"], agreement.signed["holding"]) == pytest.approx((4, 0))
    assert agreement.missed == ["holding"]


def test_the_summary_owns_up_to_missed_targets(like_published):
    assert "within their targets" in summary(like_published())[-1]
    line = summary(like_published(lambda cell: 1.05 if cell.strategy == "MUN" else 1))[-1]
    assert "MUN's total (5.00%" in line and "MUN's holding" in line
    assert "transport" not in line and "RDE" not in line


def test_the_table_starts_with_appendix_d_columns_and_values(like_published):
    rows = list(csv.DictReader(io.StringIO(results_csv(like_published()))))
    columns = list(table("results")[0])
    assert list(rows[0])[: len(columns)] == columns
    by_run = {tuple(row[key] for key in columns[:4]): row for row in rows}
    assert len(by_run) == len(rows) == 425
    for printed in table("results"):
        row = by_run[tuple(printed[key] for key in columns[:4])]
        for key in ("holding", "lost_sales", "transport", "total_sd"):
            assert float(row[key]) == float(printed[key])
    assert by_run["2", "1", "0", "RDE+FT_S"]["published_total"] == ""


def test_the_report_gives_every_finding_and_figure_and_the_worst_run_first(like_published):
    page = report(like_published(lambda cell: 1.5 if cell == ODD_ONE else 1), "svg")
    assert all(finding.statement in page for finding in FINDINGS)
    assert all(f"(fig-6-{number:02}.svg)" in page for number in range(1, 25))
    first_row = page.split("## The runs that disagree most")[1].split("\n| ")[3]
    assert first_row.startswith("case0 set1 RDE | 28,878 | 19,252 | +50.0 ")
    assert "| BENCH1 | s | 336 |" in page


def test_one_week_gives_no_intervals_and_no_verdicts(like_published):
    study = like_published(weeks=1)
    assert {finding.verdict(study) for finding in FINDINGS} == {"unclear"}
    assert "±" not in summary(study)[0]
    assert next(csv.DictReader(io.StringIO(results_csv(study))))["total_sd"] == ""


def test_sets_and_numbers_read_as_people_write_them():
    assert [name_sets(sets) for sets in ([3], [8, 7, 1, 2, 3])] == ["set 3", "sets 1–3, 7, 8"]
    assert [signed(value) for value in (1.26, -0.01, -1234)] == ["+1.3", "0.0", "−1,234.0"]
