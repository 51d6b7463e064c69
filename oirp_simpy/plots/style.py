"""One look for every plot, and one colour for each strategy. Matplotlib is imported only when used."""

import re
import zlib
from contextlib import AbstractContextManager
from typing import Any

INK = "#222222"
FAINT = "#e4e4e4"

# Paul Tol's colour-blind-safe "muted" scheme: yellows for the benchmarks, blues and greens for the
# replanning strategies, reds for the fixed tours. LOOKAHEAD, MUSTGO and the spares are Okabe and Ito's.
_COLOURS = {
    "BENCH1": "#999933",
    "MUN": "#ddcc77",
    "RTC": "#88ccee",
    "RDE": "#332288",
    "RDE+DIV": "#44aa99",
    "RDE+FT_S": "#117733",
    "FTRI": "#cc6677",
    "FTUI": "#aa4499",
    "FTSR": "#882255",
    "LOOKAHEAD": "#d55e00",
    "MUSTGO": "#000000",
}
_SPARE = ("#0072b2", "#e69f00", "#555555", "#f0e442", "#aaaaaa")
_FLEET_SIZE = re.compile(r"\s+[x×]\d+$")

RC: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    # Users' names may hold dollar signs.
    "text.parse_math": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "figure.titlesize": 11,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
    # Journals ask for TrueType; a fixed salt makes an SVG the same every time.
    "pdf.fonttype": 42,
    "svg.hashsalt": "oirp_simpy",
}


def styled() -> AbstractContextManager[None]:
    """Make and save figures inside this block. The caller's Matplotlib settings return after it."""
    import matplotlib

    return matplotlib.rc_context(RC)


def colour_of(label: str) -> str:
    """A strategy's colour, whatever its fleet ("RDE x3"). Another policy's depends only on its name."""
    policy = _policy_of(label)
    return _COLOURS.get(policy) or _SPARE[zlib.crc32(policy.encode()) % len(_SPARE)]


def tint(colour: str, share: float) -> str:
    """The colour mixed with this share of white."""
    channels = (round(value + (255 - value) * share) for value in bytes.fromhex(colour[1:]))
    return f"#{bytes(channels).hex()}"


def _policy_of(label: str) -> str:
    return _FLEET_SIZE.sub("", label).upper()
