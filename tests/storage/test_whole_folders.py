"""Output folders after a failure or a kill, and damage to what is kept."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from oirp_simpy import compare, dissertation_scenario
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import gathering_warnings
from oirp_simpy.report import outputs
from oirp_simpy.storage.atomic import replacing_together, require_writable
from oirp_simpy.storage.tuned import remembered

OLD, NEW = {"a": "old", "b": "old", "c": "old"}, {"b": "new", "c": "new", "d": "new"}


def fill(folder, files):
    with replacing_together(folder, ["a", "b", "c", "d"]) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_a_kill_at_any_step_mixes_nothing_and_the_next_command_puts_it_right(tmp_path, monkeypatch):
    fill(folder := tmp_path / "out", OLD)
    as_if_killed, move = [], Path.replace

    def copied_first(source, target):
        as_if_killed.append(shutil.copytree(folder, tmp_path / str(len(as_if_killed))))
        return move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copied_first)
        fill(folder, NEW)
    assert contents(folder) == NEW and len(list(folder.iterdir())) == 3 and len(as_if_killed) > 6
    for left in as_if_killed:
        assert len(set(contents(left).values())) <= 1
        with gathering_warnings() as told:
            require_writable(left)
        assert contents(left) == OLD and len(list(left.iterdir())) == 3
        assert "the earlier files are put back" in told[0]


def test_a_folder_with_the_name_of_a_result_is_not_removed(tmp_path):
    (tmp_path / "c" / "mine").mkdir(parents=True)
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="c: cannot be written"):
        fill(tmp_path, NEW)
    assert (tmp_path / "c" / "mine").exists() and contents(tmp_path) == {"a": "old"}


def test_a_report_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    scenario = dissertation_scenario(2, 7)
    first, second = (compare(scenario, ["FTRI"], weeks=n, jobs=1, trace=True) for n in (1, 2))
    (tmp_path / "service_by_product.csv").write_text("of an earlier run")
    outputs.write_outputs(tmp_path, scenario, first)
    assert "service_by_product.csv" not in (before := contents(tmp_path))

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(outputs, "report_page", full_disk)
    with pytest.raises(InputError, match="No space left"):
        outputs.write_outputs(tmp_path, scenario, second)
    assert contents(tmp_path) == before


def test_tuning_is_made_again_whichever_byte_of_its_file_is_wrong(tmp_path, monkeypatch):
    monkeypatch.setenv("OIRP_CACHE", str(tmp_path))
    monkeypatch.setattr("oirp_simpy.storage.tuned.version", str)

    def tuned():
        return remembered("rule", 1, [], lambda: {"levels": np.arange(3.0)})["levels"].tolist()

    tuned()
    (path,) = tmp_path.glob("rule/*")
    whole = path.read_bytes()
    for at in range(whole.index(b"PK\x01\x02"), len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        assert tuned() == [0, 1, 2]
