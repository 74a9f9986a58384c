import asyncio
import json
import time
from datetime import UTC, datetime

import pytest

from support.answering import answering
from support.siri import activity, delivery, framed
from support.transit import at, message, vehicle, zipped

NOW_S = round(at("2022-06-01 08:22"))


@pytest.mark.slow
def test_files_give_the_coverage_age_period_and_share_matched(paxwave, tmp_path):
    """The trips 0820 and w0815 and the shuttle are due. One bus has a trip, one an unknown trip, and one no work."""
    for at_s in (NOW_S - 30, NOW_S):
        buses = vehicle(-400, "0820", occupancy_status=2), vehicle(0, "gone", "lost"), vehicle(0, "", "parked")
        for bus in buses:
            bus["vehicle"]["timestamp"] = at_s - 12
        (tmp_path / f"{at_s}.pb").write_bytes(message(at_s, *buses).SerializeToString())
    words = ["buses", "--gtfs", zipped(tmp_path), *(f"--positions={path}" for path in tmp_path.glob("*.pb"))]
    report = json.loads(paxwave(*words, "--json").stdout)
    assert [report[key] for key in ("period_s", "age_s", "matched_share")] == [30, 12, 0.5]
    assert list(report["coverage"].values()) == pytest.approx([3, 1, 1 / 3, 1, 2 / 3, 1 / 3, 1 / 3], abs=0.001)
    assert [bus["rules"] for bus in report["buses"]] == [[], ["unknown_trip"], ["unassigned"]]
    assert (report["rules"], list(report["warnings"])) == ({"unknown_trip": 1, "unassigned": 1}, ["old_schedule"])
    told = paxwave(*words, "--distrust", "status")
    assert all(each in told.stdout for each in ("1 by rule distrusted", "1 of the 3 trips", "load 0%", "every 30 s"))
    assert "Fetch the current GTFS feed" in told.stderr


def watched(paxwave, answers, words):
    async def run():
        async with answering(answers, seen := []) as url:
            return await asyncio.to_thread(lambda: paxwave("buses", *words(url), "--json")), seen

    return asyncio.run(run())


def test_a_field_file_s_feed_is_watched_until_its_period_is_known(paxwave, tmp_path):
    def words(url):
        transit = {"gtfs": str(zipped(tmp_path)), "positions": {"url": url}, "period_s": 1}
        (tmp_path / "field.yaml").write_text(json.dumps({"version": 1, "transit": transit}))
        return "--field", tmp_path / "field.yaml"

    stamps = (datetime.fromtimestamp(round(time.time()) - 20 + 2 * n, UTC).isoformat() for n in range(10))
    done, seen = watched(paxwave, [{"body": delivery(activity(at=each, **framed("0800")))} for each in stamps], words)
    report = json.loads(done.stdout)
    assert (report["period_s"], report["buses"][0]["trip_id"], len(seen) < 10) == (2, "0800", True)
    assert "to 2022-12-31" in report["warnings"]["old_schedule"]


def test_an_address_gets_its_key_from_the_environment_and_a_refusal_is_an_error(paxwave, monkeypatch):
    monkeypatch.setenv("TRANSIT_KEY", "opens")
    key = "--key-env", "TRANSIT_KEY", "--key-header", "X-Key"
    done, seen = watched(paxwave, [{"status": 401}], lambda url: ("--positions", url, *key))
    assert (done.returncode, done.stdout, seen[0].headers["X-Key"]) == (2, "", "opens")
    assert "answered 401: check the key" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--positions http://127.0.0.1/?api_key=1", "--key-env"),
        ("--positions http://127.0.0.1/ --key-env UNSET_KEY --key-query k", "UNSET_KEY, which is not set"),
        ("--positions http://127.0.0.1/ --trip-updates trips.pb", "either files"),
        ("--positions vehicles.pb --duration 5", "go with an address"),
        ("--positions vehicles.pb --field field.yaml", "none of those"),
        ("--positions vehicles.pb --distrust apc", "no source 'apc'"),
    ],
)
def test_options_that_do_not_fit_are_refused(paxwave, words, cause):
    done = paxwave("buses", *words.split())
    assert (done.returncode, cause in done.stderr) == (2, True)
