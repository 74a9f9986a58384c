import json
import shutil
import xml.etree.ElementTree as ET
from collections import Counter
from datetime import datetime, timedelta

import pytest

from paxwave.corridor.day_parts import Volumes
from paxwave.corridor.files import examples, load_corridor
from paxwave.corridor.model import Pin
from paxwave.counts.matching import Choices, match_counts
from paxwave.counts.model import Options
from paxwave.counts.reader import read_counts
from paxwave.day.volumes import own_vph
from paxwave_lab.calibration.bearings import bearings_of
from paxwave_lab.calibration.check import calibrate
from paxwave_lab.calibration.logs import add_logs
from paxwave_lab.calibration.positions import add_positions
from paxwave_lab.calibration.street import Street, add_counts
from paxwave_lab.report.calibration import _highest_vph
from paxwave_lab.results.calibration import geh
from paxwave_lab.results.comparison import Comparison
from paxwave_lab.twin.run import simulate
from support.corridors import ROOT
from support.counts import MOVEMENTS, figures, utdf_rows, write_utdf

START = datetime(2024, 4, 16, 16, 55)
"""A run of 20 minutes from here has filled its roads by 17:00."""
TURNS = {"L": "left", "T": "through", "R": "right"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """San Pablo in its peak hour, with the log and the positions that an agency would have of it."""
    settings = [f"twin.start={START:%Y-%m-%dT%H:%M:%S}", "twin.duration_s=1200", "time_zone=America/Los_Angeles"]
    corridor = load_corridor("san-pablo", [*settings, "bus_routes.*.headway_s=300"])
    corridor = corridor.model_copy(update={"pins": (Pin(signal="ashby", latitude=37.85, longitude=-122.29),)})
    simulate(corridor, "controller", 1, folder := tmp_path_factory.mktemp("run"), field_data=folder)
    return corridor, folder


def street_of(corridor, path, counts, signal="ashby"):
    street, sites = Street(), read_counts([write_utdf(path, utdf_rows(counts, signal))], Options(), [])
    add_counts(street, match_counts(corridor, sites, Choices(), bearings_of(corridor), street.notes))
    return street


def own_counts(corridor, start=START + timedelta(minutes=5), **changed):
    own = own_vph(corridor)
    return {start: {name: own[f"ashby-{name[:2].lower()}", TURNS[name[2]]] / 4 for name in MOVEMENTS} | changed}


@pytest.mark.parametrize(("twin", "field", "value"), [(0, 0, 0), (0, 50, 10), (150, 50, 10), (900, 1100, 40**0.5)])
def test_geh(twin, field, value):
    assert geh(twin, field) == pytest.approx(value)
    assert geh(_highest_vph(field), field) == pytest.approx(5)


@pytest.mark.slow
def test_a_run_agrees_with_its_own_log_and_positions(run):
    """The log comes from the controller and its loops, and the twin's side from SUMO's routes and signal heads."""
    (corridor, folder), street = run, Street()
    add_logs(street, corridor, [folder / "events.csv"], folder / "detectors.csv", None, None)
    add_positions(street, corridor, [folder / "positions.csv"], None, None)
    fit = calibrate(corridor, street, "controller", [folder])
    assert {flow.signal for flow in fit.flows} == {signal.id for signal in corridor.signals}
    assert [flow.twin_vph for flow in fit.flows] == pytest.approx(
        [flow.field_vph for flow in fit.flows], rel=0.07, abs=5
    )
    assert len(fit.greens) == sum(len(signal.controller.phases) for signal in corridor.signals)
    for green in fit.greens:
        assert green.twin_mean_s == pytest.approx(green.field_mean_s, abs=0.1), green
        assert green.twin_s_an_hour == pytest.approx(green.field_s_an_hour, abs=10), green
    assert len(fit.buses) >= 2
    for bus in fit.buses:
        assert {bus.from_signal, bus.to_signal} == {"ashby", "dwight"}
        assert bus.twin_mean_s == pytest.approx(bus.field_mean_s, abs=5)
    assert "Tuesday from 17:00 to 17:15" in fit.period
    assert any("does not show where vehicles turn" in note for note in fit.notes)


@pytest.mark.slow
def test_each_movement_is_counted_in_its_own_quarter_hour(run, tmp_path):
    corridor, folder = run
    counts = own_counts(corridor, NBL=100) | own_counts(corridor, START - timedelta(minutes=10), NBL=0, SBT=20)
    fit = calibrate(corridor, street_of(corridor, tmp_path / "a.csv", counts), "controller", [folder])
    left = 0
    for route in ET.parse(folder / "vehroutes.xml").iter("route"):
        if route.get("edges").endswith("south+ashby+bays ashby+ashby-west"):
            left += 17 * 3600 <= float([*route.get("exitTimes").split(), -1, -1][1]) < 17.25 * 3600
    (miss,) = (flow for flow in fit.flows if not flow.fits)
    assert (miss.name, miss.field_vph, miss.twin_vph, miss.demand_vph) == ("ashby-nb left", 400, 4 * left, 130)
    assert fit.share_under_5 == 11 / 12
    assert ["other volumes than the street, at ashby-nb left." in each for each in fit.advice] == [True]
    assert "Nothing was counted at 3 of the 4 signals" in " ".join(fit.notes)


@pytest.mark.slow
def test_volumes_in_the_file_need_no_flag_and_what_is_not_carried_is_told_apart(run):
    corridor, folder = run
    assert calibrate(corridor, Street(), "controller", [folder]) is None
    vph = {"ashby-nb": {"left": (500,), "through": (900,)}}
    for hours, names in (("17:00-18:00", ["ashby-nb left", "ashby-nb through"]), ("07:00-08:00", None)):
        counted = corridor.model_copy(update={"volumes": (Volumes(hours=hours, source="pm.csv", vph=vph),)})
        fit = calibrate(counted, Street(), "controller", [folder])
        assert (fit and [flow.name for flow in fit.flows]) == names
        assert not fit or "could not carry them, at ashby-nb left." in fit.advice[0]


@pytest.mark.slow
def test_counts_of_other_hours_are_not_compared(run, tmp_path):
    corridor, folder = run
    fit = calibrate(corridor, street_of(corridor, tmp_path / "a.csv", figures()), "controller", [folder])
    assert (fit.flows, fit.share_under_5) == ([], None)
    assert "no traffic for these hours" in fit.notes[0]


def test_a_sumo_scenario_has_its_turns_counted(tmp_path):
    corridor = load_corridor(ROOT / "tests/fixtures/release-1/sumo/corridor.yaml")
    summary = simulate(corridor, "fixed", 1, tmp_path)
    street = street_of(corridor, tmp_path / "a.csv", figures(), corridor.signals[0].id)
    fit, crossed = calibrate(corridor, street, "fixed", [tmp_path]), Counter()
    for route in ET.parse(tmp_path / "vehroutes.xml").iter("route"):
        crossed[route.get("edges").split()[0]] += float(route.get("exitTimes").split()[0]) >= summary.duration_s // 4
    twin_vph = Counter()
    for flow in fit.flows:
        twin_vph[flow.name.split()[0]] += flow.twin_vph
    assert crossed.total() > 0
    assert dict(+twin_vph) == pytest.approx({e: 4800 * n / summary.duration_s for e, n in crossed.items()}, abs=0.2)
    assert "route files" in fit.advice[0]


@pytest.mark.slow
def test_compare_reports_imported_counts_and_says_how_to_run_them(paxwave, tmp_path):
    path = shutil.copy(examples()["san-pablo"], tmp_path / "corridor.yaml")
    counts = write_utdf(tmp_path / "<b>am.csv", utdf_rows(figures(), "ashby"))
    assert "--day tue --hours 07:15-08:15" in paxwave("import", "counts", counts, "--corridor", path).stdout
    words = ("compare", path, "--strategies", "fixed", "--seeds", 1, "--set", "twin.duration_s=400")
    refused = paxwave(*words, "--out", tmp_path / "no", "--positions", counts)
    assert (refused.returncode, (tmp_path / "no").exists()) == (2, False)
    done = paxwave(*words, "--out", tmp_path)
    stored, page = (tmp_path / "comparison.json").read_text(), (tmp_path / "report.html").read_text()
    fit = Comparison.model_validate_json(stored).calibration
    assert json.loads(stored)["calibration"]["share_under_5"] == fit.share_under_5 < 0.85
    for text in (done.stdout, page):
        assert fit.findings[0] in text
        assert "To run the counted ones, give --day tue --hours 07:15-08:15." in text
    assert "&lt;b&gt;am.csv" in page
    assert page.count("<circle class=") == len(fit.flows) == 12
