from hypothesis import given
from hypothesis import strategies as st

from paxwave_gateway.lease import LEASE_S, Lease

TIMES = st.floats(0, 2 * LEASE_S)
QUESTIONS = st.lists(st.tuples(st.floats(0, 1), st.floats(0, 0.5) | TIMES, st.floats(0, 0.5) | TIMES), max_size=25)
"""The pause before each, and how long it and its answer take to travel."""


def held_at(questions, owns, moments):
    answers, clock_s = [], 0.0
    for pause_s, out_s, back_s in questions:
        asked_s = clock_s + pause_s
        clock_s = asked_s + out_s + back_s
        answers.append(({0} if owns(asked_s + out_s) else set(), asked_s, clock_s))
    lease, held = Lease(), set()
    for moment in moments:
        while answers and answers[0][2] <= moment:
            lease.confirm(*answers.pop(0))
        held |= {moment} if lease.holds(0, moment) else set()
    return held


@given(QUESTIONS, QUESTIONS, st.lists(st.floats(0, 30), max_size=4))
def test_two_gateways_never_hold_a_partition_at_once_whatever_the_delays(first, second, hand_overs_s):
    def firsts(at_s):
        return sum(at_s >= each_s for each_s in hand_overs_s) % 2 == 0

    moments = [step / 10 for step in range(500)]
    assert not held_at(first, firsts, moments) & held_at(second, lambda at_s: not firsts(at_s), moments)


def test_a_lease_starts_after_a_wait_and_lapses_unless_renewed():
    assert held_at([(1, 0, 0)] * 6, lambda at_s: True, range(20)) == {4, 5, 6, 7, 8}
