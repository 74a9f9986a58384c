import json
import math
import shutil
from datetime import datetime

import pytest

from paxwave.corridor.files import examples, load_corridor, save_corridor, update_corridor
from paxwave.corridor.hours import DAY_S, DAYS
from paxwave.counts.approaches import drawn_bearings
from paxwave.counts.importer import with_counts
from paxwave.counts.matching import Choices, match_counts
from paxwave.counts.model import Options
from paxwave.counts.reader import read_counts
from paxwave.day.volumes import own_vph, traffic_at
from paxwave.errors import InputError
from paxwave_lab.calibration.bearings import bearings_of
from support.corridors import ROOT
from support.counts import MOVEMENTS, START, figures, utdf_rows, write_utdf

SAN_PABLO = load_corridor("san-pablo")
COUNTS = figures()
TURNS = {"L": "left", "T": "through", "R": "right"}


def key(signal, movement):
    return f"{signal}-{movement[:2].lower()}", TURNS[movement[2]]


def at(corridor, day, hour):
    return traffic_at(corridor, DAYS.index(day) * DAY_S + round(hour * 3600))


@pytest.fixture
def matches(tmp_path):
    def match(corridor, rows, name="counts.csv", choices=None, notes=None):
        notes = [] if notes is None else notes
        sites = read_counts([write_utdf(tmp_path / name, rows)], Options(), notes)
        return match_counts(corridor, sites, choices or Choices(), bearings_of(corridor), notes)

    return match


@pytest.fixture
def imported(matches):
    def run(corridor, rows, name="counts.csv"):
        notes = []
        return with_counts(corridor, matches(corridor, rows, name, notes=notes), notes).corridor, " ".join(notes)

    return run


def test_counts_become_hourly_flows_and_uncounted_signals_follow_them(imported):
    corridor, notes = imported(SAN_PABLO, utdf_rows(COUNTS, "ashby"))
    own = own_vph(SAN_PABLO)
    assert corridor.signals == SAN_PABLO.signals
    for start, row in COUNTS.items():
        traffic = at(corridor, "fri", start.hour + start.minute / 60 + 0.1)
        assert {name: traffic.vph[key("ashby", name)] for name in row} == {name: 4 * n for name, n in row.items()}
        factor = 4 * sum(row.values()) / sum(own[key("ashby", name)] for name in row)
        assert traffic.vph["heinz-nb", "through"] == pytest.approx(factor * own["heinz-nb", "through"], rel=0.002)
    assert not at(corridor, "sat", 7.5).given
    assert not at(corridor, "tue", 9).given
    assert "The counts of Tuesday stand for Monday, Wednesday, Thursday and Friday too." in notes


def test_each_kind_of_day_has_the_mean_of_its_dates(imported):
    scales = {16: 1, 17: 2, 23: 3, 19: 4, 20: 5}  # Tuesday, Wednesday, Tuesday, Friday, Saturday
    counts = {k: v for day, scale in scales.items() for k, v in figures(START.replace(day=day), 4, 15, scale).items()}
    corridor, _ = imported(SAN_PABLO, utdf_rows(counts, "ashby"))
    one = 4 * COUNTS[START]["NBL"]
    assert [at(corridor, day, 7).vph["ashby-nb", "left"] / one for day in DAYS[:6]] == [2, 2, 2, 2, 4, 5]
    assert not at(corridor, "sun", 7).given


@pytest.mark.parametrize(("minutes", "rows", "steps"), [(5, 24, 8), (60, 2, 2)])
def test_counts_of_other_lengths_keep_their_vehicles(imported, minutes, rows, steps):
    counts = figures(rows=rows, minutes=minutes)
    (entry,) = imported(SAN_PABLO, utdf_rows(counts, "ashby", minutes))[0].volumes
    series = entry.vph["ashby-sb"]["through"]
    assert (entry.hours, len(series)) == ("07:00-09:00", steps)
    assert 2 * sum(series) / steps == pytest.approx(sum(row["SBT"] for row in counts.values()))


def test_a_gap_and_a_value_over_the_lanes_capacity_follow_the_other_counts(matches):
    counts = figures()
    times = list(counts)
    del counts[times[2]]
    counts[times[5]]["NBL"], counts[times[6]]["NBL"] = 700, 300
    (match,) = matches(SAN_PABLO, utdf_rows(counts, "ashby"))
    (entry,) = with_counts(SAN_PABLO, [match], []).entries
    assert [step for step, vph in enumerate(entry.vph["ashby-nb"]["left"]) if vph is None] == [2, 5]
    assert entry.factors[2] == pytest.approx((entry.factors[1] + entry.factors[3]) / 2, abs=0.001)
    assert [each.cause for each in match.site.impossible] == ["it is more than 1 lane can carry in 15 minutes"]


