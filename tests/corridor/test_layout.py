import pytest

from support.corridors import layout_of


def test_sources_share_out_the_upstream_traffic():
    layout = layout_of()
    target = layout.lanes_by_id["second-eb"].index
    feeds = {layout.lanes[feed.source].spec.id: feed for feed in layout.feeds if feed.target == target}
    assert {name: feed.share for name, feed in feeds.items()} == {"first-eb": 1.0, "first-nb": pytest.approx(0.2)}
    assert feeds["first-eb"].travel_s == pytest.approx(300 / (50 / 3.6))


def test_a_bus_takes_the_bus_lane():
    lines = layout_of().routes["east-1"].stop_lines
    assert [(line.lane_group, line.at_m) for line in lines] == [("first-eb-bus", 238), ("second-eb", 538)]


def test_conflicts_follow_from_the_paths_of_a_four_leg_junction():
    timing = layout_of("san-pablo").timings["ashby"]
    assert {
        frozenset(("nb", "eb")),
        frozenset(("nb-left", "eb-left")),
        frozenset(("nb-left", "wb")),
    } <= timing.conflicts
    assert frozenset(("nb-left", "sb")) in timing.yielding - timing.conflicts
    for compatible in (("nb", "sb"), ("nb-left", "sb-left"), ("nb", "nb-left")):
        assert frozenset(compatible) not in timing.conflicts | timing.yielding


def test_advance_loops_stay_within_the_approach_and_the_setting():
    assert layout_of("san-pablo").lanes_by_id["ashby-nb"].advance_m == 150
    assert layout_of("san-pablo").lanes_by_id["heinz-eb"].advance_m < 138
    assert layout_of("san-pablo", "sensors.advance_loop_m=0").lanes_by_id["ashby-nb"].advance_ids == []


def test_san_pablo_has_what_the_paper_says_of_its_site():
    layout = layout_of("san-pablo")
    assert [b.y_m - a.y_m for a, b in zip(layout.signals, layout.signals[1:], strict=False)] == [278, 220, 559]
    assert {signal.cycle_s for signal in layout.signals} == {80}
    an_hour = {route.id: 3600 / route.headway_s for route in layout.routes.values()}
    assert sum(an_hour.values()) == 24
    assert sum(count for name, count in an_hour.items() if name.startswith("72")) / 24 == pytest.approx(0.6, abs=0.02)
    assert layout.heading(forward=True) == "northbound"
    assert "reconstruction" in layout.corridor.name
