"""The tables that `oirp init` is given: the flags that reach each, and its section in the scenario."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from oirp_simpy.files.logs.columns import LOG_ROLES
from oirp_simpy.files.roles import NAME, SITE
from oirp_simpy.files.scenario.writer import dotted, toml_value
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings, listed, quoted, suggestion, warn
from oirp_simpy.tables.columns import Role, columns_titled
from oirp_simpy.tables.reading import read_table, titles_of
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.text import clean_name, name_key


@dataclass(frozen=True)
class FlaggedSource(Source):
    """A table of sites, whose columns are named by `flag KEY=TITLE`."""

    flag: str = ""
    given_by: str | None = "flags"

    def setting(self, option: str, value: str) -> str | None:
        if option in ("where", "ignore", "columns.product"):
            return super().setting(option, value)
        if option.startswith("columns."):
            return f"{self.flag} {shlex.quote(option.removeprefix('columns.') + '=' + value)}"
        return None

    def mend(self, option: str, *values: str, otherwise: str) -> str:
        key, mend = option.removeprefix("columns."), super().mend(option, *values, otherwise=otherwise)
        optional = key != option and key not in ("name", "site") and any(values)
        return mend + f", or {self.flag} {key}= to use none" * optional


@dataclass(frozen=True)
class Tables:
    sites: Source
    joins: Sequence[Source] = ()
    sales: Source | None = None

    def with_roles(self) -> list[tuple[Source, Mapping[str, Role]]]:
        """Each table, and the columns by which its header is found."""
        roles: list[Mapping[str, Role]] = [{"name": NAME}, *({"site": SITE} for _ in self.joins), LOG_ROLES]
        return list(zip([self.sites, *self.joins, *filter(None, [self.sales])], roles, strict=False))

    def with_sources(self, sources: Sequence[Source]) -> "Tables":
        """In the order of `with_roles`."""
        return Tables(sources[0], sources[1 : len(self.joins) + 1], sources[-1] if self.sales else None)

    def filtered(self, where: Mapping[str, Sequence[str]]) -> "Tables":
        """Each condition goes to every table that has its column."""
        if not where:
            return self
        sources, roles = zip(*self.with_roles(), strict=True)
        titles = [titles_of(source, own) for source, own in zip(sources, roles, strict=False)]
        own = [
            {title: kept for title, kept in where.items() if columns_titled(each, title)} for each in titles
        ]
        for title in where:
            if not any(title in conditions for conditions in own):
                mend = suggestion(title, [title for each in titles for title in each if title])
                raise InputError(f"--where {title}: no table has a column {quoted(title)}; {mend}")
        if self.sales:
            own[:-1] = [_fitting(*each, own[-1]) for each in zip(sources, roles, own[:-1], strict=False)]
        return self.with_sources(
            [replace(source, where=kept) for source, kept in zip(sources, own, strict=True)]
        )


def joined_sources(paths: Sequence[Path], columns: Mapping[str, str], ignore: Sequence[str]) -> list[Source]:
    """Each table is told of the columns that it has. One that none has is left for the first to refuse."""
    titles = [titles_of(Source(path), {"site": SITE}) if columns else [] for path in paths]
    own = [
        {k: title for k, title in columns.items() if not title or columns_titled(each, title)}
        for each in titles
    ]
    if columns and not paths:
        raise InputError("--join-column needs a table to join; add --join TABLE")
    for key in columns.keys() - {key for each in own for key in each}:
        own[0][key] = columns[key]
    return [
        FlaggedSource(path, columns=each, ignore=ignore, flag="--join-column")
        for path, each in zip(paths, own, strict=True)
    ]


def _fitting(
    source: Source,
    roles: Mapping[str, Role],
    where: Mapping[str, Sequence[str]],
    of_the_log: Mapping[str, Sequence[str]],
) -> dict[str, Sequence[str]]:
    """Without the log's conditions that no row meets here, where the title must mean something else."""
    fitting = dict(where)
    for title in where.keys() & of_the_log.keys():
        with gathering_warnings():
            table = read_table(replace(source, columns={"condition": title}), roles, [])
        if not {name_key(clean_name(kept)) for kept in where[title]} & set(
            map(name_key, table.names("condition"))
        ):
            values = listed([quoted(value) for value in dict.fromkeys(table.names("condition"))])
            warn(f"{source.path}: all rows are kept, since {quoted(title)} has only {values} here")
            del fitting[title]
    return fitting


def source_block(
    title: str, folder: Path, source: Source, titles: Mapping[str, str], unused: Sequence[str]
) -> str:
    """For a scenario in `folder`. The columns are named, so that a later export cannot change them unseen."""
    path, folder = source.path.resolve(), folder.resolve()
    # Relative, so that the folder can be moved, unless the two share only the root or not even a drive.
    if len(path.parts) > 2 and path.parts[:2] == folder.parts[:2] or path.parent == folder:
        path = Path(os.path.relpath(path, folder))
    values = {"file": os.fsencode(path.as_posix()).decode(errors="replace")}
    options = ("sheet", "encoding", "decimal", "dates", "kind")
    values |= {key: value for key in options if (value := getattr(source, key))}
    keys = {"columns": {**source.columns, **titles}, "where": source.where}
    lines = [f"{key} = {toml_value(value)}" for key, value in (values | dotted(keys)).items()]
    if ignore := list(dict.fromkeys([*source.ignore, *unused])):
        lines.append(f"ignore = {toml_value(ignore)}   # columns that are not used")
    return "\n".join([title, *lines])