def test_a_file_replaces_only_its_own_earlier_import(imported):
    first, _ = imported(SAN_PABLO, utdf_rows(COUNTS, "ashby"))
    both, _ = imported(first, utdf_rows(COUNTS, "dwight"))
    evening, _ = imported(both, utdf_rows(figures(START.replace(hour=16)), "ashby"), "pm.csv")
    again, notes = imported(evening, utdf_rows(figures(rows=4, scale=2), "ashby"))
    assert [(e.source, e.hours, next(iter(e.vph))) for e in again.volumes] == [
        ("counts.csv", "07:00-09:00", "dwight-nb"),
        ("pm.csv", "16:00-18:00", "ashby-nb"),
        ("counts.csv", "07:00-08:00", "ashby-nb"),
    ]
    assert "replaces the volumes that were imported from counts.csv" in notes
    assert "overlap" not in notes
    busier, notes = imported(again, utdf_rows(figures(START.replace(hour=17), scale=9), "ashby"), "new.csv")
    assert at(busier, "tue", 17).vph["ashby-nb", "left"] == 36 * COUNTS[START]["NBL"]
    assert "overlap the volumes from pm.csv," in notes
    assert "and not hourly rates" in notes


def test_counted_signals_are_no_longer_assumed_and_their_neighbours_follow(imported, tmp_path):
    signals = tuple(each.model_copy(update={"assumed": ("timing", "volumes")}) for each in SAN_PABLO.signals)
    save_corridor(SAN_PABLO.model_copy(update={"signals": signals}), path := tmp_path / "corridor.yaml")
    update_corridor(path, imported(load_corridor(path), utdf_rows(COUNTS, "heinz"))[0])
    corridor = load_corridor(path)
    own, rows = own_vph(corridor), list(COUNTS.values())
    peak = max((rows[k : k + 4] for k in range(5)), key=lambda hour: sum(sum(row.values()) for row in hour))
    assert [own[key("heinz", name)] for name in MOVEMENTS] == [sum(row[name] for row in peak) for name in MOVEMENTS]
    assert [each.assumed for each in corridor.signals][:3] == [
        ("timing", "volumes"),
        ("timing",),
        ("timing", "volumes"),
    ]

    def flow(signal, *names):
        return sum(own[key(signal, name)] for name in names)

    for south, north in (("ashby", "heinz"), ("heinz", "grayson"), ("grayson", "dwight")):
        assert flow(north, "SBT", "EBR", "WBL") == pytest.approx(flow(south, "SBL", "SBT", "SBR"), abs=0.5)
    assert flow("heinz", "NBT", "EBL", "WBR") == pytest.approx(flow("grayson", "NBL", "NBT", "NBR"), abs=0.5)
    assert own["ashby-eb", "through"] == own_vph(SAN_PABLO)["ashby-eb", "through"]
    first = rows.index(peak[0])
    assert sum(corridor.volumes[0].factors[first : first + 4]) == pytest.approx(4, abs=0.005)


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("ASHBY", "ashby"),
        ("Heinz Avenue", "heinz"),
        ("San Pablo Ave & Dwight Way", "dwight"),
        ("Ashby @ San Pablo", "ashby"),
    ],
)
def test_a_count_finds_its_signal_by_id_or_by_streets(matches, name, signal):
    assert [match.signal.id for match in matches(SAN_PABLO, utdf_rows(COUNTS, name))] == [signal]


def test_a_count_of_another_junction_is_not_matched(matches):
    with pytest.raises(InputError, match="match no signal by id, controller or name: Telegraph Ave & Ashby Ave"):
        matches(SAN_PABLO, utdf_rows(COUNTS, "Telegraph Ave & Ashby Ave"))
    oregon = load_corridor(ROOT / "scripts/corridors/oregon-1136.yaml")
    notes = []
    (match,) = matches(oregon, utdf_rows(COUNTS, "01136") + utdf_rows(COUNTS, "99")[3:], notes=notes)
    assert set(match.quarters) == set(own_vph(oregon))
    for words in ("left out SB (", "left out NBT (", "or name: 99."):
        assert words in " ".join(notes)


def turned(corridor, degrees):
    """Clockwise, and with ids that do not tell the directions."""
    turn = complex(math.cos(math.radians(degrees)), -math.sin(math.radians(degrees)))

    def moved(part, **more):
        point = complex(part.x_m, part.y_m) * turn
        return part.model_copy(update={"x_m": point.real, "y_m": point.imag, **more})

    signals = (
        moved(s, approaches=tuple(a.model_copy(update={"id": f"{a.upstream} to {s.id}"}) for a in s.approaches))
        for s in corridor.signals
    )
    return corridor.model_copy(update={"signals": tuple(signals), "boundaries": tuple(map(moved, corridor.boundaries))})


