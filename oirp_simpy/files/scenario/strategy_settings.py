"""`policies` and `[strategies]`: which to compare, and the levels that they are given."""

from dataclasses import fields

from oirp_simpy.files.faults import located
from oirp_simpy.files.scenario.sites import Site
from oirp_simpy.files.section import Section
from oirp_simpy.model.messages import quoted
from oirp_simpy.model.problem import STRATEGIES_WITH_SETTINGS, Settings
from oirp_simpy.policies.registry import policy_name
from oirp_simpy.policies.user_files import user_file


def read_policies(root: Section) -> tuple[str, ...]:
    """Built-in ones only, so that opening a scenario from someone else runs none of their code."""
    names = root.names("policies")
    for name in filter(user_file, names):
        raise root.fault("policies", f"a scenario runs no code of its own; pass --policy {name}")
    with located(root.place("policies")):
        return tuple(dict.fromkeys(map(policy_name, names)))


def read_settings(root: Section, sites: list[Site]) -> dict[str, Settings]:
    strategies = root.section("strategies", None)
    settings = {}
    for given in strategies.values:
        name = next((name for name in STRATEGIES_WITH_SETTINGS if name.lower() == given.lower()), None)
        if name is None:
            raise strategies.fault(
                given,
                f"has no settings of its own; use {', '.join(STRATEGIES_WITH_SETTINGS)} "
                "(MUN and RDE+div take RDE's, FTUI and FTSR take FTRI's)",
            )
        section = strategies.section(given, [key.name for key in fields(Settings)])
        reorder, order_up_to = (_levels(section, key, len(sites)) for key in ("reorder", "order_up_to"))
        for site, low, high in zip(sites, reorder or (), order_up_to or (), strict=False):
            if low > high:
                raise section.fault(
                    "reorder", f"{low:g} for {quoted(site.name)} is above order_up_to; lower it"
                )
        review = section.number("review_hours", positive=True) if "review_hours" in section else None
        settings[name] = Settings(reorder, order_up_to, review, section.flag("one_route"))
    return settings


def _levels(section: Section, key: str, count: int) -> tuple[float, ...] | None:
    if key not in section:
        return None
    if isinstance(section.values[key], list):
        return tuple(section.numbers(key, section.values[key], count, "each retailer"))
    return (section.number(key),) * count
