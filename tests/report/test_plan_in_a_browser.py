"""plan.html in Chromium, for a plan whose every figure is known."""

from dataclasses import replace

import numpy as np
import pytest
from browser import PHONE, squeezed
from plans import ODD, PLAIN, written_plan

from oirp_simpy.report.plan.folder import write_plan

LONG = {key: f"{name.replace(' ', '')}{'Llanfairpwllgwyngyll' * 3}" for key, name in PLAIN.items()}


@pytest.fixture
def page_of(visit, tmp_path):
    def page_of(plan, **options):
        write_plan(plan, tmp_path)
        return visit(tmp_path / "plan.html", **options)

    return page_of


def lines(tab, selector):
    return [" ".join(text.split()) for text in tab.page.locator(selector).all_inner_texts()]


def test_without_a_script_trouble_comes_first_and_a_sheet_says_what_to_do(page_of):
    tab = page_of(written_plan(), scripts=False)
    assert tab.texts("h2") == [
        *("1 tank at risk", "1 of 2 orders not met", "1 warning"),
        *("Trucks", "Routes", "Expected stock", "Route sheets"),
    ]
    assert lines(tab, ".alert li") == [
        "Cold Hill Petrol Empty Thu 01:30. No delivery planned. Only Rigid may go.",
        "Brook End Diesel gets 8,000 of the 30,000 promised by Thu 8 Jan 12:00: it has no room.",
        "Cold Hill has no reading.",
    ]
    cargo = "No. 1 Diesel 9,000 No. 2 Diesel 7,000 No. 3 Petrol 6,000 No. 4 nothing"
    assert lines(tab, "#sheet-1 tbody") == [
        "06:30 Leave Yard",
        f"07:00 Load at the depot {cargo}",
        "08:15 1Ashford 1 Mill Lane, Ashford Petrol promised by 12:00 "
        "Diesel 7,500 from no. 1, 7,500 from no. 2 500 15,000 Petrol from no. 3 500 6,000",
        f"09:30 Load at the depot First give back what is left, about 1,000 Diesel in no. 2 {cargo}",
        "10:00 Leave the depot",
        "11:00 2Brook End Open Mo-Su 09:00-03:00 Diesel promised by Thu 12:00 Diesel from no. 1 500 8,000",
        "12:45 Back at Yard Expected on board: 6,000 Petrol in no. 3",
    ]
    assert lines(tab, "#sheet-2 td.time") == ["22:00", "22:30", "Fri 00:45", "Fri 02:30"]
    assert lines(tab, ".lane p")[:2] == ["Artic 06:30–12:45 · 2 stops", "Rigid out of service"]
    assert tab.page.locator("button:visible").count() == 0
    tab.page.get_by_text("Thu 8 Jan", exact=True).and_(tab.page.locator("label")).click()
    assert lines(tab, ".legend li:visible") == ["Artic Nights · 22:00–Fri 02:30 Brook End"]


def test_bars_markers_and_curves_are_where_their_figures_put_them(page_of):
    page = page_of(written_plan()).page

    def box(selector):
        return page.locator(selector).first.evaluate("shape => shape.getBoundingClientRect().toJSON()")

    def middle(selector):
        return (
            np.array([(found := box(selector))["left"] + found["right"], -found["top"] - found["bottom"]]) / 2
        )

    axis, track, bar, stop = (
        page.locator(".axis").first.inner_text().split(),
        *map(box, (".track", ".track a", ".track .stop")),
    )
    assert axis[0] == axis[-1] == "04:00"
    hours = [
        4 + 24 * (x - track["left"]) / track["width"]
        for x in (bar["left"], stop["left"], stop["right"], bar["right"])
    ]
    assert hours == pytest.approx([6.5, 8.25, 8.75, 12.75], abs=0.1)

    near, far = (
        middle(f".stops circle:has-text('{name}')") - middle(".depot path") for name in ("Ashford", "Brook")
    )
    east = np.cos(np.radians(52))
    assert np.r_[near, far] / far[1] * 0.3 == pytest.approx([-0.2 * east, 0.1, 0.3 * east, 0.3], abs=0.004)

    chart = box("#tank-0 .chart")
    tops = [
        (chart["bottom"] - box(f"#tank-0 {curve}")["top"]) / chart["height"] for curve in (".mean", ".band")
    ]
    assert tops == pytest.approx([15500 / 20000, 1.2 * 15500 / 20000], abs=0.03)


