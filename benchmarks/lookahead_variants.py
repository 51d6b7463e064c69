"""LOOKAHEAD with one ingredient taken away, for the ablation."""

from oirp_simpy.lookahead.policy import Lookahead
from oirp_simpy.lookahead.recipe import Recipe


class CurvesOnly(Lookahead):
    recipe = Recipe(rounds=0)


class ShortTraining(Lookahead):
    recipe = Recipe(rounds=Recipe().rounds // 10)


class KeepsLuck(Lookahead):
    recipe = Recipe(removes_luck=False)


class NeverTurns(Lookahead):
    recipe = Recipe(diverts=False)


class FixedRates(Lookahead):
    recipe = Recipe(learns_rates=False)
