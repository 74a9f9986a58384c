"""`horizon` foresees the gateway's hold for the dilemma zone, and prefers to end a green with nobody in that zone."""

import numpy as np
import pytest

from paxwave.control.horizon.holds import expected_hold_s
from support.corridors import TWO_SIGNALS, layout_of
from support.horizon import FREE, Planned, shown

FAST = "signals.*.approaches.*.speed_kph=70"
UNPROTECTED = "signals.*.dilemma_extension_s=0"


def plan(queues, *settings, **traffic):
    return Planned(layout_of(TWO_SIGNALS, FREE, FAST, *settings)).plans(20, queues, **traffic)["second"]


@pytest.mark.parametrize("flow_vps", [0.0, 0.1, 0.3, 0.9])
def test_the_expected_hold_is_that_of_random_traffic(flow_vps):
    """The hold goes on while anyone is due in 2 to 7 s, for 6 s at most."""
    come = np.random.default_rng(1).poisson(flow_vps, (40_000, 20)) > 0
    held = np.array([come[:, second + 2 : second + 7].any(axis=1) for second in range(6)])
    expected_s = expected_hold_s(np.full((20, 1), flow_vps), np.array([[0, 2, 7]]), 0, 6)
    assert expected_s == pytest.approx(held.cumprod(axis=0).sum(axis=0).mean(), abs=0.04)


def test_a_change_that_will_be_put_off_is_asked_for_early_and_no_other_is():
    def asked_ahead_s(*settings):
        """The most by which a change is asked for before it is wanted, as the main street's queue gets shorter."""
        flows_vps = {"second-eb": 0.3, "second-wb": 0.3}
        plans = [plan({"second-eb": veh / 4, "second-nb": 25}, *settings, flows_vps=flows_vps) for veh in range(16)]
        return max(each.outlook[0].end_s - 20 for each in plans if shown(each) == "side")

    assert asked_ahead_s(UNPROTECTED) == 0
    assert 2 <= asked_ahead_s() <= 5


def test_a_green_is_not_planned_to_end_with_a_driver_in_the_zone():
    def due_at_yellow_s(*settings):
        return 4 - (plan({"second-nb": 6}, *settings, due_s={"second-eb": [4]}).outlook[0].end_s - 20)

    assert 2.5 <= due_at_yellow_s(UNPROTECTED) <= 5.5
    assert due_at_yellow_s() < 2.5
