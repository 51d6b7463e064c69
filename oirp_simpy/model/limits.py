"""Sizes past which input is refused at once. They are far above real use, and catch slips of unit."""

SITES = 5_000
TRUCKS = 1_000
COMPARTMENTS = 30
WEEKS = 10_000
# Of a sweep.
RUNS = 100_000
CUSTOMERS = 500_000_000
NUMBER = 1e15
TABLE_BYTES = 1_000_000_000
ROWS = 1_000_000
# Of a log, a forecast or a list of legs.
LOG_ROWS = 10_000_000
ORDERS = 50_000
PLAN_DAYS = 31
CELLS = 100_000_000
# TOML, JSON and instance files are parsed whole.
DOCUMENT_BYTES = 200_000_000
LOG_DAYS = 36_525
