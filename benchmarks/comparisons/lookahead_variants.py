"""LOOKAHEAD with one ingredient taken away, for the ablation."""

from oirp_simpy.policies.lookahead.options import LookaheadOptions
from oirp_simpy.policies.lookahead.policy import Lookahead


class CurvesOnly(Lookahead):
    options = LookaheadOptions(rounds=0)


class ShortTraining(Lookahead):
    options = LookaheadOptions(rounds=LookaheadOptions().rounds // 10)


class NoControlVariate(Lookahead):
    options = LookaheadOptions(control_variate=False)


class NeverTurns(Lookahead):
    options = LookaheadOptions(diverts=False)


class FixedRates(Lookahead):
    options = LookaheadOptions(learns_rates=False)
