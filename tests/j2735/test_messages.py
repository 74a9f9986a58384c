"""The messages, beside the decodings that the US Department of Transportation's own programs give."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.errors import InputError
from paxwave.j2735.answers import Answer, Status, status_message
from paxwave.j2735.frames import Kind, decode, encode
from paxwave.j2735.map_data import readable
from paxwave.j2735.requests import read_requests
from support.cabinet import START_S
from support.roadside import srm, statuses

SAMPLES = {"ode_srm": Kind.SignalRequestMessage, "ode_ssm": Kind.SignalStatusMessage, "ode_map": Kind.MapData}
SAMPLES |= {f"stol_map_{number}": Kind.MapData for number in (1, 2, 3, 4)}
LOG_STAMP = r"\d{4}-\d\d-\d\dT[\d:]+\.\d{9}Z "
"""One decoding was copied from a log, whose time broke into a value."""
WHOLE = srm(START_S, START_S + 20, name="1407", transitOccupancy="occupancyHigh", transitSchedule=-12)


def sample(data, name):
    return bytes.fromhex((data / "j2735_samples" / f"{name}.hex").read_text())


def compared(ours, element):
    """The number of fields that were found equal."""
    if isinstance(ours, list):
        items = zip(ours, element, strict=True)
        return sum(
            compared(each, [item] if isinstance(each, str) or _is_choice(each, item) else item) for each, item in items
        )
    if isinstance(ours, dict):
        assert sorted(ours) == sorted(child.tag for child in element)
        return sum(compared(ours[child.tag], child) for child in element)
    assert str(ours) in ((element[0].tag,) if len(element) else ((text := (element.text or "").strip()), text or "0"))
    return 1


def _is_choice(ours, item):
    return isinstance(ours, dict) and list(ours) == [item.tag]


@pytest.mark.parametrize("name", SAMPLES)
def test_every_field_of_a_sample_is_read_as_its_source_reads_it_and_is_written_back_the_same(data, name):
    frame, kind = sample(data, name), SAMPLES[name]
    text = (data / "j2735_samples" / f"{name}.expected.xml").read_text()
    expected = ElementTree.fromstring(re.sub(LOG_STAMP, "", text)).find(f".//{kind.name}")
    value = decode(frame, kind)
    assert compared(readable(value), expected) == sum(not len(each) for each in expected.iter())
    assert encode(value, kind) == frame


def test_the_sample_request_is_a_bus_in_colorado_that_gives_no_times(data):
    (request,) = read_requests(sample(data, "ode_srm"), START_S)
    assert (request.intersection, request.id, request.inbound, request.outbound) == (
        12109,
        4,
        ("lane", 13),
        ("lane", 4),
    )
    assert (request.vehicle.number, request.vehicle.role) == (2366845094, "publicTransport")
    assert request.vehicle.degrees == (39.5904915, -105.0913829)
    assert request.made_s is request.arrival_s is request.vehicle.lateness_s is None


def test_an_answer_names_its_request_as_the_sample_answer_does(data):
    (request,) = read_requests(sample(data, "ode_srm"), START_S)
    request = request._replace(intersection=12110, id=3, sequence=0, inbound=("lane", 23), outbound=None)
    ours = decode(status_message([Answer(request, Status.GRANTED)], 0, START_S), Kind.SignalStatusMessage)
    assert ours["status"] == decode(sample(data, "ode_ssm"), Kind.SignalStatusMessage)["status"]


def test_a_vehicle_behind_its_schedule_is_late():
    (request,) = read_requests(WHOLE, START_S)
    assert (request.vehicle.lateness_s, request.made_s, request.arrival_s) == (120, START_S, START_S + 20)


@pytest.mark.parametrize("year", [2025, 2028, 2029])
@pytest.mark.parametrize("heard_after_s", [-1, 1])
def test_times_on_either_side_of_new_year_keep_their_own_years(year, heard_after_s):
    midnight_s = datetime(year, 1, 1, tzinfo=UTC).timestamp()
    (request,) = read_requests(srm(midnight_s - 2, midnight_s + 20), midnight_s + heard_after_s)
    assert (request.made_s, request.arrival_s) == (midnight_s - 2, midnight_s + 20)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (b"", "too short"),
        (WHOLE[:-3], "cut short"),
        (b"\x00\x14" + WHOLE[2:], "has the id 20"),
        (b"\x03\x80" + bytes([len(WHOLE)]) + WHOLE, "IEEE 1609"),
        (WHOLE + bytes(2302), "limit of 2302 bytes"),
        (b"\x00\x1d\x02\xff\xff", "damaged"),
    ],
)
def test_what_is_not_a_request_is_refused_with_its_cause(frame, cause):
    with pytest.raises(InputError, match=cause):
        read_requests(frame, START_S)


def flipped(bits):
    return (int.from_bytes(WHOLE) ^ sum(1 << bit for bit in bits)).to_bytes(len(WHOLE))


@settings(max_examples=400)
@given(
    st.binary(max_size=100).map(lambda body: b"\x00\x1d" + bytes([len(body)]) + body)
    | st.sets(st.integers(0, 8 * len(WHOLE) - 1), max_size=5).map(flipped)
)
def test_any_bytes_are_answered_or_refused_and_spoil_no_later_message(frame):
    before = read_requests(WHOLE, START_S)
    with suppress(InputError):
        if answers := [Answer(request, Status.REJECTED) for request in read_requests(frame, START_S)]:
            assert set(statuses(status_message(answers, 0, START_S))) == {"rejected"}
    assert read_requests(WHOLE, START_S) == before


def test_threads_do_not_get_each_other_s_messages():
    def round_trip(number):
        return read_requests(srm(START_S, START_S, vehicle=number), START_S)[0].vehicle.number

    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(round_trip, range(200))) == list(range(200))
    finally:
        sys.setswitchinterval(interval_s)


def test_without_pycrate_the_feeds_load_and_a_map_says_what_to_install():
    program = (
        "import sys; sys.modules['pycrate_asn1dir'] = None; import paxwave_feeds.process;"
        "from paxwave_cli.main import main; main()"
    )
    words = [sys.executable, "-c", program, "export", "map", "san-pablo", "--signal", "ashby"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "pip install 'paxwave[j2735]'" in done.stderr
