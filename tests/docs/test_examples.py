"""Follows each page that holds the line `<!-- tested -->`, from top to bottom, beside a copy of scenarios/.

A block fenced as ```csv title="stock.csv" is saved under that name. An `sh` block (`oirp` and `cp`) or a
`python` block is run. A `text` block shows what the last of those printed: its lines must have been printed,
in that order, and `...` stands for anything. Other blocks are only read.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from oirp_simpy.storage.locations import scenarios_folder

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [page for page in sorted(DOCS.rglob("*.md")) if "\n<!-- tested -->\n" in page.read_text("utf-8")]
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.+?)")?\n(.*?)^```')


def run_line(line, oirp):
    program, *arguments = shlex.split(line, comments=True)
    if program == "cp":
        for name in arguments[:-1]:
            shutil.copy(name, arguments[-1])
        return ""
    assert program == "oirp"
    arguments, target = (arguments[:-2], arguments[-1]) if ">" in arguments else (arguments, None)
    status, output, messages = oirp(*arguments, *["--jobs", "1"] * (arguments[0] == "run"))
    assert status == 0, messages
    if target:
        Path(target).write_text(output, encoding="utf-8")
    return messages + output


def shows(printed, shown):
    pieces = (" ".join(piece.split()) for piece in re.split(r"\n|\.\.\.", shown))
    rest = " ".join(printed.split())
    for piece in filter(None, pieces):
        _, found, rest = rest.partition(piece)
        if not found:
            return False
    return True


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_of_a_page_work_and_print_what_it_shows(page, write, oirp, capsys):
    shutil.copytree(scenarios_folder(), "scenarios")
    printed, names = "", {}
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            write(title, text)
        elif language == "sh":
            printed = "".join(run_line(line, oirp) for line in text.replace("\\\n", "").splitlines())
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif language == "text":
            assert shows(printed, text), printed
