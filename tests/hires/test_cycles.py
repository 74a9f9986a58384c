import numpy as np
import pytest

from paxwave.hires.cycles import read_cycles
from paxwave.hires.detectors import DetectorMap
from paxwave.hires.measures import measure_logs
from paxwave.hires.phases import TERMINATIONS
from paxwave.hires.records import rows_of
from paxwave.hires.window import window_of


def test_the_records_of_the_oregon_log_add_up_to_its_measures(data):
    folder = data / "hires_odot_1136"
    given = ([folder / "events.parquet"], print, DetectorMap(folder / "detectors.csv"))
    [(_, signal)], [(name, records)] = measure_logs(*given), read_cycles(*given)
    assert (name, len(records.logged.start_ms)) == ("1136", 1)
    for phase in signal["greens"]:
        greens = rows_of(records.greens, records.greens.phase == int(phase))
        arrivals = rows_of(records.arrivals, records.arrivals.phase == int(phase))
        assert (greens.end_ms - greens.start_ms).sum() / 1000 == signal["green_s"][phase]
        assert greens.split_failure.sum() == signal["split_failures"][phase]
        assert np.nanmean(greens.red_occupancy) == pytest.approx(signal["occupancy"][phase]["red"], abs=1e-8)
        assert arrivals.on_green.mean() == signal["arrivals_on_green"][phase]["share"]
        ended = {key: (greens.termination == code).sum() for key, code in TERMINATIONS.items()}
        ended["gap_out"] += phase == "2"  # of the green that began before the log
        assert ended == signal["terminations"][phase]
    assert records.pedestrians.delay_s.mean() == pytest.approx(signal["pedestrian_delay"]["6"]["mean_s"])


def test_records_come_in_time_order_from_a_map_made_in_memory(tmp_path, made_up, write_log):
    detectors = DetectorMap.from_rows([("07", 2, 1, "Advance"), ("7", 4, 17, "Presence")])
    window = window_of(None, "2024-04-05 13:00", None, None, None)
    [(_, records)] = read_cycles([write_log(tmp_path / "log.csv", made_up)], print, detectors, window)
    greens = records.greens
    assert greens.phase.tolist() == [2, 4] * 10
    assert greens.start_ms[0] == window.since_ms
    assert set(greens.yellow_s) == {3.5}
    assert np.isfinite(greens.green_occupancy).tolist() == [False, True] * 9 + [
        False,
        False,
    ]  # the log ends as the last red starts
    assert records.arrivals.phase.tolist() == [2] * 40
