"""Find the splits and offsets of the san-pablo example's own plan. Takes about half an hour on two cores.

First a point-queue model with platoon dispersion is searched from many random starts. Then its best plans, and
the example's current one, are run in SUMO, and the winner is refined there. Both steps minimise person delay.
"""

import random
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice
from pathlib import Path
from statistics import mean

from paxwave.control.entries import entry_arrivals_veh, known_bus
from paxwave.control.pairwise.problem import Window
from paxwave.control.pairwise.schedule import Schedule, Step
from paxwave.control.pairwise.traffic import TrafficModel
from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.v1.traffic_pb2 import Forecast, LaneGroupForecast
from paxwave_lab.results.trips import read_trips
from paxwave_lab.sumo_files import write_xml
from paxwave_lab.sumo_tools import run_tool
from paxwave_lab.twin.programs import own_program
from paxwave_lab.twin.scenario import prepare_scenario

Plan = tuple[tuple[int, tuple[int, ...]], ...]
"""Each signal's offset and greens."""

SEEDS = range(101, 107)
RANDOM_STARTS, FINALISTS, CYCLES, BUS_PHASES = 60, 8, 9, 5

corridor = load_corridor("san-pablo")
(layout,) = layouts(corridor)
timings, cycle_s = list(layout.timings.values()), layout.longest_cycle_s


def neighbours(plan: Plan, step_s: int) -> Iterator[Plan]:
    """Plans with one offset, all offsets from one signal on, or one stage boundary moved."""
    for index, (offset_s, greens_s) in enumerate(plan):
        for shift_s in (step_s, -step_s):
            yield (*plan[:index], ((offset_s + shift_s) % cycle_s, greens_s), *plan[index + 1 :])
            yield (*plan[:index], *(((other_s + shift_s) % cycle_s, greens) for other_s, greens in plan[index:]))
            for stage in range(len(greens_s)):
                moved = list(greens_s)
                moved[stage - 1] += shift_s
                moved[stage] -= shift_s
                if all(green_s >= least_s for green_s, least_s in zip(moved, timings[index].stage_min_s, strict=True)):
                    new_offset_s = (offset_s + shift_s * (stage == 0)) % cycle_s
                    yield (*plan[:index], (new_offset_s, tuple(moved)), *plan[index + 1 :])


def descend(plan: Plan, delay: Callable[[Plan], float], steps_s: tuple[int, ...]) -> Plan:
    for step_s in steps_s:
        before = None
        while plan != before:
            before = plan
            for move in range(len(list(neighbours(plan, step_s)))):
                plan = min([plan, *islice(neighbours(plan, step_s), move, move + 1)], key=delay)
    return plan


def model_delay() -> Callable[[Plan], float]:
    horizon_s, upstream = CYCLES * cycle_s, {b.id: b.upstream_signal for b in corridor.boundaries}
    forecast = Forecast(horizon_s=horizon_s, lane_groups=[LaneGroupForecast()] * len(layout.lanes))
    forecast.arrivals_veh = entry_arrivals_veh(layout, horizon_s).astype("<f4").tobytes()
    weights = []
    for route in layout.routes.values():
        for phase in range(BUS_PHASES):
            due_s, signal = cycle_s * (2 + phase / BUS_PHASES), upstream[route.via[0]]
            forecast.buses.append(known_bus(layout, route, signal.next_green_s(due_s) if signal else due_s))
            weights.append(forecast.buses[-1].load_persons * horizon_s / route.headway_s / BUS_PHASES)
    model = TrafficModel(layout, corridor.control.dispersion, horizon_s)
    model.observe(forecast, weights)

    @cache
    def schedule(index: int, offset_s: int, greens_s: tuple[int, ...]) -> Schedule:
        timing, starts_s = timings[index], timings[index].starts_s(greens_s)
        steps = [
            Step(stage, offset_s + cycle * cycle_s + start_s, offset_s + cycle * cycle_s + start_s + greens_s[stage])
            for cycle in range(-1, CYCLES)
            for stage, start_s in enumerate(starts_s)
        ]
        beyond = Window((), (), (), (), (2 * horizon_s,) * len(greens_s))
        return Schedule(timing, tuple(steps), 0, 2 * horizon_s, len(greens_s) - 1, beyond, greens_s)

    @cache
    def delay(plan: Plan) -> float:
        schedules = {timings[index].signal.id: schedule(index, *part) for index, part in enumerate(plan)}
        return model.under(schedules).person_delay_s(corridor.occupancy.car_persons)

    return delay


def sumo_delay(folder: Path) -> Callable[[Plan], float]:
    scenarios = {}
    for seed in SEEDS:
        (folder / str(seed)).mkdir()
        scenarios[seed] = prepare_scenario(corridor, seed, folder / str(seed))

    def run(seed: int) -> float:
        config, path = scenarios[seed].config.path, folder / f"{seed}.xml"
        outputs = ["--tripinfo-output.write-unfinished", "--tripinfo-output.write-undeparted", "--tripinfo-output"]
        run_tool("sumo", "-c", config, "-a", folder / "plan.xml", "--seed", seed, "--no-step-log", *outputs, path)
        trips = read_trips(path, {"bus"}, lambda _: corridor.occupancy.bus_persons, corridor.occupancy.car_persons)
        return sum(trip.persons * trip.delay_s for trip in trips) / sum(trip.persons for trip in trips)

    @cache
    def delay(plan: Plan) -> float:
        programs = ET.Element("additional")
        for signal, (offset_s, greens_s) in zip(scenarios[SEEDS[0]].corridor.signals, plan, strict=True):
            stages = tuple(s.model_copy(update={"green_s": g}) for s, g in zip(signal.stages, greens_s, strict=True))
            own_program(signal.model_copy(update={"offset_s": offset_s, "stages": stages}), programs, "trial")
        write_xml(programs, folder / "plan.xml")
        with ThreadPoolExecutor(2) as pool:
            delay_s = mean(pool.map(run, SEEDS))
        print(f"{delay_s:.2f} s {plan}", flush=True)
        return delay_s

    return delay


def main() -> None:
    current = tuple((timing.signal.offset_s, tuple(timing.own_greens_s)) for timing in timings)
    draw, modelled = random.Random(1), model_delay()
    starts = [tuple((draw.randrange(cycle_s), greens_s) for _, greens_s in current) for _ in range(RANDOM_STARTS)]
    finalists = sorted({descend(start, modelled, (20, 8, 3, 1)) for start in starts}, key=modelled)[:FINALISTS]
    with tempfile.TemporaryDirectory() as folder:
        simulated = sumo_delay(Path(folder))
        best = descend(min([current, *finalists], key=simulated), simulated, (4, 2))
        print(f"Best, at {simulated(best):.2f} s a person:")
    for timing, (offset_s, greens_s) in zip(timings, best, strict=True):
        print(f"{timing.signal.id}: offset_s {offset_s}, green_s {greens_s}")


if __name__ == "__main__":
    main()
