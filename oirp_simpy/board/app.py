"""The board's addresses. All but the page and its script answer with JSON."""

import zlib
from typing import Any

from flask import Flask, Response, abort, request
from markupsafe import Markup

from oirp_simpy.board.commands import Commands
from oirp_simpy.board.dialogs import DIALOGS, names_in
from oirp_simpy.board.state import Board
from oirp_simpy.board.status import status_parts
from oirp_simpy.board.uploads import KINDS, MOST_BYTES, TOO_LARGE, Upload, preview, read_upload
from oirp_simpy.model.errors import InputError
from oirp_simpy.report.templates import asset, capitalised, render, sentence


def board_app(board: Board) -> Flask:
    app, commands = Flask(__name__, static_folder=None), Commands(board)

    @app.get("/")
    def page() -> str:
        """It is never kept waiting for a review, since its script asks at once for what has changed."""
        parts = board.view.parts | status_parts(board)
        return render(
            "board/templates/page.html",
            name=board.scenario.name,
            parts=parts,
            marks=_marks(parts),
            names=names_in(board),
            most_bytes=MOST_BYTES,
            too_large=_sentence(TOO_LARGE),
        )

    @app.get("/board.js")
    def script() -> Response:
        names = ("report/plan/plan.js", "board/static/board.js")
        return Response("\n".join(['"use strict";', *map(asset, names)]), mimetype="text/javascript")

    @app.get("/parts")
    def parts() -> dict[str, Any]:
        return _changed(board.fresh_view().parts | status_parts(board))

    @app.get("/dialog/<name>")
    def dialog(name: str) -> dict[str, Any]:
        return {"dialog": (DIALOGS.get(name) or abort(404))(board, request.args)}

    @app.post("/preview")
    def preview_table() -> dict[str, Any]:
        return {"dialog": preview(_upload(board))}

    @app.post("/do/<name>")
    def do(name: str) -> dict[str, Any]:
        """The answer has only the parts that are quick to draw."""
        fields = request.form
        done = commands.add_table(_upload(board), fields) if name == "table" else commands.run(name, fields)
        said = {"said": done.text and _sentence(done.text), "undo": done.ids and [done.ids[0], done.ids[-1]]}
        return said | _changed(status_parts(board))

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[dict[str, Any], int]:
        return {"fault": _sentence(str(error))}, 422

    return app


def _upload(board: Board) -> Upload:
    file, kind = request.files["file"], request.form.get("kind")
    return read_upload(board, file.filename or "the file", file.read(), kind if kind in KINDS else None)


def _marks(parts: dict[str, Markup]) -> dict[str, str]:
    return {name: f"{zlib.crc32(part.encode()):x}" for name, part in parts.items()}


def _changed(parts: dict[str, Markup]) -> dict[str, Any]:
    """The query has the mark of each part that the page holds."""
    marks = {name: mark for name, mark in _marks(parts).items() if mark != request.args.get(name)}
    return {"marks": marks, "parts": {name: parts[name] for name in marks}}


def _sentence(text: str) -> str:
    return sentence(capitalised(text))
