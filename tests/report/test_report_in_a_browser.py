"""The run report in Chromium."""

from dataclasses import replace

import pytest
from browser import PHONE, Tab, squeezed

from oirp_simpy import STRATEGIES
from oirp_simpy.report.page import report_page


@pytest.fixture(scope="module")
def dated_page(dated, tmp_path_factory):
    (path := tmp_path_factory.mktemp("dated") / "report.html").write_text(report_page(*dated), "utf-8")
    return path


@pytest.fixture(params=["undated", "dated"])
def each_page(request, folder, dated_page):
    return dated_page if request.param == "dated" else folder / "report.html"


def scrub(tab, hour):
    tab.page.locator("#scrub").fill(str(hour))


def test_the_checks_notice_a_faulty_page(chromium, tmp_path):
    (path := tmp_path / "faulty.html").write_text(
        '<!doctype html><img src="absent.png"><script>absent()</script><p>whole</p>'
        '<p style="width:900px;text-align:right">wide</p><p style="height:5px;overflow:hidden">clipped</p>'
    )
    tab = Tab(chromium, path)
    assert "absent is not defined" in tab.faults and (tmp_path / "absent.png").as_uri() in tab.faults
    assert tab.sideways_scroll(PHONE) > 500
    assert tab.cut_off_in_print() == ["wide", "clipped"]


def test_scrubbing_moves_the_clock_and_lists_deliveries(scenario, comparison, folder, visit):
    scrub(tab := visit(folder / "report.html"), 130)
    events = comparison.runs[comparison.cheapest].trace.events
    latest = [event for event in events if event.kind == "deliver" and event.hour <= 130][-1]
    assert tab.texts("#clock") == ["Week 2, day 2, hour 10.0"]
    delivery = next(text for text in tab.texts("#happenings li") if "Truck 0 delivers" in text)
    assert delivery.endswith(f" to {scenario.problem.retailers[latest.facility].name}")


def test_a_calendar_shows_dates_and_names(dated, dated_page, visit):
    ended = next(e for e in dated[1].runs["MUSTGO"].trace.events if e.kind == "shift_end" and e.truck == 0)
    scrub(tab := visit(dated_page), hour := int(ended.hour) + 1)
    clock = dated[0].problem.calendar.time_at(hour)
    assert tab.texts("#clock") == [f"{clock:%a} {clock.day} Jan 2026, {clock:%H}:30"]
    assert "<u>Rigid</u> ends a shift at <s>Yard</s>, driven by <q>Ann</q>" in tab.texts("#happenings")[0]
    assert not tab.page.locator("u, s, q, em").count()


def test_names_stay_text_on_the_screen_and_on_paper(scenario, folder, visit):
    tab, names = visit(folder / "report.html"), [retailer.name for retailer in scenario.problem.retailers]
    assert tab.texts("h1") == [scenario.name] and tab.texts("#retailer option") == names
    assert sorted(tab.texts("#service tbody button")) == sorted(names)
    paper = "".join(tab.printed())
    assert [name for name in names if squeezed(name) not in paper] == []


def test_every_control_works_and_the_page_fits_a_phone(each_page, visit):
    tab = visit(each_page, width=PHONE)
    for select in ("#strategy", "#retailer", "#span"):
        tab.page.select_option(select, index=0)
    for control in ("#zoom-in", "#zoom-out", "#zoom-fit", "#map", "#stock", "#service thead button"):
        tab.page.locator(control).first.click()
    before = tab.texts("#clock")[0]
    tab.page.click("#play")
    tab.page.locator("#clock", has_not_text=before).wait_for()
    assert tab.sideways_scroll(PHONE) == 0


def test_nothing_is_cut_off_in_print(each_page, visit):
    assert visit(each_page).cut_off_in_print() == []


def test_a_comparison_of_every_strategy_fits_the_paper(scenario, comparison, visit, tmp_path):
    runs = dict.fromkeys((*STRATEGIES, "LOOKAHEAD"), comparison.runs["MUN"])
    (path := tmp_path / "report.html").write_text(
        report_page(scenario, replace(comparison, runs=runs)), "utf-8"
    )
    assert visit(path).cut_off_in_print() == []