@pytest.mark.parametrize(("degrees", "northbound"), [(0, "south"), (38, "south"), (52, "ashby-east"), (180, "heinz")])
def test_directions_follow_the_compass_on_a_diagonal_street(matches, degrees, northbound):
    corridor = turned(SAN_PABLO, degrees)
    assert drawn_bearings(corridor)["south to ashby"] == pytest.approx(degrees)
    (match,) = matches(corridor, utdf_rows(COUNTS, "ashby"))
    assert (match.approaches["NB"].upstream, len(match.approaches)) == (northbound, 4)


def test_an_exact_diagonal_needs_one_direction_named(matches):
    corridor, rows = turned(SAN_PABLO, 45), utdf_rows(COUNTS, "ashby")
    with pytest.raises(InputError, match=r"either of two approaches\. Say which is which, as --approach"):
        matches(corridor, rows)
    (match,) = matches(corridor, rows, choices=Choices(approaches={"south to ashby": "EB"}))
    upstreams = {name: each.upstream for name, each in match.approaches.items()}
    assert upstreams == {"EB": "south", "SB": "ashby-west", "WB": "heinz", "NB": "ashby-east"}


def test_a_count_whose_compass_is_turned_is_noticed_and_can_be_turned_back(matches):
    counts = {at: row | {"EBT": 300, "WBT": 300, "NBT": 10, "SBT": 10} for at, row in COUNTS.items()}
    for chosen, northbound in (({}, "heinz-nb"), ({"heinz-nb": "EB"}, "heinz-wb")):
        (match,), notes = matches(SAN_PABLO, utdf_rows(counts, "heinz"), choices=Choices(approaches=chosen)), []
        with_counts(SAN_PABLO, [match], notes)
        assert (match.approaches["NB"].id, len(match.approaches)) == (northbound, 4)
        assert ("what was its quieter street" in " ".join(notes)) == (not chosen)


def test_one_named_direction_holds_all_along_a_diagonal_street(matches):
    rows = utdf_rows(COUNTS, "ashby") + utdf_rows(COUNTS, "dwight")[3:]
    _, dwight = matches(turned(SAN_PABLO, 45), rows, choices=Choices(approaches={"south to ashby": "EB"}))
    upstreams = {name: each.upstream for name, each in dwight.approaches.items()}
    assert upstreams == {"EB": "grayson", "SB": "dwight-west", "WB": "north", "NB": "dwight-east"}


def test_a_name_and_an_id_that_disagree_are_not_guessed_between(matches):
    rows = [["Site Code", "heinz"], ["Intersection", "San Pablo & Ashby"], ["Time", "NBT"], ["07:00", 5]]
    with pytest.raises(InputError, match="could be of signal ashby, heinz"):
        matches(SAN_PABLO, rows)
    signals = tuple(each.model_copy(update={"assumed": ("lanes",)}) for each in SAN_PABLO.signals)
    assert matches(SAN_PABLO.model_copy(update={"signals": signals}), rows)[0].signal.id == "ashby"


def test_a_sumo_scenario_has_its_directions_in_its_network(matches):
    corridor = load_corridor(ROOT / "tests/fixtures/release-1/sumo/corridor.yaml")
    (signal,) = corridor.signals
    (match,) = matches(corridor, utdf_rows(COUNTS, signal.id))
    assert len(match.approaches) == len(signal.approaches)
    assert all(each.name[0].upper() + "B" == name for name, each in match.approaches.items())


def test_the_commands_keep_comments_and_leave_the_file_alone_on_bad_input(paxwave, tmp_path):
    path = shutil.copy(examples()["san-pablo"], tmp_path / "corridor.yaml")
    counts, before = write_utdf(tmp_path / "day.csv", utdf_rows(figures(datetime(2024, 4, 16), 96))), path.read_text()
    total = sum(sum(row.values()) for row in figures(rows=96).values())
    assert json.loads(paxwave("counts", counts, "--json").stdout)["signals"]["6"]["vehicles"] == total
    refused = paxwave("import", "counts", counts, "--corridor", path)
    assert (refused.returncode, path.read_text()) == (2, before)
    assert "--signal '6=ashby'" in refused.stderr
    done = paxwave("import", "counts", counts, "--corridor", tmp_path, "--signal", "6=dwight", "--json")
    assert json.loads(done.stdout)["signals"]["dwight"]["approaches"]["NB"] == "dwight-nb"
    assert path.read_text().startswith(before[:2000])
    assert [entry.hours for entry in load_corridor(path).volumes] == ["00:00-24:00"]
