"""Saying where in a file a fault of the model lies."""

from collections.abc import Iterator
from contextlib import contextmanager

from oirp_simpy.model.errors import InputError


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before a fault raised within, unless it names the place already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(place):
            raise
        raise InputError(f"{place}: {error}") from None
