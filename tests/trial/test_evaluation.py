"""`evaluate` on made-up field data, in which the truth is known."""

import json
from datetime import UTC, datetime

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.layout import layouts
from paxwave.errors import InputError
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.importer import import_gtfs, pin_of
from paxwave.transit.loads import Loads
from paxwave.trial.bus_trips import bus_trips
from paxwave.trial.file import write_trial
from paxwave.utdf.importer import import_utdf
from paxwave_lab.evaluation.positions import placed_by_schedule
from paxwave_lab.evaluation.sources import evaluate_sources
from support.made_trial import CORRIDOR, START_S, ZONE, local, made_trial
from support.synchro import model, written
from support.transit import at, degrees, zipped

SHORT, LONG = (36, 14), (56, 44)
"""Main and side greens."""


@pytest.mark.slow
@pytest.mark.parametrize("greens_s", [(SHORT, LONG), (LONG, SHORT)])
def test_the_estimate_follows_the_true_waits_whichever_arm_is_better(tmp_path, greens_s):
    sources, (on_s, off_s) = made_trial(tmp_path, greens_s)
    found = evaluate_sources(CORRIDOR, sources)
    delay = found.measures["person_delay"]
    assert delay.verdict == ("better" if on_s < off_s else "worse")
    assert delay.change == pytest.approx(on_s - off_s, rel=0.2)
    assert (found.pairs, found.more_days, found.measures["bus_travel_time"].verdict) == (8, 0, "not measured")
    assert "The logs have nothing of controller first, so its traffic is left out." in found.notes


def test_the_same_timing_in_both_arms_shows_no_gain_while_traffic_trebles(tmp_path):
    sources, _ = made_trial(tmp_path, (LONG, LONG), demand=lambda time_s: 0.4 + 0.8 * time_s / 28800)
    delay = evaluate_sources(CORRIDOR, sources).measures["person_delay"]
    assert delay.verdict == "unclear"
    assert abs(delay.change_percent) < 5


def test_buses_are_timed_and_their_riders_counted(tmp_path):
    sources, _ = made_trial(tmp_path, (LONG, LONG), bus_wait_s=(10, 40))
    found = evaluate_sources(CORRIDOR, sources._replace(positions=[tmp_path / "positions.csv"] * 2))
    travel, spread = found.measures["bus_travel_time"], found.measures["bus_reliability"]
    assert (travel.off, travel.on) == pytest.approx((64 + 20 + 40, 64 + 20 + 10), abs=4)
    assert (spread.off, spread.on) == pytest.approx((10, 2.5), abs=2)
    riders_pph, drivers_pph = 12 * 30, 1.25 * 950
    low, high = found.measures["person_delay"].interval
    assert low < -30 * riders_pph / (riders_pph + drivers_pph) < high < 0


def test_pairs_with_a_hole_in_the_log_are_left_out_and_too_few_give_no_figure(tmp_path):
    sources, _ = made_trial(tmp_path, (SHORT, LONG), hours=6)
    lines = (tmp_path / "events.csv").read_text().splitlines()
    (tmp_path / "events.csv").write_text("\n".join(line for line in lines if not "03:10" < line[11:16] < "03:28"))
    found = evaluate_sources(CORRIDOR, sources)
    assert (found.pairs, found.pairs_planned) == (5, 6)
    assert "Pairs of blocks left out because the logs do not cover them: 1." in found.notes
    early = evaluate_sources(CORRIDOR, sources._replace(until=datetime.fromtimestamp(START_S + 7200, UTC).isoformat()))
    assert (early.pairs, early.measures["person_delay"].change, early.more_days) == (2, None, None)
    with pytest.raises(InputError, match=r"cover no whole pair .* time zone"):
        evaluate_sources(CORRIDOR, sources._replace(time_zone="Asia/Tokyo"))


@pytest.mark.slow
def test_the_command_writes_the_page_and_its_figures_from_a_detector_table(tmp_path, paxwave):
    sources, _ = made_trial(tmp_path, (LONG, SHORT), hours=4)
    save_corridor(CORRIDOR.model_copy(update={"name": "<b>"}), corridor := tmp_path / "corridor.yaml")
    write_trial(tmp_path / "trial.json", sources.trial, ZONE.key)
    (tmp_path / "map.csv").write_text("DeviceId,Phase,Parameter,Function\nsecond,1,1,Presence\nsecond,2,3,Presence\n")
    files = ("--trial", tmp_path / "trial.json", "--log", tmp_path / "events.csv", "--detectors", tmp_path / "map.csv")
    done = paxwave("evaluate", corridor, *files, "--out", tmp_path / "out", "--json")
    assert done.returncode == 0, done.stderr
    found, page = json.loads(done.stdout), (tmp_path / "out/report.html").read_text()
    assert found == json.loads((tmp_path / "out/evaluation.json").read_text())
    assert (found["version"], found["start"][:10]) == (1, local(START_S)[:10])
    assert f"{found['measures']['person_delay']['change_percent']:.0f}% more time" in page
    assert "Not measured. It needs bus positions." in page
    assert paxwave("evaluate", corridor, "--log", tmp_path / "events.csv", "--out", tmp_path / "out").returncode == 2


def test_an_agencys_own_positions_are_timed_through_its_schedule(tmp_path):
    save_corridor(import_utdf(written(tmp_path, model())), path := tmp_path / "corridor.yaml")
    pins = [pin_of("{}={},{}".format(name, *degrees(east_m))) for name, east_m in (("1", 0), ("3", 914.4))]
    import_gtfs(feed := zipped(tmp_path), path, pins, None, None, None)
    rows = [
        "9,{},{},{},0800,17".format(at("2022-05-03T08:00") + after_s, *degrees(5 * after_s - 1000))
        for after_s in range(0, 600, 30)
    ]
    (tmp_path / "avl.csv").write_text("\n".join(["vehicle_id,timestamp,latitude,longitude,trip_id,load", *rows]))
    (layout,) = layouts(load_corridor(path))
    positions = placed_by_schedule(layout, read_gtfs(feed, {"r7"}), Loads(60, None), [tmp_path / "avl.csv"], None)
    (trip,) = bus_trips(layout, positions)
    assert (trip.route_id, trip.load_persons) == ("7-eastbound", 17)
    assert trip.travel_s == pytest.approx((914.4 + 2 * 274.3) / 5, rel=0.1)
