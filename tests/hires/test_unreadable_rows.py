"""What cannot be read is left out, the user is told which and why, and the rest is used."""

import json
import sqlite3
from contextlib import closing
from zoneinfo import ZoneInfo

import pytest

from paxwave.errors import InputError
from paxwave.hires import parquet
from paxwave.hires.detectors import Detector, DetectorMap
from paxwave.hires.logs import read_events
from support.corridors import ROOT

HEADER = "TimeStamp,DeviceId,EventId,Parameter\n"
EXCEL_SAVED = HEADER + "4/15/2024 12:00,7,82,5\n"


def row(channel):
    return f"2024-04-15 12:00:00.1,7,82,{channel}\n"


def xml(channel):
    return f'<Event TimeStamp="4-15-2024 12:00:00.1" EventTypeID="82" Parameter="{channel}"/>\n'


def read(path):
    """The channels of the events, and the notes."""
    notes = []
    return [event.parameter for event in read_events([path], ZoneInfo("UTC"), note=notes.append)], notes


BAD_ROWS = {
    "event code: 'on' is not a number": row(9).replace("82", "on"),
    "parameter: '' is not a number": row(""),
    "the row has 5 values": row("9,9"),
    "the signal's id": row(9).replace(",7,", ",,"),
    "is not a date": row(9).replace("04-15", "02-30"),
    "between the years": row(9).replace("2024", "0001"),
    "'ERROR 500' is not a date": "ERROR 500,7,82,9\n",
}


@pytest.mark.parametrize("cause", BAD_ROWS)
def test_a_bad_row_of_text_is_named_with_its_cause(tmp_path, cause):
    (tmp_path / "a.csv").write_text(HEADER + row(1) + BAD_ROWS[cause] + row(2))
    channels, (note,) = read(tmp_path / "a.csv")
    assert channels == [1, 2]
    assert note.startswith(f"Left out {tmp_path / 'a.csv'}:3: ")
    assert cause in note


def test_many_bad_rows_are_counted_and_the_first_are_named(tmp_path):
    (tmp_path / "a.csv").write_text(HEADER + row("x") * 40 + row(1))
    channels, notes = read(tmp_path / "a.csv")
    assert (channels, len(notes)) == ([1], 6)
    assert notes[-1] == f"Left out 40 rows of {tmp_path / 'a.csv'} in all, and used the other 1."


def test_a_bad_xml_event_is_left_out_and_the_events_before_a_cut_are_used(tmp_path):
    (tmp_path / "7.xml").write_text("<EventResponses>\n" + xml(1) + xml("x") + "<Event/>\n" + xml(2) + xml(3)[:20])
    channels, notes = read(tmp_path / "7.xml")
    assert channels == [1, 2]
    for words in ("7.xml:3: parameter: 'x'", "7.xml:4: an Event needs", "Used 2 events", "7.xml:6: the XML is damaged"):
        assert words in " ".join(notes)


def test_the_events_before_the_cut_in_a_binary_log_are_used(tmp_path):
    (tmp_path / "7.dat").write_bytes(b"4-15-2024 12:00:00.0,Version #:,3\n" * 7 + bytes([82, 1, 0, 3, 82, 2]))
    channels, (note,) = read(tmp_path / "7.dat")
    assert channels == [1]
    assert "cut short within event 2" in note


@pytest.mark.parametrize("kind", ["TIMESTAMP", "VARCHAR"])
def test_bad_parquet_rows_are_named_by_number(tmp_path, kind):
    rows = "('7', 82, 1), ('7', NULL, 9), ('7', -4, 9), ('', 82, 9), ('7', 82, 2)"
    with parquet.connect() as db:
        table = f"SELECT '2024-04-15 12:00:00'::{kind} AS TimeStamp, * FROM (VALUES {rows}) t(DeviceId, EventId, Param)"
        db.execute(f"COPY ({table}) TO '{tmp_path}/a.parquet'")
    channels, notes = read(tmp_path / "a.parquet")
    assert channels == [1, 2]
    causes = ("row 2: EventId is empty", "row 3: the event code -4", "row 4: the signal's id")
    assert [cause in note for cause, note in zip(causes, notes, strict=True)] == [True] * 3


