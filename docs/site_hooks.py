"""Makes the manual a site: brings in the pages of results, and lists the public names for the reference."""

import importlib
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
BESIDE_THE_MANUAL = ("benchmarks", "examples", "figures", "scenarios")
PUBLIC_MODULES = ("oirp_simpy", "oirp_simpy.plots", "oirp_simpy.env")


def on_config(config):
    """The menu follows the index."""
    index = (ROOT / "docs/README.md").read_text(encoding="utf-8")
    config.nav = [{"The manual": "README.md"}]
    for title, part in re.findall(r"(?ms)^\*\*(.+?)\*\*(.*?)(?=^\*\*|\Z)", index):
        config.nav.append({title: [{name: page} for name, page in re.findall(r"\[(.+?)\]\((.+?)\)", part)]})


def on_files(files, config):
    for path in (path for folder in BESIDE_THE_MANUAL for path in sorted((ROOT / folder).rglob("*"))):
        if path.suffix in (".md", ".png", ".csv", ".toml") or path.match("examples/*.py"):
            files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))


def on_page_markdown(text, **_):
    # On the site those folders are inside the manual, not beside it.
    text = re.sub(rf"\]\(\.\./((?:\.\./)*(?:{'|'.join(BESIDE_THE_MANUAL)})/)", r"](\1", text)
    text = re.sub(r"\]\(((?:\.\./)+)docs/", r"](\1", text)
    # A second word after a fence is for the tests.
    text = re.sub(r"(?m)^(```\w+) (?!title=).*", r"\1", text)
    return text.replace("<!-- reference -->", "\n\n".join(map(_reference, PUBLIC_MODULES)))


def _reference(module):
    return "\n\n".join(
        [f"## {module}", *(f"::: {module}.{n}" for n in importlib.import_module(module).__all__)]
    )
