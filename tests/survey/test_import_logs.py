"""`paxwave import logs`, on made-up logs whose truth is known and on Oregon's signal 1136."""

import csv
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.hours import DAY_S, HOUR_S
from paxwave.day.plans import plan_at, signal_under
from paxwave.day.volumes import own_vph, traffic_at
from paxwave.errors import InputError
from paxwave.survey.document import document
from paxwave.survey.logs import import_logs
from paxwave.utdf.rings import starts_in_cycle_s
from support.ramp_log import ADVANCE, COUNT, LANE_NUMBERS, MIDDAY, PEAK, PRESENCE, RAMP, Plan, write_log

MONDAY, SATURDAY = datetime(2024, 4, 15), datetime(2024, 4, 20)
NOON_S = 12 * HOUR_S
KEYS = {2: [("wb", "through")], 5: [("wb", "left")], 6: [("eb", "right"), ("eb", "through")]}
KEYS[8] = [("sb", "right"), ("sb", "left")]
NAMES = {ADVANCE: "advance", PRESENCE: "presence", COUNT: "count"}


@pytest.fixture(scope="module")
def midday(tmp_path_factory):
    """Two hours of one plan, the second with half as much traffic again."""
    path = tmp_path_factory.mktemp("logs") / "midday.csv"
    busier = lambda at_s: 1.5 if at_s > NOON_S + HOUR_S else 1  # noqa: E731
    return path, write_log(path, MONDAY, [Plan(NOON_S, MIDDAY, 30)], NOON_S + 2 * HOUR_S, factor=busier)


def surveyed(log, *settings, **more):
    survey = import_logs(load_corridor(RAMP, settings), [log], **more)
    return survey.corridor, document(survey)["signals"]["ramp"]


def phase_vph(corridor, phase, week_s):
    return sum(traffic_at(corridor, week_s).vph[key] for key in KEYS[phase])


def table(folder, rows):
    path = folder / "detectors.csv"
    path.write_text("DeviceId,Phase,Parameter,Function\n" + "".join(f"1136,{p},{n},{f}\n" for p, n, f in rows))
    return path


def without(log, folder, dropped):
    """The log less the rows for which `dropped(time, code, parameter)` holds."""
    header, *rows = csv.reader(log.read_text().splitlines())
    kept = [row for row in rows if not dropped(row[0][11:], int(row[2]), int(row[3]))]
    (path := folder / "cut.csv").write_text("".join(",".join(row) + "\n" for row in (header, *kept)))
    return path


def test_each_channels_phase_and_function_come_from_the_log_alone(midday):
    channels = surveyed(midday[0])[1]["channels"]
    truth = {str(k + n): (phase, name) for k, name in NAMES.items() for phase, own in LANE_NUMBERS.items() for n in own}
    assert {number: (each["phase"], each["function"]) for number, each in channels.items()} == truth


def test_counting_channels_give_each_quarter_hour_once_on_every_weekday(midday):
    corridor, found = surveyed(midday[0])
    assert {each["function"] for each in found["counted_by"].values()} == {"count"}
    for (phase, quarter), count in midday[1].items():
        assert phase_vph(corridor, phase, 3 * DAY_S + quarter * 900) == pytest.approx(4 * count, rel=0.02, abs=5)
    assert not traffic_at(corridor, 5 * DAY_S + NOON_S).given | traffic_at(corridor, NOON_S - 1).given
    shares = traffic_at(corridor, NOON_S).vph
    assert shares["eb", "through"] / shares["eb", "right"] == pytest.approx(4, rel=0.01)


def test_assumed_volumes_become_the_busiest_hours_but_timing_stays_assumed(midday):
    corridor, _ = surveyed(midday[0])
    assert corridor.signals[0].assumed == ("timing",)
    assert own_vph(corridor)["wb", "left"] == pytest.approx(sum(midday[1][5, n] for n in range(52, 56)), abs=2)
    assert own_vph(surveyed(midday[0], "signals.*.assumed=[]")[0]) == own_vph(load_corridor(RAMP))


@pytest.mark.parametrize(("kind", "within"), [(ADVANCE, 0.03), (PRESENCE, 0.12)])
def test_advance_and_presence_channels_stand_in_for_counts(midday, tmp_path, kind, within):
    log = without(midday[0], tmp_path, lambda _, code, n: code in (81, 82) and not kind < n < kind + 20)
    rows = [(phase, kind + n, NAMES[kind]) for phase, own in LANE_NUMBERS.items() for n in own]
    found = surveyed(log, detectors=table(tmp_path, rows))[1]
    for phase, keys in KEYS.items():
        true_vph = sum(count for (own, _), count in midday[1].items() if own == phase) / 2
        assert sum(found["mean_vph"][name][turn] for name, turn in keys) == pytest.approx(true_vph, rel=within)
    assert any("estimates" in note for note in found["notes"]) == (kind == PRESENCE)