def test_a_bad_database_row_is_left_out(tmp_path):
    with closing(sqlite3.connect(tmp_path / "7.db")) as db, db:
        db.execute("CREATE TABLE Event (Timestamp, Tick, EventTypeID, Parameter)")
        db.executemany("INSERT INTO Event VALUES (1713182400, 0, 82, ?)", [(1,), (None,), (2,)])
    channels, (note,) = read(tmp_path / "7.db")
    assert channels == [1, 2]
    assert "7.db: row 2: " in note


def test_a_log_with_no_readable_row_is_refused_alone_and_passed_over_in_a_folder(tmp_path):
    (tmp_path / "a.csv").write_text(EXCEL_SAVED)
    for path in (tmp_path / "a.csv", tmp_path):
        with pytest.raises(InputError, match=r"a.csv:2: .* has lost its seconds"):
            read(path)
    (tmp_path / "b.csv").write_text(HEADER + row(1))
    channels, (note,) = read(tmp_path)
    assert channels == [1]
    assert note.startswith(f"Passed over {tmp_path / 'a.csv'}:2: ")


def test_a_date_that_reads_two_ways_is_asked_about_and_never_left_out(tmp_path):
    (tmp_path / "a.csv").write_text("4/4/2024 23:59:59.0,82,1\n4/5/2024 00:00:00.0,82,2\n")
    (tmp_path / "b.csv").write_text(HEADER + row(1))
    for path in (tmp_path / "a.csv", tmp_path):
        with pytest.raises(InputError, match="--date-order"):
            read(path)


def test_a_bad_row_of_the_detector_map_is_left_out(tmp_path):
    (tmp_path / "map.csv").write_text("Phase,Parameter,Function\n2,1,Advance\nOLA,2,Advance\n2,3,Advance,far\n")
    notes = []
    assert DetectorMap(tmp_path / "map.csv", notes.append).of("7") == [Detector(1, 2, True)]
    assert [note.split("map.csv")[1][:2] for note in notes] == [":3", ":4"]


def test_the_command_tells_of_rows_and_greens_that_it_left_out(tmp_path, paxwave):
    greens = "2024-04-15 12:00:00.0,7,1,2\n2024-04-15 12:00:30.0,7,#REF!,2\n2024-04-15 12:01:00.0,7,1,2\n"
    (tmp_path / "a.csv").write_text(HEADER + greens + row(1))
    (tmp_path / "map.csv").write_text("Phase,Parameter,Function\n2,1,Advance\n,3,Advance\n")
    words = ("measures", tmp_path / "a.csv", "--detectors", tmp_path / "map.csv")
    result, shown = json.loads(paxwave(*words, "--json").stdout), paxwave(*words).stdout
    assert result["signals"]["7"]["detector_on"] == {"1": 1}
    for text in (
        "a.csv:3: event code: '#REF!' is not a number",
        "not in the log (1 of phase 2)",
        "no phase for Advance detector 3",
    ):
        assert text in " ".join(result["notes"])
        assert text in shown
    assert "when the phase was green: 1 for phase 2" in shown


@pytest.mark.slow
def test_shadow_tells_of_a_bad_row_and_plans_on_the_rest(tmp_path, paxwave):
    events = [(0, 1, 2), (0, 1, 6), (2, "?", 1), (5, 82, 1)]
    (tmp_path / "a.csv").write_text(HEADER + "".join(f"2024-04-15 12:00:{s}.0,1,{c},{p}\n" for s, c, p in events))
    corridor = ROOT / "tests/fixtures/release-1/utdf/corridor.yaml"
    done = paxwave("shadow", corridor, "--log", tmp_path / "a.csv", "--time-zone", "UTC", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert "a.csv:4: event code: '?' is not a number" in done.stderr
