"""What each button does: add facts, undo them, or make, issue or drop a new plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from threading import Lock

from oirp_simpy.board.actions import ACTIONS, Form
from oirp_simpy.board.listing import entries_text
from oirp_simpy.board.state import Board
from oirp_simpy.board.status import why_stale
from oirp_simpy.board.uploads import Upload
from oirp_simpy.dispatch import desk
from oirp_simpy.dispatch.journal.entries import Entry
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings

_NOTE_LETTERS = 500
Fields = Mapping[str, str]


@dataclass(frozen=True)
class Done:
    """What to tell the dispatcher, and the `ids` of the entries that were added."""

    text: str = ""
    ids: Sequence[int] = ()


class Commands:
    def __init__(self, board: Board) -> None:
        self._board, self._lock = board, Lock()
        self._last: tuple[object, Done] = None, Done()

    def run(self, name: str, fields: Fields) -> Done:
        """The same form twice in a row, as from a double click, is done once and gets the same answer."""
        others = {"undo": self._undo, "plan": self._plan, "drop": self._drop, "issue": self._issue}
        if name not in ACTIONS and name not in others:
            raise InputError(f"the board has no action {name!r}; load the page again")
        with self._lock:
            asked = name, dict(fields)
            if self._last[0] == (asked, self._board.last_id()):
                return self._last[1]
            done = others[name](fields) if name in others else self._add(name, fields)
            if done.ids:
                self._last = (asked, done.ids[-1]), done
            return done

    def add_table(self, upload: Upload, fields: Fields) -> Done:
        if upload.request is None:
            raise InputError(upload.errors[0])
        return _added(desk.add_facts(upload.request, again="again" in fields))

    def _add(self, name: str, fields: Fields) -> Done:
        form, note = Form(self._board, fields), fields.get("note", "").strip()
        if len(note) > _NOTE_LETTERS:
            raise InputError(f"a note has at most {_NOTE_LETTERS} letters; shorten it")
        if "plan" in fields:
            form.require_unchanged()
        request = self._board.request(at=form.now, **ACTIONS[name](form))
        with gathering_warnings() as noted:
            added = desk.add_facts(request, again=True, note=note)
        if noted and not added:
            raise InputError(noted[0].removeprefix("--lock: "))
        return _added(added)

    def _undo(self, fields: Fields) -> Done:
        try:
            first, last = int(fields["first"]), int(fields["last"])
        except ValueError:
            raise InputError("an entry goes by its number") from None
        entries = desk.retract(self._board.journal, first, last)
        return Done(f"Undone: {entries_text(entries, len(entries))}")

    def _plan(self, fields: Fields) -> Done:
        self._board.planner.start(self._board.path, self._board.given())
        return Done()

    def _drop(self, fields: Fields) -> Done:
        job = self._board.planner.job
        self._board.planner.drop()
        if job is None or job.fault:
            return Done()
        return Done(f"The new plan is {'discarded' if job.proposal else 'cancelled'}. Nothing has changed")

    def _issue(self, fields: Fields) -> Done:
        board, job = self._board, self._board.planner.job
        if job is None or job.proposal is None or job.proposal.name != fields["name"]:
            raise InputError("that plan has been issued, discarded or replaced meanwhile")
        if why := why_stale(board, job.proposal, board.last_id()):
            raise InputError(f"{why}, so it cannot be issued; plan again")
        added = desk.issue_draft(board.request(at=job.proposal.at), job.proposal.draft)
        board.planner.drop()
        return _added(added) if added else Done("The new plan is the same as the present one")


def _added(entries: Sequence[Entry]) -> Done:
    if not entries:
        return Done("That is in the journal already, so nothing was added")
    return Done(entries_text(entries, len(entries)), [entries[0].id, entries[-1].id])
