"""The twin's field data, against SUMO's own record of the same run."""

import csv
import json
import xml.etree.ElementTree as ET
from collections import Counter
from itertools import pairwise

import pytest

from paxwave.control.horizon.overload import Overload
from paxwave.corridor.files import load_corridor
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario

pytestmark = pytest.mark.slow

END_S = 600


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Ashby is on its ring controller for the middle of the run, and on the stage controller for the rest."""
    folder = tmp_path_factory.mktemp("logged")
    corridor = load_corridor("san-pablo", ["sensors.layout=typical", f"twin.duration_s={END_S}"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Overload, "signals", lambda self, queue_veh, now_s: {"ashby"} if 150 <= now_s < 450 else set())
        simulate(corridor, "horizon", 101, folder / "run", field_data=folder / "field")
    return folder, prepare_scenario(corridor, 101, folder)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_each_phase_is_logged_green_when_sumo_shows_it_green(run):
    folder, scenario = run
    events = rows(folder / "field/events.csv")
    for signal in scenario.corridor.signals:
        lights = ET.parse(folder / "run/signals.xml").iter("tlsState")
        shown = [(float(x.get("time")), x.get("state")) for x in lights if x.get("id") == signal.id]
        for phase in signal.controller.phases:
            link = next(group for group in signal.groups if group.id == phase.groups[0]).sumo_links[0]
            greens = [(0.0, False)] + [(at_s, state[link] == "G") for at_s, state in shown]
            changes = [(at_s, "1" if now else "8") for (_, was), (at_s, now) in pairwise(greens) if was != now]
            logged = [
                (60 * int(row["TimeStamp"][14:16]) + float(row["TimeStamp"][17:]), row["EventId"])
                for row in events
                if (row["DeviceId"], row["Parameter"]) == (signal.id, str(phase.number))
                and row["EventId"] in ("1", "8")
            ]
            assert logged == changes != []


def test_measures_reads_the_log_and_the_table(run, paxwave):
    field = run[0] / "field"
    done = paxwave("measures", field / "events.csv", "--detectors", field / "detectors.csv", "--json")
    assert done.returncode == 0, done.stderr
    ashby = json.loads(done.stdout)["signals"]["ashby"]
    table = [row for row in rows(field / "detectors.csv") if row["DeviceId"] == "ashby"]
    assert Counter(row["Function"] for row in table) == {"Presence": 8, "Advance": 2}
    assert set(ashby["detector_on"]) == {row["Parameter"] for row in table}
    codes = Counter(row["EventId"] for row in rows(field / "events.csv") if row["DeviceId"] == "ashby")
    assert codes["4"] + codes["5"] + codes["6"] == codes["8"]
    assert min(codes[code] for code in ("4", "6", "10", "21", "22", "45", "90")) > 0


def test_buses_report_every_half_minute_with_their_loads(run):
    fixes = rows(run[0] / "field/positions.csv")
    own = [row for row in fixes if row["vehicle_id"] == fixes[0]["vehicle_id"]]
    times_s = [60 * int(row["timestamp"][14:16]) + int(row["timestamp"][17:19]) for row in own]
    assert {after - before for before, after in pairwise(times_s)} == {30}
    assert {row["load"] for row in own} == {"40"}
