import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxwave.signals.controller import Controller
from paxwave.signals.monitor import Monitor
from paxwave.signals.state import Colour, SignalState
from paxwave.signals.timing import Timing
from support.corridors import layout_of, signals


def shown(controller, seconds):
    rows = []
    for now_s in seconds:
        controller.step(now_s, None)
        rows.append(controller.colours(now_s))
    return {group: "".join(row[group] for row in rows) for group in rows[0]}


def test_the_own_plan_shows_greens_yellows_and_red_clearances_in_their_places():
    assert shown(Controller(layout_of().timings["first"], 0), range(60)) == {
        "eb": "G" * 36 + "yyy" + "r" * 21,
        "eb-left": "g" * 30 + "G" * 6 + "yyy" + "r" * 21,
        "wb": "G" * 26 + "yyy" + "r" * 31,
        "nb": "r" * 40 + "G" * 16 + "yyyr",
    }


def test_fractional_clearances_are_rounded_up():
    colours = shown(Controller(layout_of().timings["second"], 22), range(22, 82))
    assert colours["side"] == "r" * 40 + "G" * 14 + "yyyy" + "rr"


@given(signals(), st.integers(0, 2**16))
def test_a_released_controller_gets_back_in_step_with_its_own_plan(signal, seed):
    timing, draw = Timing(signal), random.Random(seed)
    controller = Controller(timing, 0)
    for now_s in range(200):
        controller.step(now_s, draw.randrange(timing.stage_count))
    end_s = 200 + 10 * signal.cycle_s
    shown(controller, range(200, end_s))
    expected = SignalState.on_own_plan(timing, end_s)
    assert (controller.state.stage, controller.state.green_start_s) == (expected.stage, expected.green_start_s)


@pytest.mark.parametrize(
    ("main", "side", "fault"),
    [
        ("r" + "G" * 10 + "yyyr" + "r", "r" * 15 + "G", None),
        ("rGGG", "rrrG", "green together"),
        ("r" + "G" * 9 + "yyyr", "r" * 14, "9 s of green"),
        ("r" + "G" * 10 + "r", "r" * 12, "no yellow"),
        ("r" + "G" * 10 + "yyr", "r" * 14, "2 s of yellow"),
        ("r" + "G" * 10 + "yyyr", "r" * 14 + "G", "before main has cleared"),
    ],
)
def test_the_monitor_sees_each_kind_of_unsafe_display(main, side, fault):
    monitor = Monitor(layout_of().timings["second"])
    for now_s, (one, other) in enumerate(zip(main, side, strict=True)):
        monitor.see(now_s, {"main": Colour(one), "side": Colour(other)})
    assert [fault in violation for violation in monitor.violations] == ([True] if fault else [])
