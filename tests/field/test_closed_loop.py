"""The twin, virtual controllers over SNMP and GTFS-Realtime over HTTP, with the services between."""

import pytest

from paxwave.corridor.files import load_corridor
from paxwave_lab.twin.run import run_twin, simulate
from paxwave_lab.twin.sockets import OverSockets

pytestmark = pytest.mark.slow


def over_sockets(folder, strategy, loss, *settings):
    corridor = load_corridor("san-pablo", settings)
    with OverSockets(corridor, strategy, loss, 1) as wiring:
        return corridor, run_twin(corridor, wiring, 1, folder, None), wiring.bank


def test_person_delay_is_within_a_tenth_of_the_direct_path_s(tmp_path):
    corridor, summary, _ = over_sockets(tmp_path, "horizon", 0, "twin.duration_s=500")
    assert summary.person_delay_s < 1.1 * simulate(corridor, "horizon", 1, tmp_path).person_delay_s
    assert (summary.buses > 1, summary.safety.violations, summary.safety.monitored_signals) == (True, [], 4)


def test_it_is_safe_and_in_control_with_a_tenth_of_the_packets_lost(tmp_path):
    _, summary, bank = over_sockets(tmp_path, "horizon", 0.1, "twin.duration_s=120", "twin.pedestrians=true")
    assert (summary.safety.violations, summary.pedestrians > 5) == ([], True)
    assert bank.sets > 4 * 100


def test_buses_on_the_realtime_feed_get_priority_requests_and_nothing_else_is_written(tmp_path):
    _, summary, bank = over_sockets(tmp_path, "priority", 0, "twin.duration_s=400")
    requests = [request for unit in bank.controllers.values() for request in unit.priority.requests]
    assert (len(requests) > 1, {request.class_level for request in requests} <= {5, 6}) == (True, True)
    assert all(unit.backup.expired for unit in bank.controllers.values())
    assert summary.safety.violations == []
