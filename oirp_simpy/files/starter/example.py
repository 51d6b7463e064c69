"""The invented scenario that `oirp init` writes alone, and the parts that it also puts around tables."""

from datetime import date, timedelta

from oirp_simpy.files.scenario.reader import FORMAT
from oirp_simpy.files.starter.guesses import OPTIONAL_FLEET, OPTIONAL_RULES, guessed_shifts

POLICIES = 'policies = ["LOOKAHEAD", "MUSTGO"]   # what `oirp run` compares; `oirp plan` takes the first'
RATE_CHANGE = """\
# A change of demand that no strategy is told of:
# [[rate_changes]]
# day = 14
# retailer = "North"       # leave out for all
# factor = 2"""
TRAVEL = """\
# Travel times from a table, in place of straight lines at `speed`:
# [travel]
# file = "times.csv"
# unit = "minutes"
"""


def working_time(hours_per_day: int, days_per_week: int, timezone: str | None) -> str:
    zone = f'timezone = "{timezone}"\n' * bool(timezone)
    return f"""\
[time]                     # the clock runs only in working hours
hours_per_day = {hours_per_day}
days_per_week = {days_per_week}
{zone}# For dates, shifts and opening hours, start again with `oirp init --calendar`."""


def calendar_time(start: date | None, timezone: str | None, region: str | None = None) -> str:
    """It starts on the coming Monday unless told."""
    today = date.today()
    start = start or today + timedelta(-today.weekday() % 7)
    zone = (
        f'timezone = "{timezone}"'
        if timezone
        else '# timezone = "Europe/London"  # for times in UTC, and the changes of the clocks'
    )
    holidays = f'holidays = "{region}"' if region else f"# holidays = [{start.year}-12-25]"
    return f"""\
[time]                     # the clock runs round the clock, and trucks only in their shifts
start = {start}T00:00:00
{zone}
{holidays}  # no shifts; dates, or a region such as "GB-ENG\""""


def example(calendar: bool = False, timezone: str | None = None, region: str | None = None) -> str:
    time = calendar_time(None, timezone, region) if calendar else working_time(10, 6, timezone)
    policies, rules = (f"{lines}\n" * calendar for lines in (POLICIES, OPTIONAL_RULES))
    return f"""\
# An invented network to edit. Run it with `oirp run FILE.toml --out report`.
# Use any one unit for goods and any one currency. docs/reference/scenario-files.md lists every key.
format = {FORMAT}
weeks = 12                 # the length of a run
{policies}# retailers = "sites.csv"  # a CSV or XLSX table with the columns of [[retailers]], in their place
# sales = "sales.csv"      # a log of site, date and quantity, from which demand is fitted

{time}

[fleet]
trucks = 1
capacity = 400
cost_per_hour = 60         # while driving
speed = 40                 # coordinate units an hour; km/h with lat and lon
{guessed_shifts() if calendar else OPTIONAL_FLEET}

[depot]
x = 0                      # or lat and lon, here and for every retailer
y = 0

[defaults]                 # any retailer key
holding_cost = 0.1         # per unit per day
lost_sale_cost = 12        # per unit
mean_size = 2              # units that a customer wants
{rules}
[[retailers]]
name = "North"
x = 5
y = 32
arrivals_per_day = 20
capacity = 200             # optional
initial = 120              # optional; by default no strategy gets a head start

[[retailers]]
name = "East"
x = 38
y = 6
arrivals_per_day = 12
size_sd = 3                # optional; without it sizes are Poisson

[[retailers]]
name = "South"
x = 14
y = -27
arrivals_per_day = 16

{RATE_CHANGE}

{TRAVEL}"""
