"""HTML in which text is escaped unless it is known to be markup."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files


class Markup(str):
    """HTML that is safe to put into a page as it is."""


Content = str | None | Iterable["Content"]


def joined(*contents: Content) -> Markup:
    """Text is escaped, lists are flattened, and None is left out."""
    return Markup("".join(map(_markup, contents)))


def _markup(content: Content) -> str:
    if isinstance(content, str):
        return content if isinstance(content, Markup) else escape(content, quote=False)
    return "" if content is None else joined(*content)


def tag(name: str, /, *contents: Content, **attributes: object) -> Markup:
    """As in `tag("td.time", text, colspan=2)`, with classes after dots. An attribute of None is left out."""
    name, *classes = name.split(".")
    given = {"class": " ".join(filter(None, classes)) or None, **attributes}
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in given.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>" + ("" if name == "input" else f"{joined(*contents)}</{name}>"))


def asset(name: str) -> Markup:
    """A template, a style sheet or a script of this package."""
    return Markup(files("oirp_simpy.report").joinpath(name).read_text(encoding="utf-8"))
