import csv
import gzip
import io
from datetime import UTC, datetime

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, moment_of
from paxwave.files.table import number_of, records, rows
from paxwave.files.text import read_lines

CLEAN = "stop_name,at_m\nCafé,12.5\nSeñor,1300\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "declared": f"sep=|\n{CLEAN.replace(',', '|')}".encode(),
    "title and gaps": "Stops, spring\n\n Stop Name , AT_M\n,\nCafé , 12.5,\n\nSeñor,1 300\n".encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


def stops(folder, content, **limits):
    (path := folder / "stops.csv").write_bytes(content)
    found = records(read_lines(path, **limits), path.name, ["stop_name", "at_m"])
    return [(record["stop_name"], record.number("at_m")) for record in found]


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    assert stops(tmp_path, SAVED[form]) == [("Café", 12.5), ("Señor", 1300)]


REFUSED = {
    "no header row with the column at_m": b"stop_name,metres\nA,1\n",
    "stops.csv:2: at_m: '1,300' could be thousands or a decimal": b'stop_name,at_m\nA,"1,300"\n',
    "stops.csv:2: the row has 3 values under 2 headings": b"stop_name,at_m\nA,12,5\n",
    "two columns named": b"stop_name,at_m,AT M\n",
    "Excel workbook": b"PK\x03\x04" + bytes(50),
    "compressed more than once": gzip.compress(gzip.compress(CLEAN.encode())),
    "damaged or cut short": gzip.compress(CLEAN.encode())[:-12],
    "longer than the limit": b"x" * 1_000_002,
    "200 times its size": gzip.compress(b"stop_name,at_m\n" + (b" " * 99_999 + b"\n") * 200),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        stops(tmp_path, REFUSED[cause])


def test_the_size_limit_counts_what_is_unpacked(tmp_path):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        stops(tmp_path, gzip.compress(b"stop_name,at_m\n" + b"\n" * 2_000_000), largest_bytes=1 << 20)


@seed(1)
@given(
    st.lists(st.lists(st.text('ab ,;"é', min_size=1).map(lambda s: f"x{s}x"), min_size=3, max_size=3), min_size=1),
    st.sampled_from(",;\t"),
)
def test_rows_give_back_what_the_csv_module_wrote(table, separator):
    csv.writer(text := io.StringIO(), delimiter=separator, quoting=csv.QUOTE_ALL).writerows(table)
    assert [line.cells for line in rows(text.getvalue().splitlines(), "t")] == table


@seed(1)
@given(st.integers(-(10**10), 10**10))
def test_numbers_read_the_same_in_each_convention(hundredths):
    number = hundredths / 100
    english = f"{number:,.2f}"
    assert number_of(english, "t") == number_of(f"{number:.2f}", "t") == number
    assert number_of(english.translate(str.maketrans(",.", ".,")), "t", decimal_comma=True) == number


@seed(1)
@given(st.datetimes(datetime(2002, 1, 1), datetime(2090, 1, 1)).map(lambda moment: moment.replace(microsecond=0)))
def test_dates_read_the_same_in_each_spelling(moment):
    for form in ("%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S.0", "%d-%b-%y %X", "%A, %B %d, %Y %I:%M:%S %p", "%d.%m.%Y %X"):
        assert moment_of(moment.strftime(form), "t") == moment
    assert moment_of(moment.strftime("%m/%d/%Y %X"), "t", DateOrder.mdy) == moment
    assert moment_of(moment.strftime("%d/%m/%Y %X"), "t", DateOrder.dmy) == moment
    in_utc = moment.replace(tzinfo=UTC)
    assert moment_of(f"{in_utc.timestamp():.0f}", "t") == in_utc
    assert (moment_of(f"{moment}-05:30", "t") - in_utc).total_seconds() == 5.5 * 3600


def test_a_date_that_reads_two_ways_is_refused():
    with pytest.raises(InputError, match="month or the day first"):
        moment_of("01/02/2024 10:00", "t")


@seed(1)
@settings(max_examples=400)
@given(st.text('0123456789-+/.,: eTZapmJan²٣"') | st.text())
def test_any_text_gives_a_value_or_a_message(text):
    for read, kind in ((moment_of, datetime), (number_of, float)):
        try:
            assert isinstance(read(text, "here"), kind)
        except InputError as error:
            assert str(error).startswith("here: ")
