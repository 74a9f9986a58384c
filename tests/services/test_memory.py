"""What each form of the predictor takes over from a snapshot."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.runtime.by_period import by_period
from paxwave.v1.field_pb2 import ControllerReport
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_ingest.service import Ingest
from paxwave_lab.bench.week import CLOCKS_GO_BACK_S, crossroads
from paxwave_lab.city.field import City
from paxwave_predictor.by_lane.learning import SHARES, TRAVEL, UNSEEN
from paxwave_predictor.by_lane.rates import SATURATED
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.demand import FLOWS
from support.corridors import TWO_SIGNALS

FORMS = [(strategy, sensors) for strategy in ("horizon", "pairwise") for sensors in ("ideal", "typical")]


def corridor_of(sensors="ideal", *more):
    return load_corridor(TWO_SIGNALS, [f"sensors.layout={sensors}", *more])


def traffic(corridor, seconds, start_s=1):
    """Under the signals' own plans."""
    city, ingest = City(corridor, 1, start_s), Ingest(layouts(corridor)[0]).handlers()[ControllerReport]
    for _ in range(seconds):
        yield from ingest(city.seconds()[0][1])
        city.step()


def run(service, seconds):
    return [forecast for second in seconds for forecast in service.handlers()[TrafficSecond](second)]


def successor(tables, corridor, strategy="horizon", age_s=0):
    predictor = predictor_for(layouts(corridor)[0], strategy)
    predictor.take_over(tables, age_s)
    return predictor


def known(predictor, kind):
    (table,) = (table for table in predictor.learner.tables() if table.kind == kind)
    return {key: row for key, row in zip(table.keys, table.rows.tolist(), strict=True) if row[0] > 1e-3}


@pytest.fixture(scope="module")
def taught():
    found = {form: successor([], corridor_of(form[1]), form[0]) for form in FORMS}
    for (_, sensors), predictor in found.items():
        run(predictor, traffic(corridor_of(sensors), 480))
    return found


@pytest.mark.parametrize("form", FORMS)
def test_every_form_takes_over_all_its_evidence_and_forecasts_by_it(taught, form, caplog):
    corridor, before = corridor_of(form[1]), taught[form]
    after, seconds = successor(before.learned(), corridor, form[0]), list(traffic(corridor, 1))
    for table in before.learner.tables():
        if "balances" not in table.kind.name:  # taking them over ages them by a cycle
            assert known(after, table.kind).keys() == known(before, table.kind).keys() != set()
            for key, row in known(before, table.kind).items():
                assert known(after, table.kind)[key] == pytest.approx(row, rel=1e-4, abs=1e-3)
    assert run(after, seconds) != run(successor([], corridor, form[0]), seconds)
    assert not caplog.text


def test_a_night_fades_flows_and_shares_but_not_discharge_rates_or_travel_times(taught):
    before = taught["horizon", "ideal"]
    after = successor(before.learned(), corridor_of(), age_s=8 * 3600)
    assert known(after, SHARES) == known(after, UNSEEN) == {}
    for kind in (SATURATED, TRAVEL):
        seen = [sum(row[0] for row in known(each, kind).values()) for each in (before, after)]
        assert seen[1] == pytest.approx(seen[0] * math.exp(-1 / 21), rel=1e-3)
    by_group = successor(taught["pairwise", "ideal"].learned(), corridor_of(), "pairwise", 8 * 3600)
    flows_vph = [3600 * vehicles / seconds for seconds, vehicles in known(by_group, FLOWS).values()]
    assert flows_vph == pytest.approx([lanes.spec.volume_vph for lanes in layouts(corridor_of())[0].lanes], abs=1e-3)


def test_a_running_predictor_still_knows_the_discharge_rates_after_an_empty_night(taught):
    rates = successor(taught["horizon", "ideal"].learned(), corridor_of()).learner.rates
    evening_vps = rates.discharge_vps.copy()
    for _ in range(8 * 90):
        rates.learn(np.zeros(len(evening_vps), np.bool_), 40)
    filed_vps = successor([], corridor_of()).learner.rates.discharge_vps
    assert rates.discharge_vps.max(axis=1) == pytest.approx(evening_vps.max(axis=1), rel=0.01)
    assert rates.discharge_vps.max(axis=1) != pytest.approx(filed_vps.max(axis=1), rel=0.01)


def test_a_changed_corridor_takes_over_by_id_and_only_what_still_fits(taught):
    before, document = taught["horizon", "ideal"], corridor_of().model_dump(mode="json")
    for signal in document["signals"]:
        signal["approaches"].reverse()
    groups = {g["id"]: g for s in document["signals"] for a in s["approaches"] for g in a["lane_groups"]}
    groups["second-wb"]["movements"][0]["volume_vph"] = 600
    groups["first-nb"]["movements"].pop(0)
    after = successor(before.learned(), Corridor.model_validate(document))
    for kind, changed in ((UNSEEN, "second-wb"), (SATURATED, "first-nb")):
        old, new = known(before, kind), known(after, kind)
        assert [key for key in old if changed in key] != [] == [key for key in new if changed in key]
        assert len(new) >= 3
        assert all(row == pytest.approx(old[key], rel=1e-4) for key, row in new.items())


def test_a_new_period_keeps_the_discharge_rates_and_drops_the_flows_of_the_last():
    corridor, built = crossroads(), []

    def build(layout):
        built.append(predictor_for(layout, "horizon"))
        return built[-1]

    service = by_period(layouts(corridor)[0], [TrafficSecond], build)
    for second in traffic(corridor, 600, CLOCKS_GO_BACK_S + 5 * 3600 - 400):  # the day's volumes begin at 06:00
        if len(built) < 2:
            run(service, [second])
    night, day = built
    assert known(day, SATURATED).keys() == known(night, SATURATED).keys() != set()
    assert min(seconds for seconds, _ in known(night, UNSEEN).values()) > 100
    assert max(seconds for seconds, _ in known(day, UNSEEN).values()) <= 1


@pytest.mark.parametrize("row", [(1000, 0), (1000, 5000), (-5, 0), (math.nan, 1), (100, math.inf), (1e30, 5e29)])
def test_an_absurd_discharge_rate_is_passed_over_and_the_rest_is_kept(taught, caplog, row):
    before = taught["horizon", "ideal"]
    tables = before.learned()
    next(table for table in tables if table.name == SATURATED.name).values[:2] = row
    assert len(known(successor(tables, corridor_of()), SATURATED)) == len(known(before, SATURATED)) - 1
    assert "has 1 absurd saturation flows" in caplog.text


@settings(max_examples=30, deadline=None)
@given(st.sampled_from(FORMS), st.data())
def test_no_snapshot_can_stop_a_predictor_or_spoil_its_numbers(taught, form, data):
    tables, corridor = taught[form].learned(), corridor_of(form[1])
    for table in tables:
        for at in data.draw(st.lists(st.integers(0, len(table.values) - 1), max_size=6)):
            table.values[at] = data.draw(st.floats(width=32) | st.floats(-1, 2e5))
        if data.draw(st.integers(0, 5)) == 0:
            del getattr(table, data.draw(st.sampled_from(["keys", "filed", "values"])))[0]
    predictor = successor(tables, corridor, form[0])
    with np.errstate(divide="raise", invalid="raise"):
        assert len(run(predictor, traffic(corridor, 12))) == 12
    assert all(np.isfinite(table.rows).all() for table in predictor.learner.tables())
