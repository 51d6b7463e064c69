"""What the plots share. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from oirp_simpy.plots.style import styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOST = "#c8323c"


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Made without pyplot, so that it needs no display and is freed like any object."""
    from oirp_simpy.plots.picture import Picture

    with styled():
        yield Picture(figsize=(width, height), dpi=150)


def short(name: str) -> str:
    return name if len(name) <= 30 else name[:29] + "…"


def with_commas(value: float, _position: object = None) -> str:
    return f"{value:,.10g}"
