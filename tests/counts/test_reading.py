import gzip
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from paxwave.counts.labels import label_of
from paxwave.counts.model import Options
from paxwave.counts.reader import read_counts
from paxwave.counts.summary import summary_of
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from support.counts import (
    BOUND,
    LEG,
    MOVEMENTS,
    START,
    TURNS,
    figures,
    totals,
    two_row_body,
    two_row_header,
    utdf_rows,
    write_csv,
    write_utdf,
    write_xls,
    write_xlsx,
)

COUNTS = figures()
TITLES = [["Site Code", 6], ["Start Date", "4/16/2024"]]


def read(*paths, **options):
    notes = []
    return {site.id: summary_of(site) for site in read_counts(paths, Options(**options), notes)}, " ".join(notes)


def assert_is_the_count(found, counts=COUNTS, name="6"):
    signal = found[name]
    assert {key: n for key, n in signal["movements"].items() if key[2] != "U"} == totals(counts)
    assert signal["vehicles"] == sum(totals(counts).values())
    assert (signal["start"], signal["intervals"]) == (f"{min(counts):%Y-%m-%dT%H:%M}", len(counts))
    assert (signal["gaps"], signal["impossible"]) == ([], [])


def flat(headings, time=lambda at: f"{at:%H:%M}", first="Time", counts=COUNTS):
    return [*TITLES, [first, *headings], *([time(at), *row.values()] for at, row in counts.items())]


def long_rows(cells):
    return [[6, f"{at:%Y-%m-%d %H:%M}", *cells(name, n)] for at, row in COUNTS.items() for name, n in row.items()]


def with_subtotals():
    body = list(two_row_body(COUNTS, lambda at: f"{at:%I:%M %p}"))
    total = [sum(column) for column in list(zip(*body[:4], strict=True))[1:]]
    peak = [
        ["Peak Hour Analysis From 07:00 AM to 08:45 AM"],
        *body[2:6],
        ["Total Volume", *total],
        ["PHF", *[0.9] * 25],
    ]
    return [*TITLES, *two_row_header(), *body[:4], ["Hourly Total", *total], *body[4:], ["Apprch %", *total], *peak]


def in_classes():
    cars = {at: {name: n - 2 for name, n in row.items()} for at, row in COUNTS.items()}
    trucks = {at: dict.fromkeys(row, 2) for at, row in COUNTS.items()}
    return {"Lights": cars, "Single-Unit Trucks": trucks, "Bicycles on Road": trucks}


def exit_leg(name):
    ring = ["NB", "EB", "SB", "WB"]
    return ring[(ring.index(name[:2]) + "LTR".index(name[2]) - 1) % 4][0]


