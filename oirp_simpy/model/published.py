"""The mark of a scenario whose results must compare with published ones."""

from oirp_simpy.model.problem import Scenario


class PublishedScenario(Scenario):
    """Its intervals treat weeks as independent, as its source did, and no run of it is called too short."""
