"""A country's public holidays, by a code such as GB-ENG."""

from datetime import date

from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted


def public_holidays(region: str, first_year: int, last_year: int) -> dict[date, str]:
    """Each with its name."""
    # Late, because few scenarios need it.
    import holidays

    country, _, part = region.strip().upper().replace("_", "-").partition("-")
    try:
        return dict(holidays.country_holidays(country, part or None, range(first_year, last_year + 1)))
    except NotImplementedError:
        parts = holidays.list_supported_countries().get(country)
        mend = "give a country's ISO code, perhaps with a region's, as US or GB-ENG"
        if parts is not None:
            mend = f"use {listed([country, *(f'{country}-{each}' for each in parts)], 8)}"
        raise InputError(f"no holidays are known for {quoted(region)}; {mend}") from None