def test_a_lane_group_with_no_channel_keeps_the_volumes_assumed(midday, tmp_path):
    corridor, found = surveyed(without(midday[0], tmp_path, lambda _, code, n: code in (81, 82) and n % 20 > 4))
    assert "volumes" in corridor.signals[0].assumed
    assert "sb" not in corridor.volumes[0].vph
    assert any(note.endswith("unchanged: sb.") for note in found["notes"])


def test_a_log_with_no_off_events_is_counted_only_with_a_table(midday, tmp_path):
    log = without(midday[0], tmp_path, lambda _, code, number: code == 81)
    assert not surveyed(log)[0].volumes
    corridor, _ = surveyed(log, detectors=table(tmp_path, [(5, 42, "stop bar count")]))
    assert phase_vph(corridor, 5, NOON_S) == pytest.approx(4 * midday[1][5, 48], abs=5)


def test_a_gap_in_the_log_and_a_dead_channel_are_not_counted_as_no_traffic(midday, tmp_path):
    def dropped(time, code, number):
        return "12:30" <= time < "13:00" or (code in (81, 82) and number % 20 == 1 and time >= "13:30")

    corridor, found = surveyed(without(midday[0], tmp_path, dropped))
    through = corridor.volumes[0].vph["wb"]["through"]
    assert [vph is None for vph in through] == [False, False, True, True, False, False, True, True]
    assert any("Channel 41 was stuck, dead or chattering for 30 minutes" in note for note in found["notes"])


def test_the_tables_mistakes_are_listed_and_not_used(midday, tmp_path):
    rows = [(phase, k + n, name) for k, name in NAMES.items() for phase, own in LANE_NUMBERS.items() for n in own]
    rows = [(5, 45, "count"), (5, 22, "Advance"), (2, 60, "Presence"), *(r for r in rows if r[1] not in (45, 22, 23))]
    corridor, found = surveyed(midday[0], detectors=table(tmp_path, rows))
    listed = {(each["channel"], each["kind"]) for each in found["disagreements"]}
    assert listed == {(45, "phase"), (22, "function"), (60, "silent"), (23, "missing")}
    assert phase_vph(corridor, 5, NOON_S) == pytest.approx(4 * midday[1][5, 48], abs=5)


def test_a_turn_that_moves_in_the_phase_where_it_gives_way_does_not_contradict_its_table(midday, tmp_path):
    rows, path = table(tmp_path, [(5, 21, "Presence")]), tmp_path / "permitted.yaml"
    text = RAMP.read_text().replace("groups: [wb],", "groups: [wb], permitted: [wb-left],")
    path.write_text(text.replace("groups: [wb, eb],", "groups: [wb, eb], permitted: [wb-left],"))
    for source, contradicted in ((RAMP, True), (path, False)):
        (found,) = import_logs(load_corridor(source), [midday[0]], rows).found
        assert any(each.kind == "phase" for each in found.disagreements) == contradicted


def test_channels_are_added_where_the_file_has_none_and_typed_ones_stay(midday):
    corridor, found = surveyed(midday[0], "signals.*.controller.detectors={wb-left/stop-bar: 25}")
    wired = corridor.signals[0].controller.detectors
    assert (wired["wb-left/stop-bar"], wired["eb/stop-bar/0"], wired["eb/stop-bar/1"]) == (25, 23, 24)
    assert list(wired.values()).count(25) == 1
    assert (25, "the corridor file", "phase") in [(d["channel"], d["table"], d["kind"]) for d in found["disagreements"]]


@pytest.mark.parametrize("patterns", [(None, None), (1, 3)])
def test_the_plans_are_found_with_their_hours_order_and_offsets(tmp_path, patterns):
    plans = [Plan(5 * HOUR_S, MIDDAY, None), Plan(6 * HOUR_S, MIDDAY, 30, patterns[0])]
    write_log(log := tmp_path / "day.csv", MONDAY, [*plans, Plan(7 * HOUR_S, PEAK, 100, patterns[1])], 8 * HOUR_S, ())
    corridor, found = surveyed(log)
    assert [(each["cycle_s"], each["when"][0]["hours"]) for each in found["plans"]] == [
        (None, "05:00-06:00"),
        (90, "06:00-07:00"),
        (120, "07:00-08:00"),
    ]
    assert {each["basis"] for each in found["plans"][1:]} == {"logged" if patterns[0] else "observed"}
    signal = corridor.signals[0]
    night, midday, peak = (plan_at(corridor, signal, DAY_S + h * HOUR_S).signals["ramp"] for h in (5, 6, 7))
    assert (night.free, night.pattern, midday.pattern, peak.pattern) == (True, 254, *patterns)
    assert starts_in_cycle_s(signal_under(signal, midday).controller) == {2: 30, 5: 30, 6: 50, 8: 5}
    assert starts_in_cycle_s(signal_under(signal, peak).controller) == {2: 100, 6: 100, 5: 42, 8: 66}


