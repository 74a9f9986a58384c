from hypothesis import given
from hypothesis import strategies as st

from paxwave.runtime.join import FOLLOW, LEAD, Join


def arrive(join, side, time_s, clock_s=0.0):
    join.add(side, time_s, (time_s, side), clock_s)
    return list(join.ready(clock_s))


@given(st.permutations([LEAD, FOLLOW] * 8))
def test_however_two_streams_interleave_they_come_out_second_by_second(sides):
    join, seconds, out = Join(1), [0, 0], []
    for side in sides:
        out += arrive(join, side, seconds[side])
        seconds[side] += 1
    assert out == [(time_s, side) for time_s in range(8) for side in (LEAD, FOLLOW)]


def test_a_stream_that_stops_is_waited_for_once_and_again_when_it_is_back():
    join = Join(0.5)
    assert (arrive(join, FOLLOW, 0), list(join.ready(0.4)), list(join.ready(0.5))) == ([], [], [(0, FOLLOW)])
    assert arrive(join, FOLLOW, 1, 1.0) == [(1, FOLLOW)]
    assert arrive(join, LEAD, 2, 2.0) + arrive(join, FOLLOW, 2, 2.0) == [(2, LEAD), (2, FOLLOW)]
    assert arrive(join, FOLLOW, 3, 3.0) == []
