"""Measure what each class of vehicle gains from priority in the twin, and what that costs everyone else.

    scripts/bench_classes.py OUT [--cases emergency,freight,tram] [--first-seed 1] [--seeds 6]

Each arm runs `horizon` with typical detectors, and is paired by seed with its case's first arm. Runs that are
already in OUT are kept. The tram case needs `scenarios/doerpfeldstr` in the folder that PAXWAVE_DATA names.
"""

import argparse
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, stdev

from scipy.special import stdtrit

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.runtime.bus import FieldSecond
from paxwave.signals.state import SignalState
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.results.summary import Summary
from paxwave_lab.twin.run import run_twin
from paxwave_lab.twin.wiring import InProcess

TYPICAL = "sensors.layout=typical"
HALF_HOUR = (TYPICAL, "twin.duration_s=1800")
AVENUE = ["south", "ashby", "heinz", "grayson", "dwight", "north"]
RUNS = [{"via": AVENUE[:: 1 if n % 2 else -1], "at_s": 250 + 310 * n} for n in range(5)]
"""They come at different points of the 80 s cycle."""
SILENT = "silent"
"""In this arm, no request reaches the services."""
PREEMPTS_S = 20


class Listening(InProcess):
    """Notes how long a pre-emption that kept every minimum green and walk would need to give each vehicle green."""

    def __init__(self, corridor: Corridor, silent: bool) -> None:
        super().__init__("horizon")
        self._layouts, self._silent = {layout.id: layout for layout in layouts(corridor)}, silent
        self.entries_s: dict[tuple[str, str], int] = {}

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        for asked, report in seconds:
            layout, now_s = self._layouts[report.arterial_id], report.time_s
            for request in (each for each in asked.requests if each.arrival_s <= now_s + PREEMPTS_S):
                lanes = layout.lanes_by_id[request.lane_group_id]
                if (key := (request.vehicle_id, lanes.signal_id)) not in self.entries_s:
                    for status in (status for status in report.signals if status.signal_id == lanes.signal_id):
                        state = SignalState.from_status(layout.timings[lanes.signal_id], status)
                        self.entries_s[key] = max(0, soonest_green_s(state, lanes.main_group, now_s) - now_s)
            if self._silent:
                del asked.requests[:]
        super().exchange(seconds)


def soonest_green_s(state: SignalState, group: str, now_s: int) -> int:
    if group in state.timing.green[state.stage]:
        return state.since_s[group]
    stages = (stage for stage, green in enumerate(state.timing.green) if group in green)
    return min(state.changed(stage, max(now_s, state.earliest_change_s(stage))).since_s[group] for stage in stages)


def emergency(out: Path) -> dict[str, Corridor]:
    runs = (*HALF_HOUR, f"twin.runs={RUNS}")
    return {
        SILENT: load_corridor("san-pablo", runs),
        "asking": load_corridor("san-pablo", runs),
        "no-preemption": load_corridor("san-pablo", [*runs, "vehicle_classes=[{id: emergency, preempts_s: 0}]"]),
    }


def freight(out: Path) -> dict[str, Corridor]:
    trucks = load_corridor("san-pablo", [*HALF_HOUR, "twin.truck_share=0.04", "twin.asking_classes=[freight]"])
    return {SILENT: trucks, "asking": trucks}


def tram(out: Path) -> dict[str, Corridor]:
    """Trams with no route report no positions, so the first arm knows them only by its detectors."""
    import_sumo(Path(os.environ["PAXWAVE_DATA"], "scenarios/doerpfeldstr/doerpfeldstr.sumocfg"), out)
    tracked = load_corridor(out, [TYPICAL])
    buses = tuple(route for route in tracked.bus_routes if route.vehicle_class != "tram")
    return {"untracked": tracked.model_copy(update={"bus_routes": buses}), "tracked": tracked}


def others_delay_s(run: Summary, class_id: str) -> float:
    """The mean for everyone who is not in a vehicle of the class, pedestrians and cyclists included."""
    own, host = run.classes[class_id], run.modes["tram" if class_id == "tram" else "car"]
    persons = own.trips * host.persons / host.trips
    total_s = sum(mode.persons * (mode.delay_s or 0) for mode in run.modes.values())
    return (total_s - persons * own.delay_s) / (sum(mode.persons for mode in run.modes.values()) - persons)


def measures(class_id: str) -> dict[str, Callable[[Summary], float | None]]:
    return {
        "travel time (s)": lambda run: run.classes[class_id].travel_time_s,
        "delay (s)": lambda run: run.classes[class_id].delay_s,
        "stops": lambda run: run.classes[class_id].stops,
        "trips": lambda run: run.classes[class_id].trips,
        "others' delay (s)": lambda run: others_delay_s(run, class_id),
        "all persons": lambda run: sum(mode.persons for mode in run.modes.values()),
        "bus delay (s)": lambda run: run.bus_delay_s,
        "side street delay (s)": lambda run: run.side_street_delay_s,
        "pedestrian wait (s)": lambda run: run.pedestrian_wait_s or 0,
        "all modes' delay (s)": lambda run: run.all_modes_delay_s,
        "safety findings": lambda run: len(run.safety.findings),
        "refused plans": lambda run: sum(run.safety.refused_plans.values()),
        "teleports": lambda run: run.teleports,
    }


def summary_of(corridor: Corridor, seed: int, folder: Path) -> Summary:
    if (stored := folder / "summary.json").exists():
        return Summary.model_validate_json(stored.read_bytes())
    summary = run_twin(corridor, wiring := Listening(corridor, folder.parent.name == SILENT), seed, folder, None)
    (folder / "entries.json").write_text(json.dumps(list(wiring.entries_s.values())))
    return summary


def paired(values: list[float], base: list[float]) -> str:
    """The mean, and its difference from the base with a 95% interval."""
    changes, count = [ours - theirs for ours, theirs in zip(values, base, strict=True)], len(values)
    margin = stdtrit(count - 1, 0.975) * stdev(changes) / count**0.5 if count > 1 else float("nan")
    return f"{fmean(values):8.2f}" + f" ({fmean(changes):+.2f} ± {margin:.2f})" * (values is not base)


def main() -> None:
    cases = {"emergency": emergency, "freight": freight, "tram": tram}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--cases", default=",".join(cases))
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=6)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    for case in given.cases.split(","):
        arms = cases[case](folder := given.out / case)
        by_seed = [[summary_of(own, seed, folder / arm / str(seed)) for arm, own in arms.items()] for seed in seeds]
        runs = list(zip(*by_seed, strict=True))
        print(f"{case}: {', '.join(arms)}")
        rows = {name: [[of(run) or 0.0 for run in own] for own in runs] for name, of in measures(case).items()}
        if case == "emergency":
            entries_s = [[json.loads((folder / a / str(s) / "entries.json").read_text()) for s in seeds] for a in arms]
            rows["pre-emption's wait (s)"] = [list(map(fmean, own)) for own in entries_s]
            rows["a run's longest (s)"] = [list(map(max, own)) for own in entries_s]
        for name, values in rows.items():
            print(f"  {name:22}", *(f"{paired(own, values[0]):26}" for own in values))


if __name__ == "__main__":
    main()
