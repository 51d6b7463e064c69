"""The public interface, spelt out as plain values that two releases can be compared by."""

import argparse
import dataclasses
import enum
import inspect

import oirp_simpy
import oirp_simpy.env
import oirp_simpy.plots
from oirp_simpy.cli.main import _parser


def parameters(function):
    """Each as [name, kind, default]. Of a default that is an object, only the class is kept."""

    def shown(default):
        if default is inspect.Parameter.empty:
            return None
        return type(default).__name__ if dataclasses.is_dataclass(default) else repr(default)

    return [[p.name, p.kind.name, shown(p.default)] for p in inspect.signature(function).parameters.values()]


def _members(cls):
    if issubclass(cls, enum.Enum):
        return {member.name: member.value for member in cls}
    own = [base for base in cls.__mro__ if base.__module__.startswith("oirp_simpy")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    values = {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}
    members = {
        name: parameters(v) if inspect.isroutine(v) and callable(v) else "attribute"
        for name, v in values.items()
    }
    if issubclass(cls, Exception):
        return members | {f"is a {base.__name__}": "base" for base in cls.__mro__[1:]}
    return members | {"()": parameters(cls)}


def names():
    """By dotted name: the parameters of what can be called, and otherwise a value."""
    found = {}
    for module in (oirp_simpy, oirp_simpy.plots, oirp_simpy.env):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value):
                found |= {f"{path} {member}": spelt for member, spelt in _members(value).items()}
            else:
                found[path] = parameters(value) if callable(value) else repr(value)
    return found


def flags():
    """By command and flag. A positional argument goes by its number."""
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    found = {}
    for command, parser in commands.choices.items():
        positional = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            for flag in action.option_strings or [str(positional.index(action))]:
                found[f"{command} {flag}"] = {
                    "default": str(action.default),
                    "nargs": action.nargs,
                    "required": action.required,
                    "choices": action.choices and list(action.choices),
                }
    return found
