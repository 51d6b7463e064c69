"""The grammar of shifts and opening hours, as people and OpenStreetMap write them."""

import re
from itertools import groupby, product

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, warn

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
#: The number of a public holiday among the weekdays.
HOLIDAY = 7
#: The windows of `24/7` or `24 hours`. Unlike those of `00:00-24:00`, a week of them is one window.
ALL_DAY = ((0.0, 24.0),)

_Windows = tuple[tuple[float, float], ...]

_CLOCK = r"noon|midday|midnight|\d\d?(?:[:.h]?[0-5]\d(?::00)?|h)?(?: ?[ap](?:\.?m\.?|\b))?"
_TO = r" ?(?:-|\b(?:to|thru|through|until|till)\b) ?"
_GROUPS_OF_DAYS = {
    r"daily|every ?day|(?:7|seven) days(?: a week)?": range(7),
    r"week ?days": range(5),
    r"week ?ends?": range(5, 7),
    r"ph|(?:public |bank )?holidays?": [HOLIDAY],
}
_TOKEN = re.compile(
    rf"(?P<range>(?P<start>{_CLOCK}){_TO}(?P<end>{_CLOCK})(?![\d:]))"
    r"|(?P<all_day>24 ?[/x] ?7|24 ?h(?:ou)?r?s?\b(?: a day)?|(?:all day|always|any ?time)\b)"
    r"|(?P<off>(?:off|closed)\b)"
    r"|[ ,:.&|/()-]|(?:and|open|from|on|only)\b"
    rf"|(?P<days>(?:{'|'.join(_GROUPS_OF_DAYS)})\b|[^\W\d]+\.?(?:{_TO}(?!off|closed|open|noon|mid)[^\W\d]+)?)"
    r"|(?P<unknown>.+)"
)


def windows_by_day(text: str) -> dict[int, _Windows]:
    """Each named day's windows, in hours from its midnight. Times without a weekday are for every day.

    A later rule replaces an earlier one for its days. It adds to it instead if their windows do not
    overlap, and either no `;` parts them or they name the same days.
    """
    plain = " ".join(re.sub("[‐‑–—−]", "-", text.replace("\n", ",")).lower().split())
    if not (rules := [rule for rule in plain.split(";") if rule.strip()]):
        raise InputError("there is nothing in it")
    by_day: dict[int, _Windows] = {}
    set_by: dict[int, tuple[int, list[int]]] = {}
    for number, rule in enumerate(rules):
        for days, windows in _clauses(rule):
            for day in days:
                earlier = by_day.get(day, ())
                adds = earlier and windows and (set_by[day][0] == number or set_by[day][1] == days)
                apart = all(b <= c or d <= a for (a, b), (c, d) in product(earlier, windows))
                by_day[day] = (*earlier, *windows) if adds and apart else windows
                set_by[day] = number, days
    return by_day


def _clauses(rule: str) -> list[tuple[list[int], _Windows]]:
    """The weekdays may stand before their times or after them."""
    tokens = [token for token in _TOKEN.finditer(rule) if token.lastgroup]
    days, times = [], []
    for are_days, run in groupby(tokens, lambda token: token.lastgroup == "days"):
        if are_days:
            days.append([day for token in run for day in _days(token[0])])
        else:
            times.append(list(run))
    if not times or len(days) > len(times):
        raise InputError("the weekdays have no times")
    if len(days) < len(times):
        days.insert(0, list(range(7)))
    return [(own, _windows(run)) for own, run in zip(days, times, strict=True)]


def _days(text: str) -> list[int]:
    for pattern, days in _GROUPS_OF_DAYS.items():
        if re.fullmatch(pattern, text):
            return list(days)
    ends = []
    for word in re.split(_TO, text):
        if (day := weekday_named(word.strip("."))) is None:
            raise InputError(f"{quoted(word.title())} is no weekday")
        ends.append(day)
    return [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]


def weekday_named(word: str) -> int | None:
    """From 0 for Monday, by its English name or as much of that as tells it from the others."""
    word = word.lower().removesuffix("s") if len(word) > 3 else word.lower()
    days = [day for day, name in enumerate(WEEKDAYS) if name.lower().startswith(word)]
    return days[0] if len(days) == 1 else None


def _windows(tokens: list[re.Match[str]]) -> _Windows:
    windows: list[tuple[float, float]] = []
    for token in tokens:
        if token["unknown"] or (not token["range"] and len({each.lastgroup for each in tokens}) > 1):
            raise InputError(f"{quoted(token[0])} is no range of clock times")
        if not token["range"]:
            return ALL_DAY if token["all_day"] else ()
        windows.append(_window(token, windows[-1][1] if windows else 0.0))
    return tuple(windows)


def _window(token: re.Match[str], after: float) -> tuple[float, float]:
    """In `8:00-5:00` the end is in the afternoon, since a 24-hour clock would have 05:00."""
    (start, start_is_sure), (end, end_is_sure) = _hour(token["start"]), _hour(token["end"])
    if start >= 24 or end > 24:
        raise InputError(f"{quoted(token[0])} is not on a 24-hour clock")
    if len({text.isdigit() and len(text) > 2 for text in token.group("start", "end")}) > 1:
        raise InputError(f"{quoted(token[0])} is no range of clock times")
    written = start, end
    # A low start is in the afternoon after a morning's window, and in 1-5pm.
    if not start_is_sure and (
        start < after <= start + 12 or ("p" in token["end"] and start < min(end - 12, 6))
    ):
        start += 12
    if not end_is_sure and written[0] < 13 and end <= start < end + 12:
        end += 12
    doubtful = (start, end) != written or 3 <= end < start < 13
    if doubtful and not re.search("[apn]", token[0]):
        shown = "-".join("{:02}:{:02}".format(*divmod(round(60 * hour), 60)) for hour in (start, end))
        shown += " on the next day" * (end < start)
        warn(f"the hours {quoted(token[0])} are read as {shown}; to confirm or correct that, write am and pm")
    return start, end if end > start else end + 24


def _hour(text: str) -> tuple[float, bool]:
    """The hour of the day, and whether the text shows which half of the day it is in."""
    if not (parts := re.match(r"(\d\d??)(?:[:.h]?(\d\d))?(?!\d)", text)):
        return 12.0 * (text != "midnight"), True
    hour, minutes = int(parts[1]), int(parts[2] or 0) / 60
    if (half := re.search("[ap]", text)) and hour <= 12:
        return hour % 12 + 12 * (half[0] == "p") + minutes, True
    return hour + minutes, text.startswith("0") or hour >= 12 or bool(re.match(r"\d\d:", text))
