"""Where the faults and warnings of the model and of a table's reader come out."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before a fault raised within, unless it names the place already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(place):
            raise
        raise InputError(f"{place}: {error}") from None


@contextmanager
def quietly() -> Iterator[None]:
    """For a first look at a table that will be read again, so that its warnings come once."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield
