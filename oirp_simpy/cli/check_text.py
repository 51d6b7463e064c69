"""What `oirp check` found, as text for a terminal."""

from oirp_simpy.dispatch.checking import Findings
from oirp_simpy.model.messages import counted
from oirp_simpy.model.problem import Scenario
from oirp_simpy.report.table_columns import TITLES, columns_read
from oirp_simpy.tables.table import Table


def findings_text(findings: Findings) -> str:
    notes = [f"warning: {doubt}" for doubt in findings.doubts] + [
        f"error: {error}" for error in findings.errors
    ]
    errors, doubts = counted(len(findings.errors), "error"), counted(len(findings.doubts), "warning")
    summary = [_summary(findings.scenario)] if findings.scenario else []
    parts = [
        *map(_table, findings.tables),
        "\n".join(notes),
        "\n".join([*summary, f"{errors} and {doubts}."]),
    ]
    return "\n\n".join(filter(None, parts))


def _summary(scenario: Scenario) -> str:
    problem, unit = scenario.problem, scenario.daily_tables.unit
    parts = [
        counted(len(problem.retailers), "tank" if problem.products else "site"),
        counted(len(problem.trucks), "truck"),
    ]
    parts += [f"amounts in {unit}"] if unit else []
    if calendar := problem.calendar:
        parts.append(f"times in {calendar.timezone}" if calendar.timezone else "times as written")
    return f"{scenario.name}: {', '.join(parts)}."


def _table(table: Table) -> str:
    sheet = f", sheet {table.sheet.name!r}" if table.sheet and table.sheet.name else ""
    rows = [TITLES, *columns_read(table)]
    widths = [max(len(row[part]) for row in rows) for part in range(3)]
    lines = ["  " + "  ".join(map(str.ljust, row, [*widths, 0])).rstrip() for row in rows]
    return "\n".join([f"{table.source.path}{sheet}: {counted(len(table.rows), 'row')}", *lines])
