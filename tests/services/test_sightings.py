"""A bus that has yet to report is known by the long pulse that it gives at an advance loop."""

import pytest

from support.corridors import TWO_SIGNALS, layout_of
from support.lane_street import ADVANCE, Street

NEAR = layout_of(TWO_SIGNALS, "boundaries.south.y_m=-160")
"""The route `north-2` starts 10 m before the advance loop, and has 25 riders."""
CAR_S, BUS_S = 0.5, 1.05


def riders(street):
    return sum(bus.load_persons for bus in street.forecast.buses)


def after(pulses_s, layout=NEAR, headway_s=10):
    street = Street(layout)
    for now_s in range(1, headway_s * len(pulses_s) + 1):
        pulse_s = 0 if now_s % headway_s else pulses_s[now_s // headway_s - 1]
        street.second(now_s, {ADVANCE} if pulse_s else (), pulse_s=pulse_s)
    return street


def test_a_long_pulse_is_a_likely_bus_and_a_short_one_is_none():
    assert riders(after([CAR_S] * 5)) == 0
    street = after([CAR_S] * 4 + [BUS_S])
    (bus,) = street.forecast.buses
    assert 12 < bus.load_persons < 25
    assert [at.lane_group_id for at in bus.arrivals] == ["first-nb"]
    assert bus.arrivals[0].arrival_s - 50 == pytest.approx(137 / 12, abs=3)


def test_a_sighting_ends_when_a_bus_would_have_reported():
    street, found = after([BUS_S]), []
    for now_s in range(11, 26):
        street.second(now_s)
        found.append(riders(street) > 0)
    assert all(found[:8])
    assert not any(found[13:])


def test_the_first_position_takes_the_place_of_the_sighting():
    street = after([BUS_S])
    street.fix(11, 30, age_s=0, route="north-2", load_persons=30)
    street.second(11)
    assert [(bus.vehicle_id, bus.load_persons) for bus in street.forecast.buses] == [("b", 30)]


def test_a_bus_that_reports_is_not_sighted_as_well():
    street = Street(NEAR)
    street.fix(1, 5, age_s=0, route="north-2", load_persons=30)
    street.second(2, {ADVANCE}, pulse_s=BUS_S)
    assert riders(street) == 30


def test_a_slow_queue_is_no_row_of_buses():
    assert len(after([BUS_S] * 5, headway_s=2).forecast.buses) == 1


def test_a_street_with_many_trucks_makes_a_long_pulse_count_for_less():
    """One vehicle in 15 is a bus, and one in three is long."""
    assert riders(after([CAR_S, CAR_S, BUS_S] * 150)) == pytest.approx(25 * 3 / 15, rel=0.2)


def test_nothing_is_sighted_where_buses_report_before_they_come():
    assert riders(after([BUS_S], layout_of(TWO_SIGNALS, "boundaries.south.y_m=-600"))) == 0
