"""The findings of the dissertation's section 6.4, in our words, each as contrasts that can be checked."""

import math
from dataclasses import dataclass
from enum import Enum

from oirp_simpy.model.intervals import Estimate
from oirp_simpy.study.cells import HIGH_HOLDING, LOW_HOLDING, ONLINE, Study
from oirp_simpy.study.contrast import Contrast, against
from oirp_simpy.study.scenarios import SETS

_CHEAPER = (-math.inf, 0.0)


class Verdict(Enum):
    HOLDS = "holds"
    UNCLEAR = "unclear"
    FAILS = "does not hold"


@dataclass(frozen=True)
class Claim:
    """That `strategy` against `base`, in percent, lies between two bounds. By default: that it is cheaper."""

    strategy: str
    base: str
    sets: tuple[int, ...] = tuple(SETS)
    between: tuple[float, float] = _CHEAPER
    part: str = "total"

    def measure(self, study: Study) -> Contrast:
        return against(study, self.strategy, self.base, self.sets, self.part)

    def verdict(self, found: Estimate) -> Verdict:
        """It holds if the whole interval is within the bounds, and fails if none of it is."""
        if found.ci95 is None:
            return Verdict.UNCLEAR
        (least, most), low, high = self.between, found.mean - found.ci95, found.mean + found.ci95
        if least < low and high < most:
            return Verdict.HOLDS
        return Verdict.FAILS if high <= least or low >= most else Verdict.UNCLEAR


@dataclass(frozen=True)
class Finding:
    statement: str
    claims: tuple[Claim, ...]

    def verdict(self, study: Study) -> str:
        found = {claim: claim.measure(study) for claim in self.claims}
        verdicts = {claim.verdict(contrast.ours) for claim, contrast in found.items()}
        if Verdict.HOLDS not in verdicts:
            return (Verdict.FAILS if Verdict.FAILS in verdicts else Verdict.UNCLEAR).value
        if len(verdicts) > 1:
            return "holds in part" + ", and the rest is unclear" * (Verdict.FAILS not in verdicts)
        if any(contrast.dearer for claim, contrast in found.items() if claim.between == _CHEAPER):
            return "holds on average, but not in every scenario"
        return Verdict.HOLDS.value


def _about(percent: float, give_or_take: float = 3.0) -> tuple[float, float]:
    return percent - give_or_take, percent + give_or_take


_STEADY, _LUMPY = (1, 2, 3, 7, 8, 9), (5, 6, 11, 12)
# The most flexible of each family among those that run in every set. Picking the cheapest run of each
# scenario instead would flatter the result.
_BEST = ("RDE+div", "FTSR")

HEADLINE = Finding(
    "The best strategies cost about 30% less than BENCH1 and about 15% less than MUN",
    tuple(
        Claim(name, base, between=_about(percent))
        for base, percent in (("BENCH1", -30), ("MUN", -15))
        for name in _BEST
    ),
)

FINDINGS = (
    Finding(
        "Every strategy in which the vendor decides is cheaper than BENCH1",
        tuple(Claim(name, "BENCH1") for name in ("MUN", *ONLINE)),
    ),
    Finding(
        "BENCH1 holds more stock, which is offered as the reason",
        tuple(
            Claim(name, "BENCH1", sets, part="holding")
            for sets in (HIGH_HOLDING, LOW_HOLDING)
            for name in _BEST
        ),
    ),
    Finding("The online strategies are cheaper than MUN too", tuple(Claim(name, "MUN") for name in ONLINE)),
    HEADLINE,
    Finding(
        "With suitable levels, replanning at every stop is the cheapest of all",
        (Claim("RDE+FT_S", "FTSR", HIGH_HOLDING), Claim("RDE+div", "FTSR", LOW_HOLDING)),
    ),
    Finding(
        "Replanning at every stop beats replanning once a tour",
        (Claim("RDE", "RTC"), Claim("RDE+div", "RTC")),
    ),
    Finding(
        "Diverting the truck pays at low holding cost and lumpy demand",
        (Claim("RDE+div", "RDE", (11,)), Claim("RDE+div", "RDE", (12,))),
    ),
    Finding(
        "There, updating a fixed tour's interval saves up to 10%",
        (Claim("FTUI", "FTRI", (11, 12)), Claim("FTUI", "FTRI", (12,), _about(-10))),
    ),
    Finding(
        "Skipping retailers on a fixed tour gains next to nothing",
        tuple(Claim("FTSR", "FTUI", sets, _about(0, 1)) for sets in (_STEADY, (4, 10), _LUMPY)),
    ),
    Finding(
        "At high holding cost and moderate variability, fixed tours are among the best",
        (Claim("FTSR", "RDE+div", (1, 2, 3, 4)), Claim("FTSR", "RDE+FT_S", (1, 2, 3, 4), (-math.inf, 3.0))),
    ),
    Finding(
        "Overall, a fixed tour is a hard benchmark for replanning",
        (Claim("FTSR", "RDE+div", between=(-math.inf, 3.0)),),
    ),
)
