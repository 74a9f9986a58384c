"""Map files in each form, street names as people type them, and bad input."""

import bz2
import gzip
import json

import osmium
import pytest

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_lab.osm import source
from paxwave_lab.osm.importer import import_osm
from paxwave_lab.osm.names import may_mean
from support.maps import Map, main_street
from support.transit import zipped

XML = main_street().xml().encode()
ENTITIES = b'<?xml version="1.0"?><!DOCTYPE osm [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><osm version="0.6">&b;</osm>'


def signals_of(content, folder):
    (folder / "map").write_bytes(content)
    return import_osm(folder / "map", "Main St").corridor.signals


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return signals_of(XML, tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def pbf(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pbf")
    with osmium.SimpleWriter(folder / "city.osm.pbf") as writer:
        osmium.apply(main_street().written(folder), writer)
    return (folder / "city.osm.pbf").read_bytes()


FORMS = {
    "gzip": gzip.compress(XML),
    "bzip2": bz2.compress(XML),
    "utf-16": XML.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    "ways before nodes": main_street().xml(ways_first=True).encode(),
    "not yet uploaded": main_street().xml(number=lambda n: -n).encode(),
    "huge ids": main_street().xml(number=lambda n: n * 10**15).encode(),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", [*FORMS, "pbf"])
def test_every_form_of_a_map_gives_the_same_signals(form, pbf, expected, tmp_path):
    assert len(expected) == 3
    assert signals_of(FORMS.get(form, pbf), tmp_path) == expected


def test_tags_that_cannot_be_read_get_standard_values(tmp_path):
    city = main_street(lanes="99999999999", maxspeed="fast", turn_lanes_forward="up|;;|" * 9, oneway="sometimes")
    assert {signal.assumed[-1] for signal in signals_of(city.xml().encode(), tmp_path)} == {"lanes"}


BAD = {
    "the file is empty": b"",
    "zip file": b"PK\x03\x04 and so on",
    "line 1": b"signal,latitude\n1,37.8\n",
    "Unknown top-level element": b"<html><body>Too many requests</body></html>",
    "XML parsing error at line": XML[:-300],
    "entities": ENTITIES,
    "damaged or cut short": gzip.compress(XML)[:-40],
    "cannot be unpacked": b"BZh9" + bytes(50),
    "200 times its size": gzip.compress(b'<osm version="0.6">' + b" " * (20 << 20)),
    "coordinate": XML.replace(b'lat="37', b'lat="north', 1),
    "not their nodes": b"\n".join(line for line in XML.split(b"\n") if not line.startswith(b"<node")),
    "Main Street has no traffic signal": XML.replace(b"traffic_signals", b"stop"),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(cause, tmp_path):
    with pytest.raises(InputError, match=f"map: .*{cause}"):
        signals_of(BAD[cause], tmp_path)


def test_a_pbf_that_is_cut_short_or_too_large_is_refused(pbf, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="not a whole OpenStreetMap file"):
        signals_of(pbf[:-20], tmp_path)
    monkeypatch.setattr(source, "LARGEST_PBF_BYTES", 100)
    with pytest.raises(InputError, match="more than the limit"):
        signals_of(pbf, tmp_path)


@pytest.mark.parametrize(
    ("asked", "name", "meant"),
    [
        ("16th St NW", "16th Street Northwest", True),
        ("sixteenth street, n.w.", "16th Street Northwest", True),
        ("16th", "16th Street Northwest", True),
        ("NW 16 St", "Northwest 16th Street", True),
        ("N St NW", "N Street Northwest", True),
        ("Pena Blvd", "Peña Boulevard", True),
        ("Austell Rd SW", "Austell Road", True),
        ("16th St NE", "16th Street Northwest", False),
        ("6th Street", "16th Street", False),
        ("16th Street", "16th Place", False),
        ("N Street", "S Street", False),
        ("Avenue N", "Avenue S", False),
        ("", "Main Street", False),
    ],
)
def test_a_name_may_be_shortened(asked, name, meant):
    assert may_mean(asked, name) == meant


def test_a_name_that_is_absent_or_ambiguous_gets_suggestions(tmp_path):
    city = Map()
    for name, north_m in {"Oak Street Northwest": 0, "Oak Street Southeast": 900, "Oak Street Northeast": 500}.items():
        city.road(name, (-200, north_m), (0, north_m), (200, north_m))
    city.signals((0, 0), (0, 900))
    path = city.written(tmp_path)
    for asked, ends, cause in [
        ("Oak Street", (), "could be 'Oak Street Northwest', 'Oak Street Southeast'. Give"),
        ("Oaks Street", (), "Did you mean 'Oak Street No"),
        ("Broadway", (), "with the most signals are 'Oak Street Northwest'"),
        ("Oak St NW", ("Oak St SE", "Oak St NE"), "does not meet"),
    ]:
        with pytest.raises(InputError, match=cause):
            import_osm(path, asked, ends)


def test_of_two_towns_the_one_with_more_signals_is_taken_unless_cross_streets_are_given(tmp_path):
    city = main_street()
    city.road("Main Street", (20_000, 0), (20_300, 0), (20_600, 0))
    city.cross_street("Far Avenue", 20_300)
    city.signals((20_300, 0))
    corridor = import_osm(city.written(tmp_path), "Main Street").corridor
    assert (len(corridor.signals), "in 2 places" in "".join(corridor.notes)) == (3, True)
    (signal,) = import_osm(city.written(tmp_path), "Main Street", ["Far Ave", "Far Ave"]).corridor.signals
    assert signal.name == "Main Street & Far Avenue"


@pytest.mark.slow
def test_the_command_needs_no_pins_and_loses_no_earlier_file(paxwave, tmp_path):
    name, out = "Main <script> Street", tmp_path / "city"
    words = "import", "osm", main_street(name).written(tmp_path), "--out", out, "--street"
    assert [signal["id"] for signal in json.loads(paxwave(*words, name, "--json").stdout)["signals"]] == ["1", "2", "3"]
    page = (out / "map.html").read_text()
    assert (page.count("<figure"), "<script" in page, "OpenStreetMap contributors" in page) == (3, False, True)
    assert paxwave("import", "gtfs", zipped(tmp_path), "--corridor", out).returncode == 0
    assert [route.via[1:-1] for route in load_corridor(out).bus_routes] == [("1", "2", "3"), ("3", "2", "1")]
    before = (out / "corridor.yaml").read_bytes()
    assert (paxwave(*words, "Nowhere").returncode, (out / "corridor.yaml").read_bytes()) == (2, before)
    assert "corridor.1.yaml" in paxwave(*words, name).stderr
    assert (out / "corridor.1.yaml").read_bytes() == before
