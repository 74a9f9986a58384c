"""A signal goes back to its controller only when nobody has waited long."""

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.signals.letting_go import LettingGo

(AVENUE,) = layouts(load_corridor("san-pablo"))


def left_at_s(calls_at):
    letting_go = LettingGo(AVENUE.timings)
    return next(
        now_s for now_s in range(1000, 2000) if not letting_go.kept(["dwight"], {"dwight": calls_at(now_s)}, now_s)
    )


def test_a_signal_with_short_waits_is_left_at_once():
    assert left_at_s(lambda now_s: {"eb": 945, "sb-left": 990}) == 1000


def test_a_long_wait_is_served_first():
    assert left_at_s(lambda now_s: {"eb": 990} | ({"sb-left": 900} if now_s < 1025 else {})) == 1025


def test_no_signal_is_kept_for_more_than_its_longest_wait():
    assert left_at_s(lambda now_s: {"eb": 0}) == 1000 + 120
