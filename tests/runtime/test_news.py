"""News between arterials in the deployed services: late, lost, repeated and bad, and in a replay."""

import math
import random

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.errors import BadMessageError
from paxwave.runtime.inbox import Inbox
from paxwave.runtime.replay import replay
from paxwave.runtime.specs import Revision, cut
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.plan_pb2 import GuardReport, Plans
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_cli.services import deciding_roles
from paxwave_optimizer.role import OptimizerRole
from support.corridors import TWO_ARTERIALS, TWO_SIGNALS
from support.rehearsal import rehearsed

CORRIDOR = load_corridor(TWO_SIGNALS, [TWO_ARTERIALS, "bus_routes=[]"])
"""The made-up city cannot drive a bus from one arterial to another."""


def news(time_s, sender="up", **more):
    return NeighbourNews(arterial_id="down", from_arterial_id=sender, time_s=time_s, **more)


def day(seconds=90):
    return rehearsed(CORRIDOR, list(cut(CORRIDOR, "horizon")), seconds)


def test_a_forecast_takes_the_newest_news_of_earlier_seconds_once():
    inbox = Inbox(layouts(CORRIDOR)[1])

    def taken(time_s, *came):
        for each in came:
            inbox.put(each)
        return [each.time_s for each in inbox.added_to(Forecast(time_s=time_s)).news]

    assert taken(10, news(8), news(6), news(10), news(9, "stranger"), news(9, "down")) == [8]
    assert taken(11, news(8)) == [10]
    assert taken(12, news(10), news(4)) == []


def test_a_spec_names_the_neighbours_downstream_too():
    """With no traffic back from the second signal, the first has no other reason to know of it."""
    one_way = load_corridor(TWO_SIGNALS, [TWO_ARTERIALS])
    first = one_way.signals[0]
    first = first.model_copy(update={"approaches": tuple(a for a in first.approaches if a.id != "first-wb")})
    spec, _ = cut(one_way.model_copy(update={"signals": (first, one_way.signals[1])}), "horizon")
    known = Revision(spec).layout.corridor
    assert [(each.id, each.signals) for each in known.arterials] == [("up", ("first",)), ("down", ("second",))]
    assert [signal.id for signal in known.signals] == ["first", "second"]


def test_each_arterial_hears_the_other_a_second_later():
    heard = {
        (p.arterial_id, p.time_s, n.time_s) for p in day(9) if isinstance(p, Plans) and p.time_s > 1 for n in p.heard
    }
    assert heard == {(name, time_s + 1, time_s) for name in ("up", "down") for time_s in (2, 4, 6)}


def test_late_and_lost_news_costs_no_plan_and_one_arterial_replays_alone(monkeypatch):
    draw, put, held = random.Random(1), Inbox.put, []

    def unreliably(inbox, message):
        if draw.random() < 0.7:
            held.append((message.time_s + draw.choice([0, 2, 6, 30]), inbox, message))
        for due_s, reader, each in held:  # so most come several times
            if due_s <= message.time_s:
                put(reader, each)

    with monkeypatch.context() as patched:
        patched.setattr(Inbox, "put", unreliably)
        recorded = [each for each in day() if each.arterial_id == "down"]
    plans = [each for each in recorded if isinstance(each, Plans)]
    assert len(plans) == 90
    assert {p.time_s - n.time_s for p in plans for n in p.heard} >= {1, 2, 6}
    assert not any(each.refusals or each.fallen_back_signal_ids for each in recorded if isinstance(each, GuardReport))
    assert [second.differs for second in replay(recorded, deciding_roles()) if second.compared] == [False] * 90
    for each in plans:
        each.ClearField("heard")
    assert any(second.differs for second in replay(recorded, deciding_roles()))


@pytest.mark.parametrize(
    "bad",
    [
        {"departures": [{"mean_vps": math.nan}]},
        {"storage": [{"queue_veh": -1}]},
        {"storage": [{"jam_s": math.inf}]},
        {"storage": [{"jam_cars": -1}]},
        {"buses": [{"to_come_share": 2}]},
        {"departures": [{"flow": bytes(200_000)}]},
    ],
)
def test_impossible_news_is_refused_by_its_senders_name(bad):
    with pytest.raises(BadMessageError, match="news from arterial 'up'"):
        OptimizerRole().check(news(0, **bad), layouts(CORRIDOR)[1])
