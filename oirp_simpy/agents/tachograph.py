"""A driver's clocks in a run, and the breaks and layovers that they call for."""

from collections.abc import Callable
from dataclasses import replace

from oirp_simpy.model.state import TruckState
from oirp_simpy.model.work_rules import WorkRules
from oirp_simpy.rules.breaks import Clock, next_pause, waited, worked


class Tachograph:
    """For one shift. A wait that has made a pause is told to `book`, with its kind, its start and its hours.

    `expected` is the clock as it should be once the present leg or handling ends.
    """

    def __init__(self, rules: WorkRules, clock: Clock, book: Callable[[str, float, float], None]) -> None:
        self.rules, self.clock, self.expected, self._book = rules, clock, clock, book
        self.allows_layover = bool(clock.nights)

    def allow_layover(self) -> None:
        """Once allowed it stays so, since the truck may be on the leg that needs it."""
        if self.rules.layover_hours and not self.allows_layover:
            self.allows_layover = True
            self.clock, self.expected = self.clock._replace(nights=1), self.expected._replace(nights=1)

    def begin_work(self, now: float) -> None:
        before, self.clock = self.clock, waited(self.rules, self.clock, now)
        if self.clock.nights < before.nights:
            self._book("layover", before.hour, self.rules.layover_hours)
        elif self.clock.unpaid > before.unpaid:
            self._book("break", before.hour, self.rules.break_hours)

    def end_work(self, now: float, driven: float) -> None:
        self.clock = worked(self.clock, now, driven)

    def pause_due(self, driving: bool) -> tuple[float, float]:
        """The hour until which the work that has begun may go on, and the length of the pause."""
        spell, pause = next_pause(self.rules, self.clock, driving)
        return self.clock.hour + max(spell, 0.0), pause

    def shown_in(self, truck: TruckState) -> TruckState:
        clock = self.expected
        return replace(
            truck,
            driven=clock.driven,
            began=clock.began,
            break_ended=clock.break_ended,
            driven_since_break=clock.driven_since_break,
            laid_over=self.allows_layover and not clock.nights,
        )
