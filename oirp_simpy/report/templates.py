"""Pages are Jinja templates, in which text is escaped unless it is known to be markup."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from oirp_simpy import __version__
from oirp_simpy.model.messages import counted, figure, listed

_PACKAGE = Path(__file__).parents[1]


def render(template: str, /, **values: object) -> Markup:
    """The template goes by its path in the package. None is shown as nothing."""
    return Markup(_ENVIRONMENT.get_template(template).render(values))


def asset(name: str) -> Markup:
    """A style sheet or a script, by its path in the package."""
    return Markup((_PACKAGE / name).read_text(encoding="utf-8"))


def capitalised(text: str) -> str:
    """Unless it begins with the name of a file or a flag."""
    return text[0].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def sentence(text: str) -> str:
    return text + "." * (text[-1:] not in ".?!")


def share(part: float) -> str:
    return f"{part:.1%}"


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(_PACKAGE),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_ENVIRONMENT.globals |= {"asset": asset, "version": __version__}
_ENVIRONMENT.filters |= {f.__name__: f for f in (capitalised, counted, figure, listed, sentence, share)}
