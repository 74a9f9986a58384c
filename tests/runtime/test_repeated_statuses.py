"""A status that repeats the last is neither checked nor read again. Any other is."""

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.errors import BadMessageError
from paxwave.runtime.validity import check_signals
from paxwave.signals.state import SignalState, SignalStates
from support.corridors import TWO_SIGNALS


@pytest.fixture
def layout():
    return layouts(load_corridor(TWO_SIGNALS))[0]


def status_of(layout):
    return SignalState.on_own_plan(layout.timings["second"], 1000).status()


def test_a_bad_status_is_refused_each_time_even_after_a_sound_one(layout):
    check_signals([status_of(layout)], layout, 1000)
    bad = status_of(layout)
    bad.called_since_s["nobody"] = 990
    for _ in range(2):
        with pytest.raises(BadMessageError, match="no group or phase 'nobody'"):
            check_signals([bad], layout, 1000)


def test_a_status_that_was_sound_is_refused_in_a_second_long_before_its_green(layout):
    check_signals([status_of(layout)], layout, 1000)
    with pytest.raises(BadMessageError, match="its green starts in"):
        check_signals([status_of(layout)], layout, 0)


def test_a_change_of_any_time_is_read_though_the_stage_stays(layout):
    states, status = SignalStates(layout.timings), status_of(layout)
    first = states.read(status)
    assert states.read(status) is first
    group = min(status.group_since_s)
    status.group_since_s[group] += 2
    assert states.read(status).since_s[group] == first.since_s[group] + 2
    assert not first.timed_as(states["second"])


def test_a_call_changes_no_timing(layout):
    states, status = SignalStates(layout.timings), status_of(layout)
    first = states.read(status)
    status.called_since_s[min(status.group_since_s)] = 995
    assert states.read(status) != first
    assert first.timed_as(states["second"])
