"""Where the shipped scenarios and the user's cache are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def scenarios_folder() -> Path:
    """`scenarios/` of a checkout, or the copy that a wheel carries inside the package."""
    shipped = _PACKAGE / "_scenarios"
    return shipped if shipped.is_dir() else _PACKAGE.parent / "scenarios"


def cache_folder() -> Path:
    """`OIRP_CACHE`, or `oirp_simpy` in the user's cache folder."""
    if chosen := os.environ.get("OIRP_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "oirp_simpy"
