"""Hours as people and OpenStreetMap write them."""

from datetime import date, datetime

import pytest

from oirp_simpy import Calendar, Hours
from oirp_simpy.model.calendar import windows
from oirp_simpy.model.messages import InputWarning


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Mo-Th 05:30-20:00, Fr-Su 10:00-16:00", "Mo-Th 05:30-20:00; Fr-Su 10:00-16:00"),
        ("Mo-Sa 07:00-19:00; We off; Sa 07:00-12:00", "Mo-Tu 07:00-19:00; Th-Fr 07:00-19:00; Sa 07:00-12:00"),
        ("Mo-Fr 08:00-12:00; Mo-Fr 13:00-17:00", "Mo-Fr 08:00-12:00,13:00-17:00"),
        ("Daily 6am-10pm, Sun 8 a.m. to 8 p.m.", "Mo-Sa 06:00-22:00; Su 08:00-20:00"),
        ("6:30am-5pm M-F, 9-noon Saturdays", "Mo-Fr 06:30-17:00; Sa 09:00-12:00"),
        (
            "Monday: 9:00 AM – 5:00 PM\nTuesday: Closed\nWednesday: Open 24 hours",
            "Mo 09:00-17:00; We 00:00-24:00",
        ),
        ("weekdays 8am-12pm, 1-5pm", "Mo-Fr 08:00-12:00,13:00-17:00"),
        ("Tues thru Thurs 10pm-6am", "Tu-Th 22:00-06:00"),
        ("weekends 6am-midnight", "Sa-Su 06:00-24:00"),
        ("Mo 0800-1730; Tu 8h-17h30; We 08.00-17.30", "Mo-We 08:00-17:30"),
        ("Mo 10:00-10:00", "Mo 10:00-10:00"),
        ("Mo 22:00-6:00", "Mo 22:00-06:00"),
        ("open 24 hrs every day", "24/7"),
        ("24/7; PH off", "24/7; PH off"),
        ("24/7; Su off", "Mo-Sa 00:00-24:00"),
        ("Sa,PH 10:00-14:00", "Sa 10:00-14:00; PH 10:00-14:00"),
    ],
)
def test_written_hours_mean_what_a_person_would_take_them_for(text, meant):
    assert str(Hours.parse(text)) == meant and Hours.parse(meant) == Hours.parse(text)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Mo 7:30-4:30", "Mo 07:30-16:30"),
        ("Mo 9-5", "Mo 09:00-17:00"),
        ("Mo 8:00-12:00,1:00-5:00", "Mo 08:00-12:00,13:00-17:00"),
        ("Mo 09:00-05:00", "Mo 09:00-05:00"),
    ],
)
def test_a_twelve_hour_clock_without_am_and_pm_is_read_aloud(text, meant):
    with pytest.warns(InputWarning, match=f"are read as {meant[-11:]}"):
        assert str(Hours.parse(text)) == meant


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("08:00-17:00", [(8, 17), (32, 41), (56, 65)]),
        ("08:00-17:00; PH off", [(8, 17), (56, 65)]),
        ("08:00-17:00; PH 10:00-12:00", [(8, 17), (34, 36), (56, 65)]),
        ("Mo 20:00-02:00; PH 00:00-12:00", [(20, 26), (26, 36)]),
        ("24/7; PH off", [(float("-inf"), 24), (48, float("inf"))]),
    ],
)
def test_a_site_shuts_on_holidays_only_if_its_hours_say_so(text, expected):
    calendar = Calendar(datetime(2026, 5, 4), (date(2026, 5, 5),))
    assert windows(calendar, Hours.parse(text), 0, 72) == expected