def test_names_stay_text(page_of):
    tab = page_of(written_plan(ODD))
    assert tab.page.title() == f"{ODD['scenario']}: delivery plan"
    assert tab.page.locator("u").count() == 0 and tab.page.locator("script, style").count() == 2
    assert tab.texts("#sheet-1 address") == [ODD["address"]]
    assert {ODD[key] for key in ("near", "far", "dry", "garage")} < set(tab.texts(".names text"))
    assert (
        tab.page.locator(".track a")
        .last.get_attribute("title")
        .startswith(f"Sheet 2: {ODD['truck']}, {ODD['driver']}")
    )
    paper = "".join(tab.printed())
    assert [name for name in ODD.values() if squeezed(name) not in paper] == []


@pytest.mark.parametrize("names", [PLAIN, LONG], ids=["plain", "long"])
def test_it_fits_a_phone_and_the_paper(page_of, names):
    tab = page_of(written_plan(names))
    assert [tab.sideways_scroll(width) for width in (PHONE, 700, 1100)] == [0, 0, 0]
    assert tab.cut_off_in_print() == []


def test_each_sheet_begins_a_page_and_a_long_one_runs_on(page_of):
    plan = written_plan()
    day, night = plan.shifts
    stop = day.trips[1].stops[0]
    stops = tuple(replace(stop, arrive=5 + k / 50, quantity=1001.0 + k) for k in range(50))
    long = replace(day, trips=(replace(day.trips[1], stops=stops),))
    pages = page_of(replace(plan, shifts=(day, long, night))).printed()
    sheets = [[text for text in pages if f"Sheet{number}of3" in text] for number in (1, 2, 3)]
    assert len(sheets[0]) == len(sheets[2]) == 1 < len(sheets[1])
    assert sum(sheets, []) == pages[-2 - len(sheets[1]) :]
    assert [own[0][:13] for own in sheets] == ["ArticWed7Jan2", "ArticWed7Jan2", "ArticThu8Jan2"]
    assert all("".join(sheets[1]).count(f"5001,{k:03}") == 1 for k in range(1, 51))
    assert all("Delivered" in text for text in sheets[1]) and "signature" in sheets[1][-1]


def test_the_buttons_print_the_sheets_alone(page_of):
    tab = page_of(written_plan())
    tab.page.evaluate("window.print = () => {}")
    printed = []
    for button in ("#sheets > header button", "#print-sheets", "#sheet-2 button"):
        tab.page.emulate_media(media="screen")
        tab.page.click(button)
        printed.append([text[:11] for text in tab.printed()])
    assert printed == [["ArticWed7Ja", "ArticThu8Ja"], ["ArticWed7Ja"], ["ArticThu8Ja"]]
    assert tab.printed()[0].startswith("Stations")


def test_a_tank_among_six_hundred_can_be_found_on_a_small_page(page_of, tmp_path):
    plan, hours = written_plan(), tuple(np.linspace(0, 66.5, 300))
    curve = tuple(np.linspace(19000, 9000, 300))
    more = [
        replace(
            plan.tanks[0],
            name=f"Tank {k}.",
            location=f"Site {k // 3}",
            hours=hours,
            expected=curve,
            low=curve,
            high=curve,
        )
        for k in range(596)
    ]
    tab = page_of(replace(plan, tanks=(*more, *plan.tanks)))
    assert (tmp_path / "plan.html").stat().st_size < 500_000
    shown = tab.texts(".tanks b:visible")
    assert len(shown) < 30 and shown[0] == "Cold Hill Petrol"
    tab.page.fill("#finder input", "tank 590")
    assert tab.texts(".tanks b:visible") == ["Tank 590."]


def test_without_a_calendar_times_are_hours(page_of):
    tab = page_of(replace(written_plan(at=None), hours_per_day=20.0))
    assert tab.texts(".day h3") == ["Day 1", "Day 3"]
    assert lines(tab, "#sheet-2 td.time") == ["40.50 h", "41.00 h", "43.25 h", "45.00 h"]


def test_with_no_trips_the_page_says_so_and_shows_the_stock(page_of):
    tab = page_of(replace(written_plan(), shifts=(), at_risk=(), orders=(), warnings=()))
    assert tab.texts("h2:visible") == ["Expected stock"] and len(tab.texts(".tanks li")) == 4
    assert "No trip is needed yet." in tab.texts("header")[0]
    assert (
        tab.texts(".alert") == ["No tank is expected to run out during this plan."]
        and len(tab.printed()) == 1
    )
