"""A page of results, of which one section is rewritten at a time."""

import re
from collections.abc import Iterable
from pathlib import Path

from benchmarks.measuring import machine
from oirp_simpy.storage.atomic import write_text


def rewrite_section(page: Path, introduction: str, titles: Iterable[str], title: str, text: str) -> None:
    """Prints it too. The page keeps its sections in the order of `titles`."""
    print(f"## {title}\n\n{text}\n", flush=True)
    old = page.read_text(encoding="utf-8") if page.exists() else ""
    sections = dict(re.findall(r"^## ([^\n]+)\n\n(.*?)(?=\n\n## |\n\Z)", old, flags=re.M | re.S))
    sections[title] = f"{text}\n\nMeasured on {machine()}."
    body = [f"## {name}\n\n{sections[name]}\n" for name in titles if name in sections]
    write_text(page, "\n".join([introduction, *body]))
