"""A table to read, with whatever the user has said about it."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

DATE_ORDERS = ("day-first", "month-first", "year-first")
LOG_KINDS = ("sales", "levels", "meter", "deliveries")
OTHERS = "others"


@dataclass(frozen=True)
class Source:
    """`columns` gives the title of a key's column, or "" for none. `where` keeps rows by a column's value.

    Columns with a title in `ignore` are not read, and with `OTHERS` in it none is reported as unused. `kind`
    is one of `LOG_KINDS`. `given_by` says where the user can set these, so that a message can name the
    option: by "flags", beside the file's name in the "scenario", or in a section such as "[readings]".
    """

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    given_by: str | None = None
    kind: str | None = None
    ignore: Sequence[str] = ()
    timezone: str | None = None

    def mend(self, option: str, *values: str, otherwise: str) -> str:
        """How to set an option to one of some values, or what to do if there is no way to."""
        if None in (settings := [self.setting(option, value) for value in values]):
            return otherwise
        return self.advice(" or ".join(map(str, settings)))

    def setting(self, option: str, value: str) -> str | None:
        """As the user would write it, if there is a way. The value of `where` is TITLE=VALUE."""
        if self.given_by == "flags":
            return f"--{option.removeprefix('columns.')} {shlex.quote(value)}"
        if option == "where":
            title, _, value = value.rpartition("=")
            option = f'where."{title}"'
        return f'{option} = "{value}"' if self.given_by else None

    def advice(self, settings: str) -> str:
        if self.given_by == "flags":
            return f"pass {settings}"
        place = "beside this table's `file`" if self.given_by == "scenario" else f"under {self.given_by}"
        return f"set {settings} {place} in the scenario"
