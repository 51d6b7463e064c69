"""`oirp serve`: the dispatcher's board."""

import argparse
import signal
import sys
import webbrowser
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from threading import Thread
from typing import Any

from oirp_simpy.cli import options
from oirp_simpy.model.errors import InputError
from oirp_simpy.planning.options import PlannerOptions


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "serve",
        help="run the day from a board in the browser",
        description="Serve the dispatcher's board to this computer only. Each action on it adds to the "
        "journal that `oirp plan --journal` keeps. The first line printed is its address; Ctrl-C stops it.",
        epilog="example: oirp serve firm.toml --days 3 --open",
    )
    add, whole = parser.add_argument, options.whole_number
    add("scenario", type=Path, metavar="FILE.toml", help="the firm's scenario, which needs a calendar")
    add("--journal", type=Path, metavar="FIRM.db", help="the journal (default: FILE.db, beside the scenario)")
    add("--port", type=whole(0), default=0, metavar="N", help="the port to listen on (default: a free one)")
    add("--at", metavar="TIME", help="fix the clock, as at 2026-01-07T05:30, for trying it out")
    add("--days", type=whole(1), metavar="N", help="plan so many days' shifts (default: as the last plan)")
    add(
        "--search-budget",
        type=whole(1),
        metavar="MOVES",
        help="moves that the planner tries (default: by size)",
    )
    add("--open", action="store_true", help="open the board in a browser")
    parser.set_defaults(handler=_serve)


def _serve(arguments: argparse.Namespace) -> None:
    if not all(map(find_spec, ("flask", "waitress"))):
        raise InputError('the board is an extra; in a clone of oirp_simpy, run: pip install ".[board]"')
    from oirp_simpy.board.server import listen
    from oirp_simpy.board.state import Board
    from oirp_simpy.dispatch.request import Given

    given = Given(
        journal=arguments.journal or arguments.scenario.with_suffix(".db"),
        at=arguments.at,
        days=arguments.days,
        planner=PlannerOptions(budget=arguments.search_budget),
    )
    with closing(Board(arguments.scenario, given)) as board:
        server, address = listen(board, arguments.port)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        print(address, flush=True)
        print(
            f"Open that address in a browser. The journal is {given.journal}. Ctrl-C stops.", file=sys.stderr
        )
        if arguments.open:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()
