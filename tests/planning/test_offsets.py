"""Car delay against numerical integration, bus delay against Monte Carlo, and the search against brute force."""

from itertools import product

import numpy as np
import pytest

from paxwave.control.splits import Splits
from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.planning.offset_curves import offset_curves
from paxwave.planning.offsets import plan_offsets, steady_traffic
from paxwave.planning.steady import carry_queue
from paxwave.signals.timing import timed
from paxwave_lab.city.streets import city_corridor
from support.corridors import BUS_OFFSET, layout_of, own_greens


def traffic_of(layout):
    signals = [Splits(layout, signal) for signal in layout.signals]
    return steady_traffic(layout, signals, [np.array(splits.timing.own_greens_s) for splits in signals])


def integrated_delay(arrivals_vps, green, cycles, saturation_vps=0.5):
    """By Godunov's scheme for the kinematic wave equation: the time lost along the road, and that overdue at its end.

    Both are in vehicle-seconds a second, and leave out the first cycle.
    """
    free_mps, jam_vpm, step_s, cells = 15.0, 1 / 7.5, 0.25, 800
    cell_m, wave_mps = free_mps * step_s, saturation_vps / (jam_vpm - saturation_vps / free_mps)
    density, total, lead = np.zeros(cells), np.zeros(2), cells * step_s
    overdue_veh = 0.0
    for time_s in np.arange(-lead, (cycles + 1) * len(green), step_s):
        sending = np.minimum(free_mps * density, saturation_vps)
        receiving = np.minimum(wave_mps * (jam_vpm - density), saturation_vps)
        leaving = np.minimum(sending, np.append(receiving[1:], saturation_vps * green[int(time_s) % len(green)]))
        total += (
            np.array([(density - leaving / free_mps).sum() * cell_m, overdue_veh]) * step_s * (time_s >= len(green))
        )
        overdue_veh += (arrivals_vps[int(time_s) % len(green)] * (time_s >= 0) - leaving[-1]) * step_s
        density += (np.append(arrivals_vps[int(time_s + lead) % len(green)], leaving[:-1]) - leaving) * step_s / cell_m
    return total / (cycles * len(green))


@pytest.mark.parametrize(("flow_vph", "offset_s"), [(700, 0), (700, 45), (1000, 90), (1150, 20)])
def test_shockwave_delay_equals_numerical_integration(flow_vph, offset_s):
    levels = np.repeat([1.5, 1.0, 0.5], 40) * flow_vph / 3600
    green, queue_veh = np.roll(np.arange(120) < 70, offset_s), np.zeros(120)
    carry_queue(levels, 0.5 * green, 4, np.inf, np.zeros(120), queue_veh)
    on_the_road, at_the_line = integrated_delay(levels, green, 4)
    assert queue_veh.mean() == pytest.approx(at_the_line, rel=0.01)
    if flow_vph < 1800 * 70 / 120:  # a growing queue loses time on the road before it is due at the line
        assert queue_veh.mean() == pytest.approx(on_the_road, rel=0.01)


def test_a_queue_blocks_only_where_it_reaches_beyond_its_storage():
    arrivals, capacity, rows = np.full(100, 0.2), np.repeat([0.0, 0.5], 50), np.zeros((2, 100))
    reach_veh = 0.2 * 50 / (1 - 0.2 / 0.5)
    assert carry_queue(arrivals, capacity, 1, reach_veh + 0.1, *rows) == 0
    assert carry_queue(arrivals, capacity, 1, reach_veh - 1, *rows) > 0


@pytest.mark.parametrize("offsets_s", [(0, 0, 0), (20, 70, 15), (95, 30, 60)])
def test_expected_bus_delay_equals_monte_carlo(offsets_s):
    document = city_corridor(3).model_dump()
    route = document["bus_routes"][0] | {"enters_at_s": 17, "entry_spread_s": 9, "headway_s": 200}
    route["stops"] = [stop | {"dwell_spread_s": 8} for stop in route["stops"]]
    for signal in document["signals"]:
        for movement in (m for a in signal["approaches"] for g in a["lane_groups"] for m in g["movements"]):
            movement["volume_vph"] = 0
    layout = layouts(type(city_corridor(1)).model_validate(document | {"bus_routes": [route]}))[0]
    (route,), draw, count = layout.routes.values(), np.random.default_rng(1), 60_000
    time_s, waits_s, from_m = 17 + 200 * np.arange(count) + draw.normal(0, 9, count), np.zeros(count), 0
    for signal, offset_s, line in zip(layout.signals, offsets_s, route.stop_lines, strict=True):
        time_s += (line.at_m - from_m) / (45 / 3.6) + (6 + draw.uniform(12, 28, count)) * bool(from_m)
        start_s = own_greens(timed(signal, [stage.green_s for stage in signal.stages], offset_s), "eb")
        start_s = np.flatnonzero(start_s & ~np.roll(start_s, 1))[0] + 2
        into_s = (time_s - start_s) % 120
        wait_s = np.where(into_s < 45 - 2 + 1, 0, 120 - into_s)
        time_s, waits_s, from_m = time_s + wait_s, waits_s + wait_s, line.at_m
    expected_s = traffic_of(layout).delay(np.array(offsets_s)).buses / (40 / 200)
    assert expected_s == pytest.approx(waits_s.mean(), abs=1.2)


def test_the_search_finds_the_best_of_all_offsets():
    layout = layouts(city_corridor(3, blocks_m=(400, 250, 610)))[0]
    traffic = traffic_of(layout)
    least = min(traffic.delay(np.array([0, *rest])).total for rest in product(range(120), repeat=2))
    assert traffic.delay(np.array([s.offset_s for s in plan_offsets(layout)])).total == pytest.approx(least, rel=1e-4)


def test_the_best_offset_moves_towards_the_bus_as_it_fills():
    (curve,) = offset_curves(layout_of(BUS_OFFSET))
    loads = (0, 25, 100, 400)
    planned_s = [plan_offsets(layout_of(BUS_OFFSET, f"occupancy.bus_persons={n}"))[0].offset_s for n in loads]
    assert planned_s == [curve.best_offset_s(load) for load in loads]
    assert (np.diff(curve.buses[planned_s]) <= 0).all()
    assert curve.buses[planned_s[-1]] < 0.8 * curve.buses[planned_s[0]]
    assert curve.cars[planned_s[-1]] > curve.cars[planned_s[0]]


def test_splits_are_kept_unless_asked_and_a_shorter_cycle_is_stretched():
    corridor = load_corridor("san-pablo")
    short = timed(corridor.signals[1], [40, 12], 0).model_copy(update={"controller": None})
    layout = layouts(corridor.model_copy(update={"signals": (corridor.signals[0], short, *corridor.signals[2:])}))[0]
    planned = plan_offsets(layout)
    assert planned[0].stages == corridor.signals[0].stages
    assert [stage.green_s for stage in planned[1].stages] == [55, 17]
