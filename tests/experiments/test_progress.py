import sys
import time
from contextlib import closing

from oirp_simpy.experiments.progress import Progress


def two_runs(shown):
    """Of ten runs six are cached. The first of the rest is half the work and takes 60 s."""
    now = [0.0]
    progress = Progress(10, 6, 100.0, shown=shown, clock=lambda: now[0])
    for now[0], run, effort in ((60.0, 0, 50.0), (61.0, 1, 25.0)):
        progress.advance(run, effort)
    progress.close()


def test_a_log_gets_an_occasional_line_with_time_left_by_work_left(capsys):
    two_runs(shown=True)
    assert capsys.readouterr() == ("", "7/10 runs done, about 01:00 left\n")


def test_a_terminal_gets_a_bar_for_every_run(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    two_runs(shown=True)
    drawn = capsys.readouterr().err
    assert "\r 75%|" in drawn and "8/10 runs done, about 00:20 left" in drawn


def test_the_bar_moves_within_a_long_run_and_counts_its_effort_once(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    now = [0.0]
    progress = Progress(2, 0, 100.0, shown=True, clock=lambda: now[0])
    now[0] = 10.0
    progress.under_way(0, 20.0)
    assert "0/2 runs done, about 00:40 left" in capsys.readouterr().err
    progress.advance(0, 50.0)
    assert "\r 50%|" in capsys.readouterr().err


def test_nothing_is_shown_unless_asked(capsys):
    two_runs(shown=False)
    assert capsys.readouterr() == ("", "")


def test_a_long_set_up_is_shown_without_any_news_from_the_run(capsys, monkeypatch):
    monkeypatch.setattr("oirp_simpy.experiments.progress._SECONDS_BETWEEN_TICKS", 0.01)
    now, shown = [0.0], ""
    with closing(Progress(1, 0, 100.0, shown=True, clock=lambda: now[0])):
        now[0], deadline = 12.0, time.monotonic() + 30
        while not shown.endswith("\n") and time.monotonic() < deadline:
            time.sleep(0.01)
            shown += capsys.readouterr().err
    assert shown == "0/1 runs done, 00:12 so far\n"