LAYOUTS = {
    "two header rows": [*TITLES, *two_row_header(), *two_row_body(COUNTS)],
    "from": [*TITLES, *two_row_header({k: f"Main St From {v}" for k, v in LEG.items()}), *two_row_body(COUNTS)],
    "legs": [*TITLES, *two_row_header({k: f"{v} Leg" for k, v in LEG.items()}), *two_row_body(COUNTS)],
    "lettered streets": [
        *TITLES,
        two_row_header(dict(zip(BOUND, ("L Street", "L Street", "U St", "North Ave"), strict=True)))[0],
        *two_row_header({k: f"R Street ({v})" for k, v in BOUND.items()}),
        *two_row_body(COUNTS),
    ],
    "leg and direction": [
        *TITLES,
        ["Leg", *two_row_header(LEG)[0][1:]],
        ["Direction", *two_row_header()[0][1:]],
        two_row_header()[1],
        *two_row_body(COUNTS),
    ],
    "centred": [
        *TITLES,
        ["", *(cell for name in BOUND for cell in ("", name, ""))],
        *flat(["L", "S", "R"] * 4)[2:],
    ],
    "right to left": [*TITLES, *(row[::-1] for row in (*two_row_header(), *two_row_body(COUNTS)))],
    "subtotals and a peak": with_subtotals(),
    "words": flat([f"{BOUND[name[:2]]}_{TURNS[name[2]]}" for name in MOVEMENTS]),
    "LT TH RT": flat([name[:2] + {"L": "LT", "T": "TH", "R": "RT"}[name[2]] for name in MOVEMENTS]),
    "two letters": flat([name[0] + name[2] for name in MOVEMENTS]),
    "numbered rows": [*TITLES, *([k or "ID", *row] for k, row in enumerate(flat(MOVEMENTS)[2:]))],
    "open data": flat([f"{LEG[name[:2]][0].lower()}_appr_cars_{name[2].lower()}" for name in MOVEMENTS]),
    "ranges": flat(MOVEMENTS, lambda at: f"{at:%H:%M} - {at + timedelta(minutes=15):%I:%M %p}"),
    "ends": flat(MOVEMENTS, lambda at: f"{at + timedelta(minutes=15):%H:%M}", "Period Ending"),
    "no zeros": flat(MOVEMENTS, lambda at: at.hour * 100 + at.minute),
    "dotted": flat(MOVEMENTS, lambda at: f"{at:%H.%M}"),
    "serial times": flat(MOVEMENTS, lambda at: round((at.hour + at.minute / 60) / 24, 9)),
    "serial dates": flat(MOVEMENTS, lambda at: round((at - datetime(1899, 12, 30)) / timedelta(days=1), 5)),
    "turned": [*TITLES, *zip(*flat(MOVEMENTS)[2:], strict=True)],
    "long": [
        ["Intersection ID", "Timestamp", "Direction", "Movement", "Volume"],
        *long_rows(lambda name, n: (BOUND[name[:2]], TURNS[name[2]], n)),
        *long_rows(lambda name, n: (BOUND[name[:2]], "Peds", 4)),
        *long_rows(lambda name, n: (BOUND[name[:2]], "Total", 99)),
    ],
    "long with codes": [["Signal", "Time", "Movement", "Count"], *long_rows(lambda name, n: (name, n))],
    "long with classes": [
        ["site_id", "timestamp", "entrance", "exit", "class", "qty"],
        *long_rows(lambda name, n: (LEG[name[:2]][0], exit_leg(name), "Light", n - 1)),
        *long_rows(lambda name, n: (LEG[name[:2]][0], exit_leg(name), "WorkVan", 1)),
        *long_rows(lambda name, n: (LEG[name[:2]][0], exit_leg(name), "Bicycle", 5)),
    ],
    "long with class columns": [
        ["Signal", "Time", "Approach", "Turn", "Cars", "Trucks", "Bikes", "Total"],
        *long_rows(lambda name, n: (name[:2], name[2], n - 1, 1, 0, n)),
    ],
    "a row for each approach": [
        *TITLES,
        ["Time", "Approach", "Left", "Through", "Right", "Total"],
        *(
            [f"{at:%H:%M}" * (way == "NB"), way, *(row[way + turn] for turn in "LTR"), 500]
            for at, row in COUNTS.items()
            for way in BOUND
        ),
    ],
    "classes under turns": [
        *TITLES,
        ["", *(cell for name in BOUND.values() for cell in (name, *[""] * 8))],
        ["", *[cell for turn in TURNS.values() for cell in (turn, "", "")] * 4],
        ["Time", *["Cars", "Trucks", "Total"] * 12],
        *([f"{at:%H:%M}", *(cell for n in row.values() for cell in (n - 1, 1, n))] for at, row in COUNTS.items()),
    ],
    "classes in sections": [
        *TITLES,
        *(row for name, own in in_classes().items() for row in ([name], *two_row_header(), *two_row_body(own))),
    ],
    "classes and their sum": [
        *TITLES,
        *(
            row
            for name, own in ({"Lights - Single-Unit Trucks": COUNTS} | in_classes()).items()
            for row in ([f"Groups Printed- {name}"], *two_row_header(), *two_row_body(own))
        ),
    ],
    "with hourly rows": [
        *flat(MOVEMENTS, lambda at: f"{at:%H:%M}-{at + timedelta(minutes=15):%H:%M}"),
        ["07:00-08:00", *[400] * 12],
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_count(tmp_path, layout):
    assert_is_the_count(read(write_csv(tmp_path / "count.csv", LAYOUTS[layout]))[0])
    assert_is_the_count(read(write_xlsx(tmp_path / "count.xlsx", {"Sheet1": LAYOUTS[layout]}))[0])


def test_a_utdf_volume_file_gives_each_signal_its_totals_and_peak_hour(tmp_path):
    path = write_utdf(tmp_path / "volume.csv", utdf_rows(COUNTS) + utdf_rows(figures(scale=2), "007")[3:])
    (packed := tmp_path / "volume.csv.gz").write_bytes(gzip.compress(path.read_bytes()))
    found, notes = read(packed)
    assert_is_the_count(found)
    assert_is_the_count(found, figures(scale=2), "007")
    quarters = [sum(row.values()) for row in COUNTS.values()]
    first = max(range(5), key=lambda at: sum(quarters[at : at + 4]))
    peak, hour = found["6"]["peak_hour"], quarters[first : first + 4]
    assert (peak["start"], peak["vehicles"]) == (f"{list(COUNTS)[first]:%Y-%m-%dT%H:%M}", sum(hour))
    assert peak["factor"] == pytest.approx(sum(hour) / 4 / max(hour), abs=0.001)
    assert not notes


@pytest.mark.parametrize(("minutes", "has_factor"), [(5, True), (60, False)])
def test_counts_of_5_and_60_minutes(tmp_path, minutes, has_factor):
    counts = figures(rows=14, minutes=minutes)
    found, _ = read(write_csv(tmp_path / "count.csv", flat(MOVEMENTS, counts=counts)))
    assert_is_the_count(found, counts)
    assert (found["6"]["interval_min"], bool(found["6"]["peak_hour"]["factor"])) == (minutes, has_factor)


def test_a_camera_workbook_has_blanks_for_zero_and_an_unassigned_approach(tmp_path):
    counts = {at: row | {"EBL": row["EBL"] * (at.minute > 0)} for at, row in COUNTS.items()}
    rows = [
        ["Turning Movement Counts"],
        ["Intersection", "Shallow Rd & Elm St"],
        ["Date", "4/16/2024"],
        ["", "Right", "Through", "Left", "UTurn", "Total"],
        *([name, 1, 2, 3, "", 6] for name in (*BOUND.values(), "Unassigned", "Total")),
        ["", *(cell for name in (*BOUND.values(), "Unassigned") for cell in (name, "", "", ""))],
        ["", *"RTLU" * 5],
        *(
            [f"{at:%H:%M}", *(row.get(way + turn) or "" for way in BOUND for turn in "RTLU"), "", 900, "", ""]
            for at, row in counts.items()
        ),
        ["Total", *[1000] * 20],
    ]
    found, notes = read(write_xls(tmp_path / "camera.xls", rows))
    assert_is_the_count(found, counts, "Shallow Rd & Elm St")
    assert found["Shallow Rd & Elm St"]["unassigned"] == 7200
    assert "7,200 vehicles" in notes


@pytest.mark.parametrize("with_total", [False, True])
def test_sheets_of_classes_are_added_once(tmp_path, with_total):
    def drifted(at):
        return at - timedelta(milliseconds=130)

    classes = in_classes() | {"Total Vehicles": COUNTS} if with_total else in_classes()
    sheets = {name: [*two_row_header(), *two_row_body(own, drifted)] for name, own in classes.items()}
    summary = {"Summary": [["Study Name", "Main St & 1st Ave"], ["Site Code", "6"], ["Bin Size", "15 minutes"]]}
    peak = {"AM Peak Class Breakdown": [*two_row_header(), *two_row_body(figures(rows=1, scale=4))]}
    found, _ = read(write_xlsx(tmp_path / "study.xlsx", summary | peak | sheets, merged=["H1:M1"]))
    assert_is_the_count(found)
    assert found["6"]["name"] == "Main St & 1st Ave"


def test_an_id_comes_from_the_flag_the_sheet_or_the_file(tmp_path):
    table = flat(MOVEMENTS, lambda at: at.time())[2:]
    book = write_xlsx(tmp_path / "2024-04-16.xlsx", {"101": table, "Elm St AM": table})
    assert_is_the_count(read(book)[0], name="101")
    assert_is_the_count(read(book)[0], name="Elm St")
    path = write_csv(tmp_path / "ashby_AM_04162024.csv", table)
    assert_is_the_count(read(path)[0], name="ashby")
    assert_is_the_count(read(path, signal="12")[0], name="12")
    undated = write_csv(tmp_path / "7.csv", table)
    assert read(undated)[0]["7"]["start"] == "07:00"
    assert_is_the_count(read(undated, day=date(2024, 4, 16))[0], name="7")


def test_gaps_and_impossible_values_are_listed_and_left_out(tmp_path):
    counts = figures(rows=12)
    times = list(counts)
    del counts[times[2]]
    counts[times[4]] |= {"NBL": -3, "SBT": 9999, "WBL": "12a"}
    counts[times[6]] = dict.fromkeys(MOVEMENTS, 0)
    counts[times[8]]["EBR"] = "*"
    for row in counts.values():
        row["WBR"] = "*"
    signal = read(write_utdf(tmp_path / "volume.csv", utdf_rows(counts)))[0]["6"]
    assert signal["vehicles"] == sum(n for row in counts.values() for n in row.values() if n in range(999))
    assert [(gap["start"][-5:], gap["end"][-5:], gap["cause"], gap["movements"]) for gap in signal["gaps"]] == [
        ("07:30", "07:45", "no_rows", None),
        ("08:00", "08:15", "no_values", ["NBL", "SBT", "WBL"]),
        ("08:30", "08:45", "all_zero", None),
        ("09:00", "09:15", "no_values", ["EBR"]),
    ]
    assert [(each["where"][-5:], each["movement"], each["cause"][:13]) for each in signal["impossible"]] == [
        ("csv:7", "NBL", "it is negativ"),
        ("csv:7", "SBT", "it is more th"),
        ("csv:7", "WBL", "it is not a n"),
    ]
    assert "WBR" not in signal["movements"]


def test_a_lone_spike_is_impossible_but_a_rush_is_not(tmp_path):
    counts = figures()
    for at, names in zip(list(counts)[3:], (("NBT", "SBT"), ("SBT",)), strict=False):
        counts[at] |= dict.fromkeys(names, 999)
    signal = read(write_utdf(tmp_path / "volume.csv", utdf_rows(counts)))[0]["6"]
    assert [(each["movement"], each["value"]) for each in signal["impossible"]] == [("NBT", "999")]


def test_a_row_that_a_long_table_lacks_is_zero_only_for_a_quiet_movement(tmp_path):
    rows = [[f"{at:%H:%M}", name, n] for at in COUNTS for name, n in (("NBL", 2), ("NBT", 50), ("NBR", 9))]
    del rows[6:8]
    signal = read(write_csv(tmp_path / "6.csv", [["Time", "Movement", "Volume"], *rows]))[0]["6"]
    assert [(gap["start"], gap["movements"]) for gap in signal["gaps"]] == [("07:30", ["NBT"])]


def test_a_quiet_night_is_no_gap(tmp_path):
    counts = {at: dict.fromkeys(row, 0) | {"NBT": 2 * (at.minute != 30)} for at, row in COUNTS.items()}
    assert_is_the_count(read(write_csv(tmp_path / "count.csv", flat(MOVEMENTS, counts=counts)))[0], counts)


def test_overlapping_files_count_each_time_once(tmp_path):
    rows = utdf_rows(COUNTS)
    first, second = write_utdf(tmp_path / "a.csv", rows[:9]), write_utdf(tmp_path / "b.csv", rows[:3] + rows[7:])
    found, _ = read(first, second)
    assert_is_the_count(found)
    assert found["6"]["duplicates"] == 24
    rows[7][3] += 1
    signal = read(first, write_utdf(second, rows[:3] + rows[7:]))[0]["6"]
    assert signal["vehicles"] == found["6"]["vehicles"]
    assert [each["where"][-7:] for each in signal["impossible"]] == ["b.csv:4"]
    with pytest.raises(InputError, match="most times of signal 6 are given twice"):
        read(first, write_utdf(second, utdf_rows(figures(scale=2))))


@pytest.mark.parametrize("zone", [None, ZoneInfo("America/Chicago")])
def test_clock_changes_are_neither_gaps_nor_duplicates(tmp_path, zone):
    spring = {at: row for at, row in figures(datetime(2024, 3, 10, 1), 12).items() if at.hour != 2}
    assert_is_the_count(read(write_utdf(tmp_path / "a.csv", utdf_rows(spring)), zone=zone)[0], spring)
    summer, winter = figures(datetime(2024, 11, 3, 0)), figures(datetime(2024, 11, 3, 1))
    path = write_utdf(tmp_path / "b.csv", utdf_rows(summer) + utdf_rows(winter)[3:])
    signal = read(path, write_utdf(tmp_path / "c.csv", utdf_rows(summer)), zone=zone)[0]["6"]
    assert (signal["vehicles"], signal["intervals"]) == (2 * sum(totals(summer).values()), 16)
    assert (signal["gaps"], signal["impossible"]) == ([], [])


def test_times_run_on_past_noon_and_midnight(tmp_path):
    night = figures(START.replace(hour=23))
    assert_is_the_count(read(write_csv(tmp_path / "a.csv", flat(MOVEMENTS, counts=night)))[0], night)
    peaks = COUNTS | figures(START.replace(hour=16))
    found, notes = read(write_csv(tmp_path / "b.csv", flat(MOVEMENTS, lambda at: f"{at:%-I:%M}", counts=peaks)))
    assert (found["6"]["start"], found["6"]["end"]) == ("2024-04-16T07:00", "2024-04-16T18:00")
    assert "read as PM" in notes


def test_a_date_that_reads_two_ways_is_refused_where_the_day_matters(tmp_path):
    path = write_csv(tmp_path / "a.csv", [["Date: 04/05/2024"], *flat(MOVEMENTS)[2:]])
    found, notes = read(path)
    assert (found["a"]["start"], "--date-order dmy" in notes) == ("2024-04-05T07:00", True)
    with pytest.raises(InputError, match="Friday 05 April or Saturday 04 May; give --date-order"):
        read(path, days_matter=True)
    assert read(path, days_matter=True, date_order=DateOrder.dmy)[0]["a"]["start"] == "2024-05-04T07:00"
    days = figures(datetime(2024, 5, 4, 23))
    path = write_csv(tmp_path / "b.csv", flat(MOVEMENTS, lambda at: f"{at:%d/%m/%Y %H:%M}", counts=days)[2:])
    assert_is_the_count(read(path, days_matter=True)[0], days, "b")


def test_a_bare_compass_point_needs_its_meaning(tmp_path):
    path = write_csv(tmp_path / "a.csv", [*TITLES, *two_row_header(LEG), *two_row_body(COUNTS)])
    with pytest.raises(InputError, match=r"a\.csv:3: .* give --directions from or --directions towards"):
        read(path)
    assert_is_the_count(read(path, directions="from")[0])
    assert read(path, directions="towards")[0]["6"]["movements"]["SBT"] == totals(COUNTS)["NBT"]


def test_what_is_not_understood_is_left_out_with_a_note(tmp_path):
    rows = flat([*MOVEMENTS[:-1], "Driveway"])
    rows[4][0], rows[5][2] = "7:75", "1,200"
    found, notes = read(write_utdf(tmp_path / "a.csv", rows))
    assert found["6"]["intervals"] == 6
    for words in ("a.csv:5: '7:75' is not a time", "a.csv:6: the row has 14 values", "column 13, 'Driveway'"):
        assert words in notes


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"a,b\n1,2\n", "there is no table of turning counts"),
        (b"DATE,TIME,INTID,NBL,NBT\n", "no counts under the header"),
        (b"Time,NBL,NBL\n07:00,1,2\n", ":1: columns 2 and 3 are both NB left"),
        (b"[Lanes]\nRECORDNAME,INTID,NBL,NBT\nVolume,1,20,30\n", "read it with paxwave import utdf"),
        (b"PK\x03\x04 cut short", "cannot be read as an Excel workbook"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as an Excel workbook"),
    ],
)
def test_a_file_with_no_counts_is_refused(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv")


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "Time", "oops"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="column XFD and row 1,000,000"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("NEL", ("NE", "left")),
        ("SWR2", ("SW", "right")),
        ("EBU", ("EB", "u-turn")),
        ("N/B Straight Through", ("NB", "through")),
        ("NorthboundLeft", ("NB", "left")),
        ("From North-East, Hard Left", ("SW", "left")),
        ("West Approach Right on Red", ("EB", "right")),
        ("East St Northbound", ("NB", None)),
        ("T Street", (None, None)),
    ],
)
def test_headings(text, meaning):
    assert (label_of(text).direction, label_of(text).turn) == meaning
