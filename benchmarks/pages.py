"""A page of results, of which one section is rewritten at a time."""

import re
from pathlib import Path

from benchmarks.measuring import machine
from oirp_simpy.storage.atomic import write_text


def rewrite_section(page: Path, title: str, text: str) -> None:
    """A new section comes last. The rest of the page stays as it is."""
    introduction, *parts = re.split(r"(?m)^## (.*)\n", page.read_text(encoding="utf-8"))
    sections = dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True))
    sections[title] = f"{text}\n\nMeasured on {machine()}."
    write_text(page, introduction + "\n".join(f"## {name}\n\n{body}\n" for name, body in sections.items()))
