"""Reinforcement learning: a Gymnasium environment, and a way to compare a trained agent with any policy.

Importing this registers `InventoryRouting-v0`. The names in `__all__` are public.
"""

try:
    import gymnasium
except ModuleNotFoundError as error:
    error.add_note('oirp_simpy.env needs Gymnasium; install it with pip install "gymnasium>=1.0"')
    raise

from oirp_simpy.env.environment import InventoryRoutingEnv
from oirp_simpy.env.wrapper import as_policy

__all__ = ["InventoryRoutingEnv", "as_policy"]

# Without Gymnasium's usual wrappers, which would hide `action_masks`. It checks calls and actions itself.
gymnasium.register(
    "InventoryRouting-v0", f"{__name__}:InventoryRoutingEnv", order_enforce=False, disable_env_checker=True
)
