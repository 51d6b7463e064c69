import pytest

from oirp_simpy.model.work_rules import WorkRules
from oirp_simpy.rules.breaks import fresh, ready_to_handle, worked

RULES = WorkRules(break_hours=0.5, break_after_working=3)


@pytest.mark.parametrize(
    ("opens", "takes", "starts"),
    [(2.9, 0.1, 2.9), (2.9, 0.2, 3.3), (3.0, 0, 3.0), (3.1, 0, 3.3), (3.4, 1, 3.4)],
)
def test_a_driver_who_arrives_near_a_break_unloads_before_it_or_waits_it_out(opens, takes, starts):
    arrived = worked(fresh(0.0, 0), 2.8, 2.8)
    assert ready_to_handle(RULES, arrived, opens, takes) == pytest.approx(starts)
