"""Links, the index, and the pages that code and messages name."""

import re
from pathlib import Path

import pytest

import oirp_simpy

ROOT = Path(__file__).parents[2]
INDEX = ROOT / "docs" / "README.md"
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
OTHERS = [
    page for folder in ("benchmarks", "figures", "scenarios") for page in ROOT.glob(f"{folder}/**/*.md")
]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', prose(page)):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *MANUAL, *sorted(OTHERS)], ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_lead_to_files_and_headings_that_exist(page):
    for linked, anchor in links(page):
        assert linked.exists()
        assert not anchor or anchor in anchors(linked)


def test_the_index_lists_every_page():
    assert {linked for linked, _ in links(INDEX)} >= {page.resolve() for page in MANUAL if page != INDEX}


def test_the_pages_that_code_and_scenarios_name_exist():
    sources = [
        *ROOT.glob("oirp_simpy/**/*.py"),
        *ROOT.glob("benchmarks/**/*.py"),
        *ROOT.glob("scenarios/*.toml"),
    ]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_citation_has_the_version_of_the_package():
    assert f"\nversion: {oirp_simpy.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
