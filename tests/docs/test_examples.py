"""Follows each page that holds the line `<!-- tested -->`, from top to bottom, beside a copy of scenarios/.

| fence | the block is |
| csv title="stock.csv" | saved under that name, whatever its language |
| toml edits="network.toml" | a list of keys to set in that file |
| sh, python | run; a shell block may use `oirp` and `cp` |
| text | lines that the last block printed, in that order; `...` stands for anything |
| text roughly | the same but for the numbers, since another processor may tip a search another way |

Other blocks, such as a `text sample` of a plan, are only read.
"""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from oirp_simpy.storage.locations import scenarios_folder

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [page for page in sorted(DOCS.rglob("*.md")) if "\n<!-- tested -->\n" in page.read_text("utf-8")]
BLOCK = re.compile(r'(?ms)^```(\w+)(?: (\w+)(?:="(.+?)")?)?\n(.*?)^```')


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


def without_numbers(text):
    return re.sub(r"[-+]?\d[\d,]*(\.\d+)?", "0", text)


def set_keys(path, text):
    edited = path.read_text("utf-8")
    for line in filter(None, text.splitlines()):
        if line.startswith("["):
            section = line
            continue
        edited, count = re.subn(rf"(?m)^{line.split()[0]} = .*", line, edited)
        if not count:
            edited, count = re.subn(rf"(?m)^{re.escape(section)}.*", rf"\g<0>\n{line}", edited)
        assert count == 1, line
    path.write_text(edited, "utf-8")


@pytest.fixture
def follow(write, oirp, capsys):
    """Follows a page, and returns all that was printed."""

    def follow(page):
        shutil.copytree(scenarios_folder(), "scenarios")
        printed, names = [], {}
        for language, use, file, text in BLOCK.findall(page.read_text("utf-8")):
            if use == "title":
                write(file, text)
            elif use == "edits":
                set_keys(Path(file), text)
            elif language == "sh" and use != "sample":
                printed.append(
                    "".join(run_line(line, oirp) for line in text.replace("\\\n", "").splitlines())
                )
            elif language == "python" and use != "sample":
                exec(text, names)
                printed.append(capsys.readouterr().out)
            elif use == "roughly":
                assert shows(without_numbers(printed[-1]), without_numbers(text)), printed[-1]
            elif language == "text" and use != "sample":
                assert shows(printed[-1], text), printed[-1]
        return "".join(printed)

    return follow


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_commands_of_a_page_work_and_print_what_it_shows(page, follow):
    assert follow(page)


def test_the_tutorial_leads_from_two_tables_to_a_route_sheet(follow):
    printed = follow(DOCS / "tutorial" / "your-network.md")
    assert set(re.findall(r"(?m)^warning: (.*)", printed)) == {"sales.csv: left out 1 of 546 rows:"}
    for folder in map(Path, ("report", "backtest")):
        results = json.loads((folder / "results.json").read_text())["policies"]
        assert list(results) == ["LOOKAHEAD", "MUSTGO"]
        assert min(run["fill_rate"] for run in results.values()) > 0.95
        assert "Ashford Road" in (folder / "report.html").read_text("utf-8")
    plan = json.loads(Path("plan/plan.json").read_text())
    stops = [stop for trip in plan["trips"] for stop in trip["stops"]]
    today = {stop["name"] for stop in stops if stop["arrive_at"].startswith("2024-04-02")}
    assert today >= {"Elm Cross", "Ashford Road", "Canal Street"} and plan["at_risk"] == []
    assert "No tank is expected to run out." in printed
    assert "Print sheets" in Path("plan/plan.html").read_text("utf-8")
