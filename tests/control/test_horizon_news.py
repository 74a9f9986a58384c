"""What neighbouring arterials tell each other, and what they do without it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.control.horizon.hearing import STALE_S
from paxwave.control.horizon.news import FLOW, WAIT
from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.v1.neighbours_pb2 import NeighbourNews
from support.corridors import TWO_ARTERIALS, TWO_SIGNALS
from support.horizon import FREE, Planned, bus, shown

LAYOUTS = layouts(load_corridor(TWO_SIGNALS, [FREE, TWO_ARTERIALS]))
UP, DOWN = range(2)


def told(sender, queues, **more):
    """What an arterial says in second 18."""
    street = Planned(LAYOUTS[sender])
    street.plans(18, queues, **more)
    (news,) = street.strategy.news
    assert (news.from_arterial_id, news.arterial_id, news.time_s) == (LAYOUTS[sender].id, LAYOUTS[1 - sender].id, 18)
    return [news]


def test_a_course_keeps_its_vehicles_and_its_sign():
    course = np.random.default_rng(1).uniform(0, 0.6, (1, 80))
    assert FLOW.unpacked(*FLOW.packed(course), 80).sum() == pytest.approx(course.sum(), rel=0.01)
    assert WAIT.unpacked(*WAIT.packed(np.array([[-7.0, -7, 99, 99]])), 6).tolist() == [-7, -7] + [31.75] * 4


def test_a_platoon_is_expected_one_travel_time_after_the_neighbour_releases_it():
    """Ten cars leave in 20 s, and take 22 s for the 300 m. Before that the neighbour had its usual flow."""
    street = Planned(LAYOUTS[DOWN])
    street.plans(20, {}, flows_vps={"second-eb": 550 / 3600}, news=told(UP, {"first-eb": 10}))
    arrivals_veh = street.strategy._planners["second"].problem.arrivals_veh[:80, 0]
    assert arrivals_veh[:15] == pytest.approx(550 / 3600, rel=0.15)
    assert arrivals_veh[19:50].sum() == pytest.approx(10, abs=1)
    assert arrivals_veh[55:].sum() < 0.3


def test_no_green_feeds_a_neighbours_full_link_until_the_news_is_stale():
    street, queues = Planned(LAYOUTS[UP]), {"first-eb": 15, "first-nb": 3}
    full = told(DOWN, {"second-eb": 45}, standing=["second-eb"])
    assert shown(street.plans(19, queues)["first"]) == "main"
    assert shown(street.plans(20, queues, news=full)["first"]) == "cross"
    assert shown(street.plans(18 + STALE_S, queues)["first"]) == "cross"
    assert shown(street.plans(19 + STALE_S, queues)["first"]) == "main"
    assert shown(street.plans(20 + STALE_S, queues, news=full)["first"]) == "main"


def test_a_neighbours_jam_costs_what_it_would_on_the_same_arterial():
    queues, up, down = {"second-eb": 30}, Planned(LAYOUTS[UP]), Planned(LAYOUTS[DOWN])
    whole = Planned(layouts(load_corridor(TWO_SIGNALS, [FREE]))[0])
    for time_s in range(401):
        whole.plans(time_s, queues)
        down.plans(time_s, queues)
    up.plans(400, {}, news=down.strategy.news)
    apart_s, together_s = (each.strategy._planners["first"].problem.price_s[:40, 1].mean() for each in (up, whole))
    assert apart_s == pytest.approx(together_s, rel=0.05)
    assert down.strategy.news[0].storage[0].jam_cars == pytest.approx(400 / 60, abs=0.6)


def test_no_green_is_held_for_a_bus_that_the_neighbour_keeps_at_a_red():
    coming = bus("second-eb", 8)
    coming.arrivals[0].from_lane_group_id, coming.arrivals[0].from_run_s = "first-eb-bus", 8

    def stage(news):
        return shown(Planned(LAYOUTS[DOWN]).plans(20, {"second-nb": 4}, [coming], news=news)["second"])

    assert stage([]) == stage(told(UP, {}, buses=[bus("first-eb-bus", 1)])) == "main"
    assert stage(told(UP, {}, buses=[bus("first-eb-bus", 1), bus("first-nb", 0, "full", 900)])) == "side"


names = st.sampled_from(["first-eb", "first-eb-bus", "first-wb", "second-eb", "second-wb", "gone"])
amounts, courses = st.floats(0, 1e6, width=32), st.binary(max_size=200)


def parts(**fields):
    return st.lists(st.fixed_dictionaries({"lane_group_id": names, **fields}), max_size=4)


@settings(deadline=None, max_examples=60)
@given(
    st.sampled_from([UP, DOWN]),
    st.builds(
        NeighbourNews,
        time_s=st.integers(5, 25),
        from_arterial_id=st.sampled_from(["up", "down"]),
        departures=parts(flow=courses, past_s=st.integers(0, 200) | st.just(2**32 - 1), mean_vps=amounts),
        storage=parts(
            queue_veh=amounts,
            storage_veh=amounts,
            jam_s=amounts,
            jam_cars=amounts,
            capacity=courses,
            extra_wait=courses,
        ),
        buses=parts(vehicle_id=st.just("b"), to_come_share=st.floats(0, 1, width=32), chance=courses),
    ),
)
def test_news_of_other_lanes_or_of_any_length_still_gives_a_plan(reader, news):
    street, coming = Planned(LAYOUTS[reader]), [bus("second-eb", 8)] if reader == DOWN else []
    for each in coming:
        each.arrivals[0].from_lane_group_id = "first-eb"
    (plan,) = street.plans(20, {}, coming, flows_vps={"first-wb": 0.1, "second-eb": 0.1}, news=[news]).values()
    assert np.isfinite(plan.reason.gained_person_s)
    assert street.strategy._street.unseen_veh.min() >= 0
