import numpy as np
import pytest

from oirp_simpy.demand.spells import added, from_meter


@pytest.mark.parametrize("later_reading", [130.0, 9000.0])
def test_a_site_cut_at_a_day_knows_nothing_of_any_tanks_later_readings(later_reading):
    daily = from_meter(np.arange(13.0), 10 * np.arange(13.0))
    seldom = from_meter(np.array([0.0, 4, 8, 12]), np.array([0.0, 40, 80, later_reading]))
    assert added([daily, seldom]).until(10).by_day(10)[0] == pytest.approx(np.full(10, 20.0))
