"""A small firm on summer time, some of whose names look like markup. Its Monday has two sheets.

Dave is at Ashby by 08:00, and Jean at Corby after 13:00. The board's clock is stopped between the two.
"""

from datetime import datetime

from oirp_simpy import Order, PlannerOptions, plan_deliveries
from oirp_simpy.dispatch.desk import entries_in

BOURNE, JEAN = '<u>Bourne</u> & "Co"', "<u>Jean</u>"
BUDGET, NOW = 400, "2026-06-01T07:45"
FIRM = f"""
format = 1
name = "</title><u>Vale"
unit = "litres"
time = {{ start = 2026-06-01T00:00:00, timezone = "Europe/London" }}
depot = {{ x = 0, y = 0 }}
fleet = {{ speed = 50, cost_per_hour = 70, unload_hours = 0.5, reload_hours = 0.5 }}
trucks = [{{ name = "Artic", capacity = 30000 }}, {{ name = "Rigid", capacity = 18000 }}]
drivers = [
    {{ name = "Dave", truck = "Artic", shifts = "Mo-Sa 06:00-16:00", wage_per_hour = 20 }},
    {{ name = "{JEAN}", truck = "Rigid", shifts = "Mo-Sa 10:00-17:00", wage_per_hour = 20 }},
]
retailers = [
    {{ name = "Ashby", x = 50, y = 0, arrivals_per_day = 100 }},
    {{ name = '{BOURNE}', x = 0, y = 25, arrivals_per_day = 10 }},
    {{ name = "Corby", x = -40, y = 0, arrivals_per_day = 50 }},
]
defaults = {{ holding_cost = 0.0004, lost_sale_cost = 0.25, mean_size = 40, capacity = 24000, step = 100 }}
"""


def plan(firm, stock=(), **asked):
    asked = {"at": NOW, "journal": firm.with_suffix(".db"), "planner": PlannerOptions(budget=BUDGET)} | asked
    return plan_deliveries(firm, stock, **asked)


def first_plan(firm):
    orders = [
        Order("Ashby", 10000, datetime(2026, 6, 1, 8), truck="Artic"),
        Order("Corby", 4000, datetime(2026, 6, 1, 15), from_=datetime(2026, 6, 1, 13), truck="Rigid"),
    ]
    return plan(
        firm, {"Ashby": 300, BOURNE: 23000, "Corby": 9000}, orders=orders, at="2026-06-01T05:30", days=1
    )


def standing(firm, kind=None):
    entries = entries_in(firm.with_suffix(".db"))
    return [e for e, undone in entries if not undone and e.kind != "retraction" and kind in (None, e.kind)]