def test_a_plan_that_the_file_has_is_recognised(tmp_path):
    write_log(log := tmp_path / "own.csv", MONDAY, [Plan(NOON_S, MIDDAY, 0)], NOON_S + HOUR_S, ())
    for offset_s, basis in ((0, "file"), (20, "observed")):
        moved = [f"signals.*.{part}offset_s={offset_s}" for part in ("", "controller.")]
        assert surveyed(log, "signals.*.assumed=[]", *moved)[1]["plans"][0]["basis"] == basis


def test_a_log_in_another_zone_is_put_on_the_corridors_clock(midday):
    corridor, _ = surveyed(midday[0], "time_zone=America/Denver", zone=ZoneInfo("America/Los_Angeles"))
    assert (corridor.volumes[0].hours, corridor.timing_plans[0].when[0].hours) == ("13:00-15:00", "13:00-15:00")


def test_phases_that_the_file_keeps_apart_stop_the_import_of_that_signal(midday, tmp_path):
    swapped = (
        midday[0].read_text().replace(",1,2\n", ",1,x\n").replace(",8,2\n", ",8,x\n").replace(",10,2\n", ",10,x\n")
    )
    for code in (1, 8, 10):
        swapped = swapped.replace(f",{code},8\n", f",{code},2\n").replace(f",{code},x\n", f",{code},8\n")
    (log := tmp_path / "swapped.csv").write_text(swapped)
    corridor, found = surveyed(log)
    assert corridor == load_corridor(RAMP)
    assert "phases 5 and 8 ran together" in found["notes"][0]


def test_a_log_of_another_controller_is_refused_unless_the_signal_is_named(midday):
    with pytest.raises(InputError, match="no controller 1136; its controllers are 7"):
        surveyed(midday[0], "signals.*.controller.id='7'")
    assert surveyed(midday[0], "signals.*.controller.id='7'", signal_id="ramp")[1]["mean_vph"]


@pytest.mark.slow
def test_the_command_keeps_comments_and_other_days_and_replaces_its_own_figures(midday, tmp_path, paxwave):
    (path := tmp_path / "corridor.yaml").write_text(RAMP.read_text())
    write_log(weekend := tmp_path / "saturday.csv", SATURDAY, [Plan(NOON_S, PEAK, 0)], NOON_S + HOUR_S, [COUNT])
    made = tmp_path / "made.csv"
    done = paxwave("import", "logs", midday[0], "--corridor", path, "--json", "--write-detectors", made)
    assert json.loads(done.stdout)["signals"]["ramp"]["plans"][0]["cycle_s"] == 90
    assert "1136,5,22,Presence" in made.read_text().splitlines()
    assert "Wrote" in paxwave("import", "logs", weekend, midday[0], "--corridor", tmp_path).stdout
    corridor = load_corridor(path)
    assert [entry.days[0] for entry in corridor.volumes] == ["mon", "sat"]
    assert [plan.id for plan in corridor.timing_plans] == ["log-90s", "log-120s"]
    again = import_logs(corridor, [midday[0]]).corridor
    assert [entry.days[0] for entry in again.volumes] == ["sat", "mon"]
    assert [plan.id for plan in again.timing_plans] == ["log-120s", "log-90s"]
    before = path.read_text()
    assert before.startswith("# A made-up ramp")
    assert paxwave("import", "logs", made, "--corridor", path).returncode == 2
    assert path.read_text() == before


def test_oregons_channels_are_as_its_table_says_and_its_cycle_as_the_controller_logged(data):
    folder = data / "hires_odot_1136"
    found = surveyed(folder / "events.parquet", detectors=folder / "detectors.csv")[1]
    names = {"Presence": "presence", "Advance": "advance", "stop bar count": "count", "Yellow_Red": "yellow_red"}
    rows = list(csv.DictReader((folder / "detectors.csv").read_text().splitlines()))
    channels = [(found["channels"][row["Parameter"]], row) for row in rows]
    assert all(each["phase"] == int(row["Phase"]) for each, row in channels)
    assert all(each["function"] == names[row["Function"]] for each, row in channels)
    assert [(d["channel"], d["kind"]) for d in found["disagreements"]] == [
        (n, "missing") for n in (3, 9, 18, 24, 42, 58, 59)
    ]
    (plan,) = found["plans"]
    assert (plan["cycle_s"], list(plan["splits_s"])) == (75, ["2", "6", "5", "8"])  # its event 316 says 75 s
