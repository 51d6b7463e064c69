"""Listening on the loopback address, and turning away whoever was not given the board's address."""

import logging
import secrets
import socket
import sys
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import waitress

from oirp_simpy.board.app import board_app
from oirp_simpy.board.state import Board
from oirp_simpy.board.uploads import MOST_BYTES
from oirp_simpy.model.errors import InputError

_LOOPBACK = "127.0.0.1"
# Room for the other fields of an upload's form.
_FORM_BYTES = 10_000
_HEADERS = [
    (
        "Content-Security-Policy",
        "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("Cache-Control", "no-store"),
    ("Referrer-Policy", "same-origin"),
    ("X-Content-Type-Options", "nosniff"),
]


def listen(board: Board, port: int) -> tuple[Any, str]:
    """A server to `run`, and its address. A `port` of 0 means any that is free."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise InputError(f"--port: cannot listen on port {port} ({error}); give another") from None
    port, secret = listener.getsockname()[1], secrets.token_urlsafe(24)
    # SQLite gives up the interpreter at every row, and would wait 5 ms for it while a page is being drawn.
    sys.setswitchinterval(1e-4)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = _guarded(board_app(board), port, secret)
    server = waitress.create_server(
        app, sockets=[listener], threads=12, max_request_body_size=MOST_BYTES + _FORM_BYTES, ident=""
    )
    return server, f"http://{_LOOPBACK}:{port}/{secret}/"


def _guarded(app: WSGIApplication, port: int, secret: str) -> WSGIApplication:
    """The secret is in the path, since a cookie would be sent to every port of this computer."""
    hosts = {name + end for name in (_LOOPBACK, "localhost") for end in [f":{port}", *[""] * (port == 80)]}

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *rest: Any) -> Any:
            return start_response(status, headers + _HEADERS, *rest)

        host, (given, slash, path) = environ.get("HTTP_HOST"), environ["PATH_INFO"][1:].partition("/")
        foreign = host not in hosts or environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}"
        if foreign or not secrets.compare_digest(given.encode(), secret.encode()):
            start("403 Forbidden", [("Content-Type", "text/plain")])
            return [b"Open the address that was printed when this was started.\n"]
        return app(environ | {"SCRIPT_NAME": f"/{secret}", "PATH_INFO": slash + path}, start)

    return guarded
