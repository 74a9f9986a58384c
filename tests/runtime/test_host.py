import pytest

from paxwave.corridor.files import load_corridor
from paxwave.errors import BadMessageError
from paxwave.runtime.host import Host
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Specs, cut
from paxwave.v1.operations_pb2 import ArterialSpec
from paxwave.v1.plan_pb2 import Plans
from support.corridors import TWO_SIGNALS


class Counting(Role):
    """Answers with its strategy and how many messages it has had, and fails on one that has a plan."""

    name, reads, learns = "counting", (Plans,), True

    def build(self, layout, strategy, before):
        class Service:
            count = 0

            def handlers(self):
                return {Plans: self.on_plans}

            def on_plans(self, plans):
                self.count += 1 // (not plans.plans)
                return [(strategy, self.count)]

        return Service()

    def check(self, message, layout):
        pass


def spec(strategy="first", **fields):
    (made,) = cut(load_corridor(TWO_SIGNALS), strategy)
    for name, value in ({"renewal_s": 1000} | fields).items():
        setattr(made, name, value)
    return made


def host_of(*revisions):
    specs = Specs()
    for revision in revisions:
        specs.add(revision)
    host = Host(Counting(), specs)
    return lambda time_s, **fields: host.handle(Plans(arterial_id="main", time_s=time_s, **fields))[0]


def test_a_revision_takes_over_in_its_own_second_and_a_late_message_does_not_bring_back_the_old_one():
    handle = host_of(spec(), spec("second", time_s=10))
    assert list(map(handle, (8, 9, 10, 9))) == [("first", 1), ("first", 2), ("second", 1), ("second", 2)]


def test_learning_starts_afresh_each_day_and_after_a_long_silence():
    handle = host_of(spec())
    assert [handle(time_s)[1] for time_s in (998, 999, 1000, 1060, 1121)] == [1, 2, 1, 2, 1]


def test_an_unsound_revision_leaves_the_one_before_it_and_a_retired_one_leaves_nothing():
    unsafe = spec().corridor_json.replace('"cycle_s":60', '"cycle_s":20')
    later = spec("b", time_s=5, corridor_json="{"), spec("c", time_s=6, corridor_json=unsafe)
    handle = host_of(spec(), *later, ArterialSpec(arterial_id="main", time_s=9))
    assert handle(8) == ("first", 1)
    with pytest.raises(BadMessageError, match="no sound revision"):
        handle(9)


def test_a_service_that_fails_rests_and_is_built_again():
    handle = host_of(spec())
    handle(0)
    with pytest.raises(BadMessageError, match="ZeroDivisionError"):
        handle(1, plans=[{}])
    with pytest.raises(BadMessageError, match="resting"):
        handle(5)
    assert handle(6) == ("first", 1)
