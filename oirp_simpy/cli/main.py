"""The entry point: finds the commands, and turns faults into one message and an exit status."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence

from oirp_simpy import __version__
from oirp_simpy.cli import commands
from oirp_simpy.model.errors import InputError, RunError

_EXAMPLES = """examples:
  oirp run case2 set7                      compare the dissertation's strategies
  oirp run my_network.toml --out report    the same on your own network, with a page to show
  oirp check my_network.toml               how its tables are read, and what is wrong
  oirp plan case2 set7 --stock stock.csv   what to do now
  oirp serve my_network.toml               run the day from a board in the browser

`oirp COMMAND --help` explains each command."""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="oirp",
        description="Online inventory routing: when trucks leave, where they go and how much they deliver.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"oirp_simpy {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").add_parser(subparsers)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Each command's parser sets `handler`, which returns an exit status or None for success."""
    # The matrices here are tiny, and idle BLAS threads would spin on the cores that workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives redirected output a code page that lacks most of the world's letters.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = arguments.handler(arguments)
        sys.stdout.flush()
        return int(status or 0)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except RunError as error:
        print(f"error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Without this Python complains when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (MemoryError, OSError) as error:
        reason = "out of memory; give a smaller table or network" if isinstance(error, MemoryError) else error
        print(f"error: {reason}", file=sys.stderr)
        return 2
