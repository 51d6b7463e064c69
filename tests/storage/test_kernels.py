"""Each import of a small package stands for a new run of the program."""

import importlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import pytest

from oirp_simpy.storage import kernels

INNER = """from oirp_simpy.jit import {decorator}
OFFSET = {offset}
@{decorator}
def scaled(x):
    return {factor} * x
"""
OUTER = """from oirp_simpy.jit import compiled
from inner_kernel import OFFSET, scaled
@compiled
def answer(x):
    return scaled(x) + OFFSET
"""


@pytest.fixture
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Path]:
    (tmp_path / "outer_kernel.py").write_text(OUTER)
    write_inner(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    yield tmp_path
    kernels._warn_not_kept.cache_clear()


def write_inner(folder: Path, factor: int = 2, offset: int = 1, decorator: str = "lean") -> None:
    (folder / "inner_kernel.py").write_text(INNER.format(factor=factor, offset=offset, decorator=decorator))


def run() -> tuple[int, bool]:
    """The answer for 10, and whether it came from the cache."""
    try:
        answer: Any = importlib.import_module("outer_kernel").answer
        return answer(10), bool(answer.stats.cache_hits)
    finally:
        sys.modules.pop("outer_kernel", None)
        sys.modules.pop("inner_kernel", None)


def block_usual_places(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    # Permissions do not stop root, but nobody can make a folder where a file stands.
    (folder / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME", "OIRP_CACHE"):
        monkeypatch.setenv(name, str(folder / "__pycache__" / "below"))


@pytest.mark.parametrize(("elsewhere", "decorator"), [(False, "inlined"), (True, "lean")])
def test_an_edit_in_another_file_is_noticed(
    folder: Path, monkeypatch: pytest.MonkeyPatch, elsewhere: bool, decorator: str
) -> None:
    if elsewhere:
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder / "numba"))
    write_inner(folder, decorator=decorator)
    assert [run(), run()] == [(21, False), (21, True)]
    assert (folder / "__pycache__").exists() != elsewhere
    write_inner(folder, factor=3, decorator=decorator)
    assert [run(), run()] == [(31, False), (31, True)]


def test_a_constant_from_a_file_without_kernels_is_noticed(folder: Path) -> None:
    for offset in (1, 2):
        (folder / "inner_kernel.py").write_text(f"OFFSET = {offset}\nscaled = abs\n")
        assert run() == (10 + offset, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(folder: Path, suffix: str) -> None:
    run()
    (path,) = folder.glob(f"__pycache__/outer*.{suffix}")
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes(64) + whole[middle + 64 :]):
        path.write_bytes(damaged)
        assert [run(), run()] == [(21, False), (21, True)]


def test_a_read_only_installation_uses_the_cache_folder(
    folder: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    block_usual_places(folder, monkeypatch)
    monkeypatch.setenv("OIRP_CACHE", str(folder / "own"))
    assert [run(), run()] == [(21, False), (21, True)]
    assert list(folder.glob("own/kernels/*/outer*.nbc"))


def test_nowhere_to_write_costs_one_warning(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    block_usual_places(folder, monkeypatch)
    with pytest.warns(UserWarning, match="set OIRP_CACHE") as given:
        assert [run(), run()] == [(21, False), (21, False)]
    assert len(given) == 1


def test_a_write_that_fails_later_does_not_end_the_run(folder: Path) -> None:
    run()
    (path,) = folder.glob("__pycache__/outer*.nbc")
    path.unlink()
    path.mkdir()
    with pytest.warns(UserWarning, match="cannot be saved"):
        assert run() == (21, False)
