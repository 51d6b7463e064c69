"""A table to read, with whatever the user has said about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

DATE_ORDERS = ("day-first", "month-first", "year-first")
LOG_KINDS = ("sales", "levels", "meter", "deliveries")


@dataclass(frozen=True)
class Source:
    """`columns` gives the title of a key's column, or "" for none. `where` keeps rows by a column's value.

    `kind` is one of `LOG_KINDS`. `given_by` says where the user can set these, so that a message can name
    the option.
    """

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    given_by: Literal["flags", "scenario"] | None = None
    kind: str | None = None

    def mend(self, option: str, *values: str, otherwise: str) -> str:
        """How to set an option to one of some values, or what to do if there is no way to."""
        if self.given_by == "flags":
            flag = option.removeprefix("columns.")
            return "pass " + " or ".join(f"--{flag} {value}" for value in values)
        if self.given_by == "scenario":
            settings = " or ".join(f'{option} = "{value}"' for value in values)
            return f"set {settings} beside this table's `file` in the scenario"
        return otherwise
