from oirp_simpy.policies.strategy_levels import levels_for as levels_for
